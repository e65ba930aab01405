//! What a generated line draws for each flash, beyond its stroke.

use super::file::LineTable;
use super::flashes::FirstStroke;
use super::footing::line_footing;
use super::strings::StringLaws;
use crate::Result;
use crate::equipment::Footing;
use crate::equipment::line::{SectionCircuit, Strength, StrokeValues};
use crate::lightning::{Distribution, Target, Wave, Waveform};
use crate::scenario::{Input, InputRow};
use crate::study::context::Context;
use crate::study::sampling::{Stream, Stroke, StrokeTable, Variable};

#[derive(Debug)]
pub struct LineVariables {
    waveform: Waveform,
    pub footing: Footing,
    footing_resistance: Variable,
    pub strings: StringLaws,
    duration_factor: f64,
    table: StrokeTable,
}

impl LineVariables {
    pub const INPUTS: [Input; 2] = [Input::FootingResistance, Input::LeaderGradient];

    pub fn new(line: &LineTable, table: &StrokeTable, context: &Context) -> Result<Self> {
        Self::with_footing(line, table, || line_footing(&line.footing, table, context), context)
    }

    /// `footing` gives the footing, and the law of its resistance from flash to flash.
    pub fn with_footing(
        line: &LineTable,
        table: &StrokeTable,
        footing: impl FnOnce() -> Result<(Footing, Distribution)>,
        context: &Context,
    ) -> Result<Self> {
        if !context.monitors.is_empty() {
            return Err(context
                .key("monitor")
                .error("monitors need a [deck]; a generated line watches all its strings"));
        }
        let (footing, resistance) = footing()?;
        let duration_factor = context.simulation.duration_factor.unwrap_or(1.0);
        Ok(Self {
            waveform: context.waveform(),
            footing,
            footing_resistance: Variable {
                stream: Stream::of(context.seed, Input::FootingResistance),
                distribution: resistance,
            },
            strings: StringLaws::read(&line.insulator, table, context)?,
            duration_factor: context
                .key("simulation.duration_factor")
                .within(duration_factor, 1.0..=100.0)?,
            table: table.clone(),
        })
    }

    pub fn uniform_draws(&self, flash: u64) -> [f64; 2] {
        [self.footing_resistance.stream.uniform_draw(flash), self.strings.uniform_draw(flash)]
    }

    /// Until the current has peaked and `settling_time` has passed, in whole microseconds.
    pub fn duration(&self, peak_time: f64, settling_time: f64) -> f64 {
        ((peak_time + settling_time) * self.duration_factor * 1e6).ceil() / 1e6
    }

    /// A median stroke to a tower.
    pub fn typical(&self, settling_time: f64) -> StrokeValues {
        let wave = self.waveform.fit(2e-6, 77.5e-6, [5e-6, 100e-6], 3.0);
        let leaders = self.strings.median_leaders(false);
        StrokeValues {
            duration: self.duration(wave.peak_time, settling_time),
            current: -34e3,
            wave,
            phase_angle: 0.0,
            footing_resistance: self.footing_at(0.5),
            strength: Strength::new(leaders.positive, leaders.negative),
            gap_factors: Vec::new(),
            wire: None,
            distance: 0.0,
        }
    }

    /// For a stroke to a tower, with the footing and the strings at their medians.
    pub fn median_values(&self, stroke: &Stroke, settling_time: f64) -> StrokeValues {
        let wave = self.wave(stroke);
        let leaders = self.strings.median_leaders(stroke.is_positive);
        StrokeValues {
            duration: self.duration(wave.peak_time, settling_time),
            current: stroke.current(),
            wave,
            phase_angle: stroke.phase_angle,
            strength: Strength::new(leaders.positive, leaders.negative),
            ..self.typical(settling_time)
        }
    }

    fn wave(&self, stroke: &Stroke) -> Wave {
        let heidler = [stroke.heidler_peak_time, stroke.heidler_tau];
        self.waveform.fit(stroke.front, stroke.tail, heidler, stroke.steepness * stroke.front / stroke.peak)
    }

    /// The footing resistance that this share of flashes stays below.
    pub fn footing_at(&self, level: f64) -> f64 {
        self.footing_resistance.distribution.quantile(level)
    }

    /// A value from the user's table replaces the draw.
    pub fn footing_resistance(&self, flash: u64) -> f64 {
        self.table
            .value(Input::FootingResistance, flash)
            .unwrap_or_else(|| self.footing_resistance.draw(flash))
    }

    /// The gradient is that of the sign which the stroke gives the conductors: its own if it hits one.
    pub fn write(&self, flash: u64, first: &FirstStroke, row: &mut InputRow) {
        let is_positive = first.stroke.is_positive;
        let leaders = self.strings.leaders(flash, is_positive);
        row.set(Input::FootingResistance, self.footing_resistance(flash));
        row.set(Input::LeaderGradient, leaders.of(is_positive == (first.target == Target::Phase)).gradient);
    }

    /// For a stroke to a tower of `section`.
    pub fn stroke_values(
        &self,
        flash: u64,
        stroke: &Stroke,
        section: &SectionCircuit,
        settling_time: f64,
    ) -> StrokeValues {
        let wave = self.wave(stroke);
        let leaders = self.strings.leaders(flash, stroke.is_positive);
        StrokeValues {
            duration: self.duration(wave.peak_time, settling_time),
            current: stroke.current(),
            wave,
            phase_angle: stroke.phase_angle,
            footing_resistance: self.footing_resistance(flash),
            strength: Strength::new(leaders.positive, leaders.negative),
            gap_factors: self.strings.gap_factors(flash, section.scattered_string_count()),
            wire: None,
            distance: 0.0,
        }
    }
}
