//! `keraunos solve`.

use super::{Output, Status};
use crate::{Error, Result};

#[derive(Debug, clap::Args)]
pub struct Args {}

pub fn run(_args: Args, _output: Output) -> Result<Status> {
    Err(Error::input("this command does not exist yet"))
}
