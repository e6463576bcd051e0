//! Adds and removes single keys, in a table whose bytes are known to be writable.

use super::buckets::{Buckets, Place};
use super::evict::Search;
use super::stash::Stash;

/// The entries that the stash takes even when the filter is beyond its capacity.
const SPARE_ENTRIES: u64 = 16;

/// All of a table that changes, besides its bytes.
#[derive(Clone, Debug)]
pub(super) struct Ledger {
    pub capacity: u64,
    /// The slots that are taken. A damaged file may have it wrong, so no index rests on it.
    pub filled: u64,
    pub stash: Stash,
    pub search: Search,
}

pub(super) struct Slots<'t> {
    pub buckets: &'t Buckets,
    pub bytes: &'t mut [u8],
    pub ledger: &'t mut Ledger,
}

impl Slots<'_> {
    /// Adds a key, or returns false and changes nothing.
    #[inline(always)]
    pub fn insert<const WHOLE: bool>(&mut self, place: Place) -> bool {
        if !self.ledger.stash.is_empty() && self.ledger.stash.has(place.class()) {
            self.ledger.stash.add(place.class(), 1);
            return true;
        }
        // Taking the emptier bucket puts off the evictions.
        if !self.buckets.toggle_first::<WHOLE>(self.bytes, place, 0) {
            return insert_crowded::<WHOLE>(self.buckets, self.bytes, self.ledger, place);
        }
        self.ledger.filled = self.ledger.filled.wrapping_add(1);
        true
    }

    /// Adds a key so many times. After a refusal some of the copies may have gone in.
    pub fn insert_copies(&mut self, place: Place, copies: u64) -> bool {
        // Two buckets are soon full, and the stash then takes the rest at once.
        for left in (1..=copies).rev() {
            if self.ledger.stash.has(place.class()) {
                self.ledger.stash.add(place.class(), left);
                break;
            }
            if !self.insert::<false>(place) {
                return false;
            }
        }
        true
    }

    /// Removes one copy of a key, if it matches.
    #[inline(always)]
    pub fn remove<const WHOLE: bool>(&mut self, place: Place) -> bool {
        self.clear_slot::<WHOLE>(place)
            || !self.ledger.stash.is_empty() && self.ledger.stash.take(place.class())
    }

    #[inline(always)]
    fn clear_slot<const WHOLE: bool>(&mut self, place: Place) -> bool {
        let pattern = self.buckets.pattern(place.fingerprint);
        let found = self.buckets.toggle_first::<WHOLE>(self.bytes, place, pattern);
        self.ledger.filled = self.ledger.filled.saturating_sub(found.into());
        found
    }

    /// Moves a key to the stash with all its copies, so that a much repeated key blocks no slot.
    ///
    /// Within the capacity this never refuses, whatever the hashes are.
    #[cold]
    fn stash(&mut self, place: Place) -> bool {
        let Self { buckets, bytes, ledger } = self;
        let copies_in = |bucket| {
            let slots = (0..buckets.size).map(|slot| buckets.slot_start(bucket, slot));
            slots.filter(|&bit| buckets.read(bytes, bit) == place.fingerprint).count() as u64
        };
        let copies: u64 = place.buckets.into_iter().map(copies_in).sum();
        let others = ledger.filled.saturating_sub(copies).saturating_add(ledger.stash.len());
        if others >= ledger.capacity && ledger.stash.len() >= SPARE_ENTRIES {
            return false;
        }
        while self.clear_slot::<false>(place) {}
        self.ledger.stash.add(place.class(), copies + 1);
        true
    }
}

/// Out of line, with its arguments apart, so that the common case keeps them in registers.
#[inline(never)]
fn insert_crowded<const WHOLE: bool>(
    buckets: &Buckets,
    bytes: &mut [u8],
    ledger: &mut Ledger,
    place: Place,
) -> bool {
    if ledger.search.insert::<WHOLE>(buckets, bytes, place) {
        ledger.filled = ledger.filled.wrapping_add(1);
        return true;
    }
    Slots { buckets, bytes, ledger }.stash(place)
}
