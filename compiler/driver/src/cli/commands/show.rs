//! `risec show`.

use crate::cli::data::Given;
use crate::cli::options::{CompileOptions, ProgramOptions};
use crate::cli::{Failure, print};

#[derive(clap::Args)]
pub struct Show {
    #[command(flatten)]
    program: ProgramOptions,

    /// An ELEVATE expression, or a .elv file whose `main` is used [default: auto]
    #[arg(short, long)]
    strategy: Option<String>,

    /// What to print
    #[arg(long, value_enum, default_value_t = Stage::Loops)]
    stage: Stage,

    #[command(flatten)]
    compile: CompileOptions,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Stage {
    /// The program as the strategy left it
    Rise,
    /// The loops as the strategy built them
    Outline,
    /// The optimised loop nest
    Loops,
    /// Cranelift IR
    Clif,
    /// Machine code
    Asm,
}

impl Show {
    pub fn run(self) -> Result<(), Failure> {
        let (program, options) = (self.program.load()?, self.compile.options());
        let strategy = self.compile.strategy(self.strategy.as_deref())?;
        let program =
            Given::read(&program, &self.program.inputs, &self.program.entry.sizes()?)?.specialised()?;
        let loops = || program.loops(&strategy, options);
        let error = |fault| program.source.error(fault);
        print(&match self.stage {
            Stage::Rise => strategy.apply(&program, options)?.typed.to_string(),
            Stage::Outline => loops()?.outline(),
            Stage::Loops => loops()?.to_string(),
            Stage::Clif => loops()?.clif().map_err(error)?,
            Stage::Asm => loops()?.assembly().map_err(error)?,
        })
    }
}
