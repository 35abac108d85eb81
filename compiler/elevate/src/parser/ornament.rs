//! `ornament` declarations and `lift`.

use risec_rise::syntax::ExprKind as Quoted;
use risec_rise::{Diagnostic, Name, Prim, Span};

use super::lexer::Token;
use super::{Parsed, Parser, Wanted};
use crate::ast::{DefinitionId, ExprKind};
use crate::lifting::{Alternative, Annotated, Lifting, Ornament, Slot};

fn overlap(side: &str, span: Span, earlier: Span) -> Diagnostic {
    Diagnostic::error(format!("the {side} sides of an ornament must not overlap"))
        .at(span)
        .label(earlier, "it overlaps this")
}

impl Parser<'_, '_> {
    /// What follows the name.
    pub(super) fn ornament(&mut self) -> Parsed<Ornament> {
        self.expect("=")?;
        if self.at("`") {
            let overlaps = |a: &Annotated, b: &Annotated| {
                a.prim == b.prim
                    && a.sizes.iter().zip(&b.sizes).all(|(a, b)| a.zip(*b).is_none_or(|(a, b)| a == b))
            };
            let plain = |parser: &mut Self| parser.annotated(None).map(|plain| (plain.prim, plain.prim));
            return self
                .clauses(plain, |parser, plain| parser.annotated(Some(*plain)), overlaps)
                .map(Ornament::Primitives);
        }
        let plain = |parser: &mut Self| {
            let label: Name = parser.take(Token::Label, "a label, or a primitive in backquotes")?.into();
            Ok((label, (parser.token == Token::Name).then(|| Name::from(parser.advance()))))
        };
        self.clauses(plain, Self::alternative, |a, b| a.label == b.label).map(Ornament::Variants)
    }

    /// `plain` gives a left side, and what its right sides have to know about it.
    fn clauses<Left: PartialEq, Context, Right>(
        &mut self,
        plain: impl Fn(&mut Self) -> Parsed<(Left, Context)>,
        refined: impl Fn(&mut Self, &Context) -> Parsed<Right>,
        overlaps: impl Fn(&Right, &Right) -> bool,
    ) -> Parsed<Vec<(Left, Vec<Right>)>> {
        let mut clauses: Vec<(Left, Vec<Right>)> = Vec::new();
        let (mut lefts, mut rights) = (Vec::new(), Vec::new());
        while clauses.is_empty() || self.eat(",") {
            let start = self.bytes.start;
            let (left, context) = plain(self)?;
            if let Some(earlier) = clauses.iter().position(|(other, _)| *other == left) {
                return Err(overlap("left", self.since(start), lefts[earlier]));
            }
            lefts.push(self.since(start));
            self.expect("=>")?;
            let mut alternatives = Vec::new();
            while (alternatives.is_empty() && !self.eat("~")) || (!alternatives.is_empty() && self.eat("|")) {
                let start = self.bytes.start;
                let right = refined(self, &context)?;
                let mut earlier = clauses.iter().flat_map(|(_, others)| others).chain(&alternatives);
                if let Some(earlier) = earlier.position(|other| overlaps(other, &right)) {
                    return Err(overlap("right", self.since(start), rights[earlier]));
                }
                rights.push(self.since(start));
                alternatives.push(right);
            }
            clauses.push((left, alternatives));
        }
        Ok(clauses)
    }

    /// A primitive in backquotes, with the sizes that it takes beyond those of `plain`.
    fn annotated(&mut self, plain: Option<Prim>) -> Parsed<Annotated> {
        if !self.at("`") {
            return Err(self.unexpected("a primitive in backquotes"));
        }
        let quoted = self.backquoted()?;
        let error = |message: String| Diagnostic::error(message).at(quoted.span);
        let (head, arguments) = quoted.spine();
        let Quoted::Prim(prim) = head.kind else { return Err(error("expected a primitive".into())) };
        let sizes = arguments.iter().map(|size| match size.kind {
            Quoted::Wildcard => Ok(None),
            Quoted::Integer(size) => Ok(Some(size)),
            _ => Err(error("an annotation is an integer, or `_` for any".into())),
        });
        let (sizes, plain) = (sizes.collect::<Parsed<Vec<_>>>()?, plain.unwrap_or(prim));
        let measure = |prim: Prim, given| (prim.arity() + given, prim.size_arguments() + given);
        if measure(prim, 0) != measure(plain, sizes.len()) {
            return Err(error(format!("this does not take the arguments that `{}` takes", plain.name())));
        }
        Ok(Annotated { prim, sizes })
    }

