//! Lifting definitions along ornaments, after Williams and Rémy, "A Principled Approach to
//! Ornamentation in ML" (POPL 2018).
//!
//! A lifting edits the text of its base definition. The result is parsed and checked like any other.

mod flow;
mod primitives;
mod variants;

use std::ops::Range;

use risec_rise::{Diagnostic, Name, Prim, Source, Span};
use rustc_hash::FxHashMap;

use crate::Definitions;
use crate::ast::{Binding, Declaration, DefinitionId, Expr, ExprKind};
use crate::parser::{self, Resolver, Wanted};

/// The bytes that one lifting may write. Each matched constructor multiplies its rule or arm.
const TEXT_LIMIT: usize = 100_000;
const COPY_LIMIT: usize = 256;

/// How annotated constructors refine plain ones. A constructor without a clause stays as it is.
#[derive(Debug)]
pub enum Ornament {
    Primitives(Vec<(Prim, Vec<Annotated>)>),
    Variants(Vec<(Name, Vec<Alternative>)>),
}

/// A primitive, with the sizes that it takes ahead of the plain one's arguments. `None` is any size.
#[derive(Debug)]
pub struct Annotated {
    pub prim: Prim,
    pub sizes: Vec<Option<i128>>,
}

/// A variant whose payload is at most one slot, or a record of slots.
#[derive(Debug)]
pub struct Alternative {
    pub label: Name,
    pub slots: Vec<(Option<Name>, Slot)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    /// The plain variant's payload.
    Base,
    Added,
}

/// `lift base : A -> B along C with {Hole: patch}`. An outline resolves no name.
#[derive(Debug)]
pub struct Lifting {
    pub base: Option<DefinitionId>,
    /// The ornament of each parameter, and of the result. `None` leaves it as it is.
    pub signature: Vec<Option<DefinitionId>>,
    pub along: Option<DefinitionId>,
    pub patches: Vec<(Name, Span)>,
    /// The names that the patches use.
    pub patch_names: Vec<Name>,
    pub span: Span,
}

type Lifted<T> = Result<T, Diagnostic>;
type Edits = Vec<(Range<usize>, String)>;

/// What a name meant where the text that has it was written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    Global(DefinitionId),
    Builtin(&'static str),
}

impl Meaning {
    fn of(kind: &ExprKind) -> Option<Self> {
        match kind {
            ExprKind::Global(id) | ExprKind::TypeFunction(id) => Some(Self::Global(*id)),
            ExprKind::Builtin(builtin) => Some(Self::Builtin(builtin.name)),
            _ => None,
        }
    }
}

/// The text of a lifted definition.
pub struct Expansion {
    pub text: String,
    meanings: FxHashMap<String, Meaning>,
}

impl Expansion {
    /// The meaning of a name that came with the base definition.
    pub fn resolve(&self, wanted: Wanted, name: &str) -> Option<ExprKind> {
        let key = if let Wanted::Value(Some(module)) = wanted { &format!("{module}.{name}") } else { name };
        match *self.meanings.get(key)? {
            Meaning::Global(id) => Some(ExprKind::Global(id)),
            Meaning::Builtin(name) => {
                crate::builtins().find(|builtin| builtin.name == name).map(ExprKind::Builtin)
            }
        }
    }
}

/// A definition that is being read.
#[derive(Clone, Copy)]
struct Base<'a> {
    id: DefinitionId,
    binding: &'a Binding,
    source: &'a Source,
}

impl<'a> Base<'a> {
    fn text(self, span: Span) -> &'a str {
        &self.source.text()[span.bytes()]
    }

    /// The parameters, each after a space, and the body.
    fn parts(self) -> (String, &'a Expr) {
        let (mut parameters, mut body) = (String::new(), &self.binding.value);
        while let ExprKind::Lam(parameter, inner) = &body.kind {
            (parameters, body) = (format!("{parameters} {parameter}"), inner);
        }
        (parameters, body)
    }

    /// `name`, with underscores added until this definition has no such word.
    fn unused(self, name: &str) -> String {
        let words = || self.text(self.binding.value.span).split(|c: char| !c.is_alphanumeric() && c != '_');
        let mut name = name.to_owned();
        while words().any(|word| word == name) {
            name.push('_');
        }
        name
    }
}

