//! The lock under which a file is read, changed and replaced.
//!
//! Where locks are advisory it is on the file itself, so that a killed process leaves nothing
//! behind, and each save locks the new file before it gets the name. On Windows and SMB a lock keeps
//! out every other handle, readers too, and an open file may not be renamed over. There, and while
//! the file does not exist, the lock is on a stand-in beside it.

use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};

use super::format::{self, Replacement};
use super::storage::Table;
use super::volume;
use crate::{Error, Result};

/// Keeps other processes and threads from changing a file, until it is dropped. It is the lock that
/// the `tamis` command takes. Readers need none, and never wait.
///
/// ```
/// use tamis::{FileLock, Filter, KeyType, Options, Scalable, prelude::*};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("seen.tamis");
/// let mut lock = FileLock::acquire(&path)?;
/// let mut seen: Filter = match lock.file_exists() {
///     true => lock.load()?,
///     false => Scalable::with_capacity(1000, &Options::new(KeyType::Text))?.into(),
/// };
/// seen.insert("ant")?;
/// lock.save(&seen)?;
/// # Ok::<(), tamis::Error>(())
/// ```
///
/// Every error is an [`Error::File`].
#[derive(Debug)]
pub struct FileLock {
    /// As it was given, for messages.
    path: PathBuf,
    /// Where it leads, whatever the working directory becomes.
    target: PathBuf,
    hold: Hold,
}

#[derive(Debug)]
enum Hold {
    Itself(Locked),
    Beside(StandIn),
}

#[derive(Clone, Copy)]
enum IfHeld {
    Wait,
    /// Fail with [`ErrorKind::WouldBlock`].
    GiveUp,
}

impl FileLock {
    /// Waits until nobody else holds the lock of `path`, which need not exist yet. It fails if the
    /// file [could not be replaced](crate::check_replaceable), or if its file system has no locks.
    ///
    /// A thread that already holds this lock waits for ever.
    pub fn acquire(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::take(path, IfHeld::Wait).map_err(|error| Error::from(error).in_file(path))
    }

    /// Like [`acquire`](Self::acquire), but gives `None` if somebody else holds the lock.
    pub fn try_acquire(path: impl AsRef<Path>) -> Result<Option<Self>> {
        let path = path.as_ref();
        match Self::take(path, IfHeld::GiveUp) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(None),
            taken => taken.map(Some).map_err(|error| Error::from(error).in_file(path)),
        }
    }

    /// The path that the lock was asked for.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether there is a file to [`load`](Self::load).
    pub fn file_exists(&self) -> bool {
        // A file that cannot be looked at must not pass for none, and be replaced.
        self.target.try_exists().unwrap_or(true)
    }

    /// Like [`write_atomically`](crate::write_atomically). The lock is still held afterwards.
    pub fn write(&mut self, write: impl FnOnce(&mut File) -> io::Result<()>) -> Result<()> {
        self.replace(write).map_err(|error| Error::from(error).in_file(&self.path))
    }

    /// The bytes of the filter's file.
    pub(crate) fn read<'a>(&self) -> Result<Table<'a>> {
        match &self.hold {
            Hold::Itself(locked) => format::read_or_map_file(&locked.file),
            // A map would keep the file open.
            Hold::Beside(_) => format::read_file(File::open(&self.target)?),
        }
    }

    fn take(path: &Path, if_held: IfHeld) -> io::Result<Self> {
        if fs::metadata(path).is_ok_and(|file| !file.is_file()) {
            return Err(io::Error::new(ErrorKind::InvalidInput, "it is not a regular file"));
        }
        let target = std::path::absolute(format::follow_links(path)?)?;
        volume::refuse_mount_point(&target)?;
        let hold = match lock_itself(&target, if_held)? {
            Some(locked) => Hold::Itself(locked),
            None => {
                let stand_in = StandIn::lock(&target, if_held)?;
                // Whoever held the stand-in may have made the file.
                lock_itself(&target, if_held)?.map_or(Hold::Beside(stand_in), Hold::Itself)
            }
        };
        Ok(Self { path: path.to_owned(), target, hold })
    }

    fn replace(&mut self, write: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
        let (file, replacement) = Replacement::write(&self.target, write)?;
        if matches!(&self.hold, Hold::Beside(stand_in) if stand_in.is_permanent) {
            drop(file);
            replacement.rename()?;
        } else {
            let new = Locked::new(file, IfHeld::Wait)?;
            replacement.rename()?;
            self.hold = Hold::Itself(new);
        }
        format::sync_folder_of(&self.target)
    }
}

