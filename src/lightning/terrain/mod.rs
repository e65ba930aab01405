//! The electrogeometric model along a route, over ground that is not flat.
//!
//! The route is unrolled into a straight line. `y` is the chainage, and `x` runs to the right of someone who walks
//! along it. Between two towers the ground under the line is a parabola, and to each side it slopes away evenly.

use super::incidence::{Formula, Strike, Target};

/// A row of trees or buildings beside the line, in metres.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Obstacle {
    /// From the towers' axis.
    pub distance: f64,
    /// Above its own ground.
    pub height: f64,
}

/// A tower and the land around it, in metres. Pairs hold the left side and the right.
#[derive(Debug, Clone, Default)]
pub struct Mast {
    pub chainage: f64,
    /// Of the ground at its foot.
    pub elevation: f64,
    pub height: f64,
    /// Each wire's x and its height above the foot. The phases come first.
    pub wires: Vec<[f64; 2]>,
    /// The tangent of the angle by which the ground falls away.
    pub slopes: [f64; 2],
    /// These two hold up to the middle of each span.
    pub obstacles: [Option<Obstacle>; 2],
    pub flashes_per_km2: f64,
}

/// What lies between two towers.
#[derive(Debug, Clone, Default)]
pub struct Crossing {
    /// Of each wire, below the straight line between its ends.
    pub sags: Vec<f64>,
    /// Of the ground at midspan, below the straight line between the towers' feet.
    pub valley_depth: f64,
}

impl Crossing {
    /// Of a wire above the ground.
    pub fn mean_height(&self, ends: [&Mast; 2], wire: usize) -> f64 {
        (ends[0].wires[wire][1] + ends[1].wires[wire][1]) / 2.0
            - 2.0 / 3.0 * (self.sags[wire] - self.valley_depth)
    }
}

/// The tower that is nearest to a stroke, and the span on whose side of it the stroke falls.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Site {
    pub tower: usize,
    /// Otherwise it is the span to the next tower.
    pub is_behind: bool,
}

impl Site {
    /// With the span after the `tower`, or the one before it if it is the last of so many `towers`.
    pub fn ahead_of(tower: usize, towers: usize) -> Self {
        Self { tower, is_behind: tower + 1 == towers }
    }

    /// The tower that is so many `steps` from this one, towards its span, on a route of so many `spans`. Beyond its
    /// ends, the route goes on as it ends.
    pub fn tower_at(self, steps: isize, spans: usize) -> usize {
        self.tower.saturating_add_signed(if self.is_behind { -steps } else { steps }).min(spans)
    }

    /// The span that follows that tower, in the same direction.
    pub fn span_after(self, steps: isize, spans: usize) -> usize {
        self.tower_at(steps + isize::from(self.is_behind), spans - 1)
    }
}

/// A height along a span: straight between its ends, less a parabola.
#[derive(Debug, Clone, Copy)]
struct Profile {
    start: f64,
    first_slope: f64,
    /// The second derivative.
    curvature: f64,
}

impl Profile {
    fn new([start, end]: [f64; 2], dip: f64, length: f64) -> Self {
        Self {
            start,
            first_slope: (end - start - 4.0 * dip) / length,
            curvature: 8.0 * dip / (length * length),
        }
    }

    fn at(self, along: f64) -> f64 {
        self.start + along * (self.first_slope + self.curvature * along / 2.0)
    }

    fn slope(self, along: f64) -> f64 {
        self.first_slope + self.curvature * along
    }
}

/// A point to which a leader might jump.
struct Mark {
    /// From the leader, across the line.
    aside: f64,
    elevation: f64,
    /// Of the elevation, along the line.
    slope: f64,
}

/// The elevation at which a leader at `y` first comes within `reach` of a curve, and the place on the curve.
///
/// `mark` gives the curve at a place, for the reach that is left in the plane across the line there.
fn meeting(
    y: f64,
    reach: f64,
    [first, last]: [f64; 2],
    curvature: f64,
    mark: impl Fn(f64, f64) -> Mark,
) -> (f64, f64) {
    let mark_at = |along: f64| mark(along, (reach * reach - (along - y).powi(2)).max(0.0).sqrt());
    let met_at = |along: f64| {
        let Mark { aside, elevation, .. } = mark_at(along);
        let rise = reach * reach - aside * aside - (along - y).powi(2);
        (if rise < 0.0 { f64::NEG_INFINITY } else { elevation + rise.sqrt() }, along)
    };
    // The leader jumps at right angles to the curve. Over a ridge, full steps towards that point would overshoot.
    let damping = 1.0 + reach * (-curvature).max(0.0);
    let mut along = y.clamp(first, last);
    for _ in 0..200 {
        let Mark { aside, slope, .. } = mark_at(along);
        let in_plane = (reach * reach - aside * aside).max(0.0).sqrt();
        let step = (y + in_plane * slope / (1.0 + slope * slope).sqrt() - along) / damping;
        let before = along;
        along = (along + step).clamp(first, last);
        if (along - before).abs() < 1e-3 {
            break;
        }
    }
    [first, last]
        .map(met_at)
        .into_iter()
        .fold(met_at(along), |best, end| if end.0 > best.0 { end } else { best })
}

