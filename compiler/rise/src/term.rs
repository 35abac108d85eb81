//! Typed terms. They are immutable and share their subterms.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::{Literal, Name, Prim, Scalar, Size, Span, Type, deep};

/// A variable. Its identity is a number; the name is for people and for pointing at loops.
#[derive(Clone, Debug)]
pub struct Var {
    id: u64,
    name: Name,
}

impl Var {
    pub fn fresh(name: impl Into<Name>) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self { id: NEXT.fetch_add(1, Ordering::Relaxed), name: name.into() }
    }

    /// A new variable with this one's name.
    pub fn renewed(&self) -> Self {
        Self::fresh(self.name.clone())
    }

    pub fn name(&self) -> &Name {
        &self.name
    }
}

impl PartialEq for Var {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Var {}

impl PartialOrd for Var {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Var {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.id.cmp(&other.id)
    }
}

impl Hash for Var {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

#[derive(Clone, Debug)]
pub enum Kind {
    Var(Var),
    Lam(Var, Term),
    App(Term, Term),
    /// `let var = value in body`, which beta reduction never opens.
    Let(Var, Term, Term),
    Prim(Prim),
    Literal(Literal),
    /// A size, as a primitive's argument or as a number. Its type is `i64`.
    Size(Size),
}

#[derive(Clone)]
pub struct Term(Arc<Node>);

struct Node {
    kind: Kind,
    ty: Type,
    span: Span,
    /// Sorted. Absent when there is none, which saves an allocation at most leaves.
    free: Option<Arc<[Var]>>,
    nodes: u32,
    depth: u32,
}

impl Term {
    /// Builds a node without checking `ty`. Inference and the verifier do that.
    pub fn new(kind: Kind, ty: Type, span: Span) -> Self {
        let free = match &kind {
            Kind::Var(var) => Some(Arc::from([var.clone()])),
            Kind::Lam(var, body) => without(&body.0.free, var),
            Kind::App(function, argument) => union(&function.0.free, &argument.0.free),
            Kind::Let(var, value, body) => union(&value.0.free, &without(&body.0.free, var)),
            Kind::Prim(_) | Kind::Literal(_) | Kind::Size(_) => None,
        };
        let nodes = children(&kind).fold(1, |sum: u32, child| sum.saturating_add(child.0.nodes));
        let depth = 1 + children(&kind).map(|child| child.0.depth).max().unwrap_or(0);
        Self(Arc::new(Node { kind, ty, span, free, nodes, depth }))
    }

    pub fn var(var: Var, ty: Type, span: Span) -> Self {
        Self::new(Kind::Var(var), ty, span)
    }

    pub fn size(size: Size, span: Span) -> Self {
        Self::new(Kind::Size(size), Scalar::I64.into(), span)
    }

    /// This node with other parts of the same types.
    pub fn with_kind(&self, kind: Kind) -> Self {
        Self::new(kind, self.ty().clone(), self.span())
    }

    pub fn kind(&self) -> &Kind {
        &self.0.kind
    }

    pub fn ty(&self) -> &Type {
        &self.0.ty
    }

    pub fn span(&self) -> Span {
        self.0.span
    }

    /// The free variables, sorted.
    pub fn free_vars(&self) -> &[Var] {
        self.0.free.as_deref().unwrap_or_default()
    }

    pub fn mentions(&self, var: &Var) -> bool {
        self.free_vars().binary_search(var).is_ok()
    }

    /// How many nodes this has as a tree, where a shared subterm counts each time.
    pub fn node_count(&self) -> u32 {
        self.0.nodes
    }

    pub fn depth(&self) -> u32 {
        self.0.depth
    }

    /// The same number for clones of one node, and for no other live node.
    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    /// The function before the argument, and a `let`'s value before its body.
    pub fn children(&self) -> impl DoubleEndedIterator<Item = &Self> {
        children(self.kind())
    }

    /// The head of a chain of applications, and its arguments in order.
    pub fn spine(&self) -> (&Self, Vec<&Self>) {
        let (mut head, mut arguments) = (self, Vec::new());
        while let Kind::App(function, argument) = head.kind() {
            arguments.push(argument);
            head = function;
        }
        arguments.reverse();
        (head, arguments)
    }

    /// The primitive and its arguments, when this applies one to all of them.
    pub fn as_call(&self) -> Option<(Prim, Vec<&Self>)> {
        let (head, arguments) = self.spine();
        match head.kind() {
            Kind::Prim(prim) if prim.arity() == arguments.len() => Some((*prim, arguments)),
            _ => None,
        }
    }

    pub fn as_size(&self) -> Option<&Size> {
        match self.kind() {
            Kind::Size(size) => Some(size),
            _ => None,
        }
    }

    /// The first subterm that passes `test`, parents before children.
    pub fn find(&self, test: &mut impl FnMut(&Self) -> bool) -> Option<&Self> {
        if test(self) {
            return Some(self);
        }
        deep(|| self.children().find_map(|child| child.find(test)))
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.kind().fmt(out)
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        if self.depth > 64 {
            let kind = std::mem::replace(&mut self.kind, Kind::Prim(Prim::Id));
            deep(|| drop(kind));
        }
    }
}

fn children(kind: &Kind) -> impl DoubleEndedIterator<Item = &Term> {
    let both = match kind {
        Kind::Lam(_, body) => [Some(body), None],
        Kind::App(first, second) | Kind::Let(_, first, second) => [Some(first), Some(second)],
        _ => [None, None],
    };
    both.into_iter().flatten()
}

fn without(set: &Option<Arc<[Var]>>, var: &Var) -> Option<Arc<[Var]>> {
    match set {
        Some(vars) if vars.binary_search(var).is_ok() => {
            (vars.len() > 1).then(|| vars.iter().filter(|other| *other != var).cloned().collect())
        }
        _ => set.clone(),
    }
}

fn union(left: &Option<Arc<[Var]>>, right: &Option<Arc<[Var]>>) -> Option<Arc<[Var]>> {
    let (Some(first), Some(second)) = (left, right) else {
        return left.clone().or_else(|| right.clone());
    };
    let (small, large) = if first.len() < second.len() { (first, second) } else { (second, first) };
    let mut vars: Vec<_> = small.iter().filter(|var| large.binary_search(var).is_err()).cloned().collect();
    if vars.is_empty() {
        return Some(large.clone());
    }
    vars.extend(large.iter().cloned());
    vars.sort();
    Some(vars.into())
}
