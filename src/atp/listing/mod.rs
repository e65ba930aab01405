//! ATP's printed output, the `.lis` file.

mod layout;
mod line;
mod matrices;
mod read;
#[cfg(test)]
mod tests;
mod write;
mod written;

pub use line::{is_ending, node_name};
pub use matrices::{LineMatrix, System, read_matrices, scientific};
pub use read::{Fatal, Item, Reader, Shot};
pub use write::Writer;
pub use written::WrittenValue;
