//! What is fitted to a tower: its footing, its strings and its arresters.

use std::collections::BTreeMap;

use super::columns::{Column, Columns, column, text_column};
use super::file::{FittingsTable, PhaseList};
use crate::Result;
use crate::scenario::Unit;
use crate::study::context::Context;
use crate::study::input::{Key, Rewrite};
use crate::study::kinds::line::{CFOS, DISC_COUNTS, FootingValues, Geometry, STRING_LENGTHS, StringSizes};

pub const FOOTING_RESISTANCE: Column = column(
    "footing_resistance",
    &[
        "footing",
        "tower footing resistance",
        "earthing resistance",
        "earth resistance",
        "grounding resistance",
        "TFR",
        "Rf",
    ],
    Unit::Ohm,
    0.01..=1e4,
);
pub const INSULATOR_LENGTH: Column =
    column("insulator_length", &["string length", "insulator", "string"], Unit::Metre, STRING_LENGTHS);
/// Each may stand in for the string's length.
pub const DISCS: Column = column(
    "discs",
    &["disks", "number of discs", "no of discs", "insulator units", "bells"],
    Unit::Any,
    DISC_COUNTS,
);
pub const CFO: Column = column("cfo", &["critical flashover voltage", "U50"], Unit::Volt, CFOS);
pub const ARRESTERS: Column = text_column("arresters", &["arrester", "line arresters", "arrester phases"]);
/// In the order in which [`Fittings::of_numbers`] takes them.
pub const NUMBERS: [Column; 8] = [
    FOOTING_RESISTANCE,
    column("impulse_impedance", &[], Unit::Ohm, 0.01..=1e4),
    column("rods", &[], Unit::Any, 0.0..=50.0),
    column("rod_length", &[], Unit::Metre, 0.0..=30.0),
    column("rod_spacing", &[], Unit::Metre, 0.0..=100.0),
    column("counterpoises", &[], Unit::Any, 0.0..=12.0),
    column("counterpoise_length", &[], Unit::Metre, 0.0..=300.0),
    INSULATOR_LENGTH,
];

const YES: [&str; 8] = ["yes", "y", "x", "1", "true", "vrai", "wahr", "ja"];
const NO: [&str; 10] = ["no", "n", "none", "0", "-1", "false", "faux", "falsch", "nein", ""];

/// One layer of values: a row's, a type's or those of `[line]`. What is `None` comes from the layer below.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Fittings {
    pub footing: FootingValues,
    pub insulator_length: Option<f64>,
    /// The phases that have one.
    pub arresters: Option<Vec<usize>>,
}

