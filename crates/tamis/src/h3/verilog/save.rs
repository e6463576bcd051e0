//! Writes a design's files, and spares those of other designs.

use std::fs::{self, File};
use std::io::{BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use super::{VerilogDesign, is_verilog};
use crate::file::exports::write_atomically;
use crate::{Error, Result};

/// Only a short comment comes before a module's declaration.
const HEAD_BYTES: u64 = 4096;

impl VerilogDesign<'_> {
    /// Writes all the [files](Self::files), each atomically. It makes a directory that was given as
    /// the output.
    ///
    /// # Errors
    ///
    /// [`Error::File`], or [`Error::Parameter`] if another file in the directory has a module of
    /// this name, whose memory images would be overwritten.
    pub fn save(&self) -> Result<()> {
        if let Some(other) = self.namesake() {
            return Err(Error::Parameter {
                what: "the module's name",
                value: format!(
                    "{}: {other:?} has it too, and its memory images would be overwritten",
                    self.name()
                ),
                allowed: "one that no other design in the directory has".to_owned(),
            });
        }
        if self.makes_directory {
            let in_directory = |error| Error::from(error).in_file(&self.directory);
            fs::create_dir_all(&self.directory).map_err(in_directory)?;
        }
        self.files().iter().try_for_each(|file| {
            write_atomically(file.path(), |out| {
                let mut out = BufWriter::new(out);
                file.write(&mut out)?;
                out.flush()
            })
        })
    }

    /// A file in the directory, other than the module's, that an export gave a module of this name.
    fn namesake(&self) -> Option<PathBuf> {
        let declaration = format!("\nmodule {} #(", self.name());
        let declares = |path: &Path| {
            let mut head = Vec::new();
            File::open(path).and_then(|file| file.take(HEAD_BYTES).read_to_end(&mut head)).is_ok()
                && String::from_utf8_lossy(&head).contains(&declaration)
        };
        let own = fs::canonicalize(&self.module).ok();
        let entries = fs::read_dir(Path::new(".").join(&self.directory)).ok()?.flatten();
        entries.map(|entry| self.directory.join(entry.file_name())).find(|path| {
            is_verilog(path)
                && path.is_file()
                && declares(path)
                && fs::canonicalize(path).ok() != own
        })
    }
}
