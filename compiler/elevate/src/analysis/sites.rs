//! What became of each strategy that the user wrote, over all the terms that reached it.

use risec_rise::Span;
use rustc_hash::FxHashMap;

use super::Analysis;
use super::blame::Blame;
use super::value::Val;

/// One application of an operand of a user's `;`.
#[derive(Clone, Copy)]
pub struct Step {
    pub span: Span,
    pub input: Val,
    pub result: Val,
}

#[derive(Default)]
pub struct Sites {
    /// The definition under analysis. Parts of any other may do their work for another caller.
    within: Option<Span>,
    /// `None` for a site that may succeed.
    verdicts: FxHashMap<Span, Option<Blame>>,
    /// Code that may also run where the analysis does not follow.
    unseen: Vec<Span>,
    pub steps: Vec<Step>,
}

fn includes(outer: Span, inner: Span) -> bool {
    inner.to(outer) == outer
}

impl Sites {
    pub fn within(span: Span) -> Self {
        Self { within: Some(span), ..Self::default() }
    }

    pub fn watches(&self, span: Span) -> bool {
        self.within.is_some_and(|within| includes(within, span))
    }

    pub fn lose_sight_of(&mut self, span: Span) {
        if self.watches(span) {
            self.unseen.push(span);
        }
    }

    /// The outermost sites that were reached and never succeeded, in the order of the text.
    pub fn dead(&self) -> Vec<(Span, Blame)> {
        let blamed = self.verdicts.iter().filter_map(|(span, blame)| Some((*span, blame.clone()?)));
        let mut dead: Vec<_> =
            blamed.filter(|(span, _)| !self.unseen.iter().any(|unseen| includes(*unseen, *span))).collect();
        dead.sort_by_key(|(span, _)| (span.bytes().start, std::cmp::Reverse(span.bytes().end)));
        dead.dedup_by(|inner, outer| includes(outer.0, inner.0));
        dead
    }

    pub fn shadowed(&self) -> impl Iterator<Item = Span> {
        self.dead().into_iter().filter(|(_, blame)| blame.is_shadowing()).map(|(span, _)| span)
    }
}

impl Analysis<'_> {
    pub fn record(&mut self, span: Span, result: Val) {
        if !self.sites.watches(span) || result == Val::NEVER {
            return;
        }
        if let Some(blame) = self.blame(result) {
            self.sites.verdicts.entry(span).or_insert(Some(blame));
        } else if result != self.failure() {
            self.sites.verdicts.insert(span, None);
        }
    }

    pub fn note_step(&mut self, span: Span, input: Val, result: Val) {
        self.sites.steps.push(Step { span, input, result });
    }
}
