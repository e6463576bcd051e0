//! A table of fingerprints that takes keys and gives them up again.

mod buckets;
#[cfg(feature = "build")]
mod build;
mod evict;
mod passes;
mod slots;
mod stash;
mod table;
mod word_query;

pub(crate) use table::CuckooTable;

use super::{Core, Storable};
use crate::file::format::{Decoder, Encoder};
use crate::model::CuckooModel;
use crate::tables::batch::{self, Keys, Source};
use crate::{FormatError, Info, Insert, Key, Kind, Merge, Options, Query, Remove, Result};

/// The smallest filter that can remove keys: each key is a fingerprint in one of two buckets.
///
/// It never refuses a key while it holds fewer than its capacity. A little beyond that it is
/// [full](crate::Error::Full), and a key that it refuses changes nothing. A key that is added
/// twice counts twice. [`CuckooModel`] gives its size and rate.
///
/// ```
/// use tamis::{Cuckoo, KeyType, Options, prelude::*};
///
/// let mut filter = Cuckoo::with_capacity(1000, &Options::new(KeyType::Text))?;
/// filter.insert_many(&["ant", "bee"])?;
/// assert!(filter.remove("bee")?);
/// assert!(filter.contains("ant") && !filter.contains("bee"));
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Cuckoo<'a> {
    core: Core,
    table: CuckooTable<'a>,
}

/// The shape that options without a budget ask for.
pub(crate) fn shape_for(capacity: u64, options: &Options) -> Result<CuckooModel> {
    let size = options.tuning.bucket_size;
    let usual = size.unwrap_or(CuckooModel::DEFAULT_BUCKET_SIZE);
    if let Some(bits) = options.tuning.fingerprint_bits {
        return CuckooModel::for_width(capacity, bits, usual);
    }
    let with = |size| CuckooModel::for_rate(capacity, options.fpr, size);
    match with(usual) {
        Err(_) if size.is_none() => halved(capacity, options.fpr).map_or_else(|| with(1), Ok),
        outcome => outcome,
    }
}

/// Smaller buckets reach rates that are just too low for the widest fingerprints. They keep at
/// least the slots of the larger ones, so that a lower rate never gives a smaller file.
fn halved(capacity: u64, fpr: f64) -> Option<CuckooModel> {
    let (width, mut slots) = (*CuckooModel::FINGERPRINT_BITS.end(), 0);
    [4, 2, 1].into_iter().find_map(|size| {
        slots = CuckooModel::for_width(capacity, width, size).ok()?.slots().max(slots);
        let shape = CuckooModel::new(slots / u64::from(size), width, size).ok()?;
        (shape.highest_fpr(capacity) <= fpr).then_some(shape)
    })
}

impl Cuckoo<'_> {
    /// The number and size of the buckets, and the width of a fingerprint.
    pub fn model(&self) -> CuckooModel {
        self.table.shape()
    }

    fn insert_all(&mut self, keys: &dyn Source) -> Result<()> {
        let accepted = self.table.insert_all(self.core.cpu, keys)?;
        self.core.keys = self.core.keys.saturating_add(accepted as u64);
        if accepted < keys.len() {
            return Err(CuckooTable::full(self.core.keys, accepted));
        }
        Ok(())
    }
}

impl Query for Cuckoo<'_> {
    #[inline]
    fn contains(&self, key: impl Key) -> bool {
        self.table.contains(self.core.hasher.hash(key))
    }

    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        let grouped = |keys: &dyn Source, answers: &mut [bool]| {
            self.table.contains_all(self.core.cpu, keys, answers);
        };
        batch::answer(self.core.hasher, keys, answers, |key| self.contains(key), grouped);
    }
}

impl Insert for Cuckoo<'_> {
    #[inline]
    fn insert(&mut self, key: impl Key) -> Result<()> {
        if !self.table.insert(self.core.hasher.hash(key))? {
            return Err(CuckooTable::full(self.core.keys, 0));
        }
        self.core.keys = self.core.keys.saturating_add(1);
        Ok(())
    }

    fn insert_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        match keys {
            [key] => self.insert(key),
            keys => self.insert_all(&Keys { hasher: self.core.hasher, keys }),
        }
    }

    fn clear(&mut self) -> Result<()> {
        self.table.clear()?;
        self.core.keys = 0;
        Ok(())
    }
}

impl Remove for Cuckoo<'_> {
    #[inline]
    fn remove(&mut self, key: impl Key) -> Result<bool> {
        let removed = self.table.remove(self.core.hasher.hash(key))?;
        self.core.keys = self.core.keys.saturating_sub(removed.into());
        Ok(removed)
    }

    fn remove_many<K: Key>(&mut self, keys: &[K]) -> Result<usize> {
        if let [key] = keys {
            return self.remove(key).map(usize::from);
        }
        let keys = Keys { hasher: self.core.hasher, keys };
        let removed = self.table.remove_all(self.core.cpu, &keys)?;
        self.core.keys = self.core.keys.saturating_sub(removed as u64);
        Ok(removed)
    }
}

/// The keys of both must fit in the one table, or the error is [`Full`](crate::Error::Full).
impl Merge for Cuckoo<'_> {
    fn merge(&mut self, other: &Self) -> Result<()> {
        self.core.hasher.check_same(&other.core.hasher)?;
        if !self.table.merge(&other.table)? {
            let reason = "the other filter's keys do not fit, so build both with room for all";
            return Err(crate::Error::Full { keys: self.core.keys, accepted: 0, reason });
        }
        self.core.keys = self.core.keys.saturating_add(other.core.keys);
        Ok(())
    }
}

impl<'a> Storable<'a> for Cuckoo<'a> {
    const KIND: Kind = Kind::Cuckoo;

    fn shared_core(&self) -> &Core {
        &self.core
    }

    fn shared_core_mut(&mut self) -> &mut Core {
        &mut self.core
    }

    fn fill_info(&self, info: &mut Info) {
        self.table.describe(info);
    }

    fn encode_body<'s>(&'s self, encoder: &mut Encoder<'s>) {
        self.table.encode(encoder);
    }

    fn decode_body(core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        Ok(Self { core, table: CuckooTable::decode(decoder)? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::KeyType;
    use crate::kinds::Plannable;
    use crate::options::budget::Counts;

    #[test]
    fn a_lower_rate_never_gives_a_smaller_estimate() {
        for keys in (0..40).chain([100, 1000, 100_000, 1 << 30]) {
            let at = |step: i32| Options::new(KeyType::U64).fpr(0.8f64.powi(step));
            let estimate = |step| Cuckoo::estimate(Counts { keys, excluded: 0 }, &at(step));
            let sizes = (1..110).map(|step| estimate(step).map_or(u64::MAX, |found| found.bytes));
            assert!(sizes.is_sorted() && estimate(90).is_ok(), "{keys}");
        }
    }
}
