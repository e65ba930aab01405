//! The standard methods' figures beside ours, and whether the two are far apart.

use serde::Serialize;

use super::overvoltages::Overvoltages;
use super::results::Estimate;
use crate::equipment::line::MethodRate;
use crate::numbers::{kilovolts, significant};
use crate::scenario::LineMethods;

/// The methods are crude, so only a gap this wide says that something is wrong.
const FAR_APART: f64 = 2.5;
/// The usual acceptable failure rate of a station is once in this many years.
pub const STATION_MTBF_YEARS: f64 = 400.0;

#[derive(Debug, Clone, Default, Serialize)]
pub struct StandardMethods {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ieee_two_point: Option<MethodRate>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cigre: Option<MethodRate>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub iec_60071_2: Option<StationEstimate>,
}

#[derive(Debug, Clone, Serialize)]
pub struct StationEstimate {
    /// The voltages are exceeded once in this many years.
    pub mtbf: f64,
    /// Those that an arrester protects.
    pub points: Vec<PointEstimate>,
}

/// In volts and metres.
#[derive(Debug, Clone, Serialize)]
pub struct PointEstimate {
    pub name: String,
    /// From its nearest arrester.
    pub separation: f64,
    pub withstand_voltage: f64,
    /// Ours. `None` if the flashes stand for too few years.
    pub simulated_voltage: Option<f64>,
}

impl StandardMethods {
    pub fn is_empty(&self) -> bool {
        self.line_rates().next().is_none() && self.iec_60071_2.is_none()
    }

    /// Each with its name.
    pub fn line_rates(&self) -> impl Iterator<Item = (&'static str, MethodRate)> {
        let rates = [("IEEE two-point", self.ieee_two_point), ("CIGRE", self.cigre)];
        rates.into_iter().filter_map(|(name, rate)| Some((name, rate?)))
    }
}

/// A notice if our value is far outside both methods, and chance does not explain it.
pub(super) fn compare_rates(ours: Estimate, methods: &LineMethods) -> Option<String> {
    let [ieee, cigre] = [methods.ieee_two_point, methods.cigre].map(|method| method.backflashover_rate);
    let (side, advice) = if ours.value < ieee.min(cigre) / FAR_APART && ours.high < ieee.min(cigre) {
        ("below", "it may be unsafe to design with. ")
    } else if ours.value > FAR_APART * ieee.max(cigre) && ours.low > ieee.max(cigre) {
        ("above", "")
    } else {
        return None;
    };
    let [ours, ieee, cigre] = [ours.value, ieee, cigre].map(|rate| significant(rate, 2));
    methods.is_comparable.then(|| {
        format!(
            "the backflashover rate, {ours}, is more than {FAR_APART} times {side} both the IEEE two-point method's \
             {ieee} and CIGRE's {cigre}: {advice}`keraunos sensitivity` shows which models move it"
        )
    })
}

impl StationEstimate {
    /// `flashovers` are those of its lines on 100 km. `None` if no arrester protects any point.
    pub(super) fn new(overvoltages: &Overvoltages, flashovers: Estimate, flashes: u64) -> Option<Self> {
        let per_metre = if flashovers.value > 0.0 { flashovers.value } else { flashovers.high } / 1e5;
        let estimate = |(index, point): (usize, &crate::scenario::Point)| {
            let separation = point.separation?;
            Some(PointEstimate {
                name: point.name.clone(),
                separation: separation.distance,
                withstand_voltage: separation.withstand_voltage(1.0 / STATION_MTBF_YEARS, per_metre),
                simulated_voltage: overvoltages.exceeded_every(STATION_MTBF_YEARS, index, flashes),
            })
        };
        let points: Vec<_> = overvoltages.spec.points.iter().enumerate().filter_map(estimate).collect();
        (!points.is_empty()).then_some(Self { mtbf: STATION_MTBF_YEARS, points })
    }

    /// A notice for the first point whose two voltages are far apart.
    pub(super) fn compare(&self) -> Option<String> {
        self.points.iter().find_map(|point| {
            let ratio = point.simulated_voltage? / point.withstand_voltage;
            let [ours, theirs] = [point.simulated_voltage?, point.withstand_voltage].map(kilovolts);
            (!(1.0 / FAR_APART..=FAR_APART).contains(&ratio)).then(|| {
                format!(
                    "point {} exceeds {ours} once in {} years, more than {FAR_APART} times away from IEC 60071-2's {theirs}",
                    point.name, self.mtbf
                )
            })
        })
    }
}
