mod reader;
mod runs;

use tamis::model::GrowingModel;
use tamis::{
    Ability, Checksum, Detail, Error, Exclusions, Filter, Growing, KeyHash, Kind, Options, Planner,
    prelude::*,
};

use crate::support::*;

fn grown(keys: &[u64], options: &Options) -> Growing<'static> {
    let mut filter = Growing::with_capacity(0, options).unwrap();
    filter.insert_many(keys).unwrap();
    filter
}

fn detail(filter: &Growing, name: &str) -> u64 {
    let Some(Detail::Count(count)) = filter.info().detail(name) else { panic!("no {name}") };
    count
}

fn excluding(excluded: &[u64], options: &Options) -> Growing<'static> {
    let mut exclusions = Exclusions::new(options);
    exclusions.insert_many(excluded);
    Growing::with_exclusions(0, &exclusions, options).unwrap()
}

#[test]
fn it_has_the_size_and_the_rate_of_its_model_at_every_size() {
    let (keys, unknown) = (random_keys(1, 400_000), random_keys(2, 500_000));
    for (fpr, most_bits) in [(0.01, 22.0), (1e-3, 27.5), (1e-6, 41.5)] {
        let mut filter = Growing::with_capacity(1000, &integers().fpr(fpr)).unwrap();
        let (model, mut done) = (filter.model(), 0);
        for count in [5000, 20_000, 63_000, 100_000, 170_000, 250_000, 400_000] {
            filter.insert_many(&keys[done..count]).unwrap();
            done = count;
            let (info, expected) = (filter.info(), model.fpr(1000, count as u64));
            assert!((info.expected_fpr / expected - 1.0).abs() < 0.02, "{info:?} {expected}");
            assert_binomial(matches(&filter, &unknown), unknown.len(), expected, "grown");
            let bits = 8.0 * info.bytes as f64;
            assert!((bits / model.bits(count as u64) - 1.0).abs() < 0.08, "{info:?}");
            assert!(bits / count as f64 <= most_bits, "{info:?}");
        }
    }
}

#[test]
fn every_rate_has_slots_that_keep_it() {
    for exponent in 0..=180 {
        let fpr = 10f64.powf(f64::from(-exponent) / 10.0).clamp(1e-18, 0.99);
        let model = GrowingModel::for_rate(fpr).unwrap();
        assert!(model.fpr(0, u64::MAX) <= model.highest_fpr() && model.highest_fpr() <= fpr);
    }
}

#[test]
fn every_kernel_and_call_agrees_with_the_format() {
    let keys = [random_keys(1, 17_000), random_keys(1, 3000), random_keys(1, 3000)].concat();
    let probes = [&keys[..500], &random_keys(2, 3000)].concat();
    for (fpr, deletes) in [(0.01, false), (0.01, true), (0.005, true), (1e-6, false), (1e-18, true)]
    {
        let options = integers().fpr(fpr).deletes(deletes);
        let mut singly = Growing::with_capacity(0, &options).unwrap();
        for (index, key) in keys.iter().enumerate() {
            singly.insert(key).unwrap();
            if index % 5000 == 0 {
                singly = Growing::load_bytes(&singly.to_bytes()).unwrap();
            }
        }
        let file = singly.to_bytes();
        let by_the_book = |key| reader::table_matches(&file, options.hasher().hash(key).to_bits());
        let expected: Vec<bool> = probes.iter().map(by_the_book).collect();
        assert_eq!(expected[..500], [true; 500]);
        for kernel in kernels() {
            let filter = grown(&keys, &options.clone().kernel(kernel));
            assert!(filter.to_bytes() == file, "{kernel} at {fpr}");
            assert_eq!(filter.contains_many(&probes), expected);
            assert!(probes.iter().map(|key| filter.contains(key)).eq(expected.iter().copied()));
        }
    }
}

#[test]
fn repeats_take_no_room_and_cannot_be_removed_without_deletes() {
    let keys = random_keys(1, 50_000);
    let mut filter = grown(&keys, &integers());
    let before = filter.to_bytes();
    filter.insert_many(&keys).unwrap();
    assert!(filter.to_bytes()[64..before.len() - 8] == before[64..before.len() - 8]);
    assert!(matches!(filter.remove(keys[0]), Err(Error::NoDeletes)));
    assert!(!filter.info().abilities().contains(&Ability::Remove));

    filter.merge(&filter.clone()).unwrap();
    assert!(filter.info().bytes <= before.len() as u64);
    assert_eq!(matches(&filter, &keys), keys.len());
}

#[test]
fn a_key_that_is_added_very_often_does_not_make_it_grow() {
    let mut filter = grown(&[7; 100_000], &integers().deletes(true));
    assert!(filter.info().bytes < 2400);
    assert_eq!(filter.remove_many(&[7; 99_999]).unwrap(), 99_999);
    assert!(filter.remove(7).unwrap() && !filter.contains(7) && !filter.remove(7).unwrap());
}

