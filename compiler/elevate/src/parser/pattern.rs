//! The patterns of `match`.

use risec_rise::Diagnostic;

use super::expression::starts_atom;
use super::lexer::{Token, unescape};
use super::{NESTING_LIMIT, Origin, Parsed, Parser, too_deep};
use crate::ast::{Pattern, PatternKind};

impl Parser<'_, '_> {
    /// Parses a pattern and leaves its variables bound.
    pub(super) fn linear_pattern(&mut self) -> Parsed<Pattern> {
        let outer = self.locals.len();
        let pattern = self.pattern()?;
        self.check_linear(outer, &pattern).map(|()| pattern)
    }

    /// `outer` is the number of locals before the pattern.
    pub(super) fn check_linear(&self, outer: usize, pattern: &Pattern) -> Parsed<()> {
        if size(pattern) > NESTING_LIMIT {
            return Err(too_deep(pattern.span));
        }
        let names: Vec<_> = self.locals[outer..].iter().map(|local| &*local.name).collect();
        match names.iter().enumerate().find(|&(index, name)| *name != "_" && names[..index].contains(name)) {
            Some((_, name)) => {
                Err(Diagnostic::error(format!("`{name}` is bound twice in this pattern")).at(pattern.span))
            }
            None => Ok(()),
        }
    }

    fn pattern(&mut self) -> Parsed<Pattern> {
        self.nested(|parser| {
            if parser.token != Token::Label || !starts_atom(parser.following()) {
                return parser.pattern_atom();
            }
            let start = parser.bytes.start;
            let kind = PatternKind::Variant(parser.advance().into(), Box::new(parser.pattern_atom()?));
            Ok(Pattern { kind, span: parser.since(start) })
        })
    }

    fn pattern_atom(&mut self) -> Parsed<Pattern> {
        let start = self.bytes.start;
        let negative = matches!(self.following().0, Token::Integer | Token::Float) && self.eat("-");
        let sign: i8 = if negative { -1 } else { 1 };
        let token = self.token;
        let kind = match token {
            Token::Name => match self.advance() {
                "_" => PatternKind::Any,
                name => {
                    self.bind(name.into(), Origin::Elevate);
                    PatternKind::Bind(name.into())
                }
            },
            Token::Label => {
                let unit = Pattern { kind: PatternKind::Record(Vec::new()), span: self.here() };
                PatternKind::Variant(self.advance().into(), Box::new(unit))
            }
            Token::Integer => PatternKind::Integer(self.number::<i128>()? * i128::from(sign)),
            Token::Float => PatternKind::Float(self.number::<f64>()? * f64::from(sign)),
            Token::String => PatternKind::String(unescape(self.advance()).into()),
            _ if self.eat("(") => {
                let inner = self.pattern()?;
                self.expect(")")?;
                inner.kind
            }
            _ if self.eat("{") => PatternKind::Record(self.fields(Self::pattern)?),
            _ if self.eat("[") => {
                let (elements, rest) = self.elements(Self::pattern)?;
                let span = self.since(start);
                if elements.iter().chain(&rest).map(size).sum::<usize>() > NESTING_LIMIT {
                    return Err(too_deep(span));
                }
                let end = rest.map_or(PatternKind::Nil, |rest| rest.kind);
                elements
                    .into_iter()
                    .rfold(end, |kind, head| PatternKind::Cons(Box::new([head, Pattern { kind, span }])))
            }
            _ if self.at("`") => {
                let quoted = self.backquoted()?;
                PatternKind::Term(Box::new(self.term_pattern(&quoted)?))
            }
            _ => return Err(self.unexpected("a pattern")),
        };
        Ok(Pattern { kind, span: self.since(start) })
    }
}

fn size(pattern: &Pattern) -> usize {
    1 + risec_rise::deep(|| match &pattern.kind {
        PatternKind::Variant(_, payload) => size(payload),
        PatternKind::Record(fields) => fields.iter().map(|(_, field)| size(field)).sum(),
        PatternKind::Cons(parts) => parts.iter().map(size).sum(),
        _ => 0,
    })
}
