//! Arithmetic on scalars. What is built from counters and sizes stays a polynomial.

use risec_rise::{Atom, Diagnostic, Literal, Prim, Span, Term};

use super::normalise::malformed;
use super::value::{Value, element, ill_typed};
use super::{Lowerer, Result};
use crate::facts::MAX_LENGTH;
use crate::ir::{
    Binary, Comparison, Condition, Element, Expression, Index, Operation, Temp, Unary, integer, is_float,
};

/// Beyond this many atoms, a polynomial costs more to reason about than it saves.
const MAX_ATOMS: usize = 24;

/// The bits of a scalar constant.
pub fn bits(literal: &Literal, element: Element) -> u64 {
    match (literal, element) {
        (Literal::Bool(value), _) => u64::from(*value),
        (Literal::Float(bits), Element::F32) => (f64::from_bits(*bits) as f32).to_bits().into(),
        (Literal::Float(bits), _) => *bits,
        (Literal::Integer(value), _) => *value as u64 & (u64::MAX >> (64 - 8 * crate::ir::bytes_of(element))),
        (Literal::Array(_), _) => 0,
    }
}

impl Lowerer {
    pub fn constant(&mut self, literal: &Literal, element: Element) -> Value {
        match (literal, element) {
            (Literal::Bool(value), _) => Value::truth(*value),
            (Literal::Integer(value), Element::I64) if value.abs() < MAX_LENGTH.into() => {
                Value::Index((*value as i64).into())
            }
            _ => Value::Temp(self.compute(element, Operation::Constant(bits(literal, element)))),
        }
    }

    /// A scalar value in a temporary.
    pub fn temp(&mut self, value: &Value) -> Result<Temp> {
        match value {
            Value::Temp(temp) => Ok(*temp),
            Value::Index(index) => Ok(self.define(Element::I64, Expression::Index(index.clone()))),
            Value::Bounds(bounds) => {
                let mut all = self.compute(Element::Bool, Operation::Constant(1));
                for bound in bounds {
                    let value = self.narrowest(bound);
                    let zero = self.compute(self.symbols.ty(value).element, Operation::Constant(0));
                    let holds = self.compute(Element::Bool, Operation::Compare(Comparison::Le, zero, value));
                    all = self.compute(Element::Bool, Operation::Binary(Binary::And, all, holds));
                }
                Ok(all)
            }
            _ => Err(ill_typed("a scalar")),
        }
    }

    /// An index in 32 bits where it fits, which doubles the lanes of a vector.
    fn narrowest(&mut self, index: &Index) -> Temp {
        let fits = self.measure(index).0 < f64::from(i32::MAX);
        self.define(if fits { Element::I32 } else { Element::I64 }, Expression::Index(index.clone()))
    }

    /// An index to use more than once. A large one is computed here, or repeated use would double it each time.
    pub fn compact(&mut self, index: &Index) -> Index {
        if self.measure(index).1 <= 4 * MAX_ATOMS {
            return index.clone();
        }
        Index::var(self.define(Element::I64, Expression::Index(index.clone())))
    }

    /// A bound on the magnitude of every part of an index, and its number of atoms.
    fn measure(&self, index: &Index) -> (f64, usize) {
        let (mut magnitude, mut atoms) = ((index.constant_term() as f64).abs(), 0);
        // The operands of a minimum or a quotient may be far larger than it is.
        let mut inner = 0.0_f64;
        for (factors, coefficient) in index.terms() {
            let mut product = (coefficient as f64).abs();
            for atom in factors {
                let (size, count) = match atom {
                    Atom::Var(temp) => {
                        let range = self.facts.known_range(*temp);
                        let size = range.map(|range| range.low.abs().max(range.high.abs()));
                        (size.unwrap_or(MAX_LENGTH.into()) as f64, 0)
                    }
                    Atom::Div(parts) | Atom::Min(parts) => {
                        let (left, right) = (self.measure(&parts[0]), self.measure(&parts[1]));
                        let (widest, range) = (
                            left.0.max(right.0),
                            self.facts.interval(&Index::monomial(vec![atom.clone()], 1)),
                        );
                        inner = inner.max(widest);
                        (widest.min(range.low.abs().max(range.high.abs()) as f64), left.1 + right.1)
                    }
                };
                product *= size.max(1.0);
                atoms += count + 1;
            }
            magnitude += product;
        }
        (magnitude.max(inner), atoms)
    }

