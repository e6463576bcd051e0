//! A filter that grows, shrinks and merges, and needs no count in advance.
//!
//! A key has a *class*, which is a tag and two buckets, and a *path* of bits. The first bits of the
//! path pick a segment, which is a small cuckoo table, and its slot keeps the tag and the next bits.
//! A segment grows by widening its buckets, and then by a split that spends one bit of each slot.

#[cfg(feature = "build")]
mod build;
mod calls;
mod change;
mod copies;
mod entry;
mod file;
mod footprint;
mod growth;
mod guard;
mod home;
mod passes;
mod rebuild;
mod segment;
mod store;
mod table;

use calls::Call;
use entry::Entry;
use guard::Guard;
use table::GrowingTable;

use super::{Core, Storable};
use crate::file::format::{Decoder, Encoder, file_len};
use crate::model::GrowingModel;
use crate::tables::batch::{self, Source};
use crate::{
    Detail, Error, ExcludeLater, FormatError, Info, Insert, Key, KeyHash, Kind, Merge, Query,
    Remove, Result,
};

const CAN_REMOVE: u64 = 1;
const HAS_RIBBON: u64 = 2;

/// A filter for any number of keys, which keeps its rate and the time of a query as it grows.
///
/// With [`Options::deletes`](crate::Options::deletes) it counts repeats and removes keys, and many
/// removals give memory back. Without, a key that already matches takes no room. It merges with a
/// filter of any size, and keeps excluded keys out as [`Guarded`](crate::Guarded) does. Once the file
/// would pass [`Options::max_memory`](crate::Options::max_memory), a key is refused with
/// [`Error::Full`]. [`GrowingModel`] gives its size and rate.
///
/// ```
/// use tamis::{Growing, KeyType, Options, prelude::*};
///
/// let mut filter = Growing::with_capacity(0, &Options::new(KeyType::U64).deletes(true))?;
/// filter.insert_many(&Vec::from_iter(0..100_000))?;
/// assert!(filter.remove(7)? && filter.contains(8));
/// assert!(filter.info().expected_fpr < 0.01);
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Growing<'a> {
    core: Core,
    table: GrowingTable<'a>,
    guard: Guard<'a>,
    /// `u64::MAX` if there is no limit.
    max_bytes: u64,
}

impl Growing<'_> {
    /// The width of its slots.
    pub fn model(&self) -> GrowingModel {
        self.table.model
    }

    /// Whether it was built with [`Options::deletes`](crate::Options::deletes).
    pub fn can_remove(&self) -> bool {
        self.table.copies.is_some()
    }

    /// Takes the size that its keys need. Removals do this by themselves once it is down to a fifth
    /// of its capacity. After an error it is as it was.
    pub fn shrink(&mut self) -> Result<()> {
        self.table.shrink(self.core.cpu).map_err(|error| self.refusal(error, 0))
    }

    /// Replaces the [limit](crate::Options::max_memory) that it was built with. If it is larger already,
    /// it keeps its keys and grows no further.
    pub fn set_max_memory(&mut self, bytes: u64) {
        self.max_bytes = bytes;
        self.update_allowance();
    }

    /// What a file has besides the table's and the guard's own bytes, at most.
    fn frame_bytes() -> u64 {
        file_len(2 + GrowingTable::PARAMETERS, []) + 2 * segment::PADDING as u64
    }

    fn update_allowance(&mut self) {
        self.table.allowance =
            self.max_bytes.saturating_sub(Self::frame_bytes() + self.guard.file_bytes());
    }

    #[inline]
    fn table_has(&self, hash: KeyHash) -> bool {
        self.core.cpu.run(
            #[inline(always)]
            move |cpu| self.table.contains(cpu, Entry::of(hash)),
        )
    }

    #[inline(never)]
    fn admits(&self, hash: KeyHash) -> bool {
        self.guard.lists.admit(hash, self.guard.guards(self.core.cpu, hash))
    }

    fn check_can_remove(&self) -> Result<()> {
        if self.can_remove() { Ok(()) } else { Err(Error::NoDeletes) }
    }
}

impl Query for Growing<'_> {
    #[inline]
    fn contains(&self, key: impl Key) -> bool {
        let hash = self.core.hasher.hash(key);
        self.table_has(hash) && (self.guard.is_idle() || self.admits(hash))
    }

    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        let grouped = |hashes: &dyn Source, answers: &mut [bool]| {
            self.table.contains_all(self.core.cpu, hashes, answers);
            if !self.guard.is_idle() {
                self.confirm(keys, answers);
            }
        };
        batch::answer(self.core.hasher, keys, answers, |key| self.contains(key), grouped);
    }
}

/// An insert ends the key's exclusion.
impl Insert for Growing<'_> {
    #[inline]
    fn insert(&mut self, key: impl Key) -> Result<()> {
        self.call_one(Call::Insert, self.core.hasher.hash(key), 0).map(drop)
    }

    fn insert_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        self.call(Call::Insert, keys, &mut []).map(drop)
    }

    #[inline]
    fn insert_new(&mut self, key: impl Key) -> Result<bool> {
        self.call_one(Call::InsertNew, self.core.hasher.hash(key), 0)
    }

    fn insert_new_into<K: Key>(&mut self, keys: &[K], is_new: &mut [bool]) -> Result<()> {
        assert_eq!(keys.len(), is_new.len(), "there must be one answer for each key");
        self.call(Call::InsertNew, keys, is_new).map(drop)
    }

    fn clear(&mut self) -> Result<()> {
        self.table.clear()?;
        self.guard.lists.drop_members();
        self.core.keys = 0;
        self.update_allowance();
        Ok(())
    }
}

