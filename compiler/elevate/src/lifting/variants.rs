//! Lifting along ornaments of ELEVATE's own variants.

use risec_rise::{Diagnostic, Name, Span, deep};
use rustc_hash::FxHashMap;

use super::flow::{Flow, Node, PARAMETER, RESULT};
use super::{Alternative, Base, Edits, Lifted, Ornament, Slot, Writer, children};
use crate::ast::{Arm, DefinitionId, Expr, ExprKind, Pattern, PatternKind};

type Clauses = [(Name, Vec<Alternative>)];

/// An enclosing arm, which shows the constructor of a local.
struct Known<'a> {
    /// The local's position in its scope.
    local: usize,
    alternative: &'a Alternative,
    payload: &'a Pattern,
    /// A name for the added information, once a patch needs it.
    added: Option<String>,
}

struct Lifter<'l, 'a, 'w> {
    writer: &'l mut Writer<'a, 'w>,
    flow: Flow<'a>,
    ornaments: FxHashMap<Node, &'a Clauses>,
    known: Vec<Known<'a>>,
    /// The uses that are being written, innermost last, with their new names.
    open: Vec<(usize, String)>,
}

pub(super) fn lift<'a>(writer: &mut Writer<'a, '_>, base: Base<'a>) -> Lifted<String> {
    let mut flow = Flow::default();
    let root = flow.follow(writer, base.id)?;
    let name = writer.name.to_string();
    let mut lifter =
        Lifter { writer, flow, ornaments: FxHashMap::default(), known: Vec::new(), open: Vec::new() };
    lifter.choose_ornaments(base)?;
    lifter.definition(root, name)
}

impl Alternative {
    /// This variant, with the text of the plain payload and of what is added.
    fn text(&self, base: &str, added: &str) -> String {
        let filling = |slot: &Slot| if *slot == Slot::Base { base } else { added };
        let fields = self
            .slots
            .iter()
            .filter_map(|(field, slot)| Some(format!("{}: {}", field.as_ref()?, filling(slot))));
        match &self.slots[..] {
            [] => self.label.to_string(),
            [(None, slot)] => format!("{} {}", self.label, bracketed(filling(slot))),
            _ => format!("{} {{{}}}", self.label, fields.collect::<Vec<_>>().join(", ")),
        }
    }

    fn adds(&self) -> bool {
        self.slots.iter().any(|(_, slot)| *slot == Slot::Added)
    }
}

fn bracketed(text: &str) -> String {
    if text.chars().all(|c| c.is_alphanumeric() || c == '_') { text.into() } else { format!("({text})") }
}

