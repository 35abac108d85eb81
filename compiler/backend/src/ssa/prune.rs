//! Removes dead code, and settles each loop's exit test.

use super::{Function, Node, Op};

/// Keeps the effects, what they use, and the loops and branches around those.
pub fn prune(function: &mut Function) {
    let mut owners = vec![Node::NONE; function.definitions.len()];
    let mut wanted = Vec::new();
    for &node in function.blocks.iter().flat_map(|block| &block.nodes) {
        if function[node].op.has_effect() {
            wanted.push(node);
        }
        for block in function[node].op.blocks() {
            for member in function[block].joins.iter().chain(&function[block].nodes) {
                owners[member.index()] = node;
            }
        }
    }

    let mut live = vec![false; owners.len()];
    let mut untested_loops = Vec::new();
    while !wanted.is_empty() {
        while let Some(node) = wanted.pop() {
            if std::mem::replace(&mut live[node.index()], true) {
                continue;
            }
            wanted.extend(owners[node.index()].present());
            match function[node].op {
                Op::Loop(_) => untested_loops.push(node),
                _ => wanted.extend(function[node].inputs()),
            }
        }
        // A counter that only counts gives way to a pointer that advances anyway.
        for node in untested_loops.drain(..) {
            let [counter, end, pointer, pointer_end] = function[node].operands;
            let by_pointer = pointer != Node::NONE && live[pointer.index()] && !live[counter.index()];
            let [next, limit] = if by_pointer { [pointer, pointer_end] } else { [counter, end] };
            function[node].operands = [next, limit, Node::NONE, Node::NONE];
            wanted.extend([next, limit]);
        }
    }

    for block in &mut function.blocks {
        block.joins.retain(|node| live[node.index()]);
        block.nodes.retain(|node| live[node.index()]);
    }
}
