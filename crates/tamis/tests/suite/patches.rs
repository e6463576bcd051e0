//! Patches, against plain sets and against fresh builds of the same lists.

use std::collections::{BTreeSet, HashSet};
use std::path::PathBuf;
use std::{env, fs};

use tamis::lists::List;
use tamis::prelude::*;
use tamis::{
    Ability, Diff, DiffList, Differ, Error, Exact, Filter, FormatError, Key, KeyType, Kind,
    OnConflict, Options, Planner,
};

use crate::support::{
    assert_binomial, build, excluding, integers, kernels, matches, random_keys, reseal,
};

fn diff<K: Key>(base: &Filter, old: &[K], new: &[K], excluded: &[K]) -> Result<Diff, Error> {
    let mut differ = Differ::new(base)?;
    differ.take_keys(DiffList::New, new)?;
    differ.take_keys(DiffList::Excluded, excluded)?;
    differ.take_keys(DiffList::Old, old)?;
    differ.finish()
}

fn exact<K: Key>(members: &[K], excluded: &[K], options: &Options) -> Filter<'static> {
    let mut builder = excluding(Kind::Exact, members, 0, options);
    builder.exclude_many(excluded).unwrap();
    builder.finish().unwrap()
}

/// The published lists `[members, excluded]`, as the command builds them.
fn built(planner: Planner, [members, excluded]: [&str; 2]) -> Filter<'static> {
    let mut builder = planner.clone().builder().unwrap();
    let read = |text: &str| List::read(planner.builder().unwrap().hasher(), text).unwrap();
    if excluded.is_empty() {
        builder.insert_entries(&read(members).entries()).unwrap();
        return builder.finish().unwrap();
    }
    builder = planner.clone().need(Ability::Exclude).builder().unwrap();
    builder.insert_entries(&read(members).entries()).unwrap();
    let mut builder = builder.excluding(0).unwrap();
    builder.exclude_entries(&read(excluded).entries(), None, |_| ()).unwrap();
    builder.finish().unwrap()
}

fn diff_lists(base: &Filter, old: &str, [new, excluded]: [&str; 2]) -> Result<Diff, Error> {
    let mut differ = Differ::new(base)?;
    for (list, text) in [(DiffList::New, new), (DiffList::Excluded, excluded), (DiffList::Old, old)]
    {
        differ.take_entries(list, &List::read(differ.hasher(), text)?.entries())?;
    }
    differ.finish()
}

fn dice(stream: u64) -> impl FnMut(usize) -> usize {
    let mut words = random_keys(stream, 200_000).into_iter();
    move |below| words.next().unwrap() as usize % below
}

#[test]
fn thirty_days_of_changes_agree_with_plain_sets() {
    let (pool, unknown) = (random_keys(1, 4000), random_keys(2, 100_000));
    let bases =
        [Kind::Ribbon, Kind::Exact, Kind::Fuse, Kind::Xor, Kind::Cascade].map(|kind| (kind, false));
    for (stream, (kind, is_closed)) in (10..).zip(bases.into_iter().chain([(Kind::Exact, true)])) {
        let (old, mut roll) = (&pool[..2000], dice(stream));
        let options = integers().fpr(0.05).closed_universe(is_closed);
        let base = match kind.can(Ability::Exclude) {
            true => {
                let mut builder = excluding(kind, old, 1000, &options);
                builder.exclude_many(&pool[2000..3000]).unwrap();
                builder.finish().unwrap()
            }
            false => build(kind, old, &options),
        };
        let mut members: BTreeSet<u64> = old.iter().copied().collect();
        let mut excluded: BTreeSet<u64> = pool[2000..3000].iter().copied().collect();
        let (mut client, mut returns) = (base.clone(), 0);
        for day in 1..=30 {
            // A tenth of the pool is drawn from, so keys leave and come back.
            for key in (0..40).map(|_| pool[10 * roll(400)]) {
                if members.remove(&key) {
                    excluded.extend((key % 2 == 0).then_some(key));
                } else {
                    returns += usize::from(old.contains(&key));
                    members.insert(key);
                    excluded.remove(&key);
                }
            }
            let [new, barred] =
                [&members, &excluded].map(|set| Vec::from_iter(set.iter().copied()));
            // The differ and the client may each hold yesterday's filter.
            let patch = diff(&client, old, &new, &barred).unwrap().patch;
            let file = client.patched(&patch).unwrap().to_bytes();
            assert!(file == base.patched(&patch).unwrap().to_bytes());
            client = Filter::load_bytes(&file).unwrap();

            let case = format!("{kind} on day {day}");
            let removed: Vec<u64> =
                old.iter().copied().filter(|key| !members.contains(key)).collect();
            assert_eq!(matches(&client, &new), new.len(), "{case}");
            assert_eq!(matches(&client, &removed) + matches(&client, &barred), 0, "{case}");
            assert_eq!(client.info().keys, new.len() as u64, "{case}");
        }
        assert!(returns > 20 && client.unpatched().to_bytes() == base.to_bytes());
        for kernel in kernels() {
            client.set_kernel(kernel).unwrap();
            let singly: Vec<bool> = pool.iter().map(|key| client.contains(key)).collect();
            assert_eq!(client.contains_many(&pool), singly);
        }
        if !is_closed {
            let (before, after) = (base.info().expected_fpr, client.info().expected_fpr);
            assert!(before != after && after <= 1.02 * before, "{kind}: {before} to {after}");
            let answers =
                client.contains_many(&unknown).into_iter().zip(base.contains_many(&unknown));
            let gained = answers.filter(|&(now, then)| now && !then).count();
            assert!(
                (1..=(0.02 * before * 1e5) as usize + 40).contains(&gained),
                "{kind}: {gained}"
            );
            assert_binomial(matches(&client, &unknown), unknown.len(), after, kind.name());
        }
    }
}

