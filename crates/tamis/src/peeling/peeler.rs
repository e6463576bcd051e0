//! Solves one shard under one seed.
//!
//! Each slot has a 32-bit cell: the number of its keys in the low byte, and the sum of their
//! indices above that, so a cell with one key names it. Keys are read where the key set holds
//! them. The order of the work depends only on slots, never on indices, so the order of the keys
//! changes nothing.

use super::edges::{Edges, MAX_HASHES, Placement};
use crate::batch::{GROUP, Hashes, Lanes};
use crate::key_set::CHUNK;
use crate::simd::Prefetch;
use crate::storage::Buffer;
use crate::{KeyHash, Result};

const COUNT_BITS: u32 = 8;
const COUNT: u32 = (1 << COUNT_BITS) - 1;

/// The most runs of keys that the indices in a cell can tell apart.
pub(super) const MAX_RUNS: usize = (1 << (32 - COUNT_BITS)) / CHUNK;

/// A `u32` in a buffer of bytes.
type Word = [u8; 4];

#[inline(always)]
fn get(word: Word) -> u32 {
    u32::from_le_bytes(word)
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
        Ok(Workspace { cells, queue })
    }
}

pub(super) struct Workspace<'a> {
    cells: &'a mut [Word],
    /// The slots that have come down to one key, which each does at most once. Behind its head it
    /// holds the slots that keys were peeled from. It has one place to spare.
    queue: &'a mut [Word],
}

/// The keys of a shard, as edges between its slots.
#[derive(Clone, Copy)]
pub(super) struct Graph<'a, E> {
    pub runs: &'a [&'a [KeyHash]],
    pub edges: E,
    pub shard: Placement,
}

/// Keys are fetched a group at a time, so that their cache misses overlap.
struct Batch {
    hashes: Hashes,
    slots: [Lanes<u32>; MAX_HASHES],
}

impl Batch {
    /// Works out the slots of the first `count` hashes.
    #[inline(always)]
    fn place<E: Edges>(&mut self, graph: Graph<'_, E>, count: usize) {
        for sixteen in (0..GROUP).step_by(16).take_while(|&first| first < count) {
            for lane in sixteen..sixteen + 16 {
                let slots = graph.edges.slots(graph.shard, self.hashes.get(lane));
                (0..E::HASHES).for_each(|nth| self.slots[nth][lane] = slots[nth] as u32);
            }
        }
    }

    /// Fetches the keys that are alone in these slots.
    #[inline(always)]
    fn fetch<E: Edges>(&mut self, graph: Graph<'_, E>, cells: &[Word], slots: &[Word]) {
        for (lane, &slot) in slots.iter().enumerate().take(GROUP) {
            let index = (get(cells[get(slot) as usize]) >> COUNT_BITS) as usize;
            self.hashes.set(lane, graph.runs[index / CHUNK][index % CHUNK]);
        }
        self.place(graph, slots.len());
    }
}

impl<'a> Workspace<'a> {
    /// For each slot a little-endian value, such that each key's slots XOR to its 32-bit
    /// fingerprint, if the keys can be peeled.
    #[inline(always)]
    pub fn solve<E: Edges>(mut self, graph: Graph<'_, E>) -> Option<&'a [Word]> {
        let keys: usize = graph.runs.iter().map(|run| run.len()).sum();
        let batch = &mut Batch { hashes: Hashes::new(), slots: [[0; GROUP]; MAX_HASHES] };
        self.count(graph, batch);
        let (queued, counted) = self.queue_single_keys();
        // A count that overflowed is missing from the total.
        if counted != keys * E::HASHES || self.peel(graph, batch, queued) < keys {
            return None;
        }
        self.assign(graph, batch, keys);
        Some(self.cells)
    }

    #[inline(always)]
    fn count<E: Edges>(&mut self, graph: Graph<'_, E>, batch: &mut Batch) {
        for (number, run) in graph.runs.iter().enumerate() {
            let mut entry = ((number * CHUNK) as u32) << COUNT_BITS | 1;
            let next = graph.runs.get(number + 1).unwrap_or(run).as_ptr();
            for (group, hashes) in run.chunks(GROUP).enumerate() {
                for lane in (0..GROUP).step_by(4) {
                    Prefetch::Far.line(next.wrapping_add(group * GROUP + lane));
                }
                hashes.iter().enumerate().for_each(|(lane, &hash)| batch.hashes.set(lane, hash));
                batch.place(graph, hashes.len());
                for lane in 0..hashes.len() {
                    for slots in &batch.slots[..E::HASHES] {
                        let cell = &mut self.cells[slots[lane] as usize];
                        *cell = get(*cell).wrapping_add(entry).to_le_bytes();
                    }
                    entry = entry.wrapping_add(1 << COUNT_BITS);
                }
            }
        }
    }

    /// Returns how many slots have one key, and the total of all counts.
    #[inline(always)]
    fn queue_single_keys(&mut self) -> (usize, usize) {
        let (mut queued, mut counted) = (0, 0);
        for (slot, &cell) in self.cells.iter().enumerate() {
            // Here and below, written always and kept if wanted: there is no branch to miss.
            self.queue[queued] = (slot as u32).to_le_bytes();
            queued += usize::from(get(cell) & COUNT == 1);
            counted += (get(cell) & COUNT) as usize;
        }
        (queued, counted)
    }

    /// Returns how many keys came off. Each leaves its index in the cell that it was alone in.
    #[inline(always)]
    fn peel<E: Edges>(&mut self, graph: Graph<'_, E>, batch: &mut Batch, queued: usize) -> usize {
        let (cells, queue) = (&mut *self.cells, &mut *self.queue);
        let (mut peeled, mut head, mut tail) = (0, 0, queued);
        let mut own = [[0; 4]; GROUP];
        while head < tail {
            let (taken, mut count) = (GROUP.min(tail - head), 0);
            for &slot in &queue[head..head + taken] {
                own[count % GROUP] = slot;
                count += (get(cells[get(slot) as usize]) & 1) as usize;
            }
            head += taken;
            batch.fetch(graph, cells, &own[..count]);
            for (lane, &own) in own[..count].iter().enumerate() {
                // Zero if the key has just come off through another of its slots.
                let entry = get(cells[get(own) as usize]);
                for slots in &batch.slots[..E::HASHES] {
                    let cell = &mut cells[slots[lane] as usize];
                    let rest = get(*cell).wrapping_sub(entry);
                    *cell = rest.to_le_bytes();
                    queue[tail] = slots[lane].to_le_bytes();
                    tail += (u32::from(rest & COUNT == 1) & entry) as usize;
                }
                cells[get(own) as usize] = (entry & !COUNT).to_le_bytes();
                queue[peeled] = own;
                peeled += (entry & 1) as usize;
            }
        }
        peeled
    }

    /// Turns cells into values, last key first. A key's other slots then have their final values:
    /// they belong to keys that came off later, or to none, and then they are zero.
    #[inline(always)]
    fn assign<E: Edges>(&mut self, graph: Graph<'_, E>, batch: &mut Batch, keys: usize) {
        let cells = &mut *self.cells;
        for own in self.queue[..keys].rchunks(GROUP) {
            batch.fetch(graph, cells, own);
            for (lane, &own) in own.iter().enumerate().take(GROUP).rev() {
                // The key's own cell is among its slots, so what that holds cancels.
                let mut value = batch.hashes.secondary[lane] as u32 ^ get(cells[get(own) as usize]);
                for slots in &batch.slots[..E::HASHES] {
                    value ^= get(cells[slots[lane] as usize]);
                }
                cells[get(own) as usize] = value.to_le_bytes();
            }
        }
    }
}
