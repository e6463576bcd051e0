//! The one kind that can miss members: it misses as many as it says, and nobody gets it unasked.

use std::path::PathBuf;
use std::{env, fs};

use proptest::prelude::*;
use tamis::model::{Criterion, Objective};
use tamis::{
    Ability, Autoscaling, Checksum, Error, Filter, Key, KeyType, Kind, Options, Planner, Prefer,
    prelude::*,
};

use crate::support::*;

fn shaped(counters: u64, hashes: u32, min_tpr: f64) -> Options {
    integers().counters(counters).hashes(hashes).min_tpr(min_tpr)
}

fn found<K: Key>(filter: &Autoscaling<'_>, keys: &[K]) -> usize {
    filter.contains_many_may_miss(keys).into_iter().filter(|&found| found).count()
}

/// One member and one unknown key of each of many filters are independent draws from the model.
#[test]
fn the_mean_rates_are_those_of_the_model() {
    const FILTERS: usize = 3000;
    for (counters, hashes, count, bits) in
        [(1000, 50, 100, 8), (600, 20, 300, 8), (200, 10, 300, 4)]
    {
        let options = shaped(counters, hashes, 0.8).counter_bits(bits);
        let keys: Vec<u64> = (0..count).collect();
        let filter = |seed| Autoscaling::build(&keys, &options.clone().seed(seed as u64)).unwrap();
        let expected = filter(0).model().tune(count, Objective::accuracy(0.8).unwrap());
        let answers = |filter: Autoscaling<'_>| [0, count].map(|key| filter.contains_may_miss(key));
        let answers: Vec<_> = (0..FILTERS).map(filter).map(answers).collect();
        for (side, rate) in [expected.tpr, expected.fpr].into_iter().enumerate() {
            let hits = answers.iter().filter(|answers| answers[side]).count();
            assert_binomial(hits, FILTERS, rate, &format!("{expected:?}"));
        }
        assert!(expected.theta > 0 && expected.tpr < 0.99);
    }
}

fn check_growth<K: Key>(keys: &[K], options: &Options) {
    let options = options.clone().counters(400_000).hashes(20).min_tpr(0.9);
    let (mut filter, mut held) = (Autoscaling::with_capacity(1, &options).unwrap(), 0);
    for count in [1, 1000, 20_000, 60_000, 200_000] {
        filter.insert_many(&keys[held..count]).unwrap();
        held = count;
        let (info, case) = (filter.info(), format!("{count} keys"));
        assert_binomial(found(&filter, &keys[..count]), count, info.expected_tpr, &case);
        assert_binomial(found(&filter, &keys[200_000..]), 100_000, info.expected_fpr, &case);
        let (theta, threshold) = (filter.theta(), filter.threshold());
        let mean = filter.model().read(count as u64, theta, threshold).unwrap();
        assert!(mean.tpr >= 0.9 && (mean.tpr - info.expected_tpr).abs() < 0.003, "{case}");
        assert!((mean.fpr - info.expected_fpr).abs() < 0.005, "{case}");
    }
    assert!(filter.theta() > 5 && filter.info().expected_fpr < 0.7);
    assert_eq!(filter.remove_many(&keys[1000..held]).unwrap(), held - 1000);
    assert_eq!(
        ((filter.theta(), filter.threshold()), found(&filter, &keys[..1000])),
        ((0, 20), 1000)
    );
}

#[test]
fn the_thresholds_follow_the_keys_and_the_rates_are_those_reported() {
    check_growth(&random_keys(1, 300_000), &integers());
    check_growth(&(0..300_000u64).collect::<Vec<_>>(), &integers());
    let text: Vec<String> = (0..300_000).map(|index| format!("key{index}")).collect();
    check_growth(&text, &Options::new(KeyType::Text));
}

#[test]
fn up_to_its_capacity_it_has_the_rate_asked_for() {
    let (keys, unknown) = (random_keys(1, 50_000), random_keys(2, 100_000));
    for count in [0, 1, 5, 1000, 50_000] {
        for fpr in [0.3, 0.01, 1e-4] {
            let filter =
                build(Kind::Autoscaling, &keys[..count], &integers().fpr(fpr).min_tpr(0.9));
            let (hits, info) = (matches(&filter, &unknown), filter.info());
            assert_binomial(hits, unknown.len(), info.expected_fpr, &format!("{info:?}"));
            assert!(info.expected_fpr <= fpr && info.expected_tpr >= 0.9, "{info:?}");
        }
    }
}

