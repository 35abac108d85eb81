//! Facts about elements and types.

use std::fmt;

use crate::ir::{Element, Type};

impl Element {
    /// The size in memory.
    pub fn bytes(self) -> usize {
        match self {
            Self::Bool | Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }

    /// Whether this is `F32` or `F64`.
    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    /// Whether this is a signed integer.
    pub fn is_signed(self) -> bool {
        matches!(self, Self::I8 | Self::I16 | Self::I32 | Self::I64)
    }

    /// Whether this is an integer, which `Bool` is not.
    pub fn is_integer(self) -> bool {
        self != Self::Bool && !self.is_float()
    }

    pub(crate) fn bits(self) -> u32 {
        8 * self.bytes() as u32
    }

    /// 0 to 3 for sizes of 1 to 8 bytes, to index tables with.
    pub(crate) fn size_class(self) -> usize {
        self.bytes().ilog2() as usize
    }

    pub(crate) fn signed_of(bytes: usize) -> Self {
        [Self::I8, Self::I16, Self::I32, Self::I64][bytes.ilog2() as usize]
    }

    pub(crate) fn unsigned_of(bytes: usize) -> Self {
        [Self::U8, Self::U16, Self::U32, Self::U64][bytes.ilog2() as usize]
    }

    pub(crate) fn signed(self) -> Self {
        Self::signed_of(self.bytes())
    }

    pub(crate) fn unsigned(self) -> Self {
        Self::unsigned_of(self.bytes())
    }

    pub(crate) fn all_ones(self) -> u64 {
        if self == Self::Bool { 1 } else { u64::MAX >> (64 - self.bits()) }
    }

    pub(crate) fn sign_bit(self) -> u64 {
        1 << (self.bits() - 1)
    }

    /// The integer that these bits stand for.
    pub(crate) fn integer(self, bits: u64) -> i128 {
        let unused = 64 - self.bits();
        if self.is_signed() { (((bits << unused) as i64) >> unused).into() } else { bits.into() }
    }

    /// The least and greatest integers.
    pub(crate) fn range(self) -> (i128, i128) {
        let least = if self.is_signed() { self.integer(self.sign_bit()) } else { 0 };
        (least, least + i128::from(self.all_ones()))
    }

    /// The float that these bits stand for.
    pub(crate) fn float(self, bits: u64) -> f64 {
        if self == Self::F32 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) }
    }

    pub(crate) fn float_bits(self, value: f64) -> u64 {
        if self == Self::F32 { (value as f32).to_bits().into() } else { value.to_bits() }
    }
}

impl Type {
    pub(crate) const BOOL: Self = Self { element: Element::Bool, lanes: 1 };

    pub(crate) fn new(element: Element, lanes: usize) -> Self {
        Self { element, lanes: lanes as u8 }
    }

    pub(crate) fn count(self) -> usize {
        self.lanes.into()
    }

    pub(crate) fn bytes(self) -> usize {
        self.element.bytes() * self.count()
    }

    pub(crate) fn is_vector(self) -> bool {
        self.lanes > 1
    }

    pub(crate) fn scalar(self) -> Self {
        Self { lanes: 1, ..self }
    }

    pub(crate) fn with(self, element: Element) -> Self {
        Self { element, ..self }
    }

    /// Whether a value of this legal type lives in a vector register, as scalar floats do.
    pub(crate) fn in_vector_register(self) -> bool {
        self.element.is_float() || self.is_vector() && self.element != Element::Bool
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{:?}", self.element).to_lowercase())?;
        if self.is_vector() { write!(f, "x{}", self.lanes) } else { Ok(()) }
    }
}
