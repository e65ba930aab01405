//! The modes of an untransposed overhead line at one frequency.
//!
//! With Maxwell's coefficients p = ln(D′/d), per metre:
//!
//! C = 2πε·p⁻¹, and Z = jωμ/(2π)·p + internal impedance + Carson's earth return.
//!
//! A constant-parameter card takes a real Ti. This one makes L and C diagonal exactly, from the
//! eigenvectors of the symmetric √C·L·√C, and drops only the resistance between modes.

use std::f64::consts::PI;

use num_complex::Complex64;

use crate::equipment::Conductor;
use crate::lightning::Catenary;
use crate::math::matrix::{Matrix, eigen, table};
use crate::math::{MU_0, SPEED_OF_LIGHT};

#[derive(Debug, Clone, Copy)]
pub struct Wire {
    pub path: Catenary,
    pub conductor: Conductor,
}

impl Wire {
    /// At their mean heights.
    pub fn touches(&self, other: &Self) -> bool {
        let outer_radius = |wire: &Self| wire.conductor.bundle_radius() + wire.conductor.radius;
        let apart = (self.path.x - other.path.x).hypot(self.path.mean_height() - other.path.mean_height());
        apart <= outer_radius(self) + outer_radius(other)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Mode {
    /// In ohms per metre.
    pub resistance: f64,
    pub surge_impedance: f64,
    pub speed: f64,
}

impl Mode {
    /// In farads per metre, at any frequency.
    pub fn capacitance(&self) -> f64 {
        1.0 / (self.speed * self.surge_impedance)
    }
}

#[derive(Debug, Clone)]
pub struct Modes {
    /// The slowest first, which is the earth mode.
    pub modes: Vec<Mode>,
    /// Wire currents = Ti · modal currents. Each column has unit length.
    pub ti: Matrix,
}

/// For each frequency: Maxwell's coefficients, and resistance and inductance per metre, between wires.
fn constants(wires: &[Wire], soil_resistivity: f64, frequencies: &[f64]) -> Option<Vec<[Matrix; 3]>> {
    let pairs: Vec<(usize, usize)> = (0..wires.len()).flat_map(|i| (0..=i).map(move |j| (i, j))).collect();
    let to_image = |&(i, j): &(usize, usize)| {
        let (wire, other) = (wires[i].path, wires[j].path);
        [wire.mean_height() + other.mean_height(), wire.x - other.x]
    };
    let images: Vec<[f64; 2]> = pairs.iter().map(to_image).collect();
    let omegas: Vec<f64> = frequencies.iter().map(|frequency| 2.0 * PI * frequency).collect();
    let mut all = Vec::new();
    for (&omega, earth) in omegas.iter().zip(earth_returns(&images, &omegas, soil_resistivity)) {
        let mut matrices = [(); 3].map(|()| table(wires.len(), |_, _| 0.0));
        for ((&(i, j), &[heights, apart]), mut impedance) in pairs.iter().zip(&images).zip(earth) {
            let mut direct = apart.hypot(wires[i].path.mean_height() - wires[j].path.mean_height());
            if i == j {
                impedance += wires[i].conductor.internal_impedance(omega)?;
                direct = wires[i].conductor.equivalent_radius();
            }
            let maxwell = (apart.hypot(heights) / direct).ln();
            let entries = [maxwell, impedance.re, MU_0 / (2.0 * PI) * maxwell + impedance.im / omega];
            for (matrix, entry) in matrices.iter_mut().zip(entries) {
                matrix[i][j] = entry;
                matrix[j][i] = entry;
            }
        }
        all.push(matrices);
    }
    Some(all)
}

impl Modes {
    /// `None` if the geometry is not that of separate wires above the ground.
    pub fn new(wires: &[Wire], soil_resistivity: f64, frequency: f64) -> Option<Self> {
        let count = wires.len();
        let [maxwell, resistance, inductance] = constants(wires, soil_resistivity, &[frequency])?.pop()?;
        let (values, vectors) = eigen(&maxwell)?;
        let two_pi_epsilon = 2.0 * PI / (MU_0 * SPEED_OF_LIGHT * SPEED_OF_LIGHT);
        // C = root·rootᵀ
        let root = table(count, |i, k| vectors[i][k] * (two_pi_epsilon / values[k]).sqrt());
        let (slowness_squared, rotation) = eigen(&congruent(&inductance, &root))?;
        let mut ti = table(count, |i, k| (0..count).map(|j| root[i][j] * rotation[j][k]).sum());
        let mut capacitances = Vec::new();
        for k in 0..count {
            let capacitance: f64 = ti.iter().map(|row| row[k] * row[k]).sum();
            // The sign is free. Fixing it keeps the deck the same on every machine.
            let sign = ti.iter().map(|row| row[k]).find(|entry| entry * entry > 0.01 * capacitance)?.signum();
            ti.iter_mut().for_each(|row| row[k] *= sign / capacitance.sqrt());
            capacitances.push(capacitance);
        }
        let resistance = congruent(&resistance, &ti);
        let mode = |k: usize| {
            let speed = slowness_squared[k].sqrt().recip();
            Mode { resistance: resistance[k][k], surge_impedance: 1.0 / (speed * capacitances[k]), speed }
        };
        Some(Self { modes: (0..count).map(mode).collect(), ti })
    }

    /// For each frequency, each mode's characteristic impedance with this Ti.
    pub fn impedances(
        &self,
        wires: &[Wire],
        soil_resistivity: f64,
        frequencies: &[f64],
    ) -> Option<Vec<Vec<Complex64>>> {
        let at_frequency = |([_, resistance, inductance], frequency): ([Matrix; 3], &f64)| {
            let [resistance, inductance] =
                [resistance, inductance].map(|matrix| congruent(&matrix, &self.ti));
            let impedance = |(k, mode): (usize, &Mode)| {
                (Complex64::new(inductance[k][k], -resistance[k][k] / (2.0 * PI * frequency))
                    / mode.capacitance())
                .sqrt()
            };
            self.modes.iter().enumerate().map(impedance).collect()
        };
        Some(
            constants(wires, soil_resistivity, frequencies)?
                .into_iter()
                .zip(frequencies)
                .map(at_frequency)
                .collect(),
        )
    }

    /// An entry of the capacitance matrix, in farads per metre.
    pub fn capacitance(&self, i: usize, j: usize) -> f64 {
        self.modes
            .iter()
            .enumerate()
            .map(|(k, mode)| self.ti[i][k] * self.ti[j][k] * mode.capacitance())
            .sum()
    }

    /// An entry of the characteristic admittance Ti·diag(1/Z)·Tiᵀ.
    pub fn admittance(&self, i: usize, j: usize) -> f64 {
        self.modes
            .iter()
            .enumerate()
            .map(|(k, mode)| self.ti[i][k] * self.ti[j][k] / mode.surge_impedance)
            .sum()
    }
}

/// Carson's correction in ohms per metre, for each ω and each pair of wires as `[heights, apart]`, where `heights`
/// is the sum of theirs: jωμ/π · ∫ e^(−heights·λ)·cos(apart·λ) / (λ + √(λ² + jωμ/ρ)) dλ.
fn earth_returns(pairs: &[[f64; 2]], omegas: &[f64], resistivity: f64) -> Vec<Vec<Complex64>> {
    let least = |value: fn(f64, f64) -> f64| {
        pairs.iter().map(|pair| value(pair[0], pair[1])).fold(f64::MAX, f64::min)
    };
    let lowest_omega = omegas.iter().copied().fold(f64::MAX, f64::min);
    // Over ln λ the integrand is smooth and dies at both ends, so plain sums converge geometrically. With one
    // grid for all, its factor of the pair and that of the frequency are each computed once.
    let step = least(|heights, apart| 0.2 / (1.0 + apart.abs() / heights));
    let first = 1e-10 * (lowest_omega * MU_0 / resistivity).sqrt().min(least(|heights, _| 1.0 / heights));
    let last = 30.0 / least(|heights, _| heights);
    let grid: Vec<f64> =
        (0..=((last / first).ln() / step) as u32).map(|k| first * (f64::from(k) * step).exp()).collect();
    let of_pair = |&[heights, apart]: &[f64; 2]| {
        Vec::from_iter(grid.iter().map(|at| (-heights * at).exp() * (apart * at).cos()))
    };
    let weights: Vec<Vec<f64>> = pairs.iter().map(of_pair).collect();
    let at_frequency = |omega: &f64| {
        let earth = Complex64::new(0.0, omega * MU_0 / resistivity);
        let kernel: Vec<Complex64> = grid.iter().map(|at| at / (at + root(at * at + earth))).collect();
        let integral = |weights: &Vec<f64>| {
            weights.iter().zip(&kernel).map(|(weight, term)| weight * term).sum::<Complex64>()
        };
        weights
            .iter()
            .map(|weights| Complex64::new(0.0, omega * MU_0 / PI) * integral(weights) * step)
            .collect()
    };
    omegas.iter().map(at_frequency).collect()
}

/// The same for one pair at one frequency.
pub fn earth_return(heights: f64, apart: f64, omega: f64, resistivity: f64) -> Complex64 {
    earth_returns(&[[heights, apart]], &[omega], resistivity)[0][0]
}

/// The square root of a number in the first quadrant, without the general one's trigonometry.
fn root(number: Complex64) -> Complex64 {
    let re = ((number.norm_sqr().sqrt() + number.re) / 2.0).sqrt();
    Complex64::new(re, number.im / (2.0 * re))
}

/// basisᵀ · matrix · basis
fn congruent(matrix: &Matrix, basis: &Matrix) -> Matrix {
    let count = matrix.len();
    let half = table(count, |i, k| (0..count).map(|j| matrix[i][j] * basis[j][k]).sum());
    table(count, |k, l| (0..count).map(|i| basis[i][k] * half[i][l]).sum())
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    fn wire(x: f64, height: f64) -> Wire {
        let conductor = Conductor {
            radius: 0.00862,
            inner_radius: 0.00318,
            resistance: 0.215e-3,
            bundle: 1,
            spacing: 0.0,
        };
        Wire { path: Catenary { x, height, sag: 0.0, is_phase: true }, conductor }
    }

    /// Carson's series: ωμ/π·(P + jQ), with k = D′·√(ωμ/ρ) and θ the angle to the image.
    #[test]
    fn earth_return_follows_carsons_series() {
        let root_2 = 2f64.sqrt();
        for (frequency, heights, apart) in [(60.0, 20.0, 0.0), (50.0, 12.0, 30.0), (1e7, 60.0, 20.0f64)] {
            let omega = 2.0 * PI * frequency;
            let (k, theta) = (apart.hypot(heights) * (omega * MU_0 / 100.0).sqrt(), apart.atan2(heights));
            let (p, q) = if k < 0.25 {
                let first = k * theta.cos() / (3.0 * root_2);
                let second = k * k / 16.0 * (2.0 * theta).cos() * (0.6728 + (2.0 / k).ln());
                (PI / 8.0 - first + second, -0.0386 + 0.5 * (2.0 / k).ln() + first)
            } else {
                let first = theta.cos() / (root_2 * k);
                (first - (2.0 * theta).cos() / (k * k), first)
            };
            let found = earth_return(heights, apart, omega, 100.0) / (omega * MU_0 / PI);
            assert!(
                (found.re / p - 1.0).abs() < 2e-3 && (found.im / q - 1.0).abs() < 2e-3,
                "{found} at {frequency}"
            );
        }
    }

    #[test]
    fn over_perfect_ground_the_surge_impedances_are_60_ln() {
        let modes = Modes::new(&[wire(0.0, 10.0), wire(3.0, 14.0)], 1e-9, 500e3).unwrap();
        let [a, b, c] = [(0, 0), (0, 1), (1, 1)].map(|(i, j)| modes.admittance(i, j));
        for (found, ratio) in [(c, 20.0 / 0.00862), (-b, 3f64.hypot(24.0) / 5.0), (a, 28.0 / 0.00862)] {
            assert!((found / (a * c - b * b) / (59.958 * ratio.ln()) - 1.0).abs() < 2e-3);
        }
        assert!(modes.modes.iter().all(|mode| (0.999..1.0).contains(&(mode.speed / SPEED_OF_LIGHT))));
    }

    /// The complex Ti in a published listing of ATP's LINE CONSTANTS, at 1 kHz and 100 Ω·m, by column.
    const ATP_TI: [[(f64, f64); 3]; 3] = [
        [(0.63657296, 0.0), (0.51314321, 0.00613162), (0.57568795, 0.00216735)],
        [(-0.80042526, -0.00931914), (0.26688797, 0.01805547), (0.53623966, -0.01115303)],
        [(-0.15694037, 0.01483157), (0.77310389, -0.01381046), (-0.61421317, -0.00340144)],
    ];

    pub fn atp_line() -> [Wire; 3] {
        [0.0, 1.5, 2.3].map(|x| wire(x, 8.0))
    }

    /// A mode's currents t give Z·t = λ·p·t, with one λ for all wires.
    #[test]
    fn atps_modes_are_modes_of_our_constants() {
        let [maxwell, resistance, inductance] = constants(&atp_line(), 100.0, &[1e3]).unwrap().remove(0);
        for column in ATP_TI.map(|column| column.map(|(re, im)| Complex64::new(re, im))) {
            let times = |row: &[f64]| row.iter().zip(column).map(|(entry, t)| entry * t).sum::<Complex64>();
            let drop =
                |i: usize| times(&resistance[i]) + Complex64::new(0.0, 2e3 * PI) * times(&inductance[i]);
            let [a, b, c] = [0, 1, 2].map(|i| drop(i) / times(&maxwell[i]));
            assert!((a / b - 1.0).norm() < 1e-5 && (c / b - 1.0).norm() < 1e-5, "{a} {b} {c}");
        }
    }

    /// The two aerial modes have almost one speed, so leaving out their imaginary parts can turn them a little.
    #[test]
    fn the_real_transformation_is_near_atps() {
        let modes = Modes::new(&atp_line(), 100.0, 1e3).unwrap();
        for (column, degrees) in ATP_TI.iter().zip([0.5f64, 3.0, 3.0]) {
            let cosine = |k: usize| (0..3).map(|i| modes.ti[i][k] * column[i].0).sum::<f64>().abs();
            assert!((0..3).any(|k| cosine(k) > degrees.to_radians().cos()), "{:?}", modes.ti);
        }
    }
}
