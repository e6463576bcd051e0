//! Built seesaw filters against their model and the paper's, and the builder's choices.

use tamis::model::{SeesawDesign, SeesawModel, zipf_share};
use tamis::{Counting, Exclusions, Key, KeyType, Options, Planner, Seesaw, prelude::*, zipf_cost};

use crate::seesaw_reader::{Reader, detail, zipf};
use crate::support::*;

fn cost_weighted(filter: &impl Query, excluded: &[u64], skew: f64) -> f64 {
    let costs = (1..).map(|rank| zipf_cost(rank, skew)).zip(filter.contains_many(excluded));
    let add = |(paid, all), (cost, found)| (paid + cost * f64::from(found), all + cost);
    let (paid, all) = costs.fold((0.0, 0.0), add);
    paid / all
}

#[test]
fn built_filters_have_the_rates_of_the_model() {
    const KEYS: usize = 100_000;
    let [members, excluded, unknown] = [1, 2, 3].map(|stream| random_keys(stream, KEYS));
    for (bits, hashes, protect) in
        [(20.0, 2, 5000), (28.0, 3, 5000), (36.0, 4, 5000), (20.0, 1, 20_000), (28.0, 3, 50_000)]
    {
        let (seeds, protected) = (8, &excluded[..protect]);
        let (mut ours, mut papers, mut model) = ([0; 2], [0; 2], None);
        for seed in 0..seeds {
            let options =
                integers().bits_per_key(bits).hashes(hashes).protect(protect as u64).seed(seed);
            let filter =
                Seesaw::build_weighted(&members, zipf(&excluded, 1.0, &options), &options).unwrap();
            let reader = Reader::new(&filter.to_bytes());
            let by_paper = |key: &&u64| reader.contains_by_the_paper(options.hasher().hash(key));
            for (group, keys) in [protected, &unknown].into_iter().enumerate() {
                ours[group] += matches(&filter, keys);
                papers[group] += keys.iter().filter(by_paper).count();
            }
            let rates = filter.model().rates(KEYS as u64);
            assert!((filter.info().expected_fpr / rates.unknown - 1.0).abs() < 0.02);
            assert!((detail(&filter, "protected_fpr") / rates.protected - 1.0).abs() < 0.4);
            model = Some(filter.model());
        }

        let (model, keys) = (model.unwrap(), KEYS as u64);
        let trials = [protect, KEYS].map(|count| count * seeds as usize);
        let (rates, case) = (model.rates(keys), format!("{bits} bits, k {hashes}, {protect}"));
        assert_binomial(ours[0], trials[0], rates.protected, &case);
        assert_binomial(ours[1], trials[1], rates.unknown, &case);
        assert!(ours[0] <= papers[0] && ours[1] < papers[1], "{case}");

        let [open, fitted] =
            [1.0, model.tau(keys)].map(|tau| model.paper_rates(keys, tau).unwrap());
        // The theorems, for the paper's own query. With half as many protected keys as members,
        // ten times its own setting, they put the rate of unknown keys 8.5% too high.
        let gap = fitted.unknown * trials[1] as f64 / papers[1] as f64 - 1.0;
        let known_gap = if protect == 50_000 { 0.085 } else { 0.0 };
        assert!((gap - known_gap).abs() < 0.015, "{case}: the theorem is off by {gap}");
        assert_binomial(papers[0], trials[0], fitted.protected, &case);
        assert!(hashes == 1 || open.protected < fitted.protected, "{case}");
    }
}

/// Worked out from the printed formulas, apart from this code.
#[test]
fn the_theorems_are_those_of_the_paper() {
    let model = SeesawModel::new(504_000, 70_000, 3, 5000).unwrap();
    assert_eq!((model.bits(), model.modulator_share()), (2_800_000, 0.1));
    let rates = model.paper_rates(100_000, 0.9).unwrap();
    let found = [rates.protected, rates.unknown, rates.cost_weighted(0.75)];
    for (found, expected) in found.into_iter().zip([7.31246e-04, 1.06044e-01, 2.70594e-02]) {
        assert!((found / expected - 1.0).abs() < 1e-4, "{found}");
    }
}

fn check_rates<K: Key>(keys: &[K], options: &Options) {
    let (unknown, keys) = keys.split_at(100_000);
    for count in [1, 5, 1000, 30_000] {
        for (fpr, skew) in [(0.3, 1.0), (0.01, 0.0), (0.01, 1.5), (1e-4, 1.0)] {
            let (options, mut excluded) = (options.clone().fpr(fpr), Exclusions::new(options));
            for (rank, key) in (1..).zip(&keys[count..2 * count]) {
                excluded.insert_with_cost(key, zipf_cost(rank, skew)).unwrap();
            }
            let filter = Seesaw::build_weighted(&keys[..count], excluded, &options).unwrap();
            let (info, case) = (filter.info(), format!("{count} keys at {fpr}, skew {skew}"));
            assert_eq!(matches(&filter, &keys[..count]), count);
            assert_binomial(matches(&filter, unknown), unknown.len(), info.expected_fpr, &case);
            assert!(info.expected_fpr <= fpr, "{case}: {}", info.expected_fpr);
            let plan = Planner::new(&options).only(info.kind).plan(count as u64, count as u64);
            assert_eq!(plan.unwrap().candidates[0].bytes, info.bytes, "{case}");
        }
    }
}

#[test]
fn unknown_keys_have_the_rate_asked_for_beside_exclusions() {
    check_rates(&random_keys(1, 160_000), &integers());
    check_rates(&(0..160_000).collect::<Vec<u64>>(), &integers());
    let text: Vec<String> = (0..160_000).map(|index| format!("key{index}")).collect();
    check_rates(&text, &Options::new(KeyType::Text));
}

