//! Inserts one key at a time, with all that does not depend on the key settled once.

use std::fmt;

use crate::machine::simd::LineCalls;
use crate::{Key, KeyHasher};

/// A [`Blocked`](crate::Blocked) filter that is lent to a loop of inserts.
///
/// It is small enough to stay in registers, so its insert is faster than the filter's, and it cannot
/// fail. Keys that are already in a slice are faster still with
/// [`insert_many`](crate::Insert::insert_many).
///
/// ```
/// use tamis::{Blocked, KeyType, Options, prelude::*};
///
/// let mut filter = Blocked::with_capacity(1000, &Options::new(KeyType::U64))?;
/// let mut inserter = filter.inserter()?;
/// for id in 0..1000u64 {
///     inserter.insert(id);
/// }
/// drop(inserter);
/// assert!(filter.contains(999) && filter.info().keys == 1000);
/// # Ok::<(), tamis::Error>(())
/// ```
pub struct BlockedInserter<'f> {
    /// A copy for integers. Lending it to a call would force it out of the registers.
    integers: KeyHasher,
    hasher: &'f KeyHasher,
    calls: LineCalls,
    table: &'f mut [u8],
    inserted: u64,
    keys: &'f mut u64,
}

impl<'f> BlockedInserter<'f> {
    #[inline]
    pub(super) fn new(core: &'f mut super::Core, calls: LineCalls, table: &'f mut [u8]) -> Self {
        let super::Core { hasher, keys, .. } = core;
        Self { integers: *hasher, hasher, calls, table, inserted: 0, keys }
    }

    /// Adds a key.
    #[inline(always)]
    pub fn insert(&mut self, key: impl Key) {
        let is_set = key.key().integer().is_some_and(|integer| {
            self.calls.set_integer(self.table, self.integers.hash_integer(integer))
        });
        if !is_set {
            self.calls.set(self.table, self.hasher.hash(key));
        }
        self.inserted = self.inserted.wrapping_add(1);
    }
}

impl Drop for BlockedInserter<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.keys = self.keys.wrapping_add(self.inserted);
    }
}

impl fmt::Debug for BlockedInserter<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BlockedInserter").field("inserted", &self.inserted).finish_non_exhaustive()
    }
}
