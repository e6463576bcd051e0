//! A filter as the hardware that would answer for it.

use crate::key::KeyBits;
use crate::model::h3::Matrices;
use crate::tables::h3::{ExactTable, Partitions};
use crate::{Filter, Key, KeyHasher, Stored};

/// The hashes and tables of an [`H3`](crate::H3) filter, or of a [`Cascade`](crate::Cascade) that
/// was built with [`key_bits`](crate::Options::key_bits).
///
/// There are one or three layers. A key matches if it passes the first, fails the second or passes
/// the third, and is not on the checklist. An [exact](crate::Options::exact) filter has no layer, but
/// one table of keys.
#[derive(Clone, Debug)]
pub struct Circuit<'f> {
    hasher: KeyHasher,
    is_cascade: bool,
    exact: Option<&'f ExactTable<'f>>,
    layers: Vec<CircuitLayer<'f>>,
    checklist: Vec<u64>,
}

/// A key passes a layer if each of its hashes points to a bit that is set.
#[derive(Clone, Copy, Debug)]
pub struct CircuitLayer<'f>(&'f Partitions<'f>);

impl<'f> Circuit<'f> {
    /// The filter's circuit, if its hashes are H3 and it has no patch.
    pub fn of(filter: &'f Filter<'_>) -> Option<Self> {
        let (layers, checklist) = match filter {
            _ if filter.is_patched() => return None,
            Filter::H3(filter) => (Vec::from_iter(filter.partitions()), Vec::new()),
            Filter::Cascade(filter) => filter.h3_parts()?,
            _ => return None,
        };
        let layers = layers.into_iter().map(CircuitLayer).collect();
        let is_cascade = matches!(filter, Filter::Cascade(_));
        let exact = if let Filter::H3(filter) = filter { filter.exact_table() } else { None };
        Some(Self { hasher: filter.hasher(), is_cascade, exact, layers, checklist })
    }

    /// The width of a key, w.
    pub fn key_bits(&self) -> u32 {
        self.exact.map_or_else(|| self.layers[0].matrices(), ExactTable::matrices).key_bits()
    }

    /// Whether a key can be added by setting its bits, which in a cascade or an exact filter could
    /// lose members.
    pub fn takes_inserts(&self) -> bool {
        !self.is_cascade && self.exact.is_none()
    }

    pub(crate) fn exact_table(&self) -> Option<&'f ExactTable<'f>> {
        self.exact
    }

    /// The layers, in order.
    pub fn layers(&self) -> &[CircuitLayer<'f>] {
        &self.layers
    }

    /// The excluded keys that the layers would match, in ascending order.
    pub fn checklist(&self) -> &[u64] {
        &self.checklist
    }

    /// The bits of a key in words of 64, the lowest first; or `None` if it does not fit.
    pub fn input(&self, key: impl Key) -> Option<Vec<u64>> {
        if self.is_cascade {
            return self.hasher.narrow_integer(self.hasher.hash(key)).map(|key| vec![key]);
        }
        let bits = KeyBits::of_member(&self.hasher, key.key(), self.key_bits(), 0).ok()?;
        Some(bits.limbs[..self.key_bits().div_ceil(64) as usize].to_vec())
    }
}

impl<'f> CircuitLayer<'f> {
    /// The layer's hashes.
    pub fn matrices(self) -> &'f Matrices {
        self.0.matrices()
    }

    /// For each hash, the 2^y bits of its table in order.
    pub fn tables(self) -> impl Iterator<Item = impl Iterator<Item = bool> + 'f> {
        let last = u32::MAX >> (32 - self.matrices().hash_bits());
        let table = move |hash| (0..=last).map(move |output| self.0.is_set(hash, output));
        (0..self.matrices().hashes()).map(table)
    }
}
