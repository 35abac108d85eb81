//! How large code becomes once its unrolled and vector loops are spelt out.

use risec_rise::{Diagnostic, deep};

use crate::ir::{Binary, Expression, LoopKind, Operation, Statement, Unary};

/// The most operations that unrolling may produce.
const MAX_OPERATIONS: u64 = 200_000;

/// About how many statements a block has once it is unrolled.
pub fn cost(block: &[Statement]) -> u64 {
    spelt_out(block, 16, |_| 1)
}

/// Refuses code that would take the back ends too long, on vectors as short as they come.
pub fn check(block: &[Statement]) -> Result<(), Diagnostic> {
    let operations = |statement: &Statement| match statement {
        Statement::Let(_, Expression::Pure(operation)) => match operation {
            Operation::Unary(Unary::Exp | Unary::Log | Unary::Tanh | Unary::Sin | Unary::Cos, _) => 24,
            Operation::Binary(Binary::Div | Binary::Mod | Binary::Pow, ..) => 8,
            _ => 1,
        },
        _ => 1,
    };
    if spelt_out(block, 4, operations) <= MAX_OPERATIONS {
        return Ok(());
    }
    Err(Diagnostic::error(format!("this exceeds the unrolling limit of {MAX_OPERATIONS} operations"))
        .note("split a long loop, and unroll the inner part alone"))
}

fn spelt_out(block: &[Statement], lanes: u64, weight: fn(&Statement) -> u64) -> u64 {
    block.iter().fold(0, |sum: u64, statement| {
        let copies = match statement {
            Statement::Loop(inner) => match (inner.kind, inner.trips()) {
                (LoopKind::Unrolled, Some(trips)) => trips.max(0) as u64,
                (LoopKind::Vector, Some(trips)) => (trips.max(0) as u64).div_ceil(lanes),
                _ => 1,
            },
            _ => 1,
        };
        let inside = statement
            .blocks()
            .map(|inner| deep(|| spelt_out(inner, lanes, weight)))
            .fold(0, u64::saturating_add);
        sum.saturating_add(inside.saturating_mul(copies)).saturating_add(weight(statement))
    })
}
