//! Batch calls for filters whose keys have k scattered positions.
//!
//! The unit of work is a column: the same position, first or second and so on, of a group of keys.
//! It is worked out with vector instructions, and prefetched while the column before it is visited.
//! Unlike a [`Pass`](crate::batch::Pass), that suits any k, and lets a query drop a key at its
//! first empty cell, so that a miss costs about two cache lines.

use std::mem::swap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Positions;
use crate::batch::{GROUP, Hashes, Lanes, Source, bit_mask};
use crate::simd::{Cpu, Prefetch};

/// The groups that a query works on together, so that columns stay full as keys drop out.
const GROUPS: usize = 16;

/// Bits or counters, packed into 64-bit words from the lowest bit up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cells {
    pub positions: Positions,
    /// The base-2 logarithm of a cell's bits.
    pub log_width: u32,
}

/// A word of a table.
pub(crate) trait Word {
    fn get(&self) -> u64;
}

impl Word for [u8; 8] {
    #[inline(always)]
    fn get(&self) -> u64 {
        u64::from_le_bytes(*self)
    }
}

impl Word for AtomicU64 {
    #[inline(always)]
    fn get(&self) -> u64 {
        u64::from_le(self.load(Relaxed))
    }
}

/// For each key of a group, a word and the bits of one cell in it.
#[repr(align(64))]
struct Column {
    words: Lanes<usize>,
    masks: Lanes<u64>,
}

impl Column {
    const EMPTY: Self = Self { words: [0; GROUP], masks: [0; GROUP] };

    #[inline(always)]
    fn plan(&mut self, cells: Cells, index: u32, states: &mut Lanes<u64>, steps: &Lanes<u64>) {
        let positions = cells.positions.step(index, states, steps);
        let cell = u64::MAX >> (64 - (1 << cells.log_width));
        for (lane, position) in positions.into_iter().enumerate() {
            let bit = position << cells.log_width;
            (self.words[lane], self.masks[lane]) = ((bit / 64) as usize, cell << (bit % 64));
        }
    }

    /// Calls `each` with the first `lanes` lanes, while it prefetches all of `next`.
    #[inline(always)]
    fn visit(
        &self,
        lanes: usize,
        next: &Self,
        ahead: Ahead,
        mut each: impl FnMut(usize, usize, u64),
    ) {
        if lanes < GROUP {
            (0..lanes).for_each(|lane| each(lane, self.words[lane], self.masks[lane]));
            return next.prefetch(ahead);
        }
        // The inner loops are unrolled.
        for eight in (0..GROUP).step_by(8) {
            if ahead.is_far {
                (eight..eight + 8).for_each(|lane| ahead.prefetch(next.words[lane]));
            }
            for lane in eight..eight + 8 {
                each(lane, self.words[lane], self.masks[lane]);
            }
        }
    }

    #[inline(always)]
    fn prefetch(&self, ahead: Ahead) {
        if ahead.is_far {
            self.words.iter().for_each(|&word| ahead.prefetch(word));
        }
    }
}

/// Where to prefetch. A cached table needs none, since the loads of a column overlap anyway.
#[derive(Clone, Copy)]
pub(crate) struct Ahead {
    start: *const u64,
    is_far: bool,
}

impl Ahead {
    #[inline(always)]
    pub fn of(table: &[impl Word]) -> Self {
        let is_far = Prefetch::for_table(size_of_val(table)) == Prefetch::Far;
        Self { start: table.as_ptr().cast(), is_far }
    }

    #[inline(always)]
    fn prefetch(self, word: usize) {
        Prefetch::Far.line(self.start.wrapping_add(word));
    }
}

/// Calls `change(word, mask)` for every position of every key, in no useful order.
#[inline(always)]
pub(crate) fn update(
    cpu: Cpu,
    cells: Cells,
    ahead: Ahead,
    keys: &dyn Source,
    mut change: impl FnMut(usize, u64),
) {
    cpu.run(
        #[inline(always)]
        move |cpu| {
            let [mut current, mut next] = [&mut { Column::EMPTY }, &mut { Column::EMPTY }];
            let (mut hashes, mut lanes) = (Hashes::new(), 0);
            for first in (0..keys.len()).step_by(GROUP) {
                keys.fill(cpu, first, &mut hashes);
                let planned = GROUP.min(keys.len() - first);
                for index in 0..cells.positions.hashes {
                    next.plan(cells, index, &mut hashes.primary, &hashes.secondary);
                    current.visit(lanes, next, ahead, |_, word, mask| change(word, mask));
                    swap(&mut current, &mut next);
                    lanes = planned;
                }
            }
            (0..lanes).for_each(|lane| change(current.words[lane], current.masks[lane]));
        },
    );
}

