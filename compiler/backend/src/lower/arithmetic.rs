//! Constants, comparisons and arithmetic on single registers: folded where the result is known, and
//! rewritten where the target has no instruction.

use super::builder::Builder;
use crate::ir::{Binary, Comparison, Element, Type};
use crate::ssa::{Definition, Node, Op};
use crate::target::Target;

impl Builder {
    pub fn constant(&mut self, ty: Type, bits: u64) -> Node {
        self.node(Op::Constant(bits & ty.element.all_ones()), ty, &[])
    }

    pub fn word(&mut self, value: i64) -> Node {
        self.constant(Type::WORD, value as u64)
    }

    pub fn float(&mut self, ty: Type, value: f64) -> Node {
        self.constant(ty, ty.element.float_bits(value))
    }

    /// The constant with these bits in each lane.
    pub fn lanes(&mut self, ty: Type, lane: impl Fn(usize) -> u64) -> Node {
        let lanes: Vec<u64> = (0..ty.count()).map(|number| lane(number) & ty.element.all_ones()).collect();
        if lanes.iter().all(|bits| *bits == lanes[0]) {
            return self.constant(ty, lanes[0]);
        }
        let list = self.list(lanes);
        self.node(Op::Lanes(list), ty, &[])
    }

    /// The bits of a constant that is the same in every lane.
    pub fn bits(&self, node: Node) -> Option<u64> {
        if let Op::Constant(bits) = self.function[node].op { Some(bits) } else { None }
    }

    /// Applies `fold` to each lane if both operands are constants.
    fn fold(&mut self, ty: Type, left: Node, right: Node, fold: impl Fn(u64, u64) -> u64) -> Option<Node> {
        if let (Some(left), Some(right)) = (self.bits(left), self.bits(right)) {
            return Some(self.constant(ty, fold(left, right)));
        }
        self.function[left].op.is_constant().then_some(())?;
        let (right, left) = (self.function.constant_lanes(right)?, self.function.constant_lanes(left)?);
        Some(self.lanes(ty, |lane| fold(left[lane], right[lane])))
    }

    pub fn add(&mut self, left: Node, right: Node) -> Node {
        self.binary(Binary::Add, left, right)
    }

    pub fn sub(&mut self, left: Node, right: Node) -> Node {
        self.binary(Binary::Sub, left, right)
    }

    pub fn mul(&mut self, left: Node, right: Node) -> Node {
        self.binary(Binary::Mul, left, right)
    }

    pub fn and(&mut self, left: Node, right: Node) -> Node {
        self.binary(Binary::And, left, right)
    }

    pub fn or(&mut self, left: Node, right: Node) -> Node {
        self.binary(Binary::Or, left, right)
    }

    pub fn xor(&mut self, left: Node, right: Node) -> Node {
        self.binary(Binary::Xor, left, right)
    }

    /// An operation whose right operand has these bits in every lane.
    pub fn with_bits(&mut self, binary: Binary, left: Node, bits: u64) -> Node {
        let right = self.constant(self.ty(left), bits);
        self.binary(binary, left, right)
    }

    pub fn not(&mut self, value: Node) -> Node {
        self.with_bits(Binary::Xor, value, u64::MAX)
    }

    pub fn negate(&mut self, value: Node) -> Node {
        let ty = self.ty(value);
        if ty.element.is_float() {
            return self.with_bits(Binary::Xor, value, ty.element.sign_bit());
        }
        let zero = self.constant(ty, 0);
        self.sub(zero, value)
    }

    pub fn abs(&mut self, value: Node) -> Node {
        let ty = self.ty(value);
        let has_instruction = ty.is_vector() && (ty.element.bytes() < 8 || self.target != Target::Avx2);
        if ty.element.is_float() {
            self.with_bits(Binary::And, value, !ty.element.sign_bit())
        } else if !ty.element.is_signed() {
            value
        } else if has_instruction && !self.function[value].op.is_constant() {
            self.node(Op::Abs, ty, &[value])
        } else {
            let negated = self.negate(value);
            self.binary(Binary::Max, value, negated)
        }
    }

    pub fn binary(&mut self, binary: Binary, left: Node, right: Node) -> Node {
        use Binary::*;
        let ty = self.ty(left);
        let rank = |node: Node| (self.function[node].op.is_constant(), node);
        let commutes = matches!(binary, Add | Mul | Min | Max | And | Or | Xor);
        let (left, right) = if commutes && rank(left) > rank(right) { (right, left) } else { (left, right) };
        match binary {
            And | Or | Xor => self.bitwise(binary, left, right),
            _ if ty.element.is_float() => self.float_binary(binary, left, right),
            Min if ty.element == Element::Bool => self.and(left, right),
            Max if ty.element == Element::Bool => self.or(left, right),
            Div => self.floor_divide(left, right),
            Mod => self.floor_modulo(left, right),
            ShiftLeft | ShiftRight => self.shift(binary, left, right),
            _ => self.integer_binary(binary, left, right),
        }
    }

