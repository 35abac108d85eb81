//! `risec lsp`.

use crate::cli::Failure;

#[derive(clap::Args)]
pub struct Lsp {}

impl Lsp {
    pub fn run(self) -> Result<(), Failure> {
        Err(Failure::Usage("`lsp` is not available yet".into()))
    }
}