#[test]
fn a_member_that_does_not_match_is_still_removed() {
    let (keys, options) = (random_keys(1, 1000), shaped(10_000, 100, 0.9));
    let mut filter = Autoscaling::build(&keys, &options).unwrap();
    let (kept, missed): (Vec<u64>, Vec<u64>) =
        keys.iter().partition(|key| filter.contains_may_miss(key));
    assert!(missed.len() > 50 && filter.remove(missed[0]).unwrap());
    assert_eq!(filter.remove_many(&missed[1..]).unwrap(), missed.len() - 1);
    let mut fresh = Autoscaling::with_capacity(1000, &options).unwrap();
    fresh.insert_many(&kept).unwrap();
    assert!(filter.to_bytes() == fresh.to_bytes());
}

proptest! {
    #![proptest_config(seeded(100))]

    /// At a floor of 1 a miss could come only from a wrong counter.
    #[test]
    fn stuck_counters_lose_no_member(steps in prop::collection::vec((0..12u64, 0..3, 1..25usize), 0..60)) {
        let mut filter = Autoscaling::with_capacity(1, &shaped(30, 3, 1.0).counter_bits(4)).unwrap();
        let mut copies = [0; 12];
        for (key, action, times) in steps {
            let held = &mut copies[key as usize];
            if action == 0 {
                filter.insert_many(&vec![key; times]).unwrap();
                *held += times;
            } else {
                let times = times.min(*held);
                prop_assert_eq!(filter.remove_many(&vec![key; times]).unwrap(), times);
                *held -= times;
            }
            prop_assert!((0..12usize).all(|key| copies[key] == 0 || filter.contains_may_miss(key)));
        }
    }
}

#[test]
fn costs_move_the_thresholds_without_a_rebuild() {
    let (keys, options) = (random_keys(1, 1000), shaped(10_000, 100, 0.5));
    let mut filter = Autoscaling::build(&keys, &options).unwrap();
    let even = filter.info();
    filter.retune(Objective::costs(0.5, 20.0, 1.0).unwrap()).unwrap();
    let careful = filter.info();
    assert!(careful.expected_tpr > 0.98 && even.expected_tpr < 0.95);
    assert!(careful.expected_fpr > even.expected_fpr);
    let built = Autoscaling::build(&keys, &options.error_costs(20.0, 1.0)).unwrap();
    assert!(built.to_bytes() == filter.to_bytes());
}

/// Written from the format page, with none of the library's code but the key's hash.
fn matches_by_the_book(file: &[u8], hash: u128) -> bool {
    let field = |bit: u64, len: u64| {
        let bit_at = |at: u64| u64::from(file[at as usize / 8] >> (at % 8) & 1);
        (0..len).map(|index| bit_at(bit + index) << index).sum::<u64>()
    };
    let [m, k, width, theta, threshold] =
        [(64, 64), (72, 32), (76, 32), (80, 32), (84, 32)].map(|(at, len)| field(8 * at, len));
    let is_frozen = f64::from_bits(field(8 * 112, 64)) >= 0.0;
    let (width, theta) = if is_frozen { (1, 0) } else { (width, theta) };
    let (mut state, mut set) = ((hash >> 64) as u64, 0);
    for part in 0..k {
        let position = part * (m / k) + ((u128::from(state) * u128::from(m / k)) >> 64) as u64;
        set += u64::from(field(8 * 128 + position * width, width) > theta);
        state = state.wrapping_mul(6364136223846793005).wrapping_add(hash as u64);
    }
    set >= threshold
}

#[test]
fn every_kernel_and_the_frozen_copy_answer_like_the_description() {
    let asked = random_keys(1, 1300);
    for (hashes, count, bits) in [(1, 600, 4), (7, 90, 8), (7, 900, 4), (100, 100, 16), (30, 0, 8)]
    {
        let options = shaped(1001, hashes, 0.7).counter_bits(bits).seed(7);
        let live = Autoscaling::build(&asked[..count], &options).unwrap();
        let (frozen, info) = (live.freeze().unwrap(), live.info());
        let read = |file: &[u8]| -> Vec<bool> {
            let hash = |key| options.hasher().hash(key).to_bits();
            asked.iter().map(|key| matches_by_the_book(file, hash(key))).collect()
        };
        let expected = read(&live.to_bytes());
        for (file, kernel) in [&live, &frozen]
            .map(|filter| filter.to_bytes())
            .iter()
            .flat_map(|file| kernels().into_iter().map(move |kernel| (file, kernel)))
        {
            let mut filter = Filter::from_bytes(file).unwrap();
            filter.set_kernel(kernel).unwrap();
            assert!(read(file) == expected && filter.contains_many(&asked) == expected);
            assert!(asked.iter().map(|key| filter.contains(key)).eq(expected.iter().copied()));
            let rates = (filter.info().expected_tpr, filter.info().expected_fpr);
            assert_eq!(rates, (info.expected_tpr, info.expected_fpr));
            let mut singly = Autoscaling::with_capacity(count as u64, &options).unwrap();
            asked[..count].iter().rev().for_each(|key| singly.insert(key).unwrap());
            let batch = Autoscaling::build(&asked[..count], &options.clone().kernel(kernel));
            assert!(singly.to_bytes() == batch.unwrap().to_bytes());
        }
        assert_eq!(frozen.info().bytes, 136 + 8 * live.model().counters().div_ceil(64));
    }
}

