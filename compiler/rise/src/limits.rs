//! The limits on programs, each far above real use.

use crate::Diagnostic;

/// One limit, with the name that the manual gives it.
#[derive(Clone, Copy)]
pub(crate) struct Limit {
    name: &'static str,
    pub value: usize,
    unit: &'static str,
}

pub(crate) const SOURCE_SIZE: Limit = Limit { name: "source size", value: 4 << 20, unit: "bytes" };
pub(crate) const NESTING: Limit = Limit { name: "nesting", value: 4000, unit: "levels" };
pub(crate) const INLINING_DEPTH: Limit = Limit { name: "inlining depth", value: 20_000, unit: "levels" };
pub(crate) const INLINING_STEPS: Limit = Limit { name: "inlining", value: 2_000_000, unit: "steps" };
pub(crate) const TERM_SIZE: Limit = Limit { name: "term size", value: 500_000, unit: "nodes" };
/// Every node lists its free variables, so their number multiplies a term's memory.
pub(crate) const LIVE_VARIABLES: Limit = Limit { name: "live variable", value: 2000, unit: "at one point" };
pub(crate) const TYPE_SIZE: Limit = Limit { name: "type size", value: 1000, unit: "nodes" };
pub(crate) const SIZE_EXPRESSION: Limit = Limit { name: "size expression", value: 500, unit: "factors" };
pub(crate) const ARRAY_LITERAL: Limit =
    Limit { name: "array literal", value: 1024, unit: "elements that are not all constants" };

/// Every array has fewer elements than this.
pub(crate) const ELEMENTS: i64 = 1 << 48;
/// The widest `mapVec` or `reduceVec`.
pub(crate) const VECTOR_WIDTH: i64 = 1024;

impl Limit {
    pub fn check(self, amount: usize) -> Result<(), Diagnostic> {
        if amount > self.value { Err(self.exceeded()) } else { Ok(()) }
    }

    pub fn exceeded(self) -> Diagnostic {
        Diagnostic::error(format!("this exceeds the {} limit of {} {}", self.name, self.value, self.unit))
    }
}

/// How many factors a size has, counting those inside `/` and `min`; it stops soon after the limit.
pub(crate) fn size_weight<V: Clone + Ord>(size: &crate::Poly<V>) -> usize {
    use crate::Atom;
    let mut weight = 0;
    for atom in size.terms().flat_map(|(factors, _)| factors) {
        weight += match atom {
            Atom::Var(_) => 1,
            Atom::Div(pair) | Atom::Min(pair) => 1 + size_weight(&pair[0]) + size_weight(&pair[1]),
        };
        if weight > SIZE_EXPRESSION.value {
            break;
        }
    }
    weight
}