#[test]
fn removals_give_the_memory_back() {
    let keys = random_keys(1, 200_000);
    let mut filter = Growing::build(&keys, &integers().deletes(true)).unwrap();
    let (whole, mut singly) = (filter.info().bytes, filter.clone());
    filter.remove_many(&keys[20_000..]).unwrap();
    keys[20_000..].iter().for_each(|key| assert!(singly.remove(key).unwrap()));
    assert!(filter.info().bytes < whole / 3 && filter.to_bytes() == singly.to_bytes());
    filter.shrink().unwrap();
    assert!(filter.info().bits_per_key().unwrap() < 22.0);
    assert_eq!(matches(&filter, &keys[..20_000]), 20_000);
}

#[test]
fn the_memory_limit_refuses_a_key_and_loses_none() {
    let keys = random_keys(1, 60_000);
    let twice_over: Vec<u64> = keys.iter().flat_map(|&key| [key; 3]).collect();
    for limit in [3000, 17_000, 100_000] {
        let options = integers().max_memory(limit);
        for (mut filter, keys) in [
            (Growing::with_capacity(0, &options).unwrap(), &keys),
            (Growing::with_capacity(u64::MAX, &options).unwrap(), &keys),
            (Growing::with_capacity(0, &options.clone().deletes(true)).unwrap(), &twice_over),
            (excluding(&keys[..100], &options), &keys),
        ] {
            let error = filter.insert_many(keys).unwrap_err();
            assert!(error.to_string().contains("memory limit"), "{error}");
            let Error::Full { accepted, .. } = error else { panic!("{error}") };
            let file = filter.to_bytes();
            assert!((limit / 2..=limit).contains(&(file.len() as u64)), "{}", file.len());
            assert_eq!(matches(&filter, &keys[..accepted]), accepted);

            let mut opened = Growing::from_bytes(&file).unwrap();
            assert!(opened.insert(keys[accepted]).is_err() && opened.to_bytes() == file);
        }
    }
    let mut small = grown(&keys[..100], &integers().max_memory(10_000));
    let before = small.to_bytes();
    assert!(matches!(small.merge(&grown(&keys, &integers())), Err(Error::Full { .. })));
    assert!(small.to_bytes() == before);
}

#[test]
fn an_excluded_key_never_matches_until_it_is_inserted() {
    let (keys, excluded) = (random_keys(1, 100_000), random_keys(2, 30_000));
    for deletes in [false, true] {
        let mut filter = excluding(&excluded, &integers().deletes(deletes));
        let mut other = filter.clone();
        filter.insert_many(&keys[..70_000]).unwrap();
        other.insert_many(&keys[70_000..]).unwrap();
        filter.merge(&other).unwrap();
        assert_eq!((matches(&filter, &keys), matches(&filter, &excluded)), (keys.len(), 0));
        assert!(detail(&filter, "side_keys") > 0);

        filter.exclude_many(&keys[..100]).unwrap();
        assert!(matches!(filter.merge(&other), Err(Error::Mismatch { .. })));
        let mut filter = Growing::load_bytes(&filter.to_bytes()).unwrap();
        assert_eq!(matches(&filter, &keys), keys.len() - 100);
        let back = [&keys[..200], &excluded[..100], &excluded[..100]].concat();
        let expected = [[true; 100], [false; 100], [true; 100], [false; 100]].concat();
        assert_eq!(filter.insert_new_many(&back).unwrap(), expected);
        assert_eq!((matches(&filter, &keys), matches(&filter, &excluded)), (keys.len(), 100));
        if deletes {
            assert_eq!(filter.remove_many(&excluded).unwrap(), 100);
            assert_eq!((matches(&filter, &keys), matches(&filter, &excluded)), (keys.len(), 0));
        }
        filter.clear().unwrap();
        filter.insert_many(&keys).unwrap();
        assert_eq!(matches(&filter, &excluded), 0);
    }
}

#[test]
fn parts_that_start_with_room_for_the_whole_merge_at_its_rate() {
    let keys = random_keys(1, 100_000);
    let part = |keys: &[u64]| {
        let mut part = Growing::with_capacity(100_000, &integers()).unwrap();
        part.insert_many(keys).map(|()| part).unwrap()
    };
    let mut whole = Growing::with_capacity(0, &integers()).unwrap();
    keys.chunks(5000).for_each(|keys| whole.merge(&part(keys)).unwrap());
    assert!(whole.info().expected_fpr < 1.01 * part(&keys).info().expected_fpr);
    assert_eq!(matches(&whole, &keys), keys.len());
    assert!(matches!(whole.merge(&grown(&[], &integers().fpr(1e-4))), Err(Error::Mismatch { .. })));
    assert!(matches!(
        whole.merge(&grown(&[], &integers().deletes(true))),
        Err(Error::Mismatch { .. })
    ));
}

