//! A deck with open inputs, from which one deck per stroke is written.

use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// How a deck's files are found.
#[derive(Debug, Clone, Default)]
pub struct Options {
    /// Folders to search for includes, after the deck's own.
    pub search_path: Vec<PathBuf>,
    /// Includes held in memory, by file name. They take precedence.
    pub embedded: Vec<(String, Vec<u8>)>,
}

/// Where an input's value goes.
#[derive(Debug, Clone, PartialEq)]
pub enum Binding {
    /// A `$PARAMETER` name, in any letter case, with or without its padding underscores.
    Parameter(String),
    /// A field of the source at a node, such as `amplitude` or `front`.
    Source { node: String, field: String },
    /// A field of the branch between two nodes, such as `resistance`.
    Branch { from: String, to: String, field: String },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LineEnd {
    Lf,
    CrLf,
}

#[derive(Debug, Clone)]
pub struct Template {}

impl Template {
    pub fn load(path: &Path, _options: &Options) -> Result<Self> {
        Err(Error::failed("decks cannot be read yet").in_file(path))
    }
    pub fn from_text(name: &Path, _text: &[u8], options: &Options) -> Result<Self> {
        Self::load(name, options)
    }
    /// Opens the next input.
    pub fn bind(&mut self, _binding: &Binding) -> Result<()> {
        Ok(())
    }
    /// Checks that the switch exists and makes ATP list its operations.
    pub fn watch_switch(&mut self, _from: &str, _to: &str) -> Result<()> {
        Ok(())
    }
    /// The whole deck for one stroke: includes expanded, parameters substituted.
    pub fn render(&self, _values: &[f64], _line_end: LineEnd) -> Result<Vec<u8>> {
        Ok(Vec::new())
    }
    /// As `render`, but with the `$PARAMETER` blocks kept and only the inputs' lines rewritten.
    pub fn render_with_parameters(&self, _values: &[f64], _line_end: LineEnd) -> Result<Vec<u8>> {
        Ok(Vec::new())
    }
    /// DELTAT and TMAX of one stroke's deck, in seconds.
    pub fn timing(&self, _values: &[f64]) -> Result<(f64, f64)> {
        Ok((0.0, 0.0))
    }
    /// Every file that was read, with its content.
    pub fn files(&self) -> Vec<(&Path, &[u8])> {
        Vec::new()
    }
    pub fn notices(&self) -> &[String] {
        &[]
    }
}
