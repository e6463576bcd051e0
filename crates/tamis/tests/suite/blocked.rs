use tamis::model::{BlockedModel, blocked_mixture_fpr};
use tamis::{Blocked, prelude::*};

use crate::support::*;

/// Rates that between them use every number of hashes.
const RATES: [f64; 6] = [0.5, 0.25, 0.06, 0.01, 1e-5, 1e-12];

#[test]
fn one_percent_takes_at_most_10_3_bits() {
    let filter = Blocked::with_capacity(1_000_000, &integers()).unwrap();
    assert!(filter.info().bytes * 8 <= 10_300_000);
}

#[test]
fn the_rates_of_these_tests_use_every_number_of_hashes() {
    let hashes = RATES.map(|fpr| BlockedModel::for_rate(50_000, fpr).unwrap().hashes());
    assert_eq!(hashes, BlockedModel::HASHES);
}

#[test]
fn the_model_gives_the_closed_forms() {
    let model = |blocks, hashes| BlockedModel::new(blocks, hashes).unwrap();
    let close = |a: f64, b: f64| (a / b - 1.0).abs() < 1e-9;
    assert!(close(model(1, 8).fpr(1), 64f64.powi(-8)));
    assert!(close(model(2, 2).fpr(1), 0.5 * 256f64.powi(-2)));
    // With one hash, blocks make no difference.
    assert!(close(model(1000, 1).fpr(300_000), 1.0 - (1.0 - 1.0 / 512_000f64).powi(300_000)));
    assert_eq!((model(1, 8).fpr(0), model(1, 8).fpr(u64::MAX)), (0.0, 1.0));
}

/// The rate of each of many filters that are filled to their capacity.
fn rates_at_capacity(count: u64, fpr: f64) -> Vec<f64> {
    let keys: Vec<u64> = (0..count).collect();
    let empty = Blocked::with_capacity(count, &integers().fpr(fpr)).unwrap();
    let rate = |round: u64| {
        let mut filter = empty.clone();
        filter
            .insert_many(&keys.iter().map(|key| round * count + key).collect::<Vec<_>>())
            .unwrap();
        filter.info().expected_fpr
    };
    (0..1000).map(rate).collect()
}

#[test]
fn blocks_of_512_bits_with_7_hashes_need_4_percent_more_than_a_bloom_filter() {
    let bloom_bits = 1e6 * 100f64.ln() / 2f64.ln().powi(2);
    let fpr =
        |scale: f64| blocked_mixture_fpr((bloom_bits * scale) as u64, 512, 7, 1_000_000).unwrap();
    assert!(fpr(1.03) > 0.01 && fpr(1.045) < 0.01);
    assert!(
        blocked_mixture_fpr(511, 512, 7, 1).is_err() && blocked_mixture_fpr(512, 0, 7, 1).is_err()
    );
}

#[test]
fn filters_scatter_around_the_model() {
    for (count, fpr) in [(50, 0.01), (1000, 0.01), (1000, 0.25), (5000, 1e-4)] {
        let rates = rates_at_capacity(count, fpr);
        let mean = rates.iter().sum::<f64>() / 1000.0;
        let variance = rates.iter().map(|rate| (rate - mean).powi(2)).sum::<f64>() / 1000.0;
        let model = BlockedModel::for_rate(count, fpr).unwrap().fpr(count);
        assert!((mean - model).abs() < 4.5 * (variance / 1000.0).sqrt(), "{count} at {fpr}");
    }
}

#[test]
fn few_filters_exceed_their_rate_and_none_that_had_its_keys() {
    for count in [5, 100, 1000] {
        for fpr in [0.25, 0.01, 1e-4, 1e-6, 1e-9, 1e-12] {
            let above = rates_at_capacity(count, fpr).iter().filter(|&&rate| rate > fpr).count();
            assert!(above <= 12, "{count} at {fpr}: {above} of 1000");
        }
    }
    let keys: Vec<u64> = (0..100).collect();
    let rate =
        |seed| Blocked::build(&keys, &integers().fpr(1e-6).seed(seed)).unwrap().info().expected_fpr;
    assert!((0..1500).all(|seed| rate(seed) <= 1e-6));
}

