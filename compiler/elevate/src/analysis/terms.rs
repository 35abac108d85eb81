//! Abstract terms, and what rules do to them.
//!
//! Typing a built term may change it: an index gets a cast, size arithmetic is folded, a matched
//! lambda is reduced. The sets here allow for all of that.

use risec_rise::{Prim, Scalar, deep};

use super::Analysis;
use super::blame::{Blame, Need};
use super::eval::Fit;
use super::inventory::Inventory;
use super::sets::{Head, Set};
use super::value::{At, FAILURE, SUCCESS, Val, Value};
use crate::ast::{Binder, Role, Rule, Shape, Template, TermPattern};

/// A root that is larger than this is forgotten, and a union of two much sooner.
const ROOT_LIMIT: usize = 1000;
const UNION_LIMIT: usize = 100;

/// What is known of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct State {
    /// Holds the term.
    pub root: Set,
    /// Holds each of its subterms too, as after `normalize`.
    pub throughout: Set,
    pub inventory: Inventory,
}

impl State {
    pub const fn holding(inventory: Inventory) -> Self {
        Self { root: Set::ANY, throughout: Set::ANY, inventory }
    }
}

/// What a term needs to match a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Demand {
    pub set: Set,
    /// Whether every term of the set matches.
    pub is_exact: bool,
    pub prims: Inventory,
}

impl<'a> Analysis<'a> {
    pub fn state(&mut self, value: Val) -> State {
        match *self.get(value) {
            Value::Term(state) => state,
            _ => State::holding(self.inventory(value)),
        }
    }

    pub fn join_states(&mut self, first: State, second: State) -> State {
        let others = self.sets.conjuncts(second.throughout);
        let shared = self.sets.conjuncts(first.throughout);
        let shared = shared.iter().filter(|set| others.contains(set));
        let root = self.sets.or(first.root, second.root);
        State {
            throughout: shared.fold(Set::ANY, |all, set| self.sets.and(all, *set)),
            root: if root == first.root { root } else { self.sets.bounded(root, UNION_LIMIT) },
            inventory: first.inventory | second.inventory,
        }
    }

    /// The state of those terms that also lie in `set`, unless there is none.
    pub fn restricted(&mut self, mut state: State, set: Set) -> Option<State> {
        let facts = if self.inheritance(set).is_some() { [set].into() } else { self.sets.conjuncts(set) };
        for &fact in facts.iter() {
            if let Some((fact, prims)) = self.inheritance(fact) {
                state.throughout = self.sets.and(state.throughout, fact);
                state.inventory.prims &= prims;
            } else {
                state.root = self.sets.and(state.root, fact);
            }
        }
        state.root = self.sets.bounded(state.root, ROOT_LIMIT);
        (!self.sets.are_disjoint(state.root, state.throughout)).then_some(state)
    }

    /// For a set that holds its members' subterms: an equal set that is no intersection, so that
    /// no join takes it apart, and the primitives in it.
    fn inheritance(&mut self, set: Set) -> Option<(Set, u128)> {
        if !self.sets.is_recursive(set) {
            return None;
        }
        let sets = &mut self.sets;
        *self.inherited.entry(set).or_insert_with(|| {
            sets.is_hereditary(set).then(|| {
                let absent = Prim::SIMPLE.iter().filter(|prim| !sets.contains_leaf(set, Head::Prim(**prim)));
                let prims = !absent.fold(0, |bits, prim| bits | Inventory::of_prim(*prim).prims);
                (if sets.conjuncts(set).len() == 1 { set } else { sets.everywhere(set) }, prims)
            })
        })
    }

    /// Holds every term that the state stands for.
    pub fn extent(&mut self, state: State) -> Set {
        let absent = Prim::SIMPLE.iter().filter(|prim| !state.inventory.covers(Inventory::of_prim(**prim)));
        let absent: Vec<_> = absent.map(|prim| self.sets.headed(Head::Prim(*prim))).collect();
        let absent = self.sets.union(absent);
        let present = self.sets.not(absent);
        let present = self.sets.everywhere(present);
        let shaped = self.sets.and(state.root, state.throughout);
        self.sets.and(shaped, present)
    }

    pub fn demand(&mut self, pattern: &'a TermPattern) -> Demand {
        *self.demands.entry(At(pattern)).or_insert_with(|| {
            let (set, is_exact) = self.sets.matched_by(pattern);
            Demand { set, is_exact, prims: prims_of(&pattern.shape) }
        })
    }

