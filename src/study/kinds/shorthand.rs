//! Rewrites what a study gives in an engineer's terms into the keys that every kind reads.

use super::file::StudyFile;
use super::line::{LineTable, add_listed, spell_out, spell_out_own};
use super::station::inherit;
use crate::Result;
use crate::study::input::{Document, Key, Rewrite};
use crate::study::input::{THUNDER_DAYS, density_of_thunder_days};

/// A study then has the same settings, and the same fingerprint, in whichever way it was written.
pub fn spelled_out(document: &Document) -> Result<Document> {
    let document = &with_whole_lines(document)?;
    let file: StudyFile = document.read()?;
    let root = document.root();
    let mut rewrite = Rewrite::default();
    let lightning = root.at("lightning");
    let way =
        rewrite.one_of(&lightning, &["ground_flash_density", "thunder_days"], "the density of flashes")?;
    if let (Some("thunder_days"), Some(days)) = (way, file.lightning.thunder_days) {
        let key = lightning.at("thunder_days");
        let density = density_of_thunder_days(key.within(days, THUNDER_DAYS)?);
        rewrite.replace(&key, &lightning.at("ground_flash_density"), density);
    }
    line(&file, &file.line, &root.at("line"), &mut rewrite)?;
    if let Some(bus) =
        file.station.as_ref().and_then(|station| station.bus.as_ref()).filter(|_| file.deck.is_none())
    {
        add_listed(
            &bus.conductor,
            &root.at_path("station.bus.conductor"),
            &file.line,
            &root.at("line"),
            &mut rewrite,
        )?;
    }
    for (table, key) in own_lines(&file, &root) {
        line(&file, table, &key, &mut rewrite)?;
    }
    rewrite.applied_to(document)
}

/// Those of a generated station that differ from `[line]`.
fn own_lines<'f, 'k>(file: &'f StudyFile, root: &Key<'k>) -> Vec<(&'f LineTable, Key<'k>)> {
    let lines = file.station.iter().filter(|_| file.deck.is_none()).flat_map(|station| &station.lines);
    let key = root.at_path("station.lines");
    lines.filter_map(|(name, line)| Some((line.line.as_ref()?, key.at(name).at("line")))).collect()
}

fn with_whole_lines(document: &Document) -> Result<Document> {
    let (root, mut rewrite) = (document.root(), Rewrite::default());
    for (_, key) in own_lines(&document.read()?, &root) {
        inherit(&key, &root.at("line"), &mut rewrite)?;
    }
    rewrite.applied_to(document)
}

fn line(file: &StudyFile, line: &LineTable, key: &Key, rewrite: &mut Rewrite) -> Result<()> {
    spell_out(line, key, file.practice, rewrite)?;
    spell_out_own(line, key, rewrite)?;
    if file.deck.as_ref().is_none_or(|deck| deck.needs_geometry()) {
        for (wire, wire_key) in line.wires(key) {
            if let Some(name) = &wire.conductor {
                add_listed(name, &wire_key.at("conductor"), line, key, rewrite)?;
            }
        }
    }
    Ok(())
}
