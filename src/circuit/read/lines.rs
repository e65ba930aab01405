//! Distributed lines: constant parameters and JMarti.

use num_complex::Complex;

use super::{Cards, Reader};
use crate::Result;
use crate::atp::deck::layout::{self, Field, field, row};
use crate::atp::deck::{Card, Fields, Unsupported, Value};
use crate::circuit::{Branch, Element, MartiMode, Mode, Transform, Wave};

const MOST_PHASES: i64 = 36;
const MOST_POLES: i64 = 1000;
const MARTI_HEADER: &[Field] = &[field("order", 1, 8), field("value", 9, 40)];
const MARTI_TERMS: [Field; 3] = row("residue or pole", 1, 26);
const MATRIX_ROW: [Field; 6] = row("matrix element", 1, 12);

impl Reader {
    pub(super) fn line<'a>(
        &mut self,
        branch: &mut Branch,
        first: &'a Card,
        cards: &mut Cards<'a>,
    ) -> Result<Element> {
        if is_semlyen(first) {
            return Err(first.unsupported(63, Unsupported::SemlyenLine));
        }
        let is_marti = first.word(53, 54) == "-2" && first.word(57, 79).is_empty();
        if is_marti && first.wide {
            return Err(first.error(53, "a JMarti line has narrow cards").help("put $VINTAGE, 0 before it"));
        }
        let layout = layout::line(first.wide);
        let untransposed = phase_count(&first.fields(layout)?)?;
        if untransposed > 1 && first.wide && first.fields(layout)?.value("length")?.as_read() > 0.0 {
            return Err(first.error(63, "under $VINTAGE, 1 an untransposed line needs a negative length"));
        }
        let (mut modes, mut marti_modes) = (Vec::new(), Vec::new());
        let mut card = first;
        loop {
            let fields = card.fields(layout)?;
            let phase = branch.phases.len();
            // ATP punches a fit for every phase of a transposed line, though the aerial modes share one.
            let repeats_fit =
                is_marti && card.word(53, 54) == "-2" && cards.rest.first().is_some_and(is_fit_header);
            if untransposed > 0 || phase <= 2 || repeats_fit {
                if is_marti {
                    marti_modes.push(marti_mode(card, cards)?);
                } else {
                    modes.push(self.mode(&fields)?);
                }
            } else if !is_marti && !fields.is_blank("A") {
                return Err(card.unsupported(27, Unsupported::DoubleCircuit));
            }
            let next = cards.next_if(|next| phase != untransposed && phase_number(next) == Some(phase + 1));
            let Some(next) = next else { break };
            self.phase(branch, next)?;
            card = next;
        }
        let count = branch.phases.len();
        let transform = match untransposed {
            0 => balanced_transform(count),
            _ if count < untransposed => {
                return Err(first.error(
                    1,
                    format!("the line announces {untransposed} phases, but has cards for {count}"),
                ));
            }
            // One phase needs no matrix, though ATP punches one for JMarti lines.
            1 if cards.rest.first().is_none_or(|next| !next.word(1, 12).starts_with("1.0")) => {
                balanced_transform(1)
            }
            _ => read_transform(first, count, cards)?,
        };
        if is_marti {
            marti_modes.resize(count, marti_modes[marti_modes.len() - 1].clone());
            return Ok(Element::Marti { modes: marti_modes, transform });
        }
        modes.resize(count, modes[modes.len() - 1]);
        Ok(Element::Line { modes, transform })
    }

    fn mode(&self, fields: &Fields) -> Result<Mode> {
        let units = fields.card.units(self.units);
        let (a, b) = (fields.value("A")?, fields.value("B")?);
        let wave = match fields.integer("ILINE")? {
            0 => Wave::PerLength { l: a.scaled(units.henries()), c: b.scaled(units.farads()) },
            1 => Wave::Speed { impedance: a, speed: b },
            2 => Wave::TravelTime { impedance: a, time_s: b },
            other => return Err(fields.error("ILINE", format!("ILINE must be 0, 1 or 2, not {other}"))),
        };
        let distortionless = match fields.integer("IPUNCH")? {
            0 => false,
            1 => true,
            other => {
                let what = Unsupported::LineModel.such_as(format!("IPUNCH = {other}"));
                return Err(fields.card.unsupported(fields.columns("IPUNCH").start + 1, what));
            }
        };
        Ok(Mode {
            resistance: fields.value("resistance")?,
            wave,
            length: fields.value("length")?,
            distortionless,
            exact_phasors: self.exact_phasors,
        })
    }
}

