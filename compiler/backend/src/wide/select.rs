//! Instruction selection: the state, and the ways to add an instruction and to get an operand.
//!
//! A load or scalar comparison with one use, and no effect or branch before that use, is deferred:
//! its user takes it as a memory operand or as flags if it can.

use iced_x86::Mnemonic;
use regalloc2::{Operand, PRegSet, VReg};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::forms;
use super::machine::{Action, Argument, Base, BasicBlock, Machine, Memory, Program, Step, Width};
use crate::ir::Type;
use crate::link::Symbols;
use crate::ssa::{BlockId, Function, Node, Op};
use crate::target::Target;

/// What selection knows about a node.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub register: Option<VReg>,
    /// The uses that have not been selected yet.
    pub remaining: u32,
    /// How many loops lie around it.
    depth: u32,
    /// Nodes have the same stretch if no effect or branch lies between them.
    stretch: u32,
    is_used_elsewhere: bool,
}

pub struct Selector<'a> {
    pub source: &'a Function,
    pub symbols: &'a Symbols,
    pub program: Program,
    pub usage: Vec<Usage>,
    pub parameters: Vec<VReg>,
    pub loop_depth: u32,
    pub is_cold: bool,
    pooled: FxHashMap<Vec<u8>, i32>,
}

pub fn select(source: &Function, target: Target, symbols: &Symbols) -> Program {
    let mut usage = vec![Usage::default(); source.definitions.len()];
    survey(source, BlockId::ENTRY, 0, &mut 0, &mut usage);
    let blocks = vec![BasicBlock::default()];
    let program = Program {
        target,
        steps: Vec::new(),
        blocks,
        virtual_registers: 0,
        pool: Vec::new(),
        parked_bytes: 0,
    };
    let pooled = FxHashMap::default();
    let mut selector = Selector {
        source,
        symbols,
        program,
        usage,
        parameters: Vec::new(),
        loop_depth: 0,
        is_cold: false,
        pooled,
    };
    selector.function();
    selector.program
}

fn survey(source: &Function, block: BlockId, depth: u32, stretch: &mut u32, usage: &mut [Usage]) {
    for &node in &source[block].nodes {
        let op = source[node].op;
        (usage[node.index()].depth, usage[node.index()].stretch) = (depth, *stretch);
        let is_loop = matches!(op, Op::Loop(_));
        for input in source[node].inputs() {
            let input = &mut usage[input.index()];
            input.remaining += 1;
            input.is_used_elsewhere |= is_loop || input.stretch != *stretch;
        }
        for inner in op.blocks() {
            let depth = depth + u32::from(is_loop);
            for &join in &source[inner].joins {
                usage[join.index()].depth = depth;
                for input in source[join].inputs() {
                    usage[input.index()].remaining += 1;
                    usage[input.index()].is_used_elsewhere = true;
                }
            }
            *stretch += 1;
            survey(source, inner, depth, stretch, usage);
            *stretch += 1;
        }
        *stretch += u32::from(op.has_effect() || matches!(op, Op::Call(_)));
    }
}

