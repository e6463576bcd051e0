//! The batch calls.

use super::entry::{Entry, EntryWords};
use super::segment::places;
use super::table::GrowingTable;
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
        batch::run(cpu, keys, answers, Queries { table: self });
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
            batch::run(cpu, keys, answers, Changes { table: self, change, outcome: &mut outcome });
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

#[repr(align(64))]
struct Entries {
    buckets: Lanes<u64>,
    tags: Lanes<u64>,
    paths: [Lanes<u64>; 2],
}

impl Entries {
    #[inline(always)]
    fn new() -> Self {
        Self { buckets: [0; GROUP], tags: [0; GROUP], paths: [[0; GROUP]; 2] }
    }

    #[inline(always)]
    fn set<W: Words>(&mut self, lane: usize, hash: HashWords<W>) {
        let EntryWords { bucket, tag, path } = EntryWords::of(hash);
        bucket.store(&mut self.buckets, lane);
        tag.store(&mut self.tags, lane);
        path[0].store(&mut self.paths[0], lane);
        path[1].store(&mut self.paths[1], lane);
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> Entry {
        let path = [self.paths[0][lane], self.paths[1][lane]];
        EntryWords { bucket: self.buckets[lane], tag: self.tags[lane], path }.into()
    }
}

struct Queries<'t, 'a> {
    table: &'t GrowingTable<'a>,
}

/// What a visit needs, so that it does not go through the directory again.
#[derive(Clone, Copy)]
struct Probe<'t> {
    heads: [&'t Heads; 2],
    key: u16,
    places: u16,
}

impl<'t> Pass for Queries<'t, '_> {
    type Plan = (Entries, Lanes<Probe<'t>>);

    #[inline(always)]
    fn empty_plan(&self) -> Self::Plan {
        (Entries::new(), [Probe { heads: [&[0; 16]; 2], key: 0, places: 0 }; GROUP])
    }

    #[inline(always)]
    fn prefetches(&self, _: Cpu) -> Option<Prefetch> {
        Some(self.table.prefetches())
    }

    #[inline(always)]
    fn plan<W: Words>(&self, hash: HashWords<W>, (entries, probes): &mut Self::Plan, lane: usize) {
        entries.set(lane, hash);
        for lane in (lane..lane + W::LANES).map(|lane| lane % GROUP) {
            let key = entries.get(lane);
            let home = self.table.directory[self.table.line(key.key_prefix())];
            probes[lane] = Probe {
                heads: self.table.segment(home).into_heads(key.buckets()),
                key: key.tag << 9 | (entries.paths[0][lane] << (home.depth % 32) >> 55) as u16,
                places: places(home.slots.into()) as u16,
            };
        }
    }

    #[inline(always)]
    fn prefetch(&self, prefetch: Prefetch, (_, probes): &Self::Plan, lane: usize) {
        for heads in probes[lane].heads {
            prefetch.line(&heads[0]);
            prefetch.line(&heads[15]);
        }
    }

    #[inline(always)]
    fn visit(&mut self, cpu: Cpu, group: &mut Group<Self::Plan>, lane: usize) -> u8 {
        let Probe { heads, key, places } = group.plan.1[lane];
        u8::from(cpu.heads_matching(heads, key) & u32::from(places) == 0)
    }

    #[inline(always)]
    fn confirm(&mut self, cpu: Cpu, (entries, _): &Self::Plan, found: &mut Lanes<bool>) {
        if self.table.model.rest_bits() > 0 {
            for lane in set_bits(bit_mask(found)) {
                found[lane] = self.table.contains(cpu, entries.get(lane));
            }
        }
    }
}

/// A segment can move between the plan and the visit, so each looks it up.
struct Changes<'t, 'a> {
    table: &'t mut GrowingTable<'a>,
    change: Change,
    outcome: &'t mut Outcome,
}

impl Pass for Changes<'_, '_> {
    type Plan = Entries;

    #[inline(always)]
    fn empty_plan(&self) -> Entries {
        Entries::new()
    }

    /// The table may be far larger by the end of the call.
    #[inline(always)]
    fn prefetches(&self, _: Cpu) -> Option<Prefetch> {
        Some(Prefetch::Far)
    }

    #[inline(always)]
    fn plan<W: Words>(&self, hash: HashWords<W>, entries: &mut Entries, lane: usize) {
        entries.set(lane, hash);
    }

    #[inline(always)]
    fn prefetch(&self, prefetch: Prefetch, entries: &Entries, lane: usize) {
        let key = entries.get(lane);
        let segment = self.table.segment(self.table.directory[self.table.line(key.key_prefix())]);
        for bucket in key.buckets() {
            let [first, last] = segment.ends(bucket);
            prefetch.line(first);
            prefetch.line(last);
        }
    }

    #[inline(always)]
    fn visit(&mut self, cpu: Cpu, group: &mut Group<Entries>, lane: usize) -> u8 {
        if self.outcome.error.is_some() {
            return 1;
        }
        match self.table.change(cpu, self.change, group.plan.get(lane)) {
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
