//! Lists whose keys are needed whole and all at once.

use anyhow::Result;
use tamis::KeyHasher;
use tamis_input::{Flow, Source};

use crate::input_flags::InputFlags;
use crate::report::{self, Progress};
use crate::threads::Threads;

/// Every key of the lists, as it was written.
pub fn read(
    lists: &[Source],
    flags: &InputFlags,
    hasher: KeyHasher,
    threads: Threads,
) -> Result<Vec<Box<[u8]>>> {
    let (progress, mut keys) = (Progress::new(), Vec::new());
    let mut reader = flags.reader(hasher, threads, &progress);
    reader.read_in_order("reading keys", lists, |batch| {
        keys.extend(batch.written_keys().map(Box::from));
        Ok(Flow::Continue(()))
    })?;
    drop(progress);
    report::messages(&reader.messages());
    Ok(keys)
}
