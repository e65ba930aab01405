//! Chooses the model of a generated line's spans from `[simulation]`.

use std::sync::Arc;

use super::geometry::Geometry;
use crate::Result;
use crate::equipment::line::{
    ApproachSpan, Corona, MartiSpan, ModeFit, Modes, Pieces, Span, SpanModel, Wire, WireCorona, fit_modes,
    shortest_section,
};
use crate::scenario::{ModelSet, Unit};
use crate::study::context::Context;
use crate::study::input::CoronaModel;

const USUAL_PIECE_M: f64 = 30.0;
/// For a span that is too long for one JMarti line.
const LONGEST_PIECE_M: f64 = 100.0;
const MOST_PIECES: f64 = 100.0;

/// Makes spans of any length from one line's wires.
pub struct SpanMaker<'a> {
    wires: Vec<Wire>,
    modes: Modes,
    /// Without them, the parameters are constant.
    fits: Option<Vec<ModeFit>>,
    time_step: f64,
    context: &'a Context<'a>,
}

impl<'a> SpanMaker<'a> {
    pub fn new(
        wires: Vec<Wire>,
        modes: Modes,
        soil_resistivity: f64,
        time_step: f64,
        context: &'a Context<'a>,
    ) -> Result<Self> {
        let fits = Self::is_frequency_dependent(context).then(|| fit_modes(&wires, soil_resistivity, &modes));
        Self::fitted(wires, modes, fits.flatten(), time_step, context)
    }

    /// With the `fits` that the study calls for, if there are any.
    pub fn fitted(
        wires: Vec<Wire>,
        modes: Modes,
        fits: Option<Vec<ModeFit>>,
        time_step: f64,
        context: &'a Context<'a>,
    ) -> Result<Self> {
        let maker = Self { wires, modes, fits, time_step, context };
        if maker.fits.is_none() && Self::is_frequency_dependent(context) {
            maker.lack_fit()?;
        }
        Ok(maker)
    }

    pub fn is_frequency_dependent(context: &Context) -> bool {
        let by_default =
            context.simulation.constants_frequency.is_none() && context.models != ModelSet::First;
        context
            .key("simulation.frequency_dependent")
            .or_usual(context.simulation.frequency_dependent, by_default)
    }

    /// An error if the study asks for frequency dependence, and a notice if that is only the default.
    fn lack_fit(&self) -> Result<()> {
        let cause = "no passive fit of this line meets the tolerance";
        if self.context.simulation.frequency_dependent == Some(true) {
            return Err(self.context.key("simulation.frequency_dependent").error(cause));
        }
        self.context.key("simulation.frequency_dependent").implied(false, Unit::Any, "the lack of a fit");
        let notice =
            format!("{cause}, so its spans have constant parameters, which can understate backflashovers");
        if !self.context.notices.contains(&notice) {
            self.context.notices.add(notice);
        }
        Ok(())
    }

    fn has_corona(&self) -> bool {
        self.context.key("simulation.corona").or_usual(self.context.simulation.corona, false)
    }

    /// Whether nothing calls for pieces.
    fn may_be_whole(&self) -> bool {
        let is_cut =
            self.context.simulation.section_length.is_some() || self.context.models == ModelSet::First;
        !self.has_corona() && (self.fits.is_none() || !is_cut)
    }

    fn span(&self, length: f64, model: SpanModel) -> Span {
        Span { length, modes: self.modes.clone(), model }
    }

    /// In as few pieces as its models allow.
    pub fn open_span(&self, length: f64) -> Result<Span> {
        if !self.may_be_whole() {
            return self.in_pieces(length, USUAL_PIECE_M);
        }
        let Some(fits) = &self.fits else { return Ok(self.span(length, SpanModel::Constant)) };
        if let Some(marti) = MartiSpan::new(fits, length, self.time_step) {
            return Ok(self.span(length, SpanModel::Marti(marti)));
        }
        self.in_pieces(length, LONGEST_PIECE_M)
            .or_else(|_| self.lack_fit().map(|()| self.span(length, SpanModel::Constant)))
    }

