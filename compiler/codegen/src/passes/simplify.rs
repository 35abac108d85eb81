//! Copies a block under the facts around it, with fresh names. On the way it simplifies indices,
//! decides branches, moves guards out of loops or into their bounds, and unrolls when asked to.

use risec_rise::deep;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::facts::Facts;
use crate::ir::{
    Block, BufferId, Condition, Element, Expression, Index, Loop, LoopKind, Mask, Operation, Place,
    Statement, Storage, Symbols, Temp, any, bytes_of, integer, map_operands, walk,
};

/// The most lanes that a vector of the back ends has.
pub const MAX_LANES: i64 = 64;

pub struct Simplifier<'a> {
    symbols: &'a mut Symbols,
    facts: &'a mut Facts,
    counters: FxHashMap<Temp, Index>,
    temps: FxHashMap<Temp, Temp>,
    buffers: FxHashMap<BufferId, BufferId>,
    /// The counters of the enclosing vector loops, on which no loop's bounds may depend.
    lanes: Vec<Temp>,
    /// The width of a register, when loops are to be unrolled and vector loops cut to fit.
    vector_bytes: Option<i64>,
}

impl<'a> Simplifier<'a> {
    pub fn new(symbols: &'a mut Symbols, facts: &'a mut Facts) -> Self {
        let (counters, temps, buffers) = Default::default();
        Self { symbols, facts, counters, temps, buffers, lanes: Vec::new(), vector_bytes: None }
    }

    pub fn unrolling(self, vector_bytes: i64) -> Self {
        Self { vector_bytes: Some(vector_bytes), ..self }
    }

    pub fn within_lanes(self, lanes: &[Temp]) -> Self {
        Self { lanes: lanes.to_vec(), ..self }
    }

    pub fn with_counter(mut self, counter: Temp, value: Index) -> Self {
        self.counters.insert(counter, value);
        self
    }

    pub fn block(&mut self, block: &[Statement]) -> Block {
        let mut result = Vec::with_capacity(block.len());
        self.append(block, &mut result);
        result
    }

    fn append(&mut self, block: &[Statement], result: &mut Block) {
        block.iter().for_each(|statement| deep(|| self.statement(statement, result)));
    }

    fn statement(&mut self, statement: &Statement, result: &mut Block) {
        match statement {
            Statement::Let(temp, expression) => {
                let expression = self.expression(expression, self.symbols.ty(*temp).element);
                let fresh = self.symbols.renew_temp(*temp);
                self.temps.insert(*temp, fresh);
                result.push(Statement::Let(fresh, expression));
            }
            Statement::Store(place, temp, _) => {
                result.push(Statement::Store(self.place(place), self.temp(*temp), Mask::All))
            }
            Statement::Prefetch(place) => result.push(Statement::Prefetch(self.place(place))),
            Statement::Allocate(buffer) => {
                let fresh = self.symbols.new_buffer(self.symbols.buffer(*buffer).clone());
                self.buffers.insert(*buffer, fresh);
                result.push(Statement::Allocate(fresh));
            }
            Statement::Loop(inner) => self.repeated(inner, result),
            Statement::Branch { condition, then, otherwise } => {
                self.branch(condition, [then, otherwise], result)
            }
            Statement::Fail(fault) => result.push(Statement::Fail(*fault)),
        }
    }

    fn temp(&self, temp: Temp) -> Temp {
        self.temps.get(&temp).copied().unwrap_or(temp)
    }

    fn renamed(&self, index: &Index) -> Index {
        index.substitute(&mut |temp| {
            self.counters.get(temp).cloned().unwrap_or_else(|| Index::var(self.temp(*temp)))
        })
    }

    fn index(&self, index: &Index) -> Index {
        self.facts.simplify(&self.renamed(index))
    }

    fn place(&self, place: &Place) -> Place {
        let buffer = self.buffers.get(&place.buffer).copied().unwrap_or(place.buffer);
        Place { buffer, offset: self.index(&place.offset) }
    }

