//! The partitions in a file, and what their bits say about the rate.

use std::sync::Arc;

use super::{Partitions, Shape};
use crate::FormatError;
use crate::file::format::{Decoder, Encoder};
use crate::model::h3::{Matrices, low_bits};

/// The section of the rows.
pub(super) fn row_bytes(matrices: &Matrices) -> Arc<[u8]> {
    matrices.rows().flatten().flat_map(|row| row.to_le_bytes()).collect()
}

pub(super) fn decode_matrices(
    shape: Shape,
    decoder: &mut Decoder,
) -> Result<Matrices, FormatError> {
    let Shape { key_bits, hash_bits, hashes } = shape;
    let damaged = |_| FormatError::Damaged("no H3 filter has its matrices");
    Matrices::check_shape(key_bits, hash_bits, hashes as usize).map_err(damaged)?;
    let rows = decoder.section((key_bits * hashes).into(), 4)?;
    let rows: Vec<u32> = rows.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
    let rows: Vec<&[u32]> = rows.chunks(key_bits as usize).collect();
    Matrices::from_rows(key_bits, hash_bits, &rows).map_err(damaged)
}

impl<'a> Partitions<'a> {
    /// Writes two sections: the rows and the bits.
    pub fn encode<'s>(&'s self, encoder: &mut Encoder<'s>) {
        encoder.section(&self.row_bytes);
        encoder.section(&self.bits);
    }

    pub fn decode(shape: Shape, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let matrices = decode_matrices(shape, decoder)?;
        Ok(Self::new(matrices, decoder.section(Self::words(shape.hash_bits, shape.hashes), 8)?))
    }

    pub fn is_set(&self, hash: u32, output: u32) -> bool {
        let cell = u64::from(hash) << self.matrices().hash_bits() | u64::from(output);
        self.bits[(cell / 8) as usize] >> (cell % 8) & 1 == 1
    }

    /// The number of bits that are set in each partition.
    pub fn set_bits(&self) -> Vec<u64> {
        let (width, words) = (self.matrices().hash_bits(), self.bits.words());
        let ones = |word: &[u8; 8]| u64::from(u64::from_le_bytes(*word).count_ones());
        let count = |hash: u32| match width.checked_sub(6) {
            Some(log) => words[(hash as usize) << log..][..1 << log].iter().map(ones).sum(),
            None => (0..1 << width).filter(|&output| self.is_set(hash, output)).count() as u64,
        };
        (0..self.matrices().hashes()).map(count).collect()
    }

    /// The rate at which random keys match, when at most `keys` distinct ones set these bits.
    ///
    /// For independent hashes it is the product of the fills. For others it is the exact rate,
    /// scaled by how each fill differs from that of random members.
    #[cfg(feature = "h3")]
    pub fn fpr(&self, set_bits: &[u64], keys: u64) -> f64 {
        let (matrices, ranks) = (self.matrices(), self.matrices().ranks());
        let share = |count: u64, bits: u32| libm::scalbn(count as f64, -(bits as i32)).min(1.0);
        let fills = set_bits.iter().zip(&ranks).map(|(&count, &rank)| (rank, share(count, rank)));
        let product: f64 = fills.clone().map(|(_, fill)| fill).product();
        let members_are_rare = share(keys, matrices.key_bits()) < 1e-6 * product;
        if product == 0.0 || product == 1.0 || members_are_rare && matrices.is_independent() {
            return product;
        }
        // Repeats are among the keys counted, so the finest partition may know better.
        let (rank, fill) = fills.max_by_key(|&(rank, _)| rank).unwrap_or_default();
        let by_fill = libm::ceil(libm::log1p(-fill) / libm::log1p(-share(1, rank))) as u64;
        let keys = keys.min(by_fill).clamp(1, low_bits(matrices.key_bits()));
        let outside = 1.0 - share(keys, matrices.key_bits());
        let usual_fill = |&rank: &u32| {
            let collides = matrices.fpr_of_ranks(&[0, rank as u16], keys);
            share(keys, matrices.key_bits()) + collides * outside
        };
        let usual: f64 = ranks.iter().map(usual_fill).product();
        (matrices.exact_fpr(keys).unwrap_or(1.0) * product / usual).min(1.0)
    }
}
