//! TACS devices 50 to 66. A, B and C are a card's numbers; D and E its signals.

use super::Register;
use super::builder::{Builder, Operand};
use super::filter::Filter;
use super::tacs::{Compiler, FUZZ_S};
use crate::Result;
use crate::atp::deck::formula::Function;
use crate::atp::deck::formula::Operator::{self, *};
use crate::circuit::tacs::{Device, Signal};

const ZERO: Operand = Operand::ZERO;
const ONE: Operand = Operand::ONE;

pub fn compile(
    tacs: &Compiler,
    device: &Device,
    own: &Signal,
    output: Register,
    builder: &mut Builder,
) -> Result<()> {
    let input = tacs.sum(device.inputs.iter().flatten(), builder)?;
    let inputs =
        device.inputs.iter().map(|input| input.as_ref().map(|input| tacs.sum([input], builder)).transpose());
    let inputs = inputs.collect::<Result<Vec<_>>>()?;
    let [d, e] = device
        .signals
        .each_ref()
        .map(|signal| signal.as_ref().map(|signal| tacs.signal(signal, builder)).transpose());
    let (signals, data) = ([d?, e?], device.data.map(|value| builder.value(value)));
    let table = device.table.iter().map(|row| row.map(|value| builder.value(value))).collect();
    let gain = builder.choose((data[0], Equal, ZERO), ONE, data[0]);
    let terms = Terms { own, output, input, inputs, gain, data, signals, table };
    let mut start = Start::new();
    builder.after_start(|builder| {
        terms.value(device.code, &mut start, builder).map(|value| builder.copy(output, value))
    })?;
    builder.at_start(|builder| start.into_iter().for_each(|(register, value)| builder.copy(register, value)));
    Ok(())
}

struct Terms<'a> {
    own: &'a Signal,
    output: Register,
    /// The sum of the inputs, and each by itself.
    input: Operand,
    inputs: Vec<Option<Operand>>,
    /// A, or 1 if that is blank.
    gain: Operand,
    data: [Operand; 3],
    signals: [Option<Operand>; 2],
    table: Vec<[Operand; 2]>,
}

/// Registers, and the values that they take at t = 0.
type Start = Vec<(Register, Operand)>;

