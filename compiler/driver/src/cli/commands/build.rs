//! `risec build`.

use crate::cli::Failure;

#[derive(clap::Args)]
pub struct Build {}

impl Build {
    pub fn run(self) -> Result<(), Failure> {
        Err(Failure::Usage("`build` is not available yet".into()))
    }
}