    fn expression(&self, expression: &Expression, element: Element) -> Expression {
        match expression {
            Expression::Pure(operation) => Expression::Pure(map_operands(operation, |temp| self.temp(temp))),
            Expression::Index(index) => {
                let index = self.index(index);
                index
                    .as_constant()
                    .map_or(Expression::Index(index), |value| Expression::Pure(integer(value, element)))
            }
            Expression::Load(place, _) | Expression::Gather(place, ..) => {
                let place = self.place(place);
                self.table_entry(&place).map_or(Expression::Load(place, Mask::All), Expression::Pure)
            }
        }
    }

    fn table_entry(&self, place: &Place) -> Option<Operation> {
        let buffer = self.symbols.buffer(place.buffer);
        let Storage::Table(bytes) = &buffer.storage else { return None };
        let position = usize::try_from(place.offset.as_constant()?).ok()?;
        let entry = bytes.chunks(bytes_of(buffer.element) as usize).nth(position)?;
        Some(Operation::Constant(entry.iter().rev().fold(0, |bits, byte| bits << 8 | u64::from(*byte))))
    }

    fn branch(&mut self, condition: &Condition, arms: [&Block; 2], result: &mut Block) {
        let condition = match condition {
            Condition::Flag(flag) => Condition::Flag(self.temp(*flag)),
            Condition::Bounds(bounds) => {
                match self.facts.undecided(bounds.iter().map(|bound| self.renamed(bound))) {
                    None => return self.append(arms[1], result),
                    Some(open) if open.is_empty() => return self.append(arms[0], result),
                    Some(open) => Condition::Bounds(open),
                }
            }
        };
        let [then, otherwise] = [true, false].map(|outcome| {
            let mark = self.facts.enter_branch(&condition, outcome);
            let arm = self.block(arms[usize::from(!outcome)]);
            self.facts.leave(mark);
            arm
        });
        match condition {
            _ if is_idle(&then) && is_idle(&otherwise) => {}
            Condition::Bounds(mut bounds) if is_idle(&otherwise) => {
                let mut then = then;
                bounds.extend(take_guards(&mut then, &mut |_| true));
                result.push(Statement::guard(bounds, then));
            }
            condition => result.push(Statement::Branch { condition, then, otherwise }),
        }
    }

    fn repeated(&mut self, original: &Loop, result: &mut Block) {
        let (start, end) = (self.index(&original.start), self.index(&original.end));
        let trips = (&end - &start).as_constant();
        match (original.kind, trips, self.vector_bytes) {
            (_, Some(trips @ ..=1), _) | (LoopKind::Unrolled, Some(trips), Some(_)) => {
                for trip in 0..trips {
                    self.counters.insert(original.counter, &start + trip);
                    self.append(&original.body, result);
                }
            }
            (LoopKind::Vector, Some(trips), Some(vector_bytes)) => {
                let lanes = self.lanes_at_once(&original.body, vector_bytes);
                for first in (0..trips).step_by(lanes as usize) {
                    self.looped(
                        original,
                        &start + first,
                        [0.into(), lanes.min(trips - first).into()],
                        result,
                    );
                }
            }
            _ => self.looped(original, 0.into(), [start, end], result),
        }
    }

    /// How many lanes of a vector loop go together. A body with a loop in it stays whole, so that
    /// its registers' chains of dependent operations overlap.
    fn lanes_at_once(&self, body: &Block, vector_bytes: i64) -> i64 {
        if any(
            body,
            &mut |inner| matches!(inner, Statement::Loop(inner) if inner.kind == LoopKind::Sequential),
        ) {
            return MAX_LANES;
        }
        let (mut private, mut narrowest) = (FxHashSet::default(), 8);
        walk(body, &mut |statement| match statement {
            Statement::Allocate(buffer) => drop(private.insert(*buffer)),
            Statement::Store(place, ..) if !private.contains(&place.buffer) => {
                narrowest = narrowest.min(bytes_of(self.symbols.buffer(place.buffer).element));
            }
            _ => {}
        });
        vector_bytes / narrowest
    }

