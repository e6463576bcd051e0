//! Solves one shard under one seed.
//!
//! Each slot has a 32-bit cell: the number of its keys in the low byte, and the sum of their
//! indices above that, so a cell with one key names it. Keys are read where the key set holds
//! them. The order of the work depends only on slots, never on indices, so the order of the keys
//! changes nothing.
//!
//! A fuse shard is far larger than the cache. But if its keys come in the order of their first
//! slots, peeling can follow a few segments behind the counting, and finds both still cached.

use std::ops::Range;

use super::edges::{Edges, MAX_HASHES};
use super::graph::{Batch, COUNT_BITS, Graph, Word, get};
use crate::Result;
use crate::file::storage::{Buffer, LINE};
use crate::machine::lanes::{GROUP, Hashes, bit_mask, set_bits};
use crate::machine::simd::Prefetch;
use crate::tables::key_set::CHUNK;

/// A count that reaches this bit might go on to overflow. Random hashes never get near it.
const CROWDED: u32 = 1 << 6;

/// No more keys will come to this slot. The cell of a peeled table holds nothing else.
const COMPLETE: u32 = 1 << 7;

/// How far ahead of the work the cells are prefetched: some segments.
const LEAD_SLOTS: usize = 40_000;

/// The cells and keys of a smaller shard stay in cache in any order.
pub(super) const UNCACHED_SLOTS: usize = 1 << 17;

#[inline(always)]
fn is_ready(cell: u32) -> bool {
    cell as u8 == COMPLETE as u8 | 1
}

/// Prefetches the cells that a group of keys comes to on average.
#[inline(always)]
fn prefetch_cells(first: *const Word) {
    (0..5).for_each(|line| Prefetch::Far.line(first.wrapping_byte_add(line * LINE)));
}

/// Whether the work jumps about in a shard that is larger than the cache.
#[inline(always)]
fn is_scattered<E>(graph: Graph<'_, E>, cells: &[Word]) -> bool {
    !graph.is_ordered && cells.len() >= UNCACHED_SLOTS
}

#[inline(always)]
fn prefetch_cell(cells: &[Word], slot: u32) {
    Prefetch::Near.line(cells.as_ptr().wrapping_add(slot as usize));
}

/// Working memory, at eight bytes for each slot.
#[derive(Default)]
pub(super) struct Peeler(Option<Buffer>);

impl Peeler {
    /// Cleared cells and a queue for a shard of so many slots.
    pub fn workspace(&mut self, slots: usize) -> Result<Workspace<'_>> {
        let words = 2 * slots + 1;
        let memory = match self.0.take().filter(|memory| memory.len() >= 4 * words) {
            Some(mut memory) => {
                memory[..4 * slots].fill(0);
                memory
            }
            // A little more, so that it will do for the other shards.
            None => Buffer::zeroed(4 * (words + words / 32) as u64)?,
        };
        let (cells, queue) = self.0.insert(memory).as_chunks_mut().0[..words].split_at_mut(slots);
        Ok(Workspace { cells, queue, peeled: 0, head: 0, tail: 0, complete: 0 })
    }
}

pub(super) struct Workspace<'a> {
    cells: &'a mut [Word],
    /// From `head` to `tail`, slots that have come down to one key, which each does at most once.
    /// Before `peeled`, the keys that came off: each an index, above which of its slots it had to
    /// itself. There is one place to spare.
    queue: &'a mut [Word],
    peeled: usize,
    head: usize,
    tail: usize,
    /// The slots before this one have all their keys counted.
    complete: usize,
}

