//! What a strategy can do, worked out without running it.
//!
//! An abstract interpreter follows the strategy's own definitions on a description of all the terms
//! that it might be given. Every answer over-approximates: where it gives up, anything is possible.
//! So "can never succeed" and "proved" are only ever said with proof.

mod blame;
mod calls;
mod checks;
mod contracts;
mod eval;
mod inventory;
mod paths;
mod sets;
mod sites;
mod strategies;
mod summary;
mod terms;
mod traces;
mod value;
mod witness;

use std::rc::Rc;

use rustc_hash::FxHashMap;

pub use checks::{behaviour, check_definitions, check_expression, check_on_program, check_shapes};
pub use contracts::Verdict;
pub use sets::{Head, Sets};
pub use summary::{Summary, summarise};

use crate::Definitions;
use crate::ast::{DefinitionId, Expr, TermPattern};
use sets::Set;
use value::{At, Val};

/// The work that one strategy gets, and that all those of a file get together.
const STEP_LIMIT: usize = 200_000;
const FILE_STEP_LIMIT: usize = 1_000_000;
/// How deeply definitions are opened to find traces, or the terms on which they fail.
const UNFOLDING_LIMIT: usize = 100;

struct Analysis<'a> {
    definitions: Definitions<'a>,
    sets: Sets,
    names: inventory::Names,
    values: value::Values<'a>,
    sites: sites::Sites,
    pending: calls::Pending,

    globals: FxHashMap<DefinitionId, Val>,
    constants: FxHashMap<(At<'a, Expr>, Val), Val>,
    results: FxHashMap<(Val, Val), Val>,
    inventories: inventory::Inventories<'a>,
    demands: FxHashMap<At<'a, TermPattern>, terms::Demand>,
    inherited: FxHashMap<Set, Option<(Set, u128)>>,
    /// A set that is being worked out has `None` until it turns out to depend on itself.
    failing: FxHashMap<Val, Option<Set>>,
    traced: FxHashMap<Val, Rc<[paths::Trace]>>,

    /// The lambdas that are being called, each with the `doubt` at its start.
    calls: Vec<(At<'a, Expr>, usize)>,
    /// How many undecided branches are open.
    doubt: usize,
    /// What the latest comparison found missing.
    unmet: Option<blame::Need>,
    steps: usize,
    step_limit: usize,
    depth: usize,
    unfolding: usize,
}

impl<'a> Analysis<'a> {
    fn new(definitions: Definitions<'a>) -> Self {
        let (sets, names, values, sites, pending) = Default::default();
        let (globals, constants, results, inventories, demands, inherited, failing, traced) =
            Default::default();
        Self {
            definitions,
            sets,
            names,
            values,
            sites,
            pending,
            globals,
            constants,
            results,
            inventories,
            demands,
            inherited,
            failing,
            traced,
            calls: Vec::new(),
            doubt: 0,
            unmet: None,
            steps: 0,
            step_limit: STEP_LIMIT,
            depth: 0,
            unfolding: 0,
        }
    }

    fn work(&self) -> usize {
        self.steps + self.sets.work() / 4
    }

    fn is_exhausted(&self) -> bool {
        self.work() > self.step_limit
    }

    /// What `function` gives for `parameters` unknown arguments and then a term in this state.
    fn outcome(&mut self, function: Val, parameters: usize, input: terms::State) -> Val {
        let strategy = self.given_unknowns(function, parameters);
        let input = self.make(value::Value::Term(input));
        self.run(strategy, input)
    }

    fn given_unknowns(&mut self, function: Val, parameters: usize) -> Val {
        (0..parameters).fold(function, |function, _| self.call(function, Val::ANYTHING))
    }
}
