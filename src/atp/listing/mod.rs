//! ATP's printed output, the `.lis` file.

mod write;

pub use write::Writer;
