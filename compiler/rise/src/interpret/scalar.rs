//! Arithmetic on one scalar.
//!
//! A scalar is a word: an integer extended by its signedness, a float's own bits, or 0 or 1.

use crate::{Prim, Scalar};

/// Wraps a word into the range of an integer type.
pub(super) fn wrap(scalar: Scalar, word: u64) -> u64 {
    match scalar {
        Scalar::Bool => word & 1,
        Scalar::I8 => word as i8 as u64,
        Scalar::I16 => word as i16 as u64,
        Scalar::I32 => word as i32 as u64,
        Scalar::U8 => word as u8 as u64,
        Scalar::U16 => word as u16 as u64,
        Scalar::U32 | Scalar::F32 => word as u32 as u64,
        Scalar::I64 | Scalar::U64 | Scalar::F64 => word,
    }
}

pub(super) fn integer(scalar: Scalar, word: u64) -> i128 {
    if scalar.is_signed_integer() { word as i64 as i128 } else { word as i128 }
}

/// A float's value, exactly.
fn real(scalar: Scalar, word: u64) -> f64 {
    if scalar == Scalar::F32 { f32::from_bits(word as u32) as f64 } else { f64::from_bits(word) }
}

pub(super) fn rounded(scalar: Scalar, value: f64) -> u64 {
    if scalar == Scalar::F32 { (value as f32).to_bits() as u64 } else { value.to_bits() }
}

/// Applies a primitive to operands of type `scalar`, ignoring spare ones. Nothing for a division by zero.
pub(super) fn apply(prim: Prim, scalar: Scalar, [a, b, c]: [u64; 3]) -> Option<u64> {
    match (prim, scalar) {
        (Prim::Cast(to), _) => Some(cast(scalar, to, a)),
        (_, Scalar::F32) => Some(single(prim, a, b, c)),
        (_, Scalar::F64) => Some(double(prim, a, b, c)),
        _ => whole(prim, scalar, a, b),
    }
}

fn cast(from: Scalar, to: Scalar, word: u64) -> u64 {
    match (from.is_float(), to) {
        _ if from == to => word,
        (true, Scalar::Bool) => (real(from, word) != 0.0) as u64,
        (true, Scalar::F32 | Scalar::F64) => rounded(to, real(from, word)),
        (true, _) => (real(from, word) as i128).clamp(to.range().start, to.range().end - 1) as u64,
        (false, Scalar::Bool) => (word != 0) as u64,
        // Going through f64 would round twice.
        (false, Scalar::F32) => (integer(from, word) as f32).to_bits() as u64,
        (false, Scalar::F64) => (integer(from, word) as f64).to_bits(),
        (false, _) => wrap(to, word),
    }
}

/// Integers and booleans.
fn whole(prim: Prim, scalar: Scalar, a: u64, b: u64) -> Option<u64> {
    let (x, y) = (integer(scalar, a), integer(scalar, b));
    let shift = || b % (8 * scalar.bytes() as u64);
    let word = match prim {
        Prim::Add => a.wrapping_add(b),
        Prim::Sub => a.wrapping_sub(b),
        Prim::Mul => a.wrapping_mul(b),
        Prim::Div | Prim::Mod if y == 0 => return None,
        Prim::Div | Prim::Mod => {
            let quotient = x / y - (x % y != 0 && (x < 0) != (y < 0)) as i128;
            (if prim == Prim::Div { quotient } else { x - quotient * y }) as u64
        }
        Prim::Neg => a.wrapping_neg(),
        Prim::Abs => x.unsigned_abs() as u64,
        Prim::Min => x.min(y) as u64,
        Prim::Max => x.max(y) as u64,
        Prim::BitAnd => a & b,
        Prim::BitOr => a | b,
        Prim::BitXor => a ^ b,
        Prim::BitNot | Prim::Not => !a,
        Prim::ShiftLeft => a << shift(),
        Prim::ShiftRight => (x >> shift()) as u64,
        _ => return Some(compare(prim, x, y)),
    };
    Some(wrap(scalar, word))
}

fn compare<T: PartialOrd>(prim: Prim, x: T, y: T) -> u64 {
    u64::from(match prim {
        Prim::Eq => x == y,
        Prim::Ne => x != y,
        Prim::Lt => x < y,
        Prim::Le => x <= y,
        Prim::Gt => x > y,
        _ => x >= y,
    })
}

macro_rules! float_arithmetic {
    ($name:ident, $float:ident) => {
        fn $name(prim: Prim, a: u64, b: u64, c: u64) -> u64 {
            let (x, y) = ($float::from_bits(a as _), $float::from_bits(b as _));
            let widened = |function: fn(f64) -> f64| function(x.into()) as $float;
            let value = match prim {
                Prim::Add => x + y,
                Prim::Sub => x - y,
                Prim::Mul => x * y,
                Prim::Div => x / y,
                Prim::Mod => match x % y {
                    rest if rest == 0.0 => rest.copysign(y),
                    rest if (rest < 0.0) != (y < 0.0) => rest + y,
                    rest => rest,
                },
                Prim::Neg => -x,
                Prim::Abs => x.abs(),
                Prim::Min | Prim::Max if x.is_nan() || y.is_nan() => $float::NAN,
                Prim::Min => std::cmp::min_by(x, y, $float::total_cmp),
                Prim::Max => std::cmp::max_by(x, y, $float::total_cmp),
                Prim::Sqrt => x.sqrt(),
                Prim::Floor => x.floor(),
                Prim::Fma => x.mul_add(y, $float::from_bits(c as _)),
                Prim::Exp => widened(f64::exp),
                Prim::Log => widened(f64::ln),
                Prim::Tanh => widened(f64::tanh),
                Prim::Sin => widened(f64::sin),
                Prim::Cos => widened(f64::cos),
                Prim::Pow => f64::powf(x.into(), y.into()) as $float,
                _ => return compare(prim, x, y),
            };
            value.to_bits().into()
        }
    };
}

float_arithmetic!(single, f32);
float_arithmetic!(double, f64);
