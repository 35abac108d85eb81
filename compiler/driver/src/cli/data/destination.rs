//! Saving results.

use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use risec_runtime::files::{csv, npy, npz, write_atomically};

use super::format::Format;
use crate::{Array, Error, Program, Slot};

/// The file that `-o` names.
#[derive(Clone)]
pub struct Destination {
    path: PathBuf,
    format: Format,
}

impl Destination {
    pub fn parse(text: &str) -> Result<Self, String> {
        let format =
            Format::of(Path::new(text)).ok_or(format!("the name must end in {}", Format::EXTENSIONS))?;
        Ok(Self { path: text.into(), format })
    }

    /// Refuses a result that this format cannot hold, before the work of computing it.
    pub fn check_holds(&self, closed: &Program) -> Result<(), Error> {
        let slots = Slot::results(closed)?;
        match self.format {
            Format::Npy if slots.len() != 1 => {
                let (ty, count) = (closed.typed.body.ty(), slots.len());
                Err(cannot_write(&self.path, format!("a result of type {ty} is {count} arrays; use .npz")))
            }
            Format::Table { .. } => csv::row_count(&slots.iter().map(Slot::shape).collect::<Vec<_>>())
                .map(drop)
                .map_err(|error| cannot_write(&self.path, error)),
            Format::Npy | Format::Npz => Ok(()),
        }
    }

    pub fn write(&self, slots: &[Slot], results: &[Array]) -> Result<(), Error> {
        write_file(&self.path, |out| match self.format {
            Format::Npy => npy::write(out, &results[0]),
            Format::Npz => npz::write(out, slots.iter().map(|slot| slot.name().to_owned()).zip(results)),
            Format::Table { separator } => csv::write(out, results, separator),
        })
    }
}

/// Replaces a file all at once, or leaves it as it was.
pub fn write_file(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<&File>) -> Result<(), risec_runtime::Error>,
) -> Result<(), Error> {
    write_atomically(path, write).map_err(|error| cannot_write(path, error))
}

fn cannot_write(path: &Path, reason: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot write {}: {reason}", path.display()))
}
