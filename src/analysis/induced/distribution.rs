//! A distribution line's direct and induced flashovers, against its critical flashover voltage.

use super::{Basis, EDGE, Named, Stroke, Verdicts, edge_share, in_kilo};
use crate::study::DistributionAccounting;

#[derive(Debug, Clone)]
pub struct Totals {
    accounting: DistributionAccounting,
    direct_strokes: Verdicts,
    /// The line's own CFO and then the curve's, each with its induced and its direct flashovers.
    flashovers: Vec<(f64, [Verdicts; 2])>,
    /// Induced flashovers from the edge, at the lowest CFO.
    edge: Verdicts,
}

impl Totals {
    pub fn new(accounting: &DistributionAccounting) -> Self {
        let cfos = std::iter::once(&accounting.cfo).chain(&accounting.cfo_curve);
        let flashovers = cfos.map(|&cfo| (cfo, Default::default())).collect();
        Self {
            accounting: accounting.clone(),
            direct_strokes: Verdicts::default(),
            flashovers,
            edge: Verdicts::default(),
        }
    }

    fn weakest(&self) -> (f64, [Verdicts; 2]) {
        self.flashovers.iter().copied().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
    }

    pub(super) fn add(&mut self, stroke: &Stroke) {
        let peak = match stroke.rusck_peak {
            Some(_) if stroke.is_direct => Some(f64::INFINITY),
            by_formula => by_formula.or(stroke.reading(0)),
        };
        let verdict = |cfo: f64| peak.map(|peak| peak > self.accounting.cfo_factor * cfo);
        self.direct_strokes.count(stroke.weight, Some(stroke.is_direct));
        if stroke.distance > EDGE * self.accounting.reach {
            self.edge.count(stroke.weight, verdict(self.weakest().0));
        }
        for (cfo, counts) in &mut self.flashovers {
            counts[usize::from(stroke.is_direct)].count(stroke.weight, verdict(*cfo));
        }
    }

    pub(super) fn results(&self, basis: Basis) -> Vec<Named> {
        let [induced, direct] = self.flashovers[0].1;
        let own = [
            ("flashover_rate", &[induced, direct][..]),
            ("induced_flashovers", &[induced]),
            ("direct_flashovers", &[direct]),
            ("direct_strokes", &[self.direct_strokes]),
        ];
        let mut results: Vec<Named> = own.map(|(name, count)| (name.to_owned(), basis.rate(count))).into();
        for (side, name) in ["induced", "direct"].into_iter().enumerate() {
            let point = |(cfo, counts): &(f64, [Verdicts; 2])| {
                (format!("{name}_flashovers_at_{}kV", in_kilo(*cfo)), basis.rate(&[counts[side]]))
            };
            results.extend(self.flashovers[1..].iter().map(point));
        }
        results.push(edge_share(basis.rate(&[self.edge]), basis.rate(&[self.weakest().1[0]])));
        results
    }
}
