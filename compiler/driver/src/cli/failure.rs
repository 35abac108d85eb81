//! The ways in which a subcommand stops early.

use std::io::{self, ErrorKind};

use super::say;
use crate::Error;

pub enum Failure {
    /// A fault in the program, the strategy or the data.
    Fault(Error),
    /// A fault whose message is out already.
    Reported,
    Usage(String),
    /// Whoever read standard output has seen enough.
    ClosedPipe,
}

impl Failure {
    /// Prints the message, and gives the exit status.
    pub fn report(self) -> u8 {
        match self {
            Self::Fault(error) => {
                say(error);
                1
            }
            Self::Reported => 1,
            Self::Usage(message) => {
                say(Error::new(message));
                2
            }
            Self::ClosedPipe => 0,
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Fault(error)
    }
}

impl From<risec_runtime::Error> for Failure {
    fn from(error: risec_runtime::Error) -> Self {
        Self::Fault(error.into())
    }
}

/// Only standard output is written with bare I/O errors; files are named where they fail.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        if error.kind() == ErrorKind::BrokenPipe {
            return Self::ClosedPipe;
        }
        let error = risec_runtime::Error::from(error);
        Self::Fault(Error::new(format!("cannot write to standard output: {error}")))
    }
}
