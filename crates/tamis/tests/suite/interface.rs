//! What the public interface promises of every type and for any argument.

use std::fmt::Debug;

use tamis::cluster::{Driver, Round};
use tamis::h3::{Matrices, Simulation};
use tamis::model::{
    AutoscalingModel, BlockedModel, CascadeLayers, CascadeModel, CuckooModel, GuardedModel,
    Objective,
};
use tamis::{
    Ability, Autoscaling, Builder, Error, ExclusionBuilder, Exclusions, FORMAT_VERSION, Filter,
    Info, InvalidKey, KeyHasher, KeySet, KeyType, Kind, OnConflict, Options, Plan, Planner, Result,
    Seesaw, Setting, SharedBlocked, SharedBloom, ValueType, prelude::*,
};

use crate::support::*;

// Threads can share every type that holds state. `Filter` stands for all the kinds in it.
const _: () = {
    const fn shared<T: Debug + Send + Sync>() {}
    const fn cloned<T: Debug + Send + Sync + Clone>() {}
    shared::<(Builder, ExclusionBuilder, Driver, SharedBlocked, SharedBloom, Error)>();
    cloned::<(Filter, KeySet, Exclusions, Options, Planner, Plan, Info, Round)>();
    cloned::<(Matrices, Simulation)>();
};

const MEMBERS: [u64; 3] = [1, 2, 3];

fn buildable() -> impl Iterator<Item = Kind> {
    let takes_any_key = |kind: &Kind| *kind != Kind::Ranges;
    Kind::ALL
        .iter()
        .copied()
        .filter(takes_any_key)
        .filter(|kind| kind.can_export() || !kind.can_import())
}

fn options_for(kind: Kind) -> Options {
    let options = Options::new(if kind.can_export() { KeyType::Text } else { KeyType::U64 });
    fit_for(kind, options)
}

fn try_build(kind: Kind, options: &Options, excluded: u64) -> Result<Filter<'static>> {
    let planner = Planner::new(options).only(kind);
    if !kind.can(Ability::Exclude) {
        let mut builder = planner.builder()?;
        return builder.insert_many(&MEMBERS).and_then(|()| builder.finish());
    }
    let mut builder = planner.need(Ability::Exclude).builder()?;
    builder.insert_many(&MEMBERS)?;
    let mut builder = builder.excluding(excluded)?;
    builder.exclude_many(&[4, 5]).and_then(|()| builder.finish())
}

/// An error will do. A filter must find its members after a trip through its file.
#[track_caller]
fn assert_sound(built: Result<Filter>, case: &str) {
    if let Ok(filter) = built {
        let opened = Filter::load_bytes(&filter.to_bytes()).expect(case);
        assert_eq!(opened.contains_many(&MEMBERS), [true; 3], "{case}");
        assert_eq!(opened.info().format_version, FORMAT_VERSION, "{case}");
    }
}

#[test]
fn an_extreme_setting_gives_an_error_or_a_sound_filter() {
    type Set = fn(Options, u64) -> Options;
    let settings: [(Setting, Set); 9] = [
        (Setting::Hashes, |options, value| options.hashes(value as u32)),
        (Setting::CounterBits, |options, value| options.counter_bits(value as u32)),
        (Setting::FingerprintBits, |options, value| options.fingerprint_bits(value as u32)),
        (Setting::BucketSize, |options, value| options.bucket_size(value as u32)),
        (Setting::Trials, |options, value| options.trials(value as u32)),
        (Setting::Counters, Options::counters),
        (Setting::Protect, Options::protect),
        (Setting::SparkVersion, |options, value| options.spark_version(value as u32)),
        (Setting::KeyBits, |options, value| options.key_bits(value as u32)),
    ];
    for kind in buildable() {
        for (setting, set) in settings.into_iter().filter(|(setting, _)| kind.accepts(*setting)) {
            for value in [0, 1, 65, 1 << 16, u64::MAX] {
                let built = try_build(kind, &set(options_for(kind), value), 2);
                assert_sound(built, &format!("{kind} with {setting} {value}"));
            }
        }
    }
}

#[test]
fn an_extreme_limit_gives_an_error_or_a_sound_filter() {
    for kind in buildable() {
        let usual = options_for(kind);
        assert!(try_build(kind, &usual, 2).is_ok(), "{kind}");
        for options in [
            usual.clone().size(0),
            usual.clone().size(u64::MAX),
            usual.clone().bits_per_key(f64::NAN),
            usual.clone().bits_per_key(f64::MIN_POSITIVE),
            usual.clone().max_memory(0),
            usual.clone().max_memory(u64::MAX),
            usual.clone().threads(usize::MAX),
            usual.clone().seed(u64::MAX),
        ] {
            assert_sound(try_build(kind, &options, 2), &format!("{kind} with {options:?}"));
        }
    }
}

