//! Terms that have no types yet, and substitution on them.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::rc::Rc;

use risec_rise::{Diagnostic, Draft, Kind, Term, Var, elaborate};

use super::machine::{Machine, Outcome};
use super::settle::{TERM_DEPTH_LIMIT, TERM_SIZE_LIMIT};
use super::value::Value;

/// What typing one new node costs, in steps.
const TYPING_STEPS: usize = 40;

/// A draft as a value.
pub struct Pending {
    draft: Rc<Draft>,
    /// The nodes that are not typed yet.
    nodes: usize,
    /// The term that it is when nothing says which type it should have.
    typed: OnceCell<Term>,
}

impl Drop for Pending {
    fn drop(&mut self) {
        if self.nodes > 64 {
            let mut pending = vec![std::mem::replace(&mut self.draft, Rc::new(Draft::Bool(false)))];
            while let Some(draft) = pending.pop() {
                if Rc::strong_count(&draft) == 1 {
                    pending.extend(children(&draft).cloned());
                }
            }
        }
    }
}

fn children(draft: &Draft) -> impl Iterator<Item = &Rc<Draft>> {
    let both = match draft {
        Draft::Lam(_, body) => [Some(body), None],
        Draft::App(first, second) | Draft::Let(_, first, second) => [Some(first), Some(second)],
        _ => [None, None],
    };
    both.into_iter().flatten()
}

/// How often `var` occurs free.
pub fn occurrences(draft: &Draft, var: &Var) -> usize {
    risec_rise::deep(|| match draft {
        Draft::Term(term) => term.occurrences(var),
        Draft::Var(other) => usize::from(other == var),
        Draft::Lam(binder, _) if binder == var => 0,
        Draft::Let(binder, value, _) if binder == var => occurrences(value, var),
        _ => children(draft).map(|child| occurrences(child, var)).sum(),
    })
}

pub fn mentions(draft: &Draft, var: &Var) -> bool {
    risec_rise::deep(|| match draft {
        Draft::Term(term) => term.mentions(var),
        Draft::Var(other) => other == var,
        Draft::Lam(binder, _) if binder == var => false,
        Draft::Let(binder, value, _) if binder == var => mentions(value, var),
        _ => children(draft).any(|child| mentions(child, var)),
    })
}

/// A free occurrence of `var`, which has its type.
pub fn occurrence<'t>(mut term: &'t Term, var: &Var) -> Option<&'t Term> {
    while let Some(child) = term.children().find(|child| child.mentions(var)) {
        term = child;
    }
    term.mentions(var).then_some(term)
}

fn leaf(term: &Term) -> Rc<Draft> {
    Rc::new(Draft::Term(term.clone()))
}

/// A chain of applications whose primitive is to be typed again.
fn untyped_head(function: &Term) -> Rc<Draft> {
    let (head, arguments) = function.spine();
    let Kind::Prim(prim) = head.kind() else { return leaf(function) };
    arguments
        .into_iter()
        .fold(Rc::new(Draft::Prim(*prim)), |call, argument| Rc::new(Draft::App(call, leaf(argument))))
}

