//! A length of untransposed line, with constant parameters or JMarti's.

use super::constants::Modes;
use super::corona::Corona;
use super::marti::ModeFit;
use crate::atp::deck::columns::{line, marti};
use crate::circuit::MartiMode;
use crate::equipment::card::{Card, Value};
use crate::equipment::{Cards, nodes};
use crate::math::SPEED_OF_LIGHT;

/// Four circuits, and six earthed wires.
pub const MOST_WIRES: usize = 18;

/// The shortest piece of line that a wave takes a time step to cross, with room for rounding.
pub fn shortest_section(time_step: f64) -> f64 {
    1.001 * SPEED_OF_LIGHT * time_step
}

/// A stroke to a whole JMarti span lands on the nearest of some cuts, which are about this many metres apart.
const CUT_SPACING: f64 = 20.0;
/// In half a span. Each is a deck of its own.
const MOST_CUTS: f64 = 10.0;

/// The wires between two towers.
#[derive(Debug, Clone)]
pub struct Span {
    pub length: f64,
    pub modes: Modes,
    pub model: SpanModel,
}

#[derive(Debug, Clone)]
pub enum SpanModel {
    /// One constant-parameter line.
    Constant,
    /// One JMarti line.
    Marti(MartiSpan),
    Pieces(Pieces),
}

#[derive(Debug, Clone)]
pub struct MartiSpan {
    whole: Vec<MartiMode>,
    /// The near and the far part at each of the evenly spaced cuts. The last is at midspan.
    pub(super) cuts: Vec<[Vec<MartiMode>; 2]>,
    /// In an open deck, which needs only one cut to stand for all.
    anywhere: Option<Anywhere>,
}

/// What it takes to cut a span just where a stroke hits.
#[derive(Debug, Clone)]
struct Anywhere {
    fits: Vec<ModeFit>,
    /// In metres. A stroke that is less than half as far from the tower goes to the tower.
    shortest_part: f64,
}

impl MartiSpan {
    /// `None` if the span is too long for one line, or too short to be cut.
    pub fn new(fits: &[ModeFit], length: f64, time_step: f64) -> Option<Self> {
        let line = |length: f64| fits.iter().map(|fit| fit.line(length)).collect::<Option<Vec<_>>>();
        let half = length / 2.0;
        let count = (half / CUT_SPACING).round().clamp(1.0, MOST_CUTS);
        let count = count.min((half / (1.05 * shortest_section(time_step))).floor());
        let parts = |cut: usize| {
            let near = half * cut as f64 / count;
            Some([line(near)?, line(length - near)?])
        };
        let cuts = (1..=count as usize).map(parts).collect::<Option<_>>()?;
        (count > 0.0).then_some(Self { whole: line(length)?, cuts, anywhere: None })
    }

    /// The same for an open deck.
    pub fn open(fits: &[ModeFit], length: f64, time_step: f64) -> Option<Self> {
        let line = |length: f64| fits.iter().map(|fit| fit.line(length)).collect::<Option<Vec<_>>>();
        let step = 1.05 * shortest_section(time_step);
        // The solver is faster where every wave is four steps on its way.
        let shortest_part = (4.0 * step).min(1.3 * CUT_SPACING).min(length / 2.0).max(step);
        let half = line(length / 2.0).filter(|_| length / 2.0 >= step)?;
        let anywhere = Some(Anywhere { fits: fits.to_vec(), shortest_part });
        Some(Self { whole: line(length)?, cuts: vec![[half.clone(), half]], anywhere })
    }

    /// The number, from 1, of the cut that serves a stroke at `distance` from the tower, or else 0.
    pub(super) fn cut_at(&self, distance: f64, length: f64) -> usize {
        match &self.anywhere {
            Some(anywhere) => usize::from(distance >= anywhere.shortest_part / 2.0),
            None => ((2.0 * distance / length).min(1.0) * self.cuts.len() as f64).round() as usize,
        }
    }

    /// Replaces the open numbers of its two parts with those of a cut at `distance`.
    pub(super) fn move_cut(&self, numbers: &mut [f64], distance: f64, length: f64) {
        let Some(Anywhere { fits, shortest_part }) = &self.anywhere else { return };
        let near = distance.max(*shortest_part);
        for (part, length) in numbers.chunks_mut(numbers.len() / 2).zip([near, length - near]) {
            // Each part's Ti follows its modes, and stays.
            let mut places = part.iter_mut();
            for mode in fits.iter().map(|fit| fit.part(length)) {
                mode.numbers().zip(&mut places).for_each(|(number, place)| *place = number);
            }
        }
    }
}

/// The equal pieces into which a span is cut.
#[derive(Debug, Clone)]
pub struct Pieces {
    /// At most 100.
    pub count: usize,
    /// The fit of one piece. Without it, the parameters are constant.
    pub marti: Option<Vec<MartiMode>>,
    /// Of one piece.
    pub corona: Option<Corona>,
}

impl Span {
    pub(super) fn with_constant_parameters(&self) -> Self {
        Self { length: self.length, modes: self.modes.clone(), model: SpanModel::Constant }
    }

    pub(super) fn piece_count(&self) -> usize {
        match &self.model {
            SpanModel::Pieces(pieces) => pieces.count,
            SpanModel::Constant | SpanModel::Marti(_) => 1,
        }
    }

