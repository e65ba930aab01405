//! A piecewise-linear characteristic y(x), and the segment that each stroke is on.

use crate::atp::deck::Origin;
use crate::circuit::Points;
use crate::solver::lanes::{Lanes, Mask};
use crate::solver::strokes::{Checked, Strokes, require};
use crate::solver::width::{LANES, Width};

pub struct Curve<W: Width> {
    /// The present segment: y = `slope` x + `offset`, from `low` to `high`.
    pub slope: Lanes<W>,
    pub offset: Lanes<W>,
    pub low: Lanes<W>,
    pub high: Lanes<W>,
    pub segment: [usize; LANES],
    /// The first segment of positive x.
    pub middle: usize,
    pub is_mirrored: bool,
    points: Vec<[Lanes<W>; 2]>,
}

impl<W: Width> Curve<W> {
    /// Cards give y first. A table with no negative x is mirrored through the origin. `series` × y
    /// is added to x.
    pub fn new(table: &Points, series: Lanes<W>, origin: &Origin, strokes: &Strokes<W>) -> Checked<Self> {
        let point = |&[y, x]: &[_; 2]| [strokes.get(x) + series * strokes.get(y), strokes.get(y)];
        let starts_at_origin = table[0].iter().all(|value| value.is_zero());
        let mut points: Vec<[Lanes<W>; 2]> =
            table[usize::from(starts_at_origin)..].iter().map(point).collect();
        let is_mirrored = table[0][1].as_read() >= 0.0;
        if is_mirrored {
            let mirrored = points.iter().rev().map(|&[x, y]| [-x, -y]);
            points = mirrored.chain([[Lanes::ZERO; 2]]).chain(points.iter().copied()).collect();
        }
        let rises = |pair: &[[Lanes<W>; 2]]| {
            Mask::<W>::from_fn(|lane| {
                pair[1][0][lane] > pair[0][0][lane] && pair[1][1][lane] >= pair[0][1][lane]
            })
        };
        let valid = points.windows(2).map(rises).reduce(Mask::and).unwrap_or(Mask::NONE);
        require(valid, origin, |_| "the characteristic's points must rise from one to the next".into())?;
        let zero = Lanes::ZERO;
        let middle = points.len() / 2;
        let mut curve = Self {
            slope: zero,
            offset: zero,
            low: zero,
            high: zero,
            segment: [0; LANES],
            middle,
            is_mirrored,
            points,
        };
        (0..W::LANES).for_each(|lane| curve.find(lane, 0.0));
        Ok(curve)
    }

    /// The outermost segments go on for ever.
    pub fn move_to(&mut self, lane: usize, segment: usize) {
        let last = self.points.len() - 2;
        let segment = segment.min(last);
        let [[x0, y0], [x1, y1]] =
            [segment, segment + 1].map(|at| self.points[at].each_ref().map(|part| part[lane]));
        self.segment[lane] = segment;
        self.slope[lane] = (y1 - y0) / (x1 - x0);
        // From the end nearer the origin, so that a segment through it has no offset at all.
        let (x, y) = if (x0, y0) == (-x1, -y1) {
            (0.0, 0.0)
        } else if x0.abs() < x1.abs() {
            (x0, y0)
        } else {
            (x1, y1)
        };
        self.offset[lane] = y - self.slope[lane] * x;
        self.low[lane] = if segment == 0 { f64::NEG_INFINITY } else { x0 };
        self.high[lane] = if segment == last { f64::INFINITY } else { x1 };
    }

    pub fn find(&mut self, lane: usize, x: f64) {
        self.move_to(lane, self.points[1..].iter().take_while(|point| point[0][lane] <= x).count());
    }

    /// Moves to the neighbouring segment.
    pub fn shift(&mut self, lane: usize, upwards: bool) {
        let segment = self.segment[lane];
        self.move_to(lane, if upwards { segment + 1 } else { segment.saturating_sub(1) });
    }
}
