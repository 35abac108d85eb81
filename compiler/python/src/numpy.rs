//! The few things that a call needs of NumPy. They load with the first kernel, so that the command
//! starts without them.

use pyo3::prelude::*;
use risec::Element;

pub struct Numpy {
    pub ndarray: Py<PyAny>,
    pub empty: Py<PyAny>,
    /// The module `risec._arrays`.
    pub helpers: Py<PyModule>,
}

impl Numpy {
    pub fn import(python: Python) -> PyResult<Self> {
        let numpy = python.import("numpy")?;
        Ok(Self {
            ndarray: numpy.getattr("ndarray")?.unbind(),
            empty: numpy.getattr("empty")?.unbind(),
            helpers: python.import("risec._arrays")?.unbind(),
        })
    }

    /// Whether this is an `ndarray` and no subclass, whose memory might not be all that it means.
    pub fn is_plain_array(&self, value: &Bound<PyAny>) -> bool {
        value.get_type().is(&self.ndarray)
    }

    pub fn dtype(&self, python: Python, element: Element) -> PyResult<Py<PyAny>> {
        self.helpers.call_method1(python, "dtype_of", (element.name(),))
    }
}
