//! Solving sizes, and checking what they must satisfy.

use std::collections::BTreeMap;

use expect_test::expect;

use crate::{assert_reads_back, loaded};

fn solve(parameters: &str, shapes: &[&[i64]], fixed: &[(&str, i64)]) -> String {
    let shapes: Vec<_> = shapes.iter().map(|shape| Some(vec![shape.to_vec()])).collect();
    let fixed = fixed.iter().map(|(name, value)| ((*name).into(), *value)).collect();
    match loaded(&format!("def main({parameters}) = 0")).solve_sizes(&shapes, &fixed) {
        Ok(sizes) => format!("{sizes:?}\n"),
        Err(error) => error.message + "\n",
    }
}

#[test]
fn shapes_give_sizes() {
    let lines = [
        solve("a: (m * n).f32, b: (n + 2).(2 * k).f32", &[&[12], &[5, 8]], &[]),
        solve("a: (n * n).f32", &[&[49]], &[]),
        solve("a: (m * n).f32", &[&[12]], &[("m", 6)]),
        solve("a: (m * n).f32", &[&[12]], &[]),
        solve("a: m.k.f32, b: k.n.f32", &[&[2, 3], &[4, 5]], &[]),
        solve("a: n.f32", &[&[2]], &[("n", 3)]),
        solve("a: (2 * n).f32", &[&[7]], &[]),
        solve("a: (n + 2).f32", &[&[1]], &[]),
        solve("a: 3.f32", &[&[4]], &[]),
        solve("a: n.f32", &[&[2, 2]], &[]),
        solve("a: n.f32", &[&[2]], &[("m", 1)]),
    ];
    expect![[r#"
        {"k": 4, "m": 4, "n": 3}
        {"n": 7}
        {"m": 6, "n": 2}
        the inputs do not determine the size `m`
        the size `k` cannot be 4: `b` has the shape [4, 5], but `k` is 3 because `a` has the shape [2, 3]
        the size `n` cannot be 2: `a` has the shape [2], but `n` is fixed at 3
        `a` has the shape [7], but the size `2 * n` cannot be 7
        `a` has the shape [1], but the size `n + 2` cannot be 1
        `a` has the shape [4], which does not fit its type `3.f32`
        `a: n.f32` needs the shape [n], and was given [2, 2]
        `main` has no size named `m`
    "#]]
    .assert_eq(&lines.concat());
}

#[test]
fn requirements_wait_for_sizes() {
    let cases = [
        (" = split(4, xs)", 8, 6),
        (" = take(3, xs)", 3, 2),
        (" = slide(3, 1, xs)", 2, 1),
        (" = padClamp(1, 0, xs)", 1, 0),
        (": n.f32 = take(n / 2 * 2, xs)", 4, 5),
        (" = zip(xs, take(min(n, 4), xs))", 4, 5),
    ];
    let lines = cases.map(|(rest, good, bad)| {
        let program = loaded(&format!("def main(xs: n.f32){rest}"));
        let with = |n| program.specialise(&BTreeMap::from([("n".into(), n)]));
        assert_reads_back(&with(good).unwrap());
        assert!(with(good).unwrap().requirements().is_empty());
        let open: Vec<_> =
            program.requirements().iter().map(|one| format!("{:?}({})", one.relation, one.size)).collect();
        format!("{}: {}\n", open.join(", "), with(bad).unwrap_err().message)
    });
    expect![[r#"
        IsZero(n - 4 * (n / 4)): `split` needs 4 to divide the length, which is 6
        NotNegative(n - 3): `take` needs 3 to be at most the length, which is 2
        NotNegative(n - 2): `slide` has windows of 3, too long for the length, which is 1
        NotNegative(n - 1): `padClamp` needs an element to repeat, and the length is 0
        NotNegative(n - 2 * (n / 2)), IsZero(n - 2 * (n / 2)): mismatched types: expected `5.f32`, found `4.f32`
        NotNegative(n - min(4, n)), IsZero(n - min(4, n)): mismatched types: expected `5.f32`, found `4.f32`
    "#]].assert_eq(&lines.concat());
}
