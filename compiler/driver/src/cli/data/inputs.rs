//! A program's inputs: those that were given, the sizes they imply, and random data for the rest.

use risec_rise::{Diagnostic, Name, Size};

use super::value::{self, Value};
use crate::cli::Failure;
use crate::cli::options::Binding;
use crate::program::quoted_list;
use crate::sizes::length;
use crate::{Array, Element, Error, Input, Number, Program, Sizes, Slot};

/// The inputs on the command line.
pub struct Given<'a> {
    program: &'a Program,
    /// For each parameter, its leaves.
    values: Vec<Option<Vec<Array>>>,
    sizes: Sizes,
}

/// Everything that a run needs.
pub struct Inputs {
    /// The unscheduled program at these sizes.
    pub closed: Program,
    pub sizes: Sizes,
    pub arrays: Vec<Array>,
}

impl<'a> Given<'a> {
    /// Reads the values, and solves as many sizes as they and `fixed` determine.
    pub fn read(program: &'a Program, bindings: &[Binding], fixed: &Sizes) -> Result<Self, Failure> {
        let parameters = &program.typed.parameters;
        let mut values: Vec<_> = parameters.iter().map(|_| None).collect();
        for Binding { name, value } in bindings {
            let Some(index) = parameters.iter().position(|parameter| **parameter.var.name() == **name) else {
                return Err(unknown_input(program, name).into());
            };
            if values[index].is_some() {
                return Err(Failure::Usage(format!("the input `{name}` is given twice")));
            }
            values[index] =
                Some(value::read(value, &parameters[index]).map_err(|fault| program.source.error(fault))?);
        }
        let values = complete_empty_shapes(program, values, fixed)?;
        let shapes: Vec<_> =
            values.iter().map(|leaves| Some(leaves.as_ref()?.iter().map(Array::shape).collect())).collect();
        Ok(Self { sizes: program.solve_sizes(&shapes, fixed)?, program, values })
    }

    /// The program with the solved sizes in place, and the others open.
    pub fn specialised(&self) -> Result<Program, Error> {
        self.program.specialised(&self.sizes)
    }

    /// Refuses to go on with an input missing.
    pub fn require_all(&self) -> Result<(), Error> {
        let mut parameters = self.program.typed.parameters.iter().zip(&self.values);
        let Some((missing, _)) = parameters.find(|(_, value)| value.is_none()) else { return Ok(()) };
        let name = missing.var.name();
        let random = self.size_option().unwrap_or_else(|| "--seed 0".to_owned());
        let advice = format!("give it as {name}=VALUE, or pass {random} for random data");
        let fault = Diagnostic::error(format!("input `{name}` is missing")).at(missing.span).note(advice);
        Err(self.program.source.error(fault))
    }

    /// Makes up the missing inputs. Each depends on the seed and its position alone.
    pub fn fill(self, seed: u64) -> Result<Inputs, Error> {
        let closed = self.specialised()?;
        if let Some(option) = self.size_option() {
            let open = quoted_list(&closed.typed.sizes);
            return Err(Error::new(format!("no input determines {open}; pass {option}")));
        }
        let (mut arrays, mut seeds) = (Vec::new(), fastrand::Rng::with_seed(seed));
        for (parameter, value) in closed.typed.parameters.iter().zip(self.values) {
            let mut random = seeds.fork();
            arrays.extend(match value {
                Some(leaves) => leaves,
                None => Slot::all(parameter.var.name(), &parameter.ty)?
                    .iter()
                    .map(|slot| random_array(slot, &mut random))
                    .collect::<Result<_, _>>()?,
            });
        }
        Ok(Inputs { closed, sizes: self.sizes, arrays })
    }

    /// The `--size` option that would fix the open sizes, if there are any.
    fn size_option(&self) -> Option<String> {
        let open = self.program.typed.sizes.iter().filter(|name| !self.sizes.0.contains_key(*name));
        let open: Vec<_> = open.map(|name| format!("{name}=N")).collect();
        (!open.is_empty()).then(|| format!("--size {}", open.join(",")))
    }
}

impl Inputs {
    pub fn slices(&self) -> Vec<Input<'_>> {
        self.arrays.iter().map(Input::from).collect()
    }
}

fn unknown_input(program: &Program, name: &str) -> Error {
    let known = quoted_list(program.typed.parameters.iter().map(|parameter| parameter.var.name()));
    let is_size = program.typed.sizes.iter().any(|size| **size == *name);
    let advice = if is_size { format!(", and the size is set by --size {name}=N") } else { String::new() };
    Error::new(format!("the program has no input `{name}`; it has {known}{advice}"))
}

/// Gives `[]` the inner axes that its type needs: as other inputs or `fixed` have them, or else
/// with each unknown size 0.
fn complete_empty_shapes(
    program: &Program,
    values: Vec<Option<Value>>,
    fixed: &Sizes,
) -> Result<Vec<Option<Vec<Array>>>, Error> {
    let types: Vec<_> = program.typed.parameters.iter().map(|parameter| parameter.ty.leaves()).collect();
    let mut known = fixed.0.clone();
    for (value, leaves) in values.iter().zip(&types) {
        for (array, leaf) in value.iter().flat_map(|value| &value.leaves).zip(leaves) {
            for (size, &given) in leaf.shape.iter().zip(array.shape()) {
                if let Some(name) = size.as_var() {
                    known.entry(name.clone()).or_insert(length(given));
                }
            }
        }
    }
    let evaluate = |size: &Size| {
        let value: Size = size.substitute(&mut |name: &Name| known.get(name).copied().unwrap_or(0).into());
        value.as_constant().unwrap_or(0).max(0) as usize
    };
    let complete = |value: Value, leaves: &[risec_rise::Leaf]| -> Result<Vec<Array>, Error> {
        let arrays = value.leaves.into_iter().zip(leaves).map(|(array, leaf)| {
            let mut shape = array.shape().to_vec();
            if value.is_text && shape.last() == Some(&0) {
                shape.extend(leaf.shape.iter().skip(shape.len()).map(evaluate));
            }
            Ok(array.reshape(shape)?)
        });
        arrays.collect()
    };
    values
        .into_iter()
        .zip(&types)
        .map(|(value, leaves)| value.map(|value| complete(value, leaves)).transpose())
        .collect()
}

/// Floats in [-1, 1), and integers from 1 to 9, which can all be divided by.
fn random_array(slot: &Slot, random: &mut fastrand::Rng) -> Result<Array, Error> {
    let value = |_| match (slot.element(), slot.index_bound) {
        (_, Some(bound)) => Number::Integer(random.usize(..bound.max(1)) as i128),
        (Element::Bool, _) => Number::Bool(random.bool()),
        (Element::F32, _) => Number::F32(2.0 * random.f32() - 1.0),
        (Element::F64, _) => Number::F64(2.0 * random.f64() - 1.0),
        _ => Number::Integer(random.u8(1..=9).into()),
    };
    Ok(Array::from_fn(slot.element(), slot.shape().to_vec(), value)?)
}
