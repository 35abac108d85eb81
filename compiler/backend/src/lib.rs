//! Native code from machine-level loops: Cranelift, and a back end for wide x86 vectors.

mod cranelift;
mod declared;
mod extensions;
pub mod ir;
mod isa;
mod jit;
mod link;
mod listing;
mod lower;
pub mod object;
mod ssa;
mod target;
mod types;
mod verify;
mod wide;

pub use declared::Declared;
pub use extensions::Extensions;
pub use isa::Isa;
pub use jit::{Code, compile};
pub use listing::{assembly, clif};
pub use verify::verify;
