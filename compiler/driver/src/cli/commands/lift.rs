//! `risec lift`.

use crate::cli::Failure;

#[derive(clap::Args)]
pub struct Lift {}

impl Lift {
    pub fn run(self) -> Result<(), Failure> {
        Err(Failure::Usage("`lift` is not available yet".into()))
    }
}
