//! Sizes with unknowns, and the equations between them.

use std::fmt;

use crate::limits::{SIZE_EXPRESSION, size_weight};
use crate::{Atom, Diagnostic, Name, Poly, Prim, Size, Span, Type, deep};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SizeId(u32);

enum Node {
    Unknown,
    Link(SizeId),
    Known(Size),
    /// The outermost size of a type, which saves copying it.
    Outermost(Type),
    Operation(Prim, SizeId, SizeId),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Symbol {
    Name(Name),
    Unknown(SizeId),
}

/// An equality that the sizes must satisfy, at a place in the source.
pub(crate) struct Equation {
    pub sides: [SizeId; 2],
    pub span: Span,
}

#[derive(Default)]
pub(crate) struct Sizes {
    nodes: Vec<Node>,
    /// Equations with an unknown that was not alone on its side.
    waiting: Vec<Equation>,
    /// Equations that only the values of the sizes can decide.
    pub deferred: Vec<Equation>,
    too_large: bool,
}

/// What the difference of two sizes says about them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    Different,
    Undecided,
}

pub(crate) fn compare(left: &Size, right: &Size) -> Comparison {
    if left == right {
        return Comparison::Equal;
    }
    let gap = left - right;
    let rounds = gap.terms().flat_map(|(factors, _)| factors).any(|atom| !matches!(atom, Atom::Var(_)));
    if rounds || gap.is_undefined() { Comparison::Undecided } else { Comparison::Different }
}

pub(crate) fn is_size_operator(prim: Prim) -> bool {
    matches!(prim, Prim::Add | Prim::Sub | Prim::Mul | Prim::Div | Prim::Mod | Prim::Min | Prim::Max)
}

fn operate<V: Clone + Ord>(operator: Prim, left: &Poly<V>, right: &Poly<V>) -> Poly<V> {
    match operator {
        Prim::Add => left + right,
        Prim::Sub => left - right,
        Prim::Mul => left * right,
        Prim::Div => left.div_floor(right),
        Prim::Mod => left.rem_floor(right),
        Prim::Min => left.minimum(right),
        _ => left.maximum(right),
    }
}

impl Sizes {
    fn add(&mut self, node: Node) -> SizeId {
        self.nodes.push(node);
        SizeId(self.nodes.len() as u32 - 1)
    }

    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    pub fn unknown(&mut self) -> SizeId {
        self.add(Node::Unknown)
    }

    pub fn known(&mut self, size: impl Into<Size>) -> SizeId {
        self.add(Node::Known(size.into()))
    }

    pub fn outermost(&mut self, ty: &Type) -> SizeId {
        self.add(Node::Outermost(ty.clone()))
    }

    pub fn operation(&mut self, operator: Prim, left: SizeId, right: SizeId) -> SizeId {
        self.add(Node::Operation(operator, left, right))
    }

    pub fn plus(&mut self, size: SizeId, constant: i64) -> SizeId {
        let constant = self.known(constant);
        self.operation(Prim::Add, size, constant)
    }

    /// A written size, whose names `meaning` may give other values.
    pub fn written(&mut self, size: &Size, meaning: &[(Name, SizeId)]) -> SizeId {
        let lookup = |name: &Name| meaning.iter().find(|(other, _)| other == name).map(|(_, id)| *id);
        if !size.any_var(&mut |name| lookup(name).is_some()) {
            return self.known(size.clone());
        }
        if let Some(id) = size.as_var().and_then(lookup) {
            return id;
        }
        let mut sum = self.known(size.constant_term());
        for (factors, coefficient) in size.terms() {
            let mut product = self.known(coefficient);
            for atom in factors {
                let factor = match atom {
                    Atom::Var(name) => self.written(&Size::var(name.clone()), meaning),
                    Atom::Div(pair) | Atom::Min(pair) => {
                        let operator = if matches!(atom, Atom::Div(_)) { Prim::Div } else { Prim::Min };
                        let (left, right) =
                            (self.written(&pair[0], meaning), self.written(&pair[1], meaning));
                        self.operation(operator, left, right)
                    }
                };
                product = self.operation(Prim::Mul, product, factor);
            }
            sum = self.operation(Prim::Add, sum, product);
        }
        sum
    }

    fn root(&self, mut id: SizeId) -> SizeId {
        while let Node::Link(next) = self.nodes[id.0 as usize] {
            id = next;
        }
        id
    }

    /// The size, if it has been evaluated.
    fn peek(&self, id: SizeId) -> Option<&Size> {
        match &self.nodes[self.root(id).0 as usize] {
            Node::Known(size) => Some(size),
            Node::Outermost(ty) => ty.outer_size(),
            _ => None,
        }
    }

