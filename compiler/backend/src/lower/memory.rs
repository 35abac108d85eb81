//! Loads, stores and gathers of single registers. Each takes the type of the lanes in memory, which
//! may be fewer than the register's.

use super::address::Place;
use super::builder::Builder;
use crate::ir::{Comparison, Element, Type};
use crate::ssa::{Access, Definition, Node, Op};
use crate::target::Target;

/// What is known of a mask.
enum Masking {
    All,
    Nothing,
    Some(Node),
}

impl Builder {
    fn access(&self, place: Place, bytes: usize) -> Access {
        let Place { region, offset, scale, .. } = place;
        Access { region, epoch: self.epoch(region), offset, scale, bytes: bytes as u8 }
    }

    /// Where a register was loaded from, if memory still holds its value there.
    pub fn still_at(&self, value: Node) -> Option<Place> {
        match self.function[value] {
            Definition { op: Op::Load(access), operands: operands @ [_, _, Node::NONE, _], .. }
                if access.epoch == self.epoch(access.region) =>
            {
                Some(Place::of(access, operands))
            }
            _ => None,
        }
    }

    fn masking(&self, mask: Option<Node>, ty: Type) -> Masking {
        let Some(mask) = mask else { return Masking::All };
        match self.function.constant_lanes(mask) {
            Some(lanes) if lanes[..ty.count()].iter().all(|lane| *lane != 0) => Masking::All,
            Some(lanes) if lanes[..ty.count()].iter().all(|lane| *lane == 0) => Masking::Nothing,
            _ => Masking::Some(mask),
        }
    }

    fn has_masked_access(&self, ty: Type) -> bool {
        ty.is_vector()
            && (self.target == Target::Avx512 || self.target == Target::Avx2 && ty.element.bytes() >= 4)
    }

    /// A mask for a whole register, with its padding lanes false.
    fn without_padding(&mut self, mask: Option<Node>, ty: Type) -> Node {
        let used = self.mask_of(self.target.register_type(ty), |lane| lane < ty.count());
        mask.map_or(used, |mask| self.and(mask, used))
    }

    fn read(&mut self, op: Op, ty: Type, place: Place) -> Node {
        let operands = [place.base, place.index];
        let node = self.node(op, ty, &operands);
        self.offer_reload(node, Definition::new(op, ty, &operands));
        node
    }

    pub fn broadcast(&mut self, place: Place, ty: Type) -> Node {
        self.read(Op::Broadcast(self.access(place, ty.element.bytes())), ty, place)
    }

    pub fn load(&mut self, place: Place, ty: Type, mask: Option<Node>) -> Node {
        let register = self.target.register_type(ty);
        match self.masking(mask, ty) {
            Masking::All => self.read(Op::Load(self.access(place, ty.bytes())), register, place),
            Masking::Nothing => self.constant(register, 0),
            Masking::Some(_) if self.has_masked_access(ty) => {
                let mask = self.without_padding(mask, ty);
                let access = self.access(place, register.bytes());
                self.node(Op::Load(access), register, &[place.base, place.index, mask])
            }
            Masking::Some(mask) => self.read_lanes(
                mask,
                ty,
                |b| b.load(place, ty, None),
                |b, lane| b.load(place.plus(lane * ty.element.bytes()), ty.scalar(), None),
            ),
        }
    }

    /// Reads everything at once if the mask is full, and otherwise branches around each lane.
    fn read_lanes(
        &mut self,
        mask: Node,
        ty: Type,
        whole: impl FnOnce(&mut Self) -> Node,
        one: impl Fn(&mut Self, usize) -> Node,
    ) -> Node {
        let zero = self.constant(self.target.register_type(ty), 0);
        if !ty.is_vector() {
            return self.branch(mask, whole, |_| zero);
        }
        let bits = self.mask_bits(mask, ty.count());
        let is_full = self.compare_bits(Comparison::Eq, bits, u64::MAX >> (64 - ty.count()));
        self.branch(is_full, whole, |b| {
            (0..ty.count()).fold(zero, |vector, lane| {
                let is_set = b.is_bit_set(bits, lane);
                let filled = |b: &mut Self| {
                    let scalar = one(b, lane);
                    b.insert(vector, lane, scalar)
                };
                b.branch(is_set, filled, |_| vector)
            })
        })
    }

