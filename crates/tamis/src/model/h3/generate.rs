//! Matrices with the least dependence that their shape allows, or with a prescribed one.

use super::field::Field;
use super::matrices::check_subset;
use super::members::Random;
use super::{Matrices, Vector, low_bits, rank};
use crate::{Error, Result};

/// The sets of points that are tried. About one in forty suits consecutive keys.
const CANDIDATES: u32 = 256;

/// Output bits that a group of hashes is to lose, for [`Matrices::with_dependence`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dependence {
    hashes: Vec<usize>,
    bits: u32,
}

impl Dependence {
    /// Adds `bits` to the dependence of every subset that has all of `hashes`, which count from 0,
    /// and of no other. A hash alone loses its uniformity.
    pub fn new(hashes: &[usize], bits: u32) -> Self {
        Self { hashes: hashes.to_vec(), bits }
    }
}

impl Matrices {
    /// Uniform matrices in which any j hashes have the highest rank possible, the lesser of j y
    /// and w. So they are independent if w is at least k y, and otherwise only the subsets that
    /// have more output bits than a key are dependent.
    ///
    /// A shape with w below k y can have at most 2^y hashes.
    pub fn generate(key_bits: u32, hash_bits: u32, hashes: u32, seed: u64) -> Result<Self> {
        check_shape(key_bits, hash_bits, hashes)?;
        let cells = 1u64 << hash_bits;
        if u64::from(hashes) > cells {
            if key_bits >= hashes * hash_bits {
                return Self::with_dependence(key_bits, hash_bits, hashes, &[], seed);
            }
            let allowed = format!("at most 2^y = {cells} where w is less than k y");
            return Err(Error::parameter("the number of hashes (k)", hashes, allowed));
        }
        // A Reed-Solomon code: the key is a polynomial over GF(2^y), and a hash is its value at
        // one point. Values at j points are independent, or else they determine the polynomial.
        let (field, mut random) = (Field::new(hash_bits), Random::new(seed));
        let points = best_points(&field, key_bits, hashes, &mut random);
        let mut matrices = field.matrices(key_bits, &points);
        add_earlier_rows(&mut matrices, &mut random);
        Self::from_rows(key_bits, hash_bits, &matrices)
    }

    /// Matrices in which the dependence of a subset is the sum of the [`Dependence`]s within it.
    ///
    /// Each takes its bits from every one of its hashes, and a hash has y to give. The key must
    /// have a bit for each output bit that is left: w is at least k y less their sum.
    pub fn with_dependence(
        key_bits: u32,
        hash_bits: u32,
        hashes: u32,
        dependences: &[Dependence],
        seed: u64,
    ) -> Result<Self> {
        check_shape(key_bits, hash_bits, hashes)?;
        let mut taken = vec![0u64; hashes as usize];
        for Dependence { hashes: group, bits } in dependences {
            check_subset(group, hashes)?;
            if group.is_empty() {
                return Err(Error::parameter("the hashes of a dependence", 0, "at least 1"));
            }
            group.iter().for_each(|&hash| taken[hash] += u64::from(*bits));
        }
        if let Some(hash) = taken.iter().position(|&bits| bits > hash_bits.into()) {
            let value = format!("{} for H{}", taken[hash], hash + 1);
            let allowed = format!("at most y = {hash_bits}");
            return Err(Error::Parameter { what: "the dependences of a hash", value, allowed });
        }
        let rank = hashes * hash_bits - dependences.iter().map(|group| group.bits).sum::<u32>();
        if key_bits < rank {
            let allowed = format!("at least {rank}, which is k y less the dependence");
            return Err(Error::parameter("the bits of a key (w)", key_bits, allowed));
        }

        // At first each output bit is one bit of the key, or the XOR of its group's bits.
        let mut matrices = vec![vec![0u32; key_bits as usize]; hashes as usize];
        let mut columns = vec![0..hash_bits; hashes as usize];
        let mut rows = 0..key_bits as usize;
        for Dependence { hashes: group, bits } in dependences {
            for _ in 0..*bits {
                let mut take = |hash: usize| columns[hash].next().map_or(0, |column| 1 << column);
                let related = take(group[0]);
                for (&hash, row) in group[1..].iter().zip(&mut rows) {
                    (matrices[group[0]][row], matrices[hash][row]) = (related, take(hash));
                }
            }
        }
        for (matrix, columns) in matrices.iter_mut().zip(columns) {
            columns.zip(&mut rows).for_each(|(column, row)| matrix[row] = 1 << column);
        }
        scramble(&mut matrices, hash_bits, &mut Random::new(seed));
        Self::from_rows(key_bits, hash_bits, &matrices)
    }
}

