//! The questions of Bedoui's table 6.4: of MTBF, BIL and arrester, any two give the third.

use serde::Serialize;

use super::{Mtbf, Overvoltages};

/// The series of lightning impulse withstand voltages in IEC 60071-1. Those from 850 to 2,100 kV are in the annex
/// of the thesis; the others are assumed, since they were not checked against the standard.
pub(super) const STANDARD_BILS_KV: [u16; 31] = [
    20, 40, 60, 75, 95, 125, 145, 170, 200, 250, 325, 380, 450, 550, 650, 750, 850, 950, 1050, 1175, 1300,
    1425, 1550, 1675, 1800, 1950, 2100, 2250, 2400, 2550, 2700,
];

/// The highest voltage for equipment and the lowest BIL that goes with it, from the same annex.
const SYSTEMS_KV: [(u16, u16); 5] = [(300, 850), (362, 950), (420, 1050), (550, 1175), (800, 1675)];

/// Both of those in volts, for a system of this nominal voltage. `None` up to 245 kV.
pub fn lowest_for_system(voltage: f64) -> Option<(f64, f64)> {
    let mut systems =
        SYSTEMS_KV.iter().map(|&(highest, bil)| (1e3 * f64::from(highest), 1e3 * f64::from(bil)));
    systems.find(|&(highest, _)| voltage > 245e3 && voltage <= highest)
}

/// Whether an MTBF reaches a target, by its whole interval.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Meets,
    Fails,
    /// The sample is too small to say.
    Undecided,
}

impl Verdict {
    pub fn of(mtbf: Mtbf, target: f64) -> Self {
        match mtbf.high {
            _ if mtbf.low >= target => Self::Meets,
            Some(high) if high < target => Self::Fails,
            _ => Self::Undecided,
        }
    }
}

/// Judges one scenario's overvoltages with one safety margin.
#[derive(Debug, Clone, Copy)]
pub struct Judge<'a> {
    pub overvoltages: &'a Overvoltages,
    pub flashes: u64,
    /// Without one, the whole station.
    pub point: Option<usize>,
    /// The share of the BIL that is held in reserve.
    pub margin: f64,
}

impl Judge<'_> {
    /// The overvoltage above which insulation of this BIL counts as failed.
    pub fn limit(&self, bil: f64) -> f64 {
        (1.0 - self.margin) * bil
    }

    pub fn mtbf(&self, bil: f64) -> Mtbf {
        self.overvoltages.mtbf(self.point, self.limit(bil), self.flashes)
    }

    /// The lowest standard BIL that is shown to meet `target` years, and the lower ones that still may.
    pub fn lowest_bil(&self, target: f64) -> (Option<f64>, Vec<f64>) {
        let mut undecided = Vec::new();
        for bil in STANDARD_BILS_KV.map(|kilovolts| 1e3 * f64::from(kilovolts)) {
            match Verdict::of(self.mtbf(bil), target) {
                Verdict::Meets => return (Some(bil), undecided),
                Verdict::Undecided => undecided.push(bil),
                Verdict::Fails => {}
            }
        }
        (None, undecided)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::station::tests::thesis;

    /// In 30,769 years, 900 kV is exceeded every 28 years and 1,000 kV every 308, give or take a fifth.
    #[test]
    fn the_lowest_bil_keeps_its_margin_and_says_what_is_open() {
        let totals =
            thesis(&[(1000, 1.0, [None, Some(901e3), None]), (100, 1.0, [None, Some(1001e3), None])]);
        let overvoltages = totals.station.as_ref().unwrap();
        let lowest =
            |margin, target| Judge { overvoltages, flashes: 60_000, point: None, margin }.lowest_bil(target);
        assert_eq!(lowest(0.0, 200.0), (Some(950e3), vec![]));
        assert_eq!(lowest(0.15, 200.0), (Some(1175e3), vec![]));
        assert_eq!(lowest(0.15, 300.0), (Some(1300e3), vec![1175e3]));
        assert_eq!(lowest(0.15, 500.0), (Some(1300e3), vec![]));
        let (shown, open) = lowest(0.2, 10_000.0);
        assert_eq!((shown, open[0]), (None, 1300e3));
    }
}
