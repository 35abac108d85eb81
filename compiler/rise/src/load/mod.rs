//! From source text to a typed program: parse, inline, infer, verify.

mod names;
mod normalise;
mod residual;

use crate::infer::{Inference, Purpose};
use crate::syntax::parse_program;
use crate::{Diagnostic, Name, Parameter, Program, Source, Type};
use names::Definitions;

/// Reads a program, with every definition inlined into the one called `entry`.
pub fn load(source: &Source, entry: &str) -> Result<Program, Diagnostic> {
    let parsed = parse_program(source)?;
    let definitions = Definitions::resolve(&parsed)?;
    let index = definitions.entry(entry, source)?;
    let normal = normalise::normalise(&definitions, index)?;

    let mut inference = Inference::new(&normal.inputs, Purpose::Program);
    let mut types = Vec::new();
    for (var, annotation, _) in &normal.parameters {
        let ty = inference.annotation(annotation)?;
        inference.declare(var, ty);
        types.push(ty);
    }
    let body = inference.infer(normal.body)?;
    inference.purpose = Purpose::Unused;
    for unused in &normal.unused {
        inference.infer(*unused)?;
    }
    inference.types.sizes.solve()?;

    let parameters = normal.parameters.iter().zip(types).map(|((var, _, span), ty)| {
        Ok(Parameter { var: var.clone(), ty: inference.finish(ty, *span)?, span: *span })
    });
    let parameters = parameters.collect::<Result<_, Diagnostic>>()?;
    let program =
        Program { name: entry.into(), parameters, sizes: normal.sizes.clone(), body: inference.build(body)? };
    program.verify()?;
    let is_in_a_parameter = |name| program.parameters.iter().any(|parameter| mentions(&parameter.ty, name));
    if let Some(name) = program.sizes.iter().find(|name| !is_in_a_parameter(name)) {
        let error = Diagnostic::error(format!("the size `{name}` cancels out of the parameters' types"));
        return Err(error.at(parsed[index].span));
    }
    Ok(program)
}

fn mentions(ty: &Type, name: &Name) -> bool {
    ty.outer_size().is_some_and(|size| size.mentions(name)) || ty.parts().any(|part| mentions(part, name))
}
