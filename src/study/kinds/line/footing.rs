//! `[line.footing]`: a measured resistance, an impulse impedance, rods or counterpoises.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::equipment::{Counterpoises, EarthNetwork, Footing, FootingResistance, Ionisation, Rods};
use crate::lightning::{Distribution, Shape};
use crate::scenario::{Input, Unit};
use crate::study::context::Context;
use crate::study::input::{Fallback, Quantity, Random};
use crate::study::sampling::StrokeTable;

const OHMS: RangeInclusive<f64> = 0.01..=1e4;
const ROD_LENGTHS: RangeInclusive<f64> = 0.5..=30.0;
const ROD_SPACINGS: RangeInclusive<f64> = 0.3..=100.0;
const COUNTERPOISE_LENGTHS: RangeInclusive<f64> = 3.0..=300.0;
const DEPTHS: RangeInclusive<f64> = 0.1..=3.0;
const DIAMETERS: RangeInclusive<f64> = 2e-3..=0.2;
const USUAL_ROD_DIAMETER: f64 = 0.016;
const USUAL_COUNTERPOISE_DIAMETER: f64 = 0.01;
const USUAL_DEPTH: f64 = 0.5;
/// Around a counterpoise. The soil's model rests on measurements that end well below the upper limit.
const RESISTIVITIES: RangeInclusive<f64> = 1.0..=3e4;

/// Of the hemisphere that has a footing's resistance, in metres. A tower's foundations alone exceed the first.
const SMALLEST_ELECTRODE: f64 = 0.8;
const LARGEST_ELECTRODE: f64 = 100.0;
/// The law of ionisation is meant for electrodes near the tower.
const LARGEST_IONISING_ELECTRODE: f64 = 30.0;
/// The factor by which the soil at a tower may well differ from its survey.
const SOIL_UNCERTAINTY: f64 = 3.0;

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct FootingTable {
    /// At low current. One value is drawn for all the towers of a flash. Rods and counterpoises are scaled to it.
    pub resistance: Option<Random>,
    /// Peak voltage over peak current under a stroke, in place of all the other keys.
    pub impulse_impedance: Option<Random>,
    /// Whether the resistance falls as the soil ionises. It does by default, except under a practice.
    pub ionisation: Option<bool>,
    /// The number of driven rods, in a ring.
    pub rods: Option<u32>,
    pub rod_length: Option<Quantity>,
    /// Between neighbours.
    pub rod_spacing: Option<Quantity>,
    pub rod_diameter: Option<Quantity>,
    /// The number of buried wires that leave the tower.
    pub counterpoises: Option<u32>,
    /// Of each.
    pub counterpoise_length: Option<Quantity>,
    pub counterpoise_depth: Option<Quantity>,
    pub counterpoise_diameter: Option<Quantity>,
}

/// The keys of [`FootingTable`] as plain numbers in SI units. A count of zero means none.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct FootingValues {
    pub resistance: Option<f64>,
    pub impulse_impedance: Option<f64>,
    pub rods: Option<u32>,
    pub rod_length: Option<f64>,
    pub rod_spacing: Option<f64>,
    pub rod_diameter: Option<f64>,
    pub counterpoises: Option<u32>,
    pub counterpoise_length: Option<f64>,
    pub counterpoise_depth: Option<f64>,
    pub counterpoise_diameter: Option<f64>,
}

/// Why some values make no footing.
#[derive(Debug, Clone)]
pub struct FootingFault {
    /// The name of a field of [`FootingValues`].
    pub key: &'static str,
    pub cause: String,
}

type Checked<T> = std::result::Result<T, FootingFault>;

fn fault<T>(key: &'static str, cause: impl Into<String>) -> Checked<T> {
    Err(FootingFault { key, cause: cause.into() })
}

fn within(key: &'static str, value: Option<f64>, range: RangeInclusive<f64>, unit: &str) -> Checked<f64> {
    match value {
        Some(value) if range.contains(&value) => Ok(value),
        Some(value) => fault(
            key,
            format!("must be between {} and {}{unit}, not {value}{unit}", range.start(), range.end()),
        ),
        None => fault(key, "it is missing"),
    }
}

