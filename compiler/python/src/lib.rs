//! The module `risec._native`: the part of the Python package that every call goes through.
//!
//! It reads arrays through the buffer protocol, so it is tied to no version of NumPy. What is rare,
//! such as copying a strided array, is left to `risec/_arrays.py`.

mod arguments;
mod buffer;
mod compiler;
mod dispatcher;
mod errors;
mod numpy;
mod specialised;

use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;

use pyo3::prelude::*;

/// Runs a `risec` command line, and gives the exit status.
#[pyfunction]
fn main(python: Python, arguments: Vec<OsString>) -> u8 {
    python.detach(|| {
        let status = risec::cli::main(arguments);
        // Only a Rust `main` flushes by itself.
        let _ = std::io::stdout().flush();
        status
    })
}

/// The text of a source file, in any encoding that the command reads.
#[pyfunction]
fn read_source(path: PathBuf) -> PyResult<String> {
    Ok(risec::Source::read(path).map_err(errors::compile_error)?.text().to_owned())
}

// The locks here are taken only with the GIL, which is why a fork never finds one held.
#[pymodule(gil_used = true)]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(read_source, module)?)?;
    module.add_class::<dispatcher::Dispatcher>()
}
