//! Faults, ready to show.

use std::fmt;

use risec_rise::Diagnostic;

/// A fault in a program, a strategy or the data. It displays as the command prints it, with the
/// lines of source that it concerns.
#[derive(Clone, PartialEq, Eq)]
pub struct Error {
    message: String,
    rendered: String,
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self::showing(Diagnostic::error(message), &[])
    }

    pub(crate) fn showing(diagnostic: Diagnostic, sources: &[&risec_rise::Source]) -> Self {
        Self { rendered: diagnostic.render(sources), message: diagnostic.message }
    }

    /// The headline alone, without `error:` and the source.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.rendered)
    }
}

/// The same as `Display`, so that `unwrap` and `main` show something readable.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl std::error::Error for Error {}

impl From<risec_runtime::Error> for Error {
    fn from(error: risec_runtime::Error) -> Self {
        Self::new(error.to_string())
    }
}