#[test]
fn a_frozen_copy_refuses_every_change() {
    let mut frozen = Autoscaling::build(&[1, 2], &shaped(99, 3, 0.9)).unwrap().freeze().unwrap();
    let before = frozen.to_bytes();
    assert!(matches!(frozen.insert(3), Err(Error::Frozen)));
    assert!(matches!(frozen.insert_many::<u64>(&[]), Err(Error::Frozen)));
    assert!(matches!(frozen.remove(1), Err(Error::Frozen)));
    assert!(matches!(frozen.retune(Objective::accuracy(0.5).unwrap()), Err(Error::Frozen)));
    assert!(frozen.to_bytes() == before && frozen.freeze().unwrap().to_bytes() == before);
}

#[test]
fn it_comes_only_with_a_floor() {
    let can_miss: Vec<_> = Kind::ALL.iter().filter(|kind| kind.can_miss()).collect();
    assert_eq!(can_miss, [&Kind::Autoscaling]);
    assert!(matches!(Autoscaling::build(&[1], &integers()), Err(Error::MayMiss { .. })));
    for &prefer in Prefer::ALL {
        let planner = |options| Planner::new(&options).need(Ability::Remove).prefer(prefer);
        assert!(!planner(integers()).kinds().unwrap().contains(&Kind::Autoscaling));
        assert!(planner(integers()).only(Kind::Autoscaling).plan(5, 0).is_err());
        assert_eq!(planner(integers().min_tpr(0.9)).plan(5, 0).unwrap().pick, Kind::Autoscaling);
    }
}

#[test]
fn a_budget_is_spent_on_counters() {
    let build =
        |bytes| Autoscaling::with_capacity(5000, &integers().min_tpr(0.9).hashes(20).size(bytes));
    let Err(Error::Budget { smallest, .. }) = build(10) else { panic!("it fits") };
    assert!(build(smallest - 1).is_err());
    for budget in [smallest, 1000, 10_007] {
        assert!((budget - 28..=budget).contains(&build(budget).unwrap().info().bytes));
    }
    assert!(matches!(build(u64::MAX), Err(Error::Memory { .. })));
}

#[test]
fn no_flipped_bit_panics() {
    let keys = random_keys(1, 100);
    let live = Autoscaling::build(&keys, &shaped(240, 12, 0.9)).unwrap();
    for mut file in [live.to_bytes(), live.freeze().unwrap().to_bytes()] {
        let mut opened = 0;
        for bit in 0..8 * 150 {
            file[bit / 8] ^= 1 << (bit % 8);
            assert!(Filter::from_bytes(&file).is_err());
            if let Ok(mut filter) = Autoscaling::from_bytes_with(&file, Checksum::Skip) {
                let singly = keys.iter().filter(|key| filter.contains_may_miss(key)).count();
                assert_eq!(found(&filter, &keys), singly);
                assert_eq!(filter.remove_many(&keys[..9]).is_err(), filter.is_frozen());
                let info = filter.info();
                assert!(
                    [info.expected_tpr, info.expected_fpr]
                        .iter()
                        .all(|rate| (0.0..=1.0).contains(rate))
                );
                opened += 1;
            }
            file[bit / 8] ^= 1 << (bit % 8);
        }
        assert!(opened > 100);
    }
}

