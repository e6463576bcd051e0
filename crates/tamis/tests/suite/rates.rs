//! The rate asked for is the rate measured.

use proptest::prelude::*;
use tamis::{Ability, Key, KeyHash, KeyType, Options, Setting, prelude::*};

use crate::support::*;

/// Enough for rates down to 1e-4. Lower ones give too few matches, and have a test of their own.
const PROBES: usize = 400_000;

/// The rate that the filter reports must be the one measured, and at most the one asked for.
fn check<K: Key>(members: &[K], unknown: &[K], options: &Options, fpr: f64, style: &str) {
    for &kind in sure_kinds() {
        let filter = build(kind, members, &options.clone().fpr(fpr));
        let case = format!("{kind}, {} {style} keys at {fpr}", members.len());
        let expected = filter.info().expected_fpr;
        assert_binomial(matches(&filter, unknown), unknown.len(), expected, &case);
        assert!(expected <= fpr, "{case}: {expected}");
        if members.len() >= 100_000 && fpr >= 1e-4 && !kind.can(Ability::Grow) {
            // A fingerprint has whole bits, and at high rates many keys share one.
            let least = if kind.accepts(Setting::FingerprintBits) { 0.4 } else { 0.8 };
            assert!(expected >= least * fpr, "{case} is oversized: {expected}");
        }
    }
}

fn check_sizes_and_rates<K: Key>(keys: &[K], options: &Options, style: &str) {
    for count in [1, 5, 1000, 100_000] {
        for fpr in [0.5, 0.3, 0.05, 0.01, 1e-3, 1e-4, 1e-6] {
            check(&keys[..count], &keys[count..][..PROBES], options, fpr, style);
        }
    }
}

#[test]
fn random_integers_have_the_rate_asked_for() {
    check_sizes_and_rates(&random_keys(1, 100_000 + PROBES), &integers(), "random");
}

#[test]
fn sequential_integers_have_the_rate_asked_for() {
    let keys: Vec<usize> = (0..100_000 + PROBES).collect();
    check_sizes_and_rates(&keys, &integers(), "sequential");
}

#[test]
fn numbered_text_has_the_rate_asked_for() {
    let keys: Vec<String> = (1..=100_000 + PROBES).map(|index| format!("key{index}")).collect();
    check_sizes_and_rates(&keys, &Options::new(KeyType::Text), "text");
}

#[test]
fn strided_integers_have_the_rate_asked_for() {
    for stride in
        [1 << 8, 1 << 16, 1 << 27, (1 << 27) + 1, 1 << 32, 1 << 44, 1_000_000_000, u64::MAX]
    {
        let keys: Vec<u64> =
            (0..(100_000 + PROBES) as u64).map(|key| key.wrapping_mul(stride)).collect();
        for (count, fpr) in [(40, 0.01), (100_000, 0.01), (100_000, 1e-3)] {
            check(&keys[..count], &keys[count..], &integers(), fpr, &format!("stride {stride}"));
        }
    }
}

/// The interval around 40 matches ends below twice as many, at any rate.
#[test]
fn a_rate_of_one_in_a_million_is_counted_on_enough_keys() {
    const MATCHES: f64 = 40.0;
    const BATCH: usize = 1 << 16;
    let members: Vec<usize> = (0..10_000).collect();
    for &kind in sure_kinds() {
        // Before it has grown, a growing filter uses a small part of its rate.
        let fpr = if kind == tamis::Kind::Growing { 3e-5 } else { 1e-6 };
        let filter = build(kind, &members, &integers().fpr(fpr));
        let expected = filter.info().expected_fpr;
        let batches = (MATCHES / expected / BATCH as f64).ceil() as usize;
        let count = |batch: usize| {
            matches(&filter, &(batch * BATCH..(batch + 1) * BATCH).collect::<Vec<_>>())
        };
        let hits = (1..=batches).map(count).sum();
        assert_binomial(hits, batches * BATCH, expected, kind.name());
    }
}

/// Among 500 million members, a key shares 64 hash bits with one of them at a rate of 3e-11.
/// A rate of 1e-12 therefore holds only if sharing either half of the hash is not enough to match.
#[test]
fn sharing_64_hash_bits_with_a_member_is_no_match() {
    let options = Options::new(KeyType::Text).fpr(1e-12);
    let hash = |prefix, index| options.hasher().hash(format!("{prefix}{index}")).to_bits();
    let members: Vec<_> =
        (0..20_000).map(|index| KeyHash::from_bits(hash("member", index))).collect();
    for &kind in sure_kinds().iter().filter(|&&kind| reachable(kind, 1e-12) == 1e-12) {
        let filter = build(kind, &members, &options);
        for half in [u128::from(u64::MAX), u128::from(u64::MAX) << 64] {
            let mixed = |index| {
                KeyHash::from_bits(hash("member", index) & half | hash("other", index) & !half)
            };
            assert_eq!(matches(&filter, &(0..20_000).map(mixed).collect::<Vec<_>>()), 0, "{kind}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_reported_rate_is_the_measured_one(
        kind in any_kind(),
        keys in any_keys(),
        fpr in any_rate(),
        seed: u64,
    ) {
        let fpr = reachable(kind, fpr);
        let filter = build(kind, &keys, &integers().fpr(fpr).seed(seed));
        let (unknown, expected): (Vec<u64>, _) = ((10_000..60_000).collect(), filter.info().expected_fpr);
        assert_binomial(matches(&filter, &unknown), unknown.len(), expected, kind.name());
        prop_assert!(expected <= fpr);
    }
}
