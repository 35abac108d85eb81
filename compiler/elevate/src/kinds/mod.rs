//! Functions on RISE types: `type` declarations and `Typerec`, after Trifonov, Saha and Shao,
//! "Fully Reflexive Intensional Type Analysis" (ICFP 2000).
//!
//! A declaration cannot refer to itself and `Typerec` recurses only on parts, so every well-kinded
//! type has a normal form. A variable is a de Bruijn index. Kind variables are counted apart.

mod check;
mod normal;
mod print;

use std::sync::{Arc, OnceLock};

use risec_rise::{Name, Scalar, Span};

pub use check::kind_of;
pub use normal::{Normaliser, Semantic};

use crate::ast::DefinitionId;

#[derive(Clone, Debug)]
pub enum Kind {
    /// `*`
    Type,
    Nat,
    Variable(usize),
    Function(Arc<Kind>, Arc<Kind>),
    Forall(Name, Arc<Kind>),
}

/// `type Name: kind = body`, or `type Name = body == other`, which also claims that they are equal.
#[derive(Debug)]
pub struct TypeDeclaration {
    pub(crate) declared: Option<Kind>,
    pub(crate) body: TypeExpr,
    pub(crate) equal_to: Option<TypeExpr>,
    pub(crate) kind: OnceLock<Kind>,
}

#[derive(Debug)]
pub struct TypeExpr {
    pub form: Form,
    pub span: Span,
}

#[derive(Debug)]
pub enum Form {
    Variable(usize),
    /// An outline resolves none.
    Named(Option<DefinitionId>),
    Number(i64),
    Arithmetic(Arithmetic, Box<[TypeExpr; 2]>),
    /// A quantifier takes a function of the bound variable, whose kind it also has.
    Construct(Constructor, Option<Kind>, Vec<TypeExpr>),
    Lam(Name, Kind, Box<TypeExpr>),
    App(Box<[TypeExpr; 2]>),
    KindLam(Name, Box<TypeExpr>),
    KindApp(Box<TypeExpr>, Kind),
    /// The result's kind, the type that is analysed, and the branches.
    Typerec(Kind, Box<TypeExpr>, Vec<Branch>),
    /// The result of the `Typerec` that bound this variable, on that variable.
    Rec(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Min,
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constructor {
    Scalar(Scalar),
    Index,
    Vector,
    Array,
    Pair,
    Function,
    Forall,
    Exists,
    /// Quantifies over a kind.
    ForallKinds,
}

/// Binds one variable for each part of its constructor, and `forall` and `exists` a kind too.
#[derive(Debug)]
pub struct Branch {
    /// None for the default, which binds the whole type. Only scalars share a branch.
    pub constructors: Vec<Constructor>,
    pub kind_name: Name,
    pub body: TypeExpr,
    pub span: Span,
}

impl Constructor {
    fn all() -> impl Iterator<Item = Self> {
        use Constructor::*;
        let compound = [Index, Vector, Array, Pair, Function, Forall, Exists, ForallKinds];
        risec_rise::Scalar::ALL.map(Scalar).into_iter().chain(compound)
    }

    pub fn binds_kind(self) -> bool {
        matches!(self, Self::Forall | Self::Exists)
    }

    fn pattern(self) -> &'static str {
        match self {
            Self::Scalar(scalar) => scalar.name(),
            Self::Index => "idx(n)",
            Self::Vector => "vec(n, e)",
            Self::Array => "n.e",
            Self::Pair => "(a, b)",
            Self::Function => "a -> b",
            Self::Forall => "forall[k] f",
            Self::Exists => "exists[k] f",
            Self::ForallKinds => "forall[] f",
        }
    }
}

impl Kind {
    pub fn function(parameter: Self, result: Self) -> Self {
        Self::Function(Arc::new(parameter), Arc::new(result))
    }

    /// Replaces each free variable, given by its index outside this kind.
    fn substituted(&self, value: &dyn Fn(usize) -> Self) -> Self {
        self.substituted_under(0, value)
    }

    fn substituted_under(&self, binders: usize, value: &dyn Fn(usize) -> Self) -> Self {
        risec_rise::deep(|| match self {
            Self::Variable(index) if *index >= binders => value(index - binders).shifted(binders),
            Self::Function(from, to) => {
                Self::function(from.substituted_under(binders, value), to.substituted_under(binders, value))
            }
            Self::Forall(name, body) => {
                Self::Forall(name.clone(), Arc::new(body.substituted_under(binders + 1, value)))
            }
            _ => self.clone(),
        })
    }

    /// This kind, as seen from under more binders.
    fn shifted(&self, by: usize) -> Self {
        if by == 0 { self.clone() } else { self.shifted_above(0, by) }
    }

    fn shifted_above(&self, binders: usize, by: usize) -> Self {
        risec_rise::deep(|| match self {
            Self::Variable(index) if *index >= binders => Self::Variable(index + by),
            Self::Function(from, to) => {
                Self::function(from.shifted_above(binders, by), to.shifted_above(binders, by))
            }
            Self::Forall(name, body) => {
                Self::Forall(name.clone(), Arc::new(body.shifted_above(binders + 1, by)))
            }
            _ => self.clone(),
        })
    }

    fn size(&self) -> usize {
        1 + risec_rise::deep(|| match self {
            Self::Function(from, to) => from.size() + to.size(),
            Self::Forall(_, body) => body.size(),
            _ => 0,
        })
    }

    /// For a function that ELEVATE can call, whether each parameter and then the result is a type, not a size.
    pub fn first_order(&self) -> Option<Vec<bool>> {
        match self {
            Self::Type | Self::Nat => Some(vec![*self == Self::Type]),
            Self::Function(from, to) if matches!(**from, Self::Type | Self::Nat) => {
                Some([from.first_order()?, risec_rise::deep(|| to.first_order())?].concat())
            }
            _ => None,
        }
    }
}

impl PartialEq for Kind {
    fn eq(&self, other: &Self) -> bool {
        risec_rise::deep(|| match (self, other) {
            (Self::Type, Self::Type) | (Self::Nat, Self::Nat) => true,
            (Self::Variable(a), Self::Variable(b)) => a == b,
            (Self::Function(a, b), Self::Function(c, d)) => a == c && b == d,
            (Self::Forall(_, a), Self::Forall(_, b)) => a == b,
            _ => false,
        })
    }
}
