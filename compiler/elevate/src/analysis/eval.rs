//! Evaluating expressions on abstract values. Where a condition is undecided, both branches run.

use std::cmp::Ordering;

use risec_rise::{Name, deep};

use super::Analysis;
use super::blame::Need;
use super::inventory::Inventory;
use super::value::{At, ENDLESS, FAILURE, Val, Value};
use crate::Builtin;
use crate::ast::{Arm, DefinitionId, Expr, ExprKind, Operator, Pattern, PatternKind};

/// Whether a pattern matches.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    Never,
    Maybe,
    Always,
}

impl<'a> Analysis<'a> {
    pub fn eval(&mut self, expr: &'a Expr, environment: Val) -> Val {
        self.steps += 1;
        if self.is_exhausted() {
            return Val::ANYTHING;
        }
        match &expr.kind {
            ExprKind::Local(index) => {
                let (value, from) = self.local(environment, *index);
                match *self.get(value) {
                    Value::Recursive(code) => self.deeper(&[from], |analysis| analysis.eval(code.0, from)),
                    _ => value,
                }
            }
            ExprKind::Global(id) => self.global(*id),
            ExprKind::Builtin(builtin) => self.builtin(builtin, Vec::new()),
            ExprKind::Integer(value) => self.make(Value::Integer(*value)),
            ExprKind::Float(_) | ExprKind::TypeFunction(_) => self.unknown(&[]),
            ExprKind::String(text) => self.make(Value::String(text.clone())),
            ExprKind::Lam(..) | ExprKind::Rule(_) | ExprKind::Compose(_) => {
                self.make(Value::Function(At(expr), environment))
            }
            _ => deep(|| self.eval_compound(expr, environment)),
        }
    }

    fn eval_compound(&mut self, expr: &'a Expr, environment: Val) -> Val {
        match &expr.kind {
            ExprKind::App(function, argument) => {
                let function = self.eval(function, environment);
                let value = self.eval(argument, environment);
                let argument = self.located(argument, value);
                self.call(function, argument)
            }
            ExprKind::Let(binding, body) => {
                let value = if binding.recursive {
                    self.make(Value::Recursive(At(&binding.value)))
                } else {
                    let unused_slot = self.with(environment, Val::UNIT);
                    self.eval(&binding.value, unused_slot)
                };
                let inner = self.with(environment, value);
                self.eval(body, inner)
            }
            ExprKind::If(parts) => {
                let condition = self.eval(&parts[0], environment);
                match self.verdicts(condition) {
                    (true, true) => self.doubting(|analysis| {
                        let [yes, no] = [1, 2].map(|branch| analysis.eval(&parts[branch], environment));
                        analysis.join(yes, no)
                    }),
                    (false, false) => Val::NEVER,
                    (holds, _) => self.eval(&parts[if holds { 1 } else { 2 }], environment),
                }
            }
            ExprKind::Variant(label, payload) => {
                let payload = payload.as_ref().map_or(Val::UNIT, |payload| self.eval(payload, environment));
                self.case(label, payload)
            }
            ExprKind::Match(matched, arms) => {
                let value = self.eval(matched, environment);
                let doubt = self.doubt;
                let result = self.eval_arms(value, arms, environment);
                self.doubt = doubt;
                result
            }
            ExprKind::Operator(operator, operands) => self.operator(*operator, operands, environment),
            ExprKind::Quote(template) => self.quote(template, environment),
            ExprKind::List(elements, rest) => {
                let rest = rest.as_ref().map_or(Val::NIL, |rest| self.eval(rest, environment));
                elements.iter().rfold(rest, |list, element| {
                    let element = self.eval(element, environment);
                    self.with(list, element)
                })
            }
            ExprKind::Field(record, label) => {
                let record = self.eval(record, environment);
                self.field(record, label)
            }
            ExprKind::Record(fields) => self.amended(Val::UNIT, None, fields, environment),
            ExprKind::Remove(record, label) => {
                let record = self.eval(record, environment);
                self.amended(record, Some(label), &[], environment)
            }
            ExprKind::Update(record, fields) | ExprKind::Extend(record, fields) => {
                let record = self.eval(record, environment);
                self.amended(record, None, fields, environment)
            }
            _ => {
                let inventory = self.in_text(expr) | self.inventory(environment);
                self.make(Value::Unknown(inventory))
            }
        }
    }

    /// Marks a function that the user passes to another, so that what becomes of it can be reported.
    fn located(&mut self, written: &Expr, value: Val) -> Val {
        let is_new = !matches!(written.kind, ExprKind::Local(_)) && self.get(value).is_function();
        if is_new && self.sites.watches(written.span) {
            self.make(Value::Located(written.span, value))
        } else {
            value
        }
    }

