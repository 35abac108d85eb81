//! Moves lanes between scalars, registers and the several registers of a long vector.

use smallvec::{SmallVec, smallvec};

use super::builder::Builder;
use crate::ir::{Binary, Comparison, Element, Type};
use crate::ssa::{ANY_LANE, Definition, Node, Op};
use crate::target::Target;

/// The registers of one value, low lanes first.
pub type Registers = SmallVec<[Node; 4]>;

impl Builder {
    pub fn splat(&mut self, scalar: Node, ty: Type) -> Node {
        if !ty.is_vector() {
            scalar
        } else if let Some(bits) = self.bits(scalar) {
            self.constant(ty, bits)
        } else if let Some(place) = self.still_at(scalar) {
            self.broadcast(place, ty)
        } else {
            self.node(Op::Splat, ty, &[scalar])
        }
    }

    pub fn extract(&mut self, vector: Node, lane: usize) -> Node {
        let Definition { op, ty, operands: [first, second, ..] } = self.function[vector];
        let chunk = 16 / ty.element.bytes();
        match op {
            _ if !ty.is_vector() => vector,
            Op::Splat => first,
            Op::Insert(inserted) if usize::from(inserted) == lane => second,
            _ if let Some(lanes) = self.function.constant_lanes(vector) => {
                self.constant(ty.scalar(), lanes[lane])
            }
            _ => {
                let start = lane - lane % chunk;
                let part = self.pick(&[vector], ty.count(), &Vec::from_iter(start..start + chunk));
                self.node(Op::Extract((lane % chunk) as u8), ty.scalar(), &[part])
            }
        }
    }

    pub fn insert(&mut self, vector: Node, lane: usize, scalar: Node) -> Node {
        let ty = self.ty(vector);
        if !ty.is_vector() {
            scalar
        } else if ty.bytes() == 16 {
            self.node(Op::Insert(lane as u8), ty, &[vector, scalar])
        } else {
            let mask = self.mask_of(ty, |number| number == lane);
            let everywhere = self.splat(scalar, ty);
            self.select(mask, everywhere, vector)
        }
    }

    /// A register whose first lanes are these scalars.
    pub fn assemble(&mut self, scalars: &[Node]) -> Node {
        let element = self.ty(scalars[0]).element;
        let chunk = self.target.register_type(Type::new(element, scalars.len().min(16 / element.bytes())));
        let mut chunks = Registers::new();
        for scalars in scalars.chunks(chunk.count()) {
            let first = self.splat(scalars[0], chunk);
            let rest = scalars.iter().enumerate().skip(1);
            chunks.push(rest.fold(first, |vector, (lane, scalar)| self.insert(vector, lane, *scalar)));
        }
        self.regroup(&chunks, scalars.len() / chunks.len(), scalars.len())[0]
    }

    /// Computes each used lane of a result of type `ty` with scalar code.
    pub fn lane_by_lane<const N: usize>(
        &mut self,
        ty: Type,
        operands: [Node; N],
        compute: impl Fn(&mut Self, [Node; N]) -> Node,
    ) -> Node {
        let mut results = Vec::new();
        for lane in 0..self.used_lanes.min(ty.count()) {
            let scalars = operands.map(|operand| self.extract(operand, lane));
            results.push(compute(self, scalars));
        }
        self.assemble(&results)
    }

    /// Takes lanes from two registers of one type, the second's numbered after the first's.
    pub fn shuffle(&mut self, first: Node, second: Node, lanes: Vec<u64>) -> Node {
        if lanes.iter().zip(0..).all(|(&lane, position)| lane == position || lane == ANY_LANE) {
            return first;
        }
        let list = self.list(lanes);
        self.node(Op::Shuffle(list), self.ty(first), &[first, second])
    }

    /// One register with the wanted lanes of a vector whose registers hold `held` lanes each.
    pub fn pick(&mut self, registers: &[Node], held: usize, wanted: &[usize]) -> Node {
        let source = self.ty(registers[0]);
        let ty = self.target.register_type(Type::new(source.element, wanted.len()));
        let home = |lane: usize| registers[lane / held];
        let (first, start) = (home(wanted[0]), wanted[0] % held);
        if !ty.is_vector() {
            return self.extract(first, start);
        }
        if !source.is_vector() {
            return self.assemble(&wanted.iter().map(|&lane| home(lane)).collect::<Vec<_>>());
        }
        let is_run =
            wanted.iter().zip(start..).all(|(&lane, next)| home(lane) == first && lane % held == next);
        if is_run
            && wanted.len() < held
            && let Some(place) = self.still_at(first)
        {
            let place = place.plus(start * ty.element.bytes());
            return self.load(place, Type::new(ty.element, wanted.len()), None);
        }

        let mut homes = Registers::new();
        for &lane in wanted {
            if !homes.contains(&home(lane)) {
                homes.push(home(lane));
            }
        }
        // Each step merges one more register into the lanes gathered so far.
        let common = Type::new(ty.element, ty.count().max(source.count()));
        let mut gathered = self.retype(first, common);
        for step in homes.len().min(2) - 1..homes.len() {
            let mut lanes = vec![ANY_LANE; common.count()];
            for (position, &lane) in wanted.iter().enumerate() {
                lanes[position] = match homes.iter().position(|&register| register == home(lane)) {
                    Some(0) if step <= 1 => lane % held,
                    Some(rank) if rank == step => common.count() + lane % held,
                    Some(rank) if rank < step => position,
                    _ => continue,
                } as u64;
            }
            let next = self.retype(homes[step], common);
            gathered = self.shuffle(gathered, next, lanes);
        }
        self.retype(gathered, ty)
    }

