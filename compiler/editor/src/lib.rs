//! The formatter, the language server and the catalogue of names.
//!
//! Layout and local names come from tokens and their nesting alone, so they work on a text that is
//! half typed. Diagnostics and types come from the compiler's own checkers.
#![warn(missing_docs)]

mod catalogue;
mod document;
mod format;
mod names;
mod outline;
mod primitives;
mod rise_types;
mod server;
mod tokens;

pub use catalogue::{Entry, catalogue};
pub use format::format;
pub use server::{Ending, Host, serve};
pub use tokens::Language;
