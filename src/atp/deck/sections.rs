//! One stroke's cards, by class.

use super::card::{Card, Units};
use super::layout;
use super::line::starts;
use super::routine::Routine;
use super::unsupported::Unsupported;
use crate::Result;
use crate::atp::field;
use crate::atp::tables::TacsDimensions;

pub(super) const ABSOLUTE_TACS_DIMENSIONS: &str = "ABSOLUTE TACS DIMENSIONS";

#[derive(Debug, Default)]
pub struct Sections {
    /// The request cards before the miscellaneous cards.
    pub requests: Vec<Card>,
    /// From one of those requests. The built-in solver has no use for them.
    pub tacs_dimensions: TacsDimensions,
    /// The two miscellaneous cards, and those that they announce.
    pub miscellaneous: Vec<Card>,
    pub tacs: Vec<Card>,
    pub models: Vec<Card>,
    pub branches: Vec<Card>,
    pub switches: Vec<Card>,
    pub sources: Vec<Card>,
    /// Initial conditions, then output requests.
    pub outputs: Vec<Card>,
    /// Tabulated source values and plot cards.
    pub rest: Vec<Card>,
    /// The lines of the BLANK cards after the branches, the switches and the sources.
    pub(super) class_ends: Vec<usize>,
}

impl Sections {
    /// Takes the live cards in reading order.
    pub(super) fn split(cards: Vec<Card>) -> Result<Self> {
        let cards = apply_dollar_cards(cards)?;
        // An empty line is a BLANK card, but also a row of zeros. A deck that spells out its BLANK
        // cards means the second.
        let spelled = cards.iter().filter(|card| card.starts("BLANK")).count() >= 3;
        let ends_sources = |card: &Card| starts(&card.data, "BLANK") && card.text().contains("SOURCE");
        let has_machine = cards.iter().any(|card| card.text().trim() == "FINISH" || card.kind() == "19");
        let names_sources = has_machine && cards.iter().any(ends_sources);
        let mut cards = cards.into_iter().peekable();
        let mut sections = Self::default();
        while let Some(card) = cards.next_if(Card::is_request) {
            if let Some(routine) = Routine::refused(&card) {
                return Err(card.unsupported(1, Unsupported::SupportingRoutine.such_as(routine)));
            }
            card.check_blanks()?;
            if card.starts(ABSOLUTE_TACS_DIMENSIONS) {
                let sizes = cards.next().ok_or_else(|| card.error(1, "the card of sizes is missing"))?;
                sections.tacs_dimensions = TacsDimensions::Absolute(tacs_sizes(&sizes)?);
            } else if card.starts("RELATIVE TACS DIMENSIONS") {
                cards.next();
                sections.tacs_dimensions = TacsDimensions::Relative;
            } else if !card.starts("BEGIN NEW DATA CASE") {
                sections.requests.push(card);
            }
        }
        sections.miscellaneous.extend(cards.by_ref().take(2));
        if let Some(card) = sections.miscellaneous.get(1) {
            let fields = card.fields(layout::COUNTS)?;
            let announced =
                usize::from(fields.integer("IPUN")? == -1) + usize::from(fields.integer("NENERG")? != 0);
            sections.miscellaneous.extend(cards.by_ref().take(announced));
        }
        let ends_class = |card: &Card| starts(&card.data, "BLANK") || !spelled && card.is_empty();
        loop {
            if cards.peek().is_some_and(|card| card.starts("TACS ")) {
                sections.tacs.extend(cards.by_ref().take_while(|card| !ends_class(card)));
            } else if cards.peek().is_some_and(|card| card.starts("MODELS")) {
                let mut ended = false;
                while let Some(card) = cards.next_if(|card| !ended && !starts(&card.data, "BLANK")) {
                    ended = card.starts("ENDMODELS");
                    sections.models.push(card);
                }
                cards.next_if(|card| card.starts("BLANK") && card.text().contains("MODELS"));
            } else if cards
                .next_if(|card| card.text() == "BLANK TACS" || card.text() == "BLANK MODELS")
                .is_none()
            {
                break;
            }
        }
        for (class, is_sources) in
            [(&mut sections.branches, false), (&mut sections.switches, false), (&mut sections.sources, true)]
        {
            // A machine's cards have BLANK cards among them.
            let is_end =
                |card: &Card| if is_sources && names_sources { ends_sources(card) } else { ends_class(card) };
            class.extend(std::iter::from_fn(|| cards.next_if(|card| !is_end(card))));
            sections.class_ends.extend(cards.next().map(|card| card.index));
        }
        sections.take_outputs(cards.collect(), ends_class)?;
        Ok(sections)
    }

