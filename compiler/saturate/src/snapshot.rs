//! The graph as it stood at the start of a round, laid out for matching and extraction.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use egg::{Id, Language};
use risec_rise::deep;

use crate::graph::{Graph, Node};

/// The children of its nodes are class numbers, which count from 0 without gaps.
pub struct Snapshot {
    /// Each node and its class, class by class.
    pub nodes: Vec<(Node, usize)>,
    pub root: usize,
    pub has_one_way_nodes: bool,
    members: Vec<Range<usize>>,
    parents: Vec<Vec<u32>>,
    /// The size of each class's smallest term, and the node at its top.
    smallest: Vec<(u64, usize)>,
    added: Vec<Option<Id>>,
}

impl Snapshot {
    pub fn of(graph: &Graph, root: Id) -> Self {
        let mut ids: Vec<_> = graph.egraph.classes().map(|class| class.id).collect();
        ids.sort_unstable();
        let mut numbers = vec![Id::default(); graph.size()];
        for (number, id) in ids.iter().enumerate() {
            numbers[usize::from(*id)] = number.into();
        }
        let number = |id| numbers[usize::from(graph.egraph.find(id))];
        let (mut nodes, mut members) = (Vec::new(), Vec::new());
        let mut parents = vec![Vec::new(); ids.len()];
        for (class, id) in ids.iter().enumerate() {
            let first = nodes.len();
            for node in graph.egraph[*id].iter().map(|node| node.map_children(number)) {
                node.for_each(|child| parents[usize::from(child)].push(nodes.len() as u32));
                nodes.push((node, class));
            }
            members.push(first..nodes.len());
        }
        let (smallest, added) = (vec![(u64::MAX, 0); ids.len()], vec![None; ids.len()]);
        let (root, has_one_way_nodes) =
            (number(root).into(), nodes.iter().any(|(node, _)| node.is_one_way()));
        let mut snapshot = Self { nodes, root, has_one_way_nodes, members, parents, smallest, added };
        snapshot.find_smallest();
        snapshot
    }

    /// Knuth's generalisation of Dijkstra's algorithm, which cycles do not trouble.
    fn find_smallest(&mut self) {
        let leaves = self.nodes.iter().enumerate().filter(|(_, (node, _))| node.is_leaf());
        let mut queue: BinaryHeap<_> = leaves.map(|(position, _)| Reverse((1, position))).collect();
        while let Some(Reverse((size, position))) = queue.pop() {
            let class = self.nodes[position].1;
            if self.smallest[class].0 != u64::MAX {
                continue;
            }
            self.smallest[class] = (size, position);
            for parent in self.parents(class) {
                let size = size_with(&self.nodes[parent].0, |_, child| self.smallest[child].0);
                queue.extend((size != u64::MAX).then_some(Reverse((size, parent))));
            }
        }
    }

    pub fn class_count(&self) -> usize {
        self.members.len()
    }

    /// The positions of a class's nodes.
    pub fn members(&self, class: usize) -> Range<usize> {
        self.members[class].clone()
    }

    /// The positions of the nodes that have this class as a child.
    pub fn parents(&self, class: usize) -> impl Iterator<Item = usize> {
        self.parents[class].iter().map(|&position| position as usize)
    }

    pub fn smallest_size(&self, class: usize) -> u64 {
        self.smallest[class].0
    }

    /// The smallest term of a class, as an exact term of the graph.
    pub fn smallest(&mut self, class: usize, graph: &mut Graph) -> Id {
        if let Some(id) = self.added[class] {
            return id;
        }
        let node = self.nodes[self.smallest[class].1].0;
        let node = deep(|| node.map_children(|child| self.smallest(child.into(), graph)));
        *self.added[class].insert(graph.add(node))
    }
}

/// The cost of a term, which is its number of nodes, given that of the child at each position.
pub fn size_with(node: &Node, child_size: impl Fn(usize, usize) -> u64) -> u64 {
    let sizes =
        node.children().iter().enumerate().map(|(position, child)| child_size(position, (*child).into()));
    sizes.fold(u64::from(!node.is_one_way()), u64::saturating_add)
}