#[test]
fn any_count_of_excluded_keys_keeps_the_members() {
    for kind in buildable().filter(|kind| kind.can(Ability::Exclude)) {
        let builder = Planner::new(&integers()).only(kind).need(Ability::Exclude).builder();
        let needs_count = builder.unwrap().needs_excluded_count();
        for count in [0, 1 << 40, u64::MAX] {
            let (built, case) =
                (try_build(kind, &integers(), count), format!("{kind} for {count}"));
            match &built {
                Ok(filter) if filter.info().excluded_may_match => {}
                Ok(filter) => assert_eq!(filter.contains_many(&[4, 5]), [false; 2], "{case}"),
                Err(error) => assert!(needs_count && count > 0, "{case}: {error}"),
            }
            assert_sound(built, &case);
        }
    }
}

#[test]
fn a_refused_key_is_named_with_its_place() {
    let mut keys: Vec<u64> = (0..1000).collect();
    keys[700] = 1 << 40;
    for (kind, options, expected) in [
        (Kind::H3, integers().key_bits(32), InvalidKey::TooWide { bits: 41, most: 32 }),
        (
            Kind::Parquet,
            integers().value_type(ValueType::Uint32),
            InvalidKey::NotValue(ValueType::Uint32),
        ),
    ] {
        let mut filter = Filter::with_capacity(kind, 1000, &options).unwrap();
        let error = filter.insert_many(&keys).unwrap_err();
        assert!(error.to_string().contains("1099511627776"), "{error}");
        assert!(
            matches!(error, Error::Key { accepted: 700, fault, .. } if fault == expected),
            "{error:?}"
        );
        assert_eq!(filter.info().keys, 700);
        assert_eq!(filter.contains_many(&keys[..700]), [true; 700]);
    }
}

#[test]
fn a_plan_for_any_counts_is_an_error_or_has_a_size_and_a_rate() {
    for kind in buildable() {
        let planner = Planner::new(&options_for(kind)).only(kind);
        for keys in [0, 1, 1 << 40, u64::MAX] {
            for excluded in [0, 1, u64::MAX] {
                let Ok(plan) = planner.plan(keys, excluded) else { continue };
                let pick = plan.candidates[0];
                assert!(pick.bytes >= 72 && pick.bytes >= keys / 64, "{pick:?} {keys} {excluded}");
                assert!((0.0..=1.0).contains(&pick.fpr), "{pick:?} {keys} {excluded}");
            }
        }
    }
}

#[test]
fn a_model_of_any_shape_is_an_error_or_has_a_rate() {
    const COUNTS: [u64; 4] = [0, 2, 1 << 32, u64::MAX];
    let mut rates = Vec::new();
    for (size, keys) in COUNTS.into_iter().flat_map(|size| COUNTS.map(|keys| (size, keys))) {
        let objective = Objective::accuracy(0.9).unwrap();
        for width in [0, 1, 4, 32, u32::MAX] {
            rates.extend([
                BlockedModel::new(size as u32, width).map(|model| model.fpr(keys)),
                CuckooModel::new(size, width, 4).map(|model| model.fpr(keys)),
                CuckooModel::for_width(keys, 4, width).map(|model| model.fpr(size)),
                GuardedModel::new(keys, size, width).map(|model| model.fpr(1.0)),
                AutoscalingModel::new(size, width, 8).map(|model| model.tune(keys, objective).fpr),
                tamis::model::blocked_mixture_fpr(size, width, width, keys),
            ]);
        }
    }
    let numbers = [f64::NAN, -1.0, 0.0, 1e-300, 1e-15, 1000.0, f64::INFINITY];
    for (bits, ratio) in numbers.into_iter().flat_map(|bits| numbers.map(|ratio| (bits, ratio))) {
        rates.push(CascadeModel::for_bits_per_key(bits, ratio).map(CascadeModel::fpr));
        rates.push(CascadeLayers::for_bits_per_key(bits, ratio).map(CascadeLayers::fpr));
    }
    let rates: Vec<f64> = rates.into_iter().flatten().collect();
    assert!(rates.len() > 100 && rates.iter().all(|rate| (0.0..=1.0).contains(rate)), "{rates:?}");
}

