//! Which variants must have the same ornament, because a value flows from one place to the other.
//!
//! This is type inference without errors: each value has a node, and nodes that meet are merged.

use risec_rise::{Name, Span, deep};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Base, Lifted, Writer};
use crate::ast::{DefinitionId, Expr, ExprKind, Pattern, PatternKind};

/// Each use of a definition is followed anew, which could go on doubling.
const USE_LIMIT: usize = 500;

pub const PARAMETER: &str = "parameter";
pub const RESULT: &str = "result";
const ELEMENT: &str = "element";

pub type Node = usize;

/// One use of a definition. Its parts are known by their spans.
pub(super) struct Use<'a> {
    pub base: Base<'a>,
    pub node: Node,
    /// The variants that it builds or matches.
    pub variants: FxHashMap<Span, (Node, &'a str)>,
    /// The names of the locals at each variant that it builds, and at each `match`.
    pub scopes: FxHashMap<Span, Vec<Name>>,
    pub calls: FxHashMap<Span, usize>,
}

#[derive(Default)]
pub(super) struct Flow<'a> {
    parents: Vec<Node>,
    parts: Vec<Vec<(&'a str, Node)>>,
    /// Values that the language itself looks at, so that neither they nor their parts can change.
    pinned: Vec<(Node, Span)>,
    pub uses: Vec<Use<'a>>,
    open: Vec<usize>,
    locals: Vec<(Name, Node)>,
}

impl<'a> Flow<'a> {
    pub fn find(&self, mut node: Node) -> Node {
        while self.parents[node] != node {
            node = self.parents[node];
        }
        node
    }

    fn fresh(&mut self) -> Node {
        self.parents.push(self.parents.len());
        self.parts.push(Vec::new());
        self.parents.len() - 1
    }

    pub fn part(&mut self, whole: Node, key: &'a str) -> Node {
        let whole = self.find(whole);
        let known = self.parts[whole].iter().find(|(other, _)| *other == key).map(|(_, part)| *part);
        known.unwrap_or_else(|| {
            let part = self.fresh();
            self.parts[whole].push((key, part));
            part
        })
    }

    pub fn is_function(&self, node: Node) -> bool {
        self.parts[self.find(node)].iter().any(|(key, _)| *key == PARAMETER)
    }

    fn merge(&mut self, first: Node, second: Node) {
        let mut pending = vec![(first, second)];
        while let Some((first, second)) = pending.pop() {
            let (first, second) = (self.find(first), self.find(second));
            let (kept, merged) = (first.min(second), first.max(second));
            if kept != merged {
                self.parents[merged] = kept;
                for (key, part) in std::mem::take(&mut self.parts[merged]) {
                    pending.push((self.part(kept, key), part));
                }
            }
        }
    }

    /// Every node that must keep its constructors, with a place that demands it.
    pub fn pins(&self) -> FxHashMap<Node, Span> {
        let (mut pins, mut seen, mut pending) =
            (FxHashMap::default(), FxHashSet::default(), self.pinned.clone());
        while let Some((node, span)) = pending.pop() {
            let node = self.find(node);
            if seen.insert(node) {
                pins.insert(node, span);
                pending.extend(self.parts[node].iter().map(|(_, part)| (*part, span)));
            }
        }
        pins
    }

    /// Follows one use of a definition. Within itself, a definition is the same use.
    pub fn follow(&mut self, writer: &mut Writer<'a, '_>, id: DefinitionId) -> Lifted<usize> {
        if let Some(open) = self.open.iter().find(|open| self.uses[**open].base.id == id) {
            return Ok(*open);
        }
        if self.uses.len() == USE_LIMIT {
            return Err(
                writer.error(format!("this lifting follows more than the limit of {USE_LIMIT} calls"))
            );
        }
        let (base, node, index) = (writer.base(id)?, self.fresh(), self.uses.len());
        let (variants, scopes, calls) = Default::default();
        self.uses.push(Use { base, node, variants, scopes, calls });
        self.open.push(index);
        let outer = std::mem::take(&mut self.locals);
        self.flow_into(writer, &base.binding.value, node)?;
        self.locals = outer;
        self.open.pop();
        Ok(index)
    }