    /// Adds the pattern's captures to `bound`, and gives the state of the terms that match.
    pub fn capture(&mut self, pattern: &'a TermPattern, value: Val, bound: &mut Val) -> (Fit, State) {
        let (state, demand) = (self.state(value), self.demand(pattern));
        let matching = state.inventory.covers(demand.prims).then(|| self.restricted(state, demand.set));
        let Some(matching) = matching.flatten() else { return (Fit::Never, state) };
        let mut roots = vec![Set::ANY; pattern.captures.len()];
        self.project(&pattern.shape, state.root, &mut roots);
        for (capture, root) in pattern.captures.iter().zip(roots) {
            let captured = match capture.role {
                Role::Binder => State::holding(Inventory { prims: 0, ..state.inventory }),
                _ => State { root, ..state },
            };
            let captured = self.make(Value::Term(captured));
            *bound = self.with(*bound, captured);
        }
        let is_certain = demand.is_exact && self.sets.is_subset(state.root, demand.set);
        (if is_certain { Fit::Always } else { Fit::Maybe }, matching)
    }

    fn project(&mut self, shape: &Shape, set: Set, roots: &mut [Set]) {
        let (head, parts) = match shape {
            _ if set == Set::ANY => return,
            Shape::Capture(index) => return roots[*index] = set,
            Shape::Lam(_, body) => (Head::Lam, [Some(body), None]),
            Shape::App(function, argument) => (Head::App, [Some(function), Some(argument)]),
            Shape::Let(_, value, body) => (Head::Let, [Some(value), Some(body)]),
            _ => return,
        };
        for (index, part) in parts.into_iter().flatten().enumerate() {
            let child = self.sets.child(set, head, index);
            deep(|| self.project(part, child, roots));
        }
    }

    pub fn rewrite(&mut self, rule: &'a Rule, mut environment: Val, input: Val) -> Val {
        let (fit, state) = self.capture(&rule.left, input, &mut environment);
        if fit == Fit::Never {
            let need = Need::Pattern(rule.left.text.clone(), self.demand(&rule.left));
            return self.blamed(Blame::new(need, Some(state)));
        }
        if let Some(condition) = &rule.condition {
            self.unmet = None;
            self.doubt += 1;
            let verdict = self.eval(condition, environment);
            self.doubt -= 1;
            if !self.verdicts(verdict).0 {
                let blame = self.blame(verdict).filter(|_| self.may_be(verdict, FAILURE));
                let blame = blame.or(self.unmet.take().map(|need| Blame::new(need, Some(state))));
                return match blame {
                    Some(blame) => self.blamed(blame),
                    None => self.failure(),
                };
            }
        }
        let output = if rule.keeps_term {
            self.make(Value::Term(state))
        } else {
            self.quote(&rule.right, environment)
        };
        let success = self.case(SUCCESS, output);
        let failure = if rule.is_guarded() || fit == Fit::Maybe { self.failure() } else { Val::NEVER };
        self.join(success, failure)
    }

    pub fn quote(&mut self, template: &'a Template, environment: Val) -> Val {
        let state = match template {
            // A captured term stays as it is. Any other value is a draft, whose state allows for typing.
            Template::Variable(index) => self.state(self.local(environment, *index).0),
            _ => self.fill(template, environment),
        };
        self.make(Value::Term(state))
    }

    fn fill(&mut self, template: &'a Template, environment: Val) -> State {
        self.steps += 1;
        let mut part = |template, environment| deep(|| self.fill(template, environment));
        let mut state = match template {
            Template::Variable(index) => self.state(self.local(environment, *index).0),
            Template::Splice(expr) => {
                let value = self.eval(expr, environment);
                self.state(value)
            }
            Template::Bool(value) => self.leaf(Some(Head::Bool(*value))),
            Template::Integer(value) => self.leaf(Head::integer(*value)),
            Template::Float(_) => self.leaf(None),
            Template::Prim(_) | Template::App(..) => self.fill_call(template, environment),
            Template::Lam(binder, body) => {
                let body = self.fill_under(binder, body, environment);
                State { root: self.sets.node(Head::Lam, [body.root, Set::ANY]), ..body }
            }
            Template::Let(binder, value, body) => {
                let value = part(value, environment);
                let inner = self.fill_under(binder, body, environment);
                let root = self.sets.node(Head::Let, [value.root, inner.root]);
                let root = if body.may_use_sizes() { Set::ANY } else { root };
                State { root, ..State::holding(value.inventory | inner.inventory) }
            }
        };
        (state.root, state.throughout) = (self.sets.bounded(state.root, ROOT_LIMIT), Set::ANY);
        if template.may_be_index() {
            let cast = self.sets.headed(Head::Prim(Prim::Cast(Scalar::I64)));
            let cast = self.sets.node(Head::App, [cast, state.root]);
            state.root = if state.root == Set::ANY { Set::ANY } else { self.sets.or(state.root, cast) };
        }
        state
    }

