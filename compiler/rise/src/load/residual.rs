//! The first-order code that inlining leaves, and the sharing in it.

use crate::infer::{Annotation, Input, InputId, Inputs};
use crate::{Name, Prim, Span, TypeKind, Var};

#[derive(Default)]
pub(super) struct Residual {
    pub inputs: Inputs,
    /// Code that was dropped, which must still be well typed.
    pub unused: Vec<InputId>,
    /// For each node, whether it is a view.
    views: Vec<bool>,
    /// Bindings that wait for the end of the lambda, the arm or the `let` that they are in.
    pending: Vec<Pending>,
}

struct Pending {
    node: fn(Var, InputId, InputId) -> Input,
    var: Var,
    value: InputId,
    span: Span,
}

impl Residual {
    pub fn add(&mut self, input: Input, span: Span) -> InputId {
        let is_view = match &input {
            Input::Lam(_, inner) | Input::Typed(inner, _) => self.is_view(*inner),
            Input::Call(head, arguments) => matches!(self.inputs.get(*head), Input::Prim(prim)
                if prim.makes_view(arguments.len(), |position| self.is_view(arguments[position]))),
            Input::Let(..) | Input::Argument(..) => false,
            _ => true,
        };
        self.views.push(is_view);
        self.inputs.add(input, span)
    }

    pub fn is_view(&self, id: InputId) -> bool {
        self.views[id.index()]
    }

    pub fn variable(&mut self, name: Name, span: Span) -> (Var, InputId) {
        let var = Var::fresh(name);
        (var.clone(), self.add(Input::Var(var), span))
    }

    fn as_pair(&self, id: InputId) -> Option<[InputId; 2]> {
        let Input::Call(head, parts) = self.inputs.get(id) else { return None };
        matches!(self.inputs.get(*head), Input::Prim(Prim::MakePair)).then(|| [parts[0], parts[1]])
    }

    pub fn call(&mut self, prim: Prim, name_span: Span, arguments: Vec<InputId>, span: Span) -> InputId {
        if matches!(prim, Prim::Fst | Prim::Snd)
            && let Some([first, second]) = self.as_pair(arguments[0])
        {
            let (kept, dropped) = if prim == Prim::Fst { (first, second) } else { (second, first) };
            self.unused.push(dropped);
            return kept;
        }
        let head = self.add(Input::Prim(prim), name_span);
        self.add(Input::Call(head, arguments), span)
    }

    /// Ascribes the parts of a pair separately, so that projections still find it.
    pub fn ascribe(&mut self, value: InputId, annotation: Annotation) -> InputId {
        let span = self.inputs.span(value);
        let (Some(parts), TypeKind::Pair(first, second)) = (self.as_pair(value), annotation.ty.kind()) else {
            return self.add(Input::Typed(value, annotation), span);
        };
        let parts = parts.into_iter().zip([first, second]).map(|(part, ty)| {
            crate::deep(|| self.ascribe(part, Annotation { ty: ty.clone(), sizes: annotation.sizes.clone() }))
        });
        let parts = parts.collect();
        self.call(Prim::MakePair, span, parts, span)
    }

    /// A view of an argument, which may be copied freely.
    pub fn share_argument(&mut self, name: &Name, value: InputId) -> InputId {
        let span = self.inputs.span(value);
        if self.is_view(value) {
            return value;
        }
        if let Some(parts) = self.as_pair(value) {
            let parts = parts.map(|part| crate::deep(|| self.share_argument(name, part)));
            return self.call(Prim::MakePair, span, parts.into(), span);
        }
        self.bind(Input::Argument, name, value, span)
    }

    /// A view of the value of a `let`.
    pub fn share_let(&mut self, name: &Name, value: InputId, span: Span) -> InputId {
        if self.is_view(value) { value } else { self.bind(Input::Let, name, value, span) }
    }

    fn bind(
        &mut self,
        node: fn(Var, InputId, InputId) -> Input,
        name: &Name,
        value: InputId,
        span: Span,
    ) -> InputId {
        let (var, reference) = self.variable(name.clone(), self.inputs.span(value));
        self.pending.push(Pending { node, var, value, span });
        reference
    }

    pub fn mark(&self) -> usize {
        self.pending.len()
    }

    /// Wraps `body` in the bindings made since `mark`.
    pub fn close(&mut self, mark: usize, mut body: InputId) -> InputId {
        for Pending { node, var, value, span } in self.pending.split_off(mark).into_iter().rev() {
            body = self.add(node(var, value, body), span);
        }
        body
    }
}
