//! A set of hashes, as segments under a directory. It knows no key type, seed or exclusion.

use std::ops::Range;

use super::copies::Copies;
use super::entry::{Entry, Slot};
use super::home::{Fields, Home, Line};
use super::segment::Segment;
use super::store::Store;
use crate::machine::simd::Cpu;
use crate::model::{GrowingModel, GrowingSize};
use crate::{Error, Result};

/// Sums over the segments.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Totals {
    pub segments: u64,
    pub bytes: u64,
    pub filled: u64,
    /// Of their limits.
    pub capacity: u64,
}

#[derive(Clone, Debug)]
pub(super) struct GrowingTable<'a> {
    pub model: GrowingModel,
    /// The size that it started with, or has shrunk to since, if that is smaller.
    pub start: GrowingSize,
    /// A line for each value of a path's first `depth` bits.
    pub directory: Vec<Line>,
    pub depth: u32,
    pub store: Store<'a>,
    pub totals: Totals,
    /// Only if it can remove keys.
    pub copies: Option<Copies>,
    /// The most that [`file_bytes`](Self::file_bytes) may come to.
    pub allowance: u64,
}

/// The error for a key that was refused. The caller knows the counts.
pub(super) fn full(reason: &'static str) -> Error {
    Error::Full { keys: 0, accepted: 0, reason }
}

pub(super) fn over_limit() -> Error {
    full("it has reached its memory limit; allow more memory or a higher rate")
}

impl Totals {
    pub fn add(&mut self, model: GrowingModel, home: Home) {
        self.segments += 1;
        self.bytes += model.segment_bytes(home.slots.into());
        self.filled += u64::from(home.filled);
        self.capacity += u64::from(GrowingModel::limit(home.slots.into()));
    }

    pub fn subtract(&mut self, model: GrowingModel, home: Home) {
        self.segments -= 1;
        self.bytes -= model.segment_bytes(home.slots.into());
        self.filled = self.filled.saturating_sub(home.filled.into());
        self.capacity -= u64::from(GrowingModel::limit(home.slots.into()));
    }
}

impl<'a> GrowingTable<'a> {
    pub fn new(model: GrowingModel, size: GrowingSize, can_remove: bool) -> Result<Self> {
        let bytes = model.table_bytes(size);
        // Chunk by chunk, the system would hand out memory until it ends the process.
        crate::file::storage::Buffer::with_capacity(if size.depth > 10 { bytes } else { 0 })?;
        let (mut store, mut totals) = (Store::default(), Totals::default());
        let empty = Segment::empty(model, size.slots);
        let home = |line: u64| {
            let prefix = (line << (32 - size.depth)) as u32;
            let spot = store.put(empty.bytes(), size.slots, prefix, bytes)?;
            let home = Home { spot, filled: 0, slots: size.slots as u8, depth: size.depth as u8 };
            totals.add(model, home);
            Ok(home.to_line(model))
        };
        let directory = (0..1 << size.depth).map(home).collect::<Result<_>>()?;
        let (copies, depth) = (can_remove.then(Copies::default), size.depth);
        Ok(Self {
            model,
            start: size,
            directory,
            depth,
            store,
            totals,
            copies,
            allowance: u64::MAX,
        })
    }

    /// What the segments and the copies take in a file.
    pub fn file_bytes(&self) -> u64 {
        let copies = self.copies.as_ref().map_or(0, Copies::len);
        self.totals.bytes + 8 * self.totals.segments + Copies::ENTRY_BYTES * copies
    }

    pub fn check_room(&self, more_bytes: u64) -> Result<()> {
        if self.file_bytes() + more_bytes <= self.allowance { Ok(()) } else { Err(over_limit()) }
    }

    #[inline(always)]
    pub fn line(&self, prefix: u32) -> usize {
        (u64::from(prefix) >> (32 - self.depth)) as usize
    }

    /// The lines of all paths that share their first `depth` bits with `prefix`.
    #[inline(always)]
    pub fn lines(&self, prefix: u32, depth: u32) -> Range<usize> {
        let count = 1 << (self.depth - depth);
        let first = self.line(prefix) & !(count - 1);
        first..first + count
    }

    /// The segment of a path: its own prefix, and its first line.
    #[inline(always)]
    pub fn home(&self, prefix: u32) -> (u32, Home) {
        let first =
            self.lines(prefix, Home::of(self.directory[self.line(prefix)]).depth.into()).start;
        (((first as u64) << (32 - self.depth)) as u32, Home::of(self.directory[first]))
    }

    /// The segment after this one in the order of their paths, or none after the last.
    pub fn after(&self, prefix: u32) -> Option<u32> {
        let (prefix, home) = self.home(prefix);
        (u64::from(prefix) + (1 << (32 - home.depth))).try_into().ok()
    }

