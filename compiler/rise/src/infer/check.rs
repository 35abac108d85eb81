//! Inference for every form but a call.

use super::{Annotation, Checked, Class, Inference, Inferred, Input, InputId, Purpose, Shape, TypeId, Typed};
use crate::limits::{INLINING_DEPTH, TERM_SIZE};
use crate::{Diagnostic, Kind, Literal, Prim, Scalar, Span, Term, Type, TypeKind, Var, deep};

impl<'a> Inference<'a> {
    pub fn infer(&mut self, id: InputId) -> Inferred<Typed> {
        self.infer_towards(id, None)
    }

    pub(super) fn check(&mut self, id: InputId, expected: TypeId) -> Inferred<Typed> {
        let found = self.infer_towards(id, Some(expected))?;
        self.coerce(found, expected)
    }

    /// Gives `found` the expected type, casting an index that is used as a number.
    pub(super) fn coerce(&mut self, mut found: Typed, expected: TypeId) -> Inferred<Typed> {
        let span = self.span(found);
        let casts = self.types.as_index(found.ty).is_some()
            && match self.types.shape(expected) {
                Shape::Scalar(scalar) => scalar == Scalar::I64,
                Shape::Unknown(class) => class.casts_index(),
                _ => false,
            };
        if casts {
            let number = self.types.scalar(Scalar::I64);
            let cast = self.types.function(&[found.ty], number);
            let cast = self.emit(Checked::Prim(Prim::Cast(Scalar::I64)), cast, span);
            found = self.emit(Checked::Call(cast, vec![found]), number, span);
        }
        self.types.require(expected, found.ty, span)?;
        Ok(found)
    }

    /// The `hint` reaches binders and the parts of pairs early. The caller still has to `coerce`.
    pub(super) fn infer_towards(&mut self, id: InputId, hint: Option<TypeId>) -> Inferred<Typed> {
        let span = self.inputs.span(id);
        self.depth += 1;
        let within = TERM_SIZE.check(self.checked.len()).and_then(|()| INLINING_DEPTH.check(self.depth));
        within.map_err(|error| error.at(span))?;
        let typed = deep(|| self.infer_node(id, hint, span));
        self.depth -= 1;
        typed
    }

    fn infer_node(&mut self, id: InputId, hint: Option<TypeId>, span: Span) -> Inferred<Typed> {
        let (node, ty) = match self.inputs.get(id) {
            Input::Term(term) => (Checked::Term(term), self.finished(term, span)?),
            Input::Printed(term) => {
                let ty = self.printed_type(term.ty());
                self.printed.push((term, ty));
                (Checked::Term(term), ty)
            }
            Input::Var(var) => {
                let binder = self.use_variable(var, span)?;
                (Checked::Var(binder), self.binders[binder].ty)
            }
            Input::Lam(var, body) => self.lambda(var, *body, hint)?,
            Input::Call(head, arguments) => return self.call(*head, arguments, hint, span),
            Input::Prim(_) => return self.call(id, &[], hint, span),
            input @ (Input::Let(var, value, body) | Input::Argument(var, value, body)) => {
                let bound = self.infer(*value)?;
                let (binder, hidden) = self.declare(var, bound.ty);
                self.binders[binder].value = Some(*value);
                self.binders[binder].is_argument = matches!(input, Input::Argument(..));
                let body = self.infer_towards(*body, hint)?;
                self.leave(var, hidden);
                (Checked::Let(binder, bound, body), body.ty)
            }
            Input::Bool(value) => (Checked::Literal(Literal::Bool(*value)), self.types.scalar(Scalar::Bool)),
            Input::Integer(value) => {
                let class = if *value < 0 { Class::NUMBER } else { Class::INTEGER_LITERAL };
                (Checked::Literal(Literal::Integer(*value)), self.types.unknown(class))
            }
            Input::Float(value) => {
                (Checked::Literal(Literal::float(*value)), self.types.unknown(Class::FLOAT))
            }
            Input::Size(_) | Input::UnknownSize | Input::Length(_) | Input::SizeOf(_) => {
                (Checked::Size(self.size(id)?), self.types.scalar(Scalar::I64))
            }
            Input::Typed(value, annotation) => {
                let ty = self.annotation(annotation)?;
                (Checked::Ascribed(self.check(*value, ty)?), ty)
            }
        };
        Ok(self.emit(node, ty, span))
    }

