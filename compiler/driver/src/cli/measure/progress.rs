//! A progress bar on standard error, when that is a terminal.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use risec_elevate::Observer;

const BAR_WIDTH: usize = 24;
const LABEL_WIDTH: usize = 50;
const LINE_WIDTH: usize = 78;
const CLEAR_LINE: &str = "\r\x1b[K";

/// Clears its line when dropped.
pub struct Progress {
    is_shown: bool,
    has_text: AtomicBool,
}

impl Progress {
    pub fn new() -> Self {
        Self {
            is_shown: io::stderr().is_terminal()
                && std::env::var_os("TERM").is_none_or(|term| term != "dumb"),
            has_text: AtomicBool::new(false),
        }
    }

    /// Shows that `fraction` of the job is done, and what happens now.
    pub fn show(&self, fraction: f64, label: &str) {
        let filled = "#".repeat((fraction.clamp(0.0, 1.0) * BAR_WIDTH as f64) as usize);
        let label = risec_runtime::files::excerpt(label);
        self.write(&format!("[{filled:BAR_WIDTH$}] {label:.LABEL_WIDTH$}"));
    }

    pub fn clear(&self) {
        self.write("");
    }

    fn write(&self, line: &str) {
        let had_text = self.has_text.swap(!line.is_empty(), Ordering::Relaxed);
        if self.is_shown && (had_text || !line.is_empty()) {
            let _ = io::stderr().write_all(format!("{CLEAR_LINE}{line}").as_bytes());
        }
    }
}

impl Observer for Progress {
    fn progress(&self, text: &str) {
        self.write(&format!("{text:.LINE_WIDTH$}"));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.clear();
    }
}
