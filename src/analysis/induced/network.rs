//! Yearly strokes and flashovers on a line of finite length, and the failures of a cable at its end.

use super::risk::Risk;
use super::{Basis, EDGE, Named, Stroke, Verdicts, edge_share};
use crate::analysis::Estimate;
use crate::analysis::verdicts::Closest;
use crate::study::NetworkAccounting;

#[derive(Debug, Clone)]
pub struct Totals {
    accounting: NetworkAccounting,
    direct_strokes: Verdicts,
    /// From the whole area, and from its edge.
    flashovers: [Verdicts; 2],
    near_misses: Closest,
    failures: [Risk; 2],
    failures_by_phase: Vec<Risk>,
}

impl Totals {
    pub fn new(accounting: &NetworkAccounting) -> Self {
        let failures_by_phase =
            accounting.cable.iter().flat_map(|cable| &cable.phases).map(|_| Risk::default()).collect();
        let (direct_strokes, flashovers, near_misses, failures) = Default::default();
        Self {
            accounting: accounting.clone(),
            direct_strokes,
            flashovers,
            near_misses,
            failures,
            failures_by_phase,
        }
    }

    pub(super) fn add(&mut self, stroke: &Stroke) {
        if stroke.is_direct {
            return self.direct_strokes.count(stroke.weight, Some(true));
        }
        let regions = 1 + usize::from(stroke.distance > EDGE * self.accounting.reach);
        let flashed = stroke
            .readings
            .map(|readings| self.accounting.criteria.iter().any(|criterion| criterion.is_met(readings)));
        self.flashovers[..regions].iter_mut().for_each(|count| count.count(stroke.weight, flashed));
        if let Some(readings) = stroke.readings.filter(|_| flashed == Some(false)) {
            self.near_misses.add(self.accounting.share_of_limit(readings), stroke.weight);
        }
        let Some(cable) = self.accounting.cable.as_ref().filter(|_| flashed != Some(true)) else { return };
        let mut log_survival = Some(0.0);
        for (risk, (_, [peak, rise_time])) in self.failures_by_phase.iter_mut().zip(&cable.phases) {
            let probability = stroke.reading(*peak).zip(stroke.reading(*rise_time));
            let probability =
                probability.map(|(peak, rise_time)| cable.breakdown_probability(peak, rise_time));
            risk.add(stroke.weight, probability);
            log_survival =
                log_survival.zip(probability).map(|(sum, probability)| sum + (-probability).ln_1p());
        }
        self.failures[..regions]
            .iter_mut()
            .for_each(|risk| risk.add(stroke.weight, log_survival.map(|log| -f64::exp_m1(log))));
    }

    pub(super) fn results(&self, basis: Basis) -> Vec<Named> {
        let direct = ("direct_strokes".to_owned(), basis.rate(&[self.direct_strokes]));
        let [flashovers, from_edge] = self
            .flashovers
            .map(|count| basis.rate(&[Verdicts { next_weight: self.near_misses.heaviest(), ..count }]));
        let induced = ("induced_flashovers".to_owned(), flashovers);
        let Some(cable) = &self.accounting.cable else {
            // Without a criterion a zero would be believed.
            let judges = !self.accounting.criteria.is_empty();
            return if judges {
                vec![induced, direct, edge_share(from_edge, flashovers)]
            } else {
                vec![direct]
            };
        };
        let [failures, from_edge] = self.failures.each_ref().map(|risk| risk.rate(basis));
        let mut results = vec![("cable_failures".to_owned(), failures)];
        let phases = cable.phases.iter().zip(&self.failures_by_phase);
        results.extend(phases.map(|((name, _), risk)| (format!("cable_failures_{name}"), risk.rate(basis))));
        let allowed = Estimate::exact(cable.allowed_per_year, basis.unit);
        results.extend([
            ("allowed_cable_failures".to_owned(), allowed),
            induced,
            direct,
            edge_share(from_edge, failures),
        ]);
        results
    }
}
