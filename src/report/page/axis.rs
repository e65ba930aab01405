//! An axis: its label, its range and its ticks.

#[derive(Debug, Clone)]
pub struct Axis {
    /// With the unit, such as `Peak current [kA]`.
    pub(super) label: String,
    is_log: bool,
    from: Option<f64>,
    to: Option<f64>,
    categories: Vec<String>,
}

impl Axis {
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), is_log: false, from: None, to: None, categories: Vec::new() }
    }

    /// Values of 0 or less lie beyond its lower end.
    pub fn log(label: impl Into<String>) -> Self {
        Self { is_log: true, ..Self::linear(label) }
    }

    /// The names stand at 0, 1, 2 and so on.
    pub fn categories(label: impl Into<String>, names: Vec<String>) -> Self {
        let ends = Self::linear(label).from(-0.5).to(names.len() as f64 - 0.5);
        Self { categories: names, ..ends }
    }

    /// Fixes the lower end, which otherwise follows the data.
    pub fn from(self, from: f64) -> Self {
        Self { from: Some(from), ..self }
    }

    pub fn to(self, to: f64) -> Self {
        Self { to: Some(to), ..self }
    }

    pub(super) fn fitted(&self, values: impl Iterator<Item = f64>) -> Scale<'_> {
        let mut scale = Scale { axis: self, low: f64::INFINITY, high: f64::NEG_INFINITY };
        for value in values.map(|value| self.linearised(value)).filter(|value| value.is_finite()) {
            (scale.low, scale.high) = (scale.low.min(value), scale.high.max(value));
        }
        let [from, to] =
            [self.from, self.to].map(|end| end.map(|end| self.linearised(end)).filter(|end| end.is_finite()));
        let (low, high) = (from.unwrap_or(scale.low), to.unwrap_or(scale.high));
        let (low, high) = match (low.is_finite(), high.is_finite()) {
            (true, true) => (low, high.max(low)),
            (true, false) => (low, low),
            (false, true) => (high, high),
            (false, false) => (0.0, 0.0),
        };
        let is_flat = high - low <= 1e-9 * high.abs();
        let margin = match is_flat {
            true if self.is_log || high == 0.0 => 1.0,
            true => 0.1 * high.abs(),
            false => 0.04 * (high - low),
        };
        (scale.low, scale.high) =
            (from.unwrap_or(low - margin), to.filter(|_| !is_flat).unwrap_or(high + margin));
        scale
    }

    pub(super) fn has_categories(&self) -> bool {
        !self.categories.is_empty()
    }

    fn linearised(&self, value: f64) -> f64 {
        match self.is_log {
            true if value <= 0.0 => f64::NEG_INFINITY,
            true => value.log10(),
            false => value,
        }
    }
}

/// An axis with its ends, which on a logarithmic one are logarithms.
pub(super) struct Scale<'a> {
    axis: &'a Axis,
    pub low: f64,
    pub high: f64,
}

impl Scale<'_> {
    /// From 0 at the lower end to 1 at the upper one.
    pub fn share(&self, value: f64) -> f64 {
        ((self.axis.linearised(value) - self.low) / (self.high - self.low)).clamp(-20.0, 21.0)
    }

    pub fn widen_to(&mut self, span: f64) {
        let middle = (self.low + self.high) / 2.0;
        let span = span.max(self.high - self.low);
        self.low = if self.axis.from.is_some() { self.low } else { middle - span / 2.0 };
        self.high = self.low + span;
    }

    /// Round values with their text.
    pub fn ticks(&self) -> Vec<(f64, String)> {
        const MOST_NAMES: usize = 14;
        let names = &self.axis.categories;
        if !names.is_empty() {
            let named = names.iter().enumerate().step_by(names.len().div_ceil(MOST_NAMES));
            let width = 64 / named.len();
            return named.map(|(at, name)| (at as f64, shortened(name, width))).collect();
        }
        let decades = self.high - self.low;
        let values = match self.axis.is_log {
            false => evenly(self.low, self.high),
            true if decades < 0.8 => evenly(10f64.powf(self.low), 10f64.powf(self.high)),
            true => {
                let factors: &[f64] = if decades < 3.2 { &[1.0, 2.0, 5.0] } else { &[1.0] };
                let powers = (self.low.floor() as i32..=self.high.ceil() as i32)
                    .step_by((decades / 8.0).ceil() as usize);
                powers
                    .flat_map(|power| factors.iter().map(move |factor| factor * 10f64.powi(power)))
                    .collect()
            }
        };
        let inside = values.into_iter().filter(|&value| (-1e-9..=1.0 + 1e-9).contains(&self.share(value)));
        inside.map(|value| (value, tick_text(value))).collect()
    }
}

fn evenly(low: f64, high: f64) -> Vec<f64> {
    let rough = (high - low) / 7.0;
    let power = 10f64.powf(rough.log10().floor());
    let step = power * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= rough).unwrap_or(10.0);
    (0..10).map(|k| ((low / step).floor() + f64::from(k)) * step).collect()
}

fn tick_text(value: f64) -> String {
    // Seven digits hide the rounding of the step.
    match format!("{value:.6e}").parse().unwrap_or(value) {
        0.0 => "0".into(),
        value if (1e-3..1e6).contains(&value.abs()) => format!("{value}"),
        value => format!("{value:e}"),
    }
}

pub fn shortened(name: &str, width: usize) -> String {
    match name.chars().count() > width {
        true => name.chars().take(width - 1).chain(['…']).collect(),
        false => name.to_owned(),
    }
}