    /// Spreads a vector over registers of `wanted` lanes each instead of `held`.
    pub fn regroup(&mut self, registers: &[Node], held: usize, wanted: usize) -> Registers {
        if held == wanted {
            return registers.into();
        }
        if wanted > 2 * held {
            let doubled = self.regroup(registers, held, 2 * held);
            return self.regroup(&doubled, 2 * held, wanted);
        }
        let lanes: Vec<usize> = (0..registers.len() * held).collect();
        lanes.chunks(wanted).map(|lanes| self.pick(registers, held, lanes)).collect()
    }

    /// Converts a whole value, whose type is `from`.
    pub fn convert_all(&mut self, registers: &[Node], from: Type, to: Element) -> Registers {
        let (held, wanted) =
            (self.target.lanes_per_register(from), self.target.lanes_per_register(from.with(to)));
        let step = held.min(wanted);
        let pieces = self.regroup(registers, held, step);
        self.used_lanes = step;
        let converted: Registers = pieces.iter().map(|&piece| self.convert(piece, to)).collect();
        self.regroup(&converted, step, wanted)
    }

    /// A constant mask for registers of type `ty`.
    pub fn mask_of(&mut self, ty: Type, holds: impl Fn(usize) -> bool) -> Node {
        self.lanes(self.target.mask_type(ty), |lane| if holds(lane) { u64::MAX } else { 0 })
    }

    /// A word with a bit for each of a mask's first `lanes` lanes.
    pub fn mask_bits(&mut self, mask: Node, lanes: usize) -> Node {
        let bits = match self.function.constant_lanes(mask) {
            Some(known) => {
                self.word(known.iter().rev().fold(0, |bits, lane| bits << 1 | i64::from(*lane != 0)))
            }
            None if lanes == 1 => return self.convert(mask, Element::I64),
            None => self.node(Op::MaskBits, Type::WORD, &[mask]),
        };
        self.with_bits(Binary::And, bits, u64::MAX >> (64 - lanes))
    }

    /// Whether one of a mask's first `lanes` lanes is true.
    pub fn any(&mut self, mask: Node, lanes: usize) -> Node {
        if !self.ty(mask).is_vector() {
            return mask;
        }
        let bits = self.mask_bits(mask, lanes);
        self.compare_bits(Comparison::Ne, bits, 0)
    }

    pub fn is_bit_set(&mut self, bits: Node, bit: usize) -> Node {
        let isolated = self.with_bits(Binary::And, bits, 1 << bit);
        self.compare_bits(Comparison::Ne, isolated, 0)
    }

    /// The masks for a value of type `ty`, true in the lanes whose number is below a word.
    pub fn lanes_below(&mut self, count: Node, ty: Type) -> Registers {
        if !ty.is_vector() {
            let zero = self.word(0);
            return smallvec![self.compare(Comparison::Lt, zero, count)];
        }
        let count = self.with_bits(Binary::Max, count, 0);
        let count = self.with_bits(Binary::Min, count, ty.lanes.into());
        let register = self.target.register_type(ty.with(ty.element.signed()));
        let held = self.target.lanes_per_register(ty);
        let mask = |start: usize| match self.bits(count) {
            Some(known) => self.mask_of(register, |lane| start + lane % held < known as usize),
            None if self.target == Target::Avx512 => {
                let skipped = self.with_bits(Binary::Sub, count, start as u64);
                let left = if start == 0 { count } else { self.with_bits(Binary::Max, skipped, 0) };
                self.node(Op::FirstLanes, self.target.mask_type(register), &[left])
            }
            None => {
                let numbers = self.lanes(register, |lane| (start + lane) as u64);
                let limit = self.convert(count, register.element);
                let limit = self.splat(limit, register);
                self.compare(Comparison::Lt, numbers, limit)
            }
        };
        (0..ty.count()).step_by(held).map(mask).collect()
    }

    /// Turns the masks for a value of type `from` into masks for the same lanes of other elements.
    pub fn convert_masks(&mut self, masks: &[Node], from: Type, to: Element) -> Registers {
        let (from, to) = (from.with(from.element.signed()), from.with(to.signed()));
        if from == to || !from.is_vector() {
            return masks.into();
        }
        if self.target != Target::Avx512 {
            return self.convert_all(masks, from, to.element);
        }
        if self.target.lanes_per_register(from) == self.target.lanes_per_register(to) {
            let ty = self.target.mask_type(self.target.register_type(to));
            return masks.iter().map(|&mask| self.retype(mask, ty)).collect();
        }
        let zero = self.constant(self.target.register_type(from), 0);
        let numbers: Registers = masks.iter().map(|&mask| self.replace_where(mask, 1, zero)).collect();
        let numbers = self.convert_all(&numbers, from, to.element);
        numbers.iter().map(|&number| self.compare_bits(Comparison::Ne, number, 0)).collect()
    }
}
