//! The grammar of definitions and expressions.

use super::lexer::{self, Token, TokenKind, token_at};
use super::notation::{Level, OPERATORS};
use super::scope::{Meaning, Scope};
use super::{Binder, Definition, Expr, ExprKind};
use crate::{Diagnostic, Name, Prim, Source, Span, deep, limits};

pub(super) type Parsed<T> = Result<T, Diagnostic>;

/// A program has annotations; a quote has wildcards and splices, and ELEVATE text after it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Program,
    Quote,
}

pub(super) struct Parser<'a> {
    pub source: &'a Source,
    pub mode: Mode,
    pub token: Token<'a>,
    /// Where the last token taken ends.
    pub consumed: usize,
    pub size_names: Vec<Name>,
    pub type_nodes: usize,
    scope: Scope<'a>,
    nesting: usize,
}

/// The names of a pattern, each with the projections that reach it.
type Parts = Vec<(Name, Vec<Prim>)>;

fn apply(function: Expr, argument: Expr, span: Span) -> Expr {
    Expr { kind: ExprKind::App(Box::new(function), Box::new(argument)), span }
}

fn call(prim: Prim, arguments: impl IntoIterator<Item = Expr>, span: Span) -> Expr {
    let head = Expr { kind: ExprKind::Prim(prim), span };
    arguments.into_iter().fold(head, |function, argument| apply(function, argument, span))
}

