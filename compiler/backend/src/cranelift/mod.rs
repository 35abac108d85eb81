//! SSA to Cranelift IR: the control flow, calls and memory accesses.

mod operations;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    self as clif, BlockArg, ConstantData, Endianness, InstBuilder, MemFlagsData, Value, types,
};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::Module;

use crate::ir::{Element, Type};
use crate::link::{Symbols, task_signature};
use crate::ssa::{Access, BlockId, Definition, Function, Node, Op};

/// Fills in a Cranelift function whose signature is set.
pub fn translate(
    source: &Function,
    module: &mut dyn Module,
    symbols: &Symbols,
    function: &mut clif::Function,
) {
    let config = module.target_config();
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(function, &mut context);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let values = vec![None; source.definitions.len()];
    let mut translator = Translator { source, module, symbols, builder, entry, values, is_cold: false };
    translator.block(BlockId::ENTRY);
    let mut builder = translator.builder;
    let success = builder.ins().iconst(types::I64, 0);
    builder.ins().return_(&[success]);
    builder.seal_all_blocks();
    builder.finalize(config);
}

/// Cranelift's name for a legal type.
pub fn machine_type(ty: Type) -> clif::Type {
    let lane = match ty.element {
        Element::F32 => types::F32,
        Element::F64 => types::F64,
        integer => [types::I8, types::I16, types::I32, types::I64][integer.size_class()],
    };
    lane.by(ty.lanes.into()).expect("a legal type has a power of two lanes")
}

/// No alignment is promised.
const UNALIGNED: MemFlagsData = MemFlagsData::new().with_notrap();

struct Translator<'a> {
    source: &'a Function,
    module: &'a mut dyn Module,
    symbols: &'a Symbols,
    builder: FunctionBuilder<'a>,
    entry: clif::Block,
    values: Vec<Option<Value>>,
    is_cold: bool,
}

