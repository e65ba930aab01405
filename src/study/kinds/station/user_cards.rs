//! `station.include` and `station.nodes`: the user's own cards within a generated station.

use std::path::{Path, PathBuf};

use super::file::StationTable;
use crate::Result;
use crate::atp::deck::columns::branch;
use crate::atp::deck::layout::Field;
use crate::equipment::nodes::is_generated;
use crate::equipment::station::Node;
use crate::study::input::Key;

/// The nodes to which the user's cards connect.
pub fn user_nodes(table: &StationTable, key: &Key) -> Result<Vec<Node>> {
    if table.include.is_some() == table.nodes.is_empty() {
        let key = key.at(if table.include.is_some() { "include" } else { "nodes" });
        return Err(key.error(
            "station.include and station.nodes go together: the one has your cards, the other their nodes",
        ));
    }
    let mut nodes: Vec<Node> = Vec::new();
    for (name, phases) in &table.nodes {
        let key = key.at("nodes").at(name);
        let phases = phases.clone().map(|phase| phase.trim_end().to_ascii_uppercase());
        for (index, phase) in phases.iter().enumerate() {
            let is_plain = phase.chars().all(|c| c.is_ascii_alphanumeric() || " _-.".contains(c));
            if !(1..=6).contains(&phase.len()) || !is_plain {
                return Err(key
                    .at(index)
                    .error("an ATP node's name has one to six letters, digits or blanks"));
            }
            if is_generated(phase) {
                return Err(key.at(index).error(format!("the generated cards use names like {phase}")));
            }
            if phases[..index].contains(phase) || nodes.iter().any(|node| node.phases.contains(phase)) {
                return Err(key.at(index).error(format!("{phase} is named twice")));
            }
        }
        nodes.push(Node { name: name.clone(), phases });
    }
    Ok(nodes)
}

pub fn included_file(path: &Path, folder: &Path, key: &Key) -> Result<PathBuf> {
    let path = key.existing_file(folder, path)?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    if name.len() > 60 || !name.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c)) {
        return Err(
            key.error("an $INCLUDE card takes a file name of at most 60 letters, digits, points and dashes")
        );
    }
    let text = crate::text::read_string(&path)?.to_ascii_uppercase();
    if text.lines().any(|line| line.starts_with("BEGIN NEW DATA CASE")) {
        let error =
            key.error("this is a whole deck, and only branch, switch and source cards can be included");
        return Err(error.help("keep just those cards, or run the deck as it is under [deck]"));
    }
    // Switches and sources have their nodes in the columns of a branch's.
    for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !line.starts_with(['C', '$', '/'])) {
        let text_of =
            |field: Field| line.get(field.first - 1..field.last.min(line.len())).unwrap_or("").trim_end();
        if let Some(node) =
            [branch::FROM, branch::TO].map(text_of).into_iter().find(|node| is_generated(node))
        {
            return Err(key.error(format!(
                "line {number} of {name} has the node {node}, and the generated cards use names like it"
            )));
        }
    }
    Ok(path)
}
