//! The bits of a key that one hash leaves open. With the hash they tell the whole key.

use super::{MAX_HASH_BITS, Vector};
use crate::machine::lanes::set_bits;

/// Splits a key's bits in two. A bit is *kept* if its row is an XOR of rows before it. The rows of the
/// others are independent, so those bits follow from the hash and the kept ones.
#[derive(Clone, Debug)]
pub(crate) struct Completion {
    rows: Vec<u32>,
    is_kept: Vec<bool>,
    /// By its top bit: an output, and a key without kept bits that has it.
    basis: Vec<Option<(u32, Vector)>>,
}

impl Completion {
    pub fn new(rows: &[u32]) -> Self {
        let basis = vec![None; MAX_HASH_BITS as usize];
        let mut completion = Self { rows: rows.to_vec(), is_kept: Vec::new(), basis };
        for (bit, &row) in rows.iter().enumerate() {
            let mut key = Vector::default();
            key[bit / 64] = 1 << (bit % 64);
            let rest = completion.reduce(row, &mut key);
            completion.is_kept.push(rest == 0);
            if let Some(top) = rest.checked_ilog2() {
                completion.basis[top as usize] = Some((rest, key));
            }
        }
        completion
    }

    /// The places of the kept bits, from the lowest.
    pub fn kept(&self) -> impl Iterator<Item = usize> {
        (0..self.is_kept.len()).filter(|&bit| self.is_kept[bit])
    }

    /// The key with this hash and the `kept` bits, among which the others are zero. There is one
    /// unless the hash never has that output.
    pub fn key(&self, hash: u32, mut kept: Vector) -> Option<Vector> {
        (self.reduce(hash ^ apply(&self.rows, &kept), &mut kept) == 0).then_some(kept)
    }

    /// Cancels as much of the output as the basis can, and XORs what did so into `key`.
    fn reduce(&self, mut output: u32, key: &mut Vector) -> u32 {
        while let Some((known, its_key)) =
            output.checked_ilog2().and_then(|top| self.basis[top as usize].as_ref())
        {
            output ^= known;
            key.iter_mut().zip(its_key).for_each(|(word, change)| *word ^= change);
        }
        output
    }
}

/// The XOR of the rows that a key picks.
pub(super) fn apply(rows: &[u32], key: &[u64]) -> u32 {
    let words = key.iter().zip(rows.chunks(64));
    let picked = words.flat_map(|(&word, rows)| set_bits(word).map(move |bit| rows[bit]));
    picked.fold(0, |sum, row| sum ^ row)
}
