//! Members always match, and builds always finish.

use std::collections::HashSet;

use proptest::prelude::*;
use tamis::{Error, Filter, KeyHash, KeySet, KeyType, Options, prelude::*};

use crate::support::*;

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn every_member_matches(kind in any_kind(), keys in any_keys(), fpr in any_rate(), seed: u64) {
        let filter = build(kind, &keys, &integers().fpr(reachable(kind, fpr)).seed(seed));
        prop_assert_eq!(matches(&filter, &keys), keys.len());
        prop_assert!(keys.iter().all(|key| filter.contains(key)));
        prop_assert_eq!(filter.info().keys as usize, keys.iter().collect::<HashSet<_>>().len());
    }

    #[test]
    fn any_bytes_are_a_key(
        kind in any_kind(),
        key_type in prop::sample::select(KeyType::ALL),
        keys in prop::collection::vec(prop::collection::vec(any::<u8>(), 0..300), 0..40),
    ) {
        prop_assert_eq!(matches(&build(kind, &keys, &Options::new(key_type)), &keys), keys.len());
    }

    #[test]
    fn inserts_in_any_mix_of_calls_are_found(
        kind in any_kind().prop_filter("takes adds", |kind| kind.can(tamis::Ability::Insert)),
        batches in prop::collection::vec((prop::collection::vec(any::<u64>(), 0..150), 0..3), 0..8),
        fpr in any_rate(),
    ) {
        let mut filter = Filter::with_capacity(kind, 1200, &integers().fpr(reachable(kind, fpr))).unwrap();
        for (keys, way) in &batches {
            match way {
                0 => keys.iter().try_for_each(|key| filter.insert(key)).unwrap(),
                _ => filter.insert_many(keys).unwrap(),
            }
        }
        let all: Vec<u64> = batches.into_iter().flat_map(|(keys, _)| keys).collect();
        prop_assert_eq!(matches(&filter, &all), all.len());
    }
}

#[test]
fn no_keys_give_a_filter_that_matches_nothing() {
    for &kind in sure_kinds() {
        for fpr in [0.99, 0.5, 0.01, 1e-18] {
            let bytes = build::<u64>(kind, &[], &integers().fpr(reachable(kind, fpr))).to_bytes();
            let filter = Filter::from_bytes(&bytes).unwrap();
            assert_eq!(matches(&filter, &random_keys(1, 1000)), 0, "{kind} at {fpr}");
            assert!(!filter.contains(0));
            let info = filter.info();
            assert_eq!((info.keys, info.expected_fpr, info.bits_per_key()), (0, 0.0, None));
        }
    }
}

#[test]
fn three_keys_at_rate_099_give_a_valid_filter() {
    for &kind in sure_kinds() {
        let bytes = build(kind, &[1, 2, 3], &integers().fpr(0.99)).to_bytes();
        let filter = Filter::from_bytes(&bytes).unwrap();
        assert_eq!(matches(&filter, &[1, 2, 3]), 3, "{kind}");
        assert!(filter.info().expected_fpr <= 0.99, "{kind}");
    }
}

#[test]
fn every_small_size_builds() {
    let keys = random_keys(1, 1400);
    for &kind in sure_kinds() {
        for count in 0..=keys.len() {
            let filter = build(kind, &keys[..count], &integers().seed(count as u64));
            assert_eq!(matches(&filter, &keys[..count]), count, "{kind}");
        }
    }
}

#[test]
fn repeats_build_the_filter_of_the_distinct_keys() {
    let keys = random_keys(1, 5000);
    let twice = [&keys[..], &keys].concat();
    let one_often = [&keys[..], &[keys[7]; 1000]].concat();
    for &kind in sure_kinds() {
        let distinct = build(kind, &keys, &integers()).to_bytes();
        assert!(build(kind, &twice, &integers()).to_bytes() == distinct, "{kind}");
        assert!(build(kind, &one_often, &integers()).to_bytes() == distinct, "{kind}");
    }
}

#[test]
fn hashes_that_are_not_random_still_build() {
    for &kind in sure_kinds().iter().filter(|kind| !kind.can(tamis::Ability::Insert)) {
        for shift in [0, 50, 64, 112] {
            let keys: Vec<_> =
                (0..20_000u128).map(|bits| KeyHash::from_bits(bits << shift)).collect();
            let bytes = build(kind, &keys, &integers()).to_bytes();
            assert_eq!(
                matches(&Filter::from_bytes(&bytes).unwrap(), &keys),
                keys.len(),
                "{kind}, {shift}"
            );
        }
    }
}

#[test]
fn every_capacity_accepts_that_many_keys() {
    let keys = random_keys(1, 2000);
    for &kind in sure_kinds().iter().filter(|kind| kind.can(tamis::Ability::Insert)) {
        let mut above_rate = 0;
        for capacity in 1..=keys.len() {
            let mut filter = Filter::with_capacity(kind, capacity as u64, &integers()).unwrap();
            filter.insert_many(&keys[..capacity]).unwrap();
            assert_eq!(matches(&filter, &keys[..capacity]), capacity, "{kind}");
            above_rate += usize::from(filter.info().expected_fpr > 0.01);
        }
        assert!(above_rate <= 20, "{kind}: {above_rate}");
    }
}

#[test]
fn a_rate_out_of_range_is_an_error_that_names_it() {
    for (fpr, named) in
        [(0.0, "0.0"), (1.0, "1.0"), (-0.5, "-0.5"), (f64::NAN, "NaN"), (1e-30, "1e-30")]
    {
        let options = integers().fpr(fpr);
        let error = KeySet::new(&options).unwrap_err().to_string();
        assert!(error.ends_with(&format!("not {named}")), "{error}");
        for &kind in sure_kinds().iter().filter(|kind| kind.can(tamis::Ability::Insert)) {
            assert!(
                matches!(Filter::with_capacity(kind, 10, &options), Err(Error::Rate(_))),
                "{kind}"
            );
        }
    }
}

#[test]
fn an_absurd_capacity_is_an_error_that_names_it() {
    for &kind in sure_kinds().iter().filter(|kind| kind.can(tamis::Ability::Insert)) {
        for capacity in [10u64.pow(18), u64::MAX] {
            for fpr in [1.0 - 1e-15, 0.01, 1e-18] {
                let error =
                    Filter::with_capacity(kind, capacity, &integers().fpr(fpr)).unwrap_err();
                assert!(error.to_string().contains(&capacity.to_string()), "{kind}: {error}");
            }
        }
    }
}

#[test]
fn a_static_kind_refuses_adds_and_says_what_would_work() {
    for &kind in sure_kinds().iter().filter(|kind| !kind.can(tamis::Ability::Insert)) {
        let mut filter = build(kind, &[1], &integers());
        let before = filter.to_bytes();
        let error = filter.insert(2).unwrap_err().to_string();
        assert!(error.contains(kind.name()) && error.contains("Planner::capacity"), "{error}");
        assert_eq!(filter.to_bytes(), before);
        assert!(matches!(Filter::with_capacity(kind, 5, &integers()), Err(Error::Unable { .. })));
    }
}
