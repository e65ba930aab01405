//! A section of line as cards, and the parameters through which each stroke enters them.

use std::borrow::Cow;
use std::ops::Range;
use std::path::Path;

use num_complex::Complex64;

use super::constants::Modes;
use super::insulator::{self, Strength};
use super::section::{Section, Supply, TowerSite};
use super::span::{self, Span, SpanModel, shortest_section};
use super::termination::Termination;
use super::tower::Tower;
use crate::Result;
use crate::atp::channel::Channel;
use crate::atp::deck::Template;
use crate::atp::deck::columns::source;
use crate::equipment::card::{Card, FROM_STEADY_STATE, NEVER, Value};
use crate::equipment::cards::{self, Cards};
use crate::equipment::stroke::SourceParameter;
use crate::equipment::{ArresterOutputs, FootingResistance, nodes};
use crate::lightning::Wave;

/// Of the power-frequency voltage. Their nodes' names have two digits.
pub const MOST_SOURCES: usize = 99;

/// The numbers that change from stroke to stroke, in SI units.
#[derive(Debug, Clone)]
pub struct StrokeValues {
    pub duration: f64,
    /// The peak, with its sign.
    pub current: f64,
    pub wave: Wave,
    /// Of the power-frequency voltage when the stroke starts, in degrees.
    pub phase_angle: f64,
    pub footing_resistance: f64,
    pub strength: Strength,
    /// Multiplies the gap of each scattered string. Those past its end keep their own.
    pub gap_factors: Vec<f64>,
    /// The wire that is hit. `None` for a tower's top.
    pub wire: Option<usize>,
    /// From the first tower of the struck span.
    pub distance: f64,
}

/// A `$PARAMETER` of the deck.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Parameter {
    Duration,
    Source(SourceParameter),
    FootingResistance,
    LeaderGradient,
    LeaderCoefficient,
    NegativeScale,
    NegativeCoefficient,
    /// Of a scattered string, with its place among [`StrokeValues::gap_factors`].
    Gap {
        tower: usize,
        phase: usize,
        factor: usize,
    },
    SupplyAngle(usize),
    /// The two parts of a span that is split at the stroke.
    NearLength,
    FarLength,
}

/// One insulator string of the deck.
#[derive(Debug, Clone)]
pub struct InsulatorString {
    pub tower: usize,
    pub phase: usize,
    pub arm_node: String,
    pub phase_node: String,
    /// Whether its voltage is an output.
    pub is_plotted: bool,
    /// Those of the arrester across it, if it has one and is plotted.
    pub arrester_outputs: Option<ArresterOutputs>,
}

/// An endless line beyond one end of the section.
#[derive(Debug, Clone)]
struct End {
    termination: Termination,
    /// Where its sources start among [`SectionCircuit::supply_phasors`].
    first_source: usize,
}

#[derive(Debug, Clone)]
pub struct SectionCircuit {
    section: Section,
    near_end: End,
    far_end: End,
    /// Those of a station, as they are while this one is struck.
    lines_beside: Vec<End>,
    supply_phasors: Vec<Complex64>,
    /// The nodes among which a stroke chooses in the first deck.
    strike_nodes: Vec<String>,
    /// Those of every stroke. One that splits its span adds two lengths.
    parameters: Vec<Parameter>,
    /// How many [`StrokeValues::gap_factors`] it reads.
    scattered_string_count: usize,
}

impl SectionCircuit {
    pub fn new(section: Section) -> Self {
        let termination = |span: &Span| Termination::of_line(&span.modes, &section.supply.phasors());
        let far = termination(&section.spans[section.spans.len() - 1]);
        let near = termination(&section.spans[0]);
        // Like ends share their sources.
        let mut supply_phasors = far.sources.clone();
        if near.sources != far.sources || section.is_open {
            supply_phasors.extend(&near.sources);
        }
        let mut circuit = Self {
            near_end: End { first_source: supply_phasors.len() - near.sources.len(), termination: near },
            far_end: End { first_source: 0, termination: far },
            lines_beside: Vec::new(),
            supply_phasors,
            section,
            strike_nodes: Vec::new(),
            scattered_string_count: 0,
            parameters: Vec::new(),
        };
        circuit.strike_nodes = circuit.list_strike_nodes();
        circuit.parameters = circuit.list_parameters();
        circuit.scattered_string_count = circuit.scattered_gaps().count();
        circuit
    }

