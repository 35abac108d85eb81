//! `risec verify`.

use crate::cli::Failure;

#[derive(clap::Args)]
pub struct Verify {}

impl Verify {
    pub fn run(self) -> Result<(), Failure> {
        Err(Failure::Usage("`verify` is not available yet".into()))
    }
}
