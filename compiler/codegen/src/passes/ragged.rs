//! Lets a register tile at the edge of an open size run with all its lanes.
//!
//! There each vector loop has the guard `lane <= last`, which would put a mask and a branch on every
//! step. But if a buffer is only ever touched under that guard, its other lanes may hold anything. So
//! a loop that stores to nothing else, and can load in every lane, needs only `0 <= last`.

use risec_rise::deep;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::facts::Facts;
use crate::ir::{
    Binary, Block, BufferId, Condition, Expression, Index, Loop, LoopKind, Nest, Operation, Place, Statement,
    Symbols, Temp, is_float,
};

/// The guard on a vector loop over `0..width`.
#[derive(Clone, PartialEq, Eq)]
struct Edge {
    width: i64,
    last: Index,
}

/// The buffers whose rows are touched only up to an edge that stays put for as long as they live.
type Ragged = FxHashMap<BufferId, Edge>;

pub fn widen(nest: &mut Nest) {
    if nest.sizes.is_empty() {
        return;
    }
    let mut survey =
        Survey { symbols: &nest.symbols, fixed: nest.sizes.clone(), buffers: FxHashMap::default() };
    survey.block(&nest.body, None);
    let ragged = survey.buffers.into_iter().filter_map(|(buffer, uses)| Some((buffer, uses.edge?))).collect();
    let mut widener = Widener { symbols: &nest.symbols, facts: Facts::about_sizes(&nest.sizes), ragged };
    widener.block(&mut nest.body, None);
    let lasts: FxHashSet<_> = widener.ragged.into_values().map(|edge| edge.last).collect();
    guard_loops(&mut nest.body, &lasts);
}

/// Repeats around each loop those of `lasts` that guard all it does, so that unrolling drops them inside.
/// Gives those that guard all that the block does, unless it does nothing.
fn guard_loops(block: &mut Block, lasts: &FxHashSet<Index>) -> Option<Vec<Index>> {
    let each = block.iter_mut().filter_map(|statement| match statement {
        Statement::Let(..) | Statement::Allocate(_) => None,
        Statement::Store(..) | Statement::Prefetch(_) | Statement::Fail(_) => Some(Vec::new()),
        Statement::Loop(inner) => {
            let mut guards = deep(|| guard_loops(&mut inner.body, lasts))?;
            guards.retain(|bound| !bound.mentions(&inner.counter));
            if !guards.is_empty() {
                *statement = Statement::guard(guards.clone(), vec![statement.clone()]);
            }
            Some(guards)
        }
        Statement::Branch { condition, then, otherwise } => {
            let [then, otherwise] = [then, otherwise].map(|arm| deep(|| guard_loops(arm, lasts)));
            Some(match (condition, then, otherwise) {
                (Condition::Bounds(bounds), Some(inner), None) => {
                    bounds.iter().filter(|bound| lasts.contains(bound)).cloned().chain(inner).collect()
                }
                _ => Vec::new(),
            })
        }
    });
    each.reduce(|common, guards| common.into_iter().filter(|bound| guards.contains(bound)).collect())
}

/// A vector loop's counter and width.
type Lanes = (Temp, i64);

fn lanes_of(inner: &Loop) -> Option<Lanes> {
    let is_whole = inner.kind == LoopKind::Vector && inner.start.as_constant() == Some(0);
    inner.trips().filter(|_| is_whole).map(|width| (inner.counter, width))
}

/// The edge that a branch guards, and its place among the bounds.
fn edge_of(statement: &Statement, (lane, width): Lanes) -> Option<(Edge, usize)> {
    let Statement::Branch { condition: Condition::Bounds(bounds), otherwise, .. } = statement else {
        return None;
    };
    let mut varying = bounds.iter().enumerate().filter(|(_, bound)| bound.mentions(&lane));
    let (Some((at, bound)), None, []) = (varying.next(), varying.next(), &otherwise[..]) else { return None };
    let (slope, last) = bound.linear_in(&lane)?;
    (slope.as_constant() == Some(-1)).then_some((Edge { width, last }, at))
}

struct Uses {
    /// How many of `Survey::fixed` were in scope at the allocation.
    scope: usize,
    edge: Option<Edge>,
}

struct Survey<'a> {
    symbols: &'a Symbols,
    /// The sizes, then the counters of the enclosing loops.
    fixed: Vec<Temp>,
    /// A buffer leaves at its first access that does not fit.
    buffers: FxHashMap<BufferId, Uses>,
}

