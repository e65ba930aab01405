//! From a study file to a validated plan, and from a flash's number to its cases.

mod adaptive;
mod arresters;
#[cfg(test)]
mod circuit_tests;
mod document;
mod expression;
mod file;
mod flash;
mod generated;
mod generated_station;
mod geometry;
mod given;
mod induced;
mod line_file;
mod line_parts;
mod line_study;
mod outline;
mod own_deck;
mod plan;
mod quantity;
mod random;
mod ready;
mod scaffold;
mod shots;
mod station_file;
mod station_layout;
mod station_site;
#[cfg(test)]
mod station_tests;
mod streams;
mod structure;
mod subsequent;
mod sweep;
#[cfg(test)]
mod tests;
mod watch;

pub use adaptive::{Adaptive, Chosen, Goal, Selector};
pub use file::schema;
pub use induced::{
    DistributionAccounting, InducedAccounting, InstallationAccounting, Mesh, NetworkAccounting,
};
#[cfg(test)]
pub use outline::Criterion;
pub use outline::{Accounting, LineAccounting, Outline};
pub use outline::{ArresterReadings, Point, StationAccounting};
pub use plan::{Case, FollowUp, Overrides, Plan};
pub use quantity::{Quantity, Unit};
pub use ready::{READY_STUDIES, ReadyStudy};
pub use scaffold::Inventory;
pub use structure::{Loop, StructureAccounting};
pub use sweep::Sweep;
