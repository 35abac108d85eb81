//! The RISE language through its public interface: text in, text out.

mod drafts;
mod errors;
mod loading;
mod meaning;
mod mutation;
mod sizes;

use risec_rise::{Diagnostic, Program, Source, Term, load};

fn try_load(text: &str) -> Result<Program, Diagnostic> {
    load(&Source::new("test.rise", text), "main")
}

/// Loads a program, and checks that its printed form loads as the same one.
fn loaded(text: &str) -> Program {
    let program = try_load(text).unwrap_or_else(|error| panic!("{}\n{text}", error.message));
    assert_reads_back(&program);
    program
}

fn assert_reads_back(program: &Program) {
    let printed = program.to_string();
    let again = try_load(&printed).unwrap_or_else(|error| panic!("{}\n{printed}", error.message));
    let parameters = again.parameters.iter().zip(&program.parameters);
    let body = parameters.fold(again.body.clone(), |body: Term, (new, old)| body.rename(&new.var, &old.var));
    assert!(body.alpha_eq(&program.body), "{printed}\nreads back as\n{again}");
}
