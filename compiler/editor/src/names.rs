//! What a name in a text refers to, as far as the text itself says.

use std::ops::Range;

use risec_rise::{Prim, Scalar};

use crate::Language;
use crate::outline::{Outline, Role};
use crate::tokens::Kind;

/// A number is the token that introduces the name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    Local(usize),
    Declared(usize),
    /// A name in RISE syntax that the text does not bind.
    Primitive,
    /// An ELEVATE name from the library or another file.
    Outside,
}

impl Outline<'_> {
    /// The name at an offset, or just before it.
    pub fn name_at(&self, offset: usize) -> Option<usize> {
        let after = self.tokens.partition_point(|token| token.start <= offset);
        (after.saturating_sub(2)..after)
            .rfind(|&index| self.tokens[index].kind == Kind::Name && offset <= self.tokens[index].bytes().end)
    }

    /// The bytes of a name together with its qualifier or member, as in `matmul.fast`.
    pub fn qualified(&self, index: usize) -> Range<usize> {
        let is_member = |index: usize| {
            let is_name = |index: usize| self.tokens.get(index).is_some_and(|token| token.kind == Kind::Name);
            index >= 2
                && is_name(index)
                && is_name(index - 2)
                && self.text(index - 1) == "."
                && self.text(index).starts_with(|c: char| !c.is_ascii_uppercase())
                && (self.language == Language::Elevate
                    || matches!(self.text(index - 2), "array" | "index" | "prim" | "size"))
        };
        let first = if is_member(index) { index - 2 } else { index };
        let last = if is_member(first + 2) { first + 2 } else { first };
        self.tokens[first].start..self.tokens[last].bytes().end
    }

    /// The token that names each declaration.
    pub fn declarations(&self) -> impl Iterator<Item = usize> {
        let declarations = self.groups.iter().filter(|group| group.role == Role::Declaration);
        declarations
            .map(|group| group.opener + 1)
            .filter(|&name| self.tokens.get(name).is_some_and(|token| token.kind == Kind::Name))
    }

    /// The tokens from the start of a group to the first of `stops` that is directly in it.
    pub fn header(&self, group: usize, stops: &[&str]) -> Range<usize> {
        let opener = self.groups[group].opener;
        let is_stop = |&index: &usize| {
            let place = self.places[index];
            place.group < group
                || place.group == group && (place.is_edge || stops.contains(&self.text(index)))
                || place.is_edge && self.groups[place.group].role == Role::Declaration
        };
        opener..(opener + 1..self.tokens.len()).find(is_stop).unwrap_or(self.tokens.len())
    }

    pub fn meaning(&self, index: usize) -> Meaning {
        let (name, is_rise) = (self.text(index), self.is_rise_syntax(index));
        let unbound = if is_rise { Meaning::Primitive } else { Meaning::Outside };
        let is_quoted_primitive =
            is_rise && self.language == Language::Elevate && Prim::named(name).is_some();
        let is_type = is_rise && Scalar::named(name).is_some();
        if is_quoted_primitive || is_type || self.qualified(index) != self.tokens[index].bytes() {
            return unbound;
        }
        let is_label =
            self.language == Language::Elevate && name.starts_with(|c: char| c.is_ascii_uppercase());
        let binds = |&other: &usize| self.text(other) == name && self.text_before(other) != "$" && !is_label;
        // An arm's first token lies outside it.
        let own_arm = self.groups.iter().position(|group| group.role == Role::Arm && group.opener == index);
        let mut groups = own_arm.into_iter().chain(self.around(index));
        match groups.find_map(|group| self.binders(group, index).find(binds)) {
            Some(binder) => Meaning::Local(binder),
            None => {
                self.declarations().find(|&other| self.text(other) == name).map_or(unbound, Meaning::Declared)
            }
        }
    }

    /// The tokens that may introduce names for the token `user`, which lies in `group`.
    fn binders(&self, group: usize, user: usize) -> Range<usize> {
        let opener = self.groups[group].opener;
        match self.groups[group].role {
            Role::Declaration => opener + 2..self.header(group, &["="]).end,
            Role::Bracket if self.text_before(opener) == "fun" => self.header(group, &["=>"]),
            Role::Lambda => self.header(group, &["="]),
            Role::Arm => self.header(group, &["=>", "where"]),
            Role::Rule => self.header(group, &["->"]),
            Role::Binding => {
                let header = self.header(group, &["="]);
                let is_function =
                    !self.is_rise_syntax(opener) && (header.len() > 2 || self.text(header.end + 1) == "lam");
                if is_function || header.contains(&user) { header } else { 0..0 }
            }
            Role::Body if self.text(opener) == "in" => {
                let header = self.header(self.places[opener].group, &["=", ":"]);
                if self.is_rise_syntax(header.start) { header } else { header.start..header.start + 2 }
            }
            _ => 0..0,
        }
    }

    pub fn is_rise_syntax(&self, index: usize) -> bool {
        let decides = |group: usize| match self.groups[group].role {
            Role::Bracket if self.text_before(self.groups[group].opener) == "$" => Some(false),
            Role::Backquotes => Some(true),
            Role::Rule => Some(self.header(group, &["where"]).contains(&index)),
            _ => None,
        };
        self.language == Language::Rise
            || self.text_before(index) != "$" && self.around(index).find_map(decides).unwrap_or(false)
    }
}