    fn current(&mut self) -> &mut Use<'a> {
        &mut self.uses[self.open[self.open.len() - 1]]
    }

    fn note_scope(&mut self, span: Span) {
        let names = self.locals.iter().map(|(name, _)| name.clone()).collect();
        self.current().scopes.insert(span, names);
    }

    fn pinned(&mut self, span: Span) -> Node {
        let node = self.fresh();
        self.pinned.push((node, span));
        node
    }

    /// The splices of a quotation are not followed, so nothing that they can see may change.
    fn pin_locals(&mut self, span: Span) {
        self.pinned.extend(self.locals.iter().map(|(_, node)| (*node, span)));
    }

    fn flow_into_part(
        &mut self,
        writer: &mut Writer<'a, '_>,
        expr: &'a Expr,
        whole: Node,
        key: &'a str,
    ) -> Lifted<()> {
        let part = self.part(whole, key);
        self.flow_into(writer, expr, part)
    }

    fn flow_into(&mut self, writer: &mut Writer<'a, '_>, expr: &'a Expr, node: Node) -> Lifted<()> {
        deep(|| self.flow_by_kind(writer, expr, node))
    }

    fn flow_by_kind(&mut self, writer: &mut Writer<'a, '_>, expr: &'a Expr, node: Node) -> Lifted<()> {
        let outer = self.locals.len();
        match &expr.kind {
            ExprKind::Local(index) => self.merge(node, self.locals[outer - 1 - index].1),
            ExprKind::Global(id) => {
                let used = self.follow(writer, *id)?;
                self.current().calls.insert(expr.span, used);
                self.merge(node, self.uses[used].node);
            }
            ExprKind::Builtin(builtin) if builtin.name == "abort" => {}
            ExprKind::Lam(name, body) => {
                let parameter = self.part(node, PARAMETER);
                self.locals.push((name.clone(), parameter));
                self.flow_into_part(writer, body, node, RESULT)?;
            }
            ExprKind::App(function, argument) => {
                let callee = self.fresh();
                let result = self.part(callee, RESULT);
                self.merge(node, result);
                self.flow_into(writer, function, callee)?;
                self.flow_into_part(writer, argument, callee, PARAMETER)?;
            }
            ExprKind::Let(binding, body) => {
                let value = self.fresh();
                self.locals.push((if binding.recursive { binding.name.clone() } else { "_".into() }, value));
                self.flow_into(writer, &binding.value, value)?;
                self.locals[outer].0 = binding.name.clone();
                self.flow_into(writer, body, node)?;
            }
            ExprKind::If(parts) => {
                let condition = self.pinned(parts[0].span);
                parts
                    .iter()
                    .zip([condition, node, node])
                    .try_for_each(|(part, node)| self.flow_into(writer, part, node))?;
            }
            ExprKind::Variant(label, payload) => {
                self.current().variants.insert(expr.span, (node, label));
                self.note_scope(expr.span);
                payload.iter().try_for_each(|payload| self.flow_into_part(writer, payload, node, label))?;
            }
            ExprKind::Record(fields) => self.flow_into_fields(writer, fields, node)?,
            ExprKind::Update(record, fields) | ExprKind::Extend(record, fields) => {
                self.flow_into(writer, record, node)?;
                self.flow_into_fields(writer, fields, node)?;
            }
            ExprKind::Remove(record, _) => self.flow_into(writer, record, node)?,
            ExprKind::Field(record, label) => {
                let whole = self.fresh();
                let field = self.part(whole, label);
                self.merge(node, field);
                self.flow_into(writer, record, whole)?;
            }
            ExprKind::List(elements, rest) => {
                elements
                    .iter()
                    .try_for_each(|element| self.flow_into_part(writer, element, node, ELEMENT))?;
                rest.iter().try_for_each(|rest| self.flow_into(writer, rest, node))?;
            }
            ExprKind::Match(matched, arms) => {
                let value = self.fresh();
                self.note_scope(expr.span);
                self.flow_into(writer, matched, value)?;
                for arm in arms {
                    self.take_apart(&arm.pattern, value);
                    if let Some(condition) = &arm.condition {
                        let verdict = self.pinned(condition.span);
                        self.flow_into(writer, condition, verdict)?;
                    }
                    self.flow_into(writer, &arm.body, node)?;
                    self.locals.truncate(outer);
                }
            }
            ExprKind::Rule(_) | ExprKind::Quote(_) => {
                self.pin_locals(expr.span);
                self.pinned.push((node, expr.span));
            }
            _ => {
                self.pinned.push((node, expr.span));
                for operand in super::children(expr) {
                    let value = self.pinned(expr.span);
                    self.flow_into(writer, operand, value)?;
                }
            }
        }
        self.locals.truncate(outer);
        Ok(())
    }

    fn flow_into_fields(
        &mut self,
        writer: &mut Writer<'a, '_>,
        fields: &'a [(Name, Expr)],
        node: Node,
    ) -> Lifted<()> {
        fields.iter().try_for_each(|(label, value)| self.flow_into_part(writer, value, node, label))
    }

    fn take_apart(&mut self, pattern: &'a Pattern, node: Node) {
        let part = |flow: &mut Self, key, pattern| {
            let part = flow.part(node, key);
            deep(|| flow.take_apart(pattern, part));
        };
        match &pattern.kind {
            PatternKind::Bind(name) => self.locals.push((name.clone(), node)),
            PatternKind::Variant(label, payload) => {
                self.current().variants.insert(pattern.span, (node, label));
                part(self, label, payload);
            }
            PatternKind::Record(fields) => fields.iter().for_each(|(label, field)| part(self, label, field)),
            PatternKind::Cons(parts) => {
                part(self, ELEMENT, &parts[0]);
                deep(|| self.take_apart(&parts[1], node));
            }
            PatternKind::Term(term) => {
                self.pinned.push((node, pattern.span));
                if term.splices().next().is_some() {
                    self.pin_locals(pattern.span);
                }
                self.locals.extend(term.captures.iter().map(|capture| (capture.name.clone(), node)));
            }
            _ => {}
        }
    }
}