#[test]
fn small_filters_with_many_marks_seldom_exceed_their_rate() {
    let (members, excluded) = (random_keys(1, 300), random_keys(2, 300));
    let is_above = |&count: &usize| {
        let options = integers().fpr(0.02).protect(count as u64 / 2).seed(count as u64);
        let filter =
            Seesaw::build_weighted(&members[..count], zipf(&excluded, 1.0, &options), &options);
        filter.unwrap().info().expected_fpr > 0.02
    };
    assert!((1..=300).filter(is_above).count() <= 3);
}

#[test]
fn the_builder_protects_the_number_that_costs_least() {
    let (members, excluded) = (random_keys(1, 20_000), random_keys(2, 20_000));
    let build = |options: &Options, skew| {
        Seesaw::build_weighted(&members, zipf(&excluded, skew, options), options).unwrap()
    };
    let options = integers().bits_per_key(24.0);
    let mean_rate = |options: Options| -> f64 {
        let rate = |seed| cost_weighted(&build(&options.clone().seed(seed), 1.0), &excluded, 1.0);
        (0..6).map(rate).sum::<f64>() / 6.0
    };
    let (chosen, best) = (build(&options, 1.0).model().protected(), mean_rate(options.clone()));
    for other in [0, chosen / 10, 20_000] {
        let options = options.clone().protect(other);
        assert_eq!(build(&options, 1.0).model().protected(), other);
        assert!(mean_rate(options) > best, "{other} against {chosen}");
    }
    assert!(build(&options, 2.5).model().protected() < chosen);
    assert!(build(&options, 1.0).info().bits_per_key().unwrap() <= 24.0);
}

#[test]
fn a_few_exclusions_do_not_ruin_the_rate_of_unknown_keys() {
    let (members, options) = (random_keys(1, 20_000), integers().bits_per_key(28.0));
    let rate = |count| {
        let excluded = zipf(&random_keys(2, count), 0.0, &options);
        Seesaw::build_weighted(&members, excluded, &options).unwrap().info().expected_fpr
    };
    assert!([1, 10, 100].into_iter().all(|count| rate(count) < 1.1 * rate(0)));
}

#[test]
fn keys_excluded_later_match_less_round_by_round_under_churn() {
    const KEYS: usize = 40_000;
    let (keys, excluded) = (random_keys(1, 7 * KEYS), random_keys(2, KEYS));
    let (protected, options) = (&excluded[..KEYS / 20], integers().bits_per_key(20.0));
    let (mut by_round, mut of_counting) = ([0; 7], 0);
    for seed in 0..4 {
        let options = options.clone().protect(protected.len() as u64).seed(seed);
        let mut filter = Seesaw::with_capacity(KEYS as u64, &options).unwrap();
        filter.insert_many(&keys[..KEYS]).unwrap();
        filter.exclude_many(protected).unwrap();
        let mut pending = f64::INFINITY;
        for (round, total) in by_round.iter_mut().enumerate() {
            let (members, turn) = (&keys[round * KEYS / 5..], KEYS / 5);
            assert_eq!(matches(&filter, &members[..KEYS]), KEYS);
            *total += matches(&filter, protected);
            assert!(detail(&filter, "pending_counters") < pending || pending == 0.0);
            pending = detail(&filter, "pending_counters");
            assert!(filter.info().expected_fpr <= filter.info().target_fpr.unwrap());
            assert_eq!(filter.remove_many(&members[..turn]).unwrap(), turn);
            filter.insert_many(&members[KEYS..][..turn]).unwrap();
        }
        of_counting += matches(&Counting::build(&keys[..KEYS], &options).unwrap(), protected);
    }
    assert!(by_round[..6].is_sorted_by(|earlier, later| earlier > later), "{by_round:?}");
    assert!(by_round[6] * 10 < by_round[0].min(of_counting), "{by_round:?}, {of_counting}");
}

#[test]
fn zipf_shares_are_the_sums_of_the_costs() {
    for skew in [0.0, 0.5, 1.0, 1.0 + 1e-12, 1.5, 2.5] {
        let sum = |count| (1..=count).map(|rank| zipf_cost(rank, skew)).sum::<f64>();
        for top in [0, 1, 1000, 5000, 50_000] {
            assert!((zipf_share(top, 50_000, skew).unwrap() - sum(top) / sum(50_000)).abs() < 1e-7);
        }
    }
    assert!(zipf_share(1, 2, f64::NAN).is_err() && zipf_share(1, 2, -1.0).is_err());
}

#[test]
fn silly_shapes_give_a_rate_or_an_error() {
    let extremes = [0, 1, 1000, 1 << 48, u64::MAX];
    for (a, b) in extremes.into_iter().flat_map(|a| extremes.map(|b| (a, b))) {
        for hashes in [0, 1, 64, 65] {
            let Ok(model) = SeesawModel::new(a, a, hashes, b) else { continue };
            for keys in extremes {
                for rates in [model.rates(keys), model.paper_rates(keys, model.tau(keys)).unwrap()]
                {
                    let is_rate = |rate| (0.0..=1.0).contains(&rate);
                    assert!(is_rate(rates.protected) && is_rate(rates.unknown), "{model:?} {keys}");
                }
            }
        }
        let smallest = SeesawDesign::new(a, b).smallest(0.01);
        assert_eq!(smallest.is_ok(), a <= 1000, "{a} {b}");
    }
    let mut design = SeesawDesign::new(1000, 0);
    design.modulator_share = Some(f64::NAN);
    assert!(design.smallest(0.01).is_err());
}
