//! Inference, exhaustiveness and dead branches.

use expect_test::expect;

use crate::{FUSION, TWO_MAPS, rewrite, scope, table, types};

#[test]
fn matching_on_constructors_gives_precise_types() {
    let reduction = "let toReduce = lam e = match e with <
      App {Fun: App {Fun: App {Fun: Primitive Reduce, Arg: op}, Arg: z}, Arg: App {Fun: App {Fun: Primitive Map, Arg: f}, Arg: xs}} =>
        Success (App {Fun: App {Fun: App {Fun: Primitive Reduce, Arg: op}, Arg: z}, Arg: xs})>";
    table(
        &[
            "let s = fusion",
            "let s = fusion ; fusion",
            "let s = toReduce ; fusion",
            "let s = try fusion",
            "let s = topDown fusion",
        ],
        |line| {
            types(&format!("{FUSION}{reduction}\n{line}"))
                .lines()
                .filter(|line| !line.starts_with("fusion") && !line.starts_with("toReduce"))
                .collect::<Vec<_>>()
                .join("\n")
        },
        expect![[r#"
            let s = fusion
                s : map(g, map(f, xs)) -> <Success: map(fun(x => g(f(x))), xs) | r>
            let s = fusion ; fusion
                s : map(g, map(f, map(f2, xs))) -> <Success: map(fun(x => fun(x => g(f(x)))(f2(x))), xs) | Failure | r>
            let s = toReduce ; fusion
                type error: the second step cannot take what the first produces
                  produces `reduce(op, z, xs)`
                  expects `map(g, map(f, xs2))`
            let s = try fusion
                s : map((t as fun(x => t(f(x)))), (t2 as map(f, t2))) -> <Success: map((t as fun(x => t(f(x)))), (t2 as map(f, t2))) | r>
                no finite program has this input type
                  this takes `map((t as fun(x => t(f(x)))), (t2 as map(f, t2)))`
                  a `match` without a default arm demands its shape of every input; `rule` does not
            let s = topDown fusion
                type error: the case `Id` is not covered
                  expected `Strategy`, found `map(g, map(f, xs)) -> <Success: map(fun(x => g(f(x))), xs) | r>`
        "#]],
    );
}

#[test]
fn a_precise_strategy_is_checked_against_the_program() {
    table(
        &["fusion", "fusion ; fusion"],
        |strategy| rewrite(FUSION, strategy, TWO_MAPS),
        expect![[r#"
        fusion
            map(fun(x => (x + 1.0) * 2.0), xs)
        fusion ; fusion
            type error: the case `Id` is not covered
              this strategy only takes `map(g, map(f, map(f2, xs)))`
              the program is `map(fun(b => b * 2.0), map(fun(a => a + 1.0), xs))`
    "#]],
    );
}

#[test]
fn combinators_have_the_papers_types() {
    let scope = scope();
    let definitions = scope.definitions();
    table(
        &[
            "id",
            "fail",
            "seq",
            "lChoice",
            "try",
            "repeat",
            "fix",
            "topDown",
            "outermost",
            "not",
            "fmap",
            "foldLeft",
            "member",
        ],
        |name| definitions.get(definitions.find(name).unwrap()).type_text(),
        expect![[r#"
            id
                a -> <Success: a | r>
            fail
                a -> <Failure | r>
            seq
                (a -> <Success: b | Failure>) -> (b -> <Failure | r>) -> a -> <Failure | r>
            lChoice
                (a -> <Success: b | Failure>) -> (a -> <Success: b | r>) -> a -> <Success: b | r>
            try
                (a -> <Success: a | Failure>) -> a -> <Success: a | r>
            repeat
                (a -> <Success: a | Failure>) -> a -> <Success: a | Failure>
            fix
                ((a -> b) -> a -> b) -> a -> b
            topDown
                Strategy -> Strategy
            outermost
                (Rise -> <Success: a | Failure>) -> (a -> <Success: Rise | Failure>) -> Strategy
            not
                (a -> <Success: b | Failure>) -> a -> <Success: a | Failure | r>
            fmap
                Strategy -> Strategy
            foldLeft
                (a -> b -> a) -> a -> [b] -> a
            member
                a -> [a] -> Bool where a is Number, String or Bool
        "#]],
    );
}

#[test]
fn matches_are_exhaustive_and_live() {
    table(
        &[
            "let f s e = match try s e with <Success x => x>",
            "let f s e = match try s e with <Success x => x | Failure => e>",
            "let f = lam x = match x with <A => 1 | B => 2>",
            "let f = lam x = match x with <A => 1 | A => 2>",
            "let f = match True with <False => 1 | True => 2>",
            "let f = (lam x = match x with <A => 1 | B => 2>) C",
            "let f x = match x with <A => 1 | y => match y with <B => 2>>",
            "let f x = match x with <A => 1 | y => match y with <A => 2>>",
            "let f x = match x with <{L: A, R: _} => 1 | {L: _, R: P} => 2 | {L: B, R: Q} => 3>",
            "let f x = match x with <{L: A, R: A} => 1 | {L: B, R: B} => 2>",
            "let f x = match x with <Some (Some a) => a | Some None => 0 | None => 1>",
            "let f x = match x < 1 with <True => 1 | False => 2 | _ => 3>",
            "let f x = match x with <[] => 0 | [a] => a>",
            "let f x = match x with <1 => \"one\" | 2 => \"two\">",
            "let f x = match x with <\"a\" => 1 | \"a\" => 2 | _ => 3>",
            "let f t = match t with <`map(g, xs)` => g>",
            "let f t = match typeOf t with <Scalar _ => 1 | Index _ => 2>",
            "let f t = match t with <`map` => Failure | App _ => Failure | other => isMap other>",
            "let f x = match x with <A n where n > 0 => n>",
            "let f x = match x with <>",
        ],
        types,
        expect![[r#"
            let f s e = match try s e with <Success x => x>
                f : (a -> <Success: a | Failure>) -> a -> a
            let f s e = match try s e with <Success x => x | Failure => e>
                dead branch: the value is never `Failure`
                  the value has type `<Success: a | r>`
            let f = lam x = match x with <A => 1 | B => 2>
                f : <A | B> -> Number
            let f = lam x = match x with <A => 1 | A => 2>
                dead branch: no value can reach it
                  the arms above take every value that this matches
            let f = match True with <False => 1 | True => 2>
                dead branch: the value is never `False`
                  the value has type `<True | r>`
            let f = (lam x = match x with <A => 1 | B => 2>) C
                type error: the case `C` is not covered
                  expected `<A | B>`, found `<C | r>`
            let f x = match x with <A => 1 | y => match y with <B => 2>>
                f : <A | B> -> Number
            let f x = match x with <A => 1 | y => match y with <A => 2>>
                dead branch: the value is never `A`
                  the value has type `<r>`
            let f x = match x with <{L: A, R: _} => 1 | {L: _, R: P} => 2 | {L: B, R: Q} => 3>
                f : {L: <A | B>, R: <P | Q> | r} -> Number
            let f x = match x with <{L: A, R: A} => 1 | {L: B, R: B} => 2>
                this match does not cover `{L: A, R: B}`
                  add an arm for it, or a default arm `| _ => ..`
            let f x = match x with <Some (Some a) => a | Some None => 0 | None => 1>
                f : <Some: <Some: Number | None> | None> -> Number
            let f x = match x < 1 with <True => 1 | False => 2 | _ => 3>
                dead branch: no value can reach it
                  the arms above take every value that this matches
            let f x = match x with <[] => 0 | [a] => a>
                this match does not cover `[_, _, .._]`
                  add an arm for it, or a default arm `| _ => ..`
            let f x = match x with <1 => "one" | 2 => "two">
                this match needs a default arm
                  add `| _ => ..`
            let f x = match x with <"a" => 1 | "a" => 2 | _ => 3>
                dead branch: no value can reach it
                  the arms above take every value that this matches
            let f t = match t with <`map(g, xs)` => g>
                this match needs a default arm
                  add `| _ => ..`
            let f t = match typeOf t with <Scalar _ => 1 | Index _ => 2>
                this match does not cover `Vector`
                  add an arm for it, or a default arm `| _ => ..`
            let f t = match t with <`map` => Failure | App _ => Failure | other => isMap other>
                f : Strategy
            let f x = match x with <A n where n > 0 => n>
                this match needs a default arm
                  add `| _ => ..`
            let f x = match x with <>
                f : <> -> a
        "#]],
    );
}

#[test]
fn records_have_each_field_once() {
    table(
        &[
            "let a = {A: 1}.B",
            "let a = {A: 1}.+{A: 2}",
            "let a = {A: 1, A: 2}",
            "let f r = r.-A.+{B: r.A}",
            "let f r = r.{A: \"text\"}",
            "let f r = if True then r.+{A: 1} else r.+{B: 1}",
        ],
        types,
        expect![[r#"
            let a = {A: 1}.B
                type error: missing field `B`
                  expected `{B: a | r}`, found `{A: Number}`
            let a = {A: 1}.+{A: 2}
                type error: duplicate field `A`
                  expected `{r}`, found `{A: Number}`
            let a = {A: 1, A: 2}
                duplicate field `A`
            let f r = r.-A.+{B: r.A}
                f : {A: a | r} -> {B: a | r}
            let f r = r.{A: "text"}
                f : {A: a | r} -> {A: String | r}
            let f r = if True then r.+{A: 1} else r.+{B: 1}
                type error: duplicate field `B`
                  expected `{A: Number | r}`, found `{B: Number | r}`
        "#]],
    );
}

#[test]
fn definitions_are_polymorphic_and_in_any_order() {
    table(
        &[
            "let both = {N: same 1, S: same \"s\"} let same x = x",
            "let even n = n == 0 or odd (n - 1) let odd n = n != 0 and even (n - 1)",
            "let a = let same x = x in if same True then same 1 else 2",
            "let a = match Some (lam x = x) with <Some f => {A: f 1, B: f True}>",
            "let a f = {A: f 1, B: f True}",
            "let size x = match x with <Nil => 0 | Cons rest => 1 + size rest>",
            "let self x = x x",
            "let s: Number -> Strategy = lam n = id",
            "let s: Number -> Strategy = id",
        ],
        types,
        expect![[r#"
            let both = {N: same 1, S: same "s"} let same x = x
                both : {N: Number, S: String}
                same : a -> a
            let even n = n == 0 or odd (n - 1) let odd n = n != 0 and even (n - 1)
                even : Number -> Bool
                odd : Number -> Bool
            let a = let same x = x in if same True then same 1 else 2
                a : Number
            let a = match Some (lam x = x) with <Some f => {A: f 1, B: f True}>
                a : {A: Number, B: <True | r>}
            let a f = {A: f 1, B: f True}
                type error: mismatched types
                  expected `Number`, found `<True | r>`
            let size x = match x with <Nil => 0 | Cons rest => 1 + size rest>
                size : (t as <Nil | Cons: t>) -> Number
            let self x = x x
                self : (t as (t -> a)) -> a
            let s: Number -> Strategy = lam n = id
                s : Number -> Strategy
            let s: Number -> Strategy = id
                type error: mismatched types
                  expected `Number -> Strategy`, found `a -> <Success: a | r>`
        "#]],
    );
}

#[test]
fn rules_are_checked_when_they_are_written() {
    table(
        &[
            "let s n = rule map(f, xs) -> join(map(map(f), split($n, xs)))",
            "let s n = rule split($n, xs) -> xs where n > 2",
            "let s = rule map(f, xs) -> ys",
            "let s n = rule x -> x + n",
            "let s = rule x -> $(\"text\")",
            "let s = rule x -> x where isMap",
            "let s = rule x -> _",
            "let s = rule f(fun(x => a), fun(x => b)) -> a",
            "let s = rule m * n -> n * m ; (rule 1 * v -> v || rule 2 * w -> w + w)",
            "let s = rule map -> mapSeq <+ rule reduce -> reduceSeq <+ rule map -> mapPar",
            "let s = topDown ; id",
            "let s = topdown id",
            "let s = id ; ",
            "let s = (1, 2)",
            "let s = id let s = fail",
        ],
        types,
        expect![[r#"
            let s n = rule map(f, xs) -> join(map(map(f), split($n, xs)))
                s : a -> Strategy where a is Number or Rise
            let s n = rule split($n, xs) -> xs where n > 2
                s : Number -> Strategy
            let s = rule map(f, xs) -> ys
                `ys` is not bound in this RISE term
                  not a pattern variable, a binder or a primitive
                  `$ys` splices in an ELEVATE value
            let s n = rule x -> x + n
                `n` is not bound in this RISE term
                  not a pattern variable, a binder or a primitive
                  `$n` splices in an ELEVATE value
            let s = rule x -> $("text")
                type error: this must be Number or Rise
                  expected Number or Rise, found `String`
            let s = rule x -> x where isMap
                type error: this must be Bool or a strategy's result
                  expected Bool or a strategy's result, found `Strategy`
            let s = rule x -> _
                `_` builds nothing: name the subterm in the pattern
            let s = rule f(fun(x => a), fun(x => b)) -> a
                `x` names a binder and something else in this pattern
                  give each binder on a left side a name of its own
            let s = rule m * n -> n * m ; (rule 1 * v -> v || rule 2 * w -> w + w)
                s : Strategy
            let s = rule map -> mapSeq <+ rule reduce -> reduceSeq <+ rule map -> mapPar
                s : Strategy
                `rule map -> mapPar` is shadowed by an earlier alternative
                  never tried on a term that it accepts
                  this takes such terms first
            let s = topDown ; id
                type error: this is not a strategy
                  it has type `Strategy -> Strategy`
                  it needs another argument
            let s = topdown id
                unknown name `topdown`
                  did you mean `topDown`?
            let s = id ; 
                syntax error: expected an expression, found the end of the text
            let s = (1, 2)
                syntax error: expected `)`, found `,`
                  there are no tuples: use a record or a list
            let s = id let s = fail
                `s` is defined twice
                  again here
                  first here
        "#]],
    );
}
