//! Marks short innermost loops for unrolling. Their counting would cost as much as their work, and
//! what they load could not be hoisted out of the loop around them.

use risec_rise::deep;

use super::size::cost;
use crate::ir::{Block, LoopKind, Nest, Statement, any};

/// The most statements that one such loop may become.
const MAX_STATEMENTS: u64 = 200;

pub fn mark(nest: &mut Nest) {
    mark_in(&mut nest.body, false);
}

fn mark_in(block: &mut Block, is_repeated: bool) {
    for statement in block {
        match statement {
            Statement::Loop(inner) if inner.kind == LoopKind::Vector => {}
            Statement::Loop(inner) => {
                let is_short = |trips: i64| cost(&inner.body).saturating_mul(trips as u64) <= MAX_STATEMENTS;
                let is_sequential = inner.kind == LoopKind::Sequential;
                if is_repeated
                    && is_sequential
                    && is_straight(&inner.body)
                    && inner.trips().is_some_and(is_short)
                {
                    inner.kind = LoopKind::Unrolled;
                } else {
                    deep(|| mark_in(&mut inner.body, true));
                }
            }
            _ => statement.blocks_mut().for_each(|inner| deep(|| mark_in(inner, is_repeated))),
        }
    }
}

/// Whether a block has no jump once its unrolled and vector loops are spelt out.
fn is_straight(block: &Block) -> bool {
    !any(block, &mut |statement| match statement {
        Statement::Loop(inner) => matches!(inner.kind, LoopKind::Sequential | LoopKind::Parallel),
        Statement::Branch { .. } => true,
        _ => false,
    })
}
