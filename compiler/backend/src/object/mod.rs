//! A module as an ELF object file that exports one C function.
//!
//! The object is self-contained: its checks, threads and scratch memory are generated here, on top
//! of the C library alone. So building one needs no toolchain for its target.

mod entry;
mod pool;
mod processor;
mod scratch;
mod writer;

use cranelift_object::{ObjectBuilder, ObjectModule};

use crate::link::{self, message};
use crate::{Extensions, Isa, ir};
use writer::Writer;

/// The exported function. It takes the sizes as `int64_t`, then the arguments.
pub struct Interface {
    pub name: String,
    /// What the processor must have beyond the instruction set.
    pub extensions: Extensions,
    pub sizes: usize,
    /// The inputs, then the outputs.
    pub arguments: Vec<Argument>,
    /// The sizes are refused if one of these overflows or is negative.
    pub conditions: Vec<Formula>,
    /// What the module's entry point needs.
    pub scratch_bytes: Formula,
    /// The messages for the module's statuses from 1 up.
    pub faults: Vec<String>,
}

pub struct Argument {
    pub passing: Passing,
    pub element: ir::Element,
    pub length: Formula,
    /// Every element of an input must lie below this.
    pub index_bound: Option<Formula>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passing {
    /// An input of one element, by value.
    Value,
    Input,
    Output,
}

/// A number that follows from the sizes.
#[derive(Clone, Debug)]
pub enum Formula {
    Constant(i64),
    Size(usize),
    Sum(Vec<Self>),
    Product(Vec<Self>),
    /// Rounds down. A divisor below 1 counts as 1.
    Quotient(Box<[Self; 2]>),
    Minimum(Box<[Self; 2]>),
}

/// What the exported function returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Ok,
    BadSizes,
    BadArray,
    BadProcessor,
    OutOfMemory,
    /// The first of the program's own faults. The others follow it.
    Fault,
}

impl Status {
    /// Those that mean the same for every program.
    pub const FIXED: [Self; 5] =
        [Self::Ok, Self::BadSizes, Self::BadArray, Self::BadProcessor, Self::OutOfMemory];

    pub fn meaning(self) -> &'static str {
        match self {
            Self::Ok => "success",
            Self::BadSizes => "a size is negative, too large, or not one that the program accepts",
            Self::BadArray => {
                "an array is null, an output overlaps another array, or an idx input is out of range"
            }
            Self::BadProcessor => "this processor lacks instructions that the kernel was built for",
            Self::OutOfMemory => "out of memory",
            Self::Fault => "a run-time fault in the program",
        }
    }
}

/// The bytes of a position-independent object file for Linux.
pub fn object(module: &ir::Module, isa: Isa, interface: &Interface) -> Result<Vec<u8>, String> {
    let functions = link::prepare(module, isa)?;
    let libcalls = cranelift_module::default_libcall_names();
    let builder = ObjectBuilder::new(processor::with_features(isa)?, &*interface.name, libcalls);
    let mut object = ObjectModule::new(builder.map_err(message)?);
    let kernel = link::define(&functions, &module.tables, &mut object)?;

    let writer = Writer::new(object, processor::baseline(isa)?);
    processor::define(&writer, isa, interface.extensions)?;
    scratch::define(&writer)?;
    pool::define(&writer)?;
    entry::define(&writer, kernel, interface)?;
    writer.finish().finish().emit().map_err(message)
}
