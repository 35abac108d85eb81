//! Whether a type is that of a strategy, and whether any program can be its input.

use risec_rise::{Diagnostic, Span, Term, deep};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Scheme;
use super::infer::{Inference, Inferred};
use super::store::{Constant, Node, Store, TypeId};
use crate::Definitions;
use crate::ast::Expr;

/// A recursive type can have any number of parameters.
const PARAMETER_LIMIT: usize = 32;

/// The type of an expression that must take a term and give `Success` of a term or `Failure`.
pub fn infer_strategy(
    definitions: Definitions,
    expr: &Expr,
    warnings: &mut Vec<Diagnostic>,
) -> Inferred<Scheme> {
    let mut inference = Inference::new(definitions);
    let ty = inference.infer(expr)?;
    let mut store = inference.store;
    store.level = 0;
    let scheme = store.generalise(ty);
    warnings.extend(store.infinite_input(ty, expr.span));
    let copy = store.instantiate(&scheme);
    if store.is_strategy(copy) { Ok(scheme) } else { Err(store.not_a_strategy(ty, expr.span)) }
}

/// Checks a strategy whose type admits only some terms against the term that it is given.
pub fn accepts_program(scheme: &Scheme, body: &Term, span: Span) -> Inferred<()> {
    let mut store = Store::default();
    let ty = store.instantiate(scheme);
    let Node::Function(input, _) = *store.node(ty) else { return Ok(()) };
    let rise = store.constant(Constant::Rise);
    if store.unify(input, rise).is_ok() {
        return Ok(());
    }
    let program = store.precise(body, &mut FxHashMap::default());
    store.unify(input, program).map_err(|mismatch| {
        let [wanted] = store.print([input]);
        mismatch
            .diagnostic()
            .label(span, format!("this strategy only takes `{wanted}`"))
            .note(format!("the program is `{}`", crate::summary(body)))
    })
}

impl Scheme {
    fn takes(&self, test: impl Fn(&Store, &Node) -> bool) -> bool {
        let mut store = Store::default();
        let root = store.instantiate(self);
        let split = |ty| if let Node::Function(from, to) = *store.node(ty) { Some((from, to)) } else { None };
        let arrows = std::iter::successors(split(root), |(_, result)| split(*result));
        arrows.take(PARAMETER_LIMIT).any(|(parameter, _)| test(&store, store.node(parameter)))
    }

    pub fn takes_term(&self) -> bool {
        self.takes(|_, parameter| matches!(parameter, Node::Constant(Constant::Rise)))
    }

    pub fn takes_strategy(&self) -> bool {
        self.takes(|store, parameter| {
            matches!(parameter, Node::Function(input, _) if matches!(store.node(*input), Node::Constant(Constant::Rise)))
        })
    }

    /// How many arguments give a strategy's result, the term included, if any number does.
    pub fn arguments_before_result(&self) -> Option<usize> {
        let mut store = Store::default();
        let (mut ty, mut last) = (store.instantiate(self), None);
        let is_term = |store: &Store, ty| {
            matches!(store.node(ty), Node::Constant(Constant::Rise) | Node::Variable { .. })
        };
        for count in 0..PARAMETER_LIMIT {
            let Node::Function(parameter, result) = *store.node(ty) else {
                let output = super::store::field(&store.cases(ty)?.0, "Success")?;
                return last.into_iter().chain([output]).all(|ty| is_term(&store, ty)).then_some(count);
            };
            (ty, last) = (result, Some(parameter));
        }
        None
    }
}

impl Store {
    fn is_strategy(&mut self, ty: TypeId) -> bool {
        let (input, output) = (self.variable(), self.variable());
        let result = self.result(output);
        let expected = self.function(input, result);
        self.unify(expected, ty).is_ok() && self.may_be_term(input) && self.may_be_term(output)
    }

    fn may_be_term(&mut self, ty: TypeId) -> bool {
        let rise = self.constant(Constant::Rise);
        match (self.cases(ty), self.cases(rise)) {
            (Some((cases, _)), Some((allowed, _))) => {
                cases.iter().all(|(label, _)| super::store::field(&allowed, label).is_some())
            }
            _ => self.unify(rise, ty).is_ok(),
        }
    }

    pub(super) fn not_a_strategy(&self, ty: TypeId, span: Span) -> Diagnostic {
        let [text] = self.print([ty]);
        let error = Diagnostic::error("type error: this is not a strategy")
            .label(span, format!("it has type `{text}`"));
        match self.node(ty) {
            Node::Function(_, result) if matches!(self.node(*result), Node::Function(..)) => {
                error.note("it needs another argument")
            }
            _ => error.note("a strategy has type `Rise -> <Success: Rise | Failure>`"),
        }
    }

    /// A warning for a function with a parameter that only an infinite value could fit.
    pub(super) fn infinite_input(&self, mut ty: TypeId, span: Span) -> Option<Diagnostic> {
        let mut seen = FxHashSet::default();
        while let Node::Function(parameter, result) = *self.node(ty)
            && seen.insert(self.find(ty))
        {
            let is_empty =
                matches!(self.node(parameter), Node::Variant(row) if self.fields(*row).0.is_empty());
            if !is_empty && !self.is_inhabited(parameter) {
                let [text] = self.print([parameter]);
                return Some(
                    Diagnostic::warning("no finite program has this input type")
                        .label(span, format!("this takes `{text}`"))
                        .note("a `match` without a default arm demands its shape of every input; `rule` does not"),
                );
            }
            ty = result;
        }
        None
    }

    fn is_inhabited(&self, root: TypeId) -> bool {
        let mut inhabited = FxHashSet::default();
        loop {
            let known = inhabited.len();
            if self.inhabit(root, &mut inhabited, &mut FxHashSet::default()) {
                return true;
            }
            if inhabited.len() == known {
                return false;
            }
        }
    }

    /// One pass towards the least set of types that have a finite value.
    fn inhabit(&self, id: TypeId, inhabited: &mut FxHashSet<TypeId>, seen: &mut FxHashSet<TypeId>) -> bool {
        let id = self.find(id);
        if inhabited.contains(&id) || !seen.insert(id) {
            return inhabited.contains(&id);
        }
        let mut visit = |(_, payload): &(_, TypeId)| deep(|| self.inhabit(*payload, inhabited, seen));
        let has_value = match self.nodes[id] {
            Node::Record(row) => self.fields(row).0.iter().all(&mut visit),
            Node::Variant(row) => {
                let (cases, tail) = self.fields(row);
                !matches!(self.nodes[tail], Node::Closed) || cases.iter().any(&mut visit)
            }
            _ => true,
        };
        if has_value {
            inhabited.insert(id);
        }
        has_value
    }
}
