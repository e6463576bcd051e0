//! Keys in groups get exact answers, in less room than one set of them needs.

use std::fs;
use std::path::Path;

use tamis::{Error, Exact, Filter, GroupedBuilder, OnConflict, Options, model, prelude::*};

use crate::reference_reader::group_answer_by_the_book;
use crate::support::*;

/// Each key after its group.
type List = Vec<(u64, u64)>;

fn closed() -> Options {
    integers().closed_universe(true).seed(7)
}

/// Groups with so many members and excluded keys. Every group counts its keys from 0, so a member of
/// one is excluded from another.
fn lists(sizes: impl IntoIterator<Item = (u64, u64)>) -> [List; 2] {
    let mut lists = [Vec::new(), Vec::new()];
    for (group, (members, excluded)) in (0..).zip(sizes) {
        lists[0].extend((0..members).map(|key| (group, key)));
        lists[1].extend((members..members + excluded).map(|key| (group, key)));
    }
    lists
}

/// Every route: all members, all excluded, no sieve, narrow and wide sieves, and swapped ones.
fn mixed() -> [List; 2] {
    lists([(5, 0), (0, 5), (1, 1), (90, 100), (40, 300), (3, 2000), (300, 40), (900, 1), (1, 6)])
}

fn split(list: &[(u64, u64)]) -> (Vec<u64>, Vec<u64>) {
    list.iter().copied().unzip()
}

fn try_build([members, excluded]: &[List; 2], options: &Options) -> tamis::Result<Exact<'static>> {
    let mut builder = GroupedBuilder::new(options)?;
    let (members, excluded) = (split(members), split(excluded));
    builder.insert_many(&members.0, &members.1)?;
    builder.exclude_many(&excluded.0, &excluded.1)?;
    builder.finish()
}

fn answers(filter: &Exact, list: &[(u64, u64)]) -> Vec<Option<bool>> {
    let (groups, keys) = split(list);
    filter.contains_in_many(&groups, &keys)
}

#[track_caller]
fn assert_exact(filter: &Exact, lists: &[List; 2]) {
    for (list, expected) in lists.iter().zip([true, false]) {
        assert!(answers(filter, list).iter().all(|&answer| answer == Some(expected)));
    }
}

#[test]
fn every_kernel_answers_exactly_and_like_the_description() {
    let lists = mixed();
    let strangers = (0..3000).map(|key| (key % 12, 10_000 + key));
    let asked: List = lists.iter().flatten().copied().chain(strangers).collect();
    for options in [closed(), integers(), integers().fpr(0.6), integers().fpr(1e-9)] {
        let file = try_build(&lists, &options).unwrap().to_bytes();
        let by_the_book = |&(group, key): &_| group_answer_by_the_book(&file, group, key);
        let expected: Vec<_> = asked.iter().map(by_the_book).collect();
        let mut filter = Exact::from_bytes(&file).unwrap();
        assert_eq!(filter.groups(), Some(9));
        for kernel in kernels() {
            filter.set_kernel(kernel).unwrap();
            assert_exact(&filter, &lists);
            assert!(answers(&filter, &asked) == expected);
            assert!(asked.iter().map(|&(g, key)| filter.contains_in(g, key)).eq(expected.clone()));
        }
    }
}

#[test]
fn an_unknown_group_is_not_guessed_and_no_group_misses_nothing() {
    let keys: Vec<u64> = (0..100).collect();
    for (options, unknown) in [(closed(), None), (integers(), Some(false))] {
        for lists in [mixed(), Default::default()] {
            let filter = try_build(&lists, &options).unwrap();
            assert!((9..20_000).all(|group| filter.contains_in(group, 0) == unknown));
            assert!(filter.contains(0) && !filter.contains_many(&keys).contains(&false));
        }
    }
    let plain = Exact::build(&[1], &[2], &closed()).unwrap();
    assert_eq!(plain.contains_in_many(&["a", "b"], &[1, 2]), [Some(true), Some(false)]);
}

#[test]
fn unknown_keys_match_at_the_rate_or_less() {
    let filter = try_build(&lists([(3000, 3000), (10, 30_000)]), &integers().fpr(0.05)).unwrap();
    let count = |group| {
        let asked: List = (100_000..160_000).map(|key| (group, key)).collect();
        answers(&filter, &asked).iter().filter(|&&answer| answer == Some(true)).count()
    };
    let rate = filter.info().expected_fpr;
    assert!(rate <= 0.05 && count(1) < 60);
    assert!((count(0) as f64 - 60_000.0 * rate).abs() < 4.5 * (60_000.0 * rate).sqrt());
}