/// What the two sorts of lifting share.
struct Writer<'a, 'w> {
    definitions: Definitions<'a>,
    /// The lifted definition, and then those whose lifting is waiting for it.
    open: &'w mut Vec<DefinitionId>,
    lifting: &'w Lifting,
    /// The file of the lifted definition, and its names.
    source: &'w Source,
    resolve: &'w mut Resolver<'w>,
    name: Name,
    meanings: FxHashMap<String, Meaning>,
    /// The holes, by their definition and offset.
    holes: Vec<((DefinitionId, usize), String)>,
    /// The local definitions for what the base calls, each after those that it uses.
    helpers: Vec<(String, String)>,
    written: usize,
}

/// Works out the text that a `lift` stands for.
pub fn expand<'w>(
    definitions: Definitions,
    id: DefinitionId,
    (lifting, source): (&'w Lifting, &'w Source),
    resolve: &'w mut Resolver<'w>,
    open: &'w mut Vec<DefinitionId>,
) -> Lifted<Expansion> {
    let name = definitions.get(id).name().clone();
    let (meanings, holes, helpers) = Default::default();
    let mut writer =
        Writer { definitions, open, lifting, source, resolve, name, meanings, holes, helpers, written: 0 };
    let base = writer.base(lifting.base.unwrap_or(id))?;
    let text = match lifting.along.map(|along| writer.ornament(along)).transpose()? {
        Some(Ornament::Primitives(clauses)) if lifting.signature.is_empty() => {
            primitives::lift(&mut writer, base, clauses)
        }
        _ => variants::lift(&mut writer, base),
    }?;
    if let Some((hole, span)) =
        lifting.patches.iter().find(|(hole, _)| writer.holes.iter().all(|known| *known.1 != **hole))
    {
        let holes: Vec<_> = writer.holes.iter().map(|(_, hole)| format!("`{hole}`")).collect();
        let holes = if holes.is_empty() { "none".into() } else { holes.join(", ") };
        return Err(Diagnostic::error(format!("there is no hole `{hole}`"))
            .at(*span)
            .note(format!("the holes are: {holes}")));
    }
    for name in &lifting.patch_names {
        let meant = (writer.resolve)(Wanted::Value(None), name, lifting.span).ok();
        if let Some(meant) = meant.as_ref().and_then(Meaning::of) {
            writer.mean(name, meant)?;
        }
    }
    Ok(Expansion { text, meanings: writer.meanings })
}

