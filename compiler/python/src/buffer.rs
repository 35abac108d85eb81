//! The memory of a Python array, borrowed through the buffer protocol.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_int};
use std::ops::Range;
use std::slice;

use pyo3::ffi;
use pyo3::prelude::*;
use risec::Element;

/// A dense, row-major and aligned array of a type that kernels know. While this lives, its owner can
/// neither free nor resize it.
pub struct Buffer<'py> {
    view: View<'py>,
    element: Element,
}

/// A [`Buffer`] that its owner allows to be written.
pub struct WritableBuffer<'py>(Buffer<'py>);

/// Boxed, because an exporter may point the view's fields at each other.
struct View<'py> {
    raw: Box<ffi::Py_buffer>,
    _attached: Python<'py>,
}

impl Drop for View<'_> {
    fn drop(&mut self) {
        // SAFETY: the view was filled by `PyObject_GetBuffer`, and this thread holds the GIL.
        unsafe { ffi::PyBuffer_Release(&mut *self.raw) }
    }
}

impl<'py> Buffer<'py> {
    pub fn of(array: &Bound<'py, PyAny>) -> Option<Self> {
        Self::request(array, 0)
    }

    fn request(array: &Bound<'py, PyAny>, more_flags: c_int) -> Option<Self> {
        let (mut raw, flags) = (Box::new(ffi::Py_buffer::new()), ffi::PyBUF_C_CONTIGUOUS | ffi::PyBUF_FORMAT);
        // SAFETY: the object is alive, the view has room, and this thread holds the GIL.
        if unsafe { ffi::PyObject_GetBuffer(array.as_ptr(), &mut *raw, flags | more_flags) } != 0 {
            drop(PyErr::take(array.py()));
            return None;
        }
        let view = View { raw, _attached: array.py() };
        // SAFETY: a format that was asked for is a C string, which lives as long as the view.
        let format = (!view.raw.format.is_null()).then(|| unsafe { CStr::from_ptr(view.raw.format) })?;
        let element = element(format.to_bytes(), view.raw.itemsize)?;
        view.raw.buf.addr().is_multiple_of(element.bytes()).then_some(Self { view, element })
    }

    pub fn element(&self) -> Element {
        self.element
    }

    pub fn shape(&self) -> &[usize] {
        match self.view.raw.ndim as usize {
            0 => &[],
            // SAFETY: a contiguous view has a length for each axis, and none is negative.
            axes => unsafe { slice::from_raw_parts(self.view.raw.shape.cast(), axes) },
        }
    }

    pub fn bytes(&self) -> &[u8] {
        match self.view.raw.len as usize {
            0 => &[],
            // SAFETY: a contiguous view has this many bytes. As with NumPy's own functions, it is for
            // the program to keep its other threads from writing them during a call.
            length => unsafe { slice::from_raw_parts(self.view.raw.buf.cast(), length) },
        }
    }

    fn addresses(&self) -> Range<usize> {
        let start = self.view.raw.buf.addr();
        start..start + self.view.raw.len as usize
    }
}

impl<'py> WritableBuffer<'py> {
    /// Gives nothing for an array that shares memory with one of `others`, which must be all the other
    /// buffers that are in use while this one is.
    pub fn of<'a>(
        array: &Bound<'py, PyAny>,
        mut others: impl Iterator<Item = &'a Buffer<'py>>,
    ) -> Option<Self>
    where
        'py: 'a,
    {
        let buffer = Buffer::request(array, ffi::PyBUF_WRITABLE)?;
        let own = buffer.addresses();
        let overlaps = |other: Range<usize>| own.start.max(other.start) < own.end.min(other.end);
        (!others.any(|other| overlaps(other.addresses()))).then_some(Self(buffer))
    }

    pub fn buffer(&self) -> &Buffer<'py> {
        &self.0
    }

    pub fn bytes_mut(&mut self) -> &mut [u8] {
        match self.0.view.raw.len as usize {
            0 => &mut [],
            // SAFETY: as for `Buffer::bytes`; the view is writable, and overlaps no other in use.
            length => unsafe { slice::from_raw_parts_mut(self.0.view.raw.buf.cast(), length) },
        }
    }
}

/// Reads a format of Python's `struct` module, on a little-endian machine.
fn element(format: &[u8], bytes: isize) -> Option<Element> {
    use Element::*;
    let ([code] | [b'@' | b'=' | b'<', code]) = format else { return None };
    let family: &[Element] = match code {
        b'?' => &[Bool],
        b'b' | b'h' | b'i' | b'l' | b'q' => &[I8, I16, I32, I64],
        b'B' | b'H' | b'I' | b'L' | b'Q' => &[U8, U16, U32, U64],
        b'f' | b'd' => &[F32, F64],
        _ => return None,
    };
    family.iter().copied().find(|element| element.bytes() as isize == bytes)
}
