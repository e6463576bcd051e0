use std::io::{Write, stderr};
use std::sync::{LazyLock, Once};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tamis::{Filter, Kernel, KeySet, KeyType, Kind, Options, Query};

/// Distinct, random-looking integers. Different streams share none.
pub fn random_keys(stream: u64, count: usize) -> Vec<u64> {
    let scramble = |index: u64| {
        let mut word = (stream << 40 | index).wrapping_mul(0xd134_2543_de82_ef95);
        word = (word ^ (word >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        word = (word ^ (word >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        word ^ (word >> 31)
    };
    (0..count as u64).map(scramble).collect()
}

/// The kinds that never miss or forget a member, which is what the tests over all kinds assume.
pub fn sure_kinds() -> &'static [Kind] {
    static KINDS: LazyLock<Vec<Kind>> = LazyLock::new(|| {
        Kind::ALL
            .iter()
            .copied()
            .filter(|kind| !kind.can_miss() && kind.takes_hashes() && *kind != Kind::Expiring)
            .collect()
    });
    &KINDS
}

/// Those of them whose size follows the count and the rate closely, at any count and rate.
pub fn sized_kinds() -> impl Iterator<Item = Kind> {
    sure_kinds().iter().copied().filter(|&kind| kind != Kind::Growing)
}

/// The options with any setting that the kind cannot do without.
pub fn fit_for(kind: Kind, options: Options) -> Options {
    match kind {
        Kind::Expiring => options.window(std::time::Duration::from_secs(3600)),
        _ if kind.can_miss() => options.min_tpr(1.0),
        _ => options,
    }
}

pub fn integers() -> Options {
    Options::new(KeyType::U64)
}

pub fn build<K: tamis::Key>(kind: Kind, keys: &[K], options: &Options) -> Filter<'static> {
    let mut set = KeySet::new(options).unwrap();
    set.insert_many(keys);
    Filter::from_set(kind, set).unwrap()
}

/// The rate, or the lowest that fingerprints of 32 bits reach.
pub fn reachable(kind: Kind, fpr: f64) -> f64 {
    if kind.accepts(tamis::Setting::FingerprintBits) { fpr.max(2e-9) } else { fpr }
}

pub fn matches<K: tamis::Key>(filter: &impl Query, keys: &[K]) -> usize {
    filter.contains_many(keys).into_iter().filter(|&found| found).count()
}

pub fn kernels() -> Vec<Kernel> {
    let (supported, missing): (Vec<_>, Vec<_>) = Kernel::ALL.iter().partition(|k| k.is_supported());
    if !missing.is_empty() {
        // Straight to standard error, which the test runner does not capture.
        static SAID: Once = Once::new();
        let notice = format!("kernels not tested, as this processor lacks them: {missing:?}\n");
        SAID.call_once(|| stderr().write_all(notice.as_bytes()).unwrap());
    }
    supported
}

/// Asserts that `hits` of `trials` is a plausible draw at `rate`. By the Chernoff bound, a true
/// rate fails less than once in a million.
#[track_caller]
pub fn assert_binomial(hits: usize, trials: usize, rate: f64, case: &str) {
    let seen = hits as f64 / trials as f64;
    let term = |seen: f64, rate: f64| if seen == 0.0 { 0.0 } else { seen * (seen / rate).ln() };
    let surprise = trials as f64 * (term(seen, rate) + term(1.0 - seen, 1.0 - rate));
    assert!(
        surprise < 14.6,
        "{case}: {hits} of {trials} matched, which is {seen:e} and not {rate:e}"
    );
}

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

pub fn any_kind() -> impl Strategy<Value = Kind> {
    prop::sample::select(sure_kinds())
}

/// Spread evenly over the exponent, with extra weight on the high rates that have few bits.
pub fn any_rate() -> impl Strategy<Value = f64> {
    prop_oneof![
        0.01..0.999,
        (-3.0..-0.1).prop_map(|e| 10f64.powf(e)),
        (-17.9..-3.0).prop_map(|e| 10f64.powf(e))
    ]
}

/// Lists with many repeats, from a range small enough that two of them overlap.
pub fn any_keys() -> impl Strategy<Value = Vec<u64>> {
    prop_oneof![prop::collection::vec(0..40u64, 0..30), prop::collection::vec(0..6000u64, 0..3000)]
}

/// Replaces the checksum of a file that a test has edited.
pub fn reseal(file: &mut [u8]) {
    let (body, checksum) = file.split_at_mut(file.len() - 8);
    checksum.copy_from_slice(&xxhash_rust::xxh3::xxh3_64(body).to_le_bytes());
}

/// A build of these members that is ready for about `count` excluded keys.
pub fn excluding<K: tamis::Key>(
    kind: Kind,
    members: &[K],
    count: u64,
    options: &Options,
) -> tamis::ExclusionBuilder {
    let planner = tamis::Planner::new(options).only(kind).need(tamis::Ability::Exclude);
    let mut builder = planner.builder().unwrap();
    builder.insert_many(members).unwrap();
    builder.excluding(count).unwrap()
}
