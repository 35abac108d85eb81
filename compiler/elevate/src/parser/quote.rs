//! RISE syntax inside ELEVATE: the sides of a rule, and backquotes.

use risec_rise::syntax::{self, ExprKind as Quoted};
use risec_rise::{Diagnostic, Name, Span};

use super::{Origin, Parsed, Parser};
use crate::ast::{Binder, Capture, Expr, Role, Rule, Shape, Template, TermPattern};

impl Parser<'_, '_> {
    /// Reads the RISE expression after the current token.
    fn quotation(&mut self) -> Parsed<syntax::Expr> {
        let start = super::token_at(self.text, self.bytes.end).1.start;
        let (mut quoted, end) = syntax::parse_quote(self.source, self.bytes.end)?;
        self.seek(end.min(self.text.len()));
        quoted.span = self.since(start);
        Ok(quoted)
    }

    pub(super) fn backquoted(&mut self) -> Parsed<syntax::Expr> {
        let quoted = self.quotation()?;
        self.expect("`")?;
        Ok(quoted)
    }

    pub(super) fn rule(&mut self) -> Parsed<Rule> {
        let (start, outer) = (self.bytes.start, self.locals.len());
        let left = self.quotation()?;
        let left = self.term_pattern(&left)?;
        if !self.at("->") {
            return Err(self.unexpected("`->`"));
        }
        let right = self.quotation()?;
        let keeps_term = left.splices().next().is_none() && self.spelling(right.span) == left.text;
        let right = self.template(&right)?;
        let condition = self.condition()?;
        self.locals.truncate(outer);
        Ok(Rule { left, right, condition, keeps_term, span: self.since(start) })
    }

    fn spelling(&self, span: Span) -> Name {
        self.source.text()[span.bytes()].split_whitespace().collect::<Vec<_>>().join(" ").into()
    }

    fn splice(&mut self, span: Span) -> Parsed<Expr> {
        self.spliced(span, Self::expression)
    }

    /// Parses the ELEVATE text inside a quotation.
    pub(super) fn spliced<T>(&mut self, span: Span, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let (text, resume) = (self.text, self.previous_end);
        self.text = &self.source.text()[..span.bytes().end];
        self.seek(span.bytes().start);
        let expr = self.enclosed(false, parse)?;
        self.take(super::Token::End, "an operator or the end of the expression")?;
        self.text = text;
        self.seek(resume);
        Ok(expr)
    }

    /// Compiles a pattern and leaves its captures bound.
    pub(super) fn term_pattern(&mut self, quoted: &syntax::Expr) -> Parsed<TermPattern> {
        let mut captures = Vec::new();
        let shape = self.shape(quoted, &mut captures, &[])?;
        for capture in &captures {
            match capture.role {
                Role::Variable => self.bind(capture.name.clone(), Origin::Term),
                Role::Binder => self.bind(capture.name.clone(), Origin::MatchedBinder),
                Role::Repeat(_) | Role::Splice(_) => self.bind("_".into(), Origin::Term),
            }
        }
        Ok(TermPattern { shape, captures, text: self.spelling(quoted.span), span: quoted.span })
    }

