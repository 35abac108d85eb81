//! Selection for results in general registers. An integer there is always extended to 64 bits as
//! its type says, and a `Bool` is 0 or 1.

use iced_x86::Mnemonic::{self, *};
use regalloc2::{Operand, VReg};
use smallvec::smallvec;

use super::machine::{Action, Argument, Base, Condition, Machine, Memory, RAX, RDX, Width};
use super::select::Selector;
use crate::ir::{Binary, Comparison, Element, Type};
use crate::ssa::{Definition, Node, Op};

fn word(register: VReg) -> Argument {
    Argument::Register(register, Width::R64)
}

impl Selector<'_> {
    /// Reads an element from memory, or from the matching part of a register.
    pub fn extend(&mut self, source: Argument, element: Element) -> VReg {
        let (mnemonic, width) = match element {
            Element::I8 | Element::I16 => (Movsx, Width::R64),
            Element::I32 => (Movsxd, Width::R64),
            Element::Bool | Element::U8 | Element::U16 => (Movzx, Width::R32),
            _ => (Mov, Width::integer(element)),
        };
        self.compute(mnemonic, width, &[source])
    }

    /// Wraps a word to an element's range.
    fn wrap(&mut self, register: VReg, element: Element) -> VReg {
        match Width::integer(element) {
            Width::R64 => register,
            part => self.extend(Argument::Register(register, part), element),
        }
    }

    /// A constant that fits in an instruction.
    fn immediate(&self, node: Node) -> Option<i32> {
        let Op::Constant(bits) = self.source[node].op else { return None };
        (self.ty(node).element.integer(bits) as i64).try_into().ok()
    }

    fn register_or_immediate(&mut self, node: Node) -> Argument {
        self.immediate(node).map_or_else(|| self.argument(node), |value| Argument::Immediate(value.into()))
    }

    pub fn scalar(&mut self, definition: Definition) -> VReg {
        let Definition { op, ty: Type { element, .. }, operands: [x, y, z, _] } = definition;
        let source = self.ty(x).element;
        match op {
            Op::Binary(Binary::Div) => self.divide(x, y),
            Op::Binary(binary @ (Binary::Add | Binary::Sub | Binary::Mul | Binary::ShiftLeft)) => {
                let result = self.arithmetic(binary, x, y);
                self.wrap(result, element)
            }
            Op::Binary(binary) => self.arithmetic(binary, x, y),
            Op::ShiftLeftBy(count) => {
                let shifted = self.shift_by(Shl, x, count);
                self.wrap(shifted, element)
            }
            Op::ShiftRightBy(count) => self.shift_by(if element.is_signed() { Sar } else { Shr }, x, count),
            Op::MulHigh => self.multiply_high(x, y),
            Op::Compare(comparison) => {
                let holds = self.compare(comparison, x, y);
                let byte = self.compute(holds.set(), Width::R8, &[]);
                self.wrap(byte, Element::Bool)
            }
            Op::Select => {
                let (when_true, when_false) = (self.register(y), self.register(z));
                let holds = self.test(x);
                self.update(holds.conditional_move(), Width::R64, when_false, &[word(when_true)])
            }
            Op::Convert if source.is_float() => self.apply(
                if source == Element::F32 { Vcvttss2si } else { Vcvttsd2si },
                Width::R64,
                &[x],
                None,
            ),
            Op::Convert => {
                let register = self.register(x);
                let fits = source.bytes() < element.bytes() && (element.is_signed() || !source.is_signed());
                if fits { register } else { self.wrap(register, element) }
            }
            Op::Extract(lane) => {
                let mnemonic = [Vpextrb, Vpextrw, Vpextrd, Vpextrq][element.size_class()];
                let width = if element.bytes() == 8 { Width::R64 } else { Width::R32 };
                let sources = [self.argument(x), Argument::Immediate(lane.into())];
                let bits = self.compute(mnemonic, width, &sources);
                if element.is_signed() { self.wrap(bits, element) } else { bits }
            }
            Op::MaskBits => self.mask_bits(x),
            _ => unreachable!("{op:?} gives no scalar integer"),
        }
    }

    fn arithmetic(&mut self, binary: Binary, x: Node, y: Node) -> VReg {
        let (left, constant) = (self.register(x), self.immediate(y));
        let mnemonic = match (binary, constant) {
            (Binary::Add, _) if !self.dies(x) => {
                let index = constant.is_none().then(|| (self.register(y), Width::R64));
                let sum = Memory { index, ..Memory::at(Base::Register(left), constant.unwrap_or(0), 0) };
                return self.compute(Lea, Width::R64, &[Argument::Memory(sum)]);
            }
            (Binary::Mul, Some(factor)) => {
                return self.compute(Imul, Width::R64, &[word(left), Argument::Immediate(factor.into())]);
            }
            (Binary::ShiftLeft | Binary::ShiftRight, _) => {
                let right = if self.ty(x).element.is_signed() { Sarx } else { Shrx };
                let sources = [word(left), self.argument(y)];
                return self.compute(
                    if binary == Binary::ShiftLeft { Shlx } else { right },
                    Width::R64,
                    &sources,
                );
            }
            (Binary::Add, _) => Add,
            (Binary::Sub, _) => Sub,
            (Binary::Mul, _) => Imul,
            (Binary::And, _) => And,
            (Binary::Or, _) => Or,
            (Binary::Xor, _) => Xor,
            _ => unreachable!("{binary:?} on scalars is expanded earlier"),
        };
        let right = self.register_or_immediate(y);
        self.update(mnemonic, Width::R64, left, &[right])
    }

    fn shift_by(&mut self, mnemonic: Mnemonic, value: Node, count: u8) -> VReg {
        let value = self.register(value);
        self.update(mnemonic, Width::R64, value, &[Argument::Immediate(count.into())])
    }

    fn divide(&mut self, dividend: Node, divisor: Node) -> VReg {
        let (low, divisor, high) = (self.register(dividend), self.register(divisor), self.integer(0));
        let (quotient, remainder) = (self.fresh(Width::R64), self.fresh(Width::R64));
        let operands = [
            Operand::reg_fixed_use(low, RAX),
            Operand::reg_fixed_use(high, RDX),
            Operand::reg_use(divisor),
            Operand::reg_fixed_def(quotient, RAX),
            Operand::reg_fixed_def(remainder, RDX),
        ];
        self.push(operands, Action::Run(smallvec![Machine::new(Div, &[word(divisor)])]));
        quotient
    }

    /// With one register for both halves, `mulx` leaves the upper.
    fn multiply_high(&mut self, x: Node, y: Node) -> VReg {
        let (x, y, high) = (self.register(x), self.register(y), self.fresh(Width::R64));
        let operands = [Operand::reg_def(high), Operand::reg_use(x), Operand::reg_fixed_use(y, RDX)];
        self.push(operands, Action::Run(smallvec![Machine::new(Mulx, &[word(high), word(high), word(x)])]));
        high
    }

    fn mask_bits(&mut self, mask: Node) -> VReg {
        let (element, mask) = (self.ty(mask).element, self.argument(mask));
        if element == Element::Bool {
            return self.compute(Kmovq, Width::R64, &[mask]);
        }
        let mnemonic = [Vpmovmskb, Vpmovmskb, Vmovmskps, Vmovmskpd][element.size_class()];
        let bits = self.compute(mnemonic, Width::R32, &[mask]);
        if element.bytes() != 2 {
            return bits;
        }
        let every_other = self.integer(0x5555_5555);
        self.compute(Pext, Width::R64, &[word(bits), word(every_other)])
    }

    pub fn bitcast(&mut self, value: Node, ty: Type) -> VReg {
        let (from, register) = (Width::of(self.ty(value)), self.register(value));
        match (from, Width::of(ty)) {
            (Width::R64, Width::R64) => self.wrap(register, ty.element),
            (Width::R64, to) => self.compute(Vmovq, to, &[word(register)]),
            (_, Width::R64) => {
                let bits = self.compute(Vmovq, Width::R64, &[Argument::Register(register, from)]);
                self.wrap(bits, ty.element)
            }
            _ => register,
        }
    }

    /// Sets the flags from a scalar `Bool`.
    pub fn test(&mut self, condition: Node) -> Condition {
        match self.source[condition] {
            Definition { op: Op::Compare(comparison), operands: [x, y, ..], .. }
                if self.is_pending(condition) =>
            {
                self.compare(comparison, x, y)
            }
            _ => {
                let value = self.argument(condition);
                self.effect(Test, &[value, value]);
                Condition::NotEqual
            }
        }
    }

    fn compare(&mut self, comparison: Comparison, x: Node, y: Node) -> Condition {
        let element = self.ty(x).element;
        if !element.is_float() {
            return self.compare_integers(comparison, x, y);
        }
        if let Comparison::Lt | Comparison::Le = comparison {
            // A NaN sets the carry flag, so "above" is the order that it fails.
            let sources = [self.argument(y), self.argument(x)];
            self.effect(if element == Element::F32 { Vucomiss } else { Vucomisd }, &sources);
            return if comparison == Comparison::Lt { Condition::Above } else { Condition::AboveOrEqual };
        }
        let mask = self.compare_floats(Some(comparison), x, y);
        let (mnemonic, width) = if self.has_avx512() { (Kmovq, Width::K) } else { (Vmovq, Width::Xmm) };
        let bits = self.compute(mnemonic, Width::R64, &[Argument::Register(mask, width)]);
        self.effect(Test, &[word(bits), Argument::Immediate(1)]);
        Condition::NotEqual
    }

    pub fn compare_integers(&mut self, comparison: Comparison, x: Node, y: Node) -> Condition {
        let is_swapped = self.immediate(x).is_some();
        let (left, right) = if is_swapped { (y, x) } else { (x, y) };
        let arguments = [self.argument(left), self.register_or_immediate(right)];
        self.effect(Cmp, &arguments);
        let [less, at_most] = match self.ty(x).element.is_signed() {
            true => [Condition::Less, Condition::LessOrEqual],
            false => [Condition::Below, Condition::BelowOrEqual],
        };
        match (comparison, is_swapped) {
            (Comparison::Eq, _) => Condition::Equal,
            (Comparison::Ne, _) => Condition::NotEqual,
            (Comparison::Lt, false) => less,
            (Comparison::Le, false) => at_most,
            (Comparison::Lt, true) => at_most.opposite(),
            (Comparison::Le, true) => less.opposite(),
        }
    }
}
