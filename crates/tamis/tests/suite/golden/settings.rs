//! Files in `tests/golden/forms` of settings and groups, and the answers of those in `papers`.

use tamis::model::Criterion;
use tamis::{Autoscaling, Filter, GroupedBuilder, H3, KeyType, h3::Matrices, prelude::*};

use super::{bless, file, keys, pin};
use crate::support::{integers, random_keys};

#[test]
fn an_exact_h3_filter_keeps_a_given_matrix() {
    let given = Matrices::from_rows(4, 3, &[[0, 3, 3, 4]]).unwrap();
    let built = H3::build(&[2, 9], &integers().exact(true).matrices(given)).unwrap();
    let others = (0..17).filter(|key| ![2, 9].contains(key)).map(|key: u32| key.to_string());
    pin("forms/h3-given", &built.into(), &["2".into(), "9".into()], &Vec::from_iter(others));
}

#[test]
fn a_retuned_filter_and_its_frozen_copy_keep_their_thresholds() {
    let shape = integers().counters(400).hashes(20).counter_bits(4).min_tpr(0.9);
    let mut filter = Autoscaling::build(&keys(KeyType::U64, 0, 60), &shape).unwrap();
    let asked = keys(KeyType::U64, 0, 120);
    filter.retune_with(&integers().objective(Criterion::Mcc).error_costs(1.0, 3.0)).unwrap();
    pin("forms/autoscaling-retuned", &filter.clone().into(), &[], &asked);
    filter.retune_with(&integers().thresholds(2, 13)).unwrap();
    pin("forms/autoscaling-fixed-frozen", &filter.freeze().unwrap().into(), &[], &asked);
}

/// Their recipes are with the tests of their kinds.
#[test]
fn the_files_of_each_rule_for_thresholds_keep_their_answers() {
    let asked: Vec<String> = random_keys(1, 120).iter().map(u64::to_string).collect();
    for rule in ["f1", "mcc", "fixed"] {
        let name = format!("papers/autoscaling-{rule}");
        pin(&name, &Filter::load_bytes(&file(&name)).unwrap(), &[], &asked);
    }
}

/// The groups of the other two files, and enough more for a directory of several buckets.
#[test]
fn many_groups_keep_their_bytes_and_answers() {
    let first =
        [(5, 0), (0, 5), (1, 1), (90, 100), (40, 300), (3, 2000), (300, 40), (900, 1), (1, 6)];
    let groups = (0u32..).zip(first.into_iter().chain([(2, 3); 60]));
    let rows = groups.flat_map(|(group, (members, excluded))| {
        (0u32..members + excluded).map(move |key| (group, key, key < members))
    });
    let list = |are_members| -> (Vec<u32>, Vec<u32>) {
        rows.clone().filter(|row| row.2 == are_members).map(|row| (row.0, row.1)).unzip()
    };
    let (members, excluded) = (list(true), list(false));
    let mut builder = GroupedBuilder::new(&integers().closed_universe(true)).unwrap();
    builder.insert_many(&members.0, &members.1).unwrap();
    builder.exclude_many(&excluded.0, &excluded.1).unwrap();
    let built = builder.finish().unwrap().to_bytes();
    bless("groups/many", &built);

    let bytes = file("groups/many");
    let filter = tamis::Exact::from_bytes(&bytes).unwrap();
    for (group, key, is_member) in rows {
        assert_eq!(filter.contains_in(group, key), Some(is_member), "{group} {key}");
    }
    assert_eq!(filter.contains_in(69, 0), None);
    assert!(bytes == built);
}
