//! `risec run`.

use crate::cli::data::{Destination, Given, Tolerance, print_result};
use crate::cli::options::{CompileOptions, ProgramOptions, RunOptions};
use crate::cli::{Failure, say};

#[derive(clap::Args)]
pub struct Run {
    #[command(flatten)]
    program: ProgramOptions,

    /// An ELEVATE expression, or a .elv file whose `main` is used [default: auto]
    #[arg(short, long)]
    strategy: Option<String>,

    /// Write the result to a .npy, .npz, .csv or .tsv file instead of printing it
    #[arg(short, long, value_name = "FILE", value_parser = Destination::parse)]
    output: Option<Destination>,

    #[command(flatten)]
    compile: CompileOptions,

    #[command(flatten)]
    running: RunOptions,

    /// Run the reference interpreter on the unscheduled program
    #[arg(long, conflicts_with = "verify")]
    interpret: bool,
}

impl Run {
    pub fn run(self) -> Result<(), Failure> {
        let (program, options) = (self.program.load()?, self.compile.options());
        let strategy =
            (!self.interpret).then(|| self.compile.strategy(self.strategy.as_deref())).transpose()?;
        let given = Given::read(&program, &self.program.inputs, &self.program.entry.sizes()?)?;
        if !self.program.entry.has_sizes() && self.running.seed.is_none() {
            given.require_all()?;
        }
        let inputs = given.fill(self.running.seed.unwrap_or(0))?;
        if let Some(output) = &self.output {
            output.check_holds(&inputs.closed)?;
        }
        let kernel = match &strategy {
            Some(strategy) => program.compile(strategy, &inputs.sizes, options)?,
            None => program.interpreted(&inputs.sizes)?,
        };
        let pool = self.running.pool()?;
        let results = kernel.run(&pool, &inputs.slices())?;
        if self.running.verify {
            let expected = program.interpreted(&inputs.sizes)?.run(&pool, &inputs.slices())?;
            Tolerance::new(&inputs, &kernel, &pool, options)
                .check(("the compiled code", &results), ("the interpreter", &expected))?;
            say("verified: the result agrees with the interpreter");
        }
        match &self.output {
            Some(output) => Ok(output.write(kernel.outputs(), &results)?),
            None => Ok(print_result(inputs.closed.typed.body.ty(), &results)?),
        }
    }
}
