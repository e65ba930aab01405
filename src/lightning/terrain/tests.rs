use super::*;
use crate::lightning::{Catenary, Exposure};

/// A phase on the right at 24 m, under a shield wire at 30 m.
fn mast(chainage: f64) -> Mast {
    Mast {
        chainage,
        height: 30.0,
        wires: vec![[8.0, 24.0], [0.0, 30.0]],
        flashes_per_km2: 1.0,
        ..Mast::default()
    }
}

fn taut(masts: Vec<Mast>) -> Terrain {
    let crossings = vec![Crossing { sags: vec![0.0; 2], valley_depth: 0.0 }; masts.len() - 1];
    Terrain::new(Formula::Love, masts, &crossings, 1)
}

/// The width across the line, 1 km along it, that leads to `target`.
fn width(terrain: &Terrain, current: f64, target: Target) -> f64 {
    let hits = |k: &i32| {
        terrain.strike(current, f64::from(*k) * 0.01, 1e3).is_some_and(|(hit, _)| hit.target == target)
    };
    (-15_000..15_000).filter(hits).count() as f64 * 0.01
}

fn love(current: f64) -> f64 {
    10.0 * (current / 1e3).powf(0.65)
}

/// Dc = r·(cos θ − cos(α + β)) of IEEE Std 1243. Over a slope γ the phase is h·cos γ + x·sin γ from the ground, and
/// θ = asin((r − that)/r) − γ.
#[test]
fn a_slope_gives_the_closed_form_of_the_exposure_width() {
    for (degrees, current) in [(0.0f64, 10e3), (10.0, 5e3), (25.0, 20e3), (40.0, 10e3), (-5.0, 5e3)] {
        let gamma = degrees.to_radians();
        let sloped = |chainage| Mast { slopes: [0.0, gamma.tan()], ..mast(chainage) };
        let r = love(current);
        let theta = ((r - 24.0 * gamma.cos() - 8.0 * gamma.sin()) / r).asin() - gamma;
        let (alpha, beta) = (8f64.atan2(6.0), (10.0 / (2.0 * r)).asin());
        // Below the horizontal, a leader that comes straight down has passed the phase.
        let expected = r * (theta.max(0.0).cos() - (alpha + beta).cos());
        let found = width(&taut(vec![sloped(0.0), sloped(2e3)]), current, Target::Phase);
        assert!((found - expected).abs() < 0.03, "{degrees}: {found} against {expected}");
    }
}

/// A row as high as the phase takes all that falls nearer to it.
#[test]
fn a_row_of_trees_shares_the_strokes_with_the_phase() {
    let lined = |chainage| Mast {
        obstacles: [None, Some(Obstacle { distance: 68.0, height: 24.0 })],
        ..mast(chainage)
    };
    let r = love(10e3);
    let expected = 30.0 - r * (8f64.atan2(6.0) + (10.0 / (2.0 * r)).asin()).cos();
    let found = width(&taut(vec![lined(0.0), lined(2e3)]), 10e3, Target::Phase);
    assert!((found - expected).abs() < 0.03, "{found} against {expected}");
}

fn spread(k: u32, step: f64) -> f64 {
    (f64::from(k) * step).fract()
}

#[test]
fn over_flat_ground_it_is_the_endless_line() {
    let paths = [
        Catenary { x: 8.0, height: 24.0, sag: 12.0, is_phase: true },
        Catenary { x: 0.0, height: 30.0, sag: 9.0, is_phase: false },
    ];
    for formula in [Formula::Ieee1243, Formula::Eriksson, Formula::Young] {
        let endless = Exposure::new(formula, 300.0, &paths, Some(30.0));
        let crossings = vec![Crossing { sags: vec![12.0, 9.0], valley_depth: 0.0 }; 3];
        let terrain =
            Terrain::new(formula, (0..4).map(|k| mast(300.0 * f64::from(k))).collect(), &crossings, 1);
        let mut hits = 0;
        for k in 0..3000 {
            let current = 3e3 * 100f64.powf(spread(k, 0.754_877));
            let (x, y) =
                ((2.2 * spread(k, 0.414_214) - 1.1) * endless.reach(current), 900.0 * spread(k, 0.569_840));
            let (found, expected) = (terrain.strike(current, x, y), endless.strike(current, x, y % 300.0));
            assert_eq!(
                found.map(|(hit, _)| (hit.target, hit.wire)),
                expected.map(|hit| (hit.target, hit.wire))
            );
            if let Some(((found, site), expected)) = found.zip(expected) {
                assert!(
                    (found.distance - expected.distance).abs() < 0.05
                        && site.tower == (y / 300.0).round() as usize
                );
                hits += 1;
            }
        }
        assert!(hits > 1500);
    }
}

