//! `type` declarations: kinds, and types that compute.

use risec_rise::{Diagnostic, Name, Scalar};

use super::lexer::Token;
use super::{NESTING_LIMIT, Parsed, Parser, too_deep};
use crate::kinds::{Arithmetic, Branch, Constructor, Form, Kind, TypeDeclaration, TypeExpr};

/// The variables in scope, outermost first.
#[derive(Default)]
struct Bound {
    types: Vec<Name>,
    kinds: Vec<Name>,
    /// How many applications and operators have been read. Chains of them nest without brackets.
    links: usize,
}

impl Parser<'_, '_> {
    /// What follows the name.
    pub(super) fn type_declaration(&mut self) -> Parsed<TypeDeclaration> {
        let bound = &mut Bound::default();
        let declared = self.eat(":").then(|| self.kind(bound)).transpose()?;
        self.expect("=")?;
        let body = self.type_expr(bound)?;
        let equal_to = self.eat("==").then(|| self.type_expr(bound)).transpose()?;
        Ok(TypeDeclaration { declared, body, equal_to, kind: Default::default() })
    }

    pub(super) fn eat_word(&mut self, word: &str) -> bool {
        let found = self.token != Token::String && self.current() == word;
        if found {
            self.advance();
        }
        found
    }

    fn variable_name(&mut self) -> Parsed<Name> {
        self.take(Token::Name, "a name").map(Into::into)
    }

    fn position(&mut self, names: &[Name], what: &str) -> Parsed<usize> {
        let (span, name) = (self.here(), self.variable_name()?);
        let position = names.iter().rev().position(|other| *other == name && &*name != "_");
        position.ok_or_else(|| Diagnostic::error(format!("unknown {what} `{name}`")).at(span))
    }

    fn kind(&mut self, bound: &mut Bound) -> Parsed<Kind> {
        self.nested(|parser| {
            let parameter = if parser.eat("*") {
                Kind::Type
            } else if parser.eat_word("nat") {
                Kind::Nat
            } else if parser.eat_word("forall") {
                let name = parser.variable_name()?;
                parser.expect(".")?;
                bound.kinds.push(name.clone());
                let body = parser.kind(bound)?;
                bound.kinds.pop();
                Kind::Forall(name, body.into())
            } else if parser.eat("(") {
                let inner = parser.kind(bound)?;
                parser.expect(")").map(|()| inner)?
            } else if parser.token == Token::Name {
                Kind::Variable(parser.position(&bound.kinds, "kind")?)
            } else {
                return Err(parser.unexpected("a kind, such as `*` or `nat`"));
            };
            Ok(if parser.eat("->") { Kind::function(parameter, parser.kind(bound)?) } else { parameter })
        })
    }

    fn bracketed_kind(&mut self, bound: &mut Bound) -> Parsed<Kind> {
        self.expect("[")?;
        let kind = self.kind(bound)?;
        self.expect("]").map(|()| kind)
    }

    fn formed(&self, form: Form, start: usize, bound: &mut Bound) -> Parsed<TypeExpr> {
        bound.links += usize::from(matches!(form, Form::App(_) | Form::KindApp(..) | Form::Arithmetic(..)));
        let span = self.since(start);
        if bound.links > NESTING_LIMIT { Err(too_deep(span)) } else { Ok(TypeExpr { form, span }) }
    }

    fn type_expr(&mut self, bound: &mut Bound) -> Parsed<TypeExpr> {
        let start = self.bytes.start;
        self.nested(|parser| {
            let form = match parser.current() {
                "lam" => return parser.abstraction("=", bound).map(|(function, _)| function),
                word @ ("forall" | "exists") => {
                    let (function, kind) = parser.abstraction(".", bound)?;
                    let constructor = match (word, &kind) {
                        ("forall", None) => Constructor::ForallKinds,
                        ("forall", _) => Constructor::Forall,
                        (_, Some(_)) => Constructor::Exists,
                        _ => {
                            return Err(
                                Diagnostic::error("`exists` binds a type, not a kind").at(function.span)
                            );
                        }
                    };
                    Form::Construct(constructor, kind, vec![function])
                }
                "Typerec" => parser.typerec(bound)?,
                _ => {
                    let parameter = parser.type_sum(0, bound)?;
                    if !parser.eat("->") {
                        return Ok(parameter);
                    }
                    Form::Construct(Constructor::Function, None, vec![parameter, parser.type_expr(bound)?])
                }
            };
            parser.formed(form, start, bound)
        })
    }

