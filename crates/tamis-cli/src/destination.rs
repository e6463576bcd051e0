//! The checks on a file that a command will write, made before its work.

use std::fs;
use std::io::ErrorKind;
use std::path::{self, Path};

use anyhow::{Context, Result, anyhow, bail};
use same_file::Handle;
use tamis_input::Source;

use crate::report::show_path;

/// Fails now if saving would fail after the work, or would destroy an input.
pub fn check<'a>(path: &Path, inputs: impl IntoIterator<Item = &'a Source>) -> Result<()> {
    check_for("a filter", "-o", path, inputs)
}

/// The same for any file that is written, and the flag that names it.
pub fn check_for<'a>(
    what: &str,
    flag: &str,
    path: &Path,
    inputs: impl IntoIterator<Item = &'a Source>,
) -> Result<()> {
    let check = || {
        if path == Path::new("-") {
            bail!("{what} cannot go to standard output; give {flag} a file name");
        }
        match fs::metadata(path) {
            Ok(existing) if existing.is_dir() => {
                bail!("it is a directory; give {flag} a file name")
            }
            // A device or a pipe is written in place.
            Ok(existing) if !existing.is_file() => return Ok(()),
            Ok(_) => {
                let output = Handle::from_path(path);
                if output.is_ok_and(|output| inputs.into_iter().any(|input| input.is_file(&output)))
                {
                    bail!("it is also an input and would be lost; give {flag} another name");
                }
                tamis::check_replaceable(path).map_err(|error| match error {
                    tamis::Error::File { error, .. } => *error,
                    other => other,
                })?;
            }
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            Err(error) => return Err(error.into()),
        }
        // Saving follows links, so it is the target's directory that matters.
        check_directory_of(flag, &fs::canonicalize(path).unwrap_or_else(|_| path.to_owned()))
    };
    check().with_context(|| format!("cannot write {}", show_path(path)))
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."))
}

fn check_directory_of(flag: &str, path: &Path) -> Result<()> {
    if path.to_string_lossy().ends_with(path::is_separator) {
        bail!("it names a directory; give {flag} a file name");
    }
    let directory = folder_of(path);
    if !directory.is_dir() {
        bail!("the directory {} does not exist", show_path(directory));
    }
    // Only trying tells whether a directory takes new files.
    tempfile::tempfile_in(directory).map_err(|error| {
        anyhow!("cannot create a file in {}: {}", show_path(directory), error.kind())
    })?;
    Ok(())
}
