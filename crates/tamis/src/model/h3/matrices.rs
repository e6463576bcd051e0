//! The k matrices of a filter.

use std::fmt;
use std::sync::Arc;

use super::{LIMBS, MAX_HASH_BITS, MAX_HASHES, MAX_KEY_BITS, Vector, low_bits, rank};
use crate::{Error, Result};

/// The hashes of an H3 filter: k matrices of w rows, each row of y bits. Row i is XORed into a
/// hash's output when bit i of the key is set.
///
/// Methods count hashes from 0. Messages count them from 1, as H1 to Hk.
///
/// ```
/// use tamis::h3::Matrices;
///
/// let matrices = Matrices::from_rows(4, 2, &[[1, 2, 0, 3], [1, 0, 2, 2]])?;
/// assert!(matrices.is_uniform(0)? && matrices.is_independent());
/// assert!((matrices.exact_fpr(3)? - 99.0 / 455.0).abs() < 1e-15);
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Matrices {
    key_bits: u32,
    hash_bits: u32,
    /// One matrix after another.
    rows: Arc<[u32]>,
}

impl Matrices {
    /// Matrices of `key_bits` rows each, and `hash_bits` bits in a row.
    pub fn from_rows(
        key_bits: u32,
        hash_bits: u32,
        matrices: &[impl AsRef<[u32]>],
    ) -> Result<Self> {
        Self::check_shape(key_bits, hash_bits, matrices.len())?;
        for (matrix, rows) in matrices.iter().map(AsRef::as_ref).enumerate() {
            let fault = |row, reason| Err(Error::Matrix { matrix, row, reason });
            let (found, expected) = (rows.len(), key_bits as usize);
            if found != expected {
                let state = if found < expected { "missing" } else { "one too many" };
                let reason = format!("{state}: w is {expected}, but the matrix has {found} rows");
                return fault(found.min(expected), reason);
            }
            if let Some(row) = rows.iter().position(|&row| u64::from(row) > low_bits(hash_bits)) {
                return fault(row, format!("{:x} has more than y = {hash_bits} bits", rows[row]));
            }
        }
        let rows = matrices.iter().flat_map(AsRef::as_ref).copied().collect();
        Ok(Self { key_bits, hash_bits, rows })
    }

    /// Like [`from_rows`](Self::from_rows), for rows in hexadecimal, with or without `0x`.
    pub fn from_hex<R: AsRef<str>>(
        key_bits: u32,
        hash_bits: u32,
        matrices: &[impl AsRef<[R]>],
    ) -> Result<Self> {
        Self::check_shape(key_bits, hash_bits, matrices.len())?;
        let mut parsed = vec![Vec::new(); matrices.len()];
        for (matrix, rows) in matrices.iter().enumerate() {
            for (row, text) in rows.as_ref().iter().enumerate() {
                let value = parse_row(text.as_ref(), hash_bits);
                parsed[matrix].push(value.map_err(|reason| Error::Matrix {
                    matrix,
                    row,
                    reason,
                })?);
            }
        }
        Self::from_rows(key_bits, hash_bits, &parsed)
    }

    /// The width of a key, w.
    pub fn key_bits(&self) -> u32 {
        self.key_bits
    }

    /// The width of a hash's output, y. Each hash has a table of 2^y bits.
    pub fn hash_bits(&self) -> u32 {
        self.hash_bits
    }

    /// The number of hashes, k.
    pub fn hashes(&self) -> u32 {
        self.rows.len() as u32 / self.key_bits
    }

