//! RISE terms and types as variants.

use std::sync::LazyLock;

use risec_rise::{Kind, Prim, Scalar, Term};
use rustc_hash::FxHashMap;

use super::Scheme;
use super::store::{Constant, Node, Store, TypeId};
use crate::parser::known_type;

/// The label of `[a, b, c]`, whose payload is the number of elements.
const ARRAY_OF: &str = "ArrayOf";

static PRIMITIVES: LazyLock<Vec<(Prim, String)>> = LazyLock::new(|| {
    let capitalised = |word: &str| word[..1].to_uppercase() + &word[1..];
    let all = Prim::SIMPLE.iter().copied().chain(Scalar::ALL.map(Prim::Cast));
    let all = all.chain([Prim::Instruction(Default::default())]);
    all.map(|prim| (prim, prim.name().split('.').map(capitalised).collect())).collect()
});

/// `Map` for `map`, and `ArrayAt` for `array.at`.
pub fn primitive_label(prim: Prim) -> &'static str {
    static LABELS: LazyLock<FxHashMap<Prim, &str>> =
        LazyLock::new(|| PRIMITIVES.iter().map(|(prim, label)| (*prim, label.as_str())).collect());
    let prim = if let Prim::Instruction(_) = prim { Prim::Instruction(Default::default()) } else { prim };
    LABELS.get(&prim).copied().unwrap_or(ARRAY_OF)
}

pub fn primitive_labelled(label: &str) -> Option<Prim> {
    PRIMITIVES.iter().find(|(_, other)| other == label).map(|(prim, _)| *prim)
}

static RISE: LazyLock<Scheme> = LazyLock::new(|| {
    known_type(
        "<Id: {Name: Number} | Lam: {Param: Number, Body: Rise} | App: {Fun: Rise, Arg: Rise}
         | Primitive: Primitive | Let: {Param: Number, Value: Rise, Body: Rise}
         | Literal: <Bool: Bool | Number: Number | Table: Rise> | Size: Number>",
    )
});

static TYPE: LazyLock<Scheme> = LazyLock::new(|| {
    known_type(
        "<Scalar: String | Index: Number | Vector: {Length: Number, Element: Type}
         | Array: {Length: Number, Element: Type} | Pair: {First: Type, Second: Type}
         | Function: {Parameter: Type, Result: Type}>",
    )
});

impl Store {
    /// The row of the variant that `constant` names.
    pub(super) fn unfold(&mut self, constant: Constant) -> Option<TypeId> {
        let variant = match constant {
            Constant::Number | Constant::String => return None,
            Constant::Rise => self.instantiate(&RISE),
            Constant::Type => self.instantiate(&TYPE),
            Constant::Primitive => {
                let (unit, number) = (self.unit(), self.constant(Constant::Number));
                let plain = PRIMITIVES.iter().map(|(_, label)| (label.as_str().into(), unit));
                self.closed(Node::Variant, plain.chain([(ARRAY_OF.into(), number)]).collect())
            }
        };
        self.node(variant).children().next()
    }

    /// The type that `term` would have if it were written out as variants.
    pub(super) fn precise(&mut self, term: &Term, known: &mut FxHashMap<usize, TypeId>) -> TypeId {
        if let Some(&id) = known.get(&term.address()) {
            return id;
        }
        let number = self.constant(Constant::Number);
        let mut record = |store: &mut Self, binder: Option<&str>, children: &[&str]| {
            let mut fields: Vec<_> = binder.map(|label| (label.into(), number)).into_iter().collect();
            for (&label, child) in children.iter().zip(term.children()) {
                fields.push((label.into(), risec_rise::deep(|| store.precise(child, known))));
            }
            store.closed(Node::Record, fields)
        };
        let (label, payload) = match term.kind() {
            Kind::Var(_) => ("Id", record(self, Some("Name"), &[])),
            Kind::Lam(..) => ("Lam", record(self, Some("Param"), &["Body"])),
            Kind::App(..) => ("App", record(self, None, &["Fun", "Arg"])),
            Kind::Let(..) => ("Let", record(self, Some("Param"), &["Value", "Body"])),
            Kind::Size(_) => ("Size", number),
            Kind::Prim(prim) => {
                let payload = if matches!(prim, Prim::MakeArray(_)) { number } else { self.unit() };
                ("Primitive", self.open(Node::Variant, vec![(primitive_label(*prim).into(), payload)]))
            }
            Kind::Literal(literal) => {
                let case = match literal {
                    risec_rise::Literal::Bool(_) => ("Bool".into(), self.boolean()),
                    risec_rise::Literal::Array(_) => ("Table".into(), self.constant(Constant::Rise)),
                    _ => ("Number".into(), number),
                };
                ("Literal", self.open(Node::Variant, vec![case]))
            }
        };
        let id = self.open(Node::Variant, vec![(label.into(), payload)]);
        known.insert(term.address(), id);
        id
    }
}
