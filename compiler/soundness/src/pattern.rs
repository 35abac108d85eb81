//! Terms with holes, from which instances are generated.

use risec_elevate::ast::{self, PatternKind, Role, Shape, TermPattern};
use risec_rise::syntax::{Expr, ExprKind, parse_quote};
use risec_rise::{Kind, Literal, Name, Prim, Scalar, Source, Term, deep};

#[derive(Clone, Debug, PartialEq)]
pub enum Pattern {
    Any,
    /// A use of the nearest binder with this name, or else a hole that is the same wherever the name is.
    Named(Name),
    /// A spliced number, which is likely one of the strategy's arguments.
    Argument,
    Prim(Prim),
    Bool(bool),
    Integer(i128),
    Float(f64),
    Lam(Name, Box<Self>),
    App(Box<Self>, Box<Self>),
    Let(Name, Box<Self>, Box<Self>),
}

impl Pattern {
    pub fn applied_to(self, argument: Self) -> Self {
        Self::App(self.into(), argument.into())
    }

    pub fn spine(&self) -> (&Self, Vec<&Self>) {
        let mut arguments = Vec::new();
        let mut head = self;
        while let Self::App(function, argument) = head {
            arguments.insert(0, &**argument);
            head = function;
        }
        (head, arguments)
    }

    /// With holes for the arguments that a primitive at its head still lacks.
    pub fn completed(&self) -> Self {
        let lacking = match self.spine() {
            (Self::Prim(prim), given) => prim.arity().saturating_sub(given.len()),
            _ => 0,
        };
        (0..lacking).fold(self.clone(), |call, _| call.applied_to(Self::Any))
    }

    /// One of this crate's own fragments.
    pub fn parse(text: &str) -> Self {
        Self::of_syntax(&parse_quote(&Source::new("fragment", text), 0).expect("fragments are well formed").0)
    }

    fn of_syntax(expr: &Expr) -> Self {
        let part = |expr| Box::new(Self::of_syntax(expr));
        match &expr.kind {
            ExprKind::Name(name) => Self::Named(name.clone()),
            ExprKind::Prim(prim) => Self::Prim(*prim),
            ExprKind::Bool(value) => Self::Bool(*value),
            ExprKind::Integer(value) => Self::Integer(*value),
            ExprKind::Float(value) => Self::Float(*value),
            ExprKind::Lam(name, body) => Self::Lam(name.clone(), part(body)),
            ExprKind::App(function, argument) => Self::App(part(function), part(argument)),
            ExprKind::Let(name, value, body) => Self::Let(name.clone(), part(value), part(body)),
            _ => Self::Any,
        }
    }

    pub fn of_quotation(pattern: &TermPattern) -> Self {
        Self::of_shape(&pattern.shape, &pattern.captures)
    }

    fn of_shape(shape: &Shape, captures: &[ast::Capture]) -> Self {
        let part = |shape| Box::new(deep(|| Self::of_shape(shape, captures)));
        let name = |index: &usize| captures[*index].name.clone();
        match shape {
            Shape::Any => Self::Any,
            Shape::Capture(index) if matches!(captures[*index].role, Role::Splice(_)) => Self::Argument,
            Shape::Capture(index) => Self::Named(name(index)),
            Shape::Lam(index, body) => Self::Lam(name(index), part(body)),
            Shape::Let(index, value, body) => Self::Let(name(index), part(value), part(body)),
            Shape::App(function, argument) => Self::App(part(function), part(argument)),
            Shape::Float(value) => Self::Float(*value),
            Shape::Integer(value) => Self::Integer(*value),
            Shape::Bool(value) => Self::Bool(*value),
            Shape::Prim(prim) => Self::Prim(*prim),
        }
    }

    /// What an arm of a `match` asks of a term, in a quotation or through the constructors of `Rise`.
    pub fn of_arm(pattern: &ast::Pattern) -> Self {
        let (label, payload) = match &pattern.kind {
            PatternKind::Term(quoted) => return Self::of_quotation(quoted),
            PatternKind::Integer(value) => return Self::Integer(*value),
            PatternKind::Float(value) => return Self::Float(*value),
            PatternKind::Variant(label, payload) => (&**label, payload),
            _ => return Self::Any,
        };
        let field = |wanted: &str| {
            let PatternKind::Record(fields) = &payload.kind else { return Box::new(Self::Any) };
            let found = fields.iter().find(|(label, _)| &**label == wanted);
            Box::new(found.map_or(Self::Any, |(_, field)| deep(|| Self::of_arm(field))))
        };
        match label {
            "App" => Self::App(field("Fun"), field("Arg")),
            "Lam" => Self::Lam("x".into(), field("Body")),
            "Let" => Self::Let("x".into(), field("Value"), field("Body")),
            "ArrayOf" => Self::Prim(Prim::MakeArray(2)),
            "Primitive" | "Literal" | "Number" => deep(|| Self::of_arm(payload)),
            _ => {
                let mut prims = Prim::SIMPLE.iter().copied().chain(Scalar::ALL.map(Prim::Cast));
                let is_named = |prim: &Prim| prim.name().replace('.', "").eq_ignore_ascii_case(label);
                prims.find(is_named).filter(|_| label != "Id").map_or(Self::Any, Self::Prim)
            }
        }
    }

    /// A term without its types and sizes.
    pub fn of_term(term: &Term) -> Self {
        let part = |term| Box::new(deep(|| Self::of_term(term)));
        match term.kind() {
            Kind::Size(size) => Self::Named(size.to_string().into()),
            Kind::Var(var) => Self::Named(var.name().clone()),
            Kind::Prim(prim) => Self::Prim(*prim),
            Kind::Literal(literal) => Self::of_literal(literal),
            Kind::App(function, argument) => Self::App(part(function), part(argument)),
            Kind::Lam(var, body) => Self::Lam(var.name().clone(), part(body)),
            Kind::Let(var, value, body) => Self::Let(var.name().clone(), part(value), part(body)),
        }
    }

    fn of_literal(literal: &Literal) -> Self {
        match literal {
            Literal::Bool(value) => Self::Bool(*value),
            Literal::Integer(value) => Self::Integer(*value),
            Literal::Float(bits) => Self::Float(f64::from_bits(*bits)),
            Literal::Array(items) => {
                let list = Self::Prim(Prim::MakeArray(items.len() as u32));
                items.iter().map(Self::of_literal).fold(list, Self::applied_to)
            }
        }
    }
}
