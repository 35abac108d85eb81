//! Writes the support functions of an object file, in a notation close to C's.
//!
//! Every value is a 64-bit word. A name with a dot is private to the object, and any other that is
//! called belongs to the C library. A fault here is a bug in those fixed functions, hence the panics.

use std::cell::{Cell, RefCell};
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Sub};

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{
    AbiParam, AtomicRmwOp, Block, FuncRef, Function, InstBuilder, MemFlagsData, Signature, StackSlotData,
    StackSlotKind, Type, Value,
};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_module::{DataDescription, DataId, FuncId, Linkage, Module, ModuleReloc};
use cranelift_object::ObjectModule;

use crate::link::message;

const ALIGNED: MemFlagsData = MemFlagsData::trusted();
/// For the caller's memory.
const UNALIGNED: MemFlagsData = MemFlagsData::new().with_notrap();

pub struct Writer {
    module: RefCell<ObjectModule>,
    /// Has no optional feature, because this code runs before the processor is checked.
    baseline: OwnedTargetIsa,
    function: RefCell<Function>,
    block: Cell<Option<Block>>,
}

/// A value in the function that is being written.
#[derive(Clone, Copy)]
pub struct Word<'a> {
    writer: &'a Writer,
    value: Value,
}

/// A word or a constant.
pub trait Operand {
    fn value(&self, writer: &Writer) -> Value;
}

impl Operand for i64 {
    fn value(&self, writer: &Writer) -> Value {
        writer.emit(|at| at.ins().iconst(I64, *self))
    }
}

impl Operand for Word<'_> {
    fn value(&self, _: &Writer) -> Value {
        self.value
    }
}

impl Writer {
    pub fn new(module: ObjectModule, baseline: OwnedTargetIsa) -> Self {
        Self { module: module.into(), baseline, function: Function::new().into(), block: None.into() }
    }

    pub fn finish(self) -> ObjectModule {
        self.module.into_inner()
    }

    pub fn is_declared(&self, name: &str) -> bool {
        self.module.borrow().get_name(name).is_some()
    }

    /// Defines a function of words.
    pub fn define<'a, const COUNT: usize, R: Operand>(
        &'a self,
        name: &str,
        body: impl FnOnce([Word<'a>; COUNT]) -> R,
    ) -> Result<FuncId, String> {
        self.define_typed(name, &[I64; COUNT], |words| body(std::array::from_fn(|at| words[at])))
    }

    /// Defines a function whose other parameters can only be stored. An `int` result is a word's low half.
    pub fn define_typed<'a, R: Operand>(
        &'a self,
        name: &str,
        types: &[Type],
        body: impl FnOnce(&[Word<'a>]) -> R,
    ) -> Result<FuncId, String> {
        self.function.borrow_mut().signature = self.signature(types);
        let entry = self.new_block();
        self.enter(entry);
        let parameter = |&ty| self.word(|at| at.func.dfg.append_block_param(entry, ty));
        let result = body(&types.iter().map(parameter).collect::<Vec<_>>()).value(self);
        self.emit(|at| at.ins().return_(&[result]));

        let id = self.declare(name, types)?;
        let mut context = Context::for_function(self.function.replace(Function::new()));
        let compiled = context.compile(&*self.baseline, &mut ControlPlane::default());
        let code = compiled.map_err(|error| message(format!("{:?}", error.inner)))?.buffer.clone();
        let relocations =
            code.relocs().iter().map(|each| ModuleReloc::from_mach_reloc(each, &context.func, id));
        let mut module = self.module.borrow_mut();
        module
            .define_function_bytes(id, 16, code.data(), &relocations.collect::<Vec<_>>())
            .map_err(message)?;
        Ok(id)
    }

    /// Defines a function of so many words from its machine code.
    pub fn define_bytes(&self, name: &str, words: usize, code: &[u8]) -> Result<(), String> {
        let id = self.declare(name, &vec![I64; words])?;
        self.module.borrow_mut().define_function_bytes(id, 16, code, &[]).map_err(message)
    }

    fn declare(&self, name: &str, types: &[Type]) -> Result<FuncId, String> {
        let linkage = if name.contains('.') { Linkage::Local } else { Linkage::Export };
        let signature = self.signature(types);
        self.module.borrow_mut().declare_function(name, linkage, &signature).map_err(message)
    }

    fn signature(&self, types: &[Type]) -> Signature {
        let mut signature = Signature::new(self.baseline.default_call_conv());
        signature.params.extend(types.iter().copied().map(AbiParam::new));
        signature.returns.push(AbiParam::new(I64));
        signature
    }

    /// Defines variables that start as zeros, on a cache line.
    pub fn define_variables(&self, name: &str, bytes: i64) -> Result<(), String> {
        let mut data = DataDescription::new();
        data.define_zeroinit(bytes as usize);
        data.set_align(64);
        let mut module = self.module.borrow_mut();
        let id = module.declare_data(name, Linkage::Local, true, false).map_err(message)?;
        module.define_data(id, &data).map_err(message)
    }

    /// The address of variables that are defined already.
    pub fn variables(&self, name: &str) -> Word<'_> {
        let id = self.module.borrow_mut().declare_data(name, Linkage::Import, false, false);
        self.data_address(id.expect("the name is that of data"))
    }

    /// The address of constant bytes.
    pub fn constant(&self, bytes: &[u8]) -> Word<'_> {
        let mut data = DataDescription::new();
        data.define(bytes.into());
        data.set_align(8);
        let id = self.module.borrow_mut().declare_anonymous_data(false, false).expect("no name can clash");
        self.module.borrow_mut().define_data(id, &data).expect("the data is new");
        self.data_address(id)
    }

