//! A plain evaluator of machine-level loops. `Arguments` is address 0 of one block of memory.

use risec_backend::ir::*;

pub fn truncate(element: Element, value: i128) -> u64 {
    if element == Element::Bool {
        value as u64 & 1
    } else {
        value as u64 & u64::MAX >> (64 - 8 * element.bytes())
    }
}

fn integer(element: Element, bits: u64) -> i128 {
    let unused = 128 - 8 * element.bytes();
    if element.is_signed() { i128::from(bits) << unused >> unused } else { bits.into() }
}

pub fn float(element: Element, bits: u64) -> f64 {
    if element == Element::F32 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) }
}

/// Rounding an `f64` sum, product, quotient or root to `f32` gives the `f32` result.
pub fn float_bits(element: Element, value: f64) -> u64 {
    if element == Element::F32 { (value as f32).to_bits().into() } else { value.to_bits() }
}

pub fn from_bytes(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |bits, byte| bits << 8 | u64::from(*byte))
}

pub fn to_bytes(element: Element, lanes: &[u64]) -> Vec<u8> {
    lanes.iter().flat_map(|lane| lane.to_le_bytes().into_iter().take(element.bytes())).collect()
}

pub fn float_unary(unary: Unary, x: f64) -> f64 {
    match unary {
        Unary::Neg => -x,
        Unary::Abs => x.abs(),
        Unary::Sqrt => x.sqrt(),
        Unary::Floor => x.floor(),
        Unary::Exp => x.exp(),
        Unary::Log => x.ln(),
        Unary::Tanh => x.tanh(),
        Unary::Sin => x.sin(),
        Unary::Cos => x.cos(),
        Unary::Not => panic!("not on a float"),
    }
}

fn unary(unary: Unary, element: Element, bits: u64) -> u64 {
    let x = integer(element, bits);
    match unary {
        _ if element.is_float() => float_bits(element, float_unary(unary, float(element, bits))),
        Unary::Neg => truncate(element, -x),
        Unary::Abs => truncate(element, x.abs()),
        _ => truncate(element, !x),
    }
}

fn float_binary(binary: Binary, element: Element, x: f64, y: f64) -> f64 {
    match binary {
        Binary::Add => x + y,
        Binary::Sub => x - y,
        Binary::Mul => x * y,
        Binary::Div => x / y,
        Binary::Mod if x % y == 0.0 => 0_f64.copysign(y),
        Binary::Mod if (x % y < 0.0) != (y < 0.0) => x % y + y,
        Binary::Mod => x % y,
        Binary::Pow if element == Element::F32 => (x as f32).powf(y as f32).into(),
        Binary::Pow => x.powf(y),
        _ if x.is_nan() || y.is_nan() => f64::NAN,
        _ if x.total_cmp(&y).is_lt() == (binary == Binary::Min) => x,
        _ => y,
    }
}

fn binary(binary: Binary, element: Element, left: u64, right: u64) -> u64 {
    if element.is_float() {
        return float_bits(
            element,
            float_binary(binary, element, float(element, left), float(element, right)),
        );
    }
    let (x, y) = (integer(element, left), integer(element, right));
    let quotient = || (x * y.signum()).div_euclid(y.abs());
    let count = right % (8 * element.bytes() as u64);
    let result = match binary {
        Binary::Add => x + y,
        Binary::Sub => x - y,
        Binary::Mul => x.wrapping_mul(y),
        Binary::Div => quotient(),
        Binary::Mod => x - quotient() * y,
        Binary::Min => x.min(y),
        Binary::Max => x.max(y),
        Binary::And => x & y,
        Binary::Or => x | y,
        Binary::Xor => x ^ y,
        Binary::ShiftLeft => x << count,
        Binary::ShiftRight => x >> count,
        Binary::Pow => panic!("pow on integers"),
    };
    truncate(element, result)
}

fn compare(comparison: Comparison, element: Element, x: u64, y: u64) -> u64 {
    fn holds<T: PartialOrd>(comparison: Comparison, x: T, y: T) -> bool {
        [x == y, x != y, x < y, x <= y][comparison as usize]
    }
    u64::from(match element.is_float() {
        true => holds(comparison, float(element, x), float(element, y)),
        false => holds(comparison, integer(element, x), integer(element, y)),
    })
}

fn cast(from: Element, to: Element, bits: u64) -> u64 {
    let (whole, real) = (integer(from, bits), float(from, bits));
    match to {
        Element::Bool => compare(Comparison::Ne, from, bits, 0),
        Element::F32 | Element::F64 if from.is_float() => float_bits(to, real),
        Element::F32 => (whole as f32).to_bits().into(),
        Element::F64 => (whole as f64).to_bits(),
        _ if from.is_float() => {
            let count = 1_i128 << (8 * to.bytes());
            let least = if to.is_signed() { -count / 2 } else { 0 };
            truncate(to, (real as i128).clamp(least, least + count - 1))
        }
        _ => truncate(to, whole),
    }
}

fn fma(element: Element, operands: [u64; 3]) -> u64 {
    let [a, b, c] = operands.map(|bits| float(element, bits));
    float_bits(
        element,
        if element == Element::F32 { (a as f32).mul_add(b as f32, c as f32).into() } else { a.mul_add(b, c) },
    )
}

/// Runs the entry point and gives its status.
pub fn evaluate(module: &Module, memory: &mut Vec<u8>) -> i64 {
    let length = memory.len();
    memory.extend(module.tables.concat());
    let status = call(module, 0, [0, 0, 0, 1, 0], length, memory).err().unwrap_or(0);
    memory.truncate(length);
    status
}

