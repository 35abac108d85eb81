//! `risec bench`. No test depends on how long anything took.

use expect_test::expect;

use super::session::{folder, replay, shell};

#[test]
fn strategies_that_disagree_are_not_timed() {
    replay(expect![[r#"
        $ risec bench double.rise xs=[2,3] -s lower -s 'topDown(rule 2 * x -> x * x)'
        error: `topDown(rule 2 * x -> x * x)` and `lower` disagree on 1 of 2 elements: result at [1] is 9, against 6
        [exit 1]
        $ risec bench double.rise xs=[2,3] -s 'topDown(rule 2 * x -> x * x)' --verify
        error: `topDown(rule 2 * x -> x * x)` and the interpreter disagree on 1 of 2 elements: result at [1] is 9, against 6
        [exit 1]
    "#]]);
}

const BENCH: &str =
    "risec bench matmul.rise --size m=4,k=5,n=6 -s lower -s threads.elv --seconds 0 --threads 2";

#[test]
fn json_has_an_object_for_each_strategy() {
    let answer = shell(&folder(), &format!("{BENCH} --json"));
    let objects: Vec<serde_json::Value> = serde_json::from_str(&answer.stdout).expect(&answer.stderr);
    assert_eq!(Vec::from_iter(objects.iter().map(|object| &object["strategy"])), ["lower", "threads.elv"]);
    assert_eq!(objects[0]["speedup"], 1.0);
    for object in objects {
        let number = |key: &str| object[key].as_f64().unwrap();
        assert!(
            0.0 < number("min_ms") && number("min_ms") <= number("median_ms") && 0.0 < number("compile_ms")
        );
        assert_eq!((number("gflops") * number("median_ms") * 1e6).round(), 2.0 * 4.0 * 5.0 * 6.0);
        assert_eq!([number("threads"), object["sizes"]["k"].as_f64().unwrap()], [2.0, 5.0]);
        assert!(number("samples") >= 3.0);
    }
}

#[test]
fn the_report_is_self_contained_and_keeps_text_as_text() {
    let folder = folder();
    folder.write("threads.elv", "-- </pre><script>alert(1)</script>\nlet main = fail <+ id");
    let answer = shell(&folder, &format!("{BENCH} -s 'try(fail <+ id)' --report page.html"));
    let names = answer.stdout.lines().skip(3).filter_map(|line| line.split("  ").next());
    assert_eq!(Vec::from_iter(names), ["strategy", "lower", "threads.elv", "try(fail <+ id)"], "{answer}");
    let page = std::fs::read_to_string(folder.path().join("page.html")).unwrap();
    assert_eq!(page.matches("<rect").count(), 3);
    assert!(page.contains("&lt;script&gt;alert(1)") && page.contains("def dot"));
    assert!(["<script", "<+", "src=", "href=", "url("].iter().all(|markup| !page.contains(markup)));
}
