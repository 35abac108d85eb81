//! `risec lift`.

use std::path::PathBuf;

use crate::Source;
use crate::cli::{Failure, print, say};
use crate::strategy::Files;

#[derive(clap::Args)]
pub struct Lift {
    /// A .elv file with definitions of the form `let NAME = lift ..`
    file: PathBuf,

    /// Bring the names of a .elv file into scope
    #[arg(long = "use", value_name = "FILE.elv")]
    uses: Vec<PathBuf>,
}

impl Lift {
    pub fn run(self) -> Result<(), Failure> {
        let used = self.uses.iter().map(Source::read).collect::<Result<Vec<_>, _>>()?;
        let mut files = Files::of(&used)?;
        let definitions = files.add(&Source::read(&self.file)?)?;
        files.warnings.iter().for_each(say);
        let texts: Vec<_> = definitions.iter().filter_map(|(name, _)| files.lifted_text(name)).collect();
        if texts.is_empty() {
            return Err(crate::Error::new(format!("{} lifts nothing", self.file.display())).into());
        }
        print(&texts.join("\n\n"))
    }
}
