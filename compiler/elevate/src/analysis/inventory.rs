//! Which primitives and which names a value may hold, or put into a term.
//!
//! Code can only build what it mentions or is given. So whatever a function does, its result stays
//! within the inventory of its text and its arguments, and the analysis can stop looking at any point.

use std::ops::BitOr;

use risec_rise::{Kind, Name, Prim, Scalar, Term, deep};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Analysis;
use super::value::{At, Val, Value};
use crate::Builtin;
use crate::ast::{Binder, DefinitionId, Expr, ExprKind, Operator, Template};
use crate::types::primitive_labelled;

/// The builtins whose results are made of their arguments' parts. Any other may build anything.
const FRUGAL_BUILTINS: &str = "one all some fresh freshLike lambda letIn substitute renameBinder nameOf subterms \
    binderOf freeIn occurrences freeVariables alphaEq nodeCount isView canFail accumulates typeOf sameType lengthOf \
    elementBytes bytesOf sizeOf numberOf numbersOf isKnown min max target hasFeature tunable failWith describe abort \
    isSize withType withinLimits";

/// The bit that stands for every name which has none of its own.
const OTHER_NAMES: u128 = 1 << 127;

/// Two sets of bits: one for each of `Prim::SIMPLE`, and one for each name that [`Names`] has met.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Inventory {
    pub prims: u128,
    pub names: u128,
}

impl Inventory {
    pub const NONE: Self = Self { prims: 0, names: 0 };
    pub const ALL: Self = Self { prims: u128::MAX, names: u128::MAX };
    pub const ALL_NAMES: Self = Self { prims: 0, names: u128::MAX };

    /// A primitive without a bit, such as a cast, counts as present everywhere.
    pub fn of_prim(prim: Prim) -> Self {
        let position = Prim::SIMPLE.binary_search(&prim).ok();
        Self { prims: position.and_then(|bit| 1_u128.checked_shl(bit as u32)).unwrap_or(0), names: 0 }
    }

    pub fn covers(self, other: Self) -> bool {
        self | other == self
    }

    pub fn of_builtin(builtin: &Builtin) -> Self {
        match builtin.name {
            "showNumber" => Self::ALL_NAMES,
            name if FRUGAL_BUILTINS.split(' ').any(|frugal| frugal == name) => Self::NONE,
            _ => Self::ALL,
        }
    }
}

impl BitOr for Inventory {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self { prims: self.prims | other.prims, names: self.names | other.names }
    }
}

/// Gives bits to the strings that could name a variable.
#[derive(Default)]
pub struct Names(Vec<Name>);

impl Names {
    /// A string without a bit counts as present everywhere. Typing itself makes `x` and the scalars' names.
    pub fn inventory(&mut self, text: &str) -> Inventory {
        if text.is_empty() || text == "x" || !is_wordlike(text) || Scalar::named(text).is_some() {
            return Inventory::NONE;
        }
        let position = self.0.iter().position(|name| &**name == text).unwrap_or(self.0.len());
        if position == self.0.len() && position < 127 {
            self.0.push(text.into());
        }
        Inventory { prims: 0, names: 1 << position }
    }

    /// The names in an inventory, unless it may hold others too.
    pub fn listed(&self, inventory: Inventory) -> Option<Vec<&str>> {
        let held = self.0.iter().enumerate().filter(|(bit, _)| inventory.names >> bit & 1 == 1);
        (inventory.names & OTHER_NAMES == 0).then(|| held.map(|(_, name)| &**name).collect())
    }

    pub fn in_term(&mut self, term: &Term) -> Inventory {
        let (mut inventory, mut seen, mut pending) = (Inventory::NONE, FxHashSet::default(), vec![term]);
        while let Some(term) = pending.pop() {
            inventory = inventory
                | match term.kind() {
                    Kind::Var(var) | Kind::Lam(var, _) | Kind::Let(var, ..) => self.inventory(var.name()),
                    Kind::Prim(prim) => Inventory::of_prim(*prim),
                    _ => Inventory::NONE,
                };
            pending.extend(term.children().filter(|child| seen.insert(child.address())));
        }
        inventory
    }
}

fn is_wordlike(text: &str) -> bool {
    text.chars().all(|character| character.is_alphanumeric() || character == '_')
}

/// Whether this certainly gives a string that is no name, such as a message.
fn is_prose(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::String(text) => !is_wordlike(text),
        ExprKind::Operator(Operator::Append, operands) => deep(|| operands.iter().any(is_prose)),
        _ => false,
    }
}

/// The inventories that have been worked out.
#[derive(Default)]
pub struct Inventories<'a> {
    values: FxHashMap<Val, Inventory>,
    texts: FxHashMap<At<'a, Expr>, Inventory>,
}

