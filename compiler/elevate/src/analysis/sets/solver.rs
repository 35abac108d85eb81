//! Deciding whether a set is empty, with a witness when it is not.

use std::rc::Rc;

use risec_rise::deep;
use rustc_hash::FxHashMap;

use super::{Form, Head, Set, Sets};

/// The worst case is exponential, so one question gets this many steps, and all of them `TOTAL_STEPS`.
const STEPS: usize = 50_000;
const TOTAL_STEPS: usize = 1_000_000;

/// A member of a set.
#[derive(Debug)]
pub struct Tree {
    pub head: Head,
    pub children: Vec<Rc<Tree>>,
}

pub enum Answer {
    Empty,
    Member(Rc<Tree>),
    TooHard,
}

struct GaveUp;

type Found = Result<Option<Rc<Tree>>, GaveUp>;

#[derive(Default)]
pub struct Search {
    answers: FxHashMap<Set, Option<Rc<Tree>>>,
    /// The sets that count as empty while a goal that they may rely on is open.
    assumed: Vec<Set>,
    pub steps: usize,
    limit: usize,
}

/// Sets that a term must be in (`true`) or out of.
struct Goals<'g>(Set, bool, Option<&'g Goals<'g>>);

impl Sets {
    pub fn solve(&mut self, set: Set) -> Answer {
        self.search.limit = (self.search.steps + STEPS).min(TOTAL_STEPS);
        let found = self.member(set);
        self.search.assumed.clear();
        match found {
            Ok(Some(tree)) => Answer::Member(tree),
            Ok(None) => Answer::Empty,
            Err(GaveUp) => Answer::TooHard,
        }
    }

    /// The steps that all questions have taken.
    pub fn work(&self) -> usize {
        self.search.steps
    }

    /// True only with proof.
    pub fn is_empty(&mut self, set: Set) -> bool {
        set == Set::EMPTY || (set != Set::ANY && matches!(self.solve(set), Answer::Empty))
    }

    /// True only with proof.
    pub fn is_subset(&mut self, set: Set, larger: Set) -> bool {
        let outside = self.without(set, larger);
        self.is_empty(outside)
    }

    /// True only with proof.
    pub fn are_disjoint(&mut self, first: Set, second: Set) -> bool {
        let both = self.and(first, second);
        self.is_empty(both)
    }

    /// Terms are finite, so a goal that comes up again while it is open has no smallest member that way.
    fn member(&mut self, set: Set) -> Found {
        if let Some(answer) = self.search.answers.get(&set) {
            return Ok(answer.clone());
        }
        let start = self.search.assumed.len();
        self.search.assumed.push(set);
        self.search.answers.insert(set, None);
        let found = self.member_with_any_head(set);
        if !matches!(found, Ok(None)) {
            for doubtful in self.search.assumed.split_off(start) {
                self.search.answers.remove(&doubtful);
            }
        }
        if let Ok(Some(tree)) = &found {
            self.search.answers.insert(set, Some(tree.clone()));
        }
        found
    }

    fn member_with_any_head(&mut self, set: Set) -> Found {
        let mut heads = vec![Head::Var];
        let surface = self.surface(set);
        self.search.steps += surface.len();
        for part in surface {
            match self.form(part) {
                Form::Node(head, _) if head.arity() == 0 && !heads.contains(head) => heads.push(*head),
                _ => {}
            }
        }
        for head in heads.into_iter().chain([Head::Other]).chain(Head::INNER) {
            if let Some(tree) = self.meet(head, [Set::ANY; 2], Some(&Goals(set, true, None)))? {
                return Ok(Some(tree));
            }
        }
        Ok(None)
    }

