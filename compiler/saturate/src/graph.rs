//! Typed terms with binders in an egg e-graph.
//!
//! A bound variable is a de Bruijn index. A node carries its type, so a class has one type, and the
//! name of its binder, because rules and sketches point at loops by name.
//!
//! The graph keeps explanations, so an `Id` from `add` stands for one exact term as well as for its class.

use egg::{EGraph, Id, Language};
use risec_rise::{Kind, Literal, Name, Prim, Size, Span, Term, Type, TypeKind, Var, deep};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    /// A variable that is bound outside the term being searched.
    Free(Var),
    Bound(usize, Name),
    Lam(Name),
    App,
    Let(Name),
    Prim(Prim),
    Literal(Literal),
    Size(Size),
}

/// A node without its children.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Head {
    pub operator: Operator,
    pub ty: Type,
    /// Where a call that may raise a run-time error is written.
    site: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Label {
    /// A position in the table of heads.
    Head(u32),
    /// The child may replace this exact term, but not the reverse. It is no part of an extracted term.
    Becomes(Id),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node {
    pub label: Label,
    arity: u8,
    slots: [Id; 2],
}

impl Node {
    fn new(label: Label, children: &[Id]) -> Self {
        let mut slots = [Id::default(); 2];
        slots[..children.len()].copy_from_slice(children);
        Self { label, arity: children.len() as u8, slots }
    }

    pub fn with_children(&self, children: &[Id]) -> Self {
        Self::new(self.label, children)
    }

    pub fn is_one_way(&self) -> bool {
        matches!(self.label, Label::Becomes(_))
    }
}

impl Language for Node {
    type Discriminant = u8;

    fn discriminant(&self) -> u8 {
        self.arity
    }

    fn matches(&self, other: &Self) -> bool {
        self.label == other.label
    }

    fn children(&self) -> &[Id] {
        &self.slots[..self.arity.into()]
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.slots[..self.arity.into()]
    }
}

/// A term taken out of the graph, with a variable for each index that points outside it.
pub struct Instance {
    pub term: Term,
    id: Id,
    outer: Vec<(usize, Var)>,
    is_exact: bool,
}

/// The variables around a place in a term.
struct Binders<'a> {
    inner: Vec<Var>,
    outer: &'a [(usize, Var)],
}

pub struct Graph {
    pub egraph: EGraph<Node, ()>,
    heads: Vec<Head>,
    positions: FxHashMap<Head, u32>,
    span: Span,
}

impl Graph {
    /// A graph of one term, and that term in it.
    pub fn of(term: &Term) -> (Self, Id) {
        let egraph = EGraph::new(()).with_explanations_enabled();
        let mut graph =
            Self { egraph, heads: Vec::new(), positions: FxHashMap::default(), span: term.span() };
        let root = graph.insert(term, term.can_fail(), &mut Binders { inner: Vec::new(), outer: &[] });
        graph.egraph.rebuild();
        (graph, root)
    }

    /// Every e-node that was ever added, which is what takes memory.
    pub fn size(&self) -> usize {
        self.egraph.nodes().len()
    }

    pub fn head(&self, node: &Node) -> Option<&Head> {
        match node.label {
            Label::Head(position) => Some(&self.heads[position as usize]),
            Label::Becomes(_) => None,
        }
    }

    pub fn loops(&self) -> Vec<(Name, Size)> {
        let counter = |head: &Head| match (&head.operator, head.ty.kind()) {
            (Operator::Bound(_, name), TypeKind::Index(extent)) => Some((name.clone(), extent.clone())),
            _ => None,
        };
        let mut seen = FxHashSet::default();
        self.heads.iter().filter_map(counter).filter(|each| seen.insert(each.clone())).collect()
    }

    pub fn add(&mut self, node: Node) -> Id {
        self.egraph.add_uncanonical(node)
    }

    fn insert(&mut self, term: &Term, may_fail: bool, binders: &mut Binders) -> Id {
        let under = |graph: &mut Self, var: &Var, body, binders: &mut Binders| {
            binders.inner.push(var.clone());
            let id = graph.insert(body, may_fail, binders);
            binders.inner.pop();
            id
        };
        let (operator, children): (_, [Option<Id>; 2]) = deep(|| match term.kind() {
            Kind::Var(var) => (binders.operator(var), [None; 2]),
            Kind::Lam(var, body) => {
                (Operator::Lam(var.name().clone()), [Some(under(self, var, body, binders)), None])
            }
            Kind::App(function, argument) => {
                (Operator::App, [function, argument].map(|part| Some(self.insert(part, may_fail, binders))))
            }
            Kind::Let(var, value, body) => {
                let value = self.insert(value, may_fail, binders);
                (Operator::Let(var.name().clone()), [Some(value), Some(under(self, var, body, binders))])
            }
            Kind::Prim(prim) => (Operator::Prim(*prim), [None; 2]),
            Kind::Literal(literal) => (Operator::Literal(literal.clone()), [None; 2]),
            Kind::Size(size) => (Operator::Size(size.clone()), [None; 2]),
        });
        let site = (may_fail && is_failing_call(term)).then(|| term.span());
        let position = *self
            .positions
            .entry(Head { operator, ty: term.ty().clone(), site })
            .or_insert_with_key(|head| {
                self.heads.push(head.clone());
                self.heads.len() as u32 - 1
            });
        let arity = children.iter().flatten().count();
        self.add(Node::new(Label::Head(position), &children.map(Option::unwrap_or_default)[..arity]))
    }

