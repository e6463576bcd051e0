//! The batch calls.

use super::entry::{Entry, EntryWords, other_bucket, other_buckets};
use super::home::Fields;
use super::segment::{FIRST_MOVES, heads_at};
use super::table::GrowingTable;
use crate::file::storage::Table;
use crate::key::HashWords;
use crate::machine::lanes::{GROUP, Lanes, bit_mask, set_bits};
use crate::machine::simd::{Cpu, Heads, Prefetch, Words};
use crate::tables::batch::{self, Group, Pass, Source};
use crate::{Error, Result};

/// What a change does with each key.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Change {
    /// Adds it unless it matches.
    InsertNew,
    /// Adds a copy of it.
    InsertCopy,
    Remove,
}

impl GrowingTable<'_> {
    pub fn contains_all(&self, cpu: Cpu, keys: &dyn Source, answers: &mut [bool]) {
        batch::run(cpu, keys, answers, Queries { table: self, chunks: self.store.chunks() });
    }

    /// Changes keys in order until one is refused. Returns how many went before that, and how many of
    /// them were new, or were removed. `answers` tell which, and may be empty.
    pub fn change_all(
        &mut self,
        cpu: Cpu,
        change: Change,
        keys: &dyn Source,
        answers: &mut [bool],
    ) -> Outcome {
        let mut outcome = Outcome { done: 0, changed: 0, error: self.own().err() };
        if outcome.error.is_none() {
            let prefetch = Prefetch::for_table(self.totals.bytes as usize + 2 * keys.len());
            batch::run(
                cpu,
                keys,
                answers,
                Changes { table: self, change, prefetch, outcome: &mut outcome },
            );
        }
        outcome
    }

    /// Whether the key was new, or was removed. The table must own its segments.
    #[inline(always)]
    pub fn change(&mut self, cpu: Cpu, change: Change, key: Entry) -> Result<bool> {
        match change {
            Change::Remove => Ok(self.remove(cpu, key)),
            _ => self.insert(cpu, key, change == Change::InsertCopy),
        }
    }

    fn prefetches(&self) -> Prefetch {
        Prefetch::for_table(self.totals.bytes as usize)
    }
}

pub(super) struct Outcome {
    pub done: usize,
    pub changed: usize,
    pub error: Option<Error>,
}

/// A group's entries, and where their buckets lay when it was planned.
#[repr(align(64))]
struct Places {
    buckets: Lanes<u64>,
    tags: Lanes<u64>,
    paths: [Lanes<u64>; 2],
    chunks: Lanes<u64>,
    starts: [Lanes<u64>; 2],
    /// The key's head, and from bit 16 on the places that its buckets have.
    probes: Lanes<u64>,
}

impl Places {
    #[inline(always)]
    fn new() -> Self {
        let (zeros, pair) = ([0; GROUP], [[0; GROUP]; 2]);
        Self {
            buckets: zeros,
            tags: zeros,
            paths: pair,
            chunks: zeros,
            starts: pair,
            probes: zeros,
        }
    }

    #[inline(always)]
    fn set<W: Words>(&mut self, table: &GrowingTable<'_>, lane: usize, hash: HashWords<W>) {
        let EntryWords { bucket, tag, path } = EntryWords::of(hash);
        bucket.store(&mut self.buckets, lane);
        tag.store(&mut self.tags, lane);
        path[0].store(&mut self.paths[0], lane);
        path[1].store(&mut self.paths[1], lane);

        let home = Fields((path[0] >> 32 >> (32 - table.depth)).look_up(&table.directory));
        home.chunk().store(&mut self.chunks, lane);
        for (starts, bucket) in self.starts.iter_mut().zip([bucket, other_buckets(bucket, tag)]) {
            bucket.times_narrow(home.bucket_bytes()).plus(home.offset()).store(starts, lane);
        }
        let head = tag << 9 | path[0].shift_left(home.depth()) >> 55;
        let firsts = W::splat(0x101 << 16);
        (firsts.shift_left(home.slots()).minus(firsts) | head).store(&mut self.probes, lane);
    }

    #[inline(always)]
    fn entry(&self, lane: usize) -> Entry {
        let path = [self.paths[0][lane], self.paths[1][lane]];
        EntryWords { bucket: self.buckets[lane], tag: self.tags[lane], path }.into()
    }

    /// Saying that the top bit is clear spares a check for overflow.
    #[inline(always)]
    fn start(&self, side: usize, lane: usize) -> usize {
        (self.starts[side][lane] & u64::MAX >> 1) as usize
    }

    /// A chunk that has been freed since only makes the hints useless.
    #[inline(always)]
    fn prefetch(&self, prefetch: Prefetch, chunks: &[Table<'_>], lane: usize, last_byte: usize) {
        let Some(chunk) = chunks.get(self.chunks[lane] as usize) else { return };
        for starts in &self.starts {
            let first = chunk.as_ptr().wrapping_add(starts[lane] as usize);
            prefetch.line(first);
            prefetch.line(first.wrapping_add(last_byte));
        }
    }
}

struct Queries<'t, 'a> {
    table: &'t GrowingTable<'a>,
    chunks: &'t [Table<'a>],
}

