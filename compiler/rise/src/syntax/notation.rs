//! What the parser and the printers agree on: operators, their precedence, and floats.

use crate::{Prim, Scalar};

/// How tightly a form binds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    Loosest,
    Compose,
    Or,
    And,
    Not,
    Compare,
    Sum,
    Product,
    Sign,
    Postfix,
}

impl Level {
    /// The loosest form that may stand to the left of an operator of this level.
    pub fn left(self) -> Self {
        if self == Self::Compare { Self::Sum } else { self }
    }

    /// The loosest form that may stand to its right.
    pub fn right(self) -> Self {
        match self {
            Self::Loosest => Self::Compose,
            Self::Compose => Self::Or,
            Self::Or => Self::And,
            Self::And => Self::Not,
            Self::Not => Self::Compare,
            Self::Compare => Self::Sum,
            Self::Sum => Self::Product,
            Self::Product => Self::Sign,
            Self::Sign | Self::Postfix => Self::Postfix,
        }
    }
}

pub(super) const OPERATORS: [(&str, Prim, Level); 13] = [
    ("or", Prim::Or, Level::Or),
    ("and", Prim::And, Level::And),
    ("==", Prim::Eq, Level::Compare),
    ("!=", Prim::Ne, Level::Compare),
    ("<", Prim::Lt, Level::Compare),
    ("<=", Prim::Le, Level::Compare),
    (">", Prim::Gt, Level::Compare),
    (">=", Prim::Ge, Level::Compare),
    ("+", Prim::Add, Level::Sum),
    ("-", Prim::Sub, Level::Sum),
    ("*", Prim::Mul, Level::Product),
    ("/", Prim::Div, Level::Product),
    ("%", Prim::Mod, Level::Product),
];

pub(crate) fn infix(prim: Prim) -> Option<(&'static str, Level)> {
    OPERATORS.iter().find(|(_, other, _)| *other == prim).map(|&(symbol, _, level)| (symbol, level))
}

/// Short text that reads back as exactly `value`, at the given precision.
pub(crate) fn float(value: f64, precision: Scalar) -> String {
    if value.is_nan() {
        return if value.is_sign_negative() { "-nan" } else { "nan" }.to_owned();
    }
    let short = format!("{:?}", value as f32);
    // A literal is read as an f64 first, and rounding twice can land on a neighbour.
    let survives = || short.parse::<f64>().is_ok_and(|read| f64::from(read as f32) == value);
    if precision == Scalar::F32 && survives() { short } else { format!("{value:?}") }
}
