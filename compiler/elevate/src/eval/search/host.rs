//! Applying rules for a search, and showing how far it has come.

use std::cell::Cell;
use std::time::{Duration, Instant};

use risec_rise::Term;
use risec_saturate::{Host, Statistics};

use super::super::machine::{Abort, Machine, Mode, Outcome};
use super::super::value::Value;
use super::report::effort;

const PROGRESS_INTERVAL: Duration = Duration::from_millis(200);

thread_local! {
    /// Each application has limits of its own, so none would stop searches that start each other.
    static IS_SEARCHING: Cell<bool> = const { Cell::new(false) };
}

pub struct Evaluator<'m, 'a> {
    outer: &'m mut Machine<'a>,
    rules: &'m [Value<'a>],
    last_shown: Instant,
}

impl<'m, 'a> Evaluator<'m, 'a> {
    pub fn new(outer: &'m mut Machine<'a>, rules: &'m [Value<'a>]) -> Outcome<Self> {
        if IS_SEARCHING.replace(true) {
            return Err(outer.abort("a rule of `saturate` cannot itself use `saturate`"));
        }
        Ok(Self { outer, rules, last_shown: Instant::now() })
    }
}

impl Drop for Evaluator<'_, '_> {
    fn drop(&mut self) {
        IS_SEARCHING.set(false);
        self.outer.observer.progress("");
    }
}

impl Host for Evaluator<'_, '_> {
    type Error = Abort;

    /// Runs on a machine of its own, since most applications lead nowhere and are no steps of the schedule.
    fn rewrite(&mut self, rule: usize, term: &Term) -> Outcome<Option<Term>> {
        let mut machine = Machine::new(self.outer.scope, self.outer.target, &(), Mode::Fast);
        machine.call = self.outer.call;
        std::mem::swap(&mut machine.variables, &mut self.outer.variables);
        let result = machine.apply(&self.rules[rule], &Value::Term(term.clone()));
        let result = result.and_then(|result| {
            result.into_success().ok().map(|output| machine.settle(term, &output)).transpose()
        });
        std::mem::swap(&mut machine.variables, &mut self.outer.variables);
        result
    }

    fn progress(&mut self, statistics: &Statistics) -> Outcome<()> {
        if self.last_shown.elapsed() >= PROGRESS_INTERVAL {
            self.outer.observer.progress(&format!("saturating: {}", effort(statistics)));
            self.last_shown = Instant::now();
        }
        Ok(())
    }
}
