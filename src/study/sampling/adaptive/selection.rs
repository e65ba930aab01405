//! Systematic sampling with unequal probabilities, after Madow.

use super::goal::Event;

/// The `places` by rising value. Those of equal value stay in their rising order.
pub fn order(values: &[f64], places: impl Iterator<Item = usize>) -> Vec<usize> {
    /// A block has at most five million flashes.
    const PLACE_MASK: u64 = (1 << 23) - 1;
    // Whole numbers in the order of `total_cmp` sort several times as fast, with the place in their last bits.
    let key = |place: usize| {
        let value = values[place];
        let bits = if value.is_sign_negative() { !value.to_bits() } else { value.to_bits() | 1 << 63 };
        bits & !PLACE_MASK | place as u64
    };
    let mut keys: Vec<u64> = places.map(key).collect();
    keys.sort_unstable();
    let value = |key: &u64| &values[(key & PLACE_MASK) as usize];
    for close in keys.chunk_by_mut(|a, b| a ^ b <= PLACE_MASK).filter(|close| close.len() > 1) {
        close.sort_by(|a, b| value(a).total_cmp(value(b)));
    }
    keys.into_iter().map(|key| (key & PLACE_MASK) as usize).collect()
}

/// Adds shares that sum to `total`. They are even in the logarithm of the rank from the end of `order`, and level
/// off within the last `top` places.
pub fn favour_last(shares: &mut [f64], order: &[usize], top: f64, total: f64) {
    let worths: Vec<f64> = (0..order.len() as u32).map(|above| 1.0 / (f64::from(above) + top)).collect();
    let scale = total / worths.iter().sum::<f64>();
    order.iter().rev().zip(worths).for_each(|(&place, worth)| shares[place] += scale * worth);
}

/// What each stroke to a line is worth to a count of events, from its log odds. Minus infinity is worth nothing.
///
/// It is Neyman's √(m (1 − m)), with a floor under the sure events. The floor rises among the surest: a systematic
/// sample may have one flash more or less at its end, so the weights must be light there.
/// A further part is even in the logarithm of the rank, which finds events that the model puts too low, and lets
/// a pilot climb to the rarest.
pub fn line_worths(log_odds: &[f64], event: Event, is_pilot: bool) -> Vec<f64> {
    /// The rank above which the climb levels off, where fewer flashes than this are expected to cause the event.
    const TOP_RANKS: usize = 20;
    /// In this share of the sure events the floor goes with 1/√rank, so that the weights fall in even steps.
    const SUREST_SHARE: f64 = 0.2;
    let (steepness, sure_floor, climbing_share) = match event {
        _ if is_pilot => (0.6, 0.0, 0.1),
        // Its sure failures are also the doubtful ones of a higher BIL.
        Event::StationFailure => (0.5, 1.0, 0.15),
        _ => (0.5, 0.1, 0.15),
    };
    let ranking = order(log_odds, (0..log_odds.len()).filter(|&place| log_odds[place].is_finite()));
    // 1/cosh, which beyond 20 is nothing beside the climb.
    let unsure = |odds: &f64| match (steepness * odds).abs() {
        far @ ..20.0 => (-far).exp() * 2.0 / (1.0 + (-far).exp().powi(2)),
        _ => 0.0,
    };
    let mut worths: Vec<f64> = log_odds.iter().map(unsure).collect();
    let sure = &ranking[ranking.partition_point(|&place| log_odds[place] <= 0.0)..];
    let top = sure.len().max(TOP_RANKS) as f64;
    for (rank, &place) in sure.iter().rev().enumerate() {
        let rise = (SUREST_SHARE * top / (rank + 1) as f64).sqrt().max(1.0);
        worths[place] = worths[place].max(sure_floor * rise);
    }
    let total = worths.iter().sum::<f64>().max(1e-8);
    favour_last(&mut worths, &ranking, top, climbing_share * total);
    worths
}

/// About `count` of the places in `ranking` with their probabilities, in that order. The probabilities go with the
/// `shares`, up to 1, and other places have none. `start` is uniform between 0 and 1.
pub fn systematic(shares: &[f64], ranking: &[usize], count: usize, start: f64) -> Vec<(usize, f64)> {
    if count >= ranking.len() {
        return ranking.iter().map(|&place| (place, 1.0)).collect();
    }
    let mut scale = count as f64 / shares.iter().sum::<f64>();
    for _ in 0..10 {
        let shortfall = count as f64 / shares.iter().map(|share| (scale * share).min(1.0)).sum::<f64>();
        scale *= shortfall;
        if shortfall < 1.0 + 1e-12 {
            break;
        }
    }
    let (mut reached, mut taken) = (start, Vec::new());
    for &place in ranking {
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
        let values = [2f64.next_up(), 2.0, -1.0, f64::NEG_INFINITY, 0.0, -3.0, 2.0, 1e-300, 9.0];
        assert_eq!(order(&values, 0..8), [3, 5, 2, 4, 7, 1, 6, 0]);
    }

    /// Even weights would be 1,000 each.
    #[test]
    fn a_sample_of_sure_events_ends_on_a_light_weight() {
        let log_odds: Vec<f64> = (0..50_000).map(|k| 20.0 + f64::from(k)).collect();
        let shares = line_worths(&log_odds, Event::Flashover, false);
        for start in 0..10 {
            let taken = systematic(&shares, &Vec::from_iter(0..50_000), 50, 0.05 + 0.1 * f64::from(start));
            let (_, last) = taken[taken.len() - 1];
            assert!(1.0 / last < 500.0, "{last}");
        }
    }

    #[test]
    fn weights_stand_for_each_place_exactly_once() {
        let shares: Vec<f64> = (1..=40).map(|k| 1.0 / f64::from(k * k)).collect();
        let ranks: Vec<f64> = (0..40).map(|k| f64::from(k * 7 % 40)).collect();
        let (ranking, mut weights) = (order(&ranks, 0..40), [0.0; 40]);
        for start in 0..20_000 {
            let taken = systematic(&shares, &ranking, 8, (f64::from(start) + 0.5) / 2e4);
            assert!(
                (7..=9).contains(&taken.len()) && taken.is_sorted_by_key(|(place, _)| ranks[*place] as u32)
            );
            taken.into_iter().for_each(|(place, probability)| weights[place] += 1.0 / probability / 2e4);
        }
        assert!(weights.iter().all(|weight| (weight - 1.0).abs() < 0.005), "{weights:?}");
        assert!(
            systematic(&shares, &ranking, 40, 0.3).iter().map(|(_, probability)| *probability).eq([1.0; 40])
        );
    }
}