impl<'a> Writer<'a, '_> {
    fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.lifting.span)
    }

    fn base(&mut self, id: DefinitionId) -> Lifted<Base<'a>> {
        let binding = self.definitions.parsed(id, self.open)?;
        Ok(Base { id, binding, source: self.definitions.get(id).parsed_source() })
    }

    fn ornament(&mut self, id: DefinitionId) -> Lifted<&'a Ornament> {
        match &self.base(id)?.binding.value.kind {
            ExprKind::Declaration(declaration) if let Declaration::Ornament(ornament) = &**declaration => {
                Ok(ornament)
            }
            _ => Err(self.error("expected an ornament")),
        }
    }

    /// Keeps the meaning of a name that is copied as it is.
    fn keep(&mut self, base: Base, expr: &Expr) -> Lifted<()> {
        let name: String = base.text(expr.span).split_whitespace().collect();
        Meaning::of(&expr.kind).map_or(Ok(()), |meaning| self.mean(&name, meaning))
    }

    fn mean(&mut self, name: &str, meaning: Meaning) -> Lifted<()> {
        if *self.meanings.entry(name.into()).or_insert(meaning) == meaning {
            return Ok(());
        }
        Err(self.error(format!("`{name}` would mean two things in this lifting")).note("rename one of them"))
    }

    /// The name of the hole at `offset`, and its patch. A hole is named after the definition that
    /// it is in, unless that is the base, and after what is built there and how many came before.
    fn hole(&mut self, base: Base, offset: usize, built: &str) -> (String, Option<Span>) {
        if self.holes.iter().all(|(place, _)| *place != (base.id, offset)) {
            let name = base.binding.name.trim_start_matches('_');
            let within = if Some(base.id) == self.lifting.base { "" } else { name };
            let capital: String = within.chars().take(1).flat_map(char::to_uppercase).collect();
            let stem = format!("{capital}{}{built}", &within[capital.len()..]);
            let is_free = |name: &String| self.holes.iter().all(|(_, other)| other != name);
            let name = (1..=self.holes.len() + 1).map(|count| format!("{stem}{count}")).find(is_free);
            self.holes.push(((base.id, offset), name.unwrap_or(stem)));
        }
        let known = self.holes.iter().find(|(place, _)| *place == (base.id, offset));
        let name = known.map_or_else(String::new, |(_, name)| name.clone());
        let patch = self.lifting.patches.iter().find(|(hole, _)| **hole == *name).map(|(_, span)| *span);
        (name, patch)
    }

    fn unpatched(&self, hole: &str, place: Span, needs: &str, scope: &[Name]) -> Diagnostic {
        let names: Vec<_> =
            scope.iter().filter(|name| &***name != "_").map(|name| format!("`{name}`")).collect();
        self.error(format!("the hole `{hole}` has no patch"))
            .label(place, format!("needs {needs}"))
            .note(format!("in scope: {}", if names.is_empty() { "nothing".into() } else { names.join(", ") }))
            .note(format!("add `with {{{hole}: ..}}`"))
    }

    /// The syntax tree of a patch that sees these locals.
    fn patch(&mut self, span: Span, locals: &[Name]) -> Lifted<Expr> {
        parser::fragment(self.source, span, locals, self.resolve)
    }

    fn patch_text(&self, span: Span) -> String {
        self.source.text()[span.bytes()].to_owned()
    }

    /// The text at `span`, with the edits, which lie inside it.
    fn edited(&mut self, base: Base, span: Span, mut edits: Edits) -> Lifted<String> {
        edits.sort_by_key(|(place, _)| place.start);
        let (original, mut from, mut text) = (base.source.text(), span.bytes().start, String::new());
        let end = span.bytes().end;
        for (place, new) in edits.into_iter().chain([(end..end, String::new())]) {
            text += original
                .get(from..place.start)
                .ok_or_else(|| self.error("this definition cannot be lifted"))?;
            text += &new;
            from = place.end;
        }
        self.written += text.len() / 8 + 1;
        if text.len() > TEXT_LIMIT || self.written > TEXT_LIMIT {
            return Err(self.error(format!("this lifting is longer than the limit of {TEXT_LIMIT} bytes")));
        }
        Ok(text)
    }

    /// Every way to take one of each, for the pattern at `place`.
    fn combinations<T: Clone>(&self, options: &[Vec<T>], place: Span) -> Lifted<Vec<Vec<T>>> {
        options.iter().try_fold(vec![Vec::new()], |so_far: Vec<Vec<T>>, choices| {
            if so_far.len() * choices.len() > COPY_LIMIT {
                let message =
                    format!("this lifting needs more than the limit of {COPY_LIMIT} copies of one pattern");
                return Err(self.error(message).label(place, "this one"));
            }
            let longer = |start: &[T], choice| [start, std::slice::from_ref(choice)].concat();
            Ok(so_far
                .iter()
                .flat_map(|start| choices.iter().map(move |choice| longer(start, choice)))
                .collect())
        })
    }

    /// A name for a lifted copy of a definition that the base calls.
    fn helper_name(&self, helper: Base, taken: &[&str]) -> String {
        let stem = format!("{}Lifted", helper.binding.name);
        let is_free =
            |name: &String| !taken.contains(&&**name) && self.helpers.iter().all(|(other, _)| other != name);
        let numbered = (2..).map(|count| format!("{stem}{count}"));
        [stem.clone()].into_iter().chain(numbered).find(is_free).unwrap_or_default()
    }

    fn mutual_recursion(&self, helper: Base) -> Diagnostic {
        let message =
            format!("cannot lift `{}`, which calls and is called by another definition", helper.binding.name);
        self.error(message).note("lift that definition by itself")
    }

    /// `let name = ..`, from the edits to a definition's body. The lifted one holds the helpers.
    fn definition(&mut self, name: &str, base: Base, edits: Edits) -> Lifted<String> {
        let (parameters, body) = base.parts();
        let body = self.edited(base, body.span, edits)?;
        if name != &*self.name || self.helpers.is_empty() {
            return Ok(format!("let {name}{parameters} = {body}"));
        }
        let helpers: String = self.helpers.iter().map(|(_, text)| format!("  {text} in\n")).collect();
        let lambda = if parameters.is_empty() { parameters } else { format!("lam{parameters} = ") };
        Ok(format!("let {name} =\n{helpers}  {lambda}{body}"))
    }
}

/// The expressions directly inside one, in the order of the text.
fn children(expr: &Expr) -> Vec<&Expr> {
    let mut children = Vec::new();
    expr.for_each_child(&mut |child| children.push(child));
    children.sort_by_key(|child| child.span.bytes().start);
    children
}
