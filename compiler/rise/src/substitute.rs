//! Substitution that captures no variable, and equality up to the names of binders.

use crate::{Kind, Literal, Term, Var, deep};

impl Term {
    /// Replaces the free occurrences of `var`. Subterms without one stay shared.
    pub fn substitute(&self, var: &Var, value: &Self) -> Self {
        self.replace(var, value.free_vars(), &|_| value.clone())
    }

    /// Replaces the free occurrences of `var` by `new`, keeping their types and positions.
    pub fn rename(&self, var: &Var, new: &Var) -> Self {
        self.replace(var, std::slice::from_ref(new), &|old| old.with_kind(Kind::Var(new.clone())))
    }

    fn replace(&self, var: &Var, avoid: &[Var], value: &impl Fn(&Self) -> Self) -> Self {
        if !self.mentions(var) {
            return self.clone();
        }
        let under = |binder: &Var, body: &Self| {
            if binder == var {
                (binder.clone(), body.clone())
            } else if avoid.contains(binder) {
                let new = binder.renewed();
                let body = body.rename(binder, &new).replace(var, avoid, value);
                (new, body)
            } else {
                (binder.clone(), body.replace(var, avoid, value))
            }
        };
        deep(|| match self.kind() {
            Kind::Lam(binder, body) => {
                let (binder, body) = under(binder, body);
                self.with_kind(Kind::Lam(binder, body))
            }
            Kind::App(function, argument) => self.with_kind(Kind::App(
                function.replace(var, avoid, value),
                argument.replace(var, avoid, value),
            )),
            Kind::Let(binder, bound, body) => {
                let (binder, body) = under(binder, body);
                self.with_kind(Kind::Let(binder, bound.replace(var, avoid, value), body))
            }
            _ => value(self),
        })
    }

    /// Whether the two differ at most in the names of their binders. A constant size equals its number.
    pub fn alpha_eq(&self, other: &Self) -> bool {
        equal_under(self, other, &mut Vec::new())
    }
}

fn equal_under<'a>(left: &'a Term, right: &'a Term, binders: &mut Vec<(&'a Var, &'a Var)>) -> bool {
    if left.address() == right.address() && binders.iter().all(|(first, second)| first == second) {
        return true;
    }
    if left.node_count() != right.node_count() || left.ty() != right.ty() {
        return false;
    }
    let under = |binders: &mut Vec<_>, pair, left_body, right_body| {
        binders.push(pair);
        let equal = equal_under(left_body, right_body, binders);
        binders.pop();
        equal
    };
    deep(|| match (left.kind(), right.kind()) {
        (Kind::Var(x), Kind::Var(y)) => match binders.iter().rfind(|(a, b)| *a == x || *b == y) {
            Some(&(a, b)) => a == x && b == y,
            None => x == y,
        },
        (Kind::Lam(x, a), Kind::Lam(y, b)) => under(binders, (x, y), a, b),
        (Kind::App(f, a), Kind::App(g, b)) => equal_under(f, g, binders) && equal_under(a, b, binders),
        (Kind::Let(x, u, a), Kind::Let(y, v, b)) => {
            equal_under(u, v, binders) && under(binders, (x, y), a, b)
        }
        (Kind::Prim(a), Kind::Prim(b)) => a == b,
        (Kind::Literal(a), Kind::Literal(b)) => a == b,
        (Kind::Size(a), Kind::Size(b)) => a == b,
        (Kind::Size(size), Kind::Literal(Literal::Integer(value)))
        | (Kind::Literal(Literal::Integer(value)), Kind::Size(size)) => {
            size.as_constant().map(i128::from) == Some(*value)
        }
        _ => false,
    })
}
