//! The back end for AVX2 and AVX-512.
use crate::{link::Symbols, ssa, target::Target};
pub struct Compiled {
    pub bytes: Vec<u8>,
    pub relocations: Vec<cranelift_module::ModuleReloc>,
}
pub fn compile(_: &ssa::Function, _: Target, _: &Symbols) -> Result<Compiled, String> {
    Err("no wide back end yet".into())
}