#[test]
fn threads_that_insert_at_once_lose_nothing() {
    let (keys, unknown) = (random_keys(1, 50_000), random_keys(2, 5000));
    for (fpr, kernel) in
        RATES.into_iter().flat_map(|fpr| kernels().into_iter().map(move |k| (fpr, k)))
    {
        let options = integers().fpr(fpr).kernel(kernel);
        let alone = Blocked::build(&keys, &options).unwrap();
        let mut filter = Blocked::with_capacity(50_000, &options).unwrap();
        let shared = filter.shared().unwrap();
        std::thread::scope(|scope| {
            for (thread, keys) in keys.chunks(12_500).enumerate() {
                let shared = &shared;
                scope.spawn(move || {
                    match thread % 2 {
                        0 => shared.insert_many(keys),
                        _ => keys.iter().for_each(|key| shared.insert(key)),
                    }
                    assert_eq!(matches(shared, keys), keys.len());
                });
            }
        });
        assert_eq!(shared.contains_many(&unknown), alone.contains_many(&unknown));
        assert!(unknown.iter().all(|key| shared.contains(key) == alone.contains(key)));
        drop(shared);
        assert!(filter.to_bytes() == alone.to_bytes(), "{fpr} on {kernel}");

        let mut one_by_one = Blocked::with_capacity(50_000, &options).unwrap();
        keys.iter().for_each(|key| one_by_one.insert(key).unwrap());
        assert!(one_by_one.to_bytes() == alone.to_bytes(), "{fpr} on {kernel}");
    }
}

#[test]
fn a_set_builds_what_inserts_build() {
    for count in [1, 49, 3000, 12_000, 200_000] {
        let keys = random_keys(1, count);
        let inserted = Blocked::build(&keys, &integers()).unwrap();
        assert!(
            build(tamis::Kind::Blocked, &keys, &integers()).to_bytes() == inserted.to_bytes(),
            "{count}"
        );
    }
}

#[test]
fn ten_times_the_capacity_reports_the_real_rate() {
    let (keys, unknown) = (random_keys(1, 10_000), random_keys(2, 100_000));
    let mut filter = Blocked::with_capacity(1000, &integers()).unwrap();
    filter.insert_many(&keys).unwrap();
    let info = filter.info();
    assert!(info.is_overfull() && !info.is_saturated());
    assert_binomial(matches(&filter, &unknown), unknown.len(), info.expected_fpr, "overfull");
    assert_eq!(matches(&filter, &keys), keys.len());
}

#[test]
fn repeats_do_not_overfill() {
    let mut filter = Blocked::with_capacity(100, &integers()).unwrap();
    filter.insert_many(&[7; 1000]).unwrap();
    assert!(!filter.info().is_overfull());
}

#[test]
fn a_table_with_every_bit_set_is_saturated() {
    let mut filter = Blocked::with_capacity(10, &integers()).unwrap();
    filter.insert_many(&random_keys(1, 100_000)).unwrap();
    assert!(filter.info().is_saturated());
    assert_eq!(filter.info().expected_fpr, 1.0);
}

#[test]
fn a_filter_over_borrowed_bytes_is_copied_before_it_changes() {
    let bytes = Blocked::build(&[1, 2], &integers()).unwrap().to_bytes();
    let original = Blocked::from_bytes(&bytes).unwrap();
    let mut changed = original.clone();
    changed.insert(3).unwrap();
    let mut changed_again = changed.clone();
    changed_again.shared().unwrap().insert(4);
    assert_eq!(original.contains_many(&[1, 2, 3, 4]), [true, true, false, false]);
    assert_eq!(changed.contains_many(&[1, 2, 3, 4]), [true, true, true, false]);
    assert_eq!(changed_again.contains_many(&[1, 2, 3, 4]), [true; 4]);
}
