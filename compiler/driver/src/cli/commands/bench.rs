//! `risec bench`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::cli::data::{Given, Inputs, Tolerance, write_file};
use crate::cli::measure::{Comparison, Listing, Machine, Progress, Row, Work, report, time_interleaved};
use crate::cli::options::{CompileOptions, ProgramOptions, RunOptions, Schedule};
use crate::cli::{Failure, print, say};
use crate::{Array, Error, Kernel, Pool, Program, Strategy};

const MAX_SECONDS: f64 = 86_400.0;
/// The machine's peak is measured for a tenth of the budget, and no longer than this.
const MAX_PEAK_TIME: Duration = Duration::from_millis(400);

#[derive(clap::Args)]
pub struct Bench {
    #[command(flatten)]
    program: ProgramOptions,

    /// An ELEVATE expression or a .elv file; repeat it to compare [default: auto]
    #[arg(short, long = "strategy", value_name = "STRATEGY")]
    strategies: Vec<String>,

    /// How long to time for, over all strategies; each still runs at least three times
    #[arg(long, value_name = "S", default_value = "2", value_parser = parse_seconds)]
    seconds: Duration,

    /// Print a JSON list with one object a strategy, instead of the table
    #[arg(long)]
    json: bool,

    /// Also write a page with a chart, and each schedule's source and loops
    #[arg(long, value_name = "FILE.html", value_parser = parse_report)]
    report: Option<PathBuf>,

    #[command(flatten)]
    compile: CompileOptions,

    #[command(flatten)]
    running: RunOptions,
}

pub fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|seconds| (0.0..=MAX_SECONDS).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or(format!("expected a number from 0 to {MAX_SECONDS}"))
}

/// One strategy, compiled.
struct Contender {
    schedule: Schedule,
    strategy: Strategy,
    kernel: Kernel,
    compile: Duration,
}

impl Bench {
    pub fn run(self) -> Result<(), Failure> {
        let program = self.program.load()?;
        let given = Given::read(&program, &self.program.inputs, &self.program.entry.sizes()?)?;
        let inputs = given.fill(self.running.seed.unwrap_or(0))?;
        let (pool, progress) = (self.running.pool()?, Progress::new());
        let contenders = self.compile_all(&program, &inputs, &progress)?;
        let mut outputs = self.check_agreement(&program, &contenders, &inputs, &pool, &progress)?;

        let kernels: Vec<_> = contenders.iter().map(|contender| &contender.kernel).collect();
        let on_turn =
            |done, next: usize| progress.show(done, &format!("timing {}", contenders[next].schedule.name));
        let samples =
            time_interleaved(&kernels, &pool, &inputs.slices(), &mut outputs, self.seconds, on_turn)?;
        progress.show(1.0, "measuring this machine's peak");
        let (work, isa) = (Work::of(&inputs.closed), self.compile.options().isa);
        let machine = Machine::measure(&pool, isa, &work, MAX_PEAK_TIME.min(self.seconds / 10))?;
        drop(progress);

        let rows = contenders.iter().zip(samples).map(|(contender, samples)| {
            let (shared, each) = contender.kernel.scratch_bytes();
            let (strategy, compile) = (contender.schedule.name.clone(), contender.compile);
            Row { strategy, compile, scratch_bytes: shared + each * pool.threads(), samples }
        });
        let name = self.program.path.file_name().unwrap_or_default();
        let (program, sizes) = (name.display().to_string(), inputs.sizes.clone());
        let comparison = Comparison { program, sizes, work, machine, rows: rows.collect() };
        let printed = print(&if self.json { format!("{:#}", comparison.json()) } else { comparison.table() });
        if let Some(path) = &self.report {
            self.write_report(path, &comparison, &inputs.closed, &contenders)?;
        }
        printed
    }

    /// Compiles each strategy from source text, and charges each for loading the library.
    fn compile_all(
        &self,
        program: &Program,
        inputs: &Inputs,
        progress: &Progress,
    ) -> Result<Vec<Contender>, Error> {
        let start = Instant::now();
        risec_strategies::library();
        let loading = start.elapsed();
        let named = self.strategies.iter().map(|text| Some(text.as_str()));
        let contenders = named.chain(self.strategies.is_empty().then_some(None)).map(|text| {
            progress.show(0.0, &format!("compiling {}", text.unwrap_or_default()));
            let start = Instant::now();
            let schedule = self.compile.schedule(text)?;
            let strategy = schedule.check()?;
            let program = Program::parse_entry(&program.source, &self.program.entry.name)?;
            let kernel = program.compile(&strategy, &inputs.sizes, self.compile.options())?;
            let compile = loading + start.elapsed();
            progress.clear();
            strategy.warnings().iter().for_each(say);
            Ok(Contender { schedule, strategy, kernel, compile })
        });
        contenders.collect()
    }

    /// Runs every kernel once, and compares its result with the first one's, or under `--verify`
    /// with the interpreter's. Gives that result.
    fn check_agreement(
        &self,
        program: &Program,
        contenders: &[Contender],
        inputs: &Inputs,
        pool: &Pool,
        progress: &Progress,
    ) -> Result<Vec<Array>, Error> {
        let mut reference = None;
        if self.running.verify {
            progress.show(0.0, "interpreting");
            let expected = program.interpreted(&inputs.sizes)?.run(pool, &inputs.slices())?;
            reference = Some(("the interpreter".to_owned(), expected));
        }
        for Contender { schedule, kernel, .. } in contenders {
            let name = format!("`{}`", schedule.name);
            progress.show(0.0, &format!("checking {}", schedule.name));
            let results = kernel.run(pool, &inputs.slices())?;
            match &reference {
                None => reference = Some((name, results)),
                Some((first, expected)) => Tolerance::new(inputs, kernel, pool, self.compile.options())
                    .check((&name, &results), (first, expected))?,
            }
        }
        Ok(reference.map(|(_, expected)| expected).unwrap_or_default())
    }

    fn write_report(
        &self,
        path: &Path,
        comparison: &Comparison,
        closed: &Program,
        contenders: &[Contender],
    ) -> Result<(), Error> {
        let listings = contenders.iter().map(|Contender { schedule, strategy, .. }| {
            let listing = |heading: &str, text: &str| Listing { heading: heading.into(), text: text.into() };
            let mut listings: Vec<_> =
                schedule.files.iter().map(|file| listing(file.name(), file.text())).collect();
            listings.push(listing("From the library", &strategy.library_text()));
            let loops = closed.loops(strategy, self.compile.options())?;
            listings.push(listing("Loops as scheduled", &loops.outline()));
            listings.push(listing("Optimised loop nest", &loops.to_string()));
            listings.retain(|listing| !listing.text.is_empty());
            Ok(listings)
        });
        let page = report(comparison, closed.source.text(), &listings.collect::<Result<Vec<_>, Error>>()?);
        write_file(path, |out| Ok(out.write_all(page.as_bytes())?))
    }
}

/// The extension keeps a slip of the hand from replacing the program or an input.
fn parse_report(text: &str) -> Result<PathBuf, String> {
    let is_page = [".html", ".htm"].iter().any(|ending| text.to_ascii_lowercase().ends_with(ending));
    if is_page { Ok(text.into()) } else { Err("the name must end in .html".into()) }
}
