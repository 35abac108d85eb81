//! Arithmetic on scalars and vectors.

use risec_rise::{Scalar, Size, Type, TypeKind};

use super::Generator;
use super::types::array;

const FLOATS: [&str; 14] =
    ["1.0", "0.0", "2.0", "-1.0", "0.5", "3.0", "-0.0", "0.1", "-2.5", "1e-40", "1e30", "inf", "-inf", "nan"];
const ON_BITS: [(&str, usize); 4] = [("bitXor", 2), ("bitAnd", 2), ("bitOr", 2), ("bitNot", 1)];
const ON_NUMBERS: [(&str, usize); 10] = [
    ("add", 2),
    ("mul", 2),
    ("sub", 2),
    ("add", 2),
    ("add", 2),
    ("mul", 2),
    ("min", 2),
    ("max", 2),
    ("neg", 1),
    ("abs", 1),
];
const ON_INTEGERS: [(&str, usize); 2] = [("shiftLeft", 2), ("shiftRight", 2)];
const ON_FLOATS: [(&str, usize); 5] = [("div", 2), ("fma", 3), ("sqrt", 1), ("floor", 1), ("mod", 2)];
const ON_ROUNDED: [(&str, usize); 6] =
    [("plus", 2), ("times", 2), ("plus", 2), ("times", 2), ("max", 2), ("timesPlus", 3)];
/// Each with its bound in `docs/backends.md`, plus the reference's own rounding.
const MATHS: [(&str, u32); 6] =
    [("exp", 2), ("log", 2), ("tanh", 5), ("sin", 2), ("cos", 2), ("pow(1.7)", 1)];

