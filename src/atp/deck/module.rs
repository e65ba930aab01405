//! Include files with arguments, as `DATA BASE MODULE` punches them.

use super::formula;
use super::line::{Line, overwrite, starts};
use crate::Result;
use crate::atp::field;

const LISTS: [&str; 5] = ["KARD", "KARG", "KBEG", "KEND", "KTEX"];

/// One place where an argument or a dummy name goes.
struct Use {
    /// Counts the body's cards from 1, without comments.
    card: i32,
    /// Counts from 1; negative for a dummy.
    argument: i32,
    first_column: i32,
    last_column: i32,
    is_text: bool,
}

pub struct Module {
    uses: Vec<Use>,
    body: Vec<Line>,
    /// The `ARG`, `NUM`, `DUM` and `DEP` cards after `$EOF`.
    declarations: Vec<Line>,
}

/// Hands out the names of modules' internal nodes.
pub struct Dummies {
    root: Vec<u8>,
    last: u32,
}

impl Default for Dummies {
    fn default() -> Self {
        Self { root: b"DUM".to_vec(), last: 0 }
    }
}

impl Dummies {
    pub fn seeded(card: &Line) -> Result<Self> {
        let seed = card.after("$DUMMY");
        let last = seed.get(3..).and_then(|digits| str::from_utf8(digits).ok()?.parse().ok());
        match last {
            Some(last) if seed.len() == 6 => Ok(Self { root: seed[..3].to_vec(), last }),
            _ => Err(card.error(0, "$DUMMY needs three letters and three digits, such as XYZ000")),
        }
    }

    fn next(&mut self) -> Option<Vec<u8>> {
        self.last += 1;
        // Past 999 the number takes over the root's last letters.
        let digits = format!("{:03}", self.last);
        (digits.len() < 6).then(|| [&self.root[..6 - digits.len()], digits.as_bytes()].concat())
    }
}

impl Module {
    /// A file without the five lists is a module with no arguments.
    pub fn read(mut lines: Vec<Line>) -> Result<Self> {
        let mut lists: [Vec<i32>; 5] = Default::default();
        let mut next = lines.iter().take_while(|line| line.inert).count();
        if !lines.get(next).is_some_and(|line| line.starts(LISTS[0])) {
            next = 0;
        } else {
            let first = lines[next].clone();
            for (index, keyword) in LISTS.into_iter().enumerate() {
                if !lines.get(next).is_some_and(|line| line.starts(keyword)) {
                    return Err(first.error(0, format!("the module's {keyword} list is missing")));
                }
                // The last list has no keyword after it: it is as long as the first.
                let wanted = lists[0].len();
                loop {
                    read_integers(&lines[next], &mut lists[index])?;
                    next += 1;
                    let continues = lines.get(next).is_some_and(|line| starts(&line.text, "    "));
                    if !continues || index > 0 && lists[index].len() >= wanted {
                        break;
                    }
                }
                // A zero follows a KARD list that fills its last line.
                if index == 0 && lists[0].last() == Some(&0) {
                    lists[0].pop();
                }
                if lists[index].len() != lists[0].len() {
                    return Err(
                        first.error(0, format!("the module's {keyword} and KARD lists differ in length"))
                    );
                }
            }
        }
        let mut body = lines.split_off(next);
        let declarations =
            body.split_off(body.iter().position(|line| line.starts("$EOF")).unwrap_or(body.len()));
        let uses = (0..lists[0].len()).map(|at| Use {
            card: lists[0][at],
            argument: lists[1][at],
            first_column: lists[2][at],
            last_column: lists[3][at],
            is_text: lists[4][at] == 1,
        });
        Ok(Self { uses: uses.collect(), body, declarations })
    }

