//! From a study file to a validated plan, and from a flash's number to its cases.

mod document;
mod expression;
mod file;
mod flash;
mod generated;
mod geometry;
mod line_file;
mod line_study;
mod outline;
mod own_deck;
mod plan;
mod quantity;
mod random;
mod streams;

#[cfg(test)]
pub use outline::Criterion;
pub use outline::{Accounting, LineAccounting, Outline};
pub use plan::{Case, FollowUp, Overrides, Plan, Scenario};
