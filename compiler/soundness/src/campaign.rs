//! Testing one definition until each rule of interest has been applied often enough.

use fastrand::Rng;
use risec_elevate::Target;
use risec_rise::Span;

use crate::Settings;
use crate::generate::{Hints, Recipe, any_term, early, generate};
use crate::pattern::Pattern;
use crate::report::Counterexample;
use crate::shrink::Shrinker;
use crate::subject::Subject;
use crate::survey::Site;
use crate::trial::{Case, Fault, Outcome};

/// How many instances may be generated for each one that is wanted.
const PATIENCE: usize = 20;
/// How many, until the rule has applied once. That search ends within these bounds.
const SEARCH: usize = 100;
const SEARCH_BOUNDS: (usize, usize) = (400, 10_000);
/// Below one application in this many, the terms on which the rule applied are varied too.
const POOR_YIELD: usize = 10;
const ROUNDS: usize = 4;

/// What became of one rule.
#[derive(Default)]
pub struct Tally<'a> {
    pub instances: usize,
    /// Those in which no array is empty.
    pub solid: usize,
    pub failure: Option<Failure<'a>>,
    pub obstacle: Option<String>,
}

pub struct Failure<'a> {
    pub case: Case<'a>,
    fault: Fault,
    first_applied: Option<Span>,
}

/// A rule to exercise, and a term on which it failed when it was tested alone.
pub type Aim<'a> = (&'a Site, Option<&'a Pattern>);

pub struct Campaign<'a> {
    pub subject: &'a Subject<'a>,
    pub hints: &'a Hints,
    pub settings: &'a Settings,
}

impl<'a> Campaign<'a> {
    /// One tally for each aim.
    pub fn run(&self, aims: &[Aim], rng: &mut Rng) -> Vec<Tally<'a>> {
        let mut tallies: Vec<_> = aims.iter().map(|_| Tally::default()).collect();
        let search = (SEARCH * self.settings.instances).clamp(SEARCH_BOUNDS.0, SEARCH_BOUNDS.1);
        for (current, &(site, suspect)) in aims.iter().enumerate() {
            let mut successes = Vec::new();
            for attempt in 0.. {
                let Tally { solid, failure, .. } = &tallies[current];
                let budget =
                    if successes.is_empty() { search } else { search + PATIENCE * self.settings.instances };
                if *solid >= self.settings.instances || failure.is_some() || attempt >= budget {
                    break;
                }
                let success = rng.choice(&successes).filter(|_| attempt > POOR_YIELD * solid);
                let Some(case) = self.case((site, success.or(suspect)), rng) else { continue };
                let trial = case.run(self.subject, ROUNDS, rng);
                let took_part = |&index: &usize| {
                    aims[index].0.left.is_none() || trial.applied.contains(&aims[index].0.span)
                };
                let involved: Vec<_> = (0..aims.len()).filter(took_part).collect();
                if matches!(trial.outcome, Outcome::Agreed { .. })
                    && involved.contains(&current)
                    && successes.len() < POOR_YIELD
                {
                    successes.push(case.instance.pattern());
                }
                match trial.outcome {
                    Outcome::Silent => {}
                    Outcome::Endless(reason) => {
                        tallies.iter_mut().for_each(|tally| tally.obstacle = Some(reason.clone()));
                        return tallies;
                    }
                    Outcome::Agreed { is_empty } => involved.into_iter().for_each(|index| {
                        tallies[index].instances += 1;
                        tallies[index].solid += usize::from(!is_empty);
                    }),
                    Outcome::Wrong(fault) => {
                        let blamed = if involved.contains(&current) {
                            current
                        } else {
                            *involved.first().unwrap_or(&current)
                        };
                        tallies[blamed].failure.get_or_insert(Failure {
                            case,
                            fault,
                            first_applied: trial.applied.first().copied(),
                        });
                    }
                }
            }
        }
        tallies
    }

    fn case(&self, (site, example): Aim, rng: &mut Rng) -> Option<Case<'a>> {
        let elsewhere =
            early(&self.hints.shapes, rng).filter(|_| rng.bool()).unwrap_or_else(|| any_term(rng));
        let wanted = example.filter(|_| rng.bool()).or(site.left.as_ref());
        // A traversal may look for the left side further down.
        let (root, inner) = match wanted {
            Some(left) if rng.u8(..4) > 0 => (left, None),
            _ => (elsewhere, wanted.filter(|_| rng.u8(..4) > 0)),
        };
        let call = rng.choice(&self.subject.calls)?;
        let mut target =
            Target { strict_float: rng.u8(..3) > 0, ..rng.choice(&self.settings.targets)?.clone() };
        // Any word may be a feature. The interpreter runs an instruction's meaning, so the processor does not matter.
        target.features.extend(self.hints.words.iter().filter(|_| rng.bool()).map(ToString::to_string));
        let recipe = Recipe {
            root,
            inner,
            hints: self.hints,
            arguments: &call.numbers,
            is_minimal: false,
            keeps_floats_exact: !target.strict_float,
        };
        Some(Case { instance: generate(&recipe, rng)?, call, target })
    }

    pub fn counterexample(&self, name: &str, failure: Failure<'a>, rng: &mut Rng) -> Counterexample {
        let Failure { case, fault, first_applied } = failure;
        let (case, fault) =
            Shrinker { subject: self.subject, hints: self.hints, case, fault, first_applied }.shrunk(rng);
        Counterexample::of(name, &case, &fault)
    }
}
