//! Which literals need their types written, for the text to read back as the same term.

use rustc_hash::FxHashSet;

use crate::infer::{Annotation, Inference, Input, InputId, Inputs, Purpose, Shape, TypeId, Unifier};
use crate::{Kind, Prim, Scalar, Term, Type, TypeKind, Var, deep};

pub(super) enum Ascriptions {
    None,
    /// The addresses of the literals.
    These(FxHashSet<usize>),
    /// Every literal whose type is not the default.
    Cautious,
}

impl Ascriptions {
    /// Infers the term's types again without those of its literals. `result` is its type, if the text shows it.
    pub fn of(term: &Term, result: Option<&Type>) -> Self {
        let mut eraser = Eraser { inputs: Inputs::default(), free: term.free_vars(), bound: Vec::new() };
        let found = eraser.erase(term).and_then(|mut root| {
            if let Some(ty) = result {
                let annotation = Annotation { ty: ty.clone(), sizes: Vec::new() };
                root = eraser.inputs.add(Input::Typed(root, annotation), term.span());
            }
            undetermined(&eraser.inputs, root)
        });
        found.map_or(Self::Cautious, Self::These)
    }

    pub fn includes(&self, literal: &Term) -> bool {
        let mut element = literal.ty();
        while let Some((_, inner)) = element.as_array().filter(|(length, _)| length.as_constant() != Some(0))
        {
            element = inner;
        }
        match (self, element.kind()) {
            (Self::None, _) => false,
            (_, TypeKind::Index(_)) => true,
            (Self::These(addresses), _) => addresses.contains(&literal.address()),
            (Self::Cautious, _) => {
                !matches!(element.as_scalar(), Some(Scalar::Bool | Scalar::I64 | Scalar::F64))
            }
        }
    }
}

fn undetermined(inputs: &Inputs, root: InputId) -> Option<FxHashSet<usize>> {
    let mut inference = Inference::new(inputs, Purpose::Draft);
    inference.infer(root).ok()?;
    inference.types.sizes.solve().ok()?;
    let (mut types, mut addresses) = (inference.types, FxHashSet::default());
    for (literal, inferred) in inference.printed {
        if !comes_out_as(&mut types, inferred, literal.ty()) {
            addresses.insert(literal.address());
            let actual = types.known(literal.ty());
            types.unify(inferred, actual, literal.span()).ok()?;
        }
    }
    Some(addresses)
}

fn comes_out_as(types: &mut Unifier, inferred: TypeId, actual: &Type) -> bool {
    deep(|| match (types.shape(inferred), actual.kind()) {
        (Shape::Unknown(class), _) => actual.as_scalar() == Some(class.default()),
        (Shape::Array(length, element), TypeKind::Array(_, inner)) => {
            types.sizes.value(length).is_some() && comes_out_as(types, element, inner)
        }
        (Shape::Scalar(_), _) => true,
        _ => false,
    })
}

struct Eraser<'a> {
    inputs: Inputs,
    free: &'a [Var],
    /// The free variables that a binder hides at this point.
    bound: Vec<&'a Var>,
}

impl<'a> Eraser<'a> {
    /// Gives nothing for a term that loading would reduce, since that can cut a literal off from its uses.
    fn erase(&mut self, term: &'a Term) -> Option<InputId> {
        let input = deep(|| {
            Some(match term.kind() {
                Kind::Var(var) if self.free.contains(var) && !self.bound.contains(&var) => {
                    Input::Term(term.clone())
                }
                Kind::Var(var) => Input::Var(var.clone()),
                Kind::Lam(var, body) => Input::Lam(var.clone(), self.under(var, body)?),
                Kind::Let(_, value, _) if value.is_view() || value.ty().as_function().is_some() => {
                    return None;
                }
                Kind::Let(var, value, body) => {
                    Input::Let(var.clone(), self.erase(value)?, self.under(var, body)?)
                }
                Kind::App(..) => {
                    let (head, arguments) = term.spine();
                    match (head.kind(), arguments[0].as_call()) {
                        (Kind::Lam(..) | Kind::Let(..), _) => return None,
                        (Kind::Prim(Prim::Fst | Prim::Snd), Some((Prim::MakePair, _))) => return None,
                        _ => {}
                    }
                    let arguments =
                        arguments.into_iter().map(|argument| self.erase(argument)).collect::<Option<_>>()?;
                    Input::Call(self.erase(head)?, arguments)
                }
                Kind::Prim(prim) => Input::Prim(*prim),
                Kind::Literal(_) => Input::Printed(term.clone()),
                Kind::Size(size) => Input::Size(size.clone()),
            })
        })?;
        Some(self.inputs.add(input, term.span()))
    }

    fn under(&mut self, var: &'a Var, body: &'a Term) -> Option<InputId> {
        let outer = self.bound.len();
        self.bound.extend(self.free.contains(var).then_some(var));
        let body = self.erase(body);
        self.bound.truncate(outer);
        body
    }
}