impl<'a> Analysis<'a> {
    /// All that a value holds or could build. The analysis loses sight of any function in it.
    pub fn inventory(&mut self, value: Val) -> Inventory {
        if let Some(known) = self.inventories.values.get(&value) {
            return *known;
        }
        let form = self.get(value);
        let mut all = |parts: &mut dyn Iterator<Item = Val>| {
            parts.fold(Inventory::NONE, |all, part| all | deep(|| self.inventory(part)))
        };
        let inventory = match &*form {
            Value::Unknown(inventory) => return *inventory,
            Value::Term(state) => return state.inventory,
            Value::Never | Value::Integer(_) | Value::Nil | Value::Blame(_) => return Inventory::NONE,
            Value::String(text) => self.names.inventory(text),
            Value::Record(fields) => all(&mut fields.iter().map(|(_, field)| *field)),
            Value::Cases(cases) => {
                let payloads = all(&mut cases.iter().map(|(_, payload)| *payload));
                cases.iter().fold(payloads, |all, (label, _)| all | of_label(label))
            }
            Value::Cons(first, second) | Value::Either(first, second) => {
                all(&mut [*first, *second].into_iter())
            }
            Value::Partial(builtin, given) => {
                all(&mut given.iter().copied()) | Inventory::of_builtin(builtin.0)
            }
            Value::Summary(id) => self.builds(*id),
            Value::Recursive(code) => self.in_text(code.0),
            Value::Function(code, environment) => all(&mut [*environment].into_iter()) | self.in_text(code.0),
            Value::Located(span, inner) => {
                self.sites.lose_sight_of(*span);
                self.inventory(*inner)
            }
        };
        self.inventories.values.insert(value, inventory);
        inventory
    }

    /// What a definition could build, with all those that it uses.
    pub fn builds(&mut self, id: DefinitionId) -> Inventory {
        self.in_definitions(Inventory::NONE, vec![id])
    }

    pub fn in_text(&mut self, expr: &'a Expr) -> Inventory {
        self.sites.lose_sight_of(expr.span);
        if let Some(known) = self.inventories.texts.get(&At(expr)) {
            return *known;
        }
        let mut used = Vec::new();
        let own = self.mentioned(expr, &mut used);
        let inventory = self.in_definitions(own, used);
        self.inventories.texts.insert(At(expr), inventory);
        inventory
    }

    fn in_definitions(&mut self, mut inventory: Inventory, mut pending: Vec<DefinitionId>) -> Inventory {
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                inventory = inventory
                    | match self.definitions.get(id).summary() {
                        Some(summary) => summary.builds(&mut self.names),
                        None => self.mentioned(&self.definitions.binding(id).value, &mut pending),
                    };
            }
        }
        inventory
    }

    /// What can flow from this text into a result. Conditions and patterns only choose.
    fn mentioned(&mut self, expr: &'a Expr, used: &mut Vec<DefinitionId>) -> Inventory {
        self.steps += 1;
        let mut parts = Vec::new();
        let mut own = Inventory::NONE;
        match &expr.kind {
            ExprKind::Global(id) => used.push(*id),
            ExprKind::Builtin(builtin) => own = Inventory::of_builtin(builtin),
            ExprKind::String(text) => own = self.names.inventory(text),
            ExprKind::Operator(Operator::Append, _) if !is_prose(expr) => own = Inventory::ALL_NAMES,
            ExprKind::Operator(..) => {}
            ExprKind::If(branches) => parts.extend(&branches[1..]),
            ExprKind::Match(matched, arms) => {
                parts.extend(arms.iter().map(|arm| &arm.body).chain([&**matched]))
            }
            ExprKind::Rule(rule) if rule.keeps_term => {}
            ExprKind::Rule(rule) => own = self.in_template(&rule.right, &mut parts),
            ExprKind::Quote(template) => own = self.in_template(template, &mut parts),
            ExprKind::Variant(label, payload) => {
                own = of_label(label);
                parts.extend(payload.as_deref());
            }
            _ => expr.for_each_child(&mut |child| parts.push(child)),
        }
        parts.into_iter().fold(own, |all, part| all | deep(|| self.mentioned(part, used)))
    }

    fn in_template(&mut self, template: &'a Template, splices: &mut Vec<&'a Expr>) -> Inventory {
        let (binder, parts) = match template {
            Template::Prim(prim) => return Inventory::of_prim(*prim),
            Template::Splice(expr) => {
                splices.push(expr);
                return Inventory::NONE;
            }
            Template::Lam(binder, body) => (Some(binder), [Some(body), None]),
            Template::App(function, argument) => (None, [Some(function), Some(argument)]),
            Template::Let(binder, value, body) => (Some(binder), [Some(value), Some(body)]),
            _ => return Inventory::NONE,
        };
        let own =
            if let Some(Binder::Fresh(name)) = binder { self.names.inventory(name) } else { Inventory::NONE };
        parts.into_iter().flatten().fold(own, |all, part| all | deep(|| self.in_template(part, splices)))
    }
}

/// A variant can spell a primitive, as `Primitive Map` does.
fn of_label(label: &str) -> Inventory {
    primitive_labelled(label).map_or(Inventory::NONE, Inventory::of_prim)
}
