//! Builds test functions, runs them and compares them with the evaluator.
#![allow(unsafe_code)]

use std::ops::Range;

use risec_backend::Isa;
use risec_backend::ir::*;
use risec_runtime::{Buffer, Pool, Task};

use crate::oracle;

pub const ELEMENTS: [Element; 11] = {
    use Element::*;
    [Bool, I8, I16, I32, I64, U8, U16, U32, U64, F32, F64]
};
pub const LANE_COUNTS: [u8; 7] = [1, 2, 4, 8, 16, 32, 64];

pub fn vector(element: Element, lanes: u8) -> Type {
    Type { element, lanes }
}

pub fn bytes(ty: Type) -> usize {
    ty.element.bytes() * usize::from(ty.lanes)
}

/// Every type of up to two of the widest registers.
pub fn types() -> impl Iterator<Item = Type> {
    ELEMENTS
        .into_iter()
        .flat_map(|element| LANE_COUNTS.map(|lanes| vector(element, lanes)))
        .filter(|ty| bytes(*ty) <= 128)
}

/// A part of the one block of memory that a test function works on.
#[derive(Clone)]
pub struct Array {
    pub range: Range<usize>,
    element: Element,
    region: Region,
    label: String,
}

pub struct Kit {
    function: Function,
    pub memory: Vec<u8>,
    pub tables: Vec<Vec<u8>>,
    pub tasks: Vec<Function>,
    arrays: Vec<Array>,
    pub base: Value,
}

impl Kit {
    pub fn new() -> Self {
        let function = Function { name: "main".into(), ..Function::default() };
        let mut kit =
            Self { function, memory: vec![], tables: vec![], tasks: vec![], arrays: vec![], base: Value(0) };
        kit.base = kit.define(Type::WORD, Operation::Parameter(Parameter::Arguments));
        kit
    }

    /// A function that goes to the wide back end, whatever else it holds.
    pub fn wide() -> Self {
        let mut kit = Self::new();
        kit.constant(vector(Element::F32, 16), 0);
        kit
    }

    pub fn ty(&self, value: Value) -> Type {
        self.function.values[value.0 as usize]
    }

    pub fn push(&mut self, statement: Statement) {
        self.function.body.push(statement);
    }

    fn fresh(&mut self, ty: Type) -> Value {
        self.function.values.push(ty);
        Value(self.function.values.len() as u32 - 1)
    }

    pub fn define(&mut self, ty: Type, operation: Operation) -> Value {
        let value = self.fresh(ty);
        self.push(Statement::Let(value, operation));
        value
    }

    pub fn constant(&mut self, ty: Type, bits: u64) -> Value {
        self.define(ty, Operation::Constant(bits))
    }

    pub fn word(&mut self, value: i64) -> Value {
        self.constant(Type::WORD, value as u64)
    }

    /// A word that is known only at run time.
    pub fn opaque(&mut self, value: i64) -> Value {
        let array = self.array("word", Element::I64, &[value as u64]);
        self.load(Type::WORD, self.at(&array, &[], 0))
    }

    pub fn binary(&mut self, binary: Binary, x: Value, y: Value) -> Value {
        self.define(self.ty(x), Operation::Binary(binary, x, y))
    }

    pub fn compare(&mut self, comparison: Comparison, x: Value, y: Value) -> Value {
        self.define(vector(Element::Bool, self.ty(x).lanes), Operation::Compare(comparison, x, y))
    }

    pub fn cast(&mut self, x: Value, element: Element) -> Value {
        self.define(vector(element, self.ty(x).lanes), Operation::Cast(x))
    }

    pub fn variable(&mut self, initial: Value) -> Variable {
        self.function.variables.push(self.ty(initial));
        let variable = Variable(self.function.variables.len() as u32 - 1);
        self.push(Statement::Set(variable, initial));
        variable
    }

    pub fn get(&mut self, variable: Variable) -> Value {
        self.define(self.function.variables[variable.0 as usize], Operation::Get(variable))
    }

    pub fn array(&mut self, label: &str, element: Element, contents: &[u64]) -> Array {
        let start = self.memory.len();
        self.memory.extend(oracle::to_bytes(element, contents));
        let region = Region(self.arrays.len() as u32);
        let array = Array { range: start..self.memory.len(), element, region, label: label.into() };
        self.arrays.push(array.clone());
        array
    }

    /// The scales and the offset count elements.
    pub fn at(&self, array: &Array, terms: &[(Value, i64)], offset: i64) -> Address {
        let size = array.element.bytes() as i64;
        let terms = terms.iter().map(|&(term, scale)| (term, scale * size)).collect();
        Address {
            region: array.region,
            base: self.base,
            terms,
            offset: array.range.start as i64 + offset * size,
        }
    }

    pub fn load(&mut self, ty: Type, address: Address) -> Value {
        self.define(ty, Operation::Load { address, mask: None })
    }

    pub fn store(&mut self, address: Address, value: Value) {
        self.push(Statement::Store { address, value, mask: None });
    }

