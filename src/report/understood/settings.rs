//! The values in force as a table, with a row for each key or each named part.

use crate::report::numbers::in_words;
use crate::report::page::Page;
use crate::scenario::{Origin, Setting};

/// A path this long names a part's key, such as `line.phases.A.height`.
const PART_DEPTH: usize = 4;
/// The tables whose keys are the user's own names, and stay as they were written.
const NAMING_TABLES: [&str; 16] = [
    "phases",
    "shield_wires",
    "conductors",
    "wires",
    "arresters",
    "types",
    "lines",
    "breakers",
    "equipment",
    "points",
    "nodes",
    "variables",
    "parameters",
    "columns",
    "lightning_residual",
    "switching_residual",
];

/// The rows of one table of the study file.
#[derive(Debug)]
pub struct Group {
    pub title: String,
    pub rows: Vec<Row>,
}

#[derive(Debug)]
pub struct Row {
    /// Dotted, as `--set` takes it.
    pub key: String,
    /// The same in words, within its group.
    label: String,
    pub value: String,
    pub source: String,
    is_given: bool,
}

pub fn groups(settings: &[Setting]) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    for setting in settings {
        let path = &setting.path[..];
        let is_in_list = path.len() == 3 && path[1].parse::<usize>().is_ok();
        let is_of_part =
            path.len() >= PART_DEPTH || is_in_list || (path.len() == 3 && path[0] == "arresters");
        let named = &path[..path.len() - usize::from(is_of_part)];
        let title = if path.len() == 1 { "Study".to_owned() } else { in_words(&path[0]) };
        let at = groups.iter().position(|group| group.title == title).unwrap_or_else(|| {
            groups.push(Group { title, rows: Vec::new() });
            groups.len() - 1
        });
        let (key, source) = (named.join("."), source(setting));
        let value = match is_of_part {
            true => format!("{} {}", step_in_words(path, named.len()), setting.text),
            false => setting.text.clone(),
        };
        let rows = &mut groups[at].rows;
        match rows.iter_mut().rev().take_while(|row| row.key == key).find(|row| row.source == source) {
            Some(row) => row.value += &format!("; {value}"),
            None => {
                let is_given =
                    matches!(setting.origin, Origin::StudyFile | Origin::CommandLine | Origin::Scenario);
                rows.push(Row { key, label: label(named), value, source, is_given });
            }
        }
    }
    groups
}

fn source(setting: &Setting) -> String {
    let source = match (setting.origin, &setting.from) {
        (Origin::StudyFile, _) => "study file".to_owned(),
        (Origin::CommandLine, _) => "command line".to_owned(),
        (Origin::Scenario, _) => "scenario".to_owned(),
        (Origin::Practice, _) => "practice".to_owned(),
        (Origin::Default, _) => "default".to_owned(),
        (Origin::Derived, from) => {
            format!("derived from {}", origin_in_words(from.as_deref().unwrap_or_default()))
        }
    };
    if setting.has_effect { source } else { format!("{source}, without effect") }
}

/// `from` is words, or a dotted key.
fn origin_in_words(from: &str) -> String {
    match from.rsplit_once('.') {
        Some((_, "conductor" | "type")) => "the catalogue".to_owned(),
        Some((table, _)) if table.ends_with(".conductors") => "the catalogue".to_owned(),
        Some((_, step)) => format!("the {}", step_in_words(&[step.to_owned()], 0)),
        None => from.to_owned(),
    }
}

fn step_in_words(path: &[String], at: usize) -> String {
    let step = &path[at];
    // Unlike the other tables of arresters, that of a line has fixed keys.
    let is_users_name =
        at > 0 && NAMING_TABLES.contains(&path[at - 1].as_str()) && path[..at] != ["line", "arresters"];
    match step.parse::<usize>() {
        _ if is_users_name => step.clone(),
        Ok(index) => format!("no. {}", index + 1),
        Err(_) => {
            let word = |word: &str| {
                if ["bil", "cfo", "epsg"].contains(&word) { word.to_uppercase() } else { word.to_owned() }
            };
            step.split('_').map(word).collect::<Vec<_>>().join(" ")
        }
    }
}

fn label(path: &[String]) -> String {
    let steps = usize::from(path.len() > 1)..path.len();
    steps.map(|at| step_in_words(path, at)).collect::<Vec<_>>().join(" › ")
}

/// For a scenario's few changes.
pub fn as_one_group(title: &str, groups: Vec<Group>) -> Group {
    let rows = groups.into_iter().flat_map(|Group { title, rows }| {
        rows.into_iter()
            .map(move |row| Row { label: format!("{} › {}", title.to_lowercase(), row.label), ..row })
    });
    Group { title: title.to_owned(), rows: rows.collect() }
}

/// What the user did not give stands out.
pub fn add_table(page: &mut Page, groups: &[Group]) {
    let cells = |row: &Row| (!row.is_given, [row.label.clone(), row.value.clone(), row.source.clone()]);
    let groups = groups.iter().map(|group| (group.title.as_str(), group.rows.iter().map(cells).collect()));
    page.grouped_table(["", "Value", "Source"], groups);
}
