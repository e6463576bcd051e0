//! Nested rules for names, against a naive reading of the same lines.

use proptest::prelude::*;
use tamis::lists::List;
use tamis::{Ability, Error, Filter, KeyType, Kind, Options, Planner, RuleReport, prelude::*};

use crate::support::seeded;

fn options() -> Options {
    Options::new(KeyType::Domain).fpr(1e-8)
}

fn try_build(
    planner: &Planner,
    members: &str,
    excluded: Option<&str>,
) -> tamis::Result<(Filter<'static>, RuleReport)> {
    let planner =
        excluded.iter().fold(planner.clone(), |planner, _| planner.need(Ability::Exclude));
    let mut builder = planner.builder()?;
    let hasher = builder.hasher();
    builder.insert_entries(&List::read(hasher, members)?.entries())?;
    let Some(excluded) = excluded else { return builder.finish_and_report() };
    let mut builder = builder.excluding(10)?;
    builder.exclude_entries(&List::read(hasher, excluded)?.entries(), None, |_| ())?;
    builder.finish_and_report()
}

fn build(planner: &Planner, members: &str, excluded: Option<&str>) -> Filter<'static> {
    let bytes = try_build(planner, members, excluded).unwrap().0.to_bytes();
    Filter::load_bytes(&bytes).unwrap()
}

fn subdomains(options: &Options) -> Planner {
    Planner::new(options).subdomains(true)
}

/// Every name of up to `depth` labels, of which each is `a` or `b`.
fn names(depth: u32) -> Vec<String> {
    let name = |labels: u32, bits: u32| {
        (0..labels)
            .map(|label| ["a", "b"][(bits >> label & 1) as usize])
            .collect::<Vec<_>>()
            .join(".")
    };
    (1..=depth).flat_map(|labels| (0..1 << labels).map(move |bits| name(labels, bits))).collect()
}

/// The forms of a line, with `N` for its name.
const BLOCK: &str = "||N^";
const IMPORTANT: &str = "||N^$important";
const ALLOW: &str = "@@||N^";
const ALLOW_ITSELF: &str = "@@|N^";
const IMPORTANT_ALLOW: &str = "@@||N^$important";
const HOST: &str = "0.0.0.0 N";
const PASS: &str = "server=/N/#";
const BLOCK_UNDER: &str = "address=/*.N/";
const PASS_UNDER: &str = "server=/*.N/#";
const FORMS: [&str; 16] = [
    BLOCK,
    BLOCK,
    BLOCK,
    HOST,
    HOST,
    IMPORTANT,
    ALLOW,
    ALLOW,
    ALLOW_ITSELF,
    IMPORTANT_ALLOW,
    PASS,
    BLOCK_UNDER,
    PASS_UNDER,
    "||N^$badfilter",
    "@@||N^$badfilter",
    "||N^$important,badfilter",
];

type Lines = Vec<(&'static str, String)>;

fn any_lines(forms: &'static [&'static str]) -> impl Strategy<Value = Lines> {
    prop::collection::vec((prop::sample::select(forms), prop::sample::select(names(4))), 0..14)
}

fn text(lines: &Lines) -> String {
    lines.iter().map(|(form, name)| form.replace('N', name) + "\n").collect()
}