#[test]
fn uneven_groups_come_near_the_sum_of_their_bounds() {
    let sizes = [(60_000, 60_000), (4000, 120_000), (100, 120_000), (50_000, 3000)];
    let (lists, bound) = (lists(sizes), |(n, m)| model::exact_bound_bits(n, m));
    let filter = try_build(&lists, &closed()).unwrap();
    assert_exact(&filter, &lists);
    let bits = 8.0 * filter.info().bytes as f64;
    assert!(bits < 1.11 * sizes.map(bound).iter().sum::<f64>(), "{bits}");
    assert!(bits < 0.6 * bound((lists[0].len() as u64, lists[1].len() as u64)));
}

#[test]
fn a_hundred_thousand_groups_take_a_few_bytes_each() {
    let lists = lists((0..100_000).map(|group| (group % 2, group % 3 + (group + 1) % 2)));
    let filter = try_build(&lists, &closed()).unwrap();
    assert_exact(&filter, &lists);
    assert!(filter.groups() == Some(100_000) && filter.info().bytes < 550_000);
}

#[test]
fn order_and_a_memory_limit_make_no_difference() {
    let mut lists = lists([(150_000, 10_000), (2000, 200_000), (3, 3)]);
    let expected = try_build(&lists, &closed()).unwrap().to_bytes();
    lists.iter_mut().for_each(|list| list.reverse());
    lists[0].extend_from_within(..1000);
    let limited = try_build(&lists, &closed().max_memory(200_000).threads(1)).unwrap();
    assert!(limited.to_bytes() == expected);
}

#[test]
fn a_conflict_is_a_key_on_both_lists_in_one_group() {
    let mut lists = mixed();
    let both = [(0, 1), (4, 2), (6, 3)];
    lists[1].extend(both);
    for (policy, matches) in [(OnConflict::Nearest, true), (OnConflict::Exclude, false)] {
        let filter = try_build(&lists, &closed().on_conflict(policy)).unwrap();
        assert_eq!(answers(&filter, &both), [Some(matches); 3]);
        let others = |list: &List| list.iter().copied().filter(|key| !both.contains(key)).collect();
        assert_exact(&filter, &lists.each_ref().map(others));
    }
    let refused = try_build(&lists, &closed().on_conflict(OnConflict::Error));
    assert!(matches!(refused, Err(Error::Conflict { count: 3, .. })));
}

#[test]
fn calls_that_make_no_sense_are_errors() {
    assert!(GroupedBuilder::new(&integers().size(1000)).is_err());
    let mut builder = GroupedBuilder::new(&closed()).unwrap();
    assert!(matches!(builder.insert_many(&["a"], &[1, 2]), Err(Error::Mismatch { .. })));
    builder.exclude_many(&["a"], &[1]).unwrap();
    assert!(matches!(builder.insert_many(&["a"], &[2]), Err(Error::Parameter { .. })));
}

/// Never change these files. `TAMIS_BLESS=1` writes one that is missing.
#[test]
fn the_golden_files_keep_their_bytes_and_survive_no_damage() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden/groups");
    let (lists, asked) = (mixed(), (0..200).map(|key| (key % 10, key)).collect::<List>());
    for (name, options) in [("closed.tamis", closed()), ("open.tamis", integers().fpr(0.1))] {
        let (path, built) = (folder.join(name), try_build(&lists, &options).unwrap().to_bytes());
        if std::env::var_os("TAMIS_BLESS").is_some() && !path.exists() {
            fs::write(&path, &built).unwrap();
        }
        let file = fs::read(path).unwrap();
        assert!(file == built, "{name}");
        assert_exact(&Exact::from_bytes(&file).unwrap(), &lists);

        assert!((0..file.len()).all(|len| Filter::from_bytes(&file[..len]).is_err()));
        // The parameters, the directory and the start of the first sieve.
        for bit in 0..8 * 512 {
            let mut damaged = file.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            assert!(Filter::from_bytes(&damaged).is_err());
            if let Ok(filter) = Exact::from_bytes_with(&damaged, tamis::Checksum::Skip) {
                answers(&filter, &asked);
                filter.contains_in(4, 0);
                assert!((0.0..=1.0).contains(&filter.info().expected_fpr));
            }
        }
    }
}
