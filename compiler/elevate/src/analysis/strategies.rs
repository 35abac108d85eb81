//! Sequences, choices and traversals on abstract terms, and the terms on which they may fail.
//!
//! Nothing here knows a library function by name: `topDown` and `normalize` get their meaning from
//! their definitions, as a user's own traversal does.

use risec_rise::deep;

use super::Analysis;
use super::blame::{Blame, Need};
use super::sets::Set;
use super::terms::State;
use super::value::{FAILURE, SUCCESS, Val, Value};
use crate::ast::{Combinator, Composition, Expr, ExprKind, Rule};

/// A strategy, without what only labels it.
pub enum Form<'a> {
    Identity,
    Failing,
    Rule(&'a Rule, Val),
    Composed(&'a Composition, Val),
    /// `one`, `all` or `some`.
    Traversal(&'static str, Val),
    Either(Val, Val),
    /// It never fails, but nothing else is known.
    Total,
    Opaque,
}

impl<'a> Analysis<'a> {
    pub fn form(&self, mut strategy: Val) -> Form<'a> {
        loop {
            return match &*self.get(strategy) {
                Value::Located(_, inner) => {
                    strategy = *inner;
                    continue;
                }
                Value::Partial(builtin, given) => match (builtin.0.name, &given[..]) {
                    ("describe", &[_, inner]) => {
                        strategy = inner;
                        continue;
                    }
                    (name @ ("one" | "all" | "some"), &[inner]) => Form::Traversal(name, inner),
                    _ => Form::Opaque,
                },
                Value::Function(code, environment) => match &code.0.kind {
                    ExprKind::Rule(rule) => Form::Rule(rule, *environment),
                    ExprKind::Compose(composition) => Form::Composed(composition, *environment),
                    ExprKind::Lam(_, body) => match &body.kind {
                        ExprKind::Variant(label, Some(output)) if &**label == SUCCESS => {
                            if matches!(output.kind, ExprKind::Local(0)) {
                                Form::Identity
                            } else {
                                Form::Total
                            }
                        }
                        ExprKind::Variant(label, None) if &**label == FAILURE => Form::Failing,
                        _ => Form::Opaque,
                    },
                    _ => Form::Opaque,
                },
                Value::Either(first, second) => Form::Either(*first, *second),
                Value::Summary(id) if self.effect(*id).is_some_and(|effect| !effect.may_fail) => Form::Total,
                _ => Form::Opaque,
            };
        }
    }

    pub fn operand(&mut self, composition: &'a Composition, environment: Val, side: usize) -> Val {
        self.constant(&composition.operands[side], environment)
    }

    pub fn compose(&mut self, whole: Val, composition: &'a Composition, environment: Val, input: Val) -> Val {
        let is_users = !self.definitions.is_in_library(composition.operator_span);
        let first = self.run_operand(composition, environment, 0, input);
        let (rest, next_input) = match composition.combinator {
            Combinator::Sequence => {
                let output = self.payload(first, SUCCESS);
                // A variant that spells a term is typed on the way, which may change it.
                let is_variant = matches!(*self.get(output), Value::Cases(_));
                (self.except(first, SUCCESS), if is_variant { self.unknown(&[output]) } else { output })
            }
            // A later step can make it come back, whatever the first did.
            Combinator::Choice => (self.except(first, FAILURE), input),
            Combinator::LeftChoice => {
                if is_users {
                    self.note_shadowing(composition, environment);
                }
                let leftover =
                    self.may_be(first, FAILURE).then(|| self.leftover(composition, environment, input));
                let Some(leftover) = leftover.flatten() else {
                    return Some(self.except(first, FAILURE))
                        .filter(|rest| *rest != Val::NEVER)
                        .unwrap_or(first);
                };
                (self.except(first, FAILURE), leftover)
            }
        };
        if next_input == Val::NEVER {
            return rest;
        }
        let mut second = self.run_operand(composition, environment, 1, next_input);
        if composition.combinator != Combinator::Sequence {
            if !self.may_be(first, FAILURE) {
                second = self.except(second, FAILURE);
            } else if self.may_be(second, FAILURE) && !self.may_be(first, SUCCESS) {
                second = self.join(first, second);
            }
        } else if is_users && let Some(blame) = self.clash(whole, composition, environment) {
            return self.blamed(blame);
        } else if is_users {
            let previous = composition.operands[0].steps().last().map(|step| step.span);
            second = self.amend_blame(second, |blame| blame.previous = blame.previous.or(previous));
        }
        self.join(second, rest)
    }

    fn run_operand(
        &mut self,
        composition: &'a Composition,
        environment: Val,
        side: usize,
        input: Val,
    ) -> Val {
        let (strategy, written) = (self.operand(composition, environment, side), &composition.operands[side]);
        let mut result = self.run(strategy, input);
        if self.definitions.is_in_library(written.span) {
            return result;
        }
        if composition.combinator == Combinator::Sequence && !is_composed(written, Combinator::Sequence) {
            result = self.amend_blame(result, |blame| blame.place(written.span));
            self.note_step(written.span, input, result);
        }
        self.record(written.span, result);
        result
    }

    /// The inputs that the first alternative may leave for the second.
    fn leftover(&mut self, choice: &'a Composition, environment: Val, input: Val) -> Option<Val> {
        let first = self.operand(choice, environment, 0);
        let fails = self.fails(first);
        match *self.get(input) {
            _ if fails == Set::EMPTY => None,
            Value::Term(state) => self.restricted(state, fails).map(|state| self.make(Value::Term(state))),
            // What is not known to be a term may be a number, but then no rule has looked at it.
            Value::Unknown(inventory) if self.sets.is_recursive(fails) => {
                self.restricted(State::holding(inventory), fails).map(|state| self.make(Value::Term(state)))
            }
            _ => Some(input),
        }
    }

    /// Records a second alternative that accepts only what the first certainly takes.
    fn note_shadowing(&mut self, choice: &'a Composition, environment: Val) {
        let [first, second] = [0, 1].map(|side| self.operand(choice, environment, side));
        let (fails, accepted) = (self.fails(first), self.accepts(second));
        if fails == Set::ANY || accepted == Set::EMPTY || !self.sets.are_disjoint(fails, accepted) {
            return;
        }
        let (mut earlier, mut alternatives) = (&choice.operands[0], Vec::new());
        while let ExprKind::Compose(inner) = &earlier.kind
            && inner.combinator != Combinator::Sequence
        {
            alternatives.push(&inner.operands[1]);
            earlier = &inner.operands[0];
        }
        let overlapping = [earlier].into_iter().chain(alternatives.into_iter().rev()).find(|alternative| {
            let alternative = self.constant(alternative, environment);
            let fails = self.fails(alternative);
            !self.sets.is_subset(accepted, fails)
        });
        let blame = Blame::new(Need::Turn(overlapping.unwrap_or(&choice.operands[0]).span), None);
        let failure = self.blamed(blame);
        self.record(choice.operands[1].span, failure);
    }

    /// What is learnt about one child says nothing about its siblings or its parent.
    pub fn traverse(&mut self, traversal: &str, strategy: Val, input: Val) -> Val {
        let state = self.state(input);
        let root = self.sets.children(state.root);
        let child =
            if root == Set::EMPTY { Val::NEVER } else { self.make(Value::Term(State { root, ..state })) };
        let result = self.run(strategy, child);
        let output = self.payload(result, SUCCESS);
        let rebuilt = if output == Val::NEVER {
            Val::NEVER
        } else {
            let inventory = state.inventory | self.inventory(output);
            self.make(Value::Term(State::holding(inventory)))
        };
        let mut unchanged = Val::NEVER;
        let mut failure = self.except(result, SUCCESS);
        if traversal == "all" {
            let leaves = self.sets.kids(Set::EMPTY);
            if !self.sets.are_disjoint(state.root, leaves) {
                unchanged = self.make(Value::Term(State { root: Set::ANY, ..state }));
            }
        } else {
            let on_a_leaf = self.failure();
            failure = self.join(failure, on_a_leaf);
        }
        let output = self.join(rebuilt, unchanged);
        let success = self.case(SUCCESS, output);
        self.join(success, failure)
    }

    /// Includes every term on which the strategy may fail.
    pub fn fails(&mut self, strategy: Val) -> Set {
        if let Some(known) = self.failing.get(&strategy).copied() {
            let set = known.unwrap_or_else(|| self.sets.declare());
            self.failing.insert(strategy, Some(set));
            return set;
        }
        self.steps += 1;
        if self.is_exhausted() || self.unfolding == super::UNFOLDING_LIMIT {
            return Set::ANY;
        }
        self.failing.insert(strategy, None);
        self.unfolding += 1;
        let body = deep(|| self.fails_by_form(strategy));
        self.unfolding -= 1;
        // Recursion that does not pass through a traversal leaves the set as `ANY`.
        let set = match self.failing[&strategy] {
            Some(itself) if self.sets.define(itself, body) => itself,
            Some(_) => Set::ANY,
            None => body,
        };
        self.failing.insert(strategy, Some(set));
        set
    }

    fn fails_by_form(&mut self, strategy: Val) -> Set {
        match self.form(strategy) {
            Form::Identity | Form::Total => Set::EMPTY,
            Form::Failing | Form::Opaque => Set::ANY,
            Form::Rule(rule, _) => match self.demand(&rule.left) {
                demand if demand.is_exact && !rule.is_guarded() => self.sets.not(demand.set),
                _ => Set::ANY,
            },
            Form::Either(first, second) => {
                let both = [first, second].map(|strategy| self.fails(strategy));
                self.sets.union(both)
            }
            Form::Traversal("all", inner) => {
                let fails = self.fails(inner);
                let succeeds = self.sets.not(fails);
                let succeeds = self.sets.kids(succeeds);
                self.sets.not(succeeds)
            }
            Form::Traversal(_, inner) => {
                let fails = self.fails(inner);
                self.sets.kids(fails)
            }
            Form::Composed(composition, environment) => {
                let is_sequence = composition.combinator == Combinator::Sequence;
                // The side that often settles it comes first, which keeps `repeat` from unfolding.
                let (settling, settled) = if is_sequence { (0, Set::ANY) } else { (1, Set::EMPTY) };
                let operand = self.operand(composition, environment, settling);
                if self.fails(operand) == settled {
                    return settled;
                }
                let [first, second] = [0, 1].map(|side| self.operand(composition, environment, side));
                let (early, late) = (self.fails(first), self.fails(second));
                if !is_sequence {
                    return self.sets.and(early, late);
                }
                let late = self.sent_into(first, late);
                self.sets.or(early, late)
            }
        }
    }

    /// Includes every input from which the strategy may make a term of `set`.
    fn sent_into(&mut self, strategy: Val, set: Set) -> Set {
        if set == Set::EMPTY {
            return set;
        }
        let mut inputs = Set::EMPTY;
        for trace in self.traces(strategy).iter() {
            let sent = if trace.keeps_term {
                self.sets.and(trace.domain, set)
            } else {
                let outputs = trace.outputs(&mut self.sets);
                // A recursive set may not be complete yet.
                let misses = !self.sets.is_recursive(set) && self.sets.are_disjoint(outputs, set);
                if misses { Set::EMPTY } else { trace.domain }
            };
            inputs = self.sets.or(inputs, sent);
        }
        inputs
    }

    /// Includes every term on which the strategy may succeed.
    pub fn accepts(&mut self, strategy: Val) -> Set {
        let traces = self.traces(strategy);
        self.sets.union(traces.iter().map(|trace| trace.domain))
    }
}

fn is_composed(expr: &Expr, combinator: Combinator) -> bool {
    matches!(&expr.kind, ExprKind::Compose(composition) if composition.combinator == combinator)
}
