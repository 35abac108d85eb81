//! The package's exceptions, which `risec/_errors.py` defines.

use std::fmt::Display;

use pyo3::{PyErr, import_exception};

import_exception!(risec._errors, CompileError);
import_exception!(risec._errors, InputError);
import_exception!(risec._errors, RunError);

pub fn compile_error(error: risec::Error) -> PyErr {
    CompileError::new_err(error.to_string())
}

pub fn input_error(error: impl Display) -> PyErr {
    InputError::new_err(error.to_string())
}

pub fn run_error(error: risec::Error) -> PyErr {
    RunError::new_err(error.to_string())
}
