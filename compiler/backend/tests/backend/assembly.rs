//! What the inner loops look like, on every wide instruction set whether or not it runs here.
#![cfg(all(target_arch = "x86_64", not(windows)))]

use risec_backend::ir::*;
use risec_backend::{Isa, assembly, clif};

use crate::kit::{Kit, noise, vector};

/// The instructions of the first loop to end.
fn inner_loop(kit: &Kit, isa: Isa) -> Vec<String> {
    let text = assembly(&kit.module(), isa).unwrap();
    let lines: Vec<&str> = text.lines().map(str::trim).collect();
    let body = lines.iter().enumerate().find_map(|(end, line)| {
        let label = format!("{}:", line.strip_prefix('j')?.split_once(' ')?.1);
        Some(&lines[lines[..end].iter().position(|line| *line == label)? + 1..=end])
    });
    body.unwrap_or_else(|| panic!("no loop in\n{text}")).iter().map(|line| line.to_string()).collect()
}

/// Each mnemonic with its count, in alphabetical order.
fn census(instructions: &[String]) -> String {
    let mut mnemonics: Vec<&str> = instructions.iter().filter_map(|line| line.split(' ').next()).collect();
    mnemonics.sort_unstable();
    let counts = mnemonics.chunk_by(|x, y| x == y).map(|run| format!("{} {}", run.len(), run[0]));
    counts.collect::<Vec<_>>().join(", ")
}

/// Six rows of accumulators, updated four times a trip, as an unroller would write it.
fn register_tile(lanes: u8, columns: i64, has_row_stride: bool) -> Kit {
    let mut rng = fastrand::Rng::with_seed(6);
    let (ty, width) = (vector(Element::F32, lanes), columns * i64::from(lanes));
    let mut kit = Kit::new();
    let [a, b, c] =
        ["a", "b", "c"].map(|label| kit.array(label, Element::F32, &noise(Element::F32, 2048, &mut rng)));
    let (zero, trips, row_stride) = (kit.word(0), kit.opaque(5), kit.opaque(21));
    let cells: Vec<(i64, i64)> =
        (0..6).flat_map(|row| (0..columns).map(move |column| (row, column * i64::from(lanes)))).collect();
    kit.repeat(3, |kit, tile| {
        let place =
            |kit: &Kit, (row, column): (i64, i64)| kit.at(&c, &[(tile, 6 * width)], row * width + column);
        let start = kit.constant(ty, 0);
        let sums: Vec<Variable> = cells.iter().map(|_| kit.variable(start)).collect();
        kit.for_range(zero, trips, |kit, trip| {
            for step in 0..4 {
                for (&(row, column), &sum) in cells.iter().zip(&sums) {
                    let [four, step, row] = [4, step, row].map(|value| kit.word(value));
                    let k = kit.binary(Binary::Mul, trip, four);
                    let k = kit.binary(Binary::Add, k, step);
                    let row_start = kit.binary(Binary::Mul, row, row_stride);
                    let terms = if has_row_stride {
                        [(k, 1), (row_start, 1), (tile, 126)]
                    } else {
                        [(k, 6), (row, 1), (tile, 120)]
                    };
                    let scalar = kit.load(vector(Element::F32, 1), kit.at(&a, &terms, 0));
                    let left = kit.define(ty, Operation::Splat(scalar));
                    let (right, old) = (kit.load(ty, kit.at(&b, &[(k, width)], column)), kit.get(sum));
                    let new = kit.define(ty, Operation::Fma(left, right, old));
                    kit.push(Statement::Set(sum, new));
                }
            }
        });
        for (&cell, &sum) in cells.iter().zip(&sums) {
            let (old, sum) = (kit.load(ty, place(kit, cell)), kit.get(sum));
            let new = kit.binary(Binary::Add, old, sum);
            kit.store(place(kit, cell), new);
        }
    });
    kit
}

#[test]
fn a_register_tile_has_no_spills_or_moves() {
    for (isa, lanes, columns) in [(Isa::Avx512, 16, 4), (Isa::Avx2, 8, 2)] {
        for has_row_stride in [false, true] {
            let kit = register_tile(lanes, columns, has_row_stride);
            kit.check("tile");
            let body = inner_loop(&kit, isa);
            let expected = format!(
                "2 add, 1 cmp, 1 jne, 24 vbroadcastss, {} vfmadd231ps, {} vmovups",
                24 * columns,
                4 * columns
            );
            assert_eq!(census(&body), expected, "{}", body.join("\n"));
            assert!(!body.concat().contains("rsp"), "{}", body.join("\n"));
        }
    }
}

