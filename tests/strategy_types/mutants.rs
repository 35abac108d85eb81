//! How many broken schedules the checker catches. `RISEC_MUTANTS=all` takes every mutant, not a sample.

use std::collections::BTreeMap;
use std::ops::Range;

use risec_elevate::Definitions;
use risec_elevate::ast::{DefinitionId, Expr, ExprKind};
use risec_rise::Program;

use super::kit::{program, read, scope, source, strategy, target};

const KERNELS: [&str; 8] = ["blur", "conv", "dense", "dot", "gemv", "harris", "nbody", "softmax"];
const PRODUCTS: [&str; 8] =
    ["baseline", "blocking", "vectorized", "permutation", "packing", "cacheBlocks", "parallel", "fast"];
/// A rule or a predicate is exchanged for each of the two that follow it in its list.
const RULES: [&str; 8] = [
    "parallel",
    "unroll",
    "cacheAccumulator",
    "peelOnce",
    "inlineCheap",
    "contract",
    "canonicalForm",
    "lower",
];
const PREDICATES: [&str; 3] = ["isMap", "isReduce", "isLoop"];
const SAMPLE: usize = 13;

/// Each shipped schedule's text, its program and its name. A product gets the definitions that it uses.
pub fn shipped() -> Vec<(String, Program, String)> {
    let kernel = |name| {
        let open = program(&read(&format!("benchmarks/kernels/{name}.rise")));
        open.specialise(&open.sizes.iter().map(|size| (size.clone(), 128)).collect()).unwrap()
    };
    let kernels =
        KERNELS.map(|name| (read(&format!("benchmarks/schedules/{name}.elv")), kernel(name), "main".into()));
    let (products, mut scope) = (source(&read("strategies/matmul.elv")), scope().unanalysed());
    scope.use_file(products.clone()).unwrap();
    let definitions = scope.definitions();
    let products = PRODUCTS.map(|name| {
        let mut used = vec![definitions.find(name).unwrap()];
        add_used(definitions, &definitions.binding(used[0]).value, &mut used);
        let texts: Vec<_> =
            used.iter().map(|id| &products.text()[definitions.get(*id).span().bytes()]).collect();
        (texts.join("\n"), kernel("matmul"), name.into())
    });
    kernels.into_iter().chain(products).collect()
}

fn add_used(definitions: Definitions, expr: &Expr, used: &mut Vec<DefinitionId>) {
    match expr.kind {
        ExprKind::Global(id)
            if !used.contains(&id) && !definitions.is_in_library(definitions.get(id).span()) =>
        {
            used.push(id);
            add_used(definitions, &definitions.binding(id).value, used);
        }
        _ => expr.for_each_child(&mut |child| add_used(definitions, child, used)),
    }
}

type Edits = Vec<(Range<usize>, String)>;