    /// The body, with the arguments of the `$INCLUDE` card in place.
    pub fn instantiate(mut self, card: &Line, given: &[Vec<u8>], dummies: &mut Dummies) -> Result<Vec<Line>> {
        let mut arguments = given.to_vec();
        self.add_dependents(&mut arguments)?;
        let needed = self.uses.iter().map(|place| place.argument.max(0) as usize).max().unwrap_or(0);
        if arguments.len() < needed || arguments.len() > needed.max(self.declared("ARG").len()) {
            return Err(
                card.error(0, format!("the module takes {needed} arguments, not {}", arguments.len()))
            );
        }
        let dummy_count = self.uses.iter().map(|place| -place.argument).max().unwrap_or(0);
        let Some(names) = (0..dummy_count).map(|_| dummies.next()).collect::<Option<Vec<_>>>() else {
            return Err(card.error(0, "the deck has more dummy nodes than there are names for"));
        };
        let cards: Vec<usize> = (0..self.body.len()).filter(|&at| !self.body[at].inert).collect();
        for place in &self.uses {
            let target = usize::try_from(place.card - 1).ok().and_then(|card| cards.get(card));
            let (Some(&target), true) =
                (target, place.argument != 0 && (1..=place.last_column).contains(&place.first_column))
            else {
                return Err(card.error(0, "the module's lists point outside its cards"));
            };
            let number = place.argument.unsigned_abs() as usize;
            let argument = if place.argument > 0 { &arguments[number - 1] } else { &names[number - 1] };
            let width = (place.last_column - place.first_column + 1) as usize;
            let Some(content) = fit(argument, width, place.is_text) else {
                let shown = String::from_utf8_lossy(argument);
                return Err(
                    card.error(0, format!("argument {number}, {shown}, does not fit in {width} columns"))
                );
            };
            overwrite(&mut self.body[target].text, place.first_column as usize - 1, &content);
        }
        Ok(self.body)
    }

    fn declared(&self, keyword: &str) -> Vec<String> {
        let cards = self.declarations.iter().filter(|line| line.starts(keyword));
        let text: Vec<u8> = cards.flat_map(|line| [line.after(keyword), b",".to_vec()].concat()).collect();
        let text = String::from_utf8_lossy(&text).to_uppercase();
        text.split([',', ' ']).filter(|name| !name.is_empty() && *name != "$$").map(str::to_owned).collect()
    }

    /// `DEP` arguments are not given but computed, by the `NAME = formula` cards that follow it.
    fn add_dependents(&self, arguments: &mut Vec<Vec<u8>>) -> Result<()> {
        let (names, dependents) = (self.declared("ARG"), self.declared("DEP"));
        if dependents.is_empty() || arguments.len() + dependents.len() != names.len() {
            return Ok(());
        }
        for (at, _) in names.iter().enumerate().filter(|(_, name)| dependents.contains(name)) {
            arguments.insert(at.min(arguments.len()), b"?".to_vec());
        }
        for line in self.declarations.iter().filter(|line| !line.inert) {
            let text = String::from_utf8_lossy(&line.after("")).to_uppercase();
            let Some((name, source)) = text.split_once('=') else { continue };
            let Some(target) = names.iter().position(|known| known == name.trim()) else { continue };
            let known = |name: &str| field::parse(arguments.get(names.iter().position(|n| n == name)?)?, 0);
            let formula = formula::parse(source).map_err(|fault| line.error(0, fault.cause))?;
            let formula =
                formula.resolve(&mut |name| known(name).ok_or(format!("{name} has no numeric value")));
            let value = formula.map_err(|cause| line.error(0, cause))?.evaluate(&mut |&value| value);
            if !value.is_finite() {
                return Err(line.error(0, format!("{} has no finite value", name.trim())));
            }
            if let Some(argument) = arguments.get_mut(target) {
                *argument = field::format(value, 24).unwrap_or_default().trim().into();
            }
        }
        Ok(())
    }
}

/// Three-column integers from column 5, which may touch.
fn read_integers(line: &Line, list: &mut Vec<i32>) -> Result<()> {
    for (index, item) in line.text.get(4..).unwrap_or_default().trim_ascii_end().chunks(3).enumerate() {
        let number = str::from_utf8(item).ok().and_then(|item| item.trim().parse().ok());
        list.push(
            number.ok_or_else(|| line.error(4 + 3 * index, "the module's list needs an integer here"))?,
        );
    }
    Ok(())
}

/// Text goes to the left of its field and a number to the right, rounded if it is too long.
fn fit(argument: &[u8], width: usize, is_text: bool) -> Option<Vec<u8>> {
    let argument = argument.trim_ascii_end();
    match width.checked_sub(argument.len()).map(|spare| vec![b' '; spare]) {
        Some(blanks) if is_text => Some([argument, &blanks].concat()),
        Some(blanks) => Some([&blanks, argument].concat()),
        None if is_text => None,
        None => field::format(field::parse(argument, 0)?, width).map(String::into_bytes),
    }
}
