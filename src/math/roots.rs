//! Root finding.

/// The point between `low` and `high` at which `is_below` stops holding, to the last bit.
pub fn bisect(mut low: f64, mut high: f64, is_below: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..56 {
        let middle = 0.5 * (low + high);
        if is_below(middle) {
            low = middle;
        } else {
            high = middle;
        }
    }
    0.5 * (low + high)
}

/// The zero of a smooth function that rises between `low` and `high`, or the end beyond which it lies.
/// The Illinois form of the false position takes about ten values.
pub fn crossing(low: f64, high: f64, function: impl Fn(f64) -> f64) -> f64 {
    let mut ends = [low, high].map(|x| (x, function(x)));
    let mut moved_last = None;
    for _ in 0..100 {
        let [(x0, y0), (x1, y1)] = ends;
        if y0 >= 0.0 || y1 <= 0.0 || x1 - x0 <= 1e-13 * x1.abs() {
            return if y0 >= 0.0 { x0 } else { x1 };
        }
        let x = x0 - y0 * (x1 - x0) / (y1 - y0);
        let y = function(x);
        let moved = usize::from(y > 0.0);
        ends[moved] = (x, y);
        if moved_last.replace(moved) == Some(moved) {
            ends[1 - moved].1 /= 2.0;
        }
    }
    ends[1].0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_crossing_is_found_or_the_nearer_end() {
        assert!((crossing(0.0, 5e3, |x| x - 3.0 * x.sqrt() - 4.0) - 16.0).abs() < 1e-10);
        assert_eq!([-7.0, 7.0].map(|zero| crossing(0.0, 1.0, |x| x - zero)), [0.0, 1.0]);
    }
}
