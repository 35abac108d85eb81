//! From a lowered RISE program to loops.
//!
//! A term is either *read*, giving a [`value::Value`] whose array elements are computed when they
//! are asked for, or *written* to a [`destination::Destination`]. Layout primitives wrap the one or
//! the other, so they copy nothing.

mod builder;
mod conditional;
mod destination;
mod fold;
mod instruction;
mod memory;
mod normalise;
mod read;
mod regroup;
mod scalar;
mod stream;
mod value;
mod write;

use risec_rise::{Diagnostic, Kind, Prim, Program};
use rustc_hash::FxHashSet;

use self::builder::Lowerer;
use self::value::Scope;
pub use self::value::element;
use crate::ir::{Nest, Storage};

type Result<T> = std::result::Result<T, Diagnostic>;

pub fn lower(program: &Program, vector_bytes: i64) -> Result<Nest> {
    let unlowered =
        program.body.find(&mut |term| matches!(term.kind(), Kind::Prim(Prim::Map | Prim::Reduce)));
    if let Some(term) = unlowered {
        return Err(Diagnostic::error("the program is not lowered")
            .label(term.span(), "no strategy says how to run this")
            .note("end the strategy with `lower`"));
    }
    let body = normalise::normalise(&program.body)?;
    // Arrays are first assumed to be read only where they are being written. Those that turn out
    // otherwise get a buffer of their own at the next attempt.
    let mut displaced = FxHashSet::default();
    loop {
        let mut lowerer = Lowerer::new(&program.sizes, vector_bytes, displaced.clone());
        let mut scope = Scope::default();
        for parameter in &program.parameters {
            let memory = lowerer.argument(parameter.var.name(), &parameter.ty, Storage::Input);
            scope = scope.bind(&parameter.var, lowerer.view(&memory)?);
        }
        let result = lowerer.argument(&"result".into(), body.ty(), Storage::Output);
        lowerer.write(&body, &scope, &result)?;
        if lowerer.read_elsewhere.is_empty() {
            return Ok(lowerer.finish());
        }
        displaced.extend(lowerer.read_elsewhere);
    }
}
