//! Tests of the `keraunos` binary, each in its own temporary folder.

mod campaigns;
mod decks;
mod outputs;
mod pool;
mod studies;
mod support;
