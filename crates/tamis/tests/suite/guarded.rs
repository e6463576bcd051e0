//! No excluded key ever matches, and no member is ever missed.

use std::collections::{HashMap, HashSet};

use proptest::prelude::*;
use tamis::model::GuardedModel;
use tamis::{
    Ability, Checksum, Cuckoo, Detail, Error, Exclusions, Filter, Guarded, Kind, OnConflict,
    Options, Planner, Ribbon, prelude::*,
};

use crate::support::*;

fn empty(capacity: usize, excluded: &[u64], options: &Options) -> Guarded<'static> {
    let mut exclusions = Exclusions::new(options);
    exclusions.insert_many(excluded);
    Guarded::with_exclusions(capacity as u64, &exclusions, options).unwrap()
}

fn detail(filter: &Guarded<'_>, name: &str) -> u64 {
    match filter.info().details.iter().find(|detail| detail.0 == name) {
        Some((_, Detail::Count(count))) => *count,
        other => panic!("{name} is {other:?}"),
    }
}

/// What the filter promises, in plain collections.
#[derive(Default)]
struct Truth {
    copies: HashMap<u64, u64>,
    excluded_at_build: u64,
    denied: HashSet<u64>,
}

impl Truth {
    /// None for a key that may match by chance.
    fn answer(&self, key: u64) -> Option<bool> {
        match self.copies.get(&key) {
            _ if self.denied.contains(&key) => Some(false),
            Some(1..) => Some(true),
            _ => (key < self.excluded_at_build).then_some(false),
        }
    }

    fn insert(&mut self, filter: &mut Guarded<'_>, keys: &[u64]) {
        let mut singly = filter.clone();
        let accepted = match filter.insert_many(keys) {
            Err(Error::Full { accepted, .. }) => accepted,
            outcome => outcome.map(|()| keys.len()).unwrap(),
        };
        for &key in &keys[..accepted] {
            singly.insert(key).unwrap();
            *self.copies.entry(key).or_default() += 1;
            self.denied.remove(&key);
        }
        assert!(singly.to_bytes() == filter.to_bytes(), "the refused key changed something");
        if let Some(refused) = keys.get(accepted) {
            assert!(singly.insert(refused).is_err() && singly.to_bytes() == filter.to_bytes());
        }
    }

