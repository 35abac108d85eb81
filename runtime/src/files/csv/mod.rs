//! Tables of numbers in CSV and TSV, as people and spreadsheets save them.

mod records;
#[cfg(test)]
mod tests;

use std::io::Write;
use std::ops::Range;

use super::excerpt;
use crate::{Array, ArrayBuilder, Element, Error, shape_text};
use records::{Record, find_separator, is_numeric, plain_number, records};

/// What people write for a missing value. A first row of these is no heading.
const MISSING: [&str; 10] =
    ["na", "n/a", "#n/a", "<na>", "null", "none", "missing", "#value!", "#div/0!", "#ref!"];

/// The rows of numbers in a file, without its headings and empty margins.
pub struct Table<'a> {
    rows: Vec<Record<'a>>,
    separator: char,
    columns: Range<usize>,
}

impl<'a> Table<'a> {
    /// Finds the numbers in decoded text. Where it could be read in two ways, the error names the line.
    pub fn parse(text: &'a str) -> Result<Self, Error> {
        let mut rows = records(text);
        let declared = rows.first().and_then(|first| declared_separator(first.text));
        let separator = declared.unwrap_or_else(|| find_separator(&rows));
        let is_blank = |row: &Record| row.cells(separator).all(str::is_empty);
        // Some programs write a missing value in a single column as `""`, so that row stays.
        rows.retain(|row| row.text.trim() == "\"\"" || !is_blank(row));
        if rows.is_empty() {
            return Err(Error::new("the file is empty"));
        }
        let preamble =
            rows.iter().take_while(|row| is_blank(row) || is_heading(row.cells(separator))).count();
        let heading_rows = rows[..preamble].iter().rposition(|row| !is_blank(row)).map_or(0, |last| last + 1);
        let headings: Vec<_> = rows.drain(..heading_rows).collect();
        let table = Self { columns: filled_columns(&rows, separator), rows, separator };
        table.check_headings(&headings)?;
        table.check_decimal_marks()?;
        Ok(table)
    }

    /// How many rows and columns there are.
    pub fn shape(&self) -> [usize; 2] {
        [self.rows.len(), self.columns.len()]
    }

    /// The whole table as one array of two axes.
    pub fn matrix(&self, element: Element) -> Result<Array, Error> {
        let mut builder = ArrayBuilder::new(element);
        self.each_cell(|_, cell| builder.push(cell))?;
        builder.finish(self.shape().to_vec())
    }

    /// Each column as an array of its own type.
    pub fn columns(&self, elements: &[Element]) -> Result<Vec<Array>, Error> {
        let [rows, columns] = self.shape();
        if rows > 0 && columns != elements.len() {
            return Err(Error::new(format!("the table needs {} columns, not {columns}", elements.len())));
        }
        let mut builders: Vec<_> = elements.iter().copied().map(ArrayBuilder::new).collect();
        self.each_cell(|column, cell| builders[column].push(cell))?;
        builders.into_iter().map(|builder| builder.finish(vec![rows])).collect()
    }

    fn each_cell(&self, mut visit: impl FnMut(usize, &str) -> Result<(), Error>) -> Result<(), Error> {
        for &row in &self.rows {
            let mut cells = row.cells(self.separator).skip(self.columns.start);
            for column in self.columns.clone() {
                let outcome = match cells.next() {
                    None => return Err(self.short_row(row, column)),
                    Some("") => Err(Error::new("the cell is empty; write NaN for a missing value")),
                    Some(cell) => visit(column - self.columns.start, &plain_number(cell))
                        .map_err(|error| if is_numeric(cell) { error } else { not_a_number(cell) }),
                };
                let place = |error| Error::new(format!("line {}, column {}: {error}", row.line, column + 1));
                outcome.map_err(place)?;
            }
        }
        Ok(())
    }

    fn short_row(&self, row: Record, cells: usize) -> Error {
        let wanted = self.columns.end;
        let full = self.rows.iter().find(|other| other.cells(self.separator).count() >= wanted);
        let line = full.map_or(0, |full| full.line);
        let hint = if (self.separator, wanted) == (',', 2) {
            "; if its comma is a decimal mark, put `sep=;` on the first line"
        } else {
            ""
        };
        fault(row, format!("the row ends after column {cells}, but line {line} has {wanted} columns{hint}"))
    }

    /// Refuses where the row above the numbers hints that data would be lost, or gained.
    fn check_headings(&self, headings: &[Record]) -> Result<(), Error> {
        let Some(&heading) = headings.last() else { return Ok(()) };
        let text = excerpt(heading.text);
        let Some(first) = self.rows.first() else {
            return if headings.len() > 1 {
                Err(fault(heading, format!("`{text}` holds no number")))
            } else {
                Ok(())
            };
        };
        // `Sensor 1` names a column. `about 1` and `USD 1` may be its first value.
        let mut letters = text.trim_start_matches(['"', ' ']).chars();
        let is_name =
            letters.next().is_some_and(char::is_uppercase) && letters.next().is_some_and(char::is_lowercase);
        let has_number = text.starts_with(|c: char| c.is_ascii_digit())
            || (headings.len() > 1 || !is_name) && text.split_whitespace().any(is_numeric);
        if self.columns.len() == 1 && has_number {
            return Err(fault(
                heading,
                format!("`{text}` is not a number; if it is a heading, start it with `# `"),
            ));
        }
        let is_named =
            heading.cells(self.separator).nth(self.columns.end).is_some_and(|name| !name.is_empty());
        if is_named && first.cells(self.separator).count() > self.columns.end {
            return Err(fault(
                heading,
                format!("column {} has a name, but every cell is empty", self.columns.end + 1),
            ));
        }
        let names: Vec<_> = heading.cells(self.separator).skip(self.columns.start).collect();
        match names[..] {
            ["", ref others @ ..] if others.len() + 1 == self.columns.len() && !others.contains(&"") => {
                let advice = "name it to keep it, or save the table without its index";
                Err(fault(
                    heading,
                    format!("the first column has no name, so it may number the rows; {advice}"),
                ))
            }
            _ => Ok(()),
        }
    }

