//! Data of standard equipment.

mod conductors;
mod generic;

pub use conductors::{ListedConductor, aluminium_resistance};
pub use generic::{ArresterClass, SuggestedRating};

/// Datasheets by name, in the form of a study's `[arresters]`.
pub const ARRESTERS_TOML: &str = include_str!("arresters.toml");

/// From each phase to ground. Both are from section 4.2.2 of Bedoui's thesis.
pub const POWER_TRANSFORMER_FARADS: f64 = 3000e-12;
pub const INSTRUMENT_TRANSFORMER_FARADS: f64 = 500e-12;

/// The series of lightning impulse withstand voltages in IEC 60071-1. Those from 850 to 2,100 kV are in the annex
/// of Bedoui's thesis; the others are assumed, since they were not checked against the standard.
const STANDARD_BILS_KV: [u16; 31] = [
    20, 40, 60, 75, 95, 125, 145, 170, 200, 250, 325, 380, 450, 550, 650, 750, 850, 950, 1050, 1175, 1300,
    1425, 1550, 1675, 1800, 1950, 2100, 2250, 2400, 2550, 2700,
];

/// The highest voltage for equipment, and the lowest and highest BIL that go with it. The lowest from 300 kV on are
/// from the same annex, and the others are recalled.
const SYSTEMS_KV: [(f64, f64, f64); 18] = [
    (3.6, 20.0, 40.0),
    (7.2, 40.0, 60.0),
    (12.0, 60.0, 95.0),
    (17.5, 75.0, 95.0),
    (24.0, 95.0, 145.0),
    (36.0, 145.0, 170.0),
    (52.0, 250.0, 250.0),
    (72.5, 325.0, 325.0),
    (100.0, 380.0, 450.0),
    (123.0, 450.0, 550.0),
    (145.0, 450.0, 650.0),
    (170.0, 550.0, 750.0),
    (245.0, 650.0, 1050.0),
    (300.0, 850.0, 1050.0),
    (362.0, 950.0, 1175.0),
    (420.0, 1050.0, 1425.0),
    (550.0, 1175.0, 1550.0),
    (800.0, 1675.0, 2100.0),
];

/// In volts, rising.
pub fn standard_bils() -> impl DoubleEndedIterator<Item = f64> {
    STANDARD_BILS_KV.into_iter().map(|kilovolts| 1e3 * f64::from(kilovolts))
}

/// A row of IEC 60071-1's tables, in volts.
#[derive(Debug, Clone, Copy)]
pub struct VoltageClass {
    pub highest_voltage: f64,
    pub lowest_bil: f64,
    pub highest_bil: f64,
}

impl VoltageClass {
    /// For a system of this nominal voltage. `None` up to 1 kV and above 800 kV.
    pub fn of(voltage: f64) -> Option<Self> {
        let class = |(highest, lowest_bil, highest_bil): (f64, f64, f64)| Self {
            highest_voltage: 1e3 * highest,
            lowest_bil: 1e3 * lowest_bil,
            highest_bil: 1e3 * highest_bil,
        };
        SYSTEMS_KV.into_iter().map(class).find(|class| voltage > 1e3 && voltage <= class.highest_voltage)
    }
}
