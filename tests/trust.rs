//! Reasons to trust the compiler: generated programs against the interpreter, fuzzed parsers, limits,
//! and faults around the command. `docs/testing.md` describes the method.

#[path = "trust/command.rs"]
mod command;
#[path = "trust/differential/mod.rs"]
mod differential;
#[path = "cli/folder.rs"]
mod folder;
#[path = "trust/fuzzing.rs"]
mod fuzzing;
#[path = "cli/interrupt.rs"]
mod interrupt;
#[path = "trust/limits.rs"]
mod limits;
#[path = "trust/memory.rs"]
mod memory;
#[path = "trust/second_process.rs"]
mod second_process;
#[path = "cli/session.rs"]
mod session;
#[path = "trust/text.rs"]
mod text;

/// A number that an environment variable may raise, for a longer run than the default.
fn setting(name: &str, default: usize) -> usize {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}
