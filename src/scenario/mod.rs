//! What is stored about a scenario: its typed columns, and what its results are. With it, conclusions can be
//! derived from a results file alone. It is stored as JSON, so its keys stay as they are.

mod case;
mod case_table;
mod format1;
mod induced;
mod inputs;
mod line;
mod mesh;
mod models;
mod readings;
mod record;
mod route;
mod sweep;
mod understood;
mod unit;

pub use case::CaseValues;
pub use case_table::CaseTableSpec;
pub use format1::upgrade_from_format_1;
pub use induced::{CablePhase, CableSpec, DistributionSpec, InstallationSpec, NetworkSpec, Strength};
pub use inputs::{Input, InputRow, Inputs};
pub use line::{ArresterReadings, LineMethods, LineSpec, Point, StationSpec};
pub use mesh::Mesh;
pub use models::ModelSet;
pub use readings::{Criterion, Owner, ReadingColumn, Readings, largest_magnitude};
pub use record::{ResultSpec, Sampling, ScenarioRecord, StructureSpec};
pub use route::{Cell, Coordinates, CriticalCurrents, RouteSpec, RouteTower, TowerTable};
pub use sweep::{Sweep, SweptKey};
pub use understood::{CrossSection, Origin, Setting, StringFigures, Understood, WireFigures};
pub use unit::Unit;
