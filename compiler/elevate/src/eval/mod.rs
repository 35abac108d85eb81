//! The evaluator.

mod blame;
mod builtins;
mod compose;
mod drafts;
mod instructions;
mod machine;
mod matching;
mod number;
mod promises;
mod queries;
mod rules;
mod search;
mod settle;
mod tuning;
mod typecase;
mod value;
mod variants;

use risec_rise::{Diagnostic, Program};

pub use builtins::{Builtin, builtins};
pub use instructions::Declaration;

use crate::ast::Expr;
use crate::{Observer, Scope, Target};
use machine::{Machine, Mode};

/// Applies the strategy `expr` to a program.
pub fn rewrite(
    scope: &Scope,
    expr: &Expr,
    program: &Program,
    target: &Target,
    observer: &dyn Observer,
) -> Result<Program, Diagnostic> {
    // Evaluation is pure, so the reasons for failures are worked out by a second run, if the first fails.
    let fast = Machine::new(scope, target, observer, Mode::Fast);
    let searches = fast.searches.clone();
    fast.rewrite(expr, program).or_else(|stop| match stop {
        Stop::Aborted(error) => Err(error),
        Stop::Failed(_) => {
            let mut explaining = Machine::new(scope, target, &(), Mode::Explaining);
            explaining.searches = searches;
            explaining.rewrite(expr, program).map_err(|stop| {
                let (Stop::Aborted(error) | Stop::Failed(error)) = stop;
                error
            })
        }
    })
}

/// The strategy's result on a small program, if it soon gives one. The processor is a plain one.
pub fn attempt(scope: &Scope, expr: &Expr, program: &Program) -> Option<Program> {
    const STEPS: usize = 100_000;
    let cache_bytes = [1 << 15, 1 << 19, 1 << 23];
    let target = Target {
        features: Vec::new(),
        vector_bytes: 16,
        vector_registers: 16,
        cache_bytes,
        strict_float: false,
    };
    let mut machine = Machine::new(scope, &target, &(), Mode::Fast);
    machine.charge(machine::STEP_LIMIT - STEPS);
    machine.rewrite(expr, program).ok()
}

enum Stop {
    Aborted(Diagnostic),
    Failed(Diagnostic),
}
