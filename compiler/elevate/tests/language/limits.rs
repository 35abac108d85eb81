//! Nothing that a user writes hangs, or overflows the stack.

use crate::{PRELUDE, SUM, rewrite, scope, source, types};

fn assert_mentions(outcome: &str, words: &[&str]) {
    assert!(words.iter().all(|word| outcome.contains(word)), "{outcome}");
}

#[test]
fn endless_rewriting_names_its_rule() {
    let file = "let commute = rule x + y -> y + x let double = rule x + y -> (x + y) + (x + y) where True";
    assert_mentions(&rewrite(file, "repeat(topDown(commute))", SUM), &["depth limit", "`commute`"]);
    assert_mentions(&rewrite(file, "repeat(double)", SUM), &["term size limit", "`double`"]);
}

#[test]
fn endless_evaluation_stops() {
    let file = "let spin x = spin x let knot = try knot let left = hidden left ; id
        let hidden s t = if nodeCount t > 0 then s t else Failure
        let grow t = grow `neg($t)`";
    assert_mentions(&rewrite(file, "spin", SUM), &["depth limit", "`spin`"]);
    assert_mentions(&rewrite(file, "left", SUM), &["depth limit"]);
    assert_mentions(&rewrite(file, "knot", SUM), &["`knot` needs its own value"]);
    assert_mentions(&rewrite(file, "grow", SUM), &["step limit", "`grow`"]);
    assert_mentions(&rewrite(file, "repeatNTimes (1 / 0) id", SUM), &["division by zero"]);
}

#[test]
fn long_chains_of_values_are_dropped() {
    let file = "let wrap n f = if n == 0 then lam x = f x else wrap (n - 1) (wrap (n - 1) f)";
    assert_eq!(rewrite(file, "let unused = wrap 16 id in id", SUM), "a + b");
}

#[test]
fn deep_text_is_refused() {
    for (open, close) in
        [("(", ")"), ("[", "]"), ("id ; ", ""), ("lam x = ", ""), ("-", ""), ("A {B: ", "}"), ("`$(", ")`")]
    {
        let text = format!("let a = {}id{}", format!("{open} ").repeat(2000), close.repeat(2000));
        assert_mentions(&types(&text), &["syntax error", "limit"]);
    }
}

#[test]
fn exploding_types_are_refused() {
    let doublings: String = (1..40).map(|n| format!("let f{n} x = f{0} (f{0} x) ", n - 1)).collect();
    assert_mentions(&types(&format!("let f0 x = [x] {doublings}")), &["limit"]);
}

#[test]
fn damaged_files_give_diagnostics_that_render() {
    let mut random = fastrand::Rng::with_seed(7);
    let definitions: Vec<_> = PRELUDE.iter().flat_map(|text| text.split("\n\n")).collect();
    let mut refused = 0;
    for _ in 0..600 {
        let mut words: Vec<_> = definitions[random.usize(..definitions.len())].split(' ').collect();
        let (from, to) = (random.usize(..words.len()), random.usize(..words.len()));
        words[to] = [words[from], "", "é", "`", "$(", "\"", "<", "{", "_"][random.usize(..9)];
        let mut scope = scope();
        if let Err(error) = scope.use_file(source("damaged.elv", &words.join(" "))) {
            assert!(error.render(&scope.sources()).contains("damaged.elv"), "{error:?}");
            refused += 1;
        }
    }
    assert!(refused > 120);
}
