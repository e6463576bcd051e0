//! An excluded key never matches.

mod groups;

use std::collections::HashSet;

use proptest::prelude::*;
use tamis::{Error, Exact, KeyHash, KeyType, Kind, OnConflict, Options, model, prelude::*};

use crate::support::*;

fn closed() -> Options {
    integers().closed_universe(true)
}

fn assert_exact(filter: &Exact<'_>, members: &[u64], excluded: &[u64]) {
    assert_eq!((matches(filter, members), matches(filter, excluded)), (members.len(), 0));
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn the_two_lists_are_told_apart_under_every_policy(
        members in any_keys(),
        excluded in any_keys(),
        fpr in any_rate(),
        closed: bool,
        policy in prop::sample::select(OnConflict::ALL),
        seed: u64,
    ) {
        let options = integers().fpr(fpr).closed_universe(closed).on_conflict(policy).seed(seed);
        let member_set: HashSet<u64> = members.iter().copied().collect();
        let both: HashSet<u64> = excluded.iter().copied().filter(|key| member_set.contains(key)).collect();
        let built = Exact::build(&members, &excluded, &options);
        if policy == OnConflict::Error && !both.is_empty() {
            let counted = matches!(built, Err(Error::Conflict { count, .. }) if count == both.len() as u64);
            prop_assert!(counted);
            return Ok(());
        }

        let bytes = built.unwrap().to_bytes();
        let filter = Exact::from_bytes(&bytes).unwrap();
        let moved = if policy == OnConflict::Exclude { both.len() } else { 0 };
        let listed = [&members[..], &excluded].concat();
        for (key, found) in listed.iter().zip(filter.contains_many(&listed)) {
            let expected = member_set.contains(key) && !(moved > 0 && both.contains(key));
            prop_assert_eq!((found, filter.contains(key)), (expected, expected));
        }

        let info = filter.info();
        let only_excluded = excluded.iter().filter(|key| !both.contains(key)).count();
        prop_assert_eq!(info.keys as usize, member_set.len() - moved);
        prop_assert_eq!(info.excluded as usize, only_excluded + moved);
        prop_assert!(closed || info.expected_fpr <= fpr);
        let unknown: Vec<u64> = (10_000..30_000).collect();
        assert_binomial(matches(&filter, &unknown), unknown.len(), info.expected_fpr, "unknown keys");
    }
}

#[test]
fn a_key_on_both_lists_is_reported() {
    let mut builder = excluding(Kind::Exact, &["a", "b"], 0, &Options::new(KeyType::Text));
    let mut reported = Vec::new();
    builder.exclude_many_with(&["c", "a", "d"], None, |index| reported.push(index)).unwrap();
    assert_eq!((reported, builder.conflicts()), (vec![1], 1));
    let filter = builder.finish().unwrap();
    assert_eq!(filter.contains_many(&["a", "b", "c", "d"]), [true, true, false, false]);
    assert_eq!((filter.info().keys, filter.info().excluded), (2, 2));
}

#[test]
fn conflicts_deep_in_a_long_stream_have_their_own_index() {
    let expected: Vec<usize> = (0..400_000).step_by(997).collect();
    let mut builder = excluding(Kind::Exact, &expected, 0, &integers());
    let (stream, mut reported): (Vec<usize>, _) = ((0..400_000).collect(), Vec::new());
    builder.exclude_many_with(&stream, None, |index| reported.push(index)).unwrap();
    assert_eq!(reported, expected);
    assert_eq!(builder.finish().unwrap().info().excluded as usize, stream.len() - expected.len());
}

#[test]
fn the_stream_gives_the_same_bytes_in_any_order_and_pieces() {
    let members = random_keys(1, 900);
    let mut excluded = [random_keys(2, 500_000), members[..50].to_vec()].concat();
    for options in
        [integers().fpr(0.3), integers(), closed(), closed().on_conflict(OnConflict::Exclude)]
    {
        let whole = Exact::build(&members, &excluded, &options.clone().threads(3)).unwrap();
        assert_exact(&whole, &members[50..], &random_keys(2, 500_000));

        excluded.reverse();
        let mut builder = excluding(Kind::Exact, &members, 0, &options.threads(1));
        excluded.chunks(777).for_each(|piece| builder.exclude_many(piece).unwrap());
        assert!(builder.finish().unwrap().to_bytes() == whole.to_bytes());
    }
}

#[test]
fn repeated_exclusions_cost_no_space() {
    let (members, excluded) = (random_keys(1, 5000), random_keys(2, 8000));
    let size = |excluded: &[u64]| Exact::build(&members, excluded, &closed()).unwrap().info().bytes;
    assert_eq!(size(&excluded.repeat(40)), size(&excluded));
}

#[test]
fn a_closed_universe_is_near_its_bound() {
    for (members, excluded, most) in
        [(1_000_000, 926_000, 1.015), (100_000, 10_000_000, 1.075), (2_000_000, 100_000, 1.095)]
    {
        let bound = model::exact_bound_bits(members as u64, excluded as u64);
        let (members, excluded) = (random_keys(1, members), random_keys(2, excluded));
        let filter = Exact::build(&members, &excluded, &closed()).unwrap();
        assert_exact(&filter, &members, &excluded);
        let ratio = 8.0 * filter.info().bytes as f64 / bound;
        assert!(ratio <= most, "{} members: {ratio}", members.len());
    }
}

#[test]
fn conflicts_that_are_excluded_cost_what_exclusions_cost() {
    let keys = random_keys(1, 100_000);
    let settled =
        Exact::build(&keys, &keys[1000..], &closed().on_conflict(OnConflict::Exclude)).unwrap();
    assert!(
        settled.to_bytes()
            == Exact::build(&keys[..1000], &keys[1000..], &closed()).unwrap().to_bytes()
    );
}

#[test]
fn lopsided_lists_build() {
    for (members, excluded) in [(0, 0), (0, 9000), (9000, 0), (1, 300_000), (300_000, 1)] {
        let (members, excluded) = (random_keys(1, members), random_keys(2, excluded));
        assert_exact(&Exact::build(&members, &excluded, &integers()).unwrap(), &members, &excluded);
        let filter = Exact::build(&members, &excluded, &closed()).unwrap();
        assert_exact(&filter, &members, &excluded);
        assert!(filter.info().bytes < 1000, "{:?}", filter.info());
    }
}

#[test]
fn hashes_that_differ_in_one_bit_are_told_apart() {
    let members: Vec<KeyHash> = (0..1280).map(|key| integers().hasher().hash(key)).collect();
    let flip =
        |(index, hash): (usize, &KeyHash)| KeyHash::from_bits(hash.to_bits() ^ 1 << (index % 128));
    let excluded: Vec<KeyHash> = members.iter().enumerate().map(flip).collect();
    for options in [integers(), closed()] {
        let filter =
            Exact::build(&members, &excluded, &options.on_conflict(OnConflict::Error)).unwrap();
        assert_eq!((matches(&filter, &members), matches(&filter, &excluded)), (members.len(), 0));
    }
}
