//! The seesaw filter loses no member, whatever is added, removed and excluded.

use tamis::{Error, Exclusions, Filter, Kind, OnConflict, Options, Seesaw, prelude::*};

use crate::seesaw_reader::{detail, zipf};
use crate::support::*;

/// Seeded choices.
struct Dice(std::vec::IntoIter<u64>);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        (self.0.next().unwrap() % bound as u64) as usize
    }
}

/// How often the random sequences reached what they are meant to.
#[derive(Debug, Default)]
struct Reached {
    stuck_counters: u32,
    stuck_cells: u32,
    marks_turned_real: u32,
    members_excluded: u32,
}

/// Few keys in a small table, so that every counter and cell is shared, and often stuck.
fn run_against_a_multiset(seed: u64, reached: &mut Reached) {
    let mut dice = Dice(random_keys(seed, 60_000).into_iter());
    let (capacity, hashes) = (1 << dice.below(9), 1 + dice.below(6) as u32);
    let universe = 2 + dice.below(4 * capacity);
    let options = integers().fpr(0.2).hashes(hashes).seed(seed);
    let early: Vec<u64> = (0..dice.below(universe / 4 + 1) as u64).collect();
    let options = options.protect(early.len() as u64);
    let mut filter =
        Seesaw::with_exclusions(capacity as u64, &zipf(&early, 1.0, &options), &options).unwrap();
    let (mut members, exclusion_odds) = (Vec::<u64>::new(), 1 << dice.below(4));
    for step in 0..200 {
        let (negative, most) = (detail(&filter, "negative_counters"), 1 << dice.below(7));
        let (count, key) = (1 + dice.below(most), dice.below(universe) as u64);
        match dice.below(9) {
            0..3 => {
                let keys: Vec<u64> = (0..count).map(|_| dice.below(universe) as u64).collect();
                filter.insert_many(&keys).unwrap();
                members.extend(keys);
            }
            3 if seed.is_multiple_of(2) => {
                filter.insert_many(&vec![key; count]).unwrap();
                members.extend(vec![key; count]);
            }
            4 if dice.below(exclusion_odds) == 0 => {
                filter.exclude(key).unwrap();
                reached.members_excluded += u32::from(members.contains(&key));
            }
            _ => {
                let keys: Vec<u64> = (0..count.min(members.len()))
                    .map(|_| members.swap_remove(dice.below(members.len())))
                    .collect();
                assert_eq!(filter.remove_many(&keys).unwrap(), keys.len(), "seed {seed}");
                reached.marks_turned_real +=
                    u32::from(detail(&filter, "negative_counters") > negative);
            }
        }
        assert_eq!(matches(&filter, &members), members.len(), "seed {seed}, step {step}");
        assert!(members.iter().all(|key| filter.contains(key)), "seed {seed}, step {step}");
    }
    assert_eq!(filter.info().keys as usize, members.len());
    reached.stuck_counters += u32::from(detail(&filter, "stuck_counters") > 0.0);
    reached.stuck_cells += u32::from(detail(&filter, "stuck_cells") > 0.0);
}

#[test]
fn no_sequence_of_adds_removes_and_exclusions_loses_a_member() {
    let mut reached = Reached::default();
    (0..1000).for_each(|seed| run_against_a_multiset(seed, &mut reached));
    let Reached { stuck_counters, stuck_cells, marks_turned_real, members_excluded } = reached;
    let counts = [stuck_counters, stuck_cells, marks_turned_real, members_excluded];
    assert!(counts.iter().all(|&count| count > 300), "{reached:?}");
}

/// Removals of keys that were never added are among these, since they take the other path.
#[test]
fn batches_write_the_bytes_of_single_calls() {
    let keys = random_keys(1, 6000);
    for (seed, kernel) in (0..24).zip(kernels().into_iter().cycle()) {
        let mut dice = Dice(random_keys(2 + seed, 100).into_iter());
        let options =
            integers().fpr(0.1).hashes(1 + dice.below(8) as u32).kernel(kernel).seed(seed);
        let excluded = zipf(&keys[5000..], 1.0, &options);
        let mut batched = Seesaw::with_exclusions(300 << (seed % 4), &excluded, &options).unwrap();
        let mut single = batched.clone();
        for _ in 0..10 {
            let added = &keys[dice.below(3000)..][..dice.below(1300)];
            batched.insert_many(added).unwrap();
            added.iter().for_each(|key| single.insert(key).unwrap());
            let excluded = &keys[dice.below(5000)..][..20];
            batched.exclude_many(excluded).unwrap();
            excluded.iter().for_each(|key| single.exclude(key).unwrap());
            for gone in [&added[..added.len() / 2], &keys[dice.below(3000)..][..dice.below(700)]] {
                let removed = gone.iter().filter(|key| single.remove(key).unwrap()).count();
                assert_eq!(batched.remove_many(gone).unwrap(), removed);
            }
            assert!(batched.to_bytes() == single.to_bytes(), "seed {seed}");
        }
    }
}

