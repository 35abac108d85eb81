//! Why a strategy can never succeed, and saying so.

use risec_rise::{Diagnostic, Name, Prim, Span};

use super::Analysis;
use super::inventory::Inventory;
use super::terms::{Demand, State};
use super::value::{ENDLESS, FAILURE, SUCCESS, Val, Value};
use crate::Scope;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Need {
    /// A term that matches the pattern with this text.
    Pattern(Name, Demand),
    /// A binder of this name.
    Name(Name),
    /// An output of one step that is an input of the next.
    Path { produced: Name, needed: Name },
    /// A term that the alternative written here does not take first.
    Turn(Span),
    /// A way out of its recursion.
    End,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Blame {
    need: Need,
    found: Option<State>,
    /// What a `describe` around it says.
    pub wanted: Option<Name>,
    /// The innermost and the outermost step of the user's that cannot succeed.
    pub step: Option<(Span, Span)>,
    /// The step before the innermost.
    pub previous: Option<Span>,
}

impl Blame {
    pub fn new(need: Need, found: Option<State>) -> Self {
        Self { need, found, wanted: None, step: None, previous: None }
    }

    pub fn is_shadowing(&self) -> bool {
        matches!(self.need, Need::Turn(_))
    }

    pub fn place(&mut self, step: Span) {
        self.step = Some((self.step.map_or(step, |(inner, _)| inner), step));
    }
}

impl Analysis<'_> {
    pub fn blamed(&mut self, blame: Blame) -> Val {
        let label = if blame.need == Need::End { ENDLESS } else { FAILURE };
        let blame = self.make(Value::Blame(blame));
        self.case(label, blame)
    }

    /// Why this result is no `Success`. A plain `fail` has no reason, and is taken to be meant.
    pub fn blame(&mut self, result: Val) -> Option<Blame> {
        let Value::Cases(cases) = &*self.get(result) else { return None };
        cases.iter().rev().find_map(|(_, payload)| match &*self.get(*payload) {
            Value::Blame(blame) => Some(blame.clone()),
            _ => None,
        })
    }

    pub fn amend_blame(&mut self, result: Val, amend: impl FnOnce(&mut Blame)) -> Val {
        let Some(mut blame) = self.blame(result) else { return result };
        amend(&mut blame);
        let rest = self.except(result, if blame.need == Need::End { ENDLESS } else { FAILURE });
        let amended = self.blamed(blame);
        self.join(amended, rest)
    }

    /// An error about the strategy at `whole`, which starts from what `start` describes.
    pub fn explain(&mut self, scope: &Scope, blame: &Blame, whole: Span, start: &str) -> Diagnostic {
        let (step, outer) = blame.step.unwrap_or((whole, whole));
        let text = scope.excerpt(step);
        let headed = |verdict: &str, label: String| {
            let error = Diagnostic::error(format!("`{text}` {verdict}")).label(step, label);
            if outer == step { error } else { error.label(outer, "within this step") }
        };
        let dead = |needed: String| headed("can never succeed", format!("needs {needed}"));
        match &blame.need {
            Need::End => headed("cannot terminate", "it goes round for ever".into())
                .note("what it repeats never fails, so nothing ends the repetition"),
            Need::Turn(earlier) => headed(
                "is shadowed by an earlier alternative",
                "never tried on a term that it accepts".into(),
            )
            .label(*earlier, "this takes such terms first"),
            Need::Path { produced, needed } => {
                let error = dead(needed.to_string())
                    .label(blame.previous.unwrap_or(whole), format!("produces {produced}"));
                self.sites
                    .shadowed()
                    .fold(error, |error, span| error.label(span, "shadowed by an earlier alternative"))
            }
            Need::Name(name) => dead(
                blame.wanted.as_deref().map_or(format!("a binder called `{name}`"), Into::into),
            )
            .note(format!(
                "{start} has nothing called `{name}`, and no step before this one gives that name"
            )),
            Need::Pattern(pattern, demand) => {
                let error = dead(format!("`{pattern}`"));
                let error = self.explain_mismatch(scope, blame, (pattern, *demand), start, error);
                blame.wanted.iter().fold(error, |error, wanted| error.note(format!("it wants {wanted}")))
            }
        }
    }

    fn explain_mismatch(
        &mut self,
        scope: &Scope,
        blame: &Blame,
        (pattern, demand): (&str, Demand),
        start: &str,
        error: Diagnostic,
    ) -> Diagnostic {
        let found = blame.found.unwrap_or(State::holding(Inventory::ALL));
        let steps = self.sites.steps.clone();
        if self.may_hold(found, demand) {
            let outline = self.sets.outline(found.root).to_string();
            let produces = |analysis: &mut Self, result| {
                let output = analysis.payload(result, SUCCESS);
                analysis.state(output).root == found.root
            };
            let previous =
                steps.iter().find(|step| Some(step.span) == blame.previous && produces(self, step.result));
            return match previous {
                _ if outline == "_" => {
                    error.note("the steps and alternatives before it leave no such term here")
                }
                Some(previous) => error.label(previous.span, format!("produces `{outline}`")),
                None => error.note(format!("it is given `{outline}`")),
            };
        }
        let is_missing = |prim: &&Prim| {
            let prim = Inventory::of_prim(**prim);
            demand.prims.covers(prim) && !found.inventory.covers(prim)
        };
        let missing = Prim::SIMPLE.iter().find(is_missing).map_or(pattern, |prim| prim.name());
        let remover = steps.iter().rev().find(|step| {
            let output = self.payload(step.result, SUCCESS);
            let [before, after] = [step.input, output].map(|term| self.state(term));
            output != Val::NEVER && self.may_hold(before, demand) && !self.may_hold(after, demand)
        });
        match remover {
            Some(step) => {
                error.label(step.span, format!("no `{missing}` is left after `{}`", scope.excerpt(step.span)))
            }
            None => {
                error.note(format!("{start} has no `{missing}` here, and no step before this one makes any"))
            }
        }
    }

    /// Whether a term in this state may have a subterm that meets the demand.
    fn may_hold(&mut self, state: State, demand: Demand) -> bool {
        state.inventory.covers(demand.prims) && !self.sets.are_disjoint(state.throughout, demand.set)
    }
}
