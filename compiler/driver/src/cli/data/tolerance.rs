//! Deciding whether two results agree.
//!
//! Integers must be equal. A float may be off by what rounding can do to it, which depends on the
//! size of the terms that went into it and not only on its own: they may have cancelled. That size
//! is measured for each element, as how far it moves when the inputs are nudged at random.

use risec_runtime::position_text;

use super::Inputs;
use crate::cli::measure::Work;
use crate::{Array, Element, Error, Input, Kernel, Number, Options, Pool};

/// Roundings allowed outside any reduction, which also covers the vector maths functions.
const BASE_ROUNDINGS: f64 = 16.0;
/// One nudge may happen to leave an element nearly still; this many in a row do not.
const MAX_NUDGES: u64 = 8;

pub struct Tolerance<'a> {
    inputs: &'a Inputs,
    /// Runs on the nudged inputs.
    kernel: &'a Kernel,
    pool: &'a Pool,
    /// How many terms a strategy may have regrouped into one element.
    terms: f64,
    /// The precision of the narrowest float that the program computes with.
    epsilon: f64,
}

/// An element that differs by more than its own size explains.
struct Suspect {
    leaf: usize,
    index: usize,
    excess: f64,
}

impl<'a> Tolerance<'a> {
    pub fn new(inputs: &'a Inputs, kernel: &'a Kernel, pool: &'a Pool, options: Options) -> Self {
        let work = Work::of(&inputs.closed);
        let terms = if options.strict_float { 0.0 } else { work.longest_float_fold };
        let epsilon = if work.single_operations > 0.0 { f32::EPSILON.into() } else { f64::EPSILON };
        Self { inputs, kernel, pool, terms, epsilon }
    }

    /// Compares two results, each with the name of what gave it.
    pub fn check(
        &self,
        (name, got): (&str, &[Array]),
        (reference, wanted): (&str, &[Array]),
    ) -> Result<(), Error> {
        let mut suspects = self.suspects(got, wanted);
        self.excuse_cancellation(&mut suspects, wanted)?;
        let Some(&Suspect { leaf, index, .. }) = suspects.first() else { return Ok(()) };
        let total: usize = wanted.iter().map(Array::count).sum();
        Err(Error::new(format!(
            "{name} and {reference} disagree on {} of {total} elements: {}{} is {}, against {}",
            suspects.len(),
            self.kernel.outputs()[leaf].name(),
            position_text(wanted[leaf].shape(), index),
            got[leaf].get(index),
            wanted[leaf].get(index),
        )))
    }

    fn suspects(&self, got: &[Array], wanted: &[Array]) -> Vec<Suspect> {
        let differing = (0..wanted.len()).filter(|&leaf| got[leaf].bytes() != wanted[leaf].bytes());
        let elements = differing.flat_map(|leaf| (0..wanted[leaf].count()).map(move |index| (leaf, index)));
        let suspects = elements.map(|(leaf, index)| Suspect {
            leaf,
            index,
            excess: self.excess(got[leaf].get(index), wanted[leaf].get(index)),
        });
        suspects.filter(|suspect| suspect.excess > 0.0).collect()
    }

    /// The difference beyond the worst rounding of a sum without cancellation.
    fn excess(&self, got: Number, wanted: Number) -> f64 {
        let (epsilon, smallest) = match wanted {
            _ if got == wanted || got.to_f64().is_nan() && wanted.to_f64().is_nan() => return 0.0,
            _ if !got.to_f64().is_finite() || !wanted.to_f64().is_finite() => return f64::INFINITY,
            Number::F32(_) => (f32::EPSILON.into(), f32::MIN_POSITIVE.into()),
            Number::F64(_) => (self.epsilon, f64::MIN_POSITIVE),
            Number::Bool(_) | Number::Integer(_) => return f64::INFINITY,
        };
        let allowed = epsilon * (BASE_ROUNDINGS + self.terms / 2.0) * wanted.to_f64().abs() + smallest;
        (got.to_f64() - wanted.to_f64()).abs() - allowed
    }

    fn excuse_cancellation(&self, suspects: &mut Vec<Suspect>, wanted: &[Array]) -> Result<(), Error> {
        // The errors of terms that cancel add up like a random walk.
        let allowance = self.epsilon * (BASE_ROUNDINGS + 8.0 * self.terms.sqrt());
        if !self.inputs.arrays.iter().any(|array| array.element().is_float()) {
            // With nothing to nudge, the largest element stands in for the terms.
            let largest: Vec<_> = wanted.iter().map(largest_finite).collect();
            suspects.retain(|suspect| suspect.excess > allowance * largest[suspect.leaf].max(1.0));
            return Ok(());
        }
        let has_single = self.inputs.arrays.iter().any(|array| array.element() == Element::F32);
        let step = if has_single { f32::EPSILON.into() } else { self.epsilon }.cbrt();
        for seed in 0..MAX_NUDGES {
            if suspects.iter().all(|suspect| suspect.excess.is_infinite()) {
                break;
            }
            let mut random = fastrand::Rng::with_seed(seed);
            let arrays = self.inputs.arrays.iter().map(|array| nudged(array, step, &mut random));
            let arrays = arrays.collect::<Result<Vec<_>, _>>()?;
            // Nudged inputs may make the program fail, which says nothing about the real ones.
            let Ok(moved) = self.kernel.run(self.pool, &Vec::from_iter(arrays.iter().map(Input::from)))
            else {
                continue;
            };
            suspects.retain(|&Suspect { leaf, index, excess }| {
                let scale = (moved[leaf].get(index).to_f64() - wanted[leaf].get(index).to_f64()).abs() / step;
                // The kernel's own error is part of the movement, and must never excuse itself.
                !(scale.is_finite() && excess <= allowance.min(step / 4.0) * scale)
            });
        }
        Ok(())
    }
}

fn largest_finite(array: &Array) -> f64 {
    let sizes = (0..array.count()).map(|index| array.get(index).to_f64().abs());
    sizes.filter(|size| size.is_finite()).fold(0.0, f64::max)
}

/// A copy in which each float has changed by up to `step` of itself.
fn nudged(array: &Array, step: f64, random: &mut fastrand::Rng) -> Result<Array, Error> {
    let value = |index| match array.get(index) {
        float @ (Number::F32(_) | Number::F64(_)) => {
            Number::F64(float.to_f64() * (1.0 + step * (2.0 * random.f64() - 1.0)))
        }
        exact => exact,
    };
    Ok(Array::from_fn(array.element(), array.shape().to_vec(), value)?)
}
