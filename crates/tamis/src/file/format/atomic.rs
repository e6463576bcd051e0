//! Replaces a file so that no reader and no crash sees a part of the new one.

use std::fs::{self, File};
use std::io::ErrorKind::{InvalidInput, PermissionDenied, ResourceBusy, Unsupported};
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{io, thread};

use tempfile::TempPath;

use crate::Result;
use crate::file::volume;

/// Puts what `write` writes at `path`, as [`Stored::save`](crate::Stored::save) does: the new file
/// is synced and then renamed, and keeps the symbolic links to the old one, and its mode if the
/// file system allows.
///
/// After an error or a crash, `path` holds the old file or the whole new one.
pub fn write_atomically(
    path: impl AsRef<Path>,
    write: impl FnOnce(&mut File) -> io::Result<()>,
) -> Result<()> {
    let path = path.as_ref();
    replace(path, write).map_err(|error| crate::Error::from(error).in_file(path))
}

/// Fails if [`write_atomically`] would, after all the work, because `path` is a file that is mounted
/// by itself.
pub fn check_replaceable(path: impl AsRef<Path>) -> Result<()> {
    let path = path.as_ref();
    if !path.is_file() {
        return Ok(());
    }
    volume::refuse_mount_point(path).map_err(|error| crate::Error::from(error).in_file(path))
}

fn replace(path: &Path, write: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    if fs::metadata(path).is_ok_and(|old| !old.is_file()) {
        // A rename would put a plain file in the place of a device or a pipe.
        return write(&mut File::options().write(true).open(path)?);
    }
    let target = follow_links(path)?;
    volume::refuse_mount_point(&target)?;
    let (file, replacement) = Replacement::write(&target, write)?;
    drop(file);
    replacement.rename()?;
    sync_folder_of(&target)
}

/// A whole new file under a temporary name, which is deleted unless it is renamed.
pub(crate) struct Replacement<'a> {
    temporary: TempPath,
    target: &'a Path,
}

impl<'a> Replacement<'a> {
    /// Also returns the new file's handle, which can read and write.
    pub fn write(
        target: &'a Path,
        write: impl FnOnce(&mut File) -> io::Result<()>,
    ) -> io::Result<(File, Self)> {
        let fill = |file: &mut File| {
            if let Ok(old) = fs::metadata(target) {
                copy_access(&old, file);
            }
            write(file)?;
            file.sync_all()
        };
        let (folder, mut names) = (volume::folder_of(target), tempfile::Builder::new());
        names.prefix(".tamis-").suffix(".tmp");
        let (file, temporary) = match unnamed::create(folder) {
            Some(mut file) => {
                fill(&mut file)?;
                let name = names.make_in(folder, |name| unnamed::link(&file, name))?;
                (file, name.into_temp_path())
            }
            None => {
                // Created like any other file, since a temporary file's mode would keep others out.
                let mut named = names.make_in(folder, |name| File::create_new(name))?;
                fill(named.as_file_mut())?;
                named.into_parts()
            }
        };
        Ok((file, Self { temporary, target }))
    }

    /// Windows and SMB may refuse while a reader or a virus scanner has either file open, so this
    /// keeps trying for two seconds.
    pub fn rename(mut self) -> io::Result<()> {
        let mut pauses = (0..11).map(|attempt| Duration::from_millis(1 << attempt));
        // Unlike `TempPath::persist`, this replaces an open file where Windows is able to.
        while let Err(error) = fs::rename(&self.temporary, self.target) {
            match pauses.next().filter(|_| may_be_open(&error)) {
                Some(pause) => thread::sleep(pause),
                None if error.kind() == ResourceBusy && !volume::has_windows_rules(self.target) => {
                    return Err(volume::mount_point_error());
                }
                None => return Err(error),
            }
        }
        self.temporary.disable_cleanup(true);
        Ok(())
    }
}

fn may_be_open(error: &io::Error) -> bool {
    const ERROR_SHARING_VIOLATION: i32 = 32;
    matches!(error.kind(), PermissionDenied | ResourceBusy)
        || cfg!(windows) && error.raw_os_error() == Some(ERROR_SHARING_VIOLATION)
}

/// Makes a rename durable, where a folder can be opened and synced at all.
pub(crate) fn sync_folder_of(file: &Path) -> io::Result<()> {
    match File::open(volume::folder_of(file)).map_or(Ok(()), |folder| folder.sync_all()) {
        Err(error) if matches!(error.kind(), InvalidInput | Unsupported) => Ok(()),
        synced => synced,
    }
}

/// As far as it can be: FAT, some shares and mounted buckets have no modes or owners to set.
fn copy_access(old: &fs::Metadata, new: &File) {
    let _ = new.set_permissions(old.permissions());
    // Only root may give a file away, and anyone may keep a group that they are in.
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let keep = |owner| fchown(new, owner, Some(old.gid()));
        let _ = keep(Some(old.uid())).or_else(|_| keep(None));
    }
}

/// The file that `path` leads to, which need not exist: replacing it keeps the links to it.
pub(crate) fn follow_links(path: &Path) -> io::Result<PathBuf> {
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
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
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
