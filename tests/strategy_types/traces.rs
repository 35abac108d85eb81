//! The paths through rules, sequences and choices.

use expect_test::expect;

use super::kit::{rewrite, verdict, verdicts};

const RULES: &str =
    "let swap = rule m * n -> n * m let unit = rule 1 * v -> v let twice = rule 2 * w -> w + w
    let flip = rule m + n -> n + m let e1 = swap ; (unit || twice)";

#[test]
fn each_path_keeps_its_input_with_its_output() {
    verdicts(
        RULES,
        expect![[r#"
            let s = e1
                m * 1 -> m
                m * 2 -> m + m
            let e2 = (e1 ; rule 5 + 5 -> 10) `5 * 2`
                10
            let e = e1 `5 * 3`
                error: `unit || twice` can never succeed
                  [unit || twice] needs `1 * v`
                  [swap] produces `3 * 5`
            let e3 = (swap || flip) ; (unit || rule 0 + v -> v)
                m * 1 -> m
                m + 0 -> m
            let s = mapFusion ; mapFusion
                map(g, map(f, map(f2, xs))) -> map(fun(x => fun(x => g(f(x)))(f2(x))), xs)
            let chunk n = rule map(f, xs) -> join(map(map(f), split($n, xs))) where n > 0 let s = try(chunk 4)
                map(f, xs) -> join(map(map(f), split(4, xs))) where ..
                e -> e
        "#]],
    );
}

#[test]
fn a_combinator_is_analysed_at_each_use() {
    verdicts(
        RULES,
        expect![[r#"
            let swapOps s = rule op(m, n) -> op(n, m) ; s let s = swapOps unit
                m * 1 -> m
                op(m, n) -> v
            let s = (lam s = s ; s) swap
                m * n -> m * n
            let again s = s ; s let s = again twice
                error: `s` can never succeed
                  [s] needs `2 * w`
                  [s] produces `w + w`
        "#]],
    );
}

#[test]
fn a_sequence_without_a_path_is_an_error_or_a_warning_inside_a_live_strategy() {
    verdicts(
        RULES,
        expect![[r#"
            let e5 = (twice ; unit) || unit
                warning: `unit` can never succeed
                  [unit] needs `1 * v`
                  [twice] produces `w + w`
                  so this part of the strategy has no effect
                1 * v -> v
            let e6 = rule 2 * n -> n + n ; rule 2 + 3 -> 5
                error: `rule 2 + 3 -> 5` can never succeed
                  [rule 2 + 3 -> 5] needs `2 + 3`
                  [rule 2 * n -> n + n] produces `n + n`
            let e7 = (twice || swap) ; rule a - b -> b
                error: `rule a - b -> b` can never succeed
                  [rule a - b -> b] needs `a - b`
                  [twice || swap] produces `w + w` or `n * m`
            let s = topDown(reduceMapFusion ; mapFusion)
                error: `mapFusion` can never succeed
                  [mapFusion] needs `map(g, map(f, xs))`
                  [reduceMapFusion] produces `reduce(fun(acc => fun(x => op(acc, f(x)))), start, xs)`
            let s = swap ; fail
                ok
            let s = fail <+ swap
                m * n -> n * m
        "#]],
    );
}

#[test]
fn left_choice_keeps_what_its_first_rule_takes_from_its_second() {
    verdicts(
        RULES,
        expect![[r#"
            let e8 = (swap || unit) ; flip
                1 * (m + n) -> n + m
            let e8 = (swap <+ unit) ; flip
                error: `flip` can never succeed
                  [flip] needs `m + n`
                  [swap <+ unit] produces `n * m`
                  [unit] shadowed by an earlier alternative
            let e8 = (rule m * n -> n * m where isConstant n <+ unit) ; flip
                1 * (m + n) -> n + m
            let s = rule map -> mapSeq <+ rule reduce -> reduceSeq <+ rule map -> mapPar
                warning: `rule map -> mapPar` is shadowed by an earlier alternative
                  [rule map -> mapPar] never tried on a term that it accepts
                  [rule map -> mapSeq] this takes such terms first
                map -> mapSeq
                reduce -> reduceSeq
            let s = rule m * m -> m <+ swap
                m * m -> m
                m * n -> n * m
            let s = try(swap) <+ unit
                warning: `unit` is shadowed by an earlier alternative
                  [unit] never tried on a term that it accepts
                  [try(swap)] this takes such terms first
                m * n -> n * m
                e -> e
            let f t = match t with <`_ * _` => 1 | `_ + _` => 2 | `2 * _` => 3 | _ => 4>
                warning: this arm is shadowed by those above it
                  [`2 * _`] no term can reach it
        "#]],
    );
    let file = format!("{RULES} let main = (swap || unit) ; flip");
    assert_eq!(rewrite(&file, "def main(x: f32) = 1 * (2 + x)"), "x + 2.0");
}

#[test]
fn what_typing_does_to_a_built_term_is_allowed_for() {
    let cast =
        "let main = rule a[i] -> a[index.clamp(4, i + 0)] ; rule a[index.clamp(_, i64(j) + 0)] -> a[j]";
    assert_eq!(rewrite(cast, "def main(xs: 4.f32, k: idx(4)) = xs[k]"), "xs[k]");
    let folded = "let main = rule take(2, a) -> take(1 + 1, a) ; rule take(2, a) -> take(2, a)";
    assert_eq!(rewrite(folded, "def main(xs: 4.f32) = take(2, xs)"), "take(2, xs)");
    let reduced = "let main = rule map(f, a)[i] -> f(a[i]) ; rule let x = v in e -> let x = v in e";
    assert!(
        rewrite(reduced, "def main(xs: 4.f32) = map(fun(x => x * x), map(exp, xs))[1]").starts_with("let")
    );
}

#[test]
fn too_many_paths_become_one_that_says_nothing() {
    let steps = ["(rule x -> x + x || rule x -> x * x || rule x -> x - x)"; 40].join(" ; ");
    assert!(!verdict(&format!("let s = {steps}")).contains("error"));
}
