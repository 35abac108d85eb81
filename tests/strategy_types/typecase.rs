//! `Typerec` on types and `typecase` on terms.

use expect_test::expect;

use super::kit::{rewrite, transcript, verdict, verdicts};
use crate::session::{folder, shell};

#[test]
fn lanes_follow_the_element_type() {
    verdicts(
        "",
        expect![[r#"
            type N = Lanes 16 f32
                4
            type N = Lanes 16 f64
                2
            type N = Lanes 16 (3.3.i8)
                16
            type N = Lanes 16 (f32, f32)
                0
        "#]],
    );
    transcript(
        "",
        |text| rewrite("let main = vectorizeFully", text),
        expect![[r#"
            def main(xs: n.f32) = map(abs, xs)
                mapVec(8, fun(x => abs(x)), xs)
            def main(xs: n.i8) = map(fun(x => f64(x)), xs)
                mapVec(4, fun(x => f64(x)), xs)
            def main(xs: n.(f32, f32)) = map(fst, xs)
                error: the step `vectorizeFully` failed
                  [vectorizeFully] wanted a `map` from numbers to numbers
                  found `map(fun(x => fst(x)), xs)`
        "#]],
    );
}

#[test]
fn analysis_waits_at_a_variable_and_resumes_on_substitution() {
    verdicts(
        "type Body = lam n: nat = lam a = Layout (n.(a, f32))",
        expect![[r#"
            type T = lam n: nat = Layout (n.(f32, i32))
                lam n: nat = (n.f32, n.i32)
            type T = lam n: nat = Layout (forall a. n.(a, f32))
                lam n: nat = forall a: *. (Push n (Layout a), n.f32)
            type T = lam n: nat = Body n (i8, f64)
                lam n: nat = ((n.i8, n.f64), n.f32)
            type T = Layout (forall [k]. exists f: k -> *. forall a: k. 2.(f a, u8))
                forall [k]. exists a: k -> *. forall a1: k. (Push 2 (Layout (a a1)), 2.u8)
            type T = lam a = 2 * Lanes 16 a
                lam a: * = 2 * Lanes 16 a
            type T = lam a = (Typerec a with <f32 => i32 | _ => bool>, a)
                lam a: * = (Typerec[*] a with <..>, a)
        "#]],
    );
}

const EQ: &str = "type Void = forall a. a
    type Eq = lam t = Typerec t with <(a, b) => (rec a, rec b) | _ -> _ => Void | exists[k] f => exists a: k. rec f a
      | forall[k] f => Void | forall[] f => Void | other => other>";

#[test]
fn types_are_compared_by_their_normal_forms() {
    verdicts(
        EQ,
        expect![[r#"
            type T = Eq (exists a. (a, a)) == exists b. (Eq b, Eq b)
                exists a: *. (Eq a, Eq a)
            type T = Eq (bool -> bool) == Void
                forall a: *. a
            type T = lam f: * -> * = lam a = f a == lam g: * -> * = g
                lam f: * -> * = f
            type T = (lam [k] = lam a: k = a) [nat] 3 + 1 == 4
                4
            type T = lam a = Eq a == lam a = Layout a
                error: these types are not equal
                  [lam a = Eq a] this is `lam a: * = Eq a`
                  [lam a = Layout a] this is `lam a: * = Layout a`
            type T = Eq (i8, i8 -> i8) == (i8, i8)
                error: these types are not equal
                  [Eq (i8, i8 -> i8)] this is `(i8, forall a: *. a)`
                  [(i8, i8)] this is `(i8, i8)`
        "#]],
    );
}

#[test]
fn kinds_are_checked() {
    verdicts(
        "",
        expect![[r#"
            type T = lam t = Typerec t with <forall[k] f => f i32 | other => other>
                error: kind error
                  [i32] expected kind `k`, found kind `*`
                  this must work for a variable of any kind
            type T = f32.f32
                error: kind error
                  [f32] expected kind `nat`, found kind `*`
            type T: * -> nat = Layout
                error: kind error
                  [Layout] expected kind `* -> nat`, found kind `* -> *`
            type T = f32 f32
                error: kind error
                  [f32] expected a function, found kind `*`
            type T = lam t = Typerec t with <n.e => rec n | other => other>
                error: `rec` needs a part of the type that a `Typerec` analyses
            type T = lam t = Typerec t with <f32 => t>
                error: this `Typerec` does not cover `bool`
                  [Typerec t with <f32 => t>] add a branch for it, or a default branch `| _ => ..`
            type T = lam t = Typerec t with <f32, i8 => t | i8 => t | _ => t>
                error: dead branch: the branches above take this type
            type T = lam t = T t
                error: the type `T` refers to itself
                  only `Typerec` recurses: write `rec part` for its result on a part of the type
            type T = lam t = u
                error: unknown type variable `u`
            type T = lam f: * -> * = f f32 let n = type T
                error: kind error: only a function of types and sizes can be called here
                  [T] this has kind `(* -> *) -> *`
            let n = type Lanes (typeOf `1.0`)
                error: type error: mismatched types
                  [typeOf `1.0`] expected `Number`, found `Type`
            let n t = typecase[Widest] t with <_ => `1`>
                error: type error: mismatched types
                  [typecase[Widest] t with <_ => `1`>] expected `Type`, found `Number`
            let n t = typecase t with <n.e => 1 | (a, b) => 2>
                ok
        "#]],
    );
}

#[test]
fn a_type_that_takes_too_long_is_an_error() {
    let twice = "type Twice = lam [k] = lam f: k -> k = lam a: k = f (f a) type B = lam a = (a, a)";
    let tower = "Twice [(* -> *) -> * -> *] (Twice [(* -> *) -> * -> *] (Twice [* -> *])) (Twice [*])";
    let file = format!("{twice} type T = {tower} B f32 == f32");
    assert!(verdict(&file).contains("does not normalise within"), "{}", verdict(&file));
}

#[test]
fn a_typecase_picks_by_constructor_and_waits_for_a_size() {
    let file = "let short t = typecase t with <3.f32 => True | _.(_, _) => True | _ => False>
        let main = rule map(f, xs) -> mapUnroll(f, xs) where short (typeOf xs)";
    transcript(
        "",
        |text| rewrite(file, text),
        expect![[r#"
            def main(xs: 3.f32) = map(abs, xs)
                mapUnroll(fun(x => abs(x)), xs)
            def main(xs: 4.f32) = map(abs, xs)
                error: the step `rule map(f, xs) -> mapUnroll(f, xs) where short (typeOf xs)` failed
                  [rule map(f, xs) -> mapUnroll(f, xs) where short (typeOf xs)] wanted `map(f, xs)` where `short (typeOf xs)`
                  found `map(fun(x => abs(x)), xs)`
            def main(xs: n.f32) = map(abs, xs)
                error: the step `rule map(f, xs) -> mapUnroll(f, xs) where short (typeOf xs)` failed
                  [rule map(f, xs) -> mapUnroll(f, xs) where short (typeOf xs)] the type test is suspended: it is not known yet whether `n` is 3
                  found `map(fun(x => abs(x)), xs)`
            def main(xs: 2.(f32, i8)) = map(fst, xs)
                mapUnroll(fun(x => fst(x)), xs)
        "#]],
    );
}

#[test]
fn the_branches_of_a_typecase_have_the_type_that_it_names() {
    let file = "let apart xs = typecase[Layout] (typeOf xs) with <_.(_, _) => `unzip($xs)` | _ => xs>
        let main = rule map(fun(p => fst(p)), xs) -> fst($(apart xs))";
    transcript(
        "",
        |text| rewrite(file, text),
        expect![[r#"
            def main(xs: n.(f32, i8)) = map(fst, xs)
                fst(unzip(xs))
            def main(xs: n.(f32, (i8, i8))) = map(fst, xs)
                error: this must give a term of type `(n.f32, (n.i8, n.i8))`
                  mismatched types: expected `(n.f32, (n.i8, n.i8))`, found `(n.f32, n.(i8, i8))`
        "#]],
    );
}

#[test]
fn compiled_results_are_the_same_under_either_layout() {
    let folder = folder();
    folder.write(
        "nested.rise",
        "def main(a: m.n.i32) = a |> map(map(fun(x => (x + 1, (f32(x) / 2, x * x)))))
           |> map(map(fun((p, (q, r)) => f32(p - r) + q)))",
    );
    let run = |strategy: &str| {
        shell(&folder, &format!("risec run nested.rise a=[[1,2,3],[4,5,6]] -s '{strategy}'")).to_string()
    };
    assert_eq!([run("id"), run("argument storeApart")], ["[[1.5,0.0,-3.5],[-9.0,-16.5,-26.0]]\n"; 2]);
    let shown = shell(&folder, "risec show nested.rise --stage rise -s 'argument storeApart'").stdout;
    assert!(shown.contains("let parts") && shown.contains("zip("), "{shown}");
}
