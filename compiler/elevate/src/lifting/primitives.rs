//! Lifting along an ornament of RISE primitives. A pattern is copied for each annotation of the
//! primitives in it, and each primitive that is built is a hole, whose patch is evaluated here.

use risec_rise::syntax::{self, ExprKind as Quoted};
use risec_rise::{Diagnostic, Name, Prim, Span, deep};
use rustc_hash::FxHashSet;

use super::{Annotated, Base, Edits, Lifted, Writer, children};
use crate::ast::{Arm, DefinitionId, Expr, ExprKind, Pattern, PatternKind, Rule, Shape, Template};
use crate::parser::token_end;
use crate::types::primitive_label;

type Clauses = [(Prim, Vec<Annotated>)];

/// An annotated primitive in place of a plain one, with the text of its sizes.
#[derive(Clone)]
struct Choice {
    prim: Prim,
    sizes: Vec<String>,
}

impl Choice {
    fn text(&self) -> String {
        let name = self.prim.name();
        if self.sizes.is_empty() { name.into() } else { format!("{name}({})", self.sizes.join(", ")) }
    }

    fn is_one_of(&self, alternatives: &[Annotated]) -> bool {
        let fits =
            |(wanted, found): (&Option<i128>, &String)| wanted.is_none_or(|size| size.to_string() == *found);
        alternatives.iter().any(|each| {
            each.prim == self.prim
                && each.sizes.len() == self.sizes.len()
                && each.sizes.iter().zip(&self.sizes).all(fits)
        })
    }

    /// The edit that puts this at `place`. Its sizes join the arguments that follow.
    fn edit(&self, base: Base, place: Span) -> (std::ops::Range<usize>, String) {
        let place = place.bytes();
        if self.sizes.is_empty() || !base.source.text()[place.end..].starts_with('(') {
            return (place, self.text());
        }
        (place.start..place.end + 1, format!("{}({}, ", self.prim.name(), self.sizes.join(", ")))
    }
}

/// A plain primitive in a quotation, and what it may become.
struct Occurrence<'a> {
    prim: Prim,
    span: Span,
    alternatives: &'a [Annotated],
}

struct Lifter<'l, 'a, 'w> {
    writer: &'l mut Writer<'a, 'w>,
    clauses: &'a Clauses,
    /// What the enclosing patterns matched, by the names that patches use.
    matched: Vec<(Name, Prim, Choice)>,
    /// Where a patch has refused to build, until the enclosing rule hears of it.
    refusal: Option<Span>,
    /// The definitions that have been lifted or are being, with their new names.
    names: Vec<(DefinitionId, String)>,
    /// Those under way, innermost last.
    open: Vec<DefinitionId>,
}

pub(super) fn lift<'a>(writer: &mut Writer<'a, '_>, base: Base<'a>, clauses: &'a Clauses) -> Lifted<String> {
    let name = writer.name.to_string();
    let (matched, names, open) = Default::default();
    Lifter { writer, clauses, matched, refusal: None, names, open }.definition(base, name)
}

impl<'a> Lifter<'_, 'a, '_> {
    fn definition(&mut self, base: Base<'a>, name: String) -> Lifted<String> {
        let outer = (std::mem::take(&mut self.matched), self.refusal.take());
        self.names.push((base.id, name.clone()));
        self.open.push(base.id);
        let mut edits = Edits::new();
        self.visit(base, &base.binding.value, &mut edits)?;
        self.open.pop();
        if let Some(patch) = self.refusal {
            return Err(Diagnostic::error("only a hole inside a `rule` can be patched with `fail`").at(patch));
        }
        (self.matched, self.refusal) = outer;
        self.writer.definition(&name, base, edits)
    }

    fn visit(&mut self, base: Base<'a>, expr: &'a Expr, edits: &mut Edits) -> Lifted<()> {
        match &expr.kind {
            ExprKind::Global(id) if self.reaches_ornament(*id, &mut FxHashSet::default())? => {
                edits.push((expr.span.bytes(), self.helper(*id)?));
                return Ok(());
            }
            ExprKind::Rule(rule) => {
                edits.push((rule.span.bytes(), self.rule(base, expr, rule)?));
                return Ok(());
            }
            ExprKind::Match(matched, arms) => {
                deep(|| self.visit(base, matched, edits))?;
                return arms.iter().try_for_each(|arm| {
                    self.arm(base, arm).map(|text| edits.push((arm.span.bytes(), text)))
                });
            }
            ExprKind::Quote(_) => self.fill_holes(base, expr.span.bytes().start + 1, edits)?,
            ExprKind::Variant(label, _) => self.refuse_label(label, expr.span)?,
            _ => self.writer.keep(base, expr)?,
        }
        children(expr).into_iter().try_for_each(|child| deep(|| self.visit(base, child, edits)))
    }

