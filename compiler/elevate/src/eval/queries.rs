//! The builtins that take more than a few lines.

use std::rc::Rc;

use risec_rise::{Draft, Kind, Literal, Size, Type, TypeKind, Var};

use super::blame::{Blame, Wanted};
use super::builtins::Arguments;
use super::drafts::occurrence;
use super::machine::{Machine, Outcome};
use super::number::Number;
use super::rules::{binder_term, variable_of};
use super::value::{Chain, Value};
use crate::summary;

pub fn type_value<'a>(ty: &Type) -> Value<'a> {
    let number = |size: &Size| Value::Number(size.into());
    let two = |label, first, second| Value::variant(label, Value::record([first, second]));
    match ty.kind() {
        TypeKind::Scalar(scalar) => Value::variant("Scalar", Value::String(scalar.name().into())),
        TypeKind::Index(bound) => Value::variant("Index", number(bound)),
        TypeKind::Vector(lanes, scalar) => {
            two("Vector", ("Length", number(lanes)), ("Element", type_value(&(*scalar).into())))
        }
        TypeKind::Array(length, element) => {
            two("Array", ("Length", number(length)), ("Element", type_value(element)))
        }
        TypeKind::Pair(first, second) => {
            two("Pair", ("First", type_value(first)), ("Second", type_value(second)))
        }
        TypeKind::Function(from, to) => {
            two("Function", ("Parameter", type_value(from)), ("Result", type_value(to)))
        }
    }
}

pub fn widest_scalar(ty: &Type) -> usize {
    match ty.as_function() {
        Some((parameter, result)) => widest_scalar(parameter).max(widest_scalar(result)),
        None => ty.leaves().iter().map(|leaf| leaf.scalar.bytes()).max().unwrap_or(0),
    }
}

pub fn bytes_of<'a>(machine: &mut Machine<'a>, arguments: Arguments<'_, 'a>) -> Outcome<Value<'a>> {
    let bytes = machine.term(&arguments[0])?.ty().leaves().iter().fold(Size::from(0), |total, leaf| {
        total + leaf.shape.iter().fold(Size::from(leaf.scalar.bytes() as i64), |bytes, length| bytes * length)
    });
    machine.charge(50);
    if bytes.is_undefined() {
        return Err(machine.abort("the number of bytes does not fit in 64 bits"));
    }
    Ok(Value::Number((&bytes).into()))
}

pub fn length_of<'a>(machine: &mut Machine<'a>, arguments: Arguments<'_, 'a>) -> Outcome<Value<'a>> {
    let term = machine.term(&arguments[0])?;
    match term.ty().kind() {
        TypeKind::Array(length, _) | TypeKind::Vector(length, _) | TypeKind::Index(length) => {
            Ok(Value::Number(length.into()))
        }
        _ => Err(machine.abort(format!(
            "`lengthOf` needs an array, but `{}` has type `{}`",
            summary(&term),
            term.ty()
        ))),
    }
}

pub fn number_of<'a>(machine: &mut Machine<'a>, arguments: Arguments<'_, 'a>) -> Outcome<Value<'a>> {
    let term = machine.term(&arguments[0])?;
    let missing = || machine.abort(format!("expected a size or a number, found `{}`", summary(&term)));
    Number::of_term(&term).map(Value::Number).ok_or_else(missing)
}

pub fn numbers_of<'a>(machine: &mut Machine<'a>, arguments: Arguments<'_, 'a>) -> Outcome<Value<'a>> {
    let term = machine.term(&arguments[0])?;
    let Kind::Literal(table @ Literal::Array(_)) = term.kind() else { return Ok(Value::List(Chain::EMPTY)) };
    let (mut numbers, mut pending) = (Chain::EMPTY, vec![table]);
    while let Some(literal) = pending.pop() {
        machine.charge(2);
        match literal {
            Literal::Array(items) => pending.extend(items.iter()),
            Literal::Integer(value) => numbers = numbers.with(Value::integer(*value)),
            Literal::Float(bits) => {
                numbers = numbers.with(Value::Number(Number::Float(f64::from_bits(*bits))))
            }
            Literal::Bool(_) => {}
        }
    }
    Ok(Value::List(numbers))
}

