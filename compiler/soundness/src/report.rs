//! What testing found, and its text.

use std::fmt;

use risec_rise::{Diagnostic, Prim, Program, Source, Span, Term};

use crate::data::{self, Leaves};
use crate::trial::{Case, Fault};

/// The verdict on one rule or instruction.
#[derive(Clone, Debug)]
pub struct Finding {
    /// For a rule, the definition that it is written in.
    pub name: String,
    /// Its line in the file, counted from 1.
    pub line: usize,
    /// What the tests showed.
    pub verdict: Verdict,
}

impl Finding {
    /// For what is written at `span` in `source`.
    pub fn new(name: String, source: &Source, span: Span, verdict: Verdict) -> Self {
        let before = source.text().get(..span.bytes().start).unwrap_or_default();
        Self { name, line: 1 + before.matches('\n').count(), verdict }
    }
}

/// How a rule or an instruction fared.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// No instance showed a difference.
    Passed {
        /// On how many it was applied and the results compared.
        instances: usize,
        /// The machines that ran an instruction, or the definitions that applied a rule which was not tested alone.
        through: Vec<String>,
    },
    /// With the reason.
    Untested(String),
    /// With a counterexample.
    Refuted(Counterexample),
}

/// The evidence, to follow a name.
impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Passed { instances, through } => {
                write!(out, "{instances} instance{}", if *instances == 1 { "" } else { "s" })?;
                if through.is_empty() { Ok(()) } else { write!(out, ", through {}", through.join(", ")) }
            }
            Self::Untested(reason) => out.write_str(reason),
            Self::Refuted(Counterexample { fault, details }) => {
                write!(out, "it {fault}")?;
                details.iter().try_for_each(|(heading, text)| write!(out, "\n    {heading:8}  {text}"))
            }
        }
    }
}

/// A fault, and how to see it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Counterexample {
    /// What goes wrong, to follow the rule's name in a sentence.
    pub fault: &'static str,
    /// Headings, each with its text.
    pub details: Vec<(&'static str, String)>,
}

impl Counterexample {
    pub(crate) fn of(name: &str, case: &Case, fault: &Fault) -> Self {
        let mut details = vec![
            ("strategy", case.call.expression(name, case.instance.depth)),
            ("program", one_line(&case.instance.program)),
        ];
        let sizes: Vec<_> =
            case.instance.sizes.iter().map(|(name, value)| format!("{name}={value}")).collect();
        details.extend((!sizes.is_empty()).then(|| ("sizes", sizes.join(","))));
        let difference = match fault {
            Fault::Broken(Diagnostic { message, notes, .. }) => {
                details.push(("error", message.clone()));
                details.extend(notes.iter().map(|note| ("note", note.clone())));
                return Self { fault: "makes a valid program invalid", details };
            }
            Fault::Differs(difference) => difference,
        };
        let [original, rewritten] = &difference.programs;
        let results = [0, 1].map(|which| difference.result(which));
        let fault = if results[1].is_ok() { "changes the result" } else { "adds a run-time error" };
        let is_rounding = matches!(&results, [Ok(expected), Ok(found)] if data::agree(original.body.ty(), expected, found, true));
        details.push(("becomes", one_line(&rewritten.body)));
        details.extend(comparison(
            original,
            &difference.inputs,
            results.map(|result| result.map_err(|error| error.message)),
        ));
        let may_round =
            |term: &Term| term.as_call().is_some_and(|(prim, _)| prim == Prim::Fma || prim.is_reduce());
        if is_rounding && rewritten.body.find(&mut { may_round }).is_some() {
            details.push((
                "note",
                "a rule that regroups floats or contracts to fma must fail under `target.StrictFloat`".into(),
            ));
        }
        Self { fault, details }
    }
}

/// The inputs, then the right result and the wrong one.
pub fn comparison(
    program: &Program,
    inputs: &Leaves,
    results: [Result<Leaves, String>; 2],
) -> impl Iterator<Item = (&'static str, String)> {
    let mut rest = &inputs[..];
    let bindings = program.parameters.iter().map(|parameter| {
        let leaves = rest.split_off(..parameter.ty.leaves().len()).unwrap_or_default();
        format!("{}={}", parameter.var.name(), data::text(&parameter.ty, leaves))
    });
    let inputs = bindings.collect::<Vec<_>>().join(" ");
    let [expected, found] = results.map(|result| {
        result.map_or_else(|error| format!("error: {error}"), |leaves| data::text(program.body.ty(), &leaves))
    });
    [("inputs", inputs), ("expected", expected), ("found", found)]
        .into_iter()
        .filter(|(_, text)| !text.is_empty())
}

fn one_line(text: &impl ToString) -> String {
    text.to_string().split_whitespace().collect::<Vec<_>>().join(" ").replace("( ", "(")
}
