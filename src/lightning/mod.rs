//! Lightning itself: the statistics of strokes, their waveform, and where they land.

mod distribution;
mod heidler;
mod incidence;
pub mod induction;
mod statistics;
mod waveform;

pub use distribution::{Distribution, Shape, Z, correlated_level};
pub use heidler::HeidlerFit;
pub use incidence::{Attachment, Catenary, Exposure, Formula, Strike, Target};
pub use statistics::{Population, Statistics};
pub use waveform::{Wave, Waveform};

/// In metres per second.
pub const SPEED_OF_LIGHT: f64 = 299_792_458.0;
pub const MU_0: f64 = 4e-7 * std::f64::consts::PI;
