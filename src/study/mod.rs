//! From a study file to a validated plan, and from a flash's number to its cases.

#[cfg(test)]
mod circuit_tests;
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
mod ready;
mod scaffold;
mod streams;
#[cfg(test)]
mod tests;

#[cfg(test)]
pub use outline::Criterion;
pub use outline::{Accounting, LineAccounting, Outline};
pub use plan::{Case, FollowUp, Overrides, Plan};
pub use ready::{READY_STUDIES, ReadyStudy};
pub use scaffold::Inventory;
