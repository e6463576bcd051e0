//! Long seeded runs of every change, beside a plain map.

use std::collections::BTreeMap;

use tamis::{Growing, KeyHash, prelude::*};

use super::{detail, reader};
use crate::reference_reader::mix;
use crate::support::*;

struct Run {
    filter: Growing<'static>,
    /// How often each key is a member.
    members: BTreeMap<KeyHash, u32>,
    draws: u64,
}

impl Run {
    fn new(fpr: f64, deletes: bool, seed: u64) -> Self {
        let filter = Growing::with_capacity(0, &integers().fpr(fpr).deletes(deletes)).unwrap();
        Self { filter, members: BTreeMap::new(), draws: seed << 40 }
    }

    fn draw(&mut self) -> u64 {
        self.draws += 1;
        mix(self.draws)
    }

    /// Keys whose paths start with so many zeros.
    fn fresh(&mut self, count: usize, zeros: u32) -> Vec<KeyHash> {
        let mut key = |_| u128::from(self.draw()) << 64 | u128::from(self.draw() >> zeros);
        (0..count).map(|index| KeyHash::from_bits(key(index))).collect()
    }

    /// About one in `share` of the members.
    fn some_members(&mut self, share: u64) -> Vec<KeyHash> {
        let salt = self.draw();
        self.members
            .keys()
            .copied()
            .filter(|key| mix(key.to_bits() as u64 ^ salt).is_multiple_of(share))
            .collect()
    }

    fn insert(&mut self, keys: &[KeyHash]) {
        self.filter.insert_many(keys).unwrap();
        keys.iter().for_each(|&key| *self.members.entry(key).or_default() += 1);
    }

    fn remove(&mut self, keys: &[KeyHash]) {
        if !self.filter.can_remove() {
            return;
        }
        assert_eq!(self.filter.remove_many(keys).unwrap(), keys.len());
        for key in keys {
            match self.members.get_mut(key).unwrap() {
                1 => _ = self.members.remove(key),
                copies => *copies -= 1,
            }
        }
    }

    fn merge(&mut self, other: &Self) {
        self.filter.merge(&other.filter).unwrap();
        other.members.iter().for_each(|(&key, n)| *self.members.entry(key).or_default() += n);
    }

    fn save_and_check(&mut self) {
        let file = self.filter.to_bytes();
        self.filter = Growing::load_bytes(&file).unwrap();
        let members: Vec<_> = self.members.keys().copied().collect();
        assert_eq!(matches(&self.filter, &members), members.len());
        assert_eq!(
            self.filter.info().keys,
            self.members.values().map(|&n| u64::from(n)).sum::<u64>()
        );
        assert!(
            self.some_members(1 + members.len() as u64 / 50)
                .iter()
                .all(|key| reader::table_matches(&file, key.to_bits()))
        );
    }

    /// Removes every copy, after which nothing may be left of any of them.
    fn drain(&mut self) {
        if self.filter.can_remove() {
            while !self.members.is_empty() {
                let keys = self.some_members(if self.members.len() > 1000 { 2 } else { 1 });
                self.remove(&keys);
                self.save_and_check();
            }
            let left = ["taken_slots", "counted_entries"].map(|name| detail(&self.filter, name));
            assert_eq!((left, self.filter.info().expected_fpr), ([0, 0], 0.0));
        }
    }
}

