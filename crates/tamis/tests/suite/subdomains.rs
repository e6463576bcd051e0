//! Filters in which a name matches if it or a parent is a member.

use proptest::prelude::*;
use tamis::{
    Ability, Bloom, DiffList, Differ, Error, Filter, KeyType, Kind, OnConflict, Options, Planner,
    prelude::*,
};

fn names(pattern: &str, count: usize) -> Vec<String> {
    (0..count).map(|index| pattern.replace('*', &index.to_string())).collect()
}

fn matches(filter: &Filter, names: &[String]) -> usize {
    let answers = filter.contains_many(names);
    assert!(names.iter().zip(&answers).all(|(name, &answer)| filter.contains(name) == answer));
    answers.into_iter().filter(|&answer| answer).count()
}

fn options(fpr: f64) -> Options {
    Options::new(KeyType::Domain).fpr(fpr)
}

fn planner(kind: Kind, options: &Options) -> Planner {
    Planner::new(options).only(kind).subdomains(true)
}

fn build(planner: Planner, members: &[String]) -> Filter<'static> {
    let mut builder = planner.builder().unwrap();
    builder.insert_many(members).unwrap();
    builder.finish().unwrap()
}

fn kinds() -> impl Iterator<Item = Kind> {
    crate::support::sure_kinds().iter().copied()
}

#[test]
fn every_kind_matches_children_also_after_saving() {
    for kind in kinds() {
        let bytes = build(planner(kind, &options(1e-7)), &names("ads.n*.example", 300)).to_bytes();
        let filter = Filter::from_bytes(&bytes).unwrap();
        assert!(filter.info().subdomains && !filter.takes_hashes());
        for (pattern, expected) in [
            ("ads.n*.example", 300),
            ("a.b\u{fc}.ADS.n*.example.", 300),
            ("n*.example", 0),
            ("bads.n*.example", 0),
        ] {
            assert_eq!(matches(&filter, &names(pattern, 300)), expected, "{kind}: {pattern}");
        }
    }
}

#[test]
fn a_false_positive_at_the_top_does_not_match_all_below_it() {
    let filter = build(planner(Kind::Ribbon, &options(0.25)), &names("n*.example", 1000));
    let top = names("top*", 100).into_iter().find(|top| filter.contains(top)).unwrap();
    let matching = matches(&filter, &names(&format!("n*.{top}"), 2000));
    crate::support::assert_binomial(
        matching,
        2000,
        filter.info().expected_fpr,
        "under a false positive",
    );
}

#[test]
fn shorter_members_that_come_later_match_their_children() {
    let (members, children) = (names("a.n*.example", 50), names("x*.y.corp", 50));
    for kind in kinds().filter(|kind| kind.can(Ability::Insert)) {
        let new = || build(planner(kind, &options(1e-7)).capacity(200), &members);
        let (mut added, mut hashed, mut merged) = (new(), new(), new());
        added.insert("corp").unwrap();
        hashed.insert(hashed.hasher().hash("corp")).unwrap();
        assert_eq!([matches(&added, &children), matches(&hashed, &children)], [50, 50], "{kind}");
        if kind.can(Ability::Merge) {
            merged.merge(&added).unwrap();
            assert_eq!(matches(&merged, &children), 50, "{kind}");
            let other =
                build(planner(kind, &options(1e-7)).capacity(200).subdomains(false), &members);
            assert!(merged.merge(&other).unwrap_err().to_string().contains("subdomains"));
        }
    }
}

