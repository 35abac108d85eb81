//! ELEVATE, the strategy language: its parser, its row-polymorphic checker and its evaluator.

mod analysis;
pub mod ast;
mod definitions;
mod eval;
mod kinds;
mod library;
mod lifting;
mod observer;
mod parser;
mod scope;
mod types;

pub use definitions::{Definition, Definitions};
pub use eval::{Builtin, Declaration, builtins};
pub use library::{Library, LibraryFile};
pub use observer::Observer;
pub use scope::{Checked, Scope, Strategy};

/// What a strategy may know about the processor that it schedules for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    pub features: Vec<String>,
    pub vector_bytes: usize,
    pub vector_registers: usize,
    pub cache_bytes: [usize; 3],
    pub strict_float: bool,
}

/// One elided line of RISE, for a message.
fn summary(term: &risec_rise::Term) -> String {
    term.summary(100)
}
