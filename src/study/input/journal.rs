//! What the readers of a study note as they go. The list of values in force is made from it, so that list holds what
//! was really used.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use serde_json::Value;

use crate::scenario::{Setting, Unit};

/// Where a value comes from, if the study does not give it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fallback {
    Default,
    Practice,
    /// From what these words name.
    Derived(&'static str),
}

#[derive(Debug, Clone)]
pub struct Note {
    pub value: Value,
    pub unit: Unit,
    pub fallback: Fallback,
}

type Path = Vec<String>;

#[derive(Debug, Clone, Default)]
struct Entries {
    /// Each with its place in the order of reading.
    notes: BTreeMap<Path, (usize, Note)>,
    idle: Vec<Path>,
    /// If the kind of study lists the keys that it reads.
    read: Option<Vec<Path>>,
    /// What the study gave, and a rewrite has put in other terms.
    rewritten: Vec<Setting>,
}

#[derive(Debug, Default)]
pub struct Journal {
    entries: Rc<RefCell<Entries>>,
    /// See [`Self::standing_in`].
    stand_in: Option<(String, Path)>,
}

/// A copy of a study goes its own way.
impl Clone for Journal {
    fn clone(&self) -> Self {
        Self { entries: Rc::new(RefCell::clone(&self.entries)), stand_in: self.stand_in.clone() }
    }
}

impl Journal {
    /// For a copy of the study in which the `table` inside `home` stands in for its own. It writes into this
    /// journal, under the keys that the user wrote.
    pub fn standing_in(&self, table: &str, home: &[String]) -> Self {
        Self { entries: Rc::clone(&self.entries), stand_in: Some((table.to_owned(), home.to_vec())) }
    }

    fn written(&self, path: &[String]) -> Path {
        match &self.stand_in {
            Some((table, home)) if path.first() == Some(table) => [home, path].concat(),
            _ => path.to_vec(),
        }
    }

    /// A later note replaces an earlier one.
    pub fn add(&self, path: &[String], note: Note) {
        let notes = &mut self.entries.borrow_mut().notes;
        let path = self.written(path);
        let place = notes.get(&path).map_or(notes.len(), |(place, _)| *place);
        notes.insert(path, (place, note));
    }

    pub fn get(&self, path: &[String]) -> Option<Note> {
        self.entries.borrow().notes.get(&self.written(path)).map(|(_, note)| note.clone())
    }

    /// For a key that leaves the study.
    pub fn forget(&self, path: &[String]) {
        self.entries.borrow_mut().notes.retain(|known, _| !known.starts_with(path));
    }

    /// In the order of reading.
    pub fn paths(&self) -> Vec<Path> {
        let notes = &self.entries.borrow().notes;
        let mut paths: Vec<&Path> = notes.keys().collect();
        paths.sort_by_key(|&path| notes[path].0);
        paths.into_iter().cloned().collect()
    }

    pub fn add_rewritten(&self, settings: Vec<Setting>) {
        self.entries.borrow_mut().rewritten.extend(settings);
    }

    pub fn rewritten(&self) -> Vec<Setting> {
        self.entries.borrow().rewritten.clone()
    }

    /// A stand-in speaks only for its own table.
    pub fn mark_idle(&self, path: &[String]) {
        if self.stand_in.as_ref().is_none_or(|(table, _)| path.first() == Some(table)) {
            self.entries.borrow_mut().idle.push(self.written(path));
        }
    }

    pub fn mark_all_idle_but(&self, dotted_keys: &[&str]) {
        let path = |key: &&str| key.split('.').map(str::to_owned).collect();
        self.entries.borrow_mut().read = Some(dotted_keys.iter().map(path).collect());
    }

    pub fn has_effect(&self, path: &[String]) -> bool {
        let Entries { idle, read, .. } = &*self.entries.borrow();
        let is_within = |tables: &Vec<Path>| tables.iter().any(|table| path.starts_with(table));
        !is_within(idle) && read.as_ref().is_none_or(is_within)
    }
}
