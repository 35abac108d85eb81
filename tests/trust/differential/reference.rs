//! What a case must compute, according to the interpreter.

use std::cell::OnceCell;

use risec_rise::{Diagnostic, Leaf, Program, Scalar, interpret};

use super::case::Case;
use super::values::{self, Arrays, element_text, float};
use crate::text::parse;

pub struct Reference<'a> {
    pub case: &'a Case,
    /// The program as written, with its sizes fixed.
    pub program: Program,
    pub inputs: Arrays,
    pub result: Result<Arrays, Diagnostic>,
    /// For each float of the result, the sum of its terms' magnitudes and its number of operations.
    rounding: OnceCell<Option<[Arrays; 2]>>,
}

fn run(program: &Program, inputs: &Arrays) -> Result<Arrays, Diagnostic> {
    interpret(program, &inputs.iter().map(Vec::as_slice).collect::<Vec<_>>())
}

impl<'a> Reference<'a> {
    pub fn new(case: &'a Case, program: Program) -> Self {
        let inputs = values::inputs(case, &program);
        Self { case, result: run(&program, &inputs), program, inputs, rounding: OnceCell::new() }
    }

    fn run_variant(&self, text: &str, inputs: &Arrays) -> Option<Arrays> {
        run(&parse(text).unwrap().specialise(&self.case.sizes).unwrap(), inputs).ok()
    }

    /// Interprets another form of the program.
    pub fn check_program(&self, other: &Program) -> Result<(), String> {
        self.check(&other.specialise(&self.case.sizes).and_then(|other| run(&other, &self.inputs)))
    }

    /// A schedule may drop an error in a value that the result does not depend on, and never adds one.
    pub fn check(&self, outcome: &Result<Arrays, Diagnostic>) -> Result<(), String> {
        match (&self.result, outcome) {
            (Ok(wanted), Ok(got)) => self.compare(wanted, got),
            (Err(_), Err(fault))
                if ["by zero", "out of range"].iter().any(|why| fault.message.contains(why)) =>
            {
                Ok(())
            }
            (_, Err(fault)) => Err(format!("a new error: {}", fault.message)),
            (Err(fault), Ok(got)) => {
                let results = self.case.forgiving_sources().map(|text| self.run_variant(&text, &self.inputs));
                let mut results = results.iter().flatten();
                results
                    .try_for_each(|wanted| self.compare(wanted, got))
                    .map_err(|_| format!("a lost error: {}", fault.message))
            }
        }
    }

    fn compare(&self, wanted: &Arrays, got: &Arrays) -> Result<(), String> {
        for (at, Leaf { scalar, .. }) in self.program.body.ty().leaves().into_iter().enumerate() {
            let (wanted, got, width) = (&wanted[at], &got[at], scalar.bytes());
            let is_close = |position| {
                let [wanted, got] = [wanted, got].map(|array| float(scalar, array, position));
                (wanted.is_nan() && got.is_nan()) || self.is_within_bound(scalar, (at, position), wanted, got)
            };
            let mut pairs = wanted.chunks(width).zip(got.chunks(width)).enumerate();
            let is_wrong = |(position, (wanted, got)): &(usize, (&[u8], &[u8]))| {
                wanted != got && !(scalar.is_float() && is_close(*position))
            };
            if let Some((position, _)) = pairs.find(is_wrong) {
                let [wanted, got] = [wanted, got].map(|array| element_text(scalar, array, position));
                return Err(format!(
                    "a wrong result: element {position} of array {at} is {got}, not {wanted}"
                ));
            }
        }
        Ok(())
    }

    fn is_within_bound(&self, scalar: Scalar, (at, position): (usize, usize), wanted: f64, got: f64) -> bool {
        let (epsilon, least) = match scalar {
            Scalar::F32 => (f32::EPSILON.into(), f32::MIN_POSITIVE.into()),
            _ => (f64::EPSILON, f64::MIN_POSITIVE),
        };
        if !self.case.is_rounded {
            let last_place = epsilon * wanted.abs().max(least).log2().floor().exp2();
            let units = f64::from(self.case.last_place_units);
            return wanted != got && wanted.is_finite() && (wanted - got).abs() <= units * last_place;
        }
        let Some([magnitudes, counts]) = self.rounding() else { return true };
        let [magnitude, count] = [magnitudes, counts].map(|arrays| float(scalar, &arrays[at], position));
        // In any order, `count` roundings of epsilon / 2 move a result by at most that share of its
        // terms' magnitudes, to first order. Two results are compared, and the rest is under a tenth.
        let share = count * epsilon;
        let is_derivable = share < 0.1 && magnitude < 1.0 / least;
        !is_derivable || (wanted - got).abs() <= 1.1 * share * magnitude + least
    }

    fn rounding(&self) -> &Option<[Arrays; 2]> {
        self.rounding.get_or_init(|| {
            let inputs = values::magnitudes(&values::input_leaves(&self.program), &self.inputs);
            let [magnitudes, _] = self.case.forgiving_sources();
            Some([
                self.run_variant(&magnitudes, &inputs)?,
                self.run_variant(&self.case.counting_source(), &inputs)?,
            ])
        })
    }
}
