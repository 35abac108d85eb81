//! Removes what nothing uses. One backward sweep does it, since uses follow definitions.

use risec_rise::deep;
use rustc_hash::FxHashSet;

use crate::ir::{Block, BufferId, Nest, Statement, Temp, walk};

#[derive(Default)]
struct Live {
    temps: FxHashSet<Temp>,
    buffers: FxHashSet<BufferId>,
}

pub fn remove(nest: &mut Nest) {
    let mut live = Live::default();
    live.buffers.extend(&nest.arguments);
    walk(&nest.body, &mut |statement| {
        if let (Statement::Let(..), Some((place, _))) = (statement, statement.access()) {
            live.buffers.insert(place.buffer);
        }
    });
    sweep(&mut nest.body, &mut live);
}

fn sweep(block: &mut Block, live: &mut Live) {
    block.reverse();
    block.retain_mut(|statement| {
        statement.blocks_mut().for_each(|inner| deep(|| sweep(inner, live)));
        let is_needed = match &*statement {
            Statement::Let(temp, _) => live.temps.contains(temp),
            Statement::Store(place, ..) | Statement::Prefetch(place) => live.buffers.contains(&place.buffer),
            Statement::Allocate(buffer) => live.buffers.contains(buffer),
            Statement::Fail(_) => true,
            Statement::Loop(_) | Statement::Branch { .. } => {
                statement.blocks().flatten().any(|inner| !matches!(inner, Statement::Allocate(_)))
            }
        };
        if is_needed {
            statement.each_use(|temp| {
                live.temps.insert(temp);
            });
        }
        is_needed
    });
    block.reverse();
}
