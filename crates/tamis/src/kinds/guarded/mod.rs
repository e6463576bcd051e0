//! A cuckoo filter that never matches an excluded key.
//!
//! The guard, a static ribbon, matches every key that was excluded at the build. Whatever it
//! matches is answered by the side set, which is exact; all else is answered by the table.

mod batches;
#[cfg(feature = "build")]
mod build;
pub(crate) mod lists;

use lists::Lists;

use super::cuckoo::CuckooTable;
use super::{Core, Storable};
use crate::file::format::{Decoder, Encoder};
use crate::tables::batch::{self, FEW_KEYS};
use crate::tables::retrieval::{Retrieval, Role};
use crate::{
    Detail, Error, ExcludeLater, FormatError, Info, Insert, Key, KeyHash, Kind, Query, Remove,
    Result,
};

/// A filter that takes keys, gives them up again, and never matches an excluded key.
///
/// The last of [`insert`](Insert::insert) and [`exclude`](ExcludeLater::exclude) decides whether a key
/// matches. A key that was excluded at the build is excluded whenever it is not a member, unless
/// it was on both lists and stayed a member: that one is an ordinary key from then on. With
/// subdomains, a name that was inserted and removed again matches if a parent is a member.
/// Removing an excluded key changes nothing. [`GuardedModel`](crate::model::GuardedModel) gives the size beyond that of a
/// [`Cuckoo`](crate::Cuckoo) filter.
///
/// ```
/// use tamis::{Guarded, KeyType, Options, prelude::*};
///
/// let mut filter = Guarded::build(&["ant", "bee"], &["cat"], &Options::new(KeyType::Text))?;
/// filter.exclude("bee")?;
/// assert_eq!(filter.contains_many(&["ant", "bee", "cat"]), [true, false, false]);
/// filter.insert("cat")?;
/// assert!(filter.contains("cat"));
/// filter.remove("cat")?;
/// assert!(!filter.contains("cat"));
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Guarded<'a> {
    core: Core,
    table: CuckooTable<'a>,
    guard: Retrieval<'a>,
    lists: Lists,
}

impl Guarded<'_> {
    fn guards(&self, hash: KeyHash) -> bool {
        self.guard.contains(self.core.cpu, hash)
    }

    /// Out of line, so that a miss runs just the code of a cuckoo filter.
    #[inline(never)]
    fn admits(&self, primary: u64, secondary: u64) -> bool {
        let hash = KeyHash { primary, secondary };
        self.lists.admit(hash, self.guards(hash))
    }

    #[inline]
    fn note_insert(&mut self, hash: KeyHash, guarded: bool) {
        let was_denied = self.lists.note_insert(hash, guarded);
        self.core.excluded = self.core.excluded.saturating_sub(was_denied.into());
        self.core.keys = self.core.keys.saturating_add(1);
    }

    fn check_room(&self, keys: usize, accepted: usize) -> Result<()> {
        if keys <= self.lists.room() {
            return Ok(());
        }
        let reason = "its exact lists could exceed 2^30 keys, so build it again";
        Err(Error::Full { keys: self.core.keys, accepted, reason })
    }
}

impl Query for Guarded<'_> {
    #[inline]
    fn contains(&self, key: impl Key) -> bool {
        let hash = self.core.hasher.hash(key);
        self.table.contains(hash) && self.admits(hash.primary, hash.secondary)
    }

    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        let single = |key: &K| self.contains(key);
        batch::answer(self.core.hasher, keys, answers, single, |_, answers| {
            self.query_all(keys, answers);
        });
    }
}

/// An insert ends the key's exclusion.
impl Insert for Guarded<'_> {
    #[inline]
    fn insert(&mut self, key: impl Key) -> Result<()> {
        self.check_room(1, 0)?;
        let hash = self.core.hasher.hash(key);
        if !self.table.insert(hash)? {
            return Err(CuckooTable::full(self.core.keys, 0));
        }
        self.note_insert(hash, self.guards(hash));
        Ok(())
    }

    fn insert_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        match keys {
            [key] => self.insert(key),
            keys => self.insert_all(keys),
        }
    }

    fn clear(&mut self) -> Result<()> {
        self.table.clear()?;
        self.lists.drop_members();
        self.core.keys = 0;
        Ok(())
    }
}

/// An excluded key does not match, so removing it changes nothing and costs no member.
impl Remove for Guarded<'_> {
    fn remove(&mut self, key: impl Key) -> Result<bool> {
        let hash = self.core.hasher.hash(key);
        let guarded = self.guards(hash);
        let removed = self.lists.admit(hash, guarded) && self.table.remove(hash)?;
        if removed {
            self.lists.note_removal(hash, guarded);
            self.core.keys = self.core.keys.saturating_sub(1);
        }
        Ok(removed)
    }

    fn remove_many<K: Key>(&mut self, keys: &[K]) -> Result<usize> {
        if keys.len() < FEW_KEYS {
            return keys.iter().map(|key| self.remove(key).map(usize::from)).sum();
        }
        self.remove_all(keys)
    }
}

/// The key does not match until it is next inserted, and takes 16 bytes until then. If it is a
/// member, it keeps its slot: remove it first to free that.
impl ExcludeLater for Guarded<'_> {
    fn exclude(&mut self, key: impl Key) -> Result<()> {
        self.exclude_many(&[key])
    }

    fn exclude_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        self.check_room(keys.len(), 0)?;
        for key in keys {
            let is_new = self.lists.deny(self.core.hasher.hash(key));
            self.core.excluded = self.core.excluded.saturating_add(is_new.into());
        }
        Ok(())
    }
}

impl<'a> Storable<'a> for Guarded<'a> {
    const KIND: Kind = Kind::Guarded;

    fn shared_core(&self) -> &Core {
        &self.core
    }

    fn shared_core_mut(&mut self) -> &mut Core {
        &mut self.core
    }

    fn denies(&self, hash: KeyHash) -> bool {
        !self.lists.admit(hash, false)
    }

    fn fill_info(&self, info: &mut Info) {
        self.table.describe(info);
        info.expected_fpr *= (1.0 - self.guard.rate()).max(0.0);
        if info.subdomains {
            info.exceptions += self.lists.denied_keys();
        }
        info.details.extend([
            ("guard_bits", Detail::Count(self.guard.width().bits().round() as u64)),
            ("side_keys", Detail::Count(self.lists.side_keys())),
            ("denied_keys", Detail::Count(self.lists.denied_keys())),
        ]);
    }

    fn encode_body<'s>(&'s self, encoder: &mut Encoder<'s>) {
        self.table.encode(encoder);
        self.guard.encode(encoder);
        self.lists.encode(encoder);
    }

    fn decode_body(core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let table = CuckooTable::decode(decoder)?;
        let guard = Retrieval::decode(Role::Filter, decoder)?;
        Ok(Self { core, table, guard, lists: Lists::decode(decoder)? })
    }
}
