//! NumPy's `.npy` format, versions 1 to 3.

mod header;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::{ErrorKind, Read, Write};
use std::path::Path;

use crate::{Array, Element, Error, Number, byte_count, shape_text};
use header::Stored;

/// The bytes that a `.npy` file starts with.
pub const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER_BYTES: usize = 1 << 16;

/// Reads a file in either byte order and layout. `float16` is widened to `f32`.
pub fn read(path: &Path) -> Result<Array, Error> {
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    read_from(file, if metadata.is_file() { metadata.len() } else { u64::MAX })
}

/// Reads from a stream of at most `available` bytes, and allocates for no more than that.
pub(super) fn read_from(mut reader: impl Read, available: u64) -> Result<Array, Error> {
    let (text, header_bytes) = read_header(&mut reader)?;
    let header = header::parse(&text)?;
    let needed = byte_count(header.stored.bytes(), &header.shape)?;
    let present = available.saturating_sub(header_bytes as u64);
    let shape = shape_text(&header.shape);
    if needed as u64 > present {
        let message = format!("the file is cut short: shape {shape} needs {needed} bytes, but has {present}");
        return Err(Error::new(message));
    }
    let element = match header.stored {
        Stored::Element(element) => element,
        Stored::Half => Element::U16,
    };
    let mut array = Array::zeroed(element, header.shape)?;
    fill(&mut reader, array.bytes_mut())?;
    // Saving twice to one open file appends a second array, and NumPy then loads the first.
    let mut rest = Vec::new();
    reader.take(MAGIC.len() as u64).read_to_end(&mut rest)?;
    if !rest.is_empty() && rest != MAGIC {
        return Err(Error::new(format!("the file holds more data than its shape {shape} accounts for")));
    }
    if header.is_big_endian {
        array.bytes_mut().chunks_exact_mut(element.bytes()).for_each(<[u8]>::reverse);
    }
    if header.is_fortran && array.shape().len() > 1 && array.count() > 0 {
        array = to_row_major(&array)?;
    }
    match header.stored {
        Stored::Element(_) => Ok(array),
        Stored::Half => {
            let (halves, _) = array.bytes().as_chunks();
            let widened = |index: usize| Number::F32(widen(u16::from_le_bytes(halves[index])));
            Array::from_fn(Element::F32, array.shape().to_vec(), widened)
        }
    }
}

/// The dictionary's text, and where the data starts.
fn read_header(reader: &mut impl Read) -> Result<(String, usize), Error> {
    let mut start = Vec::new();
    reader.take(8).read_to_end(&mut start)?;
    let length_bytes = match start.strip_prefix(MAGIC) {
        Some([1, _]) => 2,
        Some([2 | 3, _]) => 4,
        Some([major, minor]) => {
            return Err(Error::new(format!(".npy version {major}.{minor} is not one of 1 to 3")));
        }
        _ if start.is_empty() => return Err(Error::new("the file is empty")),
        _ if start.starts_with(super::npz::MAGIC) => {
            return Err(Error::new("this is an archive; give it a name that ends in .npz"));
        }
        _ => return Err(Error::new("this is not a .npy file")),
    };
    let mut length = [0; 4];
    fill(reader, &mut length[..length_bytes])?;
    let length = u32::from_le_bytes(length) as usize;
    if length > MAX_HEADER_BYTES {
        return Err(Error::new(format!("the .npy header is past the limit of {MAX_HEADER_BYTES} bytes")));
    }
    let mut text = vec![0; length];
    fill(reader, &mut text)?;
    Ok((String::from_utf8_lossy(&text).into_owned(), start.len() + length_bytes + length))
}

fn fill(reader: &mut impl Read, bytes: &mut [u8]) -> Result<(), Error> {
    reader.read_exact(bytes).map_err(|error| match error.kind() {
        ErrorKind::UnexpectedEof => Error::new("the file is cut short"),
        _ => error.into(),
    })
}

/// Reorders a nonempty array of two or more axes, whose first index varies fastest.
fn to_row_major(fortran: &Array) -> Result<Array, Error> {
    let mut array = Array::zeroed(fortran.element(), fortran.shape().to_vec())?;
    let reorder = match fortran.element().bytes() {
        1 => reverse_axes::<1>,
        2 => reverse_axes::<2>,
        4 => reverse_axes::<4>,
        _ => reverse_axes::<8>,
    };
    reorder(fortran.shape(), fortran.bytes(), array.bytes_mut());
    Ok(array)
}

/// Transposes the first axis with the last in tiles, once for each point of the axes between.
fn reverse_axes<const WIDTH: usize>(shape: &[usize], from: &[u8], to: &mut [u8]) {
    const TILE: usize = 16;
    let &[rows, ref between @ .., columns] = shape else { return };
    let (from, to) = (from.as_chunks::<WIDTH>().0, to.as_chunks_mut::<WIDTH>().0);
    let planes: usize = between.iter().product();
    for plane in 0..planes {
        let peel = |(rest, mirrored), &length| (rest / length, mirrored * length + rest % length);
        let (_, mirrored): (usize, usize) = between.iter().rev().fold((plane, 0), peel);
        for first_column in (0..columns).step_by(TILE) {
            for row in 0..rows {
                for column in first_column..columns.min(first_column + TILE) {
                    to[(row * planes + plane) * columns + column] =
                        from[(column * planes + mirrored) * rows + row];
                }
            }
        }
    }
}

fn widen(half: u16) -> f32 {
    let bits = u32::from(half & 0x7FFF) << 13;
    let magnitude = match half & 0x7C00 {
        0x7C00 => f32::from_bits(bits | 0x7F80_0000),
        // Multiplying by 2^112 moves the exponent's bias, and normalises a subnormal.
        _ => f32::from_bits(bits) * f32::from_bits((127 + 112) << 23),
    };
    if half & 0x8000 == 0 { magnitude } else { -magnitude }
}

/// Writes version 1, little-endian and row-major.
pub fn write(out: &mut impl Write, array: &Array) -> Result<(), Error> {
    let text = header::text(array.element(), array.shape());
    let before = MAGIC.len() + 4;
    let padded = (before + text.len() + 1).next_multiple_of(64) - before;
    let length = u16::try_from(padded).map_err(|_| Error::new("the array has too many axes for .npy"))?;
    out.write_all(&[MAGIC, &[1, 0], &length.to_le_bytes()].concat())?;
    writeln!(out, "{text:width$}", width = padded - 1)?;
    Ok(out.write_all(array.bytes())?)
}
