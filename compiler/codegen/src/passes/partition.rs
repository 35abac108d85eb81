//! Splits the edges off loops, so that their steady part has no guard, mask or clamp.
//!
//! A *kink* is a guard or a minimum that depends on the counter. Each gives the counter values at
//! which it starts or stops being decided for all inner iterations. The longest stretch between
//! two such cuts becomes the steady loop.

use risec_rise::{Atom, deep};

use super::simplify::{Simplifier, threshold};
use super::size::cost;
use crate::facts::Facts;
use crate::ir::{Block, Condition, Index, Loop, LoopKind, Nest, Statement, Symbols, Temp, any};

/// How many statements the copies of loop bodies may add in all.
const BUDGET: u64 = 24_000;
/// An open size is taken to be this large when stretches are compared.
const TYPICAL_SIZE: i64 = 1_000_003;
/// An edge this short is not split further on account of minimums alone.
const SHORT_EDGE: i64 = 4;

pub fn split_edges(nest: &mut Nest) {
    let facts = Facts::about_sizes(&nest.sizes);
    let mut splitter = Splitter { symbols: &mut nest.symbols, facts, lanes: Vec::new(), budget: BUDGET };
    nest.body = splitter.block(std::mem::take(&mut nest.body));
}

struct Splitter<'a> {
    symbols: &'a mut Symbols,
    facts: Facts,
    lanes: Vec<Temp>,
    budget: u64,
}

