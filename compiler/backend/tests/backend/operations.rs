//! Every operation on every type.

use risec_backend::ir::*;

use crate::kit::{ELEMENTS, Kit, LANE_COUNTS, bytes, edges, noise, types, vector};

const COMPARISONS: [Comparison; 4] = [Comparison::Eq, Comparison::Ne, Comparison::Lt, Comparison::Le];

/// Checks the results that `build` lists, with operands that run through all pairs of edge values.
fn check_pairs(ty: Type, build: impl FnOnce(&mut Kit, [Value; 2], &mut Vec<(String, Value)>)) {
    let mut kit = Kit::wide();
    let values = edges(ty.element);
    let trips = 256 / usize::from(ty.lanes);
    let operands = [0, 1].map(|skew| {
        let contents: Vec<u64> = (0..256).map(|pair| values[(pair + skew * (pair / 16)) % 16]).collect();
        kit.array("operand", ty.element, &contents)
    });
    kit.repeat(trips, |kit, trip| {
        let operands = operands.map(|array| kit.load(ty, kit.at(&array, &[(trip, ty.lanes.into())], 0)));
        let mut results = Vec::new();
        build(kit, operands, &mut results);
        for (label, value) in results {
            kit.output(&label, value, trip, trips);
        }
    });
    kit.check(&ty.to_string());
}

fn binaries(element: Element) -> Vec<Binary> {
    use Binary::*;
    match element {
        Element::Bool => vec![Min, Max, And, Or, Xor],
        Element::F32 | Element::F64 => vec![Add, Sub, Mul, Div, Mod, Min, Max, Pow],
        _ => vec![Add, Sub, Mul, Div, Mod, Min, Max, And, Or, Xor, ShiftLeft, ShiftRight],
    }
}

fn unaries(element: Element) -> Vec<Unary> {
    match element {
        Element::Bool => vec![Unary::Not],
        Element::F32 | Element::F64 => vec![Unary::Neg, Unary::Abs, Unary::Sqrt, Unary::Floor],
        _ => vec![Unary::Neg, Unary::Abs, Unary::Not],
    }
}

fn is_division(binary: Binary, element: Element) -> bool {
    matches!(binary, Binary::Div | Binary::Mod) && element.is_integer()
}

#[test]
fn arithmetic() {
    for ty in types() {
        check_pairs(ty, |kit, [x, y], results| {
            let (is_nonzero, one) = (kit.cast(y, Element::Bool), kit.constant(ty, 1));
            let divisor = kit.define(ty, Operation::Select(is_nonzero, y, one));
            for binary in binaries(ty.element) {
                let right = if is_division(binary, ty.element) { divisor } else { y };
                results.push((format!("{binary:?}"), kit.binary(binary, x, right)));
            }
            for unary in unaries(ty.element) {
                results.push((format!("{unary:?}"), kit.define(ty, Operation::Unary(unary, x))));
            }
            for comparison in COMPARISONS {
                let holds = kit.compare(comparison, x, y);
                results.push((format!("{comparison:?}"), holds));
                let holds = kit.compare(comparison, divisor, x);
                results.push(("select".into(), kit.define(ty, Operation::Select(holds, x, y))));
            }
            if ty.element.is_float() {
                let constant = kit.constant(ty, edges(ty.element)[8]);
                for [a, b, c] in [[x, y, x], [x, constant, y], [x, y, constant], [constant, constant, y]] {
                    let sum = kit.define(ty, Operation::Fma(a, b, c));
                    results.push(("fma".into(), kit.define(ty, Operation::Fma(sum, b, c))));
                }
            }
        });
    }
}

#[test]
fn constant_operands() {
    for ty in types().filter(|ty| ty.lanes == 1 || bytes(*ty) == 32) {
        check_pairs(ty, |kit, [x, _], results| {
            let values = edges(ty.element);
            for (position, &bits) in values.iter().enumerate() {
                let (constant, other) =
                    (kit.constant(ty, bits), kit.constant(ty, values[(position + 7) % 16]));
                for binary in binaries(ty.element) {
                    // These go lane by lane, as they do on scalars.
                    let is_slow =
                        matches!(binary, Binary::Pow | Binary::Mod) && ty.lanes > 1 && position % 5 != 0;
                    if !is_slow && (bits != 0 || !is_division(binary, ty.element)) {
                        results.push((format!("{binary:?} {bits:#x}"), kit.binary(binary, x, constant)));
                        results.push((
                            format!("folded {binary:?} {bits:#x}"),
                            kit.binary(binary, other, constant),
                        ));
                    }
                }
                let comparison = COMPARISONS[(position + position / 4) % 4];
                for (left, right) in [(constant, x), (x, constant), (constant, other)] {
                    results.push((format!("{comparison:?} {bits:#x}"), kit.compare(comparison, left, right)));
                }
                let element = ELEMENTS[position % ELEMENTS.len()];
                results.push((format!("cast of {bits:#x}"), kit.cast(constant, element)));
            }
        });
    }
}

