//! Equipment as ATP cards.
