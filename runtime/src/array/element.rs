//! Element types, their values, and conversion between them.

use std::fmt;

/// The type of an array's elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Element {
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

/// One element's value. It prints as the shortest text that reads back.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    Bool(bool),
    Integer(i128),
    F32(f32),
    F64(f64),
}

impl Element {
    /// Every element type.
    pub const ALL: [Self; 11] = {
        use Element::*;
        [Bool, I8, I16, I32, I64, U8, U16, U32, U64, F32, F64]
    };

    /// The name that RISE gives it.
    pub fn name(self) -> &'static str {
        ["bool", "i8", "i16", "i32", "i64", "u8", "u16", "u32", "u64", "f32", "f64"][self as usize]
    }

    /// The size of one element.
    pub fn bytes(self) -> usize {
        [1, 1, 2, 4, 8, 1, 2, 4, 8, 4, 8][self as usize]
    }

    /// Whether this is `f32` or `f64`.
    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    /// Whether this is one of `i8` to `i64`.
    pub fn is_signed_integer(self) -> bool {
        matches!(self, Self::I8 | Self::I16 | Self::I32 | Self::I64)
    }

    /// `number` as this type, if its value survives. A float may round to `f32`, but not overflow.
    pub fn convert(self, number: Number) -> Option<Number> {
        let float = number.to_f64();
        let converted = match self {
            Self::F32 => Number::F32(float as f32),
            Self::F64 => Number::F64(float),
            Self::Bool => Number::Bool(number.to_integer()? != 0),
            _ => Number::Integer(number.to_integer().filter(|value| self.range().contains(value))?),
        };
        let survives = match number {
            Number::F32(_) | Number::F64(_) if self.is_float() => {
                converted.to_f64().is_finite() == float.is_finite()
            }
            _ => converted.to_integer() == number.to_integer(),
        };
        survives.then_some(converted)
    }

    fn range(self) -> std::ops::Range<i128> {
        let values = 1 << (8 * self.bytes());
        if self.is_signed_integer() { -values / 2..values / 2 } else { 0..values }
    }

    /// The value in exactly one element's little-endian bytes.
    #[inline]
    pub(crate) fn load(self, bytes: &[u8]) -> Number {
        let bits = bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
        let spare = 64 - 8 * bytes.len();
        match self {
            Self::Bool => Number::Bool(bits != 0),
            Self::F32 => Number::F32(f32::from_bits(bits as u32)),
            Self::F64 => Number::F64(f64::from_bits(bits)),
            _ if self.is_signed_integer() => Number::Integer(((bits as i64) << spare >> spare).into()),
            _ => Number::Integer(bits.into()),
        }
    }

    /// The bytes of `number` cast to this type, of which the first `self.bytes()` count.
    #[inline]
    pub(crate) fn store(self, number: Number) -> [u8; 8] {
        let bits = match self {
            Self::F32 => (number.to_f64() as f32).to_bits().into(),
            Self::F64 => number.to_f64().to_bits(),
            Self::Bool => (number.to_f64() != 0.0).into(),
            _ => number.to_integer().unwrap_or(0) as u64,
        };
        bits.to_le_bytes()
    }
}

impl Number {
    /// The nearest `f64`.
    #[inline]
    pub fn to_f64(self) -> f64 {
        match self {
            Self::Bool(value) => value.into(),
            Self::Integer(value) => value as f64,
            Self::F32(value) => value.into(),
            Self::F64(value) => value,
        }
    }

    /// The value, if it is a whole number.
    #[inline]
    pub fn to_integer(self) -> Option<i128> {
        match self {
            Self::Integer(value) => Some(value),
            _ => Some(self.to_f64()).filter(|float| float.fract() == 0.0).map(|float| float as i128),
        }
    }
}

impl fmt::Display for Element {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Bool(value) => write!(out, "{value}"),
            Self::Integer(value) => write!(out, "{value}"),
            _ if self.to_f64() == f64::INFINITY => out.write_str("Infinity"),
            _ if self.to_f64() == f64::NEG_INFINITY => out.write_str("-Infinity"),
            Self::F32(value) => write!(out, "{value:?}"),
            Self::F64(value) => write!(out, "{value:?}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Element::*;
    use super::Number;

    #[test]
    fn a_conversion_keeps_the_value_or_fails() {
        let cases = [
            (Number::Integer(255), U8, Some("255")),
            (Number::Integer(256), U8, None),
            (Number::Integer(-128), I8, Some("-128")),
            (Number::Integer(-1), U64, None),
            (Number::Integer(1 << 24), F32, Some("16777216.0")),
            (Number::Integer((1 << 24) + 1), F32, None),
            (Number::Integer(i64::MAX.into()), F64, None),
            (Number::Integer(2), Bool, None),
            (Number::Bool(true), F32, Some("1.0")),
            (Number::F64(1.0), Bool, Some("true")),
            (Number::F64(0.1), F32, Some("0.1")),
            (Number::F64(1e300), F32, None),
            (Number::F64(1e300), I64, None),
            (Number::F64(f64::NEG_INFINITY), F32, Some("-Infinity")),
            (Number::F32(f32::NAN), F64, Some("NaN")),
            (Number::F32(f32::NAN), I32, None),
            (Number::F32(2.5), I32, None),
        ];
        for (number, element, expected) in cases {
            let converted = element.convert(number).map(|number| number.to_string());
            assert_eq!(converted.as_deref(), expected, "{number} as {element}");
        }
    }
}