    fn doubting(&mut self, explore: impl FnOnce(&mut Self) -> Val) -> Val {
        self.doubt += 1;
        let result = explore(self);
        self.doubt -= 1;
        result
    }

    pub fn global(&mut self, id: DefinitionId) -> Val {
        if let Some(known) = self.globals.get(&id) {
            return *known;
        }
        let value = if self.effect(id).is_some() {
            self.make(Value::Summary(id))
        } else if self.definitions.get(id).summary().is_some_and(|summary| summary.is_opaque) {
            let builds = self.builds(id);
            self.make(Value::Unknown(builds))
        } else {
            // A definition that needs its own value aborts the run.
            self.globals.insert(id, Val::ANYTHING);
            self.constant(&self.definitions.binding(id).value, Val::NIL)
        };
        self.globals.insert(id, value);
        value
    }

    fn field(&mut self, record: Val, label: &str) -> Val {
        match &*self.get(record) {
            Value::Never => Val::NEVER,
            Value::Record(fields) if let Some(field) = fields.iter().find(|field| field.0 == label) => {
                field.1
            }
            _ => self.unknown(&[record]),
        }
    }

    fn amended(
        &mut self,
        record: Val,
        removed: Option<&str>,
        added: &'a [(Name, Expr)],
        environment: Val,
    ) -> Val {
        let mut fields: Vec<_> =
            added.iter().map(|(label, value)| (&**label, self.eval(value, environment))).collect();
        let Value::Record(earlier) = &*self.get(record) else {
            return self.unknown(&fields.iter().map(|field| field.1).chain([record]).collect::<Vec<_>>());
        };
        let is_kept =
            |label: &str| Some(label) != removed && added.iter().all(|(other, _)| &**other != label);
        fields.extend(earlier.iter().filter(|field| is_kept(field.0)));
        fields.sort_unstable();
        self.make(Value::Record(fields))
    }

    pub fn builtin(&mut self, builtin: &'static Builtin, given: Vec<Val>) -> Val {
        if given.len() < builtin.arity {
            return self.make(Value::Partial(At(builtin), given));
        }
        match (builtin.name, &given[..]) {
            ("abort", _) => Val::NEVER,
            ("failWith", _) => self.failure(),
            ("one" | "all" | "some", &[strategy, input]) => self.traverse(builtin.name, strategy, input),
            ("withinLimits", &[strategy, input]) => {
                let (result, over_limit) = (self.run(strategy, input), self.failure());
                let result = self.except(result, ENDLESS);
                self.join(result, over_limit)
            }
            ("describe", &[wanted, strategy, input]) => {
                let result = self.run(strategy, input);
                match &*self.get(wanted) {
                    Value::String(text) => {
                        self.amend_blame(result, |blame| blame.wanted = Some(text.clone()))
                    }
                    _ => result,
                }
            }
            ("showNumber", &[number]) if let Value::Integer(value) = *self.get(number) => {
                self.make(Value::String(value.to_string().into()))
            }
            _ => {
                let own = self.make(Value::Unknown(Inventory::of_builtin(builtin)));
                self.unknown(&[&given[..], &[own]].concat())
            }
        }
    }

    fn eval_arms(&mut self, value: Val, arms: &'a [Arm], environment: Val) -> Val {
        let mut result = Val::NEVER;
        for arm in arms {
            let mut inner = environment;
            let mut fit = self.fit(&arm.pattern, value, &mut inner);
            if let Some(condition) = arm.condition.as_ref().filter(|_| fit != Fit::Never) {
                self.doubt += usize::from(fit == Fit::Maybe);
                let condition = self.eval(condition, inner);
                fit = fit.min(match self.verdicts(condition) {
                    (false, _) => Fit::Never,
                    (true, true) => Fit::Maybe,
                    (true, false) => Fit::Always,
                });
            }
            if fit == Fit::Never {
                continue;
            }
            self.doubt += usize::from(fit == Fit::Maybe);
            let mut outcome = self.eval(&arm.body, inner);
            // A bare `Failure` passes on the failure that was matched, as it does at run time.
            if outcome == self.failure() && self.blame(value).is_some() && self.may_be(value, FAILURE) {
                outcome = value;
            }
            result = self.join(result, outcome);
            if fit == Fit::Always {
                break;
            }
        }
        result
    }