/// Reads every line again for each name, as a resolver would.
fn is_blocked(name: &str, members: &Lines, excluded: &Lines, has_subdomains: bool) -> bool {
    let anywhere =
        |form: &str, name: &str| members.iter().chain(excluded).any(|l| l.0 == form && l.1 == name);
    let is_live = |form: &str, name: &str| {
        let cancelling = format!("{form}{}badfilter", if form.contains('$') { ',' } else { '$' });
        !anywhere(&cancelling, name)
    };
    let says = |form: &str, name: &str| {
        let is_listed = if form.starts_with('@') {
            anywhere(form, name)
        } else {
            members.iter().any(|l| l.0 == form && l.1 == name)
        };
        is_listed && is_live(form, name)
    };
    let parents = name.match_indices('.').map(|(at, _)| &name[at + 1..]).filter(|_| has_subdomains);
    let lineage: Vec<&str> = [name].into_iter().chain(parents).collect();
    let above = |form| lineage.iter().any(|name| says(form, name));
    if above(IMPORTANT_ALLOW) || !above(IMPORTANT) && (above(ALLOW) || says(ALLOW_ITSELF, name)) {
        return false;
    }
    for (depth, name) in lineage.iter().enumerate() {
        let excludes = |form| excluded.iter().any(|l| l.0 == form && l.1 == *name);
        let is_excluded = excludes(HOST) || excludes(BLOCK) && is_live(BLOCK, name);
        let is_excluded_under = excludes(BLOCK_UNDER) || excludes(PASS_UNDER);
        match depth > 0 {
            true if says(BLOCK_UNDER, name) => return true,
            true if is_excluded_under || says(PASS_UNDER, name) => return false,
            _ if [BLOCK, IMPORTANT, HOST].iter().any(|form| says(form, name)) => return true,
            _ if is_excluded || says(PASS, name) => return false,
            _ => {}
        }
    }
    false
}

#[test]
fn every_kind_answers_nested_rules_as_a_resolver_would() {
    const EXCLUDED_FORMS: [&str; 8] =
        [HOST, HOST, BLOCK, BLOCK_UNDER, PASS_UNDER, ALLOW, IMPORTANT_ALLOW, "||N^$badfilter"];
    let asked = names(5);
    let plain = Planner::new(&options());
    let planners = [
        (plain.clone(), true),
        (plain.clone().only(Kind::Guarded).capacity(50), true),
        (Planner::new(&options().fpr(1e-5)).only(Kind::Seesaw).capacity(500), true),
        (plain.clone().only(Kind::Ribbon), false),
        (plain.clone().only(Kind::Fuse), false),
        (plain.clone().only(Kind::Bloom), false),
        (plain.clone().only(Kind::Bloom).capacity(50), false),
        (plain.clone().only(Kind::Cuckoo), false),
    ];
    let lists = (any_lines(&FORMS), any_lines(&EXCLUDED_FORMS), 0..planners.len(), any::<bool>());
    proptest!(seeded(1500), |((members, excluded, choice, is_excluding) in lists)| {
        let (planner, can_exclude) = &planners[choice];
        let excluded = if *can_exclude && is_excluding { excluded } else { Vec::new() };
        let excluded_text = Some(text(&excluded)).filter(|text| !text.is_empty());
        let filter = build(&planner.clone().subdomains(true), &text(&members), excluded_text.as_deref());
        for (name, answer) in asked.iter().zip(filter.contains_many(&asked)) {
            prop_assert_eq!(answer, is_blocked(name, &members, &excluded, true), "{} in {}", name, filter.kind());
        }
    });
}

#[test]
fn without_subdomains_a_rule_is_about_its_name_alone() {
    let lists = (any_lines(&FORMS), any_lines(&[HOST, PASS_UNDER, ALLOW, "||N^$badfilter"]), 0..4);
    proptest!(seeded(1000), |((members, excluded, choice) in lists)| {
        let kind = [Kind::Exact, Kind::Guarded, Kind::Ribbon, Kind::Dcso][choice as usize];
        let excluded = if kind.can(Ability::Exclude) { excluded } else { Vec::new() };
        let excluded_text = Some(text(&excluded)).filter(|text| !text.is_empty());
        let planner = Planner::new(&options()).only(kind);
        let filter = build(&planner, &text(&members), excluded_text.as_deref());
        for name in names(4) {
            let expected = is_blocked(&name, &members, &excluded, false);
            // That system's filters of a few keys miss their rate.
            prop_assert!(filter.contains(&name) == expected || kind == Kind::Dcso && !expected, "{} in {}", name, kind);
        }
    });
}

fn lines(pattern: &str, count: usize) -> String {
    (0..count).map(|index| pattern.replace('*', &index.to_string()) + "\n").collect()
}

fn matches(filter: &Filter, lines: &str) -> usize {
    crate::support::matches(filter, &lines.lines().collect::<Vec<_>>())
}

