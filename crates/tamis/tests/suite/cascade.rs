//! The cascade: its rates on both sorts of key, its size, and its file.

use std::collections::HashSet;

use proptest::prelude::*;
use tamis::model::CascadeLayers;
use tamis::{Cascade, Detail, Error, KeyHash, Kind, OnConflict, Options, Planner, prelude::*};

use crate::reference_reader::mix;
use crate::support::*;

fn bare(fpr: f64) -> Options {
    integers().fpr(fpr).checklist(false)
}

fn detail(filter: &Cascade<'_>, name: &str) -> Option<Detail> {
    filter.info().details.iter().find(|detail| detail.0 == name).map(|detail| detail.1)
}

/// Reads the file as its manual page says, one bit at a time.
fn file_matches(file: &[u8], hash: KeyHash) -> bool {
    const G: u64 = 0x9e3779b97f4a7c15;
    let word = |at: usize| u64::from_le_bytes(file[at..at + 8].try_into().unwrap());
    let parameter = |index: usize| word(64 + 8 * index);
    let layers = if parameter(0) & 2 == 0 { 1 } else { 3 };
    let mut end: usize = 64 + 8 * (4 + 2 * layers);
    let mut section = |len: u64| {
        let start = end.next_multiple_of(64);
        end = start + len as usize;
        &file[start..end]
    };
    let (p, s) = ((hash.to_bits() >> 64) as u64, hash.to_bits() as u64);
    let mut passes = [true; 3];
    for (layer, passes) in passes.iter_mut().enumerate().take(layers) {
        let (words, pair) = (parameter(3 + 2 * layer), parameter(4 + 2 * layer));
        let (table, step) = (section(8 * words), mix(p.wrapping_add(G.wrapping_mul(pair >> 32))));
        let mut state = (step ^ s).wrapping_mul(G);
        for _ in 0..pair as u32 {
            let bit = ((u128::from(state) * u128::from(64 * words)) >> 64) as usize;
            *passes &= table[bit / 8] >> (bit % 8) & 1 == 1;
            state = state.wrapping_mul(6364136223846793005).wrapping_add(step);
        }
    }
    let checklist = section(16 * parameter(3 + 2 * layers));
    assert_eq!(end, file.len() - 8);
    let is_listed = || checklist.chunks(16).any(|entry| entry == hash.to_bits().to_le_bytes());
    passes[0] && (!passes[1] || passes[2] && !is_listed())
}

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn any_two_lists_keep_every_promise(
        (members, excluded) in (any_keys(), any_keys()),
        (fpr, checklist, seed) in (any_rate(), any::<bool>(), any::<u64>()),
        policy in prop::sample::select(OnConflict::ALL),
    ) {
        let options = integers().fpr(fpr).checklist(checklist).seed(seed).on_conflict(policy);
        let [mut ours, mut theirs] = [&members, &excluded].map(HashSet::<&u64>::from_iter);
        let both: Vec<u64> = ours.intersection(&theirs).map(|&&key| key).collect();
        let built = Cascade::build(&members, &excluded, &options);
        if policy == OnConflict::Error && !both.is_empty() {
            let named = matches!(built, Err(Error::Conflict { count, .. }) if count == both.len() as u64);
            prop_assert!(named);
            return Ok(());
        }
        let loser = if policy == OnConflict::Exclude { &mut ours } else { &mut theirs };
        loser.retain(|key| !both.contains(key));

        let file = built.unwrap().to_bytes();
        let unaligned = [&[0], &file[..]].concat();
        let mut filter = Cascade::from_bytes(&unaligned[1..]).unwrap();
        let asked: Vec<u64> = (0..6500).collect();
        let by_the_book: Vec<bool> =
            asked.iter().map(|key| file_matches(&file, options.hasher().hash(key))).collect();
        for kernel in kernels() {
            filter.set_kernel(kernel).unwrap();
            prop_assert!(filter.contains_many(&asked) == by_the_book);
            prop_assert!(asked.iter().all(|&key| filter.contains(key) == by_the_book[key as usize]));
        }
        prop_assert!(ours.iter().all(|key| filter.contains(key)));
        prop_assert!(both.iter().all(|key| filter.contains(key) == (policy != OnConflict::Exclude)));
        prop_assert_eq!(filter.info().keys as usize, ours.len());
        let errors = theirs.iter().filter(|key| filter.contains(key)).count();
        let allowed = if checklist { 0.0 } else { fpr * excluded.len() as f64 };
        prop_assert!(errors as f64 <= allowed);
        prop_assert_eq!(errors == 0, filter.excluded_fpr() == 0.0);
    }
}

