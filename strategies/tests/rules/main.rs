//! The rewrite rules, on the cases of `tests/cases/`, whose format is at the top of `cases.rs`.
//!
//! A case must end as it says. Its result must also compute what its program does, on seeded inputs of
//! several sizes, whether the sizes are fixed before the strategy runs or after.

mod cases;
mod meaning;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use cases::{Case, Expected};
use fastrand::Rng;
use risec_elevate::{Library, Scope, Target};
use risec_rise::{Program, Source, load};

/// The files in which every public definition is a rule.
const RULE_FILES: [&str; 9] = [
    "prelude/buffers",
    "prelude/convolution",
    "prelude/fusion",
    "prelude/layout",
    "prelude/movement",
    "prelude/normalForms",
    "prelude/reduction",
    "prelude/zips",
    "vectors",
];

/// How many pairings of one case's strategy with another's program to try. `RISEC_PAIRINGS` overrides it.
const PAIRINGS: usize = 1500;

static ROOT: LazyLock<PathBuf> = LazyLock::new(|| std::env::var("CARGO_MANIFEST_DIR").unwrap().into());
static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| cases::read(&ROOT.join("tests/cases")));
static LIBRARY: LazyLock<Library> =
    LazyLock::new(|| risec_strategies::library_from_folder(&ROOT).unwrap_or_else(|error| panic!("{error}")));

type Checked<T = ()> = Result<T, String>;

fn program(text: &str) -> Checked<Program> {
    let source = Source::new("case.rise", text);
    load(&source, "main").map_err(|error| error.render(&[&source]))
}

fn rewrite(program: &Program, strategy: &str, strict_float: bool) -> Checked<Program> {
    let cache_bytes = [32 << 10, 512 << 10, 16 << 20];
    let target =
        Target { features: Vec::new(), vector_bytes: 32, vector_registers: 16, cache_bytes, strict_float };
    let mut scope = Scope::new(&LIBRARY);
    let strategy = scope.expression(Arc::new(Source::new("strategy", strategy)));
    let result = strategy.and_then(|strategy| strategy.apply(program, &target));
    result.map_err(|error| error.render(&scope.sources()))
}

fn one_line(program: &Program) -> String {
    let text = program.body.to_string().split_whitespace().collect::<Vec<_>>().join(" ");
    text.replace("( ", "(").replace(" )", ")")
}

/// Checks `rewritten`, and what the strategy gives once the sizes are fixed, against the original.
/// Gives whether there was any result to compare.
fn keeps_meaning(
    original: &Program,
    rewritten: &Program,
    strategy: &str,
    strict_float: bool,
) -> Checked<bool> {
    let (mut rng, mut has_result) = (Rng::with_seed(1), false);
    for sizes in meaning::size_choices(original, 4, &mut rng) {
        let Ok(fixed) = original.specialise(&sizes) else { continue };
        let mut compare = || {
            let late = rewritten
                .specialise(&sizes)
                .map_err(|error| format!("new requirement: {}", error.message))?;
            let early = rewrite(&fixed, &format!("try ({strategy})"), strict_float)?;
            meaning::agree(&fixed, &[late, early], &mut rng)
        };
        has_result |= compare().map_err(|fault| format!("at {sizes:?}, {fault}"))?;
    }
    Ok(has_result)
}

fn check(case: &Case) -> Checked {
    let original = program(&case.program)?;
    let apply = |strategy: &str| rewrite(&original, strategy, case.strict_float);
    let rewritten = match case.expected {
        Expected::Fails => apply(&format!("not ({})", case.strategy))?,
        _ => apply(&case.strategy)?,
    };
    let is_expected = match &case.expected {
        Expected::Gives(text) => meaning::same_body(&program(text)?, &rewritten),
        Expected::Prints(text) => one_line(&rewritten) == *text,
        Expected::Fails => true,
    };
    if !is_expected {
        return Err(format!("it gives {}", one_line(&rewritten)));
    }
    let has_result = keeps_meaning(&original, &rewritten, &case.strategy, case.strict_float)?;
    if has_result || matches!(case.expected, Expected::Fails) {
        Ok(())
    } else {
        Err("the program never ran".into())
    }
}

fn assert_none(faults: impl Iterator<Item = String>) {
    let faults: Vec<_> = faults.collect();
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
}

#[test]
fn every_case_ends_as_it_says_and_keeps_its_meaning() {
    assert_none(CASES.iter().filter_map(|case| Some(format!("{}: {}", case.place, check(case).err()?))));
}

#[test]
fn every_rule_fires_in_a_case_and_every_guarded_one_refuses_in_another() {
    let names_in = |fails: bool| -> BTreeSet<&str> {
        let cases = CASES.iter().filter(|case| matches!(case.expected, Expected::Fails) == fails);
        cases.flat_map(|case| case.strategy.split(|c: char| !c.is_alphanumeric())).collect()
    };
    let (firing, refusing) = (names_in(false), names_in(true));
    let mut missing = Vec::new();
    for file in RULE_FILES {
        let text = std::fs::read_to_string(ROOT.join(format!("{file}.elv"))).unwrap();
        for definition in text.split("\nlet ").skip(1).filter(|definition| !definition.starts_with('_')) {
            let name = definition.split([' ', ':']).next().unwrap();
            let is_guarded = definition.split("\n\n").next().unwrap().contains(" where ");
            missing.extend((!firing.contains(name)).then(|| format!("`{name}` fires in no case")));
            missing
                .extend((is_guarded && !refusing.contains(name)).then(|| format!("`{name}` never refuses")));
        }
    }
    assert_none(missing.into_iter());
}

/// `tryAll` also offers a rule the functions, partial applications and sizes of a program.
#[test]
fn a_rule_keeps_the_meaning_wherever_it_matches_in_other_programs() {
    // A strategy with a `rule` of its own suits only its own program.
    let strategies = CASES.iter().map(|case| &case.strategy).filter(|strategy| !strategy.contains("rule "));
    let programs: BTreeSet<_> = CASES.iter().map(|case| &case.program).collect();
    let programs: Vec<_> = programs.into_iter().map(|text| program(text).unwrap()).collect();
    let strategies = strategies.collect::<BTreeSet<_>>();
    let mut pairings: Vec<_> = strategies.iter().flat_map(|s| programs.iter().map(move |p| (s, p))).collect();
    Rng::with_seed(2).shuffle(&mut pairings);
    pairings.truncate(std::env::var("RISEC_PAIRINGS").map_or(PAIRINGS, |count| count.parse().unwrap()));
    assert_none(pairings.into_iter().filter_map(|(strategy, original)| {
        let everywhere = format!("tryAll ({strategy})");
        let checked = rewrite(original, &everywhere, false).and_then(|rewritten| {
            Ok(meaning::same_body(original, &rewritten)
                || keeps_meaning(original, &rewritten, &everywhere, false)?)
        });
        Some(format!("{everywhere} on {}: {}", one_line(original), checked.err()?))
    }));
}
