//! Why a strategy failed. Only a run that explains itself makes any of this.

use std::rc::Rc;

use risec_rise::{Diagnostic, Name, Span, Term};

use super::machine::{Abort, Machine, Mode};
use super::value::Value;
use crate::summary;

const ALTERNATIVES_SHOWN: usize = 4;

#[derive(Clone, PartialEq)]
pub enum Wanted {
    /// A pattern, and the condition on it that was false.
    Shape(Span, Option<Span>),
    Described(Name),
}

#[derive(Clone, Default)]
pub struct Blame {
    pub wanted: Vec<Wanted>,
    pub reason: Option<Name>,
    pub found: Option<Term>,
    /// How many steps and patterns had succeeded. Of two failures, the one that got further is shown.
    pub progress: usize,
    /// The innermost and the outermost step of the user's that failed.
    pub steps: Option<(Span, Span)>,
    /// Whether the subterms of `found` were tried too.
    pub searched: bool,
    /// Whether this comes from a traversal's children.
    pub is_below: bool,
}

fn amend<'a>(mut result: Value<'a>, change: impl FnOnce(&mut Blame)) -> Value<'a> {
    if let Value::Failure(Some(blame)) = &mut result {
        change(Rc::make_mut(blame));
    }
    result
}

pub fn further(result: Value) -> Value {
    amend(result, |blame| blame.progress += 1)
}

pub fn below(result: Value) -> Value {
    amend(result, |blame| blame.is_below = true)
}

pub fn found<'a>(result: Value<'a>, term: &Term) -> Value<'a> {
    amend(result, |blame| blame.found = blame.found.take().or(Some(term.clone())))
}

pub fn at_step(result: Value, step: Option<Span>) -> Value {
    let Some(step) = step else { return result };
    amend(result, |blame| blame.steps = Some((blame.steps.map_or(step, |(inner, _)| inner), step)))
}

/// The result of a second attempt, after a first that failed.
#[inline]
pub fn either<'a>(first: Value<'a>, second: Value<'a>) -> Value<'a> {
    match (first, second) {
        (Value::Failure(Some(first)), Value::Failure(second)) => Value::Failure(Some(match second {
            Some(second) => merge(first, second),
            None => first,
        })),
        (_, second) => second,
    }
}

fn merge(first: Rc<Blame>, second: Rc<Blame>) -> Rc<Blame> {
    let rank = |blame: &Blame| (blame.progress, !blame.is_below);
    let is_tie = first.progress == second.progress;
    let (mut kept, other) = if rank(&second) > rank(&first) { (second, first) } else { (first, second) };
    let address = |blame: &Blame| blame.found.as_ref().map(Term::address);
    if is_tie && other.is_below && !kept.is_below && kept.progress == 0 {
        Rc::make_mut(&mut kept).searched = true;
    } else if is_tie && address(&kept) == address(&other) {
        let blame = Rc::make_mut(&mut kept);
        blame.reason = blame.reason.take().or(other.reason.clone());
        for wanted in &other.wanted {
            if blame.wanted.len() < ALTERNATIVES_SHOWN && !blame.wanted.contains(wanted) {
                blame.wanted.push(wanted.clone());
            }
        }
    }
    kept
}

impl<'a> Machine<'a> {
    #[inline]
    pub fn failure(&self, blame: impl FnOnce() -> Blame) -> Value<'a> {
        Value::Failure((self.mode == Mode::Explaining).then(|| Rc::new(blame())))
    }

    /// The text at `span`, on one short line.
    pub fn excerpt(&self, span: Span) -> String {
        self.scope.excerpt(span)
    }

    /// Points an error from within the library at the user's step as well.
    #[cold]
    pub fn during(&self, mut abort: Abort, step: Option<Span>) -> Abort {
        let is_users = |(span, _): &(Span, String)| {
            !self.definitions.is_in_library(*span)
                && self.scope.sources().iter().any(|source| source.contains(*span))
        };
        if let Some(step) = step
            && !abort.labels.iter().any(is_users)
        {
            abort.labels.insert(0, (step, "during this step".into()));
        }
        abort
    }

    /// Explains the failure of the whole strategy, which is written at `whole`.
    pub fn explain(&self, blame: &Blame, whole: Span) -> Diagnostic {
        let (step, outer) = blame.steps.unwrap_or((whole, whole));
        let alternatives = blame.wanted.iter().map(|wanted| match wanted {
            Wanted::Shape(pattern, None) => format!("`{}`", self.excerpt(*pattern)),
            Wanted::Shape(pattern, Some(condition)) => {
                format!("`{}` where `{}`", self.excerpt(*pattern), self.excerpt(*condition))
            }
            Wanted::Described(text) => text.to_string(),
        });
        let wanted = (!blame.wanted.is_empty())
            .then(|| format!("wanted {}", alternatives.collect::<Vec<_>>().join(" or ")));
        let mut reason = blame.reason.iter().flat_map(|reason| reason.lines());
        let label = reason.next().map(String::from).or(wanted).unwrap_or_default();
        let mut error =
            Diagnostic::error(format!("the step `{}` failed", self.excerpt(step))).label(step, label);
        if outer != step {
            error = error.label(outer, "within this step");
        }
        error = reason.fold(error, Diagnostic::note);
        if let Some(term) = &blame.found {
            error = error.note(format!("found `{}`", summary(term)));
        }
        if blame.searched { error.note("no subterm of it fits either") } else { error }
    }
}
