//! Applies strategies in this process, and runs the command beside the benchmark's programs.

use std::cell::RefCell;
use std::process::Command;
use std::sync::Arc;

use risec_elevate::{Observer, Scope, Target};
use risec_rise::{Program, Source};

use crate::folder::{Answer, Folder, RISEC};

pub const MATMUL: &str = include_str!("../../benchmarks/kernels/matmul.rise");
pub const BLUR: &str = include_str!("../../benchmarks/kernels/blur.rise");

pub fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("matmul.rise", MATMUL);
    folder.write("blur.rise", BLUR);
    folder.write("separated.elv", include_str!("../../benchmarks/searches/separated_blur.elv"));
    folder
}

/// Runs the command with these words, and then `-s strategy`.
pub fn risec(folder: &Folder, words: &str, strategy: &str) -> Answer {
    folder.run(Command::new(RISEC).args(words.split_whitespace()).args(["-s", strategy]))
}

#[derive(Default)]
pub struct Notes(pub RefCell<Vec<String>>);

impl Observer for Notes {
    fn wants_notes(&self) -> bool {
        true
    }

    fn note(&self, line: &str) {
        self.0.borrow_mut().push(line.into());
    }
}

pub fn load(text: &str) -> Program {
    risec_rise::load(&Source::new("test.rise", text), "main").unwrap()
}

/// The rewritten program, or the error's message and labels.
pub fn rewrite(program: &str, strategy: &str, observer: &dyn Observer) -> Result<Program, String> {
    let target = Target {
        features: Vec::new(),
        vector_bytes: 32,
        vector_registers: 16,
        cache_bytes: [32 << 10, 512 << 10, 16 << 20],
        strict_float: false,
    };
    let strategy = Scope::new(risec_strategies::library()).expression(Arc::new(Source::new("s", strategy)));
    strategy.and_then(|strategy| strategy.apply_observed(&load(program), &target, observer)).map_err(
        |error| {
            let labels = error.labels.into_iter().map(|(_, text)| text).filter(|text| !text.is_empty());
            let lines: Vec<_> = if error.message.starts_with("the step") {
                labels.chain(error.notes.into_iter().filter(|note| !note.starts_with("found"))).collect()
            } else {
                [error.message].into_iter().chain(labels).collect()
            };
            lines.join("\n")
        },
    )
}

/// The result's body on one line, or the error.
pub fn outcome(program: &str, strategy: &str) -> String {
    rewrite(program, strategy, &()).map_or_else(|error| error, |program| program.body.summary(400))
}