/// `None` if there is no such file, or if a lock on it would be in the way.
fn lock_itself(target: &Path, if_held: IfHeld) -> io::Result<Option<Locked>> {
    if volume::has_windows_rules(target) {
        return Ok(None);
    }
    match Locked::at(target, false, if_held) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error),
        Ok(mut locked) => Ok((!locked.keeps_readers_out(target)).then_some(locked)),
    }
}

/// The file `.NAME.lock`, locked in the place of `NAME`.
#[derive(Debug)]
struct StandIn {
    path: PathBuf,
    /// By Windows' rules, a file that is deleted while others wait for it cannot be made again.
    is_permanent: bool,
    _locked: Locked,
}

impl StandIn {
    fn lock(target: &Path, if_held: IfHeld) -> io::Result<Self> {
        let path = target.with_file_name(stand_in_name(target));
        let mut locked = Locked::at(&path, true, if_held)?;
        // A reader must have a byte to be kept from.
        if locked.file.metadata()?.len() == 0 {
            let _ = locked.file.set_len(1);
        }
        let is_permanent = volume::has_windows_rules(target) || locked.keeps_readers_out(&path);
        Ok(Self { path, is_permanent, _locked: locked })
    }
}

impl Drop for StandIn {
    fn drop(&mut self) {
        if !self.is_permanent {
            // Still locked, so whoever waits for it will see that it is gone.
            let _ = fs::remove_file(&self.path);
        }
    }
}

fn stand_in_name(target: &Path) -> OsString {
    const LONGEST_NAME: usize = 255;
    let name = target.file_name().unwrap_or_default();
    let mut stand_in = OsString::from(".");
    if name.len() + "..lock".len() <= LONGEST_NAME {
        stand_in.push(name);
    } else {
        stand_in.push(format!("{:016x}", xxhash_rust::xxh3::xxh3_64(name.as_encoded_bytes())));
    }
    stand_in.push(".lock");
    stand_in
}

/// An open file with an exclusive lock.
#[derive(Debug)]
struct Locked {
    file: File,
    /// Stays open, since closing any handle of a file ends a lock of the `fcntl` sort.
    reader: Option<File>,
}

impl Locked {
    fn new(file: File, if_held: IfHeld) -> io::Result<Self> {
        loop {
            let locked = match if_held {
                IfHeld::Wait => file.lock().map_err(TryLockError::Error),
                IfHeld::GiveUp => file.try_lock(),
            };
            match locked.map_err(io::Error::from) {
                Ok(()) => return Ok(Self { file, reader: None }),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => {
                    return Err(io::Error::new(error.kind(), format!("cannot lock it: {error}")));
                }
            }
        }
    }

    /// Locks the file that has this name once the lock is granted.
    fn at(path: &Path, create: bool, if_held: IfHeld) -> io::Result<Self> {
        loop {
            // NFS locks only a handle that can write. Elsewhere a read-only file can be locked.
            let locked = match File::options().read(true).write(true).create(create).open(path) {
                Ok(file) => Self::new(file, if_held)?,
                Err(refusal) => match File::open(path).and_then(|file| Self::new(file, if_held)) {
                    Err(error) if error.kind() != ErrorKind::WouldBlock => return Err(refusal),
                    locked => locked?,
                },
            };
            // Whoever held the lock may have replaced or deleted the file.
            if locked.has_name(path)? {
                return Ok(locked);
            }
        }
    }

    #[cfg(unix)]
    fn has_name(&self, path: &Path) -> io::Result<bool> {
        use std::os::unix::fs::MetadataExt;
        let identity = |file: fs::Metadata| (file.dev(), file.ino());
        let gone = [ErrorKind::NotFound, ErrorKind::StaleNetworkFileHandle];
        match self.file.metadata().and_then(|ours| Ok((ours, fs::metadata(path)?))) {
            Ok((ours, named)) => Ok(identity(ours) == identity(named)),
            Err(error) if gone.contains(&error.kind()) => Ok(false),
            Err(error) => Err(error),
        }
    }

    /// Only a permanent stand-in is locked here.
    #[cfg(not(unix))]
    fn has_name(&self, _path: &Path) -> io::Result<bool> {
        Ok(true)
    }

    /// Whether the lock is mandatory, on a file system that is not known for it.
    fn keeps_readers_out(&mut self, path: &Path) -> bool {
        let read = File::open(path).and_then(|file| self.reader.insert(file).read(&mut [0]));
        read.is_err_and(|error| error.kind() == ErrorKind::PermissionDenied)
    }
}

impl Drop for Locked {
    fn drop(&mut self) {
        // Closing is not enough while a map or a forked process shares the handle.
        let _ = self.file.unlock();
    }
}
