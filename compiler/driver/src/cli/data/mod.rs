//! Values on their way into and out of a kernel.

mod destination;
mod format;
mod inputs;
mod json;
mod literal;
mod tolerance;
mod value;

pub use destination::{Destination, write_file};
pub use inputs::{Given, Inputs};
pub use json::print_result;
pub use tolerance::Tolerance;
