//! ATP's printed output, the `.lis` file.

mod layout;
mod line;
mod read;
mod write;
mod written;

pub use line::node_name;
pub use read::{Fatal, Item, Reader, Shot};
pub use write::Writer;
pub use written::WrittenValue;
