//! Finds a group's route by its name, at 5.25 bytes for each group.
//!
//! A name's hash picks a bucket of about 16 entries, each with 32 more bits of a hash. So a name that
//! is not there is taken for one that is about four times in a billion.

use super::{MOST_GROUPS, Route};
use crate::file::format::{Decoder, Encoder};
use crate::file::storage::Table;
use crate::{FormatError, KeyHash};

const BUCKET: u64 = 16;

#[derive(Clone, Debug)]
pub(super) struct Directory<'a> {
    groups: usize,
    salt: u32,
    /// Where each bucket ends, then each group's check, and then each group's route.
    table: Table<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub place: u32,
    pub route: Route,
}

fn buckets(groups: usize) -> usize {
    groups.div_ceil(BUCKET as usize).max(1)
}

fn bucket_and_check(group: KeyHash, salt: u32, buckets: usize) -> (usize, u32) {
    let (primary, secondary) = group.remix(salt.into());
    (KeyHash { primary, secondary }.index_below(buckets), secondary as u32)
}

#[cfg(feature = "build")]
impl Directory<'static> {
    /// The groups must be distinct. Their order makes no difference.
    pub fn new(groups: &[(KeyHash, Route)]) -> crate::Result<Self> {
        let buckets = buckets(groups.len());
        let entries_under = |salt| {
            let entry =
                |&(group, route): &(_, Route)| (bucket_and_check(group, salt, buckets), route.0);
            let mut entries: Vec<_> = groups.iter().map(entry).collect();
            entries.sort_unstable();
            entries.windows(2).all(|pair| pair[0].0 != pair[1].0).then_some((salt, entries))
        };
        let (salt, entries) = (0..).find_map(entries_under).expect("most salts part all groups");
        let end_of = |bucket| entries.partition_point(|entry| entry.0.0 <= bucket) as u32;
        let words = (0..buckets).map(end_of).chain(entries.iter().map(|entry| entry.0.1));
        let bytes = words.flat_map(u32::to_le_bytes).chain(entries.iter().map(|entry| entry.1));
        let table = crate::file::storage::Buffer::copy_of(&bytes.collect::<Vec<u8>>())?.into();
        Ok(Self { groups: groups.len(), salt, table })
    }
}

impl<'a> Directory<'a> {
    pub fn len(&self) -> u64 {
        self.groups as u64
    }

    fn parts(&self) -> (&[[u8; 4]], &[[u8; 4]], &[u8]) {
        let (ends, rest) = self.table.split_at(4 * buckets(self.groups));
        let (checks, routes) = rest.split_at(4 * self.groups);
        (ends.as_chunks().0, checks.as_chunks().0, routes)
    }

    pub fn routes(&self) -> impl Iterator<Item = Route> {
        self.parts().2.iter().copied().map(Route)
    }

    #[inline]
    pub fn find(&self, group: KeyHash) -> Option<Entry> {
        let (ends, checks, routes) = self.parts();
        let (bucket, check) = bucket_and_check(group, self.salt, ends.len());
        let end_of = |bucket: usize| u32::from_le_bytes(ends[bucket]) as usize;
        let start = bucket.checked_sub(1).map_or(0, end_of);
        let found = checks[start..end_of(bucket)].iter().position(|&c| c == check.to_le_bytes());
        found.map(|at| Entry { place: (start + at) as u32, route: Route(routes[start + at]) })
    }

    pub fn encode<'s>(&'s self, encoder: &mut Encoder<'s>) {
        encoder.pair(self.groups as u32, self.salt);
        encoder.table(&self.table);
    }

    pub fn decode(decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let (groups, salt) = decoder.pair()?;
        FormatError::unless(u64::from(groups) <= MOST_GROUPS, "it has too many groups")?;
        let bytes = 4 * buckets(groups as usize) as u64 + 5 * u64::from(groups);
        let directory = Self { groups: groups as usize, salt, table: decoder.section(bytes, 1)? };
        let ends = directory.parts().0.iter().copied().map(u32::from_le_bytes);
        let is_ordered = ends.clone().is_sorted() && ends.clone().next_back() == Some(groups);
        FormatError::unless(is_ordered, "the buckets of its groups are out of order")?;
        Ok(directory)
    }
}