    fn data_address(&self, id: DataId) -> Word<'_> {
        self.word(|at| {
            let symbol = self.module.borrow().declare_data_in_func(id, at.func);
            at.ins().symbol_value(I64, symbol)
        })
    }

    /// The address of memory in the frame.
    pub fn local(&self, bytes: i64) -> Word<'_> {
        self.word(|at| {
            let slot = StackSlotData::new(StackSlotKind::ExplicitSlot, bytes as u32, 4);
            let slot = at.func.create_sized_stack_slot(slot);
            at.ins().stack_addr(I64, slot, 0)
        })
    }

    /// The address of a word in the frame, with its first value.
    pub fn variable(&self, initial: impl Operand) -> Word<'_> {
        let address = self.local(8);
        address.store(initial);
        address
    }

    pub fn number(&self, value: i64) -> Word<'_> {
        Word { writer: self, value: value.value(self) }
    }

    pub fn address_of(&self, function: FuncId) -> Word<'_> {
        let function = self.reference(function);
        self.word(|at| at.ins().func_addr(I64, function))
    }

    fn reference(&self, function: FuncId) -> FuncRef {
        self.module.borrow_mut().declare_func_in_func(function, &mut self.function.borrow_mut())
    }

    /// The function of so many words with this name.
    pub fn function(&self, name: &str, words: usize) -> FuncId {
        let signature = self.signature(&vec![I64; words]);
        let id = self.module.borrow_mut().declare_function(name, Linkage::Import, &signature);
        id.expect("a function always has the same number of arguments")
    }

    pub fn call(&self, name: &str, arguments: &[&dyn Operand]) -> Word<'_> {
        let callee = self.reference(self.function(name, arguments.len()));
        let arguments: Vec<_> = arguments.iter().map(|argument| argument.value(self)).collect();
        self.word(|at| {
            let call = at.ins().call(callee, &arguments);
            at.func.dfg.first_result(call)
        })
    }

    pub fn when(&self, condition: Word, body: impl FnOnce()) {
        let (then, join) = (self.new_block(), self.new_block());
        self.emit(|at| at.ins().brif(condition.value, then, &[], join, &[]));
        self.enter(then);
        body();
        self.emit(|at| at.ins().jump(join, &[]));
        self.enter(join);
    }

    pub fn return_if(&self, condition: Word, result: impl Operand) {
        let (leave, stay) = (self.new_block(), self.new_block());
        self.emit(|at| at.ins().brif(condition.value, leave, &[], stay, &[]));
        self.enter(leave);
        let result = result.value(self);
        self.emit(|at| at.ins().return_(&[result]));
        self.enter(stay);
    }

    /// A `while` loop.
    pub fn repeat<'a>(&'a self, goes_on: impl FnOnce() -> Word<'a>, body: impl FnOnce()) {
        let (head, inside, exit) = (self.new_block(), self.new_block(), self.new_block());
        self.emit(|at| at.ins().jump(head, &[]));
        self.enter(head);
        let condition = goes_on();
        self.emit(|at| at.ins().brif(condition.value, inside, &[], exit, &[]));
        self.enter(inside);
        body();
        self.emit(|at| at.ins().jump(head, &[]));
        self.enter(exit);
    }

    /// A loop over `0..count`.
    pub fn for_each<'a>(&'a self, count: impl Operand, body: impl FnOnce(Word<'a>)) {
        let counter = self.variable(0);
        self.repeat(
            || counter.load().below(count),
            || {
                body(counter.load());
                counter.store(counter.load() + 1);
            },
        );
    }

    fn new_block(&self) -> Block {
        self.function.borrow_mut().dfg.make_block()
    }

    fn enter(&self, block: Block) {
        self.function.borrow_mut().layout.append_block(block);
        self.block.set(Some(block));
    }

    fn emit<T>(&self, write: impl FnOnce(&mut FuncCursor) -> T) -> T {
        let block = self.block.get().expect("a function is being written");
        write(&mut FuncCursor::new(&mut self.function.borrow_mut()).at_bottom(block))
    }

    fn word(&self, write: impl FnOnce(&mut FuncCursor) -> Value) -> Word<'_> {
        Word { writer: self, value: self.emit(write) }
    }
}

