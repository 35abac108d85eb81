//! Past a limit, the refusal is quick and short, and names the limit. Below them, large programs compile.
//! Every command here runs under a cap on memory and on processor time.

use crate::folder::{Answer, Folder};
use crate::session::shell;

/// 1.5 GiB, and far more seconds than an unoptimised build needs.
const CAPS: &str = "ulimit -v 1572864; ulimit -t 60";

fn run(program: &str, arguments: &str) -> Answer {
    let folder = Folder::new();
    folder.write("large.rise", program);
    shell(&folder, &format!("{CAPS}; risec run large.rise --seed 1 --threads 1 {arguments}"))
}

fn assert_refused(program: &str, arguments: &str, words: &str) {
    let answer = run(program, arguments);
    assert!(answer.status == Some(1) && answer.stderr.contains(words), "wanted {words:?}, and got\n{answer}");
    assert!(answer.stderr.len() < 1000, "{answer}");
}

/// Copies of a line, with `@` for the number from 1 and `#` for the one before it.
fn numbered(count: usize, line: &str) -> String {
    (1..=count).map(|at| line.replace('@', &at.to_string()).replace('#', &(at - 1).to_string())).collect()
}

#[test]
fn text_that_is_too_large_is_refused() {
    let of_x = |body: String| format!("def main(x: f32) = {body}");
    assert_refused(&of_x("x".to_owned() + &" ".repeat(4 << 20)), "", "source size limit of 4194304 bytes");
    assert_refused(&of_x("(".repeat(100_000)), "", "nesting limit of 4000 levels");
    assert_refused(&of_x("x".to_owned() + &" + x".repeat(5000)), "", "nesting limit of 4000 levels");
    assert_refused(&of_x(format!("[{}]", "x, ".repeat(1025))), "", "array literal limit of 1024 elements");
    assert_refused(&of_x("x".into()), &format!("x='{}'", "[".repeat(100)), "nesting limit of 64");
    assert_refused(&of_x("x".into()), &format!("-s '{}id'", "id ; ".repeat(600)), "limit of 500 levels");
}

#[test]
fn programs_that_explode_are_refused() {
    let pairs = numbered(60, "let x@ = (x#, x#) in ");
    assert_refused(&format!("def main(x0: f32) = {pairs} x60"), "", "type size limit of 1000 nodes");
    let calls = numbered(60, "def f@(x) = f#(f#(x))\n");
    assert_refused(
        &format!("def f0(x) = x + 1\n{calls}def main(x: f32) = f60(x)"),
        "",
        "inlining limit of 2000000 steps",
    );
    let tree = numbered(13, "def f@(x) = f#(x) * f#(x + 1)\n");
    assert_refused(
        &format!("def f0(x) = x\n{tree}def main(x: f32) = f13(x)"),
        "",
        "live variable limit of 2000",
    );
}

#[test]
fn endless_strategies_are_refused() {
    let sum = "def main(x: f32, y: f32) = x + y";
    assert_refused(sum, "-s 'repeat(rule a + b -> b + a)'", "depth limit of 40000 nested calls");
    assert_refused(sum, "-s 'repeat(rule a + b -> a + b + (a + b))'", "term size limit of 200000 nodes");
}

#[test]
fn code_that_is_too_large_is_refused() {
    let unrolling = "unrolling limit of 200000 operations";
    assert_refused("def main(xs: 1000000.f32) = map(neg, xs)", "-s unroll", unrolling);
    assert_refused(
        "def main(xs: 99.99.99.f32) = mapUnroll(mapUnroll(mapUnroll(neg)), xs)",
        "-s lower",
        unrolling,
    );
    assert_refused("def main(xs: 99.1024.f64) = mapUnroll(mapVec(1024, sin), xs)", "-s lower", unrolling);
    assert_refused("def main(xs: 9.f32) = mapVec(2000, neg, xs)", "", "width from 1 to 1024");
    let choices = numbered(300, "if x < @ then sin(x) else ");
    assert_refused(&format!("def main(x: f32) = {choices} x"), "-s lower", "limit of 256");
}

#[test]
fn arrays_that_are_too_large_are_refused() {
    assert_refused(
        "def main(xs: n.n.n.f32) = xs",
        "--size n=1000000",
        "array size limit of 2^48 - 1 elements",
    );
    assert_refused("def main(xs: n.f32) = xs", "--size n=1000000000", "cannot allocate 4000000000 bytes");
    let stored = "def main(x: i64) = toMem(generate(1000000000, fun(i => i * x)))[x]";
    assert_refused(stored, "-s lower", "out of memory: the kernel needs 8000000000 bytes");
    assert_refused(stored, "--interpret", "out of memory: the interpreter needs 8000000000 bytes");
}

/// Handled naively, each of these takes time that grows far faster than the program.
#[test]
fn large_programs_compile() {
    let shuffles = " |> split(2) |> transpose |> join |> split(3) |> transpose |> join".repeat(15);
    let stages = " |> padClamp(1, 1) |> slide(3, 1) |> map(reduce(add, 1))".repeat(36);
    let programs = [
        (format!("xs{shuffles}"), "lower"),
        (format!("map(neg, xs){shuffles}"), "lower"),
        (format!("xs{}", shuffles.replace("join", "join |> toMem")), "lower"),
        (format!("map(fun(x => [{}][x]), xs)", numbered(30_000, "@, ")), "lower"),
        (format!("xs{stages}"), "canonicalForm"),
    ];
    for (body, strategy) in programs {
        let answer = run(&format!("def main(xs: 60.i32) = {body}"), &format!("-s {strategy} --verify"));
        assert!(answer.stderr.starts_with("verified"), "{body:.200}\n{answer}");
    }
}
