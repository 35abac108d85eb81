//! Tests of rewrite rules against the reference interpreter, on generated terms.
//!
//! `survey` reads a definition's rules, `generate` makes programs that match them, `trial` rewrites
//! and compares one, and `shrink` makes a failing one small. Finding no fault proves nothing.
#![warn(missing_docs)]

mod campaign;
mod data;
mod generate;
mod instructions;
mod pattern;
mod report;
mod rules;
mod shrink;
mod subject;
mod survey;
mod trial;

pub use instructions::{Machine, Native, test_instruction};
pub use report::{Counterexample, Finding, Verdict};
pub use rules::test_rules;

/// How to test.
#[derive(Clone, Debug)]
pub struct Settings {
    /// On how many terms to apply each rule, not counting those with an empty array.
    pub instances: usize,
    /// Decides every random choice.
    pub seed: u64,
    /// The processors to rewrite for. Each is used with and without strict floats, and the features that a rule names.
    pub targets: Vec<risec_elevate::Target>,
}