#[test]
fn no_member_is_missed_while_their_number_doubles_18_times() {
    for (seed, fpr, deletes) in [(1, 0.01, true), (2, 0.01, false), (3, 1e-6, true)] {
        let mut run = Run::new(fpr, deletes, seed);
        for doubling in 0..=18 {
            let (fresh, repeated) = (run.fresh(1 << doubling >> 1, 0), run.some_members(20));
            run.insert(&[fresh, repeated.clone(), repeated].concat());
            let gone = run.some_members(10);
            run.remove(&gone);

            // Of any smaller size, and with some of the same keys.
            let mut other = Run::new(fpr, deletes, 100 * seed + doubling);
            let count = (1 << doubling >> 2) >> (run.draw() % 6);
            let keys = [other.fresh(count, 0), run.some_members(50)].concat();
            other.insert(&keys);
            match doubling % 3 {
                0 => run.merge(&other),
                1 => (other.merge(&run), run = other).0,
                _ => {}
            }
            run.save_and_check();
        }
        let (unknown, expected) = (run.fresh(400_000, 0), run.filter.info().expected_fpr);
        assert!(run.members.len() > 1 << 17 && expected <= fpr);
        assert_binomial(matches(&run.filter, &unknown), unknown.len(), expected, "a run");
        run.drain();
    }
}

/// The first segment gets just the keys that it would get in a filter of billions.
#[test]
fn no_member_is_missed_while_one_segment_splits_17_times() {
    for (seed, fpr, deletes) in [(1, 0.01, true), (2, 0.01, false), (3, 0.002, true)] {
        let mut run = Run::new(fpr, deletes, seed);
        let mut depth = 0;
        while depth < 17 {
            let (fresh, repeated) = (run.fresh(1500, depth), run.some_members(200));
            run.insert(&[fresh, repeated].concat());
            let gone = run.some_members(300);
            run.remove(&gone);
            // The low byte of the first segment's parameter.
            let now = run.filter.to_bytes()[64 + 8 * 5].into();
            if std::mem::replace(&mut depth, now) != now {
                run.save_and_check();
            }
        }
        let unknown = run.fresh(400_000, depth);
        let rate = matches(&run.filter, &unknown) as f64 / unknown.len() as f64;
        assert!(rate > fpr / 5.0 && rate < run.filter.model().highest_fpr(), "{rate}");

        let (file, mut filter) = (run.filter.to_bytes(), run.filter.clone());
        let expected: Vec<_> =
            unknown[..5000].iter().map(|key| reader::table_matches(&file, key.to_bits())).collect();
        for kernel in kernels() {
            filter.set_kernel(kernel).unwrap();
            assert_eq!(filter.contains_many(&unknown[..5000]), expected);
        }
        run.drain();
    }
}

#[test]
fn a_key_in_filters_of_every_size_is_removed_as_often_as_it_was_added() {
    let mut runs: Vec<_> = (0..7).map(|size| Run::new(0.01, true, size)).collect();
    let common = Run::new(0.01, true, 99).fresh(500, 0);
    for (size, run) in runs.iter_mut().enumerate() {
        let own = run.fresh(2000 << size, 0);
        run.insert(&[own, common.clone(), common.clone()].concat());
    }
    for order in [[0, 1, 2, 3, 4, 5, 6], [6, 5, 4, 3, 2, 1, 0]] {
        let mut all = Run::new(0.01, true, 50);
        order.into_iter().for_each(|size| all.merge(&runs[size]));
        assert!(all.filter.info().bits_per_key().unwrap() < 24.0);
        all.drain();
    }
}

#[test]
fn entries_with_no_bits_left_go_through_merges_and_shrinking() {
    for deletes in [true, false] {
        let (mut small, mut large) = (Run::new(0.01, deletes, 1), Run::new(0.01, deletes, 2));
        let keys = small.fresh(1000, 0);
        small.insert(&[&keys[..], &keys[..100], &keys[..50]].concat());
        // Its 512 segments need one bit more than the keys of the small one have.
        large.filter = Growing::with_capacity(2_000_000, &integers().deletes(deletes)).unwrap();
        let own = large.fresh(1000, 0);
        large.insert(&[&own[..], &keys[900..]].concat());
        large.merge(&small);
        assert!(detail(&large.filter, "taken_slots") > 2900);
        let gone = large.some_members(3);
        large.remove(&gone);
        large.save_and_check();
        small.merge(&large);
        small.filter.shrink().unwrap();
        assert_eq!(detail(&small.filter, "segments"), 1);
        small.save_and_check();
        small.drain();
    }
}