#[test]
fn a_small_change_to_a_large_list_is_a_small_patch() {
    let names: Vec<String> = (0..450_400).map(|index| format!("host{index}.example")).collect();
    let (old, new, excluded) = (&names[..400_000], &names[400..400_400], &names[400_400..]);
    let base = exact(old, excluded, &Options::new(KeyType::Domain));
    let diff = diff(&base, old, new, excluded).unwrap();
    assert!(diff.patch.len() <= 3000 && !diff.is_outgrown(), "{} bytes", diff.patch.len());
    assert!((380..=400).contains(&diff.added) && diff.withdrawn == 400);
    let patched = base.patched(&diff.patch).unwrap();
    assert_eq!((matches(&patched, new), matches(&patched, &names)), (400_000, 400_000));
}

/// Rules about a small tree of names, so that they often meet.
#[test]
fn rules_and_exceptions_come_out_as_in_a_fresh_build() {
    let mut names: Vec<String> = ["org", "example"].map(String::from).into();
    for depth in 0..3 {
        let parents = names[names.len() - 2 * 3usize.pow(depth)..].to_vec();
        names.extend(
            parents
                .iter()
                .flat_map(|parent| ["a", "b", "c"].map(|label| format!("{label}.{parent}"))),
        );
    }
    let mut roll = dice(3);
    let mut rules = |count: usize, forms: &[&str]| -> Vec<String> {
        (0..count)
            .map(|_| {
                forms[roll(forms.len())].replace('_', &names[2 + roll(names.len() - 2)]) + "\n"
            })
            .collect()
    };
    let forms = ["_", "_", "||_^", "*._", "@@||_^", "||_^$important", "||_^$badfilter"];
    for round in 0..40 {
        let (kind, has_subdomains) =
            [(Kind::Exact, true), (Kind::Fuse, true), (Kind::Exact, false)][round % 3];
        let planner =
            |fpr| Planner::new(&Options::new(KeyType::Domain).fpr(fpr)).subdomains(has_subdomains);
        let (all, allowed) = (rules(24, &forms), rules(8, &["_", "@@||_^"]));
        let [old, new] =
            [&all[..18], &all[6..]].map(|rules| ["last.example\n", &rules.concat()].concat());
        let [was_allowed, is_allowed] = [&allowed[..6], &allowed[..]].map(<[String]>::concat);
        let was_allowed = if kind == Kind::Exact { &was_allowed } else { "" };

        let base = built(planner(1e-6).only(kind), [&old, was_allowed]);
        let patch = diff_lists(&base, &old, [&new, &is_allowed]).unwrap().patch;
        let patched = Filter::load_bytes(&base.patched(&patch).unwrap().to_bytes()).unwrap();
        let fresh = built(planner(1e-9), [&new, &is_allowed]);
        for name in &names {
            let asked = [name.clone(), format!("x.{name}")];
            assert_eq!(
                patched.contains_many(&asked),
                fresh.contains_many(&asked),
                "{name} in round {round}"
            );
        }
        assert_eq!(patched.info().exceptions, fresh.info().exceptions);
    }
}

