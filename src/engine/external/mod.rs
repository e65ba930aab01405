//! A pool of ATP processes as an engine.
