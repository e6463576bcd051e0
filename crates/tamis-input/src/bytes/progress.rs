//! Tells the caller how far the reading is.

use std::io::{self, Read};
use std::sync::Arc;

use super::Bytes;

/// Follows a reading, as a progress bar does. Bytes are counted before decompression.
pub trait Progress: Send + Sync {
    /// A reading starts, under the name that its caller gave it. Pipes have no total.
    fn start(&self, activity: &'static str, total_bytes: Option<u64>);

    /// So many more bytes were read. It is called about once a block, from any thread.
    fn advance(&self, bytes: u64);
}

pub fn with_progress(input: Bytes, progress: Option<&Arc<dyn Progress>>) -> Bytes {
    match progress {
        Some(progress) => Box::new(Counted(input, Arc::clone(progress))),
        None => input,
    }
}

struct Counted(Bytes, Arc<dyn Progress>);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1.advance(count as u64))
    }
}
