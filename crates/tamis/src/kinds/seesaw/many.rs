//! The batch calls. Each gives the very answers and bytes of single calls in the same order.

use super::chunk::{CHUNK, Chunk, Selection};
use super::fields::{CAN_FALL, CAN_RISE, Cell, Counter, NEGATIVE_VALUES};
use super::walk;
use crate::machine::simd::Cpu;
use crate::model::SeesawModel;
use crate::tables::batch::Source;

pub(super) fn query(
    cpu: Cpu,
    table: &[u8],
    shape: SeesawModel,
    keys: &dyn Source,
    answers: &mut [bool],
) {
    cpu.run(
        #[inline(always)]
        move |cpu| {
            let (mut chunk, mut lanes) = (Chunk::new(table, shape), Selection::EMPTY);
            for (number, answers) in answers.chunks_mut(CHUNK).enumerate() {
                chunk.fill(cpu, keys, number * CHUNK);
                answers
                    .copy_from_slice(&query_chunk(table, &mut chunk, &mut lanes)[..answers.len()]);
            }
        },
    );
}

#[inline(always)]
fn query_chunk(table: &[u8], chunk: &mut Chunk, lanes: &mut Selection) -> [bool; CHUNK] {
    let (mut is_live, mut live) = ([false; CHUNK], chunk.len);
    is_live[..live].fill(true);
    // No negative counter is zero, so zero stands for a lane that has skipped none.
    let (mut seen, mut skipped) = ([Counter(0); CHUNK], [Counter(0); CHUNK]);
    for _ in 0..chunk.shape.hashes() {
        let read = |lane: usize, bit| seen[lane] = Counter::at(table, bit);
        // While few lanes are out, it is cheaper to carry them along than to pick the others.
        if 4 * live > 3 * chunk.len {
            chunk.visit_all(read);
        } else {
            chunk.visit_some(&is_live, lanes, read);
        }
        for lane in 0..CHUNK {
            let skips = seen[lane].is_negative() & (skipped[lane].0 == 0);
            skipped[lane].0 |= if skips { seen[lane].0 } else { 0 };
            is_live[lane] &= skips | !seen[lane].is_empty();
        }
        live = is_live.iter().map(|&is_live| u16::from(is_live)).sum::<u16>().into();
        if live == 0 {
            return is_live;
        }
    }
    let mut has_detour = is_live;
    (0..CHUNK).for_each(|lane| has_detour[lane] &= skipped[lane].0 != 0);
    for (lane, detour) in chunk.detours(&has_detour, lanes) {
        is_live[lane] = detour.is_taken(table, skipped[lane]);
    }
    is_live
}

/// Raises or lowers the counters of a chunk, but for each key's first negative one.
#[repr(C, align(64))]
struct Steps {
    /// The bit of the counter that a lane skipped, if it did.
    skipped: [u64; CHUNK],
    /// The values that a lane changes, which include the negative ones once it has skipped.
    values: [u32; CHUNK],
    /// What the counters of the last column were.
    old: [Counter; CHUNK],
    has_skipped: [bool; CHUNK],
}

impl Steps {
    const EMPTY: Self = Self {
        skipped: [0; CHUNK],
        values: [0; CHUNK],
        old: [Counter(0); CHUNK],
        has_skipped: [false; CHUNK],
    };

    #[inline(always)]
    fn start(&mut self, values: u32) {
        self.values.fill(values & !NEGATIVE_VALUES);
        self.has_skipped.fill(false);
    }

    /// Takes the next column, and returns whether a counter that was not skipped was empty.
    #[inline(always)]
    fn column(&mut self, table: &mut [u8], chunk: &mut Chunk, values: u32, by: i32) -> bool {
        chunk.visit_all(
            #[inline(always)]
            |lane, bit| self.old[lane] = Counter::step(table, bit, self.values[lane], by),
        );
        let (mut any_empty, mut skips, len) = (0, [false; CHUNK], chunk.len.min(CHUNK));
        for (lane, skips) in skips.iter_mut().enumerate().take(len) {
            *skips = self.old[lane].is_negative() & !self.has_skipped[lane];
            self.has_skipped[lane] |= *skips;
            any_empty |= u8::from(self.old[lane].is_empty() & !*skips);
        }
        // As masks, since a choice would become a masked store, which is slow on some processors.
        for (lane, &skips) in skips.iter().enumerate().take(len) {
            let mask = u64::from(skips).wrapping_neg();
            self.skipped[lane] ^= (self.skipped[lane] ^ chunk.bits[lane]) & mask;
            self.values[lane] |= values & mask as u32;
        }
        any_empty != 0
    }
}

