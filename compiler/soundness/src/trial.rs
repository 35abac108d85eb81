//! One trial: rewrite an instance, and compare what the two programs compute.

use std::cell::RefCell;

use fastrand::Rng;
use risec_elevate::{Observer, Target};
use risec_rise::{Diagnostic, Program, Span, Term, interpret};

use crate::data::{self, Leaves, Style};
use crate::generate::Instance;
use crate::subject::{Call, Subject};

#[derive(Clone)]
pub struct Case<'a> {
    pub instance: Instance,
    pub call: &'a Call,
    pub target: Target,
}

pub struct Trial {
    /// The rules that were applied, in order.
    pub applied: Vec<Span>,
    pub outcome: Outcome,
}

pub enum Outcome {
    /// The strategy failed or changed nothing, or the original fails on every input that was tried.
    Silent,
    /// The strategy passed a limit of the evaluator.
    Endless(String),
    Agreed {
        is_empty: bool,
    },
    Wrong(Fault),
}

pub enum Fault {
    /// The rewritten program is not valid.
    Broken(Diagnostic),
    Differs(Box<Difference>),
}

/// Two programs with fixed sizes, and inputs on which the second gives another result or an error.
pub struct Difference {
    pub programs: [Program; 2],
    pub may_regroup: bool,
    pub inputs: Leaves,
}

#[derive(Default)]
struct Applied(RefCell<Vec<Span>>);

impl Observer for Applied {
    fn rule_applied(&self, rule: Span) {
        self.0.borrow_mut().push(rule);
    }
}

impl Case<'_> {
    /// Compares on `rounds` sets of inputs.
    pub fn run(&self, subject: &Subject, rounds: usize, rng: &mut Rng) -> Trial {
        let (applied, original) = (Applied::default(), &self.instance.program);
        let strategy = subject.strategy(self.call, self.instance.depth);
        let outcome = match strategy.map(|strategy| strategy.apply_observed(original, &self.target, &applied))
        {
            Some(Ok(rewritten)) if rewritten.body.address() != original.body.address() => {
                self.compare(rewritten, rounds, rng)
            }
            Some(Err(error)) if error.message.contains("does not end") => Outcome::Endless(error.message),
            Some(Err(error)) if blames_a_rewrite(&error) => self.broken(error),
            _ => Outcome::Silent,
        };
        Trial { applied: applied.0.into_inner(), outcome }
    }

    /// A rule may refuse an argument of 0 in any way, as long as it gives no wrong result.
    fn broken(&self, error: Diagnostic) -> Outcome {
        if self.call.numbers.contains(&0) { Outcome::Silent } else { Outcome::Wrong(Fault::Broken(error)) }
    }

    fn compare(&self, rewritten: Program, rounds: usize, rng: &mut Rng) -> Outcome {
        let Instance { program, sizes, .. } = &self.instance;
        let fixed = |program: &Program| {
            if program.sizes.is_empty() { Ok(program.clone()) } else { program.specialise(sizes) }
        };
        let programs = match (fixed(program), fixed(&rewritten)) {
            (Ok(original), Ok(rewritten)) => [original, rewritten],
            (Ok(_), Err(error)) => return self.broken(error),
            (Err(_), _) => return Outcome::Silent,
        };
        let may_regroup = !self.target.strict_float && has_floats(&program.body);
        let styles = [Style::Tame, Style::Counts, Style::Edges, Style::Edges];
        let styles =
            styles.into_iter().cycle().take(rounds).filter(|&style| !may_regroup || style != Style::Edges);
        let is_empty = data::scalars_in(programs[0].body.ty()) == 0
            || programs[0].parameters.iter().any(|parameter| data::scalars_in(&parameter.ty) == 0);
        let (mut difference, mut outcome) =
            (Difference { programs, may_regroup, inputs: Vec::new() }, Outcome::Silent);
        for style in styles {
            let Some(inputs) = data::inputs(&difference.programs[0], style, rng) else { break };
            difference.inputs = inputs;
            match difference.shows() {
                Some(true) => return Outcome::Wrong(Fault::Differs(difference.into())),
                Some(false) => outcome = Outcome::Agreed { is_empty },
                None => {}
            }
        }
        outcome
    }
}

impl Difference {
    pub fn result(&self, which: usize) -> Result<Leaves, Diagnostic> {
        interpret(&self.programs[which], &self.inputs.iter().map(Vec::as_slice).collect::<Vec<_>>())
    }

    /// A rewrite may drop a run-time error, so inputs on which the original fails say nothing.
    pub fn shows(&self) -> Option<bool> {
        let (expected, ty) = (self.result(0).ok()?, self.programs[0].body.ty());
        Some(!self.result(1).is_ok_and(|found| data::agree(ty, &expected, &found, self.may_regroup)))
    }
}

/// As opposed to a `Failure`, or an `abort` before anything was built.
fn blames_a_rewrite(error: &Diagnostic) -> bool {
    error.message.starts_with("the rewrite ")
        || error.labels.iter().any(|(_, text)| text.starts_with("last rewritten by"))
        || error.notes.iter().any(|note| note.starts_with("the strategy left"))
}

fn has_floats(term: &Term) -> bool {
    term.find(&mut |part| part.ty().leaves().iter().any(|leaf| leaf.scalar.is_float())).is_some()
}
