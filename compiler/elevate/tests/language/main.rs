//! ELEVATE from text to text, over the library's combinators alone.

mod checking;
mod diagnostics;
mod limits;
mod modules;
mod rewriting;

use std::sync::{Arc, LazyLock};

use expect_test::Expect;
use risec_elevate::{Library, LibraryFile, Scope, Target};
use risec_rise::{Diagnostic, Source};

const PRELUDE: [&str; 4] = [
    include_str!("../../../../strategies/prelude/combinators.elv"),
    include_str!("../../../../strategies/prelude/traversals.elv"),
    include_str!("../../../../strategies/prelude/predicates.elv"),
    include_str!("../../../../strategies/prelude/lists.elv"),
];

/// The paper's map fusion, which has no default arm.
const FUSION: &str = "let fusion = lam e = match e with <
  App {Fun: App {Fun: Primitive Map | Arg: g} | Arg: App {Fun: App {Fun: Primitive Map | Arg: f} | Arg: xs}} =>
    Success (App {Fun: App {Fun: Primitive Map |
      Arg: Lam {Param: 0 | Body: App {Fun: g | Arg: App {Fun: f | Arg: Id {Name: 0}}}}} | Arg: xs})>
";

const TWO_MAPS: &str = "def main(xs: n.f32) = xs |> map(fun(a => a + 1)) |> map(fun(b => b * 2))";
const SUM: &str = "def main(a: i64, b: i64) = a + b";

fn scope() -> Scope {
    static LIBRARY: LazyLock<Library> = LazyLock::new(|| {
        let files = PRELUDE.map(|text| LibraryFile { path: "prelude.elv", module: None, text });
        Library::from_sources(&files).unwrap_or_else(|error| panic!("{error}"))
    });
    Scope::new(&LIBRARY)
}

fn source(name: &str, text: &str) -> Arc<Source> {
    Arc::new(Source::new(name, text))
}

/// A diagnostic's words, without the source lines.
fn brief(diagnostic: &Diagnostic) -> String {
    let labels = diagnostic.labels.iter().map(|(_, text)| text).filter(|text| !text.is_empty());
    let lines: Vec<_> =
        [&diagnostic.message].into_iter().chain(labels).chain(&diagnostic.notes).cloned().collect();
    lines.join("\n  ")
}

/// The type of each definition and the warnings, or the error.
fn types(file: &str) -> String {
    match scope().use_file(source("user.elv", file)) {
        Ok(checked) => {
            let types = checked.definitions.iter().map(|(name, ty)| format!("{name} : {ty}"));
            types.chain(checked.warnings.iter().map(brief)).collect::<Vec<_>>().join("\n")
        }
        Err(error) => brief(&error),
    }
}

fn run(scope: &mut Scope, file: &str, strategy: &str, program: &str) -> Result<String, Diagnostic> {
    let target = Target {
        features: vec!["avx2".into()],
        vector_bytes: 32,
        vector_registers: 16,
        cache_bytes: [1 << 15, 1 << 19, 1 << 24],
        strict_float: false,
    };
    let program = risec_rise::load(&Source::new("program.rise", program), "main")?;
    scope.use_file(source("user.elv", file))?;
    let rewritten = scope.expression(source("-s", strategy))?.apply(&program, &target)?;
    Ok(rewritten.body.summary(400))
}

/// The rewritten body, or the error's words.
fn rewrite(file: &str, strategy: &str, program: &str) -> String {
    run(&mut scope(), file, strategy, program).unwrap_or_else(|error| brief(&error))
}

/// Compares what each input gives, under that input.
fn table(inputs: &[&str], outcome: impl Fn(&str) -> String, expected: Expect) {
    let entries =
        inputs.iter().map(|input| format!("{input}\n    {}\n", outcome(input).replace('\n', "\n    ")));
    expected.assert_eq(&entries.collect::<String>());
}
