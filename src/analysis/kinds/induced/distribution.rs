//! A distribution line's direct and induced flashovers, against its critical flashover voltage.

use super::edge::{add_edge_share, is_at_edge};
use crate::analysis::arrester::ArresterTally;
use crate::analysis::results::{Curve, ResultList};
use crate::analysis::tally::{Details, Nature, Tally};
use crate::analysis::verdicts::{PER_100_KM_YEAR, Scale, Verdicts};
use crate::scenario::{CaseValues, Criterion, DistributionSpec, Input};

impl Curve {
    pub const INDUCED_FLASHOVERS: Self = Self { prefix: "induced_flashovers_at_", suffix: "" };
    pub const DIRECT_FLASHOVERS: Self = Self { prefix: "direct_flashovers_at_", suffix: "" };
}

#[derive(Debug, Clone, Copy)]
struct Flashovers {
    cfo: f64,
    induced: Verdicts,
    direct: Verdicts,
}

pub struct DistributionTally<'a> {
    spec: &'a DistributionSpec,
    scale: Scale,
    direct_strokes: Verdicts,
    at_own_cfo: Flashovers,
    curve: Vec<Flashovers>,
    /// Induced flashovers from the edge, at the lowest CFO.
    edge: Verdicts,
    arresters: ArresterTally<'a>,
}

impl<'a> DistributionTally<'a> {
    pub fn new(spec: &'a DistributionSpec, flashes_per_year: Option<f64>) -> Self {
        let none_at = |cfo| Flashovers { cfo, induced: Verdicts::default(), direct: Verdicts::default() };
        let scale = Scale { unit: PER_100_KM_YEAR, ..Scale::yearly(flashes_per_year) };
        Self {
            spec,
            scale,
            arresters: ArresterTally::new(&spec.arresters, scale),
            direct_strokes: Verdicts::default(),
            at_own_cfo: none_at(spec.cfo),
            curve: spec.cfo_curve.iter().copied().map(none_at).collect(),
            edge: Verdicts::default(),
        }
    }

    fn weakest(&self) -> &Flashovers {
        self.curve
            .iter()
            .fold(&self.at_own_cfo, |weakest, next| if next.cfo < weakest.cfo { next } else { weakest })
    }
}

impl Tally for DistributionTally<'_> {
    fn add(&mut self, case: &CaseValues) {
        self.arresters.add(case);
        let peak = self.spec.peak(case);
        let is_direct = case.index(Input::Wire).is_some();
        let verdict = |cfo: f64| peak.map(|peak| peak > self.spec.cfo_factor * cfo);
        self.direct_strokes.count(case.weight, Some(is_direct));
        if is_at_edge(case, self.spec.reach) {
            self.edge.count(case.weight, verdict(self.weakest().cfo));
        }
        for flashovers in std::iter::once(&mut self.at_own_cfo).chain(&mut self.curve) {
            let verdicts = if is_direct { &mut flashovers.direct } else { &mut flashovers.induced };
            verdicts.count(case.weight, verdict(flashovers.cfo));
        }
    }

    fn results(&self, flashes: u64) -> ResultList {
        let rate = |groups: &[Verdicts]| self.scale.rate(groups, flashes);
        let Flashovers { induced, direct, .. } = self.at_own_cfo;
        let mut results = ResultList::default();
        results.add_main("flashover_rate", rate(&[induced, direct]));
        results.add("induced_flashovers", rate(&[induced]));
        results.add("direct_flashovers", rate(&[direct]));
        results.add("direct_strokes", rate(&[self.direct_strokes]));
        self.arresters.add_results(&mut results, flashes);
        for point in &self.curve {
            results.add_point(Curve::INDUCED_FLASHOVERS, point.cfo, rate(&[point.induced]));
        }
        for point in &self.curve {
            results.add_point(Curve::DIRECT_FLASHOVERS, point.cfo, rate(&[point.direct]));
        }
        add_edge_share(&mut results, rate(&[self.edge]), rate(&[self.weakest().induced]));
        results
    }

    fn details(&self, flashes: u64) -> Details {
        let mut details = Details::default();
        self.arresters.add_details(&mut details, flashes);
        details
    }

    fn is_event(&self, readings: &[Option<f64>]) -> bool {
        let above = Some(self.spec.cfo_factor * self.spec.cfo);
        self.spec.peak_reading.is_some_and(|reading| Criterion { reading, above }.is_met(readings))
    }

    fn nature(&self) -> Nature {
        Nature { judges_flashovers: true, sums_over_flashes: true, has_many_events: false }
    }
}
