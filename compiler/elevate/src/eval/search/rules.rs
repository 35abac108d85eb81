//! Turning strategies into the patterns that the graph is searched for, and naming them.

use risec_rise::{Diagnostic, Span, deep};
use risec_saturate::Pattern;

use super::super::machine::{Machine, Outcome};
use super::super::value::{Chain, Composite, Value};
use crate::ast::{Combinator, Expr, ExprKind, Shape};

const RULE_LIMIT: usize = 1000;

/// The rules of a list, with each side of a `||` as one of its own, and the patterns of each.
pub fn translate<'a>(
    machine: &mut Machine<'a>,
    listed: &Chain<'a>,
) -> Outcome<(Vec<Value<'a>>, Vec<Vec<Pattern>>)> {
    let call = machine.call;
    let (mut rules, mut patterns) = (Vec::new(), Vec::new());
    for (position, entry) in listed.values().enumerate() {
        let mut pending = vec![entry.clone()];
        while let Some(rule) = pending.pop() {
            if rules.len() + pending.len() >= RULE_LIMIT {
                machine.call = call;
                return Err(machine.abort(format!("`saturate` takes at most {RULE_LIMIT} rules")));
            }
            if let Some(choice) =
                composite(&rule).filter(|it| it.composition.combinator == Combinator::Choice)
            {
                pending.extend([operand(machine, choice, 1)?, operand(machine, choice, 0)?]);
                continue;
            }
            let mut lefts = Vec::new();
            if collect_lefts(machine, &rule, &mut lefts)? == Otherwise::Unknown {
                let title = format!(
                    "rule {} of `saturate`, `{}`, cannot be translated",
                    position + 1,
                    name(machine, &rule)
                );
                return Err(Box::new(Diagnostic::error(title).label(call, "it has no left side to search for").note(
                    "give a `rule`, a choice of rules, or a sequence that starts with one, such as `isMap ; s`",
                )));
            }
            rules.push(rule);
            patterns.push(lefts);
        }
    }
    machine.call = call;
    Ok((rules, patterns))
}

fn composite<'v, 'a>(value: &'v Value<'a>) -> Option<&'v Composite<'a>> {
    if let Value::Composite(shared) = value { shared.get() } else { None }
}

fn operand<'a>(machine: &mut Machine<'a>, composite: &Composite<'a>, side: usize) -> Outcome<Value<'a>> {
    machine.eval(&composite.composition.operands[side], &composite.environment)
}

/// `s` for `describe text s`.
fn undescribed<'v, 'a>(mut strategy: &'v Value<'a>) -> &'v Value<'a> {
    while let Value::Partial(builtin, given) = strategy
        && builtin.name == "describe"
        && let Some(latest) = given.get()
    {
        strategy = &latest.value;
    }
    strategy
}

/// What a strategy does to a term that none of its left sides matches.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Otherwise {
    Fails,
    KeepsIt,
    Unknown,
}

/// Adds the left sides of the rules that a strategy may start with.
fn collect_lefts<'a>(
    machine: &mut Machine<'a>,
    strategy: &Value<'a>,
    lefts: &mut Vec<Pattern>,
) -> Outcome<Otherwise> {
    let composite = match undescribed(strategy) {
        Value::Rule(rule, _) => {
            let left = pattern(&rule.left.shape);
            lefts.extend((!lefts.contains(&left)).then_some(left));
            return Ok(Otherwise::Fails);
        }
        Value::Closure(body, _) => return Ok(constant_result(body)),
        other if let Some(composite) = composite(other) => composite,
        _ => return Ok(Otherwise::Unknown),
    };
    let mut side = |side| {
        let inner = operand(machine, composite, side)?;
        machine.step(|machine| collect_lefts(machine, &inner, lefts))
    };
    match (side(0)?, composite.composition.combinator) {
        (Otherwise::KeepsIt, Combinator::Sequence) => side(1),
        (first, Combinator::Sequence) | (first @ Otherwise::Unknown, _) => Ok(first),
        (first, _) => Ok(first.max(side(1)?)),
    }
}

/// Recognises the bodies of `fail` and `id`, on which `try`, `repeat` and `firstOf` are built.
fn constant_result(body: &Expr) -> Otherwise {
    match &body.kind {
        ExprKind::Variant(label, None) if &**label == "Failure" => Otherwise::Fails,
        ExprKind::Variant(label, Some(term))
            if &**label == "Success" && matches!(term.kind, ExprKind::Local(0)) =>
        {
            Otherwise::KeepsIt
        }
        _ => Otherwise::Unknown,
    }
}

fn pattern(shape: &Shape) -> Pattern {
    let part = |shape| Box::new(deep(|| pattern(shape)));
    match shape {
        Shape::Any | Shape::Capture(_) => Pattern::Any,
        Shape::Prim(prim) => Pattern::Prim(*prim),
        Shape::Bool(_) | Shape::Integer(_) | Shape::Float(_) => Pattern::Constant,
        Shape::Lam(_, body) => Pattern::Lam(part(body)),
        Shape::App(function, argument) => Pattern::App(part(function), part(argument)),
        Shape::Let(_, value, body) => Pattern::Let(part(value), part(body)),
    }
}

/// Where a strategy is written, and the values that it closes over.
fn origin<'v, 'a>(strategy: &'v Value<'a>) -> Option<(Span, &'v Chain<'a>)> {
    match undescribed(strategy) {
        Value::Rule(rule, environment) => Some((rule.span, environment)),
        Value::Closure(body, environment) => Some((body.span, environment)),
        other => composite(other).map(|composite| {
            let [first, second] = &composite.composition.operands;
            (first.span.to(second.span), &composite.environment)
        }),
    }
}

/// The definition that a strategy comes from, or its text if it is written in a list.
pub fn name<'a>(machine: &Machine<'a>, strategy: &Value<'a>) -> String {
    let Some((span, environment)) = origin(strategy) else {
        return if let Value::Partial(builtin, _) = undescribed(strategy) { builtin.name } else { "_" }
            .into();
    };
    let definitions = machine.definitions;
    let owner =
        |span| definitions.enclosing(span).filter(|&id| !is_listed(&definitions.binding(id).value, span));
    // A private helper says less than the public definition that called it with a rule.
    let around = environment.values().filter_map(origin).map(|(span, _)| span);
    let is_public = |id: &_| !definitions.get(*id).name().starts_with('_');
    match owner(span) {
        Some(own) => definitions
            .qualified_name([own].into_iter().chain(around.filter_map(owner)).find(is_public).unwrap_or(own)),
        None => machine.excerpt(span),
    }
}

fn is_listed(expr: &Expr, span: Span) -> bool {
    let mut found = false;
    if expr.span.to(span) == expr.span {
        found = matches!(expr.kind, ExprKind::List(..));
    }
    deep(|| expr.for_each_child(&mut |child| found = found || is_listed(child, span)));
    found
}
