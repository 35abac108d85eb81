//! The loop IR: structured loops over flat buffers, with indices kept as polynomials.
//!
//! A temporary is defined once. All that changes lives in buffers, the small ones of which end
//! in registers. Within a scope, a temporary's number is above those of the enclosing scopes.

use std::sync::Arc;

pub use risec_backend::ir::{Binary, Comparison, Element, Operation, Type, Unary, Value as Temp};
use risec_rise::{Diagnostic, Name, Poly, deep};

/// A polynomial in loop counters, open sizes and `i64` temporaries. It never overflows.
pub type Index = Poly<Temp>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BufferId(pub u32);

#[derive(Clone, Debug)]
pub struct Buffer {
    pub name: Name,
    pub element: Element,
    pub length: Index,
    pub storage: Storage,
}

#[derive(Clone, Debug)]
pub enum Storage {
    Input,
    Output,
    Table(Arc<[u8]>),
    Scratch,
    Registers(Vec<Chunk>),
}

/// The elements of a buffer that one register holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Chunk {
    pub offset: i64,
    pub count: i64,
    pub lanes: u8,
    /// The lanes from this one up are never read.
    pub live: i64,
}

impl Chunk {
    pub fn holds(&self, offset: i64) -> bool {
        (self.offset..self.offset + self.count).contains(&offset)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub buffer: BufferId,
    pub offset: Index,
}

/// The lanes that take part in an access. A lane that a load leaves out holds anything.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Mask {
    All,
    Below(Index),
    Flags(Temp),
}

#[derive(Clone, Debug)]
pub enum Expression {
    /// An operation that touches neither memory nor a variable.
    Pure(Operation),
    Index(Index),
    Load(Place, Mask),
    Gather(Place, Temp, Mask),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoopKind {
    Sequential,
    Unrolled,
    Parallel,
    /// Has constant bounds, and no vector or parallel loop inside.
    Vector,
}

#[derive(Clone, Debug)]
pub struct Loop {
    pub kind: LoopKind,
    pub counter: Temp,
    pub start: Index,
    pub end: Index,
    pub body: Block,
    /// Whether its edges have been split off already.
    pub partitioned: bool,
}

impl Loop {
    pub fn trips(&self) -> Option<i64> {
        (&self.end - &self.start).as_constant()
    }
}

#[derive(Clone, Debug)]
pub enum Condition {
    /// None of these is negative.
    Bounds(Vec<Index>),
    Flag(Temp),
}

pub type Block = Vec<Statement>;

#[derive(Clone, Debug)]
pub enum Statement {
    Let(Temp, Expression),
    Store(Place, Temp, Mask),
    /// A hint that a place will be read. It never faults, wherever it points.
    Prefetch(Place),
    /// The buffer lives for the rest of this block.
    Allocate(BufferId),
    Loop(Loop),
    Branch {
        condition: Condition,
        then: Block,
        otherwise: Block,
    },
    /// Stops with one of the nest's faults.
    Fail(u32),
}

/// The types and names of all temporaries and buffers.
#[derive(Clone, Debug, Default)]
pub struct Symbols {
    temps: Vec<(Type, Option<Name>)>,
    buffers: Vec<Buffer>,
}

impl Symbols {
    pub fn new_temp(&mut self, ty: Type) -> Temp {
        self.temps.push((ty, None));
        Temp(self.temps.len() as u32 - 1)
    }

    pub fn new_counter(&mut self, name: Name) -> Temp {
        self.temps.push((Type::WORD, Some(name)));
        Temp(self.temps.len() as u32 - 1)
    }

    pub fn renew_temp(&mut self, temp: Temp) -> Temp {
        self.temps.push(self.temps[temp.0 as usize].clone());
        Temp(self.temps.len() as u32 - 1)
    }

    pub fn ty(&self, temp: Temp) -> Type {
        self.temps[temp.0 as usize].0
    }

    pub fn widen(&mut self, temp: Temp, lanes: u8) {
        self.temps[temp.0 as usize].0.lanes = lanes;
    }

    pub fn name(&self, temp: Temp) -> Option<&Name> {
        self.temps[temp.0 as usize].1.as_ref()
    }

    pub fn new_buffer(&mut self, buffer: Buffer) -> BufferId {
        self.buffers.push(buffer);
        BufferId(self.buffers.len() as u32 - 1)
    }

    pub fn buffer(&self, id: BufferId) -> &Buffer {
        &self.buffers[id.0 as usize]
    }

