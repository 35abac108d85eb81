//! A library of strategies, checked from source or restored from the index of an earlier check.

use std::sync::Arc;

use risec_rise::{Diagnostic, Source};

use crate::analysis::{Summary, summarise};
use crate::definitions::Unit;
use crate::{Definitions, builtins};

/// One file of a library.
#[derive(Clone, Copy)]
pub struct LibraryFile<'a> {
    /// The name that diagnostics show.
    pub path: &'a str,
    /// `None` for a file of the prelude, whose names are always in scope.
    pub module: Option<&'a str>,
    pub text: &'a str,
}

impl LibraryFile<'_> {
    fn source(&self) -> Arc<Source> {
        Arc::new(Source::new(self.path, self.text))
    }
}

/// Modules and a prelude, with their types.
pub struct Library(Unit);

impl Library {
    /// Checks the files. An error, or a warning, comes back rendered.
    pub fn from_sources(files: &[LibraryFile]) -> Result<Self, String> {
        let sources: Vec<_> = files.iter().map(LibraryFile::source).collect();
        let mut library = Self(Unit::default());
        let mut check = || {
            let unit = &mut library.0;
            for (file, source) in files.iter().zip(&sources) {
                unit.read_file(source.clone(), file.module.map(Into::into))?;
            }
            let mut prelude =
                unit.definitions.iter().filter(|definition| files[definition.file].module.is_none());
            if let Some(clash) =
                prelude.find(|definition| builtins().any(|builtin| builtin.name == &*definition.name))
            {
                return Err(Diagnostic::error(format!("`{}` is a builtin", clash.name)).at(clash.span()));
            }
            let definitions = library.definitions();
            let (order, warnings) = definitions.check_newest()?;
            order.into_iter().for_each(|id| definitions.get(id).set_summary(summarise(definitions, id)));
            warnings.into_iter().next().map_or(Ok(()), Err)
        };
        match check() {
            Ok(()) => Ok(library),
            Err(error) => {
                let given = sources.iter().map(|source| &**source);
                Err(error.render(&given.chain(library.definitions().sources()).collect::<Vec<_>>()))
            }
        }
    }

    /// The place, summary and type of every definition, one to a line.
    pub fn index(&self) -> String {
        let lines = self.0.definitions.iter().map(|definition| {
            let (name, file, bytes) = (&definition.name, definition.file, &definition.bytes);
            let summary = definition.summary().map(Summary::encode).unwrap_or_default();
            format!(
                "{name} {file} {} {} {summary} {}\n",
                bytes.start,
                bytes.end,
                definition.scheme().encode()
            )
        });
        lines.collect()
    }

    /// Loads without parsing or checking. `index` must be what `index()` gave for the same files.
    pub fn from_index(files: &[LibraryFile], index: &'static str) -> Option<Self> {
        let mut unit = Unit::default();
        files.iter().for_each(|file| unit.add_file(file.source(), file.module.map(Into::into)));
        for line in index.lines() {
            let mut words = line.splitn(6, ' ');
            let name = words.next()?.into();
            let mut number = || words.next()?.parse::<usize>().ok();
            let (file, bytes) = (number().filter(|file| *file < files.len())?, number()?..number()?);
            unit.define(file, name, bytes, [words.next()?, words.next()?]).ok()?;
        }
        Some(Self(unit))
    }

    /// The definitions, to look up or to list.
    pub fn definitions(&self) -> Definitions<'_> {
        Definitions { library: &self.0, users: &[] }
    }
}
