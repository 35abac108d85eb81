//! Comparing two programs, by their terms and by what they compute.

use std::collections::BTreeMap;

use fastrand::Rng;
use risec_rise::{Kind, Leaf, Name, Program, Scalar, Term, Var, interpret};

pub type Sizes = BTreeMap<Name, i64>;

/// Whether the bodies differ at most in the names of variables. Equal sizes may be spelt differently in types.
pub fn same_body(left: &Program, right: &Program) -> bool {
    let parameters = left.parameters.iter().zip(&right.parameters);
    same_term(&left.body, &right.body, &parameters.map(|(a, b)| (&a.var, &b.var)).collect::<Vec<_>>())
}

fn same_term(left: &Term, right: &Term, binders: &[(&Var, &Var)]) -> bool {
    let under = |x, y, a, b| same_term(a, b, &[binders, &[(x, y)]].concat());
    match (left.kind(), right.kind()) {
        (Kind::Var(x), Kind::Var(y)) => binders.iter().rfind(|(a, b)| *a == x || *b == y) == Some(&(x, y)),
        (Kind::Lam(x, a), Kind::Lam(y, b)) => under(x, y, a, b),
        (Kind::App(f, a), Kind::App(g, b)) => same_term(f, g, binders) && same_term(a, b, binders),
        (Kind::Let(x, u, a), Kind::Let(y, v, b)) => same_term(u, v, binders) && under(x, y, a, b),
        (Kind::Prim(a), Kind::Prim(b)) => a == b,
        _ => left.alpha_eq(right),
    }
}

/// Values for the open sizes: all 0, all 1, each 0 in turn, and `random` more choices.
pub fn size_choices(program: &Program, random: usize, rng: &mut Rng) -> Vec<Sizes> {
    let names = &program.sizes;
    let choose = |value: &mut dyn FnMut(&Name) -> i64| names.iter().map(|n| (n.clone(), value(n))).collect();
    let largest = if names.len() <= 2 { 12 } else { 4 };
    let mut choices: Vec<Sizes> = [0, 1, 4].iter().map(|&all| choose(&mut |_| all)).collect();
    choices.extend(names.iter().map(|empty| choose(&mut |name| if name == empty { 0 } else { 4 })));
    choices.extend((0..random).map(|_| choose(&mut |_| rng.i64(1..=largest))));
    choices.sort();
    choices.dedup();
    choices
}

/// Runs the programs, whose sizes are fixed, on the same inputs. Gives whether the original had a result:
/// a rewrite may drop a run-time error, but never add one.
pub fn agree(original: &Program, rewritten: &[Program], rng: &mut Rng) -> Result<bool, String> {
    // Zeros make divisions fail. Without them, a program that divides still has a result to compare.
    let mut has_result = false;
    for has_zeros in [false, true] {
        let leaves = original.parameters.iter().flat_map(|parameter| parameter.ty.leaves());
        let inputs: Vec<_> = leaves.map(|leaf| random_leaf(&leaf, has_zeros, rng)).collect();
        let inputs: Vec<_> = inputs.iter().map(Vec::as_slice).collect();
        let Ok(expected) = interpret(original, &inputs) else { continue };
        has_result = true;
        for program in rewritten {
            match interpret(program, &inputs) {
                Ok(found) if found == expected => {}
                Ok(_) => return Err(format!("another result comes from\n{program}")),
                Err(error) => {
                    return Err(format!("the new error \"{}\" comes from\n{program}", error.message));
                }
            }
        }
    }
    Ok(has_result)
}

/// Small numbers. Floats are quarters, so that a regrouped sum of them is exactly the same.
fn random_leaf(leaf: &Leaf, has_zeros: bool, rng: &mut Rng) -> Vec<u8> {
    let count: i64 = leaf.shape.iter().map(|size| size.as_constant().unwrap()).product();
    let mut element = || {
        let nonzero = rng.i64(1..20) * if rng.bool() { 1 } else { -1 };
        let number = if has_zeros && rng.u8(..3) == 0 { 0 } else { nonzero };
        match leaf.scalar {
            Scalar::Bool => vec![u8::from(number > 0)],
            Scalar::F32 => (number as f32 / 4.0).to_le_bytes().to_vec(),
            Scalar::F64 => (number as f64 / 4.0).to_le_bytes().to_vec(),
            integer => number.to_le_bytes()[..integer.bytes()].to_vec(),
        }
    };
    (0..count).flat_map(|_| element()).collect()
}
