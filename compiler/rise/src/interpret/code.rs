//! What the interpreter runs: first-order code over numbered slots.

use super::value::Value;
use crate::{Prim, Scalar, Span, deep};

pub(super) struct Compiled {
    pub body: Code,
    pub slots: usize,
    pub caches: usize,
}

pub(super) enum Code {
    Constant(Value),
    Slot(usize),
    Let(usize, Box<[Code; 2]>),
    If(Box<[Code; 3]>),
    /// A primitive on scalars of the given type, or on vectors of them.
    Arithmetic(Prim, Scalar, Vec<Code>, Span),
    Data(Box<DataCall>),
    Loop(Box<Loop>),
    /// Loop-invariant code, whose value holds until `slot`, its innermost free variable, is written.
    Cached {
        cache: usize,
        slot: Option<usize>,
        code: Box<Code>,
    },
    /// A point at which to check that there is stack left.
    Deep(DeepCode),
}

/// A primitive that takes no function and evaluates all its arguments.
pub(super) struct DataCall {
    pub prim: Prim,
    pub sizes: Vec<usize>,
    pub arguments: Vec<Code>,
    /// The outermost size of the result, and of the last argument's elements.
    pub length: usize,
    pub width: usize,
    /// The type of the indices, if it takes any.
    pub index_type: Scalar,
    pub span: Span,
}

pub(super) struct Loop {
    pub kind: LoopKind,
    pub array: Code,
    /// The accumulator's slot and its start value, in a fold or a scan.
    pub accumulator: Option<(usize, Code)>,
    pub element: usize,
    pub body: Code,
    /// How many scalars the result has.
    pub scalars: usize,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LoopKind {
    /// A map or a scan.
    KeepEach,
    KeepLast,
}

pub(super) struct DeepCode(pub Box<Code>);

impl Drop for DeepCode {
    fn drop(&mut self) {
        let code = std::mem::replace(&mut *self.0, Code::Slot(0));
        deep(|| drop(code));
    }
}