#[test]
fn merges_stop_before_the_rate_is_lost() {
    let mut filter = grown(&random_keys(1, 7000), &integers());
    // Merging two halves at a time doubles the rate.
    let mut parts: Vec<_> =
        (2..65).map(|stream| grown(&random_keys(stream, 7000), &integers())).collect();
    parts.push(filter.clone());
    while let [_, _, ..] = parts[..] {
        let (mut first, second) = (parts.remove(0), parts.remove(0));
        parts.push(first.merge(&second).map(|()| first).unwrap());
    }
    filter = parts.remove(0);
    assert!(filter.info().expected_fpr > 0.02);
    let mut more = grown(&random_keys(70, 7000), &integers());
    (71..82)
        .for_each(|stream| more.merge(&grown(&random_keys(stream, 7000), &integers())).unwrap());
    let before = filter.to_bytes();
    assert!(filter.merge(&more).unwrap_err().to_string().contains("adds up the rates"));
    assert!(filter.to_bytes() == before);
}

#[test]
fn hashes_that_no_split_can_part_are_refused() {
    let same_path = |key: u64| KeyHash::from_bits(u128::from(key) << 64);
    let keys: Vec<_> = random_keys(1, 20_000).into_iter().map(same_path).collect();
    let mut filter = Growing::with_capacity(0, &integers()).unwrap();
    let Err(Error::Full { accepted, reason, .. }) = filter.insert_many(&keys) else { panic!() };
    assert!(reason.contains("seed") && filter.info().bytes < 100_000);
    assert_eq!(matches(&filter, &keys[..accepted]), accepted);
}

#[test]
fn no_change_of_a_damaged_file_panics() {
    let keys = [random_keys(1, 7500), vec![1; 5]].concat();
    for fpr in [0.01, 1e-4] {
        let file = grown(&keys, &integers().fpr(fpr).deletes(true)).to_bytes();
        for (round, noise) in random_keys(2, 40 * 60).chunks(40).enumerate() {
            let mut file = file.clone();
            for &word in &noise[..if round % 2 == 0 { 40 } else { 1 }] {
                let (first, len) = if round % 2 == 0 { (192, file.len() - 192) } else { (64, 100) };
                file[first + (word >> 8) as usize % len] =
                    if word % 3 == 0 { 0 } else { word as u8 };
            }
            let Ok(mut filter) = Growing::from_bytes_with(&file, Checksum::Skip) else { continue };
            _ = filter.clone().merge(&filter);
            _ = filter.insert_many(&random_keys(3, 500));
            _ = filter.remove_many(&keys);
            assert!(Growing::from_bytes(&filter.to_bytes()).is_ok());
        }
    }
}

#[test]
fn the_planner_picks_it_only_for_a_job_that_grows() {
    for (fpr, keys) in [(0.3, 10), (0.01, 0), (0.01, 1_000_000), (1e-18, 1_000_000)] {
        let planner = Planner::new(&integers().fpr(fpr));
        assert!(!planner.clone().need(Ability::Remove).kinds().unwrap().contains(&Kind::Growing));
        for also in [Ability::Insert, Ability::Remove, Ability::Merge, Ability::Exclude] {
            let planner = planner.clone().need(Ability::Grow).need(also);
            assert_eq!(planner.plan(keys, 0).unwrap().pick, Kind::Growing);
        }
    }
    let planner = Planner::new(&integers()).need(Ability::Grow).need(Ability::Remove);
    assert!(
        matches!(planner.builder().unwrap().finish(), Ok(Filter::Growing(f)) if f.can_remove())
    );
}

#[test]
fn a_build_keeps_to_its_plan_and_its_budget() {
    let keys = random_keys(1, 250_000);
    for count in [0, 200, 201, 7640, 15_250, 50_000, 148_500, 244_000] {
        let planned = Planner::new(&integers()).only(Kind::Growing).plan(count as u64, 0).unwrap();
        let (planned, built) =
            (planned.candidates[0], build(Kind::Growing, &keys[..count], &integers()).info());
        assert!(
            (planned.bytes / 4 * 3..=planned.bytes).contains(&built.bytes),
            "{planned:?} {built:?}"
        );
        assert!((planned.fpr - built.expected_fpr).abs() <= 0.05 * planned.fpr, "{planned:?}");
    }
    let info = build(Kind::Growing, &keys[..50_000], &integers().bits_per_key(30.0)).info();
    assert!((27.0..=30.0).contains(&info.bits_per_key().unwrap()) && info.expected_fpr < 4e-6);
}