    /// Removes those of the keys that are members or excluded: any other is the caller's fault.
    fn remove(&mut self, filter: &mut Guarded<'_>, mut keys: Vec<u64>) {
        let mut members = 0;
        keys.retain(|&key| {
            let answer = self.answer(key);
            if answer == Some(true) {
                *self.copies.get_mut(&key).unwrap() -= 1;
                members += 1;
            }
            answer.is_some()
        });
        assert_eq!(filter.remove_many(&keys).unwrap(), members);
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    /// Fingerprints of 4 bits, and guards from 0 bits up, so that every kind of collision is common.
    #[test]
    fn any_sequence_of_changes_keeps_both_promises(
        capacity in 1..150usize,
        excluded_at_build in prop_oneof![0..200u64, 200..4000u64],
        bucket_size in prop::sample::select(&[1, 4][..]),
        steps in prop::collection::vec((0..7, prop_oneof![1..3usize, 1..60usize], any::<u64>()), 1..60),
        seed: u64,
    ) {
        let options = integers().fingerprint_bits(4).bucket_size(bucket_size).seed(seed);
        let mut filter = empty(capacity, &(0..excluded_at_build).collect::<Vec<_>>(), &options);
        let mut truth = Truth { excluded_at_build, ..Truth::default() };
        let first = excluded_at_build.saturating_sub(100);
        let universe: Vec<u64> = (first..first + 300).collect();
        for (action, count, stream) in steps {
            let keys: Vec<u64> = random_keys(stream, count).iter().map(|key| first + key % 300).collect();
            match action {
                0..=2 => truth.insert(&mut filter, &keys),
                3 | 4 => truth.remove(&mut filter, keys),
                5 => {
                    filter.exclude_many(&keys).unwrap();
                    truth.denied.extend(keys);
                }
                _ => filter = Guarded::from_bytes(filter.to_bytes().leak()).unwrap(),
            }
            for (&key, found) in universe.iter().zip(filter.contains_many(&universe)) {
                prop_assert_eq!(found, filter.contains(key));
                prop_assert_eq!(found, truth.answer(key).unwrap_or(found), "key {}", key);
            }
            let info = filter.info();
            prop_assert_eq!(info.keys, truth.copies.values().sum::<u64>());
            prop_assert_eq!(info.excluded, excluded_at_build + truth.denied.len() as u64);
        }
    }
}

#[test]
fn removing_excluded_keys_costs_no_member() {
    let (members, excluded, denied) =
        (random_keys(1, 20_000), random_keys(2, 20_000), random_keys(3, 20_000));
    let mut filter = Guarded::build(&members, &excluded, &integers().fingerprint_bits(4)).unwrap();
    filter.exclude_many(&denied).unwrap();
    let before = filter.to_bytes();
    for keys in [&excluded, &denied] {
        assert_eq!(filter.remove_many(keys).unwrap(), 0);
        assert!(keys.iter().all(|key| !filter.remove(key).unwrap()));
    }
    assert!(filter.to_bytes() == before);
    assert_eq!(matches(&filter, &members), members.len());
}

#[test]
fn a_long_batch_says_how_many_keys_went_in() {
    let (keys, excluded) = (random_keys(1, 80_000), random_keys(2, 70_000));
    let mut filter = empty(70_000, &excluded, &integers());
    let Err(Error::Full { accepted, .. }) = filter.insert_many(&keys) else { panic!("all fit") };
    assert!(accepted >= 70_000 && filter.info().keys == accepted as u64);
    assert_eq!(filter.remove_many(&keys[..accepted]).unwrap(), accepted);
    assert_eq!((detail(&filter, "side_keys"), matches(&filter, &keys)), (0, 0));
}

#[test]
fn the_rate_and_the_side_set_are_those_of_the_model() {
    let (keys, unknown) = (random_keys(1, 100_000), random_keys(3, 300_000));
    let cases =
        [(1, 1), (3, 5000), (1000, 50), (1000, 60_000), (100_000, 5000), (100_000, 200_000)];
    for (count, excluded) in cases {
        let (members, excluded) = (&keys[..count], random_keys(2, excluded));
        let model = GuardedModel::smallest(count as u64, excluded.len() as u64);
        for fpr in [0.3, 0.01, 1e-4] {
            let filter = Guarded::build(members, &excluded, &integers().fpr(fpr)).unwrap();
            let (info, case) = (filter.info(), format!("{model:?} at {fpr}"));
            assert_eq!((matches(&filter, members), matches(&filter, &excluded)), (count, 0));
            assert_binomial(matches(&filter, &unknown), unknown.len(), info.expected_fpr, &case);
            assert!(info.expected_fpr <= fpr, "{case}");
            assert_eq!(detail(&filter, "guard_bits"), model.guard_bits().into());
            let side_keys = detail(&filter, "side_keys") as usize;
            assert_binomial(side_keys, count, model.guard_rate(), &case);
        }
    }
}

#[test]
fn exclusions_at_5_percent_cost_under_a_bit_for_each_member() {
    let (members, excluded) = (random_keys(1, 200_000), random_keys(2, 10_000));
    let guarded = Guarded::build(&members, &excluded, &integers()).unwrap().info().bytes;
    let plain = Cuckoo::build(&members, &integers()).unwrap().info().bytes;
    let (extra, model) = (8.0 * (guarded - plain) as f64, GuardedModel::smallest(200_000, 10_000));
    assert!(extra < 0.7 * 200_000.0 && (extra / model.bits() - 1.0).abs() < 0.08, "{extra}");
    for other in [10, 12].map(|bits| GuardedModel::new(200_000, 10_000, bits).unwrap()) {
        assert!(other.bits() > model.bits());
    }
}

#[test]
fn conflicts_follow_the_policy() {
    let build = |policy| Guarded::build(&[1, 2, 2], &[2, 3], &integers().on_conflict(policy));
    assert_eq!(build(OnConflict::Member).unwrap().contains_many(&[1, 2, 3]), [true, true, false]);
    assert_eq!(build(OnConflict::Exclude).unwrap().contains_many(&[1, 2, 3]), [true, false, false]);
    assert!(matches!(build(OnConflict::Error), Err(Error::Conflict { count: 1, .. })));
    let foreign = Exclusions::new(&integers().seed(1));
    assert!(matches!(
        Guarded::with_exclusions(5, &foreign, &integers()),
        Err(Error::Mismatch { .. })
    ));
}

#[test]
fn the_planner_picks_it_and_budgets_hold() {
    let (members, excluded) = (random_keys(1, 3000), random_keys(2, 4000));
    for ability in [Ability::Insert, Ability::Remove] {
        let plan = Planner::new(&integers()).need(ability).plan(3000, 4000).unwrap();
        assert_eq!(plan.pick, Kind::Guarded);
        let built = Guarded::build(&members, &excluded, &integers()).unwrap().info().bytes;
        // At this size the allowance for chance in the side set is a tenth of the file.
        assert!((built..built + built / 5).contains(&plan.candidates[0].bytes), "{plan:?} {built}");
    }
    let build =
        |bytes, seed| Guarded::build(&members, &excluded, &integers().size(bytes).seed(seed));
    let Err(Error::Budget { smallest, .. }) = build(100, 0) else { panic!("it fits") };
    for (seed, budget) in (0..100).map(|seed| (seed, smallest + 50 * seed)) {
        assert!(build(budget, seed).unwrap().info().bytes <= budget);
    }
}

fn with_every_part(options: &Options, reversed: bool) -> Guarded<'static> {
    let [mut excluded, mut denied] = [random_keys(2, 9000), random_keys(1, 40)];
    if reversed {
        excluded.reverse();
        denied.reverse();
    }
    let mut filter = Guarded::build(&random_keys(1, 500), &excluded, options).unwrap();
    filter.exclude_many(&denied).unwrap();
    filter
}

