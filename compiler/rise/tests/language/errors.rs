//! What a faulty program is told.

use expect_test::{Expect, expect};
use risec_rise::{Source, load};

use crate::try_load;

/// Each message, with the text that it points at.
fn check(programs: &[&str], expected: Expect) {
    let lines = programs.iter().map(|text| {
        let error = try_load(text).expect_err(text);
        let place = error.labels.first().map_or("", |(span, _)| &text[span.bytes()]);
        format!("{} @ {place}\n", error.message)
    });
    expected.assert_eq(&lines.collect::<String>());
}

#[test]
fn a_message_shows_the_source() {
    let source = Source::new("add.rise", "def main(xs: n.f32, ys: m.f32) =\n  zip(xs, ys)");
    expect![[r#"
        error: mismatched types: expected `n.f32`, found `m.f32`
         --> add.rise:2:11
          |
        2 |   zip(xs, ys)
          |           ^^
          |
          = note: this is an argument of `zip`"#]]
    .assert_eq(&load(&source, "main").unwrap_err().render(&[&source]));
}

#[test]
fn syntax() {
    check(
        &[
            "def main(a: f32) = a +",
            "def main(a: f32) = (a, a, a)",
            "def main(a: f32) = 0 < a < 1",
            "def main(a: float) = a",
            "def main(a: f32, a: f32) = a",
            "def main = 3x",
            "def main = 1 € 2",
        ],
        expect![[r#"
            syntax error: expected an expression, found the end of the text @ 
            syntax error: expected `)`, found `,` @ ,
            syntax error: comparisons do not chain; join them with `and` @ <
            syntax error: expected a type such as `f32` or `n.f32`, found `float` @ float
            syntax error: `a` is bound twice @ a
            syntax error: this number is malformed or out of range @ 3x
            syntax error: expected an operator or `def`, found `€` @ €
        "#]],
    );
}

#[test]
fn names_and_types() {
    check(
        &[
            "",
            "def main = 1 def unused(x) = nothing(x)",
            "def main = 1 def unused(x) = x + true",
            "def main = let f = fun(x => not 1) in 2",
            "def main = f(1) def f(x) = g(x) def g(x) = f(x)",
            "def main(a) = a",
            "def main(a: f32, b: f64) = a + b",
            "def main(a: u8) = a + 256",
            "def main(a: i32) = sqrt(a)",
            "def main(a: i32) = a(1)",
            "def main(xs: n.f32) = map(add, xs)",
            "def main(xs: n.f32): (n + 1).f32 = xs",
            "def main(xs: n.f32, k: i64) = take(k, xs)",
            "def main = split(2, [1, 2, 3])",
            "def main(xs: n.f32) = split(0, xs)",
            "def main(xs: n.f32) = reducePar(sub, 0, xs)",
            "def main(xs: n.f32) = mapVec(n, neg, xs)",
        ],
        expect![[r#"
            test.rise has no definition named `main` @ 
            unknown name `nothing` @ nothing
            mismatched types: expected `{number}`, found `bool` @ true
            mismatched types: expected `bool`, found `{number}` @ 1
            `f` depends on itself, and RISE has no recursion @ f
            the parameter `a` of the entry point needs a data type @ a
            mismatched types: expected `f32`, found `f64` @ b
            the literal 256 is out of range for `u8` @ 256
            mismatched types: expected `{float}`, found `i32` @ a
            mismatched types: expected a function, found `i32` @ a
            mismatched types: expected data, found a function @ add
            mismatched types: expected `(n + 1).f32`, found `n.f32` @ xs
            expected a size, which is known before the program runs @ k
            `split` needs 2 to divide the length, which is 3 @ split
            `split` needs a size of at least 1, and has 0 @ split
            `reducePar` cannot regroup this fold: `sub` is not known to be associative and commutative @ sub
            `mapVec` needs a constant width from 1 to 1024, and has n @ mapVec
        "#]],
    );
}

#[test]
fn limits() {
    let doubling = |step: &str, first: &str, levels: usize| {
        let steps = (1..=levels)
            .map(|level| format!("def f{level}(x) = {}\n", step.replace('f', &format!("f{}", level - 1))));
        format!("def f0(x) = {first}\n{}def main(a: n.i64) = f{levels}(a)", steps.collect::<String>())
    };
    let programs = [
        " ".repeat(5 << 20),
        format!("def main = {}1", "(".repeat(100_000)),
        format!("def main = 1{}", " + 1".repeat(100_000)),
        "def main = fun(x => x(x))(fun(x => x(x)))".to_owned(),
        doubling("f(f(x))", "zip(x, x)", 5),
        doubling("f(f(x))", "take(length(x) * length(x) + 1, x)", 3),
        doubling("f(f(x))", "x", 40),
        "def main = range(65536 * 65536 * 65536)".to_owned(),
    ];
    let lines = programs.map(|text| try_load(&text).map(drop).unwrap_err().message + "\n");
    expect![[r#"
        this exceeds the source size limit of 4194304 bytes
        this exceeds the nesting limit of 4000 levels
        this exceeds the nesting limit of 4000 levels
        this exceeds the inlining depth limit of 20000 levels
        this exceeds the type size limit of 1000 nodes
        this exceeds the size expression limit of 500 factors
        this exceeds the inlining limit of 2000000 steps
        this exceeds the array size limit of 2^48 - 1 elements
    "#]]
    .assert_eq(&lines.concat());
}
