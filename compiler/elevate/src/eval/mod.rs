//! The evaluator.

mod blame;
mod builtins;
mod compose;
mod drafts;
mod instructions;
mod machine;
mod matching;
mod number;
mod queries;
mod rules;
mod search;
mod settle;
mod tuning;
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

enum Stop {
    Aborted(Diagnostic),
    Failed(Diagnostic),
}
