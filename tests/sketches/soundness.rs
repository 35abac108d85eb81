//! Whatever is extracted computes what the program does.

use super::kit::{MATMUL, folder, outcome, rewrite, risec};

#[test]
fn a_rule_that_drops_something_is_not_used_backwards() {
    // `fst((1, x))` is 1 inside the map, but the 1 outside it has no `x`, and no division to fail.
    for dropped in ["x", "7 / d"] {
        let program = format!(
            "def main(xs: n.i64, d: i64) = (map(fun(x => x + first(1, {dropped})), xs), d * 1)
            def first(a, b) = a + 0 * b"
        );
        let (before, body) = program.split_once('\n').unwrap();
        let search = r#"saturate [rule a + 0 * b -> a] ["d * (1 + 0 * _)"] defaultBudget"#;
        assert!(outcome(&format!("{body}\n{before}"), search).starts_with("saturated"), "{dropped}");
    }
    let program = "def main(d: i64) = (d + 0, d * 2)";
    let search = r#"saturate [rule a + 0 -> a] ["(_ + 0) * 2"] defaultBudget"#;
    assert_eq!(outcome(program, search), "(d, (d + 0) * 2)");
}

#[test]
fn side_conditions_hold_in_a_search() {
    let (folder, search) = (folder(), r#"saturate [vectorize 4] ["vector _"] defaultBudget"#);
    folder.write("sum.rise", "def main(xs: n.f32) = reduce(add, 0, xs)");
    folder.write("difference.rise", "def main(xs: n.f32) = reduce(sub, 0, xs)");
    let statuses = ["sum.rise", "sum.rise --strict-float", "difference.rise"]
        .map(|words| risec(&folder, &format!("show {words}"), search).status);
    assert_eq!(statuses, [Some(0), Some(1), Some(1)]);
}

#[test]
fn the_same_search_gives_the_same_term() {
    let search = r#"canonicalForm ; saturate [parallel, swapMaps] ["contains parallel _"] defaultBudget"#;
    let first = risec(&folder(), "show matmul.rise --stage rise", search).stdout;
    assert!(first.contains("mapPar"));
    for _ in 0..3 {
        assert_eq!(rewrite(MATMUL, search, &()).unwrap().to_string(), first.trim_end());
    }
}

/// Random sketches pull odd terms out of the graph, which a search for the smallest would never show.
#[test]
fn random_searches_keep_the_result() {
    const ROUNDS: usize = 45;
    let programs = [
        "a |> map(fun(row => transpose(a) |> map(fun(col => zip(row, col) |> reduce(fun(s, (x, y) => 2 * s + x * y), 1)))))",
        "a |> map(fun(row => row |> map(fun(x => x + row[0])) |> slide(2, 1) |> map(reduce(sub, 3))))",
        "let t = transpose(a) |> map(map(fun(x => x * x))) in t |> map(fun(r => (r[1], reduce(max, 0, join(t)))))",
    ];
    let rules = "mapFusion, mapLastFission, mapFirstFission, reduceMapFusion, reduceMapFission, liftReduce, \
        splitJoin 2, splitReduce 3, interchange, guided.lift, guided.operandFission, slideBeforeMap, slideBeforeMapMapF, \
        loopInterchange, transposeBeforeMapMapF, createTransposePair, fstReduction, sndReduction, isLoop ; indexForm";
    let lines = [
        "for _",
        "map _",
        "reduce _",
        "for _ in 0..2",
        "for _ in 0..3",
        "contains for _",
        "contains transpose(_)",
    ];
    let (folder, mut random, mut changed) = (folder(), fastrand::Rng::with_seed(5), 0);
    for round in 0..ROUNDS {
        let program = format!("def main(a: 4.4.i32) = {}", programs[round % programs.len()]);
        let chosen: Vec<_> = rules.split(", ").filter(|_| random.bool()).collect();
        let mut sketch: Vec<_> =
            (0..random.usize(2..5)).map(|depth| " ".repeat(depth) + lines[random.usize(..6)]).collect();
        sketch.push(" ".repeat(sketch.len()) + random.choice(["_", lines[6]]).unwrap());
        let search =
            format!("try (saturate [{}] {sketch:?} defaultBudget.{{Nodes: 1500}})", chosen.join(", "));
        let found = rewrite(&program, &search, &()).unwrap_or_else(|error| panic!("{search}: {error}"));
        if found.to_string() != super::kit::load(&program).to_string() {
            let results = [program, found.to_string()].map(|text| {
                folder.write("found.rise", text);
                let input = "a=[[1,2,3,4],[8,7,6,5],[-1,0,9,2],[3,-5,11,6]]";
                folder.run(std::process::Command::new(crate::folder::RISEC).args([
                    "run",
                    "found.rise",
                    input,
                    "--interpret",
                ]))
            });
            assert_eq!(results[1].status, Some(0), "{search}: {}", results[1]);
            assert_eq!(results[0].stdout, results[1].stdout, "{search}");
            changed += 1;
        }
    }
    assert!(changed >= ROUNDS / 10, "only {changed} searches changed their program");
}
