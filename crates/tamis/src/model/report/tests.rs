//! The rules that the front ends' own parsers do not let a request reach.

use crate::model::report::*;

/// The message for a request with these fields set.
macro_rules! refusal {
    ($request:expr $(, $field:ident = $value:expr)*) => {{
        let mut request = $request;
        $(request.$field = $value.into();)*
        request.report().unwrap_err().to_string()
    }};
}

#[test]
fn a_rate_and_a_size_exclude_each_other() {
    let refusals = [
        (refusal!(BloomRequest::new(9), fpr = 0.1, bits = 512, hashes = 2), "bits"),
        (refusal!(BlockedRequest::new(9), fpr = 0.1, bits = 512, hashes = 2), "bits"),
        (refusal!(CuckooRequest::new(9), fpr = 0.1, fingerprint_bits = 8), "fingerprint_bits"),
        (refusal!(XorRequest::new(9), fpr = 0.1, fingerprint_bits = 8), "fingerprint_bits"),
        (refusal!(FuseRequest::new(9), fpr = 0.1, fingerprint_bits = 8), "fingerprint_bits"),
        (refusal!(CascadeRequest::new(9.0), fpr = 0.1, bits_per_key = 8.0), "bits_per_key"),
        (refusal!(SeesawRequest::new(9), fpr = 0.1, bits_per_key = 8.0), "bits_per_key"),
    ];
    for (message, size) in refusals {
        assert_eq!(message, format!("give either fpr or {size}"));
    }
}

#[test]
fn a_threshold_takes_the_place_of_the_objective() {
    let mut request = AutoscalingRequest::new(500, 10_000, 100);
    assert_eq!(refusal!(request, theta = 4), "min_tpr must be given");
    assert_eq!(refusal!(request, threshold = 60), "theta must be given");
    (request.theta, request.threshold) = (Some(4), Some(60));
    assert_eq!(request.report().unwrap().count("threshold"), Some(60));
    assert_eq!(refusal!(request, min_tpr = 0.9), "give either min_tpr or threshold");
    assert_eq!(refusal!(request, miss_cost = 2.0), "give either miss_cost or threshold");
}

#[test]
fn other_blocks_are_neither_sized_for_a_rate_nor_buildable() {
    let mut request = BlockedRequest::new(9);
    assert_eq!(refusal!(request, block_bits = 64u32), "bits must be given");
    assert_eq!(refusal!(request, hashes = 8), "bits must be given");
    assert!(request.report().is_ok());
    (request.bits, request.hashes, request.must_be_buildable) = (Some(1024), Some(8), true);
    assert_eq!(refusal!(request, block_bits = 64u32), "the bits in a block must be 512, not 64");
    assert!(refusal!(request, bits = 1u64 << 41).contains("below 2^41"));
}
