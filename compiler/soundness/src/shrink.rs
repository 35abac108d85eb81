//! Making a counterexample small: its term first, then its types and sizes, then its inputs.

use std::mem::discriminant;

use fastrand::Rng;
use risec_rise::{Kind, Leaf, Name, Parameter, Program, Span, Term, Var, deep};

use crate::data::{self, Leaves};
use crate::generate::{Hints, Instance, Recipe, generate};
use crate::pattern::Pattern;
use crate::subject::Subject;
use crate::trial::{Case, Fault, Outcome};

const MOST_TRIALS: usize = 500;
const RETYPINGS: usize = 150;
/// More than in a first trial, since the inputs that show the fault may be rare.
const ROUNDS: usize = 16;
const MOST_ELEMENTS_SIMPLIFIED: usize = 256;

pub struct Shrinker<'a> {
    pub subject: &'a Subject<'a>,
    pub hints: &'a Hints,
    pub case: Case<'a>,
    pub fault: Fault,
    /// The rule that a smaller case must apply first, to be about the same fault.
    pub first_applied: Option<Span>,
}

impl<'a> Shrinker<'a> {
    pub fn shrunk(mut self, rng: &mut Rng) -> (Case<'a>, Fault) {
        if let Ok(program) = self.case.instance.program.specialise(&self.case.instance.sizes) {
            self.adopt(
                Case {
                    instance: Instance { program, sizes: Default::default(), ..self.case.instance },
                    ..self.case.clone()
                },
                rng,
            );
        }
        let mut trials = 0..MOST_TRIALS;
        for _ in 0..2 {
            while smaller_terms(&self.case.instance.program.body)
                .into_iter()
                .zip(&mut trials)
                .any(|(body, _)| self.adopt(self.with_body(body), rng))
            {}
            (0..RETYPINGS).for_each(|_| self.retype(rng));
        }
        if let Fault::Differs(difference) = &mut self.fault {
            let leaves: Vec<_> = data::input_leaves(&difference.programs[0]).collect();
            let simplest = simplified(&leaves, difference.inputs.clone(), |inputs| {
                difference.inputs.clone_from(inputs);
                difference.shows() == Some(true)
            });
            difference.inputs = simplest;
        }
        (self.case, self.fault)
    }

    fn with_body(&self, body: Term) -> Case<'a> {
        let parameter = |var: &Var| {
            let ty =
                body.find(&mut |part| matches!(part.kind(), Kind::Var(other) if other == var))?.ty().clone();
            Some(Parameter { var: var.clone(), ty, span: Span::default() })
        };
        let mut case = self.case.clone();
        case.instance.program = Program {
            parameters: body.free_vars().iter().filter_map(parameter).collect(),
            body,
            ..case.instance.program
        };
        case
    }

    /// Tries the same term, or one with a part cut out, with other types, sizes and arguments.
    fn retype(&mut self, rng: &mut Rng) {
        let (root, call) = (
            Pattern::of_term(&self.case.instance.program.body),
            &self.subject.calls[rng.usize(..self.subject.calls.len())],
        );
        let root = if rng.bool() { root } else { pruned(&root, &[], rng) };
        let recipe = Recipe {
            root: &root,
            inner: None,
            hints: self.hints,
            arguments: &call.numbers,
            is_minimal: true,
            keeps_floats_exact: false,
        };
        if let Some(instance) = generate(&recipe, rng).filter(|new| weight(new) < weight(&self.case.instance))
        {
            let instance = Instance { depth: self.case.instance.depth, ..instance };
            self.adopt(Case { instance, call, target: self.case.target.clone() }, rng);
        }
    }

    fn adopt(&mut self, case: Case<'a>, rng: &mut Rng) -> bool {
        if case.instance.program.verify().is_err() {
            return false;
        }
        let trial = case.run(self.subject, ROUNDS, rng);
        match trial.outcome {
            Outcome::Wrong(fault)
                if discriminant(&fault) == discriminant(&self.fault)
                    && trial.applied.first() == self.first_applied.as_ref() =>
            {
                (self.case, self.fault) = (case, fault);
                true
            }
            _ => false,
        }
    }
}

