//! Transcendental functions as polynomials. Scalars and vectors on every target round at the same
//! steps, so they agree bit for bit.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2, LN_2, LOG2_E};

use super::builder::Builder;
use crate::ir::{Binary, Comparison, Element, Type, Unary};
use crate::ssa::{Node, Op};
use crate::target::Target;

/// The constants for one float format. Each polynomial interpolates its function at the Chebyshev
/// nodes of the reduced range, and lists its highest coefficient first.
struct Format {
    mantissa_bits: u32,
    bias: u64,
    /// Beyond these, `exp` is 0 or infinite.
    exp_range: [f64; 2],
    /// Beyond this, `tanh` rounds to 1.
    tanh_limit: f64,
    /// Beyond this, three terms of pi / 2 are too few to reduce an angle.
    reduction_limit: f64,
    /// What rounding ln 2 to this format leaves out.
    ln_2_rest: f64,
    /// What rounding pi / 2 leaves out, in two terms.
    half_pi_rest: &'static [f64],
    /// `(exp(r) - 1 - r) / r^2`, in `r`.
    exp: &'static [f64],
    /// `(log((1 + s) / (1 - s)) - 2s) / s^3`, in `s^2`.
    log: &'static [f64],
    /// `(sin(r) - r) / r^3`, in `r^2`.
    sin: &'static [f64],
    /// `(cos(r) - 1 + r^2 / 2) / r^4`, in `r^2`.
    cos: &'static [f64],
}

const SINGLE: Format = Format {
    mantissa_bits: 23,
    bias: 127,
    exp_range: [-104.0, 89.0],
    tanh_limit: 10.0,
    reduction_limit: 131072.0,
    ln_2_rest: -1.9046542e-09,
    half_pi_rest: &[-4.371139e-08, -1.7151245e-15],
    exp: &[0.0013926204, 0.008363195, 0.041666556, 0.16666576, 0.5],
    log: &[0.29580045, 0.39988777, 0.66666687],
    sin: &[-0.00019584564, 0.008332733, -0.16666664],
    cos: &[2.4544608e-05, -0.0013888287, 0.041666664],
};

const DOUBLE: Format = Format {
    mantissa_bits: 52,
    bias: 1023,
    exp_range: [-746.0, 710.0],
    tanh_limit: 20.0,
    reduction_limit: 1073741824.0,
    ln_2_rest: 2.3190468138462996e-17,
    half_pi_rest: &[6.123233995736766e-17, -1.4973849048591698e-33],
    exp: &[
        2.5100411082014903e-08,
        2.7620121717381933e-07,
        2.7557268406190795e-06,
        2.4801521225986432e-05,
        0.00019841269863088255,
        0.0013888888917258759,
        0.008333333333330055,
        0.04166666666662404,
        0.16666666666666669,
        0.5000000000000001,
    ],
    log: &[
        0.14616576421644387,
        0.15331711346672997,
        0.18182889433757515,
        0.22222211130560726,
        0.28571428626001427,
        0.3999999999989945,
        0.666666666666667,
    ],
    sin: &[
        1.5916275566131983e-10,
        -2.5051105945260848e-08,
        2.755731597746006e-06,
        -0.00019841269836515815,
        0.008333333333330787,
        -0.16666666666666666,
    ],
    cos: &[
        -1.1381472741781293e-11,
        2.087613006576344e-09,
        -2.7557317193473843e-07,
        2.4801587298613823e-05,
        -0.0013888888888887296,
        0.041666666666666664,
    ],
};

impl Format {
    fn of(ty: Type) -> &'static Self {
        if ty.element == Element::F32 { &SINGLE } else { &DOUBLE }
    }

    /// The least float whose last mantissa bit is worth 1.
    fn whole(&self) -> f64 {
        (1_u64 << self.mantissa_bits) as f64
    }
}

/// A float rounded to a whole number.
struct Rounded {
    value: Node,
    /// An unsigned integer whose low bits are the number plus an offset.
    bits: Node,
}

impl Builder {
    pub fn unary(&mut self, unary: Unary, x: Node) -> Node {
        match unary {
            Unary::Neg => self.negate(x),
            Unary::Abs => self.abs(x),
            Unary::Not => self.not(x),
            Unary::Sqrt => self.node(Op::Sqrt, self.ty(x), &[x]),
            Unary::Floor => self.node(Op::Floor, self.ty(x), &[x]),
            Unary::Exp => self.exp(x),
            Unary::Log => self.log(x),
            Unary::Tanh => self.tanh(x),
            Unary::Sin | Unary::Cos => self.sinusoid(unary, x),
        }
    }