#[test]
fn a_removed_name_does_not_match_by_a_chance_match_of_its_parent() {
    let names: Vec<String> = (0..600).map(|index| format!("www.site{index}.example")).collect();
    let lines = |names: &[String]| names.join("\n") + "\nshort.example";
    let planner = Planner::new(&Options::new(KeyType::Domain).fpr(0.2)).subdomains(true);
    let base = built(planner, [&lines(&names), ""]);
    let patch =
        diff_lists(&base, &lines(&names), [&(lines(&names[300..]) + "\ntest"), ""]).unwrap().patch;
    let patched = base.patched(&patch).unwrap();
    assert_eq!((matches(&patched, &names[..300]), matches(&patched, &names[300..])), (0, 300));
    // The new member is shorter than any of the base.
    assert!(patched.contains("any.name.test") && !patched.contains("co.uk"));
}

#[test]
fn a_patch_of_ranges_is_the_ranges_that_changed() {
    let planner = || Planner::new(&Options::new(KeyType::Ip)).only(Kind::Ranges);
    let stay: String =
        (0..250).map(|index| format!("172.{index}.{}.0/24\n", index * 7 % 250)).collect();
    let old = format!("{stay}10.0.0.0/8\n2001:db8::/32\n::/100\n");
    let base = built(planner(), [&old, "10.1.0.0/16"]);
    let mut client = base.clone();
    for today in [["10.0.0.0/9\n11.0.0.0/8\n2001:db8::/31", "10.2.3.4"], ["255.255.255.255", ""]] {
        let today = [&format!("{stay}{}", today[0]), today[1]];
        let diff = diff_lists(&base, &old, today).unwrap();
        client = Filter::load_bytes(&client.patched(&diff.patch).unwrap().to_bytes()).unwrap();
        let (Filter::Ranges(patched), Filter::Ranges(fresh)) = (&client, built(planner(), today))
        else {
            panic!()
        };
        assert!(patched.ranges().eq(fresh.ranges()) && diff.patch.len() < 250);
        assert_eq!((client.info().keys, client.info().expected_fpr), (fresh.info().keys, 0.0));
    }
    assert!(client.unpatched().to_bytes() == base.to_bytes());
    assert!(matches!(diff_lists(&base, &stay, [&stay, ""]), Err(Error::WrongList { .. })));
}

#[test]
fn a_whole_range_stays_excluded() {
    let (old, new) = (
        Vec::from_iter((0..600u64).map(|key| key * 101)),
        Vec::from_iter((50..640u64).map(|key| key * 101)),
    );
    let planner =
        Planner::new(&integers()).closed_universe(true).need(Ability::Exclude).universe(0..1 << 16);
    let mut builder = planner.builder().unwrap();
    builder.insert_many(&old).unwrap();
    let base = builder.finish().unwrap();
    assert!(matches!(diff(&base, &old, &new, &[]), Err(Error::Parameter { .. })));

    let mut differ = Differ::new(&base).unwrap();
    differ.exclude_range(0..1 << 16).unwrap();
    differ.take_keys(DiffList::New, &new).unwrap();
    differ.take_keys(DiffList::Old, &old).unwrap();
    let patched = base.patched(&differ.finish().unwrap().patch).unwrap();
    assert_eq!(Vec::from_iter((0..1 << 16).filter(|key| patched.contains(key))), new);
}

#[test]
fn the_wrong_list_or_base_is_an_error() {
    let keys = random_keys(4, 1100);
    let (old, new) = (&keys[..1000], &keys[100..]);
    let base = build(Kind::Ribbon, old, &integers());
    for wrong in [new, &old[1..], &keys[..1001], &[]] {
        assert!(matches!(diff(&base, wrong, new, &[]), Err(Error::WrongList { .. })));
    }
    let patch = diff(&base, old, new, &[]).unwrap().patch;
    let other = build(Kind::Ribbon, old, &integers().seed(1));
    assert!(matches!(other.patched(&patch), Err(Error::WrongBase { .. })));
    assert!(matches!(base.patched(&base.to_bytes()), Err(Error::Format(FormatError::NotPatch))));
    assert!(matches!(Filter::from_bytes(&patch), Err(Error::Format(FormatError::Patch))));
    let patched = base.patched(&patch).unwrap().to_bytes();
    assert!(matches!(
        tamis::Ribbon::from_bytes(&patched),
        Err(Error::Format(FormatError::Patched))
    ));
    assert!(Differ::new(&build(Kind::Bloom, old, &integers())).is_err());

    let mut differ = Differ::new(&base).unwrap();
    differ.take_keys(DiffList::Old, old).unwrap();
    assert!(differ.take_keys(DiffList::New, new).is_err() && differ.finish().is_err());
}