impl Generator<'_> {
    pub(super) fn literal(&mut self, scalar: Scalar) -> String {
        let text = match scalar {
            Scalar::Bool => return self.chooser.among(&["true", "false"]).to_owned(),
            Scalar::F32 | Scalar::F64 if self.is_rounded => {
                self.chooser.among(&["1.0", "0.0", "0.7", "1.25"]).into()
            }
            Scalar::F32 | Scalar::F64 => self.chooser.among(&FLOATS).into(),
            _ => {
                let (values, is_signed) = (1_i128 << (8 * scalar.bytes()), scalar.is_signed_integer());
                let least = if is_signed { -values / 2 } else { 0 };
                let value = self.chooser.among(&[
                    1,
                    0,
                    2,
                    3,
                    -1,
                    4,
                    7,
                    -3,
                    8,
                    10,
                    64,
                    values / 2,
                    values / 2 - 1,
                    1 << 40,
                ]);
                ((value - least).rem_euclid(values) + least).to_string()
            }
        };
        format!("({text} : {})", scalar.name())
    }

    pub(super) fn cast(&self, text: &str, to: Scalar) -> String {
        if self.is_rounded && to.is_float() {
            // The error bound needs floats that are positive unless they are inputs.
            return format!("{}(u8({text}) % 2 + 1)", to.name());
        }
        format!("{}({text})", to.name())
    }

    pub(super) fn scalar_operation(&mut self, scalar: Scalar, fuel: usize) -> String {
        let (is_bool, is_integer) = (usize::from(scalar == Scalar::Bool), usize::from(scalar.is_integer()));
        let ty = scalar.into();
        let weights = [24, 3, 2, 5 * is_integer, 1, 60 * is_bool, 30 * is_bool, 20 * is_bool, 1];
        match self.chooser.weighted(&weights) {
            0 => self.lanewise(&ty, scalar, fuel),
            1 => {
                let from = self.exact_number().into();
                let operand = self.expression(&from, fuel);
                self.cast(&operand, scalar)
            }
            2 => {
                let position = self.affine();
                self.cast(&position, scalar)
            }
            3 => self.division(scalar, fuel),
            4 => {
                // At these few arguments, no result lies near enough to a step for its last places to count.
                let (function, _) = self.chooser.among(&MATHS);
                let (float, integer) = (self.chooser.among(&["f32", "f64"]), self.integer().into());
                let argument = self.expression(&integer, fuel);
                self.cast(&format!("i32(16 * {function}({float}(u8({argument}) % 8 + 1)) + 0.5)"), scalar)
            }
            choice @ (5 | 6) => {
                let operands = self.exact_number().into();
                let [left, right] = [fuel / 2; 2]
                    .map(|fuel| if choice == 5 { self.expression(&operands, fuel) } else { self.affine() });
                format!("({left} {} {right})", self.chooser.among(&["<", "<=", ">", ">=", "==", "!="]))
            }
            8 => {
                let hint = self.exact_number().into();
                let hint = self.expression(&hint, fuel / 2);
                format!("array.prefetch({hint}, {})", self.expression(&ty, fuel))
            }
            _ => {
                let left = self.expression(&ty, fuel.div_ceil(2));
                match self.chooser.among(&["and", "or", "not", "==", "!="]) {
                    "not" => format!("(not {left})"),
                    operator => format!("({left} {operator} {})", self.expression(&ty, fuel.div_ceil(2))),
                }
            }
        }
    }

    /// A primitive that works on scalars and on vectors.
    fn lanewise(&mut self, ty: &Type, scalar: Scalar, fuel: usize) -> String {
        let primitives = match scalar {
            Scalar::Bool => ON_BITS.to_vec(),
            Scalar::F32 | Scalar::F64 if self.is_rounded => ON_ROUNDED.to_vec(),
            Scalar::F32 => [&ON_NUMBERS[..], &ON_FLOATS].concat(),
            Scalar::F64 => [&ON_NUMBERS[..], &ON_FLOATS, &[("pow", 2)]].concat(),
            _ => [&ON_NUMBERS[..], &ON_BITS, &ON_INTEGERS].concat(),
        };
        let (name, arity) = self.chooser.among(&primitives);
        let operands: Vec<_> = (0..arity).map(|_| self.expression(ty, fuel / arity)).collect();
        format!("{name}({})", operands.join(", "))
    }

    fn division(&mut self, scalar: Scalar, fuel: usize) -> String {
        let (operator, fallible) = self.chooser.among(&[("/", "quotient"), ("%", "remainder")]);
        let [dividend, divisor] = [fuel / 2; 2].map(|fuel| self.expression(&scalar.into(), fuel));
        match self.chooser.weighted(&[4, 4, 4, 1]) {
            0 => format!("{fallible}({dividend}, {})", self.literal(scalar).replace("(0 ", "(5 ")),
            1 => format!("({dividend} {operator} bitOr({divisor}, 1))"),
            2 => {
                let name = self.name("d");
                format!("(let {name} = {divisor} in if {name} != 0 then {dividend} {operator} {name} else 9)")
            }
            _ => format!("{fallible}({dividend}, {divisor})"),
        }
    }

    pub(super) fn vector_operation(&mut self, lanes: &Size, scalar: Scalar, fuel: usize) -> String {
        let ty = TypeKind::Vector(lanes.clone(), scalar).into();
        match self.chooser.weighted(&[2, 8, usize::from(scalar.is_integer())]) {
            0 => format!("broadcast({lanes}, {})", self.expression(&scalar.into(), fuel)),
            2 => {
                let [dividend, divisor] = [fuel / 2; 2].map(|fuel| self.expression(&ty, fuel));
                let operator = self.chooser.among(&["/", "%"]);
                format!("({dividend} {operator} bitOr({divisor}, broadcast({lanes}, 1)))")
            }
            _ => self.lanewise(&ty, scalar, fuel),
        }
    }

    /// A maths function of each element of an array, and the units in the last place that it may be off.
    pub(super) fn maths_map(&mut self) -> (String, u32) {
        let (function, units) = self.chooser.among(&MATHS);
        let (length, float) = (self.length(1), self.chooser.among(&[Scalar::F32, Scalar::F64]));
        let arguments = self.expression(&array(&length, &float.into()), 4);
        (format!("{}{function}, {arguments})", self.map_opening(&length)), units)
    }
}
