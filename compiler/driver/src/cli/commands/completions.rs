//! `risec completions`.

use crate::cli::Failure;

#[derive(clap::Args)]
pub struct Completions {}

impl Completions {
    pub fn run(self) -> Result<(), Failure> {
        Err(Failure::Usage("`completions` is not available yet".into()))
    }
}
