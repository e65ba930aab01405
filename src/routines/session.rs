//! One run of a routine: the cards that are left to read, the punch buffer, and what is printed.

use std::fmt::{Display, Write};

use crate::atp::deck::layout::{Field, field};
use crate::atp::deck::{Card, Origin, Routine, RoutineCase, Unsupported};
use crate::atp::listing::LineMatrix;
use crate::{Error, Result, text};

const POWER_FREQUENCY: &[Field] = &[field("request", 1, 32), field("frequency", 33, 40)];

#[derive(Debug, Default)]
pub struct Output {
    /// The cards that were read.
    pub echo: Vec<Vec<u8>>,
    /// The listing's text after them.
    pub printed: String,
    pub matrices: Vec<LineMatrix>,
    /// One for each `$PUNCH`.
    pub punches: Vec<Punch>,
    pub notices: Vec<String>,
}

#[derive(Debug)]
pub struct Punch {
    pub request: Origin,
    /// The file that the request names, as written.
    pub file: Option<String>,
    pub cards: Vec<Vec<u8>>,
}

pub struct Session<'a> {
    all: &'a [Card],
    next: usize,
    /// The card that names the routine.
    request: &'a Card,
    /// From a POWER FREQUENCY card.
    pub power_frequency: Option<f64>,
    buffer: Vec<Vec<u8>>,
    output: Output,
}

impl<'a> Session<'a> {
    /// Reads up to the card that names the routine.
    pub fn start(cards: &'a [Card], case: &RoutineCase) -> Result<Self> {
        let Some(at) = cards.iter().position(|card| Routine::started_by(card).is_some()) else {
            return Err(Error::input(format!("a parameter disables the {} card", case.routine.name())));
        };
        let mut power_frequency = None;
        for card in &cards[..at] {
            if card.starts("POWER FREQUENCY") {
                power_frequency = Some(card.fields(POWER_FREQUENCY)?.fixed("frequency")?);
            } else if !card.starts("BEGIN NEW DATA CASE") && !card.only_affects_printing() {
                return Err(card.unsupported(1, Unsupported::Request.such_as(card.text().trim())));
            }
        }
        let echo = cards.iter().map(|card| card.raw().to_vec()).collect();
        let output = Output { echo, notices: case.notices.clone(), ..Output::default() };
        Ok(Self {
            all: cards,
            next: at + 1,
            request: &cards[at],
            power_frequency,
            buffer: Vec::new(),
            output,
        })
    }

    /// The next card, whatever it is.
    pub fn next_verbatim(&mut self) -> Option<&'a Card> {
        let card = self.all.get(self.next)?;
        self.next += 1;
        Some(card)
    }

    /// The next data card, after carrying out the `$` cards before it. It stays unread.
    pub fn peek(&mut self) -> Result<Option<&'a Card>> {
        while let Some(card) = self.all.get(self.next) {
            let is_comment = card.is_empty() && !card.raw().trim_ascii().is_empty();
            if card.starts("$PUNCH") {
                self.flush(card)?;
            } else if card.starts("$ERASE") {
                self.buffer.clear();
            } else if let Some(name) = Routine::refused(card) {
                return Err(card.unsupported(1, Unsupported::SupportingRoutine.such_as(name)));
            } else if !is_comment && !card.only_affects_printing() {
                if card.starts("$") {
                    return Err(card.unsupported(1, Unsupported::DollarCard.such_as(card.text().trim())));
                }
                return Ok(Some(card));
            }
            self.next += 1;
        }
        Ok(None)
    }

    /// The next data card, if it is one that the caller wants.
    pub fn next_if(&mut self, wanted: impl Fn(&Card) -> bool) -> Result<Option<&'a Card>> {
        let card = self.peek()?.filter(|card| wanted(card));
        self.next += usize::from(card.is_some());
        Ok(card)
    }

    pub fn expect(&mut self, what: &str) -> Result<&'a Card> {
        let last = self.all.last().unwrap_or(self.request);
        self.next_if(|_| true)?.ok_or_else(|| last.error(1, format!("the case ends here, without {what}")))
    }

    /// The next card, unless it is the BLANK card that ends these.
    pub fn next_of(&mut self, cards: &str) -> Result<Option<&'a Card>> {
        let card = self.expect(&format!("the BLANK card that ends the {cards}"))?;
        Ok(Some(card).filter(|card| !is_blank(card)))
    }

    pub fn print(&mut self, text: impl Display) {
        let _ = writeln!(self.output.printed, "\n{}", text.to_string().trim_end());
    }

    pub fn print_matrix(&mut self, matrix: LineMatrix) {
        self.print(&matrix);
        self.output.matrices.push(matrix);
    }

    pub fn punch(&mut self, cards: impl IntoIterator<Item = Vec<u8>>) {
        self.buffer.extend(cards);
    }

    /// Punches a line's cards, after comments that say who made them and from what.
    pub fn punch_with_input(&mut self, cards: Vec<Vec<u8>>) {
        if self.buffer.is_empty() {
            let version = env!("CARGO_PKG_VERSION");
            self.buffer.push(
                format!("C  <++++++>  Cards punched by keraunos {version}, not by ATP  <++++++>").into(),
            );
            let input = self.all[..self.next].iter().filter(|card| !card.starts("BEGIN NEW DATA CASE"));
            self.buffer
                .extend(input.map(|card| b"C ".iter().chain(card.raw().iter().take(78)).copied().collect()));
        }
        self.punch(cards);
    }

    pub fn flush(&mut self, request: &Card) -> Result<()> {
        if self.buffer.is_empty() {
            let error = request.error(1, "there are no cards to punch");
            return Err(
                error.help("a line's cards need its length, in columns 45 to 52 of the frequency card")
            );
        }
        let name = text::decode(&request.after("$PUNCH"));
        let name = name.trim_end_matches([' ', ',', '!']).trim_matches('"');
        self.output.punches.push(Punch {
            request: request.at(1),
            file: Some(name.to_owned()).filter(|name| !name.is_empty()),
            cards: std::mem::take(&mut self.buffer),
        });
        Ok(())
    }

    /// Only BLANK cards may be left.
    pub fn finish(mut self) -> Result<Output> {
        while self.next_if(is_blank)?.is_some() {}
        if let Some(card) = self.peek()? {
            return Err(card.error(1, "this card comes after the end of the routine's data"));
        }
        if !self.buffer.is_empty() {
            self.request.notice("cards were made, but no $PUNCH card writes them to a file");
        }
        self.output.notices.extend(self.all.iter().flat_map(Card::notices));
        Ok(self.output)
    }
}

pub fn is_blank(card: &Card) -> bool {
    card.is_empty() || card.starts("BLANK")
}
