//! Verifying an extracted term.

use risec_rise::{Diagnostic, Kind, Name, Parameter, Program, Term};
use rustc_hash::FxHashSet;

/// Runs the program verifier on a term, with its free variables as parameters. One that is, or
/// uses, a function is left to the verification of the program that it ends up in.
pub fn verify(term: &Term) -> Result<(), Diagnostic> {
    let (mut parameters, mut sizes): (Vec<Parameter>, FxHashSet<Name>) = Default::default();
    term.find(&mut |part| {
        if let Kind::Var(var) = part.kind()
            && term.mentions(var)
            && parameters.iter().all(|known| known.var != *var)
        {
            parameters.push(Parameter { var: var.clone(), ty: part.ty().clone(), span: part.span() });
        }
        sizes.extend(part.as_size().into_iter().flat_map(|size| size.vars()));
        part.ty().map_sizes(&mut |size| {
            sizes.extend(size.vars());
            size.clone()
        });
        false
    });
    if parameters
        .iter()
        .map(|parameter| &parameter.ty)
        .chain([term.ty()])
        .any(|ty| ty.as_function().is_some())
    {
        return Ok(());
    }
    Program { name: "extracted".into(), parameters, sizes: sizes.into_iter().collect(), body: term.clone() }
        .verify()
}
