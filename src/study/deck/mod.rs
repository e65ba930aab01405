//! The user's own deck: its keys, what is read from it, and a first study file around it.

mod file;
mod geometries;
mod line_files;
mod monitors;
mod neighbours;
mod probe_list;
mod scaffold;
mod setup_cards;
mod strengths;
mod user_deck;

pub use file::{DeckTable, MonitorTable};
pub use line_files::LineShape;
pub use monitors::node_name;
pub use neighbours::{steps_at, steps_to};
pub use probe_list::ProbeList;
pub use scaffold::Inventory;
pub use setup_cards::SpanShape;
pub use user_deck::{DeckSetting, UserDeck};
