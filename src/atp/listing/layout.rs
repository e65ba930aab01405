//! Where names and values stand, which `PRINTED NUMBER WIDTH` and `$WIDTH` change.

use super::line::{node_name, numbers};

const NAME_WIDTH: usize = 6;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Layout {
    /// Where the first name starts. Its value ends where the name's six columns do.
    first_name: usize,
    /// The distance between columns.
    pitch: usize,
    pub per_line: usize,
}

impl Layout {
    pub const USUAL: Self = Self { first_name: 23, pitch: 11, per_line: 10 };

    /// Finds the columns from the first line of names, whose step and time titles have been blanked.
    ///
    /// Names may hold blanks anywhere, so each grid is tried, the usual one first.
    pub fn of(names: &[u8]) -> Option<Self> {
        let first = names.iter().position(|&b| b != b' ')?;
        let starts = (first.saturating_sub(NAME_WIDTH - 1)..=first).rev();
        let grids = starts.flat_map(|start| (NAME_WIDTH + 1..=40).map(move |pitch| (start, pitch)));
        std::iter::once((Self::USUAL.first_name, Self::USUAL.pitch)).chain(grids).find_map(
            |(first_name, pitch)| {
                let cells =
                    names.get(first_name..).filter(|_| first_name <= first)?.trim_ascii_end().chunks(pitch);
                let per_line = cells.len();
                let fits = |cell: &[u8]| (1..=NAME_WIDTH).contains(&cell.trim_ascii_end().len());
                cells.clone().all(fits).then_some(Self { first_name, pitch, per_line })
            },
        )
    }

    /// Whether the line has nothing to the left of the names.
    pub fn has_blank_margin(&self, line: &[u8]) -> bool {
        line.iter().take(self.first_name).all(|&b| b == b' ')
    }

    pub fn name(&self, line: &[u8], column: usize) -> String {
        let rest = line.get(self.first_name + column * self.pitch..).unwrap_or_default();
        node_name(&rest[..rest.len().min(NAME_WIDTH)])
    }

    /// Whether the line ends where a value does.
    pub fn ends_on_a_column(&self, line: &[u8]) -> bool {
        line.len()
            .checked_sub(self.first_name + NAME_WIDTH)
            .is_some_and(|rest| rest.is_multiple_of(self.pitch))
    }

    /// The numbers from byte `start` on. Those that touch without a sign are cut apart by column.
    pub fn values(&self, line: &[u8], start: usize) -> Option<Vec<f64>> {
        numbers(line.get(start..)?).or_else(|| {
            let first_value = (self.first_name + NAME_WIDTH).checked_sub(self.pitch)?.max(start);
            let mut found = numbers(line.get(start..first_value)?)?;
            for cell in line[first_value..].chunks(self.pitch) {
                found.extend(numbers(cell).filter(|cell| cell.len() == 1)?);
            }
            Some(found)
        })
    }
}