impl<'a> Machine<'a> {
    pub fn rise_value(&mut self, draft: Rc<Draft>) -> Outcome<Value<'a>> {
        if let Draft::Term(term) = &*draft {
            return Ok(Value::Term(term.clone()));
        }
        let (mut nodes, mut total, mut deepest, mut pending) = (0, 0, 0, vec![(&draft, 1)]);
        while let Some((node, depth)) = pending.pop().filter(|_| total <= TERM_SIZE_LIMIT) {
            nodes += 1;
            total += if let Draft::Term(term) = &**node { term.node_count() as usize } else { 1 };
            deepest = depth.max(deepest);
            pending.extend(children(node).map(|child| (child, depth + 1)));
        }
        self.charge(nodes);
        let value = Value::Draft(Rc::new(Pending { draft, nodes, typed: OnceCell::new() }));
        self.check_size(total, deepest).map(|()| value)
    }

    pub fn check_size(&self, nodes: usize, depth: usize) -> Outcome<()> {
        if nodes > TERM_SIZE_LIMIT {
            Err(self.endless(format!("the term size limit of {TERM_SIZE_LIMIT} nodes")))
        } else if depth > TERM_DEPTH_LIMIT {
            Err(self.endless(format!("the term depth limit of {TERM_DEPTH_LIMIT} levels")))
        } else {
            Ok(())
        }
    }

    /// A value of type Rise, or a spliced number, as a draft.
    pub fn draft(&mut self, value: &Value<'a>) -> Outcome<Rc<Draft>> {
        match value {
            Value::Term(term) => Ok(leaf(term)),
            Value::Draft(pending) => {
                self.charge(pending.nodes);
                Ok(pending.draft.clone())
            }
            Value::Number(number) => Ok(Rc::new(number.draft())),
            _ => self.fold(value, &mut Vec::new()),
        }
    }

    /// Types a value of type Rise. The inner error is inference's.
    pub fn typed(&mut self, value: &Value<'a>, like: Option<&Term>) -> Outcome<Result<Term, Diagnostic>> {
        match value {
            Value::Term(term) => Ok(Ok(term.clone())),
            Value::Draft(pending) => {
                self.charge(TYPING_STEPS * pending.nodes);
                Ok(match (&*pending.draft, like) {
                    // A variable that is still to be bound takes the type of what it replaces.
                    (Draft::Var(var), Some(like)) => {
                        Ok(Term::var(var.clone(), like.ty().clone(), like.span()))
                    }
                    (draft, _) => {
                        elaborate(draft, like.map(Term::ty), like.map(Term::span).unwrap_or_default())
                    }
                })
            }
            _ => {
                let draft = self.draft(value)?;
                let value = self.rise_value(draft)?;
                self.typed(&value, like)
            }
        }
    }

    /// A value of type Rise as a term, typed on its own if it is a draft.
    #[inline]
    pub fn term<'v>(&mut self, value: &'v Value<'a>) -> Outcome<Cow<'v, Term>> {
        match value {
            Value::Term(term) => Ok(Cow::Borrowed(term)),
            _ => self.term_of_draft(value).map(Cow::Owned),
        }
    }

    fn term_of_draft(&mut self, value: &Value<'a>) -> Outcome<Term> {
        let cache = if let Value::Draft(pending) = value { Some(&pending.typed) } else { None };
        if let Some(term) = cache.and_then(OnceCell::get) {
            return Ok(term.clone());
        }
        let term = self.typed(value, None)?.map_err(|cause| {
            let message = "a term that was built here is needed with its type, but has none";
            Box::new(Diagnostic::error(message).at(self.call).note(cause.message))
        })?;
        Ok(cache.map_or(&term, |cache| cache.get_or_init(|| term.clone())).clone())
    }

    pub fn variable(&mut self, value: &Value<'a>) -> Outcome<Var> {
        match &*self.draft(value)? {
            Draft::Var(var) => Ok(var.clone()),
            Draft::Term(term) if let Kind::Var(var) = term.kind() => Ok(var.clone()),
            _ => Err(self.abort("expected a RISE variable, found another term")),
        }
    }

    pub fn alpha_eq(&mut self, first: &Term, second: &Term) -> bool {
        if first.node_count() == second.node_count() {
            self.charge(first.node_count() as usize);
        }
        first.alpha_eq(second)
    }

    /// Whether `value` is `term`, once it has that term's type.
    pub fn is_same_term(&mut self, value: &Value<'a>, term: &Term) -> Outcome<bool> {
        Ok(self.typed(value, Some(term))?.is_ok_and(|typed| self.alpha_eq(&typed, term)))
    }

    pub fn renamed(&mut self, term: &Term, old: &Var, new: &Var) -> Term {
        if term.mentions(old) {
            self.charge(2 * term.node_count() as usize);
        }
        term.rename(old, new)
    }

    pub fn substitute(&mut self, var: &Var, value: &Value<'a>, target: &Value<'a>) -> Outcome<Value<'a>> {
        if let Value::Term(term) = target {
            let Some(like) = occurrence(term, var) else { return Ok(target.clone()) };
            let is_untyped_variable =
                matches!(value, Value::Draft(pending) if matches!(*pending.draft, Draft::Var(_)));
            if !is_untyped_variable
                && let Ok(typed) = self.typed(value, Some(like))?
                && typed.ty() == like.ty()
            {
                self.charge(2 * term.node_count() as usize);
                let result = term.substitute(var, &typed);
                self.check_size(result.node_count() as usize, result.depth() as usize)?;
                return Ok(Value::Term(result));
            }
        }
        let (value, target) = (self.draft(value)?, self.draft(target)?);
        let result = self.replace(&target, var, &value)?;
        self.rise_value(result)
    }

    /// Substitutes a value whose type may differ, so every node above an occurrence loses its type.
    pub fn replace(&mut self, target: &Rc<Draft>, var: &Var, value: &Rc<Draft>) -> Outcome<Rc<Draft>> {
        self.step(|machine| {
            machine.charge(4);
            let opened = match &**target {
                Draft::Term(term) => match term.kind() {
                    _ if !term.mentions(var) => return Ok(target.clone()),
                    Kind::App(function, argument) => &Draft::App(untyped_head(function), leaf(argument)),
                    Kind::Lam(binder, body) => &Draft::Lam(binder.clone(), leaf(body)),
                    Kind::Let(binder, bound, body) => &Draft::Let(binder.clone(), leaf(bound), leaf(body)),
                    _ => return Ok(value.clone()),
                },
                draft => draft,
            };
            Ok(Rc::new(match opened {
                Draft::Var(other) if other == var => return Ok(value.clone()),
                Draft::App(function, argument) => {
                    Draft::App(machine.replace(function, var, value)?, machine.replace(argument, var, value)?)
                }
                Draft::Lam(binder, body) => {
                    let (binder, body) = machine.replace_under(binder, body, var, value)?;
                    Draft::Lam(binder, body)
                }
                Draft::Let(binder, bound, body) => {
                    let (binder, body) = machine.replace_under(binder, body, var, value)?;
                    Draft::Let(binder, machine.replace(bound, var, value)?, body)
                }
                _ => return Ok(target.clone()),
            }))
        })
    }

    fn replace_under(
        &mut self,
        binder: &Var,
        body: &Rc<Draft>,
        var: &Var,
        value: &Rc<Draft>,
    ) -> Outcome<(Var, Rc<Draft>)> {
        if binder == var {
            return Ok((binder.clone(), body.clone()));
        }
        if !mentions(value, binder) {
            return Ok((binder.clone(), self.replace(body, var, value)?));
        }
        let renewed = binder.renewed();
        let body = self.replace(body, binder, &Rc::new(Draft::Var(renewed.clone())))?;
        Ok((renewed, self.replace(&body, var, value)?))
    }
}