    /// The rows of each matrix.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        self.rows.chunks_exact(self.key_bits as usize)
    }

    /// The rows of each matrix as [`from_hex`](Self::from_hex) takes them, all of one length.
    pub fn to_hex(&self) -> Vec<Vec<String>> {
        let digits = self.hash_bits.div_ceil(4) as usize;
        let hex = |rows: &[u32]| rows.iter().map(|row| format!("{row:0digits$x}")).collect();
        self.rows().map(hex).collect()
    }

    /// The rank of these hashes' matrices side by side: the bits of a key that they tell apart.
    pub fn rank(&self, hashes: &[usize]) -> Result<u32> {
        check_subset(hashes, self.hashes())?;
        Ok(rank::of(hashes.iter().flat_map(|&hash| self.columns(hash)).collect()))
    }

    /// The output bits of these hashes that the others determine: their number times y, less
    /// their rank. They are uniform and independent exactly when it is 0.
    pub fn dependence(&self, hashes: &[usize]) -> Result<u32> {
        let rank = self.rank(hashes)?;
        Ok(hashes.len() as u32 * self.hash_bits - rank)
    }

    /// Whether the hash gives every output equally often.
    pub fn is_uniform(&self, hash: usize) -> Result<bool> {
        Ok(self.dependence(&[hash])? == 0)
    }

    /// Whether all the hashes together are uniform and independent.
    pub fn is_independent(&self) -> bool {
        rank::of(self.all_columns().concat()) == self.hashes() * self.hash_bits
    }

    pub(crate) fn check_shape(key_bits: u32, hash_bits: u32, hashes: usize) -> Result<()> {
        let check = |what, value: usize, most: u32| match (1..=most as usize).contains(&value) {
            true => Ok(()),
            false => Err(Error::parameter(what, value, format!("from 1 to {most}"))),
        };
        check("the bits of a key (w)", key_bits as usize, MAX_KEY_BITS)?;
        check("the bits of a hash (y)", hash_bits as usize, MAX_HASH_BITS)?;
        check("the number of hashes (k)", hashes, MAX_HASHES)
    }

    /// The 64-bit words of a key.
    pub(crate) fn limbs(&self) -> usize {
        self.key_bits.div_ceil(64) as usize
    }

    /// The rank of each hash alone.
    pub(crate) fn ranks(&self) -> Vec<u32> {
        self.all_columns().into_iter().map(rank::of).collect()
    }

    pub(super) fn subset(&self, hashes: &[usize]) -> Self {
        let rows = hashes.iter().flat_map(|&hash| self.matrix(hash)).copied().collect();
        Self { rows, ..*self }
    }

    pub(super) fn all_columns(&self) -> Vec<Vec<Vector>> {
        (0..self.hashes() as usize).map(|hash| self.columns(hash)).collect()
    }

    fn matrix(&self, hash: usize) -> &[u32] {
        &self.rows[hash * self.key_bits as usize..][..self.key_bits as usize]
    }

    fn columns(&self, hash: usize) -> Vec<Vector> {
        let mut columns = vec![[0; LIMBS]; self.hash_bits as usize];
        for (index, row) in self.matrix(hash).iter().enumerate() {
            for (bit, column) in columns.iter_mut().enumerate() {
                column[index / 64] |= u64::from(row >> bit & 1) << (index % 64);
            }
        }
        columns
    }
}

impl fmt::Debug for Matrices {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{} matrices of {} x {}]", self.hashes(), self.key_bits, self.hash_bits)
    }
}

/// Succeeds if each of `subset` is one of `hashes` hashes, and is there once.
pub(super) fn check_subset(subset: &[usize], hashes: u32) -> Result<()> {
    for (position, &hash) in subset.iter().enumerate() {
        let allowed = if hash >= hashes as usize {
            format!("one of H1 to H{hashes}")
        } else if subset[..position].contains(&hash) {
            "named once".to_owned()
        } else {
            continue;
        };
        let value = format!("H{}", hash as u128 + 1);
        return Err(Error::Parameter { what: "a hash of a subset", value, allowed });
    }
    Ok(())
}

fn parse_row(text: &str, hash_bits: u32) -> Result<u32, String> {
    let trimmed = text.trim();
    let digits = ["0x", "0X"].iter().find_map(|x| trimmed.strip_prefix(x)).unwrap_or(trimmed);
    let shown = || text.chars().take(40).collect::<String>();
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return Err(format!("{:?} is not a hexadecimal number", shown()));
    }
    u32::from_str_radix(digits, 16)
        .map_err(|_| format!("{} has more than y = {hash_bits} bits", shown().trim()))
}
