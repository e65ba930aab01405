//! Tables. One without rows is left out, and so is its heading.

use std::fmt::Write;

use super::{Page, escaped};

/// The letters that fit across a narrow screen, and across paper. A wider table gives each row a block of its own.
const NARROW_LETTERS: usize = 44;
const MOST_LETTERS: usize = 105;

fn is_number(cell: &str) -> bool {
    const WORDS: [&str; 9] = ["to", "%", "", "m", "ft", "kV", "kA", "ohm", "no failure"];
    let is_numeric =
        |word: &str| WORDS.contains(&word) || word.replace([',', '°'], "").parse::<f64>().is_ok();
    is_numeric(cell) || cell.split([' ', '\n']).all(is_numeric)
}

/// Further lines are set small.
fn cell_html(cell: &str) -> String {
    match cell.split_once('\n') {
        Some((first, rest)) => {
            rest.lines().fold(escaped(first), |html, line| format!("{html}<small>{}</small>", escaped(line)))
        }
        None => escaped(cell),
    }
}

struct Column {
    at: usize,
    /// As HTML.
    heading: String,
    class: &'static str,
    /// Its least width, with its margins.
    letters: usize,
}

impl Column {
    /// `None` if all its cells are empty.
    fn of(at: usize, heading: &str, rows: &[Vec<String>]) -> Option<Self> {
        let cells = || rows.iter().filter_map(|row| row.get(at)).filter(|cell| !cell.trim().is_empty());
        let is_numeric = cells().all(|cell| is_number(cell));
        let words =
            cells().flat_map(|cell| cell.split_whitespace()).map(|word| word.chars().count()).max()?;
        let letters = heading.split_whitespace().map(|word| word.chars().count()).fold(words, usize::max);
        let class = if is_numeric { " class=\"n\"" } else { "" };
        Some(Self { at, heading: escaped(heading), class, letters: letters + 2 })
    }
}

impl Page {
    /// Columns of numbers are set to the right, and empty ones are left out.
    pub fn table(&mut self, headings: &[impl AsRef<str>], rows: impl IntoIterator<Item = Vec<String>>) {
        let rows: Vec<Vec<String>> = rows.into_iter().collect();
        let of_heading = |(at, heading): (usize, &str)| Column::of(at, heading, &rows);
        let columns: Vec<Column> =
            headings.iter().map(AsRef::as_ref).enumerate().filter_map(of_heading).collect();
        if columns.is_empty() {
            self.waiting[1] = None;
            return;
        }
        let size = match columns.iter().map(|column| column.letters).sum() {
            0..=NARROW_LETTERS => "",
            letters if letters <= MOST_LETTERS => " wide",
            _ => " wide blocks",
        };
        let mut html = "<thead><tr>".to_owned();
        html.extend(columns.iter().map(|Column { heading, class, .. }| format!("<th{class}>{heading}</th>")));
        html += "</tr></thead>\n";
        for row in &rows {
            html += "<tr>";
            for Column { at, heading, class, .. } in &columns {
                let label =
                    if size.is_empty() { String::new() } else { format!(" data-heading=\"{heading}\"") };
                let _ = write!(
                    html,
                    "<td{class}{label}>{}</td>",
                    cell_html(row.get(*at).map_or("", String::as_str))
                );
            }
            html += "</tr>\n";
        }
        self.push(format_args!("<div class=\"table{size}\"><table>{html}</table></div>"));
    }

    /// Groups of rows, each under its title. A row comes after whether it stands out.
    pub fn grouped_table<'a>(
        &mut self,
        headings: [&str; 3],
        groups: impl Iterator<Item = (&'a str, Vec<(bool, [String; 3])>)>,
    ) {
        let mut html = String::new();
        for (title, rows) in groups.filter(|(_, rows)| !rows.is_empty()) {
            let _ = writeln!(html, "<tr class=\"group\"><th colspan=\"3\">{}</th></tr>", escaped(title));
            for (stands_out, cells) in rows {
                let class = if stands_out { " class=\"marked\"" } else { "" };
                let cells = cells.map(|cell| format!("<td>{}</td>", escaped(&cell))).concat();
                let _ = writeln!(html, "<tr{class}>{cells}</tr>");
            }
        }
        if html.is_empty() {
            self.waiting[1] = None;
        } else {
            let headings = headings.map(|heading| format!("<th>{}</th>", escaped(heading))).concat();
            self.push(format_args!(
                "<table class=\"grouped\"><thead><tr>{headings}</tr></thead>\n{html}</table>"
            ));
        }
    }
}
