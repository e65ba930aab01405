//! The paper's own claims are not public, so all claims here are synthetic.

use rand::SeedableRng;
use rand_distr::{Distribution, Gamma, Normal, Open01};
use rand_pcg::Pcg64Mcg;

use super::*;

/// Table 5.
const YEAR_2006: Mixture =
    Mixture::of([0.3488, 0.6159, 0.0291, 0.0062], [2.27, 6.06, 1.02, 0.71, 7.39, 2.47, 13.22, 1.10]);

fn synthetic(mixture: &Mixture, count: usize, seed: u64) -> Vec<f64> {
    let mut rng = Pcg64Mcg::seed_from_u64(seed);
    let gammas = mixture.gammas.map(|gamma| Gamma::new(gamma.shape, 1.0 / gamma.rate_per_km).unwrap());
    let normals = mixture.normals.map(|normal| Normal::new(normal.mean_km, normal.sd_km).unwrap());
    let draw = || {
        let level: f64 = Open01.sample(&mut rng);
        match (1..4).filter(|&parts| mixture.shares[..parts].iter().sum::<f64>() < level).count() {
            part @ 0..2 => gammas[part].sample(&mut rng),
            part => normals[part - 2].sample(&mut rng),
        }
    };
    std::iter::repeat_with(draw).filter(|&km| km > 0.0).take(count).collect()
}

fn largest_error(mixture: &Mixture, tails: [f64; 6]) -> f64 {
    TAIL_KM.iter().zip(tails).map(|(&km, tail)| (mixture.percent_beyond(km) - tail).abs()).fold(0.0, f64::max)
}

#[test]
fn tables_1_and_2_give_table_3() {
    for (mixture, row) in [
        (Mixture::RURAL, [63.04, 39.84, 28.65, 21.39, 16.04, 12.01]),
        (Mixture::SUBURBAN, [50.37, 28.45, 18.16, 11.69, 7.50, 4.79]),
        (Mixture::TOTAL, [56.00, 33.50, 22.27, 14.93, 9.98, 6.64]),
    ] {
        assert!(largest_error(&mixture, row) < 0.02, "{}", largest_error(&mixture, row));
    }
}

#[test]
fn two_printed_rows_contradict_their_parameters() {
    assert!(largest_error(&Mixture::URBAN, [41.08, 21.21, 13.12, 8.22, 5.13, 3.18]) < 0.02);
    assert!(largest_error(&Mixture::URBAN, [50.06, 28.77, 18.04, 11.32, 7.06, 4.38]) > 8.0);
    assert!(largest_error(&YEAR_2006, [54.38, 32.89, 22.61, 15.87, 11.16, 7.84]) < 0.02);
    assert!(largest_error(&YEAR_2006, [55.11, 32.62, 21.65, 14.51, 9.70, 6.45]) > 1.0);
}

#[test]
fn the_fitted_tail_is_that_of_the_synthetic_claims() {
    let others = [
        Mixture::of([0.5, 0.35, 0.08, 0.07], [3.0, 12.0, 1.5, 1.0, 6.0, 1.0, 12.0, 2.0]),
        Mixture::of([0.2, 0.6, 0.1, 0.1], [2.0, 4.0, 2.0, 1.0, 7.0, 1.5, 14.0, 3.0]),
        Mixture::of([0.45, 0.45, 0.05, 0.05], [1.5, 5.0, 3.0, 2.0, 5.0, 0.8, 10.0, 2.0]),
    ];
    let published = [Mixture::TOTAL, Mixture::RURAL, Mixture::SUBURBAN, Mixture::URBAN, YEAR_2006];
    for (seed, truth) in (1..).zip(published.iter().chain(&others)) {
        let found = fit(&synthetic(truth, 74_000, seed));
        let error = largest_error(
            &found.estimate.as_ref().unwrap().mixture,
            TAIL_KM.map(|km| truth.percent_beyond(km)),
        );
        assert!(error < 1.5 && found.identified, "{error} points: {found:?}");
    }
}

#[test]
fn rounded_distances_and_zeros_do_not_bias_the_tail() {
    let rounded: Vec<f64> =
        synthetic(&Mixture::RURAL, 74_000, 1).iter().map(|km| (km * 10.0).round() / 10.0).collect();
    let found = fit(&rounded).estimate.unwrap();
    assert!(rounded.contains(&0.0) && found.resolution_km == 0.1);
    assert!(largest_error(&found.mixture, TAIL_KM.map(|km| Mixture::RURAL.percent_beyond(km))) < 1.5);
}

#[test]
fn data_that_cannot_identify_the_mixture_are_said_not_to() {
    let one_gamma = Mixture { shares: [0.0, 1.0, 0.0, 0.0], ..Mixture::TOTAL };
    let even: Vec<f64> = (0..20_000).map(|k| f64::from(k) * 2.5e-4).collect();
    let with_outlier = [synthetic(&Mixture::TOTAL, 200, 1), vec![499.0]].concat();
    for distances in
        [synthetic(&one_gamma, 20_000, 1), synthetic(&Mixture::TOTAL, 300, 1), even, with_outlier]
    {
        let found = fit(&distances);
        assert!(!found.identified && !found.doubts.is_empty(), "{found:?}");
        assert!(
            found.estimate.is_some_and(|found| found.mixture.is_valid() && found.log_likelihood.is_finite())
        );
    }
    for distances in [vec![0.0; 1000], vec![0.3, 1.0, 2.0]] {
        assert!(fit(&distances).estimate.is_none());
    }
}

#[test]
fn verdicts_follow_table_8_plus_the_location_error() {
    use Surroundings::*;
    for (surroundings, one, several) in
        [(Urban, 0.2, 0.5), (Suburban, 0.5, 0.5), (Rural, 1.0, 1.0), (StandAlone, 2.0, 2.0)]
    {
        for (services, reach) in [(Services::One, one), (Services::Several, several)] {
            for error in [0.0, 0.1, 1.0] {
                let verdict = |distance_km| {
                    assess(Claim { distance_km, surroundings, services }, error, &Mixture::TOTAL).verdict
                };
                assert_eq!(
                    [verdict(reach + error), verdict(reach + error + 1e-3)],
                    ["plausible", "improbable"]
                );
            }
        }
    }
    assert_eq!(
        [99.0, 100.0, 1000.0, 1001.0].map(Surroundings::of_density),
        [Rural, Suburban, Suburban, Urban]
    );
}

#[test]
fn induction_is_likelier_only_nearby_and_with_a_loop() {
    let path = |distance_km, surroundings: Surroundings, services| {
        assess(Claim { distance_km, surroundings, services }, 1.0, &surroundings.published()).likelier_path
    };
    assert_eq!(path(0.3, Surroundings::Rural, Services::Several), "induction");
    assert_eq!(path(0.3, Surroundings::Rural, Services::One), "service-line");
    assert_eq!(path(1.5, Surroundings::Rural, Services::Several), "service-line");
    // In a city, service lines end at 200 m and induction at 500 m.
    assert_eq!(path(1.4, Surroundings::Urban, Services::Several), "induction");
}
