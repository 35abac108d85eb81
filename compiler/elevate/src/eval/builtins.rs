//! The functions that Rust supplies to strategies.

use std::cmp::Ordering;
use std::fmt;
use std::ops::Index;
use std::rc::Rc;

use risec_rise::{Draft, Name, Term, accumulation};

use super::blame::Blame;
use super::compose::Traversal;
use super::machine::{Machine, Outcome};
use super::number::Number;
use super::value::{Chain, Value};
use super::{drafts, instructions, queries, search, tuning, typecase};

type Run = for<'v, 'a> fn(&mut Machine<'a>, Arguments<'v, 'a>) -> Outcome<Value<'a>>;

/// A function written in Rust. Any definition of the same name shadows it.
pub struct Builtin {
    pub name: &'static str,
    pub type_text: &'static str,
    pub doc: &'static str,
    /// How many arguments it takes before it runs, the term of a strategy included.
    pub arity: usize,
    pub(super) run: Run,
}

impl fmt::Debug for Builtin {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name)
    }
}

#[derive(Clone, Copy)]
pub struct Arguments<'v, 'a> {
    earlier: &'v Chain<'a>,
    last: &'v Value<'a>,
    count: usize,
}

impl<'v, 'a> Arguments<'v, 'a> {
    pub fn new(earlier: &'v Chain<'a>, last: &'v Value<'a>, count: usize) -> Self {
        Self { earlier, last, count }
    }
}

impl<'a> Index<usize> for Arguments<'_, 'a> {
    type Output = Value<'a>;

    fn index(&self, index: usize) -> &Value<'a> {
        if index + 1 == self.count { self.last } else { self.earlier.at(self.count - 2 - index) }
    }
}

impl<'a> Machine<'a> {
    pub fn string(&self, value: &Value<'a>) -> Outcome<Name> {
        if let Value::String(text) = value { Ok(text.clone()) } else { Err(self.ill_typed("a string")) }
    }

    pub fn number<'v>(&self, value: &'v Value<'a>) -> Outcome<&'v Number> {
        if let Value::Number(number) = value { Ok(number) } else { Err(self.ill_typed("a number")) }
    }

    fn extreme(&mut self, side: Ordering, arguments: Arguments<'_, 'a>) -> Outcome<Value<'a>> {
        let (first, second) = (self.number(&arguments[0])?, self.number(&arguments[1])?);
        self.charge(first.cost() + second.cost());
        first.extreme(side, second).map(Value::Number).map_err(|message| self.abort(message))
    }

    /// Asks a question that may look at the whole of a term.
    fn inspect(&mut self, value: &Value<'a>, test: fn(&Term) -> bool) -> Outcome<Value<'a>> {
        let term = self.term(value)?;
        self.charge(term.node_count() as usize / 2);
        Ok(Value::Bool(test(&term)))
    }
}

macro_rules! table {
    ($(#[doc = $doc:literal] $name:literal / $arity:literal : $type_text:literal => $run:expr;)*) => {
        pub static TABLE: &[Builtin] = &[$(
            Builtin { name: $name, type_text: $type_text, doc: $doc.trim_ascii(), arity: $arity, run: $run },
        )*];
    };
}
pub(super) use table;

/// Every builtin.
pub fn builtins() -> impl Iterator<Item = &'static Builtin> {
    [TABLE, search::TABLE, tuning::TABLE, typecase::TABLE, instructions::TABLE].into_iter().flatten()
}

