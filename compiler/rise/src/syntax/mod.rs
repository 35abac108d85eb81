//! RISE as it is written: untyped expressions, with the sugar removed.

mod annotation;
mod lexer;
pub(crate) mod notation;
mod parser;
mod scope;

use std::fmt;

use crate::{Diagnostic, Name, Prim, Source, Span, Type, deep, limits};
use parser::{Mode, Parser};

pub(crate) use lexer::is_keyword;

/// An expression and where it was written.
#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

/// Operators, `if`, pairs, array literals and indexing are applications of primitives.
#[derive(Clone, Debug)]
pub enum ExprKind {
    /// Not a primitive, or shadowed by a binder of this expression.
    Name(Name),
    Wildcard,
    /// `$name` or `$(expression)`, with the span of the ELEVATE text.
    Splice(Span),
    Prim(Prim),
    Bool(bool),
    Integer(i128),
    Float(f64),
    Lam(Name, Box<Expr>),
    App(Box<Expr>, Box<Expr>),
    Let(Name, Box<Expr>, Box<Expr>),
    /// `(e : t)`, which programs have and quotes do not.
    Typed(Box<Expr>, Type),
}

/// A parameter, with its type if one was written.
pub(crate) struct Binder {
    pub name: Name,
    pub span: Span,
    pub ty: Option<Type>,
}

pub(crate) struct Definition {
    pub name: Name,
    pub span: Span,
    pub parameters: Vec<Binder>,
    /// Inside an ascription, if the result's type was written.
    pub body: Expr,
    /// The names in all of its annotations, in order of first appearance.
    pub size_names: Vec<Name>,
    /// How many of `size_names` are in the parameters' types.
    pub parameter_sizes: usize,
}

/// Parses the longest expression at `offset`, and gives the offset where it ends.
pub fn parse_quote(source: &Source, offset: usize) -> Result<(Expr, usize), Diagnostic> {
    let mut parser = Parser::new(source, offset, Mode::Quote);
    let expr = parser.expression()?;
    Ok((expr, parser.consumed))
}

pub(crate) fn parse_program(source: &Source) -> Result<Vec<Definition>, Diagnostic> {
    limits::SOURCE_SIZE.check(source.text().len()).map_err(|error| error.note(source.name()))?;
    Parser::new(source, 0, Mode::Program).definitions()
}

impl Expr {
    /// The head of a chain of applications, and its arguments in order.
    pub fn spine(&self) -> (&Self, Vec<&Self>) {
        let (mut head, mut arguments) = (self, Vec::new());
        while let ExprKind::App(function, argument) = &head.kind {
            arguments.push(&**argument);
            head = function;
        }
        arguments.reverse();
        (head, arguments)
    }

    fn write(&self, out: &mut fmt::Formatter<'_>, context: notation::Level) -> fmt::Result {
        use notation::Level;
        let (head, arguments) = self.spine();
        let operator = match head.kind {
            ExprKind::Prim(prim) if arguments.len() == 2 => notation::infix(prim),
            _ => None,
        };
        let level = match (&self.kind, &head.kind, operator) {
            (_, _, Some((_, level))) => level,
            (ExprKind::Let(..), ..) | (_, ExprKind::Prim(Prim::If), _) => Level::Loosest,
            (ExprKind::Integer(..0), ..) => Level::Sign,
            (ExprKind::Float(value), ..) if value.is_sign_negative() => Level::Sign,
            _ => Level::Postfix,
        };
        if level < context {
            return write!(out, "({self})");
        }
        let list = |items: &[&Self]| items.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ");
        if let Some((symbol, level)) = operator {
            deep(|| arguments[0].write(out, level.left()))?;
            write!(out, " {symbol} ")?;
            return deep(|| arguments[1].write(out, level.right()));
        }
        deep(|| match (&head.kind, arguments.as_slice()) {
            (ExprKind::Prim(Prim::If), [test, yes, no]) => write!(out, "if {test} then {yes} else {no}"),
            (ExprKind::Prim(Prim::MakePair), [first, second]) => write!(out, "({first}, {second})"),
            (ExprKind::Prim(Prim::MakeArray(length)), items) if items.len() == *length as usize => {
                write!(out, "[{}]", list(items))
            }
            (ExprKind::Prim(Prim::At), [index, array]) => {
                array.write(out, Level::Postfix)?;
                write!(out, "[{index}]")
            }
            (ExprKind::App(..), _) | (_, [_, ..]) => {
                head.write(out, Level::Postfix)?;
                write!(out, "({})", list(&arguments))
            }
            (ExprKind::Name(name), _) => out.write_str(name),
            (ExprKind::Wildcard, _) => out.write_str("_"),
            (ExprKind::Splice(_), _) => out.write_str("$(..)"),
            (ExprKind::Prim(prim), _) => write!(out, "{prim}"),
            (ExprKind::Bool(value), _) => write!(out, "{value}"),
            (ExprKind::Integer(value), _) => write!(out, "{value}"),
            (ExprKind::Float(value), _) => out.write_str(&notation::float(*value, crate::Scalar::F64)),
            (ExprKind::Lam(name, body), _) => write!(out, "fun({name} => {body})"),
            (ExprKind::Let(name, value, body), _) => write!(out, "let {name} = {value} in {body}"),
            (ExprKind::Typed(value, ty), _) => write!(out, "({value} : {ty})"),
        })
    }
}

/// RISE syntax, on one line.
impl fmt::Display for Expr {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(out, notation::Level::Loosest)
    }
}

/// A long array literal is a deep chain of applications.
impl Drop for Expr {
    fn drop(&mut self) {
        if matches!(self.kind, ExprKind::App(..) | ExprKind::Let(..) | ExprKind::Lam(..)) {
            let kind = std::mem::replace(&mut self.kind, ExprKind::Wildcard);
            deep(|| drop(kind));
        }
    }
}
