//! Applying functions: remembering results, and finding the fixed points of recursive strategies.

use risec_rise::deep;
use rustc_hash::FxHashMap;

use super::Analysis;
use super::blame::{Blame, Need};
use super::sets::Set;
use super::terms::State;
use super::value::{At, SUCCESS, Val, Value};
use crate::ast::{Expr, ExprKind};

const DEPTH_LIMIT: usize = 600;
/// After this many rounds towards a fixed point the shape of the result's root is forgotten.
const EXACT_ROUNDS: usize = 2;
const ROUNDS: usize = 8;
const SETTLED: usize = usize::MAX;

type Application = (Val, Val);

/// A strategy that is being applied.
struct Frame {
    application: Application,
    /// What a recursive use gives in this round.
    guess: Val,
    was_guessed: bool,
}

/// The applications under way, and the results that rely on guesses about them.
pub struct Pending {
    frames: Vec<Frame>,
    /// Each with the outermost frame that it relies on.
    results: FxHashMap<Application, (Val, usize)>,
    order: Vec<Application>,
    relies_on: usize,
}

impl Default for Pending {
    fn default() -> Self {
        Self { frames: Vec::new(), results: FxHashMap::default(), order: Vec::new(), relies_on: SETTLED }
    }
}

impl<'a> Analysis<'a> {
    /// Explores a level deeper. Past the limit, the result is anything that `sources` could make.
    pub fn deeper(&mut self, sources: &[Val], explore: impl FnOnce(&mut Self) -> Val) -> Val {
        if self.depth == DEPTH_LIMIT {
            return self.unknown(sources);
        }
        self.depth += 1;
        let result = deep(|| explore(self));
        self.depth -= 1;
        result
    }

    /// The value of an expression, apart from any guess, so that it can be kept.
    pub fn constant(&mut self, expr: &'a Expr, environment: Val) -> Val {
        if let Some(known) = self.constants.get(&(At(expr), environment)) {
            return *known;
        }
        let pending = std::mem::take(&mut self.pending);
        let value = self.deeper(&[Val::ANYTHING], |analysis| analysis.eval(expr, environment));
        self.pending = pending;
        self.constants.insert((At(expr), environment), value);
        value
    }

    /// Applies any function. A lambda that calls itself on an undecided branch is not followed.
    pub fn call(&mut self, function: Val, argument: Val) -> Val {
        if argument == Val::NEVER {
            return Val::NEVER;
        }
        match *self.get(function) {
            Value::Function(code, environment) if let ExprKind::Lam(_, body) = &code.0.kind => {
                if let ExprKind::Lam(..) | ExprKind::Compose(_) | ExprKind::Rule(_) = body.kind {
                    let inner = self.with(environment, argument);
                    return self.eval(body, inner);
                }
                if self.calls.iter().any(|(other, doubt)| *other == code && *doubt < self.doubt) {
                    return self.unknown(&[function, argument]);
                }
                self.calls.push((code, self.doubt));
                let result =
                    self.remembered((function, argument), |analysis| analysis.apply(function, argument));
                self.calls.pop();
                result
            }
            Value::Function(..) => self.run(function, argument),
            _ => self.deeper(&[function, argument], |analysis| {
                analysis.apply_with(Self::call, function, argument)
            }),
        }
    }

    /// Applies a function that is used as a strategy.
    pub fn run(&mut self, strategy: Val, mut input: Val) -> Val {
        self.steps += 1 + self.pending.frames.len() / 32;
        if input == Val::NEVER {
            return Val::NEVER;
        }
        if self.is_exhausted() {
            return Val::ANYTHING;
        }
        let frames = &self.pending.frames;
        if let Some(index) = frames.iter().rposition(|frame| frame.application.0 == strategy) {
            let earlier = frames[index].application.1;
            let joined = self.join(earlier, input);
            input = self.widened(joined);
            if input == earlier {
                self.pending.relies_on = self.pending.relies_on.min(index);
                self.pending.frames[index].was_guessed = true;
                return self.pending.frames[index].guess;
            }
        }
        self.remembered((strategy, input), |analysis| analysis.fixed_point(strategy, input))
    }

