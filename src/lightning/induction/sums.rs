//! The long sums that take most of a study's time. Each keeps a block of its results in registers.

use super::fields::MARGIN;

/// A response within its margins, delayed by some samples.
pub struct Term<'a> {
    pub response: &'a [f64],
    pub shift: usize,
    pub weight: f64,
}

#[inline(always)]
pub fn superpose(wave: &mut [f64], terms: &[Term]) {
    for (index, block) in wave.chunks_mut(MARGIN).enumerate() {
        let mut sums = [0.0; MARGIN];
        for term in terms {
            let Some(start) = ((index + 1) * MARGIN).checked_sub(term.shift) else { continue };
            let window = &term.response[start..][..MARGIN];
            for at in 0..MARGIN {
                sums[at] += term.weight * window[at];
            }
        }
        block.copy_from_slice(&sums[..block.len()]);
    }
}

/// Replaces each response[n] with Σ response[k] · rises[n − k]. Three responses share each window of the rises.
#[inline(always)]
pub fn convolve(responses: &mut [Vec<f64>], rises: &[f64]) {
    const BLOCK: usize = 32;
    let samples = responses.first().map_or(0, Vec::len);
    let mut padded = [&[0.0; BLOCK], rises].concat();
    padded.resize(samples + 2 * BLOCK, 0.0);
    for group in responses.chunks_mut(3) {
        let quiet = |response: &Vec<f64>| response.iter().take_while(|&&value| value == 0.0).count();
        let quiet = group.iter().map(quiet).min().unwrap_or(0);
        // The last block goes first, since each reads only what comes before its end.
        for start in (quiet..samples).step_by(BLOCK).rev() {
            let end = samples.min(start + BLOCK);
            let [a, b, c] = [0, 1, 2].map(|at| &group[at % group.len()][..end]);
            let (mut first, mut second, mut third) = ([0.0; BLOCK], [0.0; BLOCK], [0.0; BLOCK]);
            for k in quiet..end {
                let window = &padded[BLOCK + start - k..][..BLOCK];
                for at in 0..BLOCK {
                    first[at] += a[k] * window[at];
                    second[at] += b[k] * window[at];
                    third[at] += c[k] * window[at];
                }
            }
            for (response, sums) in group.iter_mut().zip([first, second, third]) {
                response[start..end].copy_from_slice(&sums[..end - start]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_blocked_sums_equal_the_plain_ones() {
        let series = |seed: usize| {
            Vec::from_iter((0..150).map(|n| (n.max(9 * seed) - 9 * seed) * (seed + 3) % 11).map(|x| x as f64))
        };
        let (given, rises) = (Vec::from_iter((0..4).map(series)), &series(0)[1..]);
        let mut convolved = given.clone();
        convolve(&mut convolved, rises);
        for (found, given) in convolved.iter().zip(&given) {
            let plain = |n: usize| (0..=n).map(|k| given[k] * rises.get(n - k).unwrap_or(&0.0)).sum::<f64>();
            assert_eq!(*found, Vec::from_iter((0..150).map(plain)));
        }
        let response = [&[0.0; MARGIN], &given[0][..], &[0.0; MARGIN]].concat();
        let (shifts, mut wave) = ([0, 1, 64, 65, 149], [0.0; 150]);
        superpose(&mut wave, &shifts.map(|shift| Term { response: &response, shift, weight: 2.0 }));
        let plain = |n: usize| {
            shifts.iter().filter_map(|shift| Some(2.0 * given[0][n.checked_sub(*shift)?])).sum::<f64>()
        };
        assert_eq!(wave, std::array::from_fn(plain));
    }
}
