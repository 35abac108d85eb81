//! Traces: each path through a strategy, as the input that takes it and the output that it gives.

use std::rc::Rc;

use risec_rise::deep;

use super::Analysis;
use super::blame::{Blame, Need};
use super::paths::Trace;
use super::sets::Set;
use super::strategies::Form;
use super::value::{Val, Value};
use crate::ast::{Combinator, Composition, Expr, ExprKind};

/// More paths than this become one that says nothing. None is ever dropped.
const TRACE_LIMIT: usize = 32;

impl<'a> Analysis<'a> {
    /// Every success of the strategy is an instance of one of these.
    pub fn traces(&mut self, strategy: Val) -> Rc<[Trace]> {
        if let Some(known) = self.traced.get(&strategy) {
            return known.clone();
        }
        let unknown: Rc<[Trace]> = [Trace::unknown(Set::ANY)].into();
        self.steps += 1;
        if self.is_exhausted() || self.unfolding == super::UNFOLDING_LIMIT {
            return unknown;
        }
        self.traced.insert(strategy, unknown);
        self.unfolding += 1;
        let mut traces = deep(|| self.traces_by_form(strategy));
        self.unfolding -= 1;
        if traces.len() > TRACE_LIMIT {
            traces = vec![Trace::unknown(self.sets.union(traces.iter().map(|trace| trace.domain)))];
        }
        let traces: Rc<[Trace]> = traces.into();
        self.traced.insert(strategy, traces.clone());
        traces
    }

    fn traces_by_form(&mut self, strategy: Val) -> Vec<Trace> {
        match self.form(strategy) {
            Form::Identity => vec![Trace::identity()],
            Form::Failing => Vec::new(),
            Form::Total | Form::Opaque | Form::Traversal(..) => vec![Trace::unknown(Set::ANY)],
            Form::Rule(rule, environment) => {
                let domain = self.demand(&rule.left).set;
                Trace::of_rule(rule, domain, &|splice, bound| self.known_integer(splice, environment, bound))
            }
            Form::Either(first, second) => [first, second].map(|each| self.traces(each).to_vec()).concat(),
            Form::Composed(composition, environment) => {
                let [first, second] = [0, 1].map(|side| self.operand(composition, environment, side));
                let (early, late) = (self.traces(first), self.traces(second));
                match composition.combinator {
                    Combinator::Choice => [early, late].concat(),
                    Combinator::LeftChoice => {
                        let fails = self.fails(first);
                        // A recursive set may not be complete yet.
                        let fails = if self.sets.is_recursive(fails) { Set::ANY } else { fails };
                        let late =
                            late.iter().filter_map(|trace| trace.clone().within(fails, &mut self.sets));
                        early.iter().cloned().chain(late).collect()
                    }
                    Combinator::Sequence => {
                        self.steps += 20 * early.len() * late.len();
                        let pairs =
                            early.iter().flat_map(|first| late.iter().map(move |second| (first, second)));
                        pairs.filter_map(|(first, second)| first.then(second, &mut self.sets)).collect()
                    }
                }
            }
        }
    }

    /// The value of a splice that names a number from outside the rule, which has `bound` locals of its own.
    fn known_integer(&self, splice: &Expr, environment: Val, bound: usize) -> Option<i128> {
        let ExprKind::Local(index) = splice.kind else { return None };
        match *self.get(self.local(environment, index.checked_sub(bound)?).0) {
            Value::Integer(value) => Some(value),
            _ => None,
        }
    }

    /// Why no path through the first half of a sequence leads into one through the second, if none does.
    pub fn clash(&mut self, whole: Val, sequence: &'a Composition, environment: Val) -> Option<Blame> {
        if !self.traces(whole).is_empty() {
            return None;
        }
        let [early, late] = [0, 1].map(|side| {
            let operand = self.operand(sequence, environment, side);
            self.traces(operand)
        });
        if early.is_empty() || late.is_empty() {
            return None;
        }
        let produced = alternatives(early.iter().map(|trace| trace.texts()[1].clone()));
        let needed = alternatives(late.iter().map(|trace| trace.texts()[0].clone()));
        let mut blame = Blame::new(Need::Path { produced: produced.into(), needed: needed.into() }, None);
        blame.place(sequence.operands[1].span);
        blame.previous = Some(sequence.operands[0].span);
        Some(blame)
    }

    /// One line for each path. Those that are not known share the last, unless there is no other.
    pub fn path_lines(&mut self, strategy: Val) -> Vec<String> {
        let traces = self.traces(strategy);
        let mut lines = distinct(traces.iter().filter(|trace| !trace.is_opaque).map(Trace::to_string));
        if !lines.is_empty() && traces.iter().any(|trace| trace.is_opaque) {
            lines.push("_ -> _".into());
        }
        lines
    }
}

fn distinct(texts: impl Iterator<Item = String>) -> Vec<String> {
    texts.fold(Vec::new(), |mut kept, text| {
        if !kept.contains(&text) {
            kept.push(text);
        }
        kept
    })
}

fn alternatives(texts: impl Iterator<Item = String>) -> String {
    let mut texts = distinct(texts.map(|text| format!("`{text}`")));
    if texts.len() > 4 {
        texts.splice(3.., [format!("{} more", texts.len() - 3)]);
    }
    texts.join(" or ")
}