/// Takes the file apart as its page describes, into a cuckoo file, a ribbon file and two lists.
#[test]
fn every_kernel_answers_like_the_description() {
    let options = integers().fpr(0.2).seed(7);
    let file = with_every_part(&options, false).to_bytes();
    let word = |index: usize| u64::from_le_bytes(file[8 * index..][..8].try_into().unwrap());
    let guard_at = 8 + 5 + 2 * word(12) as usize;
    let side_at = guard_at + 1 + 3 * word(guard_at) as u32 as usize;
    let deny_at = side_at + 1 + 3 * word(side_at) as usize;
    let end = deny_at + 1 + 2 * word(deny_at) as usize;
    let list = |at: usize, step: usize| -> Vec<u128> {
        let entries = (0..word(at) as usize).map(|entry| at + 1 + step * entry);
        entries.map(|at| u128::from(word(at)) << 64 | u128::from(word(at + 1))).collect()
    };
    let (side, denied) = (list(side_at, 3), list(deny_at, 2));
    assert!(side.len() > 10 && side.is_sorted() && denied.len() == 40 && denied.is_sorted());

    let as_file = |kind: Kind, parameters: &[u8], section: &[u8]| {
        let mut part = [&file[..64], parameters].concat();
        part.resize(part.len().next_multiple_of(64), 0);
        part.extend([section, &[0; 8]].concat());
        let len = part.len() as u64;
        part[12] = kind as u8;
        part[20..24].copy_from_slice(&(parameters.len() as u32 / 8).to_le_bytes());
        part[56..64].copy_from_slice(&len.to_le_bytes());
        reseal(&mut part);
        part
    };
    let (first, plain) = ((8 * end).next_multiple_of(64), Cuckoo::with_capacity(500, &options));
    let table_end = first + plain.unwrap().to_bytes().len() - 128 - 8;
    let table = as_file(Kind::Cuckoo, &file[64..8 * guard_at], &file[first..table_end]);
    let section = &file[table_end.next_multiple_of(64)..file.len() - 8];
    let guard = as_file(Kind::Ribbon, &file[8 * guard_at..8 * side_at], section);
    let (table, guard) = (Cuckoo::from_bytes(&table).unwrap(), Ribbon::from_bytes(&guard).unwrap());

    let asked = [random_keys(1, 30_000), random_keys(2, 9000)].concat();
    let by_the_book = |key: &u64| {
        let hash = options.hasher().hash(key).to_bits();
        table.contains(key)
            && !denied.contains(&hash)
            && (!guard.contains(key) || side.contains(&hash))
    };
    let expected: Vec<bool> = asked.iter().map(by_the_book).collect();
    for kernel in kernels() {
        let filter = with_every_part(&options.clone().kernel(kernel).threads(3), true);
        assert!(filter.to_bytes() == file && filter.contains_many(&asked) == expected, "{kernel}");
    }
}

#[test]
fn no_flipped_bit_panics() {
    let (mut file, keys) = (with_every_part(&integers(), false).to_bytes(), random_keys(1, 100));
    let mut opened = 0;
    for bit in (0..8 * 1700).step_by(3) {
        file[bit / 8] ^= 1 << (bit % 8);
        if let Ok(mut filter) = Filter::from_bytes_with(&file, Checksum::Skip) {
            assert!(
                filter
                    .contains_many(&keys)
                    .into_iter()
                    .eq(keys.iter().map(|key| filter.contains(key)))
            );
            assert!(filter.remove_many(&keys).is_ok() && filter.info().expected_fpr <= 1.0);
            opened += 1;
        }
        file[bit / 8] ^= 1 << (bit % 8);
    }
    assert!((1000..4400).contains(&opened), "{opened}");
}

#[test]
fn an_excluded_key_that_is_left_out_is_not_new() {
    let guarded = tamis::Guarded::build(&[1, 2, 3], &[7], &integers().fpr(1e-6)).unwrap();
    for (policy, is_added) in
        [(tamis::OnConflict::Exclude, false), (tamis::OnConflict::Member, true)]
    {
        let mut filter = tamis::Filter::from(guarded.clone());
        filter.remove_many(&[2, 3]).unwrap();
        let (mut additions, mut is_new, mut at) = (tamis::Additions::new(policy), [true; 3], None);
        additions.insert_new_into(&mut filter, &[7, 1, 9], &mut is_new, |i| at = Some(i)).unwrap();
        assert_eq!((is_new, at, filter.contains(7)), ([is_added, false, true], Some(0), is_added));
    }
}
