//! What the primitives need of their sizes, beyond what types say.

use crate::limits::{ELEMENTS, VECTOR_WIDTH};
use crate::{Atom, Diagnostic, Prim, Size, Span, Type};

/// What a [`Requirement`] says of its size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    IsZero,
    NotNegative,
}

/// A condition that the open sizes of a program must satisfy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Requirement {
    pub size: Size,
    pub relation: Relation,
    pub span: Span,
    /// The condition in words, as an error message.
    pub text: String,
}

type Checked = Result<(), Diagnostic>;

/// Refuses the conditions that are false already, and may collect those that are open.
pub(crate) struct Requirements(Option<Vec<Requirement>>);

/// Whether this is at least zero for all sizes, by its form alone.
pub(crate) fn is_natural(size: &Size) -> bool {
    let natural_atom = |atom: &Atom<_>| match atom {
        Atom::Var(_) => true,
        Atom::Div(pair) | Atom::Min(pair) => pair.iter().all(is_natural),
    };
    !size.is_undefined()
        && size.constant_term() >= 0
        && size.terms().all(|(factors, coefficient)| coefficient > 0 && factors.iter().all(natural_atom))
}

impl Requirements {
    pub fn constant() -> Self {
        Self(None)
    }

    pub fn collecting() -> Self {
        Self(Some(Vec::new()))
    }

    pub fn into_open(self) -> Vec<Requirement> {
        self.0.unwrap_or_default()
    }

    pub fn require(
        &mut self,
        size: &Size,
        relation: Relation,
        span: Span,
        text: impl Fn() -> String,
    ) -> Checked {
        self.defined(size, span)?;
        match (size.as_constant(), relation, &mut self.0) {
            (Some(0), ..) | (Some(1..), Relation::NotNegative, _) | (None, _, None) => {}
            (Some(_), ..) => return Err(Diagnostic::error(text()).at(span)),
            (None, Relation::NotNegative, _) if is_natural(size) => {}
            (None, _, Some(open)) => {
                if !open.iter().any(|other| other.relation == relation && other.size == *size) {
                    open.push(Requirement { size: size.clone(), relation, span, text: text() });
                }
            }
        }
        Ok(())
    }

    pub fn defined(&self, size: &Size, span: Span) -> Checked {
        if size.is_undefined() {
            return Err(Diagnostic::error("a size overflows 64 bits, or has a division by zero").at(span));
        }
        Ok(())
    }

    /// The conditions of a primitive of type `ty`, given its size arguments.
    pub fn of_call(&mut self, prim: Prim, sizes: &[&Size], ty: &Type, span: Span) -> Checked {
        use Prim::*;
        let name = prim.name();
        for (position, size) in sizes.iter().take(prim.size_arguments()).enumerate() {
            let is_positive = matches!(prim, Split | AsVector | Broadcast | CircularBuffer | RotateValues);
            let least = i64::from(is_positive || (prim, position) == (Slide, 1));
            let text = || format!("`{name}` needs a size of at least {least}, and has {size}");
            self.require(&(*size - least), Relation::NotNegative, span, text)?;
        }
        let (Some(first), Some(length)) = (sizes.first(), ty.parameters().last().and_then(Type::outer_size))
        else {
            return Ok(());
        };
        match prim {
            Split | AsVector => self.require(&length.rem_floor(first), Relation::IsZero, span, || {
                format!("`{name}` needs {first} to divide the length, which is {length}")
            }),
            Take | Drop => self.require(&(length - *first), Relation::NotNegative, span, || {
                format!("`{name}` needs {first} to be at most the length, which is {length}")
            }),
            Slide | CircularBuffer | RotateValues => {
                let step = if prim == Slide { sizes[1].clone() } else { 1.into() };
                self.require(&(length - *first + step), Relation::NotNegative, span, || {
                    format!("`{name}` has windows of {first}, too long for the length, which is {length}")
                })
            }
            PadClamp => {
                let at_most_one = |size: &Size| size.minimum(&1.into());
                let spare = length - &at_most_one(&(*first + sizes[1]));
                self.require(&spare, Relation::NotNegative, span, || {
                    format!("`padClamp` needs an element to repeat, and the length is {length}")
                })
            }
            IndexBlock => self.require(&(length - 1), Relation::NotNegative, span, || {
                format!("`index.block` needs blocks of at least 1, and has {length}")
            }),
            MapVec | ReduceVec
                if !first.as_constant().is_some_and(|width| (1..=VECTOR_WIDTH).contains(&width)) =>
            {
                let message =
                    format!("`{name}` needs a constant width from 1 to {VECTOR_WIDTH}, and has {first}");
                Err(Diagnostic::error(message).at(span))
            }
            _ => Ok(()),
        }
    }

    /// The conditions on the sizes in a type. `enclosing` is the product of the lengths around it.
    pub fn of_type(&mut self, ty: &Type, mut enclosing: i64, span: Span) -> Checked {
        if let Some(size) = ty.outer_size() {
            self.require(size, Relation::NotNegative, span, || {
                format!("the size {size} in `{ty}` must not be negative")
            })?;
            if !matches!(ty.kind(), crate::TypeKind::Index(_)) {
                enclosing = enclosing.saturating_mul(size.as_constant().unwrap_or(1).max(1));
            }
            if enclosing >= ELEMENTS {
                return Err(
                    Diagnostic::error("this exceeds the array size limit of 2^48 - 1 elements").at(span)
                );
            }
        }
        ty.parts().try_for_each(|part| crate::deep(|| self.of_type(part, enclosing, span)))
    }
}
