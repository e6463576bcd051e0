//! How a build holds its members, which depends on the kinds that it may come to.

use super::verbatim::VerbatimKeys;
use crate::file::memory::can_allocate;
use crate::key::Hashes;
use crate::kinds::insert_members;
use crate::tables::spill::Spill;
use crate::{Error, Filter, Key, KeyHash, KeyHasher, KeySet, Result};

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
        let limit = spill.map(|spill| &spill.limit);
        match self {
            Self::Inserted(filter) => insert_members(&mut **filter, keys),
            Self::Distinct(set) => {
                set.insert_many(keys);
                spill.map_or(Ok(()), Spill::check).and_then(|()| set.check_fits(0))
            }
            Self::Repeated(hashes) => {
                let bytes = (size_of::<KeyHash>() * (hashes.len() + keys.len())) as u64;
                limit.map_or(Ok(()), |limit| limit.check_fits_exactly(bytes))?;
                make_room(hashes, keys.len()).ok_or(Error::Memory { bytes })?;
                hashes.extend(keys.iter().map(|key| hasher.hash(key)));
                Ok(())
            }
            Self::Verbatim(held) => keys.chunks(1 << 14).try_for_each(|keys| {
                keys.iter().try_for_each(|key| held.add(key.key()))?;
                limit.map_or(Ok(()), |limit| limit.check_fits(0, held.bytes()))
            }),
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

/// Doubles the room if the system grants that, and otherwise adds an eighth.
fn make_room(hashes: &mut Vec<KeyHash>, more: usize) -> Option<()> {
    const SMALL: usize = 1 << 16;
    if hashes.capacity() - hashes.len() >= more {
        return Some(());
    }
    let is_granted =
        |&room: &usize| room < SMALL || can_allocate((room * size_of::<KeyHash>()) as u64);
    let room = [hashes.len().max(more), hashes.len() / 8 + more].into_iter().find(is_granted)?;
    hashes.try_reserve_exact(room).ok()
}