impl Splitter<'_> {
    fn block(&mut self, block: Block) -> Block {
        let mut result = Vec::with_capacity(block.len());
        for mut statement in block {
            match &mut statement {
                Statement::Loop(inner) => {
                    if let Some(pieces) = self.pieces(inner) {
                        result.extend(deep(|| self.split(inner, pieces)));
                        continue;
                    }
                    inner.body =
                        self.inside(inner, |splitter, inner| splitter.block(std::mem::take(&mut inner.body)));
                }
                Statement::Branch { condition, then, otherwise } => {
                    for (arm, outcome) in [(then, true), (otherwise, false)] {
                        let mark = self.facts.enter_branch(condition, outcome);
                        *arm = deep(|| self.block(std::mem::take(arm)));
                        self.facts.leave(mark);
                    }
                }
                _ => {}
            }
            result.push(statement);
        }
        result
    }

    fn inside(&mut self, inner: &mut Loop, build: impl FnOnce(&mut Self, &mut Loop) -> Block) -> Block {
        let (mark, outer_lanes) =
            (self.facts.enter_loop(inner.counter, &inner.start, &inner.end), self.lanes.len());
        self.lanes.extend((inner.kind == LoopKind::Vector).then_some(inner.counter));
        let block = deep(|| build(self, inner));
        self.lanes.truncate(outer_lanes);
        self.facts.leave(mark);
        block
    }

    fn simplifier(&mut self) -> Simplifier<'_> {
        Simplifier::new(self.symbols, &mut self.facts).within_lanes(&self.lanes)
    }

    /// The ranges before, of and after the steady part, if splitting them is worth it.
    fn pieces(&mut self, target: &Loop) -> Option<[[Index; 2]; 3]> {
        if target.partitioned || !matches!(target.kind, LoopKind::Sequential | LoopKind::Parallel) {
            return None;
        }
        let (first, last) = (self.typical(&target.start)?, self.typical(&target.end)?);
        let mut search = KinkSearch {
            splitter: self,
            target,
            middle: first.midpoint(last),
            inner: Vec::new(),
            cuts: Vec::new(),
        };
        search.block(&target.body);
        let cuts = search.cuts;
        let is_inside = |cut: &Index| {
            !self.facts.proves(&(&target.start - cut)) && !self.facts.proves(&(cut - &target.end))
        };
        let mut cuts: Vec<_> = cuts
            .into_iter()
            .filter(is_inside)
            .filter_map(|cut| Some((self.typical(&cut)?.clamp(first, last.max(first)), cut)))
            .collect();
        if cuts.is_empty() {
            return None;
        }
        cuts.sort();
        let position = |cut: usize| cuts.get(cut).map_or(last, |(position, _)| *position);
        let longest = (0..=cuts.len())
            .rev()
            .max_by_key(|&after| position(after) - after.checked_sub(1).map_or(first, position))?;
        let Loop { start, end, .. } = target;
        let low =
            cuts[..longest].iter().fold(start.clone(), |low, (_, cut)| self.facts.maximum(low, cut.clone()));
        let high =
            cuts[longest..].iter().fold(end.clone(), |high, (_, cut)| self.facts.minimum(high, cut.clone()));
        let edges = u64::from(longest > 0) + u64::from(longest < cuts.len());
        self.budget = self.budget.checked_sub(cost(&target.body).saturating_mul(edges))?;
        let before = if longest > 0 { self.facts.minimum(low.clone(), end.clone()) } else { start.clone() };
        let after =
            if longest < cuts.len() { self.facts.maximum(high.clone(), low.clone()) } else { end.clone() };
        Some([[start.clone(), before], [low, high], [after, end.clone()]])
    }

    fn split(&mut self, target: &mut Loop, pieces: [[Index; 2]; 3]) -> Block {
        if target.kind == LoopKind::Parallel {
            // One loop with a branch for each piece keeps all the threads busy to the end.
            target.body = self.inside(target, |splitter, target| {
                steady_first(pieces, |_, range| splitter.piece_of_task(target, range))
            });
            return vec![Statement::Loop(Loop { body: std::mem::take(&mut target.body), ..target.clone() })];
        }
        let has_guard = any(&target.body, &mut |inner| {
            matches!(inner, Statement::Branch { condition: Condition::Bounds(_), .. })
        });
        steady_first(pieces, |is_steady, [start, end]| {
            let splits_again = !is_steady
                && (&end - &start).as_constant().is_some_and(|trips| has_guard || trips > SHORT_EDGE);
            let piece = Statement::Loop(Loop { start, end, partitioned: !splits_again, ..target.clone() });
            let piece = self.simplifier().block(&[piece]);
            self.block(piece)
        })
    }

    fn piece_of_task(&mut self, target: &Loop, [start, end]: [Index; 2]) -> Block {
        let (counter, trips) = (Index::var(target.counter), (&end - &start).as_constant());
        let bounds = self.facts.undecided([&counter - &start, &end - &counter - 1]);
        let Some(bounds) = bounds.filter(|_| trips.is_none_or(|trips| trips > 0)) else { return Vec::new() };
        let mark = self.facts.enter_branch(&Condition::Bounds(bounds.clone()), true);
        let value = if trips == Some(1) { start } else { counter };
        let body = self.simplifier().with_counter(target.counter, value).block(&target.body);
        let body = self.block(body);
        self.facts.leave(mark);
        vec![Statement::guard(bounds, body)]
    }

    /// A value that an index is likely to have.
    fn typical(&self, index: &Index) -> Option<i64> {
        let typical = |temp: &Temp| match self.facts.known_range(*temp) {
            Some(range) if range.high < 1 << 32 => range.low.midpoint(range.high) as i64,
            _ if self.facts.is_size(*temp) => TYPICAL_SIZE,
            _ => 1,
        };
        index.substitute(&mut |temp| Index::from(typical(temp))).as_constant()
    }
}

/// Builds the three pieces, the steady one first so that it has the first call on the budget.
fn steady_first(
    [before, steady, after]: [[Index; 2]; 3],
    mut build: impl FnMut(bool, [Index; 2]) -> Block,
) -> Block {
    let steady = build(true, steady);
    [build(false, before), steady, build(false, after)].into_iter().flatten().collect()
}

struct KinkSearch<'a> {
    splitter: &'a Splitter<'a>,
    target: &'a Loop,
    /// A typical value of the target's counter.
    middle: i64,
    /// The loops between the target and the statement at hand.
    inner: Vec<&'a Loop>,
    cuts: Vec<Index>,
}

