//! A whole program: one entry point, with every definition inlined.

use crate::{Name, Span, Term, Type, Var};

#[derive(Clone, Debug)]
pub struct Parameter {
    pub var: Var,
    pub ty: Type,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Program {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    /// The size names that are still open, in order of first appearance.
    pub sizes: Vec<Name>,
    pub body: Term,
}

impl Program {
    pub fn with_body(&self, body: Term) -> Self {
        Self { body, ..self.clone() }
    }
}