/// Inserts change no mark, so only their detours depend on their order.
pub(super) fn insert(cpu: Cpu, table: &mut [u8], shape: SeesawModel, keys: &dyn Source) {
    cpu.run(
        #[inline(always)]
        move |cpu| {
            let (mut chunk, mut steps) = (Chunk::new(table, shape), Steps::EMPTY);
            let mut lanes = Selection::EMPTY;
            for first in (0..keys.len()).step_by(CHUNK) {
                chunk.fill(cpu, keys, first);
                steps.start(CAN_RISE);
                for _ in 0..shape.hashes() {
                    steps.column(table, &mut chunk, CAN_RISE, 1);
                }
                for (lane, detour) in chunk.detours(&steps.has_skipped, &mut lanes) {
                    detour.insert(table, steps.skipped[lane]);
                }
            }
        },
    );
}

/// What the fields were before a chunk's removal, in the order of their changes.
#[derive(Default)]
struct Journal {
    bits: Vec<u64>,
    counters: Vec<Counter>,
    cells: Vec<(u64, Cell)>,
}

impl Journal {
    fn undo(&self, table: &mut [u8]) {
        self.bits.iter().zip(&self.counters).rev().for_each(|(&bit, old)| old.put(table, bit));
        self.cells.iter().rev().for_each(|&(bit, old)| old.put(table, bit));
    }

    #[inline(always)]
    fn settle_pending(&self, table: &mut [u8]) {
        let is_emptied = |&old: &Counter| old == Counter::PENDING_WITH_ONE_KEY;
        if self.counters.iter().fold(0, |any, old| any | u8::from(is_emptied(old))) != 0 {
            let emptied = self.bits.iter().zip(&self.counters).filter(|(_, old)| is_emptied(old));
            emptied.for_each(|(&bit, _)| Counter::settle_pending(table, bit));
        }
    }
}

/// Returns how many keys were removed. If no count runs out, the order makes no difference, so a
/// chunk is first tried as a whole. If one does, that is undone and the keys go one by one.
pub(super) fn remove(cpu: Cpu, table: &mut [u8], shape: SeesawModel, keys: &dyn Source) -> usize {
    cpu.run(
        #[inline(always)]
        move |cpu| {
            let (mut chunk, mut steps) = (Chunk::new(table, shape), Steps::EMPTY);
            let (mut lanes, mut journal, mut removed) = (Selection::EMPTY, Journal::default(), 0);
            for first in (0..keys.len()).step_by(CHUNK) {
                chunk.fill(cpu, keys, first);
                if remove_chunk(table, &mut chunk, &mut steps, &mut lanes, &mut journal) {
                    journal.settle_pending(table);
                    removed += chunk.len;
                } else {
                    journal.undo(table);
                    chunk.fill(cpu, keys, first);
                    for lane in 0..chunk.len {
                        removed += usize::from(walk::remove(table, shape, chunk.rest(lane)));
                    }
                }
            }
            removed
        },
    )
}

#[inline(always)]
fn remove_chunk(
    table: &mut [u8],
    chunk: &mut Chunk,
    steps: &mut Steps,
    lanes: &mut Selection,
    journal: &mut Journal,
) -> bool {
    journal.bits.clear();
    journal.counters.clear();
    journal.cells.clear();
    steps.start(CAN_FALL);
    // It goes on after a failure, to bring the lines that the single removals will need.
    let mut has_failed = false;
    for _ in 0..chunk.shape.hashes() {
        has_failed |= steps.column(table, chunk, CAN_FALL, -1);
        journal.bits.extend_from_slice(&chunk.bits[..chunk.len]);
        journal.counters.extend_from_slice(&steps.old[..chunk.len]);
    }
    for (lane, detour) in chunk.detours(&steps.has_skipped, lanes) {
        let Some((cell, target, old)) = detour.remove(table, steps.skipped[lane]) else {
            return false;
        };
        journal.cells.push((detour.cell_bit(), cell));
        journal.bits.push(target);
        journal.counters.push(old);
    }
    !has_failed
}
