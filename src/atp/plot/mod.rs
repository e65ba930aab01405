//! Plot files (`.pl4`).
