//! The back end for AVX2 and AVX-512: instructions by mnemonic, registers from regalloc2, and bytes
//! from iced-x86.

mod control;
mod emit;
mod forms;
mod machine;
mod memory;
mod scalar;
mod select;
mod shuffle;
mod vector;

use cranelift_module::ModuleReloc;
use regalloc2::RegallocOptions;

pub use self::forms::register_form;
use crate::link::{Symbols, message};
use crate::ssa;
use crate::target::Target;

/// A function's code and constants, which need 64-byte alignment.
pub struct Compiled {
    pub bytes: Vec<u8>,
    pub relocations: Vec<ModuleReloc>,
}

pub fn compile(function: &ssa::Function, target: Target, symbols: &Symbols) -> Result<Compiled, String> {
    let program = select::select(function, target, symbols);
    let options = RegallocOptions { validate_ssa: cfg!(debug_assertions), ..RegallocOptions::default() };
    let allocation = regalloc2::run(&program, &program.environment(), &options).map_err(message)?;
    emit::emit(&program, &allocation, symbols.is_position_independent).map_err(message)
}