#[test]
fn an_exception_hides_no_other_name_at_any_rate() {
    let (members, excluded) = (lines("n*.example", 2000), lines("ok.n*.example", 2000));
    for kind in [Kind::Exact, Kind::Cascade, Kind::Guarded, Kind::Seesaw] {
        let filter = build(&subdomains(&options().fpr(0.3)).only(kind), &members, Some(&excluded));
        assert_eq!(filter.info().exceptions, 2000, "{kind}");
        assert_eq!(matches(&filter, &excluded), 0, "{kind}");
        assert_eq!(matches(&filter, &(members.clone() + &lines("ko.n*.example", 2000))), 4000);
        assert_eq!(matches(&filter, &lines("x*.n7.example", 50_000)), 50_000, "{kind}");
    }
}

const SUFFIXES: &str =
    "com\norg\nuk\nco.uk\ncom.au\nac.jp\ngithub.io\namazonaws.com\ns3.amazonaws.com\nxn--p1ai\n";

#[test]
fn no_public_suffix_matches_by_chance_in_any_static_kind() {
    let members = lines("n*.example", 3000) + "typo\n";
    for kind in Kind::ALL.iter().filter(|kind| kind.takes_hashes() && !kind.can(Ability::Insert)) {
        for seed in 0..4 {
            let planner = subdomains(&options().fpr(0.4).seed(seed)).only(*kind);
            let excluded = (kind.can(Ability::Exclude) && seed % 2 == 0).then_some("bank.example");
            let filter = build(&planner, &members, excluded);
            assert_eq!(
                (matches(&filter, SUFFIXES), matches(&filter, &members)),
                (0, 3001),
                "{kind}"
            );
            assert_eq!(filter.info().exceptions, 0);
        }
    }
}

#[test]
fn a_public_suffix_is_no_exception_under_a_member_and_may_be_one() {
    for kind in [Kind::Exact, Kind::Ribbon] {
        let planner = subdomains(&options().fpr(0.4)).only(kind);
        let filter = build(&planner, "uk\namazonaws.com\ngithub.io", None);
        assert_eq!(
            matches(&filter, "co.uk\nbbc.co.uk\ns3.amazonaws.com\nx.s3.amazonaws.com\nx.github.io"),
            5
        );
        assert_eq!(matches(&filter, "com\nio"), 0);
    }
}

#[test]
fn a_size_limit_covers_exceptions_and_suffixes() {
    let members = lines("||n*.example^", 1000) + &lines("@@||ok.n*.example^", 300);
    for kind in [Kind::Exact, Kind::Ribbon, Kind::Xor, Kind::Bloom, Kind::Cuckoo] {
        let within =
            |bytes| try_build(&subdomains(&options().size(bytes)).only(kind), &members, None);
        let Err(Error::Budget { budget: 4000, smallest, .. }) = within(4000) else {
            panic!("{kind} fits")
        };
        for limit in [smallest, smallest + 100, 12_000] {
            let filter = within(limit).unwrap_or_else(|error| panic!("{error}")).0;
            assert!(
                (limit * 3 / 4..=limit).contains(&filter.info().bytes),
                "{kind}: {:?}",
                filter.info()
            );
            assert_eq!(matches(&filter, &lines("ok.n*.example", 300)), 0);
        }
    }
}

#[test]
fn the_report_counts_what_the_rules_changed() {
    let members =
        "||a.x^\n||b.a.x^\n@@||a.x^\n||c.x^\n||c.x^$badfilter\n||d.x^$important\n@@||e.d.x^";
    let (filter, report) = try_build(&subdomains(&options()), members, None).unwrap();
    assert_eq!((report.overruled, report.void_exceptions, report.matching_exceptions), (3, 1, 0));
    assert_eq!((filter.info().keys, filter.info().excluded), (1, 1));

    let streaming = Planner::new(&options()).capacity(9);
    assert_eq!(try_build(&streaming, "a.x\n@@||a.x^", None).unwrap().1.matching_exceptions, 1);
}

