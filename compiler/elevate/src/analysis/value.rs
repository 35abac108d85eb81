//! Abstract values. Each stands for a set of run-time values, and equal ones are stored once.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use risec_rise::{Name, Span, deep};
use rustc_hash::FxHashMap;

use super::Analysis;
use super::blame::Blame;
use super::inventory::Inventory;
use super::terms::State;
use crate::Builtin;
use crate::ast::{DefinitionId, Expr};

pub const SUCCESS: &str = "Success";
pub const FAILURE: &str = "Failure";
/// Not a value: it marks a strategy that gives none because it never ends.
pub const ENDLESS: &str = "endless";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Val(u32);

impl Val {
    pub const NEVER: Self = Self(0);
    pub const NIL: Self = Self(1);
    pub const UNIT: Self = Self(2);
    pub const ANYTHING: Self = Self(3);
}

/// A reference that is known by its address.
pub struct At<'a, T>(pub &'a T);

impl<T> Clone for At<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for At<'_, T> {}

impl<T> PartialEq for At<'_, T> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl<T> Eq for At<'_, T> {}

impl<T> Hash for At<'_, T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}

#[derive(PartialEq, Eq, Hash)]
pub enum Value<'a> {
    /// No value: evaluation aborts or goes on for ever.
    Never,
    /// Any value of the right type that holds and builds no more than this.
    Unknown(Inventory),
    Integer(i128),
    String(Name),
    Term(State),
    /// One of these variants, which are sorted by label.
    Cases(Vec<(&'a str, Val)>),
    /// Sorted by label.
    Record(Vec<(&'a str, Val)>),
    Nil,
    /// A list, or an environment with its innermost variable first.
    Cons(Val, Val),
    /// A lambda, a rule or a composition, with its environment.
    Function(At<'a, Expr>, Val),
    /// The slot of a recursive local.
    Recursive(At<'a, Expr>),
    Partial(At<'static, Builtin>, Vec<Val>),
    /// One of two functions.
    Either(Val, Val),
    /// A function that the user wrote as an argument here.
    Located(Span, Val),
    /// A strategy of the library, known by what the build found out about it.
    Summary(DefinitionId),
    /// The payload of a certain failure.
    Blame(Blame),
}

impl Value<'_> {
    pub fn is_function(&self) -> bool {
        matches!(
            self,
            Self::Function(..) | Self::Partial(..) | Self::Either(..) | Self::Located(..) | Self::Summary(_)
        )
    }
}

pub struct Values<'a> {
    all: Vec<Rc<Value<'a>>>,
    known: FxHashMap<Rc<Value<'a>>, Val>,
}

impl Default for Values<'_> {
    fn default() -> Self {
        let all = [Value::Never, Value::Nil, Value::Record(Vec::new()), Value::Unknown(Inventory::ALL)]
            .map(Rc::new);
        Self { known: all.iter().cloned().zip((0..).map(Val)).collect(), all: all.into() }
    }
}

impl<'a> Analysis<'a> {
    pub fn get(&self, value: Val) -> Rc<Value<'a>> {
        self.values.all[value.0 as usize].clone()
    }

    pub fn make(&mut self, value: Value<'a>) -> Val {
        if let Some(known) = self.values.known.get(&value) {
            return *known;
        }
        let (id, value) = (Val(self.values.all.len() as u32), Rc::new(value));
        self.values.all.push(value.clone());
        self.values.known.insert(value, id);
        id
    }

    pub fn with(&mut self, environment: Val, value: Val) -> Val {
        self.make(Value::Cons(value, environment))
    }

    /// The variable at `index`, and the environment that starts with it.
    pub fn local(&self, mut environment: Val, mut index: usize) -> (Val, Val) {
        while let Value::Cons(value, rest) = *self.values.all[environment.0 as usize] {
            if index == 0 {
                return (value, environment);
            }
            (environment, index) = (rest, index - 1);
        }
        (Val::ANYTHING, environment)
    }

    /// Anything that could be made from these values.
    pub fn unknown(&mut self, sources: &[Val]) -> Val {
        let inventory = sources.iter().fold(Inventory::NONE, |all, source| all | self.inventory(*source));
        self.make(Value::Unknown(inventory))
    }

    pub fn case(&mut self, label: &'a str, payload: Val) -> Val {
        if payload == Val::NEVER { Val::NEVER } else { self.make(Value::Cases(vec![(label, payload)])) }
    }

    pub fn failure(&mut self) -> Val {
        self.case(FAILURE, Val::UNIT)
    }

    pub fn truth(&mut self, may_hold: bool, may_not: bool) -> Val {
        let cases =
            [("False", may_not), ("True", may_hold)].into_iter().filter(|(_, is_possible)| *is_possible);
        self.cases(cases.map(|(label, _)| (label, Val::UNIT)).collect())
    }

    /// The payload of a variant, which is `NEVER` if it cannot have this label.
    pub fn payload(&mut self, value: Val, label: &str) -> Val {
        match &*self.get(value) {
            Value::Never => Val::NEVER,
            Value::Cases(cases) => {
                cases.iter().find(|case| case.0 == label).map_or(Val::NEVER, |case| case.1)
            }
            _ if label == ENDLESS => Val::NEVER,
            _ => self.unknown(&[value]),
        }
    }

    pub fn may_be(&mut self, value: Val, label: &str) -> bool {
        self.payload(value, label) != Val::NEVER
    }

    /// Whether a condition may hold, and whether it may not.
    pub fn verdicts(&mut self, condition: Val) -> (bool, bool) {
        let mut either = |first, second| self.may_be(condition, first) || self.may_be(condition, second);
        (either("True", SUCCESS), either("False", FAILURE))
    }

    /// A variant without one of its cases.
    pub fn except(&mut self, value: Val, label: &str) -> Val {
        match &*self.get(value) {
            Value::Cases(cases) => self.cases(cases.iter().filter(|case| case.0 != label).copied().collect()),
            Value::Never => value,
            _ if label == ENDLESS => value,
            _ if label == SUCCESS => self.failure(),
            _ => {
                let output = self.payload(value, SUCCESS);
                self.case(SUCCESS, output)
            }
        }
    }

    /// Only what cannot succeed has something to blame.
    fn cases(&mut self, mut cases: Vec<(&'a str, Val)>) -> Val {
        if cases.iter().any(|case| case.0 == SUCCESS) {
            cases.retain(|case| case.0 != ENDLESS);
            for (_, payload) in &mut cases {
                if let Value::Blame(_) = *self.get(*payload) {
                    *payload = Val::UNIT;
                }
            }
        }
        if cases.is_empty() { Val::NEVER } else { self.make(Value::Cases(cases)) }
    }

    /// A value that stands for all that the two do.
    pub fn join(&mut self, first: Val, second: Val) -> Val {
        if first == second || second == Val::NEVER {
            return first;
        }
        self.steps += 1;
        if self.is_exhausted() {
            return Val::ANYTHING;
        }
        match (&*self.get(first), &*self.get(second)) {
            (Value::Never, _) => second,
            (Value::Blame(one), Value::Blame(other)) if one.step.is_none() && other.step.is_some() => second,
            (Value::Blame(_), Value::Blame(_)) => first,
            (Value::Blame(_), _) if second == Val::UNIT => first,
            (_, Value::Blame(_)) if first == Val::UNIT => second,
            (Value::Term(one), Value::Term(other)) => {
                let state = self.join_states(*one, *other);
                self.make(Value::Term(state))
            }
            (Value::Cases(one), Value::Cases(other)) => {
                let mut cases = one.clone();
                for &(label, payload) in other {
                    match cases.binary_search_by_key(&label, |case| case.0) {
                        Ok(index) => cases[index].1 = deep(|| self.join(cases[index].1, payload)),
                        Err(index) => cases.insert(index, (label, payload)),
                    }
                }
                self.cases(cases)
            }
            (Value::Record(one), Value::Record(other))
                if one.iter().map(|f| f.0).eq(other.iter().map(|f| f.0)) =>
            {
                let fields =
                    one.iter().zip(other).map(|(a, b)| (a.0, deep(|| self.join(a.1, b.1)))).collect();
                self.make(Value::Record(fields))
            }
            (one, other) if one.is_function() && other.is_function() => {
                self.make(Value::Either(first, second))
            }
            _ => self.unknown(&[first, second]),
        }
    }
}
