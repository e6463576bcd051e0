//! Batch calls for filters whose keys have k scattered positions.
//!
//! The unit of work is a column: the same position, first or second and so on, of a group of keys.
//! It is worked out with vector instructions, and prefetched while the column before it is visited.
//! Unlike a [`Pass`](crate::tables::batch::Pass), that suits any k, and lets a query drop a key at its
//! first empty cell, so that a miss costs about two cache lines.

use std::mem::swap;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Positions;
use crate::machine::lanes::{GROUP, Hashes, Lanes, bit_mask};
use crate::machine::simd::{Cpu, Prefetch};
use crate::tables::batch::Source;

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

    /// Works out and prefetches eight lanes, from `first` on.
    #[inline(always)]
    fn plan(&mut self, first: usize, keys: &mut Sequences<'_>, ahead: Ahead) {
        let Cells { positions, log_width } = keys.cells;
        let states = &mut keys.states.as_chunks_mut().0[first / 8];
        let positions =
            positions.step(keys.index, states, keys.increments.as_chunks().0[first / 8]);
        let cell = u64::MAX >> (64 - (1 << log_width));
        for (lane, position) in (first..).zip(positions) {
            let bit = position << log_width;
            (self.words[lane], self.masks[lane]) = ((bit / 64) as usize, cell << (bit % 64));
        }
        if ahead.is_far {
            self.words[first..][..8].iter().for_each(|&word| ahead.prefetch(word));
        }
    }

    #[inline(always)]
    fn plan_all(&mut self, mut keys: Sequences<'_>, ahead: Ahead) {
        for first in (0..GROUP).step_by(8) {
            self.plan(first, &mut keys, ahead);
        }
    }

    /// Calls `each` with the lane, word and mask of each of `lanes`.
    #[inline(always)]
    fn visit(&self, lanes: Range<usize>, each: &mut impl FnMut(usize, usize, u64)) {
        for lane in lanes {
            each(lane, self.words[lane], self.masks[lane]);
        }
    }

    /// Visits every lane while it plans `next`. Taking turns keeps the vector units busy while
    /// the loads wait.
    #[inline(always)]
    fn overlap(
        &self,
        next: &mut Self,
        mut keys: Sequences<'_>,
        ahead: Ahead,
        each: &mut impl FnMut(usize, usize, u64),
    ) {
        for first in (0..GROUP).step_by(8) {
            next.plan(first, &mut keys, ahead);
            self.visit(first..first + 8, each);
        }
    }
}

/// What a column is planned from: the sequences of a group of keys, at position `index`.
struct Sequences<'a> {
    cells: Cells,
    index: u32,
    states: &'a mut Lanes<u64>,
    increments: &'a Lanes<u64>,
}

/// Where to prefetch, and whether to.
#[derive(Clone, Copy)]
pub(crate) struct Ahead {
    start: *const u64,
    is_far: bool,
}

impl Ahead {
    #[inline(always)]
    pub fn of(table: &[impl Word]) -> Self {
        let is_far = Prefetch::for_words(size_of_val(table)).is_some();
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
            let each = &mut |_, word, mask| change(word, mask);
            for first in (0..keys.len()).step_by(GROUP) {
                keys.fill(cpu, first, &mut hashes);
                let planned = GROUP.min(keys.len() - first);
                for index in 0..cells.positions.hashes {
                    let (states, increments) = (&mut hashes.primary, &hashes.secondary);
                    let keys = Sequences { cells, index, states, increments };
                    if lanes == GROUP {
                        current.overlap(next, keys, ahead, each);
                    } else {
                        next.plan_all(keys, ahead);
                        current.visit(0..lanes, each);
                    }
                    swap(&mut current, &mut next);
                    lanes = planned;
                }
            }
            current.visit(0..lanes, each);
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
            let (mut live, mut first, mut second) = (Live::EMPTY, Column::EMPTY, Column::EMPTY);
            for (chunk, answers) in answers.chunks_mut(GROUPS * GROUP).enumerate() {
                live.fill(cpu, keys, chunk * GROUPS * GROUP, answers.len());
                answers.fill(true);
                for index in 0..cells.positions.hashes {
                    live.probe(cells, index, table, [&mut first, &mut second]);
                    live.reject(answers);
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
    /// Whether the cell that each key probed last is empty.
    is_empty: [Lanes<bool>; GROUPS],
    count: usize,
}

impl Live {
    const EMPTY: Self = Self {
        states: [[0; GROUP]; GROUPS],
        increments: [[0; GROUP]; GROUPS],
        places: [0; GROUPS * GROUP],
        is_empty: [[false; GROUP]; GROUPS],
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

    /// Looks at every key's cell at position `index`.
    #[inline(always)]
    fn probe(&mut self, cells: Cells, index: u32, table: &[impl Word], columns: [&mut Column; 2]) {
        let ([mut current, mut next], ahead) = (columns, Ahead::of(table));
        let groups = self.states.iter_mut().zip(&self.increments).take(self.count.div_ceil(GROUP));
        let mut groups =
            groups.map(|(states, increments)| Sequences { cells, index, states, increments });
        let Some(first) = groups.next() else { return };
        current.plan_all(first, ahead);
        for (group, is_empty) in self.is_empty.iter_mut().enumerate() {
            let Some(keys) = groups.next() else {
                *is_empty = [false; GROUP];
                return current.visit(0..self.count - group * GROUP, &mut test(table, is_empty));
            };
            current.overlap(next, keys, ahead, &mut test(table, is_empty));
            swap(&mut current, &mut next);
        }
    }

    /// Fills the place of each rejected key with the last one, so that a member costs nothing.
    #[inline(always)]
    fn reject(&mut self, answers: &mut [bool]) {
        let (states, increments) =
            (self.states.as_flattened_mut(), self.increments.as_flattened_mut());
        let mut count = self.count;
        for (group, is_empty) in self.is_empty[..count.div_ceil(GROUP)].iter().enumerate().rev() {
            let is_any_empty = is_empty.iter().fold(0, |any, &empty| any | u8::from(empty)) != 0;
            let mut empty = if is_any_empty { bit_mask(is_empty) } else { 0 };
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

#[inline(always)]
fn test(table: &[impl Word], is_empty: &mut Lanes<bool>) -> impl FnMut(usize, usize, u64) {
    move |lane, word, mask| is_empty[lane] = table[word].get() & mask == 0
}
