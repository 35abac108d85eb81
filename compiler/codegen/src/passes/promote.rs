//! Keeps a buffer in registers when all its accesses are at constant offsets, and its stores
//! agree on which elements share a register.

use risec_rise::deep;
use rustc_hash::FxHashMap;

use crate::ir::{BufferId, Chunk, Expression, LoopKind, Mask, Nest, Statement, Storage, Symbols};

/// More than this would be spilled to the stack anyway.
const MAX_CHUNKS: usize = 64;

/// The elements that one access touches.
#[derive(Clone, Copy)]
struct Extent {
    offset: i64,
    count: i64,
    lanes: u8,
}

#[derive(Default)]
struct Uses {
    /// How many parallel loops are around the allocation.
    task_depth: u32,
    stores: Vec<Extent>,
    loads: Vec<Extent>,
}

pub fn promote(nest: &mut Nest) {
    let mut candidates = FxHashMap::default();
    collect(&nest.body, 0, &nest.symbols, &mut candidates);
    for (buffer, uses) in candidates {
        if let Some(chunks) = chunks(uses) {
            nest.symbols.buffer_mut(buffer).storage = Storage::Registers(chunks);
        }
    }
}

fn collect(
    block: &[Statement],
    task_depth: u32,
    symbols: &Symbols,
    candidates: &mut FxHashMap<BufferId, Uses>,
) {
    for statement in block {
        if let Statement::Allocate(buffer) = statement {
            candidates.insert(*buffer, Uses { task_depth, ..Uses::default() });
        }
        if let Some((place, mask)) = statement.access()
            && let Some(uses) = candidates.get_mut(&place.buffer)
        {
            let extent = |temp, offset| {
                let lanes = symbols.ty(temp).lanes;
                Extent { offset, count: masked_count(mask, lanes), lanes }
            };
            match (statement, place.offset.as_constant().filter(|_| uses.task_depth == task_depth)) {
                (Statement::Store(_, temp, _), Some(offset)) => uses.stores.push(extent(*temp, offset)),
                (Statement::Let(temp, Expression::Load(..)), Some(offset)) => {
                    uses.loads.push(extent(*temp, offset))
                }
                _ => drop(candidates.remove(&place.buffer)),
            }
        }
        let is_parallel = matches!(statement, Statement::Loop(inner) if inner.kind == LoopKind::Parallel);
        for inner in statement.blocks() {
            deep(|| collect(inner, task_depth + u32::from(is_parallel), symbols, candidates));
        }
    }
}

/// How many lanes an access may touch, counted from the first.
fn masked_count(mask: &Mask, lanes: u8) -> i64 {
    match mask {
        Mask::Below(count) if let Some(count) = count.as_constant() => count.clamp(1, lanes.into()),
        _ => lanes.into(),
    }
}

fn chunks(mut uses: Uses) -> Option<Vec<Chunk>> {
    uses.stores.sort_by_key(|store| (store.offset, -store.count));
    let mut chunks: Vec<Chunk> = Vec::new();
    for Extent { offset, count, lanes } in uses.stores {
        match chunks.last() {
            Some(last) if offset < last.offset + last.count => {
                if offset + count > last.offset + last.count {
                    return None;
                }
            }
            _ => chunks.push(Chunk { offset, count, lanes, live: 0 }),
        }
    }
    for Extent { offset, count, .. } in uses.loads {
        let chunk = chunks.iter_mut().find(|chunk| chunk.holds(offset) && chunk.holds(offset + count - 1))?;
        chunk.live = chunk.live.max(offset + count - chunk.offset);
    }
    (chunks.len() <= MAX_CHUNKS).then_some(chunks)
}
