//! How a search ends, and what it says.

use std::io::Read;
use std::process::Stdio;
use std::sync::Mutex;

use expect_test::expect;
use risec_elevate::Observer;

use super::kit::{MATMUL, Notes, outcome, rewrite};
use crate::interrupt::{interrupt, interruptible};

const MAPS: &str = "def main(xs: n.i32) = xs |> map(fun(x => x + 1)) |> map(fun(y => y * 2))";
const NAMED: &str = r#"canonicalForm ; nameLoops ["i", "j", "k"]"#;

fn on_product(rules: &str, sketch: &str, budget: &str) -> String {
    outcome(MATMUL, &format!("{NAMED} ; saturate {rules} {sketch} defaultBudget{budget}")) + "\n\n"
}

#[test]
fn a_found_term_comes_with_its_rule_applications() {
    let notes = Notes::default();
    let search = r#"saturate [interchange, parallel] ["parallel j", " for k", "  for i"] defaultBudget"#;
    rewrite(MATMUL, &format!("{NAMED} ; {search}"), &notes).unwrap();
    expect![[r#"
        found after 2 rounds, 201 e-nodes, 16 matches
        interchange: transpose(map(fun(j => map(fun(i => reduce(fun(acc, k => acc + a[i][k] * b[k][j]), 0.0, range(k))...
        parallel: mapPar(fun(j => map(fun(i => reduce(fun(acc, k => acc + a[i][k] * b[k][j]), 0.0, range(k))), rang...
        interchange: reduce(fun(acc, k => map(fun(i => acc[i] + a[i][k] * b[k][j]), range(m))), mapInline(fun(i => 0.0..."#]].assert_eq(&notes.0.into_inner().join("\n"));
}

#[test]
fn a_saturated_search_names_what_nothing_matched() {
    let sketches = [
        r#"["for i", " for j", "  for k in 0..4"]"#,
        r#"["for i", " for k", "  for j"]"#,
        r#"["for i", "for j"]"#,
        r#"["for k"]"#,
        r#"["for i", " for j", "  buffer acc", "  for k"]"#,
    ];
    expect![[r#"
        saturated after 3 rounds, 75 e-nodes, 2 matches
        nothing matches `for k in 0..4` (line 3)
        the graph has `k in 0..k`

        saturated after 3 rounds, 75 e-nodes, 2 matches
        no `for k` (line 2) is around `for j` (line 3)

        saturated after 3 rounds, 75 e-nodes, 2 matches
        no `for i` (line 1) comes before `for j` (line 2)

        saturated after 3 rounds, 75 e-nodes, 2 matches
        `for k` (line 1) matches only inside another loop: add that loop, or `contains`

        saturated after 3 rounds, 75 e-nodes, 2 matches
        nothing matches `buffer acc` (line 3)
        the graph has `k in 0..k`, `i in 0..m`, `j in 0..n`

    "#]]
    .assert_eq(&sketches.map(|sketch| on_product("[swapMaps]", sketch, "")).concat());
}

#[test]
fn an_exhausted_search_names_the_limit_and_the_busiest_rules() {
    let rules = "[isMap ; guided.split 2, swapMaps, vectorize 4, vectorize 8]";
    let budgets = [".{Nodes: 500}", ".{Rounds: 2}", ".{Matches: 10}", ".{Rounds: 0}", ".{Nodes: -1}"];
    expect![[r#"
        out of budget at `Nodes: 500`, after 2 rounds, 501 e-nodes, 40 matches
        nothing matches `for z` (line 1)
        most e-nodes added: 295 by `isMap ; guided.split 2`, 95 by `swapMaps`, 49 by `vectorize #1`

        out of budget at `Rounds: 2`, after 2 rounds, 527 e-nodes, 40 matches
        nothing matches `for z` (line 1)
        most e-nodes added: 295 by `isMap ; guided.split 2`, 95 by `swapMaps`, 49 by `vectorize #1`

        out of budget at `Matches: 10`, after 2 rounds, 208 e-nodes, 10 matches
        nothing matches `for z` (line 1)
        most e-nodes added: 110 by `isMap ; guided.split 2`, 25 by `swapMaps`, 14 by `vectorize #1`

        out of budget at `Rounds: 0`, after 0 rounds, 48 e-nodes, 0 matches
        nothing matches `for z` (line 1)

        a budget's `Nodes` is an integer from 0 to 1000000000, not -1

    "#]]
    .assert_eq(&budgets.map(|budget| on_product(rules, r#"["for z"]"#, budget)).concat());
}

#[test]
fn without_a_sketch_the_smallest_term_is_taken_even_out_of_budget() {
    let fused = outcome(MAPS, "mapFusion");
    assert_eq!(outcome(MAPS, "saturate [mapFusion, mapLastFission] [] defaultBudget"), fused);
    assert_eq!(outcome(MAPS, "saturate [mapFusion, splitJoin 2] [] defaultBudget.{Rounds: 2}"), fused);
}

#[test]
fn a_search_composes_like_any_strategy() {
    let (found, missed) =
        (r#"saturate [parallel] ["parallel _"] defaultBudget"#, r#"saturate [] ["for z"] defaultBudget"#);
    assert_eq!(outcome(MAPS, &format!("{missed} <+ mapFusion")), outcome(MAPS, "mapFusion"));
    assert_eq!(outcome(MATMUL, &format!("fmap ({found})")), outcome(MATMUL, "fmap parallel"));
    // The explanation is of the step that failed, whatever searches came before it.
    let late = outcome(MATMUL, &format!(r#"try ({missed}) ; fmap ({found}) ; fmap (refuse "no more")"#));
    assert_eq!(late, "no more");
    assert!(outcome(MAPS, "saturate mapFusion [] defaultBudget").contains("Strategy"));
}

#[test]
fn each_side_of_a_backtracking_choice_is_a_rule() {
    let search = |choice| format!(r#"saturate [parallel {choice} vectorize 4] ["vector _"] defaultBudget"#);
    assert!(outcome(MAPS, &search("||")).contains("mapVec"));
    assert!(outcome(MAPS, &search("<+")).starts_with("saturated"));
}

#[test]
fn a_rule_may_start_with_steps_that_change_nothing() {
    for rule in
        ["try mapFusion", "repeat mapFusion", "firstOf [swapMaps, mapFusion]", "try swapMaps ; mapFusion"]
    {
        assert_eq!(outcome(MAPS, &format!("saturate [{rule}] [] defaultBudget")), outcome(MAPS, "mapFusion"));
    }
}

#[test]
fn a_bad_rule_is_an_error() {
    let rules = [
        "topDown mapFusion",
        "try (lam term = mapFusion term)",
        "all mapFusion",
        "rule map(f, xs) -> f",
        "isMap ; saturate [] [] defaultBudget",
        "let endless = mapFusion || endless in endless",
    ];
    let errors = rules.map(|rule| outcome(MAPS, &format!("try (saturate [{rule}] [] defaultBudget)")) + "\n");
    expect![[r#"
        rule 1 of `saturate`, `topDown`, cannot be translated
        it has no left side to search for
        rule 1 of `saturate`, `try`, cannot be translated
        it has no left side to search for
        rule 1 of `saturate`, `all`, cannot be translated
        it has no left side to search for
        the rewrite `rule map(f, xs) -> f` changes the type of a term
        a rule of `saturate` cannot itself use `saturate`
        `saturate` takes at most 1000 rules
    "#]]
    .assert_eq(&errors.concat());
}

/// Ends a search that would take minutes, once it has shown its progress.
struct Impatient(Mutex<String>);

impl Observer for Impatient {
    fn progress(&self, text: &str) {
        if !text.is_empty() {
            *self.0.lock().unwrap() = text.into();
            std::panic::resume_unwind(Box::new(()));
        }
    }
}

const ENDLESS: &str =
    r#"saturate [splitJoin 2, splitJoin 3] ["for z"] {Nodes: 9000000, Rounds: 99, Matches: 9000000}"#;

#[test]
fn a_long_search_shows_its_progress() {
    let observer = Impatient(Mutex::default());
    assert!(std::panic::catch_unwind(|| rewrite(MATMUL, ENDLESS, &observer).is_ok()).is_err());
    let text = observer.0.into_inner().unwrap();
    assert!(text.starts_with("saturating: ") && text.contains("e-nodes"), "{text}");
}

#[test]
fn an_interrupt_ends_a_search() {
    use std::os::unix::process::ExitStatusExt;

    let folder = super::kit::folder();
    let mut command = interruptible(&folder);
    command.args(["show", "matmul.rise", "-s", ENDLESS]);
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    std::thread::sleep(std::time::Duration::from_millis(300));
    interrupt(&child);
    let mut printed = String::new();
    child.stdout.take().unwrap().read_to_string(&mut printed).unwrap();
    assert_eq!((child.wait().unwrap().signal(), &*printed), (Some(libc::SIGINT), ""));
}