    pub fn buffer_mut(&mut self, id: BufferId) -> &mut Buffer {
        &mut self.buffers[id.0 as usize]
    }
}

/// A whole program as loops.
#[derive(Clone, Debug)]
pub struct Nest {
    pub symbols: Symbols,
    /// The entry point's arguments are these open sizes, and then `arguments`.
    pub sizes: Vec<Temp>,
    /// The inputs, then the outputs.
    pub arguments: Vec<BufferId>,
    pub body: Block,
    pub faults: Vec<Diagnostic>,
}

pub fn scalar(element: Element) -> Type {
    Type { element, lanes: 1 }
}

pub fn bytes_of(element: Element) -> i64 {
    match element {
        Element::Bool | Element::I8 | Element::U8 => 1,
        Element::I16 | Element::U16 => 2,
        Element::I32 | Element::U32 | Element::F32 => 4,
        Element::I64 | Element::U64 | Element::F64 => 8,
    }
}

pub fn is_float(element: Element) -> bool {
    matches!(element, Element::F32 | Element::F64)
}

/// An integer as a constant of `element`, wrapped to fit.
pub fn integer(value: i64, element: Element) -> Operation {
    Operation::Constant(value as u64 & (u64::MAX >> (64 - 8 * bytes_of(element))))
}

/// A pure operation on other operands.
pub fn map_operands(operation: &Operation, mut map: impl FnMut(Temp) -> Temp) -> Operation {
    use Operation::*;
    match operation {
        Unary(operator, x) => Unary(*operator, map(*x)),
        Binary(operator, x, y) => Binary(*operator, map(*x), map(*y)),
        Fma(x, y, z) => Fma(map(*x), map(*y), map(*z)),
        Declared(declared, operands) => Declared(*declared, operands.iter().map(|x| map(*x)).collect()),
        Compare(comparison, x, y) => Compare(*comparison, map(*x), map(*y)),
        Select(condition, x, y) => Select(map(*condition), map(*x), map(*y)),
        Cast(x) => Cast(map(*x)),
        Bitcast(x) => Bitcast(map(*x)),
        Splat(x) => Splat(map(*x)),
        LanesBelow(x) => LanesBelow(map(*x)),
        Any(x) => Any(map(*x)),
        Extract(x, lane) => Extract(map(*x), *lane),
        Insert(x, lane, y) => Insert(map(*x), *lane, map(*y)),
        Shuffle(x, y, lanes) => Shuffle(map(*x), map(*y), lanes.clone()),
        _ => operation.clone(),
    }
}

impl Statement {
    pub fn guard(bounds: Vec<Index>, then: Block) -> Self {
        Self::Branch { condition: Condition::Bounds(bounds), then, otherwise: Vec::new() }
    }

    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        let both = match self {
            Self::Loop(inner) => [Some(&inner.body), None],
            Self::Branch { then, otherwise, .. } => [Some(then), Some(otherwise)],
            _ => [None, None],
        };
        both.into_iter().flatten()
    }

    pub fn blocks_mut(&mut self) -> impl Iterator<Item = &mut Block> {
        let both = match self {
            Self::Loop(inner) => [Some(&mut inner.body), None],
            Self::Branch { then, otherwise, .. } => [Some(then), Some(otherwise)],
            _ => [None, None],
        };
        both.into_iter().flatten()
    }

    /// The memory that this reads, writes or prefetches itself.
    pub fn access(&self) -> Option<(&Place, &Mask)> {
        match self {
            Self::Let(_, Expression::Load(place, mask) | Expression::Gather(place, _, mask))
            | Self::Store(place, _, mask) => Some((place, mask)),
            Self::Prefetch(place) => Some((place, &Mask::All)),
            _ => None,
        }
    }

    /// Visits the polynomials of this statement, but not of those nested in it.
    pub fn each_index(&self, mut visit: impl FnMut(&Index)) {
        if let Some((place, mask)) = self.access() {
            visit(&place.offset);
            if let Mask::Below(count) = mask {
                visit(count);
            }
        }
        match self {
            Self::Let(_, Expression::Index(index)) => visit(index),
            Self::Loop(inner) => [&inner.start, &inner.end].into_iter().for_each(visit),
            Self::Branch { condition: Condition::Bounds(bounds), .. } => bounds.iter().for_each(visit),
            _ => {}
        }
    }

    /// Visits the temporaries that this statement uses, but not those nested in it.
    pub fn each_use(&self, mut visit: impl FnMut(Temp)) {
        self.each_index(|index| {
            index.any_var(&mut |temp| {
                visit(*temp);
                false
            });
        });
        if let Some((_, Mask::Flags(flags))) = self.access() {
            visit(*flags);
        }
        match self {
            Self::Let(_, Expression::Pure(operation)) => {
                map_operands(operation, |temp| {
                    visit(temp);
                    temp
                });
            }
            Self::Let(_, Expression::Gather(_, temp, _))
            | Self::Store(_, temp, _)
            | Self::Branch { condition: Condition::Flag(temp), .. } => visit(*temp),
            _ => {}
        }
    }
}

/// Visits every statement, each before those nested in it.
pub fn walk<'a>(block: &'a [Statement], visit: &mut impl FnMut(&'a Statement)) {
    for statement in block {
        visit(statement);
        statement.blocks().for_each(|inner| deep(|| walk(inner, visit)));
    }
}

pub fn any(block: &[Statement], test: &mut impl FnMut(&Statement) -> bool) -> bool {
    block.iter().any(|statement| test(statement) || statement.blocks().any(|inner| deep(|| any(inner, test))))
}