impl Survey<'_> {
    fn block(&mut self, block: &Block, lanes: Option<(Lanes, Option<&Edge>)>) {
        for statement in block {
            if let (Statement::Allocate(buffer), None) = (statement, lanes) {
                self.buffers.insert(*buffer, Uses { scope: self.fixed.len(), edge: None });
            }
            if let Some((place, _)) = statement.access()
                && lanes.and_then(|((lane, _), edge)| self.record(place, lane, edge?)).is_none()
            {
                self.buffers.remove(&place.buffer);
            }
            let (outer, edge) = (self.fixed.len(), lanes.and_then(|(lanes, _)| edge_of(statement, lanes)));
            let inside = match (statement, &edge) {
                (Statement::Loop(inner), _) => {
                    self.fixed.push(inner.counter);
                    lanes.or(lanes_of(inner).map(|lanes| (lanes, None)))
                }
                (_, Some((edge, _))) => lanes.map(|(lanes, _)| (lanes, Some(edge))),
                _ => lanes,
            };
            statement.blocks().for_each(|inner| deep(|| self.block(inner, inside)));
            self.fixed.truncate(outer);
        }
    }

    /// Notes an access under an edge, if it takes lane `l` of a whole row.
    fn record(&mut self, place: &Place, lane: Temp, edge: &Edge) -> Option<()> {
        let uses = self.buffers.get_mut(&place.buffer)?;
        let is_whole_rows = |count: &Index| {
            let is_of_counters = !count.any_var(&mut |temp| *temp == lane || !self.fixed.contains(temp));
            is_of_counters && count.split_multiples(&edge.width.into()).1.as_constant() == Some(0)
        };
        let fits = is_whole_rows(&(&place.offset - &Index::var(lane)))
            && is_whole_rows(&self.symbols.buffer(place.buffer).length)
            && !edge.last.any_var(&mut |temp| !self.fixed[..uses.scope].contains(temp))
            && uses.edge.get_or_insert_with(|| edge.clone()) == edge;
        fits.then_some(())
    }
}

struct Widener<'a> {
    symbols: &'a Symbols,
    facts: Facts,
    ragged: Ragged,
}

impl Widener<'_> {
    /// `lanes` is given for the body of a vector loop itself.
    fn block(&mut self, block: &mut Block, lanes: Option<Lanes>) {
        for statement in block {
            let edge = lanes.and_then(|lanes| edge_of(statement, lanes));
            match statement {
                Statement::Loop(inner) => {
                    let (mark, lanes) =
                        (self.facts.enter_loop(inner.counter, &inner.start, &inner.end), lanes_of(inner));
                    deep(|| self.block(&mut inner.body, lanes));
                    self.facts.leave(mark);
                }
                Statement::Branch { condition: Condition::Bounds(bounds), then, .. }
                    if let (Some((lane, _)), Some((edge, at))) = (lanes, &edge) =>
                {
                    let mut wider = bounds.clone();
                    wider[*at] = edge.last.clone();
                    let mark = self.facts.enter_branch(&Condition::Bounds(wider.clone()), true);
                    if self.is_harmless(then, lane, edge) {
                        *bounds = wider;
                    }
                    self.facts.leave(mark);
                }
                Statement::Branch { condition, then, otherwise } => {
                    for (arm, outcome) in [(then, true), (otherwise, false)] {
                        let mark = self.facts.enter_branch(condition, outcome);
                        deep(|| self.block(arm, None));
                        self.facts.leave(mark);
                    }
                }
                _ => {}
            }
        }
    }

    /// Whether the lanes past the edge can run this block, given that lane 0 does.
    fn is_harmless(&self, block: &Block, lane: Temp, edge: &Edge) -> bool {
        let is_ragged = |place: &Place| self.ragged.get(&place.buffer) == Some(edge);
        // Lane 0's address is valid, so only those above it need a proof.
        let is_within = |Place { buffer, offset }: &Place| {
            let is_below_end = || self.facts.proves(&(&self.symbols.buffer(*buffer).length - offset - 1));
            !offset.any_var(&mut |temp| self.facts.known_range(*temp).is_none())
                && match offset.linear_in(&lane).and_then(|(slope, _)| slope.as_constant()) {
                    Some(0) => true,
                    Some(1..) => is_below_end(),
                    _ => false,
                }
        };
        block.iter().all(|statement| match statement {
            Statement::Let(temp, Expression::Pure(Operation::Binary(Binary::Div | Binary::Mod, ..))) => {
                is_float(self.symbols.ty(*temp).element)
            }
            Statement::Let(_, Expression::Pure(_) | Expression::Index(_)) | Statement::Prefetch(_) => true,
            Statement::Let(_, Expression::Load(place, _)) => is_ragged(place) || is_within(place),
            Statement::Store(place, ..) => is_ragged(place),
            _ => false,
        })
    }
}
