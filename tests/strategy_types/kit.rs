//! Checking and applying strategies, from text to text.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use expect_test::Expect;
use risec_elevate::{Scope, Strategy, Target};
use risec_rise::{Diagnostic, Program, Severity, Source};

pub fn scope() -> Scope {
    Scope::new(risec_strategies::library())
}

pub fn source(text: &str) -> Arc<Source> {
    Arc::new(Source::new("user.elv", text))
}

/// A file of the project, by its path from the root.
pub fn read(path: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)).unwrap()
}

pub fn program(text: &str) -> Program {
    let source = Source::new("program.rise", text);
    risec_rise::load(&source, "main").unwrap_or_else(|error| panic!("{}", error.render(&[&source])))
}

pub fn target() -> Target {
    let (features, cache_bytes) = (vec!["avx2".into(), "fma".into()], [32 << 10, 512 << 10, 16 << 20]);
    Target { features, vector_bytes: 32, vector_registers: 16, cache_bytes, strict_float: false }
}

pub fn strategy(mut scope: Scope, file: &str, expression: &str) -> Result<Strategy, Diagnostic> {
    scope.use_file(source(file))?;
    scope.expression(source(expression))
}

/// A diagnostic's words, with the text under each label.
pub fn brief(diagnostic: &Diagnostic, scope: &Scope) -> String {
    let sources = scope.sources();
    let labels = diagnostic.labels.iter().filter(|(_, text)| !text.is_empty()).map(|(span, text)| {
        let source = sources.iter().find(|source| source.contains(*span)).unwrap();
        let library = if source.name().starts_with("strategies/") { "library: " } else { "" };
        format!("[{library}{}] {text}", &source.text()[span.bytes()])
    });
    let severity = if diagnostic.severity == Severity::Error { "error" } else { "warning" };
    let lines = [format!("{severity}: {}", diagnostic.message)].into_iter().chain(labels);
    lines.chain(diagnostic.notes.iter().cloned()).collect::<Vec<_>>().join("\n  ")
}

/// The warnings about a file and the behaviour of its last definition, or the error.
pub fn verdict(file: &str) -> String {
    let mut scope = scope();
    let checked = match scope.use_file(source(file)) {
        Ok(checked) => checked,
        Err(error) => return brief(&error, &scope),
    };
    let definitions = scope.definitions();
    let mut lines: Vec<_> = checked.warnings.iter().map(|warning| brief(warning, &scope)).collect();
    lines.extend(definitions.behaviour(definitions.ids().last().unwrap()));
    if lines.is_empty() { "ok".into() } else { lines.join("\n") }
}

/// What the `main` of a file makes of a program's body, or the error's words.
pub fn rewrite(file: &str, text: &str) -> String {
    let mut scope = scope();
    let main = scope.use_file(source(file)).and_then(|_| scope.expression(source("main")));
    let result = main.and_then(|main| main.apply(&program(text), &target()));
    result.map_or_else(|error| brief(&error, &scope), |program| program.body.summary(400))
}

/// Compares what each line of a transcript that is not indented gives, after `prefix`, with the lines under it.
pub fn transcript(prefix: &str, outcome: impl Fn(&str) -> String, expected: Expect) {
    let margin = |line: &str| line.len() - line.trim_start().len();
    let lines = || expected.data().lines().filter(|line| !line.trim().is_empty());
    let least = lines().map(margin).min().unwrap();
    let entries = lines().filter(|line| margin(line) == least).map(str::trim).map(|input| {
        format!("{input}\n    {}\n", outcome(&format!("{prefix}\n{input}")).replace('\n', "\n    "))
    });
    expected.assert_eq(&entries.collect::<String>());
}

/// As `verdicts`, without the paths.
pub fn findings(prefix: &str, expected: Expect) {
    let is_path = |line: &&str| line.contains(" -> ") && !line.starts_with(' ') && !line.contains(": ");
    let found =
        |file: &str| verdict(file).lines().filter(|line| !is_path(line)).collect::<Vec<_>>().join("\n");
    transcript(
        prefix,
        |file| Some(found(file)).filter(|text| !text.is_empty()).unwrap_or("ok".into()),
        expected,
    );
}

pub fn verdicts(prefix: &str, expected: Expect) {
    transcript(prefix, verdict, expected);
}