    pub fn homes(&self) -> impl Iterator<Item = (u32, Home)> {
        std::iter::successors(Some(0), |&prefix| self.after(prefix)).map(|prefix| self.home(prefix))
    }

    #[inline(always)]
    pub fn segment(&self, home: Home) -> Segment<&[u8]> {
        Segment::new(self.store.bytes(home.spot), self.model, home.slots.into())
    }

    #[inline(always)]
    pub fn segment_mut(&mut self, home: Home) -> Segment<&mut [u8]> {
        Segment::new(self.store.bytes_mut(home.spot), self.model, home.slots.into())
    }

    #[inline(always)]
    pub fn slot(&self, entry: Entry, home: Home) -> Slot {
        entry.slot(home.depth.into(), self.model.tail_bits())
    }

    #[inline(always)]
    pub fn contains(&self, cpu: Cpu, key: Entry) -> bool {
        let line = self.directory[self.line(key.key_prefix())];
        let (home, bucket_bytes) = (Home::of(line), Fields(line).bucket_bytes() as usize);
        let bytes = self.store.bytes(home.spot);
        let segment = Segment::with_stride(bytes, self.model, home.slots.into(), bucket_bytes);
        segment.matching(
            cpu,
            key.buckets(),
            key.key_slot(home.depth.into(), self.model.tail_bits()),
        ) != 0
    }

    /// Copies the segments out of their file. Every change needs this first.
    #[inline(always)]
    pub fn own(&mut self) -> Result<()> {
        if self.store.file().is_some() { self.leave_file() } else { Ok(()) }
    }

    #[cold]
    fn leave_file(&mut self) -> Result<()> {
        let (mut store, mut directory) = (Store::default(), self.directory.clone());
        for (prefix, home) in self.homes() {
            let segment = self.segment(home);
            let spot = store.put(segment.bytes(), home.slots.into(), prefix, self.totals.bytes)?;
            directory[self.lines(prefix, home.depth.into())]
                .fill(Home { spot, ..home }.to_line(self.model));
            self.store.file().inspect(|file| file.release(segment.bytes()));
        }
        (self.store, self.directory) = (store, directory);
        Ok(())
    }

    /// Adds a key, and returns whether it did not match before. If it did, it is added only to
    /// count a repeat. An error changes no answer.
    #[inline(always)]
    pub fn insert(&mut self, cpu: Cpu, key: Entry, counts_repeats: bool) -> Result<bool> {
        let index = self.line(key.key_prefix());
        let line = self.directory[index];
        let (home, bucket_bytes) = (Home::of(line), Fields(line).bucket_bytes() as usize);
        let (buckets, slot) =
            (key.buckets(), key.key_slot(home.depth.into(), self.model.tail_bits()));
        let bytes = self.store.bytes_mut(home.spot);
        let mut segment = Segment::with_stride(bytes, self.model, home.slots.into(), bucket_bytes);
        let found = segment.matching(cpu, buckets, slot);
        if found != 0 && !counts_repeats {
            return Ok(false);
        }
        let first = &mut self.directory[index & usize::MAX << (self.depth - u32::from(home.depth))];
        let filled = Home::of(*first).filled;
        let has_room = filled < GrowingModel::limit(home.slots.into());
        if found & found.wrapping_sub(1) == 0 && has_room && segment.add(cpu, buckets, slot) {
            Home::set_filled(first, filled + 1);
            self.totals.filled += 1;
        } else {
            self.add(cpu, key, 1)?;
        }
        Ok(found == 0)
    }

    /// Takes a slot in the segment of `prefix`, unless that has to grow first.
    pub fn add_slot(
        &mut self,
        cpu: Cpu,
        prefix: u32,
        buckets: [usize; 2],
        slot: Slot,
        beyond_limit: bool,
    ) -> bool {
        let first =
            self.lines(prefix, Home::of(self.directory[self.line(prefix)]).depth.into()).start;
        let home = Home::of(self.directory[first]);
        let is_added = (beyond_limit || home.filled < GrowingModel::limit(home.slots.into()))
            && self.segment_mut(home).add(cpu, buckets, slot);
        if is_added {
            Home::set_filled(&mut self.directory[first], home.filled.saturating_add(1));
            self.totals.filled += 1;
        }
        is_added
    }

    pub fn take_slot(&mut self, cpu: Cpu, prefix: u32, buckets: [usize; 2], place: usize) {
        let (prefix, home) = self.home(prefix);
        self.segment_mut(home).take(cpu, buckets, place);
        let first = self.line(prefix);
        Home::set_filled(&mut self.directory[first], home.filled.saturating_sub(1));
        self.totals.filled = self.totals.filled.saturating_sub(1);
    }
}
