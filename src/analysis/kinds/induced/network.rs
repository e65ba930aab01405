//! Yearly strokes and flashovers on a line of finite length, and the failures of a cable at its end.

use super::edge::{add_edge_share, is_at_edge};
use super::risk::Risk;
use crate::analysis::results::{Estimate, ResultList};
use crate::analysis::tally::{Details, Nature, Tally};
use crate::analysis::verdicts::{Closest, Scale, Verdicts};
use crate::scenario::{CableSpec, CaseValues, Input, NetworkSpec};

/// What the flashes on some of the area do.
#[derive(Debug, Default)]
struct Region {
    flashovers: Verdicts,
    cable_failures: Risk,
}

pub struct NetworkTally<'a> {
    spec: &'a NetworkSpec,
    scale: Scale,
    direct_strokes: Verdicts,
    whole_area: Region,
    edge: Region,
    near_misses: Closest,
    failures_by_phase: Vec<Risk>,
}

impl<'a> NetworkTally<'a> {
    pub fn new(spec: &'a NetworkSpec, flashes_per_year: Option<f64>) -> Self {
        Self {
            spec,
            scale: Scale::yearly(flashes_per_year),
            direct_strokes: Verdicts::default(),
            whole_area: Region::default(),
            edge: Region::default(),
            near_misses: Closest::default(),
            failures_by_phase: vec![
                Risk::default();
                spec.cable.as_ref().map_or(0, |cable| cable.phases.len())
            ],
        }
    }

    /// Returns the probability that any phase breaks down. `None` if the case failed.
    fn add_phases(&mut self, cable: &CableSpec, case: &CaseValues) -> Option<f64> {
        let mut log_survival = Some(0.0);
        for (risk, phase) in self.failures_by_phase.iter_mut().zip(&cable.phases) {
            let probability = case.readings.and_then(|readings| cable.risk_to(phase, readings));
            risk.add(case.weight, probability);
            log_survival =
                log_survival.zip(probability).map(|(sum, probability)| sum + (-probability).ln_1p());
        }
        log_survival.map(|log| -f64::exp_m1(log))
    }
}

impl Tally for NetworkTally<'_> {
    fn add(&mut self, case: &CaseValues) {
        if case.index(Input::Wire).is_some() {
            return self.direct_strokes.count(case.weight, Some(true));
        }
        let spec = self.spec;
        let has_flashed = case.readings.map(|readings| spec.is_flashover(readings));
        if let Some(readings) = case.readings.filter(|_| has_flashed == Some(false)) {
            self.near_misses.add(spec.share_of_limit(readings), case.weight);
        }
        let stressed_cable = spec.cable.as_ref().filter(|_| has_flashed != Some(true));
        let breakdown = stressed_cable.map(|cable| self.add_phases(cable, case));
        let add_to = |region: &mut Region| {
            region.flashovers.count(case.weight, has_flashed);
            if let Some(probability) = breakdown {
                region.cable_failures.add(case.weight, probability);
            }
        };
        add_to(&mut self.whole_area);
        if is_at_edge(case, spec.reach) {
            add_to(&mut self.edge);
        }
    }

    fn results(&self, flashes: u64) -> ResultList {
        let next_weight = self.near_misses.heaviest();
        let flashovers =
            |region: &Region| self.scale.rate(&[Verdicts { next_weight, ..region.flashovers }], flashes);
        let failures = |risk: &Risk| risk.rate(self.scale, flashes);
        let direct_strokes = self.scale.rate(&[self.direct_strokes], flashes);
        let mut results = ResultList::default();
        if let Some(cable) = &self.spec.cable {
            results.add_heavy_tailed("cable_failures", failures(&self.whole_area.cable_failures));
            for (phase, risk) in cable.phases.iter().zip(&self.failures_by_phase) {
                results.add_heavy_tailed(format!("cable_failures_{}", phase.name), failures(risk));
            }
            results.add("allowed_cable_failures", Estimate::exact(cable.allowed_per_year, self.scale.unit));
            results.add("induced_flashovers", flashovers(&self.whole_area));
            results.add("direct_strokes", direct_strokes);
            add_edge_share(
                &mut results,
                failures(&self.edge.cable_failures),
                failures(&self.whole_area.cable_failures),
            );
        } else if self.spec.criteria.is_empty() {
            // Without a criterion, a flashover rate of zero would be believed.
            results.add_main("direct_strokes", direct_strokes);
        } else {
            results.add_main("induced_flashovers", flashovers(&self.whole_area));
            results.add("direct_strokes", direct_strokes);
            add_edge_share(&mut results, flashovers(&self.edge), flashovers(&self.whole_area));
        }
        results
    }

    fn details(&self, _: u64) -> Details {
        let mut details = Details::default();
        if self.spec.cable.is_some() && !self.whole_area.cable_failures.is_tail_known() {
            details.notices.push(
                "one or two flashes carry the cable's risk, so the value may be far too low, and the upper bound \
                 is only what so few flashes rule out: use sampling.method = \"adaptive\" and more flashes"
                    .to_owned(),
            );
        }
        details
    }

    fn is_event(&self, readings: &[Option<f64>]) -> bool {
        self.spec.is_flashover(readings)
    }

    fn nature(&self) -> Nature {
        Nature {
            judges_flashovers: !self.spec.criteria.is_empty(),
            sums_over_flashes: true,
            has_many_events: false,
        }
    }
}
