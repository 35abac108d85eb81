//! Lifting rules and functions along ornaments.

use expect_test::expect;
use fastrand::Rng;
use risec_rise::{Kind, Prim, Term};

use super::kit::{brief, program, read, rewrite, scope, source, strategy, target, transcript};

/// The text of a file's last definition, which is lifted, or the error.
fn lifted(file: &str) -> String {
    let mut scope = scope();
    if let Err(error) = scope.use_file(source(file)) {
        return brief(&error, &scope);
    }
    let definitions = scope.definitions();
    definitions.lifted_text(definitions.ids().last().unwrap()).unwrap_or("ok").into()
}

const NUMBERS: &str = "let add m n = match m with <Z => n | S p => S (add p n)>
    ornament List = Z => Nil, S m => Cons {Head: _, Tail: m}";

#[test]
fn addition_lifts_to_append() {
    transcript(
        NUMBERS,
        lifted,
        expect![[r#"
            let join = lift add: List -> List -> List
                error: the hole `S1` has no patch
                  [S (add p n)] needs the `_` of `Cons {Head: _, Tail: ..}`
                  in scope: `m`, `n`, `p`
                  add `with {S1: ..}`
            let join = lift add: List -> List -> List with {S1: match m with <Cons {Head: x} => x>}
                let join m n = match m with <Nil => n | Cons {Head: x, Tail: p} => Cons {Head: x, Tail: join p n}>
            let join = lift add: List -> _ -> _
                let join m n = match m with <Nil => n | Cons {Head: _, Tail: p} => S (join p n)>
            let pad = lift add along List with {S1: 0}
                let pad m n = match m with <Nil => n | Cons {Head: _, Tail: p} => Cons {Head: 0, Tail: pad p n}>
            let double n = add n n let twice = lift double: List -> List with {AddS1: match m with <Cons {Head: x} => x + 1>}
                let twice =
                  let addLifted m n = match m with <Nil => n | Cons {Head: x, Tail: p} => Cons {Head: x + 1, Tail: addLifted p n}> in
                  lam n = addLifted n n
            let join = lift add: List -> List -> _ with {S1: 0}
                error: cannot lift `add` at this signature: parameter 2 and the result must have the same ornament
                  a value flows from the one to the other
            let join = lift add: List -> List with {S1: 0}
                error: this signature needs a part for each parameter of `add`, and one for its result
            let join = lift add along List with {S1: 0, S2: 0}
                error: there is no hole `S2`
                  the holes are: `S1`
            let join = lift add along List with {S1: "a" + 1}
                error: type error: mismatched types
                  ["a"] expected `Number`, found `String`
        "#]],
    );
    let file = format!(
        "{NUMBERS} let join = lift add: List -> List -> List with {{S1: match m with <Cons {{Head: x}} => x>}}
        let digits l = match l with <Nil => 0 | Cons {{Head: x, Tail: t}} => x + 10 * digits t>
        let main = rule _ -> $(digits (join (Cons {{Head: 1, Tail: Cons {{Head: 2, Tail: Nil}}}}) (Cons {{Head: 3, Tail: Nil}})))"
    );
    assert_eq!(rewrite(&file, "def main(x: i64) = x"), "321");
}

#[test]
fn conjunction_lifts_to_disjunction_but_not_at_a_mixed_signature() {
    transcript(
        "let both a b = match a with <True => b | False => False> ornament Not = True => False, False => True",
        lifted,
        expect![[r#"
            let either = lift both: Not -> Not -> Not
                let either a b = match a with <False => b | True => True>
            let unless = lift both: Not -> _ -> _
                let unless a b = match a with <False => b | True => False>
            let wrong = lift both: _ -> Not -> _
                error: cannot lift `both` at this signature: parameter 2 and the result must have the same ornament
                  a value flows from the one to the other
            let pick c = if c then 1 else 2 let wrong = lift pick: Not -> _
                error: cannot lift `pick` at this signature: parameter 1 cannot change
                  [c] this needs the plain constructors
            ornament Why = False => Unknown | Refuted _ let why = lift both: Why -> Why -> Why with {False1: Refuted 1}
                let why a b = match a with <True => b | Unknown => (Refuted 1) | Refuted _ => (Refuted 1)>
            ornament Sure = False => ~ let sure = lift both: Sure -> Sure -> Sure
                let sure a b = match a with <True => b>
        "#]],
    );
}

#[test]
fn a_rule_lifts_with_a_hole_for_each_loop_that_it_builds() {
    transcript(
        "ornament Threads = `map` => `mapSeq` | `mapPar` ornament Wide = `map` => `mapVec(_)`",
        lifted,
        expect![[r#"
            let fuse = lift mapFusion along Loop
                error: the hole `Map1` has no patch
                  [library: map] needs one of `map`, `mapSeq`, `mapPar`, `mapVec(_)`
                  in scope: `map1`, `map2`
                  add `with {Map1: ..}`
            let fuse = lift mapFusion along Threads with {Map1: map1}
                let fuse = rule mapSeq(g, mapSeq(f, xs)) -> mapSeq(fun(x => g(f(x))), xs)
                  <+ rule mapSeq(g, mapPar(f, xs)) -> mapSeq(fun(x => g(f(x))), xs)
                  <+ rule mapPar(g, mapSeq(f, xs)) -> mapPar(fun(x => g(f(x))), xs)
                  <+ rule mapPar(g, mapPar(f, xs)) -> mapPar(fun(x => g(f(x))), xs)
            let fuse = lift mapFusion along Threads with {Map1: match map2 with <`mapPar` => fail | _ => map1>}
                let fuse = rule mapSeq(g, mapSeq(f, xs)) -> mapSeq(fun(x => g(f(x))), xs)
                  <+ rule mapPar(g, mapSeq(f, xs)) -> mapPar(fun(x => g(f(x))), xs)
            let fuse = lift mapFusion along Sequentially
                let fuse = rule mapSeq(g, mapSeq(f, xs)) -> mapSeq(fun(x => g(f(x))), xs)
            let fuse = lift mapFusion along Wide with {Map1: map2}
                let fuse = rule mapVec(size1, g, mapVec(size2, f, xs)) -> mapVec(size2, fun(x => g(f(x))), xs)
            let fuse = lift mapFusion along Wide with {Map1: `mapVec(8)`}
                let fuse = rule mapVec(size1, g, mapVec(size2, f, xs)) -> mapVec(8, fun(x => g(f(x))), xs)
            let fuse = lift mapFusion along Threads with {Map1: `mapVec(8)`}
                error: the patch of `Map1` gives `mapVec(8)`
                  [`mapVec(8)`] expected one of `mapSeq`, `mapPar`
            let fuse = lift mapFusion along Threads with {Map1: 3}
                error: this cannot be in the patch of a primitive
                  a patch is a matched primitive such as `map1`, a quotation such as `mapVec(8)`, `fail`, or a `match` of such
            let isMap = lift isMap along Threads
                let isMap = rule mapSeq(f, xs) -> mapSeq(f, xs)
                  <+ rule mapPar(f, xs) -> mapPar(f, xs)
            let all = normalize mapFusion ; isMap let fuse = lift all along Sequentially
                let fuse =
                  let mapFusionLifted = rule mapSeq(g, mapSeq(f, xs)) -> mapSeq(fun(x => g(f(x))), xs) in
                  let isMapLifted = rule mapSeq(f, xs) -> mapSeq(f, xs) in
                  normalize mapFusionLifted ; isMapLifted
            let depth t = match t with <`map(fun(_ => e), _)` => 1 + depth e | _ => 0> let deep = lift depth along Threads
                let deep t = match t with <`mapSeq(fun(_ => e), _)` => 1 + deep e
                    | `mapPar(fun(_ => e), _)` => 1 + deep e | _ => 0>
            let a = lift b along Loop let b = lift a along Loop
                error: `a` is lifted from a definition that uses it
        "#]],
    );
    let fuse = "let main = lift mapFusion along Loop with {Map1: map1}";
    let result = rewrite(fuse, "def main(xs: n.f32) = mapPar(sin, mapSeq(cos, xs))");
    assert_eq!(result, "mapPar(fun(x => sin(cos(x))), xs)");
}

#[test]
fn a_malformed_ornament_is_explained() {
    transcript(
        "",
        lifted,
        expect![[r#"
            ornament O = `map` => `mapSeq`, `reduce` => `reduceVec(4)` | `reduceVec(8)`
                ok
            ornament O = `map` => `mapSeq` | `mapSeq`
                error: the right sides of an ornament must not overlap
                  [`mapSeq`] it overlaps this
            ornament O = `map` => `mapVec(4)` | `mapVec(_)`
                error: the right sides of an ornament must not overlap
                  [`mapVec(4)`] it overlaps this
            ornament O = A => C, B => C
                error: the right sides of an ornament must not overlap
                  [C] it overlaps this
            ornament O = A => B, A => C
                error: the left sides of an ornament must not overlap
                  [A] it overlaps this
            ornament O = `map` => `reduce`
                error: this does not take the arguments that `map` takes
            ornament O = S m => Cons _
                error: a right side has the left side's variable once, and at most one `_`
            let f = lift mapFusion along Lowered
                error: unknown ornament `Lowered`
            let f = lift one along Loop
                error: a builtin cannot be lifted
        "#]],
    );
}

#[test]
fn a_lifted_rule_keeps_the_meaning_of_its_names() {
    let file = "let notFreeIn _ _ = False let main = lift mapMapFBeforeTranspose along Sequentially";
    let result = rewrite(file, "def main(a: 2.3.f32) = transpose(mapSeq(mapSeq(abs), a))");
    assert!(result.ends_with("transpose(a))"), "{result}");
}

/// A program in which each loop is written `@`.
fn skeleton(random: &mut Rng, depth: usize, is_matrix: bool) -> String {
    let mut inner = |is_matrix| skeleton(random, depth.saturating_sub(1), is_matrix);
    let options = match (depth, is_matrix) {
        (0, _) => return if is_matrix { "a" } else { "xs" }.into(),
        (_, true) => vec![
            format!("@fun(row => @fun(x => x + 1), row)), {})", inner(true)),
            format!("transpose({})", inner(true)),
            format!("split(2, {})", inner(false)),
        ],
        _ => vec![
            format!("@fun(x => exp(x * 2)), {})", inner(false)),
            format!("@fun(x => x), {})", inner(false)),
            format!("join({})", inner(true)),
            format!("@fun(p => fst(p) + snd(p)), zip({}, {}))", inner(false), inner(false)),
        ],
    };
    random.choice(options).unwrap()
}

/// A term's structure, with `map` for each of its annotated forms.
fn erased(term: &Term) -> String {
    let children: Vec<_> = term.children().map(erased).collect();
    match term.kind() {
        Kind::App(function, _) if matches!(function.kind(), Kind::Prim(Prim::MapVec)) => "map".into(),
        Kind::Prim(prim) if prim.is_map() => "map".into(),
        Kind::Lam(var, _) | Kind::Let(var, ..) => format!("({} => {})", var.name(), children.join(" ")),
        Kind::App(..) => format!("({})", children.join(" ")),
        _ => term.to_string(),
    }
}

#[test]
fn erasing_after_a_lifted_rule_is_the_plain_rule_after_erasing() {
    let (library, mut random) = (read("strategies/annotated.elv"), Rng::with_seed(5));
    let rules = library.lines().filter_map(|line| line.strip_prefix("let ")?.split(' ').next());
    let pair = |rule| {
        [format!("topDown annotated.{rule}"), format!("topDown {rule}")]
            .map(|text| strategy(scope(), "", &text).unwrap())
    };
    let mut rules: Vec<_> = rules.map(|rule| (rule, pair(rule), 0)).collect();
    for round in 0..120 {
        let body = skeleton(&mut random, 2 + round % 3, round % 2 == 0);
        let text = format!(
            "def main(xs: 4.f32, a: 2.2.f32) = ({body}, reduce(add, 0, {}))",
            skeleton(&mut random, 1, false)
        );
        let mut annotate =
            || random.choice(["map(", "mapSeq(", "mapPar(", "mapVec(4, ", "mapVec(8, "]).unwrap();
        let annotated: String =
            text.chars().map(|c| if c == '@' { annotate().into() } else { c.to_string() }).collect();
        let programs = [program(&annotated), program(&text.replace('@', "map("))];
        for (rule, strategies, successes) in &mut rules {
            let result = |side: usize| strategies[side].apply(&programs[side], &target()).ok();
            let [lifted, plain] = [0, 1].map(|side| result(side).map(|program| erased(&program.body)));
            assert_eq!(lifted, plain, "{rule} on {annotated}");
            *successes += usize::from(plain.is_some());
        }
    }
    assert!(rules.len() >= 8);
    rules
        .iter()
        .for_each(|(rule, _, successes)| assert!(*successes >= 3, "{rule} applied {successes} times"));
}
