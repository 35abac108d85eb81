//! The RISE array language: terms, types, sizes, syntax and the reference interpreter.

mod accumulation;
mod apply;
mod diagnostic;
mod draft;
mod infer;
mod interpret;
mod limits;
mod literal;
mod load;
mod mnemonic;
mod poly;
mod prim;
mod print;
mod program;
mod properties;
mod requirements;
mod shapes;
mod specialise;
mod substitute;
pub mod syntax;
mod term;
mod types;
mod verify;

pub use accumulation::{Accumulation, accumulation};
pub use diagnostic::{Diagnostic, Severity, Source, Span};
pub use draft::Draft;
pub use infer::elaborate;
pub use interpret::interpret;
pub use literal::Literal;
pub use load::load;
pub use mnemonic::Mnemonic;
pub use poly::{Atom, Poly};
pub use prim::Prim;
pub use program::{Parameter, Program};
pub use requirements::{Relation, Requirement};
pub use term::{Kind, Term, Var};
pub use types::{Leaf, Scalar, Size, Type, TypeKind};

/// An identifier as it was written.
pub type Name = std::sync::Arc<str>;

/// Runs one level of a recursion over terms, on a new stack segment when little is left.
pub fn deep<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, level)
}
