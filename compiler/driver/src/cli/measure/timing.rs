//! Times kernels in turns, so that a drifting clock or a busy neighbour affects them all alike.

use std::time::{Duration, Instant};

use crate::{Array, Error, Input, Kernel, Output, Pool};

/// The budget is cut into this many turns for each kernel.
const ROUNDS: u32 = 20;
/// Each kernel gets at least this many turns, whatever the budget.
const MIN_ROUNDS: u32 = 3;
/// Short calls are timed in batches at least this long, far above the clock's cost.
const MIN_SAMPLE: Duration = Duration::from_micros(100);

/// The seconds that one call took, in each sample, in rising order.
pub struct Samples(Vec<f64>);

impl Samples {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// The time that `fraction` of the samples lie below: 0 is the least, 0.5 the median.
    pub fn quantile(&self, fraction: f64) -> f64 {
        let position = fraction * (self.0.len() - 1) as f64;
        let (below, above) = (self.0[position.floor() as usize], self.0[position.ceil() as usize]);
        below + (above - below) * position.fract()
    }

    pub fn median(&self) -> f64 {
        self.quantile(0.5)
    }

    /// Half the interquartile range, as a fraction of the median.
    pub fn spread(&self) -> f64 {
        (self.quantile(0.75) - self.quantile(0.25)) / 2.0 / self.median()
    }
}

/// Times kernels that have each run once already, all on the same arrays, for about `budget`.
/// `on_turn` hears what fraction is done, and which kernel is next.
pub fn time_interleaved(
    kernels: &[&Kernel],
    pool: &Pool,
    inputs: &[Input],
    outputs: &mut [Array],
    budget: Duration,
    on_turn: impl Fn(f64, usize),
) -> Result<Vec<Samples>, Error> {
    let mut outputs: Vec<_> = outputs.iter_mut().map(Output::from).collect();
    let turn = budget / (ROUNDS * kernels.len() as u32);
    let mut timers: Vec<_> = kernels.iter().map(|_| Timer { batch: 1, samples: Vec::new() }).collect();
    let start = Instant::now();
    for round in (0..).take_while(|&round| round < MIN_ROUNDS || start.elapsed() < budget) {
        for (index, (kernel, timer)) in kernels.iter().zip(&mut timers).enumerate() {
            let by_turns = (f64::from(round) + index as f64 / kernels.len() as f64) / f64::from(MIN_ROUNDS);
            on_turn(by_turns.min(start.elapsed().div_duration_f64(budget)), index);
            timer.take_turn(turn, || kernel.call(pool, inputs, &mut outputs))?;
        }
    }
    let sorted = timers.into_iter().map(|Timer { mut samples, .. }| {
        samples.sort_by(f64::total_cmp);
        Samples(samples)
    });
    Ok(sorted.collect())
}

struct Timer {
    /// How many calls make one sample.
    batch: u32,
    samples: Vec<f64>,
}

impl Timer {
    fn take_turn(
        &mut self,
        turn: Duration,
        mut call: impl FnMut() -> Result<(), Error>,
    ) -> Result<(), Error> {
        let start = Instant::now();
        // The first batch refills the caches and wakes the threads. It counts only if it takes the
        // whole turn, and then that hardly shows.
        let mut is_warm = false;
        loop {
            let batch_start = Instant::now();
            (0..self.batch).try_for_each(|_| call())?;
            let taken = batch_start.elapsed();
            if taken < MIN_SAMPLE {
                self.batch *= 2;
            } else if is_warm || taken >= turn {
                self.samples.push(taken.as_secs_f64() / f64::from(self.batch));
                if start.elapsed() >= turn {
                    return Ok(());
                }
            }
            is_warm = true;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_interpolate() {
        let samples = Samples(vec![1.0, 2.0, 4.0, 10.0]);
        assert_eq!([0.0, 0.5, 1.0].map(|fraction| samples.quantile(fraction)), [1.0, 3.0, 10.0]);
        assert_eq!(samples.spread(), (5.5 - 1.75) / 2.0 / 3.0);
    }
}
