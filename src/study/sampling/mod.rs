//! Drawing flashes: random streams, strokes, the user's tables of them, and the choice of those to solve.

pub mod adaptive;
mod file;
mod streams;
mod stroke_table;
mod strokes;
mod subsequent;
mod variables;

pub use file::LightningTable;
pub use streams::{Stream, Variable, flashes_to_match};
pub use stroke_table::{CasesTable, StrokeTable, StrokesTable};
pub use strokes::{PEAKS_A, Stroke, StrokeSampler};
pub use subsequent::Subsequent;
pub use variables::UserVariables;
