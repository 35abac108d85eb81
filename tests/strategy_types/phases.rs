//! What one step of a schedule leaves for the next.

use expect_test::expect;

use super::kit::{findings, program, read, rewrite, scope, source, strategy, verdict};

const LOWERING: &str =
    "let loops = rule map -> mapSeq <+ rule reduce -> reduceSeq let lowerToLoops = normalize loops";

#[test]
fn a_step_that_needs_what_an_earlier_one_removed_is_an_error() {
    findings(
        LOWERING,
        expect![[r#"
            let s = lowerToLoops ; topDown mapFusion
                error: `topDown mapFusion` can never succeed
                  [topDown mapFusion] needs `map(g, map(f, xs))`
                  [lowerToLoops] no `map` is left after `lowerToLoops`
            let s = topDown mapFusion ; lowerToLoops
                ok
            let s = lowerToLoops ; try (topDown mapFusion)
                warning: `topDown mapFusion` can never succeed
                  [topDown mapFusion] needs `map(g, map(f, xs))`
                  [lowerToLoops] no `map` is left after `lowerToLoops`
                  so this part of the strategy has no effect
            let s = normalize mapFusion ; topDown mapFusion
                error: `topDown mapFusion` can never succeed
                  [topDown mapFusion] needs `map(g, map(f, xs))`
                  [normalize mapFusion] no `map(g, map(f, xs))` is left after `normalize mapFusion`
            let s = lower ; contract ; tile(32, 32) @ outermost(isMap)
                error: `tile(32, 32) @ outermost(isMap)` can never succeed
                  [tile(32, 32) @ outermost(isMap)] needs `map(f, xs)`
                  [lower] no `map` is left after `lower`
            let s n = matmul.fast ; vectorize(n) @ at("j")
                error: `vectorize(n) @ at("j")` can never succeed
                  [vectorize(n) @ at("j")] needs `map(f, xs)`
                  [matmul.fast] no `map` is left after `matmul.fast`
                  it wants a loop called `j`
            let s = parallel ; isMap
                error: `isMap` can never succeed
                  [isMap] needs `map(f, xs)`
                  [parallel] produces `mapPar(f, xs)` or `reducePar(op, start, xs)`
        "#]],
    );
}

#[test]
fn a_step_that_may_leave_something_is_accepted() {
    findings(
        LOWERING,
        expect![[r#"
            let s = topDown (rule map -> mapSeq) ; topDown mapFusion
                ok
            let s = normalize (rule map -> mapSeq where hasFeature "fma") ; topDown mapFusion
                ok
            let s = one lowerToLoops ; topDown mapFusion
                ok
            let s = normalize (rule map(f, xs) -> mapSeq(f, xs)) ; topDown (rule map -> mapPar)
                ok
            let s = lowerToLoops ; topDown (rule mapSeq -> map) ; topDown isMap
                ok
            let s = lowerToLoops ; all mapFusion
                warning: `mapFusion` can never succeed
                  [mapFusion] needs `map(g, map(f, xs))`
                  [lowerToLoops] no `map` is left after `lowerToLoops`
                  so this part of the strategy has no effect
            let s = lowerToLoops ; topDown (lam t = match t with <`mapSeq` => Success (Primitive Map) | _ => Failure>) ; topDown isMap
                ok
        "#]],
    );
    let file = "let main = topDown (rule map -> mapSeq) ; topDown mapFusion";
    let result = rewrite(file, "def main(xs: n.f32) = map(exp, map(sin, map(cos, xs)))");
    expect!["mapSeq(fun(x => exp(x)), map(fun(x => sin(cos(x))), xs))"].assert_eq(&result);
}

#[test]
fn a_users_own_traversal_is_understood_from_its_definition() {
    findings(
        "let seek s = some (seek s) <+ s let exhaust s = (seek s ; exhaust s) <+ id",
        expect![[r#"
            let s = exhaust (rule map -> mapPar) ; seek mapFusion
                error: `seek mapFusion` can never succeed
                  [seek mapFusion] needs `map(g, map(f, xs))`
                  [exhaust (rule map -> mapPar)] no `map` is left after `exhaust (rule map -> mapPar)`
            let s = exhaust mapFusion ; bottomUp mapFusion
                error: `bottomUp mapFusion` can never succeed
                  [bottomUp mapFusion] needs `map(g, map(f, xs))`
                  [exhaust mapFusion] no `map(g, map(f, xs))` is left after `exhaust mapFusion`
            let s = seek (rule map -> mapPar) ; seek mapFusion
                ok
        "#]],
    );
}

#[test]
fn a_repetition_that_nothing_ends_is_an_error() {
    findings(
        "",
        expect![[r#"
            let s = repeat (try mapFusion)
                error: `repeat (try mapFusion)` cannot terminate
                  [repeat (try mapFusion)] it goes round for ever
                  what it repeats never fails, so nothing ends the repetition
            let s = indexForm ; normalize lower
                error: `normalize lower` cannot terminate
                  [normalize lower] it goes round for ever
                  what it repeats never fails, so nothing ends the repetition
            let s = repeat mapFusion
                ok
        "#]],
    );
}

#[test]
fn a_program_shows_which_names_and_primitives_there_are() {
    let dense = program(&read("benchmarks/kernels/dense.rise"));
    let outcome = |expression| {
        let checked = strategy(scope(), "", expression).unwrap().check_on(&dense);
        checked.map_or_else(|error| error.notes.join("; "), |()| "ok".into())
    };
    assert_eq!(outcome(r#"parallel @ at("row")"#), "ok");
    assert_eq!(outcome(r#"splitLoop(4, "a", "b") @ at("row") ; unroll @ at("b")"#), "ok");
    assert!(
        outcome(r#"unroll @ at("b") ; splitLoop(4, "a", "b") @ at("row")"#).contains("nothing called `b`")
    );
    assert!(outcome("canonicalForm ; topDown circularBuffer").contains("the program has no `slide`"));
    assert!(outcome("isReduce").contains("it is given `map("));
}

#[test]
fn no_shipped_schedule_gets_an_error_or_a_warning() {
    for (file, kernel, name) in super::mutants::shipped() {
        let mut scope = scope();
        assert_eq!(scope.use_file(source(&file)).unwrap().warnings, [], "{file}");
        assert_eq!(scope.expression(source(&name)).unwrap().check_on(&kernel), Ok(()), "{file}");
    }
    let library = scope();
    let definitions = library.definitions();
    for id in definitions.ids().filter(|id| definitions.get(*id).type_text().ends_with("Strategy")) {
        let name = definitions.qualified_name(id);
        if !definitions.get(id).name().starts_with('_') {
            let warnings =
                scope().use_file(source(&format!("let it = {name}"))).map(|checked| checked.warnings);
            assert_eq!(warnings, Ok(Vec::new()), "{name}");
        }
    }
}

#[test]
fn a_strategy_that_is_too_large_is_accepted() {
    let grow = "let grow n s = if n > 0 then grow (n - 1) (try s) ; grow (n - 1) (topDown s) else s";
    assert!(!verdict(&format!("{grow} let s = lower ; grow 60 isLet")).contains("error"));
    let unknown = "let s: Rise -> Lowered = grow 60 isLambda ; lower";
    assert!(verdict(&format!("{grow} {unknown}")).contains("unknown"));
}