    fn bitwise(&mut self, binary: Binary, left: Node, right: Node) -> Node {
        let ty = self.ty(left);
        let fold = |a, b| match binary {
            Binary::And => a & b,
            Binary::Or => a | b,
            _ => a ^ b,
        };
        if let Some(folded) = self.fold(ty, left, right, fold) {
            return folded;
        }
        let is_full = self.bits(right) == Some(ty.element.all_ones());
        match (binary, self.bits(right)) {
            (Binary::And, Some(0)) => right,
            (_, Some(0)) => left,
            (Binary::And, _) if is_full => left,
            (Binary::Or, _) if is_full => right,
            (Binary::And | Binary::Or, _) if left == right => left,
            _ => self.node(Op::Binary(binary), ty, &[left, right]),
        }
    }

    fn integer_binary(&mut self, binary: Binary, left: Node, right: Node) -> Node {
        let ty = self.ty(left);
        let element = ty.element;
        let fold = |a: u64, b: u64| match binary {
            Binary::Add => a.wrapping_add(b),
            Binary::Sub => a.wrapping_sub(b),
            Binary::Mul => a.wrapping_mul(b),
            _ if (element.integer(a) < element.integer(b)) == (binary == Binary::Min) => a,
            _ => b,
        };
        if let Some(folded) = self.fold(ty, left, right, fold) {
            return folded;
        }
        let Definition { op: left_op, operands: [inner, addend, ..], .. } = self.function[left];
        let lacks_quadwords = ty.is_vector() && element.bytes() == 8 && self.target != Target::Avx512;
        match (binary, self.bits(right)) {
            (Binary::Add, Some(0)) => left,
            (Binary::Add, Some(_)) if left_op == Op::Binary(Binary::Add) && self.bits(addend).is_some() => {
                let both = self.add(addend, right);
                self.add(inner, both)
            }
            (Binary::Sub, Some(bits)) => self.with_bits(Binary::Add, left, bits.wrapping_neg()),
            (Binary::Sub, _) if left == right => self.constant(ty, 0),
            (Binary::Mul, Some(0)) => right,
            (Binary::Mul, Some(bits)) if bits.is_power_of_two() => self.shift_left(left, bits.ilog2()),
            (Binary::Mul, _) if ty.is_vector() && element.bytes() == 1 => self.multiply_bytes(left, right),
            (Binary::Mul, _) if lacks_quadwords && self.target == Target::Avx2 => {
                self.multiply_quadwords(left, right)
            }
            (Binary::Min | Binary::Max, _) if left == right => left,
            (Binary::Min | Binary::Max, _) if lacks_quadwords || !ty.is_vector() => {
                let is_less = self.compare(Comparison::Lt, left, right);
                let (when_less, otherwise) =
                    if binary == Binary::Min { (left, right) } else { (right, left) };
                self.select(is_less, when_less, otherwise)
            }
            _ => self.node(Op::Binary(binary), ty, &[left, right]),
        }
    }

    /// Multiplies the even and the odd bytes as 16-bit lanes.
    fn multiply_bytes(&mut self, left: Node, right: Node) -> Node {
        let element = self.ty(left).element;
        let (left, right) = (self.bitcast(left, Element::U16), self.bitcast(right, Element::U16));
        let even = self.mul(left, right);
        let even = self.with_bits(Binary::And, even, 0x00ff);
        let (left, right) = (self.shift_right(left, 8), self.with_bits(Binary::And, right, 0xff00));
        let odd = self.mul(left, right);
        let both = self.or(even, odd);
        self.bitcast(both, element)
    }

    fn multiply_quadwords(&mut self, left: Node, right: Node) -> Node {
        let ty = self.ty(left);
        let (left_high, right_high) =
            (self.logical_shift_right(left, 32), self.logical_shift_right(right, 32));
        let [low, first, second] = [[left, right], [left_high, right], [left, right_high]]
            .map(|factors| self.node(Op::MulHalves, ty, &factors));
        let crossed = self.add(first, second);
        let high = self.shift_left(crossed, 32);
        self.add(low, high)
    }

    fn shift(&mut self, binary: Binary, value: Node, count: Node) -> Node {
        let ty = self.ty(value);
        let count = self.with_bits(Binary::And, count, (ty.element.bits() - 1).into());
        let has_instruction = match (self.target, ty.element.bytes()) {
            (Target::Sse | Target::Neon, _) | (_, 1) | (Target::Avx2, 2) => false,
            (Target::Avx2, _) => ty.element != Element::I64 || binary == Binary::ShiftLeft,
            (Target::Avx512, _) => true,
        };
        match self.bits(count) {
            Some(count) if binary == Binary::ShiftLeft => self.shift_left(value, count as u32),
            Some(count) => self.shift_right(value, count as u32),
            None if has_instruction || !ty.is_vector() => self.node(Op::Binary(binary), ty, &[value, count]),
            None => self.lane_by_lane(ty, [value, count], |b, [value, count]| b.shift(binary, value, count)),
        }
    }

