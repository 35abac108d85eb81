//! From a lowered RISE program to optimised loops, and on to a callable kernel.

mod emit;
mod export;
mod facts;
mod instructions;
mod ir;
mod kernel;
mod lower;
mod passes;
mod print;
mod verify;

use std::fmt;

pub use export::{Export, is_passed_by_value};
pub use instructions::{check_declaration, select_instructions};
pub use kernel::Kernel;
pub use risec_backend::object::Status;
pub use risec_backend::{Extensions, Isa};
use risec_rise::{Diagnostic, Program};

use crate::ir::{Index, Nest, Storage, bytes_of};
use crate::print::{Detail, print};

/// A program as optimised loops for one instruction set.
pub struct Loops {
    isa: Isa,
    as_scheduled: Nest,
    optimised: Nest,
}

/// Translates a program in which no `map` or `reduce` is left. Its sizes may be open.
pub fn generate(program: &Program, isa: Isa) -> Result<Loops, Diagnostic> {
    let vector_bytes = isa.vector_bytes() as i64;
    let as_scheduled = lower::lower(program, vector_bytes)?;
    let optimised = passes::optimise(as_scheduled.clone(), vector_bytes)?;
    Ok(Loops { isa, as_scheduled, optimised })
}

impl Loops {
    /// The loops and buffers alone, as the strategy arranged them.
    pub fn outline(&self) -> String {
        print(&self.as_scheduled, Detail::Outline)
    }

    /// What the back ends make of the loops before they choose instructions.
    pub fn clif(&self) -> Result<String, Diagnostic> {
        risec_backend::clif(&emit::emit(&self.optimised).module, self.isa).map_err(back_end_fault)
    }

    pub fn assembly(&self) -> Result<String, Diagnostic> {
        risec_backend::assembly(&emit::emit(&self.optimised).module, self.isa).map_err(back_end_fault)
    }

    /// Compiles for this processor. Every size must be known.
    pub fn compile(&self) -> Result<Kernel, Diagnostic> {
        self.compile_passing(&[])
    }

    /// Compiles the code that an object file gets, which takes the open sizes at run time, and has
    /// the kernel pass it these. They must meet the program's requirements. This is how it is tested.
    pub fn compile_passing(&self, sizes: &[i64]) -> Result<Kernel, Diagnostic> {
        let nest = &self.optimised;
        if let Some(size) = nest.sizes.iter().skip(sizes.len()).find_map(|size| nest.symbols.name(*size)) {
            return Err(Diagnostic::error(format!("the size `{size}` is not known")));
        }
        let bytes = |count: &Index| {
            let value = |size: &_| nest.sizes.iter().position(|other| other == size).map(|at| sizes[at]);
            let count = count.substitute(&mut |size| value(size).map_or(Index::var(*size), Index::from));
            let bytes = count.as_constant().and_then(|count| usize::try_from(count).ok());
            bytes.ok_or_else(|| Diagnostic::error("the program needs more memory than can be addressed"))
        };
        let (mut input_bytes, mut output_bytes) = (Vec::new(), Vec::new());
        for buffer in nest.arguments.iter().map(|id| nest.symbols.buffer(*id)) {
            let side =
                if matches!(buffer.storage, Storage::Input) { &mut input_bytes } else { &mut output_bytes };
            side.push(bytes(&(&buffer.length * bytes_of(buffer.element)))?);
        }
        let emit::Emitted { module, scratch_bytes: [shared, each] } = emit::emit(nest);
        let scratch_bytes = (bytes(&shared)?, bytes(&each)?);
        let code = risec_backend::compile(&module, self.isa).map_err(back_end_fault)?;
        let sizes = sizes.iter().take(nest.sizes.len()).map(|&size| size as u64).collect();
        Ok(Kernel { code, sizes, input_bytes, output_bytes, scratch_bytes, faults: nest.faults.clone() })
    }
}

fn back_end_fault(message: String) -> Diagnostic {
    Diagnostic::error(format!("cannot generate code: {message}"))
}

impl fmt::Display for Loops {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&print(&self.optimised, Detail::Everything))
    }
}
