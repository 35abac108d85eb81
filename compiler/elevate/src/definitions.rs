//! Top-level definitions: what their names mean, and checking them in dependency order.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use risec_rise::{Diagnostic, Name, Source, Span, deep};
use rustc_hash::FxHashMap;

use crate::analysis::{self, Summary};
use crate::ast::{Binding, Declaration, DefinitionId, Expr, ExprKind};
use crate::kinds::{Normaliser, kind_of};
use crate::parser::Wanted;
use crate::types::{Scheme, infer_group};
use crate::{builtins, lifting, parser};

/// A top-level `let`. Those of a library are parsed when they are first needed.
pub struct Definition {
    pub(crate) name: Name,
    pub(crate) file: usize,
    source: Arc<Source>,
    pub(crate) bytes: Range<usize>,
    /// The text that a `lift` stands for.
    lifted: OnceLock<Arc<Source>>,
    binding: OnceLock<Binding>,
    scheme: OnceLock<Scheme>,
    summary: OnceLock<Summary>,
    /// The summary and the scheme, as a library's index has them.
    encoded: [&'static str; 2],
}

impl Definition {
    /// The name, without its module.
    pub fn name(&self) -> &Name {
        &self.name
    }

    /// From `let` to the end of the value.
    pub fn span(&self) -> Span {
        self.source.span(self.bytes.clone())
    }

    /// The `---` lines directly above the definition.
    pub fn doc(&self) -> String {
        let above = self.source.text()[..self.bytes.start].trim_end_matches([' ', '\t']);
        let mut lines: Vec<_> =
            above.lines().rev().map_while(|line| line.trim().strip_prefix("---")).collect();
        lines.reverse();
        lines.into_iter().map(str::trim).collect::<Vec<_>>().join("\n")
    }

    /// The inferred type, or the contract. A `type` has its kind, and another declaration its keyword.
    pub fn type_text(&self) -> String {
        let text = &self.source.text()[self.bytes.clone()];
        let header = text.split('=').next().unwrap_or(text);
        let has_contract = match self.binding.get() {
            Some(binding) => binding.contract.is_some(),
            None => self.summary().is_some_and(|summary| summary.verdict.is_some()),
        };
        match header.split_once(':') {
            _ if let Some(ExprKind::Declaration(declaration)) =
                self.binding.get().map(|binding| &binding.value.kind)
                && let Declaration::Type(declaration) = &**declaration
                && let Some(kind) = declaration.kind.get() =>
            {
                kind.text(&[])
            }
            Some((_, kind)) if self.keyword() == "type" => kind.trim().into(),
            _ if self.keyword() != "let" => self.keyword().into(),
            Some((_, contract)) if has_contract => contract.split_whitespace().collect::<Vec<_>>().join(" "),
            _ => self.scheme().to_string(),
        }
    }

    /// The source that its syntax tree points into.
    pub(crate) fn parsed_source(&self) -> &Source {
        self.lifted.get().unwrap_or(&self.source)
    }

    fn keyword(&self) -> &str {
        let text = &self.source.text()[self.bytes.clone()];
        text.split(|letter: char| !letter.is_ascii_lowercase()).next().unwrap_or(text)
    }

    /// A user's definition has one only if it has a contract.
    pub(crate) fn summary(&self) -> Option<&Summary> {
        if self.summary.get().is_none() && !self.encoded[0].is_empty() {
            self.set_summary(Summary::decode(self.encoded[0])?);
        }
        self.summary.get()
    }

    pub(crate) fn set_summary(&self, summary: Summary) {
        self.summary.get_or_init(|| summary);
    }

    pub(crate) fn scheme(&self) -> &Scheme {
        self.scheme.get_or_init(|| Scheme::decode(self.encoded[1]).expect("checked before its users"))
    }
}

pub(crate) struct File {
    pub source: Arc<Source>,
    /// The names of a file that is no module are shared with the rest of the scope.
    pub module: Option<Name>,
    names: FxHashMap<Name, DefinitionId>,
}

/// Files that are checked together: a whole library, or one file of a user's.
#[derive(Default)]
pub(crate) struct Unit {
    first: usize,
    pub files: Vec<File>,
    pub definitions: Vec<Definition>,
    shared: FxHashMap<Name, DefinitionId>,
    /// Includes the position of every definition that is lifted.
    liftings: Vec<usize>,
}

impl Unit {
    pub fn after(earlier: Definitions) -> Self {
        Self { first: earlier.count(), ..Self::default() }
    }

    /// Its files, and the texts that its liftings have written so far.
    pub fn sources(&self) -> impl Iterator<Item = &Arc<Source>> {
        let lifted = self.liftings.iter().filter_map(|index| self.definitions[*index].lifted.get());
        self.files.iter().map(|file| &file.source).chain(lifted)
    }

