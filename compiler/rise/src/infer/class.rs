//! The sets of types that an unknown type may still become.

use std::ops::BitOr;

use crate::Scalar;

/// One bit for each scalar type and each type constructor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Class(u32);

impl Class {
    pub const BOOL: Self = Self::of(Scalar::Bool);
    pub const INTEGER: Self = Self(0b1_1111_1110);
    pub const FLOAT: Self = Self(0b110_0000_0000);
    pub const NUMBER: Self = Self(Self::INTEGER.0 | Self::FLOAT.0);
    pub const SCALAR: Self = Self(Self::NUMBER.0 | Self::BOOL.0);
    pub const INDEX: Self = Self(1 << 11);
    /// A vector of one of the scalar types in the class.
    pub const VECTOR: Self = Self(1 << 12);
    pub const ARRAY: Self = Self(1 << 13);
    pub const PAIR: Self = Self(1 << 14);
    pub const FUNCTION: Self = Self(1 << 15);
    pub const DATA: Self = Self(Self::FUNCTION.0 - 1);
    pub const ANY: Self = Self(Self::DATA.0 | Self::FUNCTION.0);
    /// Not a type but a mark: an integer literal becomes an index only where no cast can help.
    const LITERAL: Self = Self(1 << 16);
    pub const INTEGER_LITERAL: Self = Self(Self::NUMBER.0 | Self::INDEX.0 | Self::LITERAL.0);

    pub const fn of(scalar: Scalar) -> Self {
        Self(1 << scalar as u32)
    }

    pub fn allows(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn scalars(self) -> Self {
        Self(self.0 & Self::SCALAR.0)
    }

    /// What both allow, if anything.
    pub fn meet(self, other: Self) -> Option<Self> {
        let both = self.0 & other.0;
        (both & Self::ANY.0 & !Self::VECTOR.0 != 0)
            .then_some(Self(both | (self.0 | other.0) & Self::LITERAL.0))
    }

    /// Whether an index that arrives here becomes an `i64`.
    pub fn casts_index(self) -> bool {
        self.allows(Self::of(Scalar::I64)) && (self.allows(Self::LITERAL) || !self.allows(Self::INDEX))
    }

    /// The type to take when nothing decides.
    pub fn default(self) -> Scalar {
        let mut preferred = [Scalar::I64, Scalar::F64].into_iter();
        preferred.find(|scalar| self.allows(Self::of(*scalar))).unwrap_or(Scalar::Bool)
    }

    /// The class in words, when it is narrow enough to be worth them.
    pub fn noun(self) -> Option<&'static str> {
        let has = |class| self.allows(class);
        Some(match (has(Self::BOOL), has(Self::INTEGER), has(Self::FLOAT)) {
            _ if has(Self::PAIR) => return None,
            (true, true, true) => "scalar",
            (true, true, false) => "integer or bool",
            (_, true, true) => "number",
            (_, true, false) => "integer",
            (_, false, true) => "float",
            (_, false, false) => "bool",
        })
    }
}

impl BitOr for Class {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
