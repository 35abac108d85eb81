//! Dense arrays of one element type.

mod builder;
mod element;

pub use builder::ArrayBuilder;
pub(crate) use builder::is_number;
pub use element::{Element, Number};

use crate::{Buffer, Error};

/// A row-major, little-endian array in an aligned buffer.
#[derive(Debug)]
pub struct Array {
    element: Element,
    shape: Vec<usize>,
    data: Buffer,
}

impl Array {
    /// An array of zeros.
    pub fn zeroed(element: Element, shape: Vec<usize>) -> Result<Self, Error> {
        let data = Buffer::zeroed(byte_count(element.bytes(), &shape)?)?;
        Ok(Self { element, shape, data })
    }

    /// An array of `value(0)`, `value(1)` and so on, each cast to `element`.
    pub fn from_fn(
        element: Element,
        shape: Vec<usize>,
        mut value: impl FnMut(usize) -> Number,
    ) -> Result<Self, Error> {
        let mut array = Self::zeroed(element, shape)?;
        for (index, bytes) in array.data.chunks_exact_mut(element.bytes()).enumerate() {
            bytes.copy_from_slice(&element.store(value(index))[..element.bytes()]);
        }
        Ok(array)
    }

    /// The type of the elements.
    pub fn element(&self) -> Element {
        self.element
    }

    /// The length along each axis; a scalar has none.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// How many elements there are.
    pub fn count(&self) -> usize {
        self.data.len() / self.element.bytes()
    }

    /// The elements' bytes.
    pub fn bytes(&self) -> &[u8] {
        &self.data
    }

    /// The elements' bytes, for writing.
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.data
    }

    /// The element at a row-major position, which must be below `count`.
    #[inline]
    pub fn get(&self, index: usize) -> Number {
        let width = self.element.bytes();
        self.element.load(&self.data[index * width..][..width])
    }

    /// The same elements in another shape, which must hold as many.
    pub fn reshape(self, shape: Vec<usize>) -> Result<Self, Error> {
        if byte_count(self.element.bytes(), &shape)? != self.data.len() {
            let (count, shape) = (self.count(), shape_text(&shape));
            return Err(Error::new(format!("{count} elements do not make the shape {shape}")));
        }
        Ok(Self { shape, ..self })
    }

    /// This array with another element type, as [`Element::convert`] allows.
    pub fn convert(self, element: Element) -> Result<Self, Error> {
        if element == self.element {
            return Ok(self);
        }
        let mut lost = None;
        let converted = Self::from_fn(element, self.shape.clone(), |index| {
            element.convert(self.get(index)).unwrap_or_else(|| {
                lost.get_or_insert(index);
                Number::Integer(0)
            })
        })?;
        let Some(index) = lost else { return Ok(converted) };
        let (value, position) = (self.get(index), position_text(&self.shape, index));
        Err(Error::new(format!("the {} value {value}{position} does not fit {element}", self.element)))
    }
}

/// A shape for a message, such as `[2, 3]`.
pub fn shape_text(shape: &[usize]) -> String {
    let lengths: Vec<_> = shape.iter().map(ToString::to_string).collect();
    format!("[{}]", lengths.join(", "))
}

/// Where a row-major position lies, as ` at [1, 2]`; nothing for a scalar.
pub fn position_text(shape: &[usize], mut index: usize) -> String {
    let mut position = vec![0; shape.len()];
    for (coordinate, &length) in position.iter_mut().zip(shape).rev() {
        (*coordinate, index) = (index % length.max(1), index / length.max(1));
    }
    if shape.is_empty() { String::new() } else { format!(" at {position:?}") }
}

/// The size of an array whose elements are `width` bytes wide.
pub fn byte_count(width: usize, shape: &[usize]) -> Result<usize, Error> {
    let mut lengths = shape.iter().filter(|&&length| length != 0);
    match lengths.try_fold(width, |bytes, &length| bytes.checked_mul(length)) {
        Some(bytes) if isize::try_from(bytes).is_ok() => Ok(if shape.contains(&0) { 0 } else { bytes }),
        _ => Err(Error::new(format!(
            "an array of shape {} is past the limit of {} bytes",
            shape_text(shape),
            isize::MAX
        ))),
    }
}
