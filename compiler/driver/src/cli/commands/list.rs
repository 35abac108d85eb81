//! `risec list`.

use std::path::PathBuf;

use risec_editor::{Entry, catalogue};
use risec_elevate::{Declaration, Scope};
use risec_rise::Diagnostic;
use serde_json::json;

use crate::cli::{Failure, print};
use crate::{Error, Options, Source};

#[derive(clap::Args)]
pub struct List {
    /// Show only the names that contain this; if none does, those whose doc comment or file does
    filter: Option<String>,

    /// Print a JSON list of objects with name, type, doc and file
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    uses: UsedFiles,
}

/// The files whose names join the library's.
#[derive(clap::Args)]
pub struct UsedFiles {
    /// Bring the names of an ELEVATE file into scope (repeatable)
    #[arg(long = "use", value_name = "FILE.elv")]
    pub paths: Vec<PathBuf>,
}

impl UsedFiles {
    pub fn scope(&self) -> Result<Scope, Error> {
        let mut scope = Scope::new(risec_strategies::library());
        for path in &self.paths {
            scope.use_file(Source::read(path)?.0).map_err(|fault| Error::showing(fault, &scope.sources()))?;
        }
        Ok(scope)
    }
}

/// The instructions that one of the scope's files declares, checked against those that x86 has.
pub fn declared_instructions(
    scope: &Scope,
    file: &risec_rise::Source,
) -> Result<Vec<Declaration>, Diagnostic> {
    let declared = scope.instructions(file, &Options::default().target())?;
    for Declaration { function, needs, span, .. } in &declared {
        risec_codegen::check_declaration(function, needs)
            .map_err(|message| Diagnostic::error(message).at(*span))?;
    }
    Ok(declared)
}

impl List {
    pub fn run(self) -> Result<(), Failure> {
        let all = catalogue(self.uses.scope()?.definitions());
        let filter = self.filter.unwrap_or_default();
        let has_filter = |text: &str| text.to_lowercase().contains(&filter.to_lowercase());
        let mut entries: Vec<_> = all.iter().filter(|entry| has_filter(&entry.name)).collect();
        if entries.is_empty() {
            entries.extend(all.iter().filter(|entry| has_filter(&entry.doc) || has_filter(origin(entry))));
        }
        if entries.is_empty() {
            return Err(Error::new(format!("no name, doc comment or file contains `{filter}`")).into());
        }
        if self.json {
            let object = |entry: &&Entry| json!({"name": entry.name, "type": entry.type_text, "doc": entry.doc, "file": entry.file});
            return print(&format!("{:#}", entries.iter().map(object).collect::<serde_json::Value>()));
        }
        let sections: Vec<_> = entries.chunk_by(|a, b| a.file == b.file).map(section).collect();
        print(&sections.join("\n"))
    }
}

fn origin(entry: &Entry) -> &str {
    entry.file.as_deref().unwrap_or("builtins")
}

fn section(entries: &[&Entry]) -> String {
    let mut text = format!("-- {}\n", origin(entries[0]));
    for entry in entries {
        text += &format!("{} : {}\n", entry.name, entry.type_text);
        text.extend(entry.doc.lines().map(|line| format!("    {line}\n")));
    }
    text
}
