//! Conversions between elements, on single registers.

use super::builder::Builder;
use crate::ir::{Binary, Comparison, Element, Type};
use crate::ssa::{ANY_LANE, Definition, Node, Op};
use crate::target::Target;

impl Builder {
    /// The same register read as other elements.
    pub fn bitcast(&mut self, value: Node, element: Element) -> Node {
        self.retype(value, Type::new(element, self.ty(value).bytes() / element.bytes()))
    }

    /// The low bits of a register as another type, with anything above them.
    pub fn retype(&mut self, value: Node, ty: Type) -> Node {
        let Definition { op, ty: from, operands: [source, ..] } = self.function[value];
        let size = ty.element.bytes();
        match op {
            _ if from == ty => value,
            Op::Constant(bits) if from.element.bytes() == size => self.constant(ty, bits),
            Op::Bitcast => self.retype(source, ty),
            _ if let Some(bytes) = self.function.constant_bytes(value) => self.lanes(ty, |lane| {
                let lane = &bytes[lane * size % bytes.len()..][..size];
                lane.iter().rev().fold(0, |bits, byte| bits << 8 | u64::from(*byte))
            }),
            _ => self.node(Op::Bitcast, ty, &[value]),
        }
    }

    /// Converts a scalar, or the used lanes of a vector, as Rust's `as` does. Not to `Bool`.
    pub fn convert(&mut self, value: Node, to: Element) -> Node {
        let source = self.ty(value);
        let from = source.element;
        let lanes = if source.is_vector() { self.used_lanes } else { 1 };
        let ty = self.target.register_type(Type::new(to, lanes));
        if from == to {
            return value;
        }
        if !from.is_float()
            && let Some(known) = self.function.constant_lanes(value)
        {
            return self.lanes(ty, |lane| match (from.integer(known[lane % known.len()]), to) {
                (integer, Element::F32) => (integer as f32).to_bits().into(),
                (integer, Element::F64) => (integer as f64).to_bits(),
                (integer, _) => integer as u64,
            });
        }
        match (from.is_float(), to.is_float()) {
            (true, true) => self.node(Op::Convert, ty, &[value]),
            (false, false) => self.resize(value, ty),
            (false, true) => self.integer_to_float(value, ty),
            (true, false) if source.is_vector() => self.vector_to_integer(value, ty),
            (true, false) => self.scalar_to_integer(value, to),
        }
    }

    fn resize(&mut self, value: Node, ty: Type) -> Node {
        let from = self.ty(value).element;
        let ratio = from.bytes() / ty.element.bytes();
        if ratio == 1 && from != Element::Bool {
            self.retype(value, ty)
        } else if ratio > 1 && ty.is_vector() && self.target != Target::Avx512 {
            let pieces = self.bitcast(value, ty.element);
            let used = self.used_lanes;
            let low_piece = |lane| if lane < used { (lane * ratio) as u64 } else { ANY_LANE };
            let packed = self.shuffle(pieces, pieces, (0..self.ty(pieces).count()).map(low_piece).collect());
            self.retype(packed, ty)
        } else {
            self.node(Op::Convert, ty, &[value])
        }
    }

    fn integer_to_float(&mut self, value: Node, ty: Type) -> Node {
        let from = self.ty(value).element;
        if ty.is_vector() {
            return if from.bytes() < 4 || from == Element::I32 {
                let value = self.convert(value, Element::I32);
                self.node(Op::Convert, ty, &[value])
            } else if self.target == Target::Avx512 {
                self.node(Op::Convert, ty, &[value])
            } else {
                self.lane_by_lane(ty, [value], |b, [lane]| b.convert(lane, ty.element))
            };
        }
        let signed = self.convert(value, Element::I64);
        let direct = self.node(Op::Convert, ty, &[signed]);
        if from != Element::U64 {
            return direct;
        }
        // Halving keeps the lowest bit, so that the one rounding still sees it.
        let (half, lowest) = (self.shift_right(value, 1), self.with_bits(Binary::And, value, 1));
        let half = self.or(half, lowest);
        let half = self.bitcast(half, Element::I64);
        let half = self.node(Op::Convert, ty, &[half]);
        let doubled = self.add(half, half);
        let is_large = self.compare_bits(Comparison::Lt, signed, 0);
        self.select(is_large, doubled, direct)
    }

    fn vector_to_integer(&mut self, value: Node, ty: Type) -> Node {
        let (source, to) = (self.ty(value), ty.element);
        let has_instruction = self.target == Target::Avx512 || to == Element::I32;
        if to.bytes() < 4 || to == Element::I32 && source.element == Element::F64 {
            // The float holds both ends of the range exactly, so it can be clamped first.
            let (least, greatest) = to.range();
            let value = if to.is_signed() { self.zero_if_nan(value, value) } else { value };
            let [least, greatest] = [least, greatest].map(|end| self.float(source, end as f64));
            let raised = self.node(Op::Greater, source, &[value, least]);
            let clamped = self.node(Op::Lesser, source, &[raised, greatest]);
            let whole = self.target.register_type(Type::new(Element::I32, self.used_lanes));
            let whole = self.node(Op::Convert, whole, &[clamped]);
            self.convert(whole, to)
        } else if !has_instruction {
            self.lane_by_lane(ty, [value], |b, [lane]| b.convert(lane, to))
        } else if to.is_signed() {
            self.saturate_signed(value, ty)
        } else {
            let zero = self.constant(source, 0);
            let raised = self.node(Op::Greater, source, &[value, zero]);
            self.node(Op::Convert, ty, &[raised])
        }
    }

    fn scalar_to_integer(&mut self, value: Node, to: Element) -> Node {
        let whole = self.saturate_signed(value, Type::WORD);
        if to == Element::I64 {
            return whole;
        }
        let (least, greatest) = to.range();
        let raised = self.with_bits(Binary::Max, whole, least as u64);
        if to != Element::U64 {
            let clamped = self.with_bits(Binary::Min, raised, greatest as u64);
            return self.convert(clamped, to);
        }
        let middle = self.float(self.ty(value), 2_f64.powi(63));
        let excess = self.sub(value, middle);
        let excess = self.saturate_signed(excess, Type::WORD);
        let large = self.with_bits(Binary::Xor, excess, to.sign_bit());
        let is_large = self.compare(Comparison::Le, middle, value);
        let result = self.select(is_large, large, raised);
        self.bitcast(result, to)
    }

    fn saturate_signed(&mut self, value: Node, ty: Type) -> Node {
        let sign = ty.element.sign_bit();
        let whole = self.node(Op::Convert, ty, &[value]);
        let limit = self.float(self.ty(value), sign as f64);
        let is_over = self.compare(Comparison::Le, limit, value);
        let is_over = self.retype(is_over, self.target.mask_type(ty));
        let capped = self.replace_where(is_over, sign - 1, whole);
        self.zero_if_nan(value, capped)
    }

    fn zero_if_nan(&mut self, tested: Node, value: Node) -> Node {
        let is_nan = self.compare(Comparison::Ne, tested, tested);
        let is_nan = self.retype(is_nan, self.target.mask_type(self.ty(value)));
        self.replace_where(is_nan, 0, value)
    }
}