    /// A term with this head, whose children lie in `children`, that meets the goals.
    fn meet(&mut self, head: Head, children: [Set; 2], goals: Option<&Goals>) -> Found {
        self.search.steps += 1;
        if self.search.steps > self.search.limit {
            return Err(GaveUp);
        }
        let Some(&Goals(set, is_wanted, rest)) = goals else { return self.assemble(head, children) };
        deep(|| match self.form(set).clone() {
            Form::Not(inner) => self.meet(head, children, Some(&Goals(inner, !is_wanted, rest))),
            Form::Recursive(index) => {
                let body = self.bodies[index].ok_or(GaveUp)?;
                self.meet(head, children, Some(&Goals(body, is_wanted, rest)))
            }
            Form::And(parts) if is_wanted => self.meet_all(head, children, &parts, is_wanted, rest),
            Form::Or(parts) if !is_wanted => self.meet_all(head, children, &parts, is_wanted, rest),
            Form::And(parts) | Form::Or(parts) => {
                for part in parts.iter() {
                    if let Some(tree) = self.meet(head, children, Some(&Goals(*part, is_wanted, rest)))? {
                        return Ok(Some(tree));
                    }
                }
                Ok(None)
            }
            Form::Node(other, _) if other != head && is_wanted => Ok(None),
            Form::Node(other, _) if other != head => self.meet(head, children, rest),
            Form::Node(_, [first, second]) if is_wanted => {
                let children = [self.and(children[0], first), self.and(children[1], second)];
                self.meet(head, children, rest)
            }
            // (A, B) \ (C, D) is (A \ C, B) | (A & C, B \ D).
            Form::Node(_, [first, second]) => {
                let left = [self.without(children[0], first), children[1]];
                let right = [self.and(children[0], first), self.without(children[1], second)];
                for product in [left, right] {
                    if !product.contains(&Set::EMPTY)
                        && self.assemble(head, product)?.is_some()
                        && let Some(tree) = self.meet(head, product, rest)?
                    {
                        return Ok(Some(tree));
                    }
                }
                Ok(None)
            }
        })
    }

    fn meet_all(
        &mut self,
        head: Head,
        children: [Set; 2],
        parts: &[Set],
        is_wanted: bool,
        rest: Option<&Goals>,
    ) -> Found {
        let Some((last, earlier)) = parts.split_last() else { return self.meet(head, children, rest) };
        self.search.steps += 1;
        deep(|| self.meet_all(head, children, earlier, is_wanted, Some(&Goals(*last, is_wanted, rest))))
    }

    fn assemble(&mut self, head: Head, sets: [Set; 2]) -> Found {
        let mut children = Vec::new();
        for set in &sets[..head.arity()] {
            let Some(child) = self.member(*set)? else { return Ok(None) };
            children.push(child);
        }
        Ok(Some(Rc::new(Tree { head, children })))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LEAVES: [Head; 3] = [Head::Var, Head::Bool(true), Head::Integer(1)];

    fn random_set(sets: &mut Sets, random: &mut fastrand::Rng, depth: usize) -> Set {
        if depth == 0 {
            return random
                .choice(LEAVES)
                .filter(|_| random.u8(..4) > 0)
                .map_or(Set::ANY, |leaf| sets.headed(leaf));
        }
        let [first, second] = [(); 2].map(|()| random_set(sets, random, depth - 1));
        match random.u8(..7) {
            0 => sets.or(first, second),
            1 => sets.and(first, second),
            2 => sets.without(first, second),
            3 => sets.everywhere(first),
            4 => sets.not(first),
            5 => sets.node(Head::Lam, [first, Set::ANY]),
            _ => sets.node(Head::App, [first, second]),
        }
    }

    fn is_member(sets: &Sets, set: Set, tree: &Tree) -> bool {
        match sets.form(set) {
            Form::Node(head, parts) => {
                *head == tree.head
                    && parts.iter().zip(&tree.children).all(|(part, child)| is_member(sets, *part, child))
            }
            Form::Not(inner) => !is_member(sets, *inner, tree),
            Form::And(parts) => parts.iter().all(|part| is_member(sets, *part, tree)),
            Form::Or(parts) => parts.iter().any(|part| is_member(sets, *part, tree)),
            Form::Recursive(index) => is_member(sets, sets.bodies[*index].unwrap(), tree),
        }
    }

    fn trees(depth: usize) -> Vec<Rc<Tree>> {
        let tree = |head, children| Rc::new(Tree { head, children });
        let mut all: Vec<_> =
            LEAVES.into_iter().chain([Head::Other]).map(|leaf| tree(leaf, vec![])).collect();
        let smaller = if depth > 0 { trees(depth - 1) } else { Vec::new() };
        for first in &smaller {
            all.push(tree(Head::Lam, vec![first.clone()]));
            all.extend(smaller.iter().map(|second| tree(Head::App, vec![first.clone(), second.clone()])));
        }
        all
    }

    #[test]
    fn witnesses_are_members_and_empty_sets_have_none() {
        let (mut random, trees, mut empty) = (fastrand::Rng::with_seed(4), trees(2), 0);
        for _ in 0..600 {
            let mut sets = Sets::default();
            for _ in 0..3 {
                let set = random_set(&mut sets, &mut random, 4);
                match sets.solve(set) {
                    Answer::Member(tree) => assert!(is_member(&sets, set, &tree)),
                    Answer::Empty => {
                        empty += 1;
                        assert!(!trees.iter().any(|tree| is_member(&sets, set, tree)));
                    }
                    Answer::TooHard => panic!("a small set was too hard"),
                }
            }
        }
        assert!(empty > 100, "only {empty} sets were empty");
    }
}