#[derive(Debug, Clone)]
struct HungWire {
    x: Profile,
    elevation: Profile,
    /// Of its striking distance.
    factor: f64,
}

#[derive(Debug, Clone)]
struct Stretch {
    length: f64,
    /// The wires' length over the span's.
    incline_factor: f64,
    ground: Profile,
    slopes: [Profile; 2],
    ground_factor: f64,
    wires: Vec<HungWire>,
}

#[derive(Debug, Clone)]
pub struct Terrain {
    formula: Formula,
    masts: Vec<Mast>,
    stretches: Vec<Stretch>,
    phase_count: usize,
    /// No wire is further from the axis, and nothing has a larger striking-distance factor.
    widest: f64,
    largest_factor: f64,
    /// The flashes a year on each metre of width, from the start to the end of each half span.
    flashes_up_to: Vec<f64>,
}

const SIDES: [f64; 2] = [-1.0, 1.0];

impl Terrain {
    /// There is one more mast than there are crossings, and at least one of those.
    pub fn new(formula: Formula, masts: Vec<Mast>, crossings: &[Crossing], phase_count: usize) -> Self {
        let mut stretches = Vec::new();
        let mut flashes_up_to = vec![0.0];
        for (ends, crossing) in masts.windows(2).zip(crossings) {
            let ends = [&ends[0], &ends[1]];
            let length = ends[1].chainage - ends[0].chainage;
            let wire = |(wire, &sag): (usize, &f64)| {
                let heights = ends.map(|mast| mast.wires[wire][1]);
                let without_sag = (heights[0] + heights[1]) / 2.0 + 2.0 / 3.0 * crossing.valley_depth;
                HungWire {
                    x: Profile::new(ends.map(|mast| mast.wires[wire][0]), 0.0, length),
                    elevation: Profile::new(
                        [0, 1].map(|end| ends[end].elevation + heights[end]),
                        sag,
                        length,
                    ),
                    factor: formula.conductor_factor(without_sag.min(400.0)),
                }
            };
            let phase_heights: f64 = (0..phase_count).map(|phase| crossing.mean_height(ends, phase)).sum();
            stretches.push(Stretch {
                length,
                incline_factor: ((ends[1].elevation - ends[0].elevation) / length).hypot(1.0),
                ground: Profile::new(ends.map(|mast| mast.elevation), crossing.valley_depth, length),
                slopes: [0, 1].map(|side| Profile::new(ends.map(|mast| mast.slopes[side]), 0.0, length)),
                ground_factor: formula.ground_factor(phase_heights / phase_count as f64),
                wires: crossing.sags.iter().enumerate().map(wire).collect(),
            });
            for mast in ends {
                flashes_up_to
                    .push(flashes_up_to[flashes_up_to.len() - 1] + mast.flashes_per_km2 * length / 2e6);
            }
        }
        let obstacles =
            masts.iter().flat_map(|mast| mast.obstacles).flatten().map(|obstacle| obstacle.height);
        let heights = masts.iter().map(|mast| mast.height).chain(obstacles);
        let of_spans = stretches
            .iter()
            .flat_map(|span| span.wires.iter().map(|wire| wire.factor).chain([span.ground_factor]));
        Self {
            formula,
            phase_count,
            widest: masts.iter().flat_map(|mast| &mast.wires).map(|[x, _]| x.abs()).fold(0.0, f64::max),
            largest_factor: heights
                .map(|height| formula.conductor_factor(height))
                .chain(of_spans)
                .fold(0.0, f64::max),
            masts,
            stretches,
            flashes_up_to,
        }
    }

    pub fn length(&self) -> f64 {
        self.masts[self.masts.len() - 1].chainage
    }

    /// A year, on a strip of this width.
    pub fn flashes_on(&self, width: f64) -> f64 {
        width * self.flashes_up_to[self.flashes_up_to.len() - 1]
    }

    /// The chainage before which this share of the flashes falls.
    pub fn chainage_of(&self, share: f64) -> f64 {
        let flashes = share * self.flashes_on(1.0);
        let half =
            self.flashes_up_to.partition_point(|&sum| sum <= flashes).clamp(1, 2 * self.stretches.len()) - 1;
        let [before, after] = [half, half + 1].map(|at| self.flashes_up_to[at]);
        let halves = (half % 2) as f64 + (flashes - before) / (after - before);
        self.masts[half / 2].chainage + halves * self.stretches[half / 2].length / 2.0
    }

