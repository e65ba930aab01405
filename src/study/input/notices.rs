//! What the user should know of a study that is valid.

use std::cell::RefCell;

/// Readers share it, so it takes notices through `&self`.
#[derive(Debug, Default)]
pub struct Notices(RefCell<Vec<String>>);

impl Notices {
    pub fn add(&self, notice: impl Into<String>) {
        self.0.borrow_mut().push(notice.into());
    }

    /// For what a study may read twice, such as a type of arrester.
    pub fn add_once(&self, notice: String) {
        if !self.contains(&notice) {
            self.add(notice);
        }
    }

    pub fn contains(&self, notice: &str) -> bool {
        self.0.borrow().iter().any(|known| known == notice)
    }

    pub fn list(&self) -> Vec<String> {
        self.0.borrow().clone()
    }

    pub fn into_list(self) -> Vec<String> {
        self.0.into_inner()
    }
}
