//! The figures of one benchmark run, as a table and as JSON.

use std::time::Duration;

use risec_runtime::files::excerpt;
use risec_runtime::peak;
use serde_json::{Map, Value, json};

use super::Work;
use super::timing::Samples;
use crate::target::processor_name;
use crate::{Error, Isa, Pool, Sizes};

const GIGA: f64 = 1e9;

/// Strategies timed on one program.
pub struct Comparison {
    pub program: String,
    pub sizes: Sizes,
    pub work: Work,
    pub machine: Machine,
    pub rows: Vec<Row>,
}

/// One strategy's measurements.
pub struct Row {
    pub strategy: String,
    pub compile: Duration,
    /// For one call, with every thread's share.
    pub scratch_bytes: usize,
    pub samples: Samples,
}

/// The processor, and the best that it was measured to do on these threads.
pub struct Machine {
    name: String,
    isa: Isa,
    threads: usize,
    single_flops: f64,
    bytes_a_second: f64,
}

impl Machine {
    /// Measures for about `budget`. Bandwidth is taken at the program's own working set, which may
    /// lie in a cache.
    pub fn measure(pool: &Pool, isa: Isa, work: &Work, budget: Duration) -> Result<Self, Error> {
        Ok(Self {
            name: processor_name(),
            isa,
            threads: pool.threads(),
            single_flops: peak::flops(pool, budget / 2),
            bytes_a_second: peak::bandwidth(pool, work.bytes as usize, budget / 2)?,
        })
    }
}

/// The resource that limits the program on this machine.
pub struct Bound {
    pub unit: &'static str,
    /// How much of it one call needs, in the unit's billions.
    pub amount: f64,
    /// The most there is of it, in the unit.
    pub peak: f64,
}

impl Bound {
    pub fn rate(&self, seconds: f64) -> f64 {
        self.amount / seconds
    }
}

impl Comparison {
    /// Arithmetic or memory, whichever would take longer at its peak.
    pub fn bound(&self) -> Bound {
        let (work, machine) = (&self.work, &self.machine);
        let computing = (work.single_operations + 2.0 * work.double_operations) / machine.single_flops;
        if computing > work.bytes / machine.bytes_a_second {
            let amount = work.operations() / GIGA;
            Bound { unit: "GFLOP/s", amount, peak: amount / computing }
        } else {
            Bound { unit: "GB/s", amount: work.bytes / GIGA, peak: machine.bytes_a_second / GIGA }
        }
    }

    fn speedup(&self, row: &Row) -> f64 {
        self.rows[0].samples.median() / row.samples.median()
    }

    /// The program and its sizes.
    pub fn title(&self) -> String {
        let sizes = self.sizes.to_string().replace(',', ", ");
        if sizes.is_empty() { self.program.clone() } else { format!("{} at {sizes}", self.program) }
    }

    /// The machine and its peak.
    pub fn setting(&self) -> String {
        let (Machine { name, isa, threads, .. }, bound) = (&self.machine, self.bound());
        let (plural, peak) = (if *threads == 1 { "" } else { "s" }, figure(bound.peak));
        format!("{name}, {}, {threads} thread{plural}; measured peak {peak} {}", isa.name(), bound.unit)
    }

    /// The headings, then a line for each strategy.
    pub fn cells(&self) -> Vec<[String; 8]> {
        let bound = self.bound();
        let headings = ["strategy", "median", "spread", "best", bound.unit, "of peak", "speed-up", "compile"];
        let lines = self.rows.iter().map(|row| {
            let rate = bound.rate(row.samples.median());
            [
                excerpt(&row.strategy),
                time_text(row.samples.median()),
                format!("±{:.1}%", 100.0 * row.samples.spread()),
                time_text(row.samples.quantile(0.0)),
                figure(rate),
                format!("{:.1}%", 100.0 * rate / bound.peak),
                format!("{}x", figure(self.speedup(row))),
                time_text(row.compile.as_secs_f64()),
            ]
        });
        [headings.map(String::from)].into_iter().chain(lines).collect()
    }

    pub fn table(&self) -> String {
        let cells = self.cells();
        let width = |column: usize| cells.iter().map(|line| line[column].chars().count()).max().unwrap_or(0);
        let lines = cells.iter().map(|line| {
            let padded = line.iter().enumerate().map(|(column, cell)| match column {
                0 => format!("{cell:<0$}", width(column)),
                _ => format!("{cell:>0$}", width(column)),
            });
            padded.collect::<Vec<_>>().join("  ") + "\n"
        });
        format!("{}\n{}\n\n{}", self.title(), self.setting(), lines.collect::<String>())
    }

    pub fn json(&self) -> Value {
        let bound = self.bound();
        let sizes: Map<_, _> =
            self.sizes.iter().map(|(name, value)| (name.to_owned(), value.into())).collect();
        let objects = self.rows.iter().map(|row| {
            let median = row.samples.median();
            json!({
                "strategy": row.strategy,
                "compile_ms": 1e3 * row.compile.as_secs_f64(),
                "min_ms": 1e3 * row.samples.quantile(0.0),
                "median_ms": 1e3 * median,
                "spread": row.samples.spread(),
                "samples": row.samples.count(),
                "gflops": self.work.operations() / GIGA / median,
                "gbps": self.work.bytes / GIGA / median,
                "peak_share": bound.rate(median) / bound.peak,
                "peak": bound.peak,
                "peak_unit": bound.unit,
                "speedup": self.speedup(row),
                "scratch_bytes": row.scratch_bytes,
                "threads": self.machine.threads,
                "isa": self.machine.isa.name(),
                "processor": self.machine.name,
                "sizes": sizes,
            })
        });
        objects.collect()
    }
}

/// Three significant digits, or all before the point.
pub fn figure(value: f64) -> String {
    let decimals = [99.95, 9.995, 0.9995].into_iter().take_while(|&limit| value < limit).count();
    format!("{value:.decimals$}")
}

pub fn time_text(seconds: f64) -> String {
    let units = [("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)];
    let (unit, scale) = units.into_iter().find(|&(_, scale)| seconds >= scale).unwrap_or(("ns", 1e-9));
    format!("{} {unit}", figure(seconds / scale))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_keep_three_digits() {
        let texts = [1234.5, 0.01234, 9.999e-6, 5e-8].map(time_text);
        assert_eq!(texts, ["1234 s", "12.3 ms", "10.0 µs", "50.0 ns"]);
    }
}
