//! Lightning itself: the statistics of strokes, their waveform, and where they land.

mod distribution;
mod heidler;
mod incidence;
pub mod induction;
mod statistics;
mod waveform;

pub use distribution::{Distribution, Shape, correlated_level};
pub use heidler::HeidlerFit;
pub use incidence::{Attachment, Catenary, Exposure, Formula, Strike, Target};
pub use statistics::{Population, Statistics};
pub use waveform::{Wave, Waveform};
