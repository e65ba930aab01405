//! The electrogeometric model, in three dimensions.
//!
//! A leader comes straight down and jumps to whatever it first comes within striking distance of:
//! any point of a sagging wire, a tower top, or the ground. `x` runs across the line from the
//! towers' axis, and `y` along it from a tower.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The striking distances of table 4.4 in Bedoui's thesis.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Formula {
    Wagner,
    Young,
    BrownWhitehead,
    Love,
    /// Anderson and IEEE 1985, with β = 1.
    Anderson,
    /// The same for extra-high-voltage lines, β = 0.8.
    AndersonEhv,
    /// The same for ultra-high-voltage lines, β = 0.64.
    AndersonUhv,
    #[default]
    #[serde(rename = "ieee-1243")]
    Ieee1243,
    Mousa,
    Eriksson,
}

impl Formula {
    /// The distances in metres from which a stroke of `current` amperes jumps to a wire at `height`, and to ground.
    pub fn striking_distances(self, current: f64, height: f64, mean_phase_height: f64) -> (f64, f64) {
        let scale = (current / 1e3).powf(self.exponent());
        (self.conductor_factor(height) * scale, self.ground_factor(mean_phase_height) * scale)
    }

    /// Every distance is a factor times the current in kA to this power.
    pub(super) fn exponent(self) -> f64 {
        match self {
            Self::Wagner => 0.42,
            Self::Young => 0.32,
            Self::BrownWhitehead | Self::Eriksson => 0.75,
            _ => 0.65,
        }
    }

    /// The factor for a wire or tower top at `height`.
    pub(super) fn conductor_factor(self, height: f64) -> f64 {
        match self {
            Self::Wagner => 14.2,
            Self::Young => 27.0 * 444.0 / (462.0 - height.max(18.0)),
            Self::BrownWhitehead => 7.1,
            Self::Love | Self::Ieee1243 => 10.0,
            Self::Anderson | Self::AndersonEhv | Self::AndersonUhv | Self::Mousa => 8.0,
            Self::Eriksson => 0.67 * height.powf(0.6),
        }
    }

    pub(super) fn ground_factor(self, mean_phase_height: f64) -> f64 {
        match self {
            Self::Wagner => 14.2,
            Self::Young => 27.0,
            Self::BrownWhitehead => 6.4,
            Self::Love => 10.0,
            Self::Anderson | Self::Mousa => 8.0,
            Self::AndersonEhv => 8.0 * 0.8,
            Self::AndersonUhv => 8.0 * 0.64,
            Self::Ieee1243 if mean_phase_height < 40.0 => 3.6 + 1.7 * (43.0 - mean_phase_height).ln(),
            Self::Ieee1243 => 5.5,
            Self::Eriksson => 0.0,
        }
    }
}

/// The points of a wire to which a leader can jump.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Attachment {
    /// Any point.
    #[default]
    Continuous,
    /// Only its ends and its middle, as in Bedoui's thesis. Small strokes slip through between them.
    ThreeSphere,
}

/// What a stroke to the line hits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Target {
    Tower,
    ShieldWire,
    Phase,
}

impl Target {
    pub const ALL: [Self; 3] = [Self::Tower, Self::ShieldWire, Self::Phase];

    pub fn from_code(code: f64) -> Option<Self> {
        Self::ALL.into_iter().find(|target| target.code() == code)
    }

