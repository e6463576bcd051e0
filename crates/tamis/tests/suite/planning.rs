//! The planner, and builds for a given size.

use tamis::{
    Ability, Error, Exact, Filter, KeySet, KeyType, Kind, Options, Planner, Prefer, prelude::*,
};

use crate::support::*;

#[test]
fn the_picks_are_those_of_the_manual() {
    for keys in [0, 1, 50, 10_000, 1_000_000_000] {
        let planner = || Planner::new(&integers());
        let pick = |planner: Planner, excluded| planner.plan(keys, excluded).unwrap().pick;
        assert_eq!(pick(planner(), 0), Kind::Ribbon);
        assert_eq!(pick(planner(), 5), Kind::Exact);
        assert_eq!(pick(planner().need(Ability::Remove), 0), Kind::Cuckoo);
        assert_eq!(pick(planner().prefer(Prefer::Speed), 0), Kind::Blocked);
        assert_eq!(pick(planner().prefer(Prefer::Speed), 5), Kind::Exact);

        let plan = planner().need(Ability::Insert).plan(keys, 0).unwrap();
        assert!(plan.candidates.iter().all(|candidate| candidate.kind.can(Ability::Insert)));
        let order =
            |candidate: &tamis::Candidate| (candidate.kind.can(Ability::Remove), candidate.bytes);
        assert!(plan.candidates.iter().map(order).is_sorted());
        assert_eq!(plan.pick, plan.candidates[0].kind);
    }
}

#[test]
fn a_budget_picks_by_rate_and_a_width_by_merit() {
    let plan = |options: tamis::Options, keys| Planner::new(&options).plan(keys, 0).unwrap();
    assert!(plan(integers().size(400), 100).candidates[0].fpr < 1e-4);
    assert_eq!(plan(integers().size(1 << 20), 1_000_000).pick, Kind::Ribbon);
    assert_eq!(plan(integers().fingerprint_bits(8), 1_000_000).pick, Kind::Fuse);
}

#[test]
fn a_job_that_cannot_be_done_says_why() {
    let error = |planner: Planner| planner.kinds().unwrap_err().to_string();
    let planner = || Planner::new(&integers());
    assert!(error(planner().only(Kind::Ribbon).need(Ability::Remove)).contains("Options::deletes"));
    assert!(
        error(planner().need(Ability::Merge).need(Ability::Remove).need(Ability::Exclude))
            .ends_with("Planner::only(Kind::Growing)")
    );
    assert!(
        error(Planner::new(&integers().hashes(3)).need(Ability::Grow)).starts_with("no kind can")
    );
    assert!(
        error(Planner::new(&integers().bucket_size(2)).only(Kind::Bloom)).contains("bucket-size")
    );
    assert!(error(Planner::new(&integers().bits_per_key(f64::NAN))).contains("NaN"));
    for keys in [10u64.pow(18), u64::MAX] {
        assert!(planner().need(Ability::Insert).plan(keys, 0).is_err());
        assert!(planner().plan(keys, u64::MAX).is_ok());
    }
}

