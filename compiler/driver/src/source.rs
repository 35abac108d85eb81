//! Source text in either language.

use std::path::Path;
use std::sync::Arc;

use risec_rise::Diagnostic;
use risec_runtime::files::read_text;

use crate::Error;

/// Nothing larger is read. The parsers have their own, lower limits on the decoded text.
const MAX_FILE_BYTES: u64 = 64 << 20;

/// RISE or ELEVATE text, with the name that messages give it.
#[derive(Clone, Debug)]
pub struct Source(pub(crate) Arc<risec_rise::Source>);

impl Source {
    /// Text from memory. A byte-order mark and CRLF line ends make no difference.
    pub fn new(name: &str, text: &str) -> Self {
        let text = text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n");
        Self(Arc::new(risec_rise::Source::new(name, text)))
    }

    /// A file in UTF-8 or UTF-16.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let name = path.as_ref().display().to_string();
        match read_text(path.as_ref(), MAX_FILE_BYTES) {
            Ok(text) => Ok(Self::new(&name, &text)),
            Err(error) => Err(Error::new(format!("cannot read {name}: {error}"))),
        }
    }

    /// The name in messages.
    pub fn name(&self) -> &str {
        self.0.name()
    }

    /// The decoded text.
    pub fn text(&self) -> &str {
        self.0.text()
    }

    pub(crate) fn error(&self, diagnostic: Diagnostic) -> Error {
        Error::showing(diagnostic, &[&self.0])
    }
}
