//! Maps and sets of hashes, which need not be hashed again.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasherDefault, Hasher};

use crate::KeyHash;
use crate::base::mix;

pub(crate) type ByHash<V> = HashMap<KeyHash, V, BuildHasherDefault<AlreadyHashed>>;
pub(crate) type Hashes = HashSet<KeyHash, BuildHasherDefault<AlreadyHashed>>;

#[derive(Default)]
pub(crate) struct AlreadyHashed(u64);

impl Hasher for AlreadyHashed {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, word: u64) {
        self.0 = self.0.rotate_left(32) ^ word;
    }

    fn finish(&self) -> u64 {
        mix(self.0)
    }
}