    /// With the sources of a station's `lines`, which like lines share. `None` if they need too many.
    pub fn beside<'a>(mut self, lines: impl Iterator<Item = (&'a Modes, &'a Supply)>) -> Option<Self> {
        for (modes, supply) in lines {
            let termination = Termination::of_line(modes, &supply.phasors());
            let mut known = std::iter::once(&self.near_end).chain(&self.lines_beside);
            let shared =
                known.find(|end| end.termination.sources == termination.sources).map(|end| end.first_source);
            let first_source = shared.unwrap_or(self.supply_phasors.len());
            if shared.is_none() {
                self.supply_phasors.extend(&termination.sources);
            }
            self.lines_beside.push(End { termination, first_source });
        }
        self.parameters = self.list_parameters();
        (self.supply_phasors.len() <= MOST_SOURCES).then_some(self)
    }

    pub(in crate::equipment) fn first_tower(&self) -> &Tower {
        &self.section.towers[0].tower
    }

    pub(in crate::equipment) fn struck_span_number(&self) -> usize {
        self.section.struck_span
    }

    pub fn struck_span(&self) -> &Span {
        self.section.span(self.section.struck_span)
    }

    /// The wire and the distance of a stroke to each of its decks.
    pub fn decks(&self) -> Vec<(Option<usize>, f64)> {
        let midspan = self.struck_span().length / 2.0;
        let mut decks = vec![(None, 0.0)];
        match &self.struck_span().model {
            SpanModel::Pieces(_) => {}
            SpanModel::Constant => {
                decks.extend((0..self.section.wire_count()).map(|wire| (Some(wire), midspan)))
            }
            SpanModel::Marti(marti) => {
                let count = marti.cuts.len();
                decks.extend((1..=count).map(|cut| (Some(0), midspan * cut as f64 / count as f64)));
            }
        }
        decks
    }

    /// The place among [`Self::decks`] of the one that serves the stroke. In all but the first, the span is split.
    pub fn deck_of(&self, stroke: &StrokeValues) -> usize {
        let span = self.struck_span();
        match (&span.model, stroke.wire) {
            (SpanModel::Pieces(_), _) | (_, None) => 0,
            (SpanModel::Constant, Some(wire)) => 1 + wire,
            (SpanModel::Marti(marti), Some(_)) => marti.cut_at(stroke.distance, span.length),
        }
    }

    /// Whether a parameter says which node is struck.
    fn chooses_node(&self) -> bool {
        !matches!(self.struck_span().model, SpanModel::Constant)
    }

    /// Each wire's node at `tower`. The shield wires share its top, and underbuilt wires may be tied lower.
    pub(in crate::equipment) fn tower_nodes(&self, tower: usize) -> Vec<String> {
        let node = |wire| match wire < self.section.supply.phase_count() {
            true => nodes::phase_at_tower(tower, wire),
            false => match tower.checked_sub(1) {
                Some(index) => self.section.towers[index].tower.arm_node(tower, wire),
                None => nodes::tower_level(tower, 0),
            },
        };
        (0..self.section.wire_count()).map(node).collect()
    }

    /// Each wire's node after `cut` of a span's pieces.
    fn span_nodes(&self, span: usize, cut: usize) -> Vec<String> {
        if cut == 0 {
            self.tower_nodes(span)
        } else if cut == self.section.span(span).piece_count() {
            self.tower_nodes(span + 1)
        } else {
            (0..self.section.wire_count()).map(|wire| nodes::wire_in_span(span, cut, wire)).collect()
        }
    }

    fn list_strike_nodes(&self) -> Vec<String> {
        let span = self.section.struck_span;
        if !matches!(self.struck_span().model, SpanModel::Pieces(_)) {
            let phases =
                (0..self.section.supply.phase_count()).map(|phase| nodes::phase_at_tower(span, phase));
            return phases.chain([nodes::tower_level(span, 0)]).collect();
        }
        let mut strike_nodes = vec![nodes::tower_level(span, 0), nodes::tower_level(span + 1, 0)];
        for node in (0..=self.struck_span().piece_count()).flat_map(|cut| self.span_nodes(span, cut)) {
            if !strike_nodes.contains(&node) {
                strike_nodes.push(node);
            }
        }
        strike_nodes
    }

    /// The number, from 1, of the strike node that is nearest to the stroke.
    fn strike_node_number(&self, stroke: &StrokeValues) -> f64 {
        if matches!(self.struck_span().model, SpanModel::Marti(_)) {
            let top = self.section.supply.phase_count();
            let wire = stroke.wire.unwrap_or(top);
            return 1.0 + if self.deck_of(stroke) == 0 { wire.min(top) } else { wire } as f64;
        }
        let span = self.section.struck_span;
        let share_of_span = stroke.distance / self.struck_span().length;
        let node = match stroke.wire {
            Some(wire) => {
                let cut = (share_of_span * self.struck_span().piece_count() as f64).round();
                self.span_nodes(span, cut as usize).swap_remove(wire)
            }
            None => nodes::tower_level(span + share_of_span.round() as usize, 0),
        };
        // The solver refuses a deck with a NaN, where any number would strike a wrong node.
        self.strike_nodes.iter().position(|known| *known == node).map_or(f64::NAN, |at| at as f64 + 1.0)
    }

    pub fn strings(&self) -> Vec<InsulatorString> {
        let mut strings = Vec::new();
        for (tower, site) in self.section.numbered_towers() {
            for phase in 0..self.section.supply.phase_count() {
                let arm_node = site.tower.arm_node(tower, phase);
                let phase_node = nodes::phase_at_tower(tower, phase);
                let arrester_outputs = self
                    .arrester_number(site, tower, phase)
                    .filter(|_| site.is_plotted)
                    .zip(site.arresters.as_ref())
                    .map(|(number, own)| own.arrester.outputs(&phase_node, &arm_node, number));
                let is_plotted = site.is_plotted;
                strings.push(InsulatorString {
                    tower,
                    phase,
                    arm_node,
                    phase_node,
                    is_plotted,
                    arrester_outputs,
                });
            }
        }
        strings
    }

    /// The channel that ends at the last time at which a string was on its way to a flashover.
    pub fn leader_activity(&self) -> Channel {
        insulator::activity_channel()
    }

    fn list_parameters(&self) -> Vec<Parameter> {
        let sites = &self.section.towers;
        let mut parameters = vec![Parameter::Duration];
        let source_parameters = self.section.stroke_source.parameters(self.chooses_node());
        parameters.extend(source_parameters.into_iter().map(Parameter::Source));
        if sites.iter().any(|site| site.footing.resistance == FootingResistance::PerStroke) {
            parameters.push(Parameter::FootingResistance);
        }
        if sites.iter().any(|site| site.insulator.model.takes_gradient()) {
            parameters.push(Parameter::LeaderGradient);
        }
        if sites.iter().any(|site| site.insulator.model.takes_coefficient()) {
            parameters.push(Parameter::LeaderCoefficient);
        }
        let polar = || sites.iter().map(|site| site.insulator).filter(|insulator| insulator.is_polar);
        if polar().any(|insulator| insulator.model.takes_gradient()) {
            parameters.push(Parameter::NegativeScale);
        }
        if polar().any(|insulator| insulator.model.takes_coefficient()) {
            parameters.push(Parameter::NegativeCoefficient);
        }
        parameters.extend((0..self.supply_phasors.len()).map(Parameter::SupplyAngle));
        parameters.extend(self.scattered_gaps());
        parameters
    }

    /// Strings scatter on the struck span's towers and on their neighbours, which spares a long section
    /// hundreds of parameters.
    fn scattered_gaps(&self) -> impl Iterator<Item = Parameter> {
        let struck = self.section.struck_span;
        let towers = self.section.numbered_towers().filter(move |(tower, site)| {
            site.insulator.is_scattered && (struck..=struck + 3).contains(&(tower + 1))
        });
        let phase_count = self.section.supply.phase_count();
        let strings = towers.flat_map(move |(tower, _)| (0..phase_count).map(move |phase| (tower, phase)));
        strings.enumerate().map(|(factor, (tower, phase))| Parameter::Gap { tower, phase, factor })
    }

    pub fn scattered_string_count(&self) -> usize {
        self.scattered_string_count
    }

    fn parameters(&self, stroke: &StrokeValues) -> impl Iterator<Item = Parameter> {
        let lengths: &[Parameter] = if !self.chooses_node() && self.deck_of(stroke) > 0 {
            &[Parameter::NearLength, Parameter::FarLength]
        } else {
            &[]
        };
        self.parameters.iter().chain(lengths).copied()
    }

    /// It is as wide as the field that it fills.
    fn name(&self, parameter: Parameter) -> Cow<'static, str> {
        match parameter {
            Parameter::Duration => "TEND____".into(),
            Parameter::Source(own) => self.section.stroke_source.name(own).into(),
            Parameter::FootingResistance => "RFOOT___________".into(),
            Parameter::LeaderGradient => "ELEADER_____".into(),
            Parameter::LeaderCoefficient => "KLEADER_____".into(),
            Parameter::NegativeScale => "ENEGATIVE___".into(),
            Parameter::NegativeCoefficient => "KNEGATIVE___".into(),
            Parameter::Gap { tower, phase, .. } => {
                format!("{:_<12}", format!("DRY{tower}X{}", nodes::digit(phase + 1))).into()
            }
            Parameter::SupplyAngle(source @ 35..) => format!("ANGLE{}___", source + 1).into(),
            Parameter::SupplyAngle(source) => {
                format!("{:_<10}", format!("ANGLE{}", nodes::digit(source + 1))).into()
            }
            Parameter::NearLength => "LNEAR_______".into(),
            Parameter::FarLength => "LFAR________".into(),
        }
    }

    fn value(&self, parameter: Parameter, stroke: &StrokeValues) -> f64 {
        let near_length = || stroke.distance.max(shortest_section(self.section.time_step));
        match parameter {
            Parameter::Duration => stroke.duration,
            Parameter::Source(SourceParameter::Peak) => stroke.current,
            Parameter::Source(SourceParameter::WaveConstant(index)) => stroke.wave.constants[index],
            Parameter::Source(SourceParameter::Node) => self.strike_node_number(stroke),
            Parameter::FootingResistance => stroke.footing_resistance,
            Parameter::LeaderGradient => stroke.strength.gradient,
            Parameter::LeaderCoefficient => stroke.strength.coefficient,
            Parameter::NegativeScale => stroke.strength.negative_scale,
            Parameter::NegativeCoefficient => stroke.strength.negative_coefficient,
            Parameter::Gap { tower, factor, .. } => {
                self.section.towers[tower - 1].insulator.length
                    * stroke.gap_factors.get(factor).unwrap_or(&1.0)
            }
            Parameter::SupplyAngle(source) => {
                (stroke.phase_angle + self.supply_phasors[source].arg().to_degrees()).rem_euclid(360.0)
            }
            // A negative length tells ATP that a Ti follows.
            Parameter::NearLength => -near_length(),
            Parameter::FarLength => near_length() - self.struck_span().length,
        }
    }

    /// One for each input of the stroke's template, but for its open numbers.
    pub fn values(&self, stroke: &StrokeValues) -> Vec<f64> {
        self.parameters(stroke).map(|parameter| self.value(parameter, stroke)).collect()
    }

    /// Where the duration stands among [`Self::values`].
    pub fn duration_index(&self) -> usize {
        self.parameters.iter().take_while(|&&parameter| parameter != Parameter::Duration).count()
    }

    /// The open line, for the strokes that share the deck of `typical`.
    pub fn template(&self, typical: &StrokeValues) -> Result<Template> {
        let (cards, _) = self.cards(typical);
        let title = format!(
            "An overhead line of {} towers, struck at or after tower {}.",
            self.section.towers.len(),
            self.section.struck_span
        );
        let mut template = self.finish(&cards, Path::new("generated line"), &title, typical)?;
        if self.section.is_open {
            template.open_marked_fields();
        }
        Ok(template)
    }

    /// Its cards, and what [`Self::add`] returns.
    pub(super) fn cards(&self, typical: &StrokeValues) -> (Cards, Range<usize>) {
        let mut cards = Cards::default();
        let split_numbers = self.add(&mut cards, typical);
        cards.remark("The line's characteristic admittance, before tower 1");
        cards.opening(self.section.is_open, |cards| self.near_end.add(cards, &self.tower_nodes(1)));
        (cards, split_numbers)
    }

    /// All but the near end. Returns where the split span stands among the branches' open numbers.
    pub(in crate::equipment) fn add(&self, cards: &mut Cards, typical: &StrokeValues) -> Range<usize> {
        let deck = self.deck_of(typical);
        let is_open = self.section.is_open;
        let mut split_numbers = 0..0;
        for (number, span) in self.section.numbered_spans() {
            cards.remark(&format!("The span from tower {number} to tower {}", number + 1));
            if number == self.section.struck_span && deck > 0 {
                let first = cards.open.branches.len();
                cards.opening(is_open, |cards| self.add_split_span(cards, number, span, deck));
                split_numbers = first..cards.open.branches.len();
            } else {
                cards.opening(is_open, |cards| span.add(cards, number, |cut| self.span_nodes(number, cut)));
            }
        }
        self.add_towers(cards);
        let last_tower = self.section.towers.len();
        cards.remark(&format!("The line's characteristic admittance, beyond tower {last_tower}"));
        cards.opening(is_open, |cards| self.far_end.add(cards, &self.tower_nodes(last_tower)));
        self.add_supply(cards);
        let strike_nodes = match typical.wire {
            _ if self.chooses_node() && deck == 0 => self.strike_nodes.clone(),
            _ if self.chooses_node() => self.nodes_at_stroke(),
            Some(wire) => vec![nodes::wire_at_stroke(wire)],
            None => vec![nodes::tower_level(self.section.struck_span, 0)],
        };
        self.section.stroke_source.add(cards, &strike_nodes);
        split_numbers
    }

    /// One of the lines [`Self::beside`] it, from `nodes` on: the phases, then the shield wires' node.
    pub(in crate::equipment) fn add_line_beside(&self, cards: &mut Cards, line: usize, nodes: &[String]) {
        self.lines_beside[line].add(cards, nodes);
    }

    /// The deck has the numbers of `typical` in its `$PARAMETER` block.
    pub(in crate::equipment) fn finish(
        &self,
        cards: &Cards,
        file_name: &Path,
        title: &str,
        typical: &StrokeValues,
    ) -> Result<Template> {
        let names: Vec<String> =
            self.parameters(typical).map(|parameter| self.name(parameter).into()).collect();
        let parameters: Vec<(String, f64)> = names.iter().cloned().zip(self.values(typical)).collect();
        let title = format!("{title}\nC Written by keraunos.");
        let duration = self.name(Parameter::Duration);
        let deck = cards.deck(&title, &parameters, self.section.time_step, Value::Parameter(&duration));
        cards::template(file_name, &deck, names)
    }

    fn nodes_at_stroke(&self) -> Vec<String> {
        (0..self.section.wire_count()).map(nodes::wire_at_stroke).collect()
    }

    fn add_split_span(&self, cards: &mut Cards, number: usize, span: &Span, deck: usize) {
        let ends = [self.tower_nodes(number), self.nodes_at_stroke(), self.tower_nodes(number + 1)];
        for (part, length) in [Parameter::NearLength, Parameter::FarLength].into_iter().enumerate() {
            let (from, to) = (&ends[part], &ends[part + 1]);
            match &span.model {
                SpanModel::Marti(marti) => {
                    span::add_marti(cards, &span.modes.ti, &marti.cuts[deck - 1][part], from, to)
                }
                _ => span::add_constant(cards, &span.modes, from, to, Value::Parameter(&self.name(length))),
            }
        }
    }

    fn add_towers(&self, cards: &mut Cards) {
        let footing_resistance = self.name(Parameter::FootingResistance);
        for (number, site) in self.section.numbered_towers() {
            cards.remark(&format!("Tower {number} and its footing"));
            cards.opening(self.section.is_open, |cards| {
                site.tower.add(cards, number);
                site.footing.add(cards, &nodes::tower_foot(number), Value::Parameter(&footing_resistance));
            });
        }
        let names = [
            Parameter::LeaderGradient,
            Parameter::LeaderCoefficient,
            Parameter::NegativeScale,
            Parameter::NegativeCoefficient,
        ]
        .map(|parameter| self.name(parameter));
        let [gradient, coefficient, negative_scale, negative_coefficient] =
            names.each_ref().map(|name| Value::Parameter(name));
        let strength = Strength { gradient, coefficient, negative_scale, negative_coefficient };
        let mut activity_signals = Vec::new();
        for InsulatorString { tower, phase, arm_node, phase_node, is_plotted, .. } in self.strings() {
            let site = &self.section.towers[tower - 1];
            let is_own = |gap: &Parameter| matches!(*gap, Parameter::Gap { tower: t, phase: p, .. } if (t, p) == (tower, phase));
            let gap_name = self.scattered_gaps().find(is_own).map(|gap| self.name(gap));
            let gap = gap_name.as_deref().map_or(Value::Number(site.insulator.length), Value::Parameter);
            activity_signals.push(cards.opening(self.section.is_open, |cards| {
                site.insulator.add(cards, &arm_node, &phase_node, gap, strength, is_plotted)
            }));
            if let Some((own, number)) = site.arresters.as_ref().zip(self.arrester_number(site, tower, phase))
            {
                own.arrester.add(cards, &phase_node, &arm_node, number, own.lead_length, is_plotted);
            }
        }
        insulator::record_activity(cards, &activity_signals);
    }

    fn add_supply(&self, cards: &mut Cards) {
        let [frequency, phase, ..] = source::SHAPE;
        for (index, phasor) in self.supply_phasors.iter().enumerate() {
            // ATP refuses an amplitude of zero.
            let mut cosine = Card::voltage_source(14, &nodes::grid(index))
                .number(source::AMPLITUDE, phasor.norm().max(1e-20));
            if self.section.is_open {
                cosine.open(&mut cards.open.sources);
            }
            let cosine = cosine
                .number(frequency, self.section.supply.frequency)
                .number(phase, Value::Parameter(&self.name(Parameter::SupplyAngle(index))))
                .number(source::START, FROM_STEADY_STATE)
                .number(source::STOP, NEVER);
            cards.sources.push(cosine);
        }
    }

    /// The number in the deck of the arrester across this string, if there is one.
    fn arrester_number(&self, site: &TowerSite, tower: usize, phase: usize) -> Option<usize> {
        let is_protected = site.arresters.as_ref().is_some_and(|arresters| arresters.phases.contains(&phase));
        let per_tower = if self.section.supply.phase_count() < 10 { 10 } else { 20 };
        is_protected.then_some(per_tower * tower + phase + 1)
    }
}

impl End {
    fn add(&self, cards: &mut Cards, line_nodes: &[String]) {
        let sources = self.first_source..self.first_source + self.termination.sources.len();
        self.termination.add(cards, line_nodes, &sources.map(nodes::grid).collect::<Vec<_>>());
    }
}
