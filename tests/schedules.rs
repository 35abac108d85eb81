//! The shipped schedules and the loop strategies: their results against the interpreter's, on every
//! instruction set that runs here, and the loop nests that they give.

#[path = "cli/folder.rs"]
mod folder;

use std::path::{Path, PathBuf};
use std::process::Command;

use expect_test::expect_file;
use folder::{Folder, RISEC};
use risec::{Array, Element, Input, Isa, Number, Options, Pool, Program, Sizes, Source, Strategy};

const PUBLISHED: [&str; 7] =
    ["baseline", "blocking", "vectorized", "permutation", "packing", "cacheBlocks", "parallel"];

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn program(path: &str) -> Program {
    Program::parse(&Source::read(root().join(path)).unwrap()).unwrap()
}

fn sizes(text: &str) -> Sizes {
    let pairs = text.split(',').map(|pair| pair.split_once('=').unwrap());
    pairs.map(|(name, value)| (name, value.parse().unwrap())).collect()
}

/// Small whole numbers, whose sums are exact in any order. Only a program that rounds needs `slack`.
fn agrees(program: &Program, name: &str, strategy: &Strategy, sizes: &Sizes, slack: f64) {
    let (pool, mut random) = (Pool::new(Some(3)).unwrap(), fastrand::Rng::with_seed(7));
    let reference = program.interpreted(sizes).unwrap();
    let arrays = reference.inputs().iter().map(|slot| {
        let number = |_| match slot.element() {
            Element::F32 | Element::F64 => Number::F64(random.i8(-4..=4).into()),
            _ => Number::Integer(random.u8(..100).into()),
        };
        Array::from_fn(slot.element(), slot.shape().to_vec(), number).unwrap()
    });
    let arrays: Vec<_> = arrays.collect();
    let inputs: Vec<_> = arrays.iter().map(Input::from).collect();
    let expected = reference.run(&pool, &inputs).unwrap();
    for isa in Isa::available() {
        let options = Options::default().with_isa(isa);
        let place = format!("{name} on {} at {sizes} for {isa:?}", program.signature());
        let kernel =
            program.compile(strategy, sizes, options).unwrap_or_else(|error| panic!("{place}: {error}"));
        for (got, wanted) in kernel.run(&pool, &inputs).unwrap().iter().zip(&expected) {
            let largest = (0..wanted.count()).map(|at| wanted.get(at).to_f64().abs()).fold(0.0, f64::max);
            for at in 0..wanted.count() {
                let (got, wanted) = (got.get(at).to_f64(), wanted.get(at).to_f64());
                assert!(
                    (got - wanted).abs() <= slack * largest,
                    "{place}: element {at} is {got}, not {wanted}"
                );
            }
        }
    }
}

fn each_agrees(program: &Program, strategies: &[&str], all_sizes: &[&str], slack: f64) {
    for name in strategies {
        let strategy = Strategy::new(name).unwrap();
        all_sizes.iter().for_each(|text| agrees(program, name, &strategy, &sizes(text), slack));
    }
}

#[test]
fn the_matmul_schedules_take_every_size() {
    let product = program("benchmarks/kernels/matmul.rise");
    for name in PUBLISHED.into_iter().chain(["fast"]) {
        let all = ["m=32,k=8,n=64", "m=33,k=7,n=37", "m=1,k=1,n=1", "m=2,k=0,n=3", "m=0,k=2,n=0"];
        each_agrees(&product, &[&format!("matmul.{name}")], &all, 0.0);
    }
}

#[test]
fn the_matmul_schedules_take_any_spelling() {
    let spellings = [
        "def main(a: m.k.f64, b: k.n.f64) = generate(m, fun(i => generate(n, fun(j => \
         reduce(fun(sum, l => sum + a[i][l] * b[l][j]), 0, range(k))))))",
        "def main(a: m.k.f32, bt: n.k.f32) = transpose(bt |> map(fun(col => a |> map(fun(row => \
         zip(col, row) |> reduce(fun(sum, (y, x) => x * y + sum), 0))))))",
        "def main(a: m.k.f64, b: k.n.f64) = a |> map(fun(row => zip(row, b) |> reduce(fun(sums, (x, line) => \
         zip(sums, line) |> map(fun((sum, y) => sum + x * y))), generate(n, fun(_ => 0)))))",
    ];
    for text in spellings {
        let product = Program::parse(&Source::new("product.rise", text)).unwrap();
        each_agrees(
            &product,
            &["matmul.blocking", "matmul.parallel", "matmul.fast", "auto"],
            &["m=13,k=9,n=35"],
            0.0,
        );
    }
}

