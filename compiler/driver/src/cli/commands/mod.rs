//! The subcommands, one file each.

mod bench;
mod check;
mod run;
mod show;

use super::Failure;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Compile a program, run it, and print or save the result
    Run(run::Run),
    /// Type-check programs and strategies
    Check(check::Check),
    /// Print a program at one stage of compilation
    Show(show::Show),
    /// Time strategies against each other on one program
    Bench(bench::Bench),
}

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        match self {
            Self::Run(command) => command.run(),
            Self::Check(command) => command.run(),
            Self::Show(command) => command.run(),
            Self::Bench(command) => command.run(),
        }
    }
}
