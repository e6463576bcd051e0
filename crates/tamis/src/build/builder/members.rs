//! How a build holds its members, which depends on the kinds that it may come to.

use super::verbatim::VerbatimKeys;
use crate::key::Hashes;
use crate::kinds::insert_members;
use crate::tables::spill::Spill;
use crate::{Filter, Key, KeyHash, KeyHasher, KeySet, Result};

#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "a build has only one")]
pub(super) enum Members {
    /// The capacity is known, so nothing is held.
    Inserted(Box<Filter<'static>>),
    Distinct(KeySet),
    /// A kind that removes keys stores every repeat, or removing one would lose the others.
    Repeated(Vec<KeyHash>),
    Verbatim(VerbatimKeys),
}

impl Members {
    pub fn insert<K: Key>(
        &mut self,
        keys: &[K],
        hasher: KeyHasher,
        spill: Option<&Spill>,
    ) -> Result<()> {
        match self {
            Self::Inserted(filter) => insert_members(&mut **filter, keys)?,
            Self::Distinct(set) => set.insert_many(keys),
            Self::Repeated(hashes) => hashes.extend(keys.iter().map(|key| hasher.hash(key))),
            Self::Verbatim(held) => keys.iter().try_for_each(|key| held.add(key.key()))?,
        }
        match (&*self, spill) {
            (Self::Distinct(set), Some(spill)) => spill.check().and_then(|()| set.check_fits(0)),
            (members, Some(spill)) => spill.check_fits(0, members.bytes_held()),
            (_, None) => Ok(()),
        }
    }

    /// The memory that cannot go to disk, apart from a filter's.
    pub fn bytes_held(&self) -> u64 {
        match self {
            Self::Inserted(_) | Self::Distinct(_) => 0,
            Self::Repeated(hashes) => size_of_val(&hashes[..]) as u64,
            Self::Verbatim(held) => held.bytes(),
        }
    }

    /// Whether a key that comes twice is stored, or at least counted, twice.
    pub fn keeps_repeats(&self) -> bool {
        matches!(self, Self::Inserted(_) | Self::Repeated(_))
    }

    /// The keys that are held.
    pub fn count(&mut self) -> usize {
        match self {
            Self::Inserted(_) => 0,
            Self::Distinct(set) => set.count(),
            Self::Repeated(hashes) => hashes.len(),
            Self::Verbatim(held) => held.hashes().len(),
        }
    }

    /// Passes on the hashes of the keys that are held. Only `Repeated` ones come more than once.
    pub fn for_each(&mut self, each: &mut dyn FnMut(&[KeyHash])) {
        self.count();
        match self {
            Self::Inserted(_) => {}
            Self::Distinct(set) => set.for_each_in(0, 0, each),
            Self::Repeated(hashes) => each(hashes),
            Self::Verbatim(held) => held.hashes().iter().for_each(|&hash| each(&[hash])),
        }
    }

    /// Lets go of these keys, unless they are in a filter already.
    pub fn remove(&mut self, keys: &Hashes) {
        match self {
            _ if keys.is_empty() => {}
            Self::Inserted(_) => {}
            Self::Distinct(set) => set.retain(|hashes, keep| {
                hashes.iter().zip(keep).for_each(|(hash, keep)| *keep = !keys.contains(hash));
            }),
            Self::Repeated(hashes) => hashes.retain(|hash| !keys.contains(hash)),
            Self::Verbatim(held) => held.remove(keys),
        }
    }
}