#[test]
fn small_blocks_cover_every_edge_of_the_fast_schedule() {
    let small = Source::new("small.elv", "let tuning = {BlockKiB: 1, Depth: 8, Rows: 3}");
    for name in ["matmul.fast", "auto"] {
        let strategy = Strategy::with_files(name, std::slice::from_ref(&small)).unwrap();
        for path in ["matmul", "matmul_f64", "dense"].map(|stem| format!("benchmarks/kernels/{stem}.rise")) {
            if name == "auto" || !path.contains("dense") {
                agrees(&program(&path), name, &strategy, &sizes("m=8,k=21,n=75"), 0.0);
            }
        }
    }
}

#[test]
fn each_kernel_agrees_under_its_schedule_and_under_auto() {
    let kernels = [
        ("blur", ["h=9,w=37", "h=1,w=1"]),
        ("conv", ["n=2,h=2,w=7,ci=5,co=19", "n=1,h=1,w=1,ci=1,co=1"]),
        ("dense", ["m=13,k=9,n=35", "m=1,k=0,n=1"]),
        ("dot", ["n=70001", "n=0"]),
        ("gemv", ["m=7,n=45", "m=1,n=1"]),
        ("harris", ["h=5,w=21", "h=1,w=1"]),
        ("nbody", ["n=19", "n=1"]),
        ("softmax", ["m=3,n=45", "m=1,n=1"]),
    ];
    for (name, all_sizes) in kernels {
        let kernel = program(&format!("benchmarks/kernels/{name}.rise"));
        let file = Source::read(root().join(format!("benchmarks/schedules/{name}.elv"))).unwrap();
        let written = Strategy::from_file(&file, &[]).unwrap();
        all_sizes.iter().for_each(|text| agrees(&kernel, name, &written, &sizes(text), 1e-5));
        each_agrees(&kernel, &["auto"], &all_sizes, 1e-5);
    }
}

#[test]
fn auto_fuses_large_stages_and_keeps_their_result() {
    let text = "def pass(image) = image |> map(slide(3, 1)) |> slide(3, 1) |> map(transpose) \
                |> map(map(join >> reduce(max, 0)))\ndef main(image: (h + 4).(w + 4).i64) = pass(pass(image))";
    each_agrees(&Program::parse(&Source::new("stages.rise", text)).unwrap(), &["auto"], &["h=70,w=300"], 0.0);
}

#[test]
fn auto_gives_way_to_lower_at_a_limit() {
    let text =
        format!("def main(xs: n.i32) = xs{} |> map(neg)", " |> split(2) |> transpose |> join".repeat(30));
    each_agrees(&Program::parse(&Source::new("shuffles.rise", &text)).unwrap(), &["auto"], &["n=6"], 0.0);
}

#[test]
fn the_loop_strategies_take_every_size() {
    let text = "def main(a: m.n.i32, b: n.i32) = a |> map(fun(row => \
                zip(row, b) |> reduce(fun(acc, (x, y) => acc + x * y), 7)))";
    let strategies = [
        "splitJoin(4)",
        "splitReduce(4) @ outermost(isReduce)",
        "tile(3, 4)",
        "tile(3, 4) ; reorder [2, 1, 4, 3]",
        "reorder [2, 1] ; vectorize(8) @ outermost(isMap)",
        "vectorize(8) @ outermost(isReduce) ; parallel",
        "parallel @ outermost(isReduce)",
        "unroll @ outermost(isReduce) ; vectorize(3)",
        "liftReduce",
    ];
    let all_sizes = ["m=0,n=0", "m=0,n=3", "m=3,n=0", "m=1,n=1", "m=12,n=8", "m=7,n=13"];
    each_agrees(&Program::parse(&Source::new("rows.rise", text)).unwrap(), &strategies, &all_sizes, 0.0);
}

#[test]
fn windows_come_from_rings_and_shifted_variables() {
    let text = "def main(xs: (n + 2).i32) = xs |> map(fun(x => x * x)) |> slide(3, 1) |> map(reduce(sub, 0))";
    let strategies = ["topDown(circularBuffer)", "topDown(rotateValues)", "topDown(rotateValues) ; parallel"];
    each_agrees(
        &Program::parse(&Source::new("windows.rise", text)).unwrap(),
        &strategies,
        &["n=0", "n=1", "n=9"],
        0.0,
    );
}

#[test]
fn a_pipeline_runs_through_line_buffers() {
    let strategy = "canonicalForm ; tryAll(isReduce ; unroll) ; normalize(inlineCheap) ; topDown(mergeStages) \
                    ; lineBuffers(4) ; parallel @ at(\"strip\")";
    each_agrees(
        &program("benchmarks/kernels/harris.rise"),
        &[strategy],
        &["h=1,w=1", "h=8,w=3", "h=9,w=0", "h=11,w=5"],
        1e-5,
    );
}