    fn scale(&self, current: f64) -> f64 {
        (current / 1e3).powf(self.formula.exponent())
    }

    /// No stroke of `current` amperes, or less, reaches the line from further aside.
    pub fn reach(&self, current: f64) -> f64 {
        self.widest + self.largest_factor * self.scale(current)
    }

    fn span_at(&self, chainage: f64) -> usize {
        self.masts.partition_point(|mast| mast.chainage <= chainage).clamp(1, self.stretches.len()) - 1
    }

    /// The elevation at which a leader would jump to the ground or an obstacle of this span.
    fn surroundings(&self, span: usize, scale: f64, ground_reach: f64, x: f64, y: f64) -> f64 {
        let Stretch { length, ground, slopes, .. } = self.stretches[span];
        let mut highest = f64::NEG_INFINITY;
        for (side, (sign, slope)) in SIDES.into_iter().zip(slopes).enumerate() {
            let ground_at = |along: f64, outwards: f64| Mark {
                aside: outwards - sign * x,
                elevation: ground.at(along) - outwards * slope.at(along),
                slope: ground.slope(along) - outwards * slope.first_slope,
            };
            let nearest_ground = |along: f64, reach: f64| {
                let tangent = slope.at(along);
                ground_at(along, (sign * x - reach * tangent / (1.0 + tangent * tangent).sqrt()).max(0.0))
            };
            highest =
                highest.max(meeting(y, ground_reach, [0.0, length], ground.curvature, nearest_ground).0);
            for (end, half) in [[0.0, length / 2.0], [length / 2.0, length]].into_iter().enumerate() {
                let Some(Obstacle { distance, height }) = self.masts[span + end].obstacles[side] else {
                    continue;
                };
                let reach = self.formula.conductor_factor(height) * scale;
                let (met, _) =
                    meeting(y, reach, half, ground.curvature, |along, _| ground_at(along, distance));
                highest = highest.max(met + height);
            }
        }
        highest
    }

    /// Where a leader that comes down at (`x`, `y`) ends: `None` for the ground or an obstacle.
    pub fn strike(&self, current: f64, x: f64, y: f64) -> Option<(Strike, Site)> {
        const TOWER: Strike = Strike { target: Target::Tower, wire: None, distance: 0.0 };
        let scale = self.scale(current);
        let farthest = self.largest_factor * scale;
        if x.abs() > self.widest + farthest {
            return None;
        }
        let spans = self.span_at(y - farthest)..=self.span_at(y + farthest);
        let from_start = |span: usize| y - self.masts[span].chainage;
        // The formulas' distance to ground is a property of the line above it, and not of the ground.
        let ground_reach = self.stretches[self.span_at(y)].ground_factor * scale;
        let surroundings =
            spans.clone().map(|span| self.surroundings(span, scale, ground_reach, x, from_start(span)));
        let mut highest = surroundings.fold(f64::NEG_INFINITY, f64::max);
        let mut hit = None;
        for tower in *spans.start()..=spans.end() + 1 {
            let mast = &self.masts[tower];
            let rise = (self.formula.conductor_factor(mast.height) * scale).powi(2)
                - x * x
                - from_start(tower).powi(2);
            if rise > 0.0 && mast.elevation + mast.height + rise.sqrt() > highest {
                highest = mast.elevation + mast.height + rise.sqrt();
                let is_behind = tower == self.stretches.len() || (tower > 0 && y < mast.chainage);
                hit = Some((TOWER, Site { tower, is_behind }));
            }
        }
        for span in spans {
            let Stretch { length, incline_factor, ref wires, .. } = self.stretches[span];
            for (index, wire) in wires.iter().enumerate() {
                let mark = |along: f64, _| Mark {
                    aside: wire.x.at(along) - x,
                    elevation: wire.elevation.at(along),
                    slope: wire.elevation.slope(along),
                };
                let (met, along) = meeting(from_start(span), wire.factor * scale, [0.0, length], 0.0, mark);
                if met <= highest {
                    continue;
                }
                highest = met;
                let is_behind = along > length / 2.0;
                let distance = along.min(length - along) * incline_factor;
                let strike = match index < self.phase_count {
                    true => Strike { target: Target::Phase, wire: Some(index), distance },
                    false if distance > 0.0 => {
                        Strike { target: Target::ShieldWire, wire: Some(index), distance }
                    }
                    false => TOWER,
                };
                hit = Some((strike, Site { tower: span + usize::from(is_behind), is_behind }));
            }
        }
        hit
    }
}

#[cfg(test)]
mod tests;
