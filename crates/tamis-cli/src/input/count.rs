//! Counts the keys of lists that will be read again, and copies those that cannot be.

use std::io::Write;
use std::slice;

use anyhow::{Context, Result};

use super::{Flow, Reader, Source};

const CANNOT_COPY: &str = "cannot keep a temporary copy of a piped list";

impl Reader<'_> {
    /// The number of keys, repeats included. Each pipe is replaced by a temporary file.
    pub fn count(&mut self, activity: &'static str, sources: &mut [Source]) -> Result<u64> {
        let mut keys = 0;
        for source in sources {
            let copy = (!source.can_be_read_twice()).then(tempfile::tempfile).transpose();
            let mut copy = copy.context(CANNOT_COPY)?;
            self.read_in_order(activity, slice::from_ref(source), |batch| {
                keys += batch.hashes.len() as u64;
                if let Some(copy) = &mut copy {
                    copy.write_all(batch.text).context(CANNOT_COPY)?;
                }
                Ok(Flow::Continue(()))
            })?;
            if let Some(copy) = copy {
                *source = Source::Copy(copy);
            }
        }
        Ok(keys)
    }
}
