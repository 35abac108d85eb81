//! `typecase`, which is a `match` on a `Type` with patterns in RISE's syntax, and calls of declared types.

use risec_rise::{Name, Scalar};

use super::lexer::Token;
use super::{Origin, Parsed, Parser};
use crate::ast::{Arm, Expr, ExprKind, Operator, Pattern, PatternKind};
use crate::builtins;

/// The constant sizes in a pattern, each with the position of the local that holds the size found.
type Lengths = Vec<(usize, i64)>;

impl Parser<'_, '_> {
    /// Whether this word is a keyword here. A local of the same name hides it.
    pub(super) fn at_word(&self, word: &str) -> bool {
        self.token == Token::Name && self.current() == word && self.find_local(word).is_none()
    }

    /// The name of a declared type, as a function.
    pub(super) fn type_function(&mut self) -> Parsed<Expr> {
        let (start, span) = (self.bytes.start, self.here());
        let name = self.take(Token::Label, "the name of a type")?;
        let id = self.declared("type", name, span)?;
        self.node(id.map_or(ExprKind::Integer(0), ExprKind::TypeFunction), start)
    }

    /// `typecase[F] t with <..>` is `let t = t in withType (type F t) (match t with <..>)`.
    pub(super) fn typecase(&mut self) -> Parsed<ExprKind> {
        let start = self.bytes.start;
        self.advance();
        let mut family = None;
        if self.eat("[") {
            family = Some(self.type_function()?);
            self.expect("]")?;
        }
        let analysed = self.enclosed(false, Self::expression)?;
        self.expect("with")?;
        self.expect("<")?;
        let Some(family) = family else {
            return Ok(ExprKind::Match(
                Box::new(analysed),
                self.enclosed(true, |parser| parser.arms(Self::type_arm))?,
            ));
        };
        self.bind("_".into(), Origin::Elevate);
        let arms = self.enclosed(true, |parser| parser.arms(Self::type_arm))?;
        self.locals.pop();
        let local = || Ok(Box::new(self.node(ExprKind::Local(0), start)?));
        let promised = self.node(ExprKind::App(Box::new(family), local()?), start)?;
        let chosen = self.node(ExprKind::Match(local()?, arms), start)?;
        let body = self.builtin_call("withType", [promised, chosen], start)?;
        let function = self.node(ExprKind::Lam("_".into(), Box::new(body)), start)?;
        Ok(ExprKind::App(Box::new(function), Box::new(analysed)))
    }

    fn builtin_call(&self, name: &str, arguments: [Expr; 2], start: usize) -> Parsed<Expr> {
        let builtin =
            builtins().find(|builtin| builtin.name == name).expect("the parser names its own builtins");
        arguments.into_iter().try_fold(self.node(ExprKind::Builtin(builtin), start)?, |function, argument| {
            self.node(ExprKind::App(Box::new(function), Box::new(argument)), start)
        })
    }

    fn type_arm(&mut self) -> Parsed<Arm> {
        let (start, outer, mut lengths) = (self.bytes.start, self.locals.len(), Lengths::new());
        let pattern = self.type_pattern(&mut lengths)?;
        self.check_linear(outer, &pattern)?;
        let mut tests = Vec::new();
        for (slot, length) in lengths {
            let found = self.node(ExprKind::Local(self.locals.len() - 1 - slot), start)?;
            tests.push(self.builtin_call(
                "isSize",
                [found, self.node(ExprKind::Integer(length.into()), start)?],
                start,
            )?);
        }
        let mut condition = self.condition()?;
        for test in tests.into_iter().rev() {
            condition = Some(match condition {
                Some(rest) => self.node(ExprKind::Operator(Operator::And, Box::new([test, rest])), start)?,
                None => test,
            });
        }
        self.expect("=>")?;
        Ok(Arm { pattern, condition, body: self.expression()?, span: self.since(start) })
    }

    fn type_pattern(&mut self, lengths: &mut Lengths) -> Parsed<Pattern> {
        let start = self.bytes.start;
        self.nested(|parser| {
            let parameter = parser.data_pattern(lengths)?;
            if !parser.eat("->") {
                return Ok(parameter);
            }
            let result = parser.type_pattern(lengths)?;
            Ok(parser.constructed("Function", [("Parameter", parameter), ("Result", result)], start))
        })
    }

    fn constructed(&self, label: &str, fields: [(&str, Pattern); 2], start: usize) -> Pattern {
        let fields = fields.map(|(label, field)| (Name::from(label), field));
        self.labelled(label, PatternKind::Record(fields.into()), start)
    }

    fn labelled(&self, label: &str, kind: PatternKind, start: usize) -> Pattern {
        let span = self.since(start);
        Pattern { kind: PatternKind::Variant(label.into(), Box::new(Pattern { kind, span })), span }
    }

    fn data_pattern(&mut self, lengths: &mut Lengths) -> Parsed<Pattern> {
        let start = self.bytes.start;
        if let Some(scalar) = Scalar::named(self.current()) {
            self.advance();
            return Ok(self.labelled("Scalar", PatternKind::String(scalar.name().into()), start));
        }
        if self.following().1 == "." || self.token == Token::Float {
            let length = self.size_pattern(lengths)?;
            self.expect(".")?;
            let element = self.nested(|parser| parser.data_pattern(lengths))?;
            return Ok(self.constructed("Array", [("Length", length), ("Element", element)], start));
        }
        let head = ["idx", "vec"].into_iter().find(|word| self.following().1 == "(" && self.eat_word(word));
        if !self.eat("(") {
            return if self.token == Token::Name {
                self.size_pattern(lengths)
            } else {
                Err(self.unexpected("a type"))
            };
        }
        let first = if head.is_some() { self.size_pattern(lengths)? } else { self.type_pattern(lengths)? };
        let second = (head != Some("idx") && (head.is_some() || self.at(",")))
            .then(|| self.expect(",").and_then(|()| self.type_pattern(lengths)))
            .transpose()?;
        self.expect(")")?;
        Ok(match (head, second) {
            (None, None) => first,
            (None, Some(second)) => self.constructed("Pair", [("First", first), ("Second", second)], start),
            (Some(_), None) => self.labelled("Index", first.kind, start),
            (Some(_), Some(element)) => {
                self.constructed("Vector", [("Length", first), ("Element", element)], start)
            }
        })
    }

    fn size_pattern(&mut self, lengths: &mut Lengths) -> Parsed<Pattern> {
        let start = self.bytes.start;
        let name: Name = if self.token == Token::Name {
            self.advance().into()
        } else {
            lengths.push((self.locals.len(), self.length()?));
            "_".into()
        };
        self.bind(name.clone(), Origin::Elevate);
        Ok(Pattern { kind: PatternKind::Bind(name), span: self.since(start) })
    }
}
