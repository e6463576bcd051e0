//! The classic static filter of three probes.

#[cfg(feature = "build")]
mod build;

use super::{Core, Storable, peeled};
use crate::file::format::{Decoder, Encoder};
use crate::tables::batch::{self, Source};
use crate::tables::peeling::{Peeled, Shape};
use crate::{Detail, FormatError, Info, Key, Kind, Layout, Query, Result};

/// A static filter that reads three slots for each key, at 1.23 times the smallest possible size.
///
/// It is the filter of "Xor Filters" by Graf and Lemire, built in shards on all cores. Its rate is
/// a power of two, from 2^-1 to 2^-32. [`Fuse`](crate::Fuse) is smaller from about 20,000 keys.
///
/// ```
/// use tamis::{KeyType, Layout, Options, Xor, prelude::*};
///
/// let options = Options::new(KeyType::Text).fingerprint_bits(16).layout(Layout::Shared);
/// let filter = Xor::build(&["ant", "bee"], &options)?;
/// assert!(filter.contains("bee") && !filter.contains("cat"));
/// assert_eq!(filter.info().expected_fpr, 1.0 / 65_536.0);
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Xor<'a> {
    core: Core,
    table: Peeled<'a>,
}

impl Query for Xor<'_> {
    #[inline(always)]
    fn contains(&self, key: impl Key) -> bool {
        self.table.xor_matches(self.core.hasher.hash(key))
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

impl<'a> Storable<'a> for Xor<'a> {
    const KIND: Kind = Kind::Xor;

    fn shared_core(&self) -> &Core {
        &self.core
    }

    fn shared_core_mut(&mut self) -> &mut Core {
        &mut self.core
    }

    fn fill_info(&self, info: &mut Info) {
        let is_shared = self.table.shape() == Shape::Shared;
        let layout = if is_shared { Layout::Shared } else { Layout::Partitioned };
        info.details = vec![("layout", Detail::Text(layout.name()))];
        peeled::fill_info(&self.table, info);
    }

    fn encode_body<'s>(&'s self, encoder: &mut Encoder<'s>) {
        encoder.parameter(u64::from(self.table.shape() == Shape::Partitioned));
        self.table.encode(encoder);
    }

    fn decode_body(core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let shape = match decoder.parameter()? {
            0 => Shape::Shared,
            1 => Shape::Partitioned,
            code => return Err(FormatError::Unknown { what: "layout", code }),
        };
        Ok(Self { core, table: Peeled::decode(shape, decoder)? })
    }
}