    pub fn annotation(&mut self, annotation: &Annotation) -> Inferred<TypeId> {
        let sizes = annotation.sizes.iter().map(|(name, id)| Ok((name.clone(), self.size(*id)?)));
        let sizes = sizes.collect::<Inferred<Vec<_>>>()?;
        Ok(self.types.written(&annotation.ty, &sizes))
    }

    fn lambda(
        &mut self,
        var: &'a Var,
        body: InputId,
        hint: Option<TypeId>,
    ) -> Inferred<(Checked<'a>, TypeId)> {
        let (parameter, result) = match hint.map(|hint| self.types.shape(hint)) {
            Some(Shape::Function(parameter, result)) => (parameter, result),
            _ => (self.types.unknown(Class::ANY), self.types.unknown(Class::ANY)),
        };
        self.lambdas += 1;
        let (binder, hidden) = self.declare(var, parameter);
        let body = self.check(body, result)?;
        self.leave(var, hidden);
        self.lambdas -= 1;
        Ok((Checked::Lam(binder, body), self.types.function(&[parameter], body.ty)))
    }

    /// A finished subterm has typed the variables that the draft binds around it.
    fn finished(&mut self, term: &Term, span: Span) -> Inferred<TypeId> {
        for var in term.free_vars() {
            if let Some(&binder) = self.scope.get(var)
                && let Some(ty) = type_of_free(term, var)
            {
                let used_as = self.types.known(ty);
                let agreed = self.types.require(used_as, self.binders[binder].ty, span);
                agreed.map_err(|error| error.note(format!("this is the type of `{}`", var.name())))?;
            }
        }
        Ok(self.types.known(term.ty()))
    }

    fn use_variable(&mut self, var: &'a Var, span: Span) -> Inferred<usize> {
        let binder = match self.scope.get(var) {
            Some(binder) => *binder,
            None => {
                let ty = match self.inputs_type_of(var) {
                    Some(ty) => self.types.known(ty),
                    None if self.purpose == Purpose::Unused => self.types.unknown(Class::ANY),
                    None => {
                        return Err(Diagnostic::error(format!("`{}` is not bound here", var.name())).at(span));
                    }
                };
                self.declare(var, ty).0
            }
        };
        if !self.is_discarded && self.purpose != Purpose::Unused {
            self.binders[binder].uses += if self.binders[binder].lambdas == self.lambdas { 1 } else { 2 };
        }
        Ok(binder)
    }

    fn inputs_type_of(&self, var: &Var) -> Option<&'a Type> {
        let mut terms = (self.purpose == Purpose::Draft).then(|| self.inputs.finished_terms())?;
        terms.find_map(|term| type_of_free(term, var))
    }

    /// What reading back a literal of this type would show of it.
    fn printed_type(&mut self, ty: &Type) -> TypeId {
        match ty.kind() {
            TypeKind::Array(length, element) => {
                let is_empty = length.as_constant() == Some(0);
                let element =
                    if is_empty { self.types.unknown(Class::DATA) } else { self.printed_type(element) };
                let length = self.types.sizes.outermost(ty);
                self.types.make(Shape::Array(length, element))
            }
            TypeKind::Scalar(scalar) if scalar.is_float() => self.types.unknown(Class::FLOAT),
            TypeKind::Scalar(scalar) if scalar.is_integer() => self.types.unknown(Class::NUMBER),
            _ => self.types.known(ty),
        }
    }
}

/// The type of a free occurrence, found without visiting anything off the way to it.
fn type_of_free<'t>(mut term: &'t Term, var: &Var) -> Option<&'t Type> {
    term.mentions(var).then_some(())?;
    while !matches!(term.kind(), Kind::Var(_)) {
        term = term.children().find(|child| child.mentions(var))?;
    }
    Some(term.ty())
}
