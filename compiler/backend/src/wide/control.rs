//! Selection for blocks, loops, branches and calls.

use iced_x86::Mnemonic;
use regalloc2::{Block, Operand, PReg, VReg};
use smallvec::smallvec;

use super::machine::{
    ARGUMENT_REGISTERS, Action, Argument, Base, BasicBlock, Condition, Machine, Memory, RAX, Symbol, VECTOR,
    Width,
};
use super::select::Selector;
use crate::ir::Comparison;
use crate::ssa::{BlockId, Definition, Node, Op};

impl Selector<'_> {
    pub fn function(&mut self) {
        self.parameters = ARGUMENT_REGISTERS.iter().map(|_| self.fresh(Width::R64)).collect();
        let arrivals = self.parameters.iter().zip(ARGUMENT_REGISTERS);
        let arrivals: Vec<Operand> =
            arrivals.map(|(&value, home)| Operand::reg_fixed_def(value, home)).collect();
        self.push(arrivals, Action::Run(smallvec![]));
        self.block(BlockId::ENTRY);
        let success = self.integer(0);
        self.push([Operand::reg_fixed_use(success, RAX)], Action::Return);
    }

    fn block(&mut self, block: BlockId) {
        for &node in &self.source[block].nodes {
            let Definition { op, operands: [first, second, ..], .. } = self.source[node];
            match op {
                Op::Loop(body) => self.repeat(body, first, second),
                Op::If { then, otherwise } => self.branch(first, then, otherwise),
                Op::ReturnIf => self.return_if(first, second),
                Op::Store(access) => self.store(access, node),
                Op::Prefetch(access) => {
                    let line = self.memory(access, node);
                    self.effect(Mnemonic::Prefetcht0, &[Argument::Memory(line)]);
                }
                _ if self.can_defer(node) => {}
                _ => _ = self.define(node),
            }
            for input in self.source[node].inputs() {
                self.usage[input.index()].remaining -= 1;
            }
        }
    }

    /// Computes a value here.
    pub fn define(&mut self, node: Node) -> VReg {
        let definition = self.source[node];
        let Definition { op, ty, operands: [first, ..] } = definition;
        let register = match op {
            Op::Parameter(parameter) => self.parameters[parameter as usize],
            Op::Hold | Op::Final => self.register(first),
            Op::Table(table) => self.address_of(Symbol::Table(self.symbols.tables[table as usize])),
            Op::Parallel(task) => self.parallel(task, definition.operands),
            Op::Call(name) => self.call_maths(name, definition),
            Op::Load(access) => self.load(access, node),
            Op::Broadcast(access) => {
                let element = self.memory(access, node);
                self.broadcast(Argument::Memory(element), ty)
            }
            Op::Park(slot) => self.park(slot, first),
            Op::Unpark(slot) => self.unpark(slot, ty),
            Op::Gather(access) => self.gather(access, node),
            Op::Bitcast => self.bitcast(first, ty),
            Op::Shuffle(list) => self.shuffle(definition, list),
            _ if Width::of(ty) == Width::R64 => self.scalar(definition),
            _ => self.vector(definition),
        };
        self.usage[node.index()].register = Some(register);
        register
    }

    fn current(&self) -> Block {
        Block::new(self.program.blocks.len() - 1)
    }

    fn connect(&mut self, from: Block, to: Block) {
        self.program.blocks[from.index()].successors.push(to);
        self.program.blocks[to.index()].predecessors.push(from);
    }

    /// Starts a block that these lead to. A branch's first successor is the one started first.
    fn start(&mut self, predecessors: &[Block], joins: &[Node]) -> Block {
        let mut parameters = Vec::new();
        for &join in joins {
            parameters.push(self.fresh(Width::of(self.ty(join))));
            self.usage[join.index()].register = parameters.last().copied();
        }
        let (first_step, is_cold) = (self.program.steps.len(), self.is_cold);
        self.program.blocks.push(BasicBlock { first_step, parameters, is_cold, ..BasicBlock::default() });
        for &predecessor in predecessors {
            self.connect(predecessor, self.current());
        }
        self.current()
    }

    /// Ends the block with a jump that passes one operand of each join.
    fn jump(&mut self, joins: &[Node], operand: usize) -> Block {
        let values = joins.iter().map(|&join| self.register(self.source[join].operands[operand])).collect();
        self.push([], Action::Jump(values));
        self.current()
    }

    fn fork(&mut self, condition: Condition) -> Block {
        self.push([], Action::Branch(condition));
        self.current()
    }

    fn repeat(&mut self, body: BlockId, next: Node, limit: Node) {
        let carried = &self.source[body].joins;
        let ahead = self.jump(carried, 0);
        let head = self.start(&[ahead], carried);
        self.program.blocks[head.index()].is_aligned = self.source[body].is_innermost;
        self.loop_depth += 1;
        self.block(body);
        let goes_on = self.compare_integers(Comparison::Ne, next, limit);
        let latch = self.fork(goes_on);
        self.start(&[latch], &[]);
        let back = self.jump(carried, 1);
        self.connect(back, head);
        self.loop_depth -= 1;
        self.start(&[latch], &[]);
    }

    fn branch(&mut self, condition: Node, then: BlockId, otherwise: BlockId) {
        let merged = &self.source[then].joins;
        let holds = self.test(condition);
        let fork = self.fork(holds);
        let was_cold = self.is_cold;
        let ends = [(then, 0), (otherwise, 1)].map(|(arm, operand)| {
            self.is_cold = was_cold || self.source[arm].is_cold;
            self.start(&[fork], &[]);
            self.block(arm);
            self.jump(merged, operand)
        });
        self.is_cold = was_cold;
        self.start(&ends, merged);
    }

    fn return_if(&mut self, condition: Node, status: Node) {
        let holds = self.test(condition);
        let fork = self.fork(holds);
        let leave = self.start(&[fork], &[]);
        self.program.blocks[leave.index()].is_cold = true;
        let status = self.register(status);
        self.push([Operand::reg_fixed_use(status, RAX)], Action::Return);
        self.start(&[fork], &[]);
    }

    fn address_of(&mut self, symbol: Symbol) -> VReg {
        let address = self.fresh(Width::R64);
        self.push([Operand::reg_def(address)], Action::Address(symbol));
        address
    }

    fn parallel(&mut self, task: u32, operands: [Node; 4]) -> VReg {
        let [runtime, arguments, count, scratch_bytes] = operands.map(|operand| self.register(operand));
        let task = self.address_of(Symbol::Function(self.symbols.functions[task as usize]));
        let hook = Argument::Memory(Memory::at(Base::Register(runtime), 0, 8));
        let hook = self.compute(Mnemonic::Mov, Width::R64, &[hook]);
        let words = [runtime, task, arguments, count, scratch_bytes];
        self.call(hook, words.into_iter().zip(ARGUMENT_REGISTERS).collect(), Width::R64, RAX)
    }

    fn call_maths(&mut self, name: &str, definition: Definition) -> VReg {
        let homes = (0..).map(|number| PReg::new(number, VECTOR));
        let arguments = definition.inputs().map(|input| self.register(input)).zip(homes).collect();
        let callee = self.address_of(Symbol::Function(self.symbols.imports[name]));
        self.call(callee, arguments, Width::Xmm, PReg::new(0, VECTOR))
    }

    fn call(&mut self, callee: VReg, arguments: Vec<(VReg, PReg)>, width: Width, home: PReg) -> VReg {
        let result = self.fresh(width);
        let passed = arguments.into_iter().chain([(callee, RAX)]);
        let passed = passed.map(|(value, home)| Operand::reg_fixed_use(value, home));
        let machines = smallvec![
            Machine::new(Mnemonic::Vzeroupper, &[]),
            Machine::new(Mnemonic::Call, &[Argument::Register(callee, Width::R64)]),
        ];
        self.push(passed.chain([Operand::reg_fixed_def(result, home)]), Action::Run(machines));
        let mut clobbers = self.program.volatile_registers();
        clobbers.remove(home);
        self.program.steps.last_mut().expect("the call was just added").clobbers = clobbers;
        result
    }
}
