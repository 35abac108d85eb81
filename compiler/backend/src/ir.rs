//! Machine-level loops: structured control flow over scalars and vectors.
//!
//! A [`Value`] is defined once, and is in scope for the rest of its block and the blocks nested
//! there. What changes lives in a [`Variable`] or in memory. Every function has the signature
//! `extern "C" fn(runtime, arguments, first: i64, last: i64, scratch) -> i64`, and returns 0
//! unless a [`Statement::Fail`] or a parallel loop gives another status.

/// Signedness belongs to the type. `Bool` is one byte in memory, holding 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Element {
    Bool,
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
    F32,
    F64,
}

/// A scalar has one lane. A vector has a power of two up to 64, whatever a register holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type {
    pub element: Element,
    pub lanes: u8,
}

impl Type {
    /// The type of pointers, counters and offsets.
    pub const WORD: Self = Self { element: Element::I64, lanes: 1 };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value(pub u32);

/// A mutable register. It holds any bits until it is first set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable(pub u32);

/// A part of memory. Accesses in different regions never overlap, and a region that a function
/// does not store to changes only during its parallel loops.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Region(pub u32);

/// The byte at `base + offset + the sum of value * scale`, all words. It need not be aligned.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Address {
    pub region: Region,
    pub base: Value,
    pub terms: Vec<(Value, i64)>,
    pub offset: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Parameter {
    Runtime,
    Arguments,
    First,
    Last,
    Scratch,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    /// Wraps on integers.
    Neg,
    /// Wraps on integers.
    Abs,
    /// On integers and `Bool`.
    Not,
    Sqrt,
    Floor,
    Exp,
    Log,
    Tanh,
    Sin,
    Cos,
}

/// Both operands have the result's type. Integers wrap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    /// Rounds down on integers, where no lane of the divisor may be zero.
    Div,
    /// Has the divisor's sign, as in NumPy, on floats too. No integer divisor may be zero.
    Mod,
    /// Propagates NaN, and puts -0 below +0.
    Min,
    /// Propagates NaN, and puts -0 below +0.
    Max,
    /// On floats.
    Pow,
    /// On integers and `Bool`, like `Or` and `Xor`.
    And,
    Or,
    Xor,
    /// The count wraps at the element's width.
    ShiftLeft,
    /// Arithmetic on signed elements. The count wraps at the element's width.
    ShiftRight,
}

/// Only `Ne` holds for a NaN.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
}

/// What defines a value. Operations work lane by lane unless they say otherwise.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Parameter(Parameter),
    /// The element's bits, zero-extended, in every lane.
    Constant(u64),
    /// The address of one of the module's tables, aligned to 64 bytes.
    Table(u32),
    Get(Variable),
    Unary(Unary, Value),
    Binary(Binary, Value, Value),
    /// `a * b + c` on floats, rounded once.
    Fma(Value, Value, Value),
    /// On scalars, if it was declared on them, or on vectors of equally many lanes.
    Declared(crate::Declared, Vec<Value>),
    /// Gives `Bool` lanes.
    Compare(Comparison, Value, Value),
    /// `condition, when true, when false`. The condition has as many lanes as the result.
    Select(Value, Value, Value),
    /// Converts as Rust's `as` does. To `Bool` it is `x != 0`; from `Bool`, 0 or 1.
    Cast(Value),
    /// The same bits as another type of the same total width. Neither holds `Bool`.
    Bitcast(Value),
    /// A scalar in every lane.
    Splat(Value),
    /// The integers 0, 1, 2 and so on.
    LaneNumbers,
    /// `Bool` lanes, true where the lane's number is below a word, which may have any value.
    LanesBelow(Value),
    /// Whether a `Bool` vector has a true lane.
    Any(Value),
    /// One lane, as a scalar.
    Extract(Value, u8),
    /// A vector with one lane replaced by a scalar.
    Insert(Value, u8, Value),
    /// The listed lanes of two vectors of one type, the second's numbered after the first's.
    /// The result may have another number of lanes than they do. Not on `Bool`.
    Shuffle(Value, Value, Vec<u8>),
    /// Consecutive elements. A lane that the mask clears is zero, and touches no memory.
    Load {
        address: Address,
        mask: Option<Value>,
    },
    /// Lane `l` is the element that lies `indices[l]` elements past the address, where the
    /// indices are `I32` or `I64`. The mask works as for a load.
    Gather {
        address: Address,
        indices: Value,
        mask: Option<Value>,
    },
}

pub type Block = Vec<Statement>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Statement {
    Let(Value, Operation),
    Set(Variable, Value),
    /// Consecutive elements. A lane that the mask clears touches no memory.
    Store {
        address: Address,
        value: Value,
        mask: Option<Value>,
    },
    /// Asks for a cache line. Any address will do.
    Prefetch(Address),
    /// Defines the word `counter` as `start`, `start + 1` and so on while it is below `end`.
    For {
        counter: Value,
        start: Value,
        end: Value,
        body: Block,
    },
    /// On a scalar `Bool`.
    If {
        condition: Value,
        then: Block,
        otherwise: Block,
    },
    /// Returns this status.
    Fail(u32),
    /// Calls the function pointer that is the runtime's first word, as
    /// `(runtime, task, arguments, count, scratch_bytes)`, and returns its status unless that is 0.
    Parallel {
        task: u32,
        arguments: Value,
        count: Value,
        scratch_bytes: Value,
    },
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Function {
    pub name: String,
    /// The type of each value, by number.
    pub values: Vec<Type>,
    /// The type of each variable, by number.
    pub variables: Vec<Type>,
    pub body: Block,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Module {
    /// The first is the entry point, and the rest are the tasks of parallel loops.
    pub functions: Vec<Function>,
    /// Constant data.
    pub tables: Vec<Vec<u8>>,
}
