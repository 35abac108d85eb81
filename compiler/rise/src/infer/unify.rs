//! Types with unknowns, and their unification.

use super::class::Class;
use super::sizes::{SizeId, Sizes};
use crate::limits::TYPE_SIZE;
use crate::{Diagnostic, Name, Scalar, Span, Type, TypeKind, deep};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TypeId(u32);

/// The outermost layer of a type.
#[derive(Clone, Copy)]
pub(crate) enum Shape {
    Unknown(Class),
    Scalar(Scalar),
    Index(SizeId),
    Vector(SizeId, TypeId),
    Array(SizeId, TypeId),
    Pair(TypeId, TypeId),
    Function(TypeId, TypeId),
}

enum Node {
    Link(TypeId),
    /// A finished type, which is taken apart only as far as unification needs.
    Known(Type),
    Open(Shape),
}

pub(crate) enum Failure {
    Mismatch,
    TooLarge,
}

#[derive(Default)]
pub(crate) struct Unifier {
    nodes: Vec<Node>,
    pub sizes: Sizes,
}

impl Unifier {
    pub fn with_capacity(nodes: usize) -> Self {
        Self { nodes: Vec::with_capacity(nodes), sizes: Sizes::default() }
    }

    fn add(&mut self, node: Node) -> TypeId {
        self.nodes.push(node);
        TypeId(self.nodes.len() as u32 - 1)
    }

    pub fn make(&mut self, shape: Shape) -> TypeId {
        self.add(Node::Open(shape))
    }

    pub fn unknown(&mut self, class: Class) -> TypeId {
        self.make(Shape::Unknown(class))
    }

    pub fn scalar(&mut self, scalar: Scalar) -> TypeId {
        self.make(Shape::Scalar(scalar))
    }

    pub fn known(&mut self, ty: &Type) -> TypeId {
        self.add(Node::Known(ty.clone()))
    }

    pub fn function(&mut self, parameters: &[TypeId], result: TypeId) -> TypeId {
        parameters.iter().rfold(result, |result, parameter| self.make(Shape::Function(*parameter, result)))
    }

    /// A written type, whose size names `meaning` may give other values.
    pub fn written(&mut self, ty: &Type, meaning: &[(Name, SizeId)]) -> TypeId {
        if meaning.is_empty() {
            return self.known(ty);
        }
        let shape = deep(|| match ty.kind() {
            TypeKind::Scalar(scalar) => Shape::Scalar(*scalar),
            TypeKind::Index(bound) => Shape::Index(self.sizes.written(bound, meaning)),
            TypeKind::Vector(lanes, scalar) => {
                Shape::Vector(self.sizes.written(lanes, meaning), self.scalar(*scalar))
            }
            TypeKind::Array(length, element) => {
                Shape::Array(self.sizes.written(length, meaning), self.written(element, meaning))
            }
            TypeKind::Pair(first, second) => {
                Shape::Pair(self.written(first, meaning), self.written(second, meaning))
            }
            TypeKind::Function(from, to) => {
                Shape::Function(self.written(from, meaning), self.written(to, meaning))
            }
        });
        self.make(shape)
    }

    fn root(&mut self, start: TypeId) -> TypeId {
        let mut id = start;
        while let Node::Link(next) = self.nodes[id.0 as usize] {
            id = next;
        }
        let mut on_the_way = start;
        while let Node::Link(next) = &mut self.nodes[on_the_way.0 as usize] {
            on_the_way = std::mem::replace(next, id);
        }
        id
    }

    pub fn shape(&mut self, id: TypeId) -> Shape {
        let id = self.root(id);
        let ty = match &self.nodes[id.0 as usize] {
            Node::Open(shape) => return *shape,
            Node::Known(ty) => ty.clone(),
            Node::Link(next) => return self.shape(*next),
        };
        match ty.kind() {
            TypeKind::Scalar(scalar) => Shape::Scalar(*scalar),
            TypeKind::Index(_) => Shape::Index(self.sizes.outermost(&ty)),
            TypeKind::Vector(_, scalar) => Shape::Vector(self.sizes.outermost(&ty), self.scalar(*scalar)),
            TypeKind::Array(_, element) => Shape::Array(self.sizes.outermost(&ty), self.known(element)),
            TypeKind::Pair(first, second) => Shape::Pair(self.known(first), self.known(second)),
            TypeKind::Function(from, to) => Shape::Function(self.known(from), self.known(to)),
        }
    }