#[test]
fn a_table_beyond_the_caches_takes_the_same_steps() {
    let (keys, options) = (random_keys(1, 5000), integers().protect(2000));
    let empty = Seesaw::with_exclusions(2_000_000, &zipf(&keys[..2000], 1.0, &options), &options);
    let (mut batched, mut single) = empty.map(|empty| (empty.clone(), empty)).unwrap();
    assert!(batched.info().bytes > 8 << 20);
    batched.insert_many(&keys[1000..4000]).unwrap();
    keys[1000..4000].iter().for_each(|key| single.insert(key).unwrap());
    assert_eq!(batched.remove_many(&keys[1000..1700]).unwrap(), 700);
    assert!(keys[1000..1700].iter().all(|key| single.remove(key).unwrap()));
    assert!(batched.to_bytes() == single.to_bytes());
    assert!(
        batched.contains_many(&keys).into_iter().eq((0..5000).map(|i| (1700..4000).contains(&i)))
    );
}

#[test]
fn an_excluded_member_matches_until_it_is_removed_and_its_marks_turn_real() {
    let mut filter = Seesaw::with_capacity(1000, &integers().hashes(4)).unwrap();
    let marks = |filter: &Seesaw<'_>| {
        ["pending_counters", "negative_counters"].map(|name| detail(filter, name))
    };
    filter.insert_many(&[7, 7]).unwrap();
    filter.exclude(7).unwrap();
    assert!(filter.remove(7).unwrap() && filter.contains(7));
    assert_eq!(marks(&filter), [4.0, 0.0]);
    assert!(filter.remove(7).unwrap() && !filter.contains(7));
    assert_eq!(marks(&filter), [0.0, 4.0]);
    filter.insert(7).unwrap();
    assert!(filter.contains(7));
}

#[test]
fn a_key_added_twenty_times_survives_nineteen_removals() {
    // Unmarked, marked before the adds, and marked after the first.
    for (excluded_at, stuck_cells) in [(None, 0.0), (Some(0), 1.0), (Some(1), 0.0)] {
        let mut filter = Seesaw::with_capacity(1000, &integers().hashes(4)).unwrap();
        for time in 0..20 {
            if excluded_at == Some(time) {
                filter.exclude(7).unwrap();
            }
            filter.insert(7).unwrap();
        }
        assert_eq!(filter.remove_many(&[7; 19]).unwrap(), 19);
        assert!(filter.contains(7));
        assert_eq!(detail(&filter, "stuck_counters"), 4.0);
        assert_eq!(detail(&filter, "stuck_cells"), stuck_cells);
    }
}

#[test]
fn removing_every_key_leaves_the_empty_filter_and_a_refusal_changes_nothing() {
    let (members, excluded) = (random_keys(1, 2000), random_keys(2, 2000));
    let options = integers().protect(100);
    let mut filter =
        Seesaw::with_exclusions(4000, &zipf(&excluded, 1.0, &options), &options).unwrap();
    let empty = filter.to_bytes();
    filter.insert_many(&members).unwrap();
    let full = filter.to_bytes();
    let strangers: Vec<u64> = excluded.into_iter().filter(|key| !filter.contains(key)).collect();
    assert_eq!(filter.remove_many(&strangers).unwrap(), 0);
    assert!(filter.to_bytes() == full);
    assert_eq!(filter.remove_many(&members).unwrap(), members.len());
    assert!(filter.to_bytes() == empty);
}

