//! Least squares with inequalities: Lawson and Hanson, "Solving Least Squares Problems", chapter 23.

use super::matrix::Qr;

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Σ xₖ·columnₖ − `target`.
fn residual(columns: &[Vec<f64>], x: &[f64], target: &[f64]) -> Vec<f64> {
    let mut residual: Vec<f64> = target.iter().map(|value| -value).collect();
    for (column, &factor) in columns.iter().zip(x).filter(|(_, factor)| **factor != 0.0) {
        residual.iter_mut().zip(column).for_each(|(sum, entry)| *sum += factor * entry);
    }
    residual
}

/// The factors, none of them negative, with which the columns add up to the nearest of `target`.
pub fn non_negative(columns: &[Vec<f64>], target: &[f64]) -> Vec<f64> {
    let norms: Vec<f64> = columns.iter().map(|column| dot(column, column).sqrt()).collect();
    let least_slope = 1e-12 * dot(target, target).sqrt();
    let mut x = vec![0.0; columns.len()];
    let mut free: Vec<usize> = Vec::new();
    // Rounding can make a column look useful that is not.
    let mut useless = vec![false; columns.len()];
    for _ in 0..3 * columns.len() {
        let residual = residual(columns, &x, target);
        let candidates = (0..columns.len()).filter(|&k| x[k] == 0.0 && !useless[k]);
        let slopes = candidates.map(|k| (-dot(&columns[k], &residual) / norms[k], k));
        let steepest = slopes.filter(|(slope, _)| *slope > least_slope).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, entering)) = steepest else { break };
        free.push(entering);
        loop {
            let factors = Qr::new(free.iter().map(|&k| &columns[k][..]));
            let best = factors.map(|factors| factors.solve(&factors.project(target)));
            let is_new = x[entering] == 0.0 && free.last() == Some(&entering);
            let Some(best) = best.filter(|best| !is_new || best[best.len() - 1] > 0.0) else {
                useless[entering] = true;
                free.retain(|&k| x[k] > 0.0);
                break;
            };
            // Go towards the best point until a factor reaches zero.
            let limits = free.iter().zip(&best).filter(|(_, to)| **to <= 0.0);
            let limit = limits.map(|(&k, to)| (x[k] / (x[k] - to), k)).min_by(|a, b| a.0.total_cmp(&b.0));
            let share = limit.map_or(1.0, |(share, _)| share);
            free.iter().zip(&best).for_each(|(&k, to)| x[k] = (x[k] + share * (to - x[k])).max(0.0));
            let Some((_, leaving)) = limit else { break };
            x[leaving] = 0.0;
            free.retain(|&k| x[k] > 0.0);
        }
    }
    x
}

/// `factors · x ≥ least`.
pub struct Inequality {
    pub factors: Vec<f64>,
    pub least: f64,
}

/// The best x that meets the inequalities, given the best one without them. `None` if there is none.
pub fn constrained(system: &Qr, best: &[f64], inequalities: &[Inequality]) -> Option<Vec<f64>> {
    // With z = R·(x − best), this asks for the shortest z in a polyhedron, whose dual has no negative factors.
    let column = |Inequality { factors, least }: &Inequality| {
        let mut column = system.solve_transposed(factors);
        let norm = dot(&column, &column).sqrt();
        column.push(least - dot(factors, best));
        column.iter().map(|entry| entry / norm).collect()
    };
    let columns: Vec<Vec<f64>> = inequalities.iter().map(column).collect();
    let mut target = vec![0.0; best.len()];
    target.push(1.0);
    let mut residual = residual(&columns, &non_negative(&columns, &target), &target);
    let scale = residual.pop().filter(|last| *last < -1e-14)?;
    let shortest: Vec<f64> = residual.iter().map(|entry| -entry / scale).collect();
    Some(system.solve(&shortest).iter().zip(best).map(|(step, best)| best + step).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_near(found: &[f64], expected: &[f64]) {
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12), "{found:?}");
    }

    /// The best line through (0, 3), (1, 2) and (2, 1) falls. One that may not is flat, at their mean.
    #[test]
    fn a_factor_that_would_be_negative_is_zero() {
        let columns = [vec![1.0; 3], vec![0.0, 1.0, 2.0]];
        assert_near(&non_negative(&columns, &[3.0, 2.0, 1.0]), &[2.0, 0.0]);
        assert_near(&non_negative(&columns, &[1.0, 2.0, 3.0]), &[1.0, 1.0]);
    }

    /// The least x² + 4y² on x + y = 5 is where x = 4y.
    #[test]
    fn an_inequality_that_binds_is_met_exactly() {
        let system = Qr::new([&[1.0, 0.0][..], &[0.0, 2.0]].into_iter()).unwrap();
        let sum_above = |sign: f64, least| Inequality { factors: vec![sign; 2], least };
        assert_near(&constrained(&system, &[0.0; 2], &[sum_above(1.0, 5.0)]).unwrap(), &[4.0, 1.0]);
        assert_near(&constrained(&system, &[0.0; 2], &[sum_above(1.0, -5.0)]).unwrap(), &[0.0; 2]);
        assert!(constrained(&system, &[0.0; 2], &[sum_above(1.0, 5.0), sum_above(-1.0, 0.0)]).is_none());
    }
}
