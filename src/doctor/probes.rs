//! A tiny deck for each card, MODELS construct and timing rule that studies rely on.

/// A deck that differs from the first one in one respect.
#[derive(Debug)]
pub struct ProbeDeck {
    pub name: &'static str,
    pub text: &'static str,
    /// The ready studies whose decks rely on it.
    pub needed_by: &'static [&'static [&'static str]],
}

const HEIDLER_LINES: &[&str] = &["line-400kv", "correlation-sweep"];
const DESIGN_LINE: &[&str] = &["line"];
const ROUTE: &[&str] = &["route"];
const RAMP_LINE: &[&str] = &["line-345kv"];
const LINES: &[&str] = &["line", "route", "line-400kv", "line-345kv", "correlation-sweep"];
const STATION: &[&str] = &["substation-400kv"];
const INDUCED: &[&str] = &["distribution-line", "mv-cable", "lv-installation"];
const CABLE: &[&str] = &["mv-cable"];
const INSTALLATION: &[&str] = &["lv-installation"];
const OWN_DECK: &[&str] = &["own-deck"];

const ALL: &[&[&str]] = &[LINES, STATION, INDUCED, OWN_DECK];
const GENERATED: &[&[&str]] = &[LINES, STATION, INDUCED];

/// The ready studies that solve decks.
pub fn studies() -> Vec<&'static str> {
    ALL.concat()
}

macro_rules! probe {
    ($name:literal, $file:literal, $needed_by:expr) => {
        ProbeDeck { name: $name, text: include_str!(concat!("decks/", $file, ".atp")), needed_by: $needed_by }
    };
}

/// The simplest come first.
pub const PROBES: &[ProbeDeck] = &[
    probe!("plain run", "plain-run", ALL),
    probe!("series RLC branch", "series-rlc", GENERATED),
    probe!("steady state", "steady-state", &[LINES, STATION, OWN_DECK]),
    probe!("Heidler source", "heidler-source", &[HEIDLER_LINES, OWN_DECK]),
    probe!("single-phase line", "single-phase-line", &[LINES, STATION, OWN_DECK]),
    probe!("transposed line", "transposed-line", &[OWN_DECK]),
    probe!("untransposed line", "untransposed-line", GENERATED),
    probe!("JMarti line", "jmarti-line", &[DESIGN_LINE, ROUTE, STATION, CABLE]),
    probe!("reference branch", "reference-line", &[DESIGN_LINE, STATION, INDUCED]),
    probe!("closed switch", "closed-switch", &[STATION]),
    probe!("voltage-controlled closing", "voltage-switch", &[OWN_DECK]),
    probe!("type-92 resistor", "type-92-resistor", &[STATION, INSTALLATION]),
    probe!("energy output", "energy-output", &[STATION]),
    probe!("MODELS arithmetic", "models-arithmetic", GENERATED),
    probe!("MODELS conditions", "models-conditions", GENERATED),
    probe!("MODELS inputs", "models-inputs", GENERATED),
    probe!("MODELS switch current", "models-switch-current", &[STATION]),
    probe!("MODELS write", "models-write", &[]),
    probe!("type-60 source", "type-60-source", &[DESIGN_LINE, ROUTE, RAMP_LINE, STATION]),
    probe!("type-91 resistor", "type-91-resistor", &[HEIDLER_LINES, STATION]),
    probe!("type-13 closing", "type-13-closing", &[LINES, STATION]),
    probe!("TACS table", "tacs-table", &[INDUCED]),
    probe!("TACS dimensions", "tacs-dimensions", &[INDUCED]),
    probe!("TACS beside MODELS", "tacs-beside-models", &[INDUCED]),
    probe!("card sorting", "card-sorting", &[LINES, STATION]),
];

impl ProbeDeck {
    pub fn is_needed_by(&self, study: &str) -> bool {
        self.needed_by.iter().any(|studies| studies.contains(&study))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::path::Path;

    use super::*;
    use crate::atp::deck::{Options, Template};

    /// The types of a deck's cards, and the words and functions of its MODELS text.
    fn constructs(deck: &[u8]) -> BTreeSet<String> {
        let template = Template::from_text(Path::new("test.atp"), deck, &Options::default()).unwrap();
        let sections = template.sections(&[]).unwrap();
        let mut found = BTreeSet::new();
        let classes = [
            ("TACS", &sections.tacs),
            ("branch", &sections.branches),
            ("switch", &sections.switches),
            ("source", &sections.sources),
        ];
        for (class, cards) in classes {
            // The rows of tables have no name in the first node's place, and a line's later modes are like its first.
            let heads = cards.iter().filter(|card| card.word(3, 3).starts_with(char::is_alphabetic));
            let typed = heads.filter(|card| card.kind().parse().is_ok_and(|kind: i32| kind >= -1));
            found.extend(typed.map(|card| {
                let is_marti = card.kind() == "-1" && !card.wide && card.word(53, 54) == "-2";
                format!("{class} {}", if is_marti { "JMarti".into() } else { card.kind() })
            }));
        }
        found.extend(sections.requests.iter().map(|card| card.text()));
        let words = regex::Regex::new(
            r"[a-z]+\(|\*\*|\b(IF|ELSIF|ELSE|AND|OR|NOT|FOR|WHILE|CONST|HISTORY|DELAY|pi|timestep|stoptime)\b",
        );
        let words = words.unwrap();
        for card in &sections.models {
            let text = String::from_utf8_lossy(card.raw());
            let code = text.split("--").next().unwrap();
            found.extend(words.find_iter(code).map(|word| word.as_str().to_owned()));
        }
        found
    }

    #[test]
    fn each_ready_studys_probes_hold_all_that_its_deck_does() {
        let snapshots = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/snapshots");
        for folder in snapshots.read_dir().unwrap().map(Result::unwrap) {
            let Ok(deck) = std::fs::read(folder.path().join("case.atp")) else { continue };
            let study = folder.file_name().into_string().unwrap();
            assert!(studies().contains(&study.as_str()), "no probe is needed by {study}");
            let needed = PROBES.iter().filter(|probe| probe.is_needed_by(&study));
            let probed: BTreeSet<String> =
                needed.flat_map(|probe| constructs(probe.text.as_bytes())).collect();
            let used = constructs(&deck);
            assert!(
                used.is_subset(&probed),
                "{study} has no probe for {:?}",
                used.difference(&probed).collect::<Vec<_>>()
            );
        }
    }
}