#[test]
fn a_key_on_both_lists_goes_as_the_options_say() {
    let build = |policy| {
        let options = integers().fpr(1e-6).on_conflict(policy);
        Seesaw::build_weighted(&[1, 2], zipf(&[1, 3, 4], 1.0, &options), &options)
    };
    for (policy, keys, excluded) in [(OnConflict::Member, 2, 2), (OnConflict::Exclude, 1, 3)] {
        let filter = build(policy).unwrap();
        assert_eq!((filter.info().keys, filter.info().excluded), (keys, excluded));
        assert_eq!(filter.contains_many(&[1, 2, 3]), [keys == 2, true, false]);
    }
    assert!(matches!(build(OnConflict::Error), Err(Error::Conflict { count: 1, .. })));
}

#[test]
fn bad_requests_are_errors_that_name_the_cause() {
    let excluded = zipf(&random_keys(2, 1000), 1.0, &integers());
    let build = |options: Options| Filter::with_exclusions(Kind::Seesaw, 5000, &excluded, &options);
    let error = |options| build(options).unwrap_err().to_string();
    assert!(error(integers().hashes(0)).contains("from 1 to 64, not 0"));
    assert!(error(integers().hashes(65)).contains("from 1 to 64, not 65"));
    assert!(error(integers().hashes(1).fpr(1e-15)).contains("nearer to"));
    assert!(error(integers().seed(1)).contains("seed"));
    let Err(Error::Budget { smallest, .. }) = build(integers().size(100)) else {
        panic!("it fits")
    };
    assert!(build(integers().size(smallest)).unwrap().info().bytes <= smallest);
}

#[test]
fn an_overfull_filter_says_so_and_keeps_its_members() {
    let (keys, options) = (random_keys(1, 100_000), integers());
    let mut excluded = Exclusions::new(&options);
    excluded.insert_many(&random_keys(2, 20));
    let mut filter = Seesaw::with_exclusions(100, &excluded, &options).unwrap();
    filter.insert_many(&keys[..1000]).unwrap();
    assert!(filter.info().is_overfull() && !filter.info().is_saturated());
    filter.insert_many(&keys[1000..]).unwrap();
    assert!(filter.info().is_saturated());
    assert_eq!(matches(&filter, &keys), keys.len());
}

#[test]
fn a_list_of_exclusions_costs_one_each() {
    let (members, excluded) = (random_keys(1, 500), random_keys(2, 500));
    let plain = Seesaw::build(&members, &excluded, &integers()).unwrap();
    let weighted = Seesaw::build_weighted(&members, zipf(&excluded, 0.0, &integers()), &integers());
    assert!(plain.to_bytes() == weighted.unwrap().to_bytes());
}

#[test]
fn later_costs_protect_the_costliest_keys_and_beat_protecting_all() {
    let (members, others) = (random_keys(1, 5000), random_keys(2, 20_000));
    let options = integers().bits_per_key(28.0).modulator_share(0.2);
    let empty = Seesaw::with_capacity(5000, &options).unwrap();
    assert!((empty.model().modulator_share() - 0.2).abs() < 1e-3);
    let costs: Vec<f64> = (1..=20_000).map(|rank| tamis::zipf_cost(rank, 1.0)).collect();
    let mut excluded = tamis::Exclusions::new(&empty.key_options());
    others
        .iter()
        .zip(&costs)
        .for_each(|(key, &cost)| excluded.insert_with_cost(key, cost).unwrap());
    let paid = |mut filter: Seesaw| {
        filter.insert_many(&members).unwrap();
        assert_eq!(matches(&filter, &members), members.len());
        let answers = filter.contains_many(&others);
        costs
            .iter()
            .zip(answers)
            .map(|(cost, matches)| cost * f64::from(u8::from(matches)))
            .sum::<f64>()
    };

    let [mut best, mut all, mut ten, mut first_ten] = [(); 4].map(|()| empty.clone());
    let protected = best.exclude_weighted(&excluded, None).unwrap();
    assert!((100..10_000).contains(&protected) && best.info().excluded == 20_000, "{protected}");
    all.exclude_many(&others).unwrap();
    let [best, all, none] = [best, all, empty].map(paid);
    assert!(best < 0.85 * all && best < 0.5 * none, "{best} {all} {none}");

    // Those that are protected already do not use up the next ten.
    for round in 0..2 {
        assert_eq!(ten.exclude_weighted(&excluded, Some(10)).unwrap(), 10);
        first_ten.exclude_many(&others[10 * round..][..10]).unwrap();
        assert_eq!(ten.info().details, first_ten.info().details);
    }
    let foreign = tamis::Exclusions::new(&integers().seed(1));
    assert!(ten.exclude_weighted(&foreign, None).is_err());
}
