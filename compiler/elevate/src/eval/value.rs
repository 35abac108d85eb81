//! Run-time values. They borrow the syntax tree.

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use risec_rise::{Name, Term, deep};

use super::Builtin;
use super::blame::Blame;
use super::drafts::Pending;
use super::number::Number;
use super::promises::Promised;
use crate::ast::{Composition, DefinitionId, Expr, Rule};

#[derive(Clone)]
pub enum Value<'a> {
    Number(Number),
    String(Name),
    /// `True` or `False`.
    Bool(bool),
    Term(Term),
    Draft(Rc<Pending>),
    /// `Success` of a typed term, which needs no allocation.
    Rewritten(Term),
    /// Only a run that explains itself gives reasons.
    Failure(Option<Rc<Blame>>),
    /// Any other variant. An empty payload is `{}`.
    Variant(&'a str, Shared<Value<'a>>),
    Record(Shared<Vec<(&'a str, Value<'a>)>>),
    List(Chain<'a>),
    /// The body of a lambda, and its environment.
    Closure(&'a Expr, Chain<'a>),
    Rule(&'a Rule, Chain<'a>),
    Composite(Shared<Composite<'a>>),
    /// A strategy whose results are checked against its contract.
    Promised(Shared<Promised<'a>>),
    Partial(&'static Builtin, Chain<'a>),
    /// A declared type, and the arguments that it has so far.
    TypeFunction(DefinitionId, Chain<'a>),
    /// The slot of a recursive local. Each use evaluates it afresh, so that no environment is a cycle.
    Recursive(&'a Expr),
}

/// `a ; b` or a choice, which evaluates each operand when a term first reaches it.
pub struct Composite<'a> {
    pub composition: &'a Composition,
    pub environment: Chain<'a>,
    pub operands: [RefCell<Option<Value<'a>>>; 2],
}

/// An optional `Rc` that can be dropped however deeply values nest.
pub struct Shared<T>(Option<Rc<T>>);

/// A list, or an environment with its innermost variable first.
pub type Chain<'a> = Shared<Link<'a>>;

pub struct Link<'a> {
    pub value: Value<'a>,
    pub rest: Chain<'a>,
}

impl<T> Shared<T> {
    pub const EMPTY: Self = Self(None);

    pub fn new(value: T) -> Self {
        Self(Some(Rc::new(value)))
    }

    pub fn get(&self) -> Option<&T> {
        self.0.as_deref()
    }

    pub fn downgrade(&self) -> Weak<T> {
        self.0.as_ref().map_or(Weak::new(), Rc::downgrade)
    }

    fn address(&self) -> usize {
        self.0.as_ref().map_or(0, |value| Rc::as_ptr(value) as usize)
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Drop for Shared<T> {
    fn drop(&mut self) {
        if let Some(last) = self.0.take_if(|value| Rc::strong_count(value) == 1) {
            deep(|| drop(last));
        }
    }
}

impl<'a> Chain<'a> {
    pub fn with(self, value: Value<'a>) -> Self {
        Self::new(Link { value, rest: self })
    }

    /// The chain without its first `count` values.
    pub fn skip(&self, count: usize) -> &Self {
        (0..count).fold(self, |chain, _| chain.get().map_or(chain, |link| &link.rest))
    }

    pub fn at(&self, index: usize) -> &Value<'a> {
        &self.skip(index).get().expect("the parser resolved this index").value
    }

    pub fn values(&self) -> impl Iterator<Item = &Value<'a>> {
        std::iter::successors(self.get(), |link| link.rest.get()).map(|link| &link.value)
    }

    pub fn of(values: impl DoubleEndedIterator<Item = Value<'a>>, rest: Self) -> Self {
        values.rfold(rest, Self::with)
    }
}

impl<'a> Value<'a> {
    pub const UNIT: Self = Self::Record(Shared::EMPTY);

    pub fn variant(label: &'a str, payload: Self) -> Self {
        let is_unit = matches!(&payload, Self::Record(fields) if fields.get().is_none_or(Vec::is_empty));
        match (label, payload) {
            ("Success", Self::Term(term)) => Self::Rewritten(term),
            ("Failure", _) if is_unit => Self::Failure(None),
            ("True" | "False", _) if is_unit => Self::Bool(label == "True"),
            _ if is_unit => Self::Variant(label, Shared::EMPTY),
            (_, payload) => Self::Variant(label, Shared::new(payload)),
        }
    }

    pub fn record(fields: impl Into<Vec<(&'a str, Self)>>) -> Self {
        Self::Record(Shared::new(fields.into()))
    }

    pub fn integer(value: impl TryInto<i128>) -> Self {
        Self::Number(Number::Integer(value.try_into().unwrap_or(i128::MAX)))
    }

    pub fn fields(&self) -> &[(&'a str, Self)] {
        match self {
            Self::Record(fields) => fields.get().map_or(&[], Vec::as_slice),
            _ => &[],
        }
    }

    pub fn field(&self, label: &str) -> Option<&Self> {
        self.fields().iter().find(|(other, _)| *other == label).map(|(_, value)| value)
    }

    /// The payload of a `Success`, or else the value itself.
    pub fn into_success(self) -> Result<Self, Self> {
        match self {
            Self::Rewritten(term) => Ok(Self::Term(term)),
            Self::Variant("Success", payload) => Ok(payload.get().cloned().unwrap_or(Self::UNIT)),
            other => Err(other),
        }
    }

    pub fn is_failure(&self) -> bool {
        matches!(self, Self::Failure(_))
    }

    /// Whether a condition holds: this is `True` or a `Success`.
    pub fn holds(&self) -> bool {
        matches!(self, Self::Bool(true) | Self::Rewritten(_) | Self::Variant("Success", _))
    }

    /// Tells apart the values that can stand for terms.
    pub fn identity(&self) -> Option<usize> {
        match self {
            Self::Term(term) => Some(term.address()),
            Self::Draft(pending) => Some(Rc::as_ptr(pending) as usize),
            Self::Variant(_, payload) => Some(payload.address()),
            _ => None,
        }
    }
}
