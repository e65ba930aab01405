//! The lines of a station: each is built as `[line]` says, but for what its own `line` table changes.

use super::file::StationTable;
use crate::Result;
use crate::scenario::Unit;
use crate::study::context::Context;
use crate::study::input::{Document, Key, Notices, Rewrite};
use crate::study::kinds::line::{Geometry, LineTables, STRING_WAYS, TOWER_WAYS};

const SHARED_KEYS: [&str; 2] = ["voltage", "frequency"];

/// Completes a line's `own` table from `[line]`, which is `usual`.
pub fn inherit(own: &Key, usual: &Key, rewrite: &mut Rewrite) -> Result<()> {
    if let Some(key) = SHARED_KEYS.map(|name| own.at(name)).into_iter().find(Key::exists) {
        return Err(key.error("the station's lines are joined, so they all have that of [line]"));
    }
    let has_wires = own.at("phases").exists() || own.at("shield_wires").exists();
    for table in usual.steps() {
        let (own, usual) = (own.at(&table), usual.at(&table));
        let lacks_all =
            |ways: &[&str], name: &str| !ways.contains(&name) || ways.iter().all(|way| !own.at(way).exists());
        let is_inherited = |name: &String| match table.as_str() {
            "conductors" => true,
            "insulator" => lacks_all(&STRING_WAYS, name),
            "tower" => lacks_all(&TOWER_WAYS, name) && !(has_wires && name == "height"),
            // What describes one electrode says nothing of another.
            "footing" => name == "ionisation" || own.steps().iter().all(|step| step == "ionisation"),
            _ => false,
        };
        if !own.exists() && table != "tower" {
            rewrite.copy(&usual, &own);
            continue;
        } else if !own.exists() {
            // So that a missing height is reported at the line that lacks it.
            rewrite.derive(&own, toml::Table::new(), &own);
        }
        for name in usual.steps().into_iter().filter(is_inherited).filter(|name| !own.at(name).exists()) {
            rewrite.copy(&usual.at(&name), &own.at(&name));
        }
        if table == "conductors" {
            own.steps().iter().for_each(|name| inherit_conductor(&own.at(name), &usual.at(name), rewrite));
        }
    }
    Ok(())
}

/// One that gives no size of its own only changes the study's conductor of that name.
fn inherit_conductor(own: &Key, usual: &Key, rewrite: &mut Rewrite) {
    let gives = |names: &[&str]| names.iter().any(|name| own.at(name).exists());
    if gives(&["type", "diameter"]) {
        return;
    }
    let resistance_ways = ["resistance", "area"];
    let is_given =
        |name: &str| gives(&[name]) || (resistance_ways.contains(&name) && gives(&resistance_ways));
    for name in usual.steps().into_iter().filter(|name| !is_given(name)) {
        rewrite.copy(&usual.at(&name), &own.at(&name));
    }
}

/// For each line that differs from `[line]`: its place among the station's, the study as if `[line]` described it,
/// and the notices about it.
pub struct OwnLines(Vec<(usize, Document, Notices)>);

/// One way in which lines are built.
pub struct Design<'a> {
    /// Of its one line. `None` for that of `[line]`.
    pub name: Option<&'a str>,
    /// The places of its lines among the station's.
    pub lines: Vec<usize>,
    pub tables: LineTables<'a>,
    pub geometry: Geometry<'a>,
    /// From the gantry to the first tower, if it is given.
    pub first_span: Option<(f64, Key<'a>)>,
    pub context: Context<'a>,
}

impl OwnLines {
    pub fn of(station: &StationTable, context: &Context) -> Result<Self> {
        let mut lines = Vec::new();
        for (place, (name, line)) in station.lines.iter().enumerate().filter(|_| context.deck.is_none()) {
            let key = context.key("station.lines").at(name);
            if line.line.is_some() || line.first_span.is_some() {
                key.name(name)?;
                lines.push((place, key.with_own("line")?, Notices::default()));
            }
        }
        Ok(Self(lines))
    }

    /// That of `[line]` comes first.
    pub fn designs<'a>(
        &'a self,
        station: &'a StationTable,
        tables: LineTables<'a>,
        context: &Context<'a>,
    ) -> Result<Vec<Design<'a>>> {
        let key = context.key("station");
        let first_span = |key: Key<'a>, length| -> Result<_> {
            Ok(key.optional(length, Unit::Metre, 10.0..=5000.0)?.map(|length| (length, key)))
        };
        let usual_first_span = first_span(key.at("first_span"), station.first_span)?;
        let design = |name, lines, tables: LineTables<'a>, first_span, context: Context<'a>| {
            let geometry = Geometry::read(tables.line, &context)?;
            let geometry = geometry.ok_or_else(|| key.error("a station needs the geometry of its [line]"))?;
            Result::<Design>::Ok(Design { name, lines, tables, geometry, first_span, context })
        };
        let usual = (0..station.lines.len()).filter(|place| self.0.iter().all(|(own, ..)| own != place));
        let usual_context = Context { root: context.root.clone(), ..*context };
        let mut designs =
            vec![design(None, usual.collect(), tables, usual_first_span.clone(), usual_context)?];
        let lines = Vec::from_iter(&station.lines);
        for (place, document, notices) in &self.0 {
            let (name, line) = lines[*place];
            let own_first_span = first_span(key.at("lines").at(name).at("first_span"), line.first_span)?;
            designs.push(design(
                Some(name),
                vec![*place],
                LineTables { line: line.line.as_ref().unwrap_or(tables.line), ..tables },
                own_first_span.or(usual_first_span.clone()),
                Context { root: document.root(), notices, ..*context },
            )?);
        }
        Ok(designs)
    }

    /// Passes on what has not been said of `[line]` already.
    pub fn give_notices(&self, station: &StationTable, notices: &Notices) {
        let names = Vec::from_iter(station.lines.keys());
        for (place, _, own) in &self.0 {
            for notice in own.list().into_iter().filter(|notice| !notices.contains(notice)) {
                notices.add(format!("on line {}, {notice}", names[*place]));
            }
        }
    }
}

impl Design<'_> {
    pub fn first_span_length(&self) -> f64 {
        self.first_span.as_ref().map_or(self.geometry.span, |(length, _)| *length)
    }

    /// A wire's name, where several designs need telling apart.
    pub fn qualified(&self, wire: &str) -> String {
        self.name.map_or_else(|| wire.to_owned(), |line| format!("{line}.{wire}"))
    }
}
