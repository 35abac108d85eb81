//! Turns sums of words into `base + index * scale + offset`.
//!
//! In an innermost loop, all accesses with the same stride share one advancing pointer. They differ
//! from it by an offset, and at worst by an invariant index, so a trip has one increment a stride.

use smallvec::SmallVec;

use super::builder::Builder;
use crate::ir::{Binary, Comparison, Region, Type};
use crate::ssa::{Access, Definition, Node, Op};

/// How many operations one address may be taken apart into.
const EXPANSION_BUDGET: usize = 48;

/// A pointer with a longer stride could wrap around to its end value within a feasible trip count.
const LONGEST_TESTED_STRIDE: u64 = 1 << 20;

/// A constant plus multiples of words, which are sorted. It all wraps.
#[derive(Clone, Default, PartialEq)]
pub struct Sum {
    terms: SmallVec<[(Node, i64); 4]>,
    constant: i64,
}

impl Sum {
    fn add(&mut self, node: Node, scale: i64) {
        match self.terms.binary_search_by_key(&node, |term| term.0) {
            Ok(position) => self.terms[position].1 = self.terms[position].1.wrapping_add(scale),
            Err(position) => self.terms.insert(position, (node, scale)),
        }
        self.terms.retain(|term| term.1 != 0);
    }
}

#[derive(Clone)]
pub struct Pointer {
    node: Node,
    stride: Sum,
    /// Its value if the counter were zero.
    origin: Sum,
}

/// A loop's counter, and the pointers that advance with it.
#[derive(Clone)]
pub struct Induction {
    pub counter: Node,
    pub start: Node,
    pub pointers: Vec<Pointer>,
}

/// An address as an instruction takes it.
#[derive(Clone, Copy)]
pub struct Place {
    pub region: Region,
    pub base: Node,
    pub index: Node,
    pub scale: u8,
    pub offset: i32,
}

impl Place {
    pub fn of(access: Access, [base, index, ..]: [Node; 4]) -> Self {
        Self { region: access.region, base, index, scale: access.scale, offset: access.offset }
    }

    /// A place within the same vector, for which offsets leave room.
    pub fn plus(self, bytes: usize) -> Self {
        Self { offset: self.offset + bytes as i32, ..self }
    }
}

fn is_short(offset: i64) -> bool {
    offset.unsigned_abs() < 1 << 30
}

impl Builder {
    /// The place at `offset` plus the multiples of these words.
    pub fn place(&mut self, region: Region, terms: &[(Node, i64)], offset: i64) -> Place {
        let mut sum = Sum { constant: offset, ..Sum::default() };
        let mut budget = EXPANSION_BUDGET;
        for &(node, scale) in terms {
            self.expand(node, scale, &mut sum, &mut budget);
        }
        let mut base = match self.innermost_loop().map(|(depth, induction)| (depth, induction.counter)) {
            Some((depth, counter)) => self.take_base(&mut sum, depth, counter),
            None => self.total(&std::mem::take(&mut sum.terms)),
        };
        if !is_short(sum.constant) {
            let far = self.word(std::mem::take(&mut sum.constant));
            base = self.add(base, far);
        }
        let divides = |scale: &i64| sum.terms.iter().all(|term| term.1 % scale == 0);
        let scale = [8, 4, 2].into_iter().find(divides).unwrap_or(1);
        sum.terms.iter_mut().for_each(|term| term.1 /= scale);
        let index = if sum.terms.is_empty() { Node::NONE } else { self.total(&sum.terms) };
        Place { region, base, index, scale: scale as u8, offset: sum.constant as i32 }
    }

    /// The same place with no index.
    pub fn unindexed(&mut self, place: Place) -> Place {
        let Some(index) = place.index.present() else { return place };
        let base = self.total(&[(place.base, 1), (index, place.scale.into())]);
        Place { base, index: Node::NONE, ..place }
    }

    fn expand(&mut self, node: Node, scale: i64, sum: &mut Sum, budget: &mut usize) {
        let Definition { op, operands: [left, right, ..], .. } = self.function[node];
        match op {
            Op::Constant(bits) => sum.constant = sum.constant.wrapping_add(scale.wrapping_mul(bits as i64)),
            Op::Binary(binary @ (Binary::Add | Binary::Sub)) if *budget > 0 => {
                *budget -= 1;
                self.expand(left, scale, sum, budget);
                self.expand(
                    right,
                    if binary == Binary::Add { scale } else { scale.wrapping_neg() },
                    sum,
                    budget,
                );
            }
            Op::ShiftLeftBy(count) if *budget > 0 => {
                *budget -= 1;
                self.expand(left, scale << count, sum, budget);
            }
            Op::Binary(Binary::Mul) if *budget > 0 => {
                *budget -= 1;
                if let Some(bits) = self.bits(right) {
                    return self.expand(left, scale.wrapping_mul(bits as i64), sum, budget);
                }
                // Distributing over the factor that changes more often exposes its counters.
                let (inner, outer) = self.by_depth(left, right);
                let mut factor = Sum::default();
                self.expand(inner, scale, &mut factor, budget);
                self.expand(outer, factor.constant, sum, budget);
                for (term, multiple) in factor.terms {
                    let product = self.product(term, outer);
                    sum.add(product, multiple);
                }
            }
            _ => sum.add(node, scale),
        }
    }

