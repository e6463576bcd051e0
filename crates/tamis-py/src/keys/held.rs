//! Keys that are needed whole and all at once.

use tamis::{Key, KeyRef};

use super::Batch;

pub enum Held {
    Integer(u64),
    Text(Box<[u8]>),
}

impl Key for Held {
    fn key(&self) -> KeyRef<'_> {
        match self {
            Self::Integer(integer) => KeyRef::Unsigned(*integer),
            Self::Text(text) => KeyRef::Bytes(text),
        }
    }
}

impl Held {
    /// The batch must be from a reader that takes no hashes.
    pub(super) fn extend(held: &mut Vec<Self>, batch: &Batch) {
        match batch.keys {
            super::Keys::Integers(keys) => held.extend(keys.iter().copied().map(Self::Integer)),
            super::Keys::Text(keys) => held.extend(keys.iter().map(|&key| Self::Text(key.into()))),
            super::Keys::Hashes(_) => unreachable!("the reader takes no hashes"),
        }
    }
}
