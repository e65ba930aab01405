//! From a study file to a validated plan, and from a flash's number to its cases.
//!
//! Each part imports only from those before it: `input`, `sampling`, `deck`, `critical`, `remedy`, `case`, `context`, `kinds`, `plan`.

mod case;
mod context;
mod critical;
mod deck;
mod input;
mod kinds;
mod plan;
mod ready;
mod remedy;
mod sampling;
#[cfg(test)]
mod tests;
mod variations;

pub use case::{Case, FollowUp};
pub use critical::{CriticalSource, Extent, Hit, Place, TestStroke};
pub use deck::Inventory;
pub use input::{Quantity, suggestion};
pub use kinds::schema;
pub use plan::{Overrides, Plan, SourceFile};
pub use ready::{READY_STUDIES, ReadyStudy};
pub use remedy::{Change, Remedy, RemedySource, Retrial};
pub use sampling::adaptive::{Adaptive, Chosen};
pub use variations::{Variation, variations};