impl<'a> Lifter<'_, 'a, '_> {
    fn clauses(&mut self, id: DefinitionId) -> Lifted<&'a Clauses> {
        match self.writer.ornament(id)? {
            Ornament::Variants(clauses) => Ok(clauses),
            Ornament::Primitives(_) => {
                Err(self.writer.error("an ornament of primitives goes after `along`, with no signature"))
            }
        }
    }

    /// From the signature, then from `along`. The rest stay as they are.
    fn choose_ornaments(&mut self, base: Base) -> Lifted<()> {
        let (lifting, name) = (self.writer.lifting, &base.binding.name);
        let (mut rest, mut signed) = (self.flow.uses[0].node, FxHashMap::default());
        let pins = self.flow.pins();
        for (position, wanted) in lifting.signature.iter().enumerate() {
            let is_last = position + 1 == lifting.signature.len();
            if self.flow.is_function(rest) == is_last {
                let message = format!(
                    "this signature needs a part for each parameter of `{name}`, and one for its result"
                );
                return Err(self.writer.error(message));
            }
            let (node, role) = match is_last {
                true => (rest, "the result".into()),
                false => (self.flow.part(rest, PARAMETER), format!("parameter {}", position + 1)),
            };
            let node = self.flow.find(node);
            if let Some((other, earlier)) = signed.insert(node, (*wanted, role.clone()))
                && other != *wanted
            {
                let message = format!(
                    "cannot lift `{name}` at this signature: {earlier} and {role} must have the same ornament"
                );
                return Err(self.writer.error(message).note("a value flows from the one to the other"));
            }
            if let Some(id) = wanted {
                if let Some(pin) = pins.get(&node) {
                    let error = self
                        .writer
                        .error(format!("cannot lift `{name}` at this signature: {role} cannot change"));
                    return Err(error.label(*pin, "this needs the plain constructors"));
                }
                let clauses = self.clauses(*id)?;
                self.ornaments.insert(node, clauses);
            }
            rest = if is_last { rest } else { self.flow.part(rest, RESULT) };
        }
        let Some(default) = lifting.along.map(|id| self.clauses(id)).transpose()? else { return Ok(()) };
        for (node, label) in self.flow.uses.iter().flat_map(|used| used.variants.values()) {
            let node = self.flow.find(*node);
            if !signed.contains_key(&node)
                && !pins.contains_key(&node)
                && default.iter().any(|clause| &*clause.0 == *label)
            {
                self.ornaments.insert(node, default);
            }
        }
        Ok(())
    }

    /// What the variant at `span` may become, if it changes.
    fn alternatives(&self, used: usize, span: Span) -> Option<&'a [Alternative]> {
        let (node, label) = self.flow.uses[used].variants.get(&span)?;
        let clauses = self.ornaments.get(&self.flow.find(*node))?;
        clauses.iter().find(|clause| &*clause.0 == *label).map(|clause| &clause.1[..])
    }

    fn changes(&self, used: usize) -> bool {
        let mut reached = vec![used];
        let mut next = 0;
        while let Some(&used) = reached.get(next) {
            if self.flow.uses[used].variants.keys().any(|span| self.alternatives(used, *span).is_some()) {
                return true;
            }
            let unseen: Vec<_> =
                self.flow.uses[used].calls.values().filter(|call| !reached.contains(call)).collect();
            reached.extend(unseen);
            next += 1;
        }
        false
    }

    fn definition(&mut self, used: usize, name: String) -> Lifted<String> {
        let (base, mut edits) = (self.flow.uses[used].base, Edits::new());
        let known = std::mem::take(&mut self.known);
        self.open.push((used, name.clone()));
        self.visit(used, &base.binding.value, &mut edits)?;
        self.open.pop();
        self.known = known;
        self.writer.definition(&name, base, edits)
    }

    fn helper(&mut self, used: usize) -> Lifted<String> {
        let helper = self.flow.uses[used].base;
        match self.open.iter().position(|(open, _)| *open == used) {
            Some(depth) if depth == 0 || depth + 1 == self.open.len() => {
                return Ok(self.open[depth].1.clone());
            }
            Some(_) => return Err(self.writer.mutual_recursion(helper)),
            None => {}
        }
        let taken: Vec<_> = self.open.iter().map(|(_, name)| name.as_str()).collect();
        let name = self.writer.helper_name(helper, &taken);
        let text = self.definition(used, name.clone())?;
        let is_same = |(other, earlier): &&(String, String)| earlier.replace(other, &name) == text;
        if let Some((earlier, _)) = self.writer.helpers.iter().find(is_same) {
            return Ok(earlier.clone());
        }
        self.writer.helpers.push((name.clone(), text));
        Ok(name)
    }

    fn text(&mut self, used: usize, expr: &'a Expr) -> Lifted<String> {
        let mut edits = Edits::new();
        deep(|| self.visit(used, expr, &mut edits))?;
        self.writer.edited(self.flow.uses[used].base, expr.span, edits)
    }

    fn visit(&mut self, used: usize, expr: &'a Expr, edits: &mut Edits) -> Lifted<()> {
        let new = match &expr.kind {
            ExprKind::Global(_)
                if let Some(&call) = self.flow.uses[used].calls.get(&expr.span)
                    && self.changes(call) =>
            {
                self.helper(call)?
            }
            ExprKind::Variant(label, payload)
                if let Some(alternatives) = self.alternatives(used, expr.span) =>
            {
                let plain = payload.as_ref().map(|payload| self.text(used, payload)).transpose()?;
                let text =
                    self.construct(used, (label, expr.span), plain.as_deref().unwrap_or("{}"), alternatives)?;
                if plain.is_some() { text } else { bracketed(&text) }
            }
            ExprKind::Match(matched, arms)
                if let Some(scope) = self.flow.uses[used].scopes.get(&expr.span) =>
            {
                let local = if let ExprKind::Local(index) = matched.kind {
                    Some(scope.len() - 1 - index)
                } else {
                    None
                };
                let mut copies = Vec::new();
                for arm in arms {
                    copies.extend(self.arm(used, arm, local)?);
                }
                let is_long = self.flow.uses[used].base.text(expr.span).contains('\n');
                let (start, between) = if is_long { ("\n    ", "\n  | ") } else { ("", " | ") };
                format!("match {} with <{start}{}>", self.text(used, matched)?, copies.join(between))
            }
            _ => {
                self.writer.keep(self.flow.uses[used].base, expr)?;
                return children(expr)
                    .into_iter()
                    .try_for_each(|child| deep(|| self.visit(used, child, edits)));
            }
        };
        edits.push((expr.span.bytes(), new));
        Ok(())
    }

    /// One copy of an arm for each pattern that its own becomes.
    fn arm(&mut self, used: usize, arm: &'a Arm, local: Option<usize>) -> Lifted<Vec<String>> {
        let base = self.flow.uses[used].base;
        let mut copies = Vec::new();
        let heads: Vec<_> = match (&arm.pattern.kind, self.alternatives(used, arm.pattern.span)) {
            (PatternKind::Variant(_, payload), Some(alternatives)) => {
                alternatives.iter().map(|alternative| (Some(alternative), &**payload)).collect()
            }
            _ => vec![(None, &arm.pattern)],
        };
        for (alternative, payload) in heads {
            let outer = self.known.len();
            self.known.extend(local.zip(alternative).map(|(local, alternative)| Known {
                local,
                alternative,
                payload,
                added: None,
            }));
            let mut edits = Edits::new();
            for expr in arm.condition.iter().chain([&arm.body]) {
                deep(|| self.visit(used, expr, &mut edits))?;
            }
            let added = self.known.drain(outer..).find_map(|known| known.added).unwrap_or("_".into());
            for inner in self.patterns(used, payload)? {
                let pattern =
                    alternative.map_or_else(|| inner.clone(), |alternative| alternative.text(&inner, &added));
                copies.push(self.writer.edited(
                    base,
                    arm.span,
                    [&edits[..], &[(arm.pattern.span.bytes(), pattern)]].concat(),
                )?);
            }
        }
        Ok(copies)
    }

    fn patterns(&mut self, used: usize, pattern: &'a Pattern) -> Lifted<Vec<String>> {
        let base = self.flow.uses[used].base;
        let mut lifted = |pattern| deep(|| self.patterns(used, pattern));
        let (parts, labels): (Vec<_>, Vec<_>) = match &pattern.kind {
            PatternKind::Variant(label, payload) => {
                let payloads = lifted(payload)?;
                let plain = |payload: &String| match payload.as_str() {
                    "{}" => label.to_string(),
                    _ => format!("{label} {}", bracketed(payload)),
                };
                return Ok(match self.alternatives(used, pattern.span) {
                    Some(new) => new
                        .iter()
                        .flat_map(|new| payloads.iter().map(|payload| new.text(payload, "_")))
                        .collect(),
                    None => payloads.iter().map(plain).collect(),
                });
            }
            PatternKind::Record(fields) => {
                fields.iter().map(|(label, field)| (field, format!("{label}: "))).unzip()
            }
            PatternKind::Cons(parts) => parts.iter().zip([String::new(), "..".into()]).unzip(),
            PatternKind::Nil => return Ok(vec!["[]".into()]),
            _ => {
                let mut splices = Vec::new();
                pattern.for_each_splice(&mut |splice| splices.push(splice));
                splices.into_iter().try_for_each(|splice| self.text(used, splice).map(drop))?;
                return Ok(vec![base.text(pattern.span).into()]);
            }
        };
        let options = parts.into_iter().map(lifted).collect::<Lifted<Vec<_>>>()?;
        let (open, close) = if let PatternKind::Record(_) = pattern.kind { ("{", "}") } else { ("[", "]") };
        let spelt = |texts: Vec<String>| {
            let entries: Vec<_> =
                labels.iter().zip(texts).map(|(label, text)| format!("{label}{text}")).collect();
            format!("{open}{}{close}", entries.join(", "))
        };
        Ok(self.writer.combinations(&options, pattern.span)?.into_iter().map(spelt).collect())
    }

    fn construct(
        &mut self,
        used: usize,
        (label, span): (&str, Span),
        plain: &str,
        alternatives: &[Alternative],
    ) -> Lifted<String> {
        let base = self.flow.uses[used].base;
        let needs = match alternatives {
            [] => {
                return Err(self
                    .writer
                    .error(format!("the ornament drops `{label}`"))
                    .label(span, "but this builds it"));
            }
            [only] if !only.adds() => return Ok(only.text(plain, "")),
            [only] => format!("the `_` of `{}`", only.text("..", "_")),
            _ => {
                let choices = alternatives
                    .iter()
                    .map(|each| format!("{}{}", each.label, if each.adds() { ": _" } else { "" }));
                format!("a `<{}>`", choices.collect::<Vec<_>>().join(" | "))
            }
        };
        let scope = self.flow.uses[used].scopes.get(&span).cloned().unwrap_or_default();
        let (hole, patch) = self.writer.hole(base, span.bytes().start, label);
        let place = patch.ok_or_else(|| self.writer.unpatched(&hole, span, &needs, &scope))?;
        let patch = self.writer.patch(place, &scope)?;
        let text = self.resolved(base, &patch, scope.len()).unwrap_or_else(|| self.writer.patch_text(place));
        Ok(match (alternatives, &patch.kind) {
            ([only], _) => only.text(plain, &text),
            (_, ExprKind::Variant(chosen, added)) => {
                let chosen =
                    alternatives.iter().find(|each| each.label == *chosen && each.adds() == added.is_some());
                let unfit = || {
                    Diagnostic::error(format!("this does not fit the hole `{hole}`"))
                        .label(place, format!("expected {needs}"))
                };
                let added = added.as_ref().map(|added| self.writer.patch_text(added.span));
                chosen.ok_or_else(unfit)?.text(plain, &added.unwrap_or_default())
            }
            _ => {
                let (chosen, added) = (base.unused("chosen"), base.unused("added"));
                let arms = alternatives.iter().map(|each| {
                    format!(
                        "{} {} => {}",
                        each.label,
                        if each.adds() { &added } else { "_" },
                        each.text(plain, &added)
                    )
                });
                format!(
                    "((lam {chosen} = match {chosen} with <{}>) ({text}))",
                    arms.collect::<Vec<_>>().join(" | ")
                )
            }
        })
    }

    /// A patch that matches a local whose constructor is known needs no `match` of its own.
    fn resolved(&mut self, base: Base, patch: &Expr, locals: usize) -> Option<String> {
        let ExprKind::Match(matched, arms) = &patch.kind else { return None };
        let ExprKind::Local(index) = matched.kind else { return None };
        let known = self.known.iter_mut().rfind(|known| known.local == locals - 1 - index)?;
        let is_other = |arm: &&Arm| matches!(&arm.pattern.kind, PatternKind::Variant(label, _) if *label != known.alternative.label);
        let arm = arms.iter().find(|arm| !is_other(arm)).filter(|arm| arm.condition.is_none())?;
        let mut text = self.writer.patch_text(arm.body.span);
        let PatternKind::Variant(_, payload) = &arm.pattern.kind else {
            return matches!(arm.pattern.kind, PatternKind::Any).then_some(text);
        };
        for (field, slot) in &known.alternative.slots {
            let part = match (field, &payload.kind) {
                (None, _) | (_, PatternKind::Any) => Some(&**payload),
                (Some(field), PatternKind::Record(fields)) => {
                    fields.iter().find(|each| each.0 == *field).map(|each| &each.1)
                }
                _ => return None,
            };
            let name = match part.map(|part| &part.kind) {
                None | Some(PatternKind::Any) => continue,
                Some(PatternKind::Bind(name)) => name,
                _ => return None,
            };
            let value = match (slot, &known.payload.kind) {
                (Slot::Added, _) => known.added.get_or_insert_with(|| base.unused(name)).clone(),
                (Slot::Base, PatternKind::Bind(plain)) => plain.to_string(),
                _ => return None,
            };
            if *value != **name {
                text = format!("let {name} = {value} in {text}");
            }
        }
        Some(text)
    }
}
