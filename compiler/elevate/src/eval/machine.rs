//! Evaluation of expressions, within limits.

use std::cell::Cell;
use std::rc::Weak;

use risec_rise::{Diagnostic, Name, Span, deep};

use super::builtins::Arguments;
use super::instructions::Instructions;
use super::number::Number;
use super::promises::Promised;
use super::search::Searches;
use super::settle::History;
use super::value::{Chain, Composite, Shared, Value};
use super::variants::VariableNumbers;
use crate::analysis::Sets;
use crate::ast::{DefinitionId, Expr, ExprKind, Operator};
use crate::{Definitions, Observer, Scope, Target};

pub const STEP_LIMIT: usize = 20_000_000;
const DEPTH_LIMIT: usize = 40_000;
const STRING_LIMIT: usize = 10_000;

/// An error that ends the whole run, unlike a `Failure`.
pub type Abort = Box<Diagnostic>;
pub type Outcome<T> = Result<T, Abort>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Fast,
    Explaining,
}

#[derive(Clone)]
enum Global<'a> {
    Unevaluated,
    InProgress,
    Known(Value<'a>),
}

pub struct Machine<'a> {
    pub scope: &'a Scope,
    pub definitions: Definitions<'a>,
    pub target: &'a Target,
    pub observer: &'a dyn Observer,
    pub mode: Mode,
    pub history: History,
    pub instructions: Instructions,
    pub variables: VariableNumbers,
    pub searches: Searches,
    /// The latest application, where a builtin's errors point.
    pub call: Span,
    /// Composites that remember an operand, through which a global can come to own itself.
    pub remembering: Vec<Weak<Composite<'a>>>,
    /// Why a type test could not decide, while its abort is on the way to the rule that asked.
    pub suspended: Option<Name>,
    /// The steps that the observer hears of.
    pub watched: Vec<Span>,
    /// The shapes of the contracts that are checked.
    pub sets: Sets,
    globals: Vec<Global<'a>>,
    steps: usize,
    step_limit: usize,
    depth: usize,
    /// Whether the error under way is that of a limit.
    pub is_over_limit: Cell<bool>,
}

impl Drop for Machine<'_> {
    fn drop(&mut self) {
        for composite in self.remembering.iter().filter_map(Weak::upgrade) {
            composite.operands.iter().for_each(|operand| drop(operand.take()));
        }
    }
}

impl<'a> Machine<'a> {
    pub fn new(scope: &'a Scope, target: &'a Target, observer: &'a dyn Observer, mode: Mode) -> Self {
        let definitions = scope.definitions();
        Self {
            scope,
            definitions,
            target,
            observer,
            mode,
            history: History::default(),
            instructions: Instructions::default(),
            variables: VariableNumbers::default(),
            searches: Searches::default(),
            call: Span::default(),
            remembering: Vec::new(),
            suspended: None,
            watched: Vec::new(),
            sets: Sets::default(),
            globals: vec![Global::Unevaluated; definitions.count()],
            steps: 0,
            step_limit: STEP_LIMIT,
            depth: 0,
            is_over_limit: Cell::new(false),
        }
    }

    /// Counts work that is not an evaluation step. The next step enforces the limit.
    pub fn charge(&mut self, steps: usize) {
        self.steps += steps;
    }

    /// Runs one step, a level deeper.
    #[inline]
    pub fn step<T>(&mut self, run: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.steps += 1;
        if self.steps > self.step_limit {
            return Err(self.endless(format!("the step limit of {STEP_LIMIT}")));
        }
        if self.depth == DEPTH_LIMIT {
            return Err(self.endless(format!("the depth limit of {DEPTH_LIMIT} nested calls")));
        }
        self.depth += 1;
        // A few levels fit in the margin that `deep` keeps, and asking is not free.
        let result = if self.depth.is_multiple_of(4) { deep(|| run(self)) } else { run(self) };
        self.depth -= 1;
        result
    }