impl Word<'_> {
    fn with(self, other: impl Operand, write: impl FnOnce(&mut FuncCursor, Value, Value) -> Value) -> Self {
        let other = other.value(self.writer);
        self.writer.word(|at| write(at, self.value, other))
    }

    fn compare(self, comparison: IntCC, other: impl Operand) -> Self {
        self.with(other, |at, left, right| {
            let holds = at.ins().icmp(comparison, left, right);
            at.ins().uextend(I64, holds)
        })
    }

    pub fn equals(self, other: impl Operand) -> Self {
        self.compare(IntCC::Equal, other)
    }

    pub fn differs(self, other: impl Operand) -> Self {
        self.compare(IntCC::NotEqual, other)
    }

    pub fn below(self, other: impl Operand) -> Self {
        self.compare(IntCC::SignedLessThan, other)
    }

    pub fn above(self, other: impl Operand) -> Self {
        self.compare(IntCC::SignedGreaterThan, other)
    }

    pub fn min(self, other: impl Operand) -> Self {
        self.with(other, |at, left, right| at.ins().smin(left, right))
    }

    pub fn max(self, other: impl Operand) -> Self {
        self.with(other, |at, left, right| at.ins().smax(left, right))
    }

    /// `self ? when_true : when_false`.
    pub fn select(self, when_true: impl Operand, when_false: impl Operand) -> Self {
        let when_true = when_true.value(self.writer);
        self.with(when_false, |at, condition, when_false| at.ins().select(condition, when_true, when_false))
    }

    /// The sum, and whether it overflowed.
    pub fn overflowing_add(self, other: Self) -> [Self; 2] {
        self.both(self.writer.emit(|at| at.ins().sadd_overflow(self.value, other.value)))
    }

    /// The product, and whether it overflowed.
    pub fn overflowing_mul(self, other: Self) -> [Self; 2] {
        self.both(self.writer.emit(|at| at.ins().smul_overflow(self.value, other.value)))
    }

    fn both(self, (result, flag): (Value, Value)) -> [Self; 2] {
        [Self { value: result, ..self }, self.writer.word(|at| at.ins().uextend(I64, flag))]
    }

    pub fn count_ones(self) -> Self {
        self.writer.word(|at| at.ins().popcnt(self.value))
    }

    /// The value of a C `int`, whose upper half is undefined.
    pub fn int(self) -> Self {
        self.writer.word(|at| {
            let low = at.ins().ireduce(I32, self.value);
            at.ins().sextend(I64, low)
        })
    }

    pub fn load(self) -> Self {
        self.writer.word(|at| at.ins().load(I64, UNALIGNED, self.value, 0))
    }

    pub fn store(self, value: impl Operand) {
        let value = value.value(self.writer);
        self.writer.emit(|at| at.ins().store(ALIGNED, value, self.value, 0));
    }

    /// Sequentially consistent, as all the atomic operations are.
    pub fn atomic_load(self) -> Self {
        self.writer.word(|at| at.ins().atomic_load(I64, ALIGNED, self.value))
    }

    pub fn atomic_store(self, value: impl Operand) {
        let value = value.value(self.writer);
        self.writer.emit(|at| at.ins().atomic_store(ALIGNED, value, self.value));
    }

    pub fn atomic_add(self, amount: i64) {
        self.with(amount, |at, address, amount| {
            at.ins().atomic_rmw(I64, ALIGNED, AtomicRmwOp::Add, address, amount)
        });
    }

    /// Stores `new` if the word at this address is `old`, and says whether it was.
    pub fn atomic_replace(self, old: Self, new: Self) -> Self {
        self.writer.word(|at| at.ins().atomic_cas(ALIGNED, self.value, old.value, new.value)).equals(old)
    }

    /// Calls the function at this address.
    pub fn call(self, arguments: &[&dyn Operand]) -> Self {
        let signature = self.writer.signature(&vec![I64; arguments.len()]);
        let arguments: Vec<_> = arguments.iter().map(|argument| argument.value(self.writer)).collect();
        self.writer.word(|at| {
            let signature = at.func.import_signature(signature);
            let call = at.ins().call_indirect(signature, self.value, &arguments);
            at.func.dfg.first_result(call)
        })
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident $instruction:ident),*) => {$(
        impl<T: Operand> $operator<T> for Word<'_> {
            type Output = Self;
            fn $method(self, other: T) -> Self {
                self.with(other, |at, left, right| at.ins().$instruction(left, right))
            }
        }
    )*};
}

operators!(Add add iadd, Sub sub isub, Mul mul imul, Div div sdiv, BitAnd bitand band, BitOr bitor bor);