    /// The more deeply nested of two nodes, then the other.
    fn by_depth(&self, left: Node, right: Node) -> (Node, Node) {
        if self.depth(left) >= self.depth(right) { (left, right) } else { (right, left) }
    }

    /// A product whose most often changing factor is multiplied last.
    fn product(&mut self, term: Node, factor: Node) -> Node {
        let Definition { op, operands: [left, right, ..], .. } = self.function[term];
        if op != Op::Binary(Binary::Mul) {
            return self.mul(term, factor);
        }
        let (inner, outer) = self.by_depth(left, right);
        let outer = self.mul(outer, factor);
        self.mul(inner, outer)
    }

    /// Takes from a sum what one register can hold throughout the loop at `depth`.
    fn take_base(&mut self, sum: &mut Sum, depth: usize, counter: Node) -> Node {
        let mut origin = Sum::default();
        let mut stride = Sum::default();
        for (node, scale) in std::mem::take(&mut sum.terms) {
            let Definition { op, operands: [left, right, ..], .. } = self.function[node];
            if self.depth(node) < depth {
                origin.add(node, scale);
            } else if node == counter {
                stride.constant = scale;
            } else if op == Op::Binary(Binary::Mul)
                && let (inner, outer) = self.by_depth(left, right)
                && inner == counter
                && self.depth(outer) < depth
            {
                stride.add(outer, scale);
            } else {
                sum.add(node, scale);
            }
        }
        if stride == Sum::default() {
            return self.total(&origin.terms);
        }
        let pointer = self.pointer(stride, Sum { constant: sum.constant, ..origin.clone() });
        sum.constant = sum.constant.wrapping_sub(pointer.origin.constant);
        for &(node, scale) in &pointer.origin.terms {
            origin.add(node, scale.wrapping_neg());
        }
        for (node, scale) in origin.terms {
            sum.add(node, scale);
        }
        pointer.node
    }

    /// The innermost loop's pointer with this stride, which starts from `origin` if it is new.
    fn pointer(&mut self, stride: Sum, origin: Sum) -> Pointer {
        let (depth, induction) = self.innermost_loop().expect("a loop is open");
        if let Some(pointer) = induction.pointers.iter().find(|pointer| pointer.stride == stride) {
            return pointer.clone();
        }
        let start = induction.start;
        let initial = self.pointer_at(&origin, &stride, start);
        let pointer = Pointer { node: self.carry_at(depth, initial), stride, origin };
        self.innermost_loop().expect("a loop is open").1.pointers.push(pointer.clone());
        pointer
    }

    fn pointer_at(&mut self, origin: &Sum, stride: &Sum, count: Node) -> Node {
        let (origin, stride) = (self.value_of(origin), self.value_of(stride));
        let distance = self.mul(count, stride);
        self.add(origin, distance)
    }

    /// Ends a trip. Gives the operands of its `Op::Loop`.
    pub fn advance(&mut self, induction: &Induction, end: Node) -> [Node; 4] {
        let mut tests = [Node::NONE, end, Node::NONE, Node::NONE];
        for Pointer { node, stride, origin } in &induction.pointers {
            let step = self.value_of(stride);
            let next = self.step(*node, step);
            if stride.terms.is_empty() && stride.constant.unsigned_abs() <= LONGEST_TESTED_STRIDE {
                tests[2] = next;
                tests[3] = self.pointer_at(origin, stride, end);
            }
        }
        let one = self.word(1);
        tests[0] = self.step(induction.counter, one);
        tests
    }

    /// Never shared with an earlier sum, so that the old and new values can share a register.
    fn step(&mut self, carried: Node, step: Node) -> Node {
        let next = self.append(Op::Binary(Binary::Add), Type::WORD, &[carried, step]);
        self.set_next(carried, next);
        next
    }

    fn value_of(&mut self, sum: &Sum) -> Node {
        let (total, constant) = (self.total(&sum.terms), self.word(sum.constant));
        self.add(total, constant)
    }

    /// Adds the outermost terms first, so that partial sums leave their loops.
    fn total(&mut self, terms: &[(Node, i64)]) -> Node {
        let mut terms: SmallVec<[_; 8]> = terms.into();
        terms.sort_by_key(|&(node, scale)| (self.depth(node), scale < 0));
        let mut total = self.word(0);
        for (node, scale) in terms {
            let size = self.word(scale.wrapping_abs());
            let term = self.mul(node, size);
            total = if scale < 0 { self.sub(total, term) } else { self.add(total, term) };
        }
        total
    }

    /// Whether a loop from `start` to `end` runs at all.
    pub fn has_trips(&mut self, start: Node, end: Node) -> Node {
        self.compare(Comparison::Lt, start, end)
    }
}