    fn is_label(&self, label: &str) -> bool {
        self.clauses.iter().any(|(prim, _)| primitive_label(*prim) == label)
    }

    fn refuse_label(&self, label: &str, span: Span) -> Lifted<()> {
        if !self.is_label(label) {
            return Ok(());
        }
        let error = self.writer.error("cannot lift a primitive that is spelt as a variant");
        Err(error.label(span, "write this in backquotes"))
    }

    /// The new name of a definition that has to be lifted too.
    fn helper(&mut self, id: DefinitionId) -> Lifted<String> {
        let helper = self.writer.base(id)?;
        if self.open.len() > 2 && self.open[1..self.open.len() - 1].contains(&id) {
            return Err(self.writer.mutual_recursion(helper));
        }
        if let Some((_, name)) = self.names.iter().find(|(other, _)| *other == id) {
            return Ok(name.clone());
        }
        let taken: Vec<_> = self.names.iter().map(|(_, name)| name.as_str()).collect();
        let name = self.writer.helper_name(helper, &taken);
        let text = self.definition(helper, name.clone())?;
        self.writer.helpers.push((name.clone(), text));
        Ok(name)
    }

    /// Whether a definition, or one that it uses, matches or builds a plain primitive.
    fn reaches_ornament(&mut self, id: DefinitionId, seen: &mut FxHashSet<DefinitionId>) -> Lifted<bool> {
        if !seen.insert(id) {
            return Ok(false);
        }
        let base = self.writer.base(id)?;
        let mut pending = vec![&base.binding.value];
        while let Some(expr) = pending.pop() {
            let starts = match &expr.kind {
                ExprKind::Global(other) if deep(|| self.reaches_ornament(*other, seen))? => return Ok(true),
                ExprKind::Variant(label, _) if self.is_label(label) => return Ok(true),
                ExprKind::Rule(rule) => vec![rule.left.span.bytes().start, right_side(base, rule)],
                ExprKind::Quote(_) => vec![expr.span.bytes().start + 1],
                ExprKind::Match(_, arms) => {
                    match arms.iter().map(|arm| self.quotations(&arm.pattern)).collect() {
                        Ok::<Vec<_>, _>(starts) => starts.concat(),
                        Err(_) => return Ok(true),
                    }
                }
                _ => Vec::new(),
            };
            for start in starts {
                if !self.occurrences(base, start)?.is_empty() {
                    return Ok(true);
                }
            }
            expr.for_each_child(&mut |child| pending.push(child));
        }
        Ok(false)
    }

    /// Where the quotations in a pattern start.
    fn quotations(&self, pattern: &Pattern) -> Lifted<Vec<usize>> {
        let parts: Vec<_> = match &pattern.kind {
            PatternKind::Term(term) => return Ok(vec![term.span.bytes().start]),
            PatternKind::Variant(label, payload) => {
                self.refuse_label(label, pattern.span).map(|()| vec![&**payload])?
            }
            PatternKind::Record(fields) => fields.iter().map(|(_, field)| field).collect(),
            PatternKind::Cons(parts) => parts.iter().collect(),
            _ => Vec::new(),
        };
        Ok(parts.into_iter().map(|part| deep(|| self.quotations(part))).collect::<Lifted<Vec<_>>>()?.concat())
    }