    /// Gives `None` if `run` takes more than half the steps that are left, or passes another limit.
    pub fn within_limits<T>(&mut self, run: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<Option<T>> {
        let outer = self.step_limit;
        self.step_limit = outer.min(self.steps.midpoint(outer));
        let result = run(self);
        self.step_limit = outer;
        if result.is_err() && self.is_over_limit.take() { Ok(None) } else { result.map(Some) }
    }

    pub fn abort(&self, message: impl Into<String>) -> Abort {
        Box::new(Diagnostic::error(message).at(self.call))
    }

    /// For a value that the checker should have ruled out.
    pub fn ill_typed(&self, wanted: &str) -> Abort {
        self.abort(format!("expected {wanted} here"))
    }

    pub fn eval(&mut self, expr: &'a Expr, environment: &Chain<'a>) -> Outcome<Value<'a>> {
        Ok(match &expr.kind {
            ExprKind::Local(index) => match environment.at(*index) {
                Value::Recursive(value) => {
                    return self.step(|machine| machine.eval(value, environment.skip(*index)));
                }
                value => value.clone(),
            },
            ExprKind::Global(id) => return self.global(*id, expr.span),
            ExprKind::Builtin(builtin) if builtin.arity > 0 => Value::Partial(builtin, Chain::EMPTY),
            ExprKind::Integer(value) => Value::Number(Number::Integer(*value)),
            ExprKind::Float(value) => Value::Number(Number::Float(*value)),
            ExprKind::String(text) => Value::String(text.clone()),
            ExprKind::Lam(_, body) => Value::Closure(body, environment.clone()),
            ExprKind::Rule(rule) => Value::Rule(rule, environment.clone()),
            ExprKind::Compose(composition) => Value::Composite(Shared::new(Composite {
                composition,
                environment: environment.clone(),
                operands: Default::default(),
            })),
            ExprKind::App(function, argument) => {
                return self.step(|machine| {
                    let function = machine.eval(function, environment)?;
                    let argument = machine.eval(argument, environment)?;
                    machine.call = expr.span;
                    machine.apply(&function, &argument)
                });
            }
            _ => return self.step(|machine| machine.eval_compound(expr, environment)),
        })
    }

