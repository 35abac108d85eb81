//! Lays out the blocks of an allocated program and encodes them, with the frame and the constants.

use cranelift_codegen::binemit::Reloc;
use cranelift_module::ModuleReloc;
use iced_x86::{Code, Encoder, Instruction, Mnemonic, OpKind, Register};
use regalloc2::{Allocation, Block, Edit, Function, Inst, InstOrEdit, Output, PReg, RegClass, VReg};

use super::Compiled;
use super::forms::{self, Form};
use super::machine::{
    Action, Argument, Base, CALLEE_SAVED, MASK, Machine, Memory, Program, RAX, Symbol, VECTOR, Width, general,
};
use crate::target::Target;

const PAGE_BYTES: i64 = 4096;
const LOOP_ALIGNMENT: usize = 64;
const RSP: PReg = general(4);

/// The longest no-operation that every processor decodes quickly.
const LONG_NOP: [u8; 8] = [0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0];
const SHORT_NOPS: [&[u8]; 8] = [
    &[],
    &[0x90],
    &[0x66, 0x90],
    &[0x0f, 0x1f, 0],
    &[0x0f, 0x1f, 0x40, 0],
    &[0x0f, 0x1f, 0x44, 0, 0],
    &[0x66, 0x0f, 0x1f, 0x44, 0, 0],
    &[0x0f, 0x1f, 0x80, 0, 0, 0, 0],
];

/// Stands for a physical register in instructions that the allocator never sees.
fn fixed(register: PReg, width: Width) -> Argument {
    Argument::Register(VReg::new(register.hw_enc(), register.class()), width)
}

fn named(number: usize, width: Width) -> Register {
    let first = match width {
        Width::R8 if number >= 4 => return Register::SPL + (number as u32 - 4),
        Width::R8 => Register::AL,
        Width::R16 => Register::AX,
        Width::R32 => Register::EAX,
        Width::R64 => Register::RAX,
        Width::Xmm => Register::XMM0,
        Width::Ymm => Register::YMM0,
        Width::Zmm => Register::ZMM0,
        Width::K => Register::K0,
    };
    first + number as u32
}

struct Emitter<'a> {
    program: &'a Program,
    allocation: &'a Output,
    encoder: Encoder,
    length: usize,
    /// Where each block starts, and after them the epilogue.
    starts: Vec<Option<usize>>,
    /// The ends of jumps whose distance is not yet known, and their labels.
    forward_jumps: Vec<(usize, usize)>,
    /// Displacements that still count from the start of the pool.
    pool_references: Vec<usize>,
    relocations: Vec<ModuleReloc>,
    is_position_independent: bool,
    saved: Vec<PReg>,
}

pub fn emit(
    program: &Program,
    allocation: &Output,
    is_position_independent: bool,
) -> Result<Compiled, String> {
    let moved = allocation.edits.iter().map(|(_, Edit::Move { to, .. })| to);
    let written: regalloc2::PRegSet =
        allocation.allocs.iter().chain(moved).filter_map(|place| place.as_reg()).collect();
    let mut emitter = Emitter {
        program,
        allocation,
        encoder: Encoder::new(64),
        length: 0,
        starts: vec![None; program.blocks.len() + 1],
        forward_jumps: Vec::new(),
        pool_references: Vec::new(),
        relocations: Vec::new(),
        is_position_independent,
        saved: CALLEE_SAVED.into_iter().filter(|&register| written.contains(register)).collect(),
    };
    emitter.function()?;
    Ok(emitter.finish())
}

