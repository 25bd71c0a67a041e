//! Reading a table's numbers.

use super::layout::{self, Layout};
use crate::error::{Problem, quote};
use crate::recording::number;

/// Bounds the memory that a file of very short cells can take.
const LIMIT_NUMBERS: usize = 12_000_000;
/// Totals, an end marker or a half-written row may follow the samples.
const LIMIT_FOOTER_LINES: usize = 10;

pub(super) struct Columns {
    /// One list for each column, all of one length and not empty.
    pub values: Vec<Vec<f64>>,
    /// The line that each row came from.
    pub lines: Vec<u32>,
}

impl Columns {
    pub fn read(text: &str, layout: &Layout) -> Result<Self, Problem> {
        let column_count = layout.positions.len();
        let mut columns = Self { values: vec![Vec::new(); column_count], lines: Vec::new() };
        let mut groupings = vec![Grouping::default(); column_count];
        let mut footer = Vec::new();
        for (line, content) in layout::lines(text) {
            if line < layout.first_data_line || layout::is_comment(content, layout.delimiter) {
                continue;
            }
            let cells = layout::split(content, layout.delimiter);
            match parse_row(&cells, layout) {
                Ok(row) if footer.is_empty() => {
                    for (column, value) in row.into_iter().enumerate() {
                        columns.values[column].push(value);
                        groupings[column].note(cells[layout.positions[column]], line);
                    }
                    columns.lines.push(line as u32);
                }
                Err(problem) if footer.len() < LIMIT_FOOTER_LINES => {
                    footer.push(problem.at_line(line));
                }
                // Skipping a row amid the samples would shift all the later ones.
                _ => return Err(footer.swap_remove(0)),
            }
            if columns.lines.len() * column_count > LIMIT_NUMBERS {
                return Err(Problem::new(
                    format!("the table has more than {LIMIT_NUMBERS} numbers"),
                    "export a shorter range or fewer columns",
                ));
            }
        }
        groupings.iter().try_for_each(Grouping::check)?;
        Ok(columns)
    }
}

fn parse_row(cells: &[&str], layout: &Layout) -> Result<Vec<f64>, Problem> {
    let parse_cell = |&position: &usize| {
        let cell = cells.get(position).copied().unwrap_or_default();
        number::parse(cell).ok_or_else(|| {
            let cause = match cell {
                "" => format!("column {} is empty", position + 1),
                _ => format!("{} in column {} is not a usable number", quote(cell), position + 1),
            };
            Problem::new(cause, "correct the row, or start it with # to skip it")
        })
    };
    layout.positions.iter().map(parse_cell).collect()
}

/// Watches a column for `987` beside `1,024`, where the mark is probably not a decimal one.
#[derive(Clone, Default)]
struct Grouping<'a> {
    first_doubtful: Option<(usize, &'a str)>,
    has_plain_hundreds: bool,
    has_clear_decimal: bool,
}

impl<'a> Grouping<'a> {
    fn note(&mut self, cell: &'a str, line: usize) {
        if self.has_clear_decimal {
            return;
        }
        let unsigned = cell.trim_start_matches(['-', '+', '\u{2212}']);
        match unsigned.split_once(['.', ',']) {
            None => self.has_plain_hundreds |= unsigned.len() == 3,
            Some((whole, rest))
                if (1..=3).contains(&whole.len())
                    && !whole.starts_with('0')
                    && rest.split(['.', ',']).all(|group| group.len() == 3) =>
            {
                self.first_doubtful.get_or_insert((line, cell));
            }
            Some(_) => self.has_clear_decimal = true,
        }
    }

    fn check(&self) -> Result<(), Problem> {
        match self.first_doubtful {
            Some((line, cell)) if self.has_plain_hundreds && !self.has_clear_decimal => {
                Err(Problem::new(
                    format!("{} may have a thousands separator or a decimal mark", quote(cell)),
                    "save the table without thousands separators",
                )
                .at_line(line))
            }
            _ => Ok(()),
        }
    }
}