    /// Takes all that follows the sources.
    fn take_outputs(&mut self, cards: Vec<Card>, ends_class: impl Fn(&Card) -> bool) -> Result<()> {
        let is_blank_of =
            |card: &Card, class: &str| starts(&card.data, "BLANK") && card.text().contains(class);
        // ATPDraw ends the initial conditions with a BLANK card, which ATP passes over.
        let is_passed_over = |card: &Card| is_blank_of(card, "INITIAL") && !is_blank_of(card, "OUTPUT");
        let mut cards = cards.into_iter().filter(|card| !is_passed_over(card)).peekable();
        let mut early_end = None;
        while let Some(card) = cards.next() {
            if ends_class(&card) {
                early_end = Some(card).filter(|card| !is_blank_of(card, "OUTPUT"));
                break;
            }
            // A request for all node voltages ends the outputs without a BLANK card.
            let is_last = card.text().trim() == "1";
            self.outputs.push(card);
            if is_last {
                cards.next_if(|card| is_blank_of(card, "OUTPUT"));
                break;
            }
        }
        // An empty line ends the outputs a card early, and nothing is lost if no request follows it.
        while self.outputs.pop_if(|card| card.is_empty()).is_some() {}
        for card in cards {
            if let Some(end) = early_end.as_ref().filter(|_| is_blank_of(&card, "OUTPUT"))
                && self.rest.iter().any(|card| !card.is_empty())
            {
                let cause =
                    "this card ends the output requests, so those after it would be taken for plot cards";
                return Err(end.error(1, cause).help("the deck has one BLANK card too many up to here"));
            }
            if !starts(&card.data, "BLANK") {
                self.rest.push(card);
            }
        }
        Ok(())
    }

    pub fn cards(&self) -> impl Iterator<Item = &Card> {
        let Self {
            requests, miscellaneous, tacs, models, branches, switches, sources, outputs, rest, ..
        } = self;
        [requests, miscellaneous, tacs, models, branches, switches, sources, outputs, rest]
            .into_iter()
            .flatten()
    }

    /// After reading: the slots whose text the readers relied on, so that another text needs a new reading.
    pub fn pinned_slots(&self) -> Vec<usize> {
        let openings = self.cards().flat_map(|card| &card.openings);
        openings
            .filter(|opening| opening.pinned.get() || !opening.followed.get())
            .map(|opening| opening.slot)
            .collect()
    }

    /// After reading: what the readers had to say.
    pub fn notices(&self) -> Vec<String> {
        self.cards().flat_map(Card::notices).collect()
    }
}

fn tacs_sizes(card: &Card) -> Result<[usize; 8]> {
    const SIZES: [layout::Field; 10] = layout::row("table size", 1, 8);
    let fields = card.fields(&SIZES)?;
    let mut sizes = [0; 8];
    for (at, size) in sizes.iter_mut().enumerate() {
        *size = fields.integer(at)?.max(0) as usize;
    }
    Ok(sizes)
}

/// Carries out the `$` cards that change how later cards are read. Unknown ones stay, to be refused.
fn apply_dollar_cards(cards: Vec<Card>) -> Result<Vec<Card>> {
    let (mut wide, mut units) = (false, Units { xopt: -1.0, copt: -1.0 });
    let (mut in_plot_comments, mut in_models) = (false, false);
    let mut kept = Vec::with_capacity(cards.len());
    for mut card in cards {
        let numbers = |keyword: &str| {
            let rest = card.line.after(keyword);
            let items = rest.split(|&byte| byte == b',' || byte == b' ').filter(|item| !item.is_empty());
            items.map(|item| field::parse(item, 0)).collect::<Option<Vec<f64>>>().unwrap_or_default()
        };
        if in_plot_comments || card.starts("$BEGIN PL4 COMMENTS") {
            in_plot_comments = !card.starts("$END PL4 COMMENTS");
        } else if card.starts("$VINTAGE") {
            wide = match numbers("$VINTAGE")[..] {
                [0.0] | [-1.0] => false,
                [1.0] => true,
                // The reader of the branches refuses any other.
                _ => {
                    kept.push(card);
                    continue;
                }
            };
        } else if card.starts("$UNITS") {
            let [xopt, copt] = numbers("$UNITS")[..] else {
                return Err(card.error(7, "$UNITS needs two numbers, XOPT and COPT"));
            };
            units = Units { xopt, copt };
        } else if !card.only_affects_printing() {
            in_models = (in_models || card.starts("MODELS")) && !card.starts("ENDMODELS");
            // A line that holds only a comment in braces is no BLANK card. In MODELS, braces are syntax.
            if !card.is_empty() || card.raw().trim_ascii().is_empty() || in_models {
                (card.wide, card.units) = (wide, units);
                kept.push(card);
            }
        }
    }
    Ok(kept)
}
