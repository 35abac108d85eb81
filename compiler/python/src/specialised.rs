//! The code for one set of input shapes, and calling it.

use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use pyo3::types::{PyEllipsis, PyTuple};
use risec::{Kernel, Output, Pool, Slot};

use crate::arguments::{Argument, parts};
use crate::buffer::WritableBuffer;
use crate::errors::run_error;
use crate::numpy::Numpy;

pub struct Specialised {
    kernel: Kernel,
    /// The shape and dtype of each output, ready for `numpy.empty`.
    layouts: Vec<Py<PyTuple>>,
}

impl Specialised {
    pub fn new(python: Python, numpy: &Numpy, kernel: Kernel) -> PyResult<Self> {
        let layout = |slot: &Slot| {
            let layout = (PyTuple::new(python, slot.shape())?, numpy.dtype(python, slot.element())?);
            Ok(layout.into_pyobject(python)?.unbind())
        };
        Ok(Self { layouts: kernel.outputs().iter().map(layout).collect::<PyResult<_>>()?, kernel })
    }

    pub fn fits(&self, arguments: &[Argument]) -> bool {
        self.kernel.inputs().iter().zip(arguments).all(|(slot, argument)| slot.shape() == argument.shape())
    }

    /// Gives the result: an array, a NumPy scalar, a tuple of those, or `out`.
    pub fn call<'py>(
        &self,
        python: Python<'py>,
        (numpy, pool): (&Numpy, &Pool),
        arguments: &[Argument<'py>],
        out: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let slots = self.kernel.outputs();
        let given = out.clone().map(|out| parts("out", slots.len(), out)).transpose()?.unwrap_or_default();
        let (mut buffers, mut fresh) = (Vec::<WritableBuffer>::with_capacity(slots.len()), Vec::new());
        for (at, (slot, layout)) in slots.iter().zip(&self.layouts).enumerate() {
            let borrow = |array| {
                let others = arguments
                    .iter()
                    .filter_map(Argument::buffer)
                    .chain(buffers.iter().map(|each| each.buffer()));
                WritableBuffer::of(array, others).filter(|own| {
                    own.buffer().element() == slot.element() && own.buffer().shape() == slot.shape()
                })
            };
            if let Some(array) = given.get(at) {
                if let Some(buffer) = numpy.is_plain_array(array).then(|| borrow(array)).flatten() {
                    buffers.push(buffer);
                    continue;
                }
                numpy.helpers.call_method1(python, "check_output", (array, layout))?;
            }
            let array = numpy.empty.bind(python).call1(layout.bind(python))?;
            let buffer = WritableBuffer::of(&array, std::iter::empty());
            buffers
                .push(buffer.ok_or_else(|| PyMemoryError::new_err("cannot use the memory of a new array"))?);
            fresh.push((at, array));
        }

        let inputs: Vec<_> = arguments.iter().map(Argument::input).collect();
        let rooms = slots.iter().zip(&mut buffers);
        let mut outputs: Vec<_> =
            rooms.map(|(slot, buffer)| Output::from_bytes(slot.element(), buffer.bytes_mut())).collect();
        python.detach(|| self.kernel.call(pool, &inputs, &mut outputs)).map_err(run_error)?;

        if let Some(out) = out {
            fresh
                .into_iter()
                .try_for_each(|(at, array)| given[at].set_item(PyEllipsis::get(python), array))?;
            return Ok(out);
        }
        let unwrap_scalar = |(at, array): (usize, Bound<'py, PyAny>)| match slots[at].shape() {
            [] => array.get_item(()),
            _ => Ok(array),
        };
        match <[_; 1]>::try_from(fresh) {
            Ok([only]) => unwrap_scalar(only),
            Err(several) => {
                let results = several.into_iter().map(unwrap_scalar).collect::<PyResult<Vec<_>>>()?;
                Ok(PyTuple::new(python, results)?.into_any())
            }
        }
    }
}