    /// Stores a value in a new array, with a row for each of a counter's `trips`.
    pub fn output(&mut self, label: &str, value: Value, counter: Value, trips: usize) -> Array {
        let ty = self.ty(value);
        let array = self.array(
            &format!("{label} giving {ty}"),
            ty.element,
            &vec![1; trips * usize::from(ty.lanes) + 1],
        );
        self.store(self.at(&array, &[(counter, ty.lanes.into())], 0), value);
        array
    }

    pub fn block(&mut self, build: impl FnOnce(&mut Self)) -> Block {
        let outer = std::mem::take(&mut self.function.body);
        build(self);
        std::mem::replace(&mut self.function.body, outer)
    }

    pub fn for_range(&mut self, start: Value, end: Value, build: impl FnOnce(&mut Self, Value)) {
        let counter = self.fresh(Type::WORD);
        let body = self.block(|kit| build(kit, counter));
        self.push(Statement::For { counter, start, end, body });
    }

    pub fn repeat(&mut self, trips: usize, build: impl FnOnce(&mut Self, Value)) {
        let (start, end) = (self.word(0), self.word(trips as i64));
        self.for_range(start, end, build);
    }

    pub fn when(&mut self, condition: Value, build: impl FnOnce(&mut Self)) {
        let then = self.block(build);
        self.push(Statement::If { condition, then, otherwise: vec![] });
    }

    pub fn module(&self) -> Module {
        Module {
            functions: [std::slice::from_ref(&self.function), &self.tasks].concat(),
            tables: self.tables.clone(),
        }
    }

    /// Runs the compiled function on a buffer that holds this memory, and gives its status.
    pub fn run_in(&self, isa: Isa, memory: &mut [u8]) -> i64 {
        let code =
            risec_backend::compile(&self.module(), isa).unwrap_or_else(|error| panic!("{isa:?}: {error}"));
        let pool = Pool::new(Some(if self.tasks.is_empty() { 1 } else { 2 })).unwrap();
        // SAFETY: an entry point is a task, and test functions access only their own arrays.
        unsafe {
            pool.call(std::mem::transmute::<*const u8, Task>(code.entry()), memory.as_mut_ptr().cast(), 0)
        }
    }

    /// Gives the status, on which the evaluator and all instruction sets agree.
    pub fn check_in(&self, context: &str, buffer: impl Fn(usize) -> Buffer) -> i64 {
        let mut expected = self.memory.clone();
        let status = oracle::evaluate(&self.module(), &mut expected);
        for isa in Isa::ALL.into_iter().filter(|isa| !isa.runs_here()) {
            // Code that cannot run here must at least have an encoding.
            risec_backend::assembly(&self.module(), isa).unwrap_or_else(|error| panic!("{context}: {error}"));
        }
        for isa in Isa::available() {
            let mut found = buffer(self.memory.len());
            found.copy_from_slice(&self.memory);
            assert_eq!(self.run_in(isa, &mut found), status, "{context} on {isa:?}: status");
            let faults: Vec<String> =
                self.arrays.iter().filter_map(|array| array.difference(&expected, &found)).collect();
            assert!(faults.is_empty(), "{context} on {isa:?}:\n{}", faults.join("\n"));
        }
        status
    }

    pub fn check(&self, context: &str) -> i64 {
        self.check_in(context, |length| Buffer::zeroed(length).unwrap())
    }
}

impl Array {
    pub fn read(&self, memory: &[u8]) -> Vec<u64> {
        memory[self.range.clone()].chunks(self.element.bytes()).map(oracle::from_bytes).collect()
    }

    /// One NaN is as good as another.
    fn difference(&self, expected: &[u8], found: &[u8]) -> Option<String> {
        if expected[self.range.clone()] == found[self.range.clone()] {
            return None;
        }
        let is_nan = |bits| self.element.is_float() && oracle::float(self.element, bits).is_nan();
        let mut pairs = self.read(expected).into_iter().zip(self.read(found)).enumerate();
        let (index, (expected, found)) = pairs.find(|&(_, (x, y))| x != y && !(is_nan(x) && is_nan(y)))?;
        Some(format!("{}: element {index} is {found:#x}, not {expected:#x}", self.label))
    }
}

/// Sixteen awkward values.
pub fn edges(element: Element) -> Vec<u64> {
    let top = 1_i128 << (8 * element.bytes() - 1);
    if element.is_float() {
        let powers = [31, 32, 63, 64].map(|exponent| 2_f64.powi(exponent));
        let others = [0.0, -0.0, 1.0, -1.5, 255.7, -129.3, 3e9, -1e19, 1.5e19, f64::INFINITY, f64::NAN];
        return powers.iter().chain(&others).map(|&x| oracle::float_bits(element, x)).chain([1]).collect();
    }
    let tie = top + (top >> 24) + 1;
    let values = [0, 1, 2, 3, 7, 10, 33, 100, -1, -2, -7, top, top - 1, tie, top / 2, 0x5a3c_96e1_7b2d_48f5];
    values.map(|value| oracle::truncate(element, value)).into()
}

/// Random bits, or for floats small whole numbers.
pub fn noise(element: Element, count: usize, rng: &mut fastrand::Rng) -> Vec<u64> {
    let one = |_| match element.is_float() {
        true => oracle::float_bits(element, rng.i32(-99..99).into()),
        false => oracle::truncate(element, rng.i128(..)),
    };
    (0..count).map(one).collect()
}