pub fn name_of<'a>(machine: &mut Machine<'a>, arguments: Arguments<'_, 'a>) -> Outcome<Value<'a>> {
    let draft = machine.draft(&arguments[0])?;
    let var = match &*draft {
        Draft::Var(var) | Draft::Lam(var, _) | Draft::Let(var, ..) => Some(var),
        Draft::Term(term) => variable_of(term),
        _ => None,
    };
    Ok(Value::String(var.map_or_else(|| "".into(), |var| var.name().clone())))
}

pub fn binder_of<'a>(machine: &mut Machine<'a>, arguments: Arguments<'_, 'a>) -> Outcome<Value<'a>> {
    let term = machine.term(&arguments[0])?;
    match term.kind() {
        Kind::Lam(var, _) | Kind::Let(var, ..) => Ok(Value::Term(binder_term(&term, var.clone()))),
        _ => Err(machine.abort(format!("expected a `fun` or a `let`, found `{}`", summary(&term)))),
    }
}

/// A new variable, whose name must be one that RISE can print.
pub fn named_variable<'a>(machine: &Machine<'a>, name: &Value<'a>) -> Outcome<Var> {
    let name = machine.string(name)?;
    let is_word = name.chars().all(|character| character.is_ascii_alphanumeric() || character == '_');
    if !is_word || name.chars().next().is_none_or(|first| first.is_ascii_digit()) {
        return Err(machine.abort(format!("{name:?} cannot be the name of a variable")));
    }
    Ok(Var::fresh(name))
}

pub fn rename_binder<'a>(machine: &mut Machine<'a>, arguments: Arguments<'_, 'a>) -> Outcome<Value<'a>> {
    let new = named_variable(machine, &arguments[0])?;
    let use_of_new = Rc::new(Draft::Var(new.clone()));
    let draft = match &*machine.draft(&arguments[1])? {
        Draft::Term(term) if let Kind::Lam(old, body) = term.kind() => {
            Draft::Term(term.with_kind(Kind::Lam(new.clone(), machine.renamed(body, old, &new))))
        }
        Draft::Term(term) if let Kind::Let(old, value, body) = term.kind() => Draft::Term(
            term.with_kind(Kind::Let(new.clone(), value.clone(), machine.renamed(body, old, &new))),
        ),
        Draft::Lam(old, body) => Draft::Lam(new, machine.replace(body, old, &use_of_new)?),
        Draft::Let(old, value, body) => {
            Draft::Let(new, value.clone(), machine.replace(body, old, &use_of_new)?)
        }
        _ => return Ok(arguments[1].clone()),
    };
    machine.rise_value(Rc::new(draft))
}

pub fn free_variables<'a>(machine: &mut Machine<'a>, arguments: Arguments<'_, 'a>) -> Outcome<Value<'a>> {
    let term = machine.term(&arguments[0])?;
    machine.charge(term.free_vars().len() * term.depth() as usize);
    let variables = term.free_vars().iter().filter_map(|var| occurrence(&term, var));
    Ok(Value::List(Chain::of(variables.cloned().map(Value::Term), Chain::EMPTY)))
}

pub fn target<'a>(machine: &mut Machine<'a>, _: Arguments<'_, 'a>) -> Outcome<Value<'a>> {
    let target = machine.target;
    let [first, second, third] = target.cache_bytes.map(Value::integer);
    Ok(Value::record([
        ("VectorBytes", Value::integer(target.vector_bytes)),
        ("Registers", Value::integer(target.vector_registers)),
        ("L1", first),
        ("L2", second),
        ("L3", third),
        ("StrictFloat", Value::Bool(target.strict_float)),
    ]))
}

pub fn describe<'a>(machine: &mut Machine<'a>, arguments: Arguments<'_, 'a>) -> Outcome<Value<'a>> {
    let result = machine.apply(&arguments[1], &arguments[2])?;
    if !result.is_failure() {
        return Ok(result);
    }
    let wanted = machine.string(&arguments[0])?;
    Ok(machine.failure(|| Blame {
        wanted: vec![Wanted::Described(wanted)],
        found: if let Value::Term(term) = &arguments[2] { Some(term.clone()) } else { None },
        ..Blame::default()
    }))
}
