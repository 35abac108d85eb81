//! The passes over the loop IR, in order.

mod copies;
mod dead;
mod partition;
mod promote;
mod ragged;
mod short_loops;
mod simplify;
mod size;
mod vector_memory;
mod vectorise;

use risec_rise::Diagnostic;

use self::simplify::Simplifier;
use crate::facts::Facts;
use crate::ir::Nest;
use crate::verify::verify;

type Pass<'a> = (&'static str, &'a dyn Fn(&mut Nest));

pub fn optimise(mut nest: Nest, vector_bytes: i64) -> Result<Nest, Diagnostic> {
    run(
        &mut nest,
        &[
            ("removing copies", &copies::remove),
            ("simplifying", &simplify),
            ("removing dead code", &dead::remove),
        ],
    )?;
    size::check(&nest.body)?;
    run(
        &mut nest,
        &[
            ("splitting off edges", &partition::split_edges),
            ("widening ragged tiles", &ragged::widen),
            ("finding short loops", &short_loops::mark),
            ("unrolling", &|nest| unroll(nest, vector_bytes)),
            ("vectorising", &vectorise::vectorise),
            ("removing dead code", &dead::remove),
            ("keeping buffers in registers", &promote::promote),
        ],
    )?;
    verify(&nest).map_err(|fault| broken("optimising", &fault))?;
    Ok(nest)
}

fn run(nest: &mut Nest, passes: &[Pass]) -> Result<(), Diagnostic> {
    for (name, pass) in passes {
        pass(nest);
        if cfg!(debug_assertions) {
            verify(nest).map_err(|fault| broken(name, &fault))?;
        }
    }
    Ok(())
}

fn broken(pass: &str, fault: &str) -> Diagnostic {
    Diagnostic::error(format!("internal error: the loops are malformed after {pass}: {fault}"))
}

fn simplify(nest: &mut Nest) {
    nest.body = Simplifier::new(&mut nest.symbols, &mut Facts::about_sizes(&nest.sizes)).block(&nest.body);
}

fn unroll(nest: &mut Nest, vector_bytes: i64) {
    let mut facts = Facts::about_sizes(&nest.sizes);
    nest.body = Simplifier::new(&mut nest.symbols, &mut facts).unrolling(vector_bytes).block(&nest.body);
}
