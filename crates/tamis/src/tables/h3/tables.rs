//! H3 by table lookup: one entry for each byte of the key holds its share of several hashes.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::model::h3::Matrices;

/// For each byte of a 64-bit word of the key, the XOR of the rows that each value selects.
type LimbTable = [[u64; 256]; 8];

/// The hashes in packs of as many as fit side by side in 64 bits. A query stops at the first pack
/// that fails, so most keys that are no members need only one.
#[derive(Clone)]
pub(super) struct Tables {
    /// The tables of one pack after another.
    tables: Arc<[LimbTable]>,
    limbs: usize,
    hashes_per_pack: usize,
    hashes: usize,
}

/// Some hashes that one pass over the key works out together.
pub(super) struct Pack<'a> {
    tables: &'a [LimbTable],
    pub hashes: Range<usize>,
}

impl Tables {
    pub fn new(matrices: &Matrices) -> Self {
        let (limbs, width) = (matrices.limbs(), matrices.hash_bits() as usize);
        let (hashes, hashes_per_pack) = (matrices.hashes() as usize, 64 / width);
        let mut tables = vec![[[0; 256]; 8]; limbs * hashes.div_ceil(hashes_per_pack)];
        for (hash, rows) in matrices.rows().enumerate() {
            let bytes = tables[hash / hashes_per_pack * limbs..].as_flattened_mut();
            for (index, &row) in rows.iter().enumerate() {
                bytes[index / 8][1 << (index % 8)] |=
                    u64::from(row) << (hash % hashes_per_pack * width);
            }
        }
        for table in tables.as_flattened_mut() {
            for value in 1..256usize {
                let lowest = value & value.wrapping_neg();
                table[value] = table[lowest] ^ table[value ^ lowest];
            }
        }
        Self { tables: tables.into(), limbs, hashes_per_pack, hashes }
    }

    #[inline(always)]
    pub fn packs(&self) -> impl Iterator<Item = Pack<'_>> {
        let (mut rest, mut first) = (&self.tables[..], 0);
        std::iter::from_fn(move || {
            let tables = rest.split_off(..self.limbs)?;
            let hashes = first..self.hashes.min(first + self.hashes_per_pack);
            first = hashes.end;
            Some(Pack { tables, hashes })
        })
    }
}

impl Pack<'_> {
    /// The outputs for a key, the first hash's in the lowest bits.
    #[inline(always)]
    pub fn outputs(&self, key: &[u64]) -> u64 {
        // Short text in a wide key is mostly zeros.
        let limbs = self.tables.iter().zip(key).filter(|(_, limb)| **limb != 0);
        limbs.fold(0, |outputs, (table, &limb)| outputs ^ look_up::<8>(table, limb))
    }

    /// The outputs for a key of at most `BYTES` bytes.
    #[inline(always)]
    pub fn outputs_of_short<const BYTES: usize>(&self, key: u64) -> u64 {
        look_up::<BYTES>(&self.tables[0], key)
    }
}

#[inline(always)]
fn look_up<const BYTES: usize>(table: &LimbTable, limb: u64) -> u64 {
    let mut outputs = 0;
    for (byte, entries) in table[..BYTES].iter().enumerate() {
        outputs ^= entries[usize::from((limb >> (8 * byte)) as u8)];
    }
    outputs
}

impl fmt::Debug for Tables {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{} bytes]", size_of_val(&*self.tables))
    }
}