#[test]
fn excluded_names_are_safe_from_their_parents_and_conflicts_follow_the_policy() {
    let (members, safe) = (names("ads*.example", 1000), names("a.b.bank*.example", 1000));
    let under = names("x.y.ads*.example", 10);
    for kind in [Kind::Exact, Kind::Guarded] {
        for &policy in OnConflict::ALL {
            let planner = planner(kind, &options(0.2).on_conflict(policy)).need(Ability::Exclude);
            let mut builder = planner.builder().unwrap();
            builder.insert_many(&members).unwrap();
            let mut builder = builder.excluding(1010).unwrap();
            let hash = options(0.2).hasher().hash("a.example");
            assert!(matches!(builder.exclude_many(&[hash]), Err(Error::NeedsKeys)));
            let mut conflicts = Vec::new();
            let excluded = [&safe[..], &under].concat();
            builder.exclude_many_with(&excluded, None, |index| conflicts.push(index)).unwrap();
            let end = if policy == OnConflict::Nearest { 1000 } else { 1010 };
            assert_eq!(conflicts, (1000..end).collect::<Vec<_>>(), "{kind}");
            let filter = match builder.finish() {
                Err(Error::Conflict { count: 10, .. }) if policy == OnConflict::Error => continue,
                built => built.unwrap(),
            };
            assert_ne!(policy, OnConflict::Error);
            assert_eq!(matches(&filter, &safe), 0, "{kind}");
            assert_eq!(matches(&filter, &members[10..]), 990, "{kind}");
            let kept = match policy {
                OnConflict::Member => [10, 10],
                OnConflict::Nearest => [0, 10],
                _ => [0, 0],
            };
            assert_eq!(
                [matches(&filter, &under), matches(&filter, &members[..10])],
                kept,
                "{kind}"
            );
        }
    }
}

fn build_excluding(
    planner: Planner,
    members: &[String],
    excluded: &[String],
) -> tamis::Result<Filter<'static>> {
    let mut builder = planner.need(Ability::Exclude).builder()?;
    builder.insert_many(members)?;
    let mut builder = builder.excluding(excluded.len() as u64)?;
    builder.exclude_many(excluded)?;
    builder.finish()
}

#[test]
fn a_name_excluded_at_the_build_stays_out_when_its_parent_is_added() {
    let (members, safe) = (names("ads*.example", 100), names("www.bank*.example", 100));
    let under = names("www.ads*.example", 10);
    for (policy, kept) in
        [(OnConflict::Member, 10), (OnConflict::Exclude, 0), (OnConflict::Nearest, 0)]
    {
        let planner = planner(Kind::Guarded, &options(1e-6).on_conflict(policy)).capacity(400);
        let built = build_excluding(planner, &members, &[&safe[..], &under].concat()).unwrap();
        let mut filter = Filter::load_bytes(&built.to_bytes()).unwrap();
        filter.insert_many(&[names("bank*.example", 100), members.clone()].concat()).unwrap();
        assert_eq!([matches(&filter, &safe), matches(&filter, &under)], [0, kept]);
        assert_eq!(matches(&filter, &names("mail.bank*.example", 100)), 100);
        filter.insert_many(&safe).unwrap();
        assert_eq!(matches(&filter, &safe), 100);
    }
}

#[test]
fn a_size_limit_covers_the_names_that_must_stay_out() {
    let members = names("ads*.example", 1000);
    for safe in (300..304).map(|count| names("www.bank*.example", count)) {
        let within = |bytes| {
            let options = Options::new(KeyType::Domain).size(bytes);
            build_excluding(planner(Kind::Guarded, &options), &members, &safe)
        };
        let Err(Error::Budget { budget: 5000, smallest, .. }) = within(5000) else {
            panic!("it fits")
        };
        assert!(
            matches!(within(500), Err(Error::Budget { smallest: same, .. }) if same == smallest)
        );
        for limit in smallest..smallest + 8 {
            assert!(within(limit).unwrap().info().bytes <= limit);
        }
    }
}

#[test]
fn repeats_of_an_excluded_name_take_no_memory() {
    let planner = planner(Kind::Guarded, &options(0.01).max_memory(16 << 20));
    let mut builder = planner.need(Ability::Exclude).builder().unwrap().excluding(0).unwrap();
    let repeats = ["bank.example"; 10_000];
    (0..40).for_each(|_| builder.exclude_many(&repeats).unwrap());
    assert!(builder.finish().unwrap().info().bytes < 1000);
}

#[test]
fn every_kind_counts_excluded_names_without_their_parents() {
    let (members, safe) = (names("ads*.example", 50), names("a.b.bank*.example", 20));
    for kind in kinds().filter(|kind| kind.can(Ability::Exclude)) {
        let filter = build_excluding(planner(kind, &options(0.01)), &members, &safe).unwrap();
        assert_eq!(filter.info().excluded, 20, "{kind}");
    }
}

#[test]
fn the_hash_of_a_name_under_a_member_is_not_missed() {
    let filter = build(planner(Kind::Ribbon, &options(1e-7)), &names("n*.example", 5));
    let hash = filter.hasher().hash("cdn.n1.example");
    assert!(filter.contains(hash));
    assert_eq!(filter.contains_many(&[hash; 40]), [true; 40]);
}

