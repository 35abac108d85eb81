//! A library with users' files, and the strategies written against them.

use std::sync::Arc;

use risec_rise::{Diagnostic, Name, Program, Source, Span};

use crate::ast::{Expr, ExprKind};
use crate::definitions::Unit;
use crate::types::{Scheme, accepts_program, infer_strategy};
use crate::{Definitions, Library, Observer, Target, analysis, eval, parser};

/// A library plus users' files. A later file's names shadow earlier ones.
#[derive(Clone)]
pub struct Scope {
    library: &'static Library,
    users: Vec<Arc<Unit>>,
    /// Every source given to this scope, even one with an error, since diagnostics point into it.
    given: Vec<Arc<Source>>,
    analyses: bool,
}

/// What checking a file found.
#[derive(Debug)]
pub struct Checked {
    /// Each definition's name and type, in the order of the file.
    pub definitions: Vec<(Name, String)>,
    pub warnings: Vec<Diagnostic>,
}

/// An expression that has been checked to be a strategy.
pub struct Strategy {
    scope: Scope,
    expr: Expr,
    scheme: Scheme,
    warnings: Vec<Diagnostic>,
}

impl Scope {
    /// A scope with the library's names alone.
    pub fn new(library: &'static Library) -> Self {
        Self { library, users: Vec::new(), given: Vec::new(), analyses: true }
    }

    /// This scope, checking no more than names and row types from here on. It accepts strategies
    /// that can never succeed, and ignores their contracts, so that the analysis can be tested.
    pub fn unanalysed(self) -> Self {
        Self { analyses: false, ..self }
    }

    /// Checks a file and brings its names into scope. After an error none of them is.
    pub fn use_file(&mut self, source: Arc<Source>) -> Result<Checked, Diagnostic> {
        self.given.push(source.clone());
        let mut unit = Unit::after(self.definitions());
        unit.read_file(source, None)?;
        let unit = Arc::new(unit);
        let users = [self.users.as_slice(), std::slice::from_ref(&unit)].concat();
        let extended = Self { users, ..self.clone() };
        let warnings = extended.check_newest();
        self.given.extend(unit.sources().skip(1).cloned());
        let warnings = warnings?;
        self.users = extended.users;
        let typed =
            unit.definitions.iter().map(|definition| (definition.name.clone(), definition.type_text()));
        Ok(Checked { definitions: typed.collect(), warnings })
    }

    fn check_newest(&self) -> Result<Vec<Diagnostic>, Diagnostic> {
        let (_, mut warnings) = self.definitions().check_newest()?;
        if self.analyses {
            warnings.extend(analysis::check_definitions(self, self.definitions().newest_ids())?);
        }
        Ok(warnings)
    }

    /// Checks that an expression is a strategy.
    pub fn expression(&mut self, source: Arc<Source>) -> Result<Strategy, Diagnostic> {
        self.given.push(source.clone());
        let definitions = self.definitions();
        let expr = parser::expression(&source, &mut |wanted, name, span| {
            definitions.resolve(None, wanted, name, span)
        })?;
        let mut warnings = Vec::new();
        let scheme = infer_strategy(definitions, &expr, &mut warnings)?;
        if self.analyses {
            warnings.extend(analysis::check_expression(self, &expr)?);
        }
        Ok(Strategy { scope: self.clone(), expr, scheme, warnings })
    }

    /// Every source that a diagnostic from this scope or its strategies can point into.
    pub fn sources(&self) -> Vec<&Source> {
        self.given.iter().map(|source| &**source).chain(self.library.definitions().sources()).collect()
    }

    /// The text at `span`, on one short line.
    pub(crate) fn excerpt(&self, span: Span) -> String {
        let text = self
            .sources()
            .into_iter()
            .chain(self.definitions().sources())
            .find(|source| source.contains(span))
            .map_or("", |source| &source.text()[span.bytes()]);
        let line = text.split_whitespace().collect::<Vec<_>>().join(" ");
        let line = line.strip_prefix('`').and_then(|inner| inner.strip_suffix('`')).unwrap_or(&line);
        if line.len() > 80 { format!("{} ..", &line[..line.floor_char_boundary(77)]) } else { line.into() }
    }

    /// For the bare name of a user's definition, such as `main`, its value says more.
    pub(crate) fn shown(&self, expr: &Expr) -> Span {
        match expr.kind {
            ExprKind::Global(id) if &**self.definitions().get(id).name() == "main" => {
                self.definitions().binding(id).value.span
            }
            _ => expr.span,
        }
    }

    /// The definitions, to look up or to list.
    pub fn definitions(&self) -> Definitions<'_> {
        Definitions { users: &self.users, ..self.library.definitions() }
    }
}

impl Strategy {
    /// The inferred type, or the contract of the definition that this names.
    pub fn type_text(&self) -> String {
        match self.expr.kind {
            ExprKind::Global(id) => self.scope.definitions().get(id).type_text(),
            _ => self.scheme.to_string(),
        }
    }

    /// As [`Definitions::behaviour`].
    pub fn behaviour(&self) -> Vec<String> {
        analysis::behaviour(self.scope.definitions(), &self.expr, self.scheme.arguments_before_result())
    }

    /// An error if the strategy provably cannot succeed on this program. It applies nothing.
    pub fn check_on(&self, program: &Program) -> Result<(), Diagnostic> {
        analysis::check_on_program(&self.scope, &self.expr, self.scope.shown(&self.expr), program)
    }

    /// What the checker found that is not an error.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The syntax tree.
    pub fn expr(&self) -> &Expr {
        &self.expr
    }

    /// The scope as it was when this was checked.
    pub fn scope(&self) -> &Scope {
        &self.scope
    }

    /// Rewrites the program's body and verifies the result. A `Failure` becomes a diagnostic.
    pub fn apply(&self, program: &Program, target: &Target) -> Result<Program, Diagnostic> {
        self.apply_observed(program, target, &())
    }

    /// As [`apply`](Self::apply), telling `observer` what happens.
    pub fn apply_observed(
        &self,
        program: &Program,
        target: &Target,
        observer: &dyn Observer,
    ) -> Result<Program, Diagnostic> {
        accepts_program(&self.scheme, &program.body, self.expr.span)?;
        eval::rewrite(&self.scope, &self.expr, program, target, observer)
    }
}
