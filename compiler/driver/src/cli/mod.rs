//! The `risec` command: parses the arguments, runs a subcommand, and reports how it ended.

mod commands;
mod data;
mod failure;
mod measure;
mod options;
mod tuner;

use std::ffi::OsString;
use std::io::{self, Write};
use std::{fmt, panic};

use clap::Parser;

use crate::Error;
use commands::Command;
use failure::Failure;

/// An optimising compiler for RISE programs scheduled in ELEVATE.
#[derive(Parser)]
#[command(name = "risec", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

/// Runs a command line, and gives the exit status: 0 done, 1 a fault, 2 wrong usage.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let command = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments.command,
        Err(usage) if usage.use_stderr() => {
            let _ = usage.print();
            return 2;
        }
        Err(help) => return help.print().map_or_else(|error| Failure::from(error).report(), |()| 0),
    };
    survive_file_size_limit();
    panic::set_hook(Box::new(|panic| {
        let what = panic.payload_as_str().unwrap_or("an invariant failed");
        let place = panic.location().map(|place| format!(", at {place}")).unwrap_or_default();
        say(Error::new(format!("internal error: {what}\nthis is a bug in risec{place}")));
    }));
    panic::catch_unwind(|| command.run())
        .unwrap_or(Err(Failure::Reported))
        .map_or_else(Failure::report, |()| 0)
}

/// Writes a line to standard error, if anyone is listening.
fn say(line: impl fmt::Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

/// Writes text to standard output, ending in one newline.
fn print(text: &str) -> Result<(), Failure> {
    Ok(writeln!(io::stdout(), "{}", text.trim_end())?)
}

/// Makes a write past `ulimit -f` fail like one to a full disk, instead of killing the process.
#[allow(unsafe_code)]
fn survive_file_size_limit() {
    // SAFETY: ignoring a signal installs no handler.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
}
