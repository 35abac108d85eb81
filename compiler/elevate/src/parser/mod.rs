//! Text to resolved syntax trees. This file holds the cursor, scopes and definitions.

mod annotation;
mod expression;
mod kinds;
mod lexer;
mod ornament;
mod pattern;
mod quote;
mod shape;
mod typecase;

use std::ops::Range;

use risec_rise::{Diagnostic, Name, Source, Span, deep};

use crate::ast::{Binding, Declaration, Expr, ExprKind};
use crate::types::Scheme;
use lexer::{Token, token_at};

const NESTING_LIMIT: usize = 500;

type Parsed<T> = Result<T, Diagnostic>;

/// What a name that is not local should stand for.
#[derive(Clone, Copy)]
pub enum Wanted<'w> {
    /// A value, perhaps of a module.
    Value(Option<&'w str>),
    /// What a `lift` lifts: a value other than the lifted one, which may have the same name.
    Base(Option<&'w str>),
    /// A declaration that starts with this word.
    Declaration(&'w str),
}

/// Gives the meaning of a name, from its text and its position.
pub type Resolver<'r> = dyn FnMut(Wanted, &str, Span) -> Parsed<ExprKind> + 'r;

/// The name and extent of each definition of a file.
pub fn outline(source: &Source) -> Parsed<Vec<(Name, Range<usize>)>> {
    let mut unresolved = |_: Wanted, _: &str, _| Ok(ExprKind::Integer(0));
    let mut parser = Parser::new(source, 0, &mut unresolved);
    let mut definitions = Vec::new();
    while parser.token != Token::End {
        let start = parser.bytes.start;
        definitions.push((parser.definition()?.name, start..parser.previous_end));
    }
    Ok(definitions)
}

/// The definition whose `let` is at `offset`.
pub fn definition(source: &Source, offset: usize, resolve: &mut Resolver) -> Parsed<Binding> {
    Parser::new(source, offset, resolve).definition()
}

/// A source that is one expression.
pub fn expression(source: &Source, resolve: &mut Resolver) -> Parsed<Expr> {
    Parser::new(source, 0, resolve).whole_expression()
}

/// The expression at `span`, which sees these locals.
pub fn fragment(source: &Source, span: Span, locals: &[Name], resolve: &mut Resolver) -> Parsed<Expr> {
    let mut parser = Parser::new(source, span.bytes().start, resolve);
    locals.iter().for_each(|name| parser.bind(name.clone(), Origin::Elevate));
    parser.spliced(span, Parser::expression)
}

/// Where the first token at or after `offset` ends.
pub fn token_end(text: &str, offset: usize) -> usize {
    token_at(text, offset).1.end
}

/// The type of a builtin, or another type that this crate spells out.
pub fn known_type(text: &str) -> Scheme {
    let source = Source::new("type", text);
    let mut unresolved = |_: Wanted, _: &str, _| Ok(ExprKind::Integer(0));
    Parser::new(&source, 0, &mut unresolved).signature().expect("built-in types are well formed").0
}

/// Where a local came from, which decides whether RISE syntax can name it without `$`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Elevate,
    Term,
    MatchedBinder,
}

struct Local {
    name: Name,
    origin: Origin,
    used: bool,
}

struct Parser<'s, 'r> {
    source: &'s Source,
    /// The source's text, cut short while a splice is read.
    text: &'s str,
    token: Token,
    bytes: Range<usize>,
    previous_end: usize,
    locals: Vec<Local>,
    nesting: usize,
    /// Whether a `>` here could close a `match`.
    in_arms: bool,
    resolve: &'s mut Resolver<'r>,
}

impl<'s, 'r> Parser<'s, 'r> {
    fn new(source: &'s Source, offset: usize, resolve: &'s mut Resolver<'r>) -> Self {
        let (text, locals) = (source.text(), Vec::new());
        let (token, bytes) = token_at(text, offset);
        Self { source, text, token, bytes, previous_end: offset, locals, nesting: 0, in_arms: false, resolve }
    }

    fn seek(&mut self, offset: usize) {
        self.previous_end = offset;
        (self.token, self.bytes) = token_at(self.text, offset);
    }

    fn current(&self) -> &'s str {
        &self.text[self.bytes.clone()]
    }

    fn following(&self) -> (Token, &'s str) {
        let (token, bytes) = token_at(self.text, self.bytes.end);
        (token, &self.text[bytes])
    }

    /// The text of a token that is yet to come. The current one is 0.
    fn word_ahead(&self, count: usize) -> &'s str {
        &self.text[(0..count).fold(self.bytes.clone(), |bytes, _| token_at(self.text, bytes.end).1)]
    }

    fn advance(&mut self) -> &'s str {
        let text = self.current();
        self.seek(self.bytes.end);
        text
    }

    fn at(&self, symbol: &str) -> bool {
        self.token == Token::Symbol && self.current() == symbol
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let found = self.at(symbol);
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, symbol: &str) -> Parsed<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.unexpected(&format!("`{symbol}`"))) }
    }

    fn take(&mut self, token: Token, description: &str) -> Parsed<&'s str> {
        if self.token == token { Ok(self.advance()) } else { Err(self.unexpected(description)) }
    }

    fn here(&self) -> Span {
        self.source.span(self.bytes.clone())
    }

    fn since(&self, start: usize) -> Span {
        self.source.span(start..self.previous_end.max(start))
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found = match (self.token, self.current()) {
            (Token::End, _) => "the end of the text".into(),
            (Token::Invalid, "\"") => "a string that is not closed, or has an unknown escape".into(),
            (Token::Invalid, text) => format!("`{}`", text.escape_debug()),
            (_, text) => format!("`{text}`"),
        };
        syntax_error(format!("expected {wanted}, found {found}"), self.here())
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.nesting == NESTING_LIMIT {
            return Err(too_deep(self.here()));
        }
        self.nesting += 1;
        let result = deep(|| parse(self));
        self.nesting -= 1;
        result
    }

    /// Parses the inside of a bracket.
    fn enclosed<T>(&mut self, in_arms: bool, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = std::mem::replace(&mut self.in_arms, in_arms);
        let result = parse(self);
        self.in_arms = outer;
        result
    }

    fn node(&self, kind: ExprKind, start: usize) -> Parsed<Expr> {
        let expr = Expr::new(kind, self.since(start));
        if expr.depth > NESTING_LIMIT { Err(too_deep(expr.span)) } else { Ok(expr) }
    }

    fn bind(&mut self, name: Name, origin: Origin) {
        self.locals.push(Local { name, origin, used: false });
    }

    fn find_local(&self, name: &str) -> Option<(usize, Origin)> {
        let mut locals = self.locals.iter().rev().enumerate();
        locals
            .find(|(_, local)| &*local.name == name && name != "_")
            .map(|(index, local)| (index, local.origin))
    }

    fn whole_expression(&mut self) -> Parsed<Expr> {
        let expr = self.expression()?;
        self.take(Token::End, "an operator or the end of the expression")?;
        Ok(expr)
    }

    fn definition(&mut self) -> Parsed<Binding> {
        if self.at_declaration() {
            return self.declaration();
        }
        if !self.eat("let") {
            return Err(self.unexpected("`let` to start a definition"));
        }
        let name = self.take(Token::Name, "a name that starts with a small letter")?;
        if self.at_lifting() {
            let start = self.bytes.start;
            let lifting = Declaration::Lifting(self.lifting()?);
            return self.declaring(name, lifting, start);
        }
        self.binding(name.into())
    }

    /// Its first word is a keyword only here, where no expression could go on like this.
    fn at_declaration(&self) -> bool {
        self.token == Token::Name && self.declaration_at(self.bytes.start)
    }

    fn declaration_at(&self, offset: usize) -> bool {
        let keyword = token_at(self.text, offset).1;
        matches!(&self.text[keyword.clone()], "shape" | "type" | "ornament") && {
            let (token, name) = token_at(self.text, keyword.end);
            token == Token::Label && matches!(&self.text[token_at(self.text, name.end).1], "=" | ":")
        }
    }

    fn declaration(&mut self) -> Parsed<Binding> {
        let start = self.bytes.start;
        let keyword = self.advance();
        let (span, name) = (self.here(), self.advance());
        if annotation::is_named_type(name) {
            return Err(Diagnostic::error(format!("`{name}` is the name of a built-in type")).at(span));
        }
        let declaration = match keyword {
            "type" => Declaration::Type(self.type_declaration()?),
            "ornament" => Declaration::Ornament(self.ornament()?),
            _ => Declaration::Shape(self.expect("=").and_then(|()| self.term_set())?),
        };
        self.declaring(name, declaration, start)
    }

    fn declaring(&self, name: &str, declaration: Declaration, start: usize) -> Parsed<Binding> {
        let value = self.node(ExprKind::Declaration(Box::new(declaration)), start)?;
        Ok(Binding { name: name.into(), value, recursive: false, annotation: None, contract: None })
    }

    /// What follows the name in a `let`: a type or parameters, then the value.
    fn binding(&mut self, name: Name) -> Parsed<Binding> {
        let (annotation, contract) = if self.eat(":") { Some(self.signature()?) } else { None }.unzip();
        let value = self.function(self.bytes.start)?;
        Ok(Binding { name, value, recursive: false, annotation, contract: contract.flatten() })
    }

    /// Any number of parameters, `=` and a body.
    fn function(&mut self, start: usize) -> Parsed<Expr> {
        let outer = self.locals.len();
        while !self.eat("=") {
            let bracketed = self.eat("(");
            loop {
                let name =
                    self.take(Token::Name, if bracketed { "a parameter" } else { "a parameter or `=`" })?;
                self.bind(name.into(), Origin::Elevate);
                if !(bracketed && self.eat(",")) {
                    break;
                }
            }
            if bracketed {
                self.expect(")")?;
            }
        }
        let mut body = self.expression()?;
        for parameter in self.locals.split_off(outer).into_iter().rev() {
            body = self.node(ExprKind::Lam(parameter.name, Box::new(body)), start)?;
        }
        Ok(body)
    }

    fn local_definition(&mut self) -> Parsed<ExprKind> {
        let name: Name = self.take(Token::Name, "a name that starts with a small letter")?.into();
        // In `let n = n + 1`, where `n` is a local already, the second `n` is that local.
        let shadows = self.find_local(&name).is_some() && self.at("=") && self.following().1 != "lam";
        let slot = self.locals.len();
        self.bind(if shadows { "_".into() } else { name.clone() }, Origin::Elevate);
        let binding = self.enclosed(false, |parser| parser.binding(name.clone()))?;
        if let Some(contract) = &binding.contract {
            return Err(
                Diagnostic::error("only a top-level definition can have a contract").at(contract.span)
            );
        }
        let binding = Binding { recursive: self.locals[slot].used, ..binding };
        self.expect("in")?;
        self.locals[slot].name = name;
        let body = self.expression()?;
        self.locals.truncate(slot);
        Ok(ExprKind::Let(Box::new(binding), Box::new(body)))
    }

    /// Labelled entries up to a closing brace, separated by `,` or `|`.
    fn fields<T>(&mut self, mut value: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<(Name, T)>> {
        let mut fields: Vec<(Name, T)> = Vec::new();
        while !self.eat("}") {
            let span = self.here();
            let label = self.take(Token::Label, "a field's label, which starts with a capital")?;
            if fields.iter().any(|(other, _)| &**other == label) {
                return Err(Diagnostic::error(format!("duplicate field `{label}`")).at(span));
            }
            if fields.len() == NESTING_LIMIT {
                return Err(syntax_error(format!("more fields than the limit of {NESTING_LIMIT}"), span));
            }
            self.expect(":")?;
            fields.push((label.into(), self.enclosed(false, &mut value)?));
            if !(self.eat(",") || self.eat("|") || self.at("}")) {
                return Err(self.unexpected("`,` or `}`"));
            }
        }
        Ok(fields)
    }

    /// Elements up to a closing bracket, and what follows `..`.
    fn elements<T>(&mut self, mut value: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<(Vec<T>, Option<T>)> {
        let mut elements = Vec::new();
        while !self.eat("]") {
            if self.eat("..") {
                let rest = self.enclosed(false, value)?;
                self.expect("]")?;
                return Ok((elements, Some(rest)));
            }
            elements.push(self.enclosed(false, &mut value)?);
            if !(self.eat(",") || self.at("]")) {
                return Err(self.unexpected("`,` or `]`"));
            }
        }
        Ok((elements, None))
    }

    fn number<T: std::str::FromStr>(&mut self) -> Parsed<T> {
        let span = self.here();
        self.advance().parse().map_err(|_| syntax_error("this number does not fit in 128 bits", span))
    }
}

fn syntax_error(message: impl std::fmt::Display, span: Span) -> Diagnostic {
    Diagnostic::error(format!("syntax error: {message}")).at(span)
}

fn too_deep(span: Span) -> Diagnostic {
    syntax_error(format!("nested or chained beyond the limit of {NESTING_LIMIT} levels"), span)
}
