//! The readings of arresters, and whether a run was long enough to hold their duty.

use crate::engine::{Outcome, Probe};
use crate::equipment::{ArresterOutputs, Ratings};
use crate::scenario::{ArresterReadings, Owner, Unit};
use crate::study::deck::ProbeList;

/// In amperes. Below this an arrester takes a few kilojoules more at most.
const IDLE_CURRENT: f64 = 200.0;
/// About the time constant of a stroke's tail, in seconds.
const DECAY_TIME: f64 = 100e-6;

/// The readings that show whether one arrester still conducts.
#[derive(Debug)]
struct Conduction {
    peak_current: usize,
    last_current: usize,
    charge: Option<(usize, Ratings)>,
}

impl Conduction {
    /// Under a current that decays exponentially, i·t is a tenth of the charge when 3 % of that are still to come.
    /// The peak is no guide: the nearest arrester takes the front alone, and shares the tail with many.
    fn lingers(&self, outcome: &Outcome, duration: f64) -> bool {
        let magnitude = |reading: usize| outcome.readings[reading].unwrap_or(0.0).abs();
        let last = magnitude(self.last_current);
        let Some((charge, ratings)) = self.charge else {
            return last > IDLE_CURRENT.max(0.05 * magnitude(self.peak_current));
        };
        let negligible = 0.01 * ratings.charge.unwrap_or(1.0);
        last * DECAY_TIME > negligible && last * duration.max(DECAY_TIME) > 0.1 * magnitude(charge)
    }
}

#[derive(Debug, Default)]
pub struct DutyProbes(Vec<Conduction>);

impl DutyProbes {
    /// For arresters of one type that are reported together. `None` if there are none.
    pub fn add(
        &mut self,
        list: &mut ProbeList,
        name: &str,
        r#type: &str,
        arresters: impl Iterator<Item = (Owner, ArresterOutputs)>,
    ) -> Option<ArresterReadings> {
        let mut group =
            ArresterReadings { name: name.to_owned(), r#type: r#type.to_owned(), ..Default::default() };
        for (owner, ArresterOutputs { current, energies, charge, ratings }) in arresters {
            let mut add = |quantity: &str, unit, probe| {
                list.add(owner.reading_name(&format!("arrester_{quantity}")), unit, owner.clone(), probe)
            };
            let peak_current = add("peak_current", Unit::Ampere, Probe::Peak(current.clone()));
            let last_current = add("last_current", Unit::Ampere, Probe::Last(current));
            let names: &[&str] = if energies.len() > 1 { &["a0_energy", "a1_energy"] } else { &["energy"] };
            let energies =
                names.iter().zip(energies).map(|(name, part)| add(name, Unit::Joule, Probe::Last(part)));
            group.energies.push(energies.collect());
            group.currents.push(peak_current);
            let charge = ratings.map(|ratings| (add("charge", Unit::Coulomb, Probe::Last(charge)), ratings));
            group.charges.extend(charge.map(|(reading, _)| reading));
            group.ratings = ratings;
            self.0.push(Conduction { peak_current, last_current, charge });
        }
        (!group.currents.is_empty()).then_some(group)
    }

    pub fn has_charges(&self) -> bool {
        self.0.iter().any(|arrester| arrester.charge.is_some())
    }

    /// Whether a run of this length ended while an arrester still conducted.
    pub fn lingers(&self, outcome: &Outcome, duration: f64) -> bool {
        self.0.iter().any(|arrester| arrester.lingers(outcome, duration))
    }
}