/// With some argument or body replaced by a hole or a variable, whatever that does to the types.
fn pruned(pattern: &Pattern, bound: &[Name], rng: &mut Rng) -> Pattern {
    let part = |part: &Pattern, bound: &[Name], rng: &mut Rng| {
        let goes_on = matches!(part, Pattern::Lam(..)) || rng.bool();
        let leaf =
            rng.choice(bound).filter(|_| rng.u8(..4) > 0).cloned().map_or(Pattern::Any, Pattern::Named);
        Box::new(if goes_on { deep(|| pruned(part, bound, rng)) } else { leaf })
    };
    let under = |name: &Name| [bound, std::slice::from_ref(name)].concat();
    match pattern {
        Pattern::App(function, argument) if matches!(**function, Pattern::App(..)) && rng.u8(..3) > 0 => {
            Pattern::App(deep(|| pruned(function, bound, rng)).into(), argument.clone())
        }
        Pattern::App(function, argument) => Pattern::App(function.clone(), part(argument, bound, rng)),
        Pattern::Lam(name, body) => Pattern::Lam(name.clone(), part(body, &under(name), rng)),
        Pattern::Let(name, value, body) => {
            Pattern::Let(name.clone(), value.clone(), part(body, &under(name), rng))
        }
        leaf => leaf.clone(),
    }
}

/// An empty array is small, but makes a poor example.
fn weight(instance: &Instance) -> (usize, usize) {
    let mut weight = 0;
    instance.program.body.find(&mut |part| {
        let leaves = part.ty().leaves();
        let scalars = data::scalars_in(part.ty());
        let depths: usize = leaves.iter().map(|leaf| 1 + 4 * leaf.shape.len()).sum();
        weight += depths + if scalars == 0 && !leaves.is_empty() { 8 } else { scalars };
        false
    });
    (instance.sizes.len(), weight)
}

/// Each way to replace one part by a new parameter, or by a part of its own; the largest steps first.
fn smaller_terms(whole: &Term) -> Vec<Term> {
    let is_taken = |name: &str| {
        whole.find(&mut |part| matches!(part.kind(), Kind::Var(var) | Kind::Lam(var, _) | Kind::Let(var, ..) if **var.name() == *name)).is_some()
    };
    let name = ["a", "b", "c"]
        .map(String::from)
        .into_iter()
        .chain((2..).map(|number| format!("a{number}")))
        .find(|name| !is_taken(name));
    let mut terms = replacements(whole, &Var::fresh(name.unwrap_or_default()));
    terms.sort_by_key(Term::node_count);
    terms
}

fn replacements(term: &Term, parameter: &Var) -> Vec<Term> {
    let mut found = Vec::new();
    if term.node_count() > 1 && term.ty().as_function().is_none() {
        term.find(&mut |part| {
            let fits = part.ty() == term.ty() && part.free_vars().iter().all(|var| term.mentions(var));
            found.extend((fits && part.address() != term.address()).then(|| part.clone()));
            found.len() == 3
        });
        found.push(term.with_kind(Kind::Var(parameter.clone())));
    }
    for (position, child) in term.children().enumerate() {
        found.extend(deep(|| replacements(child, parameter)).into_iter().map(|new| {
            let mut kind = term.kind().clone();
            match (&mut kind, position) {
                (Kind::Lam(_, slot) | Kind::App(slot, _) | Kind::Let(_, slot, _), 0)
                | (Kind::App(_, slot) | Kind::Let(_, _, slot), _) => *slot = new,
                _ => {}
            }
            term.with_kind(kind)
        }));
    }
    found
}

/// The inputs with 0 or 1 in each place where the fault still shows.
pub fn simplified(leaves: &[Leaf], mut inputs: Leaves, mut shows: impl FnMut(&Leaves) -> bool) -> Leaves {
    let widths = leaves.iter().map(|leaf| leaf.scalar.bytes());
    let places = inputs.iter().zip(widths).enumerate().flat_map(|(leaf, (bytes, width))| {
        (0..bytes.len()).step_by(width).map(move |start| (leaf, start..start + width))
    });
    for (leaf, bytes) in places.take(MOST_ELEMENTS_SIMPLIFIED).collect::<Vec<_>>() {
        let mut candidates = [0, 1].into_iter().map(|value| {
            let mut candidate = inputs.clone();
            candidate[leaf][bytes.clone()]
                .copy_from_slice(&data::whole(leaves[leaf].scalar, value).to_le_bytes()[..bytes.len()]);
            candidate
        });
        if let Some(simpler) = candidates.find(|candidate| *candidate == inputs || shows(candidate)) {
            inputs = simpler;
        }
    }
    inputs
}
