//! The names in scope while parsing: they shadow primitives, and stand for parts of pairs.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lexer::is_word_character;
use crate::{Name, Prim};

/// What a bound name means: a binder, under the projections that a pair pattern implies.
pub(super) struct Meaning {
    pub binder: Name,
    pub projections: Vec<Prim>,
}

pub(super) struct Scope<'a> {
    text: &'a str,
    words: OnceCell<FxHashSet<&'a str>>,
    meanings: FxHashMap<Name, Vec<Meaning>>,
    order: Vec<Name>,
}

impl<'a> Scope<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, words: OnceCell::new(), meanings: FxHashMap::default(), order: Vec::new() }
    }

    pub fn get(&self, name: &str) -> Option<&Meaning> {
        self.meanings.get(name)?.last()
    }

    pub fn bind(&mut self, name: Name) {
        self.bind_part(name.clone(), Meaning { binder: name, projections: Vec::new() });
    }

    pub fn bind_part(&mut self, name: Name, meaning: Meaning) {
        self.meanings.entry(name.clone()).or_default().push(meaning);
        self.order.push(name);
    }

    pub fn mark(&self) -> usize {
        self.order.len()
    }

    /// Forgets what was bound since `mark`.
    pub fn leave(&mut self, mark: usize) {
        for name in self.order.drain(mark..) {
            self.meanings.get_mut(&name).and_then(Vec::pop);
        }
    }

    /// A name like `stem` that can capture nothing: the source never uses it, and it is not in scope.
    pub fn fresh(&self, stem: &str) -> Name {
        let words = self.words.get_or_init(|| self.text.split(|c| !is_word_character(c)).collect());
        let (mut name, mut suffix) = (stem.to_owned(), 0);
        while words.contains(name.as_str()) || self.get(&name).is_some() {
            suffix += 1;
            name = format!("{stem}{suffix}");
        }
        name.into()
    }
}