#[test]
fn invariants_give_up_their_registers_before_accumulators_do() {
    let ty = vector(Element::F32, 8);
    let mut kit = Kit::new();
    let data = kit.array("data", Element::F32, &noise(Element::F32, 64, &mut fastrand::Rng::with_seed(7)));
    let (zero, start) = (kit.word(0), kit.constant(ty, 0));
    let sums: Vec<Variable> = (0..12).map(|_| kit.variable(start)).collect();
    kit.repeat(5, |kit, trip| {
        let x = kit.load(ty, kit.at(&data, &[(trip, 8)], 0));
        for (&sum, offset) in sums.iter().zip(0..) {
            let weight = kit.load(ty, kit.at(&data, &[], offset));
            let (square, old) = (kit.binary(Binary::Mul, weight, weight), kit.get(sum));
            let new = kit.define(ty, Operation::Fma(square, x, old));
            kit.push(Statement::Set(sum, new));
        }
    });
    for sum in sums {
        let sum = kit.get(sum);
        kit.output("sum", sum, zero, 1);
    }
    kit.check("parking");
    assert_eq!(census(&inner_loop(&kit, Isa::Avx2)), "1 add, 1 cmp, 1 jne, 12 vfmadd231ps, 1 vmovups");
}

fn elementwise(from: Type, compute: impl FnOnce(&mut Kit, Value) -> Value) -> Kit {
    let mut kit = Kit::new();
    let input = kit.array("input", from.element, &[0; 160]);
    kit.repeat(10, |kit, trip| {
        let x = kit.load(from, kit.at(&input, &[(trip, from.lanes.into())], 0));
        let y = compute(kit, x);
        kit.output("output", y, trip, 10);
    });
    kit
}

#[test]
fn loads_fold_into_widening_and_constants_stay_in_registers() {
    for (isa, lanes) in [(Isa::Avx512, 16), (Isa::Avx2, 8)] {
        let kit = elementwise(vector(Element::U8, lanes), |kit, x| {
            let (real, zero) = (kit.cast(x, Element::F32), kit.constant(vector(Element::F32, lanes), 0));
            kit.binary(Binary::Max, real, zero)
        });
        let expected = "2 add, 1 cmp, 1 jne, 1 vaddps, 1 vcvtdq2ps, 1 vmaxps, 1 vmovups, 1 vpmovzxbd";
        assert_eq!(census(&inner_loop(&kit, isa)), expected);
    }
}

#[test]
fn exp_and_division_by_a_constant_stay_in_vectors() {
    for (isa, lanes, most) in [(Isa::Avx512, 16, 20), (Isa::Avx2, 8, 26)] {
        let exp = elementwise(vector(Element::F32, lanes), |kit, x| {
            kit.define(kit.ty(x), Operation::Unary(Unary::Exp, x))
        });
        let division = elementwise(vector(Element::I32, lanes), |kit, x| {
            let seven = kit.constant(kit.ty(x), 7);
            kit.binary(Binary::Div, x, seven)
        });
        for body in [inner_loop(&exp, isa), inner_loop(&division, isa)] {
            assert!(body.len() <= most && !body.concat().contains("xmm"), "{}", body.join("\n"));
        }
    }
}

#[test]
fn only_functions_with_wide_vectors_leave_cranelift() {
    let copy = |lanes| elementwise(vector(Element::F32, lanes), |_, x| x).module();
    assert!(clif(&copy(4), Isa::Avx2).unwrap().contains("load.f32x4"));
    assert!(clif(&copy(16), Isa::Portable).unwrap().contains("load.f32x4"));
    assert!(clif(&copy(16), Isa::Avx2).unwrap().contains("f32x8 = load"));
    assert!(!assembly(&copy(16), Isa::Avx2).unwrap().contains("zmm"));
    assert!(!assembly(&copy(16), Isa::Portable).unwrap().contains("ymm"));
}
