//! The definitions of a file: every name in them is known, and none depends on itself.

use rustc_hash::FxHashMap;

use crate::syntax::{Definition, Expr, ExprKind};
use crate::{Diagnostic, Name, Prim, Source, Span, deep};

pub(super) const LENGTH: &str = "length";
pub(super) const SIZE_OF: &str = "size.of";

pub(super) struct Definitions<'a> {
    pub all: &'a [Definition],
    by_name: FxHashMap<&'a str, usize>,
}

/// The definitions that one refers to, and where.
type References = Vec<(usize, Span)>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Visit {
    New,
    Open,
    Done,
}

impl<'a> Definitions<'a> {
    pub fn resolve(all: &'a [Definition]) -> Result<Self, Diagnostic> {
        let mut by_name = FxHashMap::default();
        for (index, definition) in all.iter().enumerate() {
            if let Some(first) = by_name.insert(&*definition.name, index) {
                let error = Diagnostic::error(format!("`{}` is defined twice", definition.name));
                return Err(error.at(definition.span).label(all[first].span, "first defined here"));
            }
        }
        let definitions = Self { all, by_name };
        let references = all.iter().map(|one| definitions.references(one)).collect::<Result<Vec<_>, _>>()?;
        let mut visits = vec![Visit::New; all.len()];
        (0..all.len()).try_for_each(|index| definitions.refuse_cycle(index, &references, &mut visits))?;
        Ok(definitions)
    }

    pub fn get(&self, name: &str) -> Option<usize> {
        self.by_name.get(name).copied()
    }

    /// The definition that a size name in `within` refers to, as in `def taps = 3`.
    pub fn constant(&self, name: &str, within: &Definition) -> Option<usize> {
        self.get(name).filter(|index| self.all[*index].parameters.is_empty() && *within.name != *name)
    }

    pub fn entry(&self, name: &str, source: &Source) -> Result<usize, Diagnostic> {
        self.get(name).ok_or_else(|| {
            let error = Diagnostic::error(format!("{} has no definition named `{name}`", source.name()));
            let names: Vec<_> = self.all.iter().take(20).map(|one| format!("`{}`", one.name)).collect();
            if names.is_empty() { error } else { error.note(format!("it defines {}", names.join(", "))) }
        })
    }

    fn references(&self, definition: &'a Definition) -> Result<References, Diagnostic> {
        let mut bound: Vec<_> = definition.parameters.iter().map(|parameter| &parameter.name).collect();
        let mut found = Vec::new();
        for name in &definition.size_names {
            if !bound.contains(&name) {
                found.extend(self.constant(name, definition).map(|index| (index, definition.span)));
                bound.push(name);
            }
        }
        self.scan(&definition.body, &mut bound, &mut found)?;
        Ok(found)
    }

    fn scan(
        &self,
        expr: &'a Expr,
        bound: &mut Vec<&'a Name>,
        found: &mut References,
    ) -> Result<(), Diagnostic> {
        let (outside, binder, inside) = match &expr.kind {
            ExprKind::Name(name) if !bound.iter().rev().any(|other| *other == name) => {
                match self.get(name) {
                    Some(index) => found.push((index, expr.span)),
                    None if matches!(&**name, LENGTH | SIZE_OF) => {}
                    None => return Err(self.unknown(name, bound).at(expr.span)),
                }
                return Ok(());
            }
            ExprKind::App(..) => {
                let (head, arguments) = expr.spine();
                return deep(|| {
                    [head].into_iter().chain(arguments).try_for_each(|part| self.scan(part, bound, found))
                });
            }
            ExprKind::Lam(name, body) => (None, Some(name), body),
            ExprKind::Let(name, value, body) => (Some(value), Some(name), body),
            ExprKind::Typed(value, _) => (None, None, value),
            _ => return Ok(()),
        };
        deep(|| {
            outside.map_or(Ok(()), |value| self.scan(value, bound, found))?;
            let outer = bound.len();
            bound.extend(binder);
            self.scan(inside, bound, found)?;
            bound.truncate(outer);
            Ok(())
        })
    }

    fn unknown(&self, name: &str, bound: &[&Name]) -> Diagnostic {
        let error = Diagnostic::error(format!("unknown name `{name}`"));
        let mut known = (bound.iter().map(|name| &***name))
            .chain(self.all.iter().map(|definition| &*definition.name))
            .chain(Prim::SIMPLE.iter().map(|prim| prim.name()));
        match known.find(|other| name.len() > 2 && is_near(name, other)) {
            Some(other) => error.note(format!("did you mean `{other}`?")),
            None => error,
        }
    }

    fn refuse_cycle(
        &self,
        index: usize,
        references: &[References],
        visits: &mut [Visit],
    ) -> Result<(), Diagnostic> {
        if visits[index] == Visit::Done {
            return Ok(());
        }
        visits[index] = Visit::Open;
        for &(target, span) in &references[index] {
            if visits[target] == Visit::Open {
                let message =
                    format!("`{}` depends on itself, and RISE has no recursion", self.all[target].name);
                return Err(Diagnostic::error(message).at(span));
            }
            deep(|| self.refuse_cycle(target, references, visits))?;
        }
        visits[index] = Visit::Done;
        Ok(())
    }
}

/// Whether two names differ by case, by one letter, or by two letters swapped.
fn is_near(left: &str, right: &str) -> bool {
    let (left, right) = (left.to_ascii_lowercase().into_bytes(), right.to_ascii_lowercase().into_bytes());
    let prefix = left.iter().zip(&right).take_while(|(a, b)| a == b).count();
    let (left, right) = (&left[prefix..], &right[prefix..]);
    let suffix = left.iter().rev().zip(right.iter().rev()).take_while(|(a, b)| a == b).count();
    match (&left[..left.len() - suffix], &right[..right.len() - suffix]) {
        ([a, b], [c, d]) => a == d && b == c,
        (left, right) => left.len() <= 1 && right.len() <= 1,
    }
}
