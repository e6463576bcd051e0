//! Finds one key's equation and checks it against the solution.

use super::layout::{BUCKET, Draw, SPAN, Scheme, buckets, margin};
use super::{Retrieval, Shard};
use crate::KeyHash;
use crate::file::storage::LINE;
use crate::machine::simd::{Cpu, Words};

/// A key's equation, laid over the two blocks that it spans.
#[derive(Clone, Copy)]
pub(super) struct Probe<W = u64> {
    /// The index of the first block's first word.
    pub word: W,
    /// The first block's columns. The second block follows it, and has at least as many.
    pub columns: W,
    /// The coefficients that fall in the first block, and those in the second.
    pub low: W,
    pub high: W,
}

impl<W: Words> Probe<W> {
    #[inline(always)]
    pub fn new(first_word: W, base: u32, narrow_blocks: W, slot: W, coefficients: W) -> Self {
        let (block, base) = (slot >> SPAN.ilog2(), W::splat(base.into()));
        let wide_before = block.minus(block.least(narrow_blocks));
        Self {
            word: first_word.plus(block.times_narrow(base)).plus(wide_before),
            columns: base.plus(W::splat(1)).minus(block.minus(narrow_blocks) >> 63),
            ..Self::in_one_column(first_word, slot, coefficients)
        }
    }

    #[inline(always)]
    pub fn in_one_column(first_word: W, slot: W, coefficients: W) -> Self {
        let last = W::splat(SPAN as u64 - 1);
        Self {
            word: first_word.plus(slot >> SPAN.ilog2()),
            columns: W::splat(1),
            low: coefficients.shift_left(slot & last),
            high: (coefficients >> 1).shift_right(slot & last ^ last),
        }
    }
}

impl Probe {
    /// The equation's value in a table of one column, given the words from its first block on.
    #[inline(always)]
    pub fn one_value(self, words: &[[u8; 8]]) -> u8 {
        let pair: &[_; 2] = words.first_chunk().expect("the table is padded");
        let (first, second) = (u64::from_le_bytes(pair[0]), u64::from_le_bytes(pair[1]));
        (first & self.low ^ second & self.high).count_ones() as u8
    }

    /// Whether the equation has the value `fingerprint` in its first eight columns.
    #[inline(always)]
    fn holds_in_eight(self, cpu: Cpu, table: &[u8], fingerprint: u64) -> bool {
        // There are at most 64 columns, and as a byte the compiler can see that no sum overflows.
        let (start, columns) = (8 * self.word as usize, usize::from(self.columns as u8));
        let blocks = &table[start..start + 8 * columns + LINE];
        let (first, second) = (blocks.first_chunk(), blocks.last_chunk());
        let (first, second) = first.zip(second).expect("they have eight words");
        let wrong = cpu.parities(first, self.low, second, self.high) ^ fingerprint as u8;
        u32::from(wrong) & ((1 << columns.min(8)) - 1) == 0
    }

    /// Whether it has that value in all the others.
    #[inline(always)]
    pub fn holds_beyond_eight(self, cpu: Cpu, table: &[u8], fingerprint: u64) -> bool {
        let (word, columns) = (self.word as usize, self.columns as usize);
        let later = |word: usize| {
            table[8 * (word + 8)..8 * (word + columns.next_multiple_of(8))].as_chunks().0
        };
        let mut wrong = fingerprint >> 8;
        for (shift, (first, second)) in
            (0..).step_by(8).zip(later(word).iter().zip(later(word + columns)))
        {
            wrong ^= u64::from(cpu.parities(first, self.low, second, self.high)) << shift;
        }
        wrong & ((1 << (columns - 8)) - 1) == 0
    }
}

impl Retrieval<'_> {
    /// Answers for one key, with just one call into the kernel whatever the width.
    #[inline]
    pub fn contains(&self, cpu: Cpu, hash: KeyHash) -> bool {
        if self.max_width > 8 {
            let shard = self.shards.get(self.scheme.shard(hash));
            return shard.is_some_and(|shard| self.matches_fully(cpu, shard, hash));
        }
        cpu.run(
            #[inline(always)]
            move |cpu| self.matches(cpu, hash),
        )
    }

    /// The same for a caller that is already in the kernel.
    #[inline(always)]
    pub fn matches(&self, cpu: Cpu, hash: KeyHash) -> bool {
        let Some(shard) = self.shards.get(self.scheme.shard(hash)) else { return false };
        // The rarer cases start afresh in another call, so that this one need save no register.
        if self.max_width > 8 {
            return self.matches_fully(cpu, shard, hash);
        }
        let draw = self.scheme.first_draw(hash.words());
        let Some(slot) = self.kept_start(shard.first_code, 0, shard.shape.starts[0], draw) else {
            return self.matches_fully(cpu, shard, hash);
        };
        let (fingerprint, first_word) =
            (self.scheme.fingerprint(hash.words()), shard.first_word as u64);
        if self.max_width == 1 && self.base_width == 1 {
            let probe = Probe::in_one_column(first_word, slot, draw.coefficients);
            let words = &self.table.words()[probe.word as usize..];
            return (probe.one_value(words) ^ fingerprint as u8) & 1 == 0;
        }
        self.probe(shard, slot, draw.coefficients).holds_in_eight(cpu, &self.table, fingerprint)
    }

    /// Answers for a key in any layer, in a table of any width.
    #[inline(never)]
    fn matches_fully(&self, cpu: Cpu, shard: &Shard, hash: KeyHash) -> bool {
        cpu.run(
            #[inline(always)]
            move |cpu| {
                let draw = self.scheme.first_draw(hash.words());
                let (slot, coefficients) =
                    match self.kept_start(shard.first_code, 0, shard.shape.starts[0], draw) {
                        Some(start) => (start, draw.coefficients),
                        None => self.locate_bumped(shard, hash),
                    };
                let probe = self.probe(shard, slot, coefficients);
                let fingerprint = self.scheme.fingerprint(hash.words());
                probe.holds_in_eight(cpu, &self.table, fingerprint)
                    && (probe.columns <= 8
                        || probe.holds_beyond_eight(cpu, &self.table, fingerprint))
            },
        )
    }

    #[inline(always)]
    fn probe(&self, shard: &Shard, slot: u64, coefficients: u64) -> Probe {
        let (first_word, narrow_blocks) =
            (shard.first_word as u64, shard.shape.narrow_blocks.into());
        Probe::new(first_word, self.base_width, narrow_blocks, slot, coefficients)
    }

    /// The slot and the coefficients of a key that the first layer does not keep.
    #[inline(never)]
    pub(super) fn locate_bumped(&self, shard: &Shard, hash: KeyHash) -> (u64, u64) {
        let [first, second] = shard.shape.starts;
        let draw = Scheme::later_draw(hash, 1);
        if let Some(start) = self.kept_start(shard.first_code, buckets(first), second, draw) {
            return (u64::from(first) + start, draw.coefficients);
        }
        let draw = Scheme::later_draw(hash, shard.shape.tail_salt);
        (shard.shape.tail_slot() + draw.start(shard.shape.tail_starts()), draw.coefficients)
    }

    /// Where the equation starts in a layer, unless the layer bumps it.
    #[inline(always)]
    fn kept_start(
        &self,
        first_code: usize,
        first_bucket: usize,
        starts: u32,
        draw: Draw,
    ) -> Option<u64> {
        let start = draw.start(starts);
        let place = first_bucket as u64 * BUCKET as u64 + start;
        let codes = self.table[first_code + (place / (4 * BUCKET) as u64) as usize];
        (margin(codes.into(), place).sign_bits() == 0).then_some(start)
    }
}
