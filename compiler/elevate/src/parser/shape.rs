//! Shapes, which are sets of RISE terms, and the contracts that name them.

use risec_rise::Diagnostic;
use risec_rise::syntax::{self, ExprKind as Quoted};

use super::lexer::Token;
use super::{Parsed, Parser};
use crate::analysis::Head;
use crate::ast::{DefinitionId, ExprKind, TermSet};

fn not(set: TermSet) -> TermSet {
    TermSet::Not(Box::new(set))
}

impl Parser<'_, '_> {
    pub(super) fn term_set(&mut self) -> Parsed<TermSet> {
        let mut alternatives = vec![self.intersection()?];
        while self.eat("|") {
            alternatives.push(self.intersection()?);
        }
        Ok(TermSet::Union(alternatives))
    }

    fn intersection(&mut self) -> Parsed<TermSet> {
        let mut excluded = vec![not(self.nested(Self::set_operand)?)];
        while self.eat("&") {
            excluded.push(not(self.nested(Self::set_operand)?));
        }
        Ok(not(TermSet::Union(excluded)))
    }

    fn set_operand(&mut self) -> Parsed<TermSet> {
        match (self.token, self.current()) {
            (Token::Name, word @ ("not" | "everywhere" | "somewhere")) => {
                self.advance();
                let inner = self.nested(Self::set_operand)?;
                Ok(match word {
                    "not" => not(inner),
                    "everywhere" => TermSet::Everywhere(Box::new(inner)),
                    _ => not(TermSet::Everywhere(Box::new(not(inner)))),
                })
            }
            (Token::Label, _) => {
                let span = self.here();
                let name = self.advance();
                self.named_set(name, span)
            }
            (_, "`") => {
                let quoted = self.backquoted()?;
                self.quoted_set(&quoted)
            }
            _ if self.eat("(") => {
                let inner = self.term_set()?;
                self.expect(")").map(|()| inner)
            }
            _ => Err(self.unexpected("a shape")),
        }
    }

    pub(super) fn named_set(&mut self, name: &str, span: risec_rise::Span) -> Parsed<TermSet> {
        if name == "Rise" {
            return Ok(TermSet::Any);
        }
        Ok(self.declared("shape", name, span)?.map_or(TermSet::Any, TermSet::Named))
    }

    /// The declaration of this name, which must start with `keyword`. An outline resolves none.
    pub(super) fn declared(
        &mut self,
        keyword: &str,
        name: &str,
        span: risec_rise::Span,
    ) -> Parsed<Option<DefinitionId>> {
        Ok(match (self.resolve)(super::Wanted::Declaration(keyword), name, span)? {
            ExprKind::Global(id) => Some(id),
            _ => None,
        })
    }

    fn quoted_set(&mut self, quoted: &syntax::Expr) -> Parsed<TermSet> {
        let refused = |what: &str| Diagnostic::error(format!("a shape cannot hold {what}")).at(quoted.span);
        let (head, parts) = match &quoted.kind {
            Quoted::Wildcard => return Ok(TermSet::Any),
            Quoted::Name(name) if name.starts_with(char::is_uppercase) => {
                return self.named_set(name, quoted.span);
            }
            Quoted::Name(_) => {
                return Err(refused("a variable").note("write `_` for any term, or the name of a shape"));
            }
            Quoted::Splice(span) => return self.spliced(*span, Self::term_set),
            Quoted::Prim(prim) => (Head::Prim(*prim), vec![]),
            Quoted::Bool(value) => (Head::Bool(*value), vec![]),
            Quoted::Integer(value) if let Some(head) = Head::integer(*value) => (head, vec![]),
            Quoted::Integer(_) | Quoted::Float(_) => {
                return Err(
                    refused("this number").note("only integers up to 2^24 mean the same in every type")
                );
            }
            Quoted::Typed(..) => return Err(refused("a type")),
            Quoted::Lam(_, body) => (Head::Lam, vec![body]),
            Quoted::App(function, argument) => (Head::App, vec![function, argument]),
            Quoted::Let(_, value, body) => (Head::Let, vec![value, body]),
        };
        let parts = parts.into_iter().map(|part| self.nested(|parser| parser.quoted_set(part)));
        Ok(TermSet::Node(head, parts.collect::<Parsed<_>>()?))
    }
}