fn call(
    module: &Module,
    number: u32,
    parameters: [u64; 5],
    tables: usize,
    memory: &mut [u8],
) -> Result<(), i64> {
    let function = &module.functions[number as usize];
    let (values, variables) = (vec![vec![]; function.values.len()], vec![vec![]; function.variables.len()]);
    Call { module, function, parameters, tables, memory, values, variables }.block(&function.body)
}

struct Call<'a> {
    module: &'a Module,
    function: &'a Function,
    parameters: [u64; 5],
    /// The address of the first table.
    tables: usize,
    memory: &'a mut [u8],
    values: Vec<Vec<u64>>,
    variables: Vec<Vec<u64>>,
}

impl Call<'_> {
    fn lanes(&self, value: Value) -> &[u64] {
        &self.values[value.0 as usize]
    }

    fn word(&self, value: Value) -> i64 {
        self.lanes(value)[0] as i64
    }

    fn element(&self, value: Value) -> Element {
        self.function.values[value.0 as usize].element
    }

    /// The bytes of the element `index` elements past an address, unless the mask clears its lane.
    fn span(
        &self,
        address: &Address,
        mask: Option<Value>,
        lane: usize,
        index: i64,
        size: usize,
    ) -> Option<std::ops::Range<usize>> {
        mask.is_none_or(|mask| self.lanes(mask)[lane] != 0).then(|| {
            let terms = address.terms.iter().map(|&(term, scale)| self.word(term).wrapping_mul(scale));
            let start =
                terms.fold(self.word(address.base) + address.offset, i64::wrapping_add) + index * size as i64;
            start as usize..start as usize + size
        })
    }

    fn block(&mut self, block: &[Statement]) -> Result<(), i64> {
        for statement in block {
            match *statement {
                Statement::Let(value, ref operation) => {
                    let ty = self.function.values[value.0 as usize];
                    let lanes = (0..ty.lanes.into()).map(|lane| self.lane(operation, ty.element, lane));
                    self.values[value.0 as usize] = lanes.collect();
                }
                Statement::Set(variable, value) => {
                    self.variables[variable.0 as usize] = self.lanes(value).into()
                }
                Statement::Store { ref address, value, mask } => {
                    let size = self.element(value).bytes();
                    for (lane, bits) in self.lanes(value).to_vec().into_iter().enumerate() {
                        if let Some(span) = self.span(address, mask, lane, lane as i64, size) {
                            self.memory[span].copy_from_slice(&bits.to_le_bytes()[..size]);
                        }
                    }
                }
                Statement::Prefetch(_) => {}
                Statement::For { counter, start, end, ref body } => {
                    for count in self.word(start)..self.word(end) {
                        self.values[counter.0 as usize] = vec![count as u64];
                        self.block(body)?;
                    }
                }
                Statement::If { condition, ref then, ref otherwise } => {
                    self.block(if self.word(condition) != 0 { then } else { otherwise })?;
                }
                Statement::Fail(status) => return Err(status.into()),
                Statement::Parallel { task, arguments, count, .. } => {
                    let parameters = [0, self.word(arguments) as u64, 0, self.word(count) as u64, 0];
                    call(self.module, task, parameters, self.tables, self.memory)?;
                }
            }
        }
        Ok(())
    }

    fn lane(&self, operation: &Operation, element: Element, lane: usize) -> u64 {
        let at = |value| self.lanes(value)[lane];
        let read = |address, mask, index| {
            self.span(address, mask, lane, index, element.bytes())
                .map_or(0, |span| from_bytes(&self.memory[span]))
        };
        match *operation {
            Operation::Parameter(parameter) => self.parameters[parameter as usize],
            Operation::Constant(bits) => bits,
            Operation::Table(table) => {
                (self.tables + self.module.tables[..table as usize].concat().len()) as u64
            }
            Operation::Get(variable) => self.variables[variable.0 as usize][lane],
            Operation::Unary(which, x) => unary(which, element, at(x)),
            Operation::Binary(which, x, y) => binary(which, element, at(x), at(y)),
            Operation::Declared(..) => unreachable!("only RISE knows the meaning"),
            Operation::Fma(a, b, c) => fma(element, [a, b, c].map(at)),
            Operation::Compare(which, x, y) => compare(which, self.element(x), at(x), at(y)),
            Operation::Select(condition, x, y) => at(if at(condition) != 0 { x } else { y }),
            Operation::Cast(x) => cast(self.element(x), element, at(x)),
            Operation::Bitcast(x) => from_bytes(
                &to_bytes(self.element(x), self.lanes(x))[lane * element.bytes()..][..element.bytes()],
            ),
            Operation::Splat(x) => self.lanes(x)[0],
            Operation::LaneNumbers => lane as u64,
            Operation::LanesBelow(count) => ((lane as i64) < self.word(count)).into(),
            Operation::Any(mask) => self.lanes(mask).contains(&1).into(),
            Operation::Extract(x, which) => self.lanes(x)[usize::from(which)],
            Operation::Insert(_, which, scalar) if usize::from(which) == lane => self.lanes(scalar)[0],
            Operation::Insert(x, ..) => at(x),
            Operation::Shuffle(x, y, ref lanes) => {
                let (source, length) = (usize::from(lanes[lane]), self.lanes(x).len());
                self.lanes([x, y][source / length])[source % length]
            }
            Operation::Load { ref address, mask } => read(address, mask, lane as i64),
            Operation::Gather { ref address, indices, mask } => {
                read(address, mask, integer(self.element(indices), at(indices)) as i64)
            }
        }
    }
}