/// A Semlyen card ends with five counts of three columns each, the last of which no other narrow line card reaches.
fn is_semlyen(card: &Card) -> bool {
    let is_count = |word: &str| word.trim_start_matches('-').parse::<u32>().is_ok();
    let tail = card.word(63, 79);
    let has_counts = tail.split_whitespace().count() >= 4 && tail.split_whitespace().all(is_count);
    has_counts || !card.wide && card.word(76, 78).parse::<i32>().is_ok_and(|phases| phases != 0)
}

/// An order and a number, and nothing else.
fn is_fit_header(card: &Card) -> bool {
    let has_order = card.word(1, 8).parse::<u32>().is_ok();
    has_order && card.word(9, 40).split_whitespace().count() == 1 && card.word(41, 80).is_empty()
}

/// The phase of a line card. Past nine, the minus sign has no room and is left out.
fn phase_number(card: &Card) -> Option<usize> {
    let number: i32 = card.kind().parse().ok()?;
    (number < 0 || (10..=MOST_PHASES as i32).contains(&number)).then_some(number.unsigned_abs() as usize)
}

/// IPOSE: the number of phases of an untransposed line, or zero. One column counts on in letters.
fn phase_count(fields: &Fields) -> Result<usize> {
    let count = match fields.word("IPOSE").as_bytes() {
        &[letter @ b'A'..=b'Z'] => i64::from(letter - b'A') + 10,
        _ => fields.integer("IPOSE")?,
    };
    if !(0..=MOST_PHASES).contains(&count) {
        return Err(fields.error("IPOSE", format!("a line cannot have {count} phases")));
    }
    Ok(count as usize)
}

/// Orthonormal, with the zero-sequence mode first.
pub fn balanced_transform(count: usize) -> Transform {
    let element = |phase: usize, mode: usize| match (mode, (mode * (mode + 1)) as f64) {
        (0, _) => 1.0 / (count as f64).sqrt(),
        (_, norm) if phase < mode => 1.0 / norm.sqrt(),
        (_, norm) if phase == mode => -(mode as f64) / norm.sqrt(),
        _ => 0.0,
    };
    let real = |at: usize| Complex { re: Value::fixed(element(at / count, at % count)), im: Value::ZERO };
    (0..count * count).map(real).collect()
}

/// `count` numbers that start on a new card.
fn numbers(
    first: &Card,
    count: usize,
    layout: &[Field],
    what: &str,
    cards: &mut Cards,
    read: fn(&Fields, usize) -> Result<Value>,
) -> Result<Vec<Value>> {
    let mut numbers = Vec::with_capacity(count);
    while numbers.len() < count {
        let fields = cards.expect(first, what)?.fields(layout)?;
        for at in 0..layout.len().min(count - numbers.len()) {
            numbers.push(read(&fields, at)?);
        }
    }
    Ok(numbers)
}

fn read_transform(first: &Card, count: usize, cards: &mut Cards) -> Result<Transform> {
    let mut transform = Vec::with_capacity(count * count);
    for _ in 0..count {
        let mut part =
            |read| numbers(first, count, &MATRIX_ROW, "a row of the transformation matrix", cards, read);
        let real = part(|fields, at| fields.value(at))?;
        let imaginary = part(|fields, at| fields.fixed(at).map(Value::fixed))?;
        transform.extend(real.into_iter().zip(imaginary).map(|(re, im)| Complex { re, im }));
    }
    Ok(transform)
}

fn marti_mode(card: &Card, cards: &mut Cards) -> Result<MartiMode<Value>> {
    let mut fit = || {
        let header = cards.expect(card, "the order of the mode's fit")?.fields(MARTI_HEADER)?;
        let order = header.integer("order")?;
        if !(0..=MOST_POLES).contains(&order) {
            return Err(header.error("order", format!("a fit cannot have {order} poles")));
        }
        let what = "a list of residues or poles";
        let mut list =
            || numbers(card, order as usize, &MARTI_TERMS, what, cards, |fields, at| fields.value(at));
        let (residues, poles) = (list()?, list()?);
        if poles.iter().any(|pole| pole.as_read() <= 0.0) {
            return Err(header.error("order", "this fit has a pole that is not stable"));
        }
        Ok((header.value("value")?, residues.into_iter().zip(poles).map(|(k, p)| [k, p]).collect()))
    };
    let ((impedance, impedance_terms), (delay_s, propagation_terms)) = (fit()?, fit()?);
    Ok(MartiMode { impedance, impedance_terms, delay_s, propagation_terms })
}
