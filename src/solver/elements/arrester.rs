//! The exponential arrester, type 92 with `5555.`: i = p (v / Vref)^q in segments, and linear below
//! the first of them.

use crate::atp::deck::{Origin, Value};
use crate::solver::lanes::{Lanes, Mask};
use crate::solver::strokes::{Checked, Strokes, require};
use crate::solver::width::Width;

/// Segments meet where their curves cross, if that is this close to the voltage on their card.
/// Rounding on the cards would otherwise leave a step in the current, in which no solution lies.
const JOIN_TOLERANCE: f64 = 0.02;

/// `[p, q, lowest voltage]`, per unit of Vref.
type Segments<W> = Vec<[Lanes<W>; 3]>;

pub struct Arrester<W: Width> {
    pub reference: Lanes<W>,
    /// Before and after its gap fires.
    segments: [Segments<W>; 2],
}

impl<W: Width> Arrester<W> {
    pub fn new(
        reference: Lanes<W>,
        columns: Lanes<W>,
        tables: &[Vec<[Value; 3]>; 2],
        origin: &Origin,
        strokes: &Strokes<W>,
    ) -> Checked<Self> {
        let mut valid = reference.mask(|v| v > 0.0);
        let segments = tables.each_ref().map(|table| {
            let mut segments: Segments<W> =
                table.iter().map(|row| row.map(|value| strokes.get(value))).collect();
            for at in 0..segments.len() {
                segments[at][0] = segments[at][0] * columns.select(columns, Lanes::ONE);
                let [p, q, lowest] = segments[at];
                valid =
                    valid.and(Mask::from_fn(|lane| p[lane] > 0.0 && q[lane] > 0.0 && lowest[lane] >= 0.0));
                let Some(&[p0, q0, lowest0]) = at.checked_sub(1).map(|before| &segments[before]) else {
                    continue;
                };
                valid = valid.and((lowest - lowest0).mask(|rise| rise > 0.0));
                let crossing = (p / p0).zip(q0 - q, |ratio, difference| ratio.powf(1.0 / difference));
                segments[at][2] = crossing.zip(lowest, |crossing, given| {
                    if (crossing / given - 1.0).abs() < JOIN_TOLERANCE { crossing } else { given }
                });
            }
            segments
        });
        require(valid, origin, |_| {
            "an arrester needs positive VREF, coefficients and exponents, and rising voltages".into()
        })?;
        Ok(Self { reference, segments })
    }

    /// The current at a voltage, and its derivative.
    pub fn at(&self, lane: usize, fired: bool, voltage: f64) -> (f64, f64) {
        let segments = &self.segments[usize::from(fired)];
        let per_unit = voltage.abs() / self.reference[lane];
        let above = segments.iter().take_while(|segment| segment[2][lane] <= per_unit).count();
        let [p, q, lowest] = segments[above.saturating_sub(1)].each_ref().map(|part| part[lane]);
        let conductance = p * per_unit.max(lowest).max(1e-9).powf(q - 1.0) / self.reference[lane];
        (conductance * voltage, if above == 0 { conductance } else { conductance * q })
    }

    /// The voltage at which it conducts about an ampere: Newton's method may step freely below it.
    pub fn knee(&self) -> Lanes<W> {
        let knee = |[p, q, _]: [Lanes<W>; 3]| p.zip(q, |p, q| p.powf(-1.0 / q));
        knee(self.segments[0][0]).min(knee(self.segments[1][0])) * self.reference
    }
}
