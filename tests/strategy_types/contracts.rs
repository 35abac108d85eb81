//! Shapes, subtyping between them, and the three verdicts on a contract.

use expect_test::expect;

use super::kit::{findings, rewrite, scope, transcript};

#[test]
fn a_contract_is_proved_refuted_or_unknown() {
    findings(
        "",
        expect![[r#"
            let s: Rise -> Lowered = normalize (rule map -> mapSeq <+ rule reduce -> reduceSeq)
                contract: proved, and never fails
            let s: Rise -> Lowered = normalize (rule map -> mapSeq)
                error: `s` breaks its contract
                  [Rise -> Lowered] refuted by `reduce(fun(a, b => a), x, xs)`
                  that gives `reduce(fun(a, b => a), x, xs)`, which is not `Lowered`
            let s: Rise -> Lowered = topDown mapFusion ; lower
                contract: proved
            let s: Rise -> Lowered = allTopDown (try (rule map -> mapSeq <+ rule reduce -> reduceSeq))
                contract: unknown, so checked at run time
            let s: Lowered -> Lowered = contract
                contract: proved, and never fails
            let s: Lowered -> Rise = topDown mapFusion
                error: `topDown mapFusion` can never succeed
                  [topDown mapFusion] needs `map(g, map(f, xs))`
                  its input has no `map` here, and no step before this one makes any
            let s: Rise -> Fused = mapFusion
                contract: unknown, so checked at run time
            let s: Number -> Rise -> Lowered = lam n = tile(n, n) ; lower
                contract: proved
        "#]],
    );
}

#[test]
fn an_unknown_contract_is_checked_on_each_result() {
    let sly = "let sly: Rise -> Lowered = withTerm (lam t = if nodeCount t > 80 then id else lower)
        shape Sum = `_ + _`
        let either: Sum -> Sum = withTerm (lam _ = id) || rule a + b -> b + a
        let at: Number -> Sum -> Sum = lam n = if n > 0 then rule a + b -> a - b else id";
    let long = format!("def main(xs: n.f32, y: f32) = y + map(fun(x => x{}), xs)[0]", " + x".repeat(30));
    transcript(
        sly,
        |file| rewrite(file, &long).replace(" + x", ""),
        expect![[r#"
            let main = sly
                error: `sly` broke its contract
                  [Rise -> Lowered] its result is not `Lowered`
                  it gave `y + map(fun(x => x + ...`
                  the fault is `map`
            let main = at 1
                error: `at` broke its contract
                  [Number -> Sum -> Sum] its result is not `Sum`
                  it gave `y - map(fun(x => x + ...`
            let main = either ; rule a[i] + b -> a[i] + b
                map(fun(x => x), xs)[0] + y
            let main = rule a + b -> a * a ; at 0
                y * y
        "#]],
    );
}

#[test]
fn subtyping_is_decided_with_a_witness() {
    findings(
        "shape Bit = `0` | `1` shape Left = `(Bit, 2)` shape Right = `(0, 2)` | `(1, 2)`",
        expect![[r#"
            let s: Left -> Right = id
                contract: proved, and never fails
            let s: Right -> Left = id
                contract: proved, and never fails
            shape Any = `(Bit, Bit)` shape Same = `(0, 0)` | `(1, 1)` let s: Any -> Same = id
                error: `s` breaks its contract
                  [Any -> Same] refuted by `(1, 0)`
                  that gives `(1, 0)`, which is not `Same`
            shape Sums = Bit | `Sums + Sums` shape Plain = not somewhere `mul` let s: Sums -> Plain = id
                contract: proved, and never fails
            shape Sums = Bit | `Sums + Sums` shape Flat = Bit | `Bit + $(Bit | Flat)` let s: Sums -> Flat = id
                error: `s` breaks its contract
                  [Sums -> Flat] refuted by `0 + 0 + 0`
                  that gives `0 + 0 + 0`, which is not `Flat`
            shape Stream = `(0, Stream)`
                warning: no term has the shape `Stream`
            shape Liar = not Liar
                error: the shape `Liar` is defined by itself alone
                  a shape may refer to itself only inside a RISE term, as in `fun(_ => Nested)`
            shape Even = Odd | Bit shape Odd = Even & Left
                error: the shape `Even` is defined by itself alone
                  a shape may refer to itself only inside a RISE term, as in `fun(_ => Nested)`
        "#]],
    );
}

#[test]
fn a_match_is_checked_exactly() {
    findings(
        "let cases = [A, B]",
        expect![[r#"
            let f: {L: <A | B | C>, R: <A | B | C>} -> Number = lam p = match p with <{L: A} => 1 | {L: B} => 2 | {R: A} => 3 | {R: B} => 4>
                error: this match does not cover `{R: C, L: C}`
                  [match p with <{L: A} => 1 | {L: B} => 2 | {R: A} => 3 | {R: B} => 4>] add an arm for it, or a default arm `| _ => ..`
            let f: {L: <A | B>, R: <A | B>} -> Number = lam p = match p with <{L: A} => 1 | {L: B} => 2 | {R: A} => 3 | {R: B} => 4>
                error: dead branch: no value can reach it
                  [{R: A}] the arms above take every value that this matches
        "#]],
    );
}

#[test]
fn a_malformed_shape_or_contract_is_explained() {
    findings(
        "",
        expect![[r#"
            shape S = `map(f, _)`
                error: a shape cannot hold a variable
                  write `_` for any term, or the name of a shape
            shape S = `0.5`
                error: a shape cannot hold this number
                  only integers up to 2^24 mean the same in every type
            shape S = Lowerd
                error: unknown shape `Lowerd`
                  did you mean `Lowered`?
            shape Rise = `map`
                error: `Rise` is the name of a built-in type
            let s: Lowered = id
                error: a contract must end in an arrow from one shape to another
                  as in `Rise -> Lowered`, or `Number -> Rise -> Lowered` for a strategy with a parameter
            let s: Lowered -> Number -> Rise = id
                error: a contract must end in an arrow from one shape to another
                  as in `Rise -> Lowered`, or `Number -> Rise -> Lowered` for a strategy with a parameter
            let s: Rise -> Missing = id
                error: unknown type `Missing`
                  the named types are Bool, Number, String, Rise, Primitive, Type and Strategy
                  a contract, as in `Rise -> Lowered`, can also name shapes
            let s = let t: Rise -> Lowered = lower in t
                error: only a top-level definition can have a contract
            let s: Rise -> Lowered = 3
                error: type error: mismatched types
                  [3] expected `Strategy`, found `Number`
            let shape = 1 let s = shape + 1 shape S = `map`
                ok
        "#]],
    );
}

#[test]
fn every_contract_of_the_library_is_proved() {
    let scope = scope();
    let definitions = scope.definitions();
    let verdict = |name: &str| definitions.behaviour(definitions.find(name).unwrap()).remove(0);
    assert_eq!([verdict("lower"), verdict("auto")], ["contract: proved, and never fails"; 2]);
    for name in
        ["parallel", "unroll", "vectorize", "cnf", "matmul.baseline", "matmul.parallel", "matmul.fast"]
    {
        assert!(verdict(name).starts_with("contract: proved"), "{name}");
    }
    for id in definitions.ids().filter(|id| definitions.get(*id).type_text().ends_with("Lowered")) {
        assert!(
            definitions.behaviour(id)[0].starts_with("contract: proved"),
            "{}",
            definitions.get(id).name()
        );
    }
}