impl Pass for Queries<'_, '_> {
    type Plan = Places;

    #[inline(always)]
    fn empty_plan(&self) -> Places {
        Places::new()
    }

    #[inline(always)]
    fn prefetches(&self, _: Cpu) -> Option<Prefetch> {
        Some(self.table.prefetches())
    }

    #[inline(always)]
    fn plan<W: Words>(&self, hash: HashWords<W>, places: &mut Places, lane: usize) {
        places.set(self.table, lane, hash);
    }

    #[inline(always)]
    fn prefetch(&self, prefetch: Prefetch, places: &Places, lane: usize) {
        places.prefetch(prefetch, self.chunks, lane, size_of::<Heads>() - 1);
    }

    #[inline(always)]
    fn visit(&mut self, cpu: Cpu, Group { plan, .. }: &mut Group<Places>, lane: usize) -> u8 {
        let (bytes, probe) = (&self.chunks[plan.chunks[lane] as usize], plan.probes[lane] as u32);
        let heads = [heads_at(bytes, plan.start(0, lane)), heads_at(bytes, plan.start(1, lane))];
        u8::from(cpu.heads_matching(heads, probe as u16) & probe >> 16 == 0)
    }

    #[inline(always)]
    fn confirm(&mut self, cpu: Cpu, places: &Places, found: &mut Lanes<bool>) {
        if self.table.model.rest_bits() > 0 {
            for lane in set_bits(bit_mask(found)) {
                found[lane] = self.table.contains(cpu, places.entry(lane));
            }
        }
    }
}

/// A segment can move between the plan and the visit, so the plan serves only the hints.
struct Changes<'t, 'a> {
    table: &'t mut GrowingTable<'a>,
    change: Change,
    /// For the size that the table may have by the end of the call.
    prefetch: Prefetch,
    outcome: &'t mut Outcome,
}

impl Changes<'_, '_> {
    /// If both buckets of a key are full, hints at those that their slots may move to.
    #[inline(always)]
    fn prefetch_moves(&self, places: &Places, lane: usize) -> Option<()> {
        let bytes = self.table.store.chunks().get(places.chunks[lane] as usize)?;
        let slots = (places.probes[lane] >> 24).count_ones() as usize;
        let head = |side, slot: usize| {
            let head = bytes.get(places.start(side, lane) + 2 * slot..)?.first_chunk()?;
            Some(u16::from_le_bytes(*head))
        };
        if head(0, slots - 1)?.min(head(1, slots - 1)?) != 0 {
            let (bucket, stride) =
                (places.buckets[lane] as usize, self.table.model.bucket_bytes(slots as u32));
            let segment = bytes.as_ptr().wrapping_add(places.start(0, lane) - bucket * stride);
            for slot in 0..FIRST_MOVES {
                let other =
                    segment.wrapping_add(other_bucket(bucket, head(0, slot)? >> 9) * stride);
                Prefetch::Far.line(other);
                Prefetch::Far.line(other.wrapping_add(size_of::<Heads>() - 1));
            }
        }
        Some(())
    }
}

impl Pass for Changes<'_, '_> {
    type Plan = Places;

    #[inline(always)]
    fn empty_plan(&self) -> Places {
        Places::new()
    }

    #[inline(always)]
    fn prefetches(&self, _: Cpu) -> Option<Prefetch> {
        Some(self.prefetch)
    }

    #[inline(always)]
    fn plan<W: Words>(&self, hash: HashWords<W>, places: &mut Places, lane: usize) {
        places.set(self.table, lane, hash);
    }

    #[inline(always)]
    fn prefetch(&self, prefetch: Prefetch, places: &Places, lane: usize) {
        let last_byte = self.table.model.slot_bits() as usize - 1;
        places.prefetch(prefetch, self.table.store.chunks(), lane, last_byte);
    }

    #[inline(always)]
    fn amend<W: Words>(&self, _: Option<Prefetch>, group: &mut Group<Places>) {
        if self.change != Change::Remove && self.table.prefetches() == Prefetch::Far {
            (0..GROUP).for_each(|lane| _ = self.prefetch_moves(&group.plan, lane));
        }
    }

    #[inline(always)]
    fn visit(&mut self, cpu: Cpu, group: &mut Group<Places>, lane: usize) -> u8 {
        if self.outcome.error.is_some() {
            return 1;
        }
        match self.table.change(cpu, self.change, group.plan.entry(lane)) {
            Ok(is_changed) => {
                self.outcome.done += 1;
                self.outcome.changed += usize::from(is_changed);
                u8::from(!is_changed)
            }
            Err(error) => {
                self.outcome.error = Some(error);
                1
            }
        }
    }
}
