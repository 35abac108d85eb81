//! Runs the command in a scratch folder.

use std::fs::{self, File};
use std::io::{Read, Seek};
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};
use std::{fmt, thread};

pub const RISEC: &str = env!("CARGO_BIN_EXE_risec");
/// Only a hang takes this long, even unoptimised on a busy machine.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Folder(tempfile::TempDir);

pub struct Answer {
    /// Absent after a signal or a hang.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path().join(name), contents).unwrap();
    }

    pub fn run(&self, command: &mut Command) -> Answer {
        let [stdout, stderr] = [(); 2].map(|()| tempfile::tempfile().unwrap());
        command
            .current_dir(self.path())
            .stdout(stdout.try_clone().unwrap())
            .stderr(stderr.try_clone().unwrap());
        let (mut child, start) = (command.spawn().unwrap(), Instant::now());
        while child.try_wait().unwrap().is_none() {
            if start.elapsed() > PATIENCE {
                child.kill().unwrap();
            }
            thread::sleep(Duration::from_millis(2));
        }
        Answer { status: child.wait().unwrap().code(), stdout: contents(stdout), stderr: contents(stderr) }
    }
}

fn contents(mut file: File) -> String {
    let mut text = String::new();
    file.rewind().and_then(|()| file.read_to_string(&mut text)).unwrap();
    text
}

/// Standard output, standard error, and the exit status unless it is 0.
impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}{}", self.stdout, self.stderr)?;
        match self.status {
            Some(0) => Ok(()),
            Some(status) => writeln!(out, "[exit {status}]"),
            None => writeln!(out, "[killed]"),
        }
    }
}
