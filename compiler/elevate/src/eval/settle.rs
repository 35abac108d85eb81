//! Putting a strategy's result in the place of a term, and naming the rule when it does not fit.

use risec_rise::{Diagnostic, Kind, Program, Span, Term, Var};
use rustc_hash::FxHashMap;

use super::Stop;
use super::blame::Blame;
use super::machine::{Abort, Machine, Outcome};
use super::value::{Chain, Value};
use crate::ast::Expr;
use crate::summary;

pub const TERM_SIZE_LIMIT: usize = 200_000;
pub const TERM_DEPTH_LIMIT: usize = 20_000;

/// Which rules have done what. A rule is known by where it is written.
#[derive(Default)]
pub struct History {
    latest: Option<Span>,
    /// The identity of the latest result, by which the strategies that only pass it on are told apart.
    output: Option<usize>,
    applications: FxHashMap<Span, usize>,
    /// The last rule to rewrite at each position in the program.
    rewriters: FxHashMap<Span, Span>,
    /// The first rule to put each variable where it had not been.
    introducers: FxHashMap<Var, Span>,
}

impl History {
    pub fn record(&mut self, output: Option<usize>, rule: Span) {
        (self.latest, self.output) = (Some(rule), output);
        *self.applications.entry(rule).or_default() += 1;
    }

    /// The last rule to rewrite the smallest part of the program that includes `fault`.
    fn rewriter_around(&self, fault: Span) -> Option<Span> {
        let around = self.rewriters.iter().filter(|(place, _)| fault.to(**place) == **place);
        around.min_by_key(|(place, _)| (place.bytes().len(), place.bytes().start)).map(|(_, rule)| *rule)
    }

    /// Counts a function as a rule when it turns a term into something that nothing else made.
    #[inline]
    pub fn observe(&mut self, input: &Term, result: &Value, function: Span) {
        let output = match result {
            Value::Rewritten(term) => Some(term.address()),
            Value::Variant("Success", payload) => payload.get().and_then(Value::identity),
            _ => return,
        };
        if output.is_some() && output != Some(input.address()) && output != self.output {
            let is_rebuilt = matches!(result, Value::Variant(_, payload) if payload.get().is_some_and(|value| new_children(input, value).is_some()));
            if is_rebuilt { self.output = output } else { self.record(output, function) }
        }
    }
}

/// The children of an `App` variant that is `original` with parts of the same types.
fn new_children(original: &Term, value: &Value) -> Option<[Option<Term>; 2]> {
    let (Kind::App(function, argument), Value::Variant("App", payload)) = (original.kind(), value) else {
        return None;
    };
    let child = |label, old: &Term| match payload.get()?.field(label)? {
        Value::Term(new) if new.ty() == old.ty() => Some(new.clone()),
        _ => None,
    };
    Some([Some(child("Fun", function)?), Some(child("Arg", argument)?)])
}

impl<'a> Machine<'a> {
    pub(super) fn rewrite(mut self, expr: &'a Expr, program: &Program) -> Result<Program, Stop> {
        let whole = self.scope.shown(expr);
        self.call = whole;
        let mut run = || {
            let strategy = self.eval(expr, &Chain::EMPTY)?;
            if self.observer.wants_steps() {
                self.watch(&strategy, whole, &program.body);
            }
            match self.apply(&strategy, &Value::Term(program.body.clone()))?.into_success() {
                Ok(output) => self.finish(program, &output).map(Ok),
                Err(failure) => Ok(Err(failure)),
            }
        };
        match run() {
            Ok(Ok(program)) => Ok(program),
            Ok(Err(Value::Failure(Some(blame)))) => Err(Stop::Failed(self.explain(&blame, whole))),
            Ok(Err(_)) => Err(Stop::Failed(self.explain(&Blame::default(), whole))),
            Err(abort) => Err(Stop::Aborted(*self.during(abort, Some(whole)))),
        }
    }

    fn finish(&mut self, program: &Program, output: &Value<'a>) -> Outcome<Program> {
        let body = self.settle(&program.body, output)?;
        let is_unbound = |var: &&Var| program.parameters.iter().all(|parameter| parameter.var != **var);
        if let Some(var) = body.free_vars().iter().find(is_unbound) {
            return Err(self.escape(var, self.history.introducers.get(var).copied().unwrap_or(self.call)));
        }
        let rewritten = program.with_body(body);
        rewritten.verify().map_err(|error| {
            let rule = error.labels.first().and_then(|(span, _)| self.history.rewriter_around(*span));
            Box::new(match rule {
                Some(rule) => error.label(rule, format!("last rewritten by {}", self.rule_name(rule))),
                None => error.note("the strategy left the program like this"),
            })
        })?;
        Ok(rewritten)
    }

