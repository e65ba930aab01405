//! Transfer functions as difference equations: Σ aₖ yₖ = Σ bₖ xₖ, with k counting steps back.

use super::Register;
use super::builder::{Builder, Operand};
use crate::atp::deck::formula::Operator::{Add, Divide, Multiply, Subtract};

pub struct Filter {
    /// b and a.
    coefficients: [Vec<Operand>; 2],
    /// The past inputs and outputs, latest first.
    past: [Vec<Register>; 2],
}

impl Filter {
    /// From a numerator and a denominator of one length, in powers of 1/z.
    pub fn discrete(coefficients: [Vec<Operand>; 2], builder: &mut Builder) -> Self {
        let past = [(); 2].map(|()| coefficients[0][1..].iter().map(|_| builder.state(0.0)).collect());
        Self { coefficients, past }
    }

    /// From polynomials in s, by the trapezoidal rule: s = (2/Δt) (1 − 1/z) / (1 + 1/z).
    pub fn continuous(polynomials: [Vec<Operand>; 2], time_step_s: f64, builder: &mut Builder) -> Self {
        // A common factor of 1 + 1/z would be a pole that never decays.
        let is_used =
            |power: &usize| polynomials.iter().any(|polynomial| polynomial[*power] != Operand::ZERO);
        let order = (0..polynomials[0].len()).rfind(is_used).unwrap_or(0);
        let expansion = |power: usize| {
            let mut terms = vec![0.0; order + 1];
            terms[0] = (2.0 / time_step_s).powi(power as i32);
            for factor in 0..order {
                let sign = if factor < power { -1.0 } else { 1.0 };
                (1..=order).rev().for_each(|back| terms[back] += sign * terms[back - 1]);
            }
            terms
        };
        let expansions: Vec<Vec<f64>> = (0..=order).map(expansion).collect();
        let coefficients = polynomials.map(|polynomial| {
            let terms = |back: usize| {
                expansions.iter().zip(&polynomial).map(|(terms, &c)| (terms[back], c)).collect::<Vec<_>>()
            };
            (0..=order).map(|back| builder.weighted_sum(&terms(back))).collect()
        });
        Self::discrete(coefficients, builder)
    }

    /// The output is `direct` × the input + `history`.
    pub fn direct(&self, builder: &mut Builder) -> Operand {
        builder.binary(Divide, self.coefficients[0][0], self.coefficients[1][0])
    }

    pub fn history(&self, builder: &mut Builder) -> Operand {
        let mut sum = Operand::ZERO;
        for (side, operator) in [Add, Subtract].into_iter().enumerate() {
            for (&coefficient, &past) in self.coefficients[side][1..].iter().zip(&self.past[side]) {
                let weight = builder.binary(Divide, coefficient, self.coefficients[1][0]);
                let term = builder.binary(Multiply, weight, past.into());
                sum = builder.binary(operator, sum, term);
            }
        }
        sum
    }

    pub fn output(&self, input: Operand, builder: &mut Builder) -> Operand {
        let direct = self.direct(builder);
        let (present, history) = (builder.binary(Multiply, direct, input), self.history(builder));
        builder.binary(Add, present, history)
    }

    pub fn latest_output(&self) -> Option<Register> {
        self.past[1].first().copied()
    }

    /// Takes in this step's input and output.
    pub fn shift(&self, values: [Operand; 2], builder: &mut Builder) {
        for (past, value) in self.past.iter().zip(values) {
            for back in (0..past.len()).rev() {
                builder.copy(past[back], back.checked_sub(1).map_or(value, |later| past[later].into()));
            }
        }
    }

    /// Makes the input and the output have had these values for ever.
    pub fn settle(&self, values: [Operand; 2], builder: &mut Builder) {
        for (past, value) in self.past.iter().zip(values) {
            past.iter().for_each(|&register| builder.copy(register, value));
        }
    }
}
