//! Exclusions as a stream or a range, for every kind that takes them so; and IP addresses.

use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use tamis::prelude::*;
use tamis::{Ability, KeyHasher, KeyType, Kind, OnConflict, Options, Planner};

use crate::support::*;

const KINDS: [Kind; 2] = [Kind::Exact, Kind::Cascade];

#[test]
fn a_range_builds_the_filter_of_its_listed_values() {
    let range = 77..700_000u64;
    let members: Vec<u64> = (0..3000).map(|index| index * 251).collect();
    let others: Vec<u64> = range.clone().filter(|key| key % 251 != 0).collect();
    for kind in KINDS {
        // Members in the range are not conflicts.
        let options = integers().on_conflict(OnConflict::Error);
        let mut listed = excluding(kind, &members, 700_000, &options);
        listed.exclude_many(&others).unwrap();
        let listed = listed.finish().unwrap();
        assert_eq!((matches(&listed, &members), matches(&listed, &others)), (3000, 0), "{kind}");

        for (kernel, threads) in kernels().into_iter().zip(1..) {
            let options = options.clone().kernel(kernel).threads(threads);
            let mut scanned = excluding(kind, &members, 700_000, &options);
            scanned.exclude_range(range.clone()).unwrap();
            assert!(scanned.finish().unwrap().to_bytes() == listed.to_bytes(), "{kind}");
        }
    }
}

#[test]
fn a_range_may_be_empty_or_end_at_the_top_and_reports_its_end() {
    for kind in KINDS {
        let ended = Arc::new(AtomicBool::new(false));
        let seen = Arc::clone(&ended);
        let options = integers().on_progress(move |done, total| seen.store(done == total, Relaxed));
        let mut builder = excluding(kind, &[u64::MAX - 5], 100, &options);
        ended.store(false, Relaxed);
        builder.exclude_range(9..9).unwrap();
        builder.exclude_range(u64::MAX - 100..u64::MAX).unwrap();
        assert!(ended.load(Relaxed));
        let filter = builder.finish().unwrap();
        assert_eq!(filter.info().excluded, 99);
        assert_eq!(matches(&filter, &(u64::MAX - 100..u64::MAX).collect::<Vec<_>>()), 1);
    }
}

#[test]
fn a_wrong_count_changes_no_answer() {
    let (members, excluded) = (random_keys(1, 1000), random_keys(2, 30_000));
    for count in [0, 1, 1 << 40] {
        let mut builder = excluding(Kind::Cascade, &members, count, &integers().fpr(0.3));
        builder.exclude_many(&excluded).unwrap();
        let filter = builder.finish().unwrap();
        assert_eq!((matches(&filter, &members), matches(&filter, &excluded)), (1000, 0));
    }
}

#[test]
fn what_cannot_be_streamed_says_why() {
    let ribbon = Planner::new(&integers()).only(Kind::Ribbon);
    assert!(ribbon.builder().unwrap().excluding(0).is_err());
    let error = ribbon.need(Ability::Exclude).builder().unwrap_err().to_string();
    assert!(error.contains("cannot exclude") && error.contains("Kind::Exact"), "{error}");
    let error = excluding(Kind::Exact, &["a"], 0, &Options::new(KeyType::Text)).exclude_range(0..9);
    assert!(error.unwrap_err().to_string().contains("u64 or ip"));
}

#[test]
fn every_form_of_an_address_is_one_key() {
    let hasher = KeyHasher::new(KeyType::Ip, 7);
    let v4 = KeyHasher::new(KeyType::U64, 7).hash(0xc000_0201u32);
    for text in ["192.0.2.1", " 192.0.2.1\t", "::ffff:192.0.2.1", "::FFFF:c000:201", "3221225985"] {
        assert_eq!(hasher.try_hash(text.as_bytes()), Ok(v4), "{text}");
    }
    assert_eq!([hasher.hash(Ipv4Addr::new(192, 0, 2, 1)), hasher.hash(0xc000_0201u32)], [v4; 2]);
    assert_ne!(hasher.hash("::192.0.2.1"), v4);

    let address: IpAddr = "2001:db8::1".parse().unwrap();
    let octets = [0x20, 1, 0xd, 0xb8, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1];
    let v6 = KeyHasher::new(KeyType::Text, 7).hash(octets);
    for text in ["2001:db8::1", "2001:0DB8:0:0:0:0:0:0001", "2001:db8::0.0.0.1"] {
        assert_eq!(hasher.try_hash(text.as_bytes()), Ok(v6), "{text}");
    }
    for &key_type in KeyType::ALL {
        let hasher = KeyHasher::new(key_type, 7);
        assert_eq!(hasher.hash(address), hasher.hash("2001:db8::1"), "{key_type}");
    }
}
