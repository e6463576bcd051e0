//! The iterator adaptors give what `filter` with `contains` does.

use std::cell::Cell;
use std::rc::Rc;

use tamis::{KeyType, Kind, Options, Planner, prelude::*};

use crate::support::*;

#[test]
fn adaptors_keep_the_same_items_in_order_at_every_length() {
    let keys = random_keys(1, 5000);
    // Runs with no member, with only members, and mixed: whole batches yield nothing.
    let is_member = |at: usize| (1500..2700).contains(&at) || (at > 4000 && keys[at] & 1 == 0);
    let members: Vec<u64> =
        (0..keys.len()).filter(|&at| is_member(at)).map(|at| keys[at]).collect();
    for kind in [Kind::Fuse, Kind::Ribbon, Kind::Cuckoo] {
        let filter = build(kind, &members, &integers().fpr(1e-6));
        for len in [0, 1, 15, 63, 64, 65, 192, 193, 1984, 1985, 4100, 5000] {
            let keys = &keys[..len];
            let (found, others): (Vec<&u64>, Vec<_>) =
                keys.iter().partition(|&key| filter.contains(key));
            assert!(keys.iter().matching(&filter).eq(found.iter().copied()), "{kind}, {len}");
            assert!(keys.iter().not_matching(&filter).eq(others.iter().copied()), "{kind}, {len}");
            let rows = || keys.iter().map(|key| (key.to_string(), key));
            assert!(rows().matching_by(&filter, |row| row.0.as_str()).map(|row| row.1).eq(found));
            assert!(rows().not_matching_by(&filter, |row| row.1).map(|row| row.1).eq(others));
        }
    }
}

#[test]
fn an_adaptor_follows_the_rules_for_names() {
    let planner = Planner::new(&Options::new(KeyType::Domain).fpr(1e-9)).subdomains(true);
    let mut builder = planner.builder().unwrap();
    builder.insert_many(&["ads.example"]).unwrap();
    let filter = builder.finish().unwrap();
    let names = ["CDN.ads.example", "shop.example"].into_iter().cycle().take(300);
    assert!(names.matching(&filter).eq(["CDN.ads.example"; 150]));
}

#[test]
fn an_adaptor_reads_little_ahead_and_drops_what_it_holds() {
    let filter = build(Kind::Fuse, &[3u64, 9000], &integers().fpr(1e-9));
    let (taken, witness) = (Cell::new(0), Rc::new(()));
    let rows = (0u64..).map(|id| (id, Rc::clone(&witness))).inspect(|_| taken.set(taken.get() + 1));
    let mut others = rows.not_matching_by(&filter, |row| &row.0);
    assert_eq!((others.next().map(|row| row.0), taken.get()), (Some(0), 64));
    assert_eq!(others.size_hint(), (62, None));
    assert_eq!(others.nth(9000).map(|row| row.0), Some(9003));
    assert!(taken.get() <= 9003 + 1024);
    drop(others);
    assert_eq!(Rc::strong_count(&witness), 1);
}
