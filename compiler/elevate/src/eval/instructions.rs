//! Declarations of x86 instructions. Whether one exists is for code generation to check.

use std::rc::Rc;

use risec_rise::{
    Diagnostic, Draft, Mnemonic, Prim, Scalar, Source, Span, Term, Type, TypeKind, Var, elaborate,
};

use super::builtins::{Arguments, Builtin, table};
use super::machine::{Machine, Mode, Outcome};
use super::value::Value;
use crate::{Scope, Target};

table! {
    /// `instruction mnemonic type features meaning` is the function that [this x86 instruction](hardware.md) computes.
    "instruction" / 4: "String -> String -> [String] -> Rise -> Rise" => declare;
}

/// An instruction as a file declares it.
#[derive(Clone)]
pub struct Declaration {
    pub mnemonic: Mnemonic,
    /// The processor features that it needs.
    pub needs: Vec<String>,
    /// A closed function of the operands, one at a time, that calls the instruction.
    pub function: Term,
    pub span: Span,
}

impl Scope {
    /// The instructions that the definitions of one of this scope's files declare.
    pub fn instructions(&self, file: &Source, target: &Target) -> Result<Vec<Declaration>, Diagnostic> {
        let (definitions, mut machine) = (self.definitions(), Machine::new(self, target, &(), Mode::Fast));
        for id in definitions.ids() {
            let definition = definitions.get(id);
            if file.contains(definition.span()) && definition.scheme().to_string() == "Rise" {
                machine.global(id, definition.span()).map_err(|abort| *abort)?;
            }
        }
        Ok(std::mem::take(&mut machine.instructions.declared))
    }
}

/// The instructions that a run has met.
#[derive(Default)]
pub struct Instructions {
    declared: Vec<Declaration>,
    /// A feature that the right side being built needs, and that the target lacks.
    pub lacking: Option<String>,
}

impl Instructions {
    /// Hears of each value that is spliced into a term.
    pub fn notice(&mut self, spliced: &Value, target: &Target) {
        let Value::Term(term) = spliced else { return };
        let declaration = self.declared.iter().find(|each| each.function.address() == term.address());
        let mut needs = declaration.into_iter().flat_map(|each| &each.needs);
        if let Some(feature) = needs.find(|feature| !target.features.contains(feature)) {
            self.lacking = Some(feature.clone());
        }
    }
}

fn declare<'a>(machine: &mut Machine<'a>, given: Arguments<'_, 'a>) -> Outcome<Value<'a>> {
    let (span, name, type_text) = (machine.call, machine.string(&given[0])?, machine.string(&given[1])?);
    let mnemonic =
        Mnemonic::new(&name).ok_or_else(|| machine.abort(format!("unknown x86 instruction `{name}`")))?;
    let types = type_text.split("->").map(register_type).collect::<Option<Vec<_>>>();
    let types = types.filter(|types| (2..=4).contains(&types.len())).ok_or_else(|| {
        let examples = r#""u8 -> u8 -> u8" or "vec(8, i32) -> vec(8, i32)""#;
        machine.abort(format!("expected a type with 1 to 3 operands, such as {examples}, not {type_text:?}"))
    })?;
    let Value::List(listed) = &given[2] else { return Err(machine.ill_typed("a list")) };
    let needs = listed.values().map(|name| Ok(machine.string(name)?.to_string())).collect::<Outcome<_>>()?;

    let ty = types.iter().cloned().rev().reduce(|result, operand| Type::function(operand, result));
    let misfit = |cause: Diagnostic| {
        let message = format!("the meaning of `{name}` is not a function of type `{type_text}`");
        Box::new(Diagnostic::error(message).at(span).note(cause.message))
    };
    let meaning = elaborate(&*machine.draft(&given[3])?, ty.as_ref(), span).map_err(misfit)?;
    if !meaning.free_vars().is_empty() || meaning.can_fail() {
        return Err(machine
            .abort(format!("the meaning of `{name}` must use only its operands, and be unable to fail")));
    }
    let function = elaborate(&call(mnemonic, meaning, types.len() - 1), ty.as_ref(), span).map_err(misfit)?;
    machine.charge(100 + machine.instructions.declared.len());
    machine.instructions.declared.push(Declaration { mnemonic, needs, function: function.clone(), span });
    Ok(Value::Term(function))
}

fn register_type(text: &str) -> Option<Type> {
    let Some(inside) = text.trim().strip_prefix("vec(") else {
        return Scalar::named(text.trim()).map(Type::from);
    };
    let (lanes, scalar) = inside.strip_suffix(')')?.split_once(',')?;
    let lanes = i64::from(lanes.trim().parse::<std::num::NonZeroU8>().ok()?.get());
    Some(TypeKind::Vector(lanes.into(), Scalar::named(scalar.trim())?).into())
}

/// `fun(a, b => x86.name(fun(p => meaning(fst(p), snd(p))), (a, b)))`, and likewise for other counts.
fn call(mnemonic: Mnemonic, meaning: Term, count: usize) -> Rc<Draft> {
    let apply = |function, argument| Rc::new(Draft::App(function, argument));
    let prim = |prim| Rc::new(Draft::Prim(prim));
    let (packed, operands) = (Var::fresh("operands"), ["a", "b", "c"].map(Var::fresh));
    let (mut body, mut rest) = (Rc::new(Draft::Term(meaning)), Rc::new(Draft::Var(packed.clone())));
    for _ in 1..count {
        body = apply(body, apply(prim(Prim::Fst), rest.clone()));
        rest = apply(prim(Prim::Snd), rest);
    }
    let variables = operands[..count].iter().rev().map(|var| Rc::new(Draft::Var(var.clone())));
    let pairs = variables.reduce(|rest, first| apply(apply(prim(Prim::MakePair), first), rest));
    let head = apply(prim(Prim::Instruction(mnemonic)), Rc::new(Draft::Lam(packed, apply(body, rest))));
    let whole = pairs.into_iter().fold(head, apply);
    operands[..count].iter().rfold(whole, |body, var| Rc::new(Draft::Lam(var.clone(), body)))
}