    pub fn as_index(&mut self, id: TypeId) -> Option<SizeId> {
        let id = self.root(id);
        match &self.nodes[id.0 as usize] {
            Node::Open(Shape::Index(bound)) => Some(*bound),
            Node::Known(ty) if matches!(ty.kind(), TypeKind::Index(_)) => Some(self.sizes.outermost(ty)),
            _ => None,
        }
    }

    pub fn unify(&mut self, expected: TypeId, found: TypeId, span: Span) -> Result<(), Failure> {
        let (left, right) = (self.root(expected), self.root(found));
        match (&self.nodes[left.0 as usize], &self.nodes[right.0 as usize]) {
            _ if left == right => return Ok(()),
            (Node::Known(first), Node::Known(second)) if first == second => return Ok(()),
            (Node::Open(Shape::Unknown(class)), _) => return self.bind(left, *class, right, span),
            (_, Node::Open(Shape::Unknown(class))) => return self.bind(right, *class, left, span),
            _ => {}
        }
        let deferred = self.sizes.deferred.len();
        let (sizes, parts) = match (self.shape(left), self.shape(right)) {
            (Shape::Scalar(first), Shape::Scalar(second)) if first == second => return Ok(()),
            (Shape::Index(n), Shape::Index(m)) => (Some((n, m)), [None, None]),
            (Shape::Vector(n, s), Shape::Vector(m, t)) | (Shape::Array(n, s), Shape::Array(m, t)) => {
                (Some((n, m)), [Some((s, t)), None])
            }
            (Shape::Pair(a, b), Shape::Pair(c, d)) | (Shape::Function(a, b), Shape::Function(c, d)) => {
                (None, [Some((a, c)), Some((b, d))])
            }
            _ => return Err(Failure::Mismatch),
        };
        for (expected, found) in parts.into_iter().flatten() {
            deep(|| self.unify(expected, found, span))?;
        }
        if sizes.is_some_and(|(expected, found)| !self.sizes.unify(expected, found, span)) {
            return Err(Failure::Mismatch);
        }
        // Sharing a finished type saves building its copy.
        if self.sizes.deferred.len() == deferred && self.sizes.is_settled() {
            match (&self.nodes[left.0 as usize], &self.nodes[right.0 as usize]) {
                (Node::Open(_), Node::Open(_) | Node::Known(_)) => {
                    self.nodes[left.0 as usize] = Node::Link(right)
                }
                (Node::Known(_), Node::Open(_)) => self.nodes[right.0 as usize] = Node::Link(left),
                _ => {}
            }
        }
        Ok(())
    }

    fn bind(&mut self, unknown: TypeId, class: Class, other: TypeId, span: Span) -> Result<(), Failure> {
        let is_finished =
            matches!(&self.nodes[other.0 as usize], Node::Known(ty) if ty.as_function().is_none());
        if !(is_finished && class.allows(Class::PAIR)) {
            let needed = match self.shape(other) {
                Shape::Unknown(theirs) => {
                    let both = class.meet(theirs).ok_or(Failure::Mismatch)?;
                    self.nodes[other.0 as usize] = Node::Open(Shape::Unknown(both));
                    both
                }
                Shape::Scalar(scalar) => Class::of(scalar),
                Shape::Index(_) => Class::INDEX,
                Shape::Vector(_, lane) => {
                    let allowed = self.unknown(class.scalars());
                    self.unify(allowed, lane, span)?;
                    Class::VECTOR
                }
                Shape::Array(..) => Class::ARRAY,
                Shape::Pair(..) => Class::PAIR,
                Shape::Function(..) => Class::FUNCTION,
            };
            if !class.allows(needed) {
                return Err(Failure::Mismatch);
            }
            self.check_absent(unknown, other, &mut 0)?;
        }
        self.nodes[unknown.0 as usize] = Node::Link(other);
        Ok(())
    }

