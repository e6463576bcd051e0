//! Counts the keys that have no slot, by their class. It is nearly always empty.

use std::collections::HashMap;
use std::hash::{BuildHasher, Hasher, RandomState};

use crate::base::mix;

#[derive(Clone, Debug)]
pub(super) struct Stash(HashMap<u64, u64, Mixer>);

impl Stash {
    pub fn new() -> Self {
        Self(HashMap::with_hasher(Mixer(RandomState::new().hash_one(0))))
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn len(&self) -> u64 {
        self.0.len() as u64
    }

    #[inline(never)]
    pub fn has(&self, class: u64) -> bool {
        self.0.contains_key(&class)
    }

    #[inline(never)]
    pub fn add(&mut self, class: u64, copies: u64) {
        let count = self.0.entry(class).or_default();
        *count = count.saturating_add(copies);
    }

    /// Takes one copy away, if there is one.
    #[inline(never)]
    pub fn take(&mut self, class: u64) -> bool {
        let Some(count) = self.0.get_mut(&class) else { return false };
        *count -= 1;
        if *count == 0 {
            self.0.remove(&class);
        }
        true
    }

    /// Each class and its count, in ascending order.
    pub fn entries(&self) -> Vec<(u64, u64)> {
        let mut entries: Vec<_> = self.0.iter().map(|(&class, &count)| (class, count)).collect();
        entries.sort_unstable();
        entries
    }
}

/// Quicker than the standard hasher, which every query would pay for. Its start is random, so
/// that no file can be made to collide in the map; the map's order never reaches a result.
#[derive(Clone, Debug)]
struct Mixer(u64);

impl BuildHasher for Mixer {
    type Hasher = Self;

    fn build_hasher(&self) -> Self {
        self.clone()
    }
}

impl Hasher for Mixer {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, word: u64) {
        self.0 = mix(self.0 ^ word);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
