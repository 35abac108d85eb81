//! Hindley-Milner inference with rows, over a union-find graph whose cycles are recursive types.

mod coverage;
mod infer;
mod patterns;
mod print;
mod scheme;
mod store;
mod strategy;
mod terms;
mod unify;

pub use infer::infer_group;
pub use scheme::Scheme;
pub use store::{Constant, Node, Store, TypeId};
pub use strategy::{accepts_program, infer_strategy};
pub use terms::{primitive_label, primitive_labelled};