#[test]
fn builds_have_the_size_and_rate_that_were_planned() {
    let keys = random_keys(1, 300_000);
    for count in [1000, 30_000, 300_000] {
        for fpr in [0.2, 0.01, 1e-5] {
            let options = integers().fpr(fpr);
            let plan = Planner::new(&options).plan(count as u64, 0).unwrap();
            assert_eq!(plan.candidates.len(), sized_kinds().count() - 1, "all but the cascade");
            for planned in plan.candidates {
                let built = build(planned.kind, &keys[..count], &options).info();
                let slack = if count == 1000 { 0.25 } else { 0.05 };
                assert!(
                    (planned.bytes as f64 / built.bytes as f64 - 1.0).abs() < slack,
                    "{planned:?} {built:?}"
                );
                assert!(planned.fpr <= fpr);
                if count == 300_000 {
                    assert!(
                        (planned.fpr / built.expected_fpr - 1.0).abs() < 0.2,
                        "{planned:?} {built:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_budget_gives_the_lowest_rate_that_fits() {
    let keys = random_keys(1, 50_000);
    for kind in sized_kinds() {
        for bits in [7.0, 12.5, 30.0] {
            let filter = build(kind, &keys, &integers().bits_per_key(bits));
            let info = filter.info();
            assert!(info.bits_per_key().unwrap() <= bits, "{info:?}");
            assert_eq!(matches(&filter, &keys), keys.len());
            let lower = build(kind, &keys, &integers().fpr(info.expected_fpr / 2.1));
            assert!(lower.info().bits_per_key().unwrap() > bits, "{info:?}");
        }
    }
}

#[test]
fn chance_never_breaks_a_budget() {
    let (keys, excluded) = (random_keys(1, 2500), random_keys(2, 20_000));
    for seed in 0..300 {
        let (budget, options) = (3000 + seed, integers().seed(seed));
        for kind in sized_kinds() {
            assert!(
                build(kind, &keys, &options.clone().size(budget)).info().bytes <= budget,
                "{kind}"
            );
        }
        let filter = Exact::build(&keys, &excluded, &options.size(budget)).unwrap();
        assert!((budget - 500..=budget).contains(&filter.info().bytes), "{:?}", filter.info());
        assert_eq!((matches(&filter, &keys), matches(&filter, &excluded)), (keys.len(), 0));
    }
}

#[test]
fn a_budget_too_small_names_one_that_works() {
    let keys = random_keys(1, 20_000);
    let attempt = |kind, bytes| {
        let mut set = KeySet::new(&integers().size(bytes)).unwrap();
        set.insert_many(&keys);
        Filter::from_set(kind, set)
    };
    for &kind in sure_kinds() {
        let Err(Error::Budget { smallest, .. }) = attempt(kind, 10) else { panic!("{kind} fits") };
        assert!(attempt(kind, smallest).unwrap().info().bytes <= smallest, "{kind}");
    }

    let excluded = random_keys(2, 400_000);
    let exact = |bytes| Exact::build(&keys, &excluded, &integers().size(bytes));
    let Err(Error::Budget { smallest, .. }) = exact(8000) else { panic!("it fits") };
    assert_eq!(matches(&exact(smallest).unwrap(), &excluded), 0);
}

#[test]
fn later_exclusions_get_a_kind_that_keeps_them_out() {
    for keys in [1, 20, 50, 100_000] {
        let planner = Planner::new(&integers()).need(Ability::ExcludeLater);
        assert_eq!(planner.plan(keys, 0).unwrap().pick, Kind::Guarded, "{keys}");
    }
    assert!(Planner::new(&integers().fpr(1e-12)).need(Ability::ExcludeLater).plan(20, 0).is_err());
}

#[test]
fn a_job_for_a_kind_that_must_be_named_says_which() {
    let error = Planner::new(&integers().checklist(false)).kinds().unwrap_err();
    assert!(error.to_string().ends_with("Planner::only(Kind::Cascade)"), "{error}");
    assert!(matches!(error, Error::NoKind { by_name, .. } if by_name == [Kind::Cascade]));
}

#[test]
fn a_size_without_room_for_the_public_suffixes_still_builds_and_says_so() {
    for (count, bytes, only, is_tight) in [
        (1000, 300, None, true),
        (1000, 1500, Some(Kind::Ribbon), true),
        (1000, 1000, None, false),
        (1000, 4000, None, false),
        (1, 200, None, false),
    ] {
        let names: Vec<String> = (0..count).map(|index| format!("n{index}.example")).collect();
        let planner = Planner::new(&Options::new(KeyType::Domain).size(bytes)).subdomains(true);
        let mut builder = only.into_iter().fold(planner, Planner::only).builder().unwrap();
        builder.insert_many(&names).unwrap();
        let (filter, report) = builder.finish_and_report().unwrap();
        assert!(filter.info().bytes <= bytes && names.iter().all(|name| filter.contains(name)));
        assert!(!is_tight || report.suffixes_may_match, "{count} in {bytes}");
        let matches =
            ["com", "org", "co.uk", "com.au", "github.io"].map(|name| filter.contains(name));
        assert!(report.suffixes_may_match || matches == [false; 5], "{count} in {bytes}");
        assert!(bytes < 4000 || !report.suffixes_may_match);
    }
}

#[test]
fn a_filter_that_outgrows_its_size_is_an_error() {
    let planner = Planner::new(&Options::new(KeyType::U64).size(2000)).only(Kind::Scalable);
    let mut builder = planner.capacity(1000).builder().unwrap();
    builder.insert_many(&(0..5000).collect::<Vec<u64>>()).unwrap();
    assert!(matches!(builder.finish(), Err(Error::Outgrown { budget: 2000, .. })));
}

#[test]
fn a_universe_needs_a_static_kind_and_numbers() {
    let planner = |key_type| Planner::new(&Options::new(key_type));
    let changing = planner(KeyType::U64).need(Ability::Exclude).need(Ability::Remove);
    assert!(matches!(changing.clone().universe(0..9).kinds(), Err(Error::NotStatic { .. })));
    assert!(matches!(changing.closed_universe(true).kinds(), Err(Error::NotStatic { .. })));
    assert!(matches!(planner(KeyType::Text).universe(0..9).kinds(), Err(Error::Parameter { .. })));
    assert!(planner(KeyType::Ip).universe(0..1 << 32).kinds().is_ok());
    assert!(planner(KeyType::Ip).universe(0..1 << 33).kinds().is_err());
}
