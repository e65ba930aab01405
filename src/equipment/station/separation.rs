//! IEC 60071-2's estimate of the overvoltage at a distance from an arrester, as recalled:
//!
//! Ucw = Upl + (A/n)·L/(Lsp + La), with La = Ra/Rkm.

use serde::{Deserialize, Serialize};

use super::Station;

/// All that the estimate takes from one place in a station, in volts and metres.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Separation {
    /// Upl, the nearest arrester's residual voltage at 10 kA.
    pub protective_level: f64,
    /// L, along the buswork and through that arrester's leads and column.
    pub distance: f64,
    /// A/n, for the lines that are connected.
    pub steepness_factor: f64,
    /// Lsp.
    pub span: f64,
}

impl Separation {
    /// Ucw, which is exceeded `failures_per_year` times by lines that flash over so often on each metre.
    pub fn withstand_voltage(&self, failures_per_year: f64, flashovers_per_metre_year: f64) -> f64 {
        let exposed_length = failures_per_year / flashovers_per_metre_year;
        self.protective_level + self.steepness_factor * self.distance / (self.span + exposed_length)
    }
}

/// A, which stands for the damping by corona on a bundle of so many subconductors.
fn corona_factor(bundle: u32) -> f64 {
    match bundle {
        1 => 4.5e6,
        2 => 7e6,
        3 | 4 => 11e6,
        _ => 17e6,
    }
}

impl Station {
    /// Along sections and closed breakers. Infinite where none lead.
    fn distances_from(&self, start: usize) -> Vec<f64> {
        let breakers = self.closed_breakers.iter().map(|&ends| (ends, 0.0));
        let links: Vec<([usize; 2], f64)> = self.sections.iter().copied().chain(breakers).collect();
        let mut distances = vec![f64::INFINITY; self.nodes.len()];
        distances[start] = 0.0;
        for _ in &self.nodes {
            for &([from, to], length) in &links {
                distances[to] = distances[to].min(distances[from] + length);
                distances[from] = distances[from].min(distances[to] + length);
            }
        }
        distances
    }

    /// `None` if the node is joined to no arrester or to no line.
    pub fn separation(&self, node: usize, bundle: u32, span: f64) -> Option<Separation> {
        let distances = self.distances_from(node);
        // The standard counts at most two, since others may be out of service.
        let circuit_ends = self.lines.iter().flatten().filter(|(_, phase)| *phase == 0);
        let line_count = circuit_ends.filter(|(node, _)| distances[*node].is_finite()).count().min(2);
        let separations = self.arresters.iter().map(|place| Separation {
            protective_level: place.arrester.protective_level,
            distance: distances[place.node] + place.lead_length + place.arrester.height,
            steepness_factor: corona_factor(bundle) / line_count as f64,
            span,
        });
        let reached = separations.filter(|separation| separation.distance.is_finite() && line_count > 0);
        reached.min_by(|a, b| a.distance.total_cmp(&b.distance))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two lines with one outage on 100 km a year, and one failure in 400 years: La is 250 m.
    #[test]
    fn the_formula_is_worked_through() {
        let separation =
            Separation { protective_level: 500e3, distance: 30.0, steepness_factor: 2.25e6, span: 300.0 };
        assert!((separation.withstand_voltage(1.0 / 400.0, 1e-5) - 622.7e3).abs() < 100.0);
    }
}
