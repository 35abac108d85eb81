//! What strategies compute.

use expect_test::expect;

use crate::{FUSION, SUM, TWO_MAPS, rewrite, table};

const FUSE: &str = "let fuse = rule map(g, map(f, xs)) -> map(fun(x => g(f(x))), xs)\n";
const NEST: &str = "def main(a: m.n.f32) = a |> map(fun(row => row |> map(fun(x => x * 2))))";

#[test]
fn fusion_captures_no_variable() {
    let program =
        "def main(xs: n.f32) = xs |> map(fun(x => xs |> map(fun(a => a + 1)) |> map(fun(b => b * x))))";
    table(
        &["topDown fuse", "fmap (lam t = match t with <_ => fuse t>)", "topDown total"],
        |strategy| {
            rewrite(
                &format!("{FUSE}{}", FUSION.replace("fusion", "total").replace("})>", "}) | _ => Failure>")),
                strategy,
                program,
            )
        },
        expect![[r#"
            topDown fuse
                map(fun(x => map(fun(x1 => (x1 + 1.0) * x), xs)), xs)
            fmap (lam t = match t with <_ => fuse t>)
                map(fun(x => map(fun(x1 => (x1 + 1.0) * x), xs)), xs)
            topDown total
                map(fun(x => map(fun(x1 => (x1 + 1.0) * x), xs)), xs)
        "#]],
    );
}

#[test]
fn traversals_choose_their_places() {
    table(
        &[
            "topDown mark",
            "bottomUp mark",
            "topDownArgumentFirst mark",
            "bottomUpArgumentFirst mark",
            "normalize mark",
            "tryAll mark",
            "alltd mark",
            "sometd mark",
            "somebu mark",
            "allTopDown (try mark)",
            "allBottomUp (try mark)",
            "skip 1 mark",
            "skip 2 mark",
            "skip 3 mark",
            "position 1 mark",
            "moveTowardsArgument 1 mark",
            "function (argument mark)",
            "function (argumentOf `mul` mark)",
            "repeatNTimes 2 (topDown mark)",
            "not mark",
            "ifThenElse isMap fail mark",
            "contains `7`",
        ],
        |strategy| {
            rewrite(
                "let mark = rule x * y -> max(x, y)",
                strategy,
                "def main(a: i64, b: i64) = (a * 7) * (b * 3)",
            )
        },
        expect![[r#"
            topDown mark
                max(a * 7, b * 3)
            bottomUp mark
                max(a, 7) * (b * 3)
            topDownArgumentFirst mark
                max(a * 7, b * 3)
            bottomUpArgumentFirst mark
                a * 7 * max(b, 3)
            normalize mark
                max(max(a, 7), max(b, 3))
            tryAll mark
                max(max(a, 7), max(b, 3))
            alltd mark
                max(a * 7, b * 3)
            sometd mark
                max(a * 7, b * 3)
            somebu mark
                max(a, 7) * max(b, 3)
            allTopDown (try mark)
                max(max(a, 7), max(b, 3))
            allBottomUp (try mark)
                max(max(a, 7), max(b, 3))
            skip 1 mark
                max(a, 7) * (b * 3)
            skip 2 mark
                a * 7 * max(b, 3)
            skip 3 mark
                the step `skip 3 mark` failed
                  wanted 4 places where the strategy succeeds
                  found `a * 7 * (b * 3)`
            position 1 mark
                a * 7 * max(b, 3)
            moveTowardsArgument 1 mark
                a * 7 * max(b, 3)
            function (argument mark)
                max(a, 7) * (b * 3)
            function (argumentOf `mul` mark)
                max(a, 7) * (b * 3)
            repeatNTimes 2 (topDown mark)
                max(max(a, 7), b * 3)
            not mark
                the step `not mark` failed
                  wanted a term on which the negated strategy fails
                  found `a * 7 * (b * 3)`
            ifThenElse isMap fail mark
                max(a * 7, b * 3)
            contains `7`
                a * 7 * (b * 3)
        "#]],
    );
}

#[test]
fn predicates_point_at_loops() {
    table(
        &[
            "seqMap @ outermost(mapNest 2)",
            "seqMap @ innermost(isMap)",
            "seqMap @ innermost(mapNest 2)",
            "mapNest 3",
            "fmap seqMap",
            "function (argument (inLambda seqMap))",
            "topDown (rule map(fun(i => e), xs) -> mapPar(fun(i => e), xs) where nameOf i == \"x\")",
            "topDown (rule map(f, xs) -> mapSeq(f, xs) where isComputation f)",
            "rule map(f, xs) -> map($(renameBinder \"i\" f), xs)",
        ],
        |strategy| rewrite("let seqMap = rule map(f, xs) -> mapSeq(f, xs)", strategy, NEST),
        expect![[r#"
            seqMap @ outermost(mapNest 2)
                mapSeq(fun(row => map(fun(x => x * 2.0), row)), a)
            seqMap @ innermost(isMap)
                map(fun(row => mapSeq(fun(x => x * 2.0), row)), a)
            seqMap @ innermost(mapNest 2)
                mapSeq(fun(row => map(fun(x => x * 2.0), row)), a)
            mapNest 3
                the step `mapNest 3` failed
                  wanted 3 directly nested maps
                  found `map(fun(row => map(fun(x => x * 2.0), row)), a)`
            fmap seqMap
                map(fun(row => mapSeq(fun(x => x * 2.0), row)), a)
            function (argument (inLambda seqMap))
                map(fun(row => mapSeq(fun(x => x * 2.0), row)), a)
            topDown (rule map(fun(i => e), xs) -> mapPar(fun(i => e), xs) where nameOf i == "x")
                map(fun(row => mapPar(fun(x => x * 2.0), row)), a)
            topDown (rule map(f, xs) -> mapSeq(f, xs) where isComputation f)
                map(fun(row => mapSeq(fun(x => x * 2.0), row)), a)
            rule map(f, xs) -> map($(renameBinder "i" f), xs)
                map(fun(i => map(fun(x => x * 2.0), i)), a)
        "#]],
    );
}

#[test]
fn free_choice_backtracks_and_left_choice_commits() {
    let rules = "let swap = rule m * n -> n * m let unit = rule 1 * v -> v let flip = rule m + n -> n + m";
    table(
        &[
            "(swap || unit) ; flip",
            "(swap <+ unit) ; flip",
            "((swap || unit) ; id) ; flip",
            "try (swap || unit) ; flip",
            "seq (swap || unit) flip",
        ],
        |strategy| rewrite(rules, strategy, "def main(a: i64, b: i64) = 1 * (a + b)"),
        expect![[r#"
            (swap || unit) ; flip
                b + a
            (swap <+ unit) ; flip
                `flip` can never succeed
                  needs `m + n`
                  produces `n * m`
                  shadowed by an earlier alternative
            ((swap || unit) ; id) ; flip
                b + a
            try (swap || unit) ; flip
                the step `flip` failed
                  wanted `m + n`
                  found `(a + b) * 1`
            seq (swap || unit) flip
                b + a
        "#]],
    );
}

#[test]
fn patterns_compare_terms_and_numbers() {
    let program =
        "def main(xs: 8.f32) = zip(split(4, map(fun(a => a + 0), xs)), split(4, map(fun(b => b + 0), xs)))";
    table(
        &[
            "rule zip(x, x) -> map(fun(y => (y, y)), x)",
            "topDown (rule x + 0 -> x)",
            "topDown (rule split($(2 + 2), xs) -> slide(4, 4, xs))",
            "topDown (rule split($(2), xs) -> slide(2, 2, xs))",
            "topDown (rule split(n, xs) -> slide(n, $(sizeOf n), xs))",
            "topDown (rule fun(x => x + y) -> fun(x => y + x))",
        ],
        |strategy| rewrite("", strategy, program),
        expect![[r#"
            rule zip(x, x) -> map(fun(y => (y, y)), x)
                map(fun(y => (y, y)), split(4, map(fun(a => a + 0.0), xs)))
            topDown (rule x + 0 -> x)
                zip(split(4, map(fun(a => a), xs)), split(4, map(fun(b => b + 0.0), xs)))
            topDown (rule split($(2 + 2), xs) -> slide(4, 4, xs))
                zip(slide(4, 4, map(fun(a => a + 0.0), xs)), split(4, map(fun(b => b + 0.0), xs)))
            topDown (rule split($(2), xs) -> slide(2, 2, xs))
                the step `topDown (rule split($(2), xs) -> slide(2, 2, xs))` failed
                  wanted `split($(2), xs)`
                  found `zip(split(4, map(fun(a => a + 0.0), xs)), split(4, map(fun(b => b + 0.0), xs)))`
                  no subterm of it fits either
            topDown (rule split(n, xs) -> slide(n, $(sizeOf n), xs))
                zip(slide(4, 4, map(fun(a => a + 0.0), xs)), split(4, map(fun(b => b + 0.0), xs)))
            topDown (rule fun(x => x + y) -> fun(x => y + x))
                zip(split(4, map(fun(a => 0.0 + a), xs)), split(4, map(fun(b => b + 0.0), xs)))
        "#]],
    );
}

#[test]
fn drafts_are_typed_where_they_land() {
    table(
        &[
            "lam t = match t with <`map(f, xs)` => Success `mapSeq(f, xs)` | _ => Failure>",
            "rule map(fun(x => e), xs) -> map(fun(i => $(substitute x `xs[i]` e)), range($(lengthOf xs)))",
            "lam t = let v = fresh \"v\" in Success (letIn v t `map($(let y = fresh \"y\" in lambda y y), $v)`)",
            "lam t = match t with <`map(f, xs)` => (let v = freshLike \"v\" xs in (topDown (rule $xs -> $v) ; lam b = Success (letIn v xs b)) t) | _ => Failure>",
            "rule map(f, xs) -> (let y = xs in map(f, y)) ; letValue (rule map(f, xs) -> mapSeq(f, xs)) ; letBody (rule map(f, xs) -> mapPar(f, xs))",
            "lam t = match t with <App {Fun: App {Arg: Lam {Param: p, Body: b}}, Arg: xs} => Success (App {Fun: App {Fun: Primitive MapSeq, Arg: Lam {Param: p, Body: b}}, Arg: xs}) | _ => Failure>",
        ],
        |strategy| rewrite("", strategy, TWO_MAPS),
        expect![[r#"
            lam t = match t with <`map(f, xs)` => Success `mapSeq(f, xs)` | _ => Failure>
                mapSeq(fun(b => b * 2.0), map(fun(a => a + 1.0), xs))
            rule map(fun(x => e), xs) -> map(fun(i => $(substitute x `xs[i]` e)), range($(lengthOf xs)))
                map(fun(i => map(fun(a => a + 1.0), xs)[i] * 2.0), range(n))
            lam t = let v = fresh "v" in Success (letIn v t `map($(let y = fresh "y" in lambda y y), $v)`)
                let v = map(fun(b => b * 2.0), map(fun(a => a + 1.0), xs)) in map(fun(y => y), v)
            lam t = match t with <`map(f, xs)` => (let v = freshLike "v" xs in (topDown (rule $xs -> $v) ; lam b = Success (letIn v xs b)) t) | _ => Failure>
                let v = map(fun(a => a + 1.0), xs) in map(fun(b => b * 2.0), v)
            rule map(f, xs) -> (let y = xs in map(f, y)) ; letValue (rule map(f, xs) -> mapSeq(f, xs)) ; letBody (rule map(f, xs) -> mapPar(f, xs))
                let y = mapSeq(fun(a => a + 1.0), xs) in mapPar(fun(b => b * 2.0), y)
            lam t = match t with <App {Fun: App {Arg: Lam {Param: p, Body: b}}, Arg: xs} => Success (App {Fun: App {Fun: Primitive MapSeq, Arg: Lam {Param: p, Body: b}}, Arg: xs}) | _ => Failure>
                mapSeq(fun(b => b * 2.0), map(fun(a => a + 1.0), xs))
        "#]],
    );
}

#[test]
fn substitution_may_change_a_variables_type() {
    let block = "rule map(fun(i => e), range(n)) ->
        join(map(fun(o => map(fun(j => $(substitute i `index.block(n, o, j)` e)), range(4))), range(n / 4)))";
    let program = "def main(xs: 8.f32) = range(8) |> map(fun(i => xs[i] * 2))";
    expect!["join(map(fun(o => map(fun(j => xs[index.block(8, o, j)] * 2.0), range(4))), range(2)))"]
        .assert_eq(&rewrite("", block, program));
}

#[test]
fn expressions_have_their_values() {
    let conditions = [
        "1 + 2 * 3 - -4 == 11 and -7 / 2 == -4 and -7 % 2 == 1 and 1.5 * 2 == 3",
        "min(2, 3) == 2 and max 2 3.5 == 3.5 and \"a\" ++ showNumber 1 == \"a1\"",
        "let n = 1 in let n = n + 1 in n == 2",
        "let count n = if n == 0 then 0 else 1 + count (n - 1) in count 5 == 5",
        "fix (lam f n = if n == 0 then 1 else n * f (n - 1)) 5 == 120",
        "let r = {A: 1 | B: 2}.{A: 5}.-B.+{C: 3} in r.A + r.C == 8",
        "let pair x = {A: x} in pair(3).A == 3",
        "length (append [1, 2] (reverse (interval 0 3))) == 5 and nth 1 (mapList (lam x = x * 2) [1, 2]) == 4",
        "member 2 (filter (lam x = x > 1) [1, 2]) and allOf isKnown [1] and isFalse (anyOf isKnown [])",
        "match indexOf \"c\" [\"a\", \"b\", \"c\"] with <Success 2 => True | _ => False>",
        "match [1, 2, 3] with <[a, ..rest] => length rest > a | [] => False>",
        "target.VectorBytes / elementBytes t == 8 and hasFeature \"avx2\" and isFalse target.StrictFloat",
        "let n = lengthOf t in isFalse (isKnown n or n == 4 or n != 4 or n > 0) and n >= 0 and n + 1 > n",
        "bytesOf t == 4 * lengthOf t and sameType t t and alphaEq t t and nodeCount t > 10",
        "match typeOf t with <Array {Element: Scalar name} => name == \"f32\" | _ => False>",
        "match freeVariables t with <[x] => nameOf x == \"xs\" and occurrences x t == 1 and freeIn x t | _ => False>",
        "isFalse (isView t or canFail t) and isFalse (succeeds isIdentifier t) and succeeds isArray t",
        "match t with <`map(fun(b => _ * two), _)` => numberOf two == 2 | _ => False>",
    ];
    let unchanged = rewrite("", "id", TWO_MAPS);
    for condition in conditions {
        assert_eq!(
            rewrite("", &format!("satisfies (lam t = {condition})"), TWO_MAPS),
            unchanged,
            "{condition}"
        );
    }
    assert_eq!(rewrite("let loop = rule a + b -> a - b ; try loop", "loop", SUM), "a - b");
}
