//! The reference interpreter, which defines what programs mean.
//!
//! `compile` resolves variables to slots and removes functions; `machine` runs the result.

mod code;
mod compile;
mod machine;
mod scalar;
mod storage;
mod value;

use crate::{Diagnostic, Program, Size};

/// Boxed, to keep the results of the inner loops small.
type Run<T> = Result<T, Box<Diagnostic>>;

/// Runs a program whose sizes are all fixed.
///
/// `inputs` holds the little-endian bytes of each of `Type::leaves` of each parameter, in order.
/// The result has the same form.
pub fn interpret(program: &Program, inputs: &[&[u8]]) -> Result<Vec<Vec<u8>>, Diagnostic> {
    if let Some(name) = program.sizes.first() {
        return Err(Diagnostic::error(format!("the size `{name}` needs a value before the program can run")));
    }
    program.verify()?;
    run(program, inputs).map_err(|error| *error)
}

fn run(program: &Program, inputs: &[&[u8]]) -> Run<Vec<Vec<u8>>> {
    let arguments = storage::read_arguments(&program.parameters, inputs)?;
    let compiled = compile::compile(program)?;
    let result = machine::Machine::new(arguments, &compiled).evaluate(&compiled.body)?;
    storage::write_result(&result, program.body.ty())
}

/// A size of a verified program without open sizes, which is a number.
fn count(size: &Size) -> usize {
    size.as_constant().map_or(0, |value| value as usize)
}
