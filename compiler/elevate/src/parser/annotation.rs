//! Types, as annotations and the builtins spell them.

use risec_rise::{Diagnostic, Name};

use super::lexer::Token;
use super::{NESTING_LIMIT, Parsed, Parser, too_deep};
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

impl Parser<'_, '_> {
    pub(super) fn annotation(&mut self) -> Parsed<Scheme> {
        let mut written = Written::default();
        written.store.level += 1;
        let root = self.function_type(&mut written)?;
        written.store.level -= 1;
        Ok(written.store.generalise(root))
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
                    None => Err(Diagnostic::error(format!("unknown type `{name}`")).at(span).note(
                        "the named types are Bool, Number, String, Rise, Primitive, Type and Strategy",
                    )),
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
