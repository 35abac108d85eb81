//! Matching RISE patterns, filling in templates, and rules, which do both.

use std::rc::Rc;

use risec_rise::{Draft, Kind, Literal, Term, Var};

use super::blame::{self, Blame, Wanted};
use super::machine::{Machine, Outcome};
use super::number::Number;
use super::value::{Chain, Value};
use crate::ast::{Binder, Role, Rule, Shape, Template, TermPattern};

fn fits(shape: &Shape, term: &Term) -> bool {
    match (shape, term.kind()) {
        (Shape::Any | Shape::Capture(_), _) => true,
        (Shape::App(function, argument), Kind::App(first, second))
        | (Shape::Let(_, function, argument), Kind::Let(_, first, second)) => {
            fits(function, first) && fits(argument, second)
        }
        (Shape::Lam(_, body), Kind::Lam(_, inner)) => fits(body, inner),
        (Shape::Prim(wanted), Kind::Prim(prim)) => wanted == prim,
        (Shape::Bool(wanted), Kind::Literal(Literal::Bool(value))) => wanted == value,
        (Shape::Integer(wanted), _) => Number::Integer(*wanted).is_written_as(term),
        (Shape::Float(wanted), _) => Number::Float(*wanted).is_written_as(term),
        _ => false,
    }
}

/// The subterm at each capture of a shape that fits, in order. A binder's is the node that binds it.
fn subterms<'t>(shape: &Shape, term: &'t Term, found: &mut Vec<&'t Term>) {
    match (shape, term.kind()) {
        (Shape::Capture(_), _) => found.push(term),
        (Shape::App(function, argument), Kind::App(first, second)) => {
            subterms(function, first, found);
            subterms(argument, second, found);
        }
        (Shape::Lam(_, body), Kind::Lam(_, inner)) => {
            found.push(term);
            subterms(body, inner, found);
        }
        (Shape::Let(_, value, body), Kind::Let(_, bound, inner)) => {
            subterms(value, bound, found);
            found.push(term);
            subterms(body, inner, found);
        }
        _ => {}
    }
}

/// The variable that a `fun` or `let` binds, or that a variable is.
pub fn variable_of(term: &Term) -> Option<&Var> {
    match term.kind() {
        Kind::Var(var) | Kind::Lam(var, _) | Kind::Let(var, ..) => Some(var),
        _ => None,
    }
}

/// `var` as a term, with the type of the binder of a `fun` or `let`.
pub fn binder_term(node: &Term, var: Var) -> Term {
    let ty = match (node.kind(), node.ty().as_function()) {
        (Kind::Let(_, value, _), _) => value.ty(),
        (_, Some((parameter, _))) => parameter,
        _ => node.ty(),
    };
    Term::var(var, ty.clone(), node.span())
}

