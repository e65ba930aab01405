//! The charge and the energy that an arrester withstands: the study's, or else those of its class.

use crate::Result;
use crate::equipment::Ratings;
use crate::equipment::catalogue::ArresterClass;
use crate::numbers::rounded;
use crate::scenario::{ModelSet, Unit};
use crate::study::context::Context;
use crate::study::input::{Key, Quantity};

/// A type's ratings as the study gives them, each with its key.
pub struct GivenRatings<'a> {
    pub charge: (Option<Quantity>, Key<'a>),
    pub energy: (Option<Quantity>, Key<'a>),
}

impl GivenRatings<'_> {
    /// Those of the class if none is given, with a notice about `subject`. `None` if no charge is measured.
    pub fn resolve(
        &self,
        subject: &str,
        class: ArresterClass,
        rated_voltage: f64,
        context: &Context,
    ) -> Result<Option<Ratings>> {
        let Self { charge: (charge, charge_key), energy: (energy, energy_key) } = self;
        let charge = charge_key.optional(*charge, Unit::Coulomb, 0.01..=100.0)?;
        let energy = match energy {
            Some(energy)
                if energy.measured_in(Unit::Joule).is_none()
                    && energy.measured_in(Unit::JoulePerVolt).is_some() =>
            {
                Some(rated_voltage * energy_key.measure(*energy, Unit::JoulePerVolt, 0.1..=200.0)?)
            }
            _ => energy_key.optional(*energy, Unit::Joule, 0.1 * rated_voltage..=200.0 * rated_voltage)?,
        };
        if context.models == ModelSet::First
            || !context.key("simulation.arrester_charge").or_usual(context.simulation.arrester_charge, true)
        {
            return Ok(None);
        }
        if charge.is_some() || energy.is_some() {
            return Ok(Some(Ratings { charge, energy, is_assumed: false }));
        }
        let ratings = class.ratings(rated_voltage);
        let [coulombs, joules] = [ratings.charge, ratings.energy].map(Option::unwrap_or_default);
        context.notices.add_once(
            format!(
                "no charge or energy rating is given for {subject}, so those of class {} are assumed: {coulombs} C and {} kJ",
                class.name(),
                rounded(joules / 1e3)
            ),
        );
        Ok(Some(ratings))
    }
}
