//! Beta reduction that computes nothing twice.

use crate::{Kind, Span, Term, Var, deep};

impl Term {
    /// Applies this function. A lambda is reduced, with a `let` where the argument would be computed twice.
    pub fn apply(&self, argument: &Self) -> Self {
        match self.kind() {
            Kind::Lam(var, body) => bind(var, argument, body, self.span()),
            // What is left of a curried function whose first argument needed a `let`.
            Kind::Let(var, value, function) => {
                let (var, function) = avoiding(var, function, argument);
                bind(&var, value, &deep(|| function.apply(argument)), self.span())
            }
            _ => self.application(argument.clone(), self.span()),
        }
    }

    /// The application node itself, unreduced.
    pub(crate) fn application(&self, argument: Self, span: Span) -> Self {
        let ty = self.ty().as_function().map_or(self.ty(), |(_, result)| result);
        Self::new(Kind::App(self.clone(), argument), ty.clone(), span)
    }
}

fn bind(var: &Var, value: &Term, body: &Term, span: Span) -> Term {
    if value.ty().as_function().is_some() {
        plug(body, var, value)
    } else if is_evaluated_once(body, var) || value.is_view() {
        body.substitute(var, value)
    } else {
        Term::new(Kind::Let(var.clone(), value.clone(), body.clone()), body.ty().clone(), span)
    }
}

/// Renames a binder that would capture a variable of `incoming`.
fn avoiding(binder: &Var, body: &Term, incoming: &Term) -> (Var, Term) {
    if !incoming.mentions(binder) {
        return (binder.clone(), body.clone());
    }
    let new = binder.renewed();
    let body = body.rename(binder, &new);
    (new, body)
}

/// Substitutes a function, and reduces the calls of it.
fn plug(term: &Term, var: &Var, function: &Term) -> Term {
    if !term.mentions(var) {
        return term.clone();
    }
    let under = |binder: &Var, body: &Term| {
        if binder == var {
            return (binder.clone(), body.clone());
        }
        let (binder, body) = avoiding(binder, body, function);
        (binder, plug(&body, var, function))
    };
    deep(|| match term.kind() {
        Kind::App(callee, argument) => {
            let is_call = matches!(callee.spine().0.kind(), Kind::Var(head) if head == var);
            let (callee, argument) = (plug(callee, var, function), plug(argument, var, function));
            if is_call { callee.apply(&argument) } else { term.with_kind(Kind::App(callee, argument)) }
        }
        Kind::Lam(binder, body) => {
            let (binder, body) = under(binder, body);
            term.with_kind(Kind::Lam(binder, body))
        }
        Kind::Let(binder, value, body) => {
            let (binder, body) = under(binder, body);
            term.with_kind(Kind::Let(binder, plug(value, var, function), body))
        }
        _ => function.clone(),
    })
}

/// Whether `var` occurs at most once, and not inside a function that may be called again and again.
fn is_evaluated_once(mut term: &Term, var: &Var) -> bool {
    while term.mentions(var) {
        let is_function = |part: &Term| part.ty().as_function().is_some();
        let (operand, rest) = match term.kind() {
            Kind::App(function, argument) => (argument, Some(function)),
            Kind::Let(binder, value, body) => (value, (binder != var).then_some(body)),
            Kind::Lam(..) => return false,
            _ => return true,
        };
        term = match rest.filter(|rest| rest.mentions(var)) {
            Some(_) if operand.mentions(var) => return false,
            Some(rest) => rest,
            None if is_function(operand) => return false,
            None => operand,
        };
    }
    true
}
