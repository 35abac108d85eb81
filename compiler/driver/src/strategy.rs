//! Checked strategies, and applying them.

use std::sync::Arc;

use risec_elevate::ast::{DefinitionId, Expr, ExprKind};
use risec_elevate::{Observer, Scope};
use risec_rise::{Diagnostic, Name, deep};

use crate::{Error, Options, Program, Source};

/// The name that messages give a strategy written as an expression.
const EXPRESSION_NAME: &str = "<strategy>";

/// A type-checked ELEVATE strategy. It applies to any number of programs.
pub struct Strategy {
    files: Files,
    chosen: risec_elevate::Strategy,
    /// The library's own, whatever the user's files define.
    lower: risec_elevate::Strategy,
    pub(crate) observer: Arc<dyn Observer + Send + Sync>,
}

impl Strategy {
    /// An expression over the standard library, such as `auto` or `matmul.fast`.
    pub fn new(expression: &str) -> Result<Self, Error> {
        Self::with_files(expression, &[])
    }

    /// An expression that may also use the names that `files` define. Each file sees those before it.
    pub fn with_files(expression: &str, files: &[Source]) -> Result<Self, Error> {
        Self::in_scope(expression, Files::of(files)?)
    }

    /// The `main` of `file`, which may use the names that `uses` define.
    pub fn from_file(file: &Source, uses: &[Source]) -> Result<Self, Error> {
        let mut files = Files::of(uses)?;
        if !files.add(file)?.iter().any(|(name, _)| &**name == "main") {
            return Err(Error::new(format!("{} defines no `main`", file.name())));
        }
        Self::in_scope("main", files)
    }

    fn in_scope(expression: &str, mut files: Files) -> Result<Self, Error> {
        let (chosen, lower) = (files.expression(expression)?, Files::of(&[])?.expression("lower")?);
        Ok(Self { files, chosen, lower, observer: Arc::new(()) })
    }

    /// What the checker warned of, each ready to show.
    pub fn warnings(&self) -> &[String] {
        &self.files.warnings
    }

    /// The strategy's type, as `risec check --types` prints it.
    pub fn type_text(&self) -> String {
        self.chosen.type_text()
    }

    /// The verdict on the strategy's contract, and each path through it as `input -> output`.
    pub fn behaviour(&self) -> Vec<String> {
        self.chosen.behaviour()
    }

    /// An error if the strategy provably cannot succeed on this program. It applies nothing.
    pub fn check_on(&self, program: &Program) -> Result<(), Error> {
        self.chosen.check_on(&program.typed).map_err(|fault| self.files.error(fault, &program.source))
    }

    /// The text of the library's definitions that the expression names, each followed by the ones
    /// that it uses from its own file.
    pub(crate) fn library_text(&self) -> String {
        let definitions = self.chosen.scope().definitions();
        let file = |id| definitions.sources().find(|source| source.contains(definitions.get(id).span()));
        let mut shown = Vec::new();
        collect_names(self.chosen.expr(), &mut shown);
        shown.retain(|&id| definitions.is_in_library(definitions.get(id).span()));
        let mut texts = Vec::new();
        while let Some((id, source)) = shown.get(texts.len()).and_then(|&id| Some((id, file(id)?))) {
            texts.push(&source.text()[definitions.get(id).span().bytes()]);
            let mut used = Vec::new();
            collect_names(&definitions.binding(id).value, &mut used);
            used.retain(|&other| source.contains(definitions.get(other).span()) && !shown.contains(&other));
            shown.extend(used);
        }
        texts.join("\n\n")
    }

    /// The program as this strategy leaves it.
    pub(crate) fn apply(&self, program: &Program, options: Options) -> Result<Program, Error> {
        self.apply_in_turn(&[&self.chosen], program, options)
    }

    /// The program after this strategy and then `lower`.
    pub(crate) fn apply_and_lower(&self, program: &Program, options: Options) -> Result<Program, Error> {
        self.apply_in_turn(&[&self.chosen, &self.lower], program, options)
    }

    fn apply_in_turn(
        &self,
        strategies: &[&risec_elevate::Strategy],
        program: &Program,
        options: Options,
    ) -> Result<Program, Error> {
        let target = options.target();
        let typed = strategies.iter().try_fold(program.typed.clone(), |typed, each| {
            each.apply_observed(&typed, &target, &*self.observer)
        });
        let error = |diagnostic| {
            let mut sources = self.files.scope.sources();
            sources.push(&program.source.0);
            Error::showing(diagnostic, &sources)
        };
        Ok(Program { source: program.source.clone(), typed: typed.map_err(error)? })
    }
}

fn collect_names(expr: &Expr, names: &mut Vec<DefinitionId>) {
    match expr.kind {
        ExprKind::Global(id) if !names.contains(&id) => names.push(id),
        _ => deep(|| expr.for_each_child(&mut |child| collect_names(child, names))),
    }
}

/// The library and the user's files, with the warnings that they gave.
pub(crate) struct Files {
    scope: Scope,
    pub warnings: Vec<String>,
}

impl Files {
    pub fn of(sources: &[Source]) -> Result<Self, Error> {
        let mut files = Self { scope: Scope::new(risec_strategies::library()), warnings: Vec::new() };
        sources.iter().try_for_each(|source| files.add(source).map(drop))?;
        Ok(files)
    }

    /// Checks a file and brings its names into scope. Gives each one with its type.
    pub fn add(&mut self, file: &Source) -> Result<Vec<(Name, String)>, Error> {
        let checked = self.scope.use_file(file.0.clone()).map_err(|fault| self.error(fault, file))?;
        self.warn(&checked.warnings);
        let declared = self.scope.instructions(&file.0, &Options::default().target());
        for each in declared.map_err(|fault| self.error(fault, file))? {
            risec_codegen::check_declaration(&each.function, &each.needs)
                .map_err(|message| self.error(Diagnostic::error(message).at(each.span), file))?;
        }
        Ok(checked.definitions)
    }

    /// As [`Strategy::behaviour`], for a name in scope.
    pub fn behaviour(&self, name: &str) -> Vec<String> {
        let definitions = self.scope.definitions();
        definitions.find(name).map(|id| definitions.behaviour(id)).unwrap_or_default()
    }

    /// The text that a definition in scope stands for, if it is lifted.
    pub fn lifted_text(&self, name: &str) -> Option<&str> {
        let definitions = self.scope.definitions();
        definitions.lifted_text(definitions.find(name)?)
    }

    fn expression(&mut self, text: &str) -> Result<risec_elevate::Strategy, Error> {
        let source = Source::new(EXPRESSION_NAME, text);
        let strategy = self.scope.expression(source.0.clone()).map_err(|fault| self.error(fault, &source))?;
        self.warn(strategy.warnings());
        Ok(strategy)
    }

    fn warn(&mut self, warnings: &[Diagnostic]) {
        let sources = self.scope.sources();
        self.warnings.extend(warnings.iter().map(|warning| warning.render(&sources)));
    }

    fn error(&self, diagnostic: Diagnostic, source: &Source) -> Error {
        let mut sources = self.scope.sources();
        sources.push(&source.0);
        Error::showing(diagnostic, &sources)
    }
}
