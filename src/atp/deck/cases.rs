//! Splits a deck file into its data cases.

use std::path::{Path, PathBuf};

use super::include::{self, Options};
use super::line::Line;
use super::routine::{Input, Routine, RoutineCase};
use super::template::Template;
use crate::atp::field;
use crate::{Error, Result, text};

const MOST_REPEATED_LINES: usize = 1_000_000;
const LOOP_CARD: &str = "POCKET CALCULATOR VARIES PARAMETERS";

/// A deck file: one or more data cases.
#[derive(Debug)]
pub struct Deck {
    /// Each circuit, with the number of passes of its pocket-calculator loop if it has one.
    pub cases: Vec<(Template, Option<u32>)>,
    pub routines: Vec<RoutineCase>,
    /// The deck, and then its includes.
    pub files: Vec<PathBuf>,
}

impl Deck {
    pub fn load(path: &Path, options: &Options) -> Result<Self> {
        Self::from_text(path, &text::read_bytes(path)?, options)
    }

    /// `name` appears in messages, and its folder is searched for includes.
    pub fn from_text(name: &Path, content: &[u8], options: &Options) -> Result<Self> {
        let expansion = include::expand(name, text::normalise(content), options)?;
        let mut cases = Vec::new();
        let mut notices = expansion.notices;
        let mut routines = Vec::new();
        let mut all = split(expansion.lines, &mut notices).into_iter().peekable();
        while let Some(mut lines) = all.next() {
            let notices = std::mem::take(&mut notices);
            let routine = Routine::of_case(&lines).map(|(routine, line)| (routine, line.clone()));
            if let Some((routine @ Routine::DataBaseModule, _)) = routine {
                // A module's cards end at the next case, which holds its $PUNCH.
                let is_punch = |line: &Line| {
                    line.inert
                        || line.is_blank_card()
                        || line.starts("BEGIN NEW DATA CASE")
                        || line.starts("$PUNCH")
                };
                lines.extend(all.next_if(|next| next.iter().all(is_punch)).unwrap_or_default());
                routines.push(RoutineCase { routine, notices, input: Input::Verbatim(lines) });
                continue;
            }
            let passes = take_loop_card(&mut lines)?;
            let template = Template::new(unroll(lines)?, expansion.files.clone(), notices)?;
            match routine {
                None => cases.push((template, passes)),
                Some((routine, line)) if passes > Some(1) => {
                    return Err(
                        line.error(0, format!("{} cannot run in a pocket-calculator loop", routine.name()))
                    );
                }
                Some((routine, _)) => {
                    let notices = template.notices().to_vec();
                    routines.push(RoutineCase {
                        routine,
                        notices,
                        input: Input::Substituted(Box::new(template)),
                    });
                }
            }
        }
        if cases.is_empty() && routines.is_empty() {
            return Err(Error::input("the file holds no data case").in_file(name));
        }
        Ok(Self { cases, routines, files: expansion.files.into_iter().map(|(path, _)| path).collect() })
    }

    /// The one case that a study varies.
    pub(super) fn into_template(mut self) -> Result<Template> {
        if let Some(case) = self.routines.first() {
            let error =
                Error::input(format!("a study needs a circuit, and this deck runs {}", case.routine.name()));
            return Err(error
                .in_file(&self.files[0])
                .help("`keraunos solve` runs it, and writes the cards to include"));
        }
        let count = self.cases.len();
        let Some((mut template, passes)) = self.cases.pop().filter(|_| count == 1) else {
            return Err(Error::input(format!("a study needs a deck with one data case, not {count}"))
                .in_file(&self.files[0]));
        };
        if passes.is_some_and(|passes| passes > 1) {
            let text = "the pocket-calculator loop is left out: each stroke is one pass, with KNT = 1";
            template.add_notice(format!("{}: {text}", self.files[0].display()));
        }
        Ok(template)
    }
}

/// A case that starts with a BLANK card ends the file.
fn split(lines: Vec<Line>, notices: &mut Vec<String>) -> Vec<Vec<Line>> {
    let mut cases = Vec::new();
    let mut case: Vec<Line> = Vec::new();
    let mut has_cards = false;
    let mut lines = lines.into_iter();
    while let Some(line) = lines.next() {
        let is_empty = !line.inert && line.text.trim_ascii().is_empty();
        if line.starts("BEGIN NEW DATA CASE") {
            if std::mem::take(&mut has_cards) {
                cases.push(std::mem::take(&mut case));
            }
        } else if !has_cards && (line.is_blank_card() || is_empty && !cases.is_empty()) {
            if let Some(more) = lines
                .find(|line| line.starts("BEGIN NEW DATA CASE"))
                .filter(|_| lines.find(|line| !line.inert).is_some_and(|line| !line.is_blank_card()))
            {
                notices.push(
                    more.notice("this case comes after the BLANK card that ends the file, and is not read"),
                );
            }
            break;
        } else if is_empty && !has_cards {
            continue;
        } else {
            has_cards |= !line.inert;
        }
        case.push(line);
    }
    if has_cards {
        cases.push(case);
    }
    cases
}

fn take_loop_card(lines: &mut [Line]) -> Result<Option<u32>> {
    let Some(card) = lines.iter_mut().find(|line| line.starts(LOOP_CARD) || line.starts("PCVP")) else {
        return Ok(None);
    };
    let text = super::line::without_braces(&card.text);
    let count = match text.contains(&b',') {
        true => text.split(|&byte| byte == b',').nth(1),
        false => text.get(40..text.len().min(48)),
    };
    match field::parse(count.unwrap_or_default(), 0) {
        Some(count) if (0.0..=1e6).contains(&count) => {
            card.retire();
            Ok(Some((count as u32).max(1)))
        }
        _ => Err(card.error(40, "the number of passes, MAXKNT, must be an integer from 1 to a million")),
    }
}

/// Repeats the cards between `DO KNT=first, last` and `ENDDO KNT`.
fn unroll(lines: Vec<Line>) -> Result<Vec<Line>> {
    let mut unrolled = Vec::with_capacity(lines.len());
    let mut lines = lines.into_iter();
    while let Some(line) = lines.next() {
        if !line.starts("DO KNT") {
            unrolled.push(line);
            continue;
        }
        let bounds = String::from_utf8_lossy(&line.after("DO KNT")).replace(['=', ' '], "");
        let bounds: Option<Vec<u32>> = bounds.split(',').map(|bound| bound.parse().ok()).collect();
        let Some(&[first, last]) = bounds.as_deref() else {
            return Err(line.error(0, "the loop needs two integers, as in DO KNT=1, 5"));
        };
        let mut closed = false;
        let body: Vec<Line> = (lines.by_ref())
            .take_while(|line| {
                closed = line.starts("ENDDO KNT");
                !closed
            })
            .collect();
        if !closed {
            return Err(line.error(0, "the loop has no ENDDO KNT"));
        }
        if unrolled.len() + (body.len() + 1).saturating_mul(last.saturating_sub(first) as usize)
            > MOST_REPEATED_LINES
        {
            return Err(line.error(0, "the loop makes more than a million cards"));
        }
        for counter in first..=last {
            unrolled.extend(body.iter().map(|line| Line { counter: Some(counter), ..line.clone() }));
        }
    }
    Ok(unrolled)
}
