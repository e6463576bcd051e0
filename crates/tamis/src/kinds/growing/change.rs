//! Adds and removes entries of any length.
//!
//! No member is ever missed because each has a copy of an entry to itself, which is a prefix of its
//! path. A removal takes a copy of the longest entry that matches. If that was another key's, then
//! the removed key's own entry is a prefix of it, and so serves that other key from then on.

use super::copies::Copies;
use super::entry::{Entry, SPENT, Slot};
use super::table::GrowingTable;
use crate::Result;
use crate::machine::lanes::set_bits;
use crate::machine::simd::Cpu;

impl GrowingTable<'_> {
    /// Adds so many copies of an entry, and grows as needed. After an error, a key is as it was.
    #[inline(never)]
    pub fn add(&mut self, cpu: Cpu, entry: Entry, count: u64) -> Result<()> {
        let mut beyond_limit = None;
        loop {
            let (prefix, home) = self.home(entry.prefix());
            if entry.len() <= home.depth.into() {
                return self.add_spent(cpu, entry, count);
            }
            let (buckets, slot) = (entry.buckets(), self.slot(entry, home));
            let (covering, mut covered) = self.segment(home).related(cpu, buckets, slot);
            let held = |slot| Entry::of_slot(entry.bucket, slot, prefix, home.depth.into());
            let mut count = count;
            match &self.copies {
                None if covering != 0 => return Ok(()),
                // No split parts entries that cover each other, so they must not fill their buckets.
                Some(_) if covering.count_ones() >= 2 => {
                    let segment = self.segment(home);
                    let longest = held(segment.at(buckets, segment.longest(buckets, covering)));
                    return self.add_copies(longest, count);
                }
                Some(_) if covered.count_ones() < 2 => covered = 0,
                _ => {}
            }
            // From the last, since a slot that is taken out moves a later one.
            for place in set_bits(covered.reverse_bits().into()).map(|bit| 31 - bit) {
                let longer = held(self.segment(home).at(buckets, place));
                let copies = self.copies.as_mut().map_or(0, |copies| copies.take_all(longer));
                count = count.saturating_add(copies).saturating_add(1);
                self.take_slot(cpu, prefix, buckets, place);
            }
            if self.add_slot(cpu, prefix, buckets, slot, covered != 0 || beyond_limit.is_some()) {
                return self.add_copies(held(slot), count - 1);
            }
            if let Some(error) = beyond_limit {
                return Err(error);
            }
            // A segment that cannot grow still has a few free slots.
            beyond_limit = self.grow(cpu, prefix).err();
        }
    }

    fn add_copies(&mut self, entry: Entry, count: u64) -> Result<()> {
        if count > 0 && self.copies.as_ref().is_some_and(|copies| !copies.has(entry)) {
            self.check_room(Copies::ENTRY_BYTES)?;
        }
        self.copies.iter_mut().for_each(|copies| copies.add(entry, count));
        Ok(())
    }

    /// Adds an entry that is no longer than the prefixes of its segments, to each of them.
    fn add_spent(&mut self, cpu: Cpu, entry: Entry, count: u64) -> Result<()> {
        let (buckets, marker) = (entry.buckets(), Slot { tag: entry.tag, tail: SPENT });
        let mut next = Some(entry.prefix());
        while let Some(prefix) = next.filter(|&prefix| is_under(prefix, entry)) {
            let home = self.home(prefix).1;
            let is_marked = self.segment(home).related(cpu, buckets, marker).0 != 0;
            if is_marked || self.add_slot(cpu, prefix, buckets, marker, false) {
                next = self.after(prefix);
            } else {
                self.grow(cpu, prefix)?;
            }
        }
        self.add_copies(entry, count)
    }

    /// Removes one copy of a key, if it matches.
    #[inline(never)]
    pub fn remove(&mut self, cpu: Cpu, key: Entry) -> bool {
        let (prefix, home) = self.home(key.key_prefix());
        let (buckets, segment) = (key.buckets(), self.segment(home));
        let found = segment.matching(cpu, buckets, self.slot(key, home));
        if found == 0 {
            return false;
        }
        let place = segment.longest(buckets, found);
        let (len, was_filled) = (segment.at(buckets, place).len(), self.totals.filled);
        let entry = key.cut(u32::from(home.depth) + len);
        if len == 0 {
            self.remove_spent(cpu, entry);
        } else if !self.copies.as_mut().is_some_and(|copies| copies.take_one(entry)) {
            self.take_slot(cpu, prefix, buckets, place);
        }
        self.shrink_if_drained(cpu, was_filled);
        true
    }

    /// Removes a copy of the longest entry behind a marker, and the markers that are then idle.
    #[inline(never)]
    fn remove_spent(&mut self, cpu: Cpu, marked: Entry) {
        let Some(copies) = &mut self.copies else { return };
        let entry = copies.longest_prefix(marked, marked.len()).unwrap_or(marked);
        copies.take_one(entry);
        let (buckets, marker) = (entry.buckets(), Slot { tag: entry.tag, tail: SPENT });
        let mut next = Some(entry.prefix());
        while let Some(prefix) = next.filter(|&prefix| is_under(prefix, entry)) {
            let home = self.home(prefix).1;
            let here = Entry::of_slot(entry.bucket, marker, prefix, home.depth.into());
            let copies = self.copies.as_ref();
            if copies.and_then(|copies| copies.longest_prefix(here, home.depth.into())).is_none() {
                let markers = self.segment(home).related(cpu, buckets, marker).0;
                if let Some(place) = set_bits(markers.into()).next() {
                    self.take_slot(cpu, prefix, buckets, place);
                }
            }
            next = self.after(prefix);
        }
    }
}

/// Whether the paths from `prefix` on start with the entry, which has at most 32 bits.
fn is_under(prefix: u32, entry: Entry) -> bool {
    u64::from(prefix ^ entry.prefix()) >> (32 - entry.len()) == 0
}