#[test]
fn each_criterion_gets_the_best_of_all_thresholds() {
    let model = tamis::model::AutoscalingModel::new(2000, 20, 4).unwrap();
    let pairs = (0..15).flat_map(|theta| (1..=20).map(move |threshold| (theta, threshold)));
    let readings: Vec<_> = pairs.map(|(theta, t)| model.read(500, theta, t).unwrap()).collect();
    let mut choices = std::collections::HashSet::new();
    for &criterion in Criterion::ALL {
        // Nine other keys for each member.
        let score = |reading: &tamis::model::Reading| {
            let (tp, fp) = (reading.tpr, 9.0 * reading.fpr);
            let (miss, tn) = (1.0 - tp, 9.0 - fp);
            match criterion {
                Criterion::F1 => 2.0 * tp / (2.0 * tp + fp + miss),
                Criterion::Mcc => (tp * tn - fp * miss) / ((tp + fp) * 9.0 * (tn + miss)).sqrt(),
                _ => (tp + tn) / 10.0,
            }
        };
        let objective =
            Objective::costs(0.05, 1.0, 9.0).unwrap().with_criterion(criterion).unwrap();
        let best = model.tune(500, objective);
        let highest = readings.iter().filter(|it| it.tpr >= 0.05).map(score).fold(0.0, f64::max);
        assert!((score(&best) - highest).abs() < 1e-9, "{criterion}");
        assert!((criterion.score(best, 0.1) - highest).abs() < 1e-9, "{criterion}");
        choices.insert((best.theta, best.threshold));
        // Under light load nothing need be missed.
        assert_eq!(model.tune(2, objective).tpr, 1.0, "{criterion}");
    }
    assert!(choices.len() > 1);
    assert!(Objective::costs(0.5, 0.0, 1.0).unwrap().with_criterion(Criterion::F1).is_err());
}

#[test]
fn fixed_thresholds_hold_until_the_next_retune_which_keeps_what_it_is_not_given() {
    let mut filter = Autoscaling::build(&random_keys(1, 500), &shaped(10_000, 100, 0.97)).unwrap();
    let original = filter.to_bytes();
    filter.retune_with(&integers().objective(Criterion::Mcc).error_costs(1.0, 3.0)).unwrap();
    filter = Autoscaling::load_bytes(&filter.to_bytes()).unwrap();
    filter.retune_with(&integers().min_tpr(0.5)).unwrap();
    let expected = Objective::costs(0.5, 1.0, 3.0).unwrap().with_criterion(Criterion::Mcc);
    assert_eq!(filter.objective(), expected.ok());

    filter.retune_with(&integers().thresholds(3, 70)).unwrap();
    let fixed = filter.to_bytes();
    for bad in [
        integers().thresholds(255, 70),
        integers().thresholds(3, 101),
        integers().thresholds(3, 70).min_tpr(0.9),
        integers().objective(Criterion::F1),
    ] {
        assert!(filter.retune_with(&bad).is_err() && filter.to_bytes() == fixed);
    }
    filter = Autoscaling::load_bytes(&fixed).unwrap();
    filter.insert_many(&random_keys(2, 1000)).unwrap();
    assert_eq!((filter.theta(), filter.threshold()), (3, 70));
    assert!(matches!(filter.freeze().unwrap().retune_with(&integers()), Err(Error::Frozen)));

    filter.remove_many(&random_keys(2, 1000)).unwrap();
    filter.retune_with(&integers().min_tpr(0.97)).unwrap();
    assert!(filter.to_bytes() == original);
}

#[test]
fn the_golden_file_of_each_rule_keeps_its_bytes_and_answers() {
    let shape = || integers().counters(400).hashes(20).counter_bits(4);
    let floored = |criterion| shape().min_tpr(0.5).error_costs(1.0, 9.0).objective(criterion);
    for (name, code, options) in [
        ("f1", 1, floored(Criterion::F1)),
        ("mcc", 2, floored(Criterion::Mcc)),
        ("fixed", 3, shape().thresholds(3, 12)),
    ] {
        let path = PathBuf::from(env!("CARGO_MANIFEST_DIR"))
            .join(format!("tests/golden/papers/autoscaling-{name}.tamis"));
        let built = Autoscaling::build(&random_keys(1, 60), &options).unwrap();
        if env::var_os("TAMIS_BLESS").is_some() && !path.exists() {
            fs::write(&path, built.to_bytes()).unwrap();
        }
        let mut file = fs::read(path).unwrap();
        assert!(file == built.to_bytes() && file[76..78] == [4, code], "{name}");
        let (opened, keys) = (Autoscaling::load_bytes(&file).unwrap(), random_keys(1, 500));
        assert_eq!(opened.contains_many_may_miss(&keys), built.contains_many_may_miss(&keys));
        assert_eq!(opened.objective(), built.objective());
        file[77] = 4;
        reseal(&mut file);
        assert!(Autoscaling::from_bytes(&file).is_err());
    }
}
