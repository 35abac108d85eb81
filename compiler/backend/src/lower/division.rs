//! Integer division that rounds down, built on unsigned division. A constant divisor needs only a
//! multiplication by its reciprocal (Granlund and Montgomery's method).

use super::builder::Builder;
use crate::ir::{Binary, Comparison, Element, Type};
use crate::ssa::{Node, Op};

impl Builder {
    pub fn floor_divide(&mut self, dividend: Node, divisor: Node) -> Node {
        let ty = self.ty(dividend);
        let element = ty.element;
        let known = self.bits(divisor).map(|bits| element.integer(bits)).filter(|known| *known > 0);
        if let Some(known) = known {
            if let Some(bits) = self.bits(dividend) {
                return self.constant(ty, element.integer(bits).div_euclid(known) as u64);
            }
            if known.count_ones() == 1 {
                return self.shift_right(dividend, known.ilog2());
            }
        }
        if !ty.is_vector() && element.bytes() < 8 {
            let wide = if element.is_signed() { Element::I64 } else { Element::U64 };
            let (dividend, divisor) = (self.convert(dividend, wide), self.convert(divisor, wide));
            let quotient = self.floor_divide(dividend, divisor);
            return self.convert(quotient, element);
        }
        match known {
            _ if !element.is_signed() => self.divide_unsigned(dividend, divisor),
            Some(known) => self.divide_by_positive(dividend, known as u64),
            None => self.divide_signed(dividend, divisor),
        }
    }

    pub fn floor_modulo(&mut self, dividend: Node, divisor: Node) -> Node {
        if let Some(bits) = self.bits(divisor)
            && bits.is_power_of_two()
            && self.ty(divisor).element.integer(bits) > 0
        {
            return self.with_bits(Binary::And, dividend, bits - 1);
        }
        let quotient = self.floor_divide(dividend, divisor);
        let multiple = self.mul(quotient, divisor);
        self.sub(dividend, multiple)
    }

    /// For a negative `x`, `floor(x / d)` is `!(!x / d)`, and `!x` leaves the top bit free.
    fn divide_by_positive(&mut self, dividend: Node, divisor: u64) -> Node {
        let element = self.ty(dividend).element;
        let sign = self.shift_right(dividend, element.bits() - 1);
        let folded = self.xor(dividend, sign);
        let folded = self.bitcast(folded, element.unsigned());
        let reciprocal = (1_u128 << (element.bits() + divisor.ilog2())).div_ceil(divisor.into());
        let high = self.multiply_high(folded, reciprocal as u64);
        let quotient = self.shift_right(high, divisor.ilog2());
        let quotient = self.bitcast(quotient, element);
        self.xor(quotient, sign)
    }

    /// Dividing magnitudes cannot overflow, as the least integer over -1 would.
    fn divide_signed(&mut self, dividend: Node, divisor: Node) -> Node {
        let element = self.ty(dividend).element;
        let [top, bottom] = [dividend, divisor].map(|operand| {
            let magnitude = self.abs(operand);
            self.bitcast(magnitude, element.unsigned())
        });
        let quotient = self.floor_divide(top, bottom);
        let multiple = self.mul(quotient, bottom);
        let is_exact = self.compare(Comparison::Eq, multiple, top);
        let quotient = self.bitcast(quotient, element);
        let (exact, rounded_down) = (self.negate(quotient), self.not(quotient));
        let negative = self.select(is_exact, exact, rounded_down);
        let signs = self.xor(dividend, divisor);
        let is_negative = self.compare_bits(Comparison::Lt, signs, 0);
        self.select(is_negative, negative, quotient)
    }

    fn divide_unsigned(&mut self, dividend: Node, divisor: Node) -> Node {
        let ty = self.ty(dividend);
        let Some(known) = self.bits(divisor).filter(|bits| *bits != 0) else {
            return self.lane_by_lane(ty, [dividend, divisor], |b, [top, bottom]| {
                let operands = [top, bottom].map(|operand| b.convert(operand, Element::U64));
                let quotient = b.node(Op::Binary(Binary::Div), Type::new(Element::U64, 1), &operands);
                b.convert(quotient, ty.element)
            });
        };
        // The reciprocal needs one bit more than a lane has; the halved difference supplies it.
        let excess = (2_u128 << known.ilog2()) - u128::from(known);
        let reciprocal = (excess << ty.element.bits()) / u128::from(known) + 1;
        let high = self.multiply_high(dividend, reciprocal as u64);
        let difference = self.sub(dividend, high);
        let half = self.shift_right(difference, 1);
        let sum = self.add(half, high);
        self.shift_right(sum, known.ilog2())
    }

    /// The upper half of the product of an unsigned value and a constant.
    fn multiply_high(&mut self, value: Node, factor: u64) -> Node {
        let ty = self.ty(value);
        let element = ty.element;
        if !ty.is_vector() || element == Element::U16 && self.target.is_wide() {
            let factor = self.constant(ty, factor);
            return self.node(Op::MulHigh, ty, &[value, factor]);
        }
        if element == Element::U64 {
            return self.lane_by_lane(ty, [value], |b, [lane]| b.multiply_high(lane, factor));
        }
        let pairs = self.bitcast(value, Element::unsigned_of(2 * element.bytes()));
        let factor = self.constant(self.ty(pairs), factor);
        let halves =
            [self.with_bits(Binary::And, pairs, element.all_ones()), self.shift_right(pairs, element.bits())];
        let [even, odd] = halves.map(|half| match element {
            Element::U32 => self.node(Op::MulHalves, self.ty(pairs), &[half, factor]),
            _ => self.mul(half, factor),
        });
        let even = self.shift_right(even, element.bits());
        let odd = self.with_bits(Binary::And, odd, !element.all_ones());
        let both = self.or(even, odd);
        self.bitcast(both, element)
    }
}
