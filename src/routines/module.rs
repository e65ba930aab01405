//! DATA BASE MODULE: finds where a module's arguments stand in its cards.

use super::session::Session;
use crate::atp::deck::Card;
use crate::{Error, Result};

const INTEGERS_PER_CARD: usize = 25;
/// What three columns hold.
const MOST_CARDS: usize = 999;
const MOST_DUMMIES: usize = 99;

struct Name<'a> {
    text: Vec<u8>,
    /// Counts from 1; negative for a dummy node.
    number: i32,
    is_text: bool,
    declared_on: &'a Card,
}

/// One entry of each list: KARD, KARG, KBEG, KEND and KTEX.
type Use = [i32; 5];

pub fn data_base_module(session: &mut Session) -> Result<()> {
    let (mut header, mut body): (Vec<&Card>, Vec<&Card>) = Default::default();
    while let Some(card) = session.next_verbatim().filter(|card| !card.starts("BEGIN NEW DATA CASE")) {
        if card.starts("$PUNCH") {
            let error = card.error(1, "this $PUNCH would become part of the module");
            return Err(error.help("end the module's cards with BEGIN NEW DATA CASE"));
        }
        let is_early = body.iter().all(|card| card.starts("$ERASE"));
        let is_formula = card.raw().contains(&b'=')
            && declared(&header, "DEP").any(|(name, _)| card.starts(&upper(&name)));
        let is_declaration = ["ARG", "NUM", "DUM", "DEP"].iter().any(|keyword| declares(card, keyword));
        if is_early && (is_declaration || is_formula) { &mut header } else { &mut body }.push(card);
    }
    let names = names(&header)?;
    let uses = uses(&names, &body)?;
    for name in names.iter().filter(|name| !uses.iter().any(|place| place[1] == name.number)) {
        name.declared_on.notice(format!("no card of the module uses {}", upper(&name.text)));
    }
    session.punch(lists(&uses));
    let copy = |card: &&Card| card.raw().trim_ascii_end().to_vec();
    session.punch(body.iter().map(copy));
    session.punch([b"$EOF   User-supplied header cards follow.".to_vec()]);
    session.punch(header.iter().map(copy));
    session.print(format!(
        "The module has {} cards, with {} places for its {} names.",
        body.len(),
        uses.len(),
        names.len()
    ));
    Ok(())
}

/// Makes a module of a line's punched `cards`. `pairs` are the nodes that its BRANCH cards name.
pub fn of_line(mut cards: Vec<Vec<u8>>, pairs: &[Vec<u8>]) -> Result<Vec<Vec<u8>>> {
    cards.retain(|card| !card.starts_with(b"C "));
    // They follow the sort card.
    let numbered = (2..).zip(&cards);
    let named = numbered.filter_map(|(number, card)| {
        Some((
            number,
            pairs.iter().position(|pair| card.get(2..14) == Some(pair) && !pair.trim_ascii().is_empty())?,
        ))
    });
    let named: Vec<(i32, usize)> = named.collect();
    let is_in_order = named.iter().enumerate().all(|(at, &(_, pair))| at == pair);
    if named.last().is_none_or(|&(last, _)| last as usize > MOST_CARDS) || !is_in_order {
        return Err(Error::input(format!(
            "a module needs one line of under {MOST_CARDS} cards, and a BRANCH card with other nodes for each phase"
        )));
    }
    let count = named.len() as i32;
    let ends =
        |(phase, &(card, _)): (i32, &(i32, usize))| [[card, phase, 3, 8, 1], [card, count + phase, 9, 14, 1]];
    let uses: Vec<Use> = (1..).zip(&named).flat_map(ends).collect();
    Ok([lists(&uses), vec![b"/BRANCH".to_vec()], cards].concat())
}

fn upper(name: &[u8]) -> String {
    String::from_utf8_lossy(name).to_uppercase()
}

fn declares(card: &Card, keyword: &str) -> bool {
    card.word(1, 3) == keyword && ["", ","].contains(&card.word(4, 4).as_str())
}

