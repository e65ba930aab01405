//! What adaptive sampling needs to know of a scenario.

use super::goal::Goal;
use crate::lightning::induction::Point;
use crate::scenario::Inputs;

/// What a flash would be to a scenario. It is much cheaper to find than the flash's cases.
pub enum Preview {
    Nothing,
    /// A case that is counted but not solved.
    Counted,
    /// With the inputs of its first case.
    Solved(Vec<f64>),
}

impl Preview {
    pub(super) fn inputs(&self) -> Option<&[f64]> {
        match self {
            Self::Solved(inputs) => Some(inputs),
            Self::Nothing | Self::Counted => None,
        }
    }
}

pub struct AdaptiveScenario<'a> {
    pub(super) inputs: &'a Inputs,
    pub(super) goals: Vec<Goal<'a>>,
    pub(super) preview: Box<dyn Fn(u64) -> Preview + Send + Sync + 'a>,
    /// Of a line that strokes miss. Voltages are highest there.
    pub(super) line_ends: Vec<Point>,
}

impl<'a> AdaptiveScenario<'a> {
    pub fn new(
        inputs: &'a Inputs,
        goals: Vec<Goal<'a>>,
        preview: impl Fn(u64) -> Preview + Send + Sync + 'a,
    ) -> Self {
        Self { inputs, goals, preview: Box::new(preview), line_ends: Vec::new() }
    }

    /// For strokes that fall beside a line with this route.
    pub fn beside(self, route: &[Point]) -> Self {
        Self { line_ends: [route.first(), route.last()].into_iter().flatten().copied().collect(), ..self }
    }
}