    fn leaf(&mut self, head: Option<Head>) -> State {
        State {
            root: head.map_or(Set::ANY, |head| self.sets.headed(head)),
            ..State::holding(Inventory::NONE)
        }
    }

    fn fill_under(&mut self, binder: &Binder, body: &'a Template, environment: Val) -> State {
        let name = match binder {
            Binder::Fresh(name) => self.names.inventory(name),
            Binder::Matched(index) => self.inventory(self.local(environment, *index).0),
        };
        let variable = self.make(Value::Term(State::holding(name)));
        let inner = self.with(environment, variable);
        let body = deep(|| self.fill(body, inner));
        State { inventory: body.inventory | name, ..body }
    }

    fn fill_call(&mut self, call: &'a Template, environment: Val) -> State {
        let (head, arguments) = call.spine();
        let (mut state, sizes) = match head {
            Template::Prim(prim) => {
                let state =
                    State { inventory: Inventory::of_prim(*prim), ..self.leaf(Some(Head::Prim(*prim))) };
                (state, prim.size_arguments())
            }
            _ => (deep(|| self.fill(head, environment)), 0),
        };
        for (index, argument) in arguments.into_iter().enumerate() {
            let filled = deep(|| self.fill(argument, environment));
            let is_folded = index < sizes && !matches!(argument, Template::Integer(_));
            state.root =
                self.sets.node(Head::App, [state.root, if is_folded { Set::ANY } else { filled.root }]);
            state.inventory = state.inventory | filled.inventory;
        }
        State { root: if call.stays_a_call() { state.root } else { Set::ANY }, ..state }
    }
}

fn prims_of(shape: &Shape) -> Inventory {
    deep(|| match shape {
        Shape::Prim(prim) => Inventory::of_prim(*prim),
        Shape::Lam(_, body) => prims_of(body),
        Shape::App(first, second) | Shape::Let(_, first, second) => prims_of(first) | prims_of(second),
        _ => Inventory::NONE,
    })
}

impl Template {
    pub(crate) fn spine(&self) -> (&Self, Vec<&Self>) {
        let (mut head, mut arguments) = (self, Vec::new());
        while let Self::App(function, argument) = head {
            arguments.push(&**argument);
            head = function;
        }
        arguments.reverse();
        (head, arguments)
    }

    /// Whether typing leaves this primitive, or application, with the head and arguments as written.
    pub(super) fn stays_a_call(&self) -> bool {
        match self.spine() {
            (Self::Prim(prim @ (Prim::If | Prim::And | Prim::Or)), arguments) => {
                arguments.len() == prim.arity()
            }
            (Self::Prim(Prim::MakeArray(_)), _) => false,
            (Self::Prim(prim), arguments) => arguments.len() <= prim.arity(),
            (head, _) => matches!(head, Self::Lam(..)),
        }
    }

    /// Whether a size argument could be in this, which makes typing drop a `let` that it uses.
    pub(super) fn may_use_sizes(&self) -> bool {
        deep(|| match self {
            Self::Splice(_) => true,
            Self::Prim(prim) => prim.size_arguments() > 0,
            Self::App(function, _) if matches!(**function, Self::Variable(_)) => true,
            Self::Lam(_, body) => body.may_use_sizes(),
            Self::App(first, second) | Self::Let(_, first, second) => {
                first.may_use_sizes() || second.may_use_sizes()
            }
            _ => false,
        })
    }

    fn may_be_index(&self) -> bool {
        use Prim::*;
        match self.spine() {
            (Self::Prim(prim), arguments) if arguments.len() == prim.arity() => {
                let is_array =
                    prim.is_map() || matches!(prim, Join | Split | Transpose | Zip | Slide | Range);
                !is_array && !matches!(prim, Add | Sub | Mul | Div | Fma | MakePair | Cast(_))
            }
            (Self::Prim(_) | Self::Bool(_), _) => false,
            (Self::Lam(..), arguments) => !arguments.is_empty(),
            _ => true,
        }
    }
}