    /// A keyword, `a: kind`, `a` or `[k]`, the separator and a body. Gives the function and its parameter's kind.
    fn abstraction(&mut self, separator: &str, bound: &mut Bound) -> Parsed<(TypeExpr, Option<Kind>)> {
        let start = self.bytes.start;
        self.advance();
        let is_of_kind = self.eat("[");
        let name = self.variable_name()?;
        let kind = match is_of_kind {
            true => self.expect("]").map(|()| None)?,
            false => Some(if self.eat(":") { self.kind(bound)? } else { Kind::Type }),
        };
        self.expect(separator)?;
        if is_of_kind { &mut bound.kinds } else { &mut bound.types }.push(name.clone());
        let body = Box::new(self.type_expr(bound)?);
        if is_of_kind { &mut bound.kinds } else { &mut bound.types }.pop();
        let form = match &kind {
            Some(kind) => Form::Lam(name, kind.clone(), body),
            None => Form::KindLam(name, body),
        };
        Ok((self.formed(form, start, bound)?, kind))
    }

    fn typerec(&mut self, bound: &mut Bound) -> Parsed<Form> {
        self.advance();
        let result = if self.at("[") { self.bracketed_kind(bound)? } else { Kind::Type };
        let analysed = Box::new(self.type_expr(bound)?);
        self.expect("with")?;
        self.expect("<")?;
        self.eat("|");
        let mut branches = vec![self.branch(bound)?];
        while self.eat("|") {
            branches.push(self.branch(bound)?);
        }
        self.expect(">").map(|()| Form::Typerec(result, analysed, branches))
    }

    fn branch(&mut self, bound: &mut Bound) -> Parsed<Branch> {
        let (start, outer) = (self.bytes.start, (bound.types.len(), bound.kinds.len()));
        let constructors = self.constructor_pattern(bound)?;
        let (span, kind_name) = (self.since(start), bound.kinds.get(outer.1).cloned().unwrap_or("_".into()));
        self.expect("=>")?;
        let body = self.type_expr(bound)?;
        bound.types.truncate(outer.0);
        bound.kinds.truncate(outer.1);
        Ok(Branch { constructors, kind_name, body, span })
    }

    /// Leaves the pattern's variables bound.
    fn constructor_pattern(&mut self, bound: &mut Bound) -> Parsed<Vec<Constructor>> {
        let mut scalars = Vec::new();
        while let Some(scalar) = Scalar::named(self.current()) {
            self.advance();
            scalars.push(Constructor::Scalar(scalar));
            if !self.eat(",") {
                return Ok(scalars);
            }
        }
        // In a spelling, `a` names a part and `k` a kind.
        let (constructor, spelling) = match (self.current(), self.following().1) {
            _ if !scalars.is_empty() => return Err(self.unexpected("a scalar type")),
            (_, "=>") => {
                bound.types.push(self.variable_name()?);
                return Ok(Vec::new());
            }
            ("idx", "(") => (Constructor::Index, "idx ( a )"),
            ("vec", "(") => (Constructor::Vector, "vec ( a , a )"),
            ("(", _) => (Constructor::Pair, "( a , a )"),
            ("exists", _) => (Constructor::Exists, "exists [ k ] a"),
            ("forall", _) if self.word_ahead(2) == "]" => (Constructor::ForallKinds, "forall [ ] a"),
            ("forall", _) => (Constructor::Forall, "forall [ k ] a"),
            (_, ".") => (Constructor::Array, "a . a"),
            (_, "->") => (Constructor::Function, "a -> a"),
            _ => {
                return Err(self.unexpected(
                    "a type constructor with a name for each part, or a name for any other type",
                ));
            }
        };
        for word in spelling.split(' ') {
            match word {
                "a" if Scalar::named(self.current()).is_some() => {
                    return Err(self
                        .unexpected("a name for this part")
                        .note("analyse the part with another `Typerec`"));
                }
                "a" => bound.types.push(self.variable_name()?),
                "k" => bound.kinds.push(self.variable_name()?),
                _ if self.eat_word(word) => {}
                _ => return Err(self.unexpected(&format!("`{word}`"))),
            }
        }
        Ok(vec![constructor])
    }

