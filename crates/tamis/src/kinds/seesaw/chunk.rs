//! A chunk of keys that go through the table together, a column at a time: the first counter of
//! each, then the second, and so on. No branch depends on what a counter holds.

use super::walk::{self, Detour};
use crate::KeyHash;
use crate::base::advance;
use crate::machine::lanes::{GROUP, Hashes, bit_mask, set_bits};
use crate::machine::simd::{Cpu, Prefetch};
use crate::model::SeesawModel;
use crate::tables::batch::Source;
use crate::tables::positions::scale_narrow;

pub(super) const CHUNK: usize = 8 * GROUP;

/// Lanes that are planned with one vector.
const BLOCK: usize = 8;

/// How many blocks before its visit a block is prefetched.
const AHEAD: usize = 6;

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
    len: usize,
}

impl Selection {
    pub const EMPTY: Self = Self { lanes: [0; CHUNK], len: 0 };

    /// Selects the lanes that are true, and calls `each` with them.
    #[inline(always)]
    fn select(&mut self, is_selected: &[bool; CHUNK], mut each: impl FnMut(usize)) {
        let mut len = 0;
        for (group, flags) in is_selected.as_chunks::<GROUP>().0.iter().enumerate() {
            for lane in set_bits(bit_mask(flags)).map(|lane| group * GROUP + lane) {
                each(lane % CHUNK);
                self.lanes[len % CHUNK] = lane as u16;
                len += 1;
            }
        }
        self.len = len;
    }

    #[inline(always)]
    fn lanes(&self) -> impl Iterator<Item = usize> {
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

    /// Moves every lane on to its next counter, and calls `each` with the lane and the counter.
    /// Planning and visiting take turns, so that each has something to do while lines arrive.
    #[inline(always)]
    pub fn visit_all(&mut self, each: impl FnMut(usize, u64)) {
        // Even a cached table is prefetched: too many instructions wait on each load for the
        // processor to have enough of them under way by itself.
        match self.prefetch {
            Prefetch::Near => self.overlap(Prefetch::Near, each),
            Prefetch::Far => self.overlap(Prefetch::Far, each),
        }
    }

    #[inline(always)]
    fn overlap(&mut self, prefetch: Prefetch, mut each: impl FnMut(usize, u64)) {
        let (len, counters, table) = (self.len.min(CHUNK), self.shape.counters(), self.table);
        let blocks = len.div_ceil(BLOCK);
        for block in 0..blocks {
            let states = self.states.as_chunks::<BLOCK>().0[block];
            let increments = self.increments.as_chunks::<BLOCK>().0[block];
            let (mut next, mut bits) = (states, states);
            for lane in 0..BLOCK {
                next[lane] = advance(states[lane], increments[lane]);
            }
            match u32::try_from(counters) {
                Ok(counters) => bits.iter_mut().for_each(|bit| {
                    *bit = SeesawModel::COUNTER_BITS * scale_narrow(*bit, counters);
                }),
                Err(_) => bits.iter_mut().for_each(|bit| {
                    *bit = walk::counter_bit(self.shape, KeyHash { primary: *bit, secondary: 0 });
                }),
            }
            self.states.as_chunks_mut().0[block] = next;
            self.bits.as_chunks_mut().0[block] = bits;
            // The block before, so that no load waits for the vector that was just stored.
            if let Some(planned) = block.checked_sub(1) {
                for lane in 0..BLOCK {
                    prefetch.line(byte_at(table, self.bits[planned * BLOCK + lane]));
                }
            }
            if let Some(arrived) = block.checked_sub(AHEAD) {
                for lane in (0..BLOCK).map(|lane| arrived * BLOCK + lane) {
                    each(lane, self.bits[lane]);
                }
            }
        }
        for lane in blocks.saturating_sub(1) * BLOCK..len {
            prefetch.line(byte_at(table, self.bits[lane]));
        }
        for lane in blocks.saturating_sub(AHEAD) * BLOCK..len {
            each(lane, self.bits[lane]);
        }
    }

    /// Like [`visit_all`](Self::visit_all), for some lanes. The others fall out of step for good.
    #[inline(always)]
    pub fn visit_some(
        &mut self,
        is_selected: &[bool; CHUNK],
        lanes: &mut Selection,
        mut each: impl FnMut(usize, u64),
    ) {
        let (shape, table, prefetch) = (self.shape, self.table, self.prefetch);
        lanes.select(is_selected, |lane| {
            let bit = walk::counter_bit(shape, self.rest(lane));
            prefetch.line(byte_at(table, bit));
            (self.bits[lane], self.states[lane]) = (bit, walk::next(self.rest(lane)).primary);
        });
        for lane in lanes.lanes() {
            each(lane, self.bits[lane]);
        }
    }

    /// The detours of lanes that have been through all their columns, prefetched. The second
    /// backup is too rarely needed to be worth a line.
    #[inline(always)]
    pub fn detours(
        &self,
        is_selected: &[bool; CHUNK],
        lanes: &mut Selection,
    ) -> impl Iterator<Item = (usize, Detour)> {
        let detour = move |lane| Detour::new(self.shape, self.rest(lane));
        lanes.select(is_selected, |lane| {
            self.prefetch.line(byte_at(self.table, detour(lane).cell_bit()));
            self.prefetch.line(byte_at(self.table, detour(lane).backup_bit(false)));
        });
        lanes.lanes().map(move |lane| (lane, detour(lane)))
    }
}

#[inline(always)]
fn byte_at(table: *const u8, bit: u64) -> *const u8 {
    table.wrapping_add((bit / 8) as usize)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{KeyHasher, KeyType};

    #[test]
    fn chunks_pick_the_counters_of_single_keys_all_over_a_huge_table() {
        let hashes: Vec<_> =
            (0..501).map(|key| KeyHasher::new(KeyType::U64, 0).hash(key)).collect();
        for counters in [3 << 29, u32::MAX.into(), 1 << 32, 1 << 35, 1 << 48] {
            let shape = SeesawModel::new(counters, 1, 3, 0).unwrap();
            let (mut chunk, mut rests) = (Chunk::new(&[], shape), hashes.clone());
            chunk.fill(Cpu::preferred(), &&hashes[..], 0);
            for _ in 0..3 {
                let mut visited = Vec::new();
                chunk.visit_all(|lane, bit| visited.push((lane, bit)));
                let expected = rests.iter().map(|&rest| walk::counter_bit(shape, rest));
                assert!(expected.enumerate().eq(visited.iter().copied()));
                let eighths = visited.iter().map(|(_, bit)| 1 << (bit / 5 * 8 / counters));
                assert_eq!(eighths.fold(0, |all, eighth| all | eighth), 0xff);
                rests.iter_mut().for_each(|rest| *rest = walk::next(*rest));
            }
        }
    }
}