    /// The result as a polynomial, when that is exact: no part of it can wrap.
    fn symbolic(&self, prim: Prim, operands: &[Value]) -> Option<Value> {
        let divisor = |index: &Index| index.as_constant().is_some_and(|value| value > 0);
        let index = match (prim, operands) {
            (Prim::Not, [Value::Bounds(bounds)]) if bounds.len() == 1 => {
                return Some(Value::Bounds(vec![-&bounds[0] - 1]));
            }
            (Prim::Cast(to), [Value::Index(x)]) if element(to) == Element::I64 => {
                return Some(operands[0].clone());
            }
            (Prim::Neg, [Value::Index(x)]) => -x,
            (_, [Value::Index(x), Value::Index(y)]) => match prim {
                Prim::Add => x + y,
                Prim::Sub => x - y,
                Prim::Mul => x * y,
                Prim::Div if divisor(y) => x.div_floor(y),
                Prim::Mod if divisor(y) => x.rem_floor(y),
                Prim::Min => x.minimum(y),
                Prim::Max => x.maximum(y),
                Prim::Lt => return Some(Value::Bounds(vec![y - x - 1])),
                Prim::Le => return Some(Value::Bounds(vec![y - x])),
                Prim::Gt => return Some(Value::Bounds(vec![x - y - 1])),
                Prim::Ge => return Some(Value::Bounds(vec![x - y])),
                Prim::Eq => return Some(Value::Bounds(vec![x - y, y - x])),
                _ => return None,
            },
            _ => return None,
        };
        let (magnitude, atoms) = self.measure(&index);
        let is_exact = !index.is_undefined() && magnitude < 2f64.powi(58) && atoms <= MAX_ATOMS;
        is_exact.then(|| Value::Index(self.facts.simplify(&index)))
    }

    /// Applies the scalar primitive that `call` calls, or one lane of it.
    pub fn arithmetic(&mut self, prim: Prim, operands: &[Value], call: &Term) -> Result<Value> {
        if let Some(value) = self.symbolic(prim, operands) {
            return Ok(value);
        }
        let temps = match (prim, operands) {
            (Prim::Cast(_), [Value::Index(index)]) => vec![self.narrowest(index)],
            _ => operands.iter().map(|operand| self.temp(operand)).collect::<Result<_>>()?,
        };
        let last = *temps.last().ok_or_else(|| malformed(call))?;
        let mut result = self.symbols.ty(last).element;
        let operation = match (prim, &temps[..]) {
            (Prim::Cast(to), &[x]) if element(to) == result => return Ok(Value::Temp(x)),
            (Prim::Cast(to), &[x]) => {
                result = element(to);
                Operation::Cast(x)
            }
            (Prim::Fma, &[x, y, z]) => Operation::Fma(x, y, z),
            (Prim::Select, &[condition, x, y]) => Operation::Select(condition, x, y),
            (_, &[x]) => Operation::Unary(unary(prim).ok_or_else(|| malformed(call))?, x),
            (_, &[x, y]) => match binary(prim) {
                Some(operator) => Operation::Binary(operator, x, y),
                None => {
                    result = Element::Bool;
                    comparison(prim, x, y).ok_or_else(|| malformed(call))?
                }
            },
            _ => return Err(malformed(call)),
        };
        if matches!(prim, Prim::Div | Prim::Mod) && !is_float(result) && !divides_by_constant(call) {
            let zero = self.compute(result, Operation::Constant(0));
            let flag = self.compute(Element::Bool, Operation::Compare(Comparison::Ne, last, zero));
            self.require(
                Condition::Flag(flag),
                Diagnostic::error("integer division by zero").at(call.span()),
            );
        }
        Ok(Value::Temp(self.compute(result, operation)))
    }

    /// Chooses between two flat values that are both computed.
    pub fn select(&mut self, flag: Temp, first: &Value, second: &Value) -> Result<Value> {
        if let Value::Pair(_) = first {
            let mut part = |side| self.select(flag, &first.part(side)?, &second.part(side)?);
            return Ok(Value::pair(part(0)?, part(1)?));
        }
        let (first, second) = (self.temp(first)?, self.temp(second)?);
        Ok(Value::Temp(self.compute(self.symbols.ty(first).element, Operation::Select(flag, first, second))))
    }

