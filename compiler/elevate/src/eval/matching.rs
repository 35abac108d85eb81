//! `match`.

use risec_rise::{Kind, deep};

use super::blame::{Blame, Wanted};
use super::machine::{Machine, Mode, Outcome};
use super::number::Number;
use super::value::{Chain, Value};
use super::variants::term_label;
use crate::ast::{Arm, Expr, Operator, Pattern, PatternKind};

impl<'a> Machine<'a> {
    pub fn eval_match(
        &mut self,
        scrutinee: &'a Expr,
        arms: &'a [Arm],
        environment: &Chain<'a>,
    ) -> Outcome<Value<'a>> {
        let value = self.eval(scrutinee, environment)?;
        for (index, arm) in arms.iter().enumerate() {
            let mut inner = environment.clone();
            if !self.matches(&arm.pattern, &value, &mut inner)? {
                continue;
            }
            if let Some(condition) = &arm.condition
                && !self.eval(condition, &inner)?.holds()
            {
                continue;
            }
            return Ok(match self.eval(&arm.body, &inner)? {
                Value::Failure(None) if self.mode == Mode::Explaining => {
                    self.failed_arm(value, &arms[..index])
                }
                result => result,
            });
        }
        self.call = scrutinee.span;
        Err(self.ill_typed("a value that the match covers"))
    }

    /// A bare `Failure` in an arm passes on a matched failure, or stands for the patterns that did not match.
    fn failed_arm(&self, matched: Value<'a>, skipped: &[Arm]) -> Value<'a> {
        let shape = |arm: &Arm| {
            Wanted::Shape(arm.pattern.span, arm.condition.as_ref().map(|condition| condition.span))
        };
        match matched {
            Value::Failure(_) => matched,
            Value::Term(term) if !skipped.is_empty() => self.failure(|| Blame {
                wanted: skipped.iter().map(shape).collect(),
                found: Some(term),
                ..Blame::default()
            }),
            _ => Value::Failure(None),
        }
    }

    /// Adds the pattern's variables to `bound`, which is of no use after a mismatch.
    fn matches(&mut self, pattern: &'a Pattern, value: &Value<'a>, bound: &mut Chain<'a>) -> Outcome<bool> {
        self.charge(1);
        let equals = |number: &Number, wanted| number.compare(Operator::Equal, &wanted);
        Ok(match (&pattern.kind, value) {
            (PatternKind::Any, _) => true,
            (PatternKind::Bind(_), _) => {
                *bound = bound.clone().with(value.clone());
                true
            }
            (PatternKind::Variant(label, payload), _) => {
                return deep(|| self.matches_variant(label, payload, value, bound));
            }
            (PatternKind::Record(fields), _) => {
                for (label, field) in fields {
                    let Some(value) = value.field(label) else { return Ok(false) };
                    if !deep(|| self.matches(field, value, bound))? {
                        return Ok(false);
                    }
                }
                true
            }
            (PatternKind::Nil, Value::List(list)) => list.get().is_none(),
            (PatternKind::Cons(parts), Value::List(list)) => {
                let Some(link) = list.get() else { return Ok(false) };
                deep(|| self.matches(&parts[0], &link.value, bound))?
                    && deep(|| self.matches(&parts[1], &Value::List(link.rest.clone()), bound))?
            }
            (PatternKind::Integer(wanted), Value::Number(number)) => equals(number, Number::Integer(*wanted)),
            (PatternKind::Float(wanted), Value::Number(number)) => equals(number, Number::Float(*wanted)),
            (PatternKind::String(wanted), Value::String(text)) => wanted == text,
            (PatternKind::Term(pattern), _) => {
                let term = self.term(value)?;
                let Some(captured) = self.capture(pattern, &term, bound)? else { return Ok(false) };
                *bound = captured;
                true
            }
            _ => false,
        })
    }

    fn matches_variant(
        &mut self,
        label: &str,
        payload: &'a Pattern,
        value: &Value<'a>,
        bound: &mut Chain<'a>,
    ) -> Outcome<bool> {
        match value {
            Value::Bool(truth) if label == if *truth { "True" } else { "False" } => {
                self.matches(payload, &Value::UNIT, bound)
            }
            Value::Failure(_) if label == "Failure" => self.matches(payload, &Value::UNIT, bound),
            Value::Rewritten(term) if label == "Success" => {
                self.matches(payload, &Value::Term(term.clone()), bound)
            }
            Value::Variant(found, inner) if label == *found => match inner.get() {
                Some(inner) => self.matches(payload, inner, bound),
                None => self.matches(payload, &Value::UNIT, bound),
            },
            Value::Draft(_) => {
                let term = self.term(value)?.into_owned();
                self.matches_variant(label, payload, &Value::Term(term), bound)
            }
            Value::Term(term) if label == term_label(term) => match (&payload.kind, term.kind()) {
                (PatternKind::Any, _) => Ok(true),
                // The commonest case needs no record.
                (PatternKind::Record(fields), Kind::App(function, argument)) => {
                    for (label, field) in fields {
                        let child = if &**label == "Fun" { function } else { argument };
                        if !self.matches(field, &Value::Term(child.clone()), bound)? {
                            return Ok(false);
                        }
                    }
                    Ok(true)
                }
                _ => {
                    let unfolded = self.unfold(term);
                    self.matches(payload, &unfolded, bound)
                }
            },
            _ => Ok(false),
        }
    }
}
