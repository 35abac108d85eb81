//! Inputs and results: making, comparing and printing them.

use fastrand::Rng;
use risec_rise::{Leaf, Program, Scalar, Size, Type, TypeKind};

/// The little-endian bytes of each leaf of some values, as the interpreter takes and gives them.
pub type Leaves = Vec<Vec<u8>>;

/// How far apart two floats may be after regrouping, as a share of the larger or of 1.
const REGROUPING_TOLERANCE: f64 = 1e-4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// Small whole numbers without 0, on which few programs fail and floats are exact.
    Tame,
    /// From 0 to 3: divisors that sometimes are 0, and subscripts that mostly are in range.
    Counts,
    /// The ends of each type's range, infinities, NaN, both zeros, and numbers of full precision.
    Edges,
}

fn count(size: &Size) -> usize {
    size.as_constant().map_or(1, |value| value as usize)
}

fn elements(leaf: &Leaf) -> usize {
    leaf.shape.iter().map(count).fold(1, usize::saturating_mul)
}

pub fn scalars_in(ty: &Type) -> usize {
    ty.leaves().iter().map(elements).fold(0, usize::saturating_add)
}

pub fn input_leaves(program: &Program) -> impl Iterator<Item = Leaf> {
    program.parameters.iter().flat_map(|parameter| parameter.ty.leaves())
}

/// There are none for a program that takes an `idx(0)`.
pub fn inputs(program: &Program, style: Style, rng: &mut Rng) -> Option<Leaves> {
    let mut fill = |leaf: Leaf| {
        // A corner of an operation on several lanes may need the same extreme in all of them.
        let repeated = (style == Style::Edges && rng.u8(..4) == 0).then(|| word(leaf.scalar, style, rng));
        let mut bytes = Vec::new();
        for _ in 0..elements(&leaf) {
            let word = match &leaf.index_bound {
                Some(bound) => rng.choice(0..count(bound))? as u64,
                None => repeated.unwrap_or_else(|| word(leaf.scalar, style, rng)),
            };
            bytes.extend(&word.to_le_bytes()[..leaf.scalar.bytes()]);
        }
        Some(bytes)
    };
    input_leaves(program).map(&mut fill).collect()
}

fn word(scalar: Scalar, style: Style, rng: &mut Rng) -> u64 {
    let sign = if rng.bool() { 1 } else { -1 };
    match style {
        _ if scalar == Scalar::Bool => u64::from(rng.bool()),
        Style::Tame => whole(scalar, rng.i64(1..=4) * sign),
        Style::Counts => whole(scalar, rng.i64(0..=3)),
        Style::Edges if scalar.is_float() => {
            let (largest, least) = if scalar == Scalar::F32 {
                (f32::MAX.into(), f32::from_bits(1).into())
            } else {
                (f64::MAX, f64::from_bits(1))
            };
            let (ordinary, scaled) = (rng.f64(), rng.f64() * 10_f64.powi(rng.i32(-8..9)));
            let choices = [
                0.0,
                0.0,
                1.0,
                f64::INFINITY,
                f64::NAN,
                largest,
                least,
                ordinary,
                ordinary,
                ordinary,
                scaled,
                scaled,
            ];
            float_word(scalar, choices[rng.usize(..choices.len())] * sign as f64)
        }
        Style::Edges if rng.u8(..3) > 0 => integer_edge(8 * scalar.bytes(), rng),
        // An instruction may read a word as bytes or halves, which have extremes of their own.
        Style::Edges => {
            let (bits, is_uniform) = (8 << rng.usize(..3), rng.bool());
            let first = integer_edge(bits, rng);
            (0..64 / bits)
                .fold(0, |word, _| word << bits | if is_uniform { first } else { integer_edge(bits, rng) })
        }
    }
}

fn integer_edge(bits: usize, rng: &mut Rng) -> u64 {
    let top = 1 << (bits - 1);
    [0, 1, rng.u64(2..70), u64::MAX, top, top - 1, rng.u64(..), rng.u64(..)][rng.usize(..8)]
        & u64::MAX >> (64 - bits)
}

pub fn whole(scalar: Scalar, value: i64) -> u64 {
    if scalar.is_float() { float_word(scalar, value as f64) } else { value as u64 }
}

fn float_word(scalar: Scalar, value: f64) -> u64 {
    if scalar == Scalar::F32 { (value as f32).to_bits().into() } else { value.to_bits() }
}

fn word_of(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte))
}

fn float_of(bytes: &[u8]) -> f64 {
    if bytes.len() == 4 {
        f32::from_bits(word_of(bytes) as u32).into()
    } else {
        f64::from_bits(word_of(bytes))
    }
}

/// Any NaN is as good as another. Otherwise the bits must be equal, unless floats may have been regrouped.
pub fn agree(ty: &Type, expected: &Leaves, found: &Leaves, may_regroup: bool) -> bool {
    let are_close =
        |a: f64, b: f64| !a.is_finite() || (a - b).abs() <= REGROUPING_TOLERANCE * a.abs().max(1.0);
    let floats_agree = |a: f64, b: f64| a.is_nan() && b.is_nan() || may_regroup && are_close(a, b);
    ty.leaves().iter().zip(expected.iter().zip(found)).all(|(Leaf { scalar, .. }, (expected, found))| {
        let mut pairs = expected.chunks(scalar.bytes()).zip(found.chunks(scalar.bytes()));
        expected.len() == found.len()
            && pairs.all(|(a, b)| a == b || scalar.is_float() && floats_agree(float_of(a), float_of(b)))
    })
}

/// A value as `risec run` reads and prints it.
pub fn text(ty: &Type, leaves: &[Vec<u8>]) -> String {
    next_text(ty, &mut leaves.iter().map(Vec::as_slice).collect::<Vec<_>>())
}

/// Takes a value off the front of each leaf.
fn next_text(ty: &Type, leaves: &mut [&[u8]]) -> String {
    let mut list = |length, element: &Type| {
        (0..count(length)).map(|_| next_text(element, leaves)).collect::<Vec<_>>().join(",")
    };
    match ty.kind() {
        TypeKind::Array(length, element) => format!("[{}]", list(length, element)),
        TypeKind::Vector(lanes, lane) => format!("[{}]", list(lanes, &(*lane).into())),
        TypeKind::Pair(first, second) => {
            let (left, right) = leaves.split_at_mut(first.leaves().len());
            format!("[{},{}]", next_text(first, left), next_text(second, right))
        }
        _ => {
            let scalar = ty.as_scalar().unwrap_or(Scalar::I64);
            scalar_text(scalar, leaves[0].split_off(..scalar.bytes()).unwrap_or_default())
        }
    }
}

fn scalar_text(scalar: Scalar, bytes: &[u8]) -> String {
    let (word, spare_bits) = (word_of(bytes), 64 - 8 * scalar.bytes());
    match scalar {
        Scalar::Bool => (word != 0).to_string(),
        Scalar::F32 => format!("{:?}", float_of(bytes) as f32).replace("inf", "Infinity"),
        Scalar::F64 => format!("{:?}", float_of(bytes)).replace("inf", "Infinity"),
        _ if scalar.is_signed_integer() => ((word << spare_bits) as i64 >> spare_bits).to_string(),
        _ => word.to_string(),
    }
}
