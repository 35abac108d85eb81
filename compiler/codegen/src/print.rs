//! The loop IR as text.

use std::fmt::Write;

use risec_rise::deep;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{
    BufferId, Condition, Element, Expression, Index, Loop, LoopKind, Mask, Nest, Operation, Place, Statement,
    Storage, Temp, Type, any, map_operands, walk,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// Loops and the arrays between them.
    Outline,
    Everything,
}

pub fn print(nest: &Nest, detail: Detail) -> String {
    let (temps, buffers, taken) = Default::default();
    let arrays = if detail == Detail::Outline { arrays_in_memory(nest) } else { FxHashSet::default() };
    let mut printer = Printer { nest, detail, text: String::new(), temps, buffers, taken, arrays };
    for size in &nest.sizes {
        printer.declare(*size);
    }
    for buffer in &nest.arguments {
        printer.buffer(*buffer);
    }
    printer.block(&nest.body, 0);
    printer.text
}

/// The buffers that unrolling and vectorising will not turn into registers.
fn arrays_in_memory(nest: &Nest) -> FxHashSet<BufferId> {
    let (mut spelt_out, mut arrays) = (FxHashSet::default(), FxHashSet::default());
    walk(&nest.body, &mut |statement| match (statement, statement.access()) {
        (Statement::Loop(inner), _) if matches!(inner.kind, LoopKind::Unrolled | LoopKind::Vector) => {
            spelt_out.insert(inner.counter);
        }
        (_, Some((place, _))) if place.offset.any_var(&mut |temp| !spelt_out.contains(temp)) => {
            arrays.insert(place.buffer);
        }
        _ => {}
    });
    arrays
}

struct Printer<'a> {
    nest: &'a Nest,
    detail: Detail,
    text: String,
    temps: FxHashMap<Temp, String>,
    buffers: FxHashMap<BufferId, String>,
    /// How many things in scope have each name.
    taken: FxHashMap<String, usize>,
    /// The buffers that an outline shows.
    arrays: FxHashSet<BufferId>,
}