/// Answers whether all of each key's cells are above zero.
pub(crate) fn query(
    cpu: Cpu,
    cells: Cells,
    table: &[impl Word],
    keys: &dyn Source,
    answers: &mut [bool],
) {
    cpu.run(
        #[inline(always)]
        move |cpu| {
            let mut live = Live::EMPTY;
            for (chunk, answers) in answers.chunks_mut(GROUPS * GROUP).enumerate() {
                live.fill(cpu, keys, chunk * GROUPS * GROUP, answers.len());
                answers.fill(true);
                for index in 0..cells.positions.hashes {
                    let empty = live.probe(cells, index, table);
                    live.reject(&empty, answers);
                    if live.count == 0 {
                        break;
                    }
                }
            }
        },
    );
}

/// The keys of a query that have found no empty cell so far.
#[repr(C, align(64))]
struct Live {
    states: [Lanes<u64>; GROUPS],
    increments: [Lanes<u64>; GROUPS],
    /// Where each key's answer goes.
    places: [u16; GROUPS * GROUP],
    count: usize,
}

impl Live {
    const EMPTY: Self = Self {
        states: [[0; GROUP]; GROUPS],
        increments: [[0; GROUP]; GROUPS],
        places: [0; GROUPS * GROUP],
        count: 0,
    };

    #[inline(always)]
    fn fill(&mut self, cpu: Cpu, keys: &dyn Source, first: usize, count: usize) {
        let mut hashes = Hashes::new();
        for group in 0..count.div_ceil(GROUP) {
            keys.fill(cpu, first + group * GROUP, &mut hashes);
            (self.states[group], self.increments[group]) = (hashes.primary, hashes.secondary);
        }
        self.places.iter_mut().enumerate().for_each(|(key, place)| *place = key as u16);
        self.count = count;
    }

    /// One bit for each key whose cell at position `index` is empty.
    #[inline(always)]
    fn probe(&mut self, cells: Cells, index: u32, table: &[impl Word]) -> [u64; GROUPS] {
        let [mut current, mut next] = [&mut { Column::EMPTY }, &mut { Column::EMPTY }];
        let (ahead, groups) = (Ahead::of(table), self.count.div_ceil(GROUP));
        current.plan(cells, index, &mut self.states[0], &self.increments[0]);
        current.prefetch(ahead);
        let mut empty = [0; GROUPS];
        for (group, empty) in empty.iter_mut().enumerate().take(groups) {
            let has_next = group + 1 < groups;
            if has_next {
                next.plan(cells, index, &mut self.states[group + 1], &self.increments[group + 1]);
            }
            let ahead = Ahead { is_far: ahead.is_far && has_next, ..ahead };
            let mut is_empty = [false; GROUP];
            current.visit(self.count - group * GROUP, next, ahead, |lane, word, mask| {
                is_empty[lane] = table[word].get() & mask == 0;
            });
            *empty = bit_mask(&is_empty);
            swap(&mut current, &mut next);
        }
        empty
    }

    /// Fills the place of each rejected key with the last one, so that a member costs nothing.
    #[inline(always)]
    fn reject(&mut self, empty: &[u64; GROUPS], answers: &mut [bool]) {
        let (states, increments) =
            (self.states.as_flattened_mut(), self.increments.as_flattened_mut());
        let mut count = self.count;
        for (group, mut empty) in empty.iter().copied().enumerate().rev() {
            while let Some(lane) = empty.checked_ilog2() {
                empty ^= 1 << lane;
                count -= 1;
                let (key, last) = (group * GROUP + lane as usize, count % (GROUPS * GROUP));
                answers[usize::from(self.places[key])] = false;
                (states[key], increments[key]) = (states[last], increments[last]);
                self.places[key] = self.places[last];
            }
        }
        self.count = count;
    }
}
