//! How full ideal hashes leave their tables.

use super::Matrices;

/// The expected share of 2^`bits` cells that `keys` random keys hit.
pub(crate) fn fill(bits: u32, keys: u64) -> f64 {
    match keys {
        0 => 0.0,
        _ => -libm::expm1(keys as f64 * libm::log1p(-libm::scalbn(1.0, -(bits as i32)))),
    }
}

impl Matrices {
    /// The usual formula, (1 - (1 - 2^-y)^keys)^k, which assumes ideal hashes.
    pub fn legacy_fpr(&self, keys: u64) -> f64 {
        libm::pow(fill(self.hash_bits(), keys), self.hashes().into())
    }
}
