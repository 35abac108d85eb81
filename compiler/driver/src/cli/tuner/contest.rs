//! Each candidate meets the best so far, in turns, so that a drifting machine favours neither.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use crate::cli::data::{Inputs, Tolerance};
use crate::cli::measure::time_interleaved;
use crate::{Array, Error, Kernel, Options, Pool, Program, Strategy};

/// A challenger must win this many matches in a row, by more than `MARGIN`.
const MATCHES: usize = 2;
const MARGIN: f64 = 1.01;
const MATCH_TIME: Duration = Duration::from_millis(80);
/// A first call this many times slower than the best, and longer than a match, needs no second.
const HOPELESS: f64 = 3.0;

pub enum Verdict {
    Best,
    Slower,
    /// An earlier candidate rewrote the program in the same way.
    Same,
    Failed(Error),
    Disagrees(Error),
}

pub struct Contest<'a> {
    program: &'a Program,
    inputs: &'a Inputs,
    pool: &'a Pool,
    options: Options,
    /// What every candidate must give, and what gave that.
    reference: Option<(&'static str, Vec<Array>)>,
    seen: HashSet<String>,
    best: Option<Kernel>,
    /// One call of the best, in its latest match.
    pub seconds: f64,
    /// The best over the first, as the product of the margins by which each beat the one before.
    pub speedup: f64,
}

impl<'a> Contest<'a> {
    pub fn new(program: &'a Program, inputs: &'a Inputs, pool: &'a Pool, options: Options) -> Self {
        let (reference, seen, best) = Default::default();
        Self { program, inputs, pool, options, reference, seen, best, seconds: 0.0, speedup: 1.0 }
    }

    /// Holds candidates to the interpreter's result, instead of the first one's.
    pub fn interpret(&mut self) -> Result<(), Error> {
        let expected = self.program.interpreted(&self.inputs.sizes)?.run(self.pool, &self.inputs.slices())?;
        self.reference = Some(("the interpreter", expected));
        Ok(())
    }

    pub fn enter(&mut self, strategy: Result<Strategy, Error>) -> Verdict {
        strategy.and_then(|strategy| self.judge(&strategy)).unwrap_or_else(Verdict::Failed)
    }

    fn judge(&mut self, strategy: &Strategy) -> Result<Verdict, Error> {
        if !self.seen.insert(strategy.apply(&self.inputs.closed, self.options)?.typed.to_string()) {
            return Ok(Verdict::Same);
        }
        let kernel = self.program.compile(strategy, &self.inputs.sizes, self.options)?;
        let (slices, start) = (self.inputs.slices(), Instant::now());
        let mut results = kernel.run(self.pool, &slices)?;
        let first_call = start.elapsed();
        if let Some((source, expected)) = &self.reference {
            let tolerance = Tolerance::new(self.inputs, &kernel, self.pool, self.options);
            if let Err(error) = tolerance.check(("this candidate", &results), (source, expected)) {
                return Ok(Verdict::Disagrees(error));
            }
        }
        let mut time = |kernels: &[&Kernel]| -> Result<Vec<f64>, Error> {
            let samples = time_interleaved(kernels, self.pool, &slices, &mut results, MATCH_TIME, |_, _| {})?;
            Ok(samples.iter().map(|samples| samples.median()).collect())
        };
        let Some(best) = &self.best else {
            self.seconds = time(&[&kernel])?[0];
            self.reference.get_or_insert(("the first candidate", results));
            self.best = Some(kernel);
            return Ok(Verdict::Best);
        };
        if first_call > MATCH_TIME && first_call.as_secs_f64() > HOPELESS * self.seconds {
            return Ok(Verdict::Slower);
        }
        let mut medians = Vec::new();
        for _ in 0..MATCHES {
            medians = time(&[best, &kernel])?;
            if medians[0] <= MARGIN * medians[1] {
                self.seconds = medians[0];
                return Ok(Verdict::Slower);
            }
        }
        (self.best, self.seconds) = (Some(kernel), medians[1]);
        self.speedup *= medians[0] / medians[1];
        Ok(Verdict::Best)
    }
}
