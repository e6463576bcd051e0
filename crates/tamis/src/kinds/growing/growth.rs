//! Grows one segment: by a slot in each bucket, or else by a split in two.

use super::copies::Copies;
use super::entry::{Entry, SPENT, Slot, other_bucket};
use super::home::Home;
use super::segment::Segment;
use super::table::{GrowingTable, full};
use crate::machine::simd::Cpu;
use crate::model::GrowingModel;
use crate::{Error, Result};

const MAX_SLOTS: u32 = GrowingModel::MAX_SLOTS;

/// A segment that is being made, and its taken slots.
type Draft = (Segment<Vec<u8>>, u16);

/// Whether a directory is in proportion to its segments, as it is unless hashes were picked.
pub(super) fn is_balanced(depth: u32, segments: u64) -> bool {
    depth <= GrowingModel::MAX_DEPTH && 1 << depth <= (1 << 18) + 64 * segments
}

fn crowded() -> Error {
    full("too many of its keys have nearly the same hash; build it with another seed")
}

impl GrowingTable<'_> {
    /// Grows the segment with this prefix. An error changes nothing.
    #[cold]
    pub fn grow(&mut self, cpu: Cpu, prefix: u32) -> Result<()> {
        let (prefix, home) = self.home(prefix);
        let (slots, depth) = (u32::from(home.slots), u32::from(home.depth));
        self.check_room(self.model.growth_bytes(slots))?;
        if slots < MAX_SLOTS {
            let mut wider = Segment::empty(self.model, slots + 1);
            wider.copy_buckets(&self.segment(home));
            return self.replace(prefix, home, depth, &[(wider, home.filled)]);
        }
        if !is_balanced(depth + 1, self.totals.segments) {
            return Err(crowded());
        }
        let (halves, spent) = cpu.run(
            #[inline(always)]
            |cpu| self.halves(cpu, prefix, home),
        )?;
        let bytes = halves.iter().map(|half| half.0.bytes().len() as u64).sum::<u64>() + 8;
        let listed = Copies::ENTRY_BYTES * spent.len() as u64;
        self.check_room((bytes + listed).saturating_sub(self.model.segment_bytes(slots)))?;
        self.replace(prefix, home, depth + 1, &halves)?;
        if let Some(copies) = &mut self.copies {
            spent.into_iter().for_each(|entry| copies.add(entry, 1));
        }
        Ok(())
    }

    /// Deals the slots out by the first bit of their tails. Also lists the entries that this spends,
    /// if the table must count them.
    #[inline(always)]
    fn halves(&self, cpu: Cpu, prefix: u32, home: Home) -> Result<([Draft; 2], Vec<Entry>)> {
        let (whole, depth) = (self.segment(home), u32::from(home.depth));
        let mut halves = [MAX_SLOTS; 2].map(|slots| Segment::empty(self.model, slots));
        let (mut filled, mut markers, mut spent) = ([0; 2], 0, Vec::new());
        let mut unmarked = Vec::new();
        for bucket in 0..GrowingModel::BUCKETS {
            if let Some(taken) = whole.deal_heads(bucket, &mut halves) {
                filled = [filled[0] + taken[0], filled[1] + taken[1]];
                continue;
            }
            let mut taken = [0; 2];
            for index in 0..whole.taken(cpu, [bucket; 2])[0] {
                let slot = whole.get(bucket, index);
                let (side, tail) = ((slot.tail >> 63) as usize, slot.tail << 1);
                if tail << 1 != 0 {
                    halves[side].set(bucket, taken[side], Slot { tail, ..slot });
                    taken[side] += 1;
                } else if tail == SPENT {
                    unmarked.push((side, bucket, slot.tag));
                    let entry = Entry::of_slot(bucket, slot, prefix, depth);
                    spent.extend(self.copies.is_some().then_some(entry));
                } else {
                    // It does not tell which half its key is in.
                    unmarked.extend([0, 1].map(|side| (side, bucket, slot.tag)));
                    markers += 1;
                }
            }
            filled = [filled[0] + taken[0] as u16, filled[1] + taken[1] as u16];
        }
        if markers > GrowingModel::limit(MAX_SLOTS) / 4 * 3 {
            return Err(crowded());
        }
        for (side, bucket, tag) in unmarked {
            let (buckets, marker) =
                ([bucket, other_bucket(bucket, tag)], Slot { tag, tail: SPENT });
            if halves[side].related(cpu, buckets, marker).0 == 0 {
                // Its own bucket has room, having got at most one slot for each that it had.
                let index = halves[side].taken(cpu, buckets)[0];
                halves[side].set(bucket, index, marker);
                filled[side] += 1;
            }
        }
        let [low, high] = halves;
        Ok(([self.narrowed(cpu, (low, filled[0])), self.narrowed(cpu, (high, filled[1]))], spent))
    }

    /// The same slots in the narrowest buckets that leave room for more.
    #[inline(always)]
    fn narrowed(&self, cpu: Cpu, (wide, filled): Draft) -> Draft {
        'sizes: for slots in (1..MAX_SLOTS).filter(|&slots| filled < GrowingModel::limit(slots)) {
            let mut narrow = Segment::empty(self.model, slots);
            narrow.copy_buckets(&wide);
            for bucket in wide.fuller_than(slots as usize) {
                for index in slots as usize..wide.taken(cpu, [bucket; 2])[0] {
                    let slot = wide.get(bucket, index);
                    if !narrow.add(cpu, [bucket, other_bucket(bucket, slot.tag)], slot) {
                        continue 'sizes;
                    }
                }
            }
            return (narrow, filled);
        }
        (wide, filled)
    }

    /// Puts one or two segments of this depth in the place of `old`.
    fn replace(&mut self, prefix: u32, old: Home, depth: u32, drafts: &[Draft]) -> Result<()> {
        let mut homes: Vec<(u32, Home)> = Vec::new();
        for (side, (segment, filled)) in (0u64..).zip(drafts) {
            let (prefix, slots) = (prefix | (side << (32 - depth)) as u32, segment.slots());
            match self.store.put(segment.bytes(), slots, prefix, self.totals.bytes) {
                Ok(spot) => homes.push((
                    prefix,
                    Home { spot, filled: *filled, slots: slots as u8, depth: depth as u8 },
                )),
                Err(error) => {
                    homes.into_iter().for_each(|(_, home)| self.free(home));
                    return Err(error);
                }
            }
        }
        if depth > self.depth {
            self.directory = self.directory.iter().flat_map(|&home| [home; 2]).collect();
            self.depth = depth;
        }
        for (prefix, home) in homes {
            let lines = self.lines(prefix, depth);
            self.directory[lines].fill(home.to_line(self.model));
            self.totals.add(self.model, home);
        }
        self.totals.subtract(self.model, old);
        self.free(old);
        Ok(())
    }

    fn free(&mut self, Home { spot, slots, .. }: Home) {
        let len = self.model.segment_bytes(slots.into()) as usize;
        if let Some(moved) = self.store.free(spot, slots.into(), len) {
            let home = Home { spot, ..self.home(moved).1 };
            let lines = self.lines(moved, home.depth.into());
            self.directory[lines].fill(home.to_line(self.model));
        }
    }
}