    /// Its number among a case's inputs.
    pub fn code(self) -> f64 {
        match self {
            Self::Tower => 1.0,
            Self::ShieldWire => 2.0,
            Self::Phase => 3.0,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Strike {
    pub target: Target,
    /// The index of the wire, unless a tower is hit.
    pub wire: Option<usize>,
    /// From the point that is hit to the nearest tower, in metres.
    pub distance: f64,
}

/// A wire hanging between towers, taken as a parabola. Lengths are in metres.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Catenary {
    pub x: f64,
    /// At the towers.
    pub height: f64,
    pub sag: f64,
    pub is_phase: bool,
}

impl Catenary {
    pub fn mean_height(&self) -> f64 {
        self.height - 2.0 / 3.0 * self.sag
    }

    /// Bounds on the height of [`Self::meeting`], which take no search. The lower holds if any point can be hit.
    fn meeting_bounds(&self, span: f64, y: f64, reach: f64) -> [f64; 2] {
        let steepest = 4.0 * self.sag / span;
        let above = self.height - steepest * y * (1.0 - y / span) + reach;
        [above - 1e-6, above + 0.5 * steepest * steepest * reach + 1e-6]
    }

    /// The height at which a leader at `y` first comes within `reach` of the wire, and the place
    /// on the wire. `reach` is the striking distance as seen in the wire's own plane.
    fn meeting(&self, span: f64, y: f64, reach: f64, attachment: Attachment) -> (f64, f64) {
        let bend = 4.0 * self.sag / (span * span);
        let meeting = |s: f64| {
            let rise = reach * reach - (s - y) * (s - y);
            (
                if rise < 0.0 {
                    f64::NEG_INFINITY
                } else {
                    self.height - bend * s * (span - s) + rise.sqrt()
                },
                s,
            )
        };
        // The leader jumps at right angles to the wire. Each pass climbs, since the wire is convex.
        let (mut s, passes) = if attachment == Attachment::Continuous { (y, 200) } else { (span / 2.0, 0) };
        for _ in 0..passes {
            let slope = bend * (2.0 * s - span);
            let last = std::mem::replace(
                &mut s,
                (y + reach * slope / (1.0 + slope * slope).sqrt()).clamp(0.0, span),
            );
            if (s - last).abs() < 1e-4 {
                break;
            }
        }
        [0.0, span]
            .map(meeting)
            .into_iter()
            .fold(meeting(s), |best, end| if end.0 > best.0 { end } else { best })
    }
}

/// One span of an endless line, as lightning sees it.
#[derive(Debug, Clone)]
pub struct Exposure {
    span: f64,
    exponent: f64,
    ground_factor: f64,
    /// Each with its striking-distance factor.
    wires: Vec<(Catenary, f64)>,
    /// The top's height and factor.
    tower: Option<(f64, f64)>,
    attachment: Attachment,
}

impl Exposure {
    /// At least one of the wires is a phase.
    pub fn new(formula: Formula, span: f64, wires: &[Catenary], tower_height: Option<f64>) -> Self {
        let phases: Vec<f64> = wires.iter().filter(|wire| wire.is_phase).map(Catenary::mean_height).collect();
        Self {
            span,
            exponent: formula.exponent(),
            ground_factor: formula.ground_factor(phases.iter().sum::<f64>() / phases.len() as f64),
            wires: wires.iter().map(|&wire| (wire, formula.conductor_factor(wire.height))).collect(),
            tower: tower_height.map(|height| (height, formula.conductor_factor(height))),
            attachment: Attachment::Continuous,
        }
    }

    pub fn with(self, attachment: Attachment) -> Self {
        Self { attachment, ..self }
    }

    pub fn span(&self) -> f64 {
        self.span
    }

    /// How far from the axis a stroke of `current` amperes, or any smaller one, can reach the line.
    pub fn reach(&self, current: f64) -> f64 {
        let scale = (current / 1e3).powf(self.exponent);
        let sideways = |height: f64, factor: f64| {
            ((factor * scale).powi(2) - (self.ground_factor * scale - height).max(0.0).powi(2))
                .max(0.0)
                .sqrt()
        };
        let tower = self.tower.map_or(0.0, |(height, factor)| sideways(height, factor));
        self.wires
            .iter()
            .map(|&(wire, factor)| wire.x.abs() + sideways(wire.height, factor))
            .fold(tower, f64::max)
    }

    /// Where a leader that comes down at (`x`, `y`) ends: `None` for the ground.
    pub fn strike(&self, current: f64, x: f64, y: f64) -> Option<Strike> {
        const TOWER: Strike = Strike { target: Target::Tower, wire: None, distance: 0.0 };
        let scale = (current / 1e3).powf(self.exponent);
        let (mut highest, mut strike) = (self.ground_factor * scale, None);
        if let Some((height, factor)) = self.tower {
            let rise = (factor * scale).powi(2) - x * x - y.min(self.span - y).powi(2);
            if rise > 0.0 && height + rise.sqrt() > highest {
                (highest, strike) = (height + rise.sqrt(), Some(TOWER));
            }
        }
        let within_reach = self.wires.iter().enumerate().filter_map(|(index, (wire, factor))| {
            let reach_squared = (factor * scale).powi(2) - (x - wire.x).powi(2);
            (reach_squared > 0.0).then(|| (index, wire, reach_squared.sqrt()))
        });
        let lowest = |(_, wire, reach): (_, &Catenary, _)| wire.meeting_bounds(self.span, y, reach)[0];
        let sure = match self.attachment {
            Attachment::Continuous => within_reach.clone().map(lowest).fold(highest, f64::max),
            Attachment::ThreeSphere => highest,
        };
        for (index, wire, reach) in within_reach {
            if wire.meeting_bounds(self.span, y, reach)[1] < sure {
                continue;
            }
            let (height, along) = wire.meeting(self.span, y, reach, self.attachment);
            if height > highest {
                let (distance, index) = (along.min(self.span - along), Some(index));
                highest = height;
                strike = Some(match wire.is_phase {
                    true => Strike { target: Target::Phase, wire: index, distance },
                    false if distance > 0.0 => Strike { target: Target::ShieldWire, wire: index, distance },
                    false => TOWER,
                });
            }
        }
        strike
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SHIELD: Catenary = Catenary { x: 0.0, height: 30.0, sag: 0.0, is_phase: false };
    const PHASE: Catenary = Catenary { x: 8.0, height: 24.0, sag: 0.0, is_phase: true };

    /// The width across the line, at midspan, that leads to `target`.
    fn width(exposure: &Exposure, current: f64, target: Target) -> f64 {
        let hits = |k: &i32| {
            exposure.strike(current, f64::from(*k) * 0.01, 200.0).is_some_and(|s| s.target == target)
        };
        (-30_000..30_000).filter(hits).count() as f64 * 0.01
    }

    #[test]
    fn each_formula_gives_its_row_of_the_table() {
        let kiloamperes = 20f64;
        let [a, b] = [0.65, 0.75].map(|exponent| kiloamperes.powf(exponent));
        let (wagner, young) = (14.2 * kiloamperes.powf(0.42), 27.0 * kiloamperes.powf(0.32));
        for (formula, conductor, ground) in [
            (Formula::Wagner, wagner, wagner),
            (Formula::Young, young * 444.0 / 438.0, young),
            (Formula::BrownWhitehead, 7.1 * b, 6.4 * b),
            (Formula::Love, 10.0 * a, 10.0 * a),
            (Formula::Anderson, 8.0 * a, 8.0 * a),
            (Formula::AndersonEhv, 8.0 * a, 6.4 * a),
            (Formula::AndersonUhv, 8.0 * a, 5.12 * a),
            (Formula::Ieee1243, 10.0 * a, (3.6 + 1.7 * 19f64.ln()) * a),
            (Formula::Mousa, 8.0 * a, 8.0 * a),
            (Formula::Eriksson, 0.67 * 24f64.powf(0.6) * b, 24.0),
        ] {
            let exposure = Exposure::new(formula, 400.0, &[PHASE], None);
            let half = (conductor * conductor - (ground - 24.0).powi(2)).sqrt();
            assert!((width(&exposure, 20e3, Target::Phase) - 2.0 * half).abs() < 0.03, "{formula:?}");
            assert!((exposure.reach(20e3) - 8.0 - half).abs() < 1e-9, "{formula:?}");
        }
    }

    /// Dc = r·(cos θ − cos(α + β)), from IEEE Std 1243.
    #[test]
    fn the_shielding_failure_width_is_the_closed_form() {
        let exposure = Exposure::new(Formula::Love, 400.0, &[SHIELD, PHASE], None);
        for current in [5e3, 10e3, 20e3f64] {
            let r = 10.0 * (current / 1e3).powf(0.65);
            let (theta, alpha, beta) = (((r - 24.0) / r).asin(), 8f64.atan2(6.0), (10.0 / (2.0 * r)).asin());
            let expected = r * (theta.cos() - (alpha + beta).cos());
            assert!((width(&exposure, current, Target::Phase) - expected).abs() < 0.03, "{current}");
        }
    }

    #[test]
    fn sagging_wires_act_as_chains_of_spheres() {
        let wires = [Catenary { sag: 9.0, ..SHIELD }, Catenary { sag: 12.0, ..PHASE }];
        let exposure = Exposure::new(Formula::Love, 300.0, &wires, None);
        let mut seen = [0; 4];
        for k in 0..3000 {
            let spread = |step: f64| (f64::from(k) * step).fract();
            let (current, y) = (3e3 * 100f64.powf(spread(0.754_877)), 300.0 * spread(0.569_840));
            let (x, r) = (
                (2.2 * spread(0.414_214) - 1.1) * exposure.reach(current),
                10.0 * (current / 1e3).powf(0.65),
            );
            let mut best = (r, None);
            for (index, wire) in wires.iter().enumerate() {
                for s in (-1200..=2400).map(|k| f64::from(k) * 0.25) {
                    let along = s.rem_euclid(300.0) / 300.0;
                    let top = (r * r - (x - wire.x).powi(2) - (y - s).powi(2)).sqrt();
                    let top = top + wire.height - 4.0 * wire.sag * along * (1.0 - along);
                    if top > best.0 {
                        best = (top, Some((index, 300.0 * along.min(1.0 - along))));
                    }
                }
            }
            let strike = exposure.strike(current, x, y);
            assert_eq!(strike.map(|strike| strike.wire.unwrap_or(0)), best.1.map(|(wire, _)| wire));
            assert!(
                strike
                    .zip(best.1)
                    .is_none_or(|(strike, (_, distance))| (strike.distance - distance).abs() < 0.2)
            );
            seen[strike.map_or(0, |strike| strike.target.code() as usize)] += 1;
        }
        assert!(seen.iter().all(|&count| count > 30), "{seen:?}");
    }
}
