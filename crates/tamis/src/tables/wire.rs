//! The messages between a driver and its tasks: the release, little-endian words, and a checksum.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::{Error, Result};

/// Another release may solve shards in another way, so its messages must not pass.
const RELEASE: &str = env!("CARGO_PKG_VERSION");

#[derive(Default)]
pub(crate) struct Writer(Vec<u8>);

impl Writer {
    pub fn word(&mut self, word: u64) {
        self.bytes(&word.to_le_bytes());
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    /// Only a reader with the same `topic` accepts the message.
    pub fn seal(mut self, topic: u64) -> Vec<u8> {
        self.word(checksum(&self.0, topic));
        self.0
    }
}

pub(crate) struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    pub fn open(message: &'a [u8], topic: u64) -> Result<Self> {
        let (body, stored) = message.split_last_chunk().ok_or(Error::ClusterMessage)?;
        Self::check(checksum(body, topic) == u64::from_le_bytes(*stored)).map(|()| Self(body))
    }

    pub fn check(is_sound: bool) -> Result<()> {
        if is_sound { Ok(()) } else { Err(Error::ClusterMessage) }
    }

    pub fn word(&mut self) -> Result<u64> {
        Ok(u64::from_le_bytes(self.bytes(8)?.as_chunks().0[0]))
    }

    pub fn at_most(&mut self, most: u32) -> Result<u32> {
        let word = self.word()?;
        Self::check(word <= most.into()).map(|()| word as u32)
    }

    pub fn flag(&mut self) -> Result<bool> {
        Ok(self.at_most(1)? == 1)
    }

    pub fn bytes(&mut self, count: u64) -> Result<&'a [u8]> {
        let count = usize::try_from(count).ok();
        count.and_then(|count| self.0.split_off(..count)).ok_or(Error::ClusterMessage)
    }
}

fn checksum(body: &[u8], topic: u64) -> u64 {
    xxh3_64_with_seed(body, xxh3_64_with_seed(RELEASE.as_bytes(), topic))
}
