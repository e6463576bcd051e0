//! A partitioned Bloom filter over H3 hashes, for keys that are already bits.

use std::sync::Arc;

use super::tables::{Pack, Tables};
use crate::Result;
use crate::file::storage::Table;
use crate::machine::lanes::set_bits;
use crate::machine::simd::{Cpu, Prefetch};
use crate::model::h3::{Matrices, low_bits};

/// Keys that are hashed, and their bytes prefetched, before any is probed.
pub(super) const BLOCK: usize = 256;

/// Tables up to this size stay in the second-level cache, where a prefetch only costs.
pub(super) const NEAR_BYTES: usize = 512 << 10;

/// Hash i sets bit `i * 2^y + output`. Keys are given as [`Matrices::limbs`] words each.
#[derive(Clone, Debug)]
pub(crate) struct Partitions<'a> {
    matrices: Matrices,
    tables: Tables,
    /// The matrices as a file has them.
    pub(super) row_bytes: Arc<[u8]>,
    pub bits: Table<'a>,
}

impl<'a> Partitions<'a> {
    pub fn empty(matrices: &Matrices) -> Result<Self> {
        let words = Self::words(matrices.hash_bits(), matrices.hashes());
        Ok(Self::new(matrices.clone(), Table::zeroed(8 * words)?))
    }

    pub fn new(matrices: Matrices, bits: Table<'a>) -> Self {
        let row_bytes = super::stored::row_bytes(&matrices);
        Self { tables: Tables::new(&matrices), matrices, row_bytes, bits }
    }

    /// The 64-bit words of all the partitions.
    pub fn words(hash_bits: u32, hashes: u32) -> u64 {
        (u64::from(hashes) << hash_bits).div_ceil(64)
    }

    pub fn matrices(&self) -> &Matrices {
        &self.matrices
    }

    #[inline]
    pub fn has(&self, key: &[u64]) -> bool {
        let (width, bits) = (self.matrices.hash_bits(), &*self.bits);
        self.tables.packs().all(|pack| {
            let cells = cells(pack.hashes.start, pack.hashes.len(), width, pack.outputs(key));
            cells.fold(1, |all, cell| all & bits[byte(cell)] >> (cell % 8)) == 1
        })
    }

    pub fn has_all(&self, cpu: Cpu, keys: &[u64], answers: &mut [bool]) {
        let limbs = self.matrices.limbs();
        cpu.run(
            #[inline(always)]
            |_| {
                let (mut lanes, mut outputs) = ([0; BLOCK], [0; BLOCK]);
                for (keys, answers) in keys.chunks(BLOCK * limbs).zip(answers.chunks_mut(BLOCK)) {
                    let passed = self.sieve(keys, answers.len(), &mut lanes, &mut outputs);
                    answers.fill(false);
                    lanes[..passed].iter().for_each(|&lane| answers[usize::from(lane)] = true);
                }
            },
        );
    }

    #[inline]
    pub fn insert(&mut self, key: &[u64]) -> Result<()> {
        let (width, bits) = (self.matrices.hash_bits(), self.bits.to_mut()?);
        self.tables.packs().for_each(|pack| set(bits, &pack, width, pack.outputs(key)));
        Ok(())
    }

    pub fn insert_all(&mut self, cpu: Cpu, keys: &[u64]) -> Result<()> {
        let (matrices, tables, bits) = (&self.matrices, &self.tables, self.bits.to_mut()?);
        cpu.run(
            #[inline(always)]
            |_| {
                let lanes: [u8; BLOCK] = std::array::from_fn(|lane| lane as u8);
                let mut outputs = [0; BLOCK];
                for keys in keys.chunks(BLOCK * matrices.limbs()) {
                    let count = keys.len() / matrices.limbs();
                    for pack in tables.packs() {
                        plan(matrices, &pack, bits, keys, &lanes[..count], &mut outputs);
                        for &outputs in &outputs[..count] {
                            set(bits, &pack, matrices.hash_bits(), outputs);
                        }
                    }
                }
            },
        );
        Ok(())
    }

