//! Tests of the `keraunos` binary, each in its own temporary folder.

mod campaigns;
mod claims;
mod decks;
mod layers;
mod library;
mod manual;
mod outputs;
mod pool;
mod reports;
mod studies;
mod support;
mod windows;
