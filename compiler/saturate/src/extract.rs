//! The smallest term that matches a sketch, by dynamic programming over its parts and the classes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use egg::{Id, Language};
use risec_rise::{Literal, Name, Scalar, deep};
use rustc_hash::FxHashMap;

use crate::graph::{Graph, Head, Node, Operator};
use crate::sketch::{Form, PartId, Reach, Sketch, Unmatched};
use crate::snapshot::{Snapshot, size_with};

/// A larger term counts as no match: a graph with sharing can hold exponentially large ones.
const TERM_SIZE_LIMIT: u64 = 200_000;

/// How the smallest match of a part in a class is made.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Recipe {
    /// As that of another part.
    Like(PartId),
    /// From the node at this position, with a match of a part for each child.
    Node(u32, [PartId; 2]),
}

/// A size, a class and a recipe, in the order in which they are preferred.
type Candidate = (u64, usize, Recipe);

/// The size and recipe of the smallest match in each class that has one.
type Table = FxHashMap<u32, (u32, Recipe)>;

struct Extraction<'a> {
    snapshot: &'a Snapshot,
    graph: &'a Graph,
    /// One for each part. The hole's stays empty.
    tables: Vec<Table>,
}

/// The smallest match of the sketch at the root, as an exact term of the graph.
pub fn extract(sketch: &Sketch, snapshot: &mut Snapshot, graph: &mut Graph) -> Result<Id, Unmatched> {
    let mut extraction = Extraction { snapshot, graph, tables: vec![Table::default()] };
    for (part, form) in sketch.parts().skip(1) {
        let table = extraction.settle(part, form);
        extraction.tables.push(table);
    }
    let (is_found, tables) = (extraction.size(sketch.whole, snapshot.root) != u64::MAX, extraction.tables);
    if is_found {
        Ok(build(&tables, sketch.whole, snapshot.root, snapshot, graph))
    } else {
        Err(sketch.unmatched(&|part| part == PartId::HOLE || !tables[part.index()].is_empty()))
    }
}

impl Extraction<'_> {
    fn size(&self, part: PartId, class: usize) -> u64 {
        if part == PartId::HOLE {
            return self.snapshot.smallest_size(class);
        }
        self.tables[part.index()].get(&(class as u32)).map_or(u64::MAX, |(size, _)| (*size).into())
    }

    fn classes(&self, part: PartId) -> impl Iterator<Item = usize> {
        let all = if part == PartId::HOLE { self.snapshot.class_count() } else { 0 };
        (0..all).chain(self.tables[part.index()].keys().map(|&class| class as usize))
    }

    fn like(&self, part: PartId) -> impl Iterator<Item = Candidate> {
        self.classes(part).map(move |class| (self.size(part, class), class, Recipe::Like(part)))
    }

    /// The matches whose top is where the form applies.
    fn candidates(&self, form: &Form) -> Vec<Candidate> {
        let parts = match *form {
            Form::Contains(_, inner) => return self.like(inner).collect(),
            Form::Either(ref parts) => return parts.iter().flat_map(|&part| self.like(part)).collect(),
            Form::Length(ref wanted, inner) => {
                let fits = |head: &Head| head.ty.as_array().is_some_and(|(length, _)| length == wanted);
                let head = |position: usize| self.graph.head(&self.snapshot.nodes[position].0);
                let is_kept = |class| self.snapshot.members(class).find_map(head).is_some_and(fits);
                return self.like(inner).filter(|(_, class, _)| is_kept(*class)).collect();
            }
            Form::App(first, second) | Form::Let(_, first, second) => [first, second],
            Form::Lam(_, body) => [body, PartId::HOLE],
            _ => [PartId::HOLE; 2],
        };
        let candidate = |position: usize| {
            let (node, class) = &self.snapshot.nodes[position];
            self.graph.head(node).filter(|head| accepts(form, head))?;
            let size = size_with(node, |index, child| self.size(parts[index], child));
            (size != u64::MAX).then_some((size, *class, Recipe::Node(position as u32, parts)))
        };
        let demands = parts.into_iter().filter(|part| *part != PartId::HOLE);
        match demands.min_by_key(|part| self.tables[part.index()].len()) {
            Some(rarest) => {
                let parents = self.classes(rarest).flat_map(|class| self.snapshot.parents(class));
                parents.filter_map(candidate).collect()
            }
            None => (0..self.snapshot.nodes.len()).filter_map(candidate).collect(),
        }
    }

    /// Whether a match of the form in a child of this node is one in the node too.
    fn passes_up(&self, form: &Form, node: &Node) -> bool {
        match (form, self.graph.head(node)) {
            (_, None) | (Form::Contains(Reach::Anywhere, _), _) => true,
            (Form::Contains(..), Some(head)) => !matches!(head.operator, Operator::Lam(_)),
            _ => false,
        }
    }

    /// Makes a part's table, smallest first, so that cycles do no harm.
    fn settle(&self, part: PartId, form: &Form) -> Table {
        let mut table = Table::default();
        let mut queue: BinaryHeap<_> = self.candidates(form).into_iter().map(Reverse).collect();
        while let Some(Reverse((size @ ..=TERM_SIZE_LIMIT, class, recipe))) = queue.pop() {
            if table.contains_key(&(class as u32)) {
                continue;
            }
            table.insert(class as u32, (size as u32, recipe));
            if !matches!(form, Form::Contains(..)) && !self.snapshot.has_one_way_nodes {
                continue;
            }
            for position in self.snapshot.parents(class) {
                let (node, parent) = &self.snapshot.nodes[position];
                if self.passes_up(form, node) && !table.contains_key(&(*parent as u32)) {
                    let carrier = usize::from(usize::from(node.children()[0]) != class);
                    let parts = [0, 1].map(|index| if index == carrier { part } else { PartId::HOLE });
                    let sibling = |child| self.snapshot.smallest_size(child);
                    let total =
                        size_with(node, |index, child| if index == carrier { size } else { sibling(child) });
                    queue.push(Reverse((total, *parent, Recipe::Node(position as u32, parts))));
                }
            }
        }
        table
    }
}