    /// Those in the quotation that starts at `offset`, in the order of the text.
    fn occurrences(&self, base: Base, offset: usize) -> Lifted<Vec<Occurrence<'a>>> {
        let (quoted, _) = syntax::parse_quote(base.source, offset)?;
        let (mut found, mut pending) = (Vec::new(), vec![&quoted]);
        while let Some(part) = pending.pop() {
            match &part.kind {
                Quoted::Prim(prim)
                    if let Some((_, alternatives)) = self.clauses.iter().find(|clause| clause.0 == *prim) =>
                {
                    if base.text(part.span) != prim.name() {
                        let error =
                            self.writer.error(format!("cannot lift `{}` as it is written", prim.name()));
                        return Err(error.label(part.span, "write this as a call, by its name"));
                    }
                    found.push(Occurrence { prim: *prim, span: part.span, alternatives });
                }
                Quoted::Lam(_, body) => pending.push(body),
                Quoted::App(first, second) | Quoted::Let(_, first, second) => {
                    pending.extend([&**first, second])
                }
                _ => {}
            }
        }
        found.sort_by_key(|occurrence| occurrence.span.bytes().start);
        Ok(found)
    }

    /// The text at `span` for each way to annotate the occurrences. `rest` makes the other edits.
    fn copies(
        &mut self,
        base: Base<'a>,
        span: Span,
        occurrences: &[Occurrence],
        mut rest: impl FnMut(&mut Self, &[Choice], &mut Edits) -> Lifted<bool>,
    ) -> Lifted<Vec<String>> {
        let outer = self.matched.len();
        let options = occurrences.iter().zip(outer + 1..).map(|(occurrence, number)| {
            let open = |position| base.unused(&format!("size{number}{}", "_".repeat(position)));
            let size = |(position, size): (usize, &Option<i128>)| {
                size.map_or_else(|| open(position), |size| size.to_string())
            };
            let choice = |each: &Annotated| Choice {
                prim: each.prim,
                sizes: each.sizes.iter().enumerate().map(size).collect(),
            };
            occurrence.alternatives.iter().map(choice).collect()
        });
        let mut copies = Vec::new();
        for choices in self.writer.combinations(&options.collect::<Vec<_>>(), span)? {
            let mut edits = Edits::new();
            for (occurrence, choice) in occurrences.iter().zip(&choices) {
                let count = self.matched.iter().filter(|(_, prim, _)| *prim == occurrence.prim).count();
                let name = format!("{}{}", occurrence.prim.name().replace('.', "_"), count + 1);
                self.matched.push((name.into(), occurrence.prim, choice.clone()));
                edits.push(choice.edit(base, occurrence.span));
            }
            if rest(self, &choices, &mut edits)? {
                copies.push(self.writer.edited(base, span, edits)?);
            }
            self.matched.truncate(outer);
        }
        Ok(copies)
    }

    fn rule(&mut self, base: Base<'a>, expr: &'a Expr, rule: &'a Rule) -> Lifted<String> {
        let (left, right) = (self.occurrences(base, rule.left.span.bytes().start)?, right_side(base, rule));
        let outer = self.refusal.take();
        let copies = self.copies(base, rule.span, &left, |lifter, choices, edits| {
            if rule.keeps_term {
                let same = lifter.occurrences(base, right)?;
                edits.extend(
                    same.iter().zip(choices).map(|(occurrence, choice)| choice.edit(base, occurrence.span)),
                );
            } else {
                lifter.fill_holes(base, right, edits)?;
            }
            children(expr).into_iter().try_for_each(|child| deep(|| lifter.visit(base, child, edits)))?;
            Ok(lifter.refusal.take().is_none())
        })?;
        self.refusal = outer;
        let is_whole = std::ptr::eq(base.parts().1, expr);
        Ok(match copies.len() {
            0 => "(lam _ = Failure)".into(),
            count if count == 1 || is_whole => copies.join("\n  <+ "),
            _ => format!("({})", copies.join("\n    <+ ")),
        })
    }

    fn arm(&mut self, base: Base<'a>, arm: &'a Arm) -> Lifted<String> {
        let mut occurrences = Vec::new();
        for start in self.quotations(&arm.pattern)? {
            occurrences.extend(self.occurrences(base, start)?);
        }
        let mut inside = Vec::new();
        arm.pattern.for_each_splice(&mut |splice| inside.push(splice));
        inside.extend(arm.condition.iter().chain([&arm.body]));
        let copies = self.copies(base, arm.span, &occurrences, |lifter, _, edits| {
            inside.iter().try_for_each(|expr| deep(|| lifter.visit(base, expr, edits))).map(|()| true)
        })?;
        if copies.is_empty() {
            return Err(self
                .writer
                .error("cannot lift an arm for a case that is dropped")
                .label(arm.span, "this one"));
        }
        Ok(copies.join("\n    | "))
    }

    fn fill_holes(&mut self, base: Base<'a>, offset: usize, edits: &mut Edits) -> Lifted<()> {
        for Occurrence { prim, span, alternatives } in self.occurrences(base, offset)? {
            let choice = match alternatives {
                [] => Err(span),
                [only] if only.sizes.iter().all(Option::is_some) => Ok(Choice {
                    prim: only.prim,
                    sizes: only.sizes.iter().flatten().map(i128::to_string).collect(),
                }),
                _ => self.patched(base, prim, span, alternatives)?,
            };
            match choice {
                Ok(choice) => edits.push(choice.edit(base, span)),
                Err(refusal) => self.refusal = Some(refusal),
            }
        }
        Ok(())
    }

    /// What the patch of a hole chooses, or where it refuses.
    fn patched(
        &mut self,
        base: Base,
        prim: Prim,
        span: Span,
        alternatives: &[Annotated],
    ) -> Lifted<Result<Choice, Span>> {
        let names: Vec<_> = self.matched.iter().map(|(name, ..)| name.clone()).collect();
        let spelt = alternatives.iter().map(|each| {
            let sizes =
                each.sizes.iter().map(|size| size.map_or("_".into(), |size| size.to_string())).collect();
            format!("`{}`", Choice { prim: each.prim, sizes }.text())
        });
        let needs = format!("one of {}", spelt.collect::<Vec<_>>().join(", "));
        let (hole, patch) = self.writer.hole(base, span.bytes().start, primitive_label(prim));
        let patch = patch.ok_or_else(|| self.writer.unpatched(&hole, span, &needs, &names))?;
        let patch = self.writer.patch(patch, &names)?;
        match self.evaluate(&patch)? {
            Some(choice) if !choice.is_one_of(alternatives) => {
                let error = Diagnostic::error(format!("the patch of `{hole}` gives `{}`", choice.text()));
                Err(error.label(patch.span, format!("expected {needs}")))
            }
            choice => Ok(choice.ok_or(patch.span)),
        }
    }

    fn evaluate(&self, patch: &Expr) -> Lifted<Option<Choice>> {
        let unfit = |span| {
            Diagnostic::error("this cannot be in the patch of a primitive").at(span).note(
                "a patch is a matched primitive such as `map1`, a quotation such as `mapVec(8)`, `fail`, or a `match` of such",
            )
        };
        match &patch.kind {
            ExprKind::Local(index) => {
                Ok(self.matched.iter().rev().nth(*index).map(|(.., choice)| choice.clone()))
            }
            ExprKind::Global(id) if &**self.writer.definitions.get(*id).name() == "fail" => Ok(None),
            ExprKind::Quote(template) if let (Template::Prim(prim), sizes) = template.spine() => {
                let size = |size: &&Template| {
                    if let Template::Integer(size) = size { Some(size.to_string()) } else { None }
                };
                let sizes = sizes.iter().map(size).collect::<Option<_>>().ok_or_else(|| unfit(patch.span))?;
                Ok(Some(Choice { prim: *prim, sizes }))
            }
            ExprKind::Match(matched, arms) => {
                let Some(choice) = deep(|| self.evaluate(matched))? else { return Ok(None) };
                for arm in arms {
                    let is_taken = match &arm.pattern.kind {
                        _ if arm.condition.is_some() => None,
                        PatternKind::Any => Some(true),
                        PatternKind::Term(term) => head_of(&term.shape).map(|prim| prim == choice.prim),
                        _ => None,
                    };
                    if is_taken.ok_or_else(|| unfit(arm.span))? {
                        return deep(|| self.evaluate(&arm.body));
                    }
                }
                Err(Diagnostic::error(format!("this match does not cover `{}`", choice.text()))
                    .at(patch.span))
            }
            _ => Err(unfit(patch.span)),
        }
    }
}

/// The primitive of a pattern such as `mapVec(_)`.
fn head_of(mut shape: &Shape) -> Option<Prim> {
    while let Shape::App(function, argument) = shape
        && let Shape::Any = **argument
    {
        shape = function;
    }
    if let Shape::Prim(prim) = shape { Some(*prim) } else { None }
}

fn right_side(base: Base, rule: &Rule) -> usize {
    token_end(base.source.text(), rule.left.span.bytes().end)
}
