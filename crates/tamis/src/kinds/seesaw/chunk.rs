//! A chunk of keys that go through the table together, a column at a time: the first counter of
//! each, then the second, and so on. No branch depends on what a counter holds.

use super::walk::{self, Detour};
use crate::KeyHash;
use crate::batch::{GROUP, Hashes, Source, bit_mask, set_bits};
use crate::model::SeesawModel;
use crate::positions::{advance, scale_narrow};
use crate::simd::{Cpu, Prefetch};

pub(super) const CHUNK: usize = 8 * GROUP;

/// How many lanes before its visit a counter is prefetched.
const AHEAD: usize = 48;

#[repr(C, align(64))]
pub(super) struct Chunk {
    states: [u64; CHUNK],
    increments: [u64; CHUNK],
    /// The first bit of each lane's counter in the present column.
    pub bits: [u64; CHUNK],
    pub shape: SeesawModel,
    pub len: usize,
    /// Only ever prefetched from.
    table: *const u8,
    prefetch: Prefetch,
}

/// Some of a chunk's lanes, in order.
pub(super) struct Selection {
    lanes: [u16; CHUNK],
    pub len: usize,
}

impl Selection {
    pub const EMPTY: Self = Self { lanes: [0; CHUNK], len: 0 };

    #[inline(always)]
    pub fn select(&mut self, is_selected: &[bool; CHUNK]) {
        let mut len = 0;
        for (group, flags) in is_selected.as_chunks::<GROUP>().0.iter().enumerate() {
            for lane in set_bits(bit_mask(flags)) {
                self.lanes[len % CHUNK] = (group * GROUP + lane) as u16;
                len += 1;
            }
        }
        self.len = len;
    }

    #[inline(always)]
    pub fn lane(&self, place: usize) -> usize {
        usize::from(self.lanes[place % CHUNK]) % CHUNK
    }

    #[inline(always)]
    pub fn lanes(&self) -> impl Iterator<Item = usize> {
        self.lanes[..self.len].iter().map(|&lane| usize::from(lane) % CHUNK)
    }
}

impl Chunk {
    #[inline(always)]
    pub fn new(table: &[u8], shape: SeesawModel) -> Self {
        let ([states, increments, bits], prefetch) =
            ([[0; CHUNK]; 3], Prefetch::for_table(table.len()));
        Self { states, increments, bits, shape, len: 0, table: table.as_ptr(), prefetch }
    }

    /// Takes the keys from `first` on.
    #[inline(always)]
    pub fn fill(&mut self, cpu: Cpu, keys: &dyn Source, first: usize) {
        let mut hashes = Hashes::new();
        self.len = CHUNK.min(keys.len() - first);
        let groups =
            self.states.as_chunks_mut().0.iter_mut().zip(self.increments.as_chunks_mut().0);
        for (start, (states, increments)) in (0..self.len).step_by(GROUP).zip(groups) {
            keys.fill(cpu, first + start, &mut hashes);
            (*states, *increments) = (hashes.primary, hashes.secondary);
        }
    }

    /// What is left of a lane's sequence.
    #[inline(always)]
    pub fn rest(&self, lane: usize) -> KeyHash {
        KeyHash { primary: self.states[lane], secondary: self.increments[lane] }
    }

    /// Moves every lane on to its next counter.
    #[inline(always)]
    pub fn plan_all(&mut self) {
        let len = self.len.min(CHUNK);
        let Ok(counters) = u32::try_from(self.shape.counters()) else {
            return (0..len).for_each(|lane| self.plan(lane));
        };
        for lane in 0..len {
            let state = self.states[lane];
            self.bits[lane] = SeesawModel::COUNTER_BITS * scale_narrow(state, counters);
            self.states[lane] = advance(state, self.increments[lane]);
        }
    }

    /// Moves one lane on to its next counter.
    #[inline(always)]
    pub fn plan(&mut self, lane: usize) {
        self.bits[lane] = walk::counter_bit(self.shape, self.rest(lane));
        self.states[lane] = walk::next(self.rest(lane)).primary;
    }

    /// Calls `each` with the lane and the bit of `count` counters of the present column.
    #[inline(always)]
    pub fn visit(
        &self,
        count: usize,
        lane_at: impl Fn(usize) -> usize,
        mut each: impl FnMut(usize, u64),
    ) {
        let (count, table) = (count.min(CHUNK), self.table);
        let fetch = |place| {
            Prefetch::Far.line(table.wrapping_add((self.bits[lane_at(place)] / 8) as usize));
        };
        // In a cached table the loads of a column overlap anyway.
        let mut overlapped = 0;
        if self.prefetch == Prefetch::Far {
            (0..count.min(AHEAD)).for_each(fetch);
            overlapped = count.saturating_sub(AHEAD);
            for place in 0..overlapped {
                fetch(place + AHEAD);
                each(lane_at(place), self.bits[lane_at(place)]);
            }
        }
        for place in overlapped..count {
            each(lane_at(place), self.bits[lane_at(place)]);
        }
    }

    /// The detours of lanes that have been through all their columns, prefetched. The second
    /// backup is too rarely needed to be worth a line.
    #[inline(always)]
    pub fn detours(&self, lanes: &Selection) -> impl Iterator<Item = (usize, Detour)> {
        let detour = move |lane| Detour::new(self.shape, self.rest(lane));
        for detour in lanes.lanes().map(detour) {
            for bit in [detour.cell_bit(), detour.backup_bit(false)] {
                self.prefetch.line(self.table.wrapping_add((bit / 8) as usize));
            }
        }
        lanes.lanes().map(move |lane| (lane, detour(lane)))
    }
}
