//! The user's own deck: its keys, what is read from it, and a first study file around it.

mod file;
mod monitors;
mod probe_list;
mod scaffold;
mod strengths;
mod user_deck;

pub use file::{DeckTable, MonitorTable};
pub use monitors::node_name;
pub use probe_list::ProbeList;
pub use scaffold::Inventory;
pub use user_deck::UserDeck;