impl Fittings {
    /// From a value for each of [`NUMBERS`]. The error is the name of a count that is not whole.
    fn of_numbers(numbers: [Option<f64>; 8]) -> Result<Self, &'static str> {
        let [
            resistance,
            impulse_impedance,
            rods,
            rod_length,
            rod_spacing,
            counterpoises,
            counterpoise_length,
            insulator_length,
        ] = numbers;
        let count = |name, count: Option<f64>| match count {
            Some(count) if count.fract() != 0.0 => Err(name),
            _ => Ok(count.map(|count| count as u32)),
        };
        // Tables fill the sizes of absent electrodes with zeros.
        let size = |size: Option<f64>| size.filter(|&size| size > 0.0);
        let footing = FootingValues {
            resistance,
            impulse_impedance,
            rods: count("rods", rods)?,
            rod_length: size(rod_length),
            rod_spacing: size(rod_spacing),
            counterpoises: count("counterpoises", counterpoises)?,
            counterpoise_length: size(counterpoise_length),
            ..FootingValues::default()
        };
        Ok(Self { footing, insulator_length, ..Self::default() })
    }

    /// One for each of [`NUMBERS`].
    pub fn numbers(&self) -> [Option<f64>; 8] {
        let footing = &self.footing;
        [
            footing.resistance,
            footing.impulse_impedance,
            footing.rods.map(f64::from),
            footing.rod_length,
            footing.rod_spacing,
            footing.counterpoises.map(f64::from),
            footing.counterpoise_length,
            self.insulator_length,
        ]
    }

    pub fn of_table(
        table: &FittingsTable,
        key: &Key,
        phase_names: &[String],
        sizes: &StringSizes,
    ) -> Result<Self> {
        let given = [
            table.footing_resistance,
            table.impulse_impedance,
            table.rods,
            table.rod_length,
            table.rod_spacing,
            table.counterpoises,
            table.counterpoise_length,
            table.insulator_length,
        ];
        let mut numbers = [None; 8];
        for ((number, column), quantity) in numbers.iter_mut().zip(NUMBERS).zip(given) {
            *number = key.at(column.name).optional(quantity, column.unit, column.range)?;
        }
        let ways = [INSULATOR_LENGTH.name, DISCS.name, CFO.name];
        let way = Rewrite::default().one_of(key, &ways, "the strings' length")?;
        let length = sizes.length(way.unwrap_or_default(), table.discs, table.cfo, key)?;
        let own = Self::of_numbers(numbers).map_err(|name| key.at(name).error("must be a whole number"))?;
        let names = Vec::from_iter(phase_names.iter().map(String::as_str));
        let arresters = table.arresters.as_ref().map(|list| match list {
            PhaseList::Text(text) => phases(text, &names),
            PhaseList::Names(list) => phases(&list.join(","), &names),
        });
        Ok(Self {
            arresters: arresters.transpose().map_err(|cause| key.at(ARRESTERS.name).error(cause))?,
            insulator_length: length.or(own.insulator_length),
            ..own
        })
    }

    /// Each row's own.
    pub fn of_rows(columns: &mut Columns, phase_names: &[String], sizes: &StringSizes) -> Result<Vec<Self>> {
        let numbers = NUMBERS.iter().map(|column| columns.numbers(column)).collect::<Result<Vec<_>>>()?;
        let names = Vec::from_iter(phase_names.iter().map(String::as_str));
        let (discs, cfos) = (columns.numbers(&DISCS)?, columns.numbers(&CFO)?);
        let mut marks = BTreeMap::new();
        for (phase, name) in names.iter().enumerate() {
            let heading = format!("arresters_{name}");
            marks.insert(
                phase,
                (columns.texts_under(&heading, &[&heading, &format!("arrester_{name}")])?, heading),
            );
        }
        let lists = columns.texts(&ARRESTERS)?;
        columns.refuse_unit(&ARRESTERS, format!("the phases are {}", names.join(", ")))?;
        let mut rows = Vec::new();
        for (row, list) in lists.iter().enumerate() {
            let own = Self::of_numbers(std::array::from_fn(|at| numbers[at][row]));
            let own = own
                .inspect_err(|name| columns.fault(row, name, "must be a whole number"))
                .unwrap_or_default();
            let lengths = [
                (INSULATOR_LENGTH.name, own.insulator_length.map(Ok)),
                (DISCS.name, discs[row].map(|count| sizes.of_discs(count))),
                (CFO.name, cfos[row].map(|volts| sizes.of_cfo(volts))),
            ];
            let insulator_length = columns.one_of(row, lengths, "the strings' length");
            let listed = list.as_ref().map(|list| phases(list, &names));
            let mut arresters =
                listed.and_then(|list| list.map_err(|cause| columns.fault(row, ARRESTERS.name, cause)).ok());
            for (&phase, (marks, heading)) in &marks {
                let Some(mark) = &marks[row] else { continue };
                let phases = arresters.get_or_insert_default();
                match yes_or_no(mark) {
                    Some(true) if !phases.contains(&phase) => phases.push(phase),
                    Some(false) if phases.contains(&phase) => {
                        columns.fault(row, heading, "the column arresters lists this phase")
                    }
                    Some(_) => {}
                    None => columns.fault(row, heading, format!("{mark:?} is neither yes nor no")),
                }
                phases.sort_unstable();
            }
            rows.push(Self { arresters, insulator_length, ..own });
        }
        Ok(rows)
    }

    /// Such as `footing resistance 10 ohm, arresters on A C`.
    pub fn describe(&self, phase_names: &[String]) -> String {
        let number = |(column, value): (Column, Option<f64>)| {
            Some(
                format!("{} {} {}", column.name.replace('_', " "), value?, column.unit.symbol())
                    .trim_end()
                    .to_owned(),
            )
        };
        let arresters = self.arrester_list(phase_names).map(|phases| format!("arresters on {phases}"));
        Vec::from_iter(NUMBERS.into_iter().zip(self.numbers()).filter_map(number).chain(arresters)).join(", ")
    }

    /// As the column `arresters` takes it.
    pub fn arrester_list(&self, phase_names: &[String]) -> Option<String> {
        let names = Vec::from_iter(self.arresters.as_ref()?.iter().map(|&phase| phase_names[phase].as_str()));
        Some(if names.is_empty() { "none".to_owned() } else { names.join(" ") })
    }

    /// Whether it says what kind of footing there is.
    pub fn sets_footing(&self) -> bool {
        let footing = &self.footing;
        footing.resistance.or(footing.impulse_impedance).is_some()
            || footing.rods.max(footing.counterpoises) > Some(0)
    }

    /// A size that it gives to electrodes whose number `all` lacks, and that number's column.
    pub fn idle_size(&self, all: &Self) -> Option<(&'static str, &'static str)> {
        let (own, all) = (&self.footing, &all.footing);
        let sizes = [
            ("rod_length", own.rod_length, "rods", all.rods),
            ("rod_spacing", own.rod_spacing, "rods", all.rods),
            ("counterpoise_length", own.counterpoise_length, "counterpoises", all.counterpoises),
        ];
        let idle = sizes.into_iter().find(|(_, size, _, count)| size.is_some() && count.is_none());
        idle.map(|(size, _, count, _)| (size, count))
    }

    /// With what it leaves out taken from `below`.
    pub fn over(&self, below: &Self) -> Self {
        let (own, mut other) = (self.footing, below.footing);
        let has_electrodes = own.rods.max(own.counterpoises) > Some(0);
        // What was measured on one footing says nothing of another.
        if has_electrodes || own.impulse_impedance.is_some() {
            other = FootingValues { resistance: None, rods: None, counterpoises: None, ..other };
        }
        if self.sets_footing() {
            other.impulse_impedance = None;
        }
        Self {
            footing: FootingValues {
                resistance: own.resistance.or(other.resistance),
                impulse_impedance: own.impulse_impedance.or(other.impulse_impedance),
                rods: own.rods.or(other.rods),
                rod_length: own.rod_length.or(other.rod_length),
                rod_spacing: own.rod_spacing.or(other.rod_spacing),
                counterpoises: own.counterpoises.or(other.counterpoises),
                counterpoise_length: own.counterpoise_length.or(other.counterpoise_length),
                ..other
            },
            insulator_length: self.insulator_length.or(below.insulator_length),
            arresters: self.arresters.clone().or_else(|| below.arresters.clone()),
        }
    }
}