    fn eval_compound(&mut self, expr: &'a Expr, environment: &Chain<'a>) -> Outcome<Value<'a>> {
        match &expr.kind {
            ExprKind::Let(binding, body) => {
                let mut inner = environment.clone().with(Value::Recursive(&binding.value));
                if !binding.recursive {
                    inner = environment.clone().with(self.eval(&binding.value, &inner)?);
                }
                self.eval(body, &inner)
            }
            ExprKind::If(parts) => {
                let holds = self.eval(&parts[0], environment)?.holds();
                self.eval(&parts[if holds { 1 } else { 2 }], environment)
            }
            ExprKind::Variant(label, None) => Ok(Value::variant(label, Value::UNIT)),
            ExprKind::Variant(label, Some(payload)) => {
                Ok(Value::variant(label, self.eval(payload, environment)?))
            }
            ExprKind::Match(scrutinee, arms) => self.eval_match(scrutinee, arms, environment),
            ExprKind::Operator(operator, operands) => {
                self.operator(*operator, operands, expr.span, environment)
            }
            ExprKind::TypeFunction(id) => self.call_type(*id, Chain::EMPTY),
            ExprKind::Quote(template) => self.quote(template, environment),
            ExprKind::Builtin(builtin) => (builtin.run)(self, Arguments::new(&Chain::EMPTY, &Value::UNIT, 0)),
            _ => self.eval_data(expr, environment),
        }
    }

    fn eval_data(&mut self, expr: &'a Expr, environment: &Chain<'a>) -> Outcome<Value<'a>> {
        let (record, removed, added): (_, _, &[(Name, Expr)]) = match &expr.kind {
            ExprKind::List(elements, rest) => {
                let elements = elements.iter().map(|element| self.eval(element, environment));
                let elements = elements.collect::<Outcome<Vec<_>>>()?;
                self.charge(4 * elements.len());
                let rest = match rest.as_ref().map(|rest| self.eval(rest, environment)).transpose()? {
                    Some(Value::List(rest)) => rest,
                    _ => Chain::EMPTY,
                };
                return Ok(Value::List(Chain::of(elements.into_iter(), rest)));
            }
            ExprKind::Field(record, label) => {
                let record = self.eval(record, environment)?;
                return record.field(label).cloned().ok_or_else(|| self.ill_typed("a record"));
            }
            ExprKind::Record(fields) => (Value::UNIT, None, fields),
            ExprKind::Remove(record, label) => (self.eval(record, environment)?, Some(&**label), &[]),
            ExprKind::Update(record, fields) | ExprKind::Extend(record, fields) => {
                (self.eval(record, environment)?, None, fields)
            }
            ExprKind::Declaration(_) => return Ok(Value::UNIT),
            _ => return self.eval(expr, environment),
        };
        let is_kept =
            |label: &str| Some(label) != removed && added.iter().all(|(other, _)| &**other != label);
        let mut fields: Vec<_> =
            record.fields().iter().filter(|(label, _)| is_kept(label)).cloned().collect();
        for (label, value) in added {
            fields.push((label, self.eval(value, environment)?));
        }
        self.charge(2 * fields.len());
        Ok(Value::record(fields))
    }

    pub fn global(&mut self, id: DefinitionId, span: Span) -> Outcome<Value<'a>> {
        match &self.globals[id.0] {
            Global::Known(value) => Ok(value.clone()),
            Global::InProgress => {
                let message = format!("`{}` needs its own value", self.definitions.qualified_name(id));
                Err(Box::new(
                    Diagnostic::error(message)
                        .at(span)
                        .note("only `lam`, `;`, `<+` and `||` delay evaluation"),
                ))
            }
            Global::Unevaluated => {
                self.globals[id.0] = Global::InProgress;
                let body = &self.definitions.binding(id).value;
                let value = self.step(|machine| machine.eval(body, &Chain::EMPTY));
                let value = value.map(|value| self.under_contract(id, value));
                self.globals[id.0] =
                    value.as_ref().map_or(Global::Unevaluated, |value| Global::Known(value.clone()));
                value
            }
        }
    }

    pub fn apply(&mut self, function: &Value<'a>, argument: &Value<'a>) -> Outcome<Value<'a>> {
        match function {
            Value::Closure(body, environment) => {
                let result = self.eval(body, &environment.clone().with(argument.clone()))?;
                if let Value::Term(input) = argument {
                    self.history.observe(input, &result, body.span);
                    if self.mode == Mode::Explaining {
                        return Ok(super::blame::found(result, input));
                    }
                }
                Ok(result)
            }
            Value::TypeFunction(id, earlier) => self.call_type(*id, earlier.clone().with(argument.clone())),
            Value::Rule(rule, environment) => self.apply_rule(rule, environment, argument),
            Value::Promised(shared) if let Some(promised @ Promised { awaited: 1.., .. }) = shared.get() => {
                self.give_parameter(promised, argument)
            }
            Value::Composite(_) | Value::Promised(_) => self.run(function, argument, None, None),
            Value::Partial(builtin, earlier)
                if earlier.skip(builtin.arity.saturating_sub(2)).get().is_some() || builtin.arity == 1 =>
            {
                self.step(|machine| (builtin.run)(machine, Arguments::new(earlier, argument, builtin.arity)))
            }
            Value::Partial(builtin, earlier) => {
                Ok(Value::Partial(builtin, earlier.clone().with(argument.clone())))
            }
            _ => Err(self.ill_typed("a function")),
        }
    }

    fn operator(
        &mut self,
        operator: Operator,
        [left, right]: &'a [Expr; 2],
        span: Span,
        environment: &Chain<'a>,
    ) -> Outcome<Value<'a>> {
        use Operator::*;
        let left = self.eval(left, environment)?;
        if matches!(operator, And | Or) {
            return if left.holds() == (operator == Or) { Ok(left) } else { self.eval(right, environment) };
        }
        let right = self.eval(right, environment)?;
        self.call = span;
        Ok(match (&left, &right) {
            (Value::Number(a), Value::Number(b)) => {
                self.charge(a.cost() + b.cost());
                match operator {
                    Add | Subtract | Multiply | Divide | Remainder => {
                        Value::Number(a.arithmetic(operator, b).map_err(|message| self.abort(message))?)
                    }
                    _ => Value::Bool(a.compare(operator, b)),
                }
            }
            (Value::String(a), Value::String(b)) if operator == Append => {
                if a.len() + b.len() > STRING_LIMIT {
                    return Err(
                        self.abort(format!("this string is longer than the limit of {STRING_LIMIT} bytes"))
                    );
                }
                self.charge((a.len() + b.len()) / 4);
                Value::String(format!("{a}{b}").into())
            }
            (Value::String(a), Value::String(b)) => Value::Bool((a == b) == (operator == Equal)),
            _ => Value::Bool((left.holds() == right.holds()) == (operator == Equal)),
        })
    }
}
