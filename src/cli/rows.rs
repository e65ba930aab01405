//! The rows of a table of cases, as text.

use crate::analysis::CaseRow;

const MOST_ROWS: usize = 40;

pub fn describe(rows: &[CaseRow]) -> String {
    let lines = CaseRow::table(&rows[..rows.len().min(MOST_ROWS)]);
    let width = |at: usize| lines.iter().map(|cells| cells[at].chars().count()).max().unwrap_or(0);
    let mut text = String::from(if lines.is_empty() { "" } else { "\n" });
    for cells in &lines {
        text.push('\n');
        text.extend(cells.iter().enumerate().map(|(at, cell)| format!("  {cell:>0$}", width(at))));
    }
    if rows.len() > MOST_ROWS {
        text +=
            &format!("\n  and {} more rows, which --json and `keraunos export` give", rows.len() - MOST_ROWS);
    }
    super::read::printable(&text)
}
