//! Numbers: integers, floats, and sizes that are not known yet.

use std::cmp::Ordering;
use std::fmt;
use std::rc::Rc;

use risec_rise::{Atom, Draft, Kind, Literal, Size, Term};

use crate::ast::Operator;

const SIZE_FACTOR_LIMIT: usize = 200;

#[derive(Clone, Debug)]
pub enum Number {
    Integer(i128),
    Float(f64),
    /// Never a constant.
    Symbolic(Rc<Size>),
}

impl From<&Size> for Number {
    fn from(size: &Size) -> Self {
        size.as_constant()
            .map_or_else(|| Self::Symbolic(Rc::new(size.clone())), |value| Self::Integer(value.into()))
    }
}

impl Number {
    /// The value of a size or of a numeric literal.
    pub fn of_term(term: &Term) -> Option<Self> {
        match term.kind() {
            Kind::Size(size) => Some(size.into()),
            Kind::Literal(Literal::Integer(value)) => Some(Self::Integer(*value)),
            Kind::Literal(Literal::Float(bits)) => Some(Self::Float(f64::from_bits(*bits))),
            _ => None,
        }
    }

    /// Whether `term` is the constant that this number would be at the term's type.
    pub fn is_written_as(&self, term: &Term) -> bool {
        match (Self::of_term(term), self.float()) {
            // The sign of a zero matters, and a NaN is itself.
            (Some(Self::Float(found)), Some(wanted)) => {
                let is_single = term.ty().as_scalar() == Some(risec_rise::Scalar::F32);
                let wanted = if is_single && matches!(self, Self::Float(_)) {
                    f64::from(wanted as f32)
                } else {
                    wanted
                };
                found.to_bits() == wanted.to_bits() || found.is_nan() && wanted.is_nan()
            }
            (Some(found), _) => !matches!(self, Self::Float(_)) && self.compare(Operator::Equal, &found),
            (None, _) => false,
        }
    }

    pub fn draft(&self) -> Draft {
        match self {
            Self::Integer(value) => Draft::Integer(*value),
            Self::Float(value) => Draft::Float(*value),
            Self::Symbolic(size) => Draft::Size(Size::clone(size)),
        }
    }

    pub fn size(&self) -> Option<Size> {
        match self {
            Self::Integer(value) => i64::try_from(*value).ok().map(Size::from),
            Self::Float(_) => None,
            Self::Symbolic(size) => Some(Size::clone(size)),
        }
    }

    fn float(&self) -> Option<f64> {
        match self {
            Self::Integer(value) => Some(*value as f64),
            Self::Float(value) => Some(*value),
            Self::Symbolic(_) => None,
        }
    }

    /// The steps that an operation on this number counts for.
    pub fn cost(&self) -> usize {
        if let Self::Symbolic(size) = self { 10 * factors(size) } else { 0 }
    }

    /// `+`, `-`, `*`, `/` or `%`. Division of integers and sizes rounds down.
    pub fn arithmetic(&self, operator: Operator, other: &Self) -> Result<Self, String> {
        use Operator::*;
        match (self, other, self.float().zip(other.float())) {
            (_, Self::Integer(0), _) if matches!(operator, Divide | Remainder) => {
                Err("division by zero".into())
            }
            (&Self::Integer(a), &Self::Integer(b), _) => {
                let rounds_up = || a.checked_rem(b).map(|rest| rest != 0 && (rest < 0) != (b < 0));
                let value = match operator {
                    Add => a.checked_add(b),
                    Subtract => a.checked_sub(b),
                    Multiply => a.checked_mul(b),
                    Divide => rounds_up().map(|up| a / b - i128::from(up)),
                    _ => rounds_up().map(|up| a % b + if up { b } else { 0 }),
                };
                value.map(Self::Integer).ok_or_else(|| "this integer does not fit in 128 bits".into())
            }
            (_, _, Some((a, b))) => Ok(Self::Float(match operator {
                Add => a + b,
                Subtract => a - b,
                Multiply => a * b,
                Divide => a / b,
                _ => a - (a / b).floor() * b,
            })),
            _ => self.on_sizes(other, |a, b| match operator {
                Add => a + b,
                Subtract => a - b,
                Multiply => a * b,
                Divide => a.div_floor(b),
                _ => a.rem_floor(b),
            }),
        }
    }

