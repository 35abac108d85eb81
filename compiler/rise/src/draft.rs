//! Terms that a rewrite is building, before they have types.

use std::rc::Rc;

use crate::{Prim, Size, Term, Var};

/// An untyped term around finished subterms. Inference looks at the new nodes alone.
#[derive(Clone, Debug)]
pub enum Draft {
    Term(Term),
    /// A variable bound in this draft, or free in one of its finished subterms.
    Var(Var),
    Lam(Var, Rc<Draft>),
    App(Rc<Draft>, Rc<Draft>),
    Let(Var, Rc<Draft>, Rc<Draft>),
    Prim(Prim),
    Bool(bool),
    /// A number of whichever type its use needs, or a size.
    Integer(i128),
    Float(f64),
    Size(Size),
}
