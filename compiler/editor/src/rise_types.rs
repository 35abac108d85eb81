//! The types of the parts of a RISE text.
//!
//! Loading inlines definitions and variables, so the part in question is wrapped in `id`, which stays.
//! A part of a polymorphic definition then shows one type for each way in which it is used.

use std::ops::Range;

use risec_rise::{Kind, Prim, Program, Source, Term, load};

use crate::names::Meaning;
use crate::outline::Outline;

/// Each try loads the program again.
const MOST_USES_TRIED: usize = 4;
const MOST_TYPES_SHOWN: usize = 6;

pub struct Probe<'a> {
    pub text: &'a str,
    pub outline: &'a Outline<'a>,
}

impl Probe<'_> {
    /// The types of a variable, seen at its uses.
    pub fn local(&self, binder: usize) -> Vec<String> {
        let outline = self.outline;
        let is_use = |&index: &usize| {
            outline.text(index) == outline.text(binder)
                && outline.text(index + 1) != "."
                && outline.meaning(index) == Meaning::Local(binder)
        };
        let uses = (binder + 1..outline.tokens.len()).filter(is_use).take(MOST_USES_TRIED);
        uses.map(|index| self.wrapped(index, outline.tokens[index].bytes()))
            .find(|types| !types.is_empty())
            .unwrap_or_default()
    }

    /// The types of the body of the definition with this name token.
    pub fn result(&self, name: usize) -> Vec<String> {
        let Outline { tokens, places, .. } = self.outline;
        let first = self.outline.header(places[name].group, &["="]).end + 1;
        let end = (name..tokens.len()).find(|&index| tokens[index].text == "def").unwrap_or(tokens.len());
        if first < end {
            self.wrapped(name, tokens[first].start..tokens[end - 1].bytes().end)
        } else {
            Vec::new()
        }
    }

    /// The types at which the primitive that is written at a token is used.
    pub fn primitive(&self, token: usize) -> Vec<String> {
        let start = self.outline.qualified(token).start;
        self.types(self.text, token, |term| {
            (matches!(term.kind(), Kind::Prim(_)) && term.span().bytes().start == start)
                .then(|| term.ty().to_string())
        })
    }

    fn wrapped(&self, token: usize, bytes: Range<usize>) -> Vec<String> {
        let (before, part, after) =
            (&self.text[..bytes.start], &self.text[bytes.clone()], &self.text[bytes.end..]);
        self.types(&format!("{before}prim.id({part}){after}"), token, |term| match term.kind() {
            Kind::Prim(Prim::Id) if term.span().bytes().start == bytes.start => {
                Some(term.ty().as_function()?.1.to_string())
            }
            _ => None,
        })
    }

    /// Starts from `main`, or else from the definition around the token.
    fn types(&self, text: &str, token: usize, type_of: impl Fn(&Term) -> Option<String>) -> Vec<String> {
        let source = Source::new("", text);
        let enclosing = self.outline.declarations().take_while(|&name| name <= token).last();
        let collect = |program: Program| {
            let mut types = Vec::new();
            program.body.find(&mut |term| {
                let new = type_of(term).filter(|ty| !types.contains(ty));
                types.extend(new);
                types.len() == MOST_TYPES_SHOWN
            });
            Some(types).filter(|types| !types.is_empty())
        };
        let mut entries = ["main"].into_iter().chain(enclosing.map(|name| self.outline.text(name)));
        entries.find_map(|entry| collect(load(&source, entry).ok()?)).unwrap_or_default()
    }
}
