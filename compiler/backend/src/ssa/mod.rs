//! The form that both back ends consume: structured SSA in which every value fits one register and
//! every operation is one that the target has.
//!
//! A vector has at least 128 bits, and lanes beyond those of the source's vector hold anything.
//! A mask has the type that [`crate::target::Target::mask_type`] gives.

mod pressure;
mod print;
mod prune;

use std::ops::{Index, IndexMut};

pub use pressure::allot_registers;
pub use prune::prune;

use crate::ir::{Binary, Comparison, Parameter, Region, Type};

/// A value or an effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(pub u32);

impl Node {
    /// An absent operand.
    pub const NONE: Self = Self(u32::MAX);

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn present(self) -> Option<Self> {
        (self != Self::NONE).then_some(self)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BlockId(pub u32);

impl BlockId {
    pub const ENTRY: Self = Self(0);
}

/// The bytes at `base + index * scale + offset`. A node that has one takes the operands `base`,
/// `index` and `mask`, the last two optional.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub region: Region,
    /// Changes whenever the region may, so that equal loads have equal values.
    pub epoch: u32,
    pub offset: i32,
    pub scale: u8,
    pub bytes: u8,
}

/// A lane of a shuffle whose value does not matter.
pub const ANY_LANE: u64 = u64::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Parameter(Parameter),
    /// These bits in every lane. Constants belong to no block: each use makes its own.
    Constant(u64),
    /// A constant whose lanes are one of the function's lists.
    Lanes(u32),
    /// A constant kept in a register.
    Hold,
    /// Copies a vector register to this slot of the frame, for the loop that follows.
    Park(u32),
    /// Reads the slot that its operand, a `Park`, wrote.
    Unpark(u32),
    Table(u32),
    /// Changes with each trip of a loop. Operands: its first value and its next.
    Carried,
    /// The value that its operand had in a loop's last trip.
    Final,
    /// The result of an `If`. Operands: its value in each arm.
    Merged,
    /// Runs its body, then again until its first two operands are equal. Until pruning, two more
    /// operands may offer another such pair.
    Loop(BlockId),
    If {
        then: BlockId,
        otherwise: BlockId,
    },
    /// Returns its second operand if its first is true.
    ReturnIf,
    /// Gives a parallel loop's status. Operands: runtime, arguments, count, scratch bytes.
    Parallel(u32),
    /// A function of the C maths library.
    Call(&'static str),
    /// Bit operations work on floats too. Integer `Div` is on `U64` scalars, shift counts are in
    /// range, and `Mod` and `Pow` do not occur.
    Binary(Binary),
    ShiftLeftBy(u8),
    ShiftRightBy(u8),
    /// The upper half of an unsigned product.
    MulHigh,
    /// The 64-bit product of the lower halves of 64-bit lanes.
    MulHalves,
    /// `if a < b { a } else { b }` on floats.
    Lesser,
    /// `if a > b { a } else { b }` on floats.
    Greater,
    /// The function of three operands' bits with this truth table.
    Ternary(u8),
    /// `a * 2^b` on floats, where `b` is whole.
    Scale,
    /// On integer vectors.
    Abs,
    Sqrt,
    Floor,
    Fma,
    Declared(crate::Declared),
    Compare(Comparison),
    /// Whether either float is a NaN.
    Unordered,
    Select,
    /// Converts as many lanes as both types have. A float below a signed integer's range gives its
    /// least value, and one above an unsigned integer's its greatest. Other misfits give anything.
    Convert,
    /// Between vectors or masks of different sizes, keeps the low lanes.
    Bitcast,
    Splat,
    /// From a 128-bit vector.
    Extract(u8),
    /// Into a 128-bit vector.
    Insert(u8),
    /// Takes the lanes in one of the function's lists from two vectors of the result's type.
    Shuffle(u32),
    /// A word with a bit for each lane of a mask, and any bits above them.
    MaskBits,
    /// A mask register with as many true lanes as a word between 0 and 64 says.
    FirstLanes,
    Load(Access),
    /// Loads one element into every lane.
    Broadcast(Access),
    /// Takes a vector of indices as its `index`, and always a mask.
    Gather(Access),
    /// Its fourth operand is the value.
    Store(Access),
    Prefetch(Access),
}

impl Op {
    pub fn is_constant(self) -> bool {
        matches!(self, Self::Constant(_) | Self::Lanes(_))
    }

    /// Whether it must run even though nothing uses it.
    pub fn has_effect(self) -> bool {
        matches!(self, Self::ReturnIf | Self::Parallel(_) | Self::Store(_) | Self::Prefetch(_))
    }

    pub fn blocks(self) -> impl Iterator<Item = BlockId> {
        let blocks = match self {
            Self::Loop(body) => [Some(body), None],
            Self::If { then, otherwise } => [Some(then), Some(otherwise)],
            _ => [None, None],
        };
        blocks.into_iter().flatten()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Definition {
    pub op: Op,
    pub ty: Type,
    pub operands: [Node; 4],
}

impl Definition {
    pub fn new(op: Op, ty: Type, given: &[Node]) -> Self {
        let mut operands = [Node::NONE; 4];
        operands[..given.len()].copy_from_slice(given);
        Self { op, ty, operands }
    }

    pub fn inputs(&self) -> impl Iterator<Item = Node> + use<> {
        self.operands.into_iter().filter_map(Node::present)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    /// The `Carried` nodes of a loop's body, or the `Merged` nodes of an `If` in its first arm.
    pub joins: Vec<Node>,
    pub nodes: Vec<Node>,
    /// Whether it seldom runs.
    pub is_cold: bool,
    /// Whether it is the body of a loop that holds no other.
    pub is_innermost: bool,
    /// Loads ahead of this innermost loop that would give the same value anywhere in it.
    pub reloadable: Vec<Node>,
}

#[derive(Clone, Debug, Default)]
pub struct Function {
    pub name: String,
    pub definitions: Vec<Definition>,
    pub blocks: Vec<Block>,
    pub lists: Vec<Vec<u64>>,
}

impl Function {
    pub fn add(&mut self, definition: Definition) -> Node {
        self.definitions.push(definition);
        Node(self.definitions.len() as u32 - 1)
    }

    /// The bits of each lane of a constant.
    pub fn constant_lanes(&self, node: Node) -> Option<Vec<u64>> {
        match self[node].op {
            Op::Constant(bits) => Some(vec![bits; self[node].ty.count()]),
            Op::Lanes(list) => Some(self.lists[list as usize].clone()),
            _ => None,
        }
    }

    /// A constant as it would lie in memory.
    pub fn constant_bytes(&self, node: Node) -> Option<Vec<u8>> {
        let size = self[node].ty.element.bytes();
        let lanes = self.constant_lanes(node)?;
        Some(lanes.iter().flat_map(|lane| lane.to_le_bytes().into_iter().take(size)).collect())
    }
}

impl Index<Node> for Function {
    type Output = Definition;

    fn index(&self, node: Node) -> &Definition {
        &self.definitions[node.index()]
    }
}

impl IndexMut<Node> for Function {
    fn index_mut(&mut self, node: Node) -> &mut Definition {
        &mut self.definitions[node.index()]
    }
}

impl Index<BlockId> for Function {
    type Output = Block;

    fn index(&self, block: BlockId) -> &Block {
        &self.blocks[block.0 as usize]
    }
}

impl IndexMut<BlockId> for Function {
    fn index_mut(&mut self, block: BlockId) -> &mut Block {
        &mut self.blocks[block.0 as usize]
    }
}
