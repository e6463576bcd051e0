//! What a server asks between changes, none of which reads or changes the whole table.

use std::time::Duration;

use crate::kinds::{Codec, encode};
use crate::{Filter, Key, Query};

impl Filter<'_> {
    /// [`Info::keys`](crate::Info::keys), without reading the table.
    pub fn key_count(&self) -> u64 {
        self.core().keys
    }

    /// [`Info::bytes`](crate::Info::bytes), without reading the table.
    pub fn file_bytes(&self) -> u64 {
        encode(self).file_len() as u64
    }

    /// About how much memory it holds. That is the size of its file, and in a
    /// [`Growing`](crate::Growing) filter also the room that it has set aside.
    pub fn memory_bytes(&self) -> u64 {
        if let Self::Growing(filter) = self { filter.memory_bytes() } else { self.file_bytes() }
    }

    /// Does [`contains_into`](Query::contains_into) as of a time since the Unix epoch. Keys that
    /// [`set_time`](Self::set_time) would drop do not match, but the filter stays as it is.
    ///
    /// # Panics
    /// If the two slices differ in length.
    pub fn contains_into_at<K: Key>(&self, now: Duration, keys: &[K], answers: &mut [bool]) {
        self.contains_into(keys, answers);
        let Self::Expiring(filter) = self else { return };
        let Some(is_live) = filter.matcher_at(now) else { return };
        let (core, hasher) = (self.core(), &self.core().hasher);
        let readable = keys.iter().zip(answers).filter(|(key, _)| !hasher.cannot_read(key.key()));
        for (key, answer) in readable.filter(|(_, matched)| **matched) {
            *answer = match core.name_rules().0 {
                Some(reach) => reach.answer((core.cpu, core), key.key(), &is_live, |_| false),
                None => is_live(hasher.hash(key)),
            };
        }
    }
}

#[cfg(all(test, feature = "build"))]
mod tests {
    use super::*;
    use crate::prelude::*;
    use crate::{KeyType, Kind, Options, Planner};

    #[test]
    fn an_answer_for_a_later_time_is_that_after_a_sweep() {
        let options = Options::new(KeyType::Domain).fpr(1e-9).window(Duration::from_secs(14));
        let names = |prefix| Vec::from_iter((0..2000).map(|n| format!("{prefix}n{n}.example")));
        let asked = [names(""), names("www.")].concat();
        for subdomains in [false, true] {
            let planner = Planner::new(&options).only(Kind::Expiring).subdomains(subdomains);
            let mut filter = planner.capacity(1000).builder().unwrap().finish().unwrap();
            // The second burst needs the spare table.
            let members = names("");
            for (second, part) in [(100, 0..900), (105, 900..950), (114, 950..1800)] {
                filter.set_time(Duration::from_secs(second)).unwrap();
                filter.insert_many(&members[part]).unwrap();
            }
            let counts = [0, 114, 115, 120, 128, 129, 9999].map(|second| {
                let (now, mut swept) = (Duration::from_secs(second), filter.clone());
                swept.set_time(now).unwrap();
                let mut answers = vec![false; asked.len()];
                filter.contains_into_at(now, &asked, &mut answers);
                assert_eq!(answers, swept.contains_many(&asked));
                answers.iter().filter(|&&answer| answer).count() >> u8::from(subdomains)
            });
            assert_eq!(counts, [1800, 1800, 900, 850, 850, 0, 0]);
        }
    }

    #[test]
    fn the_quick_figures_are_those_of_info() {
        for kind in [Kind::Growing, Kind::Blocked] {
            let mut filter = Filter::with_capacity(kind, 9, &Options::new(KeyType::U64)).unwrap();
            filter.insert_many(&Vec::from_iter(0..50_000u64)).unwrap();
            let info = filter.info();
            assert_eq!((filter.key_count(), filter.file_bytes()), (info.keys, info.bytes));
            assert!((0.99..1.1).contains(&(filter.memory_bytes() as f64 / info.bytes as f64)));
        }
    }
}
