//! x86 instructions over virtual registers, in the shape that regalloc2 wants.

use cranelift_module::{DataId, FuncId};
use iced_x86::{Code, Mnemonic};
use regalloc2::{Block, Inst, InstRange, MachineEnv, Operand, PReg, PRegSet, RegClass, VReg};
use smallvec::SmallVec;

use crate::ir::{Element, Type};
use crate::target::Target;

/// Every vector register, scalar floats too.
pub const VECTOR: RegClass = RegClass::Float;
/// AVX-512's `k` registers.
pub const MASK: RegClass = RegClass::Vector;

pub const fn general(number: usize) -> PReg {
    PReg::new(number, RegClass::Int)
}

pub const RAX: PReg = general(0);
pub const RDX: PReg = general(2);
pub const ARGUMENT_REGISTERS: [PReg; 5] = [general(7), general(6), RDX, general(1), general(8)];
pub const CALLEE_SAVED: [PReg; 6] =
    [general(3), general(5), general(12), general(13), general(14), general(15)];
const CALLER_SAVED: [usize; 9] = [0, 1, 2, 6, 7, 8, 9, 10, 11];

/// The part of a register that an operand names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    R8,
    R16,
    R32,
    R64,
    Xmm,
    Ymm,
    Zmm,
    K,
}

