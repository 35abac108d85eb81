//! What a definition's text says about how to test it: where it rewrites, and what it looks for.

use risec_elevate::Definitions;
use risec_elevate::ast::{self, DefinitionId, Expr, ExprKind, PatternKind};
use risec_rise::{Name, Span, deep};

use crate::generate::Hints;
use crate::pattern::Pattern;

/// How many calls away from a definition hints are still gathered.
const REACH: usize = 3;
const LARGEST_HINT: i128 = 1024;

/// A place that rewrites.
pub struct Site {
    pub span: Span,
    /// The left side of a `rule`. A function that builds its result itself has none.
    pub left: Option<Pattern>,
}

#[derive(Default)]
pub struct Survey {
    pub sites: Vec<Site>,
    pub uses: Vec<DefinitionId>,
    hints: Hints,
}

impl Survey {
    pub fn of(definitions: Definitions, id: DefinitionId) -> Self {
        let mut survey = Self::default();
        survey.visit(&definitions.binding(id).value);
        survey
    }

    fn visit(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Global(id) => self.uses.push(*id),
            ExprKind::Integer(value @ 2..=LARGEST_HINT) => self.hints.numbers.push(*value as i64),
            ExprKind::String(text) => self.word(text),
            ExprKind::Match(_, arms) => arms.iter().for_each(|arm| self.arm(&arm.pattern)),
            ExprKind::Rule(rule) => {
                let left = Pattern::of_quotation(&rule.left);
                self.shape(left.clone());
                if !rule.keeps_term {
                    self.sites.push(Site { span: rule.span, left: Some(left) });
                }
            }
            ExprKind::Variant(label, Some(payload))
                if &**label == "Success"
                    && builds_term(payload)
                    && self.sites.iter().all(|site| site.left.is_some()) =>
            {
                self.sites.push(Site { span: expr.span, left: None });
            }
            _ => {}
        }
        deep(|| expr.for_each_child(&mut |child| self.visit(child)));
    }

    fn arm(&mut self, pattern: &ast::Pattern) {
        deep(|| match (Pattern::of_arm(pattern), &pattern.kind) {
            (_, PatternKind::String(text)) => self.word(text),
            (Pattern::Any, PatternKind::Variant(_, payload)) => self.arm(payload),
            (Pattern::Any, PatternKind::Record(fields)) => {
                fields.iter().for_each(|(_, field)| self.arm(field))
            }
            (Pattern::Any, PatternKind::Cons(parts)) => parts.iter().for_each(|part| self.arm(part)),
            (Pattern::Integer(value @ 2..=LARGEST_HINT), _) => self.hints.numbers.push(value as i64),
            (shape, _) => self.shape(shape),
        });
    }

    fn shape(&mut self, shape: Pattern) {
        if !matches!(shape, Pattern::Any | Pattern::Named(_) | Pattern::Argument) {
            self.hints.shapes.push(shape);
        }
    }

    /// It may be the name of a loop or of a type.
    fn word(&mut self, text: &Name) {
        if text.starts_with(|c: char| c.is_ascii_lowercase())
            && text.chars().all(|c| c.is_ascii_alphanumeric())
        {
            self.hints.words.push(text.clone());
        }
    }
}

fn builds_term(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Quote(_) => true,
        ExprKind::Variant(label, _) => {
            matches!(&**label, "App" | "Lam" | "Let" | "Id" | "Primitive" | "Literal")
        }
        ExprKind::Builtin(builtin) => matches!(builtin.name, "lambda" | "letIn" | "substitute"),
        ExprKind::App(function, _) => builds_term(function),
        _ => false,
    }
}

/// The hints of a definition and of those that it calls, the nearest first.
pub fn hints(definitions: Definitions, id: DefinitionId) -> Hints {
    let (mut hints, mut reached, mut next) = (Hints::default(), vec![(id, 0)], 0);
    while let Some(&(id, distance)) = reached.get(next) {
        let survey = Survey::of(definitions, id);
        hints.shapes.extend(survey.hints.shapes);
        hints.words.extend(survey.hints.words);
        hints.numbers.extend(survey.hints.numbers);
        for used in survey.uses {
            if distance < REACH && reached.iter().all(|(other, _)| *other != used) {
                reached.push((used, distance + 1));
            }
        }
        next += 1;
    }
    hints
}
