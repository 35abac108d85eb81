//! An open file: its faults, and what its names mean.

use std::ops::Range;
use std::sync::Arc;

use risec_elevate::ast::DefinitionId;
use risec_elevate::{Scope, builtins};
use risec_rise::{Diagnostic, Scalar, Source, load};

use crate::catalogue::visible;
use crate::names::Meaning;
use crate::outline::Outline;
use crate::rise_types::Probe;
use crate::tokens::Kind;
use crate::{Entry, Host, Language, catalogue, primitives};

pub struct Document {
    pub language: Language,
    pub source: Arc<Source>,
    /// With the latest text that had no error, so that types stay at hand while the user types.
    scope: Scope,
}

/// What to show for a name.
pub struct Description {
    pub code: String,
    pub doc: String,
}

impl From<Entry> for Description {
    fn from(entry: Entry) -> Self {
        Self { code: format!("{} : {}", entry.name, entry.type_text), doc: entry.doc }
    }
}

impl Document {
    pub fn new(language: Language, source: Source, base: &Scope) -> Self {
        Self { language, source: Arc::new(source), scope: base.clone() }
    }

    /// The errors and warnings of the present text.
    pub fn check(&mut self, base: &Scope, host: &dyn Host) -> Vec<Diagnostic> {
        if self.language == Language::Rise {
            return self.rise_fault().into_iter().collect();
        }
        let mut scope = base.clone();
        match scope.use_file(self.source.clone()) {
            Ok(checked) => {
                self.scope = scope;
                host.further_fault(&self.scope, &self.source).into_iter().chain(checked.warnings).collect()
            }
            Err(error) => vec![error],
        }
    }

    /// A file without `main` is for `--entry`, or unfinished. Its definitions are checked all the same.
    fn rise_fault(&self) -> Option<Diagnostic> {
        let fault = load(&self.source, "main").err()?;
        let outline = self.outline();
        if !fault.labels.is_empty() || outline.declarations().any(|name| outline.text(name) == "main") {
            return Some(fault);
        }
        load(&Source::new("", format!("{}\ndef main = 0", self.source.text())), "main").err()
    }

