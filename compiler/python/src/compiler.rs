//! Runs the compiler without the GIL, and never across a fork.

use pyo3::prelude::*;

/// Holds the lock of `risec/_forks.py`.
pub struct Compiler<'py>(Bound<'py, PyAny>);

impl<'py> Compiler<'py> {
    pub fn acquire(python: Python<'py>) -> PyResult<Self> {
        let lock = python.import("risec._forks")?.getattr("COMPILING")?;
        lock.call_method0("acquire")?;
        Ok(Self(lock))
    }

    /// Other Python threads go on meanwhile.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.0.py().detach(work)
    }
}

impl Drop for Compiler<'_> {
    fn drop(&mut self) {
        if let Err(error) = self.0.call_method0("release") {
            error.write_unraisable(self.0.py(), Some(&self.0));
        }
    }
}