#[test]
fn rates_and_sizes_are_those_of_the_model() {
    let (keys, unknown) = (random_keys(1, 1_200_000), random_keys(2, 200_000));
    for (count, others, fpr) in [
        (200_000, 185_000, 3.46e-3),
        (200_000, 185_000, 2e-4),
        (200_000, 20_000, 0.01),
        (30_000, 1_000_000, 1e-4),
        (30_000, 1_000_000, 0.02),
        (30_000, 1_000_000, 0.1),
    ] {
        let (members, excluded) = (&keys[..count], &keys[count..][..others]);
        let filter = Cascade::build(members, excluded, &bare(fpr)).unwrap();
        let (info, errors) = (filter.info(), matches(&filter, excluded));
        let case = format!("{info:?}");
        assert_eq!(matches(&filter, members), count);
        assert_eq!(filter.excluded_fpr(), errors as f64 / others as f64, "{case}");
        assert!((0.4 * fpr..=fpr).contains(&filter.excluded_fpr()), "{case}");
        assert_binomial(matches(&filter, &unknown), unknown.len(), info.expected_fpr, &case);

        let model = CascadeLayers::for_rate(fpr, others as f64 / count as f64).unwrap();
        let size = info.bits_per_key().unwrap() / model.bits_per_key();
        assert!((0.99..1.04).contains(&size), "{size}, {case}");
        assert!((info.expected_fpr / model.unknown_fpr() - 1.0).abs() < 0.25, "{model:?}, {case}");
        let planned =
            Planner::new(&bare(fpr)).only(Kind::Cascade).plan(count as u64, others as u64);
        let spare = planned.unwrap().candidates[0].bytes as f64 / info.bytes as f64;
        assert!((1.0..1.05).contains(&spare), "{spare}, {case}");
    }
}

#[test]
fn the_checklist_stays_a_small_part_of_the_file() {
    let keys: Vec<String> = (0..400_000).map(|index| format!("key{index}")).collect();
    for count in [1, 5, 2000, 200_000] {
        let (members, excluded) = keys.split_at(count);
        let filter =
            Cascade::build(members, excluded, &Options::new(tamis::KeyType::Text)).unwrap();
        assert_eq!((matches(&filter, members), matches(&filter, excluded)), (count, 0));
        let Some(Detail::Count(listed)) = detail(&filter, "checklist_keys") else { panic!() };
        assert!(16 * listed < filter.info().bytes / 10, "{:?}", filter.info());
        assert!(listed > 0 || count < 200_000);
    }
}

#[test]
fn repeats_do_not_dilute_the_rate() {
    let (members, excluded) = (random_keys(1, 20_000), random_keys(2, 20_000));
    for repeated in [excluded.repeat(5), [&excluded[..], &[excluded[0]; 80_000]].concat()] {
        for seed in 0..4 {
            let filter = Cascade::build(&members, &repeated, &bare(0.01).seed(seed)).unwrap();
            assert!(matches(&filter, &excluded) <= 220, "{:?}", filter.info());
        }
    }
}

