//! Replacing a file all at once, or not at all.

use std::fs::{self, File, Permissions};
use std::io::{BufWriter, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use tempfile::Builder;

use crate::Error;

/// Gives `path` the contents that `write` produces. If anything fails, an existing file stays whole.
/// A link is followed, permissions are kept, and a device or pipe is written directly.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<&File>) -> Result<(), Error>,
) -> Result<(), Error> {
    let existing = fs::metadata(path).ok();
    let fill = |file: &File| {
        let mut writer = BufWriter::new(file);
        write(&mut writer)?;
        Ok::<_, Error>(writer.flush()?)
    };
    if let Some(existing) = &existing {
        // Renaming would also replace a file that the user may not write.
        let file = File::options().write(true).open(path)?;
        if !existing.is_file() {
            return fill(&file);
        }
    }
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = path.parent().unwrap_or(&path);
    fs::metadata(folder)?;
    let complete = |file: &File| {
        fill(file)?;
        if let Some(existing) = &existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok::<_, Error>(file.sync_all()?)
    };
    let mut builder = Builder::new();
    builder.prefix(".risec-").permissions(Permissions::from_mode(0o666));

    #[cfg(target_os = "linux")]
    if let Some((file, link)) = unnamed_file(folder) {
        use rustix::fs::{AtFlags, CWD, linkat};
        complete(&file)?;
        let named =
            builder.make_in(folder, |name| Ok(linkat(CWD, &link, CWD, name, AtFlags::SYMLINK_FOLLOW)?))?;
        return Ok(named.persist(&path).map_err(|failure| failure.error)?);
    }
    let named = builder.tempfile_in(folder).map_err(|error| std::io::Error::from(error.kind()))?;
    complete(named.as_file())?;
    named.persist(&path).map_err(|failure| failure.error)?;
    Ok(())
}

/// A file that vanishes if the process is killed, and the path through which to give it a name.
#[cfg(target_os = "linux")]
fn unnamed_file(folder: &Path) -> Option<(File, String)> {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::OpenOptionsExt;

    let file = File::options().write(true).custom_flags(libc::O_TMPFILE).open(folder).ok()?;
    let link = format!("/proc/self/fd/{}", file.as_raw_fd());
    Path::new(&link).exists().then_some((file, link))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        write_atomically(&path, |out| Ok(out.write_all(b"old")?)).unwrap();
        let failure = write_atomically(&path, |out| {
            out.write_all(&[0; 100_000])?;
            Err(Error::new("full"))
        });
        assert_eq!(failure, Err(Error::new("full")));
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn links_and_permissions_survive() {
        let folder = tempfile::tempdir().unwrap();
        let (path, link) = (folder.path().join("out"), folder.path().join("link"));
        fs::write(&path, "old").unwrap();
        fs::set_permissions(&path, Permissions::from_mode(0o640)).unwrap();
        std::os::unix::fs::symlink(&path, &link).unwrap();
        write_atomically(&link, |out| Ok(out.write_all(b"new")?)).unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"new");
        assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o777, 0o640);
    }
}