    /// The size, unless it depends on an unknown.
    pub fn value(&mut self, id: SizeId) -> Option<&Size> {
        let id = self.root(id);
        if let Node::Operation(operator, left, right) = self.nodes[id.0 as usize] {
            deep(|| self.value(left).is_some() && self.value(right).is_some()).then_some(())?;
            let (left, right) = (self.peek(left)?, self.peek(right)?);
            let mut size = operate(operator, left, right);
            if size_weight(&size) > SIZE_EXPRESSION.value {
                self.too_large = true;
                size = Size::from(0).div_floor(&0.into());
            }
            self.nodes[id.0 as usize] = Node::Known(size);
        }
        self.peek(id)
    }

    pub fn comparison(&mut self, left: SizeId, right: SizeId) -> Option<Comparison> {
        self.value(left)?;
        self.value(right)?;
        Some(compare(self.peek(left)?, self.peek(right)?))
    }

    /// Whether no equation is waiting for an unknown.
    pub fn is_settled(&self) -> bool {
        self.waiting.is_empty()
    }

    /// Makes two sizes equal, now or later. False if they cannot be.
    pub fn unify(&mut self, left: SizeId, right: SizeId, span: Span) -> bool {
        let (left, right) = (self.root(left), self.root(right));
        if left == right {
            return true;
        }
        for (unknown, other) in [(left, right), (right, left)] {
            let is_unknown = |sizes: &Self, id: SizeId| matches!(sizes.nodes[id.0 as usize], Node::Unknown);
            if is_unknown(self, unknown) && (is_unknown(self, other) || self.value(other).is_some()) {
                self.nodes[unknown.0 as usize] = Node::Link(other);
                return true;
            }
        }
        let equation = Equation { sides: [left, right], span };
        match self.comparison(left, right) {
            None => self.waiting.push(equation),
            Some(Comparison::Undecided) => self.deferred.push(equation),
            Some(Comparison::Different) => return false,
            Some(Comparison::Equal) => {}
        }
        true
    }

    /// Works through the waiting equations until none gives anything new.
    pub fn solve(&mut self) -> Result<(), Diagnostic> {
        let mut backwards = false;
        while !self.waiting.is_empty() {
            let equations = std::mem::take(&mut self.waiting);
            let count = equations.len();
            let mut isolate = backwards;
            for Equation { sides: [left, right], span } in equations {
                // One guess at a time: what follows from it going forwards is exact.
                isolate = isolate && !self.isolate(left, right);
                if !self.unify(left, right, span) {
                    let (left, right) = (self.text(left), self.text(right));
                    let label = format!("expected size `{left}`, found `{right}`");
                    return Err(Diagnostic::error("mismatched sizes").label(span, label));
                }
            }
            let is_stuck = self.waiting.len() == count;
            if is_stuck && backwards {
                break;
            }
            backwards = is_stuck;
        }
        if self.too_large { Err(SIZE_EXPRESSION.exceeded()) } else { Ok(()) }
    }

    /// Solves an equation that is linear in its only unknown.
    fn isolate(&mut self, left: SizeId, right: SizeId) -> bool {
        let Some(gap) = self.symbolic(left).zip(self.symbolic(right)).map(|(left, right)| left - right)
        else {
            return false;
        };
        let mut unknowns = gap.vars();
        unknowns.retain(|symbol| matches!(symbol, Symbol::Unknown(_)));
        let [symbol @ Symbol::Unknown(id)] = unknowns.as_slice() else { return false };
        let Some((slope, rest)) = gap.linear_in(symbol) else { return false };
        let is_falling = slope.terms().all(|(_, coefficient)| coefficient < 0) && slope.constant_term() <= 0;
        let solution = if is_falling { rest.div_floor(&-slope) } else { (-rest).div_floor(&slope) };
        self.nodes[id.0 as usize] = Node::Known(solution.substitute(&mut |symbol| match symbol {
            Symbol::Name(name) => Size::var(name.clone()),
            Symbol::Unknown(_) => 0.into(),
        }));
        true
    }

    /// The size as a polynomial in names and unknowns, unless that is too large.
    fn symbolic(&self, id: SizeId) -> Option<Poly<Symbol>> {
        let id = self.root(id);
        if let Node::Operation(operator, left, right) = self.nodes[id.0 as usize] {
            let size = deep(|| Some(operate(operator, &self.symbolic(left)?, &self.symbolic(right)?)))?;
            return (size_weight(&size) <= SIZE_EXPRESSION.value).then_some(size);
        }
        Some(match self.peek(id) {
            Some(size) => size.substitute(&mut |name| Poly::var(Symbol::Name(name.clone()))),
            None => Poly::var(Symbol::Unknown(id)),
        })
    }

    pub fn text(&self, id: SizeId) -> String {
        self.symbolic(id).map_or_else(|| "_".to_owned(), |size| size.to_string())
    }

    /// The text as it stands before a dot.
    pub fn operand(&self, id: SizeId) -> String {
        self.symbolic(id).map_or_else(|| "_".to_owned(), |size| size.operand())
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Name(name) => name,
            Self::Unknown(_) => "_",
        })
    }
}
