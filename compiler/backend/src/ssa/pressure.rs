//! Decides which constants and hoisted loads stay in registers during each innermost loop.
//!
//! They get the registers that the loop's own values leave free, the most used first. The rest are
//! read from memory at each use, which costs less than spilling an accumulator.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{BlockId, Definition, Function, Node, Op};

/// Left free for operands that cannot come straight from memory.
const TEMPORARIES: usize = 1;

/// Fits every innermost loop's invariants into `registers` vector registers.
pub fn allot_registers(function: &mut Function, registers: usize) {
    for block in (0..function.blocks.len() as u32).map(BlockId) {
        let mut nodes = Vec::new();
        for node in std::mem::take(&mut function[block].nodes) {
            if let Op::Loop(body) = function[node].op
                && function[body].is_innermost
            {
                allot_in_loop(function, body, registers, &mut nodes);
            }
            nodes.push(node);
        }
        function[block].nodes = nodes;
    }
}

fn allot_in_loop(function: &mut Function, body: BlockId, registers: usize, ahead: &mut Vec<Node>) {
    let mut order = Vec::new();
    flatten(function, body, &mut order);
    let reloadable: FxHashSet<Node> = function[body].reloadable.iter().copied().collect();
    let is_cheap = |node: Node| function[node].op.is_constant() || reloadable.contains(&node);

    let mut uses: FxHashMap<Node, usize> = FxHashMap::default();
    let mut last_uses = FxHashMap::default();
    for (position, &node) in order.iter().enumerate() {
        for input in function[node].inputs().filter(|&input| function[input].ty.in_vector_register()) {
            if is_cheap(input) {
                *uses.entry(input).or_default() += 1;
            } else {
                last_uses.insert(input, position);
            }
        }
    }
    if uses.is_empty() {
        return;
    }
    for &carried in &function[body].joins {
        if function[carried].ty.in_vector_register() {
            last_uses.insert(function[carried].operands[1], order.len());
        }
    }
    let free = registers.saturating_sub(peak(&function[body].joins, &order, last_uses) + TEMPORARIES);

    let mut candidates: Vec<Node> = uses.keys().copied().collect();
    candidates.sort_by_key(|node| (Reverse(uses[node]), *node));
    let mut changes = FxHashMap::default();
    for (rank, node) in candidates.into_iter().enumerate() {
        let definition = function[node];
        if rank < free && definition.op.is_constant() {
            let held = function.add(Definition::new(Op::Hold, definition.ty, &[node]));
            ahead.push(held);
            changes.insert(node, Change::Use(held));
        } else if rank >= free && !definition.op.is_constant() {
            changes.insert(node, Change::Reload);
        }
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

/// The most values that are live at once. One from outside the loop is live throughout.
fn peak(carried: &[Node], order: &[Node], mut last_uses: FxHashMap<Node, usize>) -> usize {
    let mut changes = vec![0_isize; order.len() + 1];
    let starts = carried.iter().map(|node| (0, node)).chain(order.iter().enumerate());
    for (start, node) in starts {
        if let Some(end) = last_uses.remove(node) {
            changes[start] += 1;
            changes[end] -= 1;
        }
    }
    let (mut live, mut most) = (0, 0);
    for change in changes {
        live += change;
        most = most.max(live);
    }
    most as usize + last_uses.len()
}

enum Change {
    Use(Node),
    Reload,
}

fn apply(function: &mut Function, block: BlockId, changes: &FxHashMap<Node, Change>) {
    let mut nodes = Vec::new();
    for node in std::mem::take(&mut function[block].nodes) {
        for (position, operand) in function[node].operands.into_iter().enumerate() {
            function[node].operands[position] = match changes.get(&operand) {
                None => continue,
                Some(Change::Use(held)) => *held,
                Some(Change::Reload) => {
                    let copy = function.add(function[operand]);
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