fn build(tables: &[Table], part: PartId, class: usize, snapshot: &mut Snapshot, graph: &mut Graph) -> Id {
    if part == PartId::HOLE {
        return snapshot.smallest(class, graph);
    }
    deep(|| match tables[part.index()][&(class as u32)].1 {
        Recipe::Like(other) => build(tables, other, class, snapshot, graph),
        Recipe::Node(position, parts) => {
            let mut node = snapshot.nodes[position as usize].0;
            for (child, part) in node.children_mut().iter_mut().zip(parts) {
                *child = build(tables, part, (*child).into(), snapshot, graph);
            }
            graph.add(node)
        }
    })
}

fn accepts(form: &Form, head: &Head) -> bool {
    let is_float = |wanted: f64, bits: u64| {
        let is_single = head.ty.as_scalar() == Some(Scalar::F32);
        bits == if is_single { f64::from(wanted as f32) } else { wanted }.to_bits()
    };
    let is_called = |wanted: &Option<Name>, name: &Name| wanted.as_ref().is_none_or(|wanted| wanted == name);
    match (form, &head.operator) {
        (Form::App(..), Operator::App) => true,
        (Form::Lam(wanted, _), Operator::Lam(name)) | (Form::Let(wanted, ..), Operator::Let(name)) => {
            is_called(wanted, name)
        }
        (Form::Variable(wanted), Operator::Bound(_, name)) => wanted == name,
        (Form::Variable(wanted), Operator::Free(var)) => wanted == var.name(),
        (Form::Variable(wanted), Operator::Size(size)) => size.as_var() == Some(wanted),
        (Form::Prim(wanted), Operator::Prim(prim)) => wanted == prim,
        (Form::Bool(wanted), Operator::Literal(Literal::Bool(value))) => wanted == value,
        (Form::Integer(wanted), Operator::Size(size)) => size.as_constant().map(i128::from) == Some(*wanted),
        (Form::Integer(wanted), Operator::Literal(Literal::Integer(value))) => wanted == value,
        (Form::Integer(wanted), Operator::Literal(Literal::Float(bits))) => is_float(*wanted as f64, *bits),
        (Form::Float(wanted), Operator::Literal(Literal::Float(bits))) => {
            is_float(f64::from_bits(*wanted), *bits)
        }
        _ => false,
    }
}