    pub fn add_file(&mut self, source: Arc<Source>, module: Option<Name>) {
        self.files.push(File { source, module, names: FxHashMap::default() });
    }

    /// Adds a file and finds its definitions.
    pub fn read_file(&mut self, source: Arc<Source>, module: Option<Name>) -> Result<(), Diagnostic> {
        let outline = parser::outline(&source)?;
        self.add_file(source, module);
        outline
            .into_iter()
            .try_for_each(|(name, bytes)| self.define(self.files.len() - 1, name, bytes, [""; 2]))
    }

    pub fn define(
        &mut self,
        file: usize,
        name: Name,
        bytes: Range<usize>,
        encoded: [&'static str; 2],
    ) -> Result<(), Diagnostic> {
        let id = DefinitionId(self.first + self.definitions.len());
        let File { source, module, names } = &mut self.files[file];
        let is_shared = module.is_none() && !name.starts_with('_');
        if let Some(earlier) = if is_shared { &mut self.shared } else { names }.insert(name.clone(), id) {
            return Err(Diagnostic::error(format!("`{name}` is defined twice"))
                .label(source.span(bytes), "again here")
                .label(self.definitions[earlier.0 - self.first].span(), "first here"));
        }
        if source.text()[bytes.clone()].contains("lift") {
            self.liftings.push(self.definitions.len());
        }
        let (lifted, binding, scheme, summary) = Default::default();
        self.definitions.push(Definition {
            name,
            file,
            source: source.clone(),
            bytes,
            lifted,
            binding,
            scheme,
            summary,
            encoded,
        });
        Ok(())
    }
}

/// Every definition that a scope or a strategy can reach.
#[derive(Clone, Copy)]
pub struct Definitions<'a> {
    pub(crate) library: &'a Unit,
    pub(crate) users: &'a [Arc<Unit>],
}

impl<'a> Definitions<'a> {
    fn units(self) -> impl DoubleEndedIterator<Item = &'a Unit> {
        [self.library].into_iter().chain(self.users.iter().map(|unit| &**unit))
    }

