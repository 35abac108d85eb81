//! Expressions, by precedence climbing.

use super::lexer::{Token, unescape};
use super::{Parsed, Parser};
use crate::ast::{Arm, Combinator, Composition, Expr, ExprKind, Operator};

#[derive(Clone, Copy)]
enum Infix {
    Compose(Combinator),
    At,
    Operator(Operator),
}

/// The precedence of `or`, the loosest operator that a `where` condition takes in.
const CONDITION: u8 = 4;
const PREFIX: u8 = 9;

fn infix(symbol: &str) -> Option<(u8, Infix)> {
    let operator = |precedence, operator| (precedence, Infix::Operator(operator));
    Some(match symbol {
        "<+" => (1, Infix::Compose(Combinator::LeftChoice)),
        "||" => (1, Infix::Compose(Combinator::Choice)),
        ";" => (2, Infix::Compose(Combinator::Sequence)),
        "@" => (3, Infix::At),
        "or" => operator(CONDITION, Operator::Or),
        "and" => operator(5, Operator::And),
        "==" => operator(6, Operator::Equal),
        "!=" => operator(6, Operator::NotEqual),
        "<" => operator(6, Operator::Less),
        "<=" => operator(6, Operator::LessOrEqual),
        ">" => operator(6, Operator::Greater),
        ">=" => operator(6, Operator::GreaterOrEqual),
        "+" => operator(7, Operator::Add),
        "-" => operator(7, Operator::Subtract),
        "++" => operator(7, Operator::Append),
        "*" => operator(8, Operator::Multiply),
        "/" => operator(8, Operator::Divide),
        "%" => operator(8, Operator::Remainder),
        _ => return None,
    })
}

pub(super) fn starts_atom((token, text): (Token, &str)) -> bool {
    match token {
        Token::Symbol => matches!(text, "(" | "[" | "{" | "`"),
        Token::Invalid | Token::End => false,
        _ => true,
    }
}