impl<'a> Machine<'a> {
    /// The environment with the pattern's captures, if it matches. Its binders get new identities.
    pub fn capture(
        &mut self,
        pattern: &'a TermPattern,
        term: &Term,
        outer: &Chain<'a>,
    ) -> Outcome<Option<Chain<'a>>> {
        if !fits(&pattern.shape, term) {
            return Ok(None);
        }
        let mut found = Vec::with_capacity(pattern.captures.len());
        subterms(&pattern.shape, term, &mut found);
        let mut captured: Vec<Term> = Vec::with_capacity(found.len());
        for (capture, &subterm) in pattern.captures.iter().zip(&found) {
            let mut subterm = subterm.clone();
            self.charge(2);
            if let (Role::Binder, Some(var)) = (&capture.role, variable_of(&subterm)) {
                captured.push(binder_term(&subterm, var.renewed()));
                continue;
            }
            for &binder in capture.under.iter().rev() {
                if let Some((old, new)) = variable_of(found[binder]).zip(variable_of(&captured[binder])) {
                    subterm = self.renamed(&subterm, old, new);
                }
            }
            let is_accepted = match &capture.role {
                Role::Variable | Role::Binder => true,
                Role::Repeat(first) => self.alpha_eq(&captured[*first], &subterm),
                Role::Splice(expr) => match self.eval(expr, outer)? {
                    Value::Number(number) => number.is_written_as(&subterm),
                    value => self.is_same_term(&value, &subterm)?,
                },
            };
            if !is_accepted {
                return Ok(None);
            }
            captured.push(subterm);
        }
        Ok(Some(captured.into_iter().map(Value::Term).fold(outer.clone(), Chain::with)))
    }

    pub fn apply_rule(
        &mut self,
        rule: &'a Rule,
        environment: &Chain<'a>,
        input: &Value<'a>,
    ) -> Outcome<Value<'a>> {
        let term = &*self.term(input)?;
        if fits(&rule.left.shape, term) {
            self.step(|machine| machine.apply_fitting_rule(rule, environment, term)).or_else(|abort| {
                let reason = Some(self.suspended.take().ok_or(abort)?);
                Ok(self.failure(|| Blame {
                    reason,
                    found: Some(term.clone()),
                    progress: 2,
                    ..Blame::default()
                }))
            })
        } else {
            Ok(self.rule_failure(rule, term, None))
        }
    }

    fn rule_failure(&self, rule: &Rule, term: &Term, condition: Option<risec_rise::Span>) -> Value<'a> {
        self.failure(|| Blame {
            wanted: vec![Wanted::Shape(rule.left.span, condition)],
            found: Some(term.clone()),
            progress: usize::from(condition.is_some() && !matches!(rule.left.shape, Shape::Capture(_))),
            ..Blame::default()
        })
    }

    fn apply_fitting_rule(
        &mut self,
        rule: &'a Rule,
        environment: &Chain<'a>,
        term: &Term,
    ) -> Outcome<Value<'a>> {
        if rule.keeps_term && rule.condition.is_none() && rule.left.is_linear() {
            return Ok(Value::Rewritten(term.clone()));
        }
        let Some(bound) = self.capture(&rule.left, term, environment)? else {
            return Ok(self.rule_failure(rule, term, None));
        };
        if let Some(condition) = &rule.condition {
            match self.eval(condition, &bound)? {
                failure @ Value::Failure(Some(_)) => return Ok(blame::further(blame::found(failure, term))),
                verdict if !verdict.holds() => {
                    return Ok(self.rule_failure(rule, term, Some(condition.span)));
                }
                _ => {}
            }
        }
        if rule.keeps_term {
            return Ok(Value::Rewritten(term.clone()));
        }
        let outer = self.instructions.lacking.take();
        let output = self.quote(&rule.right, &bound)?;
        if let Some(feature) = std::mem::replace(&mut self.instructions.lacking, outer) {
            let reason = format!("wanted a processor with the feature `{feature}`");
            return Ok(self.failure(|| Blame {
                reason: Some(reason.into()),
                progress: 2,
                ..Blame::default()
            }));
        }
        self.observer.rule_applied(rule.span);
        self.history.record(output.identity(), rule.span);
        let output = self.settle(term, &output)?;
        for (index, capture) in rule.left.captures.iter().rev().enumerate() {
            if let (Role::Binder, Value::Term(binder)) = (&capture.role, bound.at(index))
                && let Some(var) = variable_of(binder).filter(|var| output.mentions(var))
            {
                return Err(self.escape(var, rule.span));
            }
        }
        Ok(Value::Rewritten(output))
    }

    pub fn quote(&mut self, template: &'a Template, environment: &Chain<'a>) -> Outcome<Value<'a>> {
        let draft = self.fill(template, environment)?;
        self.rise_value(draft)
    }

    fn fill(&mut self, template: &'a Template, environment: &Chain<'a>) -> Outcome<Rc<Draft>> {
        self.step(|machine| {
            Ok(Rc::new(match template {
                Template::Variable(index) => return machine.draft(environment.at(*index)),
                Template::Splice(expr) => {
                    let value = machine.eval(expr, environment)?;
                    machine.instructions.notice(&value, machine.target);
                    return machine.draft(&value);
                }
                Template::Prim(prim) => Draft::Prim(*prim),
                Template::Bool(value) => Draft::Bool(*value),
                Template::Integer(value) => Draft::Integer(*value),
                Template::Float(value) => Draft::Float(*value),
                Template::App(function, argument) => {
                    Draft::App(machine.fill(function, environment)?, machine.fill(argument, environment)?)
                }
                Template::Lam(binder, body) => {
                    let (var, body) = machine.fill_under(binder, body, environment)?;
                    Draft::Lam(var, body)
                }
                Template::Let(binder, value, body) => {
                    let value = machine.fill(value, environment)?;
                    let (var, body) = machine.fill_under(binder, body, environment)?;
                    Draft::Let(var, value, body)
                }
            }))
        })
    }

    fn fill_under(
        &mut self,
        binder: &Binder,
        body: &'a Template,
        environment: &Chain<'a>,
    ) -> Outcome<(Var, Rc<Draft>)> {
        let variable = match binder {
            Binder::Fresh(name) => self.rise_value(Rc::new(Draft::Var(Var::fresh(name.clone()))))?,
            Binder::Matched(index) => environment.at(*index).clone(),
        };
        Ok((self.variable(&variable)?, self.fill(body, &environment.clone().with(variable))?))
    }
}