impl Printer<'_> {
    fn line(&mut self, depth: usize, text: &str) {
        let _ = writeln!(self.text, "{:indent$}{text}", "", indent = 2 * depth);
    }

    fn unique(&mut self, name: &str) -> String {
        let count = self.taken.entry(name.to_owned()).or_default();
        *count += 1;
        if *count == 1 { name.to_owned() } else { format!("{name}.{count}") }
    }

    fn declare(&mut self, temp: Temp) -> String {
        let name = match self.nest.symbols.name(temp) {
            Some(name) => self.unique(name),
            None => format!("%{}", self.temps.len()),
        };
        self.temps.insert(temp, name.clone());
        name
    }

    fn buffer(&mut self, id: BufferId) -> String {
        if !self.buffers.contains_key(&id) {
            let name = self.unique(&self.nest.symbols.buffer(id).name);
            self.buffers.insert(id, name);
        }
        self.buffers[&id].clone()
    }

    fn temp(&self, temp: Temp) -> &str {
        self.temps.get(&temp).map_or("?", String::as_str)
    }

    fn index(&self, index: &Index) -> String {
        index.substitute(&mut |temp| risec_rise::Poly::var(Named(*temp, self.temp(*temp)))).to_string()
    }

    fn block(&mut self, block: &[Statement], depth: usize) {
        // Beside other loops, copies only fill and empty an accumulator, which no strategy arranged.
        let symbols = &self.nest.symbols;
        let is_copy = |inner: &Loop| symbols.name(inner.counter).is_some_and(|name| &**name == "copy");
        let hides_copies = self.detail == Detail::Outline
            && any(block, &mut |statement| matches!(statement, Statement::Loop(inner) if !is_copy(inner)));
        for statement in block {
            if !matches!(statement, Statement::Loop(inner) if hides_copies && is_copy(inner)) {
                deep(|| self.statement(statement, depth));
            }
        }
    }

    fn statement(&mut self, statement: &Statement, depth: usize) {
        let is_outline = self.detail == Detail::Outline;
        match statement {
            Statement::Loop(inner) => {
                let kind = match inner.kind {
                    LoopKind::Sequential => "for",
                    LoopKind::Unrolled => "unrolled",
                    LoopKind::Parallel => "parallel",
                    LoopKind::Vector => "vector",
                };
                let counter = self.declare(inner.counter);
                self.line(
                    depth,
                    &format!("{kind} {counter} in {}..{}", self.index(&inner.start), self.index(&inner.end)),
                );
                self.block(&inner.body, depth + 1);
                if let Some(count) =
                    self.nest.symbols.name(inner.counter).and_then(|name| self.taken.get_mut(&**name))
                {
                    *count -= 1;
                }
            }
            Statement::Allocate(id) => {
                let buffer = self.nest.symbols.buffer(*id);
                if !is_outline || self.arrays.contains(id) {
                    let home =
                        if matches!(buffer.storage, Storage::Registers(_)) { "registers" } else { "buffer" };
                    let (name, element) = (self.buffer(*id), element_name(buffer.element));
                    self.line(depth, &format!("{home} {name}: {element}[{}]", self.index(&buffer.length)));
                }
            }
            Statement::Branch { then, otherwise, .. } if is_outline => {
                // The other arm of a guarded fold only copies.
                let computes = |inner: &Statement| matches!(inner, Statement::Let(_, Expression::Pure(_)));
                self.block(then, depth);
                if any(otherwise, &mut |inner| computes(inner)) {
                    self.block(otherwise, depth);
                }
            }
            _ if is_outline => {}
            Statement::Branch { condition, then, otherwise } => {
                self.line(depth, &format!("if {}", self.condition(condition)));
                self.block(then, depth + 1);
                if !otherwise.is_empty() {
                    self.line(depth, "else");
                    self.block(otherwise, depth + 1);
                }
            }
            Statement::Let(temp, expression) => {
                let ty = self.nest.symbols.ty(*temp);
                let (value, name) = (self.expression(expression, ty.element), self.declare(*temp));
                self.line(depth, &format!("{name}: {} = {value}", type_name(ty)));
            }
            Statement::Store(place, temp, mask) => {
                let place = self.place(place, mask);
                self.line(depth, &format!("{place} = {}", self.temp(*temp)));
            }
            Statement::Prefetch(place) => {
                let place = self.place(place, &Mask::All);
                self.line(depth, &format!("prefetch {place}"));
            }
            Statement::Fail(fault) => {
                self.line(depth, &format!("fail {:?}", self.nest.faults[*fault as usize].message))
            }
        }
    }

    fn condition(&self, condition: &Condition) -> String {
        match condition {
            Condition::Flag(flag) => self.temp(*flag).to_owned(),
            Condition::Bounds(bounds) => bounds
                .iter()
                .map(|bound| format!("{} >= 0", self.index(bound)))
                .collect::<Vec<_>>()
                .join(" and "),
        }
    }

    fn place(&mut self, place: &Place, mask: &Mask) -> String {
        let lanes = match mask {
            Mask::All => String::new(),
            Mask::Below(count) => format!("; first {}", self.index(count)),
            Mask::Flags(flags) => format!("; where {}", self.temp(*flags)),
        };
        format!("{}[{}{lanes}]", self.buffer(place.buffer), self.index(&place.offset))
    }

    fn expression(&mut self, expression: &Expression, element: Element) -> String {
        match expression {
            Expression::Index(index) => self.index(index),
            Expression::Load(place, mask) => self.place(place, mask),
            Expression::Gather(place, indices, mask) => {
                format!("gather({}, {})", self.place(place, mask), self.temp(*indices))
            }
            Expression::Pure(Operation::Constant(bits)) => match element {
                Element::F32 => format!("{:?}", f32::from_bits(*bits as u32)),
                Element::F64 => format!("{:?}", f64::from_bits(*bits)),
                _ => (*bits as i64).to_string(),
            },
            Expression::Pure(operation) => {
                let mut operands = Vec::new();
                map_operands(operation, |temp| {
                    operands.push(self.temp(temp).to_owned());
                    temp
                });
                let name = match operation {
                    Operation::Unary(operator, _) => format!("{operator:?}"),
                    Operation::Binary(operator, ..) => format!("{operator:?}"),
                    Operation::Declared(declared, _) => declared.name(),
                    Operation::Compare(comparison, ..) => format!("{comparison:?}"),
                    _ => format!("{operation:?}").chars().take_while(|letter| *letter != '(').collect(),
                };
                match operation {
                    Operation::Extract(_, lane) => operands.push(lane.to_string()),
                    Operation::Shuffle(.., lanes) => operands.push(format!("{lanes:?}")),
                    _ => {}
                }
                format!("{}{}({})", name[..1].to_lowercase(), &name[1..], operands.join(", "))
            }
        }
    }
}

/// A temporary that prints as its name, and sorts outermost first.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Named<'a>(Temp, &'a str);

impl std::fmt::Display for Named<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(self.1)
    }
}

fn element_name(element: Element) -> String {
    format!("{element:?}").to_lowercase()
}

fn type_name(ty: Type) -> String {
    if ty.lanes == 1 {
        element_name(ty.element)
    } else {
        format!("{}x{}", element_name(ty.element), ty.lanes)
    }
}
