//! Types, as annotations and the builtins spell them.

use risec_rise::{Diagnostic, Name, Span};

use super::lexer::Token;
use super::{NESTING_LIMIT, Parsed, Parser, too_deep};
use crate::ast::Contract;
use crate::types::{Constant, Node, Scheme, Store, TypeId};

#[derive(Default)]
struct Written {
    store: Store,
    variables: Vec<(Name, TypeId)>,
    tails: Vec<(Name, TypeId)>,
}

fn find(names: &[(Name, TypeId)], name: &str) -> Option<TypeId> {
    names.iter().rfind(|(other, _)| &**other == name).map(|(_, id)| *id)
}

pub(super) fn is_named_type(name: &str) -> bool {
    matches!(name, "Bool" | "Strategy") || Constant::named(name).is_some()
}

fn unknown_type(name: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("unknown type `{name}`"))
        .at(span)
        .note("the named types are Bool, Number, String, Rise, Primitive, Type and Strategy")
        .note("a contract, as in `Rise -> Lowered`, can also name shapes")
}

fn misplaced_shape(span: Span) -> Diagnostic {
    Diagnostic::error("a contract must end in an arrow from one shape to another")
        .at(span)
        .note("as in `Rise -> Lowered`, or `Number -> Rise -> Lowered` for a strategy with a parameter")
}

impl Parser<'_, '_> {
    /// A type, which is also a contract if it ends in a function between shapes.
    pub(super) fn signature(&mut self) -> Parsed<(Scheme, Option<Contract>)> {
        let (mut written, start) = (Written::default(), self.bytes.start);
        written.store.level += 1;
        let (mut parts, mut shapes) = (Vec::new(), Vec::new());
        while parts.is_empty() || self.eat("->") {
            let (span, name) = (self.here(), self.current());
            if parts.len() == NESTING_LIMIT {
                return Err(too_deep(span));
            }
            if self.token == Token::Label && (name == "Rise" || !is_named_type(name)) {
                self.advance();
                let shape = self.named_set(name, span).map_err(|_| unknown_type(name, span))?;
                shapes.push((parts.len(), name, shape));
                parts.push(written.store.constant(Constant::Rise));
            } else {
                parts.push(self.nested(|parser| parser.type_atom(&mut written))?);
            }
        }
        let (span, mut root) = (self.since(start), parts[parts.len() - 1]);
        let mut contract = None;
        if let Some(&(first, ..)) = shapes.iter().find(|(_, name, _)| *name != "Rise") {
            let (Some((_, promised, output)), Some((parameters, _, input))) = (shapes.pop(), shapes.pop())
            else {
                return Err(misplaced_shape(span));
            };
            if parameters + 2 != parts.len() || first < parameters {
                return Err(misplaced_shape(span));
            }
            contract =
                Some(Contract { parameters, shapes: [input, output], promised: promised.into(), span });
            root = written.store.result(root);
        }
        let root =
            parts.iter().rev().skip(1).fold(root, |result, part| written.store.function(*part, result));
        written.store.level -= 1;
        Ok((written.store.generalise(root), contract))
    }

    fn function_type(&mut self, written: &mut Written) -> Parsed<TypeId> {
        self.nested(|parser| {
            let parameter = parser.type_atom(written)?;
            if !parser.eat("->") {
                return Ok(parameter);
            }
            let result = parser.function_type(written)?;
            Ok(written.store.function(parameter, result))
        })
    }

    fn type_atom(&mut self, written: &mut Written) -> Parsed<TypeId> {
        let span = self.here();
        if self.token == Token::Name {
            let name = self.advance();
            let variable = find(&written.variables, name).unwrap_or_else(|| written.store.variable());
            written.variables.push((name.into(), variable));
            if self.current() == "as" {
                self.advance();
                let unfolded = self.nested(|parser| parser.type_atom(written))?;
                let conflict = |_| Diagnostic::error(format!("`{name}` stands for two types")).at(span);
                written.store.unify(variable, unfolded).map_err(conflict)?;
            }
            Ok(variable)
        } else if self.token == Token::Label {
            match self.advance() {
                "Bool" => Ok(written.store.boolean()),
                "Strategy" => Ok(written.store.strategy()),
                name => match Constant::named(name) {
                    Some(constant) => Ok(written.store.constant(constant)),
                    None => Err(unknown_type(name, span)),
                },
            }
        } else if self.eat("(") {
            let inner = self.function_type(written)?;
            self.expect(")").map(|()| inner)
        } else if self.eat("[") {
            let element = self.function_type(written)?;
            self.expect("]").map(|()| written.store.add(Node::List(element)))
        } else if self.eat("{") {
            self.row(written, "}").map(|row| written.store.add(Node::Record(row)))
        } else if self.eat("<") {
            self.row(written, ">").map(|row| written.store.add(Node::Variant(row)))
        } else {
            Err(self.unexpected("a type"))
        }
    }

    fn row(&mut self, written: &mut Written, closer: &str) -> Parsed<TypeId> {
        let mut fields: Vec<(Name, TypeId)> = Vec::new();
        let mut separated = false;
        while self.token == Token::Label && (separated || fields.is_empty()) {
            let span = self.here();
            let label = self.advance();
            if find(&fields, label).is_some() {
                return Err(Diagnostic::error(format!("duplicate label `{label}`")).at(span));
            }
            if fields.len() == NESTING_LIMIT {
                return Err(too_deep(span));
            }
            let payload = if self.eat(":") { self.function_type(written)? } else { written.store.unit() };
            fields.push((label.into(), payload));
            separated = self.eat("|") || self.eat(",");
        }
        let tail = if self.token == Token::Name {
            let name = self.advance();
            let tail = find(&written.tails, name).unwrap_or_else(|| written.store.tail(&[]));
            written.tails.push((name.into(), tail));
            written.store.exclude(tail, &fields);
            tail
        } else if !self.eat("*") && separated {
            written.store.tail(&fields)
        } else {
            written.store.add(Node::Closed)
        };
        self.expect(closer)?;
        Ok(written.store.row(fields, tail))
    }
}