fn ascribe(value: Expr, ty: Option<crate::Type>) -> Expr {
    match ty {
        Some(ty) => Expr { span: value.span, kind: ExprKind::Typed(Box::new(value), ty) },
        None => value,
    }
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a Source, offset: usize, mode: Mode) -> Self {
        Self {
            source,
            mode,
            token: token_at(source.text(), offset),
            consumed: offset,
            size_names: Vec::new(),
            type_nodes: 0,
            scope: Scope::new(source.text()),
            nesting: 0,
        }
    }

    pub fn seek(&mut self, offset: usize) {
        self.consumed = offset;
        self.token = token_at(self.source.text(), offset);
    }

    pub fn advance(&mut self) {
        self.seek(self.token.end());
    }

    pub fn peek(&self) -> Token<'a> {
        token_at(self.source.text(), self.token.end())
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.token.text == text;
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    pub fn token_span(&self) -> Span {
        match self.token.kind {
            TokenKind::End => self.source.span(self.consumed..self.consumed),
            _ => self.source.span(self.token.start..self.token.end()),
        }
    }

    pub fn span_from(&self, start: usize) -> Span {
        self.source.span(start..self.consumed)
    }

    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found = match self.token.kind {
            TokenKind::End => "the end of the text".to_owned(),
            _ => format!("`{:.40}`", self.token.text.escape_debug().to_string()),
        };
        self.error(&format!("expected {wanted}, found {found}"))
    }

    fn error(&self, message: &str) -> Diagnostic {
        Diagnostic::error(format!("syntax error: {message}")).at(self.token_span())
    }

    fn descend(&mut self) -> Parsed<()> {
        self.nesting += 1;
        limits::NESTING.check(self.nesting).map_err(|error| error.at(self.token_span()))
    }

    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = self.nesting;
        self.descend()?;
        let parsed = deep(|| rule(self));
        self.nesting = outer;
        parsed
    }

    /// Items up to `close`, with commas between them and perhaps one after.
    fn list<T>(&mut self, close: &str, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while !self.eat(close) {
            if !self.eat(",") {
                return Err(self.unexpected(&format!("`,` or `{close}`")));
            }
            if self.token.text != close {
                items.push(item(self)?);
            }
        }
        Ok(items)
    }

    pub fn definitions(mut self) -> Parsed<Vec<Definition>> {
        // A definition shadows a primitive in the whole file, so collect the names first.
        let mut token = self.token;
        while token.kind != TokenKind::End {
            let next = token_at(self.source.text(), token.end());
            if token.text == "def" {
                self.scope.bind(next.text.into());
            }
            token = next;
        }
        let mut definitions = Vec::new();
        while self.token.kind != TokenKind::End {
            if !self.eat("def") {
                return Err(self.unexpected(if definitions.is_empty() {
                    "`def`"
                } else {
                    "an operator or `def`"
                }));
            }
            definitions.push(self.definition()?);
        }
        Ok(definitions)
    }

    fn definition(&mut self) -> Parsed<Definition> {
        let (span, mark) = (self.token_span(), self.scope.mark());
        let name = self.name()?;
        let has_parameters = self.eat("(") && !self.eat(")");
        let parameters = if has_parameters { self.parameters(")")? } else { Vec::new() };
        let parameter_sizes = self.size_names.len();
        let result = self.annotation()?;
        for size in &self.size_names {
            if self.scope.get(size).is_none() {
                self.scope.bind(size.clone());
            }
        }
        self.expect("=")?;
        let body = ascribe(self.expression()?, result);
        self.scope.leave(mark);
        let size_names = std::mem::take(&mut self.size_names);
        Ok(Definition { name, span, parameters, body, size_names, parameter_sizes })
    }

    fn name(&mut self) -> Parsed<Name> {
        if self.token.kind != TokenKind::Name {
            return Err(self.unexpected("a name"));
        }
        let name = self.token.text.into();
        self.advance();
        Ok(name)
    }

    /// Parses parameters up to `close`, and brings them into scope.
    fn parameters(&mut self, close: &str) -> Parsed<Vec<Binder>> {
        let mut seen = Vec::new();
        self.list(close, |parser| {
            let (binder, parts) = parser.binder(&mut seen)?;
            parser.bind(&binder, parts);
            Ok(binder)
        })
    }

    fn binder(&mut self, seen: &mut Vec<Name>) -> Parsed<(Binder, Parts)> {
        let (start, is_pair) = (self.token.start, self.token.text == "(");
        let parts = self.pattern(seen)?;
        let name = match parts.as_slice() {
            [] => "_".into(),
            [(name, projections)] if !is_pair || projections.is_empty() => name.clone(),
            [(first, _), (second, _)] => self.scope.fresh(&format!("{first}_{second}")),
            _ => self.scope.fresh("pair"),
        };
        let ty = self.annotation()?;
        Ok((Binder { name, span: self.span_from(start), ty }, parts))
    }

    fn pattern(&mut self, seen: &mut Vec<Name>) -> Parsed<Parts> {
        if self.eat("_") {
            return Ok(Vec::new());
        }
        if !self.eat("(") {
            if seen.iter().any(|name| **name == *self.token.text) {
                return Err(self.error(&format!("`{}` is bound twice", self.token.text)));
            }
            limits::NESTING.check(seen.len()).map_err(|error| error.at(self.token_span()))?;
            let name = self.name()?;
            seen.push(name.clone());
            return Ok(vec![(name, Vec::new())]);
        }
        let mut parts = self.nested(|parser| parser.pattern(seen))?;
        if self.eat(",") {
            let mut second = self.nested(|parser| parser.pattern(seen))?;
            parts.iter_mut().for_each(|(_, projections)| projections.insert(0, Prim::Fst));
            second.iter_mut().for_each(|(_, projections)| projections.insert(0, Prim::Snd));
            parts.append(&mut second);
        }
        self.close_pair()?;
        Ok(parts)
    }

    fn close_pair(&mut self) -> Parsed<()> {
        if self.token.text == "," {
            return Err(self
                .unexpected("`)`")
                .note("a pair has two parts; nest pairs for more: `(a, (b, c))`"));
        }
        self.expect(")")
    }

    fn bind(&mut self, binder: &Binder, parts: Parts) {
        self.scope.bind(binder.name.clone());
        for (name, projections) in parts {
            self.scope.bind_part(name, Meaning { binder: binder.name.clone(), projections });
        }
    }

    pub fn expression(&mut self) -> Parsed<Expr> {
        self.operand(Level::Loosest)
    }

    /// An expression with no operator looser than `loosest` outside brackets.
    fn operand(&mut self, loosest: Level) -> Parsed<Expr> {
        self.nested(|parser| {
            let start = parser.token.start;
            let mut left = parser.prefixed()?;
            let mut compared = false;
            while let Some((prim, level)) = parser.operator().filter(|(_, level)| *level >= loosest) {
                if level == Level::Compare && std::mem::replace(&mut compared, true) {
                    return Err(parser.error("comparisons do not chain; join them with `and`"));
                }
                parser.descend()?;
                parser.advance();
                let right = parser.operand(level.right())?;
                let span = parser.span_from(start);
                left = match (prim, level) {
                    (Some(prim), _) => call(prim, [left, right], span),
                    (None, Level::Compose) => parser.compose(left, right, span),
                    (None, _) => apply(right, left, span),
                };
            }
            Ok(left)
        })
    }

    /// The binary operator that is next. `|>` and `>>` have no primitive.
    fn operator(&self) -> Option<(Option<Prim>, Level)> {
        let text = self.token.text;
        if self.mode == Mode::Quote && matches!(text, "<" | ">" | ">>") {
            let next = self.peek();
            if next.text == "let" || !self.starts_expression(next) {
                return None;
            }
        }
        match text {
            "|>" => Some((None, Level::Loosest)),
            ">>" => Some((None, Level::Compose)),
            _ => OPERATORS
                .iter()
                .find(|(symbol, ..)| *symbol == text)
                .map(|&(_, prim, level)| (Some(prim), level)),
        }
    }

    fn starts_expression(&self, token: Token<'_>) -> bool {
        match token.kind {
            TokenKind::Name => self.mode == Mode::Program || !matches!(token.text, "where" | "with"),
            TokenKind::Number => true,
            TokenKind::Keyword => !matches!(token.text, "def" | "in" | "then" | "else"),
            TokenKind::Symbol => matches!(token.text, "(" | "[" | "-" | "$"),
            TokenKind::End => false,
        }
    }

    fn compose(&self, first: Expr, second: Expr, span: Span) -> Expr {
        let name = self.scope.fresh("x");
        let (inner, input) = (first.span, Expr { kind: ExprKind::Name(name.clone()), span: first.span });
        let body = apply(second, apply(first, input, inner), span);
        Expr { kind: ExprKind::Lam(name, Box::new(body)), span }
    }

    fn prefixed(&mut self) -> Parsed<Expr> {
        let start = self.token.start;
        match self.token.text {
            "let" => self.let_expression(),
            "if" => {
                self.advance();
                let test = self.expression()?;
                self.expect("then")?;
                let yes = self.expression()?;
                self.expect("else")?;
                let no = self.expression()?;
                Ok(call(Prim::If, [test, yes, no], self.span_from(start)))
            }
            "not" if self.starts_expression(self.peek()) => {
                self.advance();
                let operand = self.operand(Level::Not)?;
                Ok(call(Prim::Not, [operand], self.span_from(start)))
            }
            "-" => {
                self.advance();
                let is_bracketed = self.token.text == "(";
                let operand = self.operand(Level::Sign)?;
                let span = self.span_from(start);
                Ok(match operand.kind {
                    ExprKind::Integer(value) if !is_bracketed => {
                        Expr { kind: ExprKind::Integer(-value), span }
                    }
                    ExprKind::Float(value) if !is_bracketed => Expr { kind: ExprKind::Float(-value), span },
                    _ => call(Prim::Neg, [operand], span),
                })
            }
            _ => self.postfixed(),
        }
    }

    fn let_expression(&mut self) -> Parsed<Expr> {
        let (start, mark) = (self.token.start, self.scope.mark());
        self.advance();
        let (mut binder, parts) = self.binder(&mut Vec::new())?;
        self.expect("=")?;
        let value = ascribe(self.expression()?, binder.ty.take());
        self.expect("in")?;
        self.bind(&binder, parts);
        let body = self.expression()?;
        self.scope.leave(mark);
        let kind = ExprKind::Let(binder.name, Box::new(value), Box::new(body));
        Ok(Expr { kind, span: self.span_from(start) })
    }

    fn postfixed(&mut self) -> Parsed<Expr> {
        let start = self.token.start;
        let mut expr = self.atom()?;
        loop {
            if self.eat("(") {
                let arguments = self.list(")", Self::expression)?;
                for argument in arguments {
                    self.descend()?;
                    expr = apply(expr, argument, self.span_from(start));
                }
            } else if self.eat("[") {
                self.descend()?;
                let index = self.expression()?;
                self.expect("]")?;
                expr = call(Prim::At, [index, expr], self.span_from(start));
            } else {
                return Ok(expr);
            }
        }
    }

    fn atom(&mut self) -> Parsed<Expr> {
        let token = self.token;
        let kind = match token.text {
            "(" => return self.bracketed(),
            "fun" => return self.function(),
            "$" if self.mode == Mode::Quote => return self.splice(),
            "[" => {
                self.advance();
                let items = if self.eat("]") { Vec::new() } else { self.list("]", Self::expression)? };
                return Ok(call(Prim::MakeArray(items.len() as u32), items, self.span_from(token.start)));
            }
            "_" if self.mode == Mode::Quote => ExprKind::Wildcard,
            "true" | "false" => ExprKind::Bool(token.text == "true"),
            "inf" => ExprKind::Float(f64::INFINITY),
            "nan" => ExprKind::Float(f64::NAN),
            "and" => ExprKind::Prim(Prim::And),
            "or" => ExprKind::Prim(Prim::Or),
            "not" => ExprKind::Prim(Prim::Not),
            _ if token.kind == TokenKind::Number => self.number()?,
            _ if token.kind == TokenKind::Name && self.starts_expression(token) => {
                return Ok(self.reference());
            }
            _ => return Err(self.unexpected("an expression")),
        };
        self.advance();
        Ok(Expr { kind, span: self.span_from(token.start) })
    }

    fn qualified_name(&mut self) -> &'a str {
        let rest = &self.source.text()[self.token.start..];
        let name = &rest[..lexer::qualified_length(rest)];
        self.seek(self.token.start + name.len());
        name
    }

    fn reference(&mut self) -> Expr {
        let start = self.token.start;
        let name = self.qualified_name();
        let span = self.span_from(start);
        let Some(Meaning { binder, projections }) = self.scope.get(name) else {
            return Expr {
                kind: Prim::named(name.strip_prefix("prim.").unwrap_or(name))
                    .map_or_else(|| ExprKind::Name(name.into()), ExprKind::Prim),
                span,
            };
        };
        let whole = Expr { kind: ExprKind::Name(binder.clone()), span };
        projections.iter().fold(whole, |pair, projection| call(*projection, [pair], span))
    }

    fn number(&self) -> Parsed<ExprKind> {
        let text = self.token.text.replace('_', "");
        let kind = if let Some(digits) = text.strip_prefix("0x") {
            i128::from_str_radix(digits, 16).ok().map(ExprKind::Integer)
        } else if text.bytes().all(|byte| byte.is_ascii_digit()) {
            text.parse().ok().map(ExprKind::Integer)
        } else {
            text.parse().ok().filter(|value: &f64| value.is_finite()).map(ExprKind::Float)
        };
        kind.ok_or_else(|| self.error("this number is malformed or out of range"))
    }

    fn bracketed(&mut self) -> Parsed<Expr> {
        let start = self.token.start;
        self.advance();
        let first = self.expression()?;
        let mut expr = if self.eat(",") {
            let second = self.expression()?;
            self.close_pair()?;
            call(Prim::MakePair, [first, second], self.span_from(start))
        } else {
            let ty = self.annotation()?;
            self.expect(")")?;
            ascribe(first, ty)
        };
        expr.span = self.span_from(start);
        Ok(expr)
    }

    fn function(&mut self) -> Parsed<Expr> {
        let (start, mark) = (self.token.start, self.scope.mark());
        self.advance();
        self.expect("(")?;
        let binders = self.parameters("=>")?;
        let mut body = self.expression()?;
        self.expect(")")?;
        self.scope.leave(mark);
        let span = self.span_from(start);
        for binder in binders.into_iter().rev() {
            if binder.ty.is_some() {
                let value = Expr { kind: ExprKind::Name(binder.name.clone()), span: binder.span };
                let value = Box::new(ascribe(value, binder.ty));
                body =
                    Expr { span: body.span, kind: ExprKind::Let(binder.name.clone(), value, Box::new(body)) };
            }
            body = Expr { kind: ExprKind::Lam(binder.name, Box::new(body)), span };
        }
        Ok(body)
    }

    fn splice(&mut self) -> Parsed<Expr> {
        let start = self.token.start;
        self.advance();
        let token = self.token;
        let bytes = if token.text == "(" {
            let close = lexer::closing_bracket(self.source.text(), token.end());
            let close = close.ok_or_else(|| self.error("this bracket is never closed"))?;
            self.seek(close + 1);
            token.end()..close
        } else if matches!(token.kind, TokenKind::Name | TokenKind::Keyword) {
            token.start..token.start + self.qualified_name().len()
        } else {
            return Err(self.unexpected("a name or `(` after `$`"));
        };
        Ok(Expr { kind: ExprKind::Splice(self.source.span(bytes)), span: self.span_from(start) })
    }
}
