//! Constants.

use std::sync::Arc;

/// A constant. The term that holds it gives its type.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    Bool(bool),
    /// A value of an integer type or of `idx(n)`, within that type's range.
    Integer(i128),
    /// The bits of an `f64`. An `f32` is widened exactly.
    Float(u64),
    /// A table of constants, which is one node however long it is.
    Array(Arc<[Literal]>),
}

impl Literal {
    pub fn float(value: f64) -> Self {
        Self::Float(value.to_bits())
    }
}