impl Parser<'_, '_> {
    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.operators(0)
    }

    pub(super) fn condition(&mut self) -> Parsed<Option<Expr>> {
        if self.eat("where") { self.operators(CONDITION).map(Some) } else { Ok(None) }
    }

    fn operators(&mut self, loosest: u8) -> Parsed<Expr> {
        let start = self.bytes.start;
        let mut left = self.nested(Self::operand)?;
        while let Some((precedence, infix)) = infix(self.current()) {
            let closes_match = self.in_arms && self.at(">") && {
                let next = self.following();
                (!starts_atom(next) && next.1 != "-") || self.declaration_at(self.bytes.end)
            };
            if precedence < loosest || closes_match {
                break;
            }
            let operator_span = self.here();
            self.advance();
            let right = self.operators(precedence + 1)?;
            let kind = match infix {
                Infix::At => ExprKind::App(Box::new(right), Box::new(left)),
                Infix::Operator(operator) => ExprKind::Operator(operator, Box::new([left, right])),
                Infix::Compose(combinator) => ExprKind::Compose(Box::new(Composition {
                    combinator,
                    operands: [left, right],
                    operator_span,
                })),
            };
            left = self.node(kind, start)?;
        }
        Ok(left)
    }

    fn operand(&mut self) -> Parsed<Expr> {
        let start = self.bytes.start;
        let kind = if self.eat("lam") {
            if self.at("=") {
                return Err(self.unexpected("a parameter"));
            }
            return self.function(start);
        } else if self.eat("let") {
            self.local_definition()?
        } else if self.eat("if") {
            let condition = self.enclosed(false, Self::expression)?;
            self.expect("then")?;
            let consequence = self.enclosed(false, Self::expression)?;
            self.expect("else")?;
            ExprKind::If(Box::new([condition, consequence, self.expression()?]))
        } else if self.eat("match") {
            let scrutinee = self.enclosed(false, Self::expression)?;
            self.expect("with")?;
            self.expect("<")?;
            ExprKind::Match(Box::new(scrutinee), self.enclosed(true, |parser| parser.arms(Self::arm))?)
        } else if self.at_word("typecase") {
            self.typecase()?
        } else if self.at("rule") {
            ExprKind::Rule(Box::new(self.rule()?))
        } else if self.eat("-") {
            let minus_one = self.node(ExprKind::Integer(-1), start)?;
            ExprKind::Operator(Operator::Multiply, Box::new([minus_one, self.operators(PREFIX)?]))
        } else {
            return self.application();
        };
        self.node(kind, start)
    }

    pub(super) fn arms(&mut self, arm: fn(&mut Self) -> Parsed<Arm>) -> Parsed<Vec<Arm>> {
        let mut arms = Vec::new();
        self.eat("|");
        while !self.eat(">") {
            if !arms.is_empty() && !self.eat("|") {
                return Err(self.unexpected("`|` or the `>` that ends the match"));
            }
            let outer = self.locals.len();
            arms.push(arm(self)?);
            self.locals.truncate(outer);
        }
        Ok(arms)
    }

    fn arm(&mut self) -> Parsed<Arm> {
        let start = self.bytes.start;
        let pattern = self.linear_pattern()?;
        let condition = self.condition()?;
        self.expect("=>")?;
        Ok(Arm { pattern, condition, body: self.expression()?, span: self.since(start) })
    }

    fn application(&mut self) -> Parsed<Expr> {
        let start = self.bytes.start;
        let mut takes_payload = self.token == Token::Label;
        let mut head = self.atom()?;
        while starts_atom((self.token, self.current())) && !self.at_declaration() {
            // `f(x).A` selects from the call's result, and `f (x).A` from its argument.
            let is_call = self.at("(") && self.previous_end == self.bytes.start;
            let argument_start = self.bytes.start;
            let mut arguments = if self.eat("(") { self.arguments()? } else { vec![self.atom()?] };
            if !is_call && let Some(last) = arguments.pop() {
                arguments.push(self.selections(last, argument_start)?);
            }
            for argument in arguments {
                let kind = match head.kind {
                    ExprKind::Variant(label, None) if takes_payload => {
                        ExprKind::Variant(label, Some(Box::new(argument)))
                    }
                    _ => ExprKind::App(Box::new(head), Box::new(argument)),
                };
                head = self.node(kind, start)?;
                takes_payload = false;
            }
            head = self.selections(head, start)?;
        }
        Ok(head)
    }

    fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        let mut arguments = vec![self.enclosed(false, Self::expression)?];
        while self.eat(",") {
            arguments.push(self.enclosed(false, Self::expression)?);
        }
        self.expect(")")?;
        Ok(arguments)
    }

    fn atom(&mut self) -> Parsed<Expr> {
        let start = self.bytes.start;
        let token = self.token;
        let kind = match token {
            Token::Name if self.at_word("type") && self.following().0 == Token::Label => {
                self.advance();
                return self.type_function();
            }
            Token::Name => self.name()?,
            Token::Label => ExprKind::Variant(self.advance().into(), None),
            Token::Integer => ExprKind::Integer(self.number()?),
            Token::Float => ExprKind::Float(self.number()?),
            Token::String => ExprKind::String(unescape(self.advance()).into()),
            _ if self.eat("(") => {
                let inner = self.enclosed(false, Self::expression)?;
                if self.at(",") {
                    return Err(self.unexpected("`)`").note("there are no tuples: use a record or a list"));
                }
                self.expect(")")?;
                return self.selections(inner, start);
            }
            _ if self.eat("{") => ExprKind::Record(self.fields(Self::expression)?),
            _ if self.eat("[") => {
                let (elements, rest) = self.elements(Self::expression)?;
                ExprKind::List(elements, rest.map(Box::new))
            }
            _ if self.at("`") => {
                let quoted = self.backquoted()?;
                ExprKind::Quote(Box::new(self.template(&quoted)?))
            }
            _ => return Err(self.unexpected("an expression")),
        };
        let atom = self.node(kind, start)?;
        self.selections(atom, start)
    }

    fn name(&mut self) -> Parsed<ExprKind> {
        let start = self.bytes.start;
        let first = self.advance();
        let (module, name) = if self.at(".") && self.following().0 == Token::Name {
            self.advance();
            (Some(first), self.advance())
        } else if let Some((index, _)) = self.find_local(first) {
            let slot = self.locals.len() - 1 - index;
            self.locals[slot].used = true;
            return Ok(ExprKind::Local(index));
        } else {
            (None, first)
        };
        let span = self.since(start);
        (self.resolve)(super::Wanted::Value(module), name, span)
    }

    fn selections(&mut self, mut record: Expr, start: usize) -> Parsed<Expr> {
        while self.eat(".") {
            let inner = Box::new(record);
            let value = |parser: &mut Self| parser.expression();
            let kind = if self.eat("-") {
                ExprKind::Remove(inner, self.take(Token::Label, "a field's label")?.into())
            } else if self.eat("+") {
                self.expect("{")?;
                ExprKind::Extend(inner, self.fields(value)?)
            } else if self.eat("{") {
                ExprKind::Update(inner, self.fields(value)?)
            } else {
                ExprKind::Field(inner, self.take(Token::Label, "a field's label")?.into())
            };
            record = self.node(kind, start)?;
        }
        Ok(record)
    }
}
