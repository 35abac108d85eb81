//! What a user reads when a schedule fails or a rule is wrong.

use expect_test::expect;

use crate::{SUM, TWO_MAPS, rewrite, run, scope, table};

fn rendered(file: &str, strategy: &str, program: &str) -> String {
    let mut scope = scope();
    run(&mut scope, file, strategy, program).unwrap_err().render(&scope.sources())
}

#[test]
fn a_failure_points_at_the_users_step() {
    let file = "let fuse = rule map(g, map(f, xs)) -> map(fun(x => g(f(x))), xs)\nlet main = fuse ; topDown(fuse) ; id";
    expect![[r#"
        error: the step `topDown(fuse)` failed
         --> user.elv:2:19
          |
        2 | let main = fuse ; topDown(fuse) ; id
          |                   ^^^^^^^^^^^^^ wanted `map(g, map(f, xs))`
          |
          = note: found `map(fun(x => (x + 1.0) * 2.0), xs)`
          = note: no subterm of it fits either"#]]
    .assert_eq(&rendered(file, "main", TWO_MAPS));
}

#[test]
fn a_failure_says_what_it_wanted() {
    table(
        &[
            "id ; isReduce <+ isLambda",
            "id @ outermost(isReduce)",
            "(rule map(f, xs) -> xs where lengthOf xs > 4) @ outermost(isMap)",
            "topDown (isMap ; refuse \"no room\")",
            "describe \"a fold\" (topDown isReduce)",
            "id ; lam t = match t with <`zip(a, b)` => Success t | _ => Failure>",
            "argument (argument isMap)",
            "fail",
            "topDown",
            "3",
        ],
        |strategy| rewrite("", strategy, TWO_MAPS),
        expect![[r#"
            id ; isReduce <+ isLambda
                the step `isReduce` failed
                  wanted `reduce(op, start, xs)`
                  found `map(fun(b => b * 2.0), map(fun(a => a + 1.0), xs))`
            id @ outermost(isReduce)
                the step `id @ outermost(isReduce)` failed
                  wanted `reduce(op, start, xs)`
                  found `map(fun(b => b * 2.0), map(fun(a => a + 1.0), xs))`
                  no subterm of it fits either
            (rule map(f, xs) -> xs where lengthOf xs > 4) @ outermost(isMap)
                the step `(rule map(f, xs) -> xs where lengthOf xs > 4) @ outermost(isMap)` failed
                  wanted `map(f, xs)` where `lengthOf xs > 4`
                  found `map(fun(b => b * 2.0), map(fun(a => a + 1.0), xs))`
            topDown (isMap ; refuse "no room")
                the step `refuse "no room"` failed
                  no room
                  found `map(fun(b => b * 2.0), map(fun(a => a + 1.0), xs))`
            describe "a fold" (topDown isReduce)
                the step `describe "a fold" (topDown isReduce)` failed
                  wanted a fold
                  found `map(fun(b => b * 2.0), map(fun(a => a + 1.0), xs))`
            id ; lam t = match t with <`zip(a, b)` => Success t | _ => Failure>
                the step `lam t = match t with <`zip(a, b)` => Success t | _ => Failure>` failed
                  wanted `zip(a, b)`
                  found `map(fun(b => b * 2.0), map(fun(a => a + 1.0), xs))`
            argument (argument isMap)
                the step `argument (argument isMap)` failed
                  wanted `map(f, xs)`
                  found `xs`
            fail
                the step `fail` failed
            topDown
                type error: this is not a strategy
                  it has type `Strategy -> Strategy`
                  it needs another argument
            3
                type error: this is not a strategy
                  it has type `Number`
                  a strategy has type `Rise -> <Success: Rise | Failure>`
        "#]],
    );
}

#[test]
fn a_wrong_rewrite_aborts_and_is_named() {
    let file = "let forgetful = rule reduce(op, start, xs) -> xs
        let muddled = rule reduce(op, start, xs) -> reduce(op, xs, start)
        let leaky = rule map(fun(x => e), xs) -> map(fun(y => e), xs)
        let sloppy t = match t with <`map(fun(x => e), xs)` => Success `map(fun(y => e), xs)` | _ => Failure>
        let peel t = match t with <`reduce(_, _, xs)` => Success xs | _ => Failure>
        let resize = rule 2 -> $(sizeOf `4`)
        let regroup = rule reduce(op, start, xs) -> reducePar(op, start, xs)";
    table(
        &["forgetful", "muddled", "leaky", "sloppy", "peel", "resize", "regroup"],
        |rule| {
            rewrite(
                file,
                &format!("try (topDown {rule})"),
                "def main(xs: 8.f32) = reduce(sub, 0, map(fun(v => v * v), join(split(2, xs))))",
            )
        },
        expect![[r#"
            forgetful
                the rewrite `forgetful` changes the type of a term
                  it rewrites `reduce(fun(acc, x => acc - x), 0.0, map(fun(v => v * v), join(split(2, xs))))`, of type `f32`
                  it gives `map(fun(v => v * v), join(split(2, xs)))`, of type `8.f32`
            muddled
                the rewrite `muddled` builds an ill-typed term
                  it rewrites `reduce(fun(acc, x => acc - x), 0.0, map(fun(v => v * v), join(split(2, xs))))`, of type `f32`
                  mismatched types: expected `f32`, found `8.f32`
                  this is an argument of `reduce`
            leaky
                the rewrite `leaky` lets the variable `v` escape its binder
            sloppy
                the rewrite `sloppy` lets the variable `v` escape its binder
            peel
                the rewrite `peel` changes the type of a term
                  it rewrites `reduce(fun(acc, x => acc - x), 0.0, map(fun(v => v * v), join(split(2, xs))))`, of type `f32`
                  it gives `map(fun(v => v * v), join(split(2, xs)))`, of type `8.f32`
            resize
                the rewrite `resize` changes a size that types depend on
                  it rewrites `split(2)`, of type `8.f32 -> 4.2.f32`
            regroup
                `reducePar` cannot regroup this fold: `sub` is not known to be associative and commutative
                  last rewritten by `regroup`
                  the step must be `op(acc, g(x))`, where `op` is associative and commutative
        "#]],
    );
}

#[test]
fn an_error_in_the_library_shows_the_users_step() {
    let error = rendered("", "id ; nth 3 [id]", SUM);
    assert!(error.contains("outside the list") && error.contains("^^^^^^^^^^ during this step"), "{error}");
}