    fn check_absent(&mut self, unknown: TypeId, within: TypeId, visited: &mut usize) -> Result<(), Failure> {
        let within = self.root(within);
        *visited += 1;
        match self.nodes[within.0 as usize] {
            _ if within == unknown => Err(Failure::Mismatch),
            _ if *visited > TYPE_SIZE.value => Err(Failure::TooLarge),
            Node::Open(Shape::Array(_, element)) => deep(|| self.check_absent(unknown, element, visited)),
            Node::Open(Shape::Pair(first, second) | Shape::Function(first, second)) => deep(|| {
                self.check_absent(unknown, first, visited)?;
                self.check_absent(unknown, second, visited)
            }),
            _ => Ok(()),
        }
    }

    /// The finished type, with defaults for unknown types. Nothing if a size is unknown.
    pub fn finish(&mut self, id: TypeId) -> Option<Type> {
        let id = self.root(id);
        if let Node::Known(ty) = &self.nodes[id.0 as usize] {
            return Some(ty.clone());
        }
        let ty: Type = match self.shape(id) {
            Shape::Unknown(class) => class.default().into(),
            Shape::Scalar(scalar) => scalar.into(),
            Shape::Index(bound) => TypeKind::Index(self.sizes.value(bound)?.clone()).into(),
            Shape::Vector(lanes, lane) => {
                TypeKind::Vector(self.sizes.value(lanes)?.clone(), self.finish(lane)?.as_scalar()?).into()
            }
            Shape::Array(length, element) => {
                Type::array(self.sizes.value(length)?.clone(), deep(|| self.finish(element))?)
            }
            Shape::Pair(first, second) => {
                deep(|| Some(Type::pair(self.finish(first)?, self.finish(second)?)))?
            }
            Shape::Function(from, to) => deep(|| Some(Type::function(self.finish(from)?, self.finish(to)?)))?,
        };
        self.nodes[id.0 as usize] = Node::Known(ty.clone());
        Some(ty)
    }

    /// The type for a message, cut short when it is large.
    pub fn text(&mut self, id: TypeId) -> String {
        self.text_within(id, &mut 40)
    }

    fn text_within(&mut self, id: TypeId, budget: &mut u32) -> String {
        let Some(left) = budget.checked_sub(1) else { return "..".to_owned() };
        *budget = left;
        match self.shape(id) {
            Shape::Unknown(class) => class.noun().map_or("_".to_owned(), |noun| format!("{{{noun}}}")),
            Shape::Scalar(scalar) => scalar.to_string(),
            Shape::Index(bound) => format!("idx({})", self.sizes.text(bound)),
            Shape::Vector(lanes, lane) => {
                format!("vec({}, {})", self.sizes.text(lanes), self.text_within(lane, budget))
            }
            Shape::Array(length, element) => {
                format!("{}.{}", self.sizes.operand(length), self.text_within(element, budget))
            }
            Shape::Pair(first, second) => {
                format!("({}, {})", self.text_within(first, budget), self.text_within(second, budget))
            }
            Shape::Function(from, to) => {
                let (open, close) =
                    if matches!(self.shape(from), Shape::Function(..)) { ("(", ")") } else { ("", "") };
                format!("{open}{}{close} -> {}", self.text_within(from, budget), self.text_within(to, budget))
            }
        }
    }

    /// Unifies, or says what was expected and what was found.
    pub fn require(&mut self, expected: TypeId, found: TypeId, span: Span) -> Result<(), Diagnostic> {
        self.unify(expected, found, span).map_err(|failure| match failure {
            Failure::TooLarge => TYPE_SIZE.exceeded().at(span),
            Failure::Mismatch => {
                let (wanted, given) = (self.text(expected), self.text(found));
                let error =
                    Diagnostic::error(format!("mismatched types: expected `{wanted}`, found `{given}`"))
                        .at(span);
                match (self.shape(expected), self.shape(found)) {
                    (Shape::Scalar(to), Shape::Scalar(_) | Shape::Index(_)) => {
                        error.note(format!("`{to}(x)` converts a scalar to `{to}`"))
                    }
                    _ => error,
                }
            }
        })
    }
}
