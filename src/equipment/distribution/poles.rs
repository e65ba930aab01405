//! The earthings and arresters on the poles of a long distribution line.

use super::overhead::Overhead;
use crate::equipment::arrester::{add_rated_varistor, add_varistor};
use crate::equipment::card::Card;
use crate::equipment::{ArresterOutputs, Cards, Ratings, nodes};

pub const MOST_SPANS_IN_PERIOD: i64 = 24;
/// Earthings and arresters are built this far to each side, but at least twice and at most 20 times.
const EQUIPPED_M: f64 = 1e3;
const DOWNLEAD_HENRIES_PER_METRE: f64 = 1e-6;

/// Pole 0 has all the equipment. Spacings are in spans.
#[derive(Debug, Clone, Copy)]
pub struct Poles {
    pub span: f64,
    /// Of the shield wire, which is the line's last wire. Without a spacing there is no such wire.
    pub earthing_spacing: Option<i64>,
    pub arrester_spacing: Option<i64>,
    pub earthing_resistance: f64,
    /// Of the arresters, at 10 kA.
    pub residual_voltage: f64,
    /// Without them, the arresters' duty is not measured.
    pub ratings: Option<Ratings>,
}

/// What is judged on a line's poles.
#[derive(Debug, Default)]
pub struct Watched {
    /// The nodes across each insulator: from a phase to the shield wire, to the arresters' earth, or else to the
    /// ground.
    pub insulators: Vec<[String; 2]>,
    /// Each with its pole and its phase.
    pub arresters: Vec<(i64, usize, ArresterOutputs)>,
}

impl Poles {
    fn spacings(&self) -> impl Iterator<Item = i64> {
        self.earthing_spacing.into_iter().chain(self.arrester_spacing)
    }

    /// The number of spans after which the line repeats, unless that is too many.
    pub fn period(&self) -> Option<i64> {
        (1..=MOST_SPANS_IN_PERIOD).find(|spans| self.spacings().all(|spacing| spans % spacing == 0))
    }

    /// The numbers of the poles in the circuit: those of half a period, and the equipped ones around them.
    pub fn modelled(&self, period: i64) -> Vec<i64> {
        let mut numbers: Vec<i64> = (0..=(period + 1) / 2).collect();
        for spacing in self.spacings() {
            let count = ((EQUIPPED_M / (spacing as f64 * self.span)).ceil() as i64).clamp(2, 20);
            let middle = period / 4 / spacing;
            numbers.extend((middle - count..=middle + count).map(|step| step * spacing));
        }
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }

    /// Equips a line whose route is a matched end, the modelled poles, and another matched end.
    pub fn add(&self, cards: &mut Cards, line: &Overhead, period: i64) -> Watched {
        let wires = &line.route.wires;
        let phase_count = wires.len() - usize::from(self.earthing_spacing.is_some());
        let downlead_henries = DOWNLEAD_HENRIES_PER_METRE * wires[wires.len() - 1].height;
        let poles = self.modelled(period);
        line.match_end(cards, 0);
        line.match_end(cards, poles.len() + 1);
        let mut watched = Watched::default();
        let last_struck = (period + 1) / 2;
        for (point, pole) in (1..).zip(poles) {
            let line_nodes = line.nodes(point);
            let (phases, shield_wire) = line_nodes.split_at(phase_count);
            let is_earthed = self.earthing_spacing.is_some_and(|spacing| pole % spacing == 0);
            let is_protected = self.arrester_spacing.is_some_and(|spacing| pole % spacing == 0);
            let top = match shield_wire.first() {
                Some(node) => node.clone(),
                None if is_protected => nodes::pole_top(point),
                None => String::new(),
            };
            if is_earthed || is_protected {
                cards.branches.push(Card::rlc(&top, "", self.earthing_resistance, downlead_henries, 0.0));
            }
            // The nearest arresters on either side of a stroke take the most.
            let is_nearest = (0..last_struck + self.arrester_spacing.unwrap_or(0)).contains(&pole);
            for (phase, node) in phases.iter().enumerate().filter(|_| is_protected) {
                match self.ratings.filter(|_| is_nearest) {
                    Some(ratings) => {
                        let number = watched.arresters.len() + 1;
                        let outputs =
                            add_rated_varistor(cards, [node, &top], self.residual_voltage, ratings, number);
                        watched.arresters.push((pole, phase, outputs));
                    }
                    None => add_varistor(cards, node, &top, self.residual_voltage),
                }
            }
            // The other poles mirror these, from farther away.
            if (0..=last_struck).contains(&pole) {
                watched.insulators.extend(phases.iter().map(|phase| [phase.clone(), top.clone()]));
            }
        }
        watched
    }
}
