//! The network that a deck describes.
