//! Generated programs under random schedules, against the interpreter.
//!
//! `SEEDS=1000..5000` chooses the cases, `FAULTS=3` how many faults end the run, and `SHRINK=50` how
//! many attempts go into shrinking each. With `--nocapture` it prints what the cases exercised.

mod case;
mod choices;
mod generator;
mod judge;
mod reference;
mod schedule;
mod values;
mod worker;

use std::collections::BTreeMap;
use std::env;
use std::ops::Range;

use risec_rise::{Prim, Scalar};

use case::Case;
use choices::{Choices, Chooser};
use worker::Worker;

use crate::{second_process, setting};

const QUICK_BATCH: Range<u64> = 0..600;

fn seeds() -> Range<u64> {
    let Ok(text) = env::var("SEEDS") else { return QUICK_BATCH };
    let (first, end) = text.split_once("..").expect("SEEDS is a range, such as 0..1000");
    first.parse().unwrap()..end.parse().unwrap()
}

fn generate(mut chooser: Chooser, seed: u64) -> (Case, Choices) {
    (Case::generate(&mut chooser, seed), chooser.record())
}

/// A case that went wrong.
struct Failure {
    case: Case,
    choices: Choices,
    fault: String,
}

impl Failure {
    /// Makes the case simpler for as long as it fails in the same way.
    fn shrink(&mut self, worker: &mut Worker, mut attempts: usize) {
        let kind = |fault: &str| fault.split(':').next().map(str::to_owned);
        let (mut node, mut weight_before) = (0, self.choices.weight());
        while attempts > 0 {
            let Some(path) = self.choices.paths().into_iter().nth(node) else {
                if self.choices.weight() == weight_before {
                    return;
                }
                (node, weight_before) = (0, self.choices.weight());
                continue;
            };
            let simpler = self.choices.simpler_at(&path).into_iter().find_map(|script| {
                let (case, choices) = generate(Chooser::replaying(script), self.case.seed);
                if attempts == 0 || choices.weight() >= self.choices.weight() {
                    return None;
                }
                if case == self.case {
                    return Some(Self { case, choices, fault: self.fault.clone() });
                }
                attempts -= 1;
                let fault = worker.judge(&case).err().filter(|fault| kind(fault) == kind(&self.fault))?;
                Some(Self { case, choices, fault })
            });
            match simpler {
                Some(simpler) => *self = simpler,
                None => node += 1,
            }
        }
    }

    fn report(&self) -> String {
        let Self { case, fault, .. } = self;
        let (seed, source, sizes, steps) = (case.seed, case.source(), &case.sizes, case.steps.join(" ; "));
        format!("== seed {seed}: {fault}\n-- written as\n{source}\n-- sizes {sizes:?}, strategy {steps}\n")
    }
}

#[test]
fn generated_programs_agree_with_the_interpreter() {
    if second_process::is_this() {
        return worker::serve();
    }
    let (mut worker, mut tally, mut faults) = (Worker::start(), BTreeMap::<String, usize>::new(), Vec::new());
    for seed in seeds() {
        let (case, choices) = generate(Chooser::random(seed), seed);
        match worker.judge(&case) {
            Ok(facts) => facts
                .into_iter()
                .chain(["programs".into()])
                .for_each(|fact| *tally.entry(fact).or_default() += 1),
            Err(fault) => {
                let mut failure = Failure { case, choices, fault };
                failure.shrink(&mut worker, setting("SHRINK", 600));
                println!("{}", failure.report());
                faults.push(seed);
            }
        }
        if faults.len() == setting("FAULTS", 1) {
            break;
        }
    }
    tally.iter().for_each(|(fact, count)| println!("{count:>8} {fact}"));
    assert!(faults.is_empty(), "the cases with these seeds went wrong: {faults:?}");
    if seeds().count() >= QUICK_BATCH.count() {
        assert_wide_coverage(&tally);
    }
}

fn assert_wide_coverage(tally: &BTreeMap<String, usize>) {
    let share = |fact: &str| tally.get(fact).map_or(0, |count| 100 * count / tally["programs"]);
    for (fact, percent) in
        [("compiled and run", 98), ("rewritten", 50), ("vectorised", 30), ("parallelised", 15)]
    {
        assert!(share(fact) >= percent, "only {}% of the programs were {fact}", share(fact));
    }
    let primitives = Prim::SIMPLE.iter().copied().chain(Scalar::ALL.map(Prim::Cast));
    let is_lowered = |prim: &Prim| !matches!(prim, Prim::Map | Prim::Reduce | Prim::Id);
    let is_missing = |prim: &Prim| !tally.contains_key(&format!("primitive {}", prim.name()));
    let missing: Vec<_> = primitives.filter(is_lowered).filter(is_missing).collect();
    assert!(missing.is_empty(), "no program had {missing:?}");
}