impl Width {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "r8" => Self::R8,
            "r16" => Self::R16,
            "r32" => Self::R32,
            "r64" => Self::R64,
            "xmm" => Self::Xmm,
            "ymm" => Self::Ymm,
            "zmm" => Self::Zmm,
            "k" | "kr" => Self::K,
            _ => return None,
        })
    }

    /// The register that holds a legal type. Scalar integers are extended to 64 bits.
    pub fn of(ty: Type) -> Self {
        match ty.element {
            _ if ty.in_vector_register() => Self::vector(ty.bytes()),
            Element::Bool if ty.is_vector() => Self::K,
            _ => Self::R64,
        }
    }

    pub fn vector(bytes: usize) -> Self {
        match bytes {
            ..=16 => Self::Xmm,
            32 => Self::Ymm,
            _ => Self::Zmm,
        }
    }

    /// The part of a general register that has an element's size.
    pub fn integer(element: Element) -> Self {
        [Self::R8, Self::R16, Self::R32, Self::R64][element.size_class()]
    }

    pub fn class(self) -> RegClass {
        match self {
            Self::Xmm | Self::Ymm | Self::Zmm => VECTOR,
            Self::K => MASK,
            _ => RegClass::Int,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Base {
    Register(VReg),
    /// The constants after the code.
    Pool,
    /// The frame: parked vectors, then spill slots.
    Stack,
}

#[derive(Clone, Copy, Debug)]
pub struct Memory {
    pub base: Base,
    pub index: Option<(VReg, Width)>,
    pub scale: u8,
    pub offset: i32,
    pub bytes: usize,
    /// The bytes of the vector that it is broadcast to, if it is one element.
    pub fills: Option<usize>,
}

impl Memory {
    pub fn at(base: Base, offset: i32, bytes: usize) -> Self {
        Self { base, index: None, scale: 1, offset, bytes, fills: None }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Argument {
    Register(VReg, Width),
    Memory(Memory),
    Immediate(i64),
}

impl Argument {
    pub fn registers(&self) -> impl Iterator<Item = VReg> + use<> {
        let registers = match *self {
            Self::Register(register, _) => [Some(register), None],
            Self::Memory(Memory { base: Base::Register(base), index, .. }) => {
                [Some(base), index.map(|index| index.0)]
            }
            _ => [None, None],
        };
        registers.into_iter().flatten()
    }
}

/// One instruction. Its encoding is chosen once its registers are known.
#[derive(Clone, Debug)]
pub struct Machine {
    pub mnemonic: Mnemonic,
    pub arguments: SmallVec<[Argument; 4]>,
    pub mask: Option<VReg>,
    /// Whether the lanes that the mask clears become zero.
    pub zeroes: bool,
    pub needs_evex: bool,
}

impl Machine {
    pub fn new(mnemonic: Mnemonic, arguments: &[Argument]) -> Self {
        Self { mnemonic, arguments: arguments.into(), mask: None, zeroes: false, needs_evex: false }
    }
}

/// A test of the flags.
#[derive(Clone, Copy, Debug)]
pub enum Condition {
    Equal,
    NotEqual,
    Less,
    GreaterOrEqual,
    LessOrEqual,
    Greater,
    Below,
    AboveOrEqual,
    BelowOrEqual,
    Above,
}

/// The instructions that test each condition. Opposites are neighbours.
const CONDITIONS: [(Condition, Code, Mnemonic, Mnemonic); 10] = [
    (Condition::Equal, Code::Je_rel32_64, Mnemonic::Cmove, Mnemonic::Sete),
    (Condition::NotEqual, Code::Jne_rel32_64, Mnemonic::Cmovne, Mnemonic::Setne),
    (Condition::Less, Code::Jl_rel32_64, Mnemonic::Cmovl, Mnemonic::Setl),
    (Condition::GreaterOrEqual, Code::Jge_rel32_64, Mnemonic::Cmovge, Mnemonic::Setge),
    (Condition::LessOrEqual, Code::Jle_rel32_64, Mnemonic::Cmovle, Mnemonic::Setle),
    (Condition::Greater, Code::Jg_rel32_64, Mnemonic::Cmovg, Mnemonic::Setg),
    (Condition::Below, Code::Jb_rel32_64, Mnemonic::Cmovb, Mnemonic::Setb),
    (Condition::AboveOrEqual, Code::Jae_rel32_64, Mnemonic::Cmovae, Mnemonic::Setae),
    (Condition::BelowOrEqual, Code::Jbe_rel32_64, Mnemonic::Cmovbe, Mnemonic::Setbe),
    (Condition::Above, Code::Ja_rel32_64, Mnemonic::Cmova, Mnemonic::Seta),
];

impl Condition {
    pub fn opposite(self) -> Self {
        CONDITIONS[self as usize ^ 1].0
    }

    pub fn jump(self) -> Code {
        CONDITIONS[self as usize].1
    }

    pub fn conditional_move(self) -> Mnemonic {
        CONDITIONS[self as usize].2
    }

    pub fn set(self) -> Mnemonic {
        CONDITIONS[self as usize].3
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Symbol {
    Function(FuncId),
    Table(DataId),
}

#[derive(Debug)]
pub enum Action {
    /// Instructions with no moves between them.
    Run(SmallVec<[Machine; 1]>),
    /// Puts a symbol's address in the only operand.
    Address(Symbol),
    /// Goes to the block's successor with these values for its parameters.
    Jump(Vec<VReg>),
    /// Goes to the block's first successor if the condition holds, and else to its second.
    Branch(Condition),
    Return,
}

/// What the register allocator sees as one instruction.
pub struct Step {
    pub operands: SmallVec<[Operand; 5]>,
    pub clobbers: PRegSet,
    pub action: Action,
}

#[derive(Default)]
pub struct BasicBlock {
    pub first_step: usize,
    pub parameters: Vec<VReg>,
    pub predecessors: Vec<Block>,
    pub successors: Vec<Block>,
    pub is_cold: bool,
    /// Whether an innermost loop starts here.
    pub is_aligned: bool,
}

/// A function whose blocks lie in order, with no edge from a branch to a join.
pub struct Program {
    pub target: Target,
    pub steps: Vec<Step>,
    pub blocks: Vec<BasicBlock>,
    pub virtual_registers: usize,
    pub pool: Vec<u8>,
    pub parked_bytes: usize,
}

impl Program {
    /// The registers that a call may change.
    pub fn volatile_registers(&self) -> PRegSet {
        let vectors = (0..self.target.vector_registers()).map(|number| PReg::new(number, VECTOR));
        // As a mask, `k0` means no mask.
        let masks = (1..8).map(|number| PReg::new(number, MASK));
        CALLER_SAVED.into_iter().map(general).chain(vectors).chain(masks).collect()
    }

    pub fn environment(&self) -> MachineEnv {
        let volatile = self.volatile_registers();
        let of_class = |class| volatile.into_iter().filter(|register| register.class() == class).collect();
        MachineEnv {
            preferred_regs_by_class: [RegClass::Int, VECTOR, MASK].map(of_class),
            non_preferred_regs_by_class: [
                CALLEE_SAVED.into_iter().collect(),
                PRegSet::empty(),
                PRegSet::empty(),
            ],
            scratch_by_class: [None; 3],
            fixed_stack_slots: Vec::new(),
        }
    }
}

impl regalloc2::Function for Program {
    fn num_insts(&self) -> usize {
        self.steps.len()
    }

    fn num_blocks(&self) -> usize {
        self.blocks.len()
    }

    fn entry_block(&self) -> Block {
        Block::new(0)
    }

    fn block_insns(&self, block: Block) -> InstRange {
        let end = self.blocks.get(block.index() + 1).map_or(self.steps.len(), |next| next.first_step);
        InstRange::new(Inst::new(self.blocks[block.index()].first_step), Inst::new(end))
    }

    fn block_succs(&self, block: Block) -> &[Block] {
        &self.blocks[block.index()].successors
    }

    fn block_preds(&self, block: Block) -> &[Block] {
        &self.blocks[block.index()].predecessors
    }

    fn block_params(&self, block: Block) -> &[VReg] {
        &self.blocks[block.index()].parameters
    }

    fn is_ret(&self, step: Inst) -> bool {
        matches!(self.steps[step.index()].action, Action::Return)
    }

    fn is_branch(&self, step: Inst) -> bool {
        matches!(self.steps[step.index()].action, Action::Jump(_) | Action::Branch(_))
    }

    fn branch_blockparams(&self, _: Block, step: Inst, _: usize) -> &[VReg] {
        if let Action::Jump(values) = &self.steps[step.index()].action { values } else { &[] }
    }

    fn inst_operands(&self, step: Inst) -> &[Operand] {
        &self.steps[step.index()].operands
    }

    fn inst_clobbers(&self, step: Inst) -> PRegSet {
        self.steps[step.index()].clobbers
    }

    fn num_vregs(&self) -> usize {
        self.virtual_registers
    }

    /// In words.
    fn spillslot_size(&self, class: RegClass) -> usize {
        if class == VECTOR { self.target.vector_bytes() / 8 } else { 1 }
    }

    fn is_block_cold(&self, block: Block) -> bool {
        self.blocks[block.index()].is_cold
    }
}
