//! Parameters that a strategy leaves open.

use super::builtins::{Arguments, Builtin, table};
use super::machine::{Machine, Outcome};
use super::number::Number;
use super::value::Value;

/// The user's definition that fixes parameters.
const SETTINGS: &str = "tuning";

table! {
    /// The field of this name in the user's record `tuning`, or else the first of the integers.
    "tunable" / 2: "String -> [Number] -> Number" => tunable;
}

fn tunable<'a>(machine: &mut Machine<'a>, given: Arguments<'_, 'a>) -> Outcome<Value<'a>> {
    let name = machine.string(&given[0])?;
    let is_label = name.starts_with(|first: char| first.is_ascii_uppercase())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric());
    if !is_label {
        return Err(
            machine.abort(format!("a parameter is named like a label, such as \"Rows\", not {name:?}"))
        );
    }
    let Value::List(listed) = &given[1] else { return Err(machine.ill_typed("a list")) };
    let options = listed.values().map(|option| match machine.number(option)? {
        Number::Integer(value) => Ok(*value),
        other => Err(machine.abort(format!("the options of `{name}` must be known integers, not {other}"))),
    });
    let options = options.collect::<Outcome<Vec<_>>>()?;
    let Some(&first) = options.first() else { return Err(machine.abort(format!("`{name}` has no options"))) };
    machine.observer.parameter(&name, &options);

    let Some(id) = machine.definitions.find(SETTINGS) else { return Ok(Value::integer(first)) };
    let settings = machine.global(id, machine.call)?;
    match (&settings, settings.field(&name)) {
        (_, Some(fixed @ Value::Number(Number::Integer(_)))) => Ok(fixed.clone()),
        (Value::Record(_), None) => Ok(Value::integer(first)),
        _ => {
            machine.call = machine.definitions.get(id).span();
            Err(machine
                .abort(format!("`{SETTINGS}` must be a record of integers, such as {{{name}: {first}}}")))
        }
    }
}
