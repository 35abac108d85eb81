//! The subcommands, one file each.

mod bench;
mod build;
mod check;
mod completions;
mod fmt;
mod lift;
mod list;
mod lsp;
mod run;
mod show;
mod tune;
mod verify;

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
    /// Search the parameters that a strategy leaves open, and write the best
    Tune(tune::Tune),
    /// Test the rules and instructions of an ELEVATE file against the interpreter
    Verify(verify::Verify),
    /// Print the rules that an ELEVATE file lifts along its ornaments
    Lift(lift::Lift),
    /// Compile a program to a library or an object file, with a C header
    Build(build::Build),
    /// Format RISE and ELEVATE files
    Fmt(fmt::Fmt),
    /// Show the library's strategies, with their types
    List(list::List),
    /// Serve an editor over the Language Server Protocol
    Lsp(lsp::Lsp),
    /// Print a completion script for a shell
    Completions(completions::Completions),
}

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        match self {
            Self::Run(command) => command.run(),
            Self::Check(command) => command.run(),
            Self::Show(command) => command.run(),
            Self::Bench(command) => command.run(),
            Self::Tune(command) => command.run(),
            Self::Verify(command) => command.run(),
            Self::Lift(command) => command.run(),
            Self::Build(command) => command.run(),
            Self::Fmt(command) => command.run(),
            Self::List(command) => command.run(),
            Self::Lsp(command) => command.run(),
            Self::Completions(command) => command.run(),
        }
    }
}
