//! Builds the control program: registers, folding, hoisting and masks.

use std::collections::HashMap;

use super::program::{Item, Memory, Op, Piece, Program, Tables};
use super::{Meter, Register};
use crate::Result;
use crate::atp::deck::formula::{Function, Operator};
use crate::atp::deck::{Origin, Value};
use crate::circuit::Circuit;

/// Loops are unrolled and models expanded, so a short text can ask for any size.
const MOST_WORK: usize = 2_000_000;
const MOST_CELLS: f64 = 4e6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Operand {
    Constant(f64),
    Register(Register),
}

impl Operand {
    pub const ZERO: Self = Self::Constant(0.0);
    pub const ONE: Self = Self::Constant(1.0);
}

impl From<Register> for Operand {
    fn from(register: Register) -> Self {
        Self::Register(register)
    }
}

/// A register that holds one value for a stroke's whole run.
struct Invariant {
    /// For the stroke whose cards were read.
    value: f64,
    slots: Vec<usize>,
}

pub struct Builder {
    pub tables: Tables,
    pub meters: Vec<(Meter, Register)>,
    pub variables: Vec<(String, Register)>,
    pub pinned: Vec<usize>,
    pub notices: Vec<String>,
    pub time: Register,
    pub running: Register,
    pub time_step_s: f64,
    items: Vec<Item>,
    /// The lanes that the present statement applies to; none for all.
    mask: Option<Register>,
    constants: HashMap<u64, Register>,
    invariants: HashMap<Register, Invariant>,
    /// Registers for intermediate results, shared by all statements to stay in the cache.
    temporaries: Vec<Register>,
    in_use: usize,
    work: usize,
}

impl Builder {
    pub fn new(circuit: &Circuit) -> Self {
        let nodes = circuit.nodes.len();
        Self {
            tables: Tables { register_count: nodes + 2, ..Tables::default() },
            meters: Vec::new(),
            variables: Vec::new(),
            pinned: Vec::new(),
            notices: Vec::new(),
            time: nodes as Register,
            running: nodes as Register + 1,
            time_step_s: circuit.settings.time_step_s,
            items: Vec::new(),
            mask: None,
            constants: HashMap::new(),
            invariants: HashMap::new(),
            temporaries: Vec::new(),
            in_use: 0,
            work: 0,
        }
    }

    /// Counts work against the limit on the program's size.
    pub fn spend(&mut self, work: usize, origin: &Origin) -> Result<()> {
        self.work = self.work.saturating_add(work);
        if self.work > MOST_WORK {
            return Err(
                origin.unsupported("controls that expand to more than two million values and operations")
            );
        }
        Ok(())
    }

    fn allocate(&mut self) -> Register {
        self.tables.register_count += 1;
        self.tables.register_count as Register - 1
    }

    /// A register that keeps its value from step to step.
    pub fn state(&mut self, initial: f64) -> Register {
        let register = self.allocate();
        if initial != 0.0 {
            self.tables.initial.push((register, Value::fixed(initial)));
        }
        register
    }

    /// A register that is good until the end of the present statement.
    fn temporary(&mut self) -> Register {
        if self.in_use == self.temporaries.len() {
            let register = self.allocate();
            self.temporaries.push(register);
        }
        self.in_use += 1;
        self.temporaries[self.in_use - 1]
    }

    fn is_temporary(&self, register: Register) -> bool {
        self.temporaries.binary_search(&register).is_ok()
    }