#[test]
fn more_seeds_let_fewer_keys_through() {
    let (members, excluded) = (random_keys(1, 2000), random_keys(2, 20_000));
    let total = |trials| -> (f64, f64) {
        let build =
            |seed| Cascade::build(&members, &excluded, &bare(2e-3).seed(seed).trials(trials));
        let rates = (0..20).map(|seed| build(seed).unwrap());
        rates.fold((0.0, 0.0), |sum, new| {
            (sum.0 + new.excluded_fpr(), sum.1 + new.info().expected_fpr)
        })
    };
    let (one, twelve) = (total(1), total(12));
    assert!(twelve.0 < 0.8 * one.0 && twelve.1 < one.1, "{one:?} {twelve:?}");
    let error = Cascade::build(&members, &excluded, &integers().trials(0)).unwrap_err();
    assert_eq!(error.to_string(), "the number of trials must be from 1 to 1024, not 0");
}

#[test]
fn a_budget_is_kept_and_used() {
    let (members, excluded) = (random_keys(1, 5000), random_keys(2, 15_000));
    for seed in 0..120 {
        let (budget, checklist) = (5500 + 40 * seed, seed % 2 == 0);
        let options = integers().seed(seed).checklist(checklist).size(budget);
        let filter = Cascade::build(&members, &excluded, &options).unwrap();
        assert!((budget * 9 / 10..=budget).contains(&filter.info().bytes), "{:?}", filter.info());
        assert!(matches(&filter, &excluded) <= if checklist { 0 } else { 15 });
    }
    let overlapping = [&excluded[..], &members[..2000]].concat();
    for policy in [OnConflict::Member, OnConflict::Exclude] {
        let build = |bytes| {
            Cascade::build(&members, &overlapping, &integers().on_conflict(policy).size(bytes))
        };
        let Err(Error::Budget { mut smallest, .. }) = build(2000) else { panic!("it fits") };
        // What the conflicts cost shows only after the stream.
        if let Err(Error::Budget { smallest: more, .. }) = build(smallest) {
            assert_eq!(policy, OnConflict::Exclude);
            smallest = more;
        }
        assert!(build(smallest).unwrap().info().bytes <= smallest);
    }
}

#[test]
fn order_threads_and_kernel_change_no_byte() {
    let (mut members, mut excluded) = (random_keys(1, 60_000), random_keys(2, 200_000));
    excluded.extend(&members[..50]);
    let options = integers().on_conflict(OnConflict::Exclude).trials(2);
    let bytes =
        Cascade::build(&members, &excluded, &options.clone().threads(1)).unwrap().to_bytes();
    members.reverse();
    excluded.reverse();
    for kernel in kernels() {
        let options = options.clone().threads(3).kernel(kernel);
        assert!(Cascade::build(&members, &excluded, &options).unwrap().to_bytes() == bytes);
    }
}

#[test]
fn hashes_that_are_not_random_are_told_apart() {
    for shift in [0, 50, 64, 112] {
        let keys: Vec<_> = (0..20_000u128).map(|bits| KeyHash::from_bits(bits << shift)).collect();
        let (members, excluded) = keys.split_at(5000);
        let filter = Cascade::build(members, excluded, &bare(1e-9)).unwrap();
        assert_eq!((matches(&filter, members), matches(&filter, excluded)), (5000, 0), "{shift}");
    }
}

#[test]
fn the_planner_picks_it_only_by_name() {
    for options in [integers(), integers().bits_per_key(5.5)] {
        let planner = Planner::new(&options);
        assert_eq!(planner.plan(100_000, 100_000).unwrap().pick, Kind::Exact);
        assert_eq!(planner.only(Kind::Cascade).plan(100_000, 100_000).unwrap().pick, Kind::Cascade);
    }
    for (keys, excluded) in [(1, u64::MAX), (u64::MAX, 1), (u64::MAX, u64::MAX), (0, u64::MAX)] {
        let plan = Planner::new(&integers()).only(Kind::Cascade).plan(keys, excluded);
        assert_eq!(plan.is_ok(), keys <= 1, "{plan:?}");
    }
}

