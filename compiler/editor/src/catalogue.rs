//! The names that a strategy can use.

use std::collections::HashMap;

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

/// The public definition of each name that no later one shadows. Shapes and types count too.
pub(crate) fn visible(definitions: Definitions) -> HashMap<String, DefinitionId> {
    let public = definitions.ids().filter(|&id| !definitions.get(id).name().starts_with('_'));
    public.map(|id| (definitions.qualified_name(id), id)).collect()
}

/// Every name that is neither private nor shadowed: the builtins, then the definitions file by file.
pub fn catalogue(definitions: Definitions) -> Vec<Entry> {
    let visible = visible(definitions);
    let builtins = builtins().filter(|builtin| !visible.contains_key(builtin.name));
    let defined = definitions.ids().filter(|&id| visible.get(&definitions.qualified_name(id)) == Some(&id));
    builtins.map(Entry::builtin).chain(defined.map(|id| Entry::of(definitions, id))).collect()
}
