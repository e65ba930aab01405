//! The slow way, for tests: the fields of the channel's dipoles (Master and Uman), and Agrawal's
//! equations by finite differences. It shares nothing with the tables but the models' definitions.

use std::f64::consts::PI;

use super::{C, Channel, EPSILON_0, Ground, MU_0, Point};

pub struct Reference {
    pub channel: Channel,
    pub ground: Ground,
    pub time_step: f64,
    pub steps: usize,
    /// The base current's charge, value and derivative, every tenth of a step.
    base: Vec<[f64; 3]>,
}

impl Reference {
    pub fn new(
        channel: Channel,
        ground: Ground,
        current: impl Fn(f64) -> f64,
        time_step: f64,
        steps: usize,
    ) -> Self {
        let (fine, mut charge) = (time_step / 10.0, 0.0);
        let sample = |at: usize| {
            let t = at as f64 * fine;
            charge += current((t - fine / 2.0).max(0.0)) * fine;
            [charge, current(t), (current(t + fine / 2.0) - current((t - fine / 2.0).max(0.0))) / fine]
        };
        Self { channel, ground, time_step, steps, base: (0..10 * steps + 20).map(sample).collect() }
    }

    /// Er, Ez and Hφ over ideal ground, at each step from `start`.
    fn field(&self, r: f64, z: f64, start: f64) -> Vec<[f64; 3]> {
        let mut field = vec![[0.0; 3]; self.steps];
        let mut height = 0.0;
        while height / self.channel.speed + (r.hypot(height - z) - z) / C
            < start + self.steps as f64 * self.time_step
        {
            let length = (0.03 * r.hypot(height)).min(2.0 * self.channel.speed * self.time_step);
            let middle = height + length / 2.0;
            for rise in [z - middle, z + middle] {
                let d = r.hypot(rise);
                let moment = length * (-middle / self.channel.decay_m).exp() / (4.0 * PI);
                let (radial, vertical) = (r * rise / EPSILON_0, (2.0 * rise * rise - r * r) / EPSILON_0);
                let factors = [
                    [3.0 * radial / d.powi(5), 3.0 * radial / (C * d.powi(4)), radial / (C * C * d.powi(3))],
                    [
                        vertical / d.powi(5),
                        vertical / (C * d.powi(4)),
                        -r * r / (EPSILON_0 * C * C * d.powi(3)),
                    ],
                    [0.0, r / d.powi(3), r / (C * d * d)],
                ];
                let first = (start - middle / self.channel.speed - d / C) / self.time_step * 10.0;
                for (step, sums) in field.iter_mut().enumerate() {
                    let at = first + 10.0 * step as f64;
                    if at > 0.0 {
                        let (before, after) = (self.base[at as usize], self.base[at as usize + 1]);
                        let [q, i, rate] = [0, 1, 2].map(|k| before[k] + at.fract() * (after[k] - before[k]));
                        sums.iter_mut()
                            .zip(factors)
                            .for_each(|(sum, f)| *sum += moment * (f[0] * q + f[1] * i + f[2] * rate));
                    }
                }
            }
            height += length;
        }
        field
    }

    /// Zs ∗ H, by the trapezoidal rule in z⁻¹: Zs² (σ + sε) = sμ gives its series term by term.
    fn surface_field(&self, magnetic: &[f64]) -> Vec<f64> {
        if self.ground.resistivity == 0.0 {
            return vec![0.0; magnetic.len()];
        }
        let (rate, conductivity) = (2.0 / self.time_step, 1.0 / self.ground.resistivity);
        let displacement = rate * self.ground.relative_permittivity * EPSILON_0;
        let pole = (displacement - conductivity) / (displacement + conductivity);
        let square = |n: usize| {
            rate * MU_0 / (displacement + conductivity)
                * if n == 0 { 1.0 } else { (pole - 1.0) * pole.powi(n as i32 - 1) }
        };
        let mut root = vec![square(0).sqrt()];
        for n in 1..magnetic.len() {
            root.push((square(n) - (1..n).map(|k| root[k] * root[n - k]).sum::<f64>()) / (2.0 * root[0]));
        }
        (0..magnetic.len()).map(|n| (0..=n).map(|k| root[k] * magnetic[n - k]).sum()).collect()
    }

    /// The voltages at the ends of a wire along the x axis from 0, whose ends have these multiples of
    /// its surge impedance to ground. Time counts from when the field reaches the wire.
    pub fn end_voltages(&self, length: f64, height: f64, stroke: Point, loads: [f64; 2]) -> [Vec<f64>; 2] {
        let cells = (length / (C * self.time_step)) as usize;
        let (cell, radius) = (length / cells as f64, |x: f64| (x - stroke[0]).hypot(stroke[1]));
        let start = radius(stroke[0].clamp(0.0, length)) / C;
        let along = |index: usize| {
            let (x, half_step_on) = ((index as f64 + 0.5) * cell, start + self.time_step / 2.0);
            let ideal = self.field(radius(x), height, half_step_on);
            let magnetic: Vec<f64> =
                self.field(radius(x), 0.0, half_step_on).iter().map(|field| field[2]).collect();
            let radial = ideal.iter().zip(self.surface_field(&magnetic));
            radial
                .map(|(ideal, surface)| (ideal[0] - surface) * (x - stroke[0]) / radius(x))
                .collect::<Vec<f64>>()
        };
        let horizontal: Vec<Vec<f64>> = (0..cells).map(along).collect();
        let incident = [0.0, length].map(|x| {
            let levels =
                [0.0, 0.5, 1.0].map(|share| self.field(radius(x), share * height, start + self.time_step));
            let simpson = |step: usize| {
                -height * (levels[0][step][1] + 4.0 * levels[1][step][1] + levels[2][step][1]) / 6.0
            };
            (0..self.steps).map(simpson).collect::<Vec<f64>>()
        });
        // The scattered voltage at the nodes, and Z × the current between them half a step earlier.
        let (mut scattered, mut current) = (vec![0.0; cells + 1], vec![0.0; cells]);
        let (courant, mut totals) = (C * self.time_step / cell, [vec![0.0], vec![0.0]]);
        for step in 0..self.steps {
            for (end, node, inflow) in [(0, 0, -current[0]), (1, cells, current[cells - 1])] {
                let (last, leak) = (totals[end][step], courant / loads[end]);
                scattered[node] = (scattered[node] + 2.0 * courant * inflow
                    - leak * (last + incident[end][step]))
                    / (1.0 + leak);
                totals[end].push(scattered[node] + incident[end][step]);
            }
            (1..cells).for_each(|node| scattered[node] -= courant * (current[node] - current[node - 1]));
            for index in 0..cells {
                let field = (horizontal[index][step] + horizontal[index].get(step + 1).unwrap_or(&0.0)) / 2.0;
                current[index] += courant * (cell * field - scattered[index + 1] + scattered[index]);
            }
        }
        totals
    }
}
