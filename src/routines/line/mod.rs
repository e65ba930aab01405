//! LINE CONSTANTS and JMARTI SETUP, for overhead lines.

mod constants;
mod fit;
mod frequency;
mod geometry;
mod input;
mod marti;
mod modes;
mod print;
mod punch;

pub use input::branch_nodes;

use self::frequency::{FrequencyCard, Model};
use self::input::LineData;
use self::marti::{MartiLine, MartiRequest};
use self::modes::Transformation;
use super::session::{Session, is_blank};
use crate::Result;
use crate::atp::deck::layout::{Field, field};
use crate::atp::deck::{Card, Routine};

/// The three cards that DEFAULT stands for.
const FITTER: &[Field] = &[
    field("unused", 1, 8),
    field("IDEBUG", 9, 16),
    field("IPUNCH", 17, 24),
    field("KOUTPR", 25, 32),
    field("GMODE", 33, 40),
];
const FIT: &[Field] = &[
    field("NEXMIS", 1, 8),
    field("EPSTOL", 9, 16),
    field("NORMAX", 17, 24),
    field("IECODE", 25, 32),
    field("IFWTA", 33, 40),
    field("IFPLOT", 41, 48),
    field("IFDAT", 49, 56),
    field("INELIM", 57, 64),
    field("AMINA1", 65, 72),
];

pub fn line_constants(session: &mut Session) -> Result<()> {
    let mut is_metric = false;
    while let Some(line) = LineData::read(session, Vec::new(), is_metric)? {
        is_metric = line.units.is_metric;
        session.print(print::conductor_table(&line));
        while let Some(card) = FrequencyCard::read(session, &line)? {
            constants::run(session, &line, &card)?;
        }
    }
    Ok(())
}

pub fn marti_setup(session: &mut Session) -> Result<()> {
    loop {
        let mut nodes = Vec::new();
        while let Some(card) = session.next_if(|card| card.starts("BRANCH"))? {
            nodes.extend(input::branch_nodes(card)?);
        }
        let request = session.expect("LINE CONSTANTS")?;
        if Routine::started_by(request) != Some(Routine::LineConstants) {
            return Err(request.error(1, "JMARTI SETUP needs the card LINE CONSTANTS here"));
        }
        let line = LineData::read(session, nodes, false)?;
        let line = line.ok_or_else(|| request.error(1, "no conductor cards follow"))?;
        let mut cards = Vec::new();
        while let Some(card) = FrequencyCard::read(session, &line)? {
            cards.push(card);
        }
        if let Some(card) = session.next_of("data of LINE CONSTANTS")? {
            return Err(
                card.error(1, "a second BLANK card must follow the frequency cards, to end LINE CONSTANTS")
            );
        }
        let mut fit = marti_request(&line, &cards, request)?;
        if let Some(conductance) = fitter_cards(session)? {
            fit.conductance = conductance / line.units.length;
        }
        let fitted = MartiLine::new(&line.geometry, &fit).map_err(|error| request.error(1, error.cause()))?;
        fitted.notices().for_each(|notice| request.notice(notice));
        session.print(print::conductor_table(&line));
        print::marti(session, &fitted, &fit);
        session.punch_with_input(fitted.cards(&line.nodes_to_punch()));
        if session.peek()?.is_none_or(is_blank) {
            return Ok(());
        }
    }
}

/// The cards give the frequency of the transformation, the power frequency and the band. A transposed line needs
/// no first one.
fn marti_request(line: &LineData, cards: &[FrequencyCard], request: &Card) -> Result<MartiRequest> {
    let (first, band) = match cards {
        [first, _, band] => (first, band),
        [first, band] if first.model == Model::Transposed => (first, band),
        _ => {
            let error = request
                .error(1, format!("{} frequency cards follow, and JMARTI SETUP needs three", cards.len()));
            return Err(error.help("they give the frequency of the transformation, the power frequency and the band; a transposed line needs only the last two"));
        }
    };
    for card in cards {
        let differs = |column, what: &str| {
            Err(card.card.error(column, format!("{what} differs from the first frequency card's")))
        };
        if card.earth.resistivity != first.earth.resistivity {
            return differs(1, "the earth's resistivity");
        } else if card.length != first.length && card.length > 0.0 {
            return differs(45, "the length");
        } else if card.model != first.model {
            return differs(69, "the line's model");
        }
    }
    if first.length == 0.0 {
        return Err(first.card.error(45, "the line needs a length"));
    }
    if band.decades == 0 {
        return Err(band.card.error(60, "the last frequency card must give the band's number of decades"));
    }
    if let Some(card) = line.fixed_reactance {
        let error = card.error(
            17,
            "a reactance of type 0 is the same at all frequencies, so no line can be fitted to it",
        );
        return Err(error.help("use type 4, with the conductor's skin effect"));
    }
    let transformation = match first.model {
        Model::Transposed => None,
        Model::Untransposed { complex } => Some(Transformation { frequency: first.frequency, complex }),
        Model::Pi => return Err(first.card.error(66, "JMARTI SETUP punches no pi circuit")),
    };
    Ok(MartiRequest {
        earth: band.earth,
        length: first.length,
        transformation,
        highest_frequency: band.highest_frequency(),
        conductance: band.conductance.unwrap_or(MartiRequest::USUAL_CONDUCTANCE),
    })
}

/// Returns GMODE, if the cards give one.
fn fitter_cards(session: &mut Session) -> Result<Option<f64>> {
    const WANTED: &str = "DEFAULT, or the three cards that it stands for";
    let first = session.expect(WANTED)?;
    if first.starts("DEFAULT") {
        return Ok(None);
    }
    let mut conductance = 0.0;
    for (card, layout) in [(first, FITTER), (session.expect(WANTED)?, FIT), (session.expect(WANTED)?, FIT)] {
        if !is_blank(card) {
            let fields = card.fields(layout)?;
            let numbers = (0..layout.len()).map(|at| fields.fixed(at)).collect::<Result<Vec<_>>>()?;
            if std::ptr::eq(card, first) {
                conductance = numbers[4];
            } else {
                card.notice("the fit keeps to its own tolerances and orders, not to this card's");
            }
        }
    }
    if conductance != 0.0 && !frequency::CONDUCTANCES.contains(&conductance) {
        return Err(first.error(33, "GMODE must be between 1e-12 and 1e-3 siemens per unit of length"));
    }
    Ok(Some(conductance).filter(|&conductance| conductance > 0.0))
}
