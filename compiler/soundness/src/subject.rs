//! A definition as a strategy, with made-up arguments if it takes any.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use fastrand::Rng;
use risec_elevate::{Scope, Strategy};
use risec_rise::Source;

use crate::generate::{Hints, early};

const MOST_PARAMETERS: usize = 6;
/// Each is type-checked, which costs more than a trial.
const CHOICES_OF_ARGUMENTS: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sort {
    Number,
    String,
    Bool,
    Strategy,
    Term,
    Numbers,
    Strings,
}

const SORTS: [Sort; 7] =
    [Sort::Number, Sort::String, Sort::Bool, Sort::Strategy, Sort::Term, Sort::Numbers, Sort::Strings];

/// One choice of arguments.
#[derive(Default)]
pub struct Call {
    /// What follows the name.
    pub text: String,
    pub numbers: Vec<i64>,
    uses_term: bool,
}

pub struct Subject<'a> {
    scope: &'a Scope,
    name: String,
    pub calls: Vec<Call>,
    checked: RefCell<HashMap<String, Option<Rc<Strategy>>>>,
}

impl<'a> Subject<'a> {
    /// Gives nothing if no arguments of a known sort make the definition a strategy.
    pub fn new(scope: &'a Scope, name: String, hints: &Hints, rng: &mut Rng) -> Option<Self> {
        let mut subject = Self { scope, name, calls: Vec::new(), checked: RefCell::default() };
        // The type checker is asked about each parameter in turn.
        let mut sorts = Vec::new();
        while subject.strategy(&Call::of(&sorts, hints, rng), 0).is_none() {
            let fits = |&sort: &Sort| {
                let call = Call::of(&[&sorts[..], &[sort]].concat(), hints, rng);
                subject
                    .check(format!("lam term = (lam unused = Success term) ({}{})", subject.name, call.text))
                    .is_some()
            };
            let next = SORTS.into_iter().find(fits).filter(|_| sorts.len() < MOST_PARAMETERS)?;
            sorts.push(next);
        }
        subject.calls = (0..CHOICES_OF_ARGUMENTS).map(|_| Call::of(&sorts, hints, rng)).collect();
        Some(subject)
    }

    /// The strategy that applies the call to the function under `depth` applications.
    pub fn strategy(&self, call: &Call, depth: usize) -> Option<Rc<Strategy>> {
        self.check(call.expression(&self.name, depth))
    }

    fn check(&self, text: String) -> Option<Rc<Strategy>> {
        let check = |text: &String| {
            self.scope.clone().expression(Arc::new(Source::new("<strategy>", text))).ok().map(Rc::new)
        };
        self.checked.borrow_mut().entry(text).or_insert_with_key(check).clone()
    }
}

impl Call {
    fn of(sorts: &[Sort], hints: &Hints, rng: &mut Rng) -> Self {
        let mut call = Self { uses_term: sorts.contains(&Sort::Term), ..Self::default() };
        let word = |rng: &mut Rng| {
            format!(
                "{:?}",
                rng.choice(&hints.words)
                    .filter(|_| rng.bool())
                    .map_or(["x", "i"][rng.usize(..2)], |word| word)
            )
        };
        for sort in sorts {
            let argument = match sort {
                Sort::Number => {
                    let hint = early(&hints.numbers, rng).copied().filter(|_| rng.u8(..4) == 0);
                    let number = hint.unwrap_or([0, 1, 1, 2, 2, 2, 3, 3, 4, 4, 5, 8][rng.usize(..12)]);
                    call.numbers.push(number);
                    number.to_string()
                }
                Sort::String => word(rng),
                Sort::Bool => if rng.bool() { "True" } else { "False" }.into(),
                Sort::Strategy => if rng.bool() { "id" } else { "(idAfter <+ etaAbstraction <+ id)" }.into(),
                Sort::Term => "term".into(),
                Sort::Numbers => ["[1]", "[2, 1]", "[2, 2]", "[1, 3, 2]"][rng.usize(..4)].into(),
                Sort::Strings => {
                    format!("[{}]", (0..rng.usize(1..3)).map(|_| word(rng)).collect::<Vec<_>>().join(", "))
                }
            };
            call.text += &format!(" {argument}");
        }
        call
    }

    pub fn expression(&self, name: &str, depth: usize) -> String {
        let call = if self.uses_term {
            format!("lam term = {name}{} term", self.text)
        } else {
            format!("{name}{}", self.text)
        };
        (0..depth).fold(call, |inner, _| format!("function ({inner})"))
    }
}