    fn newest(self) -> &'a Unit {
        self.users.last().map_or(self.library, |unit| unit)
    }

    pub(crate) fn count(self) -> usize {
        self.newest().first + self.newest().definitions.len()
    }

    fn unit(self, id: DefinitionId) -> &'a Unit {
        self.units().rfind(|unit| unit.first <= id.0).unwrap_or(self.library)
    }

    /// The library's definitions, then each used file's.
    pub fn ids(self) -> impl Iterator<Item = DefinitionId> {
        (0..self.count()).map(DefinitionId)
    }

    /// The definition that an `ExprKind::Global` names.
    pub fn get(self, id: DefinitionId) -> &'a Definition {
        let unit = self.unit(id);
        &unit.definitions[id.0 - unit.first]
    }

    /// The syntax tree of a definition.
    pub fn binding(self, id: DefinitionId) -> &'a Binding {
        self.parsed(id, &mut Vec::new()).expect("a definition is checked before it is used")
    }

    /// The ELEVATE text that a `lift` stands for.
    pub fn lifted_text(self, id: DefinitionId) -> Option<&'a str> {
        self.binding(id);
        self.get(id).lifted.get().map(|source| source.text())
    }

    pub(crate) fn declaration(self, id: DefinitionId) -> Option<&'a Declaration> {
        match &self.binding(id).value.kind {
            ExprKind::Declaration(declaration) => Some(declaration),
            _ => None,
        }
    }

    /// What is known of a strategy beyond its type: the verdict on its contract, and each path
    /// through it as `input -> output`. Of a `type`, its normal form.
    pub fn behaviour(self, id: DefinitionId) -> Vec<String> {
        if self.type_declaration(id).is_some() {
            return Normaliser::new(self).text_of(id).ok().flatten().into_iter().collect();
        }
        let name = Expr::new(ExprKind::Global(id), self.get(id).span());
        analysis::behaviour(self, &name, self.get(id).scheme().arguments_before_result())
    }

    /// The name as a user writes it, with its module.
    pub fn qualified_name(self, id: DefinitionId) -> String {
        let Definition { name, file, .. } = self.get(id);
        self.unit(id).files[*file]
            .module
            .as_ref()
            .map_or(name.to_string(), |module| format!("{module}.{name}"))
    }

    /// The definition that `name` or `module.name` means in a user's expression.
    pub fn find(self, name: &str) -> Option<DefinitionId> {
        let (module, name) = name.split_once('.').map_or((None, name), |(module, name)| (Some(module), name));
        match self.resolve_value(None, module, name, Span::default()) {
            Ok(ExprKind::Global(id)) => Some(id),
            _ => None,
        }
    }

    /// The definition whose text includes `span`.
    pub fn enclosing(self, span: Span) -> Option<DefinitionId> {
        self.ids().find(|&id| {
            let definition = self.get(id);
            let is_lifted = definition.lifted.get().is_some_and(|lifted| lifted.contains(span));
            is_lifted || (definition.source.contains(span) && definition.bytes.contains(&span.bytes().start))
        })
    }

    /// Whether `span` lies in one of the library's files.
    pub fn is_in_library(self, span: Span) -> bool {
        self.library.sources().any(|source| source.contains(span))
    }

    /// The library's files, then the used files.
    pub fn sources(self) -> impl Iterator<Item = &'a Source> {
        self.units().flat_map(Unit::sources).map(|source| &**source)
    }

    pub(crate) fn resolve(
        self,
        from: Option<&File>,
        wanted: Wanted,
        name: &str,
        span: Span,
    ) -> Result<ExprKind, Diagnostic> {
        let keyword = match wanted {
            Wanted::Value(module) | Wanted::Base(module) => {
                return self.resolve_value(from, module, name, span);
            }
            Wanted::Declaration(keyword) => keyword,
        };
        match self.resolve_value(from, None, name, span) {
            Ok(ExprKind::Global(id)) if self.get(id).keyword() == keyword => Ok(ExprKind::Global(id)),
            _ => {
                let known = self.ids().map(|id| self.get(id)).filter(|other| other.keyword() == keyword);
                Err(unknown(
                    format!("unknown {keyword} `{name}`"),
                    name,
                    span,
                    known.map(|other| &*other.name),
                ))
            }
        }
    }

    fn resolve_value(
        self,
        from: Option<&File>,
        module: Option<&str>,
        name: &str,
        span: Span,
    ) -> Result<ExprKind, Diagnostic> {
        let modules = || self.library.files.iter().filter_map(|file| Some((&**file.module.as_ref()?, file)));
        let public = |names: &'a FxHashMap<Name, _>| {
            names.keys().map(|name| &**name).filter(|name| !name.starts_with('_'))
        };
        if let Some(module) = module {
            let Some((_, file)) = modules().find(|(other, _)| *other == module) else {
                return Err(unknown(
                    format!("unknown module `{module}`"),
                    module,
                    span,
                    modules().map(|(name, _)| name),
                )
                .note("a record's fields start with a capital"));
            };
            return match file.names.get(name) {
                Some(_) if name.starts_with('_') && !file.source.contains(span) => {
                    Err(Diagnostic::error(format!("`{name}` is private to the module `{module}`")).at(span))
                }
                Some(&id) => Ok(ExprKind::Global(id)),
                None => Err(unknown(
                    format!("the module `{module}` has no `{name}`"),
                    name,
                    span,
                    public(&file.names),
                )),
            };
        }
        let tables =
            from.map(|file| &file.names).into_iter().chain(self.units().rev().map(|unit| &unit.shared));
        if let Some(&id) = tables.into_iter().find_map(|names| names.get(name)) {
            return Ok(ExprKind::Global(id));
        }
        if let Some(builtin) = builtins().find(|builtin| builtin.name == name) {
            return Ok(ExprKind::Builtin(builtin));
        }
        let known =
            self.units().flat_map(|unit| public(&unit.shared)).chain(builtins().map(|builtin| builtin.name));
        let error = unknown(format!("unknown name `{name}`"), name, span, known);
        Err(match modules().find(|(module, _)| *module == name) {
            Some((_, file)) => {
                let mut members: Vec<_> = public(&file.names).collect();
                members.sort_unstable();
                error.note(format!("`{name}` is a module, with {}", members.join(", ")))
            }
            None => error,
        })
    }

    /// The syntax tree of a definition. `open` has the liftings that are waiting for it.
    pub(crate) fn parsed(
        self,
        id: DefinitionId,
        open: &mut Vec<DefinitionId>,
    ) -> Result<&'a Binding, Diagnostic> {
        let definition = self.get(id);
        if let Some(binding) = definition.binding.get() {
            return Ok(binding);
        }
        if open.contains(&id) {
            let message = format!("`{}` is lifted from a definition that uses it", definition.name);
            return Err(Diagnostic::error(message).at(definition.span()));
        }
        // A library's names do not depend on the files that are used with it.
        let scope = if id.0 < self.library.definitions.len() { Self { users: &[], ..self } } else { self };
        let file = &self.unit(id).files[definition.file];
        let mut resolve =
            |wanted: Wanted, name: &str, span| match scope.resolve(Some(file), wanted, name, span) {
                Ok(ExprKind::Global(found)) if found == id && matches!(wanted, Wanted::Base(None)) => {
                    let earlier =
                        Self { users: scope.users.split_last().map_or(&[], |(_, earlier)| earlier), ..self };
                    earlier.resolve(None, wanted, name, span)
                }
                found => found,
            };
        let mut binding = parser::definition(&file.source, definition.bytes.start, &mut resolve)?;
        if let ExprKind::Declaration(declaration) = &binding.value.kind
            && let Declaration::Lifting(lifting) = &**declaration
        {
            open.push(id);
            let expansion = deep(|| lifting::expand(scope, id, (lifting, &file.source), &mut resolve, open))?;
            open.pop();
            let name = format!("<lifted {}>", definition.name);
            let source =
                definition.lifted.get_or_init(|| Arc::new(Source::new(name, expansion.text.as_str())));
            binding = parser::definition(source, 0, &mut |wanted, name, span| {
                expansion.resolve(wanted, name).map_or_else(|| resolve(wanted, name, span), Ok)
            })?;
        }
        Ok(definition.binding.get_or_init(|| binding))
    }

    pub(crate) fn newest_ids(self) -> impl Iterator<Item = DefinitionId> {
        (self.newest().first..self.count()).map(DefinitionId)
    }

    /// Resolves and types the newest unit. Gives its definitions, each after those that it uses
    /// unless they use it too, and the warnings.
    pub(crate) fn check_newest(self) -> Result<(Vec<DefinitionId>, Vec<Diagnostic>), Diagnostic> {
        let unit = self.newest();
        let mut uses = Vec::new();
        for id in self.newest_ids() {
            let mut used = Vec::new();
            collect_uses(&self.parsed(id, &mut Vec::new())?.value, unit.first, &mut used);
            uses.push(used);
        }
        self.newest_ids().try_for_each(|id| kind_of(self, id).map(drop))?;
        let mut warnings = analysis::check_shapes(self, self.newest_ids())?;
        let mut order = Vec::new();
        for group in groups(&uses) {
            let members: Vec<_> = group.iter().map(|index| DefinitionId(unit.first + index)).collect();
            for (index, scheme) in group.into_iter().zip(infer_group(self, &members, &mut warnings)?) {
                unit.definitions[index].scheme.get_or_init(|| scheme);
            }
            order.extend(members);
        }
        Ok((order, warnings))
    }
}

