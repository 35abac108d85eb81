//! Typing what a rewrite builds, and the questions that it asks of terms.

use std::rc::Rc;

use expect_test::expect;
use risec_rise::{Draft, Kind, Prim, Scalar, Span, Term, Var, elaborate};

use crate::meaning::run;
use crate::{assert_reads_back, loaded};

fn apply<const N: usize>(function: Draft, arguments: [Draft; N]) -> Draft {
    arguments
        .into_iter()
        .fold(function, |function, argument| Draft::App(Rc::new(function), Rc::new(argument)))
}

fn call<const N: usize>(prim: Prim, arguments: [Draft; N]) -> Draft {
    apply(Draft::Prim(prim), arguments)
}

fn arguments<const N: usize>(term: &Term) -> [Draft; N] {
    std::array::from_fn(|position| Draft::Term(term.spine().1[position].clone()))
}

#[test]
fn fusion_reduces_finished_lambdas_and_keeps_sharing() {
    let program = loaded("def main(xs: n.f32) = xs |> map(fun(a => a + 1)) |> map(fun(b => b * b))");
    let ([g], [f, xs], x) = (arguments(&program.body), arguments(program.body.spine().1[1]), Var::fresh("x"));
    let fused = Draft::Lam(x.clone(), Rc::new(apply(g, [apply(f, [Draft::Var(x)])])));
    let term = elaborate(&call(Prim::Map, [fused, xs]), Some(program.body.ty()), Span::default()).unwrap();
    assert_eq!(term.to_string(), "map(fun(x => let b = x + 1.0 in b * b), xs)");
    assert_reads_back(&program.with_body(term));
}

#[test]
fn partial_applications_are_typed_and_run() {
    let program = loaded("def main = [1, 2, 3, 4] |> map(fun(x => x * x))");
    let chunk = |size| {
        let ([f, xs], size) =
            (arguments(&program.body), call(Prim::Add, [Draft::Integer(size), Draft::Integer(1)]));
        let draft =
            call(Prim::Join, [call(Prim::Map, [call(Prim::Map, [f]), call(Prim::Split, [size, xs])])]);
        elaborate(&draft, None, Span::default())
    };
    let term = chunk(1).unwrap();
    assert_eq!(term.to_string(), "join(map(map(fun(x => x * x)), split(2, [1, 2, 3, 4])))");
    assert_eq!(term.summary(20), "join(map(map(fun(...");
    assert_eq!(run(&program.with_body(term), &[]), "1 4 9 16");
    assert_eq!(chunk(2).unwrap_err().message, "`split` needs 3 to divide the length, which is 4");
}

#[test]
fn a_finished_subterm_types_the_binder_around_it() {
    let program = loaded("def main(xs: n.f32) = map(fun(x => x + 1), xs)");
    let Kind::Lam(x, body) = program.body.spine().1[0].kind() else { panic!("a lambda") };
    let function = Draft::Lam(x.clone(), Rc::new(Draft::Term(body.clone())));
    assert_eq!(elaborate(&function, None, Span::default()).unwrap().ty().to_string(), "f32 -> f32");
    let misapplied = elaborate(&apply(function, [Draft::Bool(true)]), None, Span::default());
    assert_eq!(misapplied.unwrap_err().message, "mismatched types: expected `f32`, found `bool`");
}

#[test]
fn a_function_argument_is_reduced_where_it_is_called() {
    let program = loaded("def main = reduce(fun(a, b => a - b), 0, [1])");
    let (f, [step]) = (Var::fresh("f"), arguments(&program.body));
    let product = || call(Prim::Mul, [Draft::Integer(2), Draft::Integer(3)]);
    let user = Draft::Lam(f.clone(), Rc::new(apply(Draft::Var(f), [product(), product()])));
    let redex = elaborate(&apply(user, [step]), None, Span::default()).unwrap();
    assert_eq!(run(&program.with_body(redex.clone()), &[]), "0");
    let (function, given) = redex.spine();
    assert_eq!(function.apply(given[0]).to_string(), "2 * 3 - 2 * 3");
}

#[test]
fn the_verifier_finds_planted_faults() {
    let program = loaded("def main(a: f32) = a + 1");
    let stray = Term::var(Var::fresh("b"), Scalar::F32.into(), Span::default());
    let mistyped = Term::new(program.body.kind().clone(), Scalar::F64.into(), Span::default());
    let messages = [stray, mistyped].map(|body| program.with_body(body).verify().unwrap_err().message);
    assert_eq!(messages, ["`b` is not bound here", "mismatched types: expected `f64`, found `f32`"]);
}

#[test]
fn views_and_failures() {
    let bodies = [
        "map(slide(2, 1), [xs, xs])",
        "map(neg, xs)",
        "xs[k]",
        "xs[2] / 2",
        "k % k",
        "generate(3, fun(i => xs[i] + 1))",
    ];
    let lines = bodies.map(|body| {
        let term = loaded(&format!("def main(xs: 3.i32, k: i32) = {body}")).body;
        format!("{body}: view {}, fails {}\n", term.is_view(), term.can_fail())
    });
    expect![[r#"
        map(slide(2, 1), [xs, xs]): view true, fails false
        map(neg, xs): view false, fails false
        xs[k]: view true, fails true
        xs[2] / 2: view false, fails false
        k % k: view false, fails true
        generate(3, fun(i => xs[i] + 1)): view true, fails false
    "#]]
    .assert_eq(&lines.concat());
}
