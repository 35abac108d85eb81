//! RISE programs to and from text.

use risec_rise::{Program, Source, Term, load};

pub fn parse(text: &str) -> Result<Program, String> {
    let source = Source::new("case.rise", text);
    load(&source, "main").map_err(|fault| fault.render(&[&source]))
}

pub fn reparse(program: &Program) -> Result<Program, String> {
    parse(&program.to_string()).map_err(|fault| format!("the printed program is refused: {fault}\n{program}"))
}

/// Checks that printing a loaded program, and parsing that, gives the same term.
pub fn read_back(program: &Program) -> Result<(), String> {
    let again = reparse(program)?;
    let parameters = again.parameters.iter().zip(&program.parameters);
    let body = parameters.fold(again.body.clone(), |body: Term, (new, old)| body.rename(&new.var, &old.var));
    if body.alpha_eq(&program.body) {
        return Ok(());
    }
    Err(format!("the printed program differs: \n{program}\nreads back as\n{again}"))
}
