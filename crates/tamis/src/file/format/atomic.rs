//! Replaces a file so that no reader and no crash sees a part of the new one.

use std::fs::{self, File};
use std::io;
use std::io::ErrorKind::{InvalidInput, Unsupported};
use std::path::{Path, PathBuf};

use crate::Result;

/// Puts what `write` writes at `path`, as [`Stored::save`](crate::Stored::save) does: the new file
/// is synced and then renamed, and keeps the old one's mode and the symbolic links to it.
///
/// After an error or a crash, `path` holds the old file or the whole new one.
pub fn write_atomically(
    path: impl AsRef<Path>,
    write: impl FnOnce(&mut File) -> io::Result<()>,
) -> Result<()> {
    let path = path.as_ref();
    replace(path, write).map_err(|error| crate::Error::from(error).in_file(path))
}

fn replace(path: &Path, write: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A rename would put a plain file in the place of a device or a pipe.
        return write(&mut File::options().write(true).open(path)?);
    }
    let target = follow_links(path)?;
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty());
    let folder = folder.unwrap_or(Path::new("."));

    let fill = |file: &mut File| {
        if let Some(old) = &old {
            copy_access(old, file)?;
        }
        write(file)?;
        file.sync_all()
    };
    let mut names = tempfile::Builder::new();
    names.prefix(".tamis-").suffix(".tmp");
    let temporary = match unnamed::create(folder) {
        Some(mut file) => {
            fill(&mut file)?;
            names.make_in(folder, |name| unnamed::link(&file, name))?.into_temp_path()
        }
        None => {
            // Created like any other file, since a temporary file's mode would keep others out.
            let mut named = names.make_in(folder, |name| File::create_new(name))?;
            fill(named.as_file_mut())?;
            named.into_temp_path()
        }
    };
    temporary.persist(&target).map_err(|failure| failure.error)?;

    // Makes the rename durable, where a folder can be opened and synced at all.
    match File::open(folder).map_or(Ok(()), |folder| folder.sync_all()) {
        Err(error) if matches!(error.kind(), InvalidInput | Unsupported) => Ok(()),
        synced => synced,
    }
}

fn copy_access(old: &fs::Metadata, new: &File) -> io::Result<()> {
    // Only root may give a file away, and anyone may keep a group that they are in.
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let keep = |owner| fchown(new, owner, Some(old.gid()));
        let _ = keep(Some(old.uid())).or_else(|_| keep(None));
    }
    new.set_permissions(old.permissions())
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

/// A file that gets its name only when it is whole, so that a killed process leaves nothing behind.
#[cfg(target_os = "linux")]
mod unnamed {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::{File, Path, io};

    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(folder, flags, Mode::from(0o666)).ok()?);
        Path::new(&handle(&file)).exists().then_some(file)
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, handle(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn handle(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use super::{File, Path, io};

    pub fn create(_folder: &Path) -> Option<File> {
        None
    }

    pub fn link(_file: &File, _name: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