#[test]
fn a_type_that_would_ignore_parents_refuses_the_file() {
    let bytes = build(planner(Kind::Bloom, &options(0.01)), &names("n*.example", 5)).to_bytes();
    assert!(Bloom::from_bytes(&bytes).unwrap_err().to_string().contains("subdomains"));
    assert!(planner(Kind::Bloom, &Options::new(KeyType::Text)).builder().is_err());
}

#[test]
fn a_member_that_went_in_before_its_exception_covers_no_name() {
    for kind in [Kind::Bloom, Kind::Guarded] {
        let planner = Planner::new(&Options::new(KeyType::Domain).fpr(1e-6)).subdomains(true);
        let mut builder = planner.only(kind).capacity(100).builder().unwrap();
        let lines = "@@||b.z^\n0.0.0.0 a.b.z\n@@|a.b.z^\nkept.z\n";
        let list = tamis::lists::List::read(builder.hasher(), lines).unwrap();
        builder.insert_entries(&list.entries()).unwrap();
        let answers = builder.finish().unwrap().contains_many(&["a.b.z", "c.a.b.z", "c.kept.z"]);
        assert_eq!(answers, [false, false, true], "{kind}");
    }
}

/// Few labels, so that names often lie under each other. Some are long, and one is international.
fn any_name() -> impl Strategy<Value = String> {
    let labels = ["a", "b", "a", "b", "_x-1", "b\u{fc}", "abcdefghijklmnopqrstuvwxyz01234"];
    prop::collection::vec(prop::sample::select(labels.to_vec()), 1..12)
        .prop_map(|all| all.join("."))
}

/// The answer of the nearest listed name.
fn nearest(name: &str, members: &[String], excluded: &[String]) -> bool {
    let lists = |list: &[String]| list.iter().any(|listed| listed == name);
    let parent = name.split_once('.').filter(|_| !lists(excluded));
    lists(members) || parent.is_some_and(|(_, parent)| nearest(parent, members, excluded))
}

proptest! {
    #![proptest_config(crate::support::seeded(12))]

    #[test]
    fn every_kernel_answers_as_the_nearest_listed_name_in_any_spelling(
        kind in prop::sample::select(vec![Kind::Exact, Kind::Guarded]),
        [old, new, excluded, others] in prop::array::uniform4(prop::collection::vec(any_name(), 1..40)),
    ) {
        let mut builder = planner(kind, &options(1e-8)).need(Ability::Exclude).builder().unwrap();
        builder.insert_many(&old).unwrap();
        let mut builder = builder.excluding(excluded.len() as u64).unwrap();
        builder.exclude_many(&excluded).unwrap();
        let mut filters = vec![(builder.finish().unwrap(), &old)];
        if kind.is_static() {
            let mut differ = Differ::new(&filters[0].0).unwrap();
            differ.take_keys(DiffList::New, &new).unwrap();
            differ.take_keys(DiffList::Excluded, &excluded).unwrap();
            differ.take_keys(DiffList::Old, &old).unwrap();
            let patch = differ.finish().unwrap().patch;
            filters.push((filters[0].0.patched(&patch).unwrap(), &new));
        }
        let listed = [&old[..], &new, &excluded, &others].concat();
        let under = listed.iter().zip(others.iter().cycle()).map(|(name, own)| format!("{own}.{name}"));
        // Punycode is longer, and a name must stay valid.
        let asked = Vec::from_iter(under.chain(listed.clone()).filter(|name| name.len() < 150));
        let spell = |name: &String| [name.clone(), name.to_uppercase(), format!("{name}."), format!(" {name}")];
        let spellings = Vec::from_iter(asked.iter().flat_map(spell));
        for (mut filter, members) in filters {
            let expected = asked.iter().flat_map(|name| [nearest(name, members, &excluded); 4]);
            let expected = Vec::from_iter(expected);
            for kernel in crate::support::kernels() {
                filter.set_kernel(kernel).unwrap();
                prop_assert_eq!(&filter.contains_many(&spellings), &expected);
                prop_assert!(spellings.iter().map(|name| filter.contains(name)).eq(expected.clone()));
            }
        }
    }
}
