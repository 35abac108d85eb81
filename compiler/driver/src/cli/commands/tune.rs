//! `risec tune`.

use crate::cli::Failure;

#[derive(clap::Args)]
pub struct Tune {}

impl Tune {
    pub fn run(self) -> Result<(), Failure> {
        Err(Failure::Usage("`tune` is not available yet".into()))
    }
}
