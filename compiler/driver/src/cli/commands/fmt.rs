//! `risec fmt`.

use crate::cli::Failure;

#[derive(clap::Args)]
pub struct Fmt {}

impl Fmt {
    pub fn run(self) -> Result<(), Failure> {
        Err(Failure::Usage("`fmt` is not available yet".into()))
    }
}
