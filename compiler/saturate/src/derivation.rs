//! The rule applications that lead from a term to the one that was extracted.

use egg::{Id, TreeTerm};
use risec_rise::Term;

use crate::graph::{Graph, Node};

const STEP_LIMIT: usize = 1000;

/// egg explains by recursion over the terms, without watching the stack. Unused pages cost nothing.
const STACK_BYTES: usize = 256 << 20;

/// One rule application.
pub struct Step {
    /// The rule's position in the search's list.
    pub rule: usize,
    /// Whether the step goes from the rule's right side to its left.
    pub is_reversed: bool,
    /// The subterm that the step leaves.
    pub result: Term,
}

/// The first steps from the searched term to the found one.
#[derive(Default)]
pub struct Derivation {
    pub steps: Vec<Step>,
    /// Whether more steps follow.
    pub is_cut_short: bool,
}

impl Derivation {
    pub(crate) fn between(graph: &mut Graph, start: Id, end: Id) -> Self {
        let mut derivation = Self::default();
        graph.egraph.rebuild();
        stacker::grow(STACK_BYTES, || {
            let explanation = graph.egraph.explain_id_equivalence(start, end);
            explanation.explanation_trees.iter().for_each(|tree| derivation.follow(tree, graph));
        });
        derivation
    }

    fn follow(&mut self, tree: &TreeTerm<Node>, graph: &mut Graph) {
        if let Some(rule) =
            tree.forward_rule.or(tree.backward_rule).and_then(|rule| rule.as_str().parse().ok())
        {
            self.is_cut_short = self.steps.len() == STEP_LIMIT;
            if !self.is_cut_short {
                let result = initial_term(tree, graph);
                let result = graph.instance(result).term;
                self.steps.push(Step { rule, is_reversed: tree.forward_rule.is_none(), result });
            }
        }
        if !self.is_cut_short {
            tree.child_proofs.iter().flatten().for_each(|child| self.follow(child, graph));
        }
    }
}

fn initial_term(tree: &TreeTerm<Node>, graph: &mut Graph) -> Id {
    let children: Vec<_> = tree.child_proofs.iter().map(|proof| initial_term(&proof[0], graph)).collect();
    graph.add(tree.node.with_children(&children))
}
