//! What programs compute.

use std::collections::BTreeMap;

use risec_rise::{Program, Scalar, interpret};

use crate::loaded;

/// Each leaf of the result, flattened, or the error's message.
pub fn run(program: &Program, inputs: &[&[u8]]) -> String {
    let leaves = match interpret(program, inputs) {
        Ok(leaves) => leaves,
        Err(error) => return error.message,
    };
    let texts = program.body.ty().leaves().into_iter().zip(leaves).map(|(leaf, bytes)| {
        let numbers = bytes.chunks(leaf.scalar.bytes()).map(|chunk| {
            let word = chunk.iter().rfold(0, |word, byte| word << 8 | u64::from(*byte));
            let spare = 64 - 8 * chunk.len();
            match leaf.scalar {
                Scalar::F32 => f32::from_bits(word as u32).to_string(),
                Scalar::F64 => f64::from_bits(word).to_string(),
                signed if signed.is_signed_integer() => ((word << spare) as i64 >> spare).to_string(),
                _ => word.to_string(),
            }
        });
        numbers.collect::<Vec<_>>().join(" ")
    });
    texts.collect::<Vec<_>>().join("; ")
}

fn check(cases: &[(&str, &str)]) {
    for (body, expected) in cases {
        assert_eq!(run(&loaded(&format!("def main = {body}")), &[]), *expected, "{body}");
    }
}

#[test]
fn integers_wrap_and_floor() {
    check(&[
        ("[-7 / 2, -7 % 2, 7 / -2, 7 % -2]", "-4 1 -4 -1"),
        ("([-128 / -1, -128 % -1, abs(-128), 127 + 1, shiftRight(-8, 9)] : 5.i8)", "-128 0 -128 -128 -4"),
        ("([0 - 1, shiftLeft(3, 7), bitNot(1), max(200, 3), 255 / 2] : 5.u8)", "255 128 254 200 127"),
        ("(0xffffffffffffffff : u64) > 1", "1"),
        ("[bitXor(true, true), bitNot(false), true == false]", "0 1 0"),
    ]);
}

#[test]
fn floats_and_casts() {
    check(&[
        ("((1 : f32) + 1e8) - 1e8", "0"),
        ("[min(0.0, -0.0), max(-0.0, 0.0), min(1, nan), max(nan, 1)]", "-0 0 NaN NaN"),
        ("[-7.5 % 2, 7.5 % -2, 4.0 % -2, 1.0 % 0, -1 % inf]", "0.5 -0.5 -0 NaN inf"),
        ("[i8(300.0), i8(-inf), i8(nan), i8(-1.9), i8(300), i8(true)]", "127 -128 0 -1 44 1"),
        ("[bool(nan), bool(-0.0), bool(256), nan != nan, nan >= nan]", "1 0 1 1 0"),
        ("(u64(1e30), f32(0x1000001000000001) > f32(0x1000000000000000))", "18446744073709551615; 1"),
        (
            "[fma(0.1, 10, -1) * pow(2, 54), floor(-0.5), sqrt(9), exp(log(1)), cos(sin(tanh(0)))]",
            "1 -1 3 1 1",
        ),
    ]);
}

#[test]
fn arrays() {
    check(&[
        ("transpose(split(3, range(6)))", "0 3 1 4 2 5"),
        ("join(slide(3, 2, range(6)))", "0 1 2 2 3 4"),
        ("concat(take(1, [1, 2, 3]), drop(2, [4, 5, 6]))", "1 6"),
        ("(padClamp(2, 1, [1, 2]), padConst(1, 2, 9, [1]))", "1 1 1 2 2; 9 1 9 9"),
        ("unzip(zip([1, 2], [0.5, 1.5]))", "1 2; 0.5 1.5"),
        ("(gather([2, 0], [5, 6, 7]), scatter([1, 1, 0], [7, 8, 9], [0, 0, 0]))", "7 5; 9 8 0"),
        ("(scan(sub, 10, [1, 2, 3]), reduceUnroll(sub, 10, [1, 2, 3]))", "9 7 4; 4"),
        ("iterate(1001, transpose, [[1, 2], [3, 4]])", "1 3 2 4"),
        ("range(1000) |> reduce(fun(acc, i => concat(drop(1, acc), [i64(i)])), [0, 0])", "998 999"),
        ("(circularBuffer(2, neg, [1, 2, 3]), rotateValues(3, [1, 2, 3]))", "-1 -2 -2 -3; 1 2 3"),
        (
            "asVector(2, [1, 2, 3, 4]) |> mapPar(fun(v => v * broadcast(2, v[1]))) |> asScalar |> toMem",
            "2 4 12 16",
        ),
        ("generate(2, fun(o => generate(2, fun(i => index.block(3, o, i)))))", "0 1 2 2"),
        ("[-5, 1, 9] |> mapInline(index.clamp(3))", "0 1 2"),
        ("transpose(([] : 0.3.i8)) |> map(reduce(add, 7))", "7 7 7"),
    ]);
}

#[test]
fn errors_arise_unless_guarded() {
    check(&[
        ("[1, 0] |> map(fun(x => 1 / x))", "integer division by zero"),
        ("select(true, 1, 1 % 0)", "integer division by zero"),
        ("(if true then 1 else 1 / 0, (false and 1 / 0 > 0, true or 1 / 0 > 0))", "1; 0; 1"),
        ("[1, 2][-1]", "the index -1 is out of range for a length of 2"),
        ("take(0, gather([2], [1, 2]))", "the index 2 is out of range for a length of 2"),
        ("index.clamp(0, 3)", "the index 3 is out of range for a length of 0"),
        (
            "generate(10000000, fun(_ => generate(10000000, fun(_ => 1))))",
            "out of memory: the interpreter needs 800000000000000 bytes for an array",
        ),
    ]);
}

#[test]
fn invariant_code_is_computed_once_but_never_stale() {
    check(&[
        (
            "let v = generate(50000, fun(i => i * 2)) in range(50000) |> reduce(fun(s, i => s + v[i]), 0)",
            "2499950000",
        ),
        ("[1, 2] |> map(fun(x => [10, 20] |> map(fun(y => y + reduce(add, x, [1, 1])))))", "13 23 14 24"),
    ]);
}

#[test]
fn long_programs_and_tables() {
    let table = (0..20_000).map(|value| value.to_string()).collect::<Vec<_>>().join(", ");
    check(&[(&format!("[{table}][19999]"), "19999"), (&format!("0{}", " + 1".repeat(1500)), "1500")]);
}

#[test]
fn an_array_of_pairs_is_stored_as_a_pair_of_arrays() {
    let program =
        loaded("def main(ps: n.(i8, 2.u8), at: idx(n)) = ps |> map(fun((a, b) => (b[1], a + fst(ps[at]))))");
    let program = program.specialise(&BTreeMap::from([("n".into(), 2)])).unwrap();
    assert_eq!(run(&program, &[&[255, 5], &[1, 2, 3, 4], &1_i64.to_le_bytes()]), "2 4; 4 10");
    assert_eq!(run(&program, &[&[255, 5], &[1, 2, 3], &[0; 8]]), "`ps` needs 4 bytes, and was given 3");
    assert_eq!(
        run(&program, &[&[0; 2], &[0; 4], &2_i64.to_le_bytes()]),
        "`at` holds 2, which is out of range for idx(2)"
    );
}
