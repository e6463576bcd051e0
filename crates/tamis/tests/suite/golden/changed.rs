//! Files in `tests/golden/forms` of filters that grow or forget, after changes of every sort.

use std::time::Duration;

use tamis::lists::List;
use tamis::prelude::*;
use tamis::{Ability, Detail, Filter, Growing, KeyType, Kind, Options, Planner};

use super::{EXCLUDED, UNKNOWN, bless, built, built_from, file, folder, keys, pin};
use crate::support::{integers, matches};

fn numbers(first: u32, count: u32) -> Vec<String> {
    keys(KeyType::U64, first, count)
}

#[test]
fn a_growing_filter_keeps_its_deletes_exclusions_and_limit() {
    let options = integers().fpr(1e-9).deletes(true).max_memory(1 << 30);
    let planner = Planner::new(&options).only(Kind::Growing).need(Ability::Remove);
    let mut filter = built(planner, 30, 20);
    filter.insert_many(&[3; 20]).unwrap();
    filter.insert(EXCLUDED).unwrap();
    filter.remove_many(&numbers(20, 10)).unwrap();
    filter.exclude(19).unwrap();
    let members = [numbers(0, 19), numbers(EXCLUDED, 1)].concat();
    let others = [numbers(19, 11), numbers(EXCLUDED + 1, 19)].concat();
    assert_eq!(matches(&filter, &others), 0);
    pin("forms/growing-guarded", &filter, &members, &others);
}

#[test]
fn a_growing_filter_keeps_segments_of_two_depths() {
    let mut filter = Growing::with_capacity(0, &integers().fpr(0.02)).unwrap();
    let mut count = 15_000;
    filter.insert_many(&Vec::from_iter(0..count)).unwrap();
    while filter.info().detail("segments") == Some(Detail::Count(2)) {
        filter.insert_many(&Vec::from_iter(count..count + 10)).unwrap();
        count += 10;
    }
    let members = Vec::from_iter(numbers(0, count).into_iter().step_by(200));
    pin("forms/growing-uneven", &filter.into(), &members, &numbers(UNKNOWN, 100));
}

#[test]
fn filters_for_streams_keep_their_subdomains() {
    let names = Options::new(KeyType::Domain).fpr(1e-6);
    let of = |kind, options| {
        let planner = Planner::new(options).only(kind).subdomains(true);
        built_from(planner, &["ads.example", "a.b.example"], &[])
    };
    let members = ["ads.example", "www.ads.example", "x.y.a.b.example"];
    let others = ["b.example", "example", "ok.ads.example", "www.ok.ads.example"];
    let mut growing = of(Kind::Growing, &names);
    growing.exclude("ok.ads.example").unwrap();
    assert_eq!(matches(&growing, &others), 0);
    pin("forms/growing-subdomains", &growing, &members, &others);
    let windowed = names.clone().window(Duration::from_secs(60));
    pin("forms/expiring-subdomains", &of(Kind::Expiring, &windowed), &members, &others);
}

/// Key i comes at second i, in a window of 14 ticks of a second.
#[test]
fn an_expiring_filter_keeps_the_time_of_each_key() {
    let at = |second: u32| Duration::from_secs(1_800_000_000 + u64::from(second));
    let options = integers().fpr(1e-9).window(Duration::from_secs(14));
    let mut filter = Filter::with_capacity(Kind::Expiring, 40, &options).unwrap();
    for key in 0..20 {
        filter.set_time(at(key)).unwrap();
        filter.insert(key).unwrap();
    }
    pin("forms/expiring-dated", &filter, &numbers(5, 15), &numbers(0, 5));

    let mut opened = Filter::load_bytes(&file("forms/expiring-dated")).unwrap();
    for second in 19..36 {
        opened.set_time(at(second)).unwrap();
        let live = Vec::from_iter((0..20).map(|key| key + 14 >= second));
        assert_eq!(opened.contains_many(&numbers(0, 20)), live, "at {second}");
    }
}

/// As `tamis dedup --state` does: each line of the `.txt` is new once, and is known to the file.
#[test]
fn the_state_of_dedup_knows_every_form_of_a_line() {
    for (name, key_type) in [("dedup/names", KeyType::Domain), ("dedup/addresses", KeyType::Ip)] {
        let options = Options::new(key_type).fpr(1e-6).max_memory(1 << 30);
        let (hasher, text) =
            (options.hasher(), std::fs::read(folder().join(format!("{name}.txt"))));
        let list = List::read(hasher, text.unwrap()).unwrap();
        let lines = list.entries().into_iter().map(|entry| {
            entry.form.identity(match entry.form {
                tamis::lists::Form::PassedRange(range) => hasher.hash(range.first()),
                _ => hasher.hash(entry.text),
            })
        });
        let (lines, mut state) =
            (Vec::from_iter(lines), Growing::with_capacity(0, &options).unwrap());
        assert!(!state.insert_new_many(&lines).unwrap().contains(&false), "{name}");
        bless(name, &state.to_bytes());
        let bytes = file(name);
        assert_eq!(matches(&Filter::from_bytes(&bytes).unwrap(), &lines), lines.len(), "{name}");
        assert!(bytes == state.to_bytes(), "{name}");
    }
}