    /// The smaller of two for `Ordering::Less`, and otherwise the larger.
    pub fn extreme(&self, side: Ordering, other: &Self) -> Result<Self, String> {
        let is_minimum = side == Ordering::Less;
        if self.float().and(other.float()).is_none() {
            return self.on_sizes(other, if is_minimum { Size::minimum } else { Size::maximum });
        }
        Ok(if self.compare(Operator::Less, other) == is_minimum { self } else { other }.clone())
    }

    fn on_sizes(&self, other: &Self, combine: impl FnOnce(&Size, &Size) -> Size) -> Result<Self, String> {
        let sizes = self.size().zip(other.size());
        let (a, b) = sizes.ok_or("an unknown size combines only with sizes and 64-bit integers")?;
        match combine(&a, &b) {
            size if size.is_undefined() => Err("this size does not fit in 64 bits".into()),
            size if factors(&size) > SIZE_FACTOR_LIMIT => {
                Err(format!("this size has more factors than the limit of {SIZE_FACTOR_LIMIT}"))
            }
            size => Ok((&size).into()),
        }
    }

    /// Whether the comparison certainly holds, whatever the unknown sizes are.
    pub fn compare(&self, operator: Operator, other: &Self) -> bool {
        let holds = |order: Option<Ordering>| match operator {
            Operator::Equal => order == Some(Ordering::Equal),
            Operator::NotEqual => order != Some(Ordering::Equal),
            Operator::Less => order == Some(Ordering::Less),
            Operator::Greater => order == Some(Ordering::Greater),
            Operator::LessOrEqual => order.is_some_and(Ordering::is_le),
            _ => order.is_some_and(Ordering::is_ge),
        };
        if let (Self::Integer(a), Self::Integer(b)) = (self, other) {
            return holds(Some(a.cmp(b)));
        }
        if let (Some(a), Some(b)) = (self.float(), other.float()) {
            return holds(a.partial_cmp(&b));
        }
        let Some((a, b)) = self.size().zip(other.size()) else { return false };
        let (gap, reverse) = (&a - &b, &b - &a);
        let possible = [
            (Ordering::Less, !is_natural(&gap)),
            (Ordering::Equal, !is_natural(&(&gap - 1)) && !is_natural(&(&reverse - 1))),
            (Ordering::Greater, !is_natural(&reverse)),
        ];
        possible.into_iter().all(|(order, is_possible)| !is_possible || holds(Some(order)))
    }
}

/// Whether this is certainly at least zero, given that every size name is.
fn is_natural(size: &Size) -> bool {
    let natural_factor = |atom: &Atom<_>| match atom {
        Atom::Var(_) => true,
        Atom::Div(pair) | Atom::Min(pair) => pair.iter().all(is_natural),
    };
    !size.is_undefined()
        && size.constant_term() >= 0
        && size.terms().all(|(factors, coefficient)| coefficient > 0 && factors.iter().all(natural_factor))
}

fn factors(size: &Size) -> usize {
    let weight = |atom: &Atom<_>| match atom {
        Atom::Var(_) => 1,
        Atom::Div(pair) | Atom::Min(pair) => 1 + factors(&pair[0]) + factors(&pair[1]),
    };
    size.terms().flat_map(|(atoms, _)| atoms).map(weight).sum()
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(value) => write!(out, "{value}"),
            Self::Float(value) => write!(out, "{value:?}"),
            Self::Symbolic(size) => write!(out, "{size}"),
        }
    }
}
