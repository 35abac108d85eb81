//! The exported functions: the one that checks its arguments and runs the kernel, and the one that
//! explains its status.

use cranelift_codegen::ir::types::I64;
use cranelift_module::FuncId;

use super::writer::{Word, Writer};
use super::{Argument, Formula, Interface, Passing, Status, pool};
use crate::cranelift::machine_type;
use crate::ir::Type;

/// The variables: a `pthread_once_t`, and the outcome of the processor's check.
const ONCE: i64 = 0;
const IS_CAPABLE: i64 = 8;

/// What Cranelift itself calls where the processor has no instruction.
const LIBRARY_CALLS: [&str; 4] = ["fma", "fmaf", "floor", "floorf"];

pub fn define(code: &Writer, kernel: FuncId, interface: &Interface) -> Result<(), String> {
    define_start(code)?;
    let name = &interface.name;
    if code.is_declared(name) || LIBRARY_CALLS.contains(&&**name) {
        return Err(format!(
            "`{name}` is a function of the C library that the kernel needs; choose another name"
        ));
    }
    let passed = interface.arguments.iter().map(|argument| match argument.passing {
        Passing::Value => machine_type(Type::new(argument.element, 1)),
        Passing::Input | Passing::Output => I64,
    });
    let types: Vec<_> = std::iter::repeat_n(I64, interface.sizes).chain(passed).collect();
    code.define_typed(name, &types, |parameters| {
        let (sizes, arguments) = parameters.split_at(interface.sizes);
        Call { code, sizes }.write(kernel, interface, arguments)
    })?;
    define_explanation(code, interface)
}

/// `entry.is_ready()` prepares the object once, and says whether the kernel can run here.
fn define_start(code: &Writer) -> Result<FuncId, String> {
    code.define_variables("entry.variables", 16)?;
    let variable = |offset| code.variables("entry.variables") + offset;
    let start = code.define("entry.start", |[]| {
        variable(IS_CAPABLE).store(code.call("processor.is_capable", &[]));
        code.call("scratch.start", &[]);
        code.call("pool.start", &[])
    })?;
    code.define("entry.is_ready", |[]| {
        code.call("pthread_once", &[&variable(ONCE), &code.address_of(start)]);
        variable(IS_CAPABLE).load()
    })
}

/// `const char *NAME_error(int status)`, over a table of offsets that the texts follow.
fn define_explanation(code: &Writer, interface: &Interface) -> Result<(), String> {
    let mut texts = Vec::from(Status::FIXED.map(Status::meaning));
    texts.extend(interface.faults.iter().map(String::as_str));
    let known = texts.len() as i64;
    texts.push("not a status of this kernel");
    let mut table = vec![0; 8 * texts.len()];
    for (status, text) in texts.iter().enumerate() {
        let offset = table.len() as u64;
        table[8 * status..][..8].copy_from_slice(&offset.to_le_bytes());
        table.extend(text.bytes().chain([0]));
    }
    code.define_typed(&format!("{}_error", interface.name), &[I64], |parameters| {
        let (status, table) = (parameters[0].int(), code.constant(&table));
        table + (table + status.below(0).select(known, status.min(known)) * 8).load()
    })?;
    Ok(())
}

struct Call<'a, 'b> {
    code: &'a Writer,
    sizes: &'b [Word<'a>],
}

impl<'a> Call<'a, '_> {
    fn write(&self, kernel: FuncId, interface: &Interface, arguments: &[Word<'a>]) -> Word<'a> {
        let code = self.code;
        self.refuse(code.call("entry.is_ready", &[]).equals(0), Status::BadProcessor);
        for condition in &interface.conditions {
            self.refuse(self.evaluate(condition).below(0), Status::BadSizes);
        }
        let scratch_bytes = self.evaluate(&interface.scratch_bytes);

        let count = arguments.len() as i64;
        let (words, ends) = (code.local(8 * (self.sizes.len() as i64 + count)), code.local(8 * count));
        (0..).zip(self.sizes).for_each(|(at, size)| (words + 8 * at).store(*size));
        let starts = words + 8 * self.sizes.len() as i64;
        for (at, (argument, given)) in (0..).zip(interface.arguments.iter().zip(arguments)) {
            let [start, end] = self.receive(argument, *given);
            (starts + 8 * at).store(start);
            (ends + 8 * at).store(end);
        }
        let inputs =
            interface.arguments.iter().filter(|argument| argument.passing != Passing::Output).count() as i64;
        code.for_each(count - inputs, |output| {
            let bounds = |at: Word<'a>| [starts, ends].map(|table| (table + at * 8).load());
            let [start, end] = bounds(output + inputs);
            code.for_each(output + inputs, |other| {
                let [other_start, other_end] = bounds(other);
                self.refuse(start.max(other_start).below(end.min(other_end)), Status::BadArray);
            });
        });

        let status = code.call("pool.call", &[&code.address_of(kernel), &words, &scratch_bytes]);
        self.refuse(status.equals(pool::OUT_OF_MEMORY), Status::OutOfMemory);
        status.select(status + (Status::Fault as i64 - 1), Status::Ok as i64)
    }

    fn refuse(&self, condition: Word, status: Status) {
        self.code.return_if(condition, status as i64);
    }

    /// Checks one argument, and gives the addresses between which it lies.
    fn receive(&self, argument: &Argument, given: Word<'a>) -> [Word<'a>; 2] {
        let start = if argument.passing == Passing::Value { self.code.variable(given) } else { given };
        let length = self.evaluate(&argument.length);
        self.refuse(start.equals(0) & length.above(0), Status::BadArray);
        if let Some(bound) = &argument.index_bound {
            let bound = self.evaluate(bound);
            self.code.for_each(length, |at| {
                let index = (start + at * 8).load();
                self.refuse(index.below(0) | index.above(bound - 1), Status::BadArray);
            });
        }
        [start, start + length * argument.element.bytes() as i64]
    }

    fn evaluate(&self, formula: &Formula) -> Word<'a> {
        let combine = |parts: &[Formula], unit, operator: fn(Word<'a>, Word<'a>) -> [Word<'a>; 2]| {
            let total = parts.iter().map(|part| self.evaluate(part)).reduce(|left, right| {
                let [result, overflows] = operator(left, right);
                self.refuse(overflows, Status::BadSizes);
                result
            });
            total.unwrap_or_else(|| self.code.number(unit))
        };
        match formula {
            Formula::Constant(value) => self.code.number(*value),
            Formula::Size(position) => self.sizes[*position],
            Formula::Sum(terms) => combine(terms, 0, Word::overflowing_add),
            Formula::Product(factors) => combine(factors, 1, Word::overflowing_mul),
            Formula::Minimum(pair) => self.evaluate(&pair[0]).min(self.evaluate(&pair[1])),
            Formula::Quotient(pair) => {
                let (dividend, divisor) = (self.evaluate(&pair[0]), self.evaluate(&pair[1]).max(1));
                let truncated = dividend / divisor;
                truncated - (truncated * divisor).above(dividend)
            }
        }
    }
}
