//! Adaptive sampling: many flashes are drawn, and few are solved.
//!
//! A pilot run teaches a logistic model which flashes cause the events that the study counts. From then on,
//! each flash of a block is solved with a probability p that is high where the model is unsure, and carries
//! the weight 1/p. No p is zero, so the result is unbiased whatever the model says. The flashes are taken
//! at even steps in the order of the model's verdict, which stratifies them.

mod candidates;
mod features;
mod goal;
mod learner;
mod logistic;
mod scenario;
mod selection;
mod selector;
mod settings;

pub use goal::Goal;
pub use scenario::{AdaptiveScenario, Preview};
pub use selector::{Chosen, Selector};
pub use settings::{Adaptive, SamplingTable};
