//! `risec check`.

use std::path::{Path, PathBuf};

use crate::cli::data::Given;
use crate::cli::options::{Binding, CompileOptions, EntryOptions, is_strategy_file};
use crate::cli::{Failure, print, say};
use crate::strategy::Files;
use crate::{Source, Strategy};

#[derive(clap::Args)]
pub struct Check {
    /// RISE programs and .elv files, and any NAME=VALUE inputs that fix the programs' sizes
    #[arg(value_name = "FILE", required = true)]
    arguments: Vec<PathBuf>,

    /// Also check this strategy, and apply it to each program
    #[arg(short, long)]
    strategy: Option<String>,

    /// Print the type and the paths of each definition, and each program's signature
    #[arg(long)]
    types: bool,

    #[command(flatten)]
    entry: EntryOptions,

    #[command(flatten)]
    compile: CompileOptions,
}

impl Check {
    pub fn run(self) -> Result<(), Failure> {
        let (mut paths, mut inputs) = (Vec::new(), Vec::new());
        for argument in &self.arguments {
            match argument.to_str().and_then(|text| Binding::parse(text).ok()) {
                Some(binding) if !argument.exists() => inputs.push(binding),
                _ => paths.push(argument),
            }
        }
        if paths.is_empty() {
            return Err(Failure::Usage("there is no file to check".to_owned()));
        }
        let strategy = self.strategy.as_deref().map(|text| self.check_strategy(text)).transpose()?;
        if strategy.is_none() {
            self.used_files()?.warnings.iter().for_each(say);
        }
        let mut outcome = Ok(());
        for path in paths {
            let checked = if is_strategy_file(path) {
                self.check_strategy_file(path)
            } else {
                self.check_program(path, &inputs, strategy.as_ref())
            };
            if let Err(Failure::Fault(error)) = checked {
                say(error);
                outcome = Err(Failure::Reported);
            } else {
                checked?;
            }
        }
        outcome
    }

    fn check_strategy(&self, text: &str) -> Result<Strategy, Failure> {
        let strategy = self.compile.strategy(Some(text))?;
        self.print_type(|| entry(text, &strategy.type_text(), &strategy.behaviour()))?;
        Ok(strategy)
    }

    fn check_strategy_file(&self, path: &Path) -> Result<(), Failure> {
        let mut scope = self.used_files()?;
        scope.warnings.clear();
        let definitions = scope.add(&Source::read(path)?)?;
        scope.warnings.iter().for_each(say);
        definitions
            .iter()
            .try_for_each(|(name, ty)| self.print_type(|| entry(name, ty, &scope.behaviour(name))))
    }

    fn check_program(
        &self,
        path: &Path,
        inputs: &[Binding],
        strategy: Option<&Strategy>,
    ) -> Result<(), Failure> {
        let program = Given::read(&self.entry.load(path)?, inputs, &self.entry.sizes()?)?.specialised()?;
        self.print_type(|| program.signature())?;
        if let Some(strategy) = strategy {
            strategy.check_on(&program)?;
            strategy.apply(&program, self.compile.options())?;
        }
        Ok(())
    }

    fn used_files(&self) -> Result<Files, Failure> {
        Ok(Files::of(&self.compile.used_files()?)?)
    }

    fn print_type(&self, line: impl FnOnce() -> String) -> Result<(), Failure> {
        if self.types { print(&line()) } else { Ok(()) }
    }
}

fn entry(name: &str, ty: &str, behaviour: &[String]) -> String {
    behaviour.iter().fold(format!("{name} : {ty}"), |text, line| format!("{text}\n    {line}"))
}
