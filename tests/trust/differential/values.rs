//! The data of a case, as one array of bytes for each leaf of a type.

use fastrand::Rng;
use risec_rise::{Leaf, Program, Scalar, Size, Type, TypeKind};

use super::case::Case;

pub type Arrays = Vec<Vec<u8>>;

const AWKWARD_FLOATS: [f64; 14] = [
    0.0,
    -0.0,
    f64::NAN,
    f64::INFINITY,
    f64::NEG_INFINITY,
    1e-40,
    5e-324,
    3.4e38,
    -1.7e308,
    2147483648.0,
    -2147483649.0,
    9223372036854775808.0,
    255.5,
    16777217.0,
];

fn known(size: &Size) -> usize {
    size.as_constant().unwrap() as usize
}

pub fn input_leaves(program: &Program) -> Vec<Leaf> {
    program.parameters.iter().flat_map(|parameter| parameter.ty.leaves()).collect()
}

pub fn byte_count(leaf: &Leaf) -> usize {
    leaf.shape.iter().map(known).product::<usize>() * leaf.scalar.bytes()
}

/// Inputs for a program whose sizes are fixed.
pub fn inputs(case: &Case, program: &Program) -> Arrays {
    let array = |(position, leaf): (u64, Leaf)| {
        let mut random = Rng::with_seed(case.seed.wrapping_mul(1000).wrapping_add(position));
        let width = leaf.scalar.bytes();
        let words = (0..byte_count(&leaf) / width).map(|_| element(case, &leaf, &mut random));
        words.flat_map(|word| word.to_le_bytes().into_iter().take(width)).collect()
    };
    (0..).zip(input_leaves(program)).map(array).collect()
}

fn element(case: &Case, leaf: &Leaf, random: &mut Rng) -> u64 {
    let is_awkward = case.has_awkward_data && random.u8(..4) == 0;
    let top_bit = 1_u64 << (8 * leaf.scalar.bytes() - 1);
    match leaf.scalar {
        _ if let Some(bound) = &leaf.index_bound => random.usize(..known(bound)) as u64,
        Scalar::Bool => random.u64(..2),
        Scalar::F32 | Scalar::F64 => {
            let value = match random.u8(..3) {
                // Near 1, so that a regrouped product neither overflows nor underflows.
                _ if case.is_rounded => (0.75 + random.f64() / 2.0) * if random.bool() { 1.0 } else { -1.0 },
                0 if is_awkward => return random.u64(..),
                _ if is_awkward => AWKWARD_FLOATS[random.usize(..AWKWARD_FLOATS.len())],
                0 => random.i32(-4..10).into(),
                _ => random.f64() * 12.0 - 4.0,
            };
            if leaf.scalar == Scalar::F32 { (value as f32).to_bits().into() } else { value.to_bits() }
        }
        _ if is_awkward => {
            [0, u64::MAX, top_bit, top_bit - 1, random.u64(..), random.u64(..)][random.usize(..6)]
        }
        scalar if scalar.is_signed_integer() => random.i64(-9..20) as u64,
        _ => random.u64(..30),
    }
}

/// The same arrays with every float made positive.
pub fn magnitudes(leaves: &[Leaf], arrays: &Arrays) -> Arrays {
    let mut arrays = arrays.clone();
    for (leaf, array) in leaves.iter().zip(&mut arrays).filter(|(leaf, _)| leaf.scalar.is_float()) {
        array.chunks_mut(leaf.scalar.bytes()).for_each(|float| *float.last_mut().unwrap() &= 0x7F);
    }
    arrays
}

fn word(scalar: Scalar, array: &[u8], position: usize) -> u64 {
    let bytes = &array[position * scalar.bytes()..][..scalar.bytes()];
    bytes.iter().rev().fold(0, |word, byte| word << 8 | u64::from(*byte))
}

pub fn float(scalar: Scalar, array: &[u8], position: usize) -> f64 {
    let word = word(scalar, array, position);
    if scalar == Scalar::F32 { f32::from_bits(word as u32).into() } else { f64::from_bits(word) }
}

pub fn element_text(scalar: Scalar, array: &[u8], position: usize) -> String {
    let (word, spare) = (word(scalar, array, position), 64 - 8 * scalar.bytes());
    match scalar {
        Scalar::Bool if word <= 1 => (word == 1).to_string(),
        Scalar::F32 => format!("{:?}", f32::from_bits(word as u32)).replace("inf", "Infinity"),
        Scalar::F64 => format!("{:?}", f64::from_bits(word)).replace("inf", "Infinity"),
        _ if scalar.is_signed_integer() => ((word as i64) << spare >> spare).to_string(),
        _ => word.to_string(),
    }
}

/// The value at a position among those of its type, as the command reads and prints it.
pub fn text(ty: &Type, arrays: &[Vec<u8>], position: usize) -> String {
    let list = |length: &Size, element: &Type| {
        let items = (0..known(length)).map(|at| text(element, arrays, position * known(length) + at));
        format!("[{}]", items.collect::<Vec<_>>().join(","))
    };
    match ty.kind() {
        TypeKind::Scalar(scalar) => element_text(*scalar, &arrays[0], position),
        TypeKind::Index(_) => element_text(Scalar::I64, &arrays[0], position),
        TypeKind::Vector(lanes, scalar) => list(lanes, &(*scalar).into()),
        TypeKind::Array(length, element) => list(length, element),
        TypeKind::Pair(first, second) | TypeKind::Function(first, second) => {
            let (firsts, seconds) = arrays.split_at(first.leaves().len());
            format!("[{},{}]", text(first, firsts, position), text(second, seconds, position))
        }
    }
}
