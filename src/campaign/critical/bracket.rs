//! One search for the least current that flashes over: what it has seen, and which current it tries next.

use serde::Serialize;

/// The factor by which a search climbs or descends. Seven halvings of it leave just under 1 %.
const STRIDE: f64 = 3.5;

/// In amperes.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Limits {
    pub min_current: f64,
    pub max_current: f64,
    /// The share by which the answer may exceed a current that holds.
    pub tolerance: f64,
    /// How many further currents are tried, evenly in the logarithm between the bounds.
    pub scan: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self { min_current: 100.0, max_current: 500e3, tolerance: 0.01, scan: 0 }
    }
}

/// A search's first current, and the factor to its second.
#[derive(Debug, Clone, Copy)]
pub struct Start {
    current: f64,
    stride: f64,
}

impl Start {
    pub fn blind(current: f64) -> Self {
        Self { current, stride: STRIDE }
    }

    /// Among the `answers` of like searches. Its stride is a root of [`STRIDE`], so the currents that it leads to
    /// lie on the grid of a blind search, and the answer is the same.
    pub fn among(mut answers: Vec<f64>, limits: Limits) -> Option<Self> {
        answers.sort_by(f64::total_cmp);
        let wanted = (answers.last()? / answers[0]).powf(0.25).max(1.0 + limits.tolerance);
        let stride =
            std::iter::successors(Some(STRIDE), |stride| Some(stride.sqrt())).find(|&own| own <= wanted)?;
        Some(Self { current: answers[answers.len() / 2], stride })
    }
}

#[derive(Debug)]
pub struct Bracket {
    limits: Limits,
    start: f64,
    /// It grows with each step that leaves the verdict as it was.
    stride: f64,
    held: Vec<f64>,
    /// The least that has flashed over.
    flashed: Option<f64>,
    /// They are still to be tried, to see that flashovers do not stop again.
    checks: Vec<f64>,
}

impl Bracket {
    pub fn new(Start { current, stride }: Start, limits: Limits) -> Self {
        let Limits { min_current, max_current, scan, .. } = limits;
        let scanned =
            |step| min_current * (max_current / min_current).powf(f64::from(step) / f64::from(scan + 1));
        let checks = (1..=scan).map(scanned).chain([max_current]).collect();
        Self {
            limits,
            start: current.clamp(min_current, max_current),
            stride,
            held: Vec::new(),
            flashed: None,
            checks,
        }
    }

    pub fn record(&mut self, current: f64, flashes_over: bool) {
        if self.flashed.is_some() || !self.held.is_empty() {
            self.stride = self.stride.powi(4).min(STRIDE);
        }
        self.checks.retain(|&check| check != current);
        if flashes_over {
            self.flashed = Some(self.flashed.map_or(current, |least| least.min(current)));
        } else {
            self.held.push(current);
        }
    }

    /// `None` once the search is over.
    pub fn next(&self) -> Option<f64> {
        let Limits { min_current, max_current, tolerance, .. } = self.limits;
        match (self.held_below(), self.flashed) {
            (None, None) => Some(self.start),
            (Some(low), None) if low < max_current => Some((low * self.stride).min(max_current)),
            (None, Some(high)) if high > min_current => Some((high / self.stride).max(min_current)),
            (Some(low), Some(high)) if high > low * (1.0 + tolerance) => Some((low * high).sqrt()),
            _ => self.checks.first().copied(),
        }
    }

    pub fn least_flashed(&self) -> Option<f64> {
        self.flashed
    }

    /// The largest that holds, below the least that flashes over.
    pub fn held_below(&self) -> Option<f64> {
        let is_below = |current: &f64| self.flashed.is_none_or(|high| *current < high);
        self.held.iter().copied().filter(is_below).reduce(f64::max)
    }

    /// The least that holds although a smaller one flashes over.
    pub fn held_above(&self) -> Option<f64> {
        self.held
            .iter()
            .copied()
            .filter(|&current| self.flashed.is_some_and(|high| current > high))
            .reduce(f64::min)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn search(scan: u32, flashes_over: impl Fn(f64) -> bool) -> (Bracket, usize) {
        search_from(Start::blind(70e3), scan, flashes_over)
    }

    fn search_from(start: Start, scan: u32, flashes_over: impl Fn(f64) -> bool) -> (Bracket, usize) {
        let mut bracket = Bracket::new(start, Limits { scan, ..Limits::default() });
        let mut runs = 0;
        while let Some(current) = bracket.next() {
            bracket.record(current, flashes_over(current));
            runs += 1;
        }
        (bracket, runs)
    }

    #[test]
    fn a_threshold_is_found_to_one_per_cent_in_twelve_runs() {
        for threshold in (0..100).map(|step| 499e3 * 0.945f64.powi(step)) {
            let (bracket, runs) = search(0, |current| current >= threshold);
            assert!((threshold..=1.01 * threshold).contains(&bracket.least_flashed().unwrap()));
            assert!(runs <= 12 && bracket.held_above().is_none(), "{runs} for {threshold}");
        }
    }

    #[test]
    fn a_start_among_like_answers_gives_the_same_in_fewer_runs() {
        let blind = |threshold: f64| search(0, |current| current >= threshold).0.least_flashed().unwrap();
        let start = Start::among([10.1e3, 10.3e3, 10.6e3].map(blind).into(), Limits::default()).unwrap();
        for (threshold, most_runs) in [(10.2e3, 6), (10.55e3, 6), (2e3, 15), (90e3, 15)] {
            let (bracket, runs) = search_from(start, 0, |current| current >= threshold);
            assert!(
                (bracket.least_flashed().unwrap() / blind(threshold) - 1.0).abs() < 1e-9 && runs <= most_runs
            );
        }
    }

    #[test]
    fn a_search_ends_at_its_bounds() {
        let ends = |(bracket, _): (Bracket, _)| (bracket.held_below(), bracket.least_flashed());
        assert_eq!(ends(search(0, |_| false)), (Some(500e3), None));
        assert_eq!(ends(search(0, |_| true)), (None, Some(100.0)));
    }

    #[test]
    fn flashovers_that_stop_again_are_seen_at_the_bound_or_by_a_scan() {
        assert_eq!(search(0, |current| (30e3..200e3).contains(&current)).0.held_above(), Some(500e3));
        let (bracket, _) = search(30, |current| (8e3..12e3).contains(&current) || current > 90e3);
        assert!((8e3..8.08e3).contains(&bracket.least_flashed().unwrap()));
        assert!((12e3..17e3).contains(&bracket.held_above().unwrap()));
    }
}
