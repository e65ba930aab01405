//! A line's frequency cards.

use std::ops::RangeInclusive;

use super::geometry::Earth;
use super::input::{LineData, decimals};
use crate::Result;
use crate::atp::deck::layout::{Field, field};
use crate::atp::deck::{Card, Fields, Unsupported};
use crate::routines::session::Session;

const FREQUENCIES: RangeInclusive<f64> = 1e-6..=1e12;
/// Per kilometre or mile.
pub const CONDUCTANCES: RangeInclusive<f64> = 1e-12..=1e-3;

const FREQUENCY: &[Field] = &[
    decimals("earth resistivity", 1, 8, 2),
    decimals("frequency", 9, 18, 2),
    decimals("Carson", 19, 28, 6),
    field("ICPR", 29, 35),
    field("IZPR", 36, 42),
    field("ICAP", 43, 44),
    decimals("length", 45, 52, 3),
    field("IPIPR", 53, 57),
    field("ISEG", 58, 58),
    field("MUTUAL", 59, 59),
    field("decades", 60, 62),
    field("points", 63, 65),
    field("IPUN", 66, 68),
    field("MODAL", 69, 70),
    field("ITRNSF", 71, 72),
    decimals("conductance", 73, 80, 2),
];

/// The cards to punch.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Model {
    Pi,
    Transposed,
    Untransposed { complex: bool },
}

pub struct FrequencyCard<'a> {
    pub card: &'a Card,
    pub earth: Earth,
    pub frequency: f64,
    /// Whether to print the matrix between wires, between phases and between sequences.
    pub elastances: [bool; 3],
    pub capacitances: [bool; 3],
    pub impedances: [bool; 3],
    pub admittances: [bool; 3],
    /// Whether to print C rather than ωC.
    pub in_farads: bool,
    /// In metres. Zero if there is none.
    pub length: f64,
    pub decades: u32,
    pub points_per_decade: u32,
    pub model: Model,
    /// In siemens per metre.
    pub conductance: Option<f64>,
}

impl<'a> FrequencyCard<'a> {
    /// `None` at the BLANK card that ends them.
    pub fn read(session: &mut Session<'a>, line: &LineData) -> Result<Option<Self>> {
        let Some(card) = session.next_of("frequency cards")? else { return Ok(None) };
        let fields = card.fields(FREQUENCY)?;
        if fields.is_free_format() {
            return Err(card.error(1, "a frequency card needs fixed columns, without commas"));
        }
        let within = |key: &str, value: f64, range: RangeInclusive<f64>| match range.contains(&value) {
            true => Ok(value),
            false => Err(fields.error(
                key,
                format!("the {key} field must be between {:?} and {:?}", range.start(), range.end()),
            )),
        };
        let optional = |key: &str, range| match fields.fixed(key)? {
            0.0 => Ok(None),
            value => within(key, value, range).map(Some),
        };
        let count =
            |key: &str| within(key, fields.integer(key)? as f64, 0.0..=999.0).map(|count| count as u32);
        let resistivity = within("earth resistivity", fields.fixed("earth resistivity")?, 1e-9..=1e8)?;
        let frequency = optional("frequency", FREQUENCIES)?.or(session.power_frequency).unwrap_or(0.0);
        let terms = fields.fixed("Carson")?;
        if terms > 0.99 {
            card.notice("Carson's integral is taken whole, not as so many terms of its series");
        }
        for (key, what) in [
            ("IPIPR", "the matrices of the exact pi circuit are"),
            ("MUTUAL", "the coupling to a telephone line is"),
        ] {
            if fields.integer(key)? != 0 {
                card.notice(format!("{what} not printed ({key})"));
            }
        }
        let read = Self {
            card,
            earth: Earth {
                resistivity,
                carson: terms != 0.0 || fields.is_blank("Carson"),
                segmented_wires: fields.integer("ISEG")? > 0,
            },
            frequency: within("frequency", frequency, FREQUENCIES)?,
            elastances: flags(card, 30)?,
            capacitances: flags(card, 33)?,
            impedances: flags(card, 37)?,
            admittances: flags(card, 40)?,
            in_farads: fields.integer("ICAP")? > 0,
            length: optional("length", 1e-4..=1e4)?.unwrap_or(0.0) * line.units.length,
            decades: count("decades")?,
            points_per_decade: count("points")?.max(1),
            model: model(&fields, line.is_transposed)?,
            conductance: optional("conductance", CONDUCTANCES)?.map(|siemens| siemens / line.units.length),
        };
        if read.highest_frequency() > *FREQUENCIES.end() {
            return Err(fields.error("decades", "the band must end by 1e12 Hz"));
        }
        Ok(Some(read))
    }

    pub fn highest_frequency(&self) -> f64 {
        self.frequency * 10f64.powi(self.decades as i32)
    }
}

fn flags(card: &Card, first: usize) -> Result<[bool; 3]> {
    let flag = |column: usize| match card.word(column, column).as_str() {
        "" | "0" => Ok(false),
        "1" => Ok(true),
        _ => Err(card.error(column, "a request to print is 1, 0 or blank")),
    };
    Ok([flag(first)?, flag(first + 1)?, flag(first + 2)?])
}

fn model(fields: &Fields, is_transposed: Option<bool>) -> Result<Model> {
    let refuse = |key: &str, value: i64| {
        fields.card.unsupported(
            fields.columns(key).start + 1,
            Unsupported::LineOutput.such_as(format!("{key} = {value}")),
        )
    };
    let complex = match fields.integer("ITRNSF")? {
        0 | -2 => false,
        -9 => true,
        other => return Err(refuse("ITRNSF", other)),
    };
    match (fields.integer("IPUN")?, fields.integer("MODAL")?) {
        (44, _) => Ok(Model::Pi),
        (0, modal @ (0 | 1)) if is_transposed.unwrap_or(modal == 0) => Ok(Model::Transposed),
        (0, 0 | 1) => Ok(Model::Untransposed { complex }),
        (0, other) => Err(refuse("MODAL", other)),
        (other, _) => Err(refuse("IPUN", other)),
    }
}
