//! The left sides of rules, and where they match.

use std::ops::ControlFlow;

use egg::{Id, Language};
use risec_rise::{Prim, deep};
use rustc_hash::FxHashSet;

use crate::graph::{Graph, Node, Operator};
use crate::snapshot::Snapshot;

/// The structure that a term needs for a rule to be worth trying. The rule itself checks the rest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pattern {
    /// Any class, for which its smallest term stands.
    Any,
    Prim(Prim),
    /// Any literal or size.
    Constant,
    Lam(Box<Pattern>),
    App(Box<Pattern>, Box<Pattern>),
    Let(Box<Pattern>, Box<Pattern>),
}

impl Pattern {
    /// The patterns for the children of a node, if this accepts its operator.
    fn below(&self, operator: &Operator) -> Option<[Option<&Self>; 2]> {
        match (self, operator) {
            (Self::Prim(wanted), Operator::Prim(prim)) if wanted == prim => Some([None; 2]),
            (Self::Constant, Operator::Literal(_) | Operator::Size(_)) => Some([None; 2]),
            (Self::Lam(body), Operator::Lam(_)) => Some([Some(body), None]),
            (Self::App(first, second), Operator::App) | (Self::Let(first, second), Operator::Let(_)) => {
                Some([Some(first), Some(second)])
            }
            _ => None,
        }
    }
}

/// One node of a match. A match is a list of these, parents first.
#[derive(Clone, Copy)]
enum Piece {
    Node(Node),
    Smallest(usize),
}

/// Lists the matches of a pattern as exact terms of the graph, until `visit` breaks.
pub struct Matcher<'a, Visit> {
    graph: &'a mut Graph,
    snapshot: &'a mut Snapshot,
    visit: Visit,
    chosen: Vec<Piece>,
}

impl<'a, Stop, Visit: FnMut(&Graph, Id) -> ControlFlow<Stop>> Matcher<'a, Visit> {
    pub fn new(graph: &'a mut Graph, snapshot: &'a mut Snapshot, visit: Visit) -> Self {
        Self { graph, snapshot, visit, chosen: Vec::new() }
    }

    pub fn run(mut self, pattern: &Pattern) -> ControlFlow<Stop> {
        let mut pending = Vec::new();
        (0..self.snapshot.class_count()).try_for_each(|class| match pattern {
            Pattern::Any => self.proceed(&mut vec![(pattern, class)]),
            // What a class becomes is a class too, so the top of a match need not follow one-way nodes.
            _ => self.try_members(pattern, class, &mut pending, None),
        })
    }

    /// Matches what is `pending`, last first, and leaves it as it was.
    fn proceed(&mut self, pending: &mut Vec<(&Pattern, usize)>) -> ControlFlow<Stop> {
        let Some((pattern, class)) = pending.pop() else {
            let id = self.build(&mut 0);
            return (self.visit)(self.graph, id);
        };
        if matches!(pattern, Pattern::Any) {
            self.chosen.push(Piece::Smallest(class));
            deep(|| self.proceed(pending))?;
            self.chosen.pop();
        } else {
            self.try_members(pattern, class, pending, Some(&mut FxHashSet::default()))?;
        }
        pending.push((pattern, class));
        ControlFlow::Continue(())
    }

    fn try_members<'p>(
        &mut self,
        pattern: &'p Pattern,
        class: usize,
        pending: &mut Vec<(&'p Pattern, usize)>,
        mut followed: Option<&mut FxHashSet<usize>>,
    ) -> ControlFlow<Stop> {
        for position in self.snapshot.members(class) {
            let (node, waiting) = (self.snapshot.nodes[position].0, pending.len());
            self.chosen.push(Piece::Node(node));
            if let Some(head) = self.graph.head(&node) {
                if let Some(below) = pattern.below(&head.operator) {
                    let children = below.into_iter().zip(node.children()).rev();
                    pending.extend(children.filter_map(|(part, child)| Some((part?, usize::from(*child)))));
                    deep(|| self.proceed(pending))?;
                    pending.truncate(waiting);
                }
            } else if let Some(followed) = &mut followed
                && followed.insert(node.children()[0].into())
            {
                deep(|| self.try_members(pattern, node.children()[0].into(), pending, Some(followed)))?;
            }
            self.chosen.pop();
        }
        ControlFlow::Continue(())
    }

    fn build(&mut self, next: &mut usize) -> Id {
        *next += 1;
        match self.chosen[*next - 1] {
            Piece::Smallest(class) => self.snapshot.smallest(class, self.graph),
            Piece::Node(node) => {
                let node = deep(|| node.map_children(|_| self.build(next)));
                self.graph.add(node)
            }
        }
    }
}