    /// Frees the temporaries of `build` when it is done.
    pub fn statement<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let in_use = self.in_use;
        let built = build(self);
        self.in_use = in_use;
        built
    }

    pub fn value(&mut self, value: Value) -> Operand {
        let Some(slot) = value.slot() else { return Operand::Constant(value.as_read()) };
        let register = self.allocate();
        self.tables.initial.push((register, value));
        self.invariants.insert(register, Invariant { value: value.as_read(), slots: vec![slot] });
        register.into()
    }

    /// The operand's value, if time does not change it. Strokes that differ in it no longer share a batch.
    pub fn pin(&mut self, operand: Operand) -> Option<f64> {
        let (value, slots) = self.invariant(operand)?;
        self.pinned.extend(slots.to_vec());
        Some(value)
    }

    fn invariant(&self, operand: Operand) -> Option<(f64, &[usize])> {
        match operand {
            Operand::Constant(value) => Some((value, &[])),
            Operand::Register(register) => {
                self.invariants.get(&register).map(|known| (known.value, &known.slots[..]))
            }
        }
    }

    pub fn meter(&mut self, meter: Meter) -> Operand {
        if !self.meters.iter().any(|(known, _)| *known == meter) {
            let register = self.allocate();
            self.meters.push((meter, register));
        }
        self.meters
            .iter()
            .find(|(known, _)| *known == meter)
            .map_or(Operand::ZERO, |&(_, register)| register.into())
    }

    pub fn register(&mut self, operand: Operand) -> Register {
        match operand {
            Operand::Register(register) => register,
            Operand::Constant(value) => self.constants.get(&value.to_bits()).copied().unwrap_or_else(|| {
                let register = self.state(value);
                self.constants.insert(value.to_bits(), register);
                register
            }),
        }
    }

    /// A register that still holds the operand after its statement.
    pub fn keep(&mut self, operand: Operand) -> Register {
        let kept = self.lasting(&[operand])[0];
        self.register(kept)
    }

    /// Operands that still hold these values after their statement.
    pub fn lasting(&mut self, operands: &[Operand]) -> Vec<Operand> {
        let keep = |&operand: &Operand| match operand {
            Operand::Register(register) if self.is_temporary(register) => {
                let kept = self.state(0.0);
                if operands.len() == 1 {
                    self.assign(kept, operand)
                } else {
                    self.copy(kept, operand)
                }
                kept.into()
            }
            _ => operand,
        };
        operands.iter().map(keep).collect()
    }

    fn emit(&mut self, op: Op) {
        self.work += 1;
        self.items.push(Item::Op(op));
    }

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

    /// The operand's value now, whatever is assigned afterwards.
    pub fn snapshot(&mut self, operand: Operand) -> Operand {
        match operand {
            Operand::Register(a) if !self.is_temporary(a) && !self.invariants.contains_key(&a) => {
                let to = self.temporary();
                self.emit(Op::Copy { to, a });
                to.into()
            }
            _ => operand,
        }
    }

    /// Gives a register a value, in the lanes of the present mask.
    pub fn copy(&mut self, to: Register, value: Operand) {
        let a = self.register(value);
        self.emit(match self.mask {
            Some(mask) => Op::Select { to, mask, then: a, otherwise: to },
            None => Op::Copy { to, a },
        });
    }

    /// As `copy`, for a value that is not used again: its own instruction may write it in place.
    pub fn assign(&mut self, to: Register, value: Operand) {
        if let (None, Operand::Register(from)) = (self.mask, value)
            && self.is_temporary(from)
            && let Some(Item::Op(op)) = self.items.last_mut()
            && let Some(destination) = op.destination().filter(|destination| **destination == from)
        {
            *destination = to;
        } else {
            self.copy(to, value);
        }
    }

    fn mask(&self) -> Register {
        self.mask.unwrap_or(self.running)
    }

    pub fn is_masked(&self) -> bool {
        self.mask.is_some()
    }

    /// What `build` emits, set aside to be placed later.
    pub fn aside<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> (Vec<Item>, T) {
        let outer = std::mem::take(&mut self.items);
        let built = self.statement(build);
        (std::mem::replace(&mut self.items, outer), built)
    }

    pub fn place(&mut self, items: Vec<Item>) {
        self.items.extend(items);
    }

    pub fn at_start<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let (body, built) = self.aside(build);
        self.items.push(Item::When { at_start: true, body });
        built
    }

    pub fn after_start<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let (body, built) = self.aside(build);
        self.items.push(Item::When { at_start: false, body });
        built
    }

    /// The lanes of the present mask in which `condition` holds now, whatever becomes of it later.
    pub fn narrow(&mut self, condition: Operand) -> Register {
        match (self.mask, condition) {
            (None, Operand::Register(register))
                if self.is_temporary(register) || self.invariants.contains_key(&register) =>
            {
                register
            }
            _ => {
                let (to, a, b) = (self.temporary(), self.mask(), self.register(condition));
                self.emit(Op::Binary { operator: Operator::And, to, a, b });
                to
            }
        }
    }

    /// Builds statements that apply only to the lanes of a mask from [`Self::narrow`].
    pub fn masked<T>(&mut self, mask: Register, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.mask.replace(mask);
        let (body, built) = self.aside(build);
        self.mask = outer;
        self.items.push(Item::If { mask, body });
        built
    }

    /// Repeats `body` in each lane for as long as `test` holds there.
    pub fn repeat<C>(
        &mut self,
        context: &mut C,
        origin: &Origin,
        test: impl FnOnce(&mut C, &mut Self) -> Result<Operand>,
        body: impl FnOnce(&mut C, &mut Self) -> Result<()>,
    ) -> Result<()> {
        let (mask, outer) = (self.temporary(), self.mask());
        self.emit(Op::Copy { to: mask, a: outer });
        let (test, tested) = self.aside(|builder| {
            let condition = test(context, builder)?;
            for b in [builder.register(condition), builder.running] {
                builder.emit(Op::Binary { operator: Operator::And, to: mask, a: mask, b });
            }
            Ok(())
        });
        let outer = self.mask.replace(mask);
        let (body, built) = self.aside(|builder| body(context, builder));
        self.mask = outer;
        let fault = self.fault(origin, "this loop does not end within a million rounds");
        self.items.push(Item::While { test, mask, body, fault });
        tested.and(built)
    }

    fn fault(&mut self, origin: &Origin, cause: &str) -> u32 {
        self.tables.faults.push(origin.notice(cause));
        self.tables.faults.len() as u32 - 1
    }

    /// Fails the strokes in which `condition` holds.
    pub fn fail_if(&mut self, condition: Operand, origin: &Origin, cause: &str) {
        let (mask, fault) = (self.narrow(condition), self.fault(origin, cause));
        self.emit(Op::Fail { mask, fault });
    }

    pub fn write(&mut self, pieces: Vec<Piece>) {
        self.tables.lines.push(pieces);
        let (mask, line) = (self.mask(), self.tables.lines.len() as u32 - 1);
        self.emit(Op::Write { mask, line });
    }

    /// A memory of `cells` values, one every `interval_s`.
    pub fn memory(&mut self, cells: f64, interval_s: f64, origin: &Origin) -> Result<u32> {
        if !(..=MOST_CELLS).contains(&cells) {
            return Err(origin.unsupported("a delay of more than four million steps"));
        }
        let fault = self.fault(origin, "this delay is longer than the history that is kept for it");
        self.tables.memories.push(Memory { cells: cells.ceil() as usize, interval_s, fault });
        Ok(self.tables.memories.len() as u32 - 1)
    }

    pub fn recall(&mut self, memory: u32, now: Operand, age: Operand) -> Operand {
        // A stroke that is not asking must not fail for its age.
        let age = self.mask.map_or(age, |mask| self.select(mask.into(), age, Operand::ZERO));
        let (now, age, to) = (self.register(now), self.register(age), self.temporary());
        self.emit(Op::Recall { memory, to, now, age });
        to.into()
    }

    pub fn remember(&mut self, memory: u32, now: Operand) {
        let now = self.register(now);
        self.emit(Op::Remember { memory, now });
    }

    pub fn take_program(&mut self) -> Program {
        Program::new(&std::mem::take(&mut self.items))
    }
}
