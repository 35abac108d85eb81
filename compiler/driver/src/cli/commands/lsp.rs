//! `risec lsp`.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::{env, fs};

use risec_editor::{Ending, Host, serve};
use risec_elevate::Scope;
use risec_rise::{Diagnostic, Source};
use risec_runtime::files::write_atomically;

use super::list::{UsedFiles, declared_instructions};
use crate::Error;
use crate::cli::Failure;

#[derive(clap::Args)]
pub struct Lsp {
    /// Talk over standard input and output, as is the default; some editors always pass this
    #[arg(long)]
    stdio: bool,

    #[command(flatten)]
    uses: UsedFiles,
}

impl Lsp {
    pub fn run(self) -> Result<(), Failure> {
        match serve(io::stdin().lock(), io::stdout().lock(), self.uses.scope()?, &self) {
            Ok(Ending::Orderly) => Ok(()),
            Ok(Ending::Abrupt) => Err(Error::new("the editor left without asking for a shutdown").into()),
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Err(Failure::ClosedPipe),
            Err(error) => Err(Error::new(format!("cannot talk to the editor: {error}")).into()),
        }
    }
}

impl Host for Lsp {
    fn locate(&self, source: &Source) -> io::Result<PathBuf> {
        let path = Path::new(source.name());
        if self.uses.paths.iter().any(|used| used == path) {
            std::path::absolute(path)
        } else {
            cached_copy(source)
        }
    }

    fn further_fault(&self, scope: &Scope, file: &Source) -> Option<Diagnostic> {
        declared_instructions(scope, file).err()
    }
}

/// The library is built in, and an editor needs a file. The folder is named after the text, so that
/// versions of risec do not overwrite each other's copies.
fn cached_copy(source: &Source) -> io::Result<PathBuf> {
    let absolute = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let cache = absolute("XDG_CACHE_HOME")
        .or_else(|| Some(absolute("HOME")?.join(".cache")))
        .ok_or_else(|| io::Error::other("neither XDG_CACHE_HOME nor HOME is set"))?;
    let mut hasher = DefaultHasher::new();
    source.text().hash(&mut hasher);
    let path = cache.join(format!("risec/{:016x}", hasher.finish())).join(source.name());
    if fs::read(&path).ok().as_deref() != Some(source.text().as_bytes()) {
        fs::create_dir_all(path.parent().unwrap_or(&cache))?;
        write_atomically(&path, |out| Ok(out.write_all(source.text().as_bytes())?))
            .map_err(|error| io::Error::other(error.to_string()))?;
    }
    Ok(path)
}
