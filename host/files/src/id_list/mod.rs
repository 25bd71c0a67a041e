//! Lists of IDs: one a line, or a column of a table with a title, headings and other columns.

mod cell;
mod table;

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use crate::error::{FileError, Problem, quote};
use crate::{input, text};
use table::Row;

const LIMIT_BYTES: u64 = 16 * input::MIB;
/// The delimiter is chosen by this many rows.
const SAMPLED_ROWS: usize = 500;
/// No spelling of an ID is longer, so other cells need no closer look.
const LONGEST_ID_BYTES: usize = 64;
const MOST_LISTED_LINES: usize = 10;
/// How the zip of an .xlsx or .ods begins, and how an .xls does.
const WORKBOOK_SIGNATURES: [&[u8]; 2] = [b"PK\x03\x04", b"\xD0\xCF\x11\xE0"];
const KEEP_AS_TEXT: &str = "format the column as text, and enter or import the IDs again";

/// Gives the number by which an ID is told from others, the same in every spelling and one higher
/// for the next ID; or the cause of a refusal and the next step, with `; ` between them.
pub type Identify<'a> = &'a dyn Fn(&str) -> Result<u64, String>;

/// The text of each ID, in the file's order. One bad or repeated ID refuses the whole list.
///
/// `column` is a heading, or a number from 1. It is needed only if columns hold different IDs.
pub fn read(
    path: &Path,
    column: Option<&str>,
    identify: Identify,
) -> Result<Vec<String>, FileError> {
    input::parse_file(path, LIMIT_BYTES, |bytes| {
        if WORKBOOK_SIGNATURES.iter().any(|signature| bytes.starts_with(signature)) {
            return Err(Problem::new("this is a workbook", "save its sheet as CSV"));
        }
        let list = List::cut(&text::decode_file(bytes)?, identify);
        list.check_quotes()?;
        list.ids(column.map_or_else(|| list.only_column(), |name| list.column_named(name))?)
    })
}

struct List<'a> {
    rows: Vec<Row>,
    identify: Identify<'a>,
}

impl<'a> List<'a> {
    fn cut(text: &str, identify: Identify<'a>) -> Self {
        let with = |delimiter, count| Self {
            rows: table::rows(text, delimiter).take(count).collect(),
            identify,
        };
        let most_ids =
            |&delimiter: &u8| with(delimiter, SAMPLED_ROWS).id_counts().into_values().max();
        // Of equals, `max_by_key` takes the last.
        let best = table::DELIMITERS.into_iter().rev().max_by_key(most_ids);
        let mut list = with(best.unwrap_or_default(), usize::MAX);
        // If all rows of IDs begin with #, it marks their numbers and no comment.
        let has_id = |row: &Row| row.cells.iter().any(|cell| list.is_id(cell));
        if list.rows.iter().any(|row| !row.is_comment() && has_id(row)) {
            list.rows.retain(|row| !row.is_comment());
        }
        list
    }

    fn number(&self, cell: &str) -> Option<u64> {
        let is_worth_trying = cell.len() <= LONGEST_ID_BYTES && cell.contains(char::is_numeric);
        is_worth_trying.then(|| (self.identify)(cell).ok())?
    }

    /// Rounded IDs count, or a sound column beside them would be taken for the right one.
    fn is_id(&self, cell: &str) -> bool {
        cell::is_rounded(cell) || self.number(cell).is_some()
    }

    /// For each column that has any.
    fn id_counts(&self) -> BTreeMap<usize, usize> {
        let mut counts = BTreeMap::new();
        let cells = self.rows.iter().flat_map(|row| row.cells.iter().enumerate());
        for (column, _) in cells.filter(|(_, cell)| self.is_id(cell)) {
            *counts.entry(column).or_default() += 1;
        }
        counts
    }

    /// A quote that is never closed would hide the rows after it.
    fn check_quotes(&self) -> Result<(), Problem> {
        let holds_id = |line: &str| {
            let parts = line.split(['\t', ';', ',', '|', '"']);
            parts.chain(line.split(' ')).any(|part| self.is_id(part.trim()))
        };
        let hides_ids =
            |row: &&Row| row.cells.iter().any(|cell| cell.lines().skip(1).any(holds_id));
        self.rows.iter().find(hides_ids).map_or(Ok(()), |row| {
            let cause = "a quoted cell begins here and runs over lines with IDs";
            Err(Problem::new(cause, "close the quote").at_line(row.line))
        })
    }

