//! Runs the current test again in a process of its own, away from the other tests' memory and crashes.

use std::process::Command;
use std::{env, thread};

const MARK: &str = "RISEC_TEST_SECOND_PROCESS";

pub fn command() -> Command {
    let mut command = Command::new(env::current_exe().unwrap());
    let test = thread::current().name().expect("a test's thread has its name").to_owned();
    command.args(["--exact", &test, "--nocapture"]).env(MARK, "1");
    command
}

pub fn is_this() -> bool {
    env::var_os(MARK).is_some()
}
