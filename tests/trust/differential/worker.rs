//! Cases run in a second process, so that a stray access or a hang is a fault that can shrink.

use std::io::{BufRead, BufReader, Write};
use std::panic::{self, AssertUnwindSafe};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;
use std::{io, thread};

use super::case::Case;
use super::judge::{Facts, Judge};
use crate::second_process;

/// Sets answers apart from what the test harness prints.
const ANSWER: &str = "answer: ";
/// Only a hang takes this long, even unoptimised on a busy machine.
const PATIENCE: Duration = Duration::from_secs(120);

pub type Verdict = Result<Facts, String>;

/// A case as it goes down the pipe.
type Fields = (String, Vec<(String, i64)>, Vec<String>, bool, u32, u64, bool);

pub struct Worker {
    process: Child,
    answers: Receiver<String>,
}

impl Worker {
    /// Starts the running test again, in a process where it calls `serve`.
    pub fn start() -> Self {
        let mut command = second_process::command();
        let mut process =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let (lines, (sender, answers)) = (BufReader::new(process.stdout.take().unwrap()).lines(), channel());
        thread::spawn(move || {
            let mut answers =
                lines.map_while(Result::ok).filter_map(|line| Some(line.split_once(ANSWER)?.1.to_owned()));
            answers.try_for_each(|answer| sender.send(answer))
        });
        Self { process, answers }
    }

    pub fn judge(&mut self, case: &Case) -> Verdict {
        let Case { main, sizes, steps, is_rounded, last_place_units, seed, has_awkward_data } = case.clone();
        let sizes = sizes.into_iter().map(|(name, value)| (name.to_string(), value)).collect();
        let fields: Fields = (main, sizes, steps, is_rounded, last_place_units, seed, has_awkward_data);
        let line = serde_json::to_string(&fields).unwrap() + "\n";
        self.process.stdin.as_ref().unwrap().write_all(line.as_bytes()).unwrap();
        let fault = match self.answers.recv_timeout(PATIENCE) {
            Ok(answer) => return serde_json::from_str(&answer).unwrap(),
            Err(RecvTimeoutError::Timeout) => "a hang: no answer came".to_owned(),
            Err(RecvTimeoutError::Disconnected) => format!("a crash: {}", self.process.wait().unwrap()),
        };
        *self = Self::start();
        Err(fault)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).unwrap();
    }
}

/// Judges each case on standard input.
pub fn serve() {
    let mut judge = Judge::new();
    for line in io::stdin().lines() {
        let (main, sizes, steps, is_rounded, last_place_units, seed, has_awkward_data): Fields =
            serde_json::from_str(&line.unwrap()).unwrap();
        let sizes = sizes.into_iter().map(|(name, value)| (name.into(), value)).collect();
        let case = Case { main, sizes, steps, is_rounded, last_place_units, seed, has_awkward_data };
        let verdict: Verdict =
            panic::catch_unwind(AssertUnwindSafe(|| judge.judge(&case))).unwrap_or_else(|panic| {
                let message =
                    panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
                Err(format!("a panic: {}", message.unwrap_or_default()))
            });
        println!("{ANSWER}{}", serde_json::to_string(&verdict).unwrap());
    }
}