/// Fails with [`Error::NoDeletes`] unless it [can remove](Growing::can_remove). An excluded key
/// does not match, so removing it changes nothing.
impl Remove for Growing<'_> {
    fn remove(&mut self, key: impl Key) -> Result<bool> {
        self.check_can_remove()?;
        self.call_one(Call::Remove, self.core.hasher.hash(key), 0)
    }

    fn remove_many<K: Key>(&mut self, keys: &[K]) -> Result<usize> {
        self.check_can_remove()?;
        self.call(Call::Remove, keys, &mut [])
    }
}

/// The key does not match until it is next inserted, and takes 16 bytes until then.
impl ExcludeLater for Growing<'_> {
    fn exclude(&mut self, key: impl Key) -> Result<()> {
        self.exclude_many(&[key])
    }

    fn exclude_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        let room = self.check_list_room(keys.len(), 16 * keys.len() as u64);
        room.map_err(|error| self.refusal(error, 0))?;
        for key in keys {
            let is_new = self.guard.lists.deny(self.core.hasher.hash(key));
            self.core.excluded = self.core.excluded.saturating_add(is_new.into());
        }
        self.update_allowance();
        Ok(())
    }
}

/// The two may have any sizes, but must agree in the width of their slots, in deletes and in their
/// exclusions. Their rates add up, and the error is [`Error::Full`] if the sum would pass 1 in 32.
impl Merge for Growing<'_> {
    fn merge(&mut self, other: &Self) -> Result<()> {
        self.core.hasher.check_same(&other.core.hasher)?;
        let widths = [self.model(), other.model()].map(GrowingModel::slot_bits);
        Error::unless_equal("width of a slot, which follows from the rate,", widths[0], widths[1])?;
        Error::unless_equal("choice of deletes", self.can_remove(), other.can_remove())?;
        let joined = self.guard.joined(&self.core, &other.guard)?;
        let before = std::mem::replace(&mut self.guard, joined);
        self.update_allowance();
        if let Err(error) = self.table.merge(self.core.cpu, &other.table) {
            self.guard = before;
            self.update_allowance();
            return Err(self.refusal(error, 0));
        }
        self.core.keys = self.core.keys.saturating_add(other.core.keys);
        Ok(())
    }
}

impl<'a> Storable<'a> for Growing<'a> {
    const KIND: Kind = Kind::Growing;

    fn shared_core(&self) -> &Core {
        &self.core
    }

    fn shared_core_mut(&mut self) -> &mut Core {
        &mut self.core
    }

    fn denies(&self, hash: KeyHash) -> bool {
        !self.guard.lists.admit(hash, false)
    }

    fn fill_info(&self, info: &mut Info) {
        let (totals, lists) = (self.table.totals, &self.guard.lists);
        info.expected_fpr = self.table.fpr(self.core.cpu) * (1.0 - self.guard.rate()).max(0.0);
        info.capacity = Some(totals.capacity);
        info.lacks_deletes = !self.can_remove();
        if info.subdomains {
            info.exceptions += lists.denied_keys();
        }
        info.details = vec![
            ("deletes", Detail::Flag(self.can_remove())),
            ("segments", Detail::Count(totals.segments)),
            ("slot_bits", Detail::Count(self.model().slot_bits().into())),
            ("taken_slots", Detail::Count(totals.filled)),
        ];
        info.details.extend(
            self.table.copies.iter().map(|copies| ("counted_entries", Detail::Count(copies.len()))),
        );
        if !self.guard.is_idle() {
            info.details.push(("side_keys", Detail::Count(lists.side_keys())));
            info.details.push(("denied_keys", Detail::Count(lists.denied_keys())));
        }
        if self.max_bytes < u64::MAX {
            info.details.push(("max_memory", Detail::Count(self.max_bytes)));
        }
    }

    fn encode_body<'s>(&'s self, encoder: &mut Encoder<'s>) {
        let has_ribbon = self.guard.ribbon.is_some();
        encoder.parameter(
            (CAN_REMOVE * u64::from(self.can_remove())) | (HAS_RIBBON * u64::from(has_ribbon)),
        );
        encoder.parameter(self.max_bytes);
        self.table.encode(encoder);
        self.guard.encode(encoder);
    }

    fn decode_body(core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let (flags, max_bytes) = (decoder.flags(CAN_REMOVE | HAS_RIBBON)?, decoder.parameter()?);
        let table = GrowingTable::decode(flags & CAN_REMOVE != 0, decoder)?;
        let guard = Guard::decode(&core, flags & HAS_RIBBON != 0, decoder)?;
        let mut filter = Self { core, table, guard, max_bytes };
        filter.update_allowance();
        Ok(filter)
    }
}
