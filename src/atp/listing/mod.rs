//! Listings (`.lis`).