impl FootingValues {
    fn rods(&self) -> Checked<Option<Rods>> {
        let Some(count) = self.rods.filter(|&count| count > 0) else { return Ok(None) };
        within("rods", Some(count.into()), 1.0..=50.0, "")?;
        let spacing =
            if count > 1 { within("rod_spacing", self.rod_spacing, ROD_SPACINGS, " m")? } else { 0.0 };
        Ok(Some(Rods {
            count,
            length: within("rod_length", self.rod_length, ROD_LENGTHS, " m")?,
            radius: within("rod_diameter", self.rod_diameter.or(Some(USUAL_ROD_DIAMETER)), DIAMETERS, " m")?
                / 2.0,
            spacing,
        }))
    }

    fn counterpoises(&self) -> Checked<Option<Counterpoises>> {
        let Some(count) = self.counterpoises.filter(|&count| count > 0) else { return Ok(None) };
        within("counterpoises", Some(count.into()), 1.0..=12.0, "")?;
        let diameter = self.counterpoise_diameter.or(Some(USUAL_COUNTERPOISE_DIAMETER));
        let wires = Counterpoises {
            count,
            length: within("counterpoise_length", self.counterpoise_length, COUNTERPOISE_LENGTHS, " m")?,
            depth: within("counterpoise_depth", self.counterpoise_depth.or(Some(USUAL_DEPTH)), DEPTHS, " m")?,
            radius: within("counterpoise_diameter", diameter, DIAMETERS, " m")? / 2.0,
        };
        if wires.length < 4.0 * wires.depth {
            return fault(
                "counterpoise_depth",
                "a counterpoise must be at least four times as long as it is deep",
            );
        }
        Ok(Some(wires))
    }

    /// The soil ionises at `ionisation_gradient`, if there is one, but never around a counterpoise or under an
    /// impulse impedance. The sizes of rods or counterpoises are ignored if there are none.
    pub fn footing(&self, soil_resistivity: f64, ionisation_gradient: Option<f64>) -> Checked<Footing> {
        let ohms = |key, value: Option<f64>| value.map(|_| within(key, value, OHMS, " ohm")).transpose();
        let lumped = |ohms, soil_resistivity| Footing {
            resistance: FootingResistance::Ohms(ohms),
            ionisation: ionisation_gradient.map(|gradient| Ionisation { soil_resistivity, gradient }),
        };
        let measured = ohms("resistance", self.resistance)?;
        match (
            ohms("impulse_impedance", self.impulse_impedance)?,
            measured,
            self.rods()?,
            self.counterpoises()?,
        ) {
            (Some(ohms), None, None, None) => {
                Ok(Footing { ionisation: None, ..lumped(ohms, soil_resistivity) })
            }
            (Some(_), ..) => fault(
                "impulse_impedance",
                "it stands for the whole footing, so give no resistance, rods or counterpoises beside it",
            ),
            (None, _, Some(_), Some(_)) => fault(
                "rods",
                "a footing has rods or counterpoises: for both, give the counterpoises and the measured resistance",
            ),
            (None, None, None, None) => {
                fault("resistance", "it is missing: give it, or impulse_impedance, rods or counterpoises")
            }
            (None, Some(ohms), None, None) => Ok(lumped(ohms, soil_resistivity)),
            (None, _, Some(rods), None) => {
                let ohms = measured.unwrap_or(rods.resistance(soil_resistivity));
                Ok(lumped(ohms, ohms / rods.resistance(1.0)))
            }
            (None, _, None, Some(wires)) => distributed(&wires, measured, soil_resistivity),
        }
    }

    /// What does not fit the soil, in a valid `footing` made from these values.
    pub fn conflict(&self, footing: &Footing, soil_resistivity: f64) -> Option<String> {
        let ohms = self.resistance?;
        let per_resistivity = match (self.rods().ok()?, self.counterpoises().ok()?) {
            (Some(rods), _) => rods.resistance(1.0),
            (_, Some(wires)) => wires.resistance(1.0),
            _ => return hemisphere_conflict(ohms, soil_resistivity, footing.ionisation.is_some()),
        };
        let expected = per_resistivity * soil_resistivity;
        ((ohms / expected).ln().abs() > SOIL_UNCERTAINTY.ln()).then(|| {
            format!(
                "these electrodes have {expected:.1} ohm in {soil_resistivity} ohm m, so for {ohms:.1} ohm their \
                 soil is taken as {:.0} ohm m",
                ohms / per_resistivity
            )
        })
    }
}