    pub fn gather(&mut self, place: Place, ty: Type, indices: Node, mask: Option<Node>) -> Node {
        let place = Place { scale: ty.element.bytes() as u8, ..self.unindexed(place) };
        let register = self.target.register_type(ty);
        let offsets =
            self.function.constant_lanes(indices).filter(|lanes| lanes.iter().all(|&lane| lane < 1 << 24));
        let one = |b: &mut Self, lane: usize| {
            if let Some(offsets) = &offsets {
                return b.load(place.plus(offsets[lane] as usize * ty.element.bytes()), ty.scalar(), None);
            }
            let index = b.extract(indices, lane);
            let index = b.convert(index, Element::I64);
            b.load(Place { index, ..place }, ty.scalar(), None)
        };
        let whole = |b: &mut Self| {
            let scalars: Vec<Node> = (0..ty.count()).map(|lane| one(b, lane)).collect();
            b.assemble(&scalars)
        };
        match self.masking(mask, ty) {
            Masking::Nothing => self.constant(register, 0),
            // Loads at known offsets beat the gather instruction, on some processors several times over.
            Masking::All if offsets.is_some() => whole(self),
            _ if self.has_masked_access(ty) && ty.element.bytes() >= 4 => {
                let mask = self.without_padding(mask, ty);
                let access = self.access(place, ty.element.bytes());
                self.node(Op::Gather(access), register, &[place.base, indices, mask])
            }
            Masking::All => whole(self),
            Masking::Some(mask) => self.read_lanes(mask, ty, whole, one),
        }
    }

    pub fn store(&mut self, place: Place, ty: Type, value: Node, mask: Option<Node>) {
        let register = self.ty(value);
        match self.masking(mask, ty) {
            Masking::Nothing => {}
            Masking::All => {
                self.invalidate(place.region);
                let access = self.access(place, ty.bytes());
                self.append(Op::Store(access), register, &[place.base, place.index, Node::NONE, value]);
                self.assume(Definition::new(Op::Load(access), register, &[place.base, place.index]), value);
            }
            Masking::Some(_) if self.has_masked_access(ty) => {
                let mask = self.without_padding(mask, ty);
                self.invalidate(place.region);
                let access = self.access(place, register.bytes());
                self.append(Op::Store(access), register, &[place.base, place.index, mask, value]);
            }
            Masking::Some(mask) => self.store_lanes(place, ty, value, mask),
        }
    }

    fn store_lanes(&mut self, place: Place, ty: Type, value: Node, mask: Node) {
        let whole = |b: &mut Self| {
            b.store(place, ty, value, None);
            Node::NONE
        };
        if !ty.is_vector() {
            self.branch(mask, whole, |_| Node::NONE);
            return;
        }
        let bits = self.mask_bits(mask, ty.count());
        let is_full = self.compare_bits(Comparison::Eq, bits, u64::MAX >> (64 - ty.count()));
        self.branch(is_full, whole, |b| {
            for lane in 0..ty.count() {
                let (is_set, scalar) = (b.is_bit_set(bits, lane), b.extract(value, lane));
                b.store(place.plus(lane * ty.element.bytes()), ty.scalar(), scalar, Some(is_set));
            }
            Node::NONE
        });
    }

    /// Cranelift has no instruction for a prefetch, which is only a hint.
    pub fn prefetch(&mut self, place: Place) {
        if self.target.is_wide() {
            self.append(Op::Prefetch(self.access(place, 1)), Type::WORD, &[place.base, place.index]);
        }
    }
}