    /// An integer as a position in an array, checked when the program runs.
    pub fn checked_position(&mut self, index: &Value, length: &Index, span: Span) -> Result<Index> {
        let mut fault = Diagnostic::error("index out of range").at(span);
        if let Some(length) = length.as_constant() {
            fault = fault.note(format!("the array has {length} elements"));
        }
        if let Value::Index(index) = index {
            self.require(Condition::Bounds(vec![index.clone(), length - index - 1]), fault);
            return Ok(index.clone());
        }
        let (index, length) = (self.temp(index)?, self.temp(&Value::Index(length.clone()))?);
        let word = self.converted(index, Element::I64);
        // A negative index is a huge unsigned one.
        let (unsigned, length) = (self.converted(word, Element::U64), self.converted(length, Element::U64));
        let flag = self.compute(Element::Bool, Operation::Compare(Comparison::Lt, unsigned, length));
        self.require(Condition::Flag(flag), fault);
        Ok(Index::var(word))
    }

    /// The position nearest to an `i64` in an array that is not empty.
    pub fn clamped_position(&mut self, index: &Value, length: &Index) -> Result<Value> {
        if let Value::Index(index) = index {
            return Ok(Value::Index(
                self.facts.minimum(self.facts.maximum(index.clone(), 0.into()), length - 1),
            ));
        }
        let (index, last) = (self.temp(index)?, self.temp(&Value::Index(length - 1))?);
        let zero = self.compute(Element::I64, integer(0, Element::I64));
        let raised = self.compute(Element::I64, Operation::Binary(Binary::Max, index, zero));
        Ok(Value::Temp(self.compute(Element::I64, Operation::Binary(Binary::Min, raised, last))))
    }

    fn converted(&mut self, temp: Temp, to: Element) -> Temp {
        if self.symbols.ty(temp).element == to { temp } else { self.compute(to, Operation::Cast(temp)) }
    }
}

fn divides_by_constant(call: &Term) -> bool {
    let divisor = call.spine().1.pop().map(Term::kind);
    matches!(divisor, Some(risec_rise::Kind::Literal(Literal::Integer(value))) if *value != 0)
}

fn unary(prim: Prim) -> Option<Unary> {
    Some(match prim {
        Prim::Neg => Unary::Neg,
        Prim::Abs => Unary::Abs,
        Prim::Not | Prim::BitNot => Unary::Not,
        Prim::Sqrt => Unary::Sqrt,
        Prim::Floor => Unary::Floor,
        Prim::Exp => Unary::Exp,
        Prim::Log => Unary::Log,
        Prim::Tanh => Unary::Tanh,
        Prim::Sin => Unary::Sin,
        Prim::Cos => Unary::Cos,
        _ => return None,
    })
}

pub fn binary(prim: Prim) -> Option<Binary> {
    Some(match prim {
        Prim::Add => Binary::Add,
        Prim::Sub => Binary::Sub,
        Prim::Mul => Binary::Mul,
        Prim::Div => Binary::Div,
        Prim::Mod => Binary::Mod,
        Prim::Min => Binary::Min,
        Prim::Max => Binary::Max,
        Prim::Pow => Binary::Pow,
        Prim::BitAnd | Prim::And => Binary::And,
        Prim::BitOr | Prim::Or => Binary::Or,
        Prim::BitXor => Binary::Xor,
        Prim::ShiftLeft => Binary::ShiftLeft,
        Prim::ShiftRight => Binary::ShiftRight,
        _ => return None,
    })
}

fn comparison(prim: Prim, x: Temp, y: Temp) -> Option<Operation> {
    Some(match prim {
        Prim::Eq => Operation::Compare(Comparison::Eq, x, y),
        Prim::Ne => Operation::Compare(Comparison::Ne, x, y),
        Prim::Lt => Operation::Compare(Comparison::Lt, x, y),
        Prim::Le => Operation::Compare(Comparison::Le, x, y),
        Prim::Gt => Operation::Compare(Comparison::Lt, y, x),
        Prim::Ge => Operation::Compare(Comparison::Le, y, x),
        _ => return None,
    })
}

/// Whether a primitive works on scalars, and so on each lane of vectors.
pub fn is_lanewise(prim: Prim) -> bool {
    use Prim::*;
    unary(prim).is_some()
        || binary(prim).is_some()
        || matches!(prim, Cast(_) | Fma | Eq | Ne | Lt | Le | Gt | Ge)
}
