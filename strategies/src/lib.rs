//! The standard library: the `.elv` files of this folder, checked when the crate is built.

mod files;

use std::path::Path;
use std::sync::LazyLock;

use risec_elevate::{Library, LibraryFile};

static FILES: &[LibraryFile] = include!(concat!(env!("OUT_DIR"), "/files.rs"));
static INDEX: &str = include_str!(concat!(env!("OUT_DIR"), "/index.txt"));

/// The embedded library. A definition is parsed when a strategy first reaches it.
pub fn library() -> &'static Library {
    static LIBRARY: LazyLock<Library> =
        LazyLock::new(|| Library::from_index(FILES, INDEX).expect("the build script indexed these files"));
    &LIBRARY
}

/// Reads and checks a folder laid out like this one, to try changes without a rebuild.
pub fn library_from_folder(root: &Path) -> Result<Library, String> {
    files::check(&files::read(root)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_embedded_library_is_the_one_on_disk() {
        let checked = library_from_folder(Path::new(env!("CARGO_MANIFEST_DIR"))).unwrap();
        assert_eq!(library().index(), checked.index());
        let definitions = library().definitions();
        for id in definitions.ids() {
            assert_eq!(&definitions.binding(id).name, definitions.get(id).name());
        }
    }
}