impl<'a> KinkSearch<'a> {
    fn block(&mut self, block: &'a [Statement]) {
        for statement in block {
            if let Statement::Branch { condition: Condition::Bounds(bounds), .. } = statement {
                for bound in bounds {
                    if self.mentions_inner(bound, &[LoopKind::Vector, LoopKind::Unrolled])
                        || !self.mentions_inner(bound, &[LoopKind::Sequential])
                    {
                        self.cut(bound, Extreme::Lowest);
                        self.cut(bound, Extreme::Highest);
                    }
                }
            }
            if !matches!(statement, Statement::Loop(_)) {
                statement.each_index(|index| self.minimums(index));
            }
            let outer = self.inner.len();
            if let Statement::Loop(inner) = statement {
                self.inner.push(inner);
            }
            statement.blocks().for_each(|inner| deep(|| self.block(inner)));
            self.inner.truncate(outer);
        }
    }

    fn mentions_inner(&self, index: &Index, kinds: &[LoopKind]) -> bool {
        self.inner.iter().any(|inner| kinds.contains(&inner.kind) && index.mentions(&inner.counter))
    }

    fn minimums(&mut self, index: &Index) {
        for atom in index.terms().flat_map(|(factors, _)| factors) {
            let (Atom::Min(arms) | Atom::Div(arms)) = atom else { continue };
            if !atom.any_var(&mut |temp| *temp == self.target.counter) {
                continue;
            }
            arms.iter().for_each(|arm| self.minimums(arm));
            let gap = &arms[0] - &arms[1];
            // Any other minimum is computed once for a whole inner loop.
            let is_hot = self.mentions_inner(&gap, &[LoopKind::Vector])
                || self
                    .inner
                    .iter()
                    .all(|inner| inner.kind != LoopKind::Sequential || gap.mentions(&inner.counter));
            if matches!(atom, Atom::Min(_)) && is_hot {
                for gap in without_minimums(&gap, 3) {
                    let lowest = self.extreme(&gap, Extreme::Lowest);
                    let at_middle = lowest.map(|lowest| lowest.substitute(&mut |temp| self.at_middle(*temp)));
                    let holds = at_middle
                        .and_then(|value| self.splitter.typical(&value))
                        .is_some_and(|value| value >= 0);
                    self.cut(&if holds { gap } else { -gap }, Extreme::Lowest);
                }
            }
        }
    }

    fn at_middle(&self, temp: Temp) -> Index {
        if temp == self.target.counter { self.middle.into() } else { Index::var(temp) }
    }

    /// Notes where the least or greatest value of `bound` over the inner loops changes sign.
    fn cut(&mut self, bound: &Index, which: Extreme) {
        let counter = self.target.counter;
        if !bound.mentions(&counter) {
            return;
        }
        let Some((slope, rest)) = self.extreme(bound, which).and_then(|extreme| extreme.linear_in(&counter))
        else {
            return;
        };
        let Splitter { facts, lanes, .. } = self.splitter;
        let is_uniform =
            !rest.any_var(&mut |temp| lanes.contains(temp) || facts.known_range(*temp).is_none());
        if let Some(slope) = slope.as_constant().filter(|slope| *slope != 0 && is_uniform) {
            let cut = facts.simplify(&threshold(slope, &rest));
            if !self.cuts.contains(&cut) {
                self.cuts.push(cut);
            }
        }
    }

    fn extreme(&self, index: &Index, which: Extreme) -> Option<Index> {
        self.inner.iter().rev().try_fold(index.clone(), |index, inner| {
            let (slope, rest) = index.linear_in(&inner.counter)?;
            let at_start = (slope.as_constant()? > 0) == (which == Extreme::Lowest);
            Some(rest + slope * if at_start { inner.start.clone() } else { &inner.end - 1 })
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Extreme {
    Lowest,
    Highest,
}

/// What an index is for each choice among the arms of its minimums.
fn without_minimums(index: &Index, depth: u32) -> Vec<Index> {
    let found = index.terms().find_map(|(factors, coefficient)| match factors {
        [atom @ Atom::Min(arms)] if depth > 0 => {
            Some((index - &Index::monomial(vec![atom.clone()], coefficient), arms, coefficient))
        }
        _ => None,
    });
    let Some((rest, arms, coefficient)) = found else { return vec![index.clone()] };
    arms.iter().flat_map(|arm| without_minimums(&(arm * coefficient + &rest), depth - 1)).collect()
}
