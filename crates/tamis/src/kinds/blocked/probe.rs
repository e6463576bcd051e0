//! Maps hashes to blocks and bits, over plain bytes.

use crate::KeyHash;
use crate::batch::{BATCH, Hashes, pipeline};
use crate::key::mix;
use crate::model::BlockedModel;
use crate::simd::{Cpu, Line, prefetch};

/// Evaluates `$body` with the number of hashes as the constant `$k`.
macro_rules! with_hashes {
    ($shape:expr, $k:ident => $body:expr) => {
        match $shape.hashes() {
            8 => {
                const $k: usize = 8;
                $body
            }
            16 => {
                const $k: usize = 16;
                $body
            }
            4 => {
                const $k: usize = 4;
                $body
            }
            2 => {
                const $k: usize = 2;
                $body
            }
            1 => {
                const $k: usize = 1;
                $body
            }
            _ => {
                const $k: usize = 32;
                $body
            }
        }
    };
}

pub(super) use with_hashes;

/// The high word of `primary * blocks`, from 32-bit products so that it vectorises.
#[inline(always)]
pub(super) fn block_of(primary: u64, blocks: u32) -> u32 {
    let blocks = u64::from(blocks);
    (((primary >> 32) * blocks + (((primary & 0xffff_ffff) * blocks) >> 32)) >> 32) as u32
}

/// The fields that pick a key's bits. Up to 8 hashes use only the first word.
#[inline(always)]
pub(super) fn picks(hash: KeyHash) -> [u64; 4] {
    let more = |word: u64| mix(hash.primary.wrapping_add(word)) ^ hash.secondary;
    [hash.secondary, more(1), more(2), more(3)]
}

#[inline(always)]
pub(super) fn blocks_of(hashes: Hashes<'_>, blocks: u32, found: &mut [u32; BATCH]) {
    for (block, &primary) in found.iter_mut().zip(hashes.primary) {
        *block = block_of(primary, blocks);
    }
}

pub(super) fn contains_batch(
    cpu: Cpu,
    shape: BlockedModel,
    lines: &[Line],
    hashes: Hashes<'_>,
    answers: &mut [bool],
) {
    with_hashes!(shape, K => cpu.run(
        #[inline(always)]
        move |cpu| {
            let count = hashes.len().min(BATCH);
            let (hashes, answers) = (hashes.first(count), &mut answers[..count]);
            let mut blocks = [0; BATCH];
            blocks_of(hashes, shape.blocks(), &mut blocks);
            pipeline(
                count,
                #[inline(always)]
                |index| prefetch(lines.as_ptr().wrapping_add(blocks[index] as usize)),
                #[inline(always)]
                |index| {
                    let line = &lines[blocks[index] as usize];
                    answers[index] = cpu.line_has::<K>(line, &picks(hashes.get(index)));
                },
            );
        }
    ));
}

pub(super) fn insert_batch(cpu: Cpu, shape: BlockedModel, lines: &mut [Line], hashes: Hashes<'_>) {
    with_hashes!(shape, K => cpu.run(
        #[inline(always)]
        move |cpu| {
            let count = hashes.len().min(BATCH);
            let (hashes, first) = (hashes.first(count), lines.as_ptr());
            let mut blocks = [0; BATCH];
            blocks_of(hashes, shape.blocks(), &mut blocks);
            pipeline(
                count,
                #[inline(always)]
                |index| prefetch(first.wrapping_add(blocks[index] as usize)),
                #[inline(always)]
                |index| cpu.line_set::<K>(&mut lines[blocks[index] as usize], &picks(hashes.get(index))),
            );
        }
    ));
}

/// The share of set bits, and the rate at which unknown keys match these very bits.
pub(super) fn fill_and_rate(cpu: Cpu, shape: BlockedModel, lines: &[Line]) -> (f64, f64) {
    let (mut set, mut rates) = (0, 0.0);
    with_hashes!(shape, K => cpu.run(
        #[inline(always)]
        |_| {
            for line in lines {
                let mut counts = [0; K];
                for (index, &pair) in line.as_chunks().0.iter().enumerate() {
                    counts[index * K / 32] += u16::from_le_bytes(pair).count_ones();
                }
                set += u64::from(counts.iter().sum::<u32>());
                rates += counts.iter().map(|&count| f64::from(count) * (K as f64 / 512.0)).product::<f64>();
            }
        }
    ));
    (set as f64 / shape.bits() as f64, rates / lines.len() as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_cover_huge_tables_evenly() {
        const DRAWS: u64 = 320_000;
        // Tables of 2^35 bits, of 3 x 2^29 bits, and the largest.
        for blocks in [1 << 26, 3 << 20, u32::MAX] {
            let (mut by_top, mut by_low) = ([0u64; 32], [0u64; 32]);
            for primary in (0..DRAWS).map(mix) {
                let block = u64::from(block_of(primary, blocks));
                assert_eq!(u128::from(block), (u128::from(primary) * u128::from(blocks)) >> 64);
                by_top[(block * 32 / u64::from(blocks)) as usize] += 1;
                by_low[(block % 32) as usize] += 1;
            }
            // Five standard deviations of 100.
            assert!(by_top.iter().chain(&by_low).all(|count| count.abs_diff(DRAWS / 32) < 500));
            assert_eq!((block_of(0, blocks), block_of(u64::MAX, blocks)), (0, blocks - 1));
        }
    }
}
