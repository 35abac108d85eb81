//! Printing a result as JSON, or a summary of it on a terminal.

use std::io::{self, BufWriter, IsTerminal, Write};

use risec_rise::{Type, TypeKind};

use crate::Array;
use crate::cli::say;

/// A terminal gets a summary of a result with more elements than this.
const MAX_ON_TERMINAL: usize = 1000;
/// How many items a summary keeps at each end of an axis.
const EDGE_ITEMS: usize = 3;

/// Prints the value of the closed type `ty` that has these leaves.
pub fn print_result(ty: &Type, leaves: &[Array]) -> io::Result<()> {
    let count: usize = leaves.iter().map(Array::count).sum();
    let is_summary = count > MAX_ON_TERMINAL && io::stdout().is_terminal();
    let mut printer = Printer { out: BufWriter::with_capacity(1 << 16, io::stdout().lock()), is_summary };
    printer.value(&Layout::of(ty, &mut leaves.iter()), 0, 0)?;
    writeln!(printer.out)?;
    printer.out.flush()?;
    if is_summary {
        say(format!("{ty}, in part; for all {count} elements, pass -o FILE or redirect the output"));
    }
    Ok(())
}

/// A type with its leaves in place.
enum Layout<'a> {
    Leaf(&'a Array),
    List(usize, Box<Self>),
    Pair(Box<[Self; 2]>),
}

impl<'a> Layout<'a> {
    fn of(ty: &Type, leaves: &mut impl Iterator<Item = &'a Array>) -> Self {
        let (length, item) = match ty.kind() {
            TypeKind::Array(length, item) => (length, item.clone()),
            TypeKind::Vector(lanes, scalar) => (lanes, (*scalar).into()),
            TypeKind::Pair(first, second) => {
                return Self::Pair(Box::new([Self::of(first, leaves), Self::of(second, leaves)]));
            }
            _ => {
                return Self::Leaf(leaves.next().expect("a result has an array for each scalar in its type"));
            }
        };
        Self::List(length.as_constant().unwrap_or(0) as usize, Box::new(Self::of(&item, leaves)))
    }
}

struct Printer<W> {
    out: W,
    is_summary: bool,
}

impl<W: Write> Printer<W> {
    /// `position` counts through the enclosing arrays in row-major order.
    fn value(&mut self, layout: &Layout, position: usize, depth: usize) -> io::Result<()> {
        match layout {
            Layout::Leaf(array) => write!(self.out, "{}", array.get(position)),
            Layout::Pair(parts) => {
                self.list(2, false, depth, |this, at| this.value(&parts[at], position, depth + 1))
            }
            Layout::List(length, item) => {
                self.list(*length, matches!(**item, Layout::List(..)), depth, |this, at| {
                    this.value(item, position * length + at, depth + 1)
                })
            }
        }
    }

    fn list(
        &mut self,
        length: usize,
        has_rows: bool,
        depth: usize,
        mut item: impl FnMut(&mut Self, usize) -> io::Result<()>,
    ) -> io::Result<()> {
        let separator = match (self.is_summary, has_rows) {
            (false, _) => ",".into(),
            (true, false) => ", ".into(),
            (true, true) => std::borrow::Cow::from(format!(",\n {:depth$}", "")),
        };
        let is_cut = self.is_summary && length > 2 * EDGE_ITEMS;
        let hidden = if is_cut { EDGE_ITEMS..length - EDGE_ITEMS } else { length..length };
        self.out.write_all(b"[")?;
        for at in (0..hidden.start).chain(hidden.end..length) {
            if at == hidden.end {
                write!(self.out, "{separator}...")?;
            }
            if at > 0 {
                self.out.write_all(separator.as_bytes())?;
            }
            item(self, at)?;
        }
        self.out.write_all(b"]")
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;
    use risec_rise::Scalar;

    use super::*;
    use crate::{Element, Number};

    #[test]
    fn a_summary_keeps_the_corners() {
        let ty = Type::array(7.into(), Type::array(100.into(), Scalar::I32.into()));
        let array = Array::from_fn(Element::I32, vec![7, 100], |at| Number::Integer(at as i128)).unwrap();
        let mut printer = Printer { out: Vec::new(), is_summary: true };
        printer.value(&Layout::of(&ty, &mut [&array].into_iter()), 0, 0).unwrap();
        expect![[r#"
            [[0, 1, 2, ..., 97, 98, 99],
             [100, 101, 102, ..., 197, 198, 199],
             [200, 201, 202, ..., 297, 298, 299],
             ...,
             [400, 401, 402, ..., 497, 498, 499],
             [500, 501, 502, ..., 597, 598, 599],
             [600, 601, 602, ..., 697, 698, 699]]"#]]
        .assert_eq(&String::from_utf8(printer.out).unwrap());
    }
}