    pub fn shift_left(&mut self, value: Node, count: u32) -> Node {
        let ty = self.ty(value);
        if count == 0 {
            value
        } else if let Some(folded) = self.fold(ty, value, value, |bits, _| bits << count) {
            folded
        } else if ty.is_vector() && ty.element.bytes() == 1 {
            let pairs = self.bitcast(value, Element::U16);
            let shifted = self.shift_left(pairs, count);
            let shifted = self.bitcast(shifted, ty.element);
            self.with_bits(Binary::And, shifted, 0xff << count)
        } else {
            self.node(Op::ShiftLeftBy(count as u8), ty, &[value])
        }
    }

    pub fn shift_right(&mut self, value: Node, count: u32) -> Node {
        let ty = self.ty(value);
        let element = ty.element;
        if count == 0 {
            return value;
        }
        if let Some(folded) = self.fold(ty, value, value, |bits, _| (element.integer(bits) >> count) as u64) {
            return folded;
        }
        if ty.is_vector() && element == Element::U8 {
            let pairs = self.bitcast(value, Element::U16);
            let shifted = self.shift_right(pairs, count);
            let shifted = self.bitcast(shifted, element);
            self.with_bits(Binary::And, shifted, 0xff >> count)
        } else if ty.is_vector()
            && (element == Element::I8 || element == Element::I64 && self.target == Target::Avx2)
        {
            let sign = element.sign_bit() >> count;
            let shifted = self.logical_shift_right(value, count);
            let flipped = self.with_bits(Binary::Xor, shifted, sign);
            self.with_bits(Binary::Sub, flipped, sign)
        } else {
            self.node(Op::ShiftRightBy(count as u8), ty, &[value])
        }
    }

    fn logical_shift_right(&mut self, value: Node, count: u32) -> Node {
        let element = self.ty(value).element;
        let unsigned = self.bitcast(value, element.unsigned());
        let shifted = self.shift_right(unsigned, count);
        self.bitcast(shifted, element)
    }

    pub fn compare(&mut self, comparison: Comparison, left: Node, right: Node) -> Node {
        let ty = self.ty(left);
        let (element, mask) = (ty.element, self.target.mask_type(ty));
        let fold = |a, b| {
            let order = if element.is_float() {
                element.float(a).partial_cmp(&element.float(b))
            } else {
                Some(element.integer(a).cmp(&element.integer(b)))
            };
            let holds = order.map_or(comparison == Comparison::Ne, |order| match comparison {
                Comparison::Eq => order.is_eq(),
                Comparison::Ne => order.is_ne(),
                Comparison::Lt => order.is_lt(),
                Comparison::Le => order.is_le(),
            });
            if holds { u64::MAX } else { 0 }
        };
        if let Some(folded) = self.fold(mask, left, right, fold) {
            return folded;
        }
        // AVX2 compares integers only for equality and for strict signed order.
        let is_limited = self.target == Target::Avx2 && ty.is_vector() && element.is_integer();
        match comparison {
            Comparison::Ne if is_limited => {
                let opposite = self.compare(Comparison::Eq, left, right);
                self.not(opposite)
            }
            Comparison::Le if is_limited => {
                let opposite = self.compare(Comparison::Lt, right, left);
                self.not(opposite)
            }
            Comparison::Lt if is_limited && !element.is_signed() => {
                let [left, right] = [left, right].map(|operand| {
                    let flipped = self.with_bits(Binary::Xor, operand, element.sign_bit());
                    self.bitcast(flipped, element.signed())
                });
                self.compare(comparison, left, right)
            }
            _ => self.node(Op::Compare(comparison), mask, &[left, right]),
        }
    }

    /// A comparison whose right operand has these bits in every lane.
    pub fn compare_bits(&mut self, comparison: Comparison, left: Node, bits: u64) -> Node {
        let right = self.constant(self.ty(left), bits);
        self.compare(comparison, left, right)
    }

    pub fn select(&mut self, condition: Node, when_true: Node, when_false: Node) -> Node {
        let Definition { op, ty, operands: [opposite, ones, ..] } = self.function[condition];
        match op {
            Op::Constant(0) => when_false,
            Op::Constant(_) => when_true,
            _ if when_true == when_false => when_true,
            Op::Binary(Binary::Xor) if self.bits(ones) == Some(ty.element.all_ones()) => {
                self.select(opposite, when_false, when_true)
            }
            _ => self.node(Op::Select, self.ty(when_true), &[condition, when_true, when_false]),
        }
    }

    /// `replacement` where the condition holds, as bits in every lane, and `value` elsewhere.
    pub fn replace_where(&mut self, condition: Node, replacement: u64, value: Node) -> Node {
        let replacement = self.constant(self.ty(value), replacement);
        self.select(condition, replacement, value)
    }
}
