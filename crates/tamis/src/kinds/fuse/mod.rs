//! The static filter with the fastest queries.

#[cfg(feature = "build")]
mod build;

use super::{Core, Storable, peeled};
use crate::file::format::{Decoder, Encoder};
use crate::tables::batch::{self, Source};
use crate::tables::peeling::{Peeled, Shape};
use crate::{Detail, FormatError, Info, Key, KeyHash, Kind, Query, Result};

/// A static filter that reads three slots for each key. From a million keys it is about 1.13 times
/// the smallest possible size, or 1.07 times with [four slots](crate::Options::hashes).
///
/// It is the filter of "Binary Fuse Filters: Fast and Smaller Than Xor Filters" by Graf and Lemire,
/// built in shards on all cores. Its rate is a power of two, from 2^-1 to 2^-32, and widths of 8
/// and 16 bits are the fastest.
///
/// ```
/// use tamis::{Fuse, KeyType, Options, prelude::*};
///
/// let keys: Vec<u64> = (0..100_000).collect();
/// let filter = Fuse::build(&keys, &Options::new(KeyType::U64).fpr(0.004))?;
/// assert!(filter.contains_many(&keys).iter().all(|&found| found));
/// assert_eq!(filter.info().expected_fpr, 1.0 / 256.0);
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Fuse<'a> {
    core: Core,
    table: Peeled<'a>,
}

impl Query for Fuse<'_> {
    #[inline(always)]
    fn contains(&self, key: impl Key) -> bool {
        // Apart from other keys, the compiler joins an integer's last product with the shard's.
        if let Some(seeded) = self.core.hasher.seeded(key.key())
            && let Some(found) = self.table.byte_fuse_matches(KeyHash::of_seeded(seeded))
        {
            return found;
        }
        self.table.fuse_matches(self.core.hasher.hash(key))
    }

    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        if batch::single_calls_are_faster(self.core.cpu, self.table.table_bytes()) {
            return batch::answer_singly(keys, answers, |key| self.contains(key));
        }
        let grouped = |keys: &dyn Source, answers: &mut [bool]| {
            self.table.match_all(self.core.cpu, keys, answers)
        };
        batch::answer(self.core.hasher, keys, answers, |key| self.contains(key), grouped);
    }
}

impl<'a> Storable<'a> for Fuse<'a> {
    const KIND: Kind = Kind::Fuse;

    fn shared_core(&self) -> &Core {
        &self.core
    }

    fn shared_core_mut(&mut self) -> &mut Core {
        &mut self.core
    }

    fn fill_info(&self, info: &mut Info) {
        if let Shape::Fuse { hashes, segment_len } = self.table.shape() {
            info.details = vec![
                ("hashes", Detail::Count(hashes.into())),
                ("segment_slots", Detail::Count(segment_len.into())),
            ];
        }
        peeled::fill_info(&self.table, info);
    }

    fn encode_body<'s>(&'s self, encoder: &mut Encoder<'s>) {
        if let Shape::Fuse { hashes, segment_len } = self.table.shape() {
            encoder.pair(hashes, segment_len);
        }
        self.table.encode(encoder);
    }

    fn decode_body(core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let (hashes, segment_len) = decoder.pair()?;
        if !(3..=4).contains(&hashes) {
            return Err(FormatError::Unknown { what: "hash count", code: hashes.into() });
        }
        let is_valid = segment_len.is_power_of_two() && (8..=1 << 16).contains(&segment_len);
        FormatError::unless(is_valid, "its segments have an impossible length")?;
        let shape = Shape::Fuse { hashes, segment_len };
        Ok(Self { core, table: Peeled::decode(shape, decoder)? })
    }
}