fn mutate(file: &str, expr: &Expr, loops: &[&str], mutants: &mut Vec<(&'static str, Edits)>) {
    let (steps, text) = (expr.steps(), &file[expr.span.bytes()]);
    let bracketed = |step: &Expr| format!("({})", &file[step.span.bytes()]);
    if steps.len() > 1 {
        for (index, step) in steps.iter().enumerate() {
            let (place, own) = (step.span.bytes(), bracketed(step));
            mutants.push(("drop a step", vec![(place.clone(), "id".into())]));
            mutants.push(("repeat a step", vec![(place.clone(), format!("({own} ; {own})"))]));
            for (distance, later) in steps[index + 1..].iter().enumerate() {
                let kind = if distance == 0 { "swap two neighbours" } else { "swap two other steps" };
                mutants
                    .push((kind, vec![(later.span.bytes(), own.clone()), (place.clone(), bracketed(later))]));
            }
            mutate(file, step, loops, mutants);
        }
        return;
    }
    let pools = [
        ("exchange a rule", &RULES[..]),
        ("exchange a predicate", &PREDICATES),
        ("exchange a predicate", loops),
    ];
    for (kind, pool) in pools {
        if let Some(position) = pool.iter().position(|other| *other == text) {
            let others = pool.iter().cycle().skip(position + 1).take(2.min(pool.len() - 1));
            mutants.extend(others.map(|other| (kind, vec![(expr.span.bytes(), other.to_string())])));
        }
    }
    expr.for_each_child(&mut |child| mutate(file, child, loops, mutants));
}

/// The kind and text of each mutant. A definition that several schedules share is mutated in the first.
fn mutants_of(file: &str, seen: &mut Vec<String>) -> Vec<(&'static str, String)> {
    let mut scope = scope().unanalysed();
    let checked = scope.use_file(source(file)).unwrap();
    let mut loops: Vec<_> =
        file.match_indices("at(\"").filter_map(|(at, _)| file[at..].split_inclusive(')').next()).collect();
    loops.sort_unstable();
    loops.dedup();
    let (definitions, mut mutants) = (scope.definitions(), Vec::new());
    for id in definitions.ids().skip(definitions.ids().count() - checked.definitions.len()) {
        let text = file[definitions.get(id).span().bytes()].to_owned();
        if !seen.contains(&text) {
            mutate(file, &definitions.binding(id).value, &loops, &mut mutants);
            seen.push(text);
        }
    }
    let edited = |edits: Edits| {
        edits.into_iter().fold(file.to_owned(), |mut text, (place, new)| {
            text.replace_range(place, &new);
            text
        })
    };
    // A contract would be tested by applying the mutant.
    mutants.into_iter().map(|(kind, edits)| (kind, edited(edits).replace(": Rise -> Lowered", ""))).collect()
}

#[derive(Clone, Copy, Debug, Default)]
struct Tally {
    mutants: usize,
    failing: usize,
    caught: usize,
    caught_without_program: usize,
}

#[test]
fn failing_mutants_are_caught_and_no_working_one_is_rejected() {
    let stride = if std::env::var("RISEC_MUTANTS").is_ok() { 1 } else { SAMPLE };
    let (mut seen, mut tallies, mut misses) =
        (Vec::new(), BTreeMap::<_, Tally>::new(), BTreeMap::<_, usize>::new());
    let schedules = shipped();
    let all = schedules.iter().flat_map(|(file, kernel, name)| {
        strategy(scope(), file, name).and_then(|original| original.apply(kernel, &target())).unwrap();
        mutants_of(file, &mut seen).into_iter().map(move |(kind, text)| (kind, text, kernel, name))
    });
    for (kind, text, kernel, name) in all.step_by(stride) {
        let unchecked =
            strategy(scope().unanalysed(), &text, name).unwrap_or_else(|error| panic!("{error:?} in {text}"));
        let (checked, outcome) = (strategy(scope(), &text, name), unchecked.apply(kernel, &target()));
        let is_caught = !checked.as_ref().is_ok_and(|checked| checked.check_on(kernel).is_ok());
        assert!(!is_caught || outcome.is_err(), "a working schedule was rejected:\n{text}");
        for key in [kind, "all"] {
            let tally = tallies.entry(key).or_default();
            tally.mutants += 1;
            tally.failing += usize::from(outcome.is_err());
            tally.caught += usize::from(is_caught);
            tally.caught_without_program += usize::from(checked.is_err());
        }
        if let (false, Err(error)) = (is_caught, outcome) {
            let words: Vec<_> = error.labels[0].1.split(' ').take(4).collect();
            *misses.entry(words.join(" ")).or_default() += 1;
        }
    }
    tallies.iter().for_each(|(kind, tally)| println!("{kind}: {tally:?}"));
    println!("missed, by the start of the run-time message: {misses:#?}");
    // A sample has some 45 failing mutants, so its rate strays by a tenth or more from that of all.
    let one_in = if stride == 1 { 2 } else { 3 };
    assert!(one_in * tallies["all"].caught >= tallies["all"].failing, "{:?}", tallies["all"]);
}
