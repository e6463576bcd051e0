//! Counts the copies of a key.

use super::super::entry::Entry;
use super::{Copies, locate};
use crate::machine::lanes::set_bits;
use crate::{Growing, Key, Query, Result};

impl Copies {
    fn count(&self, entry: Entry) -> Option<u64> {
        let (map, key) = locate(entry);
        self.maps.get(map)?.get(&key).copied()
    }
}

impl Growing<'_> {
    /// How often the key could be removed. That is as often as it was added and not removed, or
    /// more, at the filter's rate.
    ///
    /// # Errors
    /// [`Error::NoDeletes`](crate::Error::NoDeletes) unless it [can remove](Self::can_remove).
    pub fn count_of(&self, key: impl Key) -> Result<u64> {
        self.check_can_remove()?;
        let (table, hash) = (&self.table, self.core.hasher.hash(key));
        let Some(copies) = table.copies.as_ref().filter(|_| self.contains(hash)) else {
            return Ok(0);
        };
        let key = Entry::of(hash);
        let home = table.home(key.key_prefix()).1;
        let (buckets, segment) = (key.buckets(), table.segment(home));
        let found = segment.matching(self.core.cpu, buckets, table.slot(key, home));
        // A marker is no copy of its own.
        let slots = set_bits(found.into()).filter(|&place| segment.at(buckets, place).len() > 0);
        let lens = 0..=u32::from(home.depth) + table.model.tail_bits();
        let listed = lens.filter_map(|len| copies.count(key.cut(len)));
        Ok(listed.fold(slots.count() as u64, u64::saturating_add))
    }
}

#[cfg(all(test, feature = "build"))]
mod tests {
    use crate::prelude::*;
    use crate::{Error, Growing, KeyType, Options};

    #[test]
    fn a_count_is_the_number_of_removals_that_succeed() {
        let options = Options::new(KeyType::U64);
        let without = Growing::with_capacity(0, &options).unwrap();
        assert!(matches!(without.count_of(1), Err(Error::NoDeletes)));

        // Enough keys to spend the tails of the first.
        let mut filter = Growing::with_capacity(0, &options.deletes(true)).unwrap();
        let add_repeats = |filter: &mut Growing| {
            (0..600u64).for_each(|key| filter.insert_many(&vec![key; key as usize % 6]).unwrap())
        };
        add_repeats(&mut filter);
        filter.insert_many(&Vec::from_iter(1000..2_300_000u64)).unwrap();
        assert!(filter.table.depth > filter.model().tail_bits());
        add_repeats(&mut filter);
        for key in 0..600u64 {
            let count = filter.count_of(key).unwrap();
            assert!(count >= 2 * (key % 6));
            assert_eq!((0..).take_while(|_| filter.remove(key).unwrap()).count() as u64, count);
            filter.insert_many(&vec![key; count as usize]).unwrap();
        }
    }
}
