//! Declared instructions.

use expect_test::expect;
use risec::Isa;

use super::folder::Folder;
use super::session::{folder, replay_in, shell};

const TUTORIAL: &str = include_str!("../../docs/hardware.md");

fn block(language: &str) -> &'static str {
    TUTORIAL.split_once(&format!("```{language}\n")).unwrap().1.split_once("```").unwrap().0
}

/// Compares with the interpreter on every instruction set that runs here.
fn verify(folder: &Folder, arguments: &str) {
    for isa in Isa::available().map(Isa::name) {
        let answer = shell(folder, &format!("risec run {arguments} --isa {isa} --verify >/dev/null"));
        assert!(answer.stderr.starts_with("verified"), "{arguments} on {isa}: {answer}");
    }
}

fn count_in_assembly(folder: &Folder, arguments: &str, mnemonic: &str) -> usize {
    let answer = shell(folder, &format!("risec show {arguments} --stage asm"));
    assert_eq!(answer.status, Some(0), "{answer}");
    answer.stdout.matches(mnemonic).count()
}

#[test]
fn the_tutorial_works_as_written() {
    let folder = folder();
    folder.write("blend.rise", block("rise"));
    folder.write("average.elv", block("elevate"));
    assert!(block("elevate").lines().count() < 30);
    for exchange in block("console").split("$ ").skip(1) {
        let (line, printed) = exchange.split_once('\n').unwrap();
        assert_eq!(shell(&folder, &format!("({line}) > all 2> log; cat all log")).stdout, printed, "{line}");
    }
    for length in [0, 1, 33, 200] {
        verify(&folder, &format!("blend.rise --size n={length} -s average.elv"));
    }
    verify(&folder, "blend.rise --size n=5 --use average.elv -s 'try(topDown(average))'");
    shell(&folder, "risec show blend.rise -s average.elv --isa avx2 --stage rise > shown.rise");
    assert_eq!(count_in_assembly(&folder, "shown.rise --size n=32 -s lower --isa avx2", "vpavgb"), 1);
    verify(&folder, "shown.rise xs=[0,254,255] ys=[1,255,255] -s lower");
}

#[test]
fn an_instruction_may_cross_lanes_or_take_an_immediate() {
    let folder = folder();
    folder.write(
        "vectors.rise",
        "def main(xs: (8 * n).i32) = asVector(8, xs) |> map(fun(v => v + v)) |> asScalar",
    );
    folder.write(
        "swap.elv",
        r#"let swap = instruction "vpshufd_177" "vec(8, i32) -> vec(8, i32)" ["avx2"]
             `fun(v => asVector(8, generate(8, fun(i => v[index.clamp(8, bitXor(i64(i), 1))])))[0])`
           let twice = rule v + v -> $swap($swap(v)) + v
           let main = try(topDown(twice))
           let once = try(topDown(rule v + v -> $swap(v)))"#,
    );
    assert_eq!(count_in_assembly(&folder, "vectors.rise --size n=1 -s swap.elv --isa avx2", "vpshufd"), 2);
    verify(&folder, "vectors.rise --size n=3 -s swap.elv");
    verify(&folder, "vectors.rise --size n=3 --use swap.elv -s 'main ; vectorize(4) @ outermost(isMap)'");
    shell(&folder, "risec show vectors.rise --use swap.elv -s once --isa avx2 --stage rise > once.rise");
    verify(&folder, "once.rise xs=[1,2,3,4,5,6,7,8] -s lower");
}