/// A measurement tells of the soil and not of the wires' inductance, so it replaces the resistivity.
fn distributed(wires: &Counterpoises, measured: Option<f64>, soil_resistivity: f64) -> Checked<Footing> {
    let resistivity = measured.map_or(soil_resistivity, |ohms| ohms / wires.resistance(1.0));
    if !RESISTIVITIES.contains(&resistivity) {
        let key = if measured.is_some() { "resistance" } else { "counterpoises" };
        let (low, high) = RESISTIVITIES.into_inner();
        let cause = format!(
            "the counterpoises would lie in soil of {resistivity:.1} ohm m, and their model holds from {low} to {high}"
        );
        return fault(key, cause);
    }
    match EarthNetwork::fit(wires, resistivity) {
        Ok(network) => Ok(Footing { resistance: FootingResistance::Network(network), ionisation: None }),
        Err(misfit) => fault(
            "counterpoise_length",
            format!(
                "the circuit for {} m in {resistivity:.0} ohm m would be {:.1} % off, and 5 % are allowed: give a \
                 shorter length, or an impulse_impedance",
                wires.length,
                100.0 * misfit
            ),
        ),
    }
}

fn hemisphere_conflict(ohms: f64, resistivity: f64, ionises: bool) -> Option<String> {
    let radius = resistivity / (TAU * ohms);
    let consequence = match ionises {
        true if radius < SMALLEST_ELECTRODE => {
            "no tower's footing is so small, and ionisation will all but erase it"
        }
        false if radius < SMALLEST_ELECTRODE => "no tower's footing is so small",
        true if radius > LARGEST_IONISING_ELECTRODE => {
            "one so large does not ionise, and a stroke does not see all of it"
        }
        false if radius > LARGEST_ELECTRODE => "a stroke does not see all of one so large",
        _ => return None,
    };
    Some(format!(
        "{ohms:.1} ohm in {resistivity} ohm m is an electrode {radius:.2} m in radius, and {consequence}"
    ))
}

impl FootingTable {
    fn has_counterpoises(&self) -> bool {
        self.counterpoises.is_some_and(|count| count > 0)
    }

    /// Why the law of ionisation does not apply.
    fn never_ionises(&self) -> Option<&'static str> {
        if self.impulse_impedance.is_some() {
            return Some("an impulse impedance is already what the stroke meets");
        }
        self.has_counterpoises().then_some("the law of ionisation does not hold for counterpoises")
    }

    /// The resistance or the impulse impedance, whichever is given.
    pub fn law(&self, context: &Context) -> Result<[Option<Distribution>; 2]> {
        let law = |name: &str, random: &Option<Random>| {
            let key = context.key("line.footing").at(name);
            random.as_ref().map(|random| random.positive(&key, Unit::Ohm, OHMS)).transpose()
        };
        Ok([law("resistance", &self.resistance)?, law("impulse_impedance", &self.impulse_impedance)?])
    }

    /// What is drawn has its median.
    pub fn values(&self, context: &Context) -> Result<FootingValues> {
        let key = context.key("line.footing");
        let metres = |name: &str, length, range| key.at(name).optional(length, Unit::Metre, range);
        let [resistance, impulse_impedance] = self.law(context)?.map(|law| law.map(|law| law.quantile(0.5)));
        for (name, count, usual) in [
            ("rod_diameter", self.rods, USUAL_ROD_DIAMETER),
            ("counterpoise_depth", self.counterpoises, USUAL_DEPTH),
            ("counterpoise_diameter", self.counterpoises, USUAL_COUNTERPOISE_DIAMETER),
        ] {
            if count.is_some() && !key.at(name).exists() {
                key.at(name).in_force(usual, Unit::Metre, Fallback::Default);
            }
        }
        Ok(FootingValues {
            resistance,
            impulse_impedance,
            rods: self.rods,
            rod_length: metres("rod_length", self.rod_length, ROD_LENGTHS)?,
            rod_spacing: metres("rod_spacing", self.rod_spacing, ROD_SPACINGS)?,
            rod_diameter: metres("rod_diameter", self.rod_diameter, DIAMETERS)?,
            counterpoises: self.counterpoises,
            counterpoise_length: metres(
                "counterpoise_length",
                self.counterpoise_length,
                COUNTERPOISE_LENGTHS,
            )?,
            counterpoise_depth: metres("counterpoise_depth", self.counterpoise_depth, DEPTHS)?,
            counterpoise_diameter: metres("counterpoise_diameter", self.counterpoise_diameter, DIAMETERS)?,
        })
    }

    /// Sizes without a count are a slip. Beside a count of zero they wait for another scenario.
    fn refuse_idle_sizes(&self, context: &Context) -> Result<()> {
        let sizes = [
            ("rod_length", "rods", self.rods),
            ("rod_spacing", "rods", self.rods),
            ("rod_diameter", "rods", self.rods),
            ("counterpoise_length", "counterpoises", self.counterpoises),
            ("counterpoise_depth", "counterpoises", self.counterpoises),
            ("counterpoise_diameter", "counterpoises", self.counterpoises),
        ];
        for (size, electrodes, count) in sizes {
            let key = context.key("line.footing").at(size);
            if count.is_none() && key.exists() {
                return Err(key.error(format!("it needs line.footing.{electrodes}, their number")));
            }
            if count == Some(0) {
                context.note_idle(&key.dotted(), &format!("there are no {electrodes}"))?;
            }
        }
        Ok(())
    }
}

