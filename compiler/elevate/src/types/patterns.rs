//! The types of `match` and its patterns.

use risec_rise::{Diagnostic, Span, deep};

use super::coverage::check_coverage;
use super::infer::{Inference, Inferred, Local};
use super::store::{Class, Constant, Fields, Node, TypeId, field};
use crate::ast::{Arm, Expr, Pattern, PatternKind};

impl Inference<'_> {
    pub fn infer_match(&mut self, scrutinee: &Expr, arms: &[Arm], span: Span) -> Inferred {
        // A tail that stays deeper than the match is not free in the environment: no more cases can come.
        self.store.level += 1;
        let matched = self.infer(scrutinee)?;
        self.store.level -= 1;
        if arms.is_empty() && self.store.cases(matched).is_none() {
            let empty = self.store.closed(Node::Variant, Vec::new());
            self.expect(scrutinee.span, empty, matched)?;
        }
        let outer = self.locals.len();
        let mut bindings = Vec::new();
        for arm in arms {
            self.pattern(&arm.pattern, matched)?;
            bindings.push(self.locals.split_off(outer));
        }
        check_coverage(&mut self.store, matched, arms, span)?;
        let result = self.store.variable();
        for (index, (arm, bound)) in arms.iter().zip(bindings).enumerate() {
            for local in bound {
                let Local::Monomorphic(mut ty) = local else { continue };
                if let PatternKind::Bind(_) = arm.pattern.kind {
                    ty = self.remainder(ty, &arms[..index]);
                }
                self.locals.push(Local::Polymorphic(self.store.generalise(ty)));
            }
            if let Some(condition) = &arm.condition {
                self.check_class(condition, Class::Condition)?;
            }
            let found = self.infer(&arm.body)?;
            self.expect(arm.body.span, result, found)?;
            self.locals.truncate(outer);
        }
        Ok(result)
    }

    /// The variant without the cases that `earlier` arms take whole.
    fn remainder(&mut self, matched: TypeId, earlier: &[Arm]) -> TypeId {
        let Some((mut cases, tail)) = self.store.cases(matched) else { return matched };
        let count = cases.len();
        cases.retain(|(label, _)| {
            !earlier.iter().any(|arm| match &arm.pattern.kind {
                PatternKind::Variant(taken, payload) => {
                    taken == label && arm.condition.is_none() && is_total(payload)
                }
                _ => false,
            })
        });
        if cases.len() == count {
            return matched;
        }
        if !self.store.is_sealed(tail) {
            let row = self.store.row(cases, tail);
            return self.store.add(Node::Variant(row));
        }
        // A general tail lets the value go wherever the whole variant could.
        self.store.level += 1;
        let widened = self.store.open(Node::Variant, cases);
        self.store.level -= 1;
        widened
    }

    /// Makes `ty` fit the pattern, leaving its variants open, and binds the variables.
    fn pattern(&mut self, pattern: &Pattern, ty: TypeId) -> Inferred<()> {
        let constant = |inference: &mut Self, constant| {
            let found = inference.store.constant(constant);
            inference.expect(pattern.span, ty, found)
        };
        deep(|| match &pattern.kind {
            PatternKind::Any => Ok(()),
            PatternKind::Bind(name) => {
                let id = self.store.find(ty);
                if let Node::Variable { hint: hint @ None, .. } = &mut self.store.nodes[id] {
                    *hint = Some(name.clone());
                }
                self.locals.push(Local::Monomorphic(ty));
                Ok(())
            }
            PatternKind::Integer(_) | PatternKind::Float(_) => constant(self, Constant::Number),
            PatternKind::String(_) => constant(self, Constant::String),
            PatternKind::Term(term) => {
                constant(self, Constant::Rise)?;
                self.term_pattern(term)
            }
            PatternKind::Nil => self.element(pattern.span, ty).map(drop),
            PatternKind::Cons(parts) => {
                let element = self.element(pattern.span, ty)?;
                self.pattern(&parts[0], element)?;
                self.pattern(&parts[1], ty)
            }
            PatternKind::Record(fields) if fields.is_empty() => {
                let unit = self.store.unit();
                self.expect(pattern.span, ty, unit).map_err(|error| error.note("`_` matches any payload"))
            }
            PatternKind::Record(fields) => {
                let types: Fields = fields.iter().map(|(label, _)| (label.clone(), self.payload())).collect();
                self.store.level += 1;
                let record = self.store.open(Node::Record, types.clone());
                self.store.level -= 1;
                self.expect(pattern.span, record, ty)?;
                fields.iter().zip(types).try_for_each(|((_, field), (_, ty))| self.pattern(field, ty))
            }
            PatternKind::Variant(label, payload) => {
                if let Some((cases, tail)) = self.store.cases(ty) {
                    if let Some(known) = field(&cases, label) {
                        return self.pattern(payload, known);
                    }
                    let is_excluded =
                        matches!(self.store.node(tail), Node::Tail { lacks, .. } if lacks.contains(label));
                    if self.store.is_sealed(tail) || is_excluded {
                        let [ty] = self.store.print([ty]);
                        return Err(Diagnostic::error(format!("dead branch: the value is never `{label}`"))
                            .label(pattern.span, format!("the value has type `{ty}`")));
                    }
                }
                let inner = self.store.variable();
                let variant = self.store.open(Node::Variant, vec![(label.clone(), inner)]);
                self.expect(pattern.span, ty, variant)?;
                self.pattern(payload, inner)
            }
        })
    }

    /// A variable for part of the matched value, which takes that part's level when they meet.
    fn payload(&mut self) -> TypeId {
        self.store.add(Node::Variable { level: self.store.level + 1, class: Class::Any, hint: None })
    }

    fn element(&mut self, span: Span, list: TypeId) -> Inferred {
        let element = self.payload();
        let found = self.store.add(Node::List(element));
        self.expect(span, list, found).map(|()| element)
    }
}

fn is_total(pattern: &Pattern) -> bool {
    match &pattern.kind {
        PatternKind::Any | PatternKind::Bind(_) => true,
        PatternKind::Record(fields) => deep(|| fields.iter().all(|(_, field)| is_total(field))),
        _ => false,
    }
}