fn declared<'a>(header: &[&'a Card], keyword: &str) -> impl Iterator<Item = (Vec<u8>, &'a Card)> {
    header.iter().filter(move |card| declares(card, keyword)).flat_map(move |&card| {
        let list = card.after(keyword);
        let names =
            list.split(|byte| b", \t".contains(byte)).filter(|name| !name.is_empty() && name != b"$$");
        names.map(|name| (name.to_vec(), card)).collect::<Vec<_>>()
    })
}

fn names<'a>(header: &[&'a Card]) -> Result<Vec<Name<'a>>> {
    let mut names: Vec<Name> = Vec::new();
    for (keyword, sign) in [("ARG", 1), ("DUM", -1)] {
        for (count, (text, card)) in (1..).zip(declared(header, keyword)) {
            if let Some(known) = names.iter().find(|known| known.text.eq_ignore_ascii_case(&text)) {
                // As in ATP, a dummy that is listed again only uses up a number.
                if known.number < 0 {
                    continue;
                }
                return Err(card.error(1, format!("{} is declared twice", upper(&text))));
            }
            if sign < 0 && text.len() != 6 {
                return Err(
                    card.error(1, format!("the dummy node {} needs a name of six characters", upper(&text)))
                );
            }
            let most = if sign < 0 { MOST_DUMMIES } else { MOST_CARDS };
            if count > most {
                return Err(card.error(1, format!("a module's {keyword} cards hold at most {most} names")));
            }
            names.push(Name { text, number: sign * count as i32, is_text: true, declared_on: card });
        }
    }
    for (text, card) in declared(header, "NUM").chain(declared(header, "DEP")) {
        let argument = names.iter_mut().find(|name| name.number > 0 && name.text.eq_ignore_ascii_case(&text));
        argument.ok_or_else(|| card.error(1, format!("{} is on no ARG card", upper(&text))))?.is_text = false;
    }
    Ok(names)
}

/// In ATP's order: by card, then arguments before dummies, then by column.
fn uses(names: &[Name], body: &[&Card]) -> Result<Vec<Use>> {
    // So that no name is found inside another.
    let mut longest_first: Vec<&Name> = names.iter().collect();
    longest_first.sort_by_key(|name| std::cmp::Reverse(name.text.len()));
    let mut uses: Vec<Use> = Vec::new();
    let mut in_models = false;
    for (number, card) in (1..).zip(body) {
        in_models = (in_models || card.starts("MODEL") || card.starts("/MODELS"))
            && !card.starts("ENDMODELS")
            && (card.word(1, 1) != "/" || card.starts("/MODELS"));
        let mut text = card.raw().to_vec();
        for name in &longest_first {
            let (length, upper) = (name.text.len(), name.text.to_ascii_uppercase());
            // ATP leaves the letter case of MODELS alone.
            let is_name = |part: &[u8]| {
                part.eq_ignore_ascii_case(&upper) && (!in_models || part == upper || part == name.text)
            };
            while let Some(at) = text.windows(length).position(is_name) {
                if number.max(at + length) > MOST_CARDS {
                    return Err(card.error(
                        1,
                        format!("a module's names must be within its first {MOST_CARDS} cards and columns"),
                    ));
                }
                text[at..at + length].fill(b' ');
                uses.push([
                    number as i32,
                    name.number,
                    at as i32 + 1,
                    (at + length) as i32,
                    name.is_text.into(),
                ]);
            }
        }
    }
    uses.sort_by_key(|&[card, name, column, ..]| (card, name < 0, name.abs(), column));
    Ok(uses)
}

fn lists(uses: &[Use]) -> Vec<Vec<u8>> {
    let mut cards = Vec::new();
    for (list, mut keyword) in ["KARD", "KARG", "KBEG", "KEND", "KTEX"].into_iter().enumerate() {
        let mut integers: Vec<i32> = uses.iter().map(|place| place[list]).collect();
        // ATP reads the first list up to a zero or a blank field.
        if list == 0 && !uses.is_empty() && uses.len().is_multiple_of(INTEGERS_PER_CARD) {
            integers.push(0);
        }
        for row in integers.chunks(INTEGERS_PER_CARD) {
            let row: String = row.iter().map(|integer| format!("{integer:3}")).collect();
            cards.push(format!("{:4}{row}", std::mem::take(&mut keyword)).into());
        }
    }
    cards
}
