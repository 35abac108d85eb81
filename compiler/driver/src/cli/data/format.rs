//! Telling array files apart by their names.

use std::path::Path;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Npy,
    Npz,
    Table { separator: char },
}

impl Format {
    pub const EXTENSIONS: &str = ".npy, .npz, .csv or .tsv";

    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "npy" => Some(Self::Npy),
            "npz" => Some(Self::Npz),
            "csv" => Some(Self::Table { separator: ',' }),
            "tsv" | "txt" => Some(Self::Table { separator: '\t' }),
            _ => None,
        }
    }
}