impl Translator<'_> {
    fn value(&mut self, node: Node) -> Value {
        self.values[node.index()].unwrap_or_else(|| self.constant(node))
    }

    fn constant(&mut self, node: Node) -> Value {
        let Definition { op, ty, .. } = self.source[node];
        match (op, machine_type(ty)) {
            (Op::Constant(bits), types::F32) => self.builder.ins().f32const(f32::from_bits(bits as u32)),
            (Op::Constant(bits), types::F64) => self.builder.ins().f64const(f64::from_bits(bits)),
            (Op::Constant(bits), scalar) if !ty.is_vector() => self.builder.ins().iconst(scalar, bits as i64),
            (_, vector) => {
                let bytes = self.source.constant_bytes(node).expect("only constants have no value yet");
                let constant = self.builder.func.dfg.constants.insert(ConstantData::from(bytes));
                self.builder.ins().vconst(vector, constant)
            }
        }
    }

    fn new_block(&mut self, joins: &[Node]) -> clif::Block {
        let block = self.builder.create_block();
        if self.is_cold {
            self.builder.set_cold_block(block);
        }
        for join in joins {
            let ty = machine_type(self.source[*join].ty);
            self.values[join.index()] = Some(self.builder.append_block_param(block, ty));
        }
        block
    }

    /// One operand of each join.
    fn arguments(&mut self, joins: &[Node], operand: usize) -> Vec<BlockArg> {
        joins.iter().map(|&join| self.value(self.source[join].operands[operand]).into()).collect()
    }

    fn block(&mut self, block: BlockId) {
        for &node in &self.source[block].nodes {
            let Definition { op, operands, .. } = self.source[node];
            match op {
                Op::Loop(body) => self.repeat(body, operands[0], operands[1]),
                Op::If { then, otherwise } => self.branch(operands[0], [then, otherwise]),
                Op::ReturnIf => self.return_if(operands[0], operands[1]),
                Op::Store(access) => self.store(access, operands),
                _ => self.values[node.index()] = Some(self.definition(node)),
            }
        }
    }

    fn repeat(&mut self, body: BlockId, next: Node, limit: Node) {
        let carried = &self.source[body].joins;
        let (head, exit) = (self.new_block(carried), self.new_block(&[]));
        let initial = self.arguments(carried, 0);
        self.builder.ins().jump(head, &initial);
        self.builder.switch_to_block(head);
        self.block(body);
        let following = self.arguments(carried, 1);
        let (next, limit) = (self.value(next), self.value(limit));
        let goes_on = self.builder.ins().icmp(IntCC::NotEqual, next, limit);
        self.builder.ins().brif(goes_on, head, &following, exit, &[]);
        self.builder.switch_to_block(exit);
    }

    fn branch(&mut self, condition: Node, arms: [BlockId; 2]) {
        let merged = &self.source[arms[0]].joins;
        let (starts, join) = ([self.new_block(&[]), self.new_block(&[])], self.new_block(merged));
        let condition = self.value(condition);
        self.builder.ins().brif(condition, starts[0], &[], starts[1], &[]);
        let was_cold = self.is_cold;
        for (side, arm) in arms.into_iter().enumerate() {
            self.is_cold = was_cold || self.source[arm].is_cold;
            if self.is_cold {
                self.builder.set_cold_block(starts[side]);
            }
            self.builder.switch_to_block(starts[side]);
            self.block(arm);
            let results = self.arguments(merged, side);
            self.builder.ins().jump(join, &results);
        }
        self.is_cold = was_cold;
        self.builder.switch_to_block(join);
    }

    fn return_if(&mut self, condition: Node, status: Node) {
        let (leave, stay) = (self.new_block(&[]), self.new_block(&[]));
        self.builder.set_cold_block(leave);
        let condition = self.value(condition);
        self.builder.ins().brif(condition, leave, &[], stay, &[]);
        self.builder.switch_to_block(leave);
        let status = self.value(status);
        self.builder.ins().return_(&[status]);
        self.builder.switch_to_block(stay);
    }

    fn definition(&mut self, node: Node) -> Value {
        let definition = self.source[node];
        let ty = machine_type(definition.ty);
        match definition.op {
            Op::Parameter(parameter) => self.builder.block_params(self.entry)[parameter as usize],
            Op::Table(table) => {
                let symbol =
                    self.module.declare_data_in_func(self.symbols.tables[table as usize], self.builder.func);
                self.builder.ins().symbol_value(ty, symbol)
            }
            Op::Parallel(task) => self.parallel(task, definition.operands),
            Op::Call(name) => {
                let callee = self.module.declare_func_in_func(self.symbols.imports[name], self.builder.func);
                let arguments: Vec<Value> = definition.inputs().map(|input| self.value(input)).collect();
                let call = self.builder.ins().call(callee, &arguments);
                self.builder.inst_results(call)[0]
            }
            Op::Load(access) if usize::from(access.bytes) == definition.ty.bytes() => {
                self.load(ty, access, definition.operands)
            }
            Op::Load(access) => {
                let whole = Type::new(Element::signed_of(access.bytes.into()), (16 / access.bytes).into());
                let bits = self.load(machine_type(whole.scalar()), access, definition.operands);
                let vector = self.builder.ins().scalar_to_vector(machine_type(whole), bits);
                self.bitcast(vector, ty)
            }
            Op::Broadcast(access) => {
                let scalar = self.load(ty.lane_type(), access, definition.operands);
                self.builder.ins().splat(ty, scalar)
            }
            _ => self.operation(definition),
        }
    }

    fn parallel(&mut self, task: u32, operands: [Node; 4]) -> Value {
        let [runtime, arguments, count, scratch_bytes] = operands.map(|operand| self.value(operand));
        let task = self.module.declare_func_in_func(self.symbols.functions[task as usize], self.builder.func);
        let task = self.builder.ins().func_addr(types::I64, task);
        let hook = self.builder.ins().load(types::I64, UNALIGNED, runtime, 0);
        // The hook takes five words, as a task does.
        let signature = self.builder.import_signature(task_signature(self.module));
        let call = self.builder.ins().call_indirect(
            signature,
            hook,
            &[runtime, task, arguments, count, scratch_bytes],
        );
        self.builder.inst_results(call)[0]
    }

    fn address(&mut self, access: Access, [base, index, ..]: [Node; 4]) -> Value {
        let base = self.value(base);
        let Some(index) = index.present() else { return base };
        let index = self.value(index);
        let shift = self.builder.ins().iconst(types::I64, i64::from(access.scale.ilog2()));
        let scaled = self.builder.ins().ishl(index, shift);
        self.builder.ins().iadd(base, scaled)
    }

    fn load(&mut self, ty: clif::Type, access: Access, operands: [Node; 4]) -> Value {
        let address = self.address(access, operands);
        self.builder.ins().load(ty, UNALIGNED, address, access.offset)
    }

    fn store(&mut self, access: Access, operands: [Node; 4]) {
        let mut value = self.value(operands[3]);
        if usize::from(access.bytes) < self.source[operands[3]].ty.bytes() {
            let whole = Type::new(Element::signed_of(access.bytes.into()), (16 / access.bytes).into());
            let vector = self.bitcast(value, machine_type(whole));
            value = self.builder.ins().extractlane(vector, 0);
        }
        let address = self.address(access, operands);
        self.builder.ins().store(UNALIGNED, value, address, access.offset);
    }

    fn bitcast(&mut self, value: Value, ty: clif::Type) -> Value {
        if self.builder.func.dfg.value_type(value) == ty {
            return value;
        }
        self.builder.ins().bitcast(ty, MemFlagsData::new().with_endianness(Endianness::Little), value)
    }
}
