//! Inlining, inference and printing.

use expect_test::{Expect, expect};
use risec_rise::syntax::parse_quote;
use risec_rise::{Source, accumulation};

use crate::loaded;

fn check(programs: &[&str], expected: Expect) {
    expected.assert_eq(&programs.iter().map(|text| format!("{}\n", loaded(text))).collect::<String>());
}

#[test]
fn definitions_are_inlined_and_polymorphic() {
    let matmul = "def main(a: m.k.f32, b: k.n.f32) = a |> map(fun(row => transpose(b) |> map(dot(row))))
        def dot(xs, ys) = zip(xs, ys) |> map(fun((x, y) => x * y)) |> reduce(add, 0)";
    let blur = "def dot(xs, ys) = zip(xs, ys) |> map(fun((x, y) => x * y)) |> reduce(add, 0)
        def weights = [1, 2, 1, 2, 4, 2, 1, 2, 1]
        def main(image: h.w.f32): h.w.f32 = image |> map(padClamp(1, 1)) |> padClamp(1, 1)
          |> map(slide(3, 1)) |> slide(3, 1) |> map(transpose >> map(fun(v => dot(weights, join(v)) / 16)))";
    let twice = "def twice(x) = x + x def main(a: u8, b: f32) = (twice(a), twice(b))";
    check(
        &[matmul, blur, twice],
        expect![[r#"
        def main(a: m.k.f32, b: k.n.f32): m.n.f32 =
          a |> map(fun(row =>
            transpose(b) |> map(fun(ys =>
              reduce(fun(acc, x => acc + x), 0.0, map(fun(x_y => fst(x_y) * snd(x_y)), zip(row, ys)))))))
        def main(image: h.w.f32): h.w.f32 =
          map(fun(x => slide(3, 1, x)), padClamp(1, 1, map(fun(x => padClamp(1, 1, x)), image)))
          |> slide(3, 1)
          |> map(fun(x1 =>
            transpose(x1) |> map(fun(v =>
              (zip([1.0, 2.0, 1.0, 2.0, 4.0, 2.0, 1.0, 2.0, 1.0], join(v)) |> map(fun(x_y =>
                fst(x_y) * snd(x_y)))
              |> reduce(fun(acc, x => acc + x), 0.0))
                / 16.0))))
        def main(a: u8, b: f32): (u8, f32) =
          (a + a, b + b)
    "#]],
    );
}

#[test]
fn a_computation_is_shared_and_a_view_is_inlined() {
    check(
        &[
            "def square(x) = x * x def main(a: f32) = square(a + 1)",
            "def inc(x) = x + 1 def main(a: f32) = inc(a * 2)",
            "def main(a: f32, xs: n.f32) = map(add(exp(a)), xs)",
            "def main(a: n.n.f32) = let t = transpose(a) in let s = a[0][0] + 1 in (t, s)",
            "def square(x) = x * x def main(a: i32) = if a == 0 then 0 else square(1 / a)",
            "def swap((a, b)) = (b, a) def main(a: i32) = fst(swap((1 / a, a + 1)))",
            "def main(xs: n.f32) = let half = n / 2 in take(half, xs)",
        ],
        expect![[r#"
            def main(a: f32): f32 =
              let x = a + 1.0 in x * x
            def main(a: f32): f32 =
              a * 2.0 + 1.0
            def main(a: f32, xs: n.f32): n.f32 =
              let value = exp(a) in map(fun(x => value + x), xs)
            def main(a: n.n.f32): (n.n.f32, f32) =
              let s = a[0][0] + 1.0 in (transpose(a), s)
            def main(a: i32): i32 =
              if a == 0 then 0 else let x = 1 / a in x * x
            def main(a: i32): i32 =
              a + 1
            def main(xs: n.f32): (n / 2).f32 =
              take(n / 2, xs)
        "#]],
    );
}

#[test]
fn an_index_becomes_a_number_where_one_is_needed() {
    check(
        &[
            "def main(xs: n.f32) = generate(n, fun(i => xs[i] * f32(i) + xs[i / 2]))",
            "def main(xs: n.f32) = reduce(add, 0, range(n))",
            "def main(xs: n.f32): n.i64 = generate(n, id)",
            "def main(xs: n.f32) = generate(n, fun(i => if xs[i] > 0 then i else 0))",
            "def main(xs: n.f32) = range(n) |> reduce(fun((top, at), i =>
               if xs[i] > top then (xs[i], i) else (top, at)), (-inf, 0))",
            "def main(xs: n.f32) = generate((n + 3) / 4, fun(o => generate(4, fun(i => xs[index.block(n, o, i)]))))",
        ],
        expect![[r#"
            def main(xs: n.f32): n.f32 =
              generate(n, fun(i => xs[i] * f32(i64(i)) + xs[i64(i) / 2]))
            def main(xs: n.f32): i64 =
              reduce(fun(acc, x => acc + i64(x)), 0, range(n))
            def main(xs: n.f32): n.i64 =
              generate(n, fun(i => i64(id(i))))
            def main(xs: n.f32): n.i64 =
              generate(n, fun(i => if xs[i] > 0.0 then i64(i) else 0))
            def main(xs: n.f32): (f32, i64) =
              range(n) |> reduce(fun(top_at, i =>
                if xs[i] > fst(top_at) then (xs[i], i64(i)) else (fst(top_at), snd(top_at))), (-inf, 0))
            def main(xs: n.f32): ((n + 3) / 4).4.f32 =
              generate((n + 3) / 4, fun(o => generate(4, fun(i => xs[index.block(n, o, i)]))))
        "#]],
    );
}

#[test]
fn a_literal_shows_its_type_only_when_it_must() {
    check(
        &[
            "def main(a: f32) = (a + 0.1, f64((0.1 : f32) + 1))",
            "def main = (i64((200 : u8) + 100), (([] : 0.3.f32), neg(3) - -3))",
            "def main = f32(reduce(fun(acc, _ => acc + 1), (0 : u8), ([] : 0.2.bool)))",
            "def main(xs: n.f32) = (length(concat(xs, xs)) * 3, xs[(0 : idx(n))])",
        ],
        expect![[r#"
            def main(a: f32): (f32, f64) =
              (a + 0.1, f64((0.1 : f32) + 1.0))
            def main(): (i64, (0.3.f32, i64)) =
              (i64((200 : u8) + 100), ([], neg(3) - -3))
            def main(): f32 =
              f32(reduce(fun(acc, _ => acc + 1), (0 : u8), ([] : 0.2.bool)))
            def main(xs: n.f32): (i64, f32) =
              (size.of(2 * n) * 3, xs[(0 : idx(n))])
        "#]],
    );
}

#[test]
fn annotations_bind_sizes() {
    check(
        &[
            "def inner(xs: (k + 2).f32) = take(k, drop(1, xs)) def main(xs: n.f32) = inner(xs)",
            "def zeros(k): k.f32 = generate(k, fun(_ => 0)) def main = zeros(3)",
            "def taps = 3 def main(w: taps.taps.f32) = join(w)",
            "def on(f: f32 -> f32, x) = f(x) def main = on(fun(y => y), 1)",
            "def main(xs: n.f32): n.f32 = join(split(4, xs))",
        ],
        expect![[r#"
            def main(xs: n.f32): (n - 2).f32 =
              take(n - 2, drop(1, xs))
            def main(): 3.f32 =
              generate(3, fun(_ => 0.0))
            def main(w: 3.3.f32): 9.f32 =
              join(w)
            def main(): f32 =
              1.0
            def main(xs: n.f32): n.f32 =
              (join(split(4, xs)) : n.f32)
        "#]],
    );
}

#[test]
fn names_may_shadow_primitives() {
    check(
        &[
            "def top(xs) = reduce(max, 0, xs) def main(max: n.i8) = top(max)",
            "def add(a, b) = a - b def main(length: i8) = add(length, 1) + 2",
            "def main(xs: n.i64) = xs |> map(fun(x => map(fun(y => fun(x => x - y))(x), xs)))",
            "\u{feff}-- größe\r\ndef main(a: bool)\t= not a and (a or true)\r\n",
        ],
        expect![[r#"
            def main(max: n.i8): i8 =
              reduce(fun(acc, x => prim.max(acc, x)), 0, max)
            def main(length: i8): i8 =
              length - 1 + 2
            def main(xs: n.i64): n.n.i64 =
              map(fun(x => map(fun(x1 => x1 - x), xs)), xs)
            def main(a: bool): bool =
              not a and (a or true)
        "#]],
    );
}

#[test]
fn a_quote_ends_where_rise_does() {
    let quotes = [
        "map(g, map(f, xs)) -> rest",
        "xs |> split($n) |> f >> g where c",
        "fun((a, b), _ => a - -1 < b) <+ id",
        "x > y > | B",
        "let y = $(f (g \")\")) in [y, 2.5][i] let main",
        "index.block(n, a, b) || fail",
    ];
    let lines = quotes.map(|text| {
        let (expr, end) = parse_quote(&Source::new("quote", text), 0).unwrap();
        format!("{expr}  /{}\n", &text[end..])
    });
    expect![[r#"
        map(g, map(f, xs))  / -> rest
        fun(x => g(f(x)))(split($(..), xs))  / where c
        fun(a_b => fun(_ => fst(a_b) - -1 < snd(a_b)))  / <+ id
        x > y  / > | B
        let y = $(..) in [y, 2.5][i]  / let main
        index.block(n, a, b)  / || fail
    "#]]
    .assert_eq(&lines.concat());
}

#[test]
fn steps_that_may_regroup() {
    let folds = [
        "max, 0",
        "fun(acc, x => let y = x * x in if x > 0 then y + acc + 1 else acc), 0",
        "fun(acc, x => fma(x, x, acc)), 0",
        "fun(acc, x => reduceSeq(fun(a, y => a * (x + y)), acc, xs)), 1",
        "fun((low, sum), x => (min(low, x), sum + x)), (inf, 0)",
        "fun(acc, x => mapSeq(fun(i => acc[i] + x), range(n))), xs",
        "fun(acc, x => zip(acc, xs) |> mapVec(4, fun((a, y) => a + x * y))), xs",
        "sub, 0",
        "fun(acc, x => acc + acc * x), 0",
        "fun(acc, x => if acc > 0 then acc + x else acc), 0",
        "fun(acc, x => acc * 2 + x), 0",
        "fun((a, b), x => (b + x, a + x)), (0, 0)",
        "fun(acc, x => generate(n, fun(i => acc[0] + x))), xs",
        "fun(acc, x => acc and xs[i64(x)] > 0), true",
    ];
    let lines = folds.map(|fold| {
        let program = loaded(&format!("def main(xs: n.f32) = reduce({fold}, xs)"));
        format!("{:?}\n", accumulation(program.body.spine().1[0]))
    });
    expect![[r#"
        Some(Operator(Max))
        Some(Operator(Add))
        Some(Operator(Add))
        Some(Operator(Mul))
        Some(Pair(Operator(Min), Operator(Add)))
        Some(Each(Operator(Add)))
        Some(Each(Operator(Add)))
        None
        None
        None
        None
        None
        None
        None
    "#]]
    .assert_eq(&lines.concat());
}