    /// Sums at level 0, and products at level 1.
    fn type_sum(&mut self, level: usize, bound: &mut Bound) -> Parsed<TypeExpr> {
        use Arithmetic::*;
        let Some(operators) =
            [[("+", Add), ("-", Subtract)], [("*", Multiply), ("/", Divide)]].get(level).copied()
        else {
            return self.type_call(bound);
        };
        let start = self.bytes.start;
        let mut left = self.type_sum(level + 1, bound)?;
        while let Some((_, operator)) = operators.into_iter().find(|(symbol, _)| self.eat(symbol)) {
            let right = self.type_sum(level + 1, bound)?;
            left = self.formed(Form::Arithmetic(operator, Box::new([left, right])), start, bound)?;
        }
        Ok(left)
    }

    /// An application, or an array of one.
    fn type_call(&mut self, bound: &mut Bound) -> Parsed<TypeExpr> {
        let start = self.bytes.start;
        let mut head = self.type_operand(bound)?;
        if self.eat(".") {
            let element = self.nested(|parser| parser.type_call(bound))?;
            return self.formed(Form::Construct(Constructor::Array, None, vec![head, element]), start, bound);
        }
        loop {
            let starts_operand =
                matches!(self.token, Token::Name | Token::Label | Token::Integer | Token::Float);
            let form = if self.at("[") {
                Form::KindApp(Box::new(head), self.bracketed_kind(bound)?)
            } else if (starts_operand && !self.at_declaration()) || self.at("(") {
                Form::App(Box::new([head, self.type_operand(bound)?]))
            } else {
                return Ok(head);
            };
            head = self.formed(form, start, bound)?;
        }
    }

    /// One or two types in brackets.
    fn type_list(&mut self, counts: &[usize], bound: &mut Bound) -> Parsed<Vec<TypeExpr>> {
        self.expect("(")?;
        let mut parts = vec![self.type_expr(bound)?];
        if counts.contains(&2) && (self.at(",") || !counts.contains(&1)) {
            self.expect(",")?;
            parts.push(self.type_expr(bound)?);
        }
        self.expect(")").map(|()| parts)
    }

    /// A whole number. In `3.3.f32` it is the start of what looks like a float.
    pub(super) fn length(&mut self) -> Parsed<i64> {
        let digits = self.current().split('.').next().unwrap_or_default();
        let value = digits.parse().map_err(|_| self.unexpected("a size that fits in 64 bits"))?;
        self.seek(self.bytes.start + digits.len());
        Ok(value)
    }

    fn type_operand(&mut self, bound: &mut Bound) -> Parsed<TypeExpr> {
        let (start, span) = (self.bytes.start, self.here());
        let form = match (self.token, self.current()) {
            (Token::Integer | Token::Float, _) => Form::Number(self.length()?),
            (Token::Label, name) => {
                self.advance();
                Form::Named(self.declared("type", name, span)?)
            }
            (Token::Name, name) if let Some(scalar) = Scalar::named(name) => {
                self.advance();
                Form::Construct(Constructor::Scalar(scalar), None, Vec::new())
            }
            _ if self.eat_word("rec") => Form::Rec(self.position(&bound.types, "type variable")?),
            _ if self.eat_word("idx") => {
                Form::Construct(Constructor::Index, None, self.type_list(&[1], bound)?)
            }
            _ if self.eat_word("vec") => {
                Form::Construct(Constructor::Vector, None, self.type_list(&[2], bound)?)
            }
            (Token::Name, name @ ("min" | "max")) => {
                self.advance();
                let operands =
                    self.type_list(&[2], bound)?.try_into().map_err(|_| self.unexpected("two sizes"))?;
                Form::Arithmetic(if name == "min" { Arithmetic::Min } else { Arithmetic::Max }, operands)
            }
            (Token::Name, _) => Form::Variable(self.position(&bound.types, "type variable")?),
            (_, "(") => match self.type_list(&[1, 2], bound)? {
                mut parts if parts.len() == 1 => return Ok(parts.remove(0)),
                parts => Form::Construct(Constructor::Pair, None, parts),
            },
            _ => return Err(self.unexpected("a type")),
        };
        self.formed(form, start, bound)
    }
}
