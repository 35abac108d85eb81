//! From machine-level loops to optimised SSA, in one pass: values are split into registers,
//! variables become SSA values, and the builder folds, shares and hoists what it is given.

mod address;
mod arithmetic;
mod builder;
mod convert;
mod division;
mod effects;
mod float;
mod lanes;
mod maths;
mod memory;
mod operations;

use builder::Builder;
use effects::Effects;
use lanes::Registers;

use crate::ir::{self, Comparison, Operation, Parameter, Statement, Type, Value, Variable};
use crate::ssa::{self, Node, Op};
use crate::target::Target;

/// Optimises a verified function for a target.
pub fn lower(source: &ir::Function, target: Target) -> ssa::Function {
    let mut lowering = Lowering {
        source,
        builder: Builder::new(&source.name, target),
        values: vec![None; source.values.len()],
        variables: Vec::new(),
    };
    lowering.variables = source.variables.iter().map(|&ty| lowering.constant(ty, 0).registers).collect();
    lowering.block(&source.body);
    let mut function = lowering.builder.function;
    ssa::prune(&mut function);
    ssa::allot_registers(&mut function, target);
    ssa::prune(&mut function);
    function
}

/// A value in registers.
#[derive(Clone)]
struct Lowered<'a> {
    /// The value's type, or for a `Bool` vector the type of the vectors that it can mask.
    shape: Type,
    registers: Registers,
    /// For a mask that is cheaper to make again in another shape than to convert, how.
    recipe: Option<&'a Operation>,
}

struct Lowering<'a> {
    source: &'a ir::Function,
    builder: Builder,
    values: Vec<Option<Lowered<'a>>>,
    variables: Vec<Registers>,
}

impl<'a> Lowering<'a> {
    fn lowered(&self, value: Value) -> &Lowered<'a> {
        self.values[value.0 as usize].as_ref().expect("a verified value is in scope")
    }

    fn scalar(&self, value: Value) -> Node {
        self.lowered(value).registers[0]
    }

    fn block(&mut self, block: &'a [Statement]) {
        for statement in block {
            match statement {
                Statement::For { counter, start, end, body } => self.for_loop(*counter, *start, *end, body),
                Statement::If { condition, then, otherwise } => self.if_else(*condition, then, otherwise),
                Statement::Let(value, operation) => self.define(*value, operation),
                Statement::Set(variable, value) => {
                    let shape = self.usual_shape(self.source.variables[variable.0 as usize]);
                    self.variables[variable.0 as usize] = self.shaped(*value, shape);
                }
                Statement::Store { address, value, mask } => self.store(address, *value, *mask),
                Statement::Prefetch(address) => {
                    let place = self.place(address);
                    self.builder.prefetch(place);
                }
                Statement::Fail(status) => {
                    let always = self.builder.constant(Type::BOOL, 1);
                    return self.fail_if(always, *status);
                }
                Statement::Parallel { task, arguments, count, scratch_bytes } => {
                    self.parallel(*task, [*arguments, *count, *scratch_bytes]);
                }
            }
        }
    }

    fn fail_if(&mut self, condition: Node, status: u32) {
        let status = self.builder.word(status.into());
        self.builder.return_if(condition, status);
    }

    fn parallel(&mut self, task: u32, operands: [Value; 3]) {
        let [arguments, count, scratch_bytes] = operands.map(|operand| self.scalar(operand));
        let b = &mut self.builder;
        let runtime = b.node(Op::Parameter(Parameter::Runtime), Type::WORD, &[]);
        let status = b.append(Op::Parallel(task), Type::WORD, &[runtime, arguments, count, scratch_bytes]);
        b.invalidate_all();
        let has_failed = b.compare_bits(Comparison::Ne, status, 0);
        b.return_if(has_failed, status);
    }

    fn if_else(&mut self, condition: Value, then: &'a [Statement], otherwise: &'a [Statement]) {
        let condition = self.scalar(condition);
        match (then, otherwise) {
            ([Statement::Fail(status)], _) => {
                self.fail_if(condition, *status);
                self.block(otherwise);
            }
            (_, [Statement::Fail(status)]) => {
                let opposite = self.builder.not(condition);
                self.fail_if(opposite, *status);
                self.block(then);
            }
            _ => {
                let changed = Effects::of(&[then, otherwise]).variables;
                self.conditional(condition, &changed, |this| this.block(then), otherwise);
            }
        }
    }

    fn conditional(
        &mut self,
        condition: Node,
        changed: &[Variable],
        then: impl FnOnce(&mut Self),
        otherwise: &'a [Statement],
    ) {
        match self.builder.bits(condition) {
            Some(0) => return self.block(otherwise),
            Some(_) => return then(self),
            None => {}
        }
        let before = self.read(changed);
        let first = self.builder.open();
        then(self);
        self.builder.close();
        let when_true = self.read(changed);
        self.write(changed, before);
        let second = self.builder.open();
        self.block(otherwise);
        self.builder.close();
        self.builder.append(Op::If { then: first, otherwise: second }, Type::WORD, &[condition]);
        let arms = when_true.into_iter().zip(self.read(changed));
        let merged = arms.map(|(when_true, when_false)| self.builder.merge(first, when_true, when_false));
        let merged = merged.collect();
        self.write(changed, merged);
    }

    /// A loop is tested at its end, under a guard. Inside the guard, loads can be hoisted.
    fn for_loop(&mut self, counter: Value, start: Value, end: Value, body: &'a [Statement]) {
        let (start, end) = (self.scalar(start), self.scalar(end));
        let effects = Effects::of(&[body]);
        let changed = effects.variables.clone();
        let has_trips = self.builder.has_trips(start, end);
        let repeat = |this: &mut Self| {
            if this.builder.with_bits(ir::Binary::Add, start, 1) == end {
                this.bind_counter(counter, start);
                return this.block(body);
            }
            let counted = this.builder.open_loop(start, effects);
            this.bind_counter(counter, counted);
            let carried: Vec<Node> =
                this.read(&changed).into_iter().map(|node| this.builder.carry(node)).collect();
            this.write(&changed, carried.clone());
            this.block(body);
            let next = this.read(&changed);
            for (&carried, &next) in carried.iter().zip(&next) {
                this.builder.set_next(carried, next);
            }
            let b = &mut this.builder;
            b.close_loop(end);
            let finals = next.into_iter().map(|node| b.append(Op::Final, b.ty(node), &[node])).collect();
            this.write(&changed, finals);
        };
        self.conditional(has_trips, &changed, repeat, &[]);
    }

    fn bind_counter(&mut self, counter: Value, node: Node) {
        self.values[counter.0 as usize] = Some(Lowered::new(Type::WORD, [node]));
    }

    /// All the registers of some variables.
    fn read(&self, variables: &[Variable]) -> Vec<Node> {
        variables.iter().flat_map(|variable| &self.variables[variable.0 as usize]).copied().collect()
    }

    fn write(&mut self, variables: &[Variable], nodes: Vec<Node>) {
        let mut nodes = nodes.into_iter();
        for variable in variables {
            for (register, node) in self.variables[variable.0 as usize].iter_mut().zip(&mut nodes) {
                *register = node;
            }
        }
    }
}

impl Lowered<'_> {
    fn new(shape: Type, registers: impl IntoIterator<Item = Node>) -> Self {
        Self { shape, registers: registers.into_iter().collect(), recipe: None }
    }
}
