//! From the arguments of a Python call to the arrays that a kernel reads.

use pyo3::exceptions::{PyMemoryError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt, PyTuple};
use risec::{Array, Element, Input, Number, Program};

use crate::buffer::Buffer;
use crate::errors::input_error;
use crate::numpy::Numpy;

/// The parameters of a program.
pub struct Parameters(Vec<Parameter>);

struct Parameter {
    name: String,
    /// The name and element type of each of its arrays.
    arrays: Vec<(String, Element)>,
}

/// One input, in the element type that the kernel wants.
pub enum Argument<'py> {
    Borrowed(Buffer<'py>),
    Converted(Array),
}

impl Parameters {
    pub fn of(program: &Program) -> Self {
        let owner = |(name, _): &(String, Element)| name.split('.').next().unwrap_or_default().to_owned();
        let inputs = program.inputs();
        let groups = inputs.chunk_by(|left, right| left.0 != right.0 && owner(left) == owner(right));
        Self(groups.map(|arrays| Parameter { name: owner(&arrays[0]), arrays: arrays.to_vec() }).collect())
    }

    /// Gives every input, and the keyword argument `out`.
    pub fn bind<'py>(
        &self,
        numpy: &Numpy,
        positional: &Bound<'py, PyTuple>,
        named: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<(Vec<Argument<'py>>, Option<Bound<'py, PyAny>>)> {
        if positional.len() > self.0.len() {
            let (wanted, given) = (self.0.len(), positional.len());
            return Err(PyTypeError::new_err(format!("the kernel takes {wanted} inputs, not {given}")));
        }
        let mut values: Vec<_> = positional.iter().map(Some).collect();
        values.resize(self.0.len(), None);
        let mut out = None;
        for (name, value) in named.into_iter().flatten() {
            match name.extract()? {
                "out" => out = Some(value).filter(|value| !value.is_none()),
                name => match self.0.iter().position(|parameter| parameter.name == name) {
                    Some(at) if values[at].is_none() => values[at] = Some(value),
                    Some(_) => {
                        return Err(PyTypeError::new_err(format!("the input `{name}` is given twice")));
                    }
                    None => return Err(PyTypeError::new_err(format!("the kernel has no input `{name}`"))),
                },
            }
        }
        let mut arguments = Vec::with_capacity(self.0.len());
        for (Parameter { name, arrays }, value) in self.0.iter().zip(values) {
            let value =
                value.ok_or_else(|| PyTypeError::new_err(format!("the input `{name}` is missing")))?;
            for ((name, element), part) in arrays.iter().zip(parts(name, arrays.len(), value)?) {
                arguments.push(Argument::new(numpy, name, *element, &part)?);
            }
        }
        Ok((arguments, out))
    }
}

/// The arrays of a value: itself, or the items of a tuple where its type holds pairs.
pub fn parts<'py>(name: &str, count: usize, value: Bound<'py, PyAny>) -> PyResult<Vec<Bound<'py, PyAny>>> {
    if count == 1 {
        return Ok(vec![value]);
    }
    match value.cast::<PyTuple>() {
        Ok(tuple) if tuple.len() == count => Ok(tuple.iter().collect()),
        _ => Err(input_error(format!("error: `{name}` holds pairs, so it needs a tuple of {count} arrays"))),
    }
}

impl<'py> Argument<'py> {
    fn new(numpy: &Numpy, name: &str, element: Element, value: &Bound<'py, PyAny>) -> PyResult<Self> {
        let no_memory = |error: risec::RuntimeError| PyMemoryError::new_err(error.to_string());
        if let Some(number) = number(value).and_then(|number| element.convert(number)) {
            return Ok(Self::Converted(Array::from_fn(element, Vec::new(), |_| number).map_err(no_memory)?));
        }
        let buffer = match numpy.is_plain_array(value).then(|| Buffer::of(value)).flatten() {
            Some(buffer) => buffer,
            None => Buffer::of(&numpy.helpers.bind(value.py()).call_method1("dense", (name, value))?)
                .ok_or_else(|| input_error(format!("error: cannot read the memory of `{name}`")))?,
        };
        if buffer.element() == element {
            return Ok(Self::Borrowed(buffer));
        }
        let mut copy = Array::zeroed(buffer.element(), buffer.shape().to_vec()).map_err(no_memory)?;
        copy.bytes_mut().copy_from_slice(buffer.bytes());
        let converted =
            copy.convert(element).map_err(|error| input_error(format!("error: input `{name}`: {error}")));
        converted.map(Self::Converted)
    }

    pub fn shape(&self) -> &[usize] {
        match self {
            Self::Borrowed(buffer) => buffer.shape(),
            Self::Converted(array) => array.shape(),
        }
    }

    pub fn input(&self) -> Input<'_> {
        match self {
            Self::Borrowed(buffer) => Input::from_bytes(buffer.element(), buffer.bytes()),
            Self::Converted(array) => array.into(),
        }
    }

    pub fn buffer(&self) -> Option<&Buffer<'py>> {
        match self {
            Self::Borrowed(buffer) => Some(buffer),
            Self::Converted(_) => None,
        }
    }
}

fn number(value: &Bound<PyAny>) -> Option<Number> {
    match value.cast::<PyFloat>() {
        Ok(float) => Some(Number::F64(float.value())),
        Err(_) => value.cast::<PyInt>().ok()?.extract().ok().map(Number::Integer),
    }
}
