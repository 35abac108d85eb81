//! The smallest term that matches a sketch, by dynamic programming over its parts and the classes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use egg::{Id, Language};
use risec_rise::{Literal, Name, deep};
use rustc_hash::FxHashMap;

use crate::graph::{Graph, Head, Operator};
use crate::sketch::{Form, PartId, Sketch, Unmatched};
use crate::snapshot::{Snapshot, size_with};

/// A larger term counts as no match: a graph with sharing can hold exponentially large ones.
const TERM_SIZE_LIMIT: u64 = 200_000;

/// How the smallest match of a part in a class is made.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Recipe {
    /// As that of another part.
    Like(PartId),
    /// From the node at this position, with a match of a part for each child.
    Node(usize, [PartId; 2]),
}

/// A size, a class and a recipe, in the order in which they are preferred.
type Candidate = (u64, usize, Recipe);

pub struct Extraction<'a> {
    sketch: &'a Sketch,
    /// For each part but the hole, the classes that match.
    matches: Vec<FxHashMap<usize, (u64, Recipe)>>,
}

impl<'a> Extraction<'a> {
    pub fn new(sketch: &'a Sketch, snapshot: &Snapshot, graph: &Graph) -> Self {
        let mut extraction = Self { sketch, matches: vec![FxHashMap::default()] };
        for form in &sketch.parts[1..] {
            let candidates = extraction.candidates(form, snapshot, graph);
            extraction.settle(candidates, matches!(form, Form::Contains(_)), snapshot);
        }
        extraction
    }

    fn size(&self, part: PartId, class: usize, snapshot: &Snapshot) -> u64 {
        if part == Sketch::HOLE {
            return snapshot.smallest_size(class);
        }
        self.matches[part.0].get(&class).map_or(u64::MAX, |(size, _)| *size)
    }

    fn classes(&self, part: PartId, snapshot: &Snapshot) -> Vec<usize> {
        if part == Sketch::HOLE {
            (0..snapshot.class_count()).collect()
        } else {
            self.matches[part.0].keys().copied().collect()
        }
    }

    /// The matches whose top is where the form applies.
    fn candidates(&self, form: &Form, snapshot: &Snapshot, graph: &Graph) -> Vec<Candidate> {
        let inner = form.parts();
        if matches!(form, Form::Contains(_) | Form::Either(..) | Form::Titled(..)) {
            let like = |part| {
                let classes = self.classes(part, snapshot).into_iter();
                classes.map(move |class| (self.size(part, class, snapshot), class, Recipe::Like(part)))
            };
            return inner.into_iter().flat_map(like).collect();
        }
        let rarest =
            inner.iter().filter(|part| **part != Sketch::HOLE).min_by_key(|part| self.matches[part.0].len());
        let positions: Vec<_> = match rarest {
            Some(part) => self.matches[part.0].keys().flat_map(|&class| snapshot.parents(class)).collect(),
            None => (0..snapshot.nodes.len()).collect(),
        };
        let parts = [0, 1].map(|position| inner.get(position).copied().unwrap_or(Sketch::HOLE));
        let candidate = |position: usize| {
            let (node, class) = &snapshot.nodes[position];
            graph.head(node).filter(|head| accepts(form, head))?;
            let size = size_with(node, |index, child| self.size(parts[index], child, snapshot));
            Some((size, *class, Recipe::Node(position, parts)))
        };
        positions.into_iter().filter_map(candidate).collect()
    }

    /// Makes the next part's table, smallest first. A match also passes up through one-way nodes, or
    /// through any node if it `spreads`.
    fn settle(&mut self, candidates: Vec<Candidate>, spreads: bool, snapshot: &Snapshot) {
        let part = PartId(self.matches.len());
        let mut table = FxHashMap::default();
        let mut queue: BinaryHeap<_> = candidates.into_iter().map(Reverse).collect();
        while let Some(Reverse((size @ ..=TERM_SIZE_LIMIT, class, recipe))) = queue.pop() {
            if table.contains_key(&class) {
                continue;
            }
            table.insert(class, (size, recipe));
            for position in snapshot.parents(class) {
                let (node, parent) = &snapshot.nodes[position];
                let Some(carrier) = node.children().iter().position(|child| usize::from(*child) == class)
                else {
                    continue;
                };
                if (spreads || node.is_one_way()) && !table.contains_key(parent) {
                    let parts = [0, 1].map(|index| if index == carrier { part } else { Sketch::HOLE });
                    let total =
                        size_with(
                            node,
                            |index, child| {
                                if index == carrier { size } else { snapshot.smallest_size(child) }
                            },
                        );
                    queue.push(Reverse((total, *parent, Recipe::Node(position, parts))));
                }
            }
        }
        self.matches.push(table);
    }

    /// The smallest match of the whole sketch at the root, as an exact term of the graph.
    pub fn best(&self, snapshot: &mut Snapshot, graph: &mut Graph) -> Result<Id, Unmatched> {
        if self.size(self.sketch.whole, snapshot.root, snapshot) == u64::MAX {
            return Err(self
                .sketch
                .unmatched(|part| part == Sketch::HOLE || !self.matches[part.0].is_empty()));
        }
        Ok(self.build(self.sketch.whole, snapshot.root, snapshot, graph))
    }

    fn build(&self, part: PartId, class: usize, snapshot: &mut Snapshot, graph: &mut Graph) -> Id {
        if part == Sketch::HOLE {
            return snapshot.smallest(class, graph);
        }
        deep(|| match self.matches[part.0][&class].1 {
            Recipe::Like(other) => self.build(other, class, snapshot, graph),
            Recipe::Node(position, parts) => {
                let mut node = snapshot.nodes[position].0;
                for (child, part) in node.children_mut().iter_mut().zip(parts) {
                    *child = self.build(part, (*child).into(), snapshot, graph);
                }
                graph.add(node)
            }
        })
    }
}

fn accepts(form: &Form, head: &Head) -> bool {
    let is_called = |wanted: &Option<Name>, name: &Name| wanted.as_ref().is_none_or(|wanted| wanted == name);
    match (form, &head.operator) {
        (Form::App(..), Operator::App) => true,
        (Form::Lam(wanted, _), Operator::Lam(name))
        | (Form::Let(wanted, ..), Operator::Let(name))
        | (Form::Variable(wanted), Operator::Bound(_, name)) => is_called(wanted, name),
        (Form::Variable(wanted), Operator::Free(var)) => is_called(wanted, var.name()),
        (Form::Prim(wanted), Operator::Prim(prim)) => wanted == prim,
        (Form::Number(wanted), Operator::Size(size)) => wanted == size,
        (Form::Number(wanted), Operator::Literal(Literal::Integer(value))) => {
            wanted.as_constant().map(i128::from) == Some(*value)
        }
        (Form::Length(wanted), _) => head.ty.as_array().is_some_and(|(length, _)| length == wanted),
        _ => false,
    }
}
