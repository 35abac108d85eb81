//! From optimised loops to the back ends' IR: indices become arithmetic, buffers become addresses
//! or variables, and each parallel loop becomes a function.

mod access;
mod task;

use risec_backend::ir as machine;
use risec_rise::{Atom, deep};
use rustc_hash::FxHashMap;

use crate::facts::Facts;
use crate::ir::{
    Binary, BufferId, Comparison, Condition, Element, Expression, Index, LoopKind, Nest, Operation,
    Statement, Storage, Temp, Type, bytes_of, integer, map_operands, scalar,
};

/// Every buffer starts on a cache line.
const ALIGNMENT: i64 = 64;

pub struct Emitted {
    pub module: machine::Module,
    /// The scratch bytes of the entry point, and those of a thread in its most demanding tasks.
    pub scratch_bytes: [Index; 2],
}

pub fn emit(nest: &Nest) -> Emitted {
    let mut module = machine::Module::default();
    module.functions.push(machine::Function::default());
    let mut entry = Emitter::new(nest, &mut module, "main");
    entry.receive(&nest.sizes, &nest.arguments);
    entry.append(&nest.body);
    let (function, scratch_bytes) = entry.finish();
    module.functions[0] = function;
    Emitted { module, scratch_bytes }
}

/// Builds one function.
struct Emitter<'a> {
    nest: &'a Nest,
    module: &'a mut machine::Module,
    function: machine::Function,
    values: FxHashMap<Temp, machine::Value>,
    pointers: FxHashMap<BufferId, machine::Value>,
    /// The variable of each register buffer's first chunk. The others follow it.
    registers: FxHashMap<BufferId, u32>,
    scratch_in_use: Index,
    scratch_bytes: [Index; 2],
}

impl<'a> Emitter<'a> {
    fn new(nest: &'a Nest, module: &'a mut machine::Module, name: &str) -> Self {
        let function = machine::Function { name: name.to_owned(), ..Default::default() };
        let (values, pointers, registers) = Default::default();
        let (scratch_in_use, scratch_bytes) = (0.into(), [0.into(), 0.into()]);
        Self { nest, module, function, values, pointers, registers, scratch_in_use, scratch_bytes }
    }

    fn finish(self) -> (machine::Function, [Index; 2]) {
        (self.function, self.scratch_bytes)
    }

    fn push(&mut self, statement: machine::Statement) {
        self.function.body.push(statement);
    }

    fn new_value(&mut self, ty: Type) -> machine::Value {
        self.function.values.push(ty);
        machine::Value(self.function.values.len() as u32 - 1)
    }

    fn define(&mut self, ty: Type, operation: Operation) -> machine::Value {
        let value = self.new_value(ty);
        self.push(machine::Statement::Let(value, operation));
        value
    }

    fn word(&mut self, operation: Operation) -> machine::Value {
        self.define(Type::WORD, operation)
    }

    fn constant(&mut self, value: i64) -> machine::Value {
        self.word(integer(value, Element::I64))
    }

    fn combine(&mut self, operator: Binary, left: machine::Value, right: machine::Value) -> machine::Value {
        self.define(self.function.values[left.0 as usize], Operation::Binary(operator, left, right))
    }

    fn nested(&mut self, block: &[Statement]) -> machine::Block {
        let (outer, scratch_in_use) = (std::mem::take(&mut self.function.body), self.scratch_in_use.clone());
        deep(|| self.append(block));
        self.scratch_in_use = scratch_in_use;
        std::mem::replace(&mut self.function.body, outer)
    }

    fn append(&mut self, block: &[Statement]) {
        for statement in block {
            match statement {
                Statement::Let(temp, expression) => {
                    let value = self.expression(expression, self.nest.symbols.ty(*temp));
                    self.values.insert(*temp, value);
                }
                Statement::Store(place, temp, mask) => self.store(place, *temp, mask),
                Statement::Prefetch(place) => {
                    let address = self.address(place);
                    self.push(machine::Statement::Prefetch(address));
                }
                Statement::Allocate(buffer) => self.allocate(*buffer),
                Statement::Loop(inner) if inner.kind == LoopKind::Parallel => self.parallel(inner),
                Statement::Loop(inner) => {
                    let (start, end) = (self.index(&inner.start), self.index(&inner.end));
                    self.counted(inner.counter, [start, end], &inner.body);
                }
                Statement::Branch { condition, then, otherwise } => {
                    let condition = self.condition(condition);
                    let (then, otherwise) = (self.nested(then), self.nested(otherwise));
                    self.push(machine::Statement::If { condition, then, otherwise });
                }
                Statement::Fail(fault) => self.push(machine::Statement::Fail(fault + 1)),
            }
        }
    }

    fn counted(&mut self, temp: Temp, [start, end]: [machine::Value; 2], body: &[Statement]) {
        let counter = self.new_value(Type::WORD);
        self.values.insert(temp, counter);
        let body = self.nested(body);
        self.push(machine::Statement::For { counter, start, end, body });
    }

