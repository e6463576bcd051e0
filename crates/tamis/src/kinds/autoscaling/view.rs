//! Counters or frozen bits, as the two thresholds show them.

use crate::KeyHash;
use crate::base::advance;
use crate::machine::lanes::{GROUP, Hashes};
use crate::machine::simd::{Cpu, Prefetch};
use crate::model::at_least;
use crate::tables::batch::Source;
use crate::tables::positions::sweep::Word;
use crate::tables::positions::{Positions, scale_narrow};

/// Keys that go through the parts together, so that enough are left to overlap their cache misses
/// after most are decided.
const BLOCK: usize = 4 * GROUP;

#[derive(Clone, Copy)]
pub(super) struct View<'t> {
    pub words: &'t [[u8; 8]],
    /// The base-2 logarithm of a cell's bits.
    pub log_width: u32,
    pub positions: Positions,
    /// The array has one part for each hash, of so many cells.
    pub part: u64,
    pub hashes: u32,
    pub theta: u32,
    pub threshold: u32,
}

/// The keys of a block that are not decided yet.
struct Undecided {
    states: [u64; BLOCK],
    increments: [u64; BLOCK],
    /// The key's place in the block, and from bit 16 up how many of its positions were clear.
    tallies: [u32; BLOCK],
    /// The first bits of their cells in the part at hand, and the words that hold those.
    bits: [u64; BLOCK],
    words: [u64; BLOCK],
}

/// What the cells of one part hold.
#[derive(Clone, Copy, Default)]
pub(super) struct PartCensus {
    set: u64,
    /// The sum of the clear counters, which is the number of members with a clear position here.
    clear_total: u64,
}

impl View<'_> {
    #[inline(always)]
    fn cell(&self, index: u64) -> u64 {
        let bit = index << self.log_width;
        self.cell_in(self.words[(bit / 64) as usize].get(), bit)
    }

    #[inline(always)]
    fn cell_in(&self, word: u64, bit: u64) -> u64 {
        word >> (bit % 64) & ((1 << (1 << self.log_width)) - 1)
    }

    #[inline(always)]
    pub fn is_set(&self, index: u64) -> bool {
        self.cell(index) > self.theta.into()
    }

    #[inline]
    pub fn matches(&self, hash: KeyHash) -> bool {
        let (mut clear, allowed) = (0, self.hashes - self.threshold);
        self.positions.of(hash).all(|index| {
            clear += u32::from(!self.is_set(index));
            clear <= allowed
        })
    }

    pub fn match_all(self, cpu: Cpu, keys: &dyn Source, answers: &mut [bool]) {
        let (mut hashes, zeros, tallies) = (Hashes::new(), [0; BLOCK], [0; BLOCK]);
        let mut open =
            Undecided { states: zeros, increments: zeros, tallies, bits: zeros, words: zeros };
        for (block, answers) in answers.chunks_mut(BLOCK).enumerate() {
            for first in (0..answers.len()).step_by(GROUP) {
                keys.fill(cpu, block * BLOCK + first, &mut hashes);
                open.states[first..][..GROUP].copy_from_slice(&hashes.primary);
                open.increments[first..][..GROUP].copy_from_slice(&hashes.secondary);
            }
            match u32::try_from(self.part) {
                Ok(part) => cpu.run(
                    #[inline(always)]
                    |_| self.decide(part, &mut open, answers),
                ),
                Err(_) => answers.iter_mut().enumerate().for_each(|(key, answer)| {
                    let (primary, secondary) = (open.states[key], open.increments[key]);
                    *answer = self.matches(KeyHash { primary, secondary });
                }),
            }
        }
    }

    /// Goes part by part, and drops each key once the other parts cannot change its answer.
    #[inline(always)]
    fn decide(self, part: u32, open: &mut Undecided, answers: &mut [bool]) {
        let (mut count, allowed) = (answers.len().min(BLOCK), self.hashes - self.threshold);
        let prefetch = Prefetch::for_table(size_of_val(self.words));
        let mut found = [false; BLOCK];
        open.tallies = std::array::from_fn(|place| place as u32);
        for round in 0..self.hashes {
            let start = u64::from(round) * u64::from(part);
            // Only the loads are done key by key. The other loops run over whole vectors.
            let lanes = count.next_multiple_of(16).min(BLOCK);
            for key in 0..lanes {
                open.bits[key] = (start + scale_narrow(open.states[key], part)) << self.log_width;
                open.states[key] = advance(open.states[key], open.increments[key]);
            }
            if prefetch == Prefetch::Far {
                for bit in &open.bits[..count] {
                    Prefetch::Far.line(self.words.as_ptr().wrapping_add((bit / 64) as usize));
                }
            }
            for (word, bit) in open.words.iter_mut().zip(&open.bits[..count]) {
                *word = self.words[(bit / 64) as usize].get();
            }
            for key in 0..lanes {
                let value = self.cell_in(open.words[key], open.bits[key]);
                open.tallies[key] += u32::from(value <= self.theta.into()) << 16;
            }
            // Dropping keys costs more than a probe, so it waits until many can be decided.
            let (seen, left) = (round + 1, self.hashes - 1 - round);
            if left > 0 && (seen <= allowed || !(seen - allowed).is_multiple_of(allowed / 4 + 2)) {
                continue;
            }
            let mut kept = 0;
            for key in 0..count.min(BLOCK) {
                let (tally, clear) = (open.tallies[key], open.tallies[key] >> 16);
                found[tally as usize % BLOCK] = clear <= allowed;
                open.tallies[kept % BLOCK] = tally;
                open.states[kept % BLOCK] = open.states[key];
                open.increments[kept % BLOCK] = open.increments[key];
                kept += usize::from((clear <= allowed) & (clear + left > allowed));
            }
            count = kept;
            if count == 0 {
                break;
            }
        }
        answers.copy_from_slice(&found[..answers.len()]);
    }

    pub fn census(&self) -> Vec<PartCensus> {
        let part_census = |index: u64| {
            let mut census = PartCensus::default();
            for value in (index * self.part..(index + 1) * self.part).map(|at| self.cell(at)) {
                let is_set = value > self.theta.into();
                census.set += u64::from(is_set);
                census.clear_total += if is_set { 0 } else { value };
            }
            census
        };
        (0..self.hashes.into()).map(part_census).collect()
    }

    /// The rate of this very table for unknown keys, whose positions are independent.
    pub fn fpr(&self, census: &[PartCensus]) -> f64 {
        at_least(self.threshold, census.iter().map(|part| part.set as f64 / self.part as f64))
    }

    /// The share of its `keys` members that this very table is expected to match.
    pub fn tpr(&self, census: &[PartCensus], keys: u64) -> f64 {
        let clear = |part: &PartCensus| (part.clear_total as f64 / keys.max(1) as f64).min(1.0);
        1.0 - at_least(self.hashes - self.threshold + 1, census.iter().map(clear))
    }
}
