//! Sequence, choice, and the traversal primitives.

use risec_rise::{Span, Term};

use super::blame;
use super::machine::{Machine, Mode, Outcome};
use super::promises::Promised;
use super::value::{Composite, Shared, Value};
use crate::ast::{Combinator, Expr};

enum Task<'l, 'a> {
    SecondHalf(&'l Shared<Composite<'a>>),
    Check(&'l Promised<'a>),
}

/// What is still to be done with a result, innermost first.
pub struct Later<'l, 'a> {
    task: Task<'l, 'a>,
    step: Option<Span>,
    next: Option<&'l Later<'l, 'a>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Traversal {
    One,
    All,
    Some,
}

impl<'a> Machine<'a> {
    /// Applies `strategy` and then what comes `later`, so that a `||` can retry both.
    /// `step` is the innermost operand of a user's `;` that this is part of.
    pub fn run(
        &mut self,
        strategy: &Value<'a>,
        input: &Value<'a>,
        step: Option<Span>,
        later: Option<&Later<'_, 'a>>,
    ) -> Outcome<Value<'a>> {
        self.step(|machine| {
            let composite = match strategy {
                Value::Composite(shared) => {
                    shared.get().map(|composite| (shared, composite.composition.combinator))
                }
                Value::Promised(shared) if let Some(promised) = shared.get() => {
                    let check = Later { task: Task::Check(promised), step, next: later };
                    let later = if machine.is_covered(promised, input)? { Some(&check) } else { later };
                    return machine.run(&promised.function, input, step, later);
                }
                _ => None,
            };
            let result = match composite {
                Some((sequence, Combinator::Sequence)) => {
                    return machine.run_operand(
                        sequence,
                        0,
                        input,
                        step,
                        Some(&Later { task: Task::SecondHalf(sequence), step, next: later }),
                    );
                }
                Some((choice, Combinator::Choice)) => {
                    let first = machine.run_operand(choice, 0, input, step, later)?;
                    if !first.is_failure() {
                        return Ok(first);
                    }
                    return Ok(blame::either(first, machine.run_operand(choice, 1, input, step, later)?));
                }
                Some((choice, Combinator::LeftChoice)) => machine.left_choice(choice, input),
                None => machine.apply(strategy, input),
            };
            match (result, later) {
                (Err(abort), _) => Err(machine.during(abort, step)),
                (Ok(failure @ Value::Failure(_)), _) => Ok(blame::at_step(failure, step)),
                (Ok(result), None) => Ok(result),
                (Ok(result), Some(later)) => {
                    let output =
                        result.into_success().map_err(|_| machine.ill_typed("a strategy's result"))?;
                    let output =
                        machine.hand_on(input, output).map_err(|abort| machine.during(abort, step))?;
                    machine.resume(output, later)
                }
            }
        })
    }

    fn resume(&mut self, output: Value<'a>, mut later: &Later<'_, 'a>) -> Outcome<Value<'a>> {
        loop {
            match later.task {
                Task::SecondHalf(sequence) => {
                    return self
                        .run_operand(sequence, 1, &output, later.step, later.next)
                        .map(blame::further);
                }
                Task::Check(promised) => self.check_promise(promised, &output)?,
            }
            let Some(next) = later.next else { return Ok(Value::variant("Success", output)) };
            later = next;
        }
    }

    /// Has the observer hear of each step of `strategy`. One that is no sequence is a single step.
    pub fn watch(&mut self, strategy: &Value<'a>, whole: Span, input: &Term) {
        match strategy {
            Value::Composite(shared)
                if let Some(Composite { composition, .. }) = shared.get()
                    && composition.combinator == Combinator::Sequence =>
            {
                self.watched =
                    composition.operands.iter().flat_map(Expr::steps).map(|step| step.span).collect();
            }
            _ => self.observer.step(&self.excerpt(whole), input),
        }
    }

    fn left_choice(&mut self, choice: &Shared<Composite<'a>>, input: &Value<'a>) -> Outcome<Value<'a>> {
        let first = self.operand(choice, 0)?;
        let first = self.apply(&first, input)?;
        if !first.is_failure() {
            return Ok(first);
        }
        let second = self.operand(choice, 1)?;
        Ok(blame::either(first, self.apply(&second, input)?))
    }

    fn run_operand(
        &mut self,
        shared: &Shared<Composite<'a>>,
        side: usize,
        input: &Value<'a>,
        mut step: Option<Span>,
        later: Option<&Later<'_, 'a>>,
    ) -> Outcome<Value<'a>> {
        let span = shared.get().map(|composite| composite.composition.operands[side].span);
        let is_users = |machine: &Self| span.is_some_and(|span| !machine.definitions.is_in_library(span));
        if self.mode == Mode::Explaining && is_users(self) {
            step = span;
        }
        if let (Some(span), Value::Term(term)) = (span, input)
            && self.watched.contains(&span)
        {
            self.observer.step(&self.excerpt(span), term);
        }
        let result = self.operand(shared, side).and_then(|strategy| self.run(&strategy, input, step, later));
        result.map_err(|abort| if is_users(self) { self.during(abort, span) } else { abort })
    }

    fn operand(&mut self, shared: &Shared<Composite<'a>>, side: usize) -> Outcome<Value<'a>> {
        let composite = shared.get().ok_or_else(|| self.ill_typed("a strategy"))?;
        if let Some(known) = &*composite.operands[side].borrow() {
            return Ok(known.clone());
        }
        let value = self.eval(&composite.composition.operands[side], &composite.environment)?;
        composite.operands[side].replace(Some(value.clone()));
        if self.remembering.len() == self.remembering.capacity() {
            self.remembering.retain(|composite| composite.strong_count() > 0);
            self.remembering.reserve(self.remembering.len() + 64);
        }
        self.remembering.push(shared.downgrade());
        self.charge(4);
        Ok(value)
    }

    /// Applies a strategy to the children of a term, in order.
    pub fn traverse(
        &mut self,
        traversal: Traversal,
        strategy: &Value<'a>,
        input: &Value<'a>,
    ) -> Outcome<Value<'a>> {
        let term = &*self.term(input)?;
        let mut rewritten: [Option<Term>; 2] = [None, None];
        let mut failure = Value::Failure(None);
        for (slot, child) in rewritten.iter_mut().zip(term.children()) {
            match self.apply(strategy, &Value::Term(child.clone()))?.into_success() {
                Ok(output) => {
                    *slot = Some(self.settle(child, &output)?);
                    if traversal == Traversal::One {
                        break;
                    }
                }
                Err(other) if traversal == Traversal::All => return Ok(other),
                Err(other) => failure = blame::either(failure, other),
            }
        }
        if traversal != Traversal::All && rewritten.iter().all(Option::is_none) {
            return Ok(blame::below(failure));
        }
        self.rebuild(term, rewritten).map(Value::Rewritten)
    }
}