    fn remembered(&mut self, application: Application, work_out: impl FnOnce(&mut Self) -> Val) -> Val {
        if let Some(known) = self.results.get(&application) {
            return *known;
        }
        if let Some(&(result, frame)) = self.pending.results.get(&application) {
            self.pending.relies_on = self.pending.relies_on.min(frame);
            return result;
        }
        let outer = std::mem::replace(&mut self.pending.relies_on, SETTLED);
        let result = self.deeper(&[application.0, application.1], work_out);
        if self.pending.relies_on == SETTLED {
            self.results.insert(application, result);
        } else {
            self.pending.results.insert(application, (result, self.pending.relies_on));
            self.pending.order.push(application);
        }
        self.pending.relies_on = self.pending.relies_on.min(outer);
        result
    }

    /// Starts from "no result", and goes round until the guess for recursive uses covers the result.
    fn fixed_point(&mut self, strategy: Val, input: Val) -> Val {
        let (index, start) = (self.pending.frames.len(), self.pending.order.len());
        self.pending.frames.push(Frame {
            application: (strategy, input),
            guess: Val::NEVER,
            was_guessed: false,
        });
        let mut round = 0;
        let result = loop {
            let result = self.apply(strategy, input);
            let Frame { guess, was_guessed, .. } = self.pending.frames[index];
            let mut next =
                if was_guessed { self.join(guess, result) } else { return self.leave(start, result) };
            if next == guess {
                break guess;
            }
            for stale in self.pending.order.split_off(start) {
                self.pending.results.remove(&stale);
            }
            round += 1;
            if round == ROUNDS {
                break self.unknown(&[strategy, input]);
            }
            if round > EXACT_ROUNDS && self.may_be(next, SUCCESS) {
                let output = self.payload(next, SUCCESS);
                let output = self.widened(output);
                let success = self.case(SUCCESS, output);
                next = self.join(next, success);
            }
            self.pending.frames[index].guess = next;
        };
        if result == Val::NEVER && self.pending.relies_on >= index {
            let endless = self.blamed(Blame::new(Need::End, None));
            return self.leave(start, endless);
        }
        self.leave(start, result)
    }

    /// Ends the innermost frame. What relied on its guess now relies on whatever it did.
    fn leave(&mut self, start: usize, result: Val) -> Val {
        let pending = &mut self.pending;
        pending.frames.pop();
        if pending.relies_on >= pending.frames.len() {
            pending.relies_on = SETTLED;
            for application in pending.order.drain(start..) {
                self.results
                    .extend(pending.results.remove(&application).map(|(result, _)| (application, result)));
            }
        } else {
            self.steps += (pending.order.len() - start) / 8;
            for application in &pending.order[start..] {
                pending.results.entry(*application).and_modify(|(_, frame)| *frame = pending.relies_on);
            }
        }
        result
    }

    /// Forgets what could grow without end.
    fn widened(&mut self, value: Val) -> Val {
        match *self.get(value) {
            Value::Term(state) => self.make(Value::Term(State { root: Set::ANY, ..state })),
            _ => self.unknown(&[value]),
        }
    }

    fn apply(&mut self, function: Val, argument: Val) -> Val {
        self.apply_with(Self::run, function, argument)
    }

    /// `again` applies the functions that this one merely wraps.
    fn apply_with(&mut self, again: fn(&mut Self, Val, Val) -> Val, function: Val, argument: Val) -> Val {
        match &*self.get(function) {
            Value::Never => Val::NEVER,
            Value::Function(code, environment) => match &code.0.kind {
                ExprKind::Lam(_, body) => {
                    let inner = self.with(*environment, argument);
                    self.eval(body, inner)
                }
                ExprKind::Rule(rule) => self.rewrite(rule, *environment, argument),
                ExprKind::Compose(composition) => self.compose(function, composition, *environment, argument),
                _ => self.unknown(&[function, argument]),
            },
            Value::Partial(builtin, given) => self.builtin(builtin.0, [&given[..], &[argument]].concat()),
            Value::Summary(id) => self.summarised(*id, argument),
            Value::Either(first, second) => {
                self.doubt += 1;
                let [first, second] = [*first, *second].map(|function| again(self, function, argument));
                self.doubt -= 1;
                self.join(first, second)
            }
            Value::Located(span, inner) => {
                let result = again(self, *inner, argument);
                self.record(*span, result);
                result
            }
            _ => self.unknown(&[function, argument]),
        }
    }
}