pub fn soil_resistivity(context: &Context) -> Result<f64> {
    context.key("soil.resistivity").needed(context.soil.resistivity, Unit::OhmMetre, 0.01..=1e6)
}

/// A practice takes the resistance as the stroke meets it.
pub fn ionises(table: &FootingTable, context: &Context) -> bool {
    let ionises = table.ionisation.unwrap_or(context.practice.is_none() && table.never_ionises().is_none());
    let fallback = if context.practice.is_some() { Fallback::Practice } else { Fallback::Default };
    context.key("line.footing.ionisation").in_force(ionises, Unit::Any, fallback)
}

/// For [`FootingValues::footing`].
pub fn ionisation_gradient(table: &FootingTable, context: &Context) -> Result<Option<f64>> {
    let gradient = context.soil.ionisation_gradient;
    let key = context.key("soil.ionisation_gradient");
    let gradient = key.optional(gradient, Unit::VoltPerMetre, 1e4..=1e8)?.unwrap_or(400e3);
    Ok(ionises(table, context).then(|| key.in_force(gradient, Unit::VoltPerMetre, Fallback::Default)))
}

/// The footing of all the towers of a line, and the law of its resistance from flash to flash.
pub fn line_footing(
    table: &FootingTable,
    strokes: &StrokeTable,
    context: &Context,
) -> Result<(Footing, Distribution)> {
    let key = context.key("line.footing");
    table.refuse_idle_sizes(context)?;
    let values = table.values(context)?;
    let soil = soil_resistivity(context)?;
    let mut footing = values
        .footing(soil, ionisation_gradient(table, context)?)
        .map_err(|fault| key.at(fault.key).error(fault.cause))?;
    if let (Some(true), Some(cause)) = (table.ionisation, table.never_ionises()) {
        return Err(key.at("ionisation").error(cause));
    }
    if table.has_counterpoises() && matches!(table.resistance, Some(Random::Drawn(_))) {
        let error =
            key.at("resistance").error("counterpoises are scaled to one value, and not to a distribution");
        return Err(error.help("use a [sweep], or an impulse_impedance that is drawn"));
    }
    if table.has_counterpoises() && strokes.has(Input::FootingResistance) {
        return Err(key.at("counterpoises").error("they cannot take the footing resistances of [strokes]"));
    }
    if let Some(conflict) = values.conflict(&footing, soil) {
        context.notices.add(format!("line.footing.resistance conflicts with soil.resistivity: {conflict}"));
    }
    if let Some(ohms) = footing.low_frequency_resistance().filter(|_| table.impulse_impedance.is_none()) {
        key.at("resistance").implied(ohms, Unit::Ohm, "the electrodes and the soil");
    }
    let computed =
        Distribution::new(Shape::Discrete(footing.low_frequency_resistance().into_iter().collect()));
    if !table.has_counterpoises() {
        footing.resistance = FootingResistance::PerStroke;
    }
    Ok((footing, table.law(context)?.into_iter().flatten().next().unwrap_or(computed)))
}
