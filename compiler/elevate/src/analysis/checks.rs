//! The questions that the rest of the crate asks of the analysis.

use risec_rise::{Diagnostic, Program, Severity, Span, deep};

use super::blame::Blame;
use super::contracts::Verdict;
use super::inventory::Inventory;
use super::sets::{Circular, Set, Sets};
use super::sites::Sites;
use super::terms::State;
use super::value::{SUCCESS, Val};
use super::{Analysis, FILE_STEP_LIMIT, STEP_LIMIT, Summary};
use crate::ast::{Declaration, DefinitionId, Expr, ExprKind, PatternKind};
use crate::{Definitions, Scope};

/// How much of a program's top is kept exactly.
const PROGRAM_DEPTH: usize = 8;

type Warnings = Result<Vec<Diagnostic>, Diagnostic>;

/// Checks the definitions of a user's file, which must be in scope.
pub fn check_definitions(scope: &Scope, ids: impl Iterator<Item = DefinitionId>) -> Warnings {
    let definitions = scope.definitions();
    let mut warnings = Vec::new();
    let mut budget = FILE_STEP_LIMIT;
    for id in ids {
        let binding = definitions.binding(id);
        let mut analysis = Analysis::new(definitions);
        (analysis.sites, analysis.step_limit) = (Sites::within(binding.value.span), budget.min(STEP_LIMIT));
        analysis.find_dead_arms(&binding.value, &mut warnings);
        if let Some(arguments) = definitions.get(id).scheme().arguments_before_result()
            && let Some(start) = analysis.start_of(id)
        {
            let mut result = analysis.global(id);
            if let Some(parameters) = arguments.checked_sub(1) {
                result = analysis.outcome(result, parameters, start);
            }
            warnings.extend(analysis.report(scope, result, binding.value.span)?);
        }
        if let Some(contract) = &binding.contract {
            let verdict = analysis.prove(id);
            if verdict == Some(Verdict::Unknown) && budget > 0 {
                analysis.refute(scope, id, contract).map_or(Ok(()), Err)?;
                budget = budget.saturating_sub(STEP_LIMIT / 4);
            }
            definitions.get(id).set_summary(Summary::of(definitions, id, verdict));
        }
        budget = budget.saturating_sub(analysis.work());
    }
    Ok(warnings)
}

/// Checks that each shape has a meaning, and warns of one that no term has.
pub fn check_shapes(definitions: Definitions, ids: impl Iterator<Item = DefinitionId>) -> Warnings {
    let (mut sets, mut warnings) = (Sets::default(), Vec::new());
    for id in ids.filter(|id| matches!(definitions.declaration(*id), Some(Declaration::Shape(_)))) {
        let set = sets.named(definitions, id).map_err(|Circular(circular)| {
            let circular = definitions.get(circular);
            Diagnostic::error(format!("the shape `{}` is defined by itself alone", circular.name()))
                .at(circular.span())
                .note("a shape may refer to itself only inside a RISE term, as in `fun(_ => Nested)`")
        })?;
        if sets.is_empty(set) {
            let shape = definitions.get(id);
            warnings.push(
                Diagnostic::warning(format!("no term has the shape `{}`", shape.name())).at(shape.span()),
            );
        }
    }
    Ok(warnings)
}

/// Checks a strategy on all terms.
pub fn check_expression(scope: &Scope, expr: &Expr) -> Warnings {
    // A definition was checked with its file.
    if let ExprKind::Global(_) = expr.kind {
        return Ok(Vec::new());
    }
    let mut analysis = Analysis::new(scope.definitions());
    analysis.sites = Sites::within(expr.span);
    let mut warnings = Vec::new();
    analysis.find_dead_arms(expr, &mut warnings);
    let strategy = analysis.constant(expr, Val::NIL);
    let result = analysis.outcome(strategy, 0, State::holding(Inventory::ALL));
    warnings.extend(analysis.report(scope, result, expr.span)?);
    Ok(warnings)
}

/// Checks a strategy, which is written at `whole`, on the terms that are like this program.
pub fn check_on_program(
    scope: &Scope,
    expr: &Expr,
    whole: Span,
    program: &Program,
) -> Result<(), Diagnostic> {
    let mut analysis = Analysis::new(scope.definitions());
    let inventory = analysis.names.in_term(&program.body);
    let start =
        State { root: analysis.sets.around(&program.body, PROGRAM_DEPTH), ..State::holding(inventory) };
    let strategy = analysis.constant(expr, Val::NIL);
    let result = analysis.outcome(strategy, 0, start);
    analysis.blame(result).map_or(Ok(()), |blame| Err(analysis.explain(scope, &blame, whole, "the program")))
}

/// A line for the verdict on a definition's contract, and one for each of its paths.
pub fn behaviour(definitions: Definitions, expr: &Expr, arguments: Option<usize>) -> Vec<String> {
    let mut lines = Vec::new();
    if let ExprKind::Global(id) = expr.kind
        && let Some(verdict) = definitions.get(id).summary().and_then(|summary| summary.verdict)
    {
        lines.push(format!("contract: {}", verdict.text()));
    }
    let Some(arguments) = arguments else { return lines };
    let mut analysis = Analysis::new(definitions);
    let value = analysis.constant(expr, Val::NIL);
    if let Some(parameters) = arguments.checked_sub(1) {
        let strategy = analysis.given_unknowns(value, parameters);
        lines.extend(analysis.path_lines(strategy));
    } else if analysis.may_be(value, SUCCESS) {
        let output = analysis.payload(value, SUCCESS);
        let root = analysis.state(output).root;
        lines.extend(Some(analysis.sets.outline(root).to_string()).filter(|text| text != "_"));
    }
    lines
}

impl Analysis<'_> {
    /// An error if the whole cannot succeed, or else a warning for each part that cannot.
    fn report(&mut self, scope: &Scope, result: Val, whole: Span) -> Warnings {
        if self.is_exhausted() {
            return Ok(Vec::new());
        }
        if let Some(blame) = self.blame(result) {
            return Err(self.explain(scope, &blame, whole, "its input"));
        }
        let dead = self.sites.dead();
        let warn = |(span, blame): (Span, Blame)| {
            let warning =
                Diagnostic { severity: Severity::Warning, ..self.explain(scope, &blame, span, "its input") };
            if blame.is_shadowing() {
                warning
            } else {
                warning.note("so this part of the strategy has no effect")
            }
        };
        Ok(dead.into_iter().map(warn).collect())
    }

    /// Warns of a backquoted arm whose terms are all taken by the arms above it.
    fn find_dead_arms(&mut self, expr: &Expr, warnings: &mut Vec<Diagnostic>) {
        if let ExprKind::Match(_, arms) = &expr.kind {
            let mut taken = Set::EMPTY;
            for arm in arms {
                let PatternKind::Term(pattern) = &arm.pattern.kind else { continue };
                let (set, is_exact) = self.sets.matched_by(pattern);
                if taken != Set::EMPTY && !self.is_exhausted() && self.sets.is_subset(set, taken) {
                    let warning = Diagnostic::warning("this arm is shadowed by those above it");
                    warnings.push(warning.label(arm.pattern.span, "no term can reach it"));
                }
                if is_exact && arm.condition.is_none() {
                    taken = self.sets.or(taken, set);
                }
            }
        }
        deep(|| expr.for_each_child(&mut |child| self.find_dead_arms(child, warnings)));
    }
}