    /// For an open deck. `whole` is the span as one JMarti line, if that fits.
    pub fn route_span(&self, length: f64, whole: Option<MartiSpan>) -> Result<ApproachSpan> {
        let struck = match whole {
            Some(marti) if self.may_be_whole() => self.span(length, SpanModel::Marti(marti)),
            None if self.may_be_whole() && self.fits.is_some() => self.in_pieces(length, LONGEST_PIECE_M)?,
            _ => self.open_span(length)?,
        };
        let is_too_long = matches!(struck.model, SpanModel::Pieces(_)) && self.may_be_whole();
        let passed = self.fits.as_ref().filter(|_| is_too_long).and_then(|fits| struck.in_long_pieces(fits));
        let struck = Arc::new(struck);
        Ok(ApproachSpan { passed: passed.map_or_else(|| Arc::clone(&struck), Arc::new), struck })
    }

    pub fn approach_span(&self, length: f64) -> Result<ApproachSpan> {
        let struck = self.in_pieces(length, USUAL_PIECE_M)?;
        let passed =
            if self.fits.is_some() && self.may_be_whole() { self.open_span(length)? } else { struck.clone() };
        Ok(ApproachSpan { struck: struck.into(), passed: passed.into() })
    }

    fn in_pieces(&self, span_length: f64, usual_length: f64) -> Result<Span> {
        let key = self.context.key("simulation.section_length");
        let wanted = key.measure_or(
            self.context.simulation.section_length,
            Unit::Metre,
            1.0..=LONGEST_PIECE_M,
            usual_length,
        )?;
        let count = (span_length / wanted).round().max(1.0);
        let length = span_length / count;
        if count > MOST_PIECES {
            return Err(
                key.error(format!("a span would have {count} sections, and {MOST_PIECES} is the most"))
            );
        }
        if length < 1.05 * shortest_section(self.time_step) {
            return Err(key.error(format!(
                "a wave must take more than a time step to cross a section of {length:.1} m"
            )));
        }
        let mut pieces = Pieces { count: count as usize, marti: None, corona: self.corona(length)? };
        if let Some(fits) = &self.fits {
            pieces.marti = fits.iter().map(|fit| fit.piece(length)).collect();
            if pieces.marti.is_none() {
                self.lack_fit()?;
            }
        }
        Ok(self.span(span_length, SpanModel::Pieces(pieces)))
    }

    fn corona(&self, piece_length: f64) -> Result<Option<Corona>> {
        if !self.has_corona() {
            return Ok(None);
        }
        let simulation = self.context.simulation;
        let key = self.context.key("simulation.corona_factor");
        let factor = key.within(simulation.corona_factor.unwrap_or(0.6), 0.01..=5.0)?;
        let wires = self.wires.iter().map(|wire| WireCorona::new(wire, piece_length, factor)).collect();
        let usual =
            if self.context.models == ModelSet::First { CoronaModel::Bedoui } else { CoronaModel::Charge };
        Ok(Some(match self.context.key("simulation.corona_model").or_usual(simulation.corona_model, usual) {
            CoronaModel::Charge => Corona::by_charge(wires, &self.modes),
            CoronaModel::Bedoui => Corona::to_ground(wires),
        }))
    }

    /// Refuses a phase that would be in corona at the power-frequency voltage.
    pub fn check_inception(&self, geometry: &Geometry, crest_voltage: f64) -> Result<()> {
        for (wire, phase) in self.wires.iter().zip(geometry.phases()).filter(|_| self.has_corona()) {
            let inception_voltage = WireCorona::new(wire, 1.0, 1.0).inception_voltage;
            if inception_voltage < crest_voltage {
                let kilovolts = inception_voltage / 1e3;
                return Err(phase.key.error(format!(
                    "its corona starts at {kilovolts:.0} kV, below the crest of the line's voltage"
                )));
            }
        }
        Ok(())
    }
}
