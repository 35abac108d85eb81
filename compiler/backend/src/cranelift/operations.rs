//! SSA to Cranelift IR: the operations on registers.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{ConstantData, InstBuilder, Value, types};
use smallvec::SmallVec;

use super::{Translator, machine_type};
use crate::ir::{Binary, Comparison, Element, Type};
use crate::ssa::{ANY_LANE, Definition, Op};

impl Translator<'_> {
    pub(super) fn operation(&mut self, definition: Definition) -> Value {
        let values: SmallVec<[Value; 4]> = definition.inputs().map(|input| self.value(input)).collect();
        let (x, ty) = (values[0], machine_type(definition.ty));
        let source = self.source[definition.operands[0]].ty;
        match definition.op {
            Op::Hold | Op::Final => x,
            Op::Binary(binary) => self.binary(binary, source.element, x, values[1]),
            Op::ShiftLeftBy(count) | Op::ShiftRightBy(count) => {
                let is_left = definition.op == Op::ShiftLeftBy(count);
                let count = self.builder.ins().iconst(types::I32, i64::from(count));
                self.binary(
                    if is_left { Binary::ShiftLeft } else { Binary::ShiftRight },
                    source.element,
                    x,
                    count,
                )
            }
            Op::MulHigh => self.builder.ins().umulhi(x, values[1]),
            // Only division asks Cranelift for this, with the upper halves clear.
            Op::MulHalves => self.builder.ins().imul(x, values[1]),
            Op::Lesser => {
                let is_less = self.builder.ins().fcmp(FloatCC::LessThan, x, values[1]);
                self.select(is_less, x, values[1], definition.ty)
            }
            Op::Greater => {
                let is_greater = self.builder.ins().fcmp(FloatCC::LessThan, values[1], x);
                self.select(is_greater, x, values[1], definition.ty)
            }
            Op::Abs => self.builder.ins().iabs(x),
            Op::Sqrt => self.builder.ins().sqrt(x),
            Op::Floor => self.builder.ins().floor(x),
            Op::Fma => self.builder.ins().fma(x, values[1], values[2]),
            Op::Compare(comparison) => self.compare(comparison, source.element, x, values[1]),
            Op::Unordered => self.builder.ins().fcmp(FloatCC::Unordered, x, values[1]),
            Op::Select => self.select(x, values[1], values[2], definition.ty),
            Op::Convert if source.is_vector() => self.convert_vector(x, source.element, definition.ty),
            Op::Convert => self.convert_scalar(x, source.element, definition.ty),
            Op::Bitcast => self.bitcast(x, ty),
            Op::Splat => self.builder.ins().splat(ty, x),
            Op::Extract(lane) => self.builder.ins().extractlane(x, lane),
            Op::Insert(lane) => self.builder.ins().insertlane(x, values[1], lane),
            Op::Shuffle(list) => self.shuffle(x, values[1], list, definition.ty),
            Op::MaskBits => {
                let bits = self.builder.ins().vhigh_bits(types::I32, x);
                self.builder.ins().uextend(ty, bits)
            }
            op => unreachable!("{op:?} is not made for Cranelift"),
        }
    }

    fn binary(&mut self, binary: Binary, element: Element, x: Value, y: Value) -> Value {
        let ins = self.builder.ins();
        match (binary, element.is_float()) {
            (Binary::Add, true) => ins.fadd(x, y),
            (Binary::Sub, true) => ins.fsub(x, y),
            (Binary::Mul, true) => ins.fmul(x, y),
            (Binary::Div, true) => ins.fdiv(x, y),
            (Binary::Min, true) => ins.fmin(x, y),
            (Binary::Max, true) => ins.fmax(x, y),
            (Binary::Add, _) => ins.iadd(x, y),
            (Binary::Sub, _) => ins.isub(x, y),
            (Binary::Mul, _) => ins.imul(x, y),
            (Binary::Div, _) => ins.udiv(x, y),
            (Binary::Min, _) if element.is_signed() => ins.smin(x, y),
            (Binary::Max, _) if element.is_signed() => ins.smax(x, y),
            (Binary::Min, _) => ins.umin(x, y),
            (Binary::Max, _) => ins.umax(x, y),
            (Binary::And, _) => ins.band(x, y),
            (Binary::Or, _) => ins.bor(x, y),
            (Binary::Xor, _) => ins.bxor(x, y),
            (Binary::ShiftLeft, _) => ins.ishl(x, y),
            (Binary::ShiftRight, _) if element.is_signed() => ins.sshr(x, y),
            (Binary::ShiftRight, _) => ins.ushr(x, y),
            (Binary::Mod | Binary::Pow, _) => unreachable!("{binary:?} is expanded earlier"),
        }
    }

    fn compare(&mut self, comparison: Comparison, element: Element, x: Value, y: Value) -> Value {
        let (float, signed) = match comparison {
            Comparison::Eq => (FloatCC::Equal, IntCC::Equal),
            Comparison::Ne => (FloatCC::NotEqual, IntCC::NotEqual),
            Comparison::Lt => (FloatCC::LessThan, IntCC::SignedLessThan),
            Comparison::Le => (FloatCC::LessThanOrEqual, IntCC::SignedLessThanOrEqual),
        };
        if element.is_float() {
            self.builder.ins().fcmp(float, x, y)
        } else {
            self.builder.ins().icmp(if element.is_signed() { signed } else { signed.unsigned() }, x, y)
        }
    }

    fn select(&mut self, condition: Value, when_true: Value, when_false: Value, ty: Type) -> Value {
        if !ty.is_vector() {
            return self.builder.ins().select(condition, when_true, when_false);
        }
        let mask = self.bitcast(condition, machine_type(ty));
        self.builder.ins().bitselect(mask, when_true, when_false)
    }

    fn convert_scalar(&mut self, x: Value, from: Element, to: Type) -> Value {
        let (ins, ty) = (self.builder.ins(), machine_type(to));
        match (from, to.element) {
            (Element::F32, Element::F64) => ins.fpromote(ty, x),
            (Element::F64, Element::F32) => ins.fdemote(ty, x),
            (Element::F32 | Element::F64, _) => ins.fcvt_to_sint_sat(ty, x),
            (_, Element::F32 | Element::F64) => ins.fcvt_from_sint(ty, x),
            _ if from.bytes() == to.bytes() => x,
            _ if from.bytes() > to.bytes() => ins.ireduce(ty, x),
            _ if from.is_signed() => ins.sextend(ty, x),
            _ => ins.uextend(ty, x),
        }
    }

    fn convert_vector(&mut self, x: Value, from: Element, to: Type) -> Value {
        let ty = machine_type(to);
        match (from, to.element) {
            (Element::F32, Element::F64) => self.builder.ins().fvpromote_low(x),
            (Element::F64, Element::F32) => self.builder.ins().fvdemote(x),
            (Element::F32, _) => self.builder.ins().fcvt_to_sint_sat(ty, x),
            (Element::F64, _) => {
                let zero = self.builder.func.dfg.constants.insert(ConstantData::from(vec![0; 16]));
                let zero = self.builder.ins().vconst(types::I64X2, zero);
                let whole = self.builder.ins().fcvt_to_sint_sat(types::I64X2, x);
                self.builder.ins().snarrow(whole, zero)
            }
            (_, element) => {
                let widened = (from.size_class()..element.size_class()).fold(x, |x, _| {
                    if from.is_signed() {
                        self.builder.ins().swiden_low(x)
                    } else {
                        self.builder.ins().uwiden_low(x)
                    }
                });
                if element.is_float() { self.builder.ins().fcvt_from_sint(ty, widened) } else { widened }
            }
        }
    }

    fn shuffle(&mut self, first: Value, second: Value, list: u32, ty: Type) -> Value {
        let size = ty.element.bytes() as u64;
        let lanes =
            self.source.lists[list as usize].iter().map(|&lane| if lane == ANY_LANE { 0 } else { lane });
        let bytes: Vec<u8> =
            lanes.flat_map(|lane| lane * size..(lane + 1) * size).map(|byte| byte as u8).collect();
        let pattern = self.builder.func.dfg.immediates.push(ConstantData::from(bytes));
        let (first, second) = (self.bitcast(first, types::I8X16), self.bitcast(second, types::I8X16));
        let shuffled = self.builder.ins().shuffle(first, second, pattern);
        self.bitcast(shuffled, machine_type(ty))
    }
}
