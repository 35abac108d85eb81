//! Finding and checking the library's files on disk. The build script includes this too.

use std::path::Path;

use risec_elevate::{Library, LibraryFile};

/// One `.elv` file, with its path from the library's root.
pub struct File {
    pub path: String,
    pub module: Option<String>,
    pub text: String,
}

/// The prelude's files and then the modules, each in order of name.
pub fn read(root: &Path) -> Result<Vec<File>, String> {
    let mut files = Vec::new();
    for (folder, is_module) in [("prelude/", false), ("", true)] {
        let failed = |error: std::io::Error| format!("cannot read {}: {error}", root.join(folder).display());
        let mut names = Vec::new();
        for entry in std::fs::read_dir(root.join(folder)).map_err(failed)? {
            let name = entry.map_err(failed)?.file_name().to_string_lossy().into_owned();
            names.extend(name.strip_suffix(".elv").filter(|stem| !stem.starts_with('.')).map(String::from));
        }
        names.sort();
        for name in names {
            let path = format!("{folder}{name}.elv");
            let text = std::fs::read_to_string(root.join(&path))
                .map_err(|error| format!("cannot read {path}: {error}"))?;
            files.push(File { path, module: is_module.then_some(name), text });
        }
    }
    Ok(files)
}

/// Checks the files as one library.
pub fn check(files: &[File]) -> Result<Library, String> {
    let paths: Vec<_> = files.iter().map(|file| format!("strategies/{}", file.path)).collect();
    let borrowed = files.iter().zip(&paths).map(|(file, path)| LibraryFile {
        path,
        module: file.module.as_deref(),
        text: &file.text,
    });
    Library::from_sources(&borrowed.collect::<Vec<_>>())
}