#[test]
fn casts() {
    for ty in types() {
        check_pairs(ty, |kit, [x, y], results| {
            let mask = kit.compare(Comparison::Lt, x, y);
            for element in ELEMENTS {
                let converted = kit.cast(x, element);
                results.push(("cast".into(), converted));
                if element.is_signed() {
                    results.push(("cast of a mask".into(), kit.cast(mask, element)));
                }
                let lanes = bytes(ty) / element.bytes();
                if (1..=64).contains(&lanes) && element != Element::Bool && ty.element != Element::Bool {
                    results.push((
                        "bitcast".into(),
                        kit.define(vector(element, lanes as u8), Operation::Bitcast(y)),
                    ));
                }
            }
        });
    }
}

#[test]
fn single_lanes_and_masks() {
    for ty in types() {
        check_pairs(ty, |kit, [x, y], results| {
            let (scalar, mask_type) = (vector(ty.element, 1), vector(Element::Bool, ty.lanes));
            let mask = kit.compare(Comparison::Eq, x, y);
            let mut add = |kit: &mut Kit, ty, operation: Operation| {
                let value = kit.define(ty, operation.clone());
                results.push((format!("{operation:?}"), value));
                value
            };
            add(kit, vector(Element::Bool, 1), Operation::Any(mask));
            for lane in [0, ty.lanes / 2, ty.lanes - 1] {
                let element = add(kit, scalar, Operation::Extract(x, lane));
                add(kit, ty, Operation::Splat(element));
                add(kit, ty, Operation::Insert(y, (lane + 1) % ty.lanes, element));
                let bit = add(kit, vector(Element::Bool, 1), Operation::Extract(mask, lane));
                add(kit, mask_type, Operation::Insert(mask, lane / 3, bit));
            }
            if ty.element.is_integer() {
                add(kit, ty, Operation::LaneNumbers);
            }
            let half = i64::from(ty.lanes / 2);
            for count in [kit.opaque(i64::MIN), kit.opaque(half + 1), kit.opaque(1 << 32), kit.word(half)] {
                let below = kit.define(mask_type, Operation::LanesBelow(count));
                add(kit, ty, Operation::Select(below, x, y));
                add(kit, mask_type, Operation::Binary(Binary::Xor, below, mask));
            }
        });
    }
}

/// The shuffles that have an instruction of their own, and random ones.
fn patterns(from: usize, to: usize, chunk: usize, rng: &mut fastrand::Rng) -> Vec<Vec<u8>> {
    let (shift, seed) = (rng.usize(..from), rng.u64(..));
    let random =
        |salt: usize, lane: usize| fastrand::Rng::with_seed(seed + (salt * 64 + lane) as u64).usize(..128);
    let rules: [&dyn Fn(usize) -> usize; 15] = [
        &|lane| lane + to,
        &|lane| lane + 1,
        &|lane| lane + from - 1,
        &|lane| (lane + shift) % from,
        &|lane| lane ^ 1,
        &|lane| 2 * lane + 1,
        &|lane| lane / 2 + lane % 2 * from,
        &|lane| lane / chunk * chunk + lane % chunk / 2 + lane % 2 * from,
        &|lane| lane / chunk * chunk + (chunk + lane % chunk) / 2 + (lane + 1) % 2 * from,
        &|lane| random(0, lane / chunk) * chunk + lane % chunk,
        &|lane| lane / chunk * chunk + random(1, lane % chunk) % chunk + random(2, lane % chunk) % 2 * from,
        &|lane| lane + random(3, lane) % 2 * from,
        &|lane| random(4, lane) % from,
        &|lane| random(5, lane),
        &|lane| lane % (to / 2).max(1) + 2 * lane / to * from,
    ];
    rules.iter().map(|rule| (0..to).map(|lane| (rule(lane) % (2 * from)) as u8).collect()).collect()
}

#[test]
fn shuffles() {
    let mut rng = fastrand::Rng::with_seed(1);
    for ty in
        types().filter(|ty| matches!(ty.element, Element::U8 | Element::I16 | Element::F32 | Element::F64))
    {
        let mut kit = Kit::wide();
        let zero = kit.word(0);
        let [x, y] = [(); 2].map(|()| {
            let array = kit.array("operand", ty.element, &noise(ty.element, ty.lanes.into(), &mut rng));
            kit.load(ty, kit.at(&array, &[], 0))
        });
        let y = kit.define(ty, Operation::Unary(Unary::Neg, y));
        for lanes in LANE_COUNTS.into_iter().filter(|lanes| (ty.lanes / 4..=2 * ty.lanes).contains(lanes)) {
            for pattern in patterns(ty.lanes.into(), lanes.into(), 16 / ty.element.bytes(), &mut rng) {
                let label = format!("{pattern:?}");
                let (first, second) = if rng.bool() { (x, y) } else { (y, x) };
                let shuffled =
                    kit.define(vector(ty.element, lanes), Operation::Shuffle(first, second, pattern));
                kit.output(&label, shuffled, zero, 1);
            }
        }
        kit.check(&ty.to_string());
    }
}
