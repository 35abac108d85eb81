//! Cutting text into records and cells, and finding the separator.

use crate::array::is_number;

/// One line, or several where a quoted cell spans them.
#[derive(Clone, Copy)]
pub(super) struct Record<'a> {
    pub line: usize,
    pub text: &'a str,
}

/// In order of preference: a comma may also be a decimal mark, and a space may be padding.
const SEPARATORS: [char; 5] = ['\t', ';', '|', ',', ' '];
/// How many records are looked at to find the separator.
const SAMPLE: usize = 200;

/// The records that are neither blank nor a `#` comment.
pub(super) fn records(text: &str) -> Vec<Record<'_>> {
    let (mut records, mut rest, mut line) = (Vec::new(), text, 1);
    while !rest.is_empty() {
        let first_line = rest.split('\n').next().unwrap_or(rest);
        let is_comment = first_line.trim() == "#" || first_line.trim_start().starts_with("# ");
        let end = if is_comment { first_line.len() } else { record_end(rest).unwrap_or(first_line.len()) };
        let text = &rest[..end];
        if !is_comment && !text.trim().is_empty() {
            records.push(Record { line, text });
        }
        line += 1 + text.matches('\n').count();
        rest = rest.get(end + 1..).unwrap_or_default();
    }
    records
}

/// Where the first record ends; nothing if a quote is never closed.
fn record_end(text: &str) -> Option<usize> {
    let (mut is_quoted, mut previous) = (false, ',');
    for (at, character) in text.char_indices() {
        match character {
            '"' if is_quoted || previous == '"' || SEPARATORS.contains(&previous) => is_quoted = !is_quoted,
            '\n' if !is_quoted => return Some(at),
            _ => {}
        }
        previous = character;
    }
    (!is_quoted).then_some(text.len())
}

impl<'a> Record<'a> {
    /// The cells, without their quotes and padding. A run of spaces is one separator.
    pub fn cells(self, separator: char) -> impl Iterator<Item = &'a str> {
        let mut is_quoted = false;
        let ends_cell = move |character| {
            is_quoted ^= character == '"';
            character == separator && !is_quoted
        };
        let cells = self.text.split(ends_cell).map(str::trim);
        let unquote = |cell: &'a str| cell.strip_prefix('"')?.strip_suffix('"');
        cells
            .filter(move |cell| separator != ' ' || !cell.is_empty())
            .map(move |cell| unquote(cell).map_or(cell, str::trim))
    }
}

/// Whether this is a number, with either decimal mark.
pub(super) fn is_numeric(cell: &str) -> bool {
    !cell.starts_with(',') && !cell.ends_with(',') && is_number(&plain_number(cell))
}

/// With a decimal point and an ASCII minus.
pub(super) fn plain_number(cell: &str) -> std::borrow::Cow<'_, str> {
    if cell.contains([',', '−']) { cell.replace(',', ".").replace('−', "-").into() } else { cell.into() }
}

/// The first separator that cuts some record into several numbers; failing that, the first one
/// that cuts the last record at all.
pub(super) fn find_separator(records: &[Record]) -> char {
    let gives_numbers = |&separator: &char| {
        records.iter().take(SAMPLE).any(|record| {
            let filled = || record.cells(separator).filter(|cell| !cell.is_empty());
            filled().count() > 1 && filled().all(is_numeric)
        })
    };
    let cuts_last = |&separator: &char| {
        let last = records.last().map(|&last| Record { text: last.text.trim(), ..last });
        separator != ' ' && last.is_some_and(|last| last.cells(separator).count() > 1)
    };
    SEPARATORS
        .into_iter()
        .find(gives_numbers)
        .or_else(|| SEPARATORS.into_iter().find(cuts_last))
        .unwrap_or(',')
}