fn collect_uses(expr: &Expr, first: usize, used: &mut Vec<usize>) {
    match expr.kind {
        ExprKind::Global(id) => used.extend(id.0.checked_sub(first)),
        _ => deep(|| expr.for_each_child(&mut |child| collect_uses(child, first, used))),
    }
}

/// The strongly connected components, each after those that it uses.
fn groups(uses: &[Vec<usize>]) -> Vec<Vec<usize>> {
    fn finish(node: usize, edges: &[Vec<usize>], seen: &mut [bool], order: &mut Vec<usize>) {
        if !std::mem::replace(&mut seen[node], true) {
            deep(|| edges[node].iter().for_each(|&next| finish(next, edges, seen, order)));
            order.push(node);
        }
    }
    let mut users = vec![Vec::new(); uses.len()];
    for (user, used) in uses.iter().enumerate() {
        used.iter().for_each(|&node| users[node].push(user));
    }
    let (mut order, mut seen) = (Vec::new(), vec![false; uses.len()]);
    (0..uses.len()).rev().for_each(|node| finish(node, &users, &mut seen, &mut order));
    seen.fill(false);
    let component = |node| {
        let mut members = Vec::new();
        finish(node, uses, &mut seen, &mut members);
        members
    };
    order.into_iter().rev().map(component).filter(|members| !members.is_empty()).collect()
}

fn unknown<'n>(message: String, name: &str, span: Span, known: impl Iterator<Item = &'n str>) -> Diagnostic {
    let error = Diagnostic::error(message).at(span);
    let close = known.filter(|other| other.len().abs_diff(name.len()) <= 2 && name.len() < 100);
    match close.map(|other| (edit_distance(name, other), other)).min() {
        Some((distance, other)) if distance <= (name.len() / 3).min(2) => {
            error.note(format!("did you mean `{other}`?"))
        }
        _ => error,
    }
}

fn edit_distance(first: &str, second: &str) -> usize {
    let mut row: Vec<_> = (0..=second.len()).collect();
    for (line, a) in first.bytes().enumerate() {
        let mut diagonal = std::mem::replace(&mut row[0], line + 1);
        for (column, b) in second.bytes().enumerate() {
            let best = (diagonal + usize::from(a != b)).min(row[column].min(row[column + 1]) + 1);
            diagonal = std::mem::replace(&mut row[column + 1], best);
        }
    }
    row[second.len()]
}
