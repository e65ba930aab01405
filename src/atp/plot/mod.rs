//! PL4 plot files: a header, then rows of 32-bit floats that start with the time or frequency.

mod header;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub use read::{Reader, TIME_ROUNDING};
pub use write::Writer;

/// What the first column of a plot file holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Axis {
    /// DELTAT and TMAX, in seconds.
    Time { step: f64, end: f64 },
    /// A frequency scan, in hertz. `step` is 0 for logarithmic spacing.
    Frequency { step: f64, end: f64, form: Form },
}

/// The columns that a frequency scan has for each channel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Magnitude,
    /// Magnitude, then angle in degrees.
    Polar,
    /// Real, then imaginary part.
    Rectangular,
    /// Polar, then rectangular.
    Both,
}

impl Form {
    /// The name of each column of one channel.
    pub fn parts(self) -> &'static [&'static str] {
        match self {
            Self::Magnitude => &["magnitude"],
            Self::Polar => &["magnitude", "angle"],
            Self::Rectangular => &["real", "imaginary"],
            Self::Both => &["magnitude", "angle", "real", "imaginary"],
        }
    }
}

/// The first byte of a Pisa file.
pub const PISA_MARK: u8 = 0x84;
