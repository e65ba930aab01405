//! Lightning itself: the statistics of strokes, their waveform, where they land, and their fields.

pub mod building;
mod distribution;
mod heidler;
mod incidence;
pub mod induction;
mod statistics;
pub mod terrain;
mod waveform;

pub use distribution::{Distribution, Shape, correlated_level, normal_score};
pub use heidler::HeidlerFit;
pub use incidence::{Attachment, Catenary, Exposure, Formula, Strike, Target};
pub use statistics::{Population, Statistics, StrokeKind, largest_steepness, median_crest_time};
pub use waveform::{Wave, Waveform};
