//! Questions about terms that decide whether they may be copied or moved.

use crate::requirements::is_natural;
use crate::{Kind, Literal, Prim, Scalar, Size, Term, Type, TypeKind, Var, deep};

impl Prim {
    /// Whether a call is a view, given a test for whether the argument at a position is one.
    pub(crate) fn makes_view(self, arguments: usize, is_view: impl Fn(usize) -> bool) -> bool {
        match self {
            Self::Generate => true,
            Self::MapInline => (1..arguments).all(is_view),
            _ => (self == Self::Map || self.is_layout()) && (self.size_arguments()..arguments).all(is_view),
        }
    }
}

impl Term {
    /// Whether this needs no loop: a variable, a constant, a layout primitive, `generate`,
    /// `mapInline`, or a `map` of those. A function is a view when its result is.
    pub fn is_view(&self) -> bool {
        match self.kind() {
            Kind::Var(_) | Kind::Literal(_) | Kind::Size(_) => true,
            Kind::Lam(_, body) => deep(|| body.is_view()),
            Kind::Let(..) => false,
            Kind::Prim(_) | Kind::App(..) => {
                let (head, arguments) = self.spine();
                let Kind::Prim(prim) = head.kind() else { return false };
                let is_view = if *prim == Prim::IndexClamp { Self::is_offset } else { Self::is_view };
                deep(|| prim.makes_view(arguments.len(), |position| is_view(arguments[position])))
            }
        }
    }

    /// Whether this is integer arithmetic on views, such as layout primitives do on their indices.
    fn is_offset(&self) -> bool {
        use Prim::*;
        match self.as_call() {
            Some((Add | Sub | Mul | Div | Mod | Cast(Scalar::I64), operands)) => {
                deep(|| operands.into_iter().all(Self::is_offset))
            }
            _ => self.is_view(),
        }
    }

    /// Whether evaluating this, or calling it, may raise a run-time error.
    pub fn can_fail(&self) -> bool {
        let (head, arguments) = self.spine();
        deep(|| {
            let head_fails = match head.kind() {
                Kind::Prim(prim) => call_can_fail(*prim, head.ty(), &arguments),
                _ => head.children().any(Self::can_fail),
            };
            head_fails || arguments.iter().any(|argument| argument.can_fail())
        })
    }

    /// How many times `var` occurs free.
    pub fn occurrences(&self, var: &Var) -> usize {
        match self.kind() {
            _ if !self.mentions(var) => 0,
            Kind::Var(_) => 1,
            Kind::Let(binder, value, _) if binder == var => deep(|| value.occurrences(var)),
            _ => deep(|| self.children().map(|child| child.occurrences(var)).sum()),
        }
    }
}

fn call_can_fail(prim: Prim, ty: &Type, arguments: &[&Term]) -> bool {
    let Some(first) = ty.parameters().next() else { return false };
    match prim {
        Prim::Div | Prim::Mod => {
            let is_integer = matches!(first.kind(), TypeKind::Scalar(lane) | TypeKind::Vector(_, lane) if lane.is_integer());
            let is_nonzero = |divisor: &&Term| match divisor.kind() {
                Kind::Literal(literal) => *literal != Literal::Integer(0),
                Kind::Size(size) => is_natural(&(size - 1)),
                _ => false,
            };
            is_integer && !arguments.get(1).is_some_and(is_nonzero)
        }
        Prim::IndexClamp => !ty.final_result().outer_size().is_some_and(|bound| is_natural(&(bound - 1))),
        Prim::At | Prim::Gather | Prim::Scatter => {
            let Some(length) = ty.parameters().last().and_then(Type::outer_size) else { return true };
            match (first.as_array().map_or(first, |(_, element)| element).kind(), arguments.first()) {
                (TypeKind::Index(bound), _) => !is_natural(&(length - bound)),
                (_, Some(index)) => {
                    !matches!(index.kind(), Kind::Literal(literal) if is_below(literal, length))
                }
                _ => true,
            }
        }
        _ => false,
    }
}

fn is_below(indices: &Literal, length: &Size) -> bool {
    match indices {
        Literal::Integer(index) => {
            i64::try_from(*index).is_ok_and(|index| index >= 0 && is_natural(&(length - index - 1)))
        }
        Literal::Array(items) => items.iter().all(|item| is_below(item, length)),
        _ => false,
    }
}