pub(crate) fn check_shape(key_bits: u32, hash_bits: u32, hashes: u32) -> Result<()> {
    Matrices::check_shape(key_bits, hash_bits, hashes as usize)?;
    if hash_bits > key_bits {
        let allowed = format!("at most w = {key_bits}, or no hash is uniform");
        return Err(Error::parameter("the bits of a hash (y)", hash_bits, allowed));
    }
    Ok(())
}

/// Distinct points, chosen so that a run of consecutive members keeps the rate if it fills a half,
/// a quarter or an eighth of each table.
fn best_points(field: &Field, key_bits: u32, hashes: u32, random: &mut Random) -> Vec<u64> {
    let mut best = ([u32::MAX; 3], Vec::new());
    for _ in 0..CANDIDATES {
        let mut points = Vec::new();
        while points.len() < hashes as usize {
            let point = random.word() & low_bits(field.degree);
            if !points.contains(&point) {
                points.push(point);
            }
        }
        let matrices = field.matrices(key_bits.min(field.degree + 3 * hashes), &points);
        let losses = [1, 2, 3].map(|spare| lost_on_a_run(&matrices, field.degree, spare));
        if losses < best.0 {
            best = (losses, points);
        }
        if losses == [0; 3] {
            break;
        }
    }
    best.1
}

/// The keys below 2^(y - `spare`) set just the cells whose top `spare` bits are zero, so only those
/// bits of the hashes stop another key. Each that the key's next bits do not control doubles the
/// rate among the keys nearby. Returns their number.
fn lost_on_a_run(matrices: &[Vec<u32>], hash_bits: u32, spare: u32) -> u32 {
    let Some(run_bits) = hash_bits.checked_sub(spare) else { return 0 };
    let top_bits = |row: usize| {
        let mut vector = Vector::default();
        vector[0] =
            matrices.iter().fold(0, |all, rows| all << spare | u64::from(rows[row] >> run_bits));
        vector
    };
    let rows = (run_bits as usize..matrices[0].len()).take(spare as usize * matrices.len());
    rows.len() as u32 - rank::of(rows.map(top_bits).collect())
}

/// Adds a random choice of the rows before it to each row. That keeps the ranks of the first rows
/// of every subset, so keys that use only their low bits still get the best hashes possible.
fn add_earlier_rows(matrices: &mut [Vec<u32>], random: &mut Random) {
    for row in 1..matrices[0].len() {
        for earlier in (0..row).filter(|_| random.word() & 1 == 1) {
            matrices.iter_mut().for_each(|matrix| matrix[row] ^= matrix[earlier]);
        }
    }
}

/// Random changes of basis, for the key and for each output, which keep the rank of every subset.
fn scramble(matrices: &mut [Vec<u32>], hash_bits: u32, random: &mut Random) {
    for _ in 0..4 {
        add_earlier_rows(matrices, random);
        for matrix in &mut *matrices {
            matrix.reverse();
            for column in 0..hash_bits {
                let others = (random.word() & low_bits(hash_bits) & !(1 << column)) as u32;
                matrix.iter_mut().for_each(|row| *row ^= (*row >> column & 1) * others);
            }
        }
    }
}