    /// The exact term that `id` stands for.
    pub fn instance(&self, id: Id) -> Instance {
        let mut reader = Reader { graph: self, inner: Vec::new(), outer: Vec::new(), is_exact: true };
        let term = reader.read(id, self.span);
        Instance { term, id, outer: reader.outer, is_exact: reader.is_exact }
    }

    /// Records that a rule rewrites `before` to `after`. Tells whether that was news.
    ///
    /// A rewrite that drops a variable or a run-time error goes one way. Merging the two sides would
    /// let what was dropped appear wherever the result occurs, perhaps outside its binder.
    pub fn equate(&mut self, before: &Instance, after: &Term, rule: usize) -> bool {
        let failures = failing_calls(after);
        let mut id =
            self.insert(after, failures > 0, &mut Binders { inner: Vec::new(), outer: &before.outer });
        let is_reversible = before.is_exact
            && before.term.free_vars() == after.free_vars()
            && failing_calls(&before.term) == failures;
        if !is_reversible {
            if self.egraph.find(id) == self.egraph.find(before.id) {
                return false;
            }
            id = self.add(Node::new(Label::Becomes(before.id), &[id]));
        }
        // A union of equal terms is worth recording too: it may shorten a derivation.
        self.egraph.union_trusted(before.id, id, rule.to_string())
    }
}

impl Binders<'_> {
    fn operator(&self, var: &Var) -> Operator {
        let outer = || self.outer.iter().find(|(_, other)| other == var);
        let index = (self.inner.iter().rev().position(|binder| binder == var))
            .or_else(|| outer().map(|(index, _)| index + self.inner.len()));
        index.map_or_else(|| Operator::Free(var.clone()), |index| Operator::Bound(index, var.name().clone()))
    }
}

struct Reader<'a> {
    graph: &'a Graph,
    inner: Vec<Var>,
    outer: Vec<(usize, Var)>,
    is_exact: bool,
}

impl Reader<'_> {
    fn read(&mut self, id: Id, around: Span) -> Term {
        let node = self.graph.egraph.id_to_node(id);
        let children = node.children();
        let Some(head) = self.graph.head(node) else {
            self.is_exact = false;
            return deep(|| self.read(children[0], around));
        };
        let span = head.site.unwrap_or(around);
        let kind = deep(|| match &head.operator {
            Operator::Free(var) => Kind::Var(var.clone()),
            Operator::Bound(index, name) => Kind::Var(self.variable(*index, name)),
            Operator::Lam(name) => {
                let (var, body) = self.read_under(name, children[0], span);
                Kind::Lam(var, body)
            }
            Operator::App => Kind::App(self.read(children[0], span), self.read(children[1], span)),
            Operator::Let(name) => {
                let value = self.read(children[0], span);
                let (var, body) = self.read_under(name, children[1], span);
                Kind::Let(var, value, body)
            }
            Operator::Prim(prim) => Kind::Prim(*prim),
            Operator::Literal(literal) => Kind::Literal(literal.clone()),
            Operator::Size(size) => Kind::Size(size.clone()),
        });
        Term::new(kind, head.ty.clone(), span)
    }

    fn read_under(&mut self, name: &Name, body: Id, span: Span) -> (Var, Term) {
        let var = Var::fresh(name.clone());
        self.inner.push(var.clone());
        let body = self.read(body, span);
        self.inner.pop();
        (var, body)
    }

    fn variable(&mut self, index: usize, name: &Name) -> Var {
        let Some(index) = index.checked_sub(self.inner.len()) else {
            return self.inner[self.inner.len() - 1 - index].clone();
        };
        if let Some((_, var)) = self.outer.iter().find(|(other, _)| *other == index) {
            return var.clone();
        }
        let var = Var::fresh(name.clone());
        self.outer.push((index, var.clone()));
        var
    }
}

fn is_failing_call(term: &Term) -> bool {
    use Prim::*;
    matches!(term.as_call(), Some((Div | Mod | At | Gather | Scatter | IndexClamp, _))) && term.can_fail()
}

fn failing_calls(term: &Term) -> usize {
    let mut count = 0;
    if term.can_fail() {
        term.find(&mut |part| {
            count += usize::from(is_failing_call(part));
            false
        });
    }
    count
}