impl<'a> Workspace<'a> {
    /// For each slot a little-endian value, such that each key's slots XOR to its 32-bit
    /// fingerprint, if the keys can be peeled.
    #[inline(always)]
    pub fn solve<E: Edges>(mut self, graph: Graph<'_, E>) -> Option<&'a [Word]> {
        let batch = &mut Batch { hashes: Hashes::new(), slots: [[0; GROUP]; MAX_HASHES] };
        let keys: usize = graph.runs.iter().map(|run| run.len()).sum();
        let mut stretch = 0;
        for (number, &run) in graph.runs.iter().enumerate() {
            let mut done = 0;
            while done < run.len() {
                let first = graph.stretch(run.get(done));
                if first != stretch {
                    stretch = first;
                    self.complete_to(graph.shard.at(stretch) as usize);
                    // Small groups are slow, and more slots will come.
                    self.peel(graph, batch, GROUP);
                }
                let end = graph.end_of_stretch(run, done, stretch);
                self.count(graph, batch, number, done..end)?;
                done = end;
            }
        }
        self.complete_to(self.cells.len());
        self.peel(graph, batch, 1);
        if self.peeled < keys {
            return None;
        }
        self.assign(graph, batch);
        Some(self.cells)
    }

    /// Adds keys of one run to their cells, and prefetches as many from the next run. Fails if a slot
    /// is crowded.
    #[inline(always)]
    fn count<E: Edges>(
        &mut self,
        graph: Graph<'_, E>,
        batch: &mut Batch,
        number: usize,
        keys: Range<usize>,
    ) -> Option<()> {
        let run = graph.runs[number];
        let later = graph.runs.get(number + 1).unwrap_or(&run);
        let (mut entry, mut seen) = (((number * CHUNK + keys.start) as u32) << COUNT_BITS | 1, 0);
        for first in keys.clone().step_by(GROUP) {
            let count = GROUP.min(keys.end - first);
            later.prefetch_group(first);
            run.for_each_in(first, count, |lane, hash| batch.hashes.set(lane, hash));
            batch.place(graph);
            if is_scattered(graph, self.cells) {
                for slots in &batch.slots[..E::HASHES] {
                    slots.iter().for_each(|&slot| prefetch_cell(self.cells, slot));
                }
            }
            for lane in 0..count {
                for slots in &batch.slots[..E::HASHES] {
                    let cell = &mut self.cells[slots[lane] as usize];
                    *cell = get(*cell).wrapping_add(entry).to_le_bytes();
                    seen |= get(*cell);
                }
                entry = entry.wrapping_add(1 << COUNT_BITS);
            }
        }
        (seen & CROWDED == 0).then_some(())
    }

    /// Notes that no more keys will come to the slots before `end`, and queues those with one.
    #[inline(always)]
    fn complete_to(&mut self, end: usize) {
        let mut tail = self.tail;
        let cells = self.cells[self.complete..end].chunks_mut(GROUP);
        for (first, cells) in (self.complete..).step_by(GROUP).zip(cells) {
            prefetch_cells(cells.as_ptr().wrapping_add(LEAD_SLOTS));
            let mut ready = [false; GROUP];
            for (cell, ready) in cells.iter_mut().zip(&mut ready) {
                *cell = (get(*cell) | COMPLETE).to_le_bytes();
                *ready = is_ready(get(*cell));
            }
            for lane in set_bits(bit_mask(&ready)) {
                self.queue[tail] = ((first + lane) as u32).to_le_bytes();
                tail += 1;
            }
        }
        (self.tail, self.complete) = (tail, end);
    }

    /// Takes keys off while at least `least` slots are queued.
    #[inline(always)]
    fn peel<E: Edges>(&mut self, graph: Graph<'_, E>, batch: &mut Batch, least: usize) {
        let (cells, queue) = (&mut *self.cells, &mut *self.queue);
        let (mut peeled, mut head, mut tail) = (self.peeled, self.head, self.tail);
        let (mut own, mut entries) = ([0; GROUP], [[0; 4]; GROUP]);
        while tail - head >= least {
            let (taken, mut count) = (GROUP.min(tail - head), 0);
            for &slot in &queue[head..head + taken] {
                let entry = cells[get(slot) as usize];
                (own[count % GROUP], entries[count % GROUP]) = (get(slot), entry);
                count += (get(entry) & 1) as usize;
            }
            head += taken;
            if is_scattered(graph, cells) {
                graph.prefetch_keys(&entries[..count]);
            }
            batch.fetch(graph, &entries[..count]);
            let nth = batch.move_others_last::<E>(&own);
            if is_scattered(graph, cells) {
                for slots in &batch.slots[1..E::HASHES] {
                    slots[..count].iter().for_each(|&slot| prefetch_cell(cells, slot));
                }
                let next = &queue[head..tail.min(head + GROUP)];
                next.iter().for_each(|&slot| prefetch_cell(cells, get(slot)));
            }
            for lane in 0..count {
                let entry = get(cells[own[lane] as usize]) ^ COMPLETE;
                // The key may just have come off through another of its slots.
                if entry == 0 {
                    continue;
                }
                cells[own[lane] as usize] = COMPLETE.to_le_bytes();
                for slot in (1..E::HASHES).map(|other| batch.slots[other][lane]) {
                    let rest = get(cells[slot as usize]).wrapping_sub(entry);
                    cells[slot as usize] = rest.to_le_bytes();
                    // Written always and kept if ready, so that there is no branch to miss.
                    queue[tail] = slot.to_le_bytes();
                    tail += usize::from(is_ready(rest));
                }
                queue[peeled] = (entry - 1 + nth[lane]).to_le_bytes();
                peeled += 1;
            }
        }
        (self.peeled, self.head, self.tail) = (peeled, head, tail);
    }

    /// Turns cells into values, last key first. A key's other slots then have their final values:
    /// they belong to keys that came off later, or to none.
    #[inline(always)]
    fn assign<E: Edges>(&mut self, graph: Graph<'_, E>, batch: &mut Batch) {
        let cells = &mut *self.cells;
        // The work moves down the cells at an even pace, a few lines for each group.
        let (mut ahead, pace) = (cells.len(), GROUP * cells.len() / self.peeled.max(1));
        let mut cached = if graph.is_ordered { graph.runs.len() * CHUNK } else { 0 };
        let groups = self.queue[..self.peeled].rchunks(GROUP);
        let mut later = groups.clone().skip(1);
        for entries in groups {
            let lowest = entries.iter().fold(u32::MAX, |lowest, &entry| lowest.min(get(entry)));
            cached = graph.prefetch_before(cached, (lowest >> COUNT_BITS) as usize);
            ahead = ahead.saturating_sub(pace);
            prefetch_cells(cells.as_ptr().wrapping_add(ahead).wrapping_sub(LEAD_SLOTS));
            batch.fetch(graph, entries);
            if is_scattered(graph, cells) {
                let slots = batch.slots[..E::HASHES].as_flattened();
                slots.iter().for_each(|&slot| prefetch_cell(cells, slot));
                graph.prefetch_keys(later.next().unwrap_or_default());
            }
            for lane in (0..entries.len().min(GROUP)).rev() {
                // The key's own cell is among them, and still holds just the flag.
                let cell = |nth: usize| get(cells[batch.slots[nth][lane] as usize]);
                let fingerprint = batch.hashes.secondary[lane] as u32 ^ COMPLETE;
                let value = (0..E::HASHES).map(cell).fold(fingerprint, |value, cell| value ^ cell);
                let own = batch.slots[get(entries[lane]) as usize % MAX_HASHES][lane];
                cells[own as usize] = value.to_le_bytes();
            }
        }
    }
}