/// Those of the wires. A deck without any has those that its monitors name, or else A, B and C.
pub fn phase_names(geometry: &Geometry, context: &Context) -> Vec<String> {
    let mut names: Vec<&str> = geometry.phases().map(|phase| phase.name).collect();
    if names.is_empty() {
        names.extend(context.monitors.iter().filter_map(|monitor| monitor.phase.as_deref()));
        names.sort_unstable();
        names.dedup();
    }
    if names.is_empty() { vec!["A", "B", "C"] } else { names }.into_iter().map(str::to_owned).collect()
}

fn yes_or_no(text: &str) -> Option<bool> {
    let is_among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text.trim()));
    if is_among(&YES) { Some(true) } else { is_among(&NO).then_some(false) }
}

/// From `A, C`, `A+C`, `AC`, `all` or `none`.
fn phases(text: &str, names: &[&str]) -> Result<Vec<usize>, String> {
    let listed = || {
        let mut phases = Vec::new();
        let mut rest = text;
        loop {
            rest = rest.trim_start_matches(|c: char| c.is_whitespace() || ",;+/&|-".contains(c));
            if rest.is_empty() {
                return Some(phases);
            }
            let opens = |&phase: &usize| {
                rest.get(..names[phase].len()).is_some_and(|start| start.eq_ignore_ascii_case(names[phase]))
            };
            let phase = (0..names.len())
                .filter(opens)
                .max_by_key(|&phase| (names[phase].len(), rest.starts_with(names[phase])))?;
            phases.push(phase);
            rest = &rest[names[phase].len()..];
        }
    };
    // A bare 1 may count arresters, and a Y may be a phase.
    let is_all =
        text.trim().eq_ignore_ascii_case("all") || (yes_or_no(text) == Some(true) && text.trim() != "1");
    let mut phases = match listed().filter(|_| text.trim() != "-1") {
        Some(phases) => phases,
        None if is_all => (0..names.len()).collect(),
        None if yes_or_no(text) == Some(false) => Vec::new(),
        None => return Err(format!("{text:?} is not all, none, or some of the phases {}", names.join(", "))),
    };
    phases.sort_unstable();
    phases.dedup();
    Ok(phases)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn phases_are_read_as_people_list_them() {
        for (text, expected) in [
            ("A, C", &[0, 2][..]),
            ("ca", &[0, 2]),
            ("B+C", &[1, 2]),
            ("all", &[0, 1, 2]),
            ("-1", &[]),
            ("None", &[]),
        ] {
            assert_eq!(phases(text, &["A", "B", "C"]).unwrap(), expected, "{text}");
        }
        assert_eq!(phases("Y", &["B", "R", "Y"]).unwrap(), [2]);
        assert_eq!(phases("A12 A1", &["A1", "A12"]).unwrap(), [0, 1]);
        assert!(["D", "A D", "1", "3", "é"].iter().all(|text| phases(text, &["A", "B", "C"]).is_err()));
    }
}
