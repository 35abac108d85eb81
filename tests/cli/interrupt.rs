//! Presses Ctrl-C on the command.

use std::process::{Child, Command};

use super::folder::{Folder, RISEC};

/// The command with SIGINT in effect, which a background job inherits as ignored.
pub fn interruptible(folder: &Folder) -> Command {
    let mut command = Command::new("env");
    command.args(["--default-signal=INT", RISEC]).current_dir(folder.path());
    command
}

pub fn interrupt(child: &Child) {
    assert!(
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
}