impl Selector<'_> {
    pub fn ty(&self, node: Node) -> Type {
        self.source[node].ty
    }

    pub fn has_avx512(&self) -> bool {
        self.program.target == Target::Avx512
    }

    pub fn can_defer(&self, node: Node) -> bool {
        let (definition, usage) = (self.source[node], self.usage[node.index()]);
        // Leaving out words and comparisons of `Bool` keeps chains of deferred nodes short.
        let suits = match definition.op {
            Op::Load(_) | Op::Broadcast(_) | Op::Unpark(_) => {
                definition.ty.in_vector_register() && definition.operands[2] == Node::NONE
            }
            Op::Compare(_) => !definition.ty.is_vector() && self.ty(definition.operands[0]) != Type::BOOL,
            _ => false,
        };
        suits && usage.remaining == 1 && !usage.is_used_elsewhere
    }

    /// Whether a node is a constant or is deferred.
    pub fn is_pending(&self, node: Node) -> bool {
        self.usage[node.index()].register.is_none()
    }

    /// Whether this use of a register is its last, so that overwriting it needs no copy.
    pub fn dies(&self, node: Node) -> bool {
        let usage = self.usage[node.index()];
        !self.is_pending(node) && usage.remaining == 1 && usage.depth == self.loop_depth
    }

    pub fn register(&mut self, node: Node) -> VReg {
        match self.usage[node.index()].register {
            Some(register) => register,
            None if self.source[node].op.is_constant() => self.constant(node),
            None => self.define(node),
        }
    }

    /// A node in a register of its type's width.
    pub fn argument(&mut self, node: Node) -> Argument {
        Argument::Register(self.register(node), Width::of(self.ty(node)))
    }

    pub fn fresh(&mut self, width: Width) -> VReg {
        self.program.virtual_registers += 1;
        VReg::new(self.program.virtual_registers - 1, width.class())
    }

    pub fn push(&mut self, operands: impl IntoIterator<Item = Operand>, action: Action) {
        let operands = operands.into_iter().collect();
        self.program.steps.push(Step { operands, clobbers: PRegSet::empty(), action });
    }

    /// Adds an instruction. `written` describes its first argument, and it reads the others.
    pub fn instruction(&mut self, written: &[Operand], machine: Machine) {
        let sources = &machine.arguments[written.len().min(1)..];
        let read = sources.iter().flat_map(Argument::registers).chain(machine.mask).map(Operand::reg_use);
        let operands: SmallVec<[Operand; 5]> = written.iter().copied().chain(read).collect();
        self.push(operands, Action::Run(smallvec![machine]));
    }

    /// An instruction that writes no register.
    pub fn effect(&mut self, mnemonic: Mnemonic, arguments: &[Argument]) {
        self.instruction(&[], Machine::new(mnemonic, arguments));
    }

    fn with_result(&mut self, mnemonic: Mnemonic, width: Width, sources: &[Argument]) -> (VReg, Machine) {
        let result = self.fresh(width);
        let mut machine = Machine::new(mnemonic, sources);
        machine.arguments.insert(0, Argument::Register(result, width));
        (result, machine)
    }

    /// An instruction whose first argument is its result.
    pub fn compute(&mut self, mnemonic: Mnemonic, width: Width, sources: &[Argument]) -> VReg {
        self.compute_masked(mnemonic, width, sources, None, false)
    }

    pub fn compute_masked(
        &mut self,
        mnemonic: Mnemonic,
        width: Width,
        sources: &[Argument],
        mask: Option<VReg>,
        zeroes: bool,
    ) -> VReg {
        let (result, machine) = self.with_result(mnemonic, width, sources);
        self.instruction(&[Operand::reg_def(result)], Machine { mask, zeroes, ..machine });
        result
    }

    /// An instruction that overwrites its first source.
    pub fn update(&mut self, mnemonic: Mnemonic, width: Width, old: VReg, sources: &[Argument]) -> VReg {
        let (result, machine) = self.with_result(mnemonic, width, sources);
        self.instruction(&[Operand::reg_reuse_def(result, 1), Operand::reg_use(old)], machine);
        result
    }

    /// Like `compute`, on nodes. The last may come from memory.
    pub fn apply(&mut self, mnemonic: Mnemonic, width: Width, nodes: &[Node], immediate: Option<u8>) -> VReg {
        let sources = self.sources(mnemonic, width, nodes, immediate);
        self.compute(mnemonic, width, &sources)
    }

    /// Like `update`, on nodes. The last may come from memory.
    pub fn apply_to(&mut self, mnemonic: Mnemonic, old: Node, nodes: &[Node], immediate: Option<u8>) -> VReg {
        let (width, old) = (Width::of(self.ty(old)), self.register(old));
        let sources = self.sources(mnemonic, width, nodes, immediate);
        self.update(mnemonic, width, old, &sources)
    }

    /// The arguments after a first one of this width, with the last node in memory if it can be.
    pub fn sources(
        &mut self,
        mnemonic: Mnemonic,
        width: Width,
        nodes: &[Node],
        immediate: Option<u8>,
    ) -> SmallVec<[Argument; 4]> {
        let (&last, leading) = nodes.split_last().expect("an instruction has a source");
        let mut arguments: SmallVec<[Argument; 4]> = smallvec![Argument::Register(VReg::invalid(), width)];
        arguments.extend(leading.iter().map(|&node| self.argument(node)));
        arguments.push(Argument::Immediate(0));
        arguments.extend(immediate.map(|immediate| Argument::Immediate(immediate.into())));
        arguments[nodes.len()] = self.flexible(mnemonic, &mut arguments, nodes.len(), last);
        arguments.remove(0);
        arguments
    }

    /// A node as the argument at `position`: in memory if it is there and the instruction allows.
    pub fn flexible(
        &mut self,
        mnemonic: Mnemonic,
        arguments: &mut [Argument],
        position: usize,
        node: Node,
    ) -> Argument {
        let (ty, has_avx512) = (self.ty(node), self.has_avx512());
        let mut takes = |memory: Memory| {
            arguments[position] = Argument::Memory(memory);
            forms::matching(mnemonic, arguments).any(|form| has_avx512 || !form.is_evex)
        };
        let whole = Memory::at(Base::Pool, 0, ty.bytes());
        let element = Memory { bytes: ty.element.bytes(), fills: Some(ty.bytes().max(16)), ..whole };
        let found = match self.source[node].op {
            _ if !self.is_pending(node) => None,
            Op::Load(access) => Some(self.memory(access, node)).filter(|memory| takes(*memory)),
            Op::Unpark(slot) => Some(self.parking(slot, ty.bytes())).filter(|memory| takes(*memory)),
            Op::Broadcast(access) => Some(Memory { fills: element.fills, ..self.memory(access, node) })
                .filter(|memory| takes(*memory)),
            op if op.is_constant() && ty.in_vector_register() => {
                let padded = Memory { bytes: ty.bytes().max(16), ..whole };
                let shapes = [element, whole, padded];
                let mut shapes = shapes.into_iter().skip(usize::from(matches!(op, Op::Lanes(_))));
                shapes.find(|shape| takes(*shape)).map(|shape| {
                    let bytes = self.source.constant_bytes(node).unwrap_or_default();
                    let bytes = bytes.into_iter().cycle().take(shape.bytes).collect();
                    Memory { fills: shape.fills, ..self.pooled(bytes) }
                })
            }
            _ => None,
        };
        found.map_or_else(|| self.argument(node), Argument::Memory)
    }

    /// A constant in memory, aligned to its size.
    pub fn pooled(&mut self, bytes: Vec<u8>) -> Memory {
        let (size, pool) = (bytes.len(), &mut self.program.pool);
        let offset = *self.pooled.entry(bytes).or_insert_with_key(|bytes| {
            pool.resize(pool.len().next_multiple_of(size), 0);
            pool.extend(bytes);
            (pool.len() - size) as i32
        });
        Memory::at(Base::Pool, offset, size)
    }
}
