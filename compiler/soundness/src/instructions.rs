//! Testing a declared instruction against its meaning, on the real processor.

use std::rc::Rc;

use fastrand::Rng;
use risec_elevate::Declaration;
use risec_rise::{Draft, Parameter, Prim, Program, Span, Term, Type, Var, elaborate, interpret};

use crate::data::{self, Leaves, Style};
use crate::report::{Counterexample, comparison};
use crate::shrink::simplified;
use crate::{Settings, Verdict};

/// Whole vectors of every width, and a tail.
const LENGTH: usize = 259;
const LANES: i128 = 64;

/// Native code, from the bytes of each input to the bytes of each result.
pub type Native<'a> = Box<dyn Fn(&[Vec<u8>]) -> Result<Vec<Vec<u8>>, String> + 'a>;

/// One way to run an instruction here.
pub trait Machine {
    /// What to call it in a report.
    fn name(&self) -> String;

    /// Code that uses the program's instruction, or the reason why there is none.
    fn compile(&self, program: &Program) -> Result<Native<'_>, String>;
}

/// Compares on each machine that has the instruction. An instance is one set of operands.
pub fn test_instruction(
    declaration: &Declaration,
    machines: &[&dyn Machine],
    settings: &Settings,
) -> Verdict {
    let Some(program) = applied(&declaration.function, LENGTH) else {
        return Verdict::Untested("its operands do not fit in arrays".into());
    };
    let (mut instances, mut through, mut obstacle) =
        (0, Vec::new(), "this processor runs no wide x86 code".to_owned());
    for &machine in machines {
        let native = match machine.compile(&program) {
            Ok(native) => native,
            Err(reason) => {
                obstacle = reason;
                continue;
            }
        };
        let rng = &mut Rng::with_seed(settings.seed);
        let styles = [Style::Tame].into_iter().chain(std::iter::repeat_n(Style::Edges, settings.instances));
        for inputs in styles.filter_map(|style| data::inputs(&program, style, rng)) {
            if differs(&program, &native, &inputs) {
                let smallest = shortest(&declaration.function, machine, &inputs);
                return Verdict::Refuted(counterexample(
                    machine,
                    smallest.unwrap_or((program, native, inputs)),
                ));
            }
            instances += LENGTH;
        }
        through.push(machine.name());
    }
    if through.is_empty() { Verdict::Untested(obstacle) } else { Verdict::Passed { instances, through } }
}

/// The function on each element of its operands' arrays: in vector lanes, or register by register.
fn applied(function: &Term, length: usize) -> Option<Program> {
    let span = Span::default();
    let call = |head, arguments: Vec<Draft>| {
        arguments.into_iter().fold(head, |call, argument| Draft::App(Rc::new(call), Rc::new(argument)))
    };
    let parameter = |(name, ty): (&str, &Type)| Parameter {
        var: Var::fresh(name),
        ty: Type::array((length as i64).into(), ty.clone()),
        span,
    };
    let parameters: Vec<_> =
        ["a", "b", "c"].into_iter().zip(function.ty().parameters()).map(parameter).collect();
    let index = Var::fresh("i");
    let element = |each: &Parameter| {
        call(
            Draft::Prim(Prim::At),
            vec![Draft::Var(index.clone()), Draft::Term(Term::var(each.var.clone(), each.ty.clone(), span))],
        )
    };
    let body = call(Draft::Term(function.clone()), parameters.iter().map(element).collect());
    let map = match function.ty().final_result().as_scalar() {
        Some(_) => call(Draft::Prim(Prim::MapVec), vec![Draft::Integer(LANES)]),
        None => Draft::Prim(Prim::MapSeq),
    };
    let range = call(Draft::Prim(Prim::Range), vec![Draft::Integer(length as i128)]);
    let body = elaborate(&call(map, vec![Draft::Lam(index, Rc::new(body)), range]), None, span).ok()?;
    Some(Program { name: "main".into(), parameters, sizes: Vec::new(), body })
}

fn results(program: &Program, native: &Native, inputs: &Leaves) -> [Result<Leaves, String>; 2] {
    let meant = interpret(program, &inputs.iter().map(Vec::as_slice).collect::<Vec<_>>());
    [meant.map_err(|error| error.message), native(inputs)]
}

fn differs(program: &Program, native: &Native, inputs: &Leaves) -> bool {
    !matches!(results(program, native, inputs), [Ok(meant), Ok(found)] if data::agree(program.body.ty(), &meant, &found, false))
}

/// One element shows most faults, but an instruction that crosses lanes needs its neighbours.
fn shortest<'m>(
    function: &Term,
    machine: &'m dyn Machine,
    inputs: &Leaves,
) -> Option<(Program, Native<'m>, Leaves)> {
    [1, 2, 4, 8, 16, 32, 64].into_iter().find_map(|length| {
        let program = applied(function, length)?;
        let native = machine.compile(&program).ok()?;
        let part = |position| {
            let parts =
                inputs.iter().map(|bytes| bytes.chunks_exact(bytes.len() / LENGTH * length).nth(position));
            parts.map(|part| part.map(<[u8]>::to_vec)).collect::<Option<Leaves>>()
        };
        let failing = (0..).map_while(part).find(|part| differs(&program, &native, part))?;
        Some((program, native, failing))
    })
}

fn counterexample(
    machine: &dyn Machine,
    (program, native, inputs): (Program, Native, Leaves),
) -> Counterexample {
    let leaves: Vec<_> = data::input_leaves(&program).collect();
    let inputs = simplified(&leaves, inputs, |inputs| differs(&program, &native, inputs));
    let details = [("code", machine.name())].into_iter().chain(comparison(
        &program,
        &inputs,
        results(&program, &native, &inputs),
    ));
    Counterexample { fault: "differs from its meaning", details: details.collect() }
}
