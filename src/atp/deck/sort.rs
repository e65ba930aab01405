//! Sorting by class: each `/` group moves ahead of the BLANK card that names its class.

use super::line::Line;
use crate::Result;

/// A class, and the word on the BLANK card that it goes ahead of. Initial conditions have no
/// BLANK card of their own: they lead the outputs.
const CLASSES: [(&str, &str); 11] = [
    ("/REQUEST", ""),
    ("/TACS", "TACS"),
    ("/MODELS", "MODELS"),
    ("/BRANCH", "BRANCH"),
    ("/SWITCH", "SWITCH"),
    ("/SOURCE", "SOURCE"),
    ("/LOAD FLOW", "LOAD FLOW"),
    ("/INITIAL", "SOURCE"),
    ("/OUTPUT", "OUTPUT"),
    ("/PLOT", "PLOT"),
    ("/STATISTICS", "STATISTICS"),
];

/// The indices of the live cards, in the order in which ATP reads them.
pub fn reading_order(lines: &[Line]) -> Result<Vec<usize>> {
    let mut groups: [Vec<usize>; CLASSES.len()] = Default::default();
    let mut order = Vec::new();
    let mut class = None;
    let mut in_parameters = false;
    // The BLANK cards that end a class rather than a `$PARAMETER` block.
    let mut blanks = Vec::new();
    for (index, line) in lines.iter().enumerate().filter(|(_, line)| !line.inert) {
        // A MODELS formula may go on with a division in column 1.
        if line.starts("/") && line.text.get(1).is_some_and(u8::is_ascii_alphabetic) {
            let named = CLASSES.iter().position(|(word, _)| line.starts(&word[..word.len().min(6)]));
            if named.is_some() {
                class = named;
                continue;
            }
        }
        if in_parameters {
            in_parameters = !line.is_blank_card() && !line.text.trim_ascii().is_empty();
        } else if line.is_blank_card()
            && (class.is_none() || CLASSES[1..].iter().any(|(_, word)| has(line, word)))
        {
            // Any other BLANK card belongs to its group, as those within a machine's cards do.
            class = None;
            blanks.push(index);
        } else {
            in_parameters = line.starts("$PARAMETER");
        }
        class.map_or(&mut order, |class| &mut groups[class]).push(index);
    }
    for ((sort_card, word), group) in CLASSES.into_iter().zip(groups) {
        let Some(&first) = group.first() else { continue };
        let names_class = |index: &usize| blanks.binary_search(index).is_ok() && has(&lines[*index], word);
        let place = match sort_card {
            "/REQUEST" => {
                Some(order.iter().take_while(|&&at| lines[at].starts("BEGIN NEW DATA CASE")).count())
            }
            "/INITIAL" => order.iter().position(names_class).map(|at| at + 1),
            _ => order.iter().position(names_class),
        };
        let Some(place) = place else {
            let cause =
                format!("the {sort_card} cards have no place: no BLANK card has the word {word} on it");
            return Err(lines[first].error(0, cause).help(format!("end the class with BLANK {word}")));
        };
        order.splice(place..place, group);
    }
    Ok(order)
}

fn has(line: &Line, word: &str) -> bool {
    line.text.windows(word.len()).any(|part| part.eq_ignore_ascii_case(word.as_bytes()))
}