impl Emitter<'_> {
    fn function(&mut self) -> Result<(), String> {
        let epilogue = self.program.blocks.len();
        let kept = (0..epilogue).filter(|&block| block == 0 || self.forwarded(block).is_none());
        let (cold, hot): (Vec<usize>, Vec<usize>) =
            kept.partition(|&block| self.program.blocks[block].is_cold);
        let layout = [hot, vec![epilogue], cold].concat();
        self.prologue()?;
        for (position, &label) in layout.iter().enumerate() {
            if self.program.blocks.get(label).is_some_and(|block| block.is_aligned && !block.is_cold) {
                self.align();
            }
            self.starts[label] = Some(self.length);
            if label == epilogue {
                self.epilogue()
            } else {
                self.block(label, layout.get(position + 1).copied())
            }?;
        }
        Ok(())
    }

    fn finish(mut self) -> Compiled {
        let mut bytes = self.encoder.take_buffer();
        let pool = bytes.len().next_multiple_of(64);
        let mut add = |position: usize, amount: usize| {
            let field = bytes[position..].first_chunk_mut().expect("a displacement has four bytes");
            *field = i32::from_le_bytes(*field).wrapping_add(amount as i32).to_le_bytes();
        };
        for &(end, label) in &self.forward_jumps {
            add(end - 4, self.starts[label].expect("every label is placed"));
        }
        for &position in &self.pool_references {
            add(position, pool);
        }
        bytes.resize(pool, 0xcc);
        bytes.extend(&self.program.pool);
        Compiled { bytes, relocations: self.relocations }
    }

    /// Where a block leads, if it does nothing but jump.
    fn forwarded(&self, block: usize) -> Option<usize> {
        let mut contents = self.allocation.block_insts_and_edits(self.program, Block::new(block));
        let is_jump = |step: Inst| matches!(self.program.steps[step.index()].action, Action::Jump(_));
        let only_jumps = matches!(contents.next(), Some(InstOrEdit::Inst(step)) if is_jump(step));
        only_jumps.then(|| self.program.blocks[block].successors[0].index())
    }

    fn successor(&self, block: usize, which: usize) -> usize {
        let mut label = self.program.blocks[block].successors[which].index();
        while let Some(next) = self.forwarded(label) {
            label = next;
        }
        label
    }

    fn block(&mut self, block: usize, following: Option<usize>) -> Result<(), String> {
        for item in self.allocation.block_insts_and_edits(self.program, Block::new(block)) {
            let step = match item {
                InstOrEdit::Inst(step) => step,
                InstOrEdit::Edit(&Edit::Move { from, to }) => {
                    self.copy(from, to)?;
                    continue;
                }
            };
            let (operands, places) = (self.program.inst_operands(step), self.allocation.inst_allocs(step));
            let number = |register: VReg| {
                let position = operands.iter().position(|operand| operand.vreg() == register);
                position
                    .and_then(|position| places[position].as_reg())
                    .expect("operands are in registers")
                    .hw_enc()
            };
            match &self.program.steps[step.index()].action {
                Action::Run(machines) => {
                    machines.iter().try_for_each(|machine| self.machine(machine, number))?
                }
                Action::Address(symbol) => self.address(*symbol, number(operands[0].vreg()))?,
                Action::Jump(_) => self.go_to(self.successor(block, 0), following)?,
                Action::Return => self.go_to(self.program.blocks.len(), following)?,
                Action::Branch(condition) => {
                    let (yes, no) = (self.successor(block, 0), self.successor(block, 1));
                    let (condition, taken, other) = if Some(yes) == following {
                        (condition.opposite(), no, yes)
                    } else {
                        (*condition, yes, no)
                    };
                    self.jump(condition.jump(), taken)?;
                    self.go_to(other, following)?;
                }
            }
        }
        Ok(())
    }

    fn go_to(&mut self, label: usize, following: Option<usize>) -> Result<(), String> {
        if Some(label) == following { Ok(()) } else { self.jump(Code::Jmp_rel32_64, label) }
    }

    fn jump(&mut self, code: Code, label: usize) -> Result<(), String> {
        let start = self.starts[label];
        self.jump_to(code, start.unwrap_or(0), start.is_some_and(|start| self.length + 2 - start <= 128))?;
        if start.is_none() {
            self.forward_jumps.push((self.length, label));
        }
        Ok(())
    }

    fn jump_to(&mut self, code: Code, target: usize, is_short: bool) -> Result<(), String> {
        let code = if is_short { code.as_short_branch() } else { code };
        self.encode(&Instruction::with_branch(code, target as u64).map_err(|error| error.to_string())?)
    }

    fn align(&mut self) {
        let padding = self.length.next_multiple_of(LOOP_ALIGNMENT) - self.length;
        for &byte in LONG_NOP.repeat(padding / 8).iter().chain(SHORT_NOPS[padding % 8]) {
            self.encoder.write_u8(byte);
        }
        self.length += padding;
    }

    /// The frame is aligned to 64 bytes, and keeps the old stack pointer above the spill slots.
    fn prologue(&mut self) -> Result<(), String> {
        for register in self.saved.clone() {
            self.plain(Mnemonic::Push, &[fixed(register, Width::R64)])?;
        }
        let (rax, rsp) = (fixed(RAX, Width::R64), fixed(RSP, Width::R64));
        self.plain(Mnemonic::Mov, &[rax, rsp])?;
        // Touching each page in turn means that a large frame cannot skip the stack's guard.
        let mut remaining = (self.program.parked_bytes + 8 * (self.allocation.num_spillslots + 1)) as i64;
        let stride = PAGE_BYTES - 128;
        while remaining > stride {
            self.plain(Mnemonic::Sub, &[rsp, Argument::Immediate(stride)])?;
            self.plain(Mnemonic::Mov, &[Argument::Memory(Memory::at(Base::Stack, 0, 8)), rax])?;
            remaining -= stride;
        }
        self.plain(Mnemonic::Sub, &[rsp, Argument::Immediate(remaining)])?;
        self.plain(Mnemonic::And, &[rsp, Argument::Immediate(-64)])?;
        self.plain(Mnemonic::Mov, &[self.spill_slot(self.allocation.num_spillslots, 8), rax])
    }

    fn epilogue(&mut self) -> Result<(), String> {
        self.plain(
            Mnemonic::Mov,
            &[fixed(RSP, Width::R64), self.spill_slot(self.allocation.num_spillslots, 8)],
        )?;
        for register in self.saved.clone().into_iter().rev() {
            self.plain(Mnemonic::Pop, &[fixed(register, Width::R64)])?;
        }
        self.plain(Mnemonic::Vzeroupper, &[])?;
        self.encode(&Instruction::with(Code::Retnq))
    }

    /// Moves a whole register, as one register may be read at several widths.
    fn copy(&mut self, from: Allocation, to: Allocation) -> Result<(), String> {
        let register = from.as_reg().or(to.as_reg()).ok_or("a move between two spill slots")?;
        let vector_bytes = self.program.target.vector_bytes();
        let (mnemonic, width, bytes) = match register.class() {
            RegClass::Int => (Mnemonic::Mov, Width::R64, 8),
            VECTOR => (Mnemonic::Vmovaps, Width::vector(vector_bytes), vector_bytes),
            MASK => (Mnemonic::Kmovq, Width::K, 8),
        };
        let argument = |place: Allocation| match place.as_reg() {
            Some(register) => fixed(register, width),
            None => self.spill_slot(place.index(), bytes),
        };
        self.plain(mnemonic, &[argument(to), argument(from)])
    }

    fn address(&mut self, symbol: Symbol, register: usize) -> Result<(), String> {
        let register = named(register, Width::R64);
        let (load, kind, field_bytes, addend) = if self.is_position_independent {
            let entry = iced_x86::MemoryOperand::with_base(iced_x86::Register::RIP);
            (Instruction::with2(Code::Mov_r64_rm64, register, entry), Reloc::X86GOTPCRel4, 4, -4)
        } else {
            (Instruction::with2(Code::Mov_r64_imm64, register, 0_u64), Reloc::Abs8, 8, 0)
        };
        self.encode(&load.map_err(|error| error.to_string())?)?;
        let name = match symbol {
            Symbol::Function(function) => function.into(),
            Symbol::Table(table) => table.into(),
        };
        self.relocations.push(ModuleReloc { offset: self.length as u32 - field_bytes, kind, name, addend });
        Ok(())
    }

    fn plain(&mut self, mnemonic: Mnemonic, arguments: &[Argument]) -> Result<(), String> {
        self.machine(&Machine::new(mnemonic, arguments), VReg::vreg)
    }

    /// The shortest encoding that reaches the registers and that the target has.
    fn form(&self, machine: &Machine, number: impl Fn(VReg) -> usize) -> Result<&'static Form, String> {
        let mut registers = machine.arguments.iter().flat_map(Argument::registers);
        let needs_evex =
            machine.needs_evex || machine.mask.is_some() || registers.any(|register| number(register) >= 16);
        let has_evex = self.program.target == Target::Avx512;
        let usable = forms::matching(machine.mnemonic, &machine.arguments)
            .filter(|form| if form.is_evex { has_evex } else { !needs_evex });
        let immediate_bits = |form: &&Form| form.slots.last().and_then(|slot| slot.immediate_bits);
        usable.min_by_key(immediate_bits).ok_or_else(|| format!("no encoding for {machine:?}"))
    }

    fn machine(&mut self, machine: &Machine, number: impl Fn(VReg) -> usize + Copy) -> Result<(), String> {
        let form = self.form(machine, number)?;
        let mut instruction = Instruction::default();
        instruction.set_code(form.code);
        for ((argument, slot), position) in machine.arguments.iter().zip(&form.slots).zip(0..) {
            match *argument {
                Argument::Register(register, width) => {
                    instruction.set_op_kind(position, OpKind::Register);
                    instruction.set_op_register(position, named(number(register), width));
                }
                Argument::Memory(memory) => {
                    instruction.set_op_kind(position, OpKind::Memory);
                    set_memory(&mut instruction, memory, number);
                }
                Argument::Immediate(value) => {
                    let kind = match slot.immediate_bits {
                        Some(8) if forms::extends_immediate(form.code) => OpKind::Immediate8to64,
                        Some(8) => OpKind::Immediate8,
                        Some(32) if form.code == Code::Mov_r32_imm32 => OpKind::Immediate32,
                        Some(32) => OpKind::Immediate32to64,
                        _ => OpKind::Immediate64,
                    };
                    instruction.set_op_kind(position, kind);
                    instruction.set_immediate_i64(position, value);
                }
            }
        }
        if let Some(mask) = machine.mask {
            instruction.set_op_mask(named(number(mask), Width::K));
            instruction.set_zeroing_masking(machine.zeroes);
        }
        let start = self.length;
        self.encode(&instruction)?;
        if instruction.memory_base() == Register::RIP {
            self.pool_references.push(start + self.encoder.get_constant_offsets().displacement_offset());
        }
        Ok(())
    }

    fn encode(&mut self, instruction: &Instruction) -> Result<(), String> {
        let encoded = self.encoder.encode(instruction, self.length as u64);
        self.length += encoded.map_err(|error| format!("{:?}: {error}", instruction.code()))?;
        Ok(())
    }

    fn spill_slot(&self, slot: usize, bytes: usize) -> Argument {
        Argument::Memory(Memory::at(Base::Stack, (self.program.parked_bytes + 8 * slot) as i32, bytes))
    }
}

fn set_memory(instruction: &mut Instruction, memory: Memory, number: impl Fn(VReg) -> usize) {
    // A size of 1 lets the encoder take the shortest displacement that fits.
    let shortest = u32::from(memory.offset != 0);
    let (base, displacement_size) = match memory.base {
        Base::Register(base) => (named(number(base), Width::R64), shortest),
        Base::Stack => (Register::RSP, shortest),
        Base::Pool => (Register::RIP, 8),
    };
    instruction.set_memory_base(base);
    instruction.set_memory_displacement64(i64::from(memory.offset) as u64);
    instruction.set_memory_displ_size(displacement_size);
    instruction.set_is_broadcast(memory.fills.is_some());
    if let Some((index, width)) = memory.index {
        instruction.set_memory_index(named(number(index), width));
        instruction.set_memory_index_scale(memory.scale.into());
    }
}
