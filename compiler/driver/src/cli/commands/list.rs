//! `risec list`.

use crate::cli::Failure;

#[derive(clap::Args)]
pub struct List {}

impl List {
    pub fn run(self) -> Result<(), Failure> {
        Err(Failure::Usage("`list` is not available yet".into()))
    }
}
