//! Giving a program's sizes their values.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::{Diagnostic, Kind, Name, Parameter, Program, Size, Term, Type, TypeKind, deep};

impl Program {
    /// Fixes any of the open sizes, and checks the requirements that this decides.
    pub fn specialise(&self, sizes: &BTreeMap<Name, i64>) -> Result<Self, Diagnostic> {
        refuse_negative(sizes)?;
        let (fixed, open): (Vec<_>, _) =
            self.sizes.iter().cloned().partition(|name| sizes.contains_key(name));
        let mut substitution =
            Substitution { sizes, terms: FxHashMap::default(), types: FxHashMap::default() };
        let parameters =
            self.parameters.iter().map(|old| Parameter { ty: substitution.ty(&old.ty), ..old.clone() });
        let parameters = parameters.collect();
        let program =
            Self { name: self.name.clone(), parameters, sizes: open, body: substitution.term(&self.body) };
        program.verify().map_err(|error| {
            let values: Vec<_> = fixed.iter().map(|name| format!("{name} = {}", sizes[name])).collect();
            if values.is_empty() { error } else { error.note(format!("the sizes are {}", values.join(", "))) }
        })?;
        Ok(program)
    }
}

pub(crate) fn refuse_negative(sizes: &BTreeMap<Name, i64>) -> Result<(), Diagnostic> {
    match sizes.iter().find(|(_, value)| **value < 0) {
        Some((name, value)) => {
            Err(Diagnostic::error(format!("the size `{name}` cannot be {value}: it is negative")))
        }
        None => Ok(()),
    }
}

pub(crate) fn with_values(size: &Size, values: &BTreeMap<Name, i64>) -> Size {
    size.substitute(&mut |name| {
        values.get(name).map_or_else(|| Size::var(name.clone()), |value| (*value).into())
    })
}

/// Remembers results by address, so that what was shared stays shared.
struct Substitution<'a> {
    sizes: &'a BTreeMap<Name, i64>,
    terms: FxHashMap<usize, Term>,
    types: FxHashMap<usize, Type>,
}

impl Substitution<'_> {
    fn ty(&mut self, ty: &Type) -> Type {
        if let Some(done) = self.types.get(&ty.address()) {
            return done.clone();
        }
        let new = deep(|| match ty.kind() {
            TypeKind::Array(length, element) => {
                Type::array(with_values(length, self.sizes), self.ty(element))
            }
            TypeKind::Pair(first, second) => Type::pair(self.ty(first), self.ty(second)),
            TypeKind::Function(from, to) => Type::function(self.ty(from), self.ty(to)),
            _ => ty.map_sizes(&mut |size| with_values(size, self.sizes)),
        });
        self.types.insert(ty.address(), new.clone());
        new
    }

    fn term(&mut self, term: &Term) -> Term {
        if let Some(done) = self.terms.get(&term.address()) {
            return done.clone();
        }
        let kind = deep(|| match term.kind() {
            Kind::Lam(var, body) => Kind::Lam(var.clone(), self.term(body)),
            Kind::App(function, argument) => Kind::App(self.term(function), self.term(argument)),
            Kind::Let(var, value, body) => Kind::Let(var.clone(), self.term(value), self.term(body)),
            Kind::Size(size) => Kind::Size(with_values(size, self.sizes)),
            leaf => leaf.clone(),
        });
        let new = Term::new(kind, self.ty(term.ty()), term.span());
        self.terms.insert(term.address(), new.clone());
        new
    }
}
