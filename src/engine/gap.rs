//! Judges a solved voltage by a model of an insulator's gap. The verdict does not act back on the circuit.
//!
//! The equations are those of `equipment/line/insulator.rs`, which has their sources and acts within the circuit.

use crate::equipment::line::Breakdown;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Gap {
    pub model: Breakdown,
    /// In metres.
    pub length: f64,
    /// A leader's E0, or the CFO per metre.
    pub gradient: f64,
    /// A leader's k.
    pub coefficient: f64,
}

impl Gap {
    /// The crest of the least standard 1.2/50 µs wave that flashes it over.
    pub fn cfo(self) -> f64 {
        const STEP: f64 = 20e-9;
        const STEPS: u32 = 2500;
        let wave = |t: f64| 1.0373 * ((-t / 68.2e-6).exp() - (-t / 0.405e-6).exp());
        let samples: Vec<f64> = (0..STEPS).map(|step| wave(f64::from(step) * STEP)).collect();
        let holds = |crest: f64| {
            let mut state = GapState::new(self, STEP);
            samples.iter().for_each(|share| state.feed(crest * share));
            state.flashover_time().is_none()
        };
        // To 20 V on each metre.
        let halve = |(low, high): (f64, f64), _| {
            let middle = (low + high) / 2.0;
            if holds(middle) { (middle, high) } else { (low, middle) }
        };
        (0..20).fold((0.0, 2e7 * self.length), halve).1
    }
}

/// One gap, following one waveform.
#[derive(Debug, Clone)]
pub struct GapState {
    gap: Gap,
    time_step: f64,
    steps: u64,
    first_voltage: f64,
    /// Since the voltage first moved, or of the streamers.
    age: f64,
    largest: f64,
    /// The part of the gap that no leader has bridged.
    rest: f64,
    effect: f64,
    flashover_time: Option<f64>,
}

impl GapState {
    pub fn new(gap: Gap, time_step: f64) -> Self {
        let [first_voltage, age, largest, effect] = [0.0; 4];
        Self {
            gap,
            time_step,
            steps: 0,
            first_voltage,
            age,
            largest,
            rest: gap.length,
            effect,
            flashover_time: None,
        }
    }

    pub fn flashover_time(&self) -> Option<f64> {
        self.flashover_time
    }

    /// Takes the voltage of every step, from step 0.
    pub fn feed(&mut self, voltage: f64) {
        if self.steps == 0 {
            self.first_voltage = voltage;
        } else if self.flashover_time.is_none() && self.breaks_down(voltage) {
            self.flashover_time = Some(self.steps as f64 * self.time_step);
        }
        self.steps += 1;
    }

    fn breaks_down(&mut self, voltage: f64) -> bool {
        let volts = voltage.abs();
        match self.gap.model {
            Breakdown::Martinez | Breakdown::Cigre => self.advance_leader(volts),
            Breakdown::ShindoSuzuki => self.advance_shindo_suzuki(volts),
            Breakdown::VoltTime => {
                if self.age > 0.0 || (voltage - self.first_voltage).abs() > 2e4 * self.gap.length {
                    self.age += self.time_step;
                }
                // The curve never falls below this, which spares most steps the power.
                volts > 488_750.0 * self.gap.length
                    && volts > (4e5 + 7.1e5 / (self.age * 1e6).min(16.0).powf(0.75)) * self.gap.length
            }
            Breakdown::DisruptiveEffect => {
                let excess = volts / (self.gap.gradient * self.gap.length) - 0.77;
                if excess > 0.0 {
                    self.effect += self.time_step * excess.powf(1.36);
                }
                self.effect >= 1.1506e-6
            }
        }
    }

    fn advance_leader(&mut self, volts: f64) -> bool {
        let Gap { model, length, gradient, coefficient } = self.gap;
        if volts <= gradient * self.rest.min(0.76 * length) {
            return false;
        }
        self.largest = self.largest.max(volts);
        self.age += self.time_step;
        let streamers_have_crossed = self.age * (1.25 * self.largest / (gradient * length) - 0.95) >= 1e-6;
        if volts > gradient * self.rest && (streamers_have_crossed || model == Breakdown::Cigre) {
            // The midpoint rule.
            let pace = coefficient * self.time_step * volts;
            let half = (self.rest - 0.5 * pace * (volts / self.rest - gradient)).max(1e-6);
            self.rest -= pace * (volts / half - gradient);
        }
        self.rest <= 0.0
    }

    fn advance_shindo_suzuki(&mut self, volts: f64) -> bool {
        let length = self.gap.length;
        if volts > if self.rest < length { 4e5 * self.rest } else { 5e5 * length } {
            // The speed is k·V²/slack. Within a step the slack's square falls linearly, and at zero the leader jumps.
            let charge = 3e-3 * 5e-10 * volts * volts;
            let slope = 1.0 + charge / length;
            let slack = (slope * self.rest - charge).max(0.0);
            let square = slack * slack - 2.0 * slope * 2e-7 * volts * volts * self.time_step;
            self.rest = if square > 0.0 { (square.sqrt() + charge) / slope } else { 0.0 };
        } else {
            self.rest = length;
        }
        self.rest <= 0.0
    }
}
