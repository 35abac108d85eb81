//! The Python dictionary at the start of a `.npy` file.

use crate::files::excerpt;
use crate::{Element, Error};

/// NumPy's own limit.
const MAX_AXES: usize = 64;

pub(super) struct Header {
    pub stored: Stored,
    pub is_big_endian: bool,
    pub is_fortran: bool,
    pub shape: Vec<usize>,
}

/// The element type in the file.
#[derive(Clone, Copy)]
pub(super) enum Stored {
    Element(Element),
    Half,
}

impl Stored {
    pub fn bytes(self) -> usize {
        match self {
            Self::Element(element) => element.bytes(),
            Self::Half => 2,
        }
    }
}

fn type_code(element: Element) -> &'static str {
    ["b1", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f4", "f8"][element as usize]
}

pub(super) fn text(element: Element, shape: &[usize]) -> String {
    let order = if element.bytes() == 1 { '|' } else { '<' };
    let (code, shape) =
        (type_code(element), String::from_iter(shape.iter().map(|length| format!("{length},"))));
    format!("{{'descr': '{order}{code}', 'fortran_order': False, 'shape': ({shape}), }}")
}

pub(super) fn parse(text: &str) -> Result<Header, Error> {
    let damaged = || Error::new(format!("the .npy header is damaged: {}", excerpt(text.trim())));
    let mut rest = Cursor(text);
    let (mut descr, mut is_fortran, mut shape) = (None, None, None);
    rest.eat("{").ok_or_else(damaged)?;
    while rest.eat("}").is_none() {
        let key = rest.string().ok_or_else(damaged)?;
        rest.eat(":").ok_or_else(damaged)?;
        match key {
            "descr" if rest.eat("[").is_some() => return Err(unsupported("records")),
            "descr" => descr = rest.string(),
            "fortran_order" => is_fortran = rest.boolean(),
            "shape" => shape = rest.tuple(),
            _ => return Err(damaged()),
        }
        rest.eat(",");
    }
    let (Some(descr), Some(is_fortran), Some(shape)) = (descr, is_fortran, shape) else {
        return Err(damaged());
    };
    if shape.len() > MAX_AXES {
        return Err(Error::new(format!("the array is past the limit of {MAX_AXES} axes")));
    }
    Ok(Header { stored: stored(descr)?, is_big_endian: descr.starts_with('>'), is_fortran, shape })
}

fn stored(descr: &str) -> Result<Stored, Error> {
    let code = descr.strip_prefix(['<', '>', '|', '=']).unwrap_or(descr);
    if let Some(element) = Element::ALL.into_iter().find(|&element| type_code(element) == code) {
        return Ok(Stored::Element(element));
    }
    let kind = match code.as_bytes() {
        b"f2" => return Ok(Stored::Half),
        [b'f', ..] => "extended-precision floats",
        [b'c', ..] => "complex numbers",
        [b'O', ..] => "pickled Python objects",
        [b'U' | b'S' | b'a', ..] => "text",
        [b'M' | b'm', ..] => "dates or durations",
        [b'V', ..] => "raw bytes",
        _ => "an unknown type",
    };
    Err(unsupported(&format!("{kind} ({})", excerpt(descr))))
}

fn unsupported(kind: &str) -> Error {
    Error::new(format!(
        "the array holds {kind}; only booleans, integers and floats of up to 64 bits are read"
    ))
}

struct Cursor<'a>(&'a str);

impl<'a> Cursor<'a> {
    fn eat(&mut self, token: &str) -> Option<()> {
        self.0 = self.0.trim_start().strip_prefix(token)?;
        Some(())
    }

    fn string(&mut self) -> Option<&'a str> {
        let quote = ["'", "\""].into_iter().find(|quote| self.eat(quote).is_some())?;
        let (string, rest) = self.0.split_once(quote)?;
        self.0 = rest;
        Some(string)
    }

    fn boolean(&mut self) -> Option<bool> {
        self.eat("True").map(|()| true).or_else(|| self.eat("False").map(|()| false))
    }

    fn tuple(&mut self) -> Option<Vec<usize>> {
        self.eat("(")?;
        let (lengths, rest) = self.0.split_once(')')?;
        self.0 = rest;
        // Python 2 wrote long integers with an L.
        let length = |text: &str| text.trim().trim_end_matches('L').parse().ok();
        lengths.trim().split_terminator(',').map(length).collect()
    }
}