    /// Emits a loop over `range` whose counter, plus `shift`, stands for the original's.
    fn looped(&mut self, original: &Loop, shift: Index, range: [Index; 2], result: &mut Block) {
        let [start, end] = range;
        if self.facts.proves(&(&start - &end)) {
            return;
        }
        let counter = self.symbols.renew_temp(original.counter);
        self.counters.insert(original.counter, shift + Index::var(counter));
        let (mark, outer_lanes) = (self.facts.enter_loop(counter, &start, &end), self.lanes.len());
        self.lanes.extend((original.kind == LoopKind::Vector).then_some(counter));
        let mut body = self.block(&original.body);
        self.lanes.truncate(outer_lanes);
        self.facts.leave(mark);
        if is_idle(&body) {
            return;
        }
        let mut narrowed = Loop { counter, start, end, body: Vec::new(), ..*original };
        let mut invariant = Vec::new();
        take_guards(&mut body, &mut |bound| {
            if bound.any_var(&mut |temp| *temp >= counter) {
                return self.narrow(&mut narrowed, bound);
            }
            invariant.push(bound.clone());
            true
        });
        narrowed.body = body;
        let statement = Statement::Loop(narrowed);
        result.push(if invariant.is_empty() {
            statement
        } else {
            Statement::guard(invariant, vec![statement])
        });
    }

    /// Makes a guard on the counter part of the loop's bounds, if the kind of loop allows it.
    fn narrow(&self, target: &mut Loop, bound: &Index) -> bool {
        let Some((slope, rest)) = bound.linear_in(&target.counter) else { return false };
        let Some(slope) = slope.as_constant().filter(|slope| *slope != 0) else { return false };
        let is_allowed = match target.kind {
            LoopKind::Sequential => !rest
                .any_var(&mut |temp| self.facts.known_range(*temp).is_none() || self.lanes.contains(temp)),
            LoopKind::Unrolled => rest.as_constant().is_some(),
            LoopKind::Vector | LoopKind::Parallel => rest.as_constant().is_some() && slope < 0,
        };
        if is_allowed && slope > 0 {
            target.start = self.facts.maximum(target.start.clone(), threshold(slope, &rest));
        } else if is_allowed {
            target.end = self.facts.minimum(target.end.clone(), threshold(slope, &rest));
        }
        is_allowed
    }
}

/// The first counter at which `slope * counter + rest >= 0` changes from false to true, or back.
pub fn threshold(slope: i64, rest: &Index) -> Index {
    if slope > 0 { (-rest).div_ceil(&slope.into()) } else { rest.div_floor(&(-slope).into()) + 1 }
}

fn is_idle(block: &[Statement]) -> bool {
    block.iter().all(|statement| matches!(statement, Statement::Let(..) | Statement::Allocate(_)))
}

/// If all that a block does is under one guard, removes the bounds that `accept` takes, and gives
/// them. Those that depend on a value computed in the block are not offered.
fn take_guards(block: &mut Block, accept: &mut dyn FnMut(&Index) -> bool) -> Vec<Index> {
    let Some((Statement::Branch { condition: Condition::Bounds(bounds), then, otherwise }, before)) =
        block.split_last_mut()
    else {
        return Vec::new();
    };
    if !otherwise.is_empty() || !is_idle(before) {
        return Vec::new();
    }
    let is_local = |temp: &Temp| {
        before.iter().any(|statement| matches!(statement, Statement::Let(own, _) if own == temp))
    };
    let taken =
        bounds.extract_if(.., |bound| !bound.any_var(&mut |temp| is_local(temp)) && accept(bound)).collect();
    if bounds.is_empty() {
        let then = std::mem::take(then);
        block.pop();
        block.extend(then);
    }
    taken
}
