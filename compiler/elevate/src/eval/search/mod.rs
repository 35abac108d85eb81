//! The bridge to equality saturation.

mod host;
mod memory;
mod report;
mod rules;

use risec_rise::{Diagnostic, Name, Term};
use risec_saturate::{Budget, Ending, Search, Sketch, SketchError};

use super::blame::Blame;
use super::builtins::{Arguments, Builtin, table};
use super::machine::{Abort, Machine, Mode, Outcome};
use super::number::Number;
use super::value::Value;
use host::Evaluator;
use memory::Finding;
pub use memory::Searches;
use report::Reporter;

const DEFAULT_BUDGET: [(&str, usize); 3] = [("Nodes", 1_000_000), ("Rounds", 30), ("Matches", 200_000)];

/// Ids in the graph have 32 bits.
const BUDGET_LIMIT: i128 = 1_000_000_000;

table! {
    /// `saturate rules sketch budget` finds the smallest equal term that matches the sketch.
    "saturate" / 4: "[Strategy] -> [String] -> {Nodes: Number, Rounds: Number, Matches: Number} -> Strategy"
        => saturate;
    /// A budget for `saturate` that keeps a search under 2 GB.
    "defaultBudget" / 0: "{Nodes: Number, Rounds: Number, Matches: Number}"
        => |_, _| Ok(Value::record(DEFAULT_BUDGET.map(|(label, limit)| (label, Value::integer(limit)))));
}

fn saturate<'a>(machine: &mut Machine<'a>, given: Arguments<'_, 'a>) -> Outcome<Value<'a>> {
    let term = machine.term(&given[3])?.into_owned();
    let recalled = (machine.mode == Mode::Explaining).then(|| machine.searches.recall(&term)).flatten();
    let finding = recalled.map_or_else(|| search(machine, given, &term), Ok)?;
    if machine.mode == Mode::Fast {
        machine.searches.remember(&term, &finding);
    }
    Ok(match finding {
        Ok(found) => {
            machine.charge(found.node_count() as usize);
            machine.history.record(Some(found.address()), machine.call);
            Value::Rewritten(machine.settle(&term, &Value::Term(found))?)
        }
        Err(reason) => machine.failure(|| Blame { reason: Some(reason), progress: 1, ..Blame::default() }),
    })
}

fn search<'a>(machine: &mut Machine<'a>, given: Arguments<'_, 'a>, term: &Term) -> Outcome<Finding> {
    let (Value::List(listed), Value::List(lines)) = (&given[0], &given[1]) else {
        return Err(machine.ill_typed("a list"));
    };
    let lines = lines.values().map(|line| machine.string(line)).collect::<Outcome<Vec<_>>>()?;
    let sketch = Sketch::parse(&lines).map_err(|fault| bad_sketch(machine, &lines, fault))?;
    let budget = budget(machine, &given[2])?;
    let (rules, patterns) = rules::translate(machine, listed)?;

    let wants_derivation = machine.observer.wants_notes();
    let search = Search { rules: &patterns, sketch: &sketch, budget, wants_derivation };
    let report = search.run(term, &mut Evaluator::new(machine, &rules)?)?;
    // A strategy that searches for ever must reach the step limit too.
    machine.charge(1000 + report.statistics.nodes.min(DEFAULT_BUDGET[0].1));

    let reporter = Reporter { machine, rules: &rules, lines: &lines, budget, report: &report };
    match &report.ending {
        Ending::Found(found, derivation) => {
            reporter.note_success(derivation, &sketch);
            Ok(Ok(found.clone()))
        }
        Ending::Unmatched(unmatched) => Ok(Err(reporter.failure(*unmatched))),
        Ending::Invalid(fault) => Err(Box::new(
            Diagnostic::error("`saturate` found an invalid term, so one of its rules is not an equality")
                .at(machine.call)
                .note(fault.message.clone()),
        )),
    }
}

fn budget<'a>(machine: &Machine<'a>, record: &Value<'a>) -> Outcome<Budget> {
    let [nodes, rounds, matches] = DEFAULT_BUDGET.map(|(label, _)| {
        match machine.number(record.field(label).unwrap_or(&Value::UNIT))? {
            Number::Integer(limit @ 0..=BUDGET_LIMIT) => Ok(*limit as usize),
            other => Err(machine
                .abort(format!("a budget's `{label}` is an integer from 0 to {BUDGET_LIMIT}, not {other}"))),
        }
    });
    Ok(Budget { nodes: nodes?, rounds: rounds?, matches: matches? })
}

/// Points at the line itself, where one string spells it.
fn bad_sketch(machine: &Machine, lines: &[Name], fault: SketchError) -> Abort {
    let line = &lines[fault.line];
    let quoted = format!("\"{line}\"");
    let sources = machine.scope.sources();
    let mut places =
        sources.iter().filter(|source| !machine.definitions.is_in_library(source.span(0..0))).flat_map(
            |source| source.text().match_indices(&quoted).map(|(at, _)| source.span(at..at + quoted.len())),
        );
    let place = places.next().filter(|_| places.next().is_none()).unwrap_or(machine.call);
    let title = format!(
        "syntax error in line {} of a sketch, `{:.60}`",
        fault.line + 1,
        line.trim().escape_debug().to_string()
    );
    Box::new(Diagnostic::error(title).label(place, fault.message))
}