    /// What the first half of a sequence gives the second: a draft takes the type of the input.
    pub fn hand_on(&mut self, input: &Value<'a>, output: Value<'a>) -> Outcome<Value<'a>> {
        match (input, &output) {
            (
                Value::Term(original),
                Value::Draft(_) | Value::Variant("App" | "Lam" | "Let" | "Id" | "Primitive" | "Literal", _),
            ) => self.settle(original, &output).map(Value::Term),
            _ => Ok(output),
        }
    }

    /// The term that takes the place of `original`.
    pub fn settle(&mut self, original: &Term, output: &Value<'a>) -> Outcome<Term> {
        if let Some(children) = new_children(original, output) {
            return self.rebuild(original, children);
        }
        let term = match self.typed(output, Some(original))? {
            Ok(term) if term.address() == original.address() => return Ok(term),
            Ok(term) if term.ty() == original.ty() => term,
            Ok(term) => {
                let change = format!("it gives `{}`, of type `{}`", summary(&term), term.ty());
                return Err(self.misfit("changes the type of a term", original, vec![change]));
            }
            Err(cause) => {
                let labels = cause.labels.into_iter().map(|(_, text)| text).filter(|text| !text.is_empty());
                let notes = [cause.message].into_iter().chain(labels).chain(cause.notes).collect();
                return Err(self.misfit("builds an ill-typed term", original, notes));
            }
        };
        self.check_size(term.node_count() as usize, term.depth() as usize)?;
        if let Some(rule) = self.history.latest {
            if !matches!(output, Value::Term(_)) {
                self.history.rewriters.insert(original.span(), rule);
            }
            for var in term.free_vars().iter().filter(|var| !original.mentions(var)) {
                self.history.introducers.entry(var.clone()).or_insert(rule);
            }
        }
        self.history.output = Some(term.address());
        Ok(term)
    }

    /// `term` with some children replaced by others of the same types.
    pub fn rebuild(&mut self, term: &Term, [first, second]: [Option<Term>; 2]) -> Outcome<Term> {
        let is_kept = |(old, new): (&Term, &Option<Term>)| {
            new.as_ref().is_none_or(|new| new.address() == old.address())
        };
        if term.children().zip([&first, &second]).all(is_kept) {
            return Ok(term.clone());
        }
        let or = |new: Option<Term>, old: &Term| new.unwrap_or_else(|| old.clone());
        let kind = match term.kind() {
            Kind::Lam(var, body) => Kind::Lam(var.clone(), or(first, body)),
            Kind::Let(var, value, body) => Kind::Let(var.clone(), or(first, value), or(second, body)),
            Kind::App(function, argument) => {
                if second.as_ref().is_some_and(|new| new.as_size() != argument.as_size())
                    && let (head, earlier) = function.spine()
                    && matches!(head.kind(), Kind::Prim(prim) if earlier.len() < prim.size_arguments())
                {
                    return Err(self.misfit("changes a size that types depend on", term, Vec::new()));
                }
                Kind::App(or(first, function), or(second, argument))
            }
            _ => return Ok(term.clone()),
        };
        let rebuilt = term.with_kind(kind);
        self.charge(4);
        self.check_size(rebuilt.node_count() as usize, rebuilt.depth() as usize)?;
        self.history.output = Some(rebuilt.address());
        Ok(rebuilt)
    }

    fn rule_name(&self, rule: Span) -> String {
        match self.definitions.enclosing(rule) {
            Some(id) => format!("`{}`", self.definitions.qualified_name(id)),
            None => format!("`{}`", self.excerpt(rule)),
        }
    }

    fn misfit(&self, fault: &str, original: &Term, notes: Vec<String>) -> Abort {
        let rule = self.history.latest.unwrap_or(self.call);
        let error = Diagnostic::error(format!("the rewrite {} {fault}", self.rule_name(rule)))
            .at(rule)
            .note(format!("it rewrites `{}`, of type `{}`", summary(original), original.ty()));
        Box::new(notes.into_iter().fold(error, Diagnostic::note))
    }

    pub fn escape(&self, var: &Var, rule: Span) -> Abort {
        let message = format!(
            "the rewrite {} lets the variable `{}` escape its binder",
            self.rule_name(rule),
            var.name()
        );
        Box::new(Diagnostic::error(message).at(rule))
    }

    #[cold]
    pub fn endless(&self, limit: String) -> Abort {
        self.is_over_limit.set(true);
        let error = Diagnostic::error(format!("the strategy does not end within {limit}"));
        let busiest =
            self.history.applications.iter().max_by_key(|(rule, count)| (**count, rule.bytes().start));
        Box::new(match busiest {
            Some((&rule, &count)) if count > 1 => error
                .at(rule)
                .note(format!("the rule applied most is {}: {count} times", self.rule_name(rule))),
            _ => error.at(self.call).note(format!("it was last in {}", self.rule_name(self.call))),
        })
    }
}
