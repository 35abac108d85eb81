//! What reading a term gives.

use std::rc::Rc;

use risec_rise::{Diagnostic, Scalar, Size, Type, TypeKind, Var, deep};

use super::{Lowerer, Result};
use crate::ir::{Element, Index, Temp};

/// Emits the code for one element, at the point where it is called.
pub type Elements = Rc<dyn Fn(&mut Lowerer, &Index) -> Result<Value>>;

#[derive(Clone)]
pub enum Value {
    Temp(Temp),
    /// An `i64` or `idx` that is a polynomial in counters and sizes.
    Index(Index),
    /// A `bool` that holds when none of these is negative.
    Bounds(Vec<Index>),
    Pair(Rc<[Value; 2]>),
    /// An array or a vector.
    Array(Elements),
}

impl Value {
    pub fn array(elements: impl Fn(&mut Lowerer, &Index) -> Result<Self> + 'static) -> Self {
        Self::Array(Rc::new(elements))
    }

    pub fn pair(first: Self, second: Self) -> Self {
        Self::Pair(Rc::new([first, second]))
    }

    pub fn truth(value: bool) -> Self {
        Self::Bounds(if value { Vec::new() } else { vec![(-1).into()] })
    }

    pub fn at(&self, lowerer: &mut Lowerer, index: &Index) -> Result<Self> {
        lowerer.spend()?;
        let index = lowerer.facts.simplify(index);
        match self {
            Self::Array(elements) => deep(|| elements(lowerer, &index)),
            _ => Err(ill_typed("an array")),
        }
    }

    pub fn part(&self, side: usize) -> Result<Self> {
        match self {
            Self::Pair(parts) => Ok(parts[side].clone()),
            _ => Err(ill_typed("a pair")),
        }
    }

    /// An `idx`, as a position in an array.
    pub fn position(&self) -> Result<Index> {
        match self {
            Self::Index(index) => Ok(index.clone()),
            Self::Temp(temp) => Ok(Index::var(*temp)),
            _ => Err(ill_typed("an index")),
        }
    }
}

pub fn ill_typed(expected: &str) -> Diagnostic {
    Diagnostic::error(format!("internal error: code generation expected {expected}"))
}

/// The values of the variables in scope.
#[derive(Clone, Default)]
pub struct Scope(Option<Rc<(Var, Value, Scope)>>);

impl Scope {
    pub fn bind(&self, var: &Var, value: Value) -> Self {
        Self(Some(Rc::new((var.clone(), value, self.clone()))))
    }

    pub fn get(&self, var: &Var) -> Result<Value> {
        std::iter::successors(self.0.as_deref(), |(_, _, outer)| outer.0.as_deref())
            .find(|(other, ..)| other == var)
            .map(|(_, value, _)| value.clone())
            .ok_or_else(|| ill_typed("a variable in scope"))
    }
}

impl Drop for Scope {
    fn drop(&mut self) {
        if let Some(binding) = self.0.take().and_then(Rc::into_inner) {
            deep(|| drop(binding));
        }
    }
}

/// A data type as code generation sees it: a vector is an array, and an `idx` is an `i64`.
pub enum Layout<'a> {
    Scalar(Element),
    Pair([&'a Type; 2]),
    Array(&'a Size, Type),
}

pub fn layout(ty: &Type) -> Layout<'_> {
    match ty.kind() {
        TypeKind::Scalar(scalar) => Layout::Scalar(element(*scalar)),
        TypeKind::Index(_) => Layout::Scalar(Element::I64),
        TypeKind::Vector(lanes, scalar) => Layout::Array(lanes, (*scalar).into()),
        TypeKind::Array(length, element) => Layout::Array(length, element.clone()),
        TypeKind::Pair(first, second) | TypeKind::Function(first, second) => Layout::Pair([first, second]),
    }
}

pub fn element(scalar: Scalar) -> Element {
    use Element::*;
    [Bool, I8, I16, I32, I64, U8, U16, U32, U64, F32, F64][scalar as usize]
}

pub fn element_type(array: &Type) -> Result<Type> {
    match layout(array) {
        Layout::Array(_, element) => Ok(element),
        _ => Err(ill_typed("an array type")),
    }
}

/// Whether a type holds no array, so that its values are computed whole before they are stored.
pub fn is_flat(ty: &Type) -> bool {
    match layout(ty) {
        Layout::Scalar(_) => true,
        Layout::Pair(parts) => parts.into_iter().all(is_flat),
        Layout::Array(..) => false,
    }
}

/// The dimensions of a type that is arrays around something flat.
pub fn dimensions(ty: &Type) -> Option<Vec<Size>> {
    match layout(ty) {
        Layout::Array(length, element) => Some([vec![length.clone()], dimensions(&element)?].concat()),
        _ => is_flat(ty).then(Vec::new),
    }
}
