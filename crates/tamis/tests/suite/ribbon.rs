use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use tamis::{Ribbon, model::filter_bound_bits, prelude::*};

use crate::support::*;

#[test]
fn a_million_keys_are_within_a_percent_of_the_bound() {
    let keys = random_keys(1, 1_000_000);
    let bits = |fpr| 8.0 * Ribbon::build(&keys, &integers().fpr(fpr)).unwrap().info().bytes as f64;
    for fpr in [1.0 / 128.0, 1.0 / 256.0] {
        assert!(bits(fpr) <= 1.01 * filter_bound_bits(1_000_000, fpr), "{fpr}");
    }
    assert!(bits(0.01) <= 6.85e6);
}

#[test]
fn every_width_finds_its_members_on_every_kernel() {
    let (keys, unknown) = (random_keys(1, 3000), random_keys(2, 20_000));
    for bits in 1..=59 {
        for fpr in [1.0, 1.4].map(|scale| scale * 0.5f64.powi(bits)) {
            for kernel in kernels() {
                let filter = Ribbon::build(&keys, &integers().fpr(fpr).kernel(kernel)).unwrap();
                let (case, rate) = (format!("{fpr} on {kernel}"), filter.info().expected_fpr);
                assert_eq!(matches(&filter, &keys), keys.len(), "{case}");
                assert!((0.97 * fpr..=fpr).contains(&rate), "{case}: {rate}");
                assert_binomial(matches(&filter, &unknown), unknown.len(), rate, &case);
            }
        }
    }
}

/// Beyond 256 shards, the parts of the key set are split further.
#[test]
fn a_build_of_hundreds_of_shards_is_whole_and_reports_progress() {
    let keys: Vec<u32> = (0..17_000_000).collect();
    let (members, unknown) = keys.split_at(16_800_000);
    let done = Arc::new(AtomicU64::new(0));
    let reported = Arc::clone(&done);
    let options = integers().on_progress(move |done, total| {
        assert_eq!(total, 16_800_000);
        reported.fetch_max(done, Ordering::Relaxed);
    });
    let filter = Ribbon::build(members, &options).unwrap();
    assert_eq!(done.load(Ordering::Relaxed), 16_800_000);
    assert!(filter.info().details.contains(&("shards", tamis::Detail::Count(512))));
    assert_eq!(matches(&filter, members), members.len());
    assert_binomial(matches(&filter, unknown), unknown.len(), 0.01, "512 shards");
}
