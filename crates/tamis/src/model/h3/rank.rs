//! Gaussian elimination over GF(2).

use super::{LIMBS, Vector};
use crate::machine::simd::Cpu;

/// The dimension of the vectors' span.
pub(super) fn of(mut vectors: Vec<Vector>) -> u32 {
    let count = vectors.len();
    eliminate(&mut vectors, count)
}

/// The rank of every subset of the matrices, which are given by their columns. Bit i of an index
/// stands for matrix i.
pub(super) fn of_subsets(matrices: &[Vec<Vector>]) -> Vec<u16> {
    let mut ranks = vec![0; 1 << matrices.len()];
    let alone: Vec<u32> = matrices.iter().cloned().map(of).collect();
    let columns = matrices.concat();
    if of(columns.clone()) == alone.iter().sum() {
        for subset in 1..ranks.len() {
            let lowest = alone[subset.trailing_zeros() as usize];
            ranks[subset] = ranks[subset & (subset - 1)] + lowest as u16;
        }
    } else {
        let mut search = Search { cpu: Cpu::preferred(), width: matrices[0].len(), ranks };
        let mut scratch = vec![Vector::default(); columns.len() * matrices.len()];
        search.extend(0, 0, &columns, &mut scratch);
        ranks = search.ranks;
    }
    ranks
}

struct Search {
    cpu: Cpu,
    /// The columns of one matrix.
    width: usize,
    ranks: Vec<u16>,
}

impl Search {
    /// Ranks all that `subset` becomes with matrices from `next` on. Their columns, `rest`, are
    /// already reduced by its own, so a subset costs about two small eliminations whatever its size.
    fn extend(&mut self, subset: usize, next: usize, rest: &[Vector], scratch: &mut [Vector]) {
        let width = self.width;
        if rest.iter().all(|column| *column == Vector::default()) {
            for more in 1..1 << (rest.len() / width) {
                self.ranks[subset | more << next] = self.ranks[subset];
            }
            return;
        }
        for (matrix, start) in (next..).zip((0..rest.len()).step_by(width)) {
            let (reduced, scratch) = scratch.split_at_mut(rest.len() - start);
            reduced.copy_from_slice(&rest[start..]);
            let gained = self.cpu.run(
                #[inline(always)]
                |_| eliminate(reduced, width),
            );
            let larger = subset | 1 << matrix;
            self.ranks[larger] = self.ranks[subset] + gained as u16;
            self.extend(larger, matrix + 1, &reduced[width..], scratch);
        }
    }
}

/// Takes pivots from the first `count` vectors, clears them from all later vectors, and returns
/// how many there were.
#[inline(always)]
fn eliminate(vectors: &mut [Vector], count: usize) -> u32 {
    let mut rank = 0;
    for index in 0..count {
        let pivot = vectors[index];
        let Some(limb) = pivot.iter().position(|&limb| limb != 0) else { continue };
        let bit = pivot[limb].trailing_zeros();
        for vector in &mut vectors[index + 1..] {
            let mask = (vector[limb] >> bit & 1).wrapping_neg();
            for limb in 0..LIMBS {
                vector[limb] ^= pivot[limb] & mask;
            }
        }
        rank += 1;
    }
    rank
}
