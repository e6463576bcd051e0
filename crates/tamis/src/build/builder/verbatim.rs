//! Members that are held whole, for kinds with hash functions of their own.

use std::net::IpAddr;

use crate::key::Hashes;
use crate::{Error, KeyHash, KeyHasher, KeyRef, Result};

/// The distinct keys, in the order in which they first came.
#[derive(Debug)]
pub(super) struct VerbatimKeys {
    hasher: KeyHasher,
    seen: Hashes,
    keys: Vec<Held>,
    bytes: Vec<u8>,
}

#[derive(Clone, Copy, Debug)]
enum Held {
    /// So many bytes, after those of the keys before.
    Bytes(usize),
    Unsigned(u64),
    Signed(i64),
    Address(IpAddr),
}

impl VerbatimKeys {
    pub fn new(hasher: KeyHasher) -> Self {
        Self { hasher, seen: Hashes::default(), keys: Vec::new(), bytes: Vec::new() }
    }

    pub fn add(&mut self, key: KeyRef) -> Result<()> {
        let held = match key {
            KeyRef::Hashed(_) => return Err(Error::NeedsKeys),
            KeyRef::Bytes(bytes) => Held::Bytes(bytes.len()),
            KeyRef::Unsigned(integer) => Held::Unsigned(integer),
            KeyRef::Signed(integer) => Held::Signed(integer),
            KeyRef::Address(address) => Held::Address(address),
        };
        if self.seen.insert(self.hasher.hash(key)) {
            self.keys.push(held);
            if let KeyRef::Bytes(bytes) = key {
                self.bytes.extend_from_slice(bytes);
            }
        }
        Ok(())
    }

    pub fn hashes(&self) -> &Hashes {
        &self.seen
    }

    pub fn remove(&mut self, hashes: &Hashes) {
        let mut rest = Self::new(self.hasher);
        for key in self.keys().into_iter().filter(|key| !hashes.contains(&self.hasher.hash(key))) {
            rest.add(key).expect("it was taken before");
        }
        *self = rest;
    }

    /// The memory that they take by the time they go into a filter.
    pub fn bytes(&self) -> u64 {
        let each = size_of::<Held>() + size_of::<KeyRef>() + 2 * size_of::<KeyHash>();
        (self.bytes.len() + each * self.keys.len()) as u64
    }

    pub fn keys(&self) -> Vec<KeyRef<'_>> {
        let mut bytes = &self.bytes[..];
        let key = |&held| match held {
            Held::Bytes(len) => KeyRef::Bytes(bytes.split_off(..len).unwrap_or_default()),
            Held::Unsigned(integer) => KeyRef::Unsigned(integer),
            Held::Signed(integer) => KeyRef::Signed(integer),
            Held::Address(address) => KeyRef::Address(address),
        };
        self.keys.iter().map(key).collect()
    }
}