#[test]
fn a_later_pass_prefetches_the_next_row() {
    let totals = "def main(a: m.n.i32) = a |> map(fun(row => let top = reduce(max, 0, row) in \
                  reduce(fun(sum, x => sum + (top - x)), 0, row)))";
    let totals = Program::parse(&Source::new("totals.rise", totals)).unwrap();
    let strategy = "canonicalForm ; prefetchNext ; normalize(isReduce ; vectorize(16))";
    for rows in [totals, program("benchmarks/kernels/softmax.rise")] {
        each_agrees(&rows, &[strategy], &["m=1,n=10", "m=3,n=45"], 1e-5);
    }
    let prefetches = |sizes: &str, stage: &str, words: &str| {
        let mut command = Command::new(RISEC);
        command.arg("show").arg(root().join("benchmarks/kernels/softmax.rise"));
        command.args(["--size", sizes, "--isa", "avx2", "--stage", stage]);
        Folder::new().run(&mut command).stdout.matches(words).count()
    };
    assert_eq!(prefetches("m=65536,n=512", "loops", "prefetch logits["), 1);
    assert_eq!(prefetches("m=65536,n=512", "asm", "prefetcht0"), 1);
    assert_eq!(prefetches("m=16,n=512", "loops", "prefetch"), 0);

    let mut open_rows = Command::new(RISEC);
    open_rows.arg("show").arg(root().join("benchmarks/kernels/softmax.rise"));
    let loops = Folder::new().run(open_rows.args(["-s", "canonicalForm ; prefetchNext"])).stdout;
    assert!(loops.find("prefetch").unwrap() < loops.find("exp(").unwrap(), "{loops}");
}

fn outline_under_auto(text: &str, sizes: &str) -> String {
    let folder = Folder::new();
    folder.write("main.rise", text);
    let arguments = ["show", "main.rise", "--size", sizes, "--isa", "avx2", "--stage", "outline"];
    folder.run(Command::new(RISEC).args(arguments)).to_string()
}

#[test]
fn auto_screens_a_search_block_by_block() {
    let steps = [
        "if row[i] * i64(i) > best then (row[i] * i64(i), i64(i)) else (best, place)",
        "(min(best, row[i]), if row[i] <= best then i64(i) else place)",
    ];
    for step in steps {
        let text = format!(
            "def main(a: m.n.i64) = a |> map(fun(row => reduce(fun((best, place), i => {step}), (50, -1), range(n))))"
        );
        let search = Program::parse(&Source::new("search.rise", &text)).unwrap();
        each_agrees(&search, &["auto"], &["m=9,n=256", "m=1,n=1001"], 0.0);
        assert!(outline_under_auto(&text, "m=9,n=256").contains("for screen"));
    }
}

#[test]
fn auto_goes_along_the_rows_for_passes_over_columns() {
    let text = "def main(a: m.n.i32) = transpose(a) |> map(fun(column => let top = reduce(max, 0, column) in \
                let gaps = column |> map(fun(x => top - x)) in let total = reduce(add, 0, gaps) in \
                gaps |> map(fun(x => x * total)))) |> transpose";
    let columns = Program::parse(&Source::new("columns.rise", text)).unwrap();
    each_agrees(&columns, &["auto"], &["m=13,n=37", "m=40,n=16", "m=0,n=16"], 0.0);
    let rows = "for x in 0..40\n  for column in 0..4\n    vector lane in 0..16\n";
    let outline = outline_under_auto(text, "m=40,n=64");
    assert!(outline.ends_with(rows), "{outline}");
}

#[test]
fn auto_tiles_a_permutation_of_three_axes() {
    let text = "def main(a: p.m.n.i32) = a |> map(transpose) |> transpose";
    each_agrees(
        &Program::parse(&Source::new("axes.rise", text)).unwrap(),
        &["auto"],
        &["p=2,m=67,n=70"],
        0.0,
    );
    let outline = outline_under_auto(text, "p=2,m=67,n=70");
    assert!(outline.contains(" in 0..64\n"), "{outline}");
}

#[test]
fn auto_packs_the_few_columns_of_a_narrow_product() {
    let path = "benchmarks/kernels/matmul.rise";
    each_agrees(&program(path), &["auto"], &["m=9,k=70,n=3", "m=17,k=33,n=1"], 0.0);
    let text = std::fs::read_to_string(root().join(path)).unwrap();
    assert!(outline_under_auto(&text, "m=9,k=70,n=3").starts_with("buffer packed: f32[210]"));
}

#[test]
fn the_published_schedules_give_their_loop_nests() {
    let folder = Folder::new();
    folder.write("matmul.rise", include_str!("../benchmarks/kernels/matmul.rise"));
    let outline = |name| {
        let mut command = Command::new(RISEC);
        command.args(["show", "matmul.rise"]);
        command.args(
            format!("--size m=1024,k=1024,n=1024 --isa avx2 --stage outline -s matmul.{name}").split(' '),
        );
        format!("-- {name}\n{}\n", folder.run(&mut command))
    };
    expect_file![root().join("tests/published_nests.txt")].assert_eq(&PUBLISHED.map(outline).concat());
}