#[test]
fn a_builder_has_the_hasher_of_its_filter() {
    let hex = Options::new(KeyType::Hex);
    let longs = Options::new(KeyType::Text).value_type(ValueType::Int64);
    for (kind, options, values) in [
        (Kind::Parquet, &hex, Some(ValueType::Binary)),
        (Kind::Guava, &longs, Some(ValueType::Int64)),
        (Kind::Spark, &Options::new(KeyType::Text), None),
        (Kind::Parquet, &integers(), None),
        (Kind::H3, &hex, None),
        (Kind::Ribbon, &hex, None),
    ] {
        let builder = Planner::new(options).only(kind).builder().unwrap();
        let hasher = builder.hasher();
        assert_eq!((hasher.value_type(), hasher), (values, builder.finish().unwrap().hasher()));
    }
}

#[test]
fn the_parents_of_a_name_are_those_of_its_normal_form() {
    let hasher = KeyHasher::new(KeyType::Domain, 3);
    let parents = ["xn--bcher-kva.example", "example"].map(|name| hasher.hash(name));
    assert_eq!(hasher.parents("WWW\u{3002}Bücher.example."), parents);
    assert_eq!(hasher.parents("example"), []);
}

#[test]
fn a_frozen_filter_has_none_of_its_kinds_abilities() {
    let filter = Autoscaling::build(&MEMBERS, &integers().min_tpr(0.9)).unwrap();
    assert_eq!(filter.info().abilities(), [Ability::Insert, Ability::Remove]);
    assert_eq!(filter.freeze().unwrap().info().abilities(), []);
}

#[test]
fn conflicts_go_by_the_options_of_the_build() {
    let mut excluded = Exclusions::new(&integers());
    excluded.insert(2);
    let strict = integers().on_conflict(OnConflict::Error);
    let built = Seesaw::build_weighted(&MEMBERS, excluded, &strict);
    assert!(matches!(built, Err(Error::Conflict { count: 1, .. })));
}

fn empty_of_each_changing_kind(capacity: u64) -> impl Iterator<Item = Filter<'static>> {
    let changing = buildable().filter(|kind| kind.can(Ability::Insert));
    changing.map(move |kind| Filter::with_capacity(kind, capacity, &options_for(kind)).unwrap())
}

#[test]
fn a_batch_says_which_keys_are_new_as_single_calls_would() {
    let keys: Vec<u64> = random_keys(1, 3000).into_iter().map(|key| key % 1500).collect();
    for mut filter in empty_of_each_changing_kind(1500) {
        let (mut single, kind) = (filter.clone(), filter.kind());
        let expected = keys.iter().map(|key| {
            let matched = single.contains(key);
            assert_eq!(single.insert_new(key).unwrap(), !matched, "{kind}");
            !matched
        });
        let expected: Vec<bool> = expected.collect();
        assert_eq!(filter.insert_new_many(&keys).unwrap(), expected, "{kind}");
        assert!(filter.to_bytes() == single.to_bytes(), "{kind}");
        assert_eq!(filter.insert_new_many(&keys).unwrap(), [false; 3000], "{kind}");
    }
    let mut fixed = build(Kind::Ribbon, &MEMBERS, &integers());
    assert!(matches!(fixed.insert_new(1), Err(Error::Unable { .. })));
}

#[test]
fn the_new_keys_before_a_refused_one_have_their_answers() {
    let mut filter = Filter::with_capacity(Kind::Cuckoo, 600, &integers().fpr(1e-8)).unwrap();
    let (keys, mut is_new) = (random_keys(1, 2000), [false; 2000]);
    let error = filter.insert_new_into(&keys, &mut is_new).unwrap_err();
    let Error::Full { accepted, .. } = error else { panic!("{error}") };
    assert!(accepted >= 600 && is_new.iter().eq(&filter.contains_many(&keys)));
    assert_eq!(matches(&filter, &keys), accepted);
}

#[test]
fn a_cleared_filter_is_as_it_was_when_it_was_empty() {
    let keys = random_keys(1, 1000);
    for mut filter in empty_of_each_changing_kind(1000) {
        let (empty, kind) = (filter.to_bytes(), filter.kind());
        filter.insert_many(&keys).unwrap();
        if kind.can(Ability::Grow) {
            filter.insert_many(&random_keys(2, 20_000)).unwrap();
        }
        let file = filter.to_bytes();
        let mut filter = Filter::from_bytes(&file).unwrap();
        filter.clear().unwrap();
        assert!(filter.to_bytes() == empty, "{kind}");
    }
}
