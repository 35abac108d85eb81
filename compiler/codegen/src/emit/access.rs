//! Loads and stores, in memory or in the registers that stand for it.

use risec_backend::ir as machine;

use super::Emitter;
use crate::ir::{Binary, Chunk, Element, Mask, Operation, Place, Storage, Temp, Type, Unary, bytes_of};

impl Emitter<'_> {
    pub(super) fn address(&mut self, place: &Place) -> machine::Address {
        let buffer = self.nest.symbols.buffer(place.buffer);
        let base = match &buffer.storage {
            Storage::Table(bytes) => {
                let tables = &mut self.module.tables;
                let table = tables.iter().position(|other| other[..] == bytes[..]).unwrap_or_else(|| {
                    tables.push(bytes.to_vec());
                    tables.len() - 1
                });
                self.word(Operation::Table(table as u32))
            }
            _ => self.pointers[&place.buffer],
        };
        let bytes = bytes_of(buffer.element);
        let terms = place
            .offset
            .terms()
            .map(|(factors, scale)| (self.monomial(factors), scale.wrapping_mul(bytes)))
            .collect();
        let offset = place.offset.constant_term().wrapping_mul(bytes);
        machine::Address { region: machine::Region(place.buffer.0 + 1), base, terms, offset }
    }

    pub(super) fn mask(&mut self, mask: &Mask, lanes: u8) -> Option<machine::Value> {
        match mask {
            Mask::All => None,
            Mask::Below(count) => {
                let count = self.index(count);
                Some(self.define(Type { element: Element::Bool, lanes }, Operation::LanesBelow(count)))
            }
            Mask::Flags(flags) => Some(self.values[flags]),
        }
    }

    /// The register that holds a place, and the lane at which the place starts.
    fn register(&self, place: &Place) -> Option<(machine::Variable, Chunk, u8)> {
        let Storage::Registers(chunks) = &self.nest.symbols.buffer(place.buffer).storage else { return None };
        let offset = place.offset.as_constant()?;
        let (number, chunk) = (0..).zip(chunks).find(|(_, chunk)| chunk.holds(offset))?;
        Some((
            machine::Variable(self.registers[&place.buffer] + number),
            *chunk,
            (offset - chunk.offset) as u8,
        ))
    }

    pub(super) fn load(&mut self, place: &Place, mask: &Mask, ty: Type) -> machine::Value {
        let Some((variable, chunk, first)) = self.register(place) else {
            let (address, mask) = (self.address(place), self.mask(mask, ty.lanes));
            return self.define(ty, Operation::Load { address, mask });
        };
        let whole = self.define(Type { lanes: chunk.lanes, ..ty }, Operation::Get(variable));
        self.moved(whole, i64::from(first), ty.lanes)
    }

    pub(super) fn store(&mut self, place: &Place, temp: Temp, mask: &Mask) {
        let (value, ty) = (self.values[&temp], self.nest.symbols.ty(temp));
        let Some((variable, chunk, first)) = self.register(place) else {
            let (address, mask) = (self.address(place), self.mask(mask, ty.lanes));
            return self.push(machine::Statement::Store { address, value, mask });
        };
        let stored = match mask {
            Mask::All => Some(ty.lanes.into()),
            Mask::Below(count) => count.as_constant(),
            Mask::Flags(_) => None,
        };
        let mut new = self.moved(value, -i64::from(first), chunk.lanes);
        if first > 0 || stored.is_none_or(|stored| stored.min(ty.lanes.into()) < chunk.live) {
            let whole = Type { lanes: chunk.lanes, ..ty };
            let (old, changed) = (
                self.define(whole, Operation::Get(variable)),
                self.changed_lanes(mask, ty.lanes, first, chunk.lanes),
            );
            new = self.define(whole, Operation::Select(changed, new, old));
        }
        self.push(machine::Statement::Set(variable, new));
    }

    /// The lanes of a register that a store of `lanes` lanes changes, starting at `first`.
    fn changed_lanes(&mut self, mask: &Mask, lanes: u8, first: u8, register_lanes: u8) -> machine::Value {
        let flags = Type { element: Element::Bool, lanes: register_lanes };
        let given = self.mask(mask, lanes).map(|given| self.moved(given, -i64::from(first), register_lanes));
        if let (Some(given), 0, true) = (given, first, lanes >= register_lanes) {
            return given;
        }
        let [before, through] = [first, first + lanes].map(|count| {
            let count = self.constant(count.into());
            self.define(flags, Operation::LanesBelow(count))
        });
        let from = self.define(flags, Operation::Unary(Unary::Not, before));
        let covered = self.combine(Binary::And, from, through);
        given.map_or(covered, |given| self.combine(Binary::And, covered, given))
    }

    /// So many lanes of a value, from `first` on. Lanes that the value lacks hold anything.
    fn moved(&mut self, value: machine::Value, first: i64, lanes: u8) -> machine::Value {
        let from = self.function.values[value.0 as usize];
        let to = Type { lanes, ..from };
        if from.lanes == lanes && (first == 0 || lanes == 1) {
            value
        } else if from.lanes == 1 {
            self.define(to, Operation::Splat(value))
        } else if from.element == Element::Bool {
            let numbers = self.define(Type { element: Element::I32, ..from }, Operation::Cast(value));
            let numbers = self.moved(numbers, first, lanes);
            self.define(to, Operation::Cast(numbers))
        } else if lanes == 1 {
            self.define(to, Operation::Extract(value, first as u8))
        } else {
            let picks = (0..i64::from(lanes))
                .map(|lane| (first + lane).rem_euclid(from.lanes.into()) as u8)
                .collect();
            self.define(to, Operation::Shuffle(value, value, picks))
        }
    }
}
