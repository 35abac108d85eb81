//! `risec show --steps`: what each step of a strategy does to the loops, and how long it takes.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use risec_elevate::Observer;
use risec_rise::{Kind, Prim, Term, deep};

use crate::{Error, Options, Program, Strategy};

struct Step {
    text: String,
    input: Term,
    start: Instant,
    notes: Vec<String>,
}

struct Recorder {
    steps: Mutex<Vec<Step>>,
    /// Still hears how a long step is getting on.
    earlier: Arc<dyn Observer + Send + Sync>,
}

impl Recorder {
    fn steps(&self) -> MutexGuard<'_, Vec<Step>> {
        self.steps.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Observer for Recorder {
    fn progress(&self, text: &str) {
        self.earlier.progress(text);
    }

    fn wants_notes(&self) -> bool {
        true
    }

    fn note(&self, line: &str) {
        if let Some(step) = self.steps().last_mut() {
            step.notes.push(line.to_owned());
        }
    }

    fn wants_steps(&self) -> bool {
        true
    }

    fn step(&self, text: &str, input: &Term) {
        let step =
            Step { text: text.to_owned(), input: input.clone(), start: Instant::now(), notes: Vec::new() };
        self.steps().push(step);
    }
}

/// Applies the strategy. The listing goes as far as the strategy got.
pub fn list(strategy: &mut Strategy, program: &Program, options: Options) -> (String, Result<(), Error>) {
    let recorder = Arc::new(Recorder { steps: Mutex::default(), earlier: strategy.observer.clone() });
    strategy.observer = recorder.clone();
    let outcome = strategy.apply(program, options);
    let end = Instant::now();
    strategy.observer = recorder.earlier.clone();

    let steps = recorder.steps();
    let mut lines = vec!["the program".to_owned()];
    lines.extend(nest(&program.typed.body));
    for (index, step) in steps.iter().enumerate() {
        let next = steps.get(index + 1);
        let time = next.map_or(end, |next| next.start) - step.start;
        lines.push(format!("step {}: {}  ({:.2} ms)", index + 1, step.text, time.as_secs_f64() * 1e3));
        lines.extend(step.notes.iter().map(|note| format!("  - {note}")));
        let result = outcome.as_ref().ok().map(|program| &program.typed.body);
        lines.extend(effect(&step.input, next.map(|next| &next.input).or(result)));
    }
    (lines.join("\n"), outcome.map(drop))
}

fn effect(before: &Term, after: Option<&Term>) -> Vec<String> {
    let remark = match after.map(|after| (after, nest(after))) {
        None => "failed",
        Some((_, loops)) if loops != nest(before) => return loops,
        Some((after, _)) if after.alpha_eq(before) => "no change",
        Some(_) => "the same loops",
    };
    vec![format!("    ({remark})")]
}

/// One line for each loop, indented by its depth.
fn nest(term: &Term) -> Vec<String> {
    let mut lines = Vec::new();
    add_loops(term, 2, &mut lines);
    if lines.is_empty() { vec!["    (no loop)".to_owned()] } else { lines }
}

fn add_loops(term: &Term, depth: usize, lines: &mut Vec<String>) {
    let is_loop =
        |prim: Prim| (prim.is_map() && prim != Prim::MapInline) || prim.is_reduce() || prim == Prim::Scan;
    deep(|| match term.as_call() {
        Some((prim, arguments)) if is_loop(prim) => {
            let (sizes, rest) = arguments.split_at(prim.size_arguments());
            let (step, data) = (rest[0], &rest[1..]);
            data.iter().for_each(|operand| add_loops(operand, depth, lines));
            let width: String =
                sizes.iter().filter_map(|size| size.as_size()).map(|size| format!("({size})")).collect();
            let counter = if prim.is_map() { Some(step) } else { step.children().next() };
            let name = match counter.map(Term::kind) {
                Some(Kind::Lam(var, _)) => var.name(),
                _ => "_",
            };
            let length =
                data.last().and_then(|array| array.ty().as_array()).map(|(length, _)| length.to_string());
            let indent = "  ".repeat(depth);
            lines.push(format!("{indent}{}{width} {name}: {}", prim.name(), length.unwrap_or_default()));
            add_loops(step, depth + 1, lines);
        }
        _ => term.children().for_each(|child| add_loops(child, depth, lines)),
    });
}
