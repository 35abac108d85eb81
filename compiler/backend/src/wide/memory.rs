//! Selection for constants, loads, stores and gathers.

use iced_x86::Mnemonic::{self, *};
use regalloc2::{Operand, VReg};
use smallvec::smallvec;

use super::machine::{Action, Argument, Base, Machine, Memory, Width};
use super::select::Selector;
use crate::ir::{Element, Type};
use crate::ssa::{Access, Definition, Node, Op};

/// By element size.
const MASKED_MOVES: [Mnemonic; 4] = [Vmovdqu8, Vmovdqu16, Vmovups, Vmovupd];

fn vector_masked_move(element: Element) -> Mnemonic {
    if element.bytes() == 4 { Vmaskmovps } else { Vmaskmovpd }
}

/// An instruction that gives all zeros or all ones, whatever its register held.
fn idiom(mnemonic: Mnemonic, register: VReg, width: Width) -> Machine {
    Machine::new(mnemonic, &[Argument::Register(register, width); 3])
}

impl Selector<'_> {
    pub fn memory(&mut self, access: Access, node: Node) -> Memory {
        let [base, index, ..] = self.source[node].operands;
        let base = Base::Register(self.register(base));
        let index = index.present().map(|index| (self.register(index), Width::of(self.ty(index))));
        let scale = if index.is_some() { access.scale } else { 1 };
        Memory { index, scale, ..Memory::at(base, access.offset, access.bytes.into()) }
    }

    /// Leaves the flags alone, as `xor` would not.
    pub fn integer(&mut self, value: i64) -> VReg {
        let width = if u32::try_from(value).is_ok() { Width::R32 } else { Width::R64 };
        self.compute(Mov, width, &[Argument::Immediate(value)])
    }

    pub fn zero(&mut self) -> VReg {
        let zero = self.fresh(Width::Xmm);
        self.push([Operand::reg_def(zero)], Action::Run(smallvec![idiom(Vxorps, zero, Width::Xmm)]));
        zero
    }

    pub fn mask_constant(&mut self, lanes: impl DoubleEndedIterator<Item = bool>) -> VReg {
        let bits = self.integer(lanes.rev().fold(0, |bits, lane| bits << 1 | i64::from(lane)));
        self.compute(Kmovq, Width::K, &[Argument::Register(bits, Width::R64)])
    }

    pub fn vector_constant(&mut self, bytes: Vec<u8>) -> VReg {
        let memory = self.pooled(bytes);
        self.compute(Vmovups, Width::vector(memory.bytes), &[Argument::Memory(memory)])
    }

    pub fn constant(&mut self, node: Node) -> VReg {
        let Definition { op, ty, .. } = self.source[node];
        match (op, Width::of(ty)) {
            (Op::Constant(bits), Width::R64) => self.integer(ty.element.integer(bits) as i64),
            (_, Width::K) => {
                let lanes = self.source.constant_lanes(node).unwrap_or_default();
                self.mask_constant(lanes.iter().map(|lane| *lane != 0))
            }
            (Op::Constant(0), _) => self.zero(),
            (Op::Constant(bits), _) => {
                let element = self.pooled(bits.to_le_bytes()[..ty.element.bytes()].into());
                self.broadcast(Argument::Memory(element), ty)
            }
            _ => self.vector_constant(self.source.constant_bytes(node).unwrap_or_default()),
        }
    }

    /// The first element of memory or of an `xmm` register, in every lane.
    pub fn broadcast(&mut self, element: Argument, ty: Type) -> VReg {
        let width = Width::of(ty);
        let quadword = if width == Width::Xmm { Vpbroadcastq } else { Vbroadcastsd };
        let mnemonic = [Vpbroadcastb, Vpbroadcastw, Vbroadcastss, quadword][ty.element.size_class()];
        self.compute(mnemonic, width, &[element])
    }

    pub fn load(&mut self, access: Access, node: Node) -> VReg {
        let Definition { ty, operands: [_, _, mask, _], .. } = self.source[node];
        let (width, memory) = (Width::of(ty), Argument::Memory(self.memory(access, node)));
        match mask.present() {
            None if width == Width::R64 => self.extend(memory, ty.element),
            None => {
                let mnemonic = match access.bytes {
                    2 => Vpbroadcastw,
                    4 => Vmovss,
                    8 => Vmovsd,
                    _ => Vmovups,
                };
                self.compute(mnemonic, width, &[memory])
            }
            Some(mask) if self.has_avx512() => {
                let mask = Some(self.register(mask));
                self.compute_masked(MASKED_MOVES[ty.element.size_class()], width, &[memory], mask, true)
            }
            Some(mask) => {
                let mask = self.argument(mask);
                self.compute(vector_masked_move(ty.element), width, &[mask, memory])
            }
        }
    }

    pub fn store(&mut self, access: Access, node: Node) {
        let [_, _, mask, value] = self.source[node].operands;
        let (element, width) = (self.ty(value).element, Width::of(self.ty(value)));
        let (register, memory) = (self.register(value), Argument::Memory(self.memory(access, node)));
        let value = Argument::Register(register, width);
        match (mask.present(), access.bytes) {
            (None, _) if width == Width::R64 => {
                self.effect(Mov, &[memory, Argument::Register(register, Width::integer(element))]);
            }
            (None, 2) => self.effect(Vpextrw, &[memory, value, Argument::Immediate(0)]),
            (None, 4) => self.effect(Vmovss, &[memory, value]),
            (None, 8) => self.effect(Vmovsd, &[memory, value]),
            (None, _) => self.effect(Vmovups, &[memory, value]),
            (Some(mask), _) if self.has_avx512() => {
                let machine = Machine::new(MASKED_MOVES[element.size_class()], &[memory, value]);
                let mask = Some(self.register(mask));
                self.instruction(&[], Machine { mask, ..machine });
            }
            (Some(mask), _) => {
                let mask = self.argument(mask);
                self.effect(vector_masked_move(element), &[memory, mask, value]);
            }
        }
    }

    pub fn parking(&mut self, slot: u32, bytes: usize) -> Memory {
        let size = self.program.target.vector_bytes();
        let offset = slot as usize * size;
        self.program.parked_bytes = self.program.parked_bytes.max(offset + size);
        Memory::at(Base::Stack, offset as i32, bytes)
    }

    pub fn park(&mut self, slot: u32, value: Node) -> VReg {
        let (ty, register) = (self.ty(value), self.register(value));
        let memory = Argument::Memory(self.parking(slot, ty.bytes().max(16)));
        self.effect(Vmovups, &[memory, Argument::Register(register, Width::of(ty))]);
        register
    }

    pub fn unpark(&mut self, slot: u32, ty: Type) -> VReg {
        let memory = Argument::Memory(self.parking(slot, ty.bytes().max(16)));
        self.compute(Vmovups, Width::of(ty), &[memory])
    }

    /// A gather consumes its mask, and its result may share a register with no operand.
    pub fn gather(&mut self, access: Access, node: Node) -> VReg {
        let Definition { ty, operands: [_, indices, mask, _], .. } = self.source[node];
        let by_size = if self.ty(indices).element.bytes() == 4 {
            [Vgatherdps, Vgatherdpd]
        } else {
            [Vgatherqps, Vgatherqpd]
        };
        let mnemonic = by_size[ty.element.size_class() - 2];
        let (width, mask_width) = (Width::of(ty), Width::of(self.ty(mask)));
        let (memory, mask) = (Argument::Memory(self.memory(access, node)), self.argument(mask));
        let (result, consumed) = (self.fresh(width), self.fresh(mask_width));
        let (destination, copy) =
            (Argument::Register(result, width), Argument::Register(consumed, mask_width));
        let (copying, gathering) = if self.has_avx512() {
            (Kmovq, Machine { mask: Some(consumed), ..Machine::new(mnemonic, &[destination, memory]) })
        } else {
            (Vmovups, Machine::new(mnemonic, &[destination, memory, copy]))
        };
        let machines =
            smallvec![idiom(Vxorps, result, Width::Xmm), Machine::new(copying, &[copy, mask]), gathering];
        let read = memory.registers().chain(mask.registers()).map(Operand::reg_use);
        self.push(read.chain([result, consumed].map(Operand::reg_def_at_start)), Action::Run(machines));
        result
    }
}