#[test]
fn a_faulty_declaration_is_a_diagnostic() {
    let folder = folder();
    let faults = [
        (r#""vpnothing" "i32 -> i32" ["avx2"] `fun(a => a)`"#, "unknown x86 instruction `vpnothing`"),
        (r#""jmp" "i64 -> i64" [] `fun(a => a)`"#, "has no form"),
        (r#""vmaskmovdqu" "vec(16, u8) -> vec(16, u8) -> vec(16, u8)" [] `fun(a, b => a)`"#, "has no form"),
        (r#""vptest" "i32 -> i32 -> i32" [] `fun(a, b => a)`"#, "has no form"),
        (r#""vpgatherdd" "i32 -> i32 -> i32" [] `fun(a, b => a)`"#, "has no form"),
        (r#""vpaddd" "i32 -> i32" [] `fun(a => a)`"#, "has no form"),
        (r#""vpaddd" "i32 -> i8 -> i32" [] `fun(a, b => a)`"#, "scalars of one width"),
        (r#""vpaddb" "bool -> bool -> bool" [] `fun(a, b => a)`"#, "hold numbers"),
        (r#""vpaddd" "int -> int" [] `fun(a => a)`"#, "expected a type"),
        (r#""vpshufd_256" "i32 -> i32" [] `fun(a => a)`"#, "from 0 to 255"),
        (r#""vpaddd" "i32 -> i32 -> i32" ["sse9"] `fun(a, b => a + b)`"#, "unknown processor feature `sse9`"),
        (
            r#""vpdpbusd" "i32 -> i32 -> i32 -> i32" ["avx2"] `fun(a, b, c => a)`"#,
            "needs the feature `avxvnni`",
        ),
        (r#""vpaddd" "i32 -> i32 -> i32" [] `fun(a, b => a < b)`"#, "is not a function of type"),
        (r#""vpaddd" "i32 -> i32 -> i32" [] `fun(a, b => a / b)`"#, "unable to fail"),
    ];
    for (declaration, message) in faults {
        folder.write("faulty.elv", format!("let faulty = instruction {declaration}\n"));
        let answer = shell(&folder, "risec check faulty.elv");
        let is_explained = answer.stderr.contains(message) && answer.stderr.contains("faulty.elv:1");
        assert!(answer.status == Some(1) && is_explained, "{declaration}: {answer}");
    }
    folder.write("raw.rise", "def main(x: i64) = x86.syscall(fun(a => a), x)");
    assert!(shell(&folder, "risec run raw.rise x=1 -s lower").stderr.contains("`syscall` has no form"));
}

#[test]
fn a_rule_says_which_feature_it_misses() {
    let folder = folder();
    folder.write("madd.elv", "let main = topDown(rule 2 * x -> $(bytes.maddwd)(2, x))\n");
    replay_in(
        &folder,
        expect![[r#"
        $ risec check double.rise -s madd.elv --isa avx2
        $ risec check double.rise -s madd.elv --isa portable 2>&1 | grep -o 'wanted.*'
        wanted a processor with the feature `avx2`
    "#]],
    );
}

#[test]
fn the_byte_product_takes_the_best_instruction_of_each_target() {
    let folder = folder();
    folder.write("int8.rise", include_str!("../../benchmarks/kernels/matmul_int8.rise"));
    for (target, step) in [
        ("avx512 --features avx512vnni", "vpdpbusd zmm"),
        ("avx2 --features avxvnni", "vpdpbusd ymm"),
        ("avx512 --features none", "vpmaddwd zmm"),
        ("avx2 --features none", "vpmaddwd ymm"),
    ] {
        let arguments = format!("int8.rise --size m=12,k=256,n=64 -s matmul.int8 --isa {target}");
        assert!(count_in_assembly(&folder, &arguments, step) >= 12, "{target}");
    }
}

#[test]
fn the_byte_product_is_exact() {
    let folder = folder();
    folder.write("int8.rise", include_str!("../../benchmarks/kernels/matmul_int8.rise"));
    folder.write(
        "swapped.rise",
        "def main(a: m.k.i8, b: n.k.u8) = a |> map(fun(row => b |> map(fun(col => \
        zip(row, col) |> reduce(fun(sum, (x, y) => i32(y) * i32(x) + sum), 5)))))",
    );
    let mut random = fastrand::Rng::with_seed(3);
    let mut table = |name: &str, rows: usize, columns: usize, values: [i32; 5]| {
        let mut row =
            |_| Vec::from_iter((0..columns).map(|_| values[random.usize(..5)].to_string())).join(",") + "\n";
        folder.write(name, String::from_iter((0..rows).map(&mut row)));
    };
    let (unsigned, signed) = ([255, 255, 128, 0, 77], [-128, -128, 127, -1, 50]);
    for (m, k, n) in [(7, 13, 19), (6, 64, 16), (2, 2, 2)] {
        table("a.csv", m, k, unsigned);
        table("b.csv", k, n, signed);
        verify(&folder, "int8.rise a=a.csv b=b.csv -s matmul.int8");
        verify(&folder, "int8.rise a=a.csv b=b.csv -s matmul.int8 --features none");
        table("a.csv", m, k, signed);
        table("b.csv", n, k, unsigned);
        verify(&folder, "swapped.rise a=a.csv b=b.csv -s matmul.int8");
    }
    verify(&folder, "int8.rise --size m=2,k=0,n=3 -s matmul.int8");
    let extreme = shell(
        &folder,
        "risec run int8.rise a=[[255,255,255,255]] b=[[-128],[-128],[-128],[-128]] -s matmul.int8",
    );
    assert_eq!(extreme.stdout, "[[-130560]]\n");
}
