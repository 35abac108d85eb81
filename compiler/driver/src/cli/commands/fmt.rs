//! `risec fmt`.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use risec_editor::{Language, format};
use risec_runtime::files::write_atomically;

use crate::cli::options::is_strategy_file;
use crate::cli::{Failure, say};
use crate::{Error, Source};

#[derive(clap::Args)]
pub struct Fmt {
    /// RISE and .elv files, and folders to search for .rise and .elv files
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,

    /// Change nothing: name the files that are not formatted, and fail if there is one
    #[arg(long)]
    check: bool,

    /// Print the formatted text instead of writing it back
    #[arg(long, conflicts_with = "check")]
    stdout: bool,
}

impl Fmt {
    pub fn run(self) -> Result<(), Failure> {
        let mut files = Vec::new();
        for path in &self.paths {
            if path.is_dir() {
                search(path, &mut files)
                    .map_err(|error| Error::new(format!("cannot search {}: {error}", path.display())))?;
            } else {
                files.push(path.clone());
            }
        }
        let mut outcome = Ok(());
        for path in files {
            match self.format_file(&path) {
                Err(Failure::Fault(error)) => {
                    say(error);
                    outcome = Err(Failure::Reported);
                }
                other => other?,
            }
        }
        outcome
    }

    fn format_file(&self, path: &Path) -> Result<(), Failure> {
        let source = Source::read(path)?;
        let language = if is_strategy_file(path) { Language::Elevate } else { Language::Rise };
        let (old, new) = (source.text(), format(&source.0, language).map_err(|fault| source.error(fault))?);
        // A pipe cannot be read twice.
        let saved = path.is_file().then(|| fs::read(path).ok()).flatten();
        let bytes = saved_alike(&saved.unwrap_or_default(), old, &new);
        if self.stdout {
            return Ok(io::stdout().write_all(&bytes)?);
        }
        if new == old {
            return Ok(());
        }
        if self.check {
            let lines = old.split_inclusive('\n').zip(new.split_inclusive('\n'));
            let line = 1 + lines.take_while(|(old, new)| old == new).count();
            return Err(Error::new(format!("{}:{line} is not formatted", source.name())).into());
        }
        let written = write_atomically(path, |out| Ok(out.write_all(&bytes)?));
        Ok(written.map_err(|error| Error::new(format!("cannot write {}: {error}", source.name())))?)
    }
}

/// Passes over hidden entries and links, which could lead out of the folder or round in a circle.
fn search(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    let mut entries = fs::read_dir(folder)?.collect::<io::Result<Vec<_>>>()?;
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        let (path, kind) = (entry.path(), entry.file_type()?);
        let is_program = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("rise"));
        if kind.is_dir() {
            search(&path, files)?;
        } else if kind.is_file() && (is_program || is_strategy_file(&path)) {
            files.push(path);
        }
    }
    Ok(())
}

/// `new` with the encoding, byte-order mark and line ends that turn `old` into `saved`, if any do.
fn saved_alike(saved: &[u8], old: &str, new: &str) -> Vec<u8> {
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| text.into(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().map(|latin| latin as u8).collect(),
    ];
    let habits = [("", "\n"), ("", "\r\n"), ("\u{feff}", "\n"), ("\u{feff}", "\r\n")];
    let mut styles = encodings.iter().flat_map(|encode| {
        habits.map(|(mark, line_end)| {
            move |text: &str| encode(&(mark.to_owned() + &text.replace('\n', line_end)))
        })
    });
    // Latin-1 gives back the bytes of any code page that is not Unicode.
    let [utf8, .., latin] = encodings;
    let plain = if str::from_utf8(saved).is_ok() || saved.contains(&0) { utf8 } else { latin };
    styles.find(|save| save(old) == saved).map_or_else(|| plain(new), |save| save(new))
}
