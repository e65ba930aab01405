//! `line.tower.shape`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::equipment::line::TowerShape;
use crate::scenario::Unit;
use crate::study::input::{Key, Quantity};

/// A tower's outline, for its surge impedance.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub enum ShapeTable {
    /// A lattice tower that narrows towards its top.
    Cone { base_width: Quantity },
    /// One that widens again above its waist.
    Waist { base_width: Quantity, waist_width: Quantity, waist_height: Quantity, top_width: Quantity },
    /// The mean diameter of a steel or concrete pole, or that of a wooden one's down lead.
    Pole { diameter: Quantity },
    /// Two such poles.
    HFrame { diameter: Quantity, pole_spacing: Quantity },
}

impl ShapeTable {
    /// `key` is this table's.
    pub fn surge_impedance(&self, height: f64, key: &Key) -> Result<f64> {
        let width = |path, width| key.at_path(path).measure(width, Unit::Metre, 0.1..=height);
        let diameter = |path, diameter| key.at_path(path).measure(diameter, Unit::Metre, 2e-3..=height / 4.0);
        let shape = match *self {
            Self::Cone { base_width } => {
                TowerShape::Cone { base_width: width("cone.base_width", base_width)? }
            }
            Self::Waist { base_width, waist_width, waist_height, top_width } => TowerShape::Waist {
                base_width: width("waist.base_width", base_width)?,
                waist_width: width("waist.waist_width", waist_width)?,
                waist_height: width("waist.waist_height", waist_height)?,
                top_width: width("waist.top_width", top_width)?,
            },
            Self::Pole { diameter: given } => {
                TowerShape::Pole { diameter: diameter("pole.diameter", given)? }
            }
            Self::HFrame { diameter: given, pole_spacing } => TowerShape::HFrame {
                diameter: diameter("h-frame.diameter", given)?,
                pole_spacing: width("h-frame.pole_spacing", pole_spacing)?,
            },
        };
        // The formulas are good to a few per cent at best.
        Ok((shape.surge_impedance(height) * 10.0).round() / 10.0)
    }
}