    fn expression(&mut self, expression: &Expression, ty: Type) -> machine::Value {
        match expression {
            Expression::Pure(Operation::Cast(same)) if self.nest.symbols.ty(*same) == ty => self.values[same],
            Expression::Pure(operation) => {
                self.define(ty, map_operands(operation, |temp| self.values[&temp]))
            }
            Expression::Index(index) if let Some(value) = index.as_constant() => {
                self.define(ty, integer(value, ty.element))
            }
            Expression::Index(index) => {
                let word = self.index(index);
                if ty == Type::WORD { word } else { self.define(ty, Operation::Cast(word)) }
            }
            Expression::Load(place, mask) => self.load(place, mask, ty),
            Expression::Gather(place, indices, mask) => {
                let (address, mask) = (self.address(place), self.mask(mask, ty.lanes));
                self.define(ty, Operation::Gather { address, indices: self.values[indices], mask })
            }
        }
    }

    /// Sums outer monomials first, so that the back end can hoist a prefix out of each loop.
    fn index(&mut self, index: &Index) -> machine::Value {
        let mut sum = None;
        for (factors, coefficient) in index.terms() {
            let mut term = self.monomial(factors);
            if coefficient != 1 {
                let scale = self.constant(coefficient);
                term = self.combine(Binary::Mul, term, scale);
            }
            sum = Some(sum.map_or(term, |sum| self.combine(Binary::Add, sum, term)));
        }
        match (sum, index.constant_term()) {
            (Some(sum), 0) => sum,
            (sum, constant) => {
                let constant = self.constant(constant);
                sum.map_or(constant, |sum| self.combine(Binary::Add, sum, constant))
            }
        }
    }

    fn monomial(&mut self, factors: &[Atom<Temp>]) -> machine::Value {
        let values: Vec<_> = factors.iter().map(|atom| self.atom(atom)).collect();
        values[1..].iter().fold(values[0], |product, factor| self.combine(Binary::Mul, product, *factor))
    }

    fn atom(&mut self, atom: &Atom<Temp>) -> machine::Value {
        let (operator, left, right) = match atom {
            Atom::Var(temp) => return self.values[temp],
            Atom::Min(arms) => (Binary::Min, &arms[0], arms[1].clone()),
            // A divisor is a length. Where it is 0 the quotient is not used, but must not trap.
            Atom::Div(parts) => (Binary::Div, &parts[0], parts[1].maximum(&1.into())),
        };
        let (left, right) = (self.index(left), self.index(&right));
        self.combine(operator, left, right)
    }

    fn condition(&mut self, condition: &Condition) -> machine::Value {
        let bounds = match condition {
            Condition::Flag(flag) => return self.values[flag],
            Condition::Bounds(bounds) => bounds,
        };
        let mut all = None;
        for bound in bounds {
            let (limit, rest) = (bound.constant_term(), bound - bound.constant_term());
            let (low, high) = if rest.terms().all(|(_, coefficient)| coefficient < 0) {
                (self.index(&-rest), self.constant(limit))
            } else {
                (self.constant(-limit), self.index(&rest))
            };
            let holds = self.define(scalar(Element::Bool), Operation::Compare(Comparison::Le, low, high));
            all = Some(all.map_or(holds, |all| self.combine(Binary::And, all, holds)));
        }
        all.unwrap_or_else(|| self.define(scalar(Element::Bool), Operation::Constant(1)))
    }

    fn allocate(&mut self, id: BufferId) {
        let buffer = self.nest.symbols.buffer(id);
        if let Storage::Registers(chunks) = &buffer.storage {
            self.registers.insert(id, self.function.variables.len() as u32);
            for chunk in chunks {
                let (variable, ty) = (
                    self.function.variables.len() as u32,
                    Type { element: buffer.element, lanes: chunk.lanes },
                );
                self.function.variables.push(ty);
                // Without this, a partly written register would seem to be live from the last iteration.
                let zero = self.define(ty, Operation::Constant(0));
                self.push(machine::Statement::Set(machine::Variable(variable), zero));
            }
            return;
        }
        let pointer = self.reserve(&(&buffer.length * bytes_of(buffer.element)));
        self.pointers.insert(id, pointer);
    }

    /// Takes scratch memory for the rest of the block.
    fn reserve(&mut self, bytes: &Index) -> machine::Value {
        let (scratch, offset) =
            (self.word(Operation::Parameter(machine::Parameter::Scratch)), self.scratch_in_use.clone());
        self.scratch_in_use = &offset + &(bytes.div_ceil(&ALIGNMENT.into()) * ALIGNMENT);
        self.scratch_bytes[0] = self.larger(&self.scratch_bytes[0], &self.scratch_in_use);
        let offset = self.index(&offset);
        self.combine(Binary::Add, scratch, offset)
    }

    fn larger(&self, left: &Index, right: &Index) -> Index {
        Facts::about_sizes(&self.nest.sizes).maximum(left.clone(), right.clone())
    }
}
