//! Terms as variants, and variants as drafts.

use std::rc::Rc;

use risec_rise::{Draft, Kind, Literal, Prim, Term, Var};
use rustc_hash::FxHashMap;

use super::machine::{Machine, Outcome};
use super::number::Number;
use super::rules::{binder_term, variable_of};
use super::value::Value;
use crate::types::{primitive_label, primitive_labelled};

/// The numbers of a program's variables start here, so the small ones that a strategy writes capture none.
const FIRST_VARIABLE: i128 = 1 << 40;

/// The variables that a strategy has seen as numbers.
#[derive(Default)]
pub struct VariableNumbers {
    terms: Vec<Term>,
    indices: FxHashMap<Var, usize>,
}

impl VariableNumbers {
    fn number<'a>(&mut self, var: &Var, term: &Term) -> Value<'a> {
        let index = *self.indices.entry(var.clone()).or_insert_with(|| {
            self.terms.push(term.clone());
            self.terms.len() - 1
        });
        Value::integer(FIRST_VARIABLE + index as i128)
    }

    fn term(&self, number: i128) -> Option<&Term> {
        self.terms.get(usize::try_from(number.checked_sub(FIRST_VARIABLE)?).ok()?)
    }
}

pub fn term_label(term: &Term) -> &'static str {
    match term.kind() {
        Kind::Var(_) => "Id",
        Kind::Lam(..) => "Lam",
        Kind::App(..) => "App",
        Kind::Let(..) => "Let",
        Kind::Prim(_) => "Primitive",
        Kind::Literal(_) => "Literal",
        Kind::Size(_) => "Size",
    }
}

impl<'a> Machine<'a> {
    /// The payload of a term's variant. A binder gets a new identity, as in a rule.
    pub fn unfold(&mut self, term: &Term) -> Value<'a> {
        self.charge(8);
        let child = |term: &Term| Value::Term(term.clone());
        let mut open = |binder: &Var, body: &Term| {
            let renewed = binder.renewed();
            let number = self.variables.number(&renewed, &binder_term(term, renewed.clone()));
            [("Param", number), ("Body", Value::Term(self.renamed(body, binder, &renewed)))]
        };
        match term.kind() {
            Kind::Lam(binder, body) => Value::record(open(binder, body)),
            Kind::Let(binder, value, body) => {
                let [parameter, body] = open(binder, body);
                Value::record([parameter, ("Value", child(value)), body])
            }
            Kind::Var(var) => Value::record([("Name", self.variables.number(var, term))]),
            Kind::App(function, argument) => {
                Value::record([("Fun", child(function)), ("Arg", child(argument))])
            }
            Kind::Prim(prim @ Prim::MakeArray(length)) => {
                Value::variant(primitive_label(*prim), Value::integer(*length))
            }
            Kind::Prim(prim) => Value::variant(primitive_label(*prim), Value::UNIT),
            Kind::Size(size) => Value::Number(size.into()),
            Kind::Literal(Literal::Bool(value)) => Value::variant("Bool", Value::Bool(*value)),
            Kind::Literal(_) => match Number::of_term(term) {
                Some(number) => Value::variant("Number", Value::Number(number)),
                None => Value::variant("Table", child(term)),
            },
        }
    }

    /// The draft that a variant spells. `binders` are the `Param`s around it.
    pub fn fold(&mut self, value: &Value<'a>, binders: &mut Vec<(i128, Var)>) -> Outcome<Rc<Draft>> {
        let malformed = |machine: &Self| machine.abort("this strategy built a value that is not a RISE term");
        let (label, payload) = match value {
            Value::Term(_) | Value::Draft(_) => return self.draft(value),
            Value::Variant(label, payload) => (*label, payload.get().ok_or_else(|| malformed(self))?),
            _ => return Err(malformed(self)),
        };
        let part = |machine: &mut Self, label, binders: &mut _| {
            let field = payload.field(label).ok_or_else(|| malformed(machine))?;
            machine.charge(4);
            machine.step(|machine| machine.fold(field, binders))
        };
        let number = |machine: &Self, label| match payload.field(label) {
            Some(Value::Number(Number::Integer(number))) => Ok(*number),
            _ => Err(malformed(machine)),
        };
        let under_binder = |machine: &mut Self, binders: &mut Vec<_>| -> Outcome<_> {
            let number = number(machine, "Param")?;
            let known = machine.variables.term(number).and_then(variable_of);
            let var = known.cloned().unwrap_or_else(|| Var::fresh("x"));
            binders.push((number, var.clone()));
            let body = part(machine, "Body", binders)?;
            binders.pop();
            Ok((var, body))
        };
        Ok(Rc::new(match (label, payload) {
            ("App", _) => Draft::App(part(self, "Fun", binders)?, part(self, "Arg", binders)?),
            ("Lam", _) => under_binder(self, binders).map(|(var, body)| Draft::Lam(var, body))?,
            ("Let", _) => {
                let (var, body) = under_binder(self, binders)?;
                Draft::Let(var, part(self, "Value", binders)?, body)
            }
            ("Id", _) => {
                let number = number(self, "Name")?;
                match (binders.iter().rfind(|(other, _)| *other == number), self.variables.term(number)) {
                    (Some((_, var)), _) => Draft::Var(var.clone()),
                    (None, Some(term)) => Draft::Term(term.clone()),
                    _ => return Err(self.abort(format!("no `Param` binds `Id {{Name: {number}}}`"))),
                }
            }
            ("Size", Value::Number(number)) => Draft::Size(number.size().ok_or_else(|| malformed(self))?),
            ("Primitive", Value::Variant(label, payload)) => Draft::Prim(
                match payload.get() {
                    Some(Value::Number(Number::Integer(length))) => {
                        u16::try_from(*length).ok().map(|length| Prim::MakeArray(length.into()))
                    }
                    _ => primitive_labelled(label),
                }
                .ok_or_else(|| malformed(self))?,
            ),
            ("Literal", Value::Variant(_, payload)) => match payload.get() {
                Some(Value::Bool(value)) => Draft::Bool(*value),
                Some(value) => return self.step(|machine| machine.draft(value)),
                None => return Err(malformed(self)),
            },
            _ => return Err(malformed(self)),
        }))
    }
}