    fn with_float(&mut self, binary: Binary, left: Node, right: f64) -> Node {
        let right = self.float(self.ty(left), right);
        self.binary(binary, left, right)
    }

    /// `x * factor + addend`.
    fn scaled_onto(&mut self, x: Node, factor: f64, addend: Node) -> Node {
        let factor = self.float(self.ty(x), factor);
        self.fma(x, factor, addend)
    }

    fn polynomial(&mut self, x: Node, coefficients: &[f64]) -> Node {
        let highest = self.float(self.ty(x), coefficients[0]);
        self.horner(highest, x, &coefficients[1..])
    }

    fn horner(&mut self, start: Node, x: Node, coefficients: &[f64]) -> Node {
        coefficients.iter().fold(start, |sum, &coefficient| {
            let coefficient = self.float(self.ty(x), coefficient);
            self.fma(sum, x, coefficient)
        })
    }

    /// Rounds `x * factor` by adding a number so large that no fraction survives.
    fn round_product(&mut self, x: Node, factor: f64, offset: u64) -> Rounded {
        let ty = self.ty(x);
        let shifter = self.float(ty, 1.5 * Format::of(ty).whole() + offset as f64);
        let shifted = self.scaled_onto(x, factor, shifter);
        Rounded { value: self.sub(shifted, shifter), bits: self.bitcast(shifted, ty.element.unsigned()) }
    }

    /// Writes `x` as `n * ln 2 + r`.
    fn reduce_by_ln_2(&mut self, x: Node, offset: u64) -> (Rounded, Node) {
        let n = self.round_product(x, LOG2_E, offset);
        let r = self.scaled_onto(n.value, -LN_2, x);
        let r = self.scaled_onto(n.value, -Format::of(self.ty(x)).ln_2_rest, r);
        (n, r)
    }

    fn power_of_two(&mut self, biased_exponent: Node, ty: Type) -> Node {
        let bits = self.shift_left(biased_exponent, Format::of(ty).mantissa_bits);
        self.bitcast(bits, ty.element)
    }

    fn exp(&mut self, x: Node) -> Node {
        let ty = self.ty(x);
        let format = Format::of(ty);
        let [least, greatest] = format.exp_range;
        let x = self.with_float(Binary::Max, x, least);
        let x = self.with_float(Binary::Min, x, greatest);
        let (n, r) = self.reduce_by_ln_2(x, 2 * format.bias);
        let tail = self.polynomial(r, format.exp);
        let fraction = self.horner(tail, r, &[1.0, 1.0]);
        if self.target == Target::Avx512 {
            return self.node(Op::Scale, ty, &[fraction, n.value]);
        }
        // 2^n may be out of range, but its halves are not, and only the second product rounds.
        let half = self.shift_right(n.bits, 1);
        let rest = self.sub(n.bits, half);
        [half, rest].into_iter().fold(fraction, |product, exponent| {
            let power = self.power_of_two(exponent, ty);
            self.mul(product, power)
        })
    }

    /// `t / (t + 2)`, where `t = exp(2|x|) - 1` is computed without cancellation.
    fn tanh(&mut self, x: Node) -> Node {
        let ty = self.ty(x);
        let format = Format::of(ty);
        let magnitude = self.abs(x);
        let magnitude = self.with_float(Binary::Min, magnitude, format.tanh_limit);
        let doubled = self.add(magnitude, magnitude);
        let (n, r) = self.reduce_by_ln_2(doubled, format.bias);
        let (tail, square) = (self.polynomial(r, format.exp), self.mul(r, r));
        let fraction = self.fma(tail, square, r);
        let power = self.power_of_two(n.bits, ty);
        let [top, bottom] = [-1.0, 1.0].map(|one| {
            let whole = self.with_float(Binary::Add, power, one);
            self.fma(fraction, power, whole)
        });
        let quotient = self.binary(Binary::Div, top, bottom);
        let sign = self.with_bits(Binary::And, x, ty.element.sign_bit());
        self.or(quotient, sign)
    }