impl Terms<'_> {
    fn value(&self, code: i64, start: &mut Start, builder: &mut Builder) -> Result<Operand> {
        let Self { input, gain, data: [a, b, c], signals: [d, e], .. } = *self;
        let (last, time) = (Operand::from(self.output), Operand::from(builder.time));
        let nth = |at: usize| self.inputs[at].unwrap_or(ZERO);
        let (d_or_zero, e_or_zero) = (d.unwrap_or(ZERO), e.unwrap_or(ZERO));
        let gained = builder.binary(Multiply, gain, input);
        Ok(match code {
            50 => self.frequency(start, builder),
            // The relay and the level-triggered switch: C is even if normally open, and odd if closed.
            51 | 52 => {
                let drive = if code == 51 { builder.unary(Function::Abs, e_or_zero) } else { e_or_zero };
                let threshold = builder.binary(Add, b, d_or_zero);
                let normally_closed = builder.binary(Modulo, c, Operand::Constant(2.0));
                let triggered = builder.binary(GreaterOrEqual, drive, threshold);
                builder.choose((triggered, Unequal, normally_closed), gained, ZERO)
            }
            53 => {
                let delay_s = builder.binary(Add, b, d_or_zero);
                let longest_s =
                    [b, c].map(|time| builder.pin(time).unwrap_or(0.0)).into_iter().fold(0.0, f64::max);
                self.delayed(input, delay_s, longest_s, builder)?
            }
            54 => self.pulse_delay(builder),
            55 => self.table.iter().fold(self.table[0][0], |level, row| {
                builder.choose((gained, GreaterOrEqual, row[0]), row[0], level)
            }),
            56 => builder.interpolate(gained, &self.table, false),
            // The multi-operation time switch: it starts closed if B is set, and changes at each time.
            57 => {
                let closed = builder.binary(Unequal, b, ZERO);
                let closed = self.table.iter().fold(closed, |closed, row| {
                    let passed = builder.binary(GreaterOrEqual, time, row[0]);
                    builder.binary(Unequal, closed, passed)
                });
                builder.select(closed, gained, ZERO)
            }
            // The controlled integrator, A / (B + C s), which follows E while D is not positive.
            58 => {
                let counts = builder.pin(b) == Some(0.0) && builder.pin(c) == Some(0.0);
                let filter = Filter::continuous([vec![gain, ZERO], vec![b, c]], builder.time_step_s, builder);
                let running =
                    if counts { builder.binary(Add, last, gained) } else { filter.output(input, builder) };
                let enabled = d.unwrap_or(ONE);
                let (value, fed) =
                    (builder.select(enabled, running, e_or_zero), builder.select(enabled, input, ZERO));
                filter.shift([fed, value], builder);
                start.extend(filter.latest_output().map(|register| (register, last)));
                value
            }
            59 => {
                let previous = builder.state(0.0);
                start.push((previous, input));
                let change = builder.weighted_sum(&[
                    (1.0 / builder.time_step_s, input),
                    (-1.0 / builder.time_step_s, previous.into()),
                ]);
                let value = builder.binary(Multiply, gain, change);
                builder.copy(previous, input);
                value
            }
            60 => {
                let excess = builder.weighted_sum(&[(1.0, d_or_zero), (-1.0, a), (-1.0, e_or_zero)]);
                let not_above = builder.choose((excess, Greater, Operand::Constant(-1e-12)), nth(1), nth(0));
                builder.choose((excess, Greater, Operand::Constant(1e-12)), nth(2), not_above)
            }
            // The selector: E picks B, one of the five inputs, D or C.
            61 => (0..5).map(nth).chain([d_or_zero, c]).zip(0..).fold(b, |chosen, (choice, at)| {
                builder.choose(
                    (e_or_zero, GreaterOrEqual, Operand::Constant(f64::from(at) + 0.5)),
                    choice,
                    chosen,
                )
            }),
            // Tracks while D is positive, and samples when E becomes so.
            62 => {
                let sampled = builder.state(0.0);
                let sampling = builder.binary(Greater, e_or_zero, ZERO);
                let rising = builder.binary(Greater, sampling, sampled.into());
                builder.copy(sampled, sampling);
                let takes = builder.binary(Or, rising, d_or_zero);
                builder.select(takes, input, last)
            }
            63 => {
                let extreme = |builder: &mut Builder, operator: Operator| {
                    self.inputs
                        .iter()
                        .flatten()
                        .copied()
                        .reduce(|a, b| builder.binary(operator, a, b))
                        .unwrap_or(ZERO)
                };
                let (lowest, highest) = (extreme(builder, Min), extreme(builder, Max));
                builder.choose((b, Less, ZERO), lowest, highest)
            }
            // Extreme tracking and the accumulator: D resets to C, and E holds.
            64 | 65 => {
                let next = if code == 65 {
                    builder.binary(Add, last, input)
                } else {
                    let (lowest, highest) =
                        (builder.binary(Min, last, input), builder.binary(Max, last, input));
                    builder.choose((b, Less, ZERO), lowest, highest)
                };
                let held = builder.select(e_or_zero, last, next);
                builder.select(d_or_zero, c, held)
            }
            _ => self.root_mean_square(builder)?,
        })
    }

    fn delayed(
        &self,
        value: Operand,
        delay_s: Operand,
        longest_s: f64,
        builder: &mut Builder,
    ) -> Result<Operand> {
        let memory =
            builder.memory(longest_s / builder.time_step_s, builder.time_step_s, &self.own.origin)?;
        let recalled = builder.recall(memory, value, delay_s);
        builder.remember(memory, value);
        Ok(recalled)
    }

    /// Over one period of the frequency A.
    fn root_mean_square(&self, builder: &mut Builder) -> Result<Operand> {
        let samples = (1.0 / (builder.pin(self.data[0]).unwrap_or(0.0) * builder.time_step_s)).round();
        if samples < 1.0 || !samples.is_finite() {
            return Err(self
                .own
                .origin
                .error("an RMS meter needs a frequency whose period is at least one step"));
        }
        let (sum, period_s) = (builder.state(0.0), samples * builder.time_step_s);
        let square = builder.binary(Multiply, self.input, self.input);
        let leaving = self.delayed(square, Operand::Constant(period_s), period_s, builder)?;
        let total =
            builder.weighted_sum(&[(1.0, sum.into()), (1.0 / samples, square), (-1.0 / samples, leaving)]);
        builder.copy(sum, total);
        let mean = builder.binary(Max, total, ZERO);
        Ok(builder.unary(Function::Sqrt, mean))
    }

    /// From the time between zero crossings; A until two have been seen.
    fn frequency(&self, start: &mut Start, builder: &mut Builder) -> Operand {
        let (previous, crossed_s) = (builder.state(0.0), builder.state(-1.0));
        start.extend([(previous, self.input), (self.output, self.data[0])]);
        let [is_negative, was_negative] =
            [self.input, previous.into()].map(|value| builder.binary(Less, value, ZERO));
        let crosses = builder.binary(Unequal, is_negative, was_negative);
        let change = builder.binary(Subtract, self.input, previous.into());
        let steps_ago = builder.binary(Divide, self.input, change);
        let crossing_s =
            builder.weighted_sum(&[(1.0, builder.time.into()), (-builder.time_step_s, steps_ago)]);
        let half_period_s = builder.binary(Subtract, crossing_s, crossed_s.into());
        let measured = builder.binary(Divide, Operand::Constant(0.5), half_period_s);
        let measured = builder.choose((crossed_s.into(), GreaterOrEqual, ZERO), measured, self.output.into());
        let latest_s = builder.select(crosses, crossing_s, crossed_s.into());
        builder.copy(crossed_s, latest_s);
        builder.copy(previous, self.input);
        builder.select(crosses, measured, self.output.into())
    }

    /// One pulse at a time, delayed by B + D.
    fn pulse_delay(&self, builder: &mut Builder) -> Operand {
        let never = Operand::Constant(1e19);
        let (on_s, off_s, time) = (builder.state(1e19), builder.state(1e19), Operand::from(builder.time));
        let (is_high, idle) =
            (builder.binary(Greater, self.input, ZERO), builder.binary(Equal, on_s.into(), never));
        let first_high = builder.binary(Min, on_s.into(), time);
        let on = builder.select(is_high, first_high, on_s.into());
        let first_low = builder.binary(Min, off_s.into(), time);
        let waiting = builder.binary(Or, is_high, idle);
        let off = builder.select(waiting, off_s.into(), first_low);
        let delayed_s = builder.weighted_sum(&[
            (1.0, time),
            (-1.0, self.data[1]),
            (-1.0, self.signals[0].unwrap_or(ZERO)),
            (FUZZ_S, ONE),
        ]);
        let (has_begun, has_ended) =
            (builder.binary(GreaterOrEqual, delayed_s, on), builder.binary(GreaterOrEqual, delayed_s, off));
        for (register, value) in [(on_s, on), (off_s, off)] {
            let next = builder.select(has_ended, never, value);
            builder.copy(register, next);
        }
        builder.binary(Greater, has_begun, has_ended)
    }
}
