//! Cutting a list into rows and cells.

use super::cell;

/// The first that brings out the most IDs is taken. A comma may also be a decimal comma, and a
/// space part of an ID.
pub(super) const DELIMITERS: [u8; 5] = *b"\t;,| ";

pub(super) struct Row {
    pub line: usize,
    pub cells: Vec<String>,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn is_comment(&self) -> bool {
        // A spreadsheet's own marks, such as #N/A and ####, stand for an ID that was lost.
        let first = self.cell(0);
        let is_lost = first.ends_with('!') && !first.contains(' ')
            || first == "#N/A"
            || (first.len() > 2 && first.len() <= 20 && first.bytes().all(|byte| byte == b'#'));
        first.starts_with('#') && !is_lost
    }
}

/// The rows that are not empty. A quoted cell may hold delimiters and line breaks.
pub(super) fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true);
    let (mut line, mut counted_bytes) = (1, 0);
    // Text from memory, in rows of any length, leaves the reader nothing to fail on.
    let records = builder.from_reader(text.as_bytes()).into_records().map_while(Result::ok);
    let row = move |record: csv::StringRecord| {
        // A record's position is that of the blank lines before it.
        let position = record.position().map_or(counted_bytes, |position| position.byte() as usize);
        let start = text.len() - text[position..].trim_start_matches('\n').len();
        line += text[counted_bytes..start].matches('\n').count();
        counted_bytes = start;
        let cells = record.iter().filter(|cell| delimiter != b' ' || !cell.is_empty());
        Row { line, cells: cells.map(cell::plain).collect() }
    };
    records.map(row).filter(|row| row.cells.iter().any(|cell| !cell.is_empty()))
}
