//! Operations on values. Constants are folded, and what time does not change is hoisted out of the steps.

use super::{Builder, Invariant, Operand};
use crate::atp::deck::formula::{Function, Operator};
use crate::solver::control::Register;
use crate::solver::control::program::{Item, Op};

impl Builder {
    /// Folds, hoists or emits an operation on `operands`.
    fn compute<const N: usize>(
        &mut self,
        operands: [Operand; N],
        apply: impl Fn([f64; N]) -> f64,
        op: impl Fn(Register, [Register; N]) -> Op,
    ) -> Operand {
        let known: Option<Vec<_>> = operands.iter().map(|&operand| self.invariant(operand)).collect();
        let invariant = known.map(|known| {
            let mut slots: Vec<usize> = known.iter().flat_map(|(_, slots)| slots.iter().copied()).collect();
            slots.sort_unstable();
            slots.dedup();
            Invariant { value: apply(std::array::from_fn(|at| known[at].0)), slots }
        });
        if let Some(Invariant { value, .. }) =
            invariant.as_ref().filter(|invariant| invariant.slots.is_empty())
        {
            return Operand::Constant(*value);
        }
        let registers = operands.map(|operand| self.register(operand));
        let Some(invariant) = invariant else {
            let to = self.temporary();
            self.emit(op(to, registers));
            return to.into();
        };
        let to = self.allocate();
        self.work += 1;
        self.tables.setup.push(op(to, registers));
        self.invariants.insert(to, invariant);
        to.into()
    }

    pub fn binary(&mut self, operator: Operator, a: Operand, b: Operand) -> Operand {
        match (operator, a, b) {
            (Operator::Add, Operand::Constant(0.0), other)
            | (Operator::Add | Operator::Subtract, other, Operand::Constant(0.0))
            | (Operator::Multiply, Operand::Constant(1.0), other)
            | (Operator::Multiply | Operator::Divide | Operator::Power, other, Operand::Constant(1.0)) => {
                other
            }
            (Operator::Power, base, Operand::Constant(2.0)) => self.binary(Operator::Multiply, base, base),
            _ => self.compute(
                [a, b],
                |[a, b]| operator.apply(a, b),
                |to, [a, b]| Op::Binary { operator, to, a, b },
            ),
        }
    }

    /// |a|, for a value that is not used again: its own subtraction may take the magnitude too.
    pub fn magnitude(&mut self, a: Operand) -> Operand {
        if let Some(&Item::Op(Op::Binary { operator: Operator::Subtract, to, a: first, b })) =
            self.items.last()
            && a == to.into()
            && self.is_temporary(to)
        {
            self.items.pop();
            self.emit(Op::Distance { to, a: first, b });
            return a;
        }
        self.unary(Function::Abs, a)
    }

    pub fn unary(&mut self, function: Function, a: Operand) -> Operand {
        self.compute([a], |[a]| function.apply(a), |to, [a]| Op::Unary { function, to, a })
    }

    /// `then` where `mask` is positive.
    pub fn select(&mut self, mask: Operand, then: Operand, otherwise: Operand) -> Operand {
        if let Operand::Constant(mask) = mask {
            return if mask > 0.0 { then } else { otherwise };
        }
        let apply = |[mask, then, otherwise]: [f64; 3]| if mask > 0.0 { then } else { otherwise };
        self.compute([mask, then, otherwise], apply, |to, [mask, then, otherwise]| Op::Select {
            to,
            mask,
            then,
            otherwise,
        })
    }

    /// `then` where the comparison of `a` and `b` holds.
    pub fn choose(
        &mut self,
        (a, comparison, b): (Operand, Operator, Operand),
        then: Operand,
        otherwise: Operand,
    ) -> Operand {
        let holds = self.binary(comparison, a, b);
        self.select(holds, then, otherwise)
    }

    pub fn weighted_sum(&mut self, terms: &[(f64, Operand)]) -> Operand {
        terms.iter().filter(|(weight, _)| *weight != 0.0).fold(Operand::ZERO, |sum, &(weight, term)| {
            let term = self.binary(Operator::Multiply, term, Operand::Constant(weight.abs()));
            self.binary(if weight < 0.0 { Operator::Subtract } else { Operator::Add }, sum, term)
        })
    }

    pub fn clamp(&mut self, value: Operand, [low, high]: [Option<Operand>; 2]) -> Operand {
        let value = low.map_or(value, |low| self.binary(Operator::Max, value, low));
        high.map_or(value, |high| self.binary(Operator::Min, value, high))
    }

    /// Linear between the points, and level or straight on beyond them.
    pub fn interpolate(&mut self, x: Operand, points: &[[Operand; 2]], extrapolate: bool) -> Operand {
        let fixed = |&[x, y]: &[Operand; 2]| {
            if let Operand::Constant(x) = x { self.invariant(y).map(|_| (x, y)) } else { None }
        };
        let curve: Option<Vec<(f64, Operand)>> = points.iter().map(fixed).collect();
        if let Some(curve) =
            curve.filter(|curve| !extrapolate && curve.len() > 2 && curve.is_sorted_by(|a, b| a.0 < b.0))
        {
            let curve = curve.into_iter().map(|(x, y)| (x, self.register(y))).collect();
            self.tables.curves.push(curve);
            let (table, x, to) = (self.tables.curves.len() as u32 - 1, self.register(x), self.temporary());
            self.emit(Op::Interpolate { table, to, x });
            return to.into();
        }
        let x = if extrapolate {
            x
        } else {
            self.clamp(x, [points.first(), points.last()].map(|point| point.map(|point| point[0])))
        };
        let mut result = points[0][1];
        for (at, pair) in points.windows(2).enumerate() {
            let [run, rise] =
                [0, 1].map(|axis| self.binary(Operator::Subtract, pair[1][axis], pair[0][axis]));
            let (slope, past) =
                (self.binary(Operator::Divide, rise, run), self.binary(Operator::Subtract, x, pair[0][0]));
            let change = self.binary(Operator::Multiply, slope, past);
            let value = self.binary(Operator::Add, pair[0][1], change);
            result = if at == 0 { value } else { self.select(past, value, result) };
        }
        result
    }
}