#[test]
fn a_later_member_ends_an_exception_and_only_like_exceptions_merge() {
    let planner = subdomains(&options()).only(Kind::Bloom).capacity(99);
    let mut filter = build(&planner, "||a.x^\n@@||b.a.x^\n@@||c.y^", None);
    let mut other = filter.clone();
    other.insert("y").unwrap();
    filter.merge(&other).unwrap();
    assert_eq!(filter.contains_many(&["d.y", "c.y", "b.a.x"]), [true, false, false]);

    other.insert("B.a.x").unwrap();
    assert_eq!(other.contains_many(&["b.a.x", "w.b.a.x", "c.y"]), [true, true, false]);
    assert!(filter.merge(&other).unwrap_err().to_string().contains("exceptions"));
}

#[test]
fn names_that_wait_on_disk_give_the_same_file() {
    let members =
        lines("a.n*.example", 30_000) + &lines("||b.n*.example^", 30_000) + "@@||n7.example^";
    let limited = options().fpr(0.01).max_memory(1 << 20);
    let filter = build(&subdomains(&limited), &members, None);
    assert_eq!(filter.info().keys, 59_998);
    assert!(
        filter.to_bytes() == build(&subdomains(&options().fpr(0.01)), &members, None).to_bytes()
    );
}

#[test]
fn the_rate_for_a_longer_name_is_that_of_its_lookups() {
    let filter = build(&subdomains(&options().fpr(0.1)), &lines("n*.example", 20_000), None);
    let rate = filter.info().expected_fpr_for_labels(3);
    assert!(rate > 1.8 * filter.info().expected_fpr);
    let matching = matches(&filter, &lines("www.other*.example", 50_000));
    crate::support::assert_binomial(matching, 50_000, rate, "three labels");
}

#[test]
fn a_wildcard_and_its_own_name_are_no_conflict() {
    let asked = ["a.example", "x.a.example"];
    for kind in [Kind::Exact, Kind::Guarded] {
        let planner = |policy| Planner::new(&options().on_conflict(policy)).only(kind);
        for policy in [tamis::OnConflict::Exclude, tamis::OnConflict::Error] {
            let filter = build(&planner(policy), "a.example", Some("server=/*.a.example/#"));
            assert_eq!(filter.contains_many(&asked), [true, false], "{kind}");
            let planner = planner(policy).subdomains(true);
            let filter = build(&planner, "address=/*.a.example/", Some("a.example"));
            assert_eq!(filter.contains_many(&asked), [false, true], "{kind}");
        }
        let planner = planner(tamis::OnConflict::Nearest).subdomains(true);
        for members in ["a.example", "example"] {
            let filter = build(&planner, members, Some("*.a.example CNAME rpz-passthru."));
            assert_eq!(filter.contains_many(&asked), [true, false], "{kind}");
        }
    }
}

#[test]
fn a_later_list_cancels_an_excluding_rule() {
    for kind in [Kind::Exact, Kind::Guarded] {
        let mut builder =
            subdomains(&options()).need(Ability::Exclude).only(kind).builder().unwrap();
        builder.insert_many(&["a.example"]).unwrap();
        let mut builder = builder.excluding(0).unwrap();
        for text in ["||ok.a.example^\n||no.a.example^", "||ok.a.example^$badfilter"] {
            let list = List::read(options().hasher(), text).unwrap();
            builder.exclude_entries(&list.entries(), None, |_| panic!("a conflict")).unwrap();
        }
        let filter = builder.finish().unwrap();
        assert_eq!(
            filter.contains_many(&["ok.a.example", "no.a.example"]),
            [true, false],
            "{kind}"
        );
    }
}

#[test]
fn a_guarded_filter_of_known_capacity_obeys_a_later_exception() {
    let planner = Planner::new(&options()).only(Kind::Guarded).capacity(9);
    let members = "a.x\nb.x\nc.x\n@@||a.x^\n||b.x^\n||b.x^$badfilter";
    let (filter, report) = try_build(&planner, members, None).unwrap();
    assert_eq!(filter.contains_many(&["a.x", "b.x", "c.x"]), [false, true, true]);
    assert_eq!(report.matching_exceptions, 0);
}

#[test]
fn rules_that_outgrow_the_memory_limit_are_an_error() {
    let members = lines("@@||n*.x^", 320_000);
    let built = try_build(&subdomains(&options().max_memory(32 << 20)), &members, None);
    assert!(matches!(built, Err(Error::MemoryLimit { .. })));
}
