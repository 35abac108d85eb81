//! Decides which invariants stay in registers during each innermost loop.
//!
//! They get the registers that the loop's own values leave free, the most used first. The rest are
//! read from memory at each use, which costs less than spilling an accumulator. The wide back end
//! parks them in the frame: where they came from may compete for a cache set with the loop's data.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{BlockId, Definition, Function, Node, Op};
use crate::target::Target;

/// Left free for operands that cannot come straight from memory.
const TEMPORARIES: usize = 1;

/// Fits every innermost loop's invariants into the target's vector registers.
pub fn allot_registers(function: &mut Function, target: Target) {
    for block in (0..function.blocks.len() as u32).map(BlockId) {
        let mut nodes = Vec::new();
        for node in std::mem::take(&mut function[block].nodes) {
            if let Op::Loop(body) = function[node].op
                && function[body].is_innermost
            {
                allot_in_loop(function, body, target, &mut nodes);
            }
            nodes.push(node);
        }
        function[block].nodes = nodes;
    }
}

fn allot_in_loop(function: &mut Function, body: BlockId, target: Target, ahead: &mut Vec<Node>) {
    let mut order = Vec::new();
    flatten(function, body, &mut order);
    let carried = &function[body].joins;
    let local: FxHashSet<Node> = carried.iter().chain(&order).copied().collect();

    let mut uses: FxHashMap<Node, usize> = FxHashMap::default();
    let mut last_uses = FxHashMap::default();
    for (position, &node) in order.iter().enumerate() {
        for input in function[node].inputs().filter(|&input| function[input].ty.in_vector_register()) {
            if local.contains(&input) {
                last_uses.insert(input, position);
            } else if function[node].op != Op::Merged {
                *uses.entry(input).or_default() += 1;
            }
        }
    }
    for &join in carried.iter().filter(|&&join| function[join].ty.in_vector_register()) {
        last_uses.insert(function[join].operands[1], order.len());
    }
    let free = target.vector_registers().saturating_sub(peak(carried, &order, &last_uses) + TEMPORARIES);

    let reloadable: FxHashSet<Node> = function[body].reloadable.iter().copied().collect();
    let is_in_memory = |node: &Node| function[*node].op.is_constant() || reloadable.contains(node);
    let mut invariants: Vec<Node> = uses.keys().copied().collect();
    invariants.sort_by_key(|node| (is_in_memory(node), Reverse(uses[node]), *node));
    let mut changes = FxHashMap::default();
    for (rank, node) in invariants.into_iter().enumerate() {
        let definition @ Definition { op, ty, .. } = function[node];
        let mut add_ahead = |op| {
            ahead.push(function.add(Definition::new(op, ty, &[node])));
            ahead[ahead.len() - 1]
        };
        let change = match rank.checked_sub(free) {
            None if op.is_constant() => Change::Use(add_ahead(Op::Hold)),
            Some(slot) if !op.is_constant() && target.is_wide() => {
                let parked = add_ahead(Op::Park(slot as u32));
                Change::Remake(Definition::new(Op::Unpark(slot as u32), ty, &[parked]))
            }
            Some(_) if reloadable.contains(&node) => Change::Remake(definition),
            _ => continue,
        };
        changes.insert(node, change);
    }
    apply(function, body, &changes);
}

/// Lists what a block usually runs, in order.
fn flatten(function: &Function, block: BlockId, order: &mut Vec<Node>) {
    for &node in &function[block].nodes {
        order.push(node);
        for arm in function[node].op.blocks().filter(|&arm| !function[arm].is_cold) {
            flatten(function, arm, order);
        }
        order.extend(function[node].op.blocks().flat_map(|arm| &function[arm].joins));
    }
}

/// The most values of the loop's own that are live at once.
fn peak(carried: &[Node], order: &[Node], last_uses: &FxHashMap<Node, usize>) -> usize {
    let mut changes = vec![0_isize; order.len() + 1];
    let starts = carried.iter().map(|node| (0, node)).chain(order.iter().enumerate());
    for (start, node) in starts {
        if let Some(&end) = last_uses.get(node) {
            changes[start] += 1;
            changes[end] -= 1;
        }
    }
    let (mut live, mut most) = (0, 0);
    for change in changes {
        live += change;
        most = most.max(live);
    }
    most as usize
}

enum Change {
    Use(Node),
    Remake(Definition),
}

fn apply(function: &mut Function, block: BlockId, changes: &FxHashMap<Node, Change>) {
    let mut nodes = Vec::new();
    for node in std::mem::take(&mut function[block].nodes) {
        for (position, operand) in function[node].operands.into_iter().enumerate() {
            function[node].operands[position] = match changes.get(&operand) {
                None => continue,
                Some(Change::Use(held)) => *held,
                Some(Change::Remake(definition)) => {
                    let copy = function.add(*definition);
                    nodes.push(copy);
                    copy
                }
            };
        }
        for arm in function[node].op.blocks() {
            apply(function, arm, changes);
        }
        nodes.push(node);
    }
    function[block].nodes = nodes;
}
