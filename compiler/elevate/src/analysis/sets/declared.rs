//! The sets that `shape` declarations and rules' patterns stand for.

use risec_rise::deep;

use super::{Head, Set, Sets};
use crate::Definitions;
use crate::ast::{Declaration, DefinitionId, Shape, TermPattern, TermSet};

/// A shape that refers to itself without passing through a constructor.
pub struct Circular(pub DefinitionId);

impl Sets {
    pub fn declared(&mut self, definitions: Definitions, written: &TermSet) -> Result<Set, Circular> {
        let mut part = |written| deep(|| self.declared(definitions, written));
        Ok(match written {
            TermSet::Any => Set::ANY,
            TermSet::Named(id) => return deep(|| self.named(definitions, *id)),
            TermSet::Not(inner) => part(inner).map(|inner| self.not(inner))?,
            TermSet::Everywhere(inner) => part(inner).map(|inner| self.everywhere(inner))?,
            TermSet::Union(parts) => {
                let parts = parts.iter().map(part).collect::<Result<Vec<_>, _>>()?;
                self.union(parts)
            }
            TermSet::Node(head, parts) => {
                let mut children = [Set::ANY; 2];
                for (child, written) in children.iter_mut().zip(parts) {
                    *child = part(written)?;
                }
                self.node(*head, children)
            }
        })
    }

    pub fn named(&mut self, definitions: Definitions, id: DefinitionId) -> Result<Set, Circular> {
        if let Some(known) = self.shapes.get(&id).copied() {
            let set = known.unwrap_or_else(|| self.declare());
            self.shapes.insert(id, Some(set));
            return Ok(set);
        }
        let Some(Declaration::Shape(written)) = definitions.declaration(id) else { return Ok(Set::ANY) };
        self.shapes.insert(id, None);
        let body = self.declared(definitions, written)?;
        let set = match self.shapes.remove(&id).flatten() {
            None => body,
            Some(itself) if self.define(itself, body) => itself,
            Some(_) => return Err(Circular(id)),
        };
        self.shapes.insert(id, Some(set));
        Ok(set)
    }

    /// Includes every term that the pattern matches, and whether it holds no other.
    pub fn matched_by(&mut self, pattern: &TermPattern) -> (Set, bool) {
        let mut is_exact = pattern.is_linear();
        (self.shaped(&pattern.shape, &mut is_exact), is_exact)
    }

    fn shaped(&mut self, shape: &Shape, is_exact: &mut bool) -> Set {
        let mut part = |shape| deep(|| self.shaped(shape, is_exact));
        let (head, children) = match shape {
            Shape::Any | Shape::Capture(_) => return Set::ANY,
            Shape::Prim(prim) => (Head::Prim(*prim), [Set::ANY; 2]),
            Shape::Bool(value) => (Head::Bool(*value), [Set::ANY; 2]),
            Shape::Integer(value) if let Some(head) = Head::integer(*value) => (head, [Set::ANY; 2]),
            Shape::Integer(_) | Shape::Float(_) => {
                *is_exact = false;
                return self.kids(Set::EMPTY);
            }
            Shape::Lam(_, body) => (Head::Lam, [part(body), Set::ANY]),
            Shape::App(function, argument) => (Head::App, [part(function), part(argument)]),
            Shape::Let(_, value, body) => (Head::Let, [part(value), part(body)]),
        };
        self.node(head, children)
    }
}
