//! Turning checked nodes into terms.

use super::{Checked, Inference, Inferred, TypeId, Typed};
use crate::limits::{ARRAY_LITERAL, LIVE_VARIABLES};
use crate::requirements::Requirements;
use crate::{Diagnostic, Kind, Literal, Prim, Scalar, Span, Term, Type, TypeKind, Var, deep};

fn undetermined(span: Span) -> Diagnostic {
    Diagnostic::error("cannot infer a size here").at(span).note("give it in an annotation: `(e : type)`")
}

impl Inference<'_> {
    pub fn finish(&mut self, ty: TypeId, span: Span) -> Inferred<Type> {
        self.types.finish(ty).ok_or_else(|| undetermined(span))
    }

    pub fn build(&mut self, typed: Typed) -> Inferred<Term> {
        let taken = (Checked::Prim(Prim::Id), Span::default());
        let (node, span) = std::mem::replace(&mut self.checked[typed.node], taken);
        let kind = match node {
            Checked::Term(term) => return Ok(term.clone()),
            Checked::Var(binder) => match self.binders[binder].inlined.take() {
                Some(value) => return Ok(value),
                None => Kind::Var(self.binders[binder].var.clone()),
            },
            Checked::Lam(binder, body) => {
                Kind::Lam(self.binders[binder].var.clone(), deep(|| self.build(body))?)
            }
            Checked::Call(head, arguments) => {
                let call = deep(|| self.build_call(head, &arguments, span))?;
                LIVE_VARIABLES.check(call.free_vars().len()).map_err(|error| error.at(span))?;
                return Ok(call);
            }
            Checked::Let(binder, value, body) => return deep(|| self.build_let(binder, value, body, span)),
            Checked::Prim(prim) => Kind::Prim(prim),
            Checked::Literal(literal) => Kind::Literal(fit(literal, &self.finish(typed.ty, span)?, span)?),
            Checked::Size(size) => {
                let size = self.types.sizes.value(size).ok_or_else(|| undetermined(span))?;
                Requirements::constant().defined(size, span)?;
                Kind::Size(size.clone())
            }
            Checked::Array(elements) => {
                let elements =
                    deep(|| elements.into_iter().map(|id| self.build(id)).collect::<Inferred<_>>())?;
                return array(elements, self.finish(typed.ty, span)?, span);
            }
            Checked::Ascribed(value) => {
                // The types can differ by a deferred equality, which the verifier then finds here.
                let (value, ty) = (deep(|| self.build(value))?, self.finish(typed.ty, span)?);
                return Ok(if *value.ty() == ty {
                    value
                } else {
                    Term::new(value.kind().clone(), ty, value.span())
                });
            }
        };
        Ok(Term::new(kind, self.finish(typed.ty, span)?, span))
    }

    fn build_let(&mut self, binder: usize, value: Typed, body: Typed, span: Span) -> Inferred<Term> {
        let is_argument = self.binders[binder].is_argument;
        if is_argument && self.binders[binder].uses <= 1 {
            if self.binders[binder].uses == 1 {
                self.binders[binder].inlined = Some(self.build(value)?);
            }
            return self.build(body);
        }
        let (value, body, var) = (self.build(value)?, self.build(body)?, self.binders[binder].var);
        if (is_argument || self.binders[binder].size.is_some()) && !body.mentions(var) {
            return Ok(body);
        }
        LIVE_VARIABLES.check(body.free_vars().len()).map_err(|error| error.at(span))?;
        let ty = body.ty().clone();
        Ok(Term::new(Kind::Let(var.clone(), value, body), ty, span))
    }

    fn build_call(&mut self, head: Typed, arguments: &[Typed], span: Span) -> Inferred<Term> {
        let (is_finished, new_prim) = match self.checked[head.node].0 {
            Checked::Prim(prim) => (false, Some(prim)),
            ref node => (matches!(node, Checked::Term(_)), None),
        };
        let arguments = arguments.iter().map(|id| self.build(*id)).collect::<Inferred<Vec<_>>>()?;
        let head = self.build(head)?;
        if let Some(prim) = new_prim.filter(|prim| prim.size_arguments() > 0) {
            let sizes: Vec<_> = arguments.iter().map_while(Term::as_size).collect();
            Requirements::constant().of_call(prim, &sizes, head.ty(), head.span())?;
        }
        let missing = match new_prim {
            Some(prim @ (Prim::If | Prim::And | Prim::Or)) => prim.arity().saturating_sub(arguments.len()),
            _ => 0,
        };
        let call = arguments.into_iter().fold(head, |function, argument| match function.kind() {
            Kind::Lam(..) | Kind::Let(..) if is_finished => function.apply(&argument),
            _ => function.application(argument, span),
        });
        Ok(saturate(call, missing))
    }
}

/// Wraps a partial application in lambdas for its missing arguments.
fn saturate(function: Term, missing: usize) -> Term {
    let Some((parameter, _)) = function.ty().as_function().filter(|_| missing > 0) else { return function };
    let (var, span) = (Var::fresh("x"), function.span());
    let body = function.application(Term::var(var.clone(), parameter.clone(), span), span);
    function.with_kind(Kind::Lam(var, saturate(body, missing - 1)))
}

fn array(elements: Vec<Term>, ty: Type, span: Span) -> Inferred<Term> {
    let constant = |element: &Term| match element.kind() {
        Kind::Literal(literal) => Some(literal.clone()),
        Kind::Size(size) => Some(Literal::Integer(size.as_constant()?.into())),
        _ => None,
    };
    if let Some(table) = elements.iter().map(constant).collect() {
        return Ok(Term::new(Kind::Literal(Literal::Array(table)), ty, span));
    }
    ARRAY_LITERAL.check(elements.len()).map_err(|error| error.at(span))?;
    let element = ty.as_array().map_or(&ty, |(_, element)| element);
    let signature = elements.iter().fold(ty.clone(), |result, _| Type::function(element.clone(), result));
    let head = Term::new(Kind::Prim(Prim::MakeArray(elements.len() as u32)), signature, span);
    Ok(elements.into_iter().fold(head, |function, element| function.application(element, span)))
}

/// Converts a number to the type that its use gave it.
fn fit(literal: Literal, ty: &Type, span: Span) -> Inferred<Literal> {
    let (value, range) = match (&literal, ty.kind()) {
        (Literal::Integer(value), TypeKind::Scalar(Scalar::F32)) => {
            return Ok(Literal::float((*value as f32).into()));
        }
        (Literal::Integer(value), TypeKind::Scalar(Scalar::F64)) => return Ok(Literal::float(*value as f64)),
        (Literal::Float(bits), TypeKind::Scalar(Scalar::F32)) => {
            return Ok(Literal::float((f64::from_bits(*bits) as f32).into()));
        }
        (Literal::Integer(value), TypeKind::Scalar(scalar)) => (value, scalar.range()),
        (Literal::Integer(value), TypeKind::Index(bound)) => {
            (value, 0..bound.as_constant().unwrap_or(i64::MAX).into())
        }
        _ => return Ok(literal),
    };
    if range.contains(value) {
        return Ok(literal);
    }
    Err(Diagnostic::error(format!("the literal {value} is out of range for `{ty}`")).at(span))
}
