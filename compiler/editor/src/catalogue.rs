//! The names that a strategy can use.

use risec_elevate::ast::DefinitionId;
use risec_elevate::{Builtin, Definitions, builtins};

/// A definition or a builtin.
#[derive(Clone, Debug)]
pub struct Entry {
    /// With its module.
    pub name: String,
    /// As `risec check --types` prints it.
    pub type_text: String,
    /// The doc comment, which may be empty.
    pub doc: String,
    /// The file that defines it. A builtin has none.
    pub file: Option<String>,
}

impl Entry {
    pub(crate) fn of(definitions: Definitions, id: DefinitionId) -> Self {
        let definition = definitions.get(id);
        let file = definitions.sources().find(|source| source.contains(definition.span()));
        Self {
            name: definitions.qualified_name(id),
            type_text: definition.type_text(),
            doc: definition.doc(),
            file: file.map(|source| source.name().to_owned()),
        }
    }

    pub(crate) fn builtin(builtin: &Builtin) -> Self {
        Self {
            name: builtin.name.into(),
            type_text: builtin.type_text.into(),
            doc: builtin.doc.into(),
            file: None,
        }
    }
}

/// Every name that is neither private nor shadowed: the builtins, then the definitions file by file.
pub fn catalogue(definitions: Definitions) -> Vec<Entry> {
    let visible =
        definitions.ids().filter(|&id| definitions.find(&definitions.qualified_name(id)) == Some(id));
    let builtins = builtins().filter(|builtin| definitions.find(builtin.name).is_none());
    builtins.map(Entry::builtin).chain(visible.map(|id| Entry::of(definitions, id))).collect()
}
