//! What each form of a sketch matches, with no rules, and the errors in sketches.

use expect_test::expect;

use super::kit::{outcome, rewrite};

const NEST: &str = "def main(a: n.8.f32) = a |> mapPar(fun(row =>
    let squares = mapVec(4, fun(x => x * x + 0.1), row) in
    reduceUnroll(fun(acc, square => acc + square), 0, squares) / 2))";

const CHAIN: &str = "def main(xs: (n + 1).i32, ys: 4.i32) =
    xs |> map(fun(x => x + 1)) |> reduce(fun(sums, y => sums |> map(fun(sum => sum * y))), toMem(ys))";

/// A sketch is written with `;` between its lines.
fn search(sketch: &str) -> String {
    format!("saturate [] {:?} defaultBudget", sketch.split(';').collect::<Vec<_>>())
}

fn check(program: &str, matching: &[&str], others: &[&str]) {
    for sketch in matching {
        assert_eq!(rewrite(program, &search(sketch), &()).err(), None, "{sketch}");
    }
    for sketch in others {
        assert!(outcome(program, &search(sketch)).starts_with("saturated"), "{sketch}");
    }
}

#[test]
fn a_loop_has_a_kind_a_name_and_an_extent() {
    check(
        NEST,
        &[
            "_",
            "parallel row",
            "parallel _",
            "parallel row.2 in 0..n",
            "parallel _ in 0.._",
            "parallel _ in 0..2 * n - n",
        ],
        &["for row", "vector _", "parallel x", "parallel row in 0..8", "parallel row in 0..m"],
    );
    check(CHAIN, &["for x in 0..n + 1", "map x", "reduce y", "for y"], &["reduce x", "map y", "for sums"]);
}

#[test]
fn a_loop_may_be_written_as_the_steps_show_it() {
    check(
        NEST,
        &["mapPar row: n; mapVec(4) x: 8; reduceUnroll square: 8", "contains mapVec _"],
        &["mapSeq row", "mapPar row: 8", "contains mapVec(8) x", "contains mapUnroll square"],
    );
}

#[test]
fn the_copies_of_an_outline_are_ignored() {
    check(NEST, &["parallel row; for copy in 0..2;  vector copy.2; vector x"], &["parallel row; for copies"]);
}

#[test]
fn only_contains_passes_over_a_loop() {
    check(
        NEST,
        &["parallel row; vector x in 0..8", "contains unrolled square", "parallel _; contains _ * _"],
        &["vector x", "parallel _; _ * _", "contains vector x; unrolled _"],
    );
}

#[test]
fn an_expression_matches_by_structure_names_and_constants() {
    check(
        NEST,
        &[
            "contains x * x + 0.1",
            "parallel _; _ / 2",
            "contains mapVec(4, fun(x => _), row)",
            "contains let squares = _ in _",
        ],
        &[
            "contains y * _",
            "contains _ + 0.2",
            "contains _ - _",
            "contains mapVec(8, _, _)",
            "contains let y = _ in _",
        ],
    );
}

#[test]
fn either_alternative_will_do() {
    check(
        NEST,
        &["for row | parallel row; vector x", "for _;or;parallel _", "parallel _; for _; or; vector _"],
        &["for row | vector row", "for _;or;parallel _; for _"],
    );
}

#[test]
fn lines_run_in_order_through_a_let_or_an_argument() {
    check(
        NEST,
        &["parallel _; vector x; unrolled square", "parallel _; buffer squares: f32[8]; vector _; _ / 2"],
        &["parallel _; unrolled square; vector x", "parallel _; buffer other; vector _; unrolled _"],
    );
    check(
        CHAIN,
        &["for x;for y; for sum", "for x;buffer sums;for y", "buffer _;for y"],
        &["for y;for x", "for x;for x", "buffer other;for y", "buffer _;for x"],
    );
}

#[test]
fn a_malformed_sketch_is_an_error_that_names_its_line() {
    let sketches = [
        "fro i",
        "for",
        "for i 0..4",
        "for i in 1..4",
        "for i in 0..2.5",
        "for a-b",
        "for i;   for j; for k",
        "_ + _; for i",
        "or;for i",
        "for i;or",
        "for i;buffer x",
        "for i;;for j",
        "$x",
        "contains",
        "for i |",
    ];
    let errors = sketches.map(|sketch| outcome(NEST, &format!("try ({})", search(sketch))) + "\n");
    expect![[r#"
        syntax error in line 1 of a sketch, `fro i`
        unexpected `i`; a loop starts with `for`, `map`, `reduce`, `parallel`, `vector` or `unrolled`
        syntax error in line 1 of a sketch, `for`
        expected a name or `_`
        syntax error in line 1 of a sketch, `for i 0..4`
        expected `in 0..EXTENT` after the loop's name, found `0..4`
        syntax error in line 1 of a sketch, `for i in 1..4`
        expected `in 0..EXTENT` after the loop's name, found `in 1..4`
        syntax error in line 1 of a sketch, `for i in 0..2.5`
        `2.5` is not a size
        syntax error in line 1 of a sketch, `for a-b`
        expected a name or `_`, found `a-b`
        syntax error in line 3 of a sketch, `for k`
        this line is indented like none of those around it
        syntax error in line 1 of a sketch, `_ + _`
        only a loop can have lines indented under it
        syntax error in line 1 of a sketch, `or`
        `or` stands on a line of its own, between two nests
        syntax error in line 2 of a sketch, `or`
        `or` needs a loop after it, with the same indentation
        syntax error in line 2 of a sketch, `buffer x`
        `buffer` needs a loop after it, with the same indentation
        syntax error in line 2 of a sketch, ``
        each string of a sketch is one line, indented with spaces
        syntax error in line 1 of a sketch, `$x`
        a sketch has no splices or types: join strings with `++`
        syntax error in line 1 of a sketch, `contains`
        expected an expression, found the end of the text; a loop starts with `for`, `map`, `reduce`, `parallel`, `vector` or `unrolled`
        syntax error in line 1 of a sketch, `for i |`
        expected `in 0..EXTENT` after the loop's name, found `|`
    "#]].assert_eq(&errors.concat());
}

#[test]
fn a_huge_sketch_is_refused() {
    assert!(outcome(NEST, &search(&["for _"; 101].join(";"))).contains("at most 100 lines"));
    assert!(outcome(NEST, &search(&["for _"; 100].join(";"))).contains("more parts than the limit"));
    let product = ('a'..='z').map(|name| format!("({name}{name} + 1)")).collect::<Vec<_>>().join(" * ");
    assert!(outcome(NEST, &search(&format!("for _ in 0..{product}"))).contains("is not a size"));
}

#[test]
fn a_damaged_sketch_never_panics() {
    let (whole, mut random) = (
        "parallel row in 0..n; buffer é; vector x | _;  x * x; or; contains for _",
        fastrand::Rng::with_seed(3),
    );
    let (mut errors, letters) = (0, whole.chars().collect::<Vec<_>>());
    for _ in 0..200 {
        let mut damaged = letters.clone();
        for _ in 0..random.usize(1..4) {
            damaged[random.usize(..letters.len())] = letters[random.usize(..letters.len())];
        }
        errors +=
            usize::from(outcome(NEST, &search(&String::from_iter(damaged))).starts_with("syntax error"));
    }
    assert!((1..200).contains(&errors));
}