    /// Refuses a table in which a comma or a point might separate thousands.
    fn check_decimal_marks(&self) -> Result<(), Error> {
        let marked = |mark: char| {
            let rows = self.rows.iter().filter(move |row| row.text.contains(mark));
            let cells = rows.flat_map(|&row| row.cells(self.separator).map(move |cell| (row, cell)));
            cells.filter(move |(_, cell)| cell.contains(mark) && is_numeric(cell))
        };
        if let Some(((row, comma), (other, point))) = marked(',').next().zip(marked('.').next()) {
            let (comma, point, line) = (excerpt(comma), excerpt(point), other.line);
            return Err(fault(
                row,
                format!("`{comma}` has a comma, but `{point}` on line {line} has a point"),
            ));
        }
        let unusual = if self.separator == ';' { '.' } else { ',' };
        match marked(unusual).next() {
            Some((row, cell)) if marked(unusual).all(|(_, cell)| may_be_thousands(cell, unusual)) => {
                let advice = "save the table with commas between cells, and no thousands separator";
                Err(fault(
                    row,
                    format!("the `{unusual}` in `{cell}` may mark decimals or thousands; {advice}"),
                ))
            }
            _ => Ok(()),
        }
    }
}

fn fault(row: Record, message: String) -> Error {
    Error::new(format!("line {}: {message}", row.line))
}

fn not_a_number(cell: &str) -> Error {
    let is_grouped = is_numeric(&cell.replace(|c: char| c.is_whitespace() || ",.'".contains(c), ""));
    let advice = if is_grouped { "; save it without thousands separators" } else { "" };
    Error::new(format!("`{}` is not a number{advice}", excerpt(cell)))
}

/// Excel's `sep=;` line.
fn declared_separator(line: &str) -> Option<char> {
    line.trim_matches('"').strip_prefix("sep=")?.parse().ok()
}

/// A title or a header has words, and no number.
fn is_heading<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let is_word = |cell: &str| {
        let has_letters =
            cell.starts_with(char::is_alphabetic) || cell.matches(char::is_alphabetic).count() > 1;
        has_letters && !MISSING.iter().any(|marker| cell.eq_ignore_ascii_case(marker))
    };
    let cells: Vec<_> = cells.collect();
    !cells.iter().copied().any(is_numeric) && cells.into_iter().any(is_word)
}

/// From the first column that holds anything to the last.
fn filled_columns(rows: &[Record], separator: char) -> Range<usize> {
    let cells = rows.iter().flat_map(|row| row.cells(separator).enumerate());
    let filled = cells.filter(|(_, cell)| !cell.is_empty()).map(|(column, _)| column..column + 1);
    let hull = filled.reduce(|hull, cell| hull.start.min(cell.start)..hull.end.max(cell.end));
    hull.unwrap_or(0..rows.len().min(1))
}

fn may_be_thousands(cell: &str, mark: char) -> bool {
    cell.trim_start_matches(['-', '+', '−']).split_once(mark).is_some_and(|(whole, group)| {
        let is_group = group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit());
        is_group && (1..=3).contains(&whole.len()) && !whole.starts_with('0')
    })
}

/// Writes arrays side by side. Each has at most two axes, and all have the same number of rows.
pub fn write(out: &mut impl Write, arrays: &[Array], separator: char) -> Result<(), Error> {
    let shapes: Vec<_> = arrays.iter().map(Array::shape).collect();
    for row in 0..row_count(&shapes)? {
        let cells = arrays.iter().flat_map(|array| {
            let columns = array.shape().get(1).copied().unwrap_or(1);
            (0..columns).map(move |column| array.get(row * columns + column))
        });
        for (column, cell) in cells.enumerate() {
            if column == 0 { write!(out, "{cell}") } else { write!(out, "{separator}{cell}") }?;
        }
        writeln!(out)?;
    }
    Ok(())
}

/// How many rows [`write`] gives for arrays of these shapes, or why they make no table.
pub fn row_count(shapes: &[&[usize]]) -> Result<usize, Error> {
    let rows = |shape: &[usize]| shape.first().copied().unwrap_or(1);
    let first = shapes.first().map_or(0, |shape| rows(shape));
    if shapes.iter().any(|shape| shape.len() > 2 || rows(shape) != first) {
        let shapes: Vec<_> = shapes.iter().map(|shape| shape_text(shape)).collect();
        return Err(Error::new(format!("shape {} makes no table; use .npz", shapes.join(" with "))));
    }
    Ok(first)
}
