//! An array of packed counters that stick at their maximum.
//!
//! A counter that has reached its maximum no longer knows its true count. Lowering it could take
//! it to zero while keys still depend on it, so it stays there for good.

use crate::file::format::Decoder;
use crate::file::storage::Table;
use crate::model::check_counter_bits;
use crate::tables::positions::sweep::Word;
use crate::{FormatError, Result};

/// The bits of a counter: 4, 8 or 16.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Width {
    log: u32,
}

impl Width {
    pub fn new(bits: u32) -> Result<Self> {
        check_counter_bits(bits).map(|()| Self { log: bits.ilog2() })
    }

    #[inline(always)]
    pub fn log(self) -> u32 {
        self.log
    }

    #[inline(always)]
    pub fn bits(self) -> u32 {
        1 << self.log
    }

    /// The value at which a counter sticks.
    #[inline(always)]
    pub fn max(self) -> u64 {
        (1 << self.bits()) - 1
    }

    /// The 64-bit words that hold so many counters.
    pub fn words_for(self, counters: u64) -> u64 {
        counters.div_ceil(64 >> self.log)
    }

    /// A counter's word, and its bits in that word.
    #[inline(always)]
    pub fn locate(self, index: u64) -> (usize, u64) {
        let bit = index << self.log;
        ((bit / 64) as usize, self.max() << (bit % 64))
    }

    /// The top bit of every counter of a word.
    fn top_bits(self) -> u64 {
        (u64::MAX / self.max()) << (self.bits() - 1)
    }
}

/// Adds one to the counter that has the bits of `mask`, unless it is stuck.
#[inline(always)]
pub(crate) fn increment(word: &mut [u8; 8], mask: u64) {
    *word = (word.get() + unit_unless_stuck(word.get(), mask)).to_le_bytes();
}

/// Takes one from the counter unless it is stuck; or returns false, if it is zero.
#[inline(always)]
pub(crate) fn decrement(word: &mut [u8; 8], mask: u64) -> bool {
    let above_zero = word.get() & mask != 0;
    if above_zero {
        *word = (word.get() - unit_unless_stuck(word.get(), mask)).to_le_bytes();
    }
    above_zero
}

#[inline(always)]
fn unit_unless_stuck(word: u64, mask: u64) -> u64 {
    if word & mask == mask { 0 } else { mask & mask.wrapping_neg() }
}

/// Counter `i` of width `w` has bits `i * w` and up of the table, which is whole words.
#[derive(Clone, Debug)]
pub(crate) struct Counters<'a> {
    width: Width,
    len: u64,
    table: Table<'a>,
}

/// How many counters are in each notable state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Census {
    pub above_zero: u64,
    pub stuck: u64,
}

impl<'a> Counters<'a> {
    pub fn zeroed(len: u64, width: Width) -> Result<Self> {
        Ok(Self { width, len, table: Table::zeroed(width.words_for(len).saturating_mul(8))? })
    }

    /// Reads the next section.
    pub fn decode(len: u64, width: Width, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        Ok(Self { width, len, table: decoder.section(width.words_for(len), 8)? })
    }

    #[inline(always)]
    pub fn width(&self) -> Width {
        self.width
    }

    #[inline(always)]
    pub fn words(&self) -> &[[u8; 8]] {
        self.table.words()
    }

    #[inline(always)]
    pub fn words_mut(&mut self) -> Result<&mut [[u8; 8]]> {
        Ok(self.table.to_mut()?.as_chunks_mut().0)
    }

    #[inline(always)]
    pub fn get(&self, index: u64) -> u64 {
        let bit = index << self.width.log;
        self.words()[(bit / 64) as usize].get() >> (bit % 64) & self.width.max()
    }

    /// Adds each counter of an array of the same length and width. A sum that is too large sticks.
    pub fn add(&mut self, other: &Self) -> Result<()> {
        let (tops, bits, max) = (self.width.top_bits(), self.width.bits(), self.width.max());
        for (word, more) in self.words_mut()?.iter_mut().zip(other.words()) {
            let (a, b) = (word.get(), more.get());
            // Without their top bits, counters cannot carry into each other.
            let low_sums = (a & !tops) + (b & !tops);
            let overflows = (a & b | (a | b) & low_sums) & tops;
            let sums = low_sums ^ (a ^ b) & tops;
            *word = (sums | ((overflows >> (bits - 1)) * max)).to_le_bytes();
        }
        Ok(())
    }

    pub fn census(&self) -> Census {
        let tops = self.width.top_bits();
        let above_zero =
            |word: u64| u64::from(((((word & !tops) + !tops) | word) & tops).count_ones());
        let per_word = 64 >> self.width.log;
        let mut census = Census { above_zero: 0, stuck: 0 };
        for word in &self.words()[..(self.len / per_word) as usize] {
            census.above_zero += above_zero(word.get());
            census.stuck += per_word - above_zero(!word.get());
        }
        for count in (self.len - self.len % per_word..self.len).map(|index| self.get(index)) {
            census.above_zero += u64::from(count > 0);
            census.stuck += u64::from(count == self.width.max());
        }
        census
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::mix;

    #[test]
    fn whole_words_add_and_count_like_single_counters() {
        const LEN: u64 = 1001;
        for width in [4, 8, 16].map(|bits| Width::new(bits).unwrap()) {
            let max = width.max();
            let edges = [0, 1, max / 2, max / 2 + 1, max - 1, max];
            let value = |salt: u64, index: u64| edges[(mix(salt + index) % 6) as usize];
            let [mut sums, more] = [0, LEN].map(|salt| {
                let mut counters = Counters::zeroed(LEN, width).unwrap();
                let words = counters.words_mut().unwrap();
                for index in 0..LEN {
                    let (word, mask) = width.locate(index);
                    (0..value(salt, index)).for_each(|_| increment(&mut words[word], mask));
                }
                counters
            });
            sums.add(&more).unwrap();
            let expected = || (0..LEN).map(|index| max.min(value(0, index) + value(LEN, index)));
            assert!((0..LEN).map(|index| sums.get(index)).eq(expected()));
            let above_zero = expected().filter(|&sum| sum > 0).count() as u64;
            let stuck = expected().filter(|&sum| sum == max).count() as u64;
            assert_eq!(sums.census(), Census { above_zero, stuck });
        }
    }
}
