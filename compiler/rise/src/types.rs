//! The types of RISE terms, and how their values lie in memory.

use std::fmt;
use std::sync::{Arc, LazyLock};

use crate::{Name, Poly};

/// The length of an array: a polynomial in the program's size names.
pub type Size = Poly<Name>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Scalar {
    Bool,
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
    F32,
    F64,
}

impl Scalar {
    pub const ALL: [Self; 11] = {
        use Scalar::*;
        [Bool, I8, I16, I32, I64, U8, U16, U32, U64, F32, F64]
    };

    pub fn name(self) -> &'static str {
        ["bool", "i8", "i16", "i32", "i64", "u8", "u16", "u32", "u64", "f32", "f64"][self as usize]
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|scalar| scalar.name() == name)
    }

    pub fn bytes(self) -> usize {
        match self {
            Self::Bool | Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    pub fn is_integer(self) -> bool {
        self != Self::Bool && !self.is_float()
    }

    /// The values of an integer type.
    pub(crate) fn range(self) -> std::ops::Range<i128> {
        let count = 1_i128 << (8 * self.bytes());
        if self.is_signed_integer() { -count / 2..count / 2 } else { 0..count }
    }

    pub fn is_signed_integer(self) -> bool {
        matches!(self, Self::I8 | Self::I16 | Self::I32 | Self::I64)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Type(Arc<TypeKind>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TypeKind {
    Scalar(Scalar),
    /// `idx(n)`: a natural number below `n`.
    Index(Size),
    /// `vec(n, t)`.
    Vector(Size, Scalar),
    Array(Size, Type),
    Pair(Type, Type),
    Function(Type, Type),
}

/// One dense, row-major array of scalars. A value is stored as one of these for each scalar
/// in its type, left to right, so an array of pairs lies as a pair of arrays.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Leaf {
    pub scalar: Scalar,
    pub shape: Vec<Size>,
    /// The bound of an `idx`, which is stored as `i64`.
    pub index_bound: Option<Size>,
}

impl From<TypeKind> for Type {
    fn from(kind: TypeKind) -> Self {
        Self(Arc::new(kind))
    }
}

impl From<Scalar> for Type {
    fn from(scalar: Scalar) -> Self {
        static SHARED: LazyLock<[Type; 11]> =
            LazyLock::new(|| Scalar::ALL.map(|scalar| TypeKind::Scalar(scalar).into()));
        SHARED[scalar as usize].clone()
    }
}

impl Type {
    pub fn kind(&self) -> &TypeKind {
        &self.0
    }

    /// The same number for clones of one type, and for no other live type.
    pub(crate) fn address(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    /// The length of an array, the lanes of a vector or the bound of an index.
    pub(crate) fn outer_size(&self) -> Option<&Size> {
        match self.kind() {
            TypeKind::Index(size) | TypeKind::Vector(size, _) | TypeKind::Array(size, _) => Some(size),
            _ => None,
        }
    }

    /// The types directly inside this one.
    pub(crate) fn parts(&self) -> impl Iterator<Item = &Self> {
        let both = match self.kind() {
            TypeKind::Array(_, element) => [Some(element), None],
            TypeKind::Pair(first, second) | TypeKind::Function(first, second) => [Some(first), Some(second)],
            _ => [None, None],
        };
        both.into_iter().flatten()
    }

    /// The types of a curried function's parameters.
    pub fn parameters(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(self.as_function(), |(_, result)| result.as_function()).map(|(from, _)| from)
    }

    /// What a curried function gives once it has every argument.
    pub fn final_result(&self) -> &Self {
        std::iter::successors(Some(self), |ty| Some(ty.as_function()?.1)).last().unwrap_or(self)
    }

    pub(crate) fn contains_function(&self) -> bool {
        self.as_function().is_some() || self.parts().any(Self::contains_function)
    }

    pub fn array(length: Size, element: Self) -> Self {
        TypeKind::Array(length, element).into()
    }

    pub fn pair(first: Self, second: Self) -> Self {
        TypeKind::Pair(first, second).into()
    }

    pub fn function(parameter: Self, result: Self) -> Self {
        TypeKind::Function(parameter, result).into()
    }

    pub fn as_scalar(&self) -> Option<Scalar> {
        match self.kind() {
            TypeKind::Scalar(scalar) => Some(*scalar),
            _ => None,
        }
    }

    pub fn as_array(&self) -> Option<(&Size, &Self)> {
        match self.kind() {
            TypeKind::Array(length, element) => Some((length, element)),
            _ => None,
        }
    }

    pub fn as_pair(&self) -> Option<(&Self, &Self)> {
        match self.kind() {
            TypeKind::Pair(first, second) => Some((first, second)),
            _ => None,
        }
    }

    pub fn as_function(&self) -> Option<(&Self, &Self)> {
        match self.kind() {
            TypeKind::Function(parameter, result) => Some((parameter, result)),
            _ => None,
        }
    }

    /// Rewrites every size in this type.
    pub fn map_sizes(&self, size: &mut impl FnMut(&Size) -> Size) -> Self {
        match self.kind() {
            TypeKind::Scalar(_) => self.clone(),
            TypeKind::Index(bound) => TypeKind::Index(size(bound)).into(),
            TypeKind::Vector(lanes, scalar) => TypeKind::Vector(size(lanes), *scalar).into(),
            TypeKind::Array(length, element) => Self::array(size(length), element.map_sizes(size)),
            TypeKind::Pair(first, second) => Self::pair(first.map_sizes(size), second.map_sizes(size)),
            TypeKind::Function(from, to) => Self::function(from.map_sizes(size), to.map_sizes(size)),
        }
    }

    /// The arrays that store a value of this type. A function has none.
    pub fn leaves(&self) -> Vec<Leaf> {
        let leaf = |scalar, shape, index_bound| vec![Leaf { scalar, shape, index_bound }];
        match self.kind() {
            TypeKind::Scalar(scalar) => leaf(*scalar, Vec::new(), None),
            TypeKind::Index(bound) => leaf(Scalar::I64, Vec::new(), Some(bound.clone())),
            TypeKind::Vector(lanes, scalar) => leaf(*scalar, vec![lanes.clone()], None),
            TypeKind::Array(length, element) => {
                let mut leaves = element.leaves();
                leaves.iter_mut().for_each(|leaf| leaf.shape.insert(0, length.clone()));
                leaves
            }
            TypeKind::Pair(first, second) => [first.leaves(), second.leaves()].concat(),
            TypeKind::Function(..) => Vec::new(),
        }
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind() {
            TypeKind::Scalar(scalar) => write!(out, "{scalar}"),
            TypeKind::Index(bound) => write!(out, "idx({bound})"),
            TypeKind::Vector(lanes, scalar) => write!(out, "vec({lanes}, {scalar})"),
            TypeKind::Array(length, element) => write!(out, "{}.{element}", length.operand()),
            TypeKind::Pair(first, second) => write!(out, "({first}, {second})"),
            TypeKind::Function(from, to) if from.as_function().is_some() => write!(out, "({from}) -> {to}"),
            TypeKind::Function(from, to) => write!(out, "{from} -> {to}"),
        }
    }
}
