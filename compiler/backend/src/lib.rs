//! Native code from machine-level loops: Cranelift, and a back end for wide x86 vectors.

pub mod ir;
mod isa;

pub use isa::Isa;