    /// Writes a positive `x` as `2^exponent * (1 + f)`, with `1 + f` between sqrt(1/2) and sqrt(2).
    fn split_exponent(&mut self, x: Node) -> (Node, Node) {
        let ty = self.ty(x);
        let (format, element) = (Format::of(ty), ty.element);
        let least_normal = 1 << format.mantissa_bits;
        let is_subnormal = self.compare_bits(Comparison::Lt, x, least_normal);
        let enlarged = self.with_float(Binary::Mul, x, format.whole());
        let normal = self.select(is_subnormal, enlarged, x);

        let lowest = element.float_bits(FRAC_1_SQRT_2);
        let bits = self.bitcast(normal, element.unsigned());
        let bits = self.with_bits(Binary::Add, bits, element.float_bits(1.0) - lowest);
        let mantissa = self.with_bits(Binary::And, bits, least_normal - 1);
        let mantissa = self.with_bits(Binary::Add, mantissa, lowest);
        let mantissa = self.bitcast(mantissa, element);

        let exponent = self.shift_right(bits, format.mantissa_bits);
        let exponent = self.with_bits(Binary::Or, exponent, element.float_bits(format.whole()));
        let exponent = self.bitcast(exponent, element);
        let excess = format.whole() + format.bias as f64;
        let usual = self.float(ty, excess);
        let larger = element.float_bits(excess + f64::from(format.mantissa_bits));
        let excess = self.replace_where(is_subnormal, larger, usual);
        (self.sub(exponent, excess), self.with_float(Binary::Sub, mantissa, 1.0))
    }

    fn log(&mut self, x: Node) -> Node {
        let ty = self.ty(x);
        let (format, element) = (Format::of(ty), ty.element);
        let (exponent, f) = self.split_exponent(x);
        // With s = f / (2 + f), log(1 + f) = 2s + s^3 P(s^2) = f + s (s^2 P(s^2) - f).
        let bottom = self.with_float(Binary::Add, f, 2.0);
        let s = self.binary(Binary::Div, f, bottom);
        let square = self.mul(s, s);
        let (tail, minus_f) = (self.polynomial(square, format.log), self.negate(f));
        let correction = self.fma(tail, square, minus_f);
        let sum = self.fma(correction, s, f);
        let sum = self.scaled_onto(exponent, format.ln_2_rest, sum);
        let sum = self.scaled_onto(exponent, LN_2, sum);

        let is_finite = self.compare_bits(Comparison::Lt, x, element.float_bits(f64::INFINITY));
        let result = self.select(is_finite, sum, x);
        let is_negative = self.compare_bits(Comparison::Lt, x, 0);
        let result = self.replace_where(is_negative, element.float_bits(f64::NAN), result);
        let is_zero = self.compare_bits(Comparison::Eq, x, 0);
        self.replace_where(is_zero, element.float_bits(f64::NEG_INFINITY), result)
    }

    fn sinusoid(&mut self, unary: Unary, x: Node) -> Node {
        let ty = self.ty(x);
        let (format, element) = (Format::of(ty), ty.element);
        let magnitude = self.abs(x);
        // A cosine is a sine one quadrant further on.
        let quadrant = self.round_product(magnitude, FRAC_2_PI, (unary == Unary::Cos).into());
        let half_pi = [FRAC_PI_2].iter().chain(format.half_pi_rest);
        let r = half_pi.fold(magnitude, |r, term| self.scaled_onto(quadrant.value, -term, r));
        let square = self.mul(r, r);
        let (tail, cube) = (self.polynomial(square, format.sin), self.mul(square, r));
        let sine = self.fma(tail, cube, r);
        let tail = self.polynomial(square, format.cos);
        let cosine = self.horner(tail, square, &[-0.5, 1.0]);

        let parity = self.with_bits(Binary::And, quadrant.bits, 1);
        let is_even = self.compare_bits(Comparison::Eq, parity, 0);
        let unsigned = self.select(is_even, sine, cosine);
        let signs = self.shift_left(quadrant.bits, element.bits() - 2);
        let signs = self.bitcast(signs, element);
        let signs = if unary == Unary::Sin { self.xor(signs, x) } else { signs };
        let sign = self.with_bits(Binary::And, signs, element.sign_bit());
        let usual = self.xor(unsigned, sign);

        let limit = self.float(ty, format.reduction_limit);
        let is_huge = self.compare(Comparison::Lt, limit, magnitude);
        let has_huge = self.any(is_huge, self.used_lanes);
        let exactly = |b: &mut Self| {
            let exact = b.call(if unary == Unary::Sin { ["sinf", "sin"] } else { ["cosf", "cos"] }, [x]);
            b.select(is_huge, exact, usual)
        };
        self.rare_branch(has_huge, exactly, usual)
    }
}
