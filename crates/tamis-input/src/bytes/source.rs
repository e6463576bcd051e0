//! Where keys come from, and the checks that can be made before any is read.

use std::fmt;
use std::fs::{self, File};
use std::io::{self, Cursor, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use anyhow::{Context, Result, bail};
use same_file::Handle;

use super::Bytes;
use super::stream::{Stream, Waker};
use crate::show::show_path;

const STDIN_NAMES: [&str; 3] = ["-", "/dev/stdin", "/dev/fd/0"];

/// A list or a table to read.
pub enum Source {
    /// Standard input.
    Stdin,
    /// A file or a named pipe.
    Path(PathBuf),
    /// Keys given one by one, under a name for messages. Each is a line, even if it is empty, and
    /// nothing is guessed about them.
    Keys(&'static str, Vec<u8>),
    /// A list that can be read only once, and the copy that its first reading makes. See
    /// [`Source::rereadable`].
    Kept(Box<Source>, OnceLock<File>),
    /// The content of a file.
    Memory(Vec<u8>),
}

pub struct Opened {
    pub bytes: Bytes,
    /// Present when a read may wait for ever.
    pub waker: Option<Waker>,
}

impl Source {
    /// One source per path, where `-` is standard input.
    pub fn named(paths: &[PathBuf]) -> Vec<Source> {
        let source = |path: &PathBuf| match path.to_str() {
            Some(name) if STDIN_NAMES.contains(&name) => Source::Stdin,
            _ => Source::Path(path.clone()),
        };
        paths.iter().map(source).collect()
    }

    /// As [`Source::named`], or standard input if there is no path.
    pub fn named_or_stdin(paths: &[PathBuf]) -> Vec<Source> {
        if paths.is_empty() { vec![Source::Stdin] } else { Source::named(paths) }
    }

    /// Fails now for what would otherwise fail after long work, or be read as an empty list.
    pub fn check_all<'a>(sources: impl IntoIterator<Item = &'a Source>) -> Result<()> {
        let mut stdin_taken = false;
        for source in sources {
            match source {
                Source::Stdin if stdin_taken => bail!(
                    "standard input is used for two lists but can be read only once; \
                     give one of them as a file"
                ),
                Source::Stdin => stdin_taken = true,
                Source::Path(path) => {
                    check_readable(path).with_context(|| format!("cannot read {source}"))?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The size in bytes, which a pipe or a terminal does not have.
    pub fn size(&self) -> Option<u64> {
        let metadata = match self {
            Source::Stdin => Handle::stdin().ok()?.as_file().metadata(),
            Source::Path(path) => fs::metadata(path),
            Source::Keys(_, bytes) | Source::Memory(bytes) => return Some(bytes.len() as u64),
            Source::Kept(_, copy) => copy.get()?.metadata(),
        };
        metadata.ok().filter(|m| m.is_file()).map(|m| m.len())
    }

    /// Lets the lists be read again, once they have been read to their ends.
    pub fn rereadable(sources: Vec<Source>) -> Vec<Source> {
        let keep = |source: Source| match source {
            Source::Path(_) if source.size().is_some() => source,
            Source::Stdin | Source::Path(_) => Source::Kept(Box::new(source), OnceLock::new()),
            _ => source,
        };
        sources.into_iter().map(keep).collect()
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        match self {
            Source::Path(path) => Some(path),
            Source::Kept(source, _) => source.path(),
            _ => None,
        }
    }

    /// Whether this is the regular file `other`, under any name.
    pub fn is_file(&self, other: &Handle) -> bool {
        let handle = match self {
            // Opening a named pipe just to look at it would disturb its writer.
            _ if self.size().is_none() => return false,
            Source::Stdin => Handle::stdin(),
            Source::Path(path) => Handle::from_path(path),
            _ => return false,
        };
        handle.is_ok_and(|handle| handle == *other)
    }

    pub(crate) fn open(&self) -> io::Result<Opened> {
        let bytes: Bytes = match self {
            Source::Stdin => Box::new(io::stdin()),
            Source::Path(path) => Box::new(File::open(path)?),
            Source::Keys(_, bytes) | Source::Memory(bytes) => Box::new(Cursor::new(bytes.clone())),
            Source::Kept(source, copy) => match copy.get() {
                Some(copy) => {
                    let mut copy = copy.try_clone()?;
                    copy.rewind()?;
                    Box::new(copy)
                }
                None => {
                    let file = tempfile::tempfile().map_err(cannot_copy)?;
                    let copy = copy.get_or_init(|| file).try_clone()?;
                    let Opened { bytes, waker } = source.open()?;
                    return Ok(Opened { bytes: Box::new(Copying(bytes, copy)), waker });
                }
            },
        };
        if self.size().is_some() {
            return Ok(Opened { bytes, waker: None });
        }
        let (stream, waker) = Stream::spawn(bytes)?;
        Ok(Opened { bytes: Box::new(stream), waker: Some(waker) })
    }
}

struct Copying(Bytes, File);

impl Read for Copying {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1.write_all(&buffer[..count]).map_err(cannot_copy)?;
        Ok(count)
    }
}

pub fn cannot_copy(error: io::Error) -> io::Error {
    io::Error::other(format!("cannot keep a temporary copy of it: {error}"))
}

fn check_readable(path: &Path) -> Result<()> {
    let metadata = fs::metadata(path)?;
    if metadata.is_dir() {
        bail!("it is a directory; name the files in it");
    }
    if metadata.is_file() {
        File::open(path)?;
    }
    Ok(())
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Source::Stdin => f.write_str("standard input"),
            Source::Path(path) => f.write_str(&show_path(path)),
            Source::Keys(flag, _) => f.write_str(flag),
            Source::Kept(source, _) => source.fmt(f),
            Source::Memory(_) => f.write_str("the input"),
        }
    }
}