    fn shape(
        &mut self,
        quoted: &syntax::Expr,
        captures: &mut Vec<Capture>,
        under: &[usize],
    ) -> Parsed<Shape> {
        let capture = |captures: &mut Vec<Capture>, name: &Name, role| {
            captures.push(Capture { name: name.clone(), role, under: under.to_vec() });
            captures.len() - 1
        };
        let reused = |name: &Name| {
            Diagnostic::error(format!("`{name}` names a binder and something else in this pattern"))
                .at(quoted.span)
                .note("give each binder on a left side a name of its own")
        };
        let binder = |captures: &mut Vec<Capture>, name: &Name| {
            if &**name != "_" && captures.iter().any(|other| other.name == *name) {
                return Err(reused(name));
            }
            let index = capture(captures, name, Role::Binder);
            Ok((index, [under, &[index]].concat()))
        };
        self.nested(|parser| {
            Ok(match &quoted.kind {
                Quoted::Wildcard => Shape::Any,
                Quoted::Typed(..) => return Err(ascription(quoted)),
                Quoted::Name(name) => {
                    let role = match captures.iter().position(|other| other.name == *name) {
                        Some(first)
                            if matches!(captures[first].role, Role::Binder) && !under.contains(&first) =>
                        {
                            return Err(reused(name));
                        }
                        Some(first) => Role::Repeat(first),
                        None => Role::Variable,
                    };
                    Shape::Capture(capture(captures, name, role))
                }
                Quoted::Splice(span) => {
                    Shape::Capture(capture(captures, &"_".into(), Role::Splice(parser.splice(*span)?)))
                }
                Quoted::Prim(prim) => Shape::Prim(*prim),
                Quoted::Bool(value) => Shape::Bool(*value),
                Quoted::Integer(value) => Shape::Integer(*value),
                Quoted::Float(value) => Shape::Float(*value),
                Quoted::App(function, argument) => Shape::App(
                    Box::new(parser.shape(function, captures, under)?),
                    Box::new(parser.shape(argument, captures, under)?),
                ),
                Quoted::Lam(name, body) => {
                    let (index, inside) = binder(captures, name)?;
                    Shape::Lam(index, Box::new(parser.shape(body, captures, &inside)?))
                }
                Quoted::Let(name, value, body) => {
                    let value = parser.shape(value, captures, under)?;
                    let (index, inside) = binder(captures, name)?;
                    Shape::Let(index, Box::new(value), Box::new(parser.shape(body, captures, &inside)?))
                }
            })
        })
    }

    pub(super) fn template(&mut self, quoted: &syntax::Expr) -> Parsed<Template> {
        self.nested(|parser| {
            Ok(match &quoted.kind {
                Quoted::Wildcard => {
                    return Err(Diagnostic::error("`_` builds nothing: name the subterm in the pattern")
                        .at(quoted.span));
                }
                Quoted::Name(name) => match parser.find_local(name) {
                    Some((index, Origin::Term | Origin::MatchedBinder)) => Template::Variable(index),
                    _ => {
                        return Err(Diagnostic::error(format!("`{name}` is not bound in this RISE term"))
                            .label(quoted.span, "not a pattern variable, a binder or a primitive")
                            .note(format!("`${name}` splices in an ELEVATE value")));
                    }
                },
                Quoted::Splice(span) => Template::Splice(parser.splice(*span)?),
                Quoted::Typed(..) => return Err(ascription(quoted)),
                Quoted::Prim(prim) => Template::Prim(*prim),
                Quoted::Bool(value) => Template::Bool(*value),
                Quoted::Integer(value) => Template::Integer(*value),
                Quoted::Float(value) => Template::Float(*value),
                Quoted::App(function, argument) => {
                    Template::App(Box::new(parser.template(function)?), Box::new(parser.template(argument)?))
                }
                Quoted::Lam(name, body) => {
                    let (binder, body) = parser.under_binder(name, body)?;
                    Template::Lam(binder, body)
                }
                Quoted::Let(name, value, body) => {
                    let value = Box::new(parser.template(value)?);
                    let (binder, body) = parser.under_binder(name, body)?;
                    Template::Let(binder, value, body)
                }
            })
        })
    }

    fn under_binder(&mut self, name: &Name, body: &syntax::Expr) -> Parsed<(Binder, Box<Template>)> {
        let binder = match self.find_local(name) {
            Some((index, Origin::MatchedBinder)) => Binder::Matched(index),
            _ => Binder::Fresh(name.clone()),
        };
        self.bind(name.clone(), Origin::Term);
        let body = self.template(body)?;
        self.locals.pop();
        Ok((binder, Box::new(body)))
    }
}

fn ascription(quoted: &syntax::Expr) -> Diagnostic {
    super::syntax_error("a quotation cannot give a type", quoted.span)
}
