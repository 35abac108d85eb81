//! Type and size inference, for whole programs and for what a rewrite builds.
//!
//! `check` walks the input, unifying as it goes, and leaves a tree of `Checked` nodes.
//! `build` then turns that into terms, once every unknown has its value.

mod build;
mod call;
mod check;
mod class;
mod input;
mod signature;
mod size_arguments;
mod sizes;
mod unify;

use rustc_hash::FxHashMap;

use crate::{Diagnostic, Draft, Literal, Prim, Span, Term, Type, Var};

pub(crate) use class::Class;
pub(crate) use input::{Annotation, Input, InputId, Inputs};
pub(crate) use sizes::{Comparison, SizeId, compare};
pub(crate) use unify::{Shape, TypeId, Unifier};

type Inferred<T> = Result<T, Diagnostic>;

/// Types the new nodes of a draft, which get `span`. Its finished subterms keep their types.
///
/// Integer arithmetic in a size argument becomes one size. A finished lambda that is applied
/// is reduced with [`Term::apply`]; a lambda of the draft stays.
pub fn elaborate(draft: &Draft, expected: Option<&Type>, span: Span) -> Result<Term, Diagnostic> {
    if let Draft::Term(term) = draft
        && expected.is_none_or(|ty| ty == term.ty())
    {
        return Ok(term.clone());
    }
    let mut inputs = Inputs::with_capacity(32);
    let mut root = inputs.add_draft(draft, span);
    if let Some(ty) = expected {
        root = inputs.add(Input::Typed(root, Annotation { ty: ty.clone(), sizes: Vec::new() }), span);
    }
    let mut inference = Inference::new(&inputs, Purpose::Draft);
    let root = inference.infer(root)?;
    inference.types.sizes.solve()?;
    inference.build(root)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Draft,
    Program,
    /// Code that inlining left out. It may use the program's variables, and parameters of no known type.
    Unused,
}

pub(crate) struct Inference<'a> {
    inputs: &'a Inputs,
    pub types: Unifier,
    pub purpose: Purpose,
    /// The type of each `Input::Printed` that was met.
    pub printed: Vec<(&'a Term, TypeId)>,
    checked: Vec<(Checked<'a>, Span)>,
    binders: Vec<Binder<'a>>,
    scope: FxHashMap<&'a Var, usize>,
    unknown_sizes: FxHashMap<InputId, SizeId>,
    /// How many lambdas enclose the current node.
    lambdas: u32,
    depth: usize,
    /// Whether only the type of the current node matters, as inside `length`.
    is_discarded: bool,
}

/// A checked node and its type.
#[derive(Clone, Copy)]
pub(crate) struct Typed {
    node: usize,
    pub ty: TypeId,
}

enum Checked<'a> {
    Term(&'a Term),
    Var(usize),
    Lam(usize, Typed),
    Call(Typed, Vec<Typed>),
    Let(usize, Typed, Typed),
    Prim(Prim),
    /// A constant, before it is fitted to its type.
    Literal(Literal),
    Size(SizeId),
    Array(Vec<Typed>),
    Ascribed(Typed),
}

struct Binder<'a> {
    var: &'a Var,
    ty: TypeId,
    lambdas: u32,
    /// What a `let` binds, and that as a size once a size argument has used it.
    value: Option<InputId>,
    size: Option<SizeId>,
    /// Whether this is an `Input::Argument`.
    is_argument: bool,
    /// A use under a lambda counts twice.
    uses: u32,
    inlined: Option<Term>,
}

impl<'a> Inference<'a> {
    pub fn new(inputs: &'a Inputs, purpose: Purpose) -> Self {
        Self {
            inputs,
            types: Unifier::with_capacity(128),
            purpose,
            printed: Vec::new(),
            checked: Vec::with_capacity(32),
            binders: Vec::new(),
            scope: FxHashMap::default(),
            unknown_sizes: FxHashMap::default(),
            lambdas: 0,
            depth: 0,
            is_discarded: false,
        }
    }

    fn emit(&mut self, node: Checked<'a>, ty: TypeId, span: Span) -> Typed {
        self.checked.push((node, span));
        Typed { node: self.checked.len() - 1, ty }
    }

    fn span(&self, typed: Typed) -> Span {
        self.checked[typed.node].1
    }

    /// Brings a variable into scope. Gives its binder, and the one that it hides.
    pub fn declare(&mut self, var: &'a Var, ty: TypeId) -> (usize, Option<usize>) {
        let lambdas = self.lambdas;
        let binder =
            Binder { var, ty, lambdas, value: None, size: None, is_argument: false, uses: 0, inlined: None };
        self.binders.push(binder);
        (self.binders.len() - 1, self.scope.insert(var, self.binders.len() - 1))
    }

    /// A program's variables are all distinct, and stay known for its unused code to refer to.
    fn leave(&mut self, var: &'a Var, hidden: Option<usize>) {
        if let Some(binder) = hidden {
            self.scope.insert(var, binder);
        } else if self.purpose == Purpose::Draft {
            self.scope.remove(var);
        }
    }
}
