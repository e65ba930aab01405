//! Systematic sampling with unequal probabilities, after Madow.

/// Adds `worths`, scaled to sum to `total`.
pub fn mix(shares: &mut [f64], worths: Vec<f64>, total: f64) {
    let sum: f64 = worths.iter().sum();
    if sum.is_normal() {
        shares.iter_mut().zip(worths).for_each(|(share, worth)| *share += total * worth / sum);
    }
}

/// The places of the values, least first.
fn order(values: &[f64]) -> Vec<usize> {
    // Whole numbers in the order of `total_cmp` sort several times as fast. The place settles ties.
    let key = |(place, value): (usize, &f64)| {
        let bits = if value.is_sign_negative() { !value.to_bits() } else { value.to_bits() | 1 << 63 };
        u128::from(bits) << 64 | place as u128
    };
    let mut keys: Vec<u128> = values.iter().enumerate().map(key).collect();
    keys.sort_unstable();
    keys.into_iter().map(|key| key as u64 as usize).collect()
}

/// Worths that are even in the logarithm of the chance of a larger value, up to this share at the top.
pub fn favour_largest(values: &[f64], top_share: f64) -> Vec<f64> {
    let (mut worths, top) = (vec![0.0; values.len()], top_share * values.len() as f64);
    order(values)
        .into_iter()
        .rev()
        .enumerate()
        .for_each(|(above, place)| worths[place] = 1.0 / (above as f64 + top));
    worths
}

/// What each flash is worth to a count of flashovers, from its log odds. Minus infinity is worth nothing.
///
/// It is Neyman's √(m (1 − m)), with a floor under the sure events. The floor rises among the surest: a systematic
/// sample may have one flash more or less at its end, so the weights must be light there.
/// A further part is even in the logarithm of the rank, which finds events that the model puts too low, and lets
/// a pilot climb to the rarest.
pub fn flashover_worths(log_odds: &[f64], is_pilot: bool) -> Vec<f64> {
    /// The rank above which the climb levels off, where fewer flashes than this are expected to flash over.
    const TOP_RANKS: usize = 20;
    /// In this share of the sure events the floor goes with 1/√rank, so that the weights fall in even steps.
    const SUREST_SHARE: f64 = 0.2;
    let (steepness, sure_floor, climbing_share) = if is_pilot { (0.6, 0.0, 0.1) } else { (0.5, 0.1, 0.15) };
    let mut worths: Vec<f64> = log_odds.iter().map(|odds| 1.0 / (steepness * odds).cosh()).collect();
    let top = log_odds.iter().filter(|&&odds| odds > 0.0).count().max(TOP_RANKS);
    let mut by_rank = vec![0.0; log_odds.len()];
    for (rank, place) in
        order(log_odds).into_iter().rev().enumerate().filter(|&(_, place)| log_odds[place].is_finite())
    {
        by_rank[place] = 1.0 / (rank + top) as f64;
        if log_odds[place] > 0.0 {
            let rise = (SUREST_SHARE * top as f64 / (rank + 1) as f64).sqrt().max(1.0);
            worths[place] = worths[place].max(sure_floor * rise);
        }
    }
    let total: f64 = worths.iter().sum();
    mix(&mut worths, by_rank, climbing_share * total);
    worths
}

/// About `count` places with their probabilities, in the order of their `ranks`. The probabilities go with the
/// `shares`, up to 1. `start` is uniform between 0 and 1.
pub fn systematic(shares: &[f64], ranks: &[f64], count: usize, start: f64) -> Vec<(usize, f64)> {
    let mut scale =
        if count < shares.len() { count as f64 / shares.iter().sum::<f64>() } else { f64::INFINITY };
    for _ in 0..10 {
        scale *= count as f64 / shares.iter().map(|share| (scale * share).min(1.0)).sum::<f64>();
    }
    let (mut reached, mut taken) = (start, Vec::new());
    for place in order(ranks) {
        let probability = (scale * shares[place]).min(1.0);
        reached += probability;
        if reached >= 1.0 {
            reached -= 1.0;
            taken.push((place, probability));
        }
    }
    taken
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_are_ordered_by_value_and_then_by_place() {
        assert_eq!(order(&[2.0, -1.0, f64::NEG_INFINITY, 0.0, -3.0, 2.0, 1e-300]), [2, 4, 1, 3, 6, 0, 5]);
    }

    /// Even weights would be 1,000 each.
    #[test]
    fn a_sample_of_sure_events_ends_on_a_light_weight() {
        let log_odds: Vec<f64> = (0..50_000).map(|k| 20.0 + f64::from(k)).collect();
        let shares = flashover_worths(&log_odds, false);
        for start in 0..10 {
            let taken = systematic(&shares, &log_odds, 50, 0.05 + 0.1 * f64::from(start));
            let (_, last) = taken[taken.len() - 1];
            assert!(1.0 / last < 500.0, "{last}");
        }
    }

    #[test]
    fn weights_stand_for_each_place_exactly_once() {
        let shares: Vec<f64> = (1..=40).map(|k| 1.0 / f64::from(k * k)).collect();
        let ranks: Vec<f64> = (0..40).map(|k| f64::from(k * 7 % 40)).collect();
        let mut weights = [0.0; 40];
        for start in 0..20_000 {
            let taken = systematic(&shares, &ranks, 8, (f64::from(start) + 0.5) / 2e4);
            assert!(
                (7..=9).contains(&taken.len()) && taken.is_sorted_by_key(|(place, _)| ranks[*place] as u32)
            );
            taken.into_iter().for_each(|(place, probability)| weights[place] += 1.0 / probability / 2e4);
        }
        assert!(weights.iter().all(|weight| (weight - 1.0).abs() < 0.005), "{weights:?}");
        assert!(
            systematic(&shares, &ranks, 40, 0.3).iter().map(|(_, probability)| *probability).eq([1.0; 40])
        );
    }
}
