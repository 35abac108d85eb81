//! `risec tune`.

use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use signal_hook::consts::SIGINT;

use super::bench::parse_seconds;
use crate::Error;
use crate::cli::data::{Given, write_file};
use crate::cli::measure::{Progress, time_text};
use crate::cli::options::{CompileOptions, ProgramOptions, RunOptions, is_strategy_file};
use crate::cli::tuner::{Contest, Setting, Space, Template, Verdict, record};
use crate::cli::{Failure, print, say};

#[derive(clap::Args)]
pub struct Tune {
    #[command(flatten)]
    program: ProgramOptions,

    /// An ELEVATE expression or a .elv file, with parameters left open by `tunable` [default: auto]
    #[arg(short, long)]
    strategy: Option<String>,

    /// Write the winner to this file, each time there is a new one, instead of printing it at the end
    #[arg(short, long, value_name = "FILE.elv", value_parser = parse_output)]
    output: Option<PathBuf>,

    /// How long to search for
    #[arg(long, value_name = "S", default_value = "30", value_parser = parse_seconds)]
    seconds: Duration,

    #[command(flatten)]
    compile: CompileOptions,

    #[command(flatten)]
    running: RunOptions,
}

fn parse_output(text: &str) -> Result<PathBuf, &'static str> {
    Some(PathBuf::from(text)).filter(|path| is_strategy_file(path)).ok_or("the name must end in .elv")
}

/// What has become of the candidates so far.
#[derive(Default)]
struct Tally {
    timed: usize,
    failed: usize,
    disagreed: usize,
    first_fault: Option<Error>,
}

impl Tune {
    pub fn run(self) -> Result<(), Failure> {
        let program = self.program.load()?;
        let schedule = self.compile.schedule(self.strategy.as_deref())?;
        schedule.check()?.warnings().iter().for_each(say);
        let given = Given::read(&program, &self.program.inputs, &self.program.entry.sizes()?)?;
        let (seed, pool) = (self.running.seed.unwrap_or(0), self.running.pool()?);
        let inputs = given.fill(seed)?;
        let mut contest = Contest::new(&program, &inputs, &pool, self.compile.options());
        if self.running.verify {
            contest.interpret()?;
        }
        let (winner, tally) = self.search(&Template::of(&schedule), &mut contest, seed)?;
        let Tally { timed, failed, disagreed, first_fault } = tally;
        let Some(winner) = winner else {
            return Err(first_fault.unwrap_or_else(|| Error::new("no candidate ran")).into());
        };
        say(format!(
            "timed {timed} candidates; {failed} failed and {disagreed} disagreed. The best takes {}, {:.2}x the first's speed",
            time_text(contest.seconds),
            contest.speedup
        ));
        if self.output.is_some() { Ok(()) } else { print(&winner) }
    }

    /// Gives the text of the best candidate, if any ran.
    fn search(
        &self,
        template: &Template,
        contest: &mut Contest,
        seed: u64,
    ) -> Result<(Option<String>, Tally), Error> {
        let (space, is_stopped, progress) =
            (Arc::new(Space::default()), stop_on_interrupt()?, Progress::new());
        let (mut best, mut winner, mut tally) = (Setting::new(), None, Tally::default());
        let (mut random, start) = (fastrand::Rng::with_seed(seed), Instant::now());
        let mut earlier = template.already_tuned.clone();
        loop {
            let setting =
                if earlier.is_some() { Some(Setting::new()) } else { space.next(&best, &mut random) };
            let Some(setting) = setting else { break };
            progress.show(start.elapsed().div_duration_f64(self.seconds), &record(&setting));
            let (given, text) = (earlier.take(), template.text(&setting));
            let strategy = template.check(given.as_ref().unwrap_or(&text)).map(|mut strategy| {
                strategy.observer = space.clone();
                strategy
            });
            let verdict = contest.enter(strategy);
            let setting = space.complete(&setting);
            progress.clear();
            match verdict {
                Verdict::Failed(error) if space.is_empty() => return Err(error),
                _ if space.is_empty() => {
                    return Err(Error::new(
                        "this strategy leaves no parameter open on this program; `tunable` does that",
                    ));
                }
                Verdict::Best => {
                    let shown = if given.is_some() { "as given".to_owned() } else { record(&setting) };
                    say(format!("{:>9}  {shown}", time_text(contest.seconds)));
                    let text = winner.insert(given.unwrap_or_else(|| template.text(&setting)));
                    if let Some(path) = &self.output {
                        write_file(path, |out| Ok(out.write_all(text.as_bytes())?))?;
                    }
                    (best, tally.timed) = (setting, tally.timed + 1);
                }
                Verdict::Slower => tally.timed += 1,
                Verdict::Same => {}
                Verdict::Failed(error) => {
                    tally.failed += 1;
                    tally.first_fault.get_or_insert(error);
                }
                Verdict::Disagrees(error) => {
                    say(format!("warning: {} is discarded: {}", record(&setting), error.message()));
                    tally.disagreed += 1;
                    tally.first_fault.get_or_insert(error);
                }
            }
            if is_stopped.load(Ordering::Relaxed) || start.elapsed() >= self.seconds {
                break;
            }
        }
        Ok((winner, tally))
    }
}

/// A flag that Ctrl-C sets. A second Ctrl-C ends the process.
fn stop_on_interrupt() -> Result<Arc<AtomicBool>, Error> {
    let flag = Arc::new(AtomicBool::new(false));
    signal_hook::flag::register_conditional_default(SIGINT, flag.clone())
        .and_then(|_| signal_hook::flag::register(SIGINT, flag.clone()))
        .map_err(|error| Error::new(format!("cannot watch for Ctrl-C: {error}")))?;
    Ok(flag)
}
