//! Some things can be given in several ways. A rewrite puts them in the one way that the rest of the code reads.

use toml::Value;

use super::document::{Change, Document, Key};
use crate::Result;
use crate::numbers::without_noise;

#[derive(Debug, Default)]
pub struct Rewrite {
    removed: Vec<Vec<String>>,
    changes: Vec<Change>,
}

impl Rewrite {
    /// Which of these `ways` the `table` takes to give `what`. What `--set` or a scenario gives displaces the file's.
    pub fn one_of<'n>(&mut self, table: &Key, ways: &[&'n str], what: &str) -> Result<Option<&'n str>> {
        let mut given = Vec::from_iter(ways.iter().copied().filter(|way| table.at(way).exists()));
        let is_new = |way: &&str| table.at(way).is_overridden();
        if given.len() > 1 && given.iter().any(is_new) {
            given.iter().filter(|way| !is_new(way)).for_each(|way| self.remove(&table.at(way)));
            given.retain(is_new);
        }
        match given[..] {
            [first, second, ..] => {
                let cause = format!("{} gives {what} too", table.at(first).dotted().escape_debug());
                Err(table.at(second).error(cause).help("keep one of the two"))
            }
            _ => Ok(given.first().copied()),
        }
    }

    pub fn remove(&mut self, key: &Key) {
        self.removed.push(key.path().to_vec());
    }

    /// Gives `target` a value that follows from the `written` key. Its errors will point there.
    pub fn derive(&mut self, target: &Key, value: impl Into<Value>, written: &Key) {
        self.changes.push(written.deriving(target, value.into()));
    }

    /// The same for a number in SI units, which takes the written key's place.
    pub fn replace(&mut self, written: &Key, target: &Key, value: f64) {
        self.consume(written);
        self.derive(target, without_noise(value), written);
    }

    /// Removes a key from which values were derived. It stays among the values in force.
    pub fn consume(&mut self, key: &Key) {
        key.keep_listed();
        self.remove(key);
    }

    /// Gives `target` the value of `key`, as it was written.
    pub fn copy(&mut self, key: &Key, target: &Key) {
        self.changes.push(key.copied_to(target));
    }

    pub fn applied_to(&self, document: &Document) -> Result<Document> {
        let mut document = document.clone();
        self.removed.iter().for_each(|path| document.remove(path));
        self.changes.iter().try_for_each(|change| document.apply(change))?;
        Ok(document)
    }
}
