//! Filter files on disk.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::header::{HEADER_LEN, Header};
use super::{Checksum, Codec, decode};
use crate::Result;
use crate::storage::{Buffer, Table};

pub(crate) fn decode_file<'a, F: Codec<'a>>(
    path: &Path,
    bytes_of: fn(File) -> Result<Table<'a>>,
    checksum: Checksum,
) -> Result<F> {
    let open = || -> Result<F> { Ok(decode(bytes_of(File::open(path)?)?, checksum)?) };
    open().map_err(|error| error.in_file(path))
}

/// Maps the file, or reads it if it is a pipe or on a file system without maps.
pub(crate) fn map_file<'a>(file: File) -> Result<Table<'a>> {
    let mapped = file.metadata()?.is_file().then(|| Table::map(&file).ok()).flatten();
    mapped.map_or_else(|| read_file(file), Ok)
}

/// Memory grows with the bytes that arrive, never with what a header claims.
pub(crate) fn read_file<'a>(file: File) -> Result<Table<'a>> {
    let mut piece = Vec::new();
    (&file).take(HEADER_LEN as u64).read_to_end(&mut piece)?;
    let claimed = Header::parse(&piece)?.file_len;
    let mut bytes = Buffer::with_capacity(file.metadata()?.len().min(claimed))?;
    // One byte more than the header claims shows a file that is too long.
    let mut rest = file.take(claimed - HEADER_LEN as u64 + 1);
    while !piece.is_empty() {
        bytes.extend(&piece)?;
        piece.clear();
        (&mut rest).take(1 << 18).read_to_end(&mut piece)?;
    }
    Ok(Table::shared(bytes))
}

/// Puts what `write` writes at `path`, so that no reader and no crash sees a part of it.
pub(crate) fn replace_file(
    path: &Path,
    write: impl FnOnce(&mut File) -> io::Result<()>,
) -> Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A rename would put a plain file in the place of a device or a pipe.
        return Ok(write(&mut File::options().write(true).open(path)?)?);
    }
    let target = follow_links(path)?;
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty());
    let folder = folder.unwrap_or(Path::new("."));

    // Created like any other file, since a temporary file's own mode would keep other users out.
    let mut temporary = tempfile::Builder::new()
        .prefix(".tamis-")
        .suffix(".tmp")
        .make_in(folder, |path| File::create_new(path))?;
    if let Some(old) = old {
        // Only root may give a file away, and anyone may keep a group that they are in.
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            let keep = |owner| fchown(temporary.as_file(), owner, Some(old.gid()));
            let _ = keep(Some(old.uid())).or_else(|_| keep(None));
        }
        temporary.as_file().set_permissions(old.permissions())?;
    }
    write(temporary.as_file_mut())?;
    temporary.as_file().sync_all()?;
    temporary.persist(&target).map_err(|failure| failure.error)?;

    // Makes the rename durable. The new file is already in place, and not every system can sync
    // a folder, so a failure here is not the caller's.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

/// The file that `path` leads to, which need not exist: replacing it keeps the links to it.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    const MAX_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        match fs::read_link(&path) {
            Ok(target) => path = path.parent().unwrap_or(Path::new("")).join(target),
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}