    fn outline(&self) -> Outline<'_> {
        Outline::new(self.source.text(), self.language)
    }

    /// The extent of the name at an offset, and what it is.
    pub fn describe(&self, offset: usize) -> Option<(Range<usize>, Description)> {
        let outline = self.outline();
        let token = outline.name_at(offset)?;
        let bytes = outline.qualified(token);
        let (name, probe) =
            (&self.source.text()[bytes.clone()], Probe { text: self.source.text(), outline: &outline });
        let typed = |types: Vec<String>| types.into_iter().map(|ty| format!("{name} : {ty}"));
        let lines = |lines: Vec<String>, doc: &str| {
            (!lines.is_empty()).then(|| Description { code: lines.join("\n"), doc: doc.into() })
        };
        let description = match (self.language, outline.meaning(token)) {
            (_, Meaning::Primitive) if Scalar::named(name).is_some() => {
                lines(vec![name.into()], "A scalar type, and the cast to it.")
            }
            (language, Meaning::Primitive) => {
                let primitive = primitives::named(name)?;
                let uses = if language == Language::Rise { probe.primitive(token) } else { Vec::new() };
                lines([primitive.signature.into()].into_iter().chain(typed(uses)).collect(), primitive.doc)
            }
            (Language::Rise, Meaning::Local(binder)) if outline.text(binder + 1) == "." => {
                lines(vec![format!("{name} : i64")], "A size.")
            }
            (Language::Rise, Meaning::Local(binder)) => lines(typed(probe.local(binder)).collect(), ""),
            (Language::Rise, Meaning::Declared(name)) => Some(self.rise_definition(&probe, name)),
            (_, Meaning::Local(binder)) if outline.is_rise_syntax(binder) => {
                lines(vec![format!("{name} : Rise")], "")
            }
            (_, Meaning::Local(_)) => None,
            (_, meaning) => match self.elevate_definition(name, meaning) {
                Some(id) => {
                    let Description { code, doc } = Entry::of(self.scope.definitions(), id).into();
                    lines(
                        [code]
                            .into_iter()
                            .chain(
                                self.scope
                                    .definitions()
                                    .behaviour(id)
                                    .into_iter()
                                    .map(|line| format!("  {line}")),
                            )
                            .collect(),
                        &doc,
                    )
                }
                None => builtins()
                    .find(|builtin| builtin.name == name)
                    .map(|builtin| Entry::builtin(builtin).into()),
            },
        };
        Some((bytes, description?))
    }

    /// The header, with the types that were left out, and the comment above it.
    fn rise_definition(&self, probe: &Probe, name: usize) -> Description {
        let (outline, text) = (probe.outline, probe.text);
        let header = outline.header(outline.places[name].group, &["="]);
        let either = |types: Vec<String>| {
            if types.is_empty() { String::new() } else { format!(": {}", types.join(" | ")) }
        };
        let mut code = String::from("def");
        let is_annotated = header.clone().any(|index| outline.text(index) == ":");
        for index in name..header.end {
            let token = &outline.tokens[index];
            code += if token.gap.is_empty() { "" } else { " " };
            code += token.text;
            if !is_annotated
                && outline.meaning(index) == Meaning::Local(index)
                && index > name
                && token.kind == Kind::Name
            {
                code += &either(probe.local(index));
            }
        }
        if outline.header(outline.places[name].group, &[":", "="]) == header {
            code += &either(probe.result(name));
        }
        let above = text[..outline.tokens[header.start].start].trim_end_matches([' ', '\t']).lines().rev();
        let mut comment: Vec<_> = above
            .map_while(|line| line.trim().strip_prefix("--"))
            .map(|line| line.trim_start_matches('-').trim())
            .collect();
        comment.reverse();
        Description { code, doc: comment.join("\n") }
    }

    fn elevate_definition(&self, name: &str, meaning: Meaning) -> Option<DefinitionId> {
        let definitions = self.scope.definitions();
        if meaning == Meaning::Outside {
            return visible(definitions).remove(name);
        }
        let is_own = |id| self.source_of(id).is_some_and(|source| source.name() == self.source.name());
        definitions.ids().filter(|&id| &**definitions.get(id).name() == name && is_own(id)).last()
    }

    fn source_of(&self, id: DefinitionId) -> Option<&Source> {
        let definitions = self.scope.definitions();
        definitions.sources().find(|source| source.contains(definitions.get(id).span()))
    }

    /// Where the name at an offset is introduced.
    pub fn definition(&self, offset: usize) -> Option<(&Source, Range<usize>)> {
        let outline = self.outline();
        let token = outline.name_at(offset)?;
        let name = &self.source.text()[outline.qualified(token)];
        match outline.meaning(token) {
            Meaning::Local(index) | Meaning::Declared(index) => {
                Some((&self.source, outline.tokens[index].bytes()))
            }
            Meaning::Primitive => Some((&primitives::PAGE, primitives::named(name)?.bytes)),
            Meaning::Outside => {
                let id = self.elevate_definition(name, Meaning::Outside)?;
                // A definition from an older text of this file has since been removed.
                let source = self.source_of(id).filter(|source| source.name() != self.source.name())?;
                let bytes = self.scope.definitions().get(id).span().bytes();
                let named =
                    Outline::new(&source.text()[bytes.clone()], Language::Elevate).tokens.get(1)?.bytes();
                Some((source, bytes.start + named.start..bytes.start + named.end))
            }
        }
    }

    /// The start of the name that is being typed at an offset, and the top-level names that fit there.
    pub fn completions(&self, offset: usize) -> (usize, Vec<(String, Description)>) {
        let before = &self.source.text()[..offset];
        let start = before.trim_end_matches(|c: char| c.is_ascii_alphanumeric() || "_.".contains(c)).len();
        let outline = self.outline();
        let is_rise = self.language == Language::Rise
            || outline.name_at(offset).is_some_and(|token| outline.is_rise_syntax(token));
        let mut names: Vec<(String, Description)> = if is_rise {
            primitives::all()
                .map(|one| (one.name.into(), Description { code: one.signature.into(), doc: one.doc.into() }))
                .collect()
        } else {
            catalogue(self.scope.definitions())
                .into_iter()
                .map(|entry| (entry.name.clone(), entry.into()))
                .collect()
        };
        if is_rise == (self.language == Language::Rise) {
            let declared = outline.declarations().map(|name| outline.text(name).to_owned());
            names.extend(declared.map(|name| (name.clone(), Description { code: name, doc: String::new() })));
        }
        names.sort_by(|a, b| a.0.cmp(&b.0));
        names.dedup_by(|a, b| a.0 == b.0);
        (start, names)
    }
}