/// Every wire and the ground as a cloud of points, each with its sphere.
#[test]
fn over_hills_it_agrees_with_a_search_of_all_points() {
    let places = [
        (0.0, 100.0, [0.3, -0.2]),
        (180.0, 160.0, [0.6, 0.5]),
        (700.0, 90.0, [-0.1, 0.4]),
        (900.0, 95.0, [0.0, 0.0]),
    ];
    let masts: Vec<Mast> =
        places.map(|(chainage, elevation, slopes)| Mast { elevation, slopes, ..mast(chainage) }).into();
    let crossings = [(3.0, 0.0), (25.0, 60.0), (4.0, -8.0)]
        .map(|(sag, valley_depth)| Crossing { sags: vec![sag, 0.8 * sag], valley_depth });
    let terrain = Terrain::new(Formula::Love, masts.clone(), &crossings, 1);
    let mut seen = [0; 3];
    for k in 0..400 {
        let current = 3e3 * 15f64.powf(spread(k, 0.754_877));
        let r = love(current);
        let (x, y) = ((2.0 * spread(k, 0.414_214) - 1.0) * (r + 8.0), 900.0 * spread(k, 0.569_840));
        // The phase, the shield wire and the ground.
        let mut tops = [f64::NEG_INFINITY; 3];
        for chainage in (0..=900).map(f64::from).filter(|chainage| (chainage - y).abs() < r) {
            let span = masts[1..3].iter().filter(|mast| mast.chainage < chainage).count();
            let (a, b) = (&masts[span], &masts[span + 1]);
            let share = (chainage - a.chainage) / (b.chainage - a.chainage);
            let chord = a.elevation + share * (b.elevation - a.elevation);
            let dip = 4.0 * share * (1.0 - share);
            let mut offer = |what: usize, across: f64, elevation: f64| {
                tops[what] = tops[what]
                    .max(elevation + (r * r - (across - x).powi(2) - (chainage - y).powi(2)).sqrt());
            };
            (0..2).for_each(|wire| {
                offer(wire, a.wires[wire][0], chord + a.wires[wire][1] - dip * crossings[span].sags[wire])
            });
            for across in ((x - r) as i32..=(x + r) as i32).map(f64::from) {
                let side = usize::from(across > 0.0);
                let slope = a.slopes[side] + share * (b.slopes[side] - a.slopes[side]);
                offer(2, across, chord - dip * crossings[span].valley_depth - across.abs() * slope);
            }
        }
        let found =
            terrain.strike(current, x, y).map_or(2, |(hit, _)| usize::from(hit.target != Target::Phase));
        // The points are a metre apart, which blurs near ties.
        assert!(tops.iter().all(|&top| tops[found] > top - 0.1), "{k}: {found} of {tops:?}");
        seen[found] += 1;
    }
    assert!(seen.iter().all(|&count| count > 25), "{seen:?}");
}

#[test]
fn flashes_fall_in_proportion_to_the_density() {
    let terrain = taut(vec![mast(0.0), Mast { flashes_per_km2: 3.0, ..mast(200.0) }, mast(600.0)]);
    // 100 m at 1, 300 m at 3 and 200 m at 1, on a strip of 1 km.
    assert!((terrain.flashes_on(1e3) - 1.2).abs() < 1e-12);
    for (share, chainage) in
        [(1.0 / 12.0, 100.0), (4.0 / 12.0, 200.0), (0.5, 800.0 / 3.0), (11.0 / 12.0, 500.0)]
    {
        assert!((terrain.chainage_of(share) - chainage).abs() < 1e-9);
    }
}
