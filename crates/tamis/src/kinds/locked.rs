//! Filters read and saved under a [`FileLock`].

use crate::kinds::codec::decode;
use crate::{Checksum, FileLock, Result, Stored};

impl FileLock {
    /// Like [`Stored::load`]. A file that is too large for the free memory is mapped.
    pub fn load<F: Stored<'static>>(&self) -> Result<F> {
        let load = || -> Result<F> { Ok(decode(self.read()?, Checksum::Verify)?) };
        load().map_err(|error| error.in_file(self.path()))
    }

    /// Like [`Stored::save`]. The lock is still held afterwards, so it can save again.
    pub fn save<'a>(&mut self, filter: &impl Stored<'a>) -> Result<()> {
        self.write(|file| filter.write_to(file))
    }
}