#[test]
fn no_damage_to_three_layers_panics() {
    let keys = random_keys(1, 4000);
    let mut file = Cascade::build(&keys[..2000], &keys[2000..], &integers()).unwrap().to_bytes();
    assert!(detail(&Cascade::from_bytes(&file).unwrap(), "layer_3_bits").is_some());
    let mut refused = 0;
    for bit in 8 * 64..8 * 144 {
        file[bit / 8] ^= 1 << (bit % 8);
        match Cascade::from_bytes_with(&file, tamis::Checksum::Skip) {
            Ok(filter) => {
                let singly = keys.iter().filter(|key| filter.contains(key)).count();
                assert_eq!(matches(&filter, &keys), singly);
                assert!((0.0..=1.0).contains(&filter.excluded_fpr()));
            }
            Err(_) => refused += 1,
        }
        file[bit / 8] ^= 1 << (bit % 8);
    }
    assert!(refused > 300, "{refused}");
}

#[test]
fn its_bytes_and_false_positives_are_pinned() {
    let (members, excluded): (Vec<u32>, Vec<u32>) = ((0..5000).collect(), (5000..50_000).collect());
    let filter = Cascade::build(&members, &excluded, &integers().seed(42)).unwrap();
    let bytes = filter.to_bytes();
    let positives: Vec<u32> = (5000..).filter(|key| filter.contains(key)).take(10).collect();
    assert_eq!(
        (bytes.len(), u64::from_le_bytes(*bytes.last_chunk().unwrap()), positives),
        (
            6280,
            6455093580283415804,
            vec![50032, 50036, 50056, 50061, 50159, 50165, 50181, 50209, 50253, 50267]
        )
    );
}

#[test]
fn given_shares_divide_the_bits_at_any_rate_or_size() {
    let (members, excluded) = (random_keys(1, 20_000), random_keys(2, 20_000));
    let shares = |filter: &Cascade| {
        let bits = ["layer_1_bits", "layer_2_bits", "layer_3_bits"].map(|name| {
            let Some(tamis::Detail::Count(bits)) = filter.info().detail(name) else {
                panic!("{name}")
            };
            bits as f64
        });
        bits.map(|layer| layer / bits.iter().sum::<f64>())
    };
    let base = || integers().trials(2);
    for (options, alpha, beta, most) in [
        (base().fpr(0.01).checklist(false), Some(0.43), Some(0.41), 200),
        (base().fpr(1e-9).checklist(false), Some(0.8), Some(0.1), 0),
        (base().fpr(0.01), Some(0.3), None, 0),
        (base().bits_per_key(6.0), None, Some(0.25), 0),
        (base().bits_per_key(4.8).checklist(false), Some(0.43), Some(0.41), 400),
    ] {
        let options = alpha.into_iter().fold(options, Options::alpha);
        let options = beta.into_iter().fold(options, Options::beta);
        let filter = Cascade::build(&members, &excluded, &options).unwrap();
        for (asked, found) in [alpha, beta].into_iter().zip(shares(&filter)) {
            assert!((asked.unwrap_or(found) - found).abs() < 0.003, "{asked:?} {found}");
        }
        assert_eq!(matches(&filter, &members), members.len());
        assert!(matches(&filter, &excluded) <= most, "{options:?}");
        let planner = tamis::Planner::new(&options).only(Kind::Cascade);
        let planned = planner.plan(20_000, 20_000).unwrap().candidates[0].bytes as f64;
        assert!((0.85..1.15).contains(&(filter.info().bytes as f64 / planned)), "{options:?}");
    }
    for (members, excluded) in [(0, 5), (5, 0), (1, 1), (3, 5000), (5000, 3)] {
        let (members, excluded) = (random_keys(1, members), random_keys(2, excluded));
        let filter = Cascade::build(&members, &excluded, &base().alpha(0.01)).unwrap();
        assert_eq!((matches(&filter, &members), matches(&filter, &excluded)), (members.len(), 0));
    }
    for bad in [base().alpha(0.7).beta(0.3), base().beta(f64::NAN), base().alpha(0.5).key_bits(64)]
    {
        assert!(Cascade::build(&members, &excluded, &bad).is_err());
    }
}
