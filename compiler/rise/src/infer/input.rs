//! What inference reads: untyped nodes in an arena, where a node may have several parents.

use crate::{Draft, Kind, Name, Prim, Size, Span, Term, Type, Var, deep};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct InputId(u32);

pub(crate) enum Input {
    /// A finished subterm, which keeps its type.
    Term(Term),
    /// A literal that has only as much of its type as its text would show.
    Printed(Term),
    Var(Var),
    Lam(Var, InputId),
    Call(InputId, Vec<InputId>),
    Let(Var, InputId, InputId),
    /// An inlined function's argument, which becomes a `let` only if it would be computed twice.
    Argument(Var, InputId, InputId),
    Prim(Prim),
    Bool(bool),
    Integer(i128),
    Float(f64),
    Size(Size),
    /// A size name of one use of a definition, for inference to find.
    UnknownSize,
    Length(InputId),
    /// `size.of(e)`: a size expression as one value.
    SizeOf(InputId),
    Typed(InputId, Annotation),
}

/// A written type, and what the size names in it stand for. Any other stands for itself.
#[derive(Clone)]
pub(crate) struct Annotation {
    pub ty: Type,
    pub sizes: Vec<(Name, InputId)>,
}

#[derive(Default)]
pub(crate) struct Inputs(Vec<(Input, Span)>);

impl InputId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Inputs {
    pub fn with_capacity(nodes: usize) -> Self {
        Self(Vec::with_capacity(nodes))
    }

    pub fn add(&mut self, input: Input, span: Span) -> InputId {
        self.0.push((input, span));
        InputId(self.0.len() as u32 - 1)
    }

    pub fn get(&self, id: InputId) -> &Input {
        &self.0[id.index()].0
    }

    pub fn span(&self, id: InputId) -> Span {
        self.0[id.index()].1
    }

    pub fn finished_terms(&self) -> impl Iterator<Item = &Term> {
        self.0.iter().filter_map(|(input, _)| match input {
            Input::Term(term) => Some(term),
            _ => None,
        })
    }

    pub fn add_draft(&mut self, draft: &Draft, span: Span) -> InputId {
        let input = match draft {
            Draft::Term(term) => Input::Term(term.clone()),
            Draft::Var(var) => Input::Var(var.clone()),
            Draft::Lam(var, body) => Input::Lam(var.clone(), deep(|| self.add_draft(body, span))),
            Draft::App(..) => deep(|| self.application(draft, span)),
            Draft::Let(var, value, body) => {
                deep(|| Input::Let(var.clone(), self.add_draft(value, span), self.add_draft(body, span)))
            }
            Draft::Prim(prim) => Input::Prim(*prim),
            Draft::Bool(value) => Input::Bool(*value),
            Draft::Integer(value) => Input::Integer(*value),
            Draft::Float(value) => Input::Float(*value),
            Draft::Size(size) => Input::Size(size.clone()),
        };
        self.add(input, span)
    }

    fn application(&mut self, mut draft: &Draft, span: Span) -> Input {
        let mut arguments = Vec::new();
        while let Draft::App(function, argument) = draft {
            arguments.push(self.add_draft(argument, span));
            draft = function;
        }
        // A primitive's type depends on its size arguments, so one that gets new ones is typed anew.
        let head = match draft {
            Draft::Term(term) if let Some((prim, given)) = lacking_sizes(term) => {
                arguments.extend(given.map(|size| self.add(Input::Term(size.clone()), span)));
                self.add(Input::Prim(prim), term.span())
            }
            _ => self.add_draft(draft, span),
        };
        arguments.reverse();
        Input::Call(head, arguments)
    }
}

/// A primitive that is short of size arguments, and the one it has, if any.
fn lacking_sizes(term: &Term) -> Option<(Prim, Option<&Term>)> {
    match term.kind() {
        Kind::Prim(prim) if prim.size_arguments() > 0 => Some((*prim, None)),
        Kind::App(function, size) => match function.kind() {
            Kind::Prim(prim) if prim.size_arguments() > 1 => Some((*prim, Some(size))),
            _ => None,
        },
        _ => None,
    }
}
