//! The network's elements. In a step, each is a conductance G beside a history current h,
//! i = G v + h, by the trapezoidal rule or from its travelling waves (Dommel's method).

mod arrester;
pub mod compensation;
pub mod component;
mod convolution;
mod coupled;
mod curve;
mod delay;
mod lane_delay;
mod line;
pub mod line_ends;
pub mod linear;
mod lines;
mod lossy_mode;
mod marti_mode;
mod open_lines;
pub mod port;
mod series;
pub mod source;
pub mod stepped;
pub mod switch;
pub mod switch_current;
mod thevenin;

use super::lanes::Number;
use crate::circuit::{GROUND, Node};

/// What ATP puts across a nonlinear branch, RHIGH, as a conductance.
const LEAK_S: f64 = 1e-10;

#[inline(always)]
pub fn across<T: Number>(voltages: &[T], [from, to]: [Node; 2]) -> T {
    voltages[from] - voltages[to]
}

/// Accounts for a current that flows through an element from its first node to its second.
#[inline(always)]
fn draw<T: Number>(injected: &mut [T], [from, to]: [Node; 2], current: T) {
    injected[from] -= current;
    // Ground needs no account, and every branch to it would wait for the one before.
    if to != GROUND {
        injected[to] += current;
    }
}