    /// Adds the pattern's variables to `bound`, unless it cannot match.
    fn fit(&mut self, pattern: &'a Pattern, value: Val, bound: &mut Val) -> Fit {
        let decided = |fits| if fits { Fit::Always } else { Fit::Never };
        let form = self.get(value);
        let (own, parts): (_, Vec<_>) = match (&pattern.kind, &*form) {
            (_, Value::Never) => return Fit::Never,
            (PatternKind::Any, _) => return Fit::Always,
            (PatternKind::Bind(_), _) => {
                *bound = self.with(*bound, value);
                return Fit::Always;
            }
            (PatternKind::Term(pattern), _) => return self.capture(pattern, value, bound).0,
            (PatternKind::Integer(wanted), Value::Integer(found)) => return decided(wanted == found),
            (PatternKind::String(wanted), Value::String(found)) => return decided(wanted == found),
            (PatternKind::Nil, Value::Nil | Value::Cons(..)) => return decided(value == Val::NIL),
            (PatternKind::Cons(_), Value::Nil) => return Fit::Never,
            (PatternKind::Cons(parts), Value::Cons(first, rest)) => {
                (Fit::Always, parts.iter().zip([*first, *rest]).collect())
            }
            (PatternKind::Cons(parts), _) => {
                (Fit::Maybe, parts.iter().zip([self.unknown(&[value]); 2]).collect())
            }
            (PatternKind::Record(fields), _) => {
                (Fit::Always, fields.iter().map(|(label, field)| (field, self.field(value, label))).collect())
            }
            (PatternKind::Variant(label, payload), _) => {
                let is_certain = matches!(&*form, Value::Cases(cases) if cases.len() == 1);
                (
                    if is_certain { Fit::Always } else { Fit::Maybe },
                    vec![(payload, self.payload(value, label))],
                )
            }
            _ => return Fit::Maybe,
        };
        parts.into_iter().fold(own, |fit, (part, value)| fit.min(deep(|| self.fit(part, value, bound))))
    }

    fn operator(&mut self, operator: Operator, [left, right]: &'a [Expr; 2], environment: Val) -> Val {
        use Operator::*;
        let left = self.eval(left, environment);
        if matches!(operator, And | Or) {
            let (may_hold, may_not) = self.verdicts(left);
            let (stops, continues) = if operator == Or { (may_hold, may_not) } else { (may_not, may_hold) };
            let early = self.truth(stops && operator == Or, stops && operator == And);
            let late = match (continues, stops) {
                (false, _) => Val::NEVER,
                (true, false) => self.eval(right, environment),
                (true, true) => self.doubting(|analysis| analysis.eval(right, environment)),
            };
            return self.join(early, late);
        }
        let right = self.eval(right, environment);
        let order = match (operator, &*self.get(left), &*self.get(right)) {
            (_, Value::Never, _) | (_, _, Value::Never) => return Val::NEVER,
            (Append, Value::String(a), Value::String(b)) if a.len() + b.len() < 1000 => {
                return self.make(Value::String(format!("{a}{b}").into()));
            }
            (Append, ..) => return self.make(Value::Unknown(Inventory::ALL_NAMES)),
            (Add | Subtract | Multiply | Divide | Remainder, Value::Integer(a), Value::Integer(b))
                if let Some(value) = arithmetic(operator, *a, *b) =>
            {
                return self.make(Value::Integer(value));
            }
            (Add | Subtract | Multiply | Divide | Remainder, ..) => return self.unknown(&[]),
            (_, Value::Integer(a), Value::Integer(b)) => a.cmp(b),
            (_, Value::String(a), Value::String(b)) => a.cmp(b),
            (_, Value::String(name), Value::Unknown(held))
            | (_, Value::Unknown(held), Value::String(name))
                if !held.covers(self.names.inventory(name)) =>
            {
                self.unmet = Some(Need::Name(name.clone()));
                Ordering::Less
            }
            _ => return self.truth(true, true),
        };
        let holds = match operator {
            Equal => order.is_eq(),
            NotEqual => order.is_ne(),
            Less => order.is_lt(),
            LessOrEqual => order.is_le(),
            Greater => order.is_gt(),
            _ => order.is_ge(),
        };
        self.truth(holds, !holds)
    }
}

fn arithmetic(operator: Operator, a: i128, b: i128) -> Option<i128> {
    match operator {
        Operator::Add => a.checked_add(b),
        Operator::Subtract => a.checked_sub(b),
        Operator::Multiply => a.checked_mul(b),
        Operator::Divide if b > 0 => Some(a.div_euclid(b)),
        Operator::Remainder if b > 0 => Some(a.rem_euclid(b)),
        _ => None,
    }
}
