//! Types as people read them, with the types of terms in RISE syntax.

use risec_rise::deep;

use super::store::{Class, Constant, Fields, Node, Store, TypeId, field};
use super::terms::primitive_labelled;

/// A graph can be exponentially smaller than its text, so the text is cut short.
const NODES_SHOWN: usize = 400;

struct Printer<'s> {
    store: &'s Store,
    names: Vec<(TypeId, String)>,
    /// The types being printed, and whether each has been met inside itself.
    path: Vec<(TypeId, bool)>,
    binders: usize,
    budget: usize,
    constraints: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Anywhere,
    BeforeArrow,
    InTerm,
}

impl Store {
    /// Prints several types with the same names for their variables.
    pub fn print<const N: usize>(&self, roots: [TypeId; N]) -> [String; N] {
        let (names, path, constraints) = Default::default();
        let mut printer = Printer { store: self, names, path, binders: 0, budget: 0, constraints };
        roots.map(|root| {
            printer.budget = NODES_SHOWN;
            let text = printer.print(root, Place::Anywhere);
            match std::mem::take(&mut printer.constraints).join(" and ") {
                constraints if constraints.is_empty() => text,
                constraints => format!("{text} where {constraints}"),
            }
        })
    }
}

impl Printer<'_> {
    fn name(&mut self, id: TypeId, stems: &[&str]) -> String {
        if let Some((_, name)) = self.names.iter().find(|(other, _)| *other == id) {
            return name.clone();
        }
        let suffix = |round: usize| if round == 1 { String::new() } else { round.to_string() };
        let name = (1..)
            .flat_map(|round| stems.iter().map(move |stem| format!("{stem}{}", suffix(round))))
            .find(|name| self.names.iter().all(|(_, other)| other != name))
            .unwrap_or_default();
        if let Node::Variable { class, .. } = self.store.node(id)
            && *class != Class::Any
        {
            self.constraints.push(format!("{name} is {}", class.description()));
        }
        self.names.push((id, name.clone()));
        name
    }

    fn print(&mut self, id: TypeId, place: Place) -> String {
        let id = self.store.find(id);
        if let Some((_, recursive)) = self.path.iter_mut().find(|(other, _)| *other == id) {
            *recursive = true;
            return self.name(id, &["t"]);
        }
        if self.budget == 0 {
            return "..".into();
        }
        self.budget -= 1;
        self.path.push((id, false));
        let (text, is_arrow) = deep(|| self.structure(id, place));
        match (self.path.pop(), is_arrow) {
            (Some((_, true)), true) => format!("({} as ({text}))", self.name(id, &["t"])),
            (Some((_, true)), false) => format!("({} as {text})", self.name(id, &["t"])),
            (_, true) if place != Place::Anywhere => format!("({text})"),
            _ => text,
        }
    }

    fn structure(&mut self, id: TypeId, place: Place) -> (String, bool) {
        let text = match self.store.node(id) {
            Node::Variable { hint: Some(hint), .. } if place == Place::InTerm => self.name(id, &[hint]),
            Node::Constant(constant) => constant.name().into(),
            Node::List(element) => format!("[{}]", self.print(*element, Place::Anywhere)),
            Node::Function(parameter, result) if self.is_strategy(*parameter, *result) => "Strategy".into(),
            Node::Function(parameter, result) => {
                let parameter = self.print(*parameter, Place::BeforeArrow);
                return (format!("{parameter} -> {}", self.print(*result, Place::Anywhere)), true);
            }
            Node::Record(row) => format!("{{{}}}", self.row(*row, true)),
            Node::Variant(_) if self.exactly(id, ["True", "False"]).is_some() => "Bool".into(),
            Node::Variant(row) => self.term(id).unwrap_or_else(|| format!("<{}>", self.row(*row, false))),
            _ => self.name(id, &["a", "b", "c", "d", "e"]),
        };
        (text, false)
    }

    fn row(&mut self, row: TypeId, in_record: bool) -> String {
        let (mut fields, tail) = self.store.fields(row);
        fields.sort_by_key(|(label, _)| &**label != "Success");
        let entries: Vec<_> = fields
            .iter()
            .map(|(label, payload)| match self.store.node(*payload) {
                Node::Record(row) if !in_record && matches!(self.store.node(*row), Node::Closed) => {
                    label.to_string()
                }
                _ => format!("{label}: {}", self.print(*payload, Place::Anywhere)),
            })
            .collect();
        let entries = entries.join(if in_record { ", " } else { " | " });
        match self.store.node(tail) {
            Node::Closed => entries,
            _ if fields.is_empty() => self.name(tail, &["r"]),
            _ => format!("{entries} | {}", self.name(tail, &["r"])),
        }
    }

    /// The payloads of a closed variant with just these labels.
    fn exactly(&self, id: TypeId, labels: [&str; 2]) -> Option<[TypeId; 2]> {
        let Node::Variant(row) = self.store.node(id) else { return None };
        let (fields, tail) = self.store.fields(*row);
        let payloads = [field(&fields, labels[0])?, field(&fields, labels[1])?];
        (fields.len() == 2 && matches!(self.store.node(tail), Node::Closed)).then_some(payloads)
    }

    fn is_strategy(&self, parameter: TypeId, result: TypeId) -> bool {
        let is_rise = |id| matches!(self.store.node(id), Node::Constant(Constant::Rise));
        is_rise(parameter)
            && self.exactly(result, ["Success", "Failure"]).is_some_and(|[term, _]| is_rise(term))
    }

    /// The label and payload of a variant with one case, and the payload's fields.
    fn only_case(&self, id: TypeId) -> Option<(risec_rise::Name, TypeId, Fields)> {
        let Node::Variant(row) = self.store.node(id) else { return None };
        let [(label, payload)] = <[_; 1]>::try_from(self.store.fields(*row).0).ok()?;
        let fields = match self.store.node(payload) {
            Node::Record(row) => self.store.fields(*row).0,
            _ => Vec::new(),
        };
        Some((label, payload, fields))
    }

    fn term(&mut self, id: TypeId) -> Option<String> {
        let (label, payload, fields) = self.only_case(id)?;
        let part = |printer: &mut Self, label| {
            field(&fields, label).map_or("_".into(), |id| printer.print(id, Place::InTerm))
        };
        // A variable's type does not say which binder it belongs to, so they all print alike.
        let body = |printer: &mut Self| {
            printer.binders += 1;
            let text = part(printer, "Body");
            printer.binders -= 1;
            text
        };
        Some(match &*label {
            "Primitive" => primitive_labelled(&self.only_case(payload)?.0)?.name().into(),
            _ if fields.is_empty() => return None,
            "Id" => if self.binders > 0 { "x" } else { "variable" }.into(),
            "Lam" => format!("fun(x => {})", body(self)),
            "Let" => format!("(let x = {} in {})", part(self, "Value"), body(self)),
            "App" => {
                let is_call = field(&fields, "Fun")
                    .and_then(|id| self.only_case(id))
                    .is_some_and(|case| &*case.0 == "App");
                let (function, argument) = (part(self, "Fun"), part(self, "Arg"));
                match function.strip_suffix(')') {
                    Some(call) if is_call && !function.starts_with('(') => format!("{call}, {argument})"),
                    _ => format!("{function}({argument})"),
                }
            }
            _ => return None,
        })
    }
}
