//! Conclusions from stored outcomes.
