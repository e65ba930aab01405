//! Constants and small numerical tools.

pub mod least_squares;
pub mod matrix;
mod roots;

pub use roots::{bisect, crossing};

/// In metres per second.
pub const SPEED_OF_LIGHT: f64 = 299_792_458.0;
pub const MU_0: f64 = 4e-7 * std::f64::consts::PI;
pub const EPSILON_0: f64 = 1.0 / (MU_0 * SPEED_OF_LIGHT * SPEED_OF_LIGHT);

/// Half a 95 % interval in standard deviations: the normal distribution's 97.5 % point.
pub const Z_95: f64 = 1.959_963_984_540_054;