    fn only_column(&self) -> Result<usize, Problem> {
        let columns: Vec<_> = self.id_counts().into_keys().collect();
        let Some(&first) = columns.first() else {
            let slip = |row: &Row| row.cells.iter().position(|cell| cell::resembles_an_id(cell));
            return self.rows.iter().find_map(slip).ok_or_else(no_ids);
        };
        for row in &self.rows {
            let differs = |&&other: &&usize| {
                self.is_id(row.cell(other))
                    && self.number(row.cell(other)) != self.number(row.cell(first))
            };
            if let Some(other) = columns.iter().find(differs) {
                let cause = format!("columns {} and {} both hold IDs", first + 1, other + 1);
                let next_step = "name the column, by its heading or number";
                return Err(Problem::new(cause, next_step).at_line(row.line));
            }
        }
        Ok(first)
    }

    fn column_named(&self, name: &str) -> Result<usize, Problem> {
        let is_it = |cell: &String| cell.to_lowercase() == name.trim().to_lowercase();
        let headings =
            self.rows.iter().take_while(|row| !row.cells.iter().any(|cell| self.is_id(cell)));
        let by_heading = headings.filter_map(|row| row.cells.iter().position(is_it)).last();
        by_heading
            .or(name.parse::<usize>().ok().and_then(|number| number.checked_sub(1)))
            .ok_or_else(|| {
                let cause = format!("no column has the heading {}", quote(name));
                Problem::new(cause, "check it, or give the column's number")
            })
    }

    fn ids(&self, column: usize) -> Result<Vec<String>, Problem> {
        let is_meant = |cell: &str| self.is_id(cell) || cell::resembles_an_id(cell);
        let start =
            self.rows.iter().position(|row| is_meant(row.cell(column))).ok_or_else(no_ids)?;
        let (headings, rows) = self.rows.split_at(start);
        // Files that were joined repeat their headings.
        let is_heading = |row: &Row| headings.iter().any(|heading| heading.cells == row.cells);
        let rows: Vec<_> =
            rows.iter().filter(|row| !row.cell(column).is_empty() && !is_heading(row)).collect();

        let mut first_lines = HashMap::new();
        for row in rows.iter().rev() {
            first_lines.extend(self.number(row.cell(column)).map(|number| (number, row.line)));
        }
        let mut faults = rows.iter().filter_map(|row| {
            Some((row.line, self.check(row.cell(column), row.line, &first_lines).err()?))
        });
        let Some((line, (cause, next_step))) = faults.next() else {
            return Ok(rows.iter().map(|row| row.cell(column).into()).collect());
        };
        Err(Problem::new(cause + &other_lines(faults.map(|(line, _)| line)), next_step)
            .at_line(line))
    }

    /// The error is a cause and a next step.
    fn check(
        &self,
        cell: &str,
        line: usize,
        first_lines: &HashMap<u64, usize>,
    ) -> Result<(), (String, String)> {
        let refuse = |cause: String, next_step: &str| {
            Err((format!("{} {cause}", quote(cell)), next_step.into()))
        };
        let Some(number) = self.number(cell) else {
            return if cell::is_rounded(cell) {
                refuse(
                    "was rounded by a spreadsheet, and its last digits are lost".into(),
                    KEEP_AS_TEXT,
                )
            } else if cell::lost_a_leading_zero(cell) {
                refuse("has 14 digits, not 15".into(), "check it: spreadsheets drop a leading 0")
            } else {
                let refusal =
                    (self.identify)(cell).err().filter(|_| cell.len() <= LONGEST_ID_BYTES);
                match refusal.as_ref().and_then(|refusal| refusal.rsplit_once("; ")) {
                    Some((cause, next_step)) => Err((cause.into(), next_step.into())),
                    None => refuse("is no ID".into(), "mend or remove the line"),
                }
            };
        };
        let is_in_a_series = [number.wrapping_sub(1), number.wrapping_add(1)]
            .iter()
            .any(|neighbour| first_lines.contains_key(neighbour));
        if cell::may_be_rounded(cell) && !is_in_a_series {
            let next_step =
                format!("{KEEP_AS_TEXT}, or if it is right put a space after its country code");
            refuse("looks as if a spreadsheet has rounded it".into(), &next_step)
        } else if first_lines[&number] != line {
            refuse(format!("is also on line {}", first_lines[&number]), "list each ID once")
        } else {
            Ok(())
        }
    }
}

fn no_ids() -> Problem {
    Problem::new("no IDs were found", "put one on each line, or in one column of a table")
}

fn other_lines(lines: impl Iterator<Item = usize>) -> String {
    let lines: Vec<_> = lines.take(MOST_LISTED_LINES + 1).map(|line| line.to_string()).collect();
    match &lines[..] {
        [] => String::new(),
        [line] => format!(" (line {line} is also at fault)"),
        _ if lines.len() <= MOST_LISTED_LINES => {
            format!(" (lines {} are also at fault)", lines.join(", "))
        }
        _ => {
            format!(" (lines {} and more are also at fault)", lines[..MOST_LISTED_LINES].join(", "))
        }
    }
}
