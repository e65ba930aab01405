//! A tower's surge impedance from its outline.

use std::f64::consts::SQRT_2;

/// In metres.
#[derive(Debug, Clone, Copy)]
pub enum TowerShape {
    Cone { base_width: f64 },
    Waist { base_width: f64, waist_width: f64, waist_height: f64, top_width: f64 },
    Pole { diameter: f64 },
    HFrame { diameter: f64, pole_spacing: f64 },
}

impl TowerShape {
    pub fn surge_impedance(self, height: f64) -> f64 {
        let pole = |diameter: f64| 60.0 * ((4.0 * SQRT_2 * height / diameter).ln() - 1.0);
        match self {
            // 30 ln(2 (h² + r²)/r²)
            Self::Cone { base_width } => 30.0 * (2.0 + 8.0 * (height / base_width).powi(2)).ln(),
            // 60 ln cot(½ atan(r/h)), with r = (r_top·h_upper + r_waist·h + r_base·h_lower)/h
            Self::Waist { base_width, waist_width, waist_height, top_width } => {
                let widths =
                    top_width * (height - waist_height) + waist_width * height + base_width * waist_height;
                -60.0 * (0.5 * (widths / 2.0 / height).atan2(height)).tan().ln()
            }
            // 60 (ln(2√2 h/r) − 1)
            Self::Pole { diameter } => pole(diameter),
            // One pole, in parallel with the crossarm and the other pole.
            Self::HFrame { diameter, pole_spacing } => {
                let near = pole(diameter);
                let crossarm = 60.0 * (4.0 * height / diameter).ln();
                let far = (pole_spacing * crossarm + height * near) / (height + pole_spacing);
                near * far / (near + far)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// EPRI's 345 kV tower is a cone of 145 ohm.
    #[test]
    fn the_shapes_agree_where_they_meet() {
        assert!((TowerShape::Cone { base_width: 10.0 }.surge_impedance(39.3) - 145.0).abs() < 0.1);
        let pole = TowerShape::Pole { diameter: 1.0 }.surge_impedance(30.0);
        assert!((pole - 248.0).abs() < 0.1);
        let straight =
            TowerShape::Waist { base_width: 1.0, waist_width: 1.0, waist_height: 12.0, top_width: 1.0 };
        assert!((straight.surge_impedance(30.0) / pole - 1.0).abs() < 0.01);
        let pair = |pole_spacing| TowerShape::HFrame { diameter: 1.0, pole_spacing }.surge_impedance(30.0);
        assert!((pair(0.0) - pole / 2.0).abs() < 1e-9 && pair(6.0) > pair(0.0));
    }
}
