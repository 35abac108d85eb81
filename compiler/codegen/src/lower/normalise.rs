//! Brings a term to first-order form: every primitive has all its arguments, every function is a
//! lambda that is such an argument, and no redex is left.

use risec_rise::{Diagnostic, Kind, Prim, Term, Type, Var, deep};

use super::Result;

const MAX_STEPS: u32 = 4_000_000;

pub fn normalise(term: &Term) -> Result<Term> {
    Normaliser { steps: 0 }.applied(term, Vec::new())
}

struct Normaliser {
    steps: u32,
}

impl Normaliser {
    /// The normal form of `term` applied to `pending`, whose last is the first argument.
    fn applied(&mut self, term: &Term, mut pending: Vec<Term>) -> Result<Term> {
        self.steps += 1;
        if self.steps > MAX_STEPS {
            return Err(Diagnostic::error(format!(
                "this exceeds the lowered term size limit of {MAX_STEPS} nodes"
            )));
        }
        if pending.is_empty()
            && let Some((from, _)) = term.ty().as_function()
        {
            // Applying the function to its own parameter moves any `let` around it inside.
            let (var, body) = match term.kind() {
                Kind::Lam(var, body) => (var.clone(), deep(|| self.applied(body, pending))?),
                _ => {
                    let var = Var::fresh("x");
                    let argument = Term::var(var.clone(), from.clone(), term.span());
                    (var, self.applied(term, vec![argument])?)
                }
            };
            return Ok(term.with_kind(Kind::Lam(var, body)));
        }
        deep(|| match term.kind() {
            Kind::App(function, argument) => {
                pending.push(argument.clone());
                self.applied(function, pending)
            }
            Kind::Lam(var, body) => match pending.pop() {
                Some(argument) => self.bound(var, &argument, body, pending),
                None => Err(malformed(term)),
            },
            Kind::Let(var, value, body) => self.bound(var, value, body, pending),
            Kind::Prim(Prim::Id) if !pending.is_empty() => {
                let argument = pending.remove(pending.len() - 1);
                self.applied(&argument, pending)
            }
            _ => self.call(term, pending),
        })
    }

    fn bound(&mut self, var: &Var, value: &Term, body: &Term, pending: Vec<Term>) -> Result<Term> {
        if value.ty().as_function().is_some() || matches!(value.kind(), Kind::Var(_) | Kind::Size(_)) {
            return self.applied(&body.substitute(var, value), pending);
        }
        let (var, body) = if pending.iter().any(|argument| argument.mentions(var)) {
            let fresh = var.renewed();
            (fresh.clone(), body.rename(var, &fresh))
        } else {
            (var.clone(), body.clone())
        };
        let body = self.applied(&body, pending)?;
        Ok(body.with_kind(Kind::Let(var, self.applied(value, Vec::new())?, body.clone())))
    }

    fn call(&mut self, head: &Term, mut pending: Vec<Term>) -> Result<Term> {
        let (mut call, mut missing) = (head.clone(), Vec::new());
        while let Some((from, to)) = call.ty().as_function() {
            let argument = pending.pop().unwrap_or_else(|| {
                let var = Var::fresh("x");
                missing.push((var.clone(), from.clone()));
                Term::var(var, from.clone(), head.span())
            });
            let argument = self.applied(&argument, Vec::new())?;
            // An operand that a rewrite made has the span of all that it rewrote.
            let whole = call.span().to(argument.span());
            let span = if whole == argument.span() { call.span() } else { whole };
            call = Term::new(Kind::App(call.clone(), argument), to.clone(), span);
        }
        Ok(missing.into_iter().rev().fold(call, |body, (var, from)| {
            let ty = Type::function(from, body.ty().clone());
            Term::new(Kind::Lam(var, body), ty, head.span())
        }))
    }
}

/// The parameter and body of a function in normal form.
pub fn lambda(function: &Term) -> Result<(&Var, &Term)> {
    match function.kind() {
        Kind::Lam(var, body) => Ok((var, body)),
        _ => Err(malformed(function)),
    }
}

pub fn malformed(term: &Term) -> Diagnostic {
    Diagnostic::error(format!("internal error: no code can be generated for this term of type {}", term.ty()))
        .at(term.span())
}