    fn alternative(&mut self, variable: &Option<Name>) -> Parsed<Alternative> {
        let start = self.bytes.start;
        let label = self.take(Token::Label, "a label")?.into();
        let slot = |parser: &mut Self| match parser.current() {
            "_" if parser.eat_word("_") => Ok(Slot::Added),
            name if variable.as_deref() == Some(name) && parser.eat_word(name) => Ok(Slot::Base),
            _ => Err(parser.unexpected("`_` or the left side's variable")),
        };
        let slots = if self.eat("{") {
            self.fields(slot)?.into_iter().map(|(field, slot)| (Some(field), slot)).collect()
        } else if self.token == Token::Name && !self.at_declaration() {
            vec![(None, slot(self)?)]
        } else {
            Vec::new()
        };
        let count = |wanted| slots.iter().filter(|(_, slot): &&(_, Slot)| *slot == wanted).count();
        if count(Slot::Base) != usize::from(variable.is_some()) || count(Slot::Added) > 1 {
            return Err(Diagnostic::error(
                "a right side has the left side's variable once, and at most one `_`",
            )
            .at(self.since(start)));
        }
        Ok(Alternative { label, slots })
    }

    /// Whether `= lift name along` or `= lift name :` comes next, which no expression starts with.
    pub(super) fn at_lifting(&self) -> bool {
        let after_name = || self.word_ahead(if self.word_ahead(3) == "." { 5 } else { 3 });
        self.at("=") && self.following().1 == "lift" && matches!(after_name(), "along" | ":")
    }

    pub(super) fn lifting(&mut self) -> Parsed<Lifting> {
        self.advance();
        let start = self.bytes.start;
        self.advance();
        let name_start = self.bytes.start;
        let first = self.take(Token::Name, "the name of a definition")?;
        let (module, name) = if self.eat(".") { (Some(first), self.advance()) } else { (None, first) };
        let span = self.since(name_start);
        let base = match (self.resolve)(Wanted::Base(module), name, span)? {
            ExprKind::Global(id) => Some(id),
            ExprKind::Builtin(_) => return Err(Diagnostic::error("a builtin cannot be lifted").at(span)),
            _ => None,
        };
        let mut signature = Vec::new();
        while self.eat(if signature.is_empty() { ":" } else { "->" }) {
            signature.push(if self.eat_word("_") { None } else { self.ornament_name()? });
        }
        let along = if self.eat_word("along") { self.ornament_name()? } else { None };
        let (mut patches, mut patch_names) = (Vec::new(), Vec::new());
        if self.eat("with") {
            self.expect("{")?;
            patches = self.fields(|parser| parser.skip_patch(&mut patch_names))?;
        }
        Ok(Lifting { base, signature, along, patches, patch_names, span: self.since(start) })
    }

    fn ornament_name(&mut self) -> Parsed<Option<DefinitionId>> {
        let span = self.here();
        let name = self.take(Token::Label, "the name of an ornament")?;
        self.declared("ornament", name, span)
    }

    /// A patch's names are resolved at its hole.
    fn skip_patch(&mut self, names: &mut Vec<Name>) -> Parsed<Span> {
        let start = self.bytes.start;
        let mut collect = |wanted: Wanted, name: &str, _| {
            names.extend(matches!(wanted, Wanted::Value(None)).then(|| name.into()));
            Ok(ExprKind::Integer(0))
        };
        let mut patch = Parser::new(self.source, start, &mut collect);
        patch.expression()?;
        self.seek(patch.previous_end);
        Ok(self.since(start))
    }
}
