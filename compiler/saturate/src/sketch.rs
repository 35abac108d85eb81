//! Sketches: terms with parts left out.

use risec_rise::{Name, Prim, Size};

/// A part of a sketch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PartId(pub(crate) usize);

/// What a part demands of a term. A name that is `None` stands for any.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Hole,
    /// The term, or one at any depth in it, matches.
    Contains(PartId),
    Either(PartId, PartId),
    App(PartId, PartId),
    Lam(Option<Name>, PartId),
    /// The value, and the body.
    Let(Option<Name>, PartId, PartId),
    Variable(Option<Name>),
    Prim(Prim),
    /// A size or an integer of this value.
    Number(Size),
    /// Any array of this length.
    Length(Size),
    /// The part, as messages show it.
    Titled(Name, PartId),
}

impl Form {
    pub(crate) fn parts(&self) -> Vec<PartId> {
        match *self {
            Self::Contains(inner) | Self::Lam(_, inner) | Self::Titled(_, inner) => vec![inner],
            Self::Either(first, second) | Self::App(first, second) | Self::Let(_, first, second) => {
                vec![first, second]
            }
            _ => Vec::new(),
        }
    }
}

/// Distinct parts, each after those that it uses. The first is the hole.
#[derive(Debug)]
pub struct Sketch {
    pub(crate) parts: Vec<Form>,
    pub(crate) whole: PartId,
}

impl Default for Sketch {
    fn default() -> Self {
        Self { parts: vec![Form::Hole], whole: Self::HOLE }
    }
}

/// Why no term matches a sketch.
#[derive(Debug, PartialEq, Eq)]
pub enum Unmatched {
    /// The innermost titled part that matches nowhere, and the titled parts directly in it, which do.
    Part { title: Option<Name>, around: Vec<Name> },
    /// The sketch matches inside the term, but not the whole of it.
    Whole,
}

impl Sketch {
    pub(crate) const HOLE: PartId = PartId(0);

    /// Adds a part. The one added last is the whole sketch.
    pub fn add(&mut self, form: Form) -> PartId {
        self.whole = PartId(self.parts.iter().position(|part| *part == form).unwrap_or_else(|| {
            self.parts.push(form);
            self.parts.len() - 1
        }));
        self.whole
    }

    /// How many distinct parts there are.
    pub fn part_count(&self) -> usize {
        self.parts.len()
    }

    /// Whether this demands nothing.
    pub(crate) fn is_hole(&self) -> bool {
        self.whole == Self::HOLE
    }

    pub(crate) fn unmatched(&self, matches_somewhere: impl Fn(PartId) -> bool) -> Unmatched {
        let (mut next, mut titled) = (Some(self.whole).filter(|&part| !matches_somewhere(part)), None);
        if next.is_none() {
            return Unmatched::Whole;
        }
        while let Some(part) = next {
            let form = &self.parts[part.0];
            if let Form::Titled(title, inner) = form {
                titled = Some((title.clone(), *inner));
            }
            next = form.parts().into_iter().find(|&inner| !matches_somewhere(inner));
            // Neither alternative alone is at fault, unless both lack the same thing.
            if let Form::Either(first, second) = *form {
                let shared = self.titles_in(second);
                next = self
                    .titles_in(first)
                    .into_iter()
                    .find(|&part| shared.contains(&part) && !matches_somewhere(part));
            }
        }
        let title = |part: PartId| match &self.parts[part.0] {
            Form::Titled(title, _) => Some(title.clone()),
            _ => None,
        };
        let inside = self.titles_in(titled.as_ref().map_or(self.whole, |(_, inner)| *inner));
        let around = inside.into_iter().filter(|&part| matches_somewhere(part)).filter_map(title).collect();
        Unmatched::Part { title: titled.map(|(title, _)| title), around }
    }

    /// The outermost titled parts of a part.
    fn titles_in(&self, part: PartId) -> Vec<PartId> {
        let (mut seen, mut pending, mut titled) = (vec![false; self.parts.len()], vec![part], Vec::new());
        while let Some(part) = pending.pop() {
            match &self.parts[part.0] {
                _ if std::mem::replace(&mut seen[part.0], true) => {}
                Form::Titled(..) => titled.push(part),
                form => pending.extend(form.parts().into_iter().rev()),
            }
        }
        titled
    }
}
