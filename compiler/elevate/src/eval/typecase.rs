//! Type analysis at run time: calling declared types, and the builtins behind `typecase`.

use std::rc::Rc;

use risec_rise::{Diagnostic, Scalar, Size, elaborate};

use super::builtins::{Arguments, Builtin, table};
use super::machine::{Abort, Machine, Outcome};
use super::number::Number;
use super::queries::type_value;
use super::value::{Chain, Value};
use crate::ast::{DefinitionId, Operator};
use crate::kinds::{Constructor, Normaliser, Semantic, kind_of};

/// The nodes of a type that a function on types may give.
const TYPE_SIZE_LIMIT: usize = 1000;

table! {
    /// Whether two sizes are equal. If that depends on an unknown size, the rule that asks does not fire.
    "isSize" / 2: "Number -> Number -> Bool" => is_size;
    /// The term, which must have this type.
    "withType" / 2: "Type -> Rise -> Rise" => with_type;
}

fn is_size<'a>(machine: &mut Machine<'a>, given: Arguments<'_, 'a>) -> Outcome<Value<'a>> {
    let (found, wanted) = (machine.number(&given[0])?, machine.number(&given[1])?);
    match [Operator::Equal, Operator::NotEqual].map(|operator| found.compare(operator, wanted)) {
        [false, false] => {
            let reason =
                format!("the type test is suspended: it is not known yet whether `{found}` is {wanted}");
            machine.suspended = Some(reason.as_str().into());
            Err(machine.abort(reason))
        }
        [is_equal, _] => Ok(Value::Bool(is_equal)),
    }
}

fn with_type<'a>(machine: &mut Machine<'a>, given: Arguments<'_, 'a>) -> Outcome<Value<'a>> {
    let ty = machine.semantic(&given[0])?;
    let ty = machine.rise_type(&ty)?;
    let draft = machine.draft(&given[1])?;
    machine.charge(100);
    let misfit = |cause: Diagnostic| {
        let error = Diagnostic::error(format!("this must give a term of type `{ty}`")).at(machine.call);
        let labels = cause.labels.into_iter().map(|(_, text)| text).filter(|text| !text.is_empty());
        Box::new(labels.fold(error.note(cause.message), Diagnostic::note))
    };
    elaborate(&draft, Some(&ty), machine.call).map(Value::Term).map_err(misfit)
}

impl<'a> Machine<'a> {
    /// A declared type with these arguments, last first. It is a function until it has them all.
    pub fn call_type(&mut self, id: DefinitionId, given: Chain<'a>) -> Outcome<Value<'a>> {
        let signature = kind_of(self.definitions, id)?.first_order().unwrap_or_default();
        let arguments: Vec<_> = given.values().cloned().collect();
        if arguments.len() + 1 < signature.len() {
            return Ok(Value::TypeFunction(id, given));
        }
        let mut normaliser = Normaliser::new(self.definitions);
        let mut result = normaliser.declared(id).map_err(|error| self.located(error))?;
        for argument in arguments.iter().rev() {
            result =
                normaliser.call(&result, self.semantic(argument)?).map_err(|error| self.located(error))?;
        }
        self.charge(4 * normaliser.steps);
        match &*result {
            Semantic::Size(size) => Ok(Value::Number(size.into())),
            _ => Ok(type_value(&self.rise_type(&result)?)),
        }
    }

    fn located(&self, error: Diagnostic) -> Abort {
        Box::new(error.at(self.call))
    }

    fn rise_type(&self, ty: &Semantic) -> Outcome<risec_rise::Type> {
        let mut room = TYPE_SIZE_LIMIT;
        ty.rise_type(&mut room).ok_or_else(|| {
            self.abort("no term can have this type: it has a quantifier, a vector of more than scalars, or too many parts")
        })
    }

    fn size(&self, number: &Number) -> Outcome<Size> {
        number.size().ok_or_else(|| self.abort(format!("expected a size, found `{number}`")))
    }

    /// A `Type` or a `Number`, as the normaliser takes it.
    fn semantic(&mut self, value: &Value<'a>) -> Outcome<Rc<Semantic<'a>>> {
        let (label, payload) = match value {
            Value::Number(number) => return Ok(Rc::new(Semantic::Size(self.size(number)?))),
            Value::Variant(label, payload) if let Some(payload) = payload.get() => (*label, payload),
            _ => return Err(self.ill_typed("a type")),
        };
        let fields = |labels: [&str; 2]| labels.iter().filter_map(|label| payload.field(label)).collect();
        let (constructor, parts): (_, Vec<_>) = match (label, payload) {
            ("Scalar", Value::String(name)) => {
                let scalar =
                    Scalar::named(name).ok_or_else(|| self.abort(format!("unknown scalar type {name:?}")))?;
                (Constructor::Scalar(scalar), Vec::new())
            }
            ("Index", _) => (Constructor::Index, vec![payload]),
            ("Vector", _) => (Constructor::Vector, fields(["Length", "Element"])),
            ("Array", _) => (Constructor::Array, fields(["Length", "Element"])),
            ("Pair", _) => (Constructor::Pair, fields(["First", "Second"])),
            _ => (Constructor::Function, fields(["Parameter", "Result"])),
        };
        self.charge(20);
        let parts = parts.into_iter().map(|part| self.step(|machine| machine.semantic(part)));
        Ok(Rc::new(Semantic::Construct(constructor, None, parts.collect::<Outcome<_>>()?)))
    }
}
