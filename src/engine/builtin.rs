//! The built-in solver as an engine.

use std::path::Path;
use std::sync::Arc;

use super::{Engine, Failure, Job, Model, Outcome, Sink};
use crate::{Error, Result};

pub struct Builtin {}

impl Builtin {
    pub fn new(_threads: usize) -> Result<Self> {
        Err(Error::failed("there is no built-in solver yet"))
    }
}

impl Engine for Builtin {
    fn name(&self) -> &'static str {
        "builtin"
    }
    fn check(&self, _: &Arc<Model>, _: &[f64]) -> Result<Vec<String>> {
        Self::new(0).map(|_| Vec::new())
    }
    fn run(&self, _: &[Job], _: &mut Sink<'_>) -> Result<()> {
        Self::new(0).map(drop)
    }
    fn run_into(&self, _: &Job, _: &Path) -> Result<Result<Outcome, Failure>> {
        Self::new(0).map(|_| Err(Failure::new("")))
    }
}
