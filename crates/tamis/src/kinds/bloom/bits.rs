//! The bit array, one key at a time.

use std::ops::Range;

use crate::KeyHash;
use crate::machine::simd::Cpu;
use crate::tables::positions::Positions;
use crate::tables::positions::sweep::{Cells, Word};

#[inline(always)]
pub(super) fn cells(positions: Positions) -> Cells {
    Cells { positions, log_width: 0 }
}

// Out of line, so that the callers' loops keep their registers for the common shapes.
#[inline(never)]
pub(super) fn has(words: &[impl Word], positions: &Positions, hash: KeyHash) -> bool {
    positions.of(hash).all(|bit| words[(bit / 64) as usize].get() >> (bit % 64) & 1 == 1)
}

#[inline(never)]
pub(super) fn set(words: &mut [[u8; 8]], positions: &Positions, hash: KeyHash) {
    positions.for_each(hash, |bit| {
        let word = &mut words[(bit / 64) as usize];
        *word = (word.get() | 1 << (bit % 64)).to_le_bytes();
    });
}

/// How many of these bits are set.
pub(crate) fn count(cpu: Cpu, words: &[[u8; 8]], bits: Range<u64>) -> u64 {
    let ones = |word: u64| u64::from(word.count_ones());
    let in_word_before = |bit: u64| match bit % 64 {
        0 => 0,
        below => ones(words[(bit / 64) as usize].get() << (64 - below)),
    };
    let whole = &words[(bits.start / 64) as usize..(bits.end / 64) as usize];
    let in_whole: u64 = cpu.run(
        #[inline(always)]
        |_| whole.iter().map(|word| ones(word.get())).sum(),
    );
    in_whole + in_word_before(bits.end) - in_word_before(bits.start)
}
