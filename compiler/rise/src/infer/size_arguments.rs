//! Reading an expression as a size.

use super::sizes::is_size_operator;
use super::{Class, Inference, Inferred, Input, InputId, Purpose, Shape, SizeId};
use crate::limits::INLINING_STEPS;
use crate::{Diagnostic, Kind, Literal, Prim, Scalar, Span, Term, Var, deep};

impl Inference<'_> {
    pub(super) fn size(&mut self, id: InputId) -> Inferred<SizeId> {
        let span = self.inputs.span(id);
        INLINING_STEPS.check(self.types.sizes.count()).map_err(|error| error.at(span))?;
        match deep(|| self.try_size(id, span))? {
            Some(size) => Ok(size),
            None if self.purpose == Purpose::Unused => Ok(self.types.sizes.unknown()),
            None => Err(Diagnostic::error("expected a size, which is known before the program runs")
                .at(span)
                .note("a size is made of size names, whole numbers, `length(xs)`, `+ - * / %` and `min`")),
        }
    }

    fn try_size(&mut self, id: InputId, span: Span) -> Inferred<Option<SizeId>> {
        Ok(match self.inputs.get(id) {
            Input::Integer(value) => i64::try_from(*value).ok().map(|value| self.types.sizes.known(value)),
            Input::Size(size) => Some(self.types.sizes.known(size.clone())),
            Input::UnknownSize => {
                Some(*self.unknown_sizes.entry(id).or_insert_with(|| self.types.sizes.unknown()))
            }
            Input::Term(term) | Input::Printed(term) => self.term_size(term),
            Input::Length(array) => Some(self.length(*array)?),
            Input::SizeOf(size) => Some(self.size(*size)?),
            Input::Typed(size, annotation) if annotation.ty.as_scalar() == Some(Scalar::I64) => {
                Some(self.size(*size)?)
            }
            Input::Var(var) => self.bound_size(var, span)?,
            Input::Let(_, _, body) | Input::Argument(_, _, body) if self.purpose != Purpose::Draft => {
                self.infer_discarded(id)?;
                Some(self.size(*body)?)
            }
            Input::Call(head, arguments) => match (self.inputs.get(*head), arguments.as_slice()) {
                (Input::Prim(Prim::Neg), [operand]) => {
                    let (zero, operand) = (self.types.sizes.known(0), self.size(*operand)?);
                    Some(self.types.sizes.operation(Prim::Sub, zero, operand))
                }
                (Input::Prim(operator), [left, right]) if is_size_operator(*operator) => {
                    let (left, right) = (self.size(*left)?, self.size(*right)?);
                    Some(self.types.sizes.operation(*operator, left, right))
                }
                _ => None,
            },
            _ => None,
        })
    }

    fn term_size(&mut self, term: &Term) -> Option<SizeId> {
        match term.kind() {
            Kind::Size(size) => Some(self.types.sizes.known(size.clone())),
            Kind::Literal(Literal::Integer(value)) => {
                Some(self.types.sizes.known(i64::try_from(*value).ok()?))
            }
            _ if term.ty().as_scalar() != Some(Scalar::I64) => None,
            _ => {
                let (operator, operands) = term.as_call().filter(|(prim, _)| is_size_operator(*prim))?;
                let (left, right) = deep(|| self.term_size(operands[0]).zip(self.term_size(operands[1])))?;
                Some(self.types.sizes.operation(operator, left, right))
            }
        }
    }

    /// The size that a `let` binds. It gets an unknown of its own, so that chains of them stay shallow.
    fn bound_size(&mut self, var: &Var, span: Span) -> Inferred<Option<SizeId>> {
        let Some(&binder) = self.scope.get(var) else { return Ok(None) };
        if let Some(value) = self.binders[binder].value.take() {
            let (size, value) = (self.types.sizes.unknown(), self.size(value)?);
            self.types.sizes.unify(size, value, span);
            self.binders[binder].size = Some(size);
            let number = self.types.scalar(Scalar::I64);
            self.types.require(number, self.binders[binder].ty, span)?;
        }
        Ok(self.binders[binder].size)
    }

    fn infer_discarded(&mut self, id: InputId) -> Inferred<super::Typed> {
        let outer = std::mem::replace(&mut self.is_discarded, true);
        let typed = self.infer(id);
        self.is_discarded = outer;
        typed
    }

    fn length(&mut self, array: InputId) -> Inferred<SizeId> {
        let found = self.infer_discarded(array)?;
        if let Shape::Vector(lanes, _) = self.types.shape(found.ty) {
            return Ok(lanes);
        }
        let (length, element) = (self.types.sizes.unknown(), self.types.unknown(Class::DATA));
        let expected = self.types.make(Shape::Array(length, element));
        self.types.require(expected, found.ty, self.inputs.span(array))?;
        Ok(length)
    }
}