    /// The same span as a few JMarti lines in a row, for one that is too long for one. `None` if none fit.
    pub fn in_long_pieces(&self, fits: &[ModeFit]) -> Option<Self> {
        [2, 4, 8, 16].into_iter().find_map(|count| {
            let marti = fits.iter().map(|fit| fit.line(self.length / count as f64)).collect::<Option<_>>()?;
            let model = SpanModel::Pieces(Pieces { count, marti: Some(marti), corona: None });
            Some(Self { model, ..self.with_constant_parameters() })
        })
    }

    /// There and back, in seconds.
    pub fn round_trip(&self) -> f64 {
        2.0 * self.length / SPEED_OF_LIGHT
    }

    /// `nodes_after` gives the wires' nodes after so many pieces.
    pub(super) fn add(&self, cards: &mut Cards, number: usize, nodes_after: impl Fn(usize) -> Vec<String>) {
        let piece_length = self.length / self.piece_count() as f64;
        let (fits, corona) = match &self.model {
            SpanModel::Constant => (None, None),
            SpanModel::Marti(marti) => (Some(&marti.whole), None),
            SpanModel::Pieces(pieces) => (pieces.marti.as_ref(), pieces.corona.as_ref()),
        };
        for piece in 0..self.piece_count() {
            let from = nodes_after(piece);
            let to = nodes_after(piece + 1);
            match fits {
                Some(fits) => add_marti(cards, &self.modes.ti, fits, &from, &to),
                None => add_constant(cards, &self.modes, &from, &to, Value::Number(-piece_length)),
            }
            if let Some(corona) = corona {
                corona.add(cards, &to, number, piece);
            }
        }
    }
}

pub(in crate::equipment) fn mode_card(mode: usize, from: &[String], to: &[String]) -> Card {
    // From the tenth on, the minus sign has no room.
    let card_type = if mode < 9 { format!("-{}", mode + 1) } else { (mode + 1).to_string() };
    Card::between(&card_type, &from[mode], &to[mode])
}

/// `negative_length` is in metres: ATP takes its sign to mean that a Ti follows.
pub fn add_constant(
    cards: &mut Cards,
    modes: &Modes,
    from: &[String],
    to: &[String],
    negative_length: Value,
) {
    for (index, mode) in modes.modes.iter().enumerate() {
        let card = mode_card(index, from, to)
            .number(line::RESISTANCE, mode.resistance)
            .waves(mode.surge_impedance, mode.speed, negative_length)
            .code(line::IPUNCH, 0)
            .code(line::IPOSE, nodes::digit(modes.modes.len()));
        cards.branches.push(card);
    }
    add_transformation(cards, &modes.ti);
}

/// As [`add_constant`], for any number of wires: a single one has an ordinary card.
pub fn add_lossless(cards: &mut Cards, modes: &Modes, from: &[String], to: &[String], length: f64) {
    match modes.modes[..] {
        [mode] => cards.branches.push(mode_card(0, from, to).waves(mode.surge_impedance, mode.speed, length)),
        // Lengths that differ only beyond their field's digits give the same cards.
        _ if cards.copy_line(|| format!("{modes:?} {length:.9e}"), from, to) => {}
        _ => add_constant(cards, modes, from, to, Value::Number(-length)),
    }
}

/// The cards are laid out as ATP's JMARTI SETUP punches them.
pub fn add_marti(cards: &mut Cards, ti: &[Vec<f64>], fits: &[MartiMode], from: &[String], to: &[String]) {
    if cards.copy_line(|| format!("{ti:?} {fits:?}"), from, to) {
        return;
    }
    cards.branches.push(Card::verbatim("$VINTAGE, 0"));
    for (index, fit) in fits.iter().enumerate() {
        let card = mode_card(index, from, to)
            .code(marti::SKIP, "2.")
            .code(marti::PDT0, "0.00")
            .code(marti::IPUNCH, -2)
            .code(marti::IPOSE, fits.len());
        cards.branches.push(card);
        add_rational_function(cards, fit.impedance, &fit.impedance_terms);
        add_rational_function(cards, fit.delay_s, &fit.propagation_terms);
    }
    add_transformation(cards, ti);
    cards.branches.push(Card::verbatim("$VINTAGE, 1"));
}

/// Each term is a residue and a pole.
fn add_rational_function(cards: &mut Cards, constant: f64, terms: &[[f64; 2]]) {
    let (residues, poles): (Vec<f64>, Vec<f64>) =
        terms.iter().map(|&[residue, pole]| (residue, pole)).unzip();
    cards.branches.push(Card::default().code(marti::ORDER, terms.len()).number(marti::CONSTANT, constant));
    cards.branches.extend(Card::rows(&residues, &marti::TERMS));
    cards.branches.extend(Card::rows(&poles, &marti::TERMS));
}

fn add_transformation(cards: &mut Cards, ti: &[Vec<f64>]) {
    // Nine decimals leave a symmetric line's zeros as zeros. An open deck has none, so that it fits other lines too.
    let least = if cards.is_opening() { 1.0 } else { 0.0 };
    let rounded = |entry: &f64| match (entry * 1e9).round() {
        0.0 => least / 1e9,
        billionths => billionths / 1e9,
    };
    for row in ti {
        let real: Vec<f64> = row.iter().map(rounded).collect();
        let imaginary = vec![0.0; row.len()];
        cards.branches.extend(Card::rows(&real, &line::MATRIX_ROW));
        cards.branches.extend(Card::rows(&imaginary, &line::MATRIX_ROW));
    }
}
