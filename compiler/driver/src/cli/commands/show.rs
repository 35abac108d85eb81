//! `risec show`.

mod steps;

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

    /// What to print [default: loops]
    #[arg(long, value_enum)]
    stage: Option<Stage>,

    /// List each top-level step of the strategy, with its time and the loops that it leaves
    #[arg(long)]
    steps: bool,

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
        let mut strategy = self.compile.strategy(self.strategy.as_deref())?;
        let program =
            Given::read(&program, &self.program.inputs, &self.program.entry.sizes()?)?.specialised()?;
        if self.steps {
            let (listing, outcome) = steps::list(&mut strategy, &program, options);
            print(&listing)?;
            outcome?;
        }
        let Some(stage) = self.stage.or((!self.steps).then_some(Stage::Loops)) else { return Ok(()) };
        let loops = || program.loops(&strategy, options);
        let error = |fault| program.source.error(fault);
        print(&match stage {
            Stage::Rise => strategy.apply(&program, options)?.typed.to_string(),
            Stage::Outline => loops()?.outline(),
            Stage::Loops => loops()?.to_string(),
            Stage::Clif => loops()?.clif().map_err(error)?,
            Stage::Asm => loops()?.assembly().map_err(error)?,
        })
    }
}
