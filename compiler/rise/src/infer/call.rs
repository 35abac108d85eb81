//! Inference for calls: data arguments first, so that lambdas know their binders' types.

use super::{Checked, Class, Comparison, Inference, Inferred, Input, InputId, Shape, TypeId, Typed};
use crate::{Diagnostic, Prim, Scalar, Span};

impl Inference<'_> {
    pub(super) fn call(
        &mut self,
        head: InputId,
        arguments: &[InputId],
        hint: Option<TypeId>,
        span: Span,
    ) -> Inferred<Typed> {
        match self.inputs.get(head) {
            Input::Prim(Prim::MakeArray(length)) if *length as usize == arguments.len() => {
                self.array_literal(arguments, hint, span)
            }
            Input::Prim(prim) => self.primitive_call(*prim, self.inputs.span(head), arguments, hint, span),
            Input::Lam(..) => {
                let arguments = arguments.iter().map(|id| self.infer(*id)).collect::<Inferred<Vec<_>>>()?;
                let parameters: Vec<_> = arguments.iter().map(|argument| argument.ty).collect();
                let result = hint.unwrap_or_else(|| self.types.unknown(Class::ANY));
                let function = self.types.function(&parameters, result);
                let head = self.check(head, function)?;
                Ok(self.emit(Checked::Call(head, arguments), result, span))
            }
            _ => {
                let head = self.infer(head)?;
                let (parameters, result) = self.parameters(head.ty, arguments.len(), self.span(head))?;
                let arguments = self.arguments(arguments, &parameters, None)?;
                Ok(self.emit(Checked::Call(head, arguments), result, span))
            }
        }
    }

    fn primitive_call(
        &mut self,
        prim: Prim,
        name_span: Span,
        arguments: &[InputId],
        hint: Option<TypeId>,
        span: Span,
    ) -> Inferred<Typed> {
        let Some((size_arguments, others)) = arguments.split_at_checked(prim.size_arguments()) else {
            return Err(
                Diagnostic::error(format!("`{}` needs its size arguments here", prim.name())).at(span)
            );
        };
        let sizes = size_arguments.iter().map(|id| self.size(*id)).collect::<Inferred<Vec<_>>>()?;
        let signature = self.types.signature(prim, &sizes);
        let (parameters, result) = self.parameters(signature, others.len(), span)?;
        match hint {
            Some(hint) if arguments.len() < prim.arity() => self.types.require(hint, result, span)?,
            Some(hint) if arguments.len() == prim.arity() => self.pass_on(prim, hint, result, span),
            _ => {}
        }
        let mut checked = self.arguments(others, &parameters, Some(prim))?;
        if prim == Prim::At {
            self.types.finish_subscript(signature, checked.get(1).map_or(span, |array| self.span(*array)))?;
        }
        let mut whole = signature;
        for (size, id) in sizes.iter().zip(size_arguments).rev() {
            let number = self.types.scalar(Scalar::I64);
            whole = self.types.function(&[number], whole);
            checked.insert(0, self.emit(Checked::Size(*size), number, self.inputs.span(*id)));
        }
        let head = self.emit(Checked::Prim(prim), whole, name_span);
        Ok(self.emit(Checked::Call(head, checked), result, span))
    }

    /// The types of a function's first `count` parameters, and of what is left.
    fn parameters(&mut self, function: TypeId, count: usize, span: Span) -> Inferred<(Vec<TypeId>, TypeId)> {
        let (mut parameters, mut rest) = (Vec::with_capacity(count), function);
        while parameters.len() < count {
            match self.types.shape(rest) {
                Shape::Function(parameter, result) => {
                    parameters.push(parameter);
                    rest = result;
                }
                Shape::Unknown(class) if class.allows(Class::FUNCTION) => {
                    let (parameter, result) =
                        (self.types.unknown(Class::ANY), self.types.unknown(Class::ANY));
                    let function = self.types.function(&[parameter], result);
                    self.types.require(function, rest, span)?;
                }
                _ => {
                    let message =
                        format!("mismatched types: expected a function, found `{}`", self.types.text(rest));
                    return Err(Diagnostic::error(message).label(span, "this is given an argument"));
                }
            }
        }
        Ok((parameters, rest))
    }

    /// Tells a primitive that builds data what its parts should be, so that an index in them can be cast.
    fn pass_on(&mut self, prim: Prim, hint: TypeId, result: TypeId, span: Span) {
        let (expected, part) = match (self.types.shape(hint), self.types.shape(result)) {
            (Shape::Scalar(_) | Shape::Pair(..), _) if matches!(prim, Prim::If | Prim::Select) => {
                (hint, result)
            }
            (Shape::Pair(..), _) if prim == Prim::MakePair => (hint, result),
            (Shape::Array(_, expected), Shape::Array(_, part)) if prim.is_map() || prim == Prim::Generate => {
                (expected, part)
            }
            _ => return,
        };
        // A failure shows again, with a better message, when the whole call meets the hint.
        self.types.unify(part, expected, span).ok();
    }

    fn is_function_form(&self, id: InputId) -> bool {
        match self.inputs.get(id) {
            Input::Lam(..) => true,
            Input::Prim(prim) => prim.arity() > 0,
            Input::Call(head, given) => {
                matches!(self.inputs.get(*head), Input::Prim(prim) if prim.arity() > given.len())
            }
            _ => false,
        }
    }

    fn arguments(
        &mut self,
        ids: &[InputId],
        parameters: &[TypeId],
        prim: Option<Prim>,
    ) -> Inferred<Vec<Typed>> {
        let blame = |error: Diagnostic| match prim {
            Some(prim) => error.note(format!("this is an argument of `{}`", prim.name())),
            None => error,
        };
        let mut done: Vec<Option<Typed>> = vec![None; ids.len()];
        // An index waits for the other data, which decide whether it is used as a number.
        let mut indices = Vec::new();
        for (position, (&id, &parameter)) in ids.iter().zip(parameters).enumerate() {
            if !self.is_function_form(id) {
                let found = self.infer_towards(id, Some(parameter))?;
                if self.types.as_index(found.ty).is_some() {
                    indices.push((position, found));
                } else {
                    done[position] = Some(self.coerce(found, parameter).map_err(blame)?);
                }
            }
        }
        if matches!(prim, Some(Prim::If | Prim::Select | Prim::MakeArray(_))) {
            self.reconcile(&indices, parameters);
        }
        // Last to first, as the type of `index.block`'s outer index depends on its inner one.
        for (position, found) in indices.into_iter().rev() {
            done[position] = Some(self.coerce(found, parameters[position]).map_err(blame)?);
        }
        let all = done.into_iter().zip(ids.iter().zip(parameters));
        all.map(|(done, (id, parameter))| done.map_or_else(|| self.check(*id, *parameter), Ok)).collect()
    }

    /// Indices with different bounds can share only the type `i64`.
    fn reconcile(&mut self, indices: &[(usize, Typed)], parameters: &[TypeId]) {
        for pair in indices.windows(2) {
            if let (Some(first), Some(second)) =
                (self.types.as_index(pair[0].1.ty), self.types.as_index(pair[1].1.ty))
                && self.types.sizes.comparison(first, second).is_some_and(|found| found != Comparison::Equal)
            {
                let number = self.types.scalar(Scalar::I64);
                self.types.unify(parameters[pair[1].0], number, self.span(pair[1].1)).ok();
            }
        }
    }

    fn array_literal(&mut self, elements: &[InputId], hint: Option<TypeId>, span: Span) -> Inferred<Typed> {
        let element = match hint.map(|hint| self.types.shape(hint)) {
            Some(Shape::Array(_, element)) => element,
            _ => self.types.unknown(Class::DATA),
        };
        let prim = Prim::MakeArray(elements.len() as u32);
        let checked = self.arguments(elements, &vec![element; elements.len()], Some(prim))?;
        let length = self.types.sizes.known(elements.len() as i64);
        let ty = self.types.make(Shape::Array(length, element));
        Ok(self.emit(Checked::Array(checked), ty, span))
    }
}
