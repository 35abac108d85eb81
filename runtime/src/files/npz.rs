//! NumPy's `.npz` format: a ZIP archive of `.npy` members.

use std::fs::File;
use std::io::{self, BufReader, Seek, SeekFrom, Write};
use std::path::Path;

use zip::result::ZipError;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::{excerpt, npy};
use crate::{Array, Error};

/// The bytes that a `.npz` file starts with.
pub const MAGIC: &[u8] = b"PK";
/// The most that deflate can expand its input, which bounds what a member may claim to hold.
const MAX_EXPANSION: u64 = 1032;

/// An open archive, stored or deflated.
#[derive(Debug)]
pub struct Archive {
    zip: ZipArchive<BufReader<File>>,
    bytes: u64,
}

impl Archive {
    /// Reads the archive's directory.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let file = File::open(path)?;
        let bytes = file.metadata()?.len();
        Ok(Self { zip: ZipArchive::new(BufReader::new(file))?, bytes })
    }

    /// The names of the arrays, without `.npy`.
    pub fn names(&self) -> Vec<String> {
        let names = self.zip.file_names().flatten();
        names.filter_map(|name| Some(name.strip_suffix(".npy")?.to_owned())).collect()
    }

    /// The array called `name`.
    pub fn read(&mut self, name: &str) -> Result<Array, Error> {
        let name = name.strip_suffix(".npy").unwrap_or(name);
        let Some(index) = self.zip.index_for_name(&format!("{name}.npy")) else {
            let names = self.names();
            let present = if names.is_empty() { "none".into() } else { excerpt(&names.join(", ")) };
            return Err(Error::new(format!("there is no member `{name}`; the archive has {present}")));
        };
        let member = self.zip.by_index(index)?;
        let available = member.size().min(self.bytes.saturating_mul(MAX_EXPANSION));
        npy::read_from(member, available).map_err(|error| Error::new(format!("member `{name}`: {error}")))
    }
}

/// Writes named arrays uncompressed, as `numpy.savez` does.
pub fn write<'a>(
    out: &mut (impl Write + Seek),
    members: impl IntoIterator<Item = (String, &'a Array)>,
) -> Result<(), Error> {
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    write_with(out, members, options.large_file(true))
}

fn write_with<'a>(
    out: &mut (impl Write + Seek),
    members: impl IntoIterator<Item = (String, &'a Array)>,
    options: SimpleFileOptions,
) -> Result<(), Error> {
    let mut out = DeferredFailure { out, position: 0, end: 0, failure: None };
    let mut zip = ZipWriter::new(&mut out);
    for (name, array) in members {
        zip.start_file(format!("{name}.npy"), options)?;
        npy::write(&mut zip, array)?;
    }
    zip.finish()?;
    out.failure.map_or(Ok(()), |failure| Err(failure.into()))
}

/// A fresh stream that keeps its first failure to itself, and discards what follows. A `ZipWriter`
/// that sees a failure tries again when it is dropped, and prints to standard error.
struct DeferredFailure<W> {
    out: W,
    position: u64,
    end: u64,
    failure: Option<io::Error>,
}

impl<W> DeferredFailure<W> {
    fn attempt(&mut self, action: impl FnOnce(&mut W) -> io::Result<()>) {
        if self.failure.is_none() {
            self.failure = action(&mut self.out).err();
        }
    }
}

impl<W: Write> Write for DeferredFailure<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|out| out.write_all(bytes));
        self.position += bytes.len() as u64;
        self.end = self.end.max(self.position);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(W::flush);
        Ok(())
    }
}

impl<W: Seek> Seek for DeferredFailure<W> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.attempt(|out| out.seek(to).map(drop));
        self.position = match to {
            SeekFrom::Start(position) => position,
            SeekFrom::Current(offset) => self.position.saturating_add_signed(offset),
            SeekFrom::End(offset) => self.end.saturating_add_signed(offset),
        };
        Ok(self.position)
    }
}

impl From<ZipError> for Error {
    fn from(error: ZipError) -> Self {
        match error {
            ZipError::Io(error) if error.raw_os_error().is_some() => error.into(),
            ZipError::Io(_) | ZipError::InvalidArchive(_) => {
                Self::new("this is not a .npz file, or it is damaged or cut short")
            }
            other => Self::new(other.to_string()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Element, Number};

    fn archive(method: CompressionMethod, change: impl Fn(&mut Vec<u8>)) -> Result<Archive, Error> {
        let array = Array::from_fn(Element::I32, vec![20, 30], |index| Number::Integer(index as i128))?;
        let mut bytes = std::io::Cursor::new(Vec::new());
        let options = SimpleFileOptions::default().compression_method(method).large_file(true);
        write_with(&mut bytes, [("a".into(), &array), ("b".into(), &array)], options)?;
        change(bytes.get_mut());
        let file = tempfile::NamedTempFile::new()?;
        std::fs::write(&file, bytes.get_ref())?;
        Archive::open(file.path())
    }

    #[test]
    fn members_read_back_stored_or_deflated() {
        for method in [CompressionMethod::Stored, CompressionMethod::Deflated] {
            let mut archive = archive(method, |_| ()).unwrap();
            let array = archive.read("b").unwrap();
            assert_eq!((array.shape(), array.get(599)), (&[20, 30][..], Number::Integer(599)));
            let missing = archive.read("c").unwrap_err();
            assert_eq!(missing.to_string(), "there is no member `c`; the archive has a, b");
        }
    }

    #[test]
    fn damage_is_noticed() {
        assert!(archive(CompressionMethod::Stored, |bytes| bytes.truncate(3000)).is_err());
        let mut flipped = archive(CompressionMethod::Stored, |bytes| bytes[1000] ^= 1).unwrap();
        assert!(flipped.read("a").unwrap_err().to_string().contains("checksum"));
    }
}
