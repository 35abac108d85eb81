//! The loads and stores of a vector loop, by the pattern of their addresses.

use super::vectorise::Vectoriser;
use crate::ir::{Condition, Element, Expression, Index, Mask, Operation, Place, Statement, Temp, bytes_of};

/// Addresses that lie within this many vectors are loaded whole and shuffled, not gathered.
const MAX_SHUFFLED_VECTORS: i64 = 4;
const CACHE_LINE: i64 = 64;

impl Vectoriser<'_> {
    /// The place of this lane's copy, if the buffer has one for each lane.
    fn own_copy(&self, place: &Place) -> Place {
        if !self.private.contains_key(&place.buffer) {
            return place.clone();
        }
        Place { buffer: place.buffer, offset: &place.offset * i64::from(self.lanes) + Index::var(self.lane) }
    }

    /// The first lane's place, when the lanes are consecutive.
    fn contiguous(&self, place: &Place) -> Option<Place> {
        let (slope, offset) = place.offset.linear_in(&self.lane)?;
        (slope.as_constant() == Some(1) && !self.index_varies(&offset))
            .then_some(Place { buffer: place.buffer, offset })
    }

    /// The vector form of a load, unless every lane reads the same element.
    pub fn load(&mut self, place: &Place) -> Option<Expression> {
        let place = self.own_copy(place);
        if !self.index_varies(&place.offset) {
            return None;
        }
        if let Some(first) = self.contiguous(&place) {
            let mask = if self.private.contains_key(&place.buffer) { Mask::All } else { self.mask.clone() };
            return Some(Expression::Load(first, mask));
        }
        self.shuffled(&place).or_else(|| Some(self.gathered(&place)))
    }

    fn active_lanes(&self) -> Option<i64> {
        match &self.mask {
            Mask::All => Some(self.lanes.into()),
            Mask::Below(count) => count.as_constant().map(|count| count.min(self.lanes.into())),
            Mask::Flags(_) => None,
        }
    }

    fn at_lane(&self, index: &Index, lane: i64) -> Index {
        index.substitute(&mut |temp| if *temp == self.lane { lane.into() } else { Index::var(*temp) })
    }

    /// A load whose lanes lie at known distances from each other: strided, reversed or clamped.
    fn shuffled(&mut self, place: &Place) -> Option<Expression> {
        let (lanes, first) = (i64::from(self.lanes), self.at_lane(&place.offset, 0));
        if self.index_varies(&first) {
            return None;
        }
        let distances =
            (0..self.active_lanes()?).map(|lane| (self.at_lane(&place.offset, lane) - &first).as_constant());
        let mut distances = distances.collect::<Option<Vec<_>>>()?;
        let (low, high) = (*distances.iter().min()?, *distances.iter().max()?);
        if high - low >= lanes * MAX_SHUFFLED_VECTORS {
            return None;
        }
        distances.resize(lanes as usize, low);
        let stored = self.symbols.buffer(place.buffer).element;
        // The back ends shuffle numbers alone. The result is cast back.
        let element = if stored == Element::Bool { Element::U8 } else { stored };
        let (mut result, mut picks) = (None, vec![0; lanes as usize]);
        for next in (low..=high).step_by(lanes as usize) {
            // The last part overlaps the one before, which spares it a mask.
            let start = next.min(high + 1 - lanes).max(low);
            let mask =
                if high - start + 1 >= lanes { Mask::All } else { Mask::Below((high - start + 1).into()) };
            let from = Place { buffer: place.buffer, offset: &first + start };
            let part = self.define(stored, self.lanes, Expression::Load(from, mask));
            let part = if element == stored { part } else { self.compute(element, Operation::Cast(part)) };
            let operand = if result.is_some() { lanes } else { 0 };
            for (pick, distance) in picks.iter_mut().zip(&distances) {
                if (next..start + lanes).contains(distance) {
                    *pick = (operand + distance - start) as u8;
                }
            }
            // The first part waits for the second, so that one shuffle serves both.
            result = Some(match result {
                None if high >= start + lanes => part,
                _ => {
                    let picks = std::mem::replace(&mut picks, (0..self.lanes).collect());
                    self.compute(element, Operation::Shuffle(result.unwrap_or(part), part, picks))
                }
            });
        }
        result.map(|vector| self.copy_of(vector))
    }

    /// An expression that is `vector` itself, as the type of the temporary that it defines.
    pub fn copy_of(&self, vector: Temp) -> Expression {
        Expression::Pure(Operation::Cast(vector))
    }

    fn gathered(&mut self, place: &Place) -> Expression {
        let (offset, varying) = self.separate(&place.offset);
        let stride = varying.linear_in(&self.lane).filter(|(_, rest)| rest.as_constant().is_some());
        let is_short =
            stride.and_then(|(slope, _)| slope.as_constant()).is_some_and(|slope| slope.abs() < 1 << 24);
        let indices = self.evaluate(&varying, if is_short { Element::I32 } else { Element::I64 });
        Expression::Gather(Place { buffer: place.buffer, offset }, indices, self.mask.clone())
    }

    /// One hint for each cache line of consecutive lanes, and none for scattered ones.
    pub fn prefetch(&mut self, place: &Place) {
        let place = self.own_copy(place);
        if !self.index_varies(&place.offset) {
            return self.block.push(Statement::Prefetch(place));
        }
        let Some(first) = self.contiguous(&place) else { return };
        let per_line = CACHE_LINE / bytes_of(self.symbols.buffer(place.buffer).element);
        for lane in (0..i64::from(self.lanes)).step_by(per_line as usize) {
            self.block.push(Statement::Prefetch(Place { offset: &first.offset + lane, ..first }));
        }
    }

    pub fn store(&mut self, place: Place, value: Temp) {
        let (place, value) = (self.own_copy(&place), self.spread(value));
        if let Some(first) = self.contiguous(&place) {
            // The lanes that were idle when a buffer was made never read their copy.
            let mask = if self.private.get(&place.buffer) == Some(&self.mask) {
                Mask::All
            } else {
                self.mask.clone()
            };
            return self.block.push(Statement::Store(first, value, mask));
        }
        for lane in 0..self.active_lanes().unwrap_or(self.lanes.into()) {
            let then = self.nested(|vectoriser| vectoriser.store_lane(&place, value, lane));
            let condition = match self.mask.clone() {
                Mask::Flags(flags) => Condition::Flag(self.extract(flags, lane)),
                Mask::Below(count) if count.as_constant().is_none() => {
                    Condition::Bounds(vec![count - lane - 1])
                }
                _ => {
                    self.block.extend(then);
                    continue;
                }
            };
            self.block.push(Statement::Branch { condition, then, otherwise: Vec::new() });
        }
    }

    fn store_lane(&mut self, place: &Place, value: Temp, lane: i64) {
        let offset = self.at_lane(&place.offset, lane);
        let offset = offset.substitute(&mut |temp| {
            Index::var(if self.varies(*temp) { self.extract(*temp, lane) } else { *temp })
        });
        let value = self.extract(value, lane);
        self.block.push(Statement::Store(Place { buffer: place.buffer, offset }, value, Mask::All));
    }

    fn extract(&mut self, vector: Temp, lane: i64) -> Temp {
        self.define(
            self.symbols.ty(vector).element,
            1,
            Expression::Pure(Operation::Extract(vector, lane as u8)),
        )
    }
}