table! {
    /// Applies the strategy to the first child on which it succeeds.
    "one" / 2: "Strategy -> Strategy" => |machine, given| machine.traverse(Traversal::One, &given[0], &given[1]);
    /// Applies the strategy to every child, and fails if it fails on any.
    "all" / 2: "Strategy -> Strategy" => |machine, given| machine.traverse(Traversal::All, &given[0], &given[1]);
    /// Applies the strategy to every child, and needs one success.
    "some" / 2: "Strategy -> Strategy" => |machine, given| machine.traverse(Traversal::Some, &given[0], &given[1]);

    /// A new variable with this name, typed by the binder that it is given to.
    "fresh" / 1: "String -> Rise" => |machine, given| {
        machine.rise_value(Rc::new(Draft::Var(queries::named_variable(machine, &given[0])?)))
    };
    /// A new variable with this name and the type of the term.
    "freshLike" / 2: "String -> Rise -> Rise" => |machine, given| {
        let like = machine.term(&given[1])?;
        Ok(Value::Term(Term::var(queries::named_variable(machine, &given[0])?, like.ty().clone(), like.span())))
    };
    /// `lambda x body` is `fun(x => body)`.
    "lambda" / 2: "Rise -> Rise -> Rise" => |machine, given| {
        let draft = Draft::Lam(machine.variable(&given[0])?, machine.draft(&given[1])?);
        machine.rise_value(Rc::new(draft))
    };
    /// `letIn x value body` is `let x = value in body`.
    "letIn" / 3: "Rise -> Rise -> Rise -> Rise" => |machine, given| {
        let draft = Draft::Let(machine.variable(&given[0])?, machine.draft(&given[1])?, machine.draft(&given[2])?);
        machine.rise_value(Rc::new(draft))
    };
    /// `substitute x value term` replaces the variable, capturing none. The value may have another type.
    "substitute" / 3: "Rise -> Rise -> Rise -> Rise" => |machine, given| {
        let var = machine.variable(&given[0])?;
        machine.substitute(&var, &given[1], &given[2])
    };
    /// Gives the binder of a `fun` or `let` this name. Any other term stays as it is.
    "renameBinder" / 2: "String -> Rise -> Rise" => queries::rename_binder;
    /// The name of a variable, or of the binder of a `fun` or `let`; otherwise `""`.
    "nameOf" / 1: "Rise -> String" => queries::name_of;
    /// The children of a term, in the order of `all`. Unlike a pattern, this renames no binder.
    "subterms" / 1: "Rise -> [Rise]" => |machine, given| {
        let term = machine.term(&given[0])?;
        Ok(Value::List(Chain::of(term.children().cloned().map(Value::Term), Chain::EMPTY)))
    };
    /// The variable that a `fun` or `let` binds, as `subterms` shows it. Any other term is an error.
    "binderOf" / 1: "Rise -> Rise" => queries::binder_of;
    /// Whether the variable is free in the term.
    "freeIn" / 2: "Rise -> Rise -> Bool" => |machine, given| {
        let var = machine.variable(&given[0])?;
        Ok(Value::Bool(drafts::mentions(&*machine.draft(&given[1])?, &var)))
    };
    /// How often the variable is free in the term.
    "occurrences" / 2: "Rise -> Rise -> Number" => |machine, given| {
        let var = machine.variable(&given[0])?;
        let count = drafts::occurrences(&*machine.draft(&given[1])?, &var);
        machine.charge(4 * count);
        Ok(Value::integer(count))
    };
    /// The free variables of a term, oldest first.
    "freeVariables" / 1: "Rise -> [Rise]" => queries::free_variables;
    /// Whether two terms differ at most in the names of their binders.
    "alphaEq" / 2: "Rise -> Rise -> Bool" => |machine, given| {
        let typed = usize::from(!matches!(given[0], Value::Term(_)));
        let term = machine.term(&given[typed])?;
        machine.is_same_term(&given[1 - typed], &term).map(Value::Bool)
    };
    /// The number of nodes in a term.
    "nodeCount" / 1: "Rise -> Number" => |machine, given| Ok(Value::integer(machine.term(&given[0])?.node_count()));
    /// Whether a term only rearranges data, so that it needs no loop.
    "isView" / 1: "Rise -> Bool" => |machine, given| machine.inspect(&given[0], Term::is_view);
    /// Whether evaluating a term may raise a run-time error.
    "canFail" / 1: "Rise -> Bool" => |machine, given| machine.inspect(&given[0], Term::can_fail);
    /// Whether a fold's step adds into its accumulator with an associative and commutative operator.
    "accumulates" / 1: "Rise -> Bool" => |machine, given| machine.inspect(&given[0], |step| accumulation(step).is_some());

    /// The RISE type of a term.
    "typeOf" / 1: "Rise -> Type" => |machine, given| {
        machine.charge(20);
        Ok(queries::type_value(machine.term(&given[0])?.ty()))
    };
    /// Whether two terms have the same RISE type.
    "sameType" / 2: "Rise -> Rise -> Bool" => |machine, given| {
        Ok(Value::Bool(machine.term(&given[0])?.ty() == machine.term(&given[1])?.ty()))
    };
    /// The length of an array or vector, or the bound of an index. Any other term is an error.
    "lengthOf" / 1: "Rise -> Number" => queries::length_of;
    /// The bytes of the widest scalar in a term's type. An index has 8.
    "elementBytes" / 1: "Rise -> Number" => |machine, given| {
        Ok(Value::integer(queries::widest_scalar(machine.term(&given[0])?.ty())))
    };
    /// The bytes that storing a term's value takes.
    "bytesOf" / 1: "Rise -> Number" => queries::bytes_of;
    /// The value of a size or of an integer literal. Any other term is an error.
    "sizeOf" / 1: "Rise -> Number" => |machine, given| match queries::number_of(machine, given)? {
        Value::Number(Number::Float(value)) => Err(machine.abort(format!("expected a size, found `{value:?}`"))),
        size => Ok(size),
    };
    /// The value of a numeric literal or of a size. Any other term is an error.
    "numberOf" / 1: "Rise -> Number" => queries::number_of;
    /// The numbers in a table of constants, row by row. Any other term has none.
    "numbersOf" / 1: "Rise -> [Number]" => queries::numbers_of;

    /// Whether a number depends on no unknown size.
    "isKnown" / 1: "Number -> Bool" => |machine, given| {
        Ok(Value::Bool(!matches!(machine.number(&given[0])?, Number::Symbolic(_))))
    };
    /// The smaller number.
    "min" / 2: "Number -> Number -> Number" => |machine, given| machine.extreme(Ordering::Less, given);
    /// The larger number.
    "max" / 2: "Number -> Number -> Number" => |machine, given| machine.extreme(Ordering::Greater, given);
    /// A number as text.
    "showNumber" / 1: "Number -> String" => |machine, given| Ok(Value::String(machine.number(&given[0])?.to_string().into()));

    /// The processor: its vector width, its vector registers, its caches in bytes, and `--strict-float`.
    "target" / 0: "{VectorBytes: Number, Registers: Number, L1: Number, L2: Number, L3: Number, StrictFloat: Bool}"
        => queries::target;
    /// Whether the processor has the feature of this name.
    "hasFeature" / 1: "String -> Bool" => |machine, given| {
        let wanted = machine.string(&given[0])?;
        Ok(Value::Bool(machine.target.features.iter().any(|feature| **feature == *wanted)))
    };

    /// A `Failure` with a reason.
    "failWith" / 1: "String -> <Failure | r>" => |machine, given| {
        let reason = machine.string(&given[0])?;
        Ok(machine.failure(|| Blame { reason: Some(reason), progress: 1, ..Blame::default() }))
    };
    /// `describe wanted s` is `s`, but its failure reads "wanted ...", with the term that it was given.
    "describe" / 3: "String -> (a -> <Failure | r>) -> a -> <Failure | r>" => queries::describe;
    /// The strategy, except that it fails where it would pass a limit, or take half the steps that are left.
    "withinLimits" / 2: "Strategy -> Strategy" => |machine, given| {
        let result = machine.within_limits(|machine| machine.apply(&given[0], &given[1]))?;
        let reason = || Blame { reason: Some("it passes a limit".into()), progress: 1, ..Blame::default() };
        Ok(result.unwrap_or_else(|| machine.failure(reason)))
    };
    /// Ends the whole run with an error, which no choice catches.
    "abort" / 1: "String -> a" => |machine, given| Err(machine.abort(&*machine.string(&given[0])?));
}
