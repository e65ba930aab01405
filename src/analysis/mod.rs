//! Conclusions from stored cases: rates and their intervals, and the choice of BIL and arresters.

mod arrester;
pub mod coordination;
mod difference;
mod interval;
mod kinds;
mod methods;
mod overvoltages;
mod results;
mod strata;
mod tally;
mod towers;
mod verdicts;

pub use self::arrester::ArresterDuty;
pub use self::difference::Pairing;
pub use self::kinds::{CaseRow, InstallationTally, tally};
pub use self::methods::{STATION_MTBF_YEARS, StandardMethods};
pub use self::overvoltages::{Mtbf, Overvoltages, PointSummary, StationSummary};
pub use self::results::{Curve, Estimate, ResultList};
pub use self::strata::Strata;
pub use self::tally::{Details, Tally};
pub use self::towers::{TowerResult, worst_towers};
