//! `risec completions`.

use clap::CommandFactory;
use clap_complete::Shell;

use crate::cli::{Arguments, Failure, print};

#[derive(clap::Args)]
pub struct Completions {
    /// The shell that will read the script
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Result<(), Failure> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Arguments::command(), "risec", &mut script);
        print(&String::from_utf8_lossy(&script))
    }
}