    /// Leaves the keys that match at the start of `lanes`, and returns their number.
    #[inline(always)]
    fn sieve(
        &self,
        keys: &[u64],
        mut count: usize,
        lanes: &mut [u8; BLOCK],
        outputs: &mut [u64; BLOCK],
    ) -> usize {
        let (width, bits) = (self.matrices.hash_bits(), &*self.bits);
        *lanes = std::array::from_fn(|lane| lane as u8);
        for pack in self.tables.packs() {
            plan(&self.matrices, &pack, bits, keys, &lanes[..count], outputs);
            let (first, outputs) = (pack.hashes.start, &outputs[..count]);
            // With a constant, the loop over the hashes is unrolled.
            count = match pack.hashes.len() {
                2 => keep_passing(bits, first, 2, width, outputs, lanes),
                3 => keep_passing(bits, first, 3, width, outputs, lanes),
                4 => keep_passing(bits, first, 4, width, outputs, lanes),
                hashes => keep_passing(bits, first, hashes, width, outputs, lanes),
            };
        }
        count
    }
}

/// Works out a pack's outputs for the keys in `lanes`, and starts to load their bytes.
// Out of line, and so out of the kernels: with AVX-512 the compiler turns the lookups into gathers.
#[inline(never)]
fn plan(
    matrices: &Matrices,
    pack: &Pack,
    bits: &[u8],
    keys: &[u64],
    lanes: &[u8],
    outputs: &mut [u64; BLOCK],
) {
    let (limbs, width) = (matrices.limbs(), matrices.hash_bits());
    let prefetch = (bits.len() > NEAR_BYTES).then(|| Prefetch::for_table(bits.len()));
    macro_rules! each_lane {
        ($lane:ident => $outputs:expr) => {
            for (outputs, &lane) in outputs.iter_mut().zip(lanes) {
                let $lane = usize::from(lane);
                *outputs = $outputs;
                if let Some(prefetch) = prefetch {
                    for cell in cells(pack.hashes.start, pack.hashes.len(), width, *outputs) {
                        prefetch.line(bits.as_ptr().wrapping_add(byte(cell)));
                    }
                }
            }
        };
    }
    match matrices.key_bits() {
        ..=32 => each_lane!(lane => pack.outputs_of_short::<4>(keys[lane])),
        33..=64 => each_lane!(lane => pack.outputs_of_short::<8>(keys[lane])),
        _ => each_lane!(lane => pack.outputs(&keys[lane * limbs..][..limbs])),
    }
}

#[inline(always)]
fn keep_passing(
    bits: &[u8],
    first: usize,
    hashes: usize,
    width: u32,
    outputs: &[u64],
    lanes: &mut [u8; BLOCK],
) -> usize {
    let mut kept = 0;
    for (start, outputs) in (0..).step_by(64).zip(outputs.chunks(64)) {
        // A mask first: a store whose place depends on a probe can hold up the probes after it.
        let mut passed = 0;
        for &outputs in outputs.iter().rev() {
            let mut passes = 1;
            for cell in cells(first, hashes, width, outputs) {
                passes &= u64::from(bits[byte(cell)]) >> (cell % 8);
            }
            passed = passed << 1 | passes;
        }
        for index in set_bits(passed) {
            lanes[kept] = lanes[start + index];
            kept += 1;
        }
    }
    kept
}

#[inline(always)]
fn set(bits: &mut [u8], pack: &Pack, width: u32, outputs: u64) {
    for cell in cells(pack.hashes.start, pack.hashes.len(), width, outputs) {
        bits[byte(cell)] |= 1 << (cell % 8);
    }
}

/// The bits that the outputs of `hashes` hashes, from `first` on, point to.
#[inline(always)]
fn cells(first: usize, hashes: usize, width: u32, outputs: u64) -> impl Iterator<Item = u64> {
    (0..hashes).map(move |hash| {
        ((first + hash) as u64) << width | (outputs >> (hash as u32 * width) & low_bits(width))
    })
}

#[inline(always)]
fn byte(cell: u64) -> usize {
    (cell / 8) as usize
}
