//! Float arithmetic on single registers. Nothing here changes a value by rounding differently.

use super::builder::Builder;
use crate::ir::{Binary, Comparison, Element};
use crate::ssa::{Node, Op};
use crate::target::Target;

/// The truth table of `if c { a & b } else { a | b }`.
const AND_WHERE_SET_ELSE_OR: u8 = 0b1101_0100;

impl Builder {
    pub fn float_binary(&mut self, binary: Binary, left: Node, right: Node) -> Node {
        match binary {
            Binary::Pow => self.call(["powf", "pow"], [left, right]),
            Binary::Div if let Some(reciprocal) = self.exact_reciprocal(right) => self.mul(left, reciprocal),
            Binary::Mul if self.is_float(right, 1.0) => left,
            Binary::Add if self.is_float(right, -0.0) => left,
            Binary::Mod => self.float_modulo(left, right),
            Binary::Min | Binary::Max if self.target != Target::Neon => self.extreme(binary, left, right),
            _ => self.node(Op::Binary(binary), self.ty(left), &[left, right]),
        }
    }

    /// Dividing by a power of two and multiplying by its reciprocal round alike.
    fn exact_reciprocal(&mut self, divisor: Node) -> Option<Node> {
        let ty = self.ty(divisor);
        let value = ty.element.float(self.bits(divisor)?);
        let reciprocal = ty.element.float(ty.element.float_bits(1.0 / value));
        let is_power_of_two =
            |x: f64| x.is_normal() && x.to_bits().trailing_zeros() >= f64::MANTISSA_DIGITS - 1;
        (is_power_of_two(value) && is_power_of_two(reciprocal)).then(|| self.float(ty, reciprocal))
    }

    fn is_float(&self, node: Node, value: f64) -> bool {
        self.bits(node) == Some(self.ty(node).element.float_bits(value))
    }

    pub fn fma(&mut self, a: Node, b: Node, c: Node) -> Node {
        // A filter's weights are often 1 or -1, and adders are separate from multipliers.
        for (factor, other) in [(a, b), (b, a)] {
            if self.is_float(factor, 1.0) {
                return self.add(c, other);
            }
            if self.is_float(factor, -1.0) {
                return self.binary(Binary::Sub, c, other);
            }
        }
        if self.is_float(c, -0.0) {
            return self.mul(a, b);
        }
        self.node(Op::Fma, self.ty(a), &[a, b, c])
    }

    /// Calls the `f32` or `f64` version of a C function on each lane.
    pub fn call<const N: usize>(&mut self, [single, double]: [&'static str; 2], operands: [Node; N]) -> Node {
        let ty = self.ty(operands[0]);
        let name = if ty.element == Element::F32 { single } else { double };
        self.lane_by_lane(ty, operands, |b, lanes| b.node(Op::Call(name), ty.scalar(), &lanes))
    }

    /// An exact minimum or maximum from x86's, which gives its second operand on a tie or a NaN.
    fn extreme(&mut self, binary: Binary, left: Node, right: Node) -> Node {
        let ty = self.ty(left);
        let sign = ty.element.sign_bit();
        let op = if binary == Binary::Min { Op::Lesser } else { Op::Greater };
        let left_on_ties = self.node(op, ty, &[right, left]);
        match (binary, self.bits(right)) {
            // Adding +0 changes only -0.
            (Binary::Max, Some(0)) => return self.add(left_on_ties, right),
            (Binary::Min, Some(bits)) if bits == sign => {}
            (_, Some(bits)) if !ty.element.float(bits).is_nan() => return left_on_ties,
            _ => {}
        }
        // The two orders differ only for zeros and NaNs, and a NaN stays one whatever bits are added.
        let right_on_ties = self.node(op, ty, &[left, right]);
        if binary == Binary::Min {
            self.or(left_on_ties, right_on_ties)
        } else if self.target == Target::Avx512 {
            let sign = self.constant(ty, sign);
            self.node(Op::Ternary(AND_WHERE_SET_ELSE_OR), ty, &[left_on_ties, right_on_ties, sign])
        } else if ty.is_vector() {
            let ordered = self.and(left_on_ties, right_on_ties);
            let unordered = self.node(Op::Unordered, self.target.mask_type(ty), &[left, right]);
            let nan = self.bitcast(unordered, ty.element);
            self.or(ordered, nan)
        } else {
            let either = self.or(left_on_ties, right_on_ties);
            let different = self.xor(left_on_ties, right_on_ties);
            let wrong_sign = self.with_bits(Binary::And, different, sign);
            self.xor(either, wrong_sign)
        }
    }

    fn float_modulo(&mut self, dividend: Node, divisor: Node) -> Node {
        let sign = self.ty(divisor).element.sign_bit();
        let remainder = self.call(["fmodf", "fmod"], [dividend, divisor]);
        let [remainder_is_negative, divisor_is_negative] =
            [remainder, divisor].map(|value| self.compare_bits(Comparison::Lt, value, 0));
        let signs_differ = self.xor(remainder_is_negative, divisor_is_negative);
        let wrapped = self.add(remainder, divisor);
        let nonzero = self.select(signs_differ, wrapped, remainder);
        let is_zero = self.compare_bits(Comparison::Eq, remainder, 0);
        let zero = self.with_bits(Binary::And, divisor, sign);
        self.select(is_zero, zero, nonzero)
    }
}