#[test]
fn conflicts_are_settled_as_in_the_build() {
    let keys = random_keys(5, 300);
    let (members, excluded) = (&keys[..200], &keys[190..]);
    let options = integers().on_conflict(OnConflict::Exclude);
    let base = Filter::from(Exact::build(members, excluded, &options).unwrap());
    let mut differ =
        Differ::with_options(&base, |options| options.on_conflict(OnConflict::Exclude)).unwrap();
    differ.take_keys(DiffList::New, members).unwrap();
    differ.take_keys(DiffList::Excluded, &keys[180..]).unwrap();
    differ.take_keys(DiffList::Old, members).unwrap();
    let diff = differ.finish().unwrap();
    assert_eq!((diff.conflicts, diff.added, diff.withdrawn), (20, 0, 10));
    assert_eq!(matches(&base.patched(&diff.patch).unwrap(), &keys), 180);
    assert!(diff.is_outgrown());
}

const NAMES: [&str; 3] = [
    "ads.example\nshop.example\n@@||pay.shop.example^\n*.cdn.example\nold.example\n",
    "ads.example\nshop.example\n@@||help.shop.example^\ncdn.example\nnew.example\ntest\n",
    "safe.ads.example\nbank.example\n",
];

const RANGES: [&str; 3] =
    ["10.0.0.0/8\n2001:db8::/32\n", "10.0.0.0/9\n192.0.2.0/24\n2001:db8::/32\n", "10.1.2.3\n"];

/// The files `NAME.base`, `NAME.patch` and `NAME.tamis`. `TAMIS_BLESS=1` writes those that are new.
fn golden(name: &str, planner: Planner, [old, new, excluded]: [&str; 3]) -> [Vec<u8>; 3] {
    let base = built(planner, [old, ""]);
    let patch = diff_lists(&base, old, [new, excluded]).unwrap().patch;
    let made = [
        ("base", base.to_bytes()),
        ("patch", patch.clone()),
        ("tamis", base.patched(&patch).unwrap().to_bytes()),
    ];
    made.map(|(ending, bytes)| {
        let path = PathBuf::from(env!("CARGO_MANIFEST_DIR"))
            .join(format!("tests/golden/patches/{name}.{ending}"));
        if env::var_os("TAMIS_BLESS").is_some() && !path.exists() {
            fs::write(&path, &bytes).unwrap();
        }
        assert!(fs::read(&path).unwrap() == bytes, "{name}.{ending}");
        bytes
    })
}

fn golden_files() -> [[Vec<u8>; 3]; 2] {
    let names = Planner::new(&Options::new(KeyType::Domain).fpr(1e-6)).subdomains(true);
    [
        golden("names", names, NAMES),
        golden("ranges", Planner::new(&Options::new(KeyType::Ip)), RANGES),
    ]
}

#[test]
fn the_golden_files_give_their_answers() {
    let folder = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/golden/patches");
    for (name, [_, _, file]) in ["names", "ranges"].into_iter().zip(golden_files()) {
        let filter = Filter::from_bytes(&file).unwrap();
        let answers = fs::read_to_string(folder.join(format!("{name}.answers"))).unwrap();
        for (answer, key) in answers.lines().map(|line| line.split_once(' ').unwrap()) {
            assert_eq!(filter.contains(key), answer == "yes", "{key}");
        }
    }
}

#[test]
fn damage_is_an_error_and_never_a_panic() {
    let asked: Vec<String> = (0..40)
        .flat_map(|index| [format!("n{index}.shop.example"), format!("10.{index}.2.3")])
        .collect();
    for [base, patch, _] in golden_files() {
        let (base, mut outcomes) = (Filter::from_bytes(&base).unwrap(), HashSet::new());
        for at in 0..patch.len() {
            assert!(base.patched(&patch[..at]).is_err());
            for bit in [1, 0x40, 0x80] {
                let mut damaged = patch.clone();
                damaged[at] ^= bit;
                assert!(base.patched(&damaged).is_err());
                reseal(&mut damaged);
                let patched = base.patched(&damaged);
                outcomes.insert(patched.is_ok());
                if let Ok(patched) = patched {
                    _ = (patched.contains_many(&asked), patched.info(), patched.unpatched());
                }
            }
        }
        assert_eq!(outcomes.len(), 2);
    }
}
