//! Overlapping ranges of addresses, against a naive reading of the same entries.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use proptest::prelude::*;
use tamis::lists::{Entry, Form, List};
use tamis::{
    Ability, AddressRange, Error, Filter, KeyType, Kind, OnConflict, Options, Planner, Ranges,
    prelude::*,
};

use crate::support::*;

const IPV4: u128 = 0xffff << 32;

fn options() -> Options {
    Options::new(KeyType::Ip).fpr(1e-8)
}

fn address(bits: u128) -> IpAddr {
    Ipv6Addr::from_bits(bits).to_canonical()
}

type Span = (u128, u128);

fn range((first, last): Span) -> AddressRange {
    AddressRange::new(address(first), address(last)).unwrap()
}

/// Short ranges that crowd at the ends of both versions' spaces, and perhaps wide ones.
fn any_spans(widest_bits: u32) -> impl Strategy<Value = Vec<Span>> {
    let places = [
        0,
        IPV4 - 64,
        IPV4,
        IPV4 + (10 << 24),
        IPV4 + (1 << 32) - 64,
        IPV4 + (1 << 32),
        0x2001 << 112,
        u128::MAX - 63,
    ];
    let width = prop_oneof![Just(0), 0..12u128, (0..=widest_bits).prop_map(|bits| (1 << bits) - 1)];
    let span = (prop::sample::select(places.to_vec()), 0..64u128, width).prop_map(
        |(place, offset, width)| {
            let end = [IPV4 - 1, IPV4 + u128::from(u32::MAX), u128::MAX]
                .into_iter()
                .find(|&end| end >= place);
            (place + offset, (place + offset).saturating_add(width).min(end.unwrap()))
        },
    );
    prop::collection::vec(span, 0..25)
}

/// Every end of every range, and its neighbours.
fn edges(lists: &[&[Span]]) -> Vec<u128> {
    let ends = lists.concat().into_iter().flat_map(|(first, last)| [first, last]);
    ends.flat_map(|end| [end.saturating_sub(1), end, end.saturating_add(1)]).collect()
}

fn narrowest(spans: &[Span], bits: u128) -> Option<u128> {
    spans.iter().filter(|span| (span.0..=span.1).contains(&bits)).map(|span| span.1 - span.0).min()
}

fn is_member(bits: u128, [members, passed, excluded]: [&[Span]; 3], policy: OnConflict) -> bool {
    let Some(width) = narrowest(members, bits) else { return false };
    narrowest(passed, bits).is_none_or(|other| width <= other)
        && narrowest(excluded, bits).is_none_or(|other| match policy {
            OnConflict::Nearest => width <= other,
            policy => policy != OnConflict::Exclude,
        })
}

fn build(
    planner: Planner,
    [members, passed, excluded]: [&[Span]; 3],
) -> tamis::Result<Filter<'static>> {
    let entries = |spans: &[Span], form: fn(AddressRange) -> Form| {
        spans.iter().map(|&span| Entry { text: b"", form: form(range(span)) }).collect::<Vec<_>>()
    };
    let mut builder =
        if excluded.is_empty() { planner } else { planner.need(Ability::Exclude) }.builder()?;
    builder.insert_entries(&entries(members, Form::Range))?;
    builder.insert_entries(&entries(passed, Form::PassedRange))?;
    if excluded.is_empty() {
        return builder.finish();
    }
    let mut builder = builder.excluding(0)?;
    builder.exclude_entries(&entries(excluded, Form::Range), None, |_| ())?;
    builder.finish()
}

fn any_policy() -> impl Strategy<Value = OnConflict> {
    prop::sample::select(vec![
        OnConflict::Nearest,
        OnConflict::Nearest,
        OnConflict::Member,
        OnConflict::Exclude,
    ])
}

#[test]
fn every_edge_of_overlapping_ranges_gets_its_answer_from_every_kernel() {
    let lists = (any_spans(127), any_spans(127), any_spans(127), any_policy());
    proptest!(seeded(1500), |((members, passed, excluded, policy) in lists)| {
        let lists = [&members[..], &passed[..passed.len() / 6], &excluded];
        let planner = Planner::new(&options().on_conflict(policy)).only(Kind::Ranges);
        let bytes = build(planner, lists).unwrap().to_bytes();
        let mut filter = Ranges::from_bytes(&bytes).unwrap();
        let edges = edges(&lists);
        let asked: Vec<IpAddr> = edges.iter().map(|&bits| address(bits)).collect();
        let expected: Vec<bool> = edges.iter().map(|&bits| is_member(bits, lists, policy)).collect();
        for kernel in kernels() {
            filter.set_kernel(kernel).unwrap();
            prop_assert_eq!(&filter.contains_many(&asked), &expected);
            prop_assert!(asked.iter().zip(&expected).all(|(key, &answer)| filter.contains(key.to_string()) == answer));
        }
        for span in members.iter().chain(&excluded) {
            let inside = edges.iter().zip(&expected).filter(|(bits, _)| (span.0..=span.1).contains(bits));
            prop_assert_eq!(filter.overlaps(range(*span)), inside.into_iter().any(|(_, &answer)| answer));
        }
        let again = Ranges::from_ranges(filter.ranges(), [], &options()).unwrap();
        prop_assert_eq!(again.to_bytes()[64..].split_last_chunk::<8>().unwrap().0.to_vec(), bytes[64..bytes.len() - 8].to_vec());
    });
}

#[test]
fn a_filter_of_single_addresses_gives_the_same_answers() {
    let kinds =
        prop::sample::select(vec![None, Some(Kind::Exact), Some(Kind::Guarded), Some(Kind::Bloom)]);
    proptest!(seeded(800), |((members, passed, excluded, policy, kind) in (any_spans(6), any_spans(6), any_spans(6), any_policy(), kinds))| {
        let excluded = if kind == Some(Kind::Bloom) { &[][..] } else { &excluded };
        let lists = [&members[..], &passed[..passed.len() / 6], excluded];
        let planner = kind.into_iter().fold(Planner::new(&options().on_conflict(policy)), Planner::only);
        let filter = match build(planner, lists) {
            // It stores every repeat, and has room for only a few of one address.
            Err(Error::OverCapacity { .. }) if kind == Some(Kind::Guarded) => return Ok(()),
            built => built.unwrap(),
        };
        for bits in edges(&lists) {
            prop_assert_eq!(filter.contains(address(bits)), is_member(bits, lists, policy), "{}", address(bits));
        }
    });
}

#[test]
fn a_tree_of_many_levels_finds_every_range() {
    let mut starts: Vec<u32> = random_keys(1, 700_000).iter().map(|&key| key as u32 & !3).collect();
    starts.sort_unstable();
    starts.dedup();
    let ipv6 = |start: u32| 0x2001 << 112 | u128::from(start) << 70;
    let spans =
        starts.iter().map(|&start| (IPV4 + u128::from(start), IPV4 + u128::from(start) + 1));
    let spans = spans.chain(starts.iter().step_by(9).map(|&start| (ipv6(start), ipv6(start) + 1)));
    let filter = Ranges::from_ranges(spans.clone().map(range), [], &options()).unwrap();
    for (offset, is_inside) in [(0, true), (1, true), (2, false), (3, false)] {
        let asked: Vec<IpAddr> = spans.clone().map(|span| address(span.0 + offset)).collect();
        assert_eq!(matches(&filter, &asked), asked.len() * usize::from(is_inside));
    }
    assert!(filter.info().bytes < 6 * spans.count() as u64);
}

fn of_list(planner: Planner, text: &str) -> tamis::Result<Filter<'static>> {
    let mut builder = planner.builder()?;
    builder.insert_entries(&List::read(builder.hasher(), text)?.entries())?;
    builder.finish()
}

#[test]
fn the_planner_picks_it_where_it_is_smaller_or_a_range_is_too_wide() {
    let scattered: String = random_keys(1, 5000)
        .iter()
        .map(|&key| format!("{}\n", Ipv4Addr::from_bits(key as u32)))
        .collect();
    let in_a_row: String =
        (0..5000).map(|index| format!("{}\n", Ipv4Addr::from_bits(index))).collect();
    let planner = || Planner::new(&options().fpr(0.01));
    for (list, kind) in [
        (scattered.clone(), Kind::Ribbon),
        (scattered.clone() + "10.0.0.0/24", Kind::Ribbon),
        (scattered.clone() + "10.0.0.0/14", Kind::Ranges),
        (scattered.clone() + "2001:db8::/32", Kind::Ranges),
        (in_a_row, Kind::Ranges),
    ] {
        let filter = of_list(planner(), &list).unwrap();
        let other = if kind == Kind::Ribbon { Kind::Ranges } else { Kind::Ribbon };
        assert_eq!(filter.kind(), kind);
        assert!(matches(&filter, &list.lines().collect::<Vec<_>>()) >= 5000);
        match of_list(planner().only(other), &list) {
            Err(error) => assert!(matches!(error, Error::TooWide { .. }), "{error}"),
            Ok(larger) => assert!(larger.info().bytes > filter.info().bytes),
        }
    }
    let planned = planner().ranges(5000).plan(5000, 0).unwrap().candidates;
    let planned = planned.iter().find(|candidate| candidate.kind == Kind::Ranges).unwrap().bytes;
    let bytes = of_list(planner().only(Kind::Ranges), &scattered).unwrap().info().bytes;
    assert!((bytes..bytes * 11 / 10).contains(&planned), "{planned} for {bytes}");
    assert_eq!(planner().ranges(4000).plan(200_000_000, 0).unwrap().pick, Kind::Ranges);

    let small = Planner::new(&options().size(1000));
    assert!(matches!(
        of_list(small, &(scattered + "::/0")),
        Err(Error::Budget { kind: Kind::Ranges, .. })
    ));
}

#[test]
fn keys_that_are_no_addresses_stay_members_of_another_kind() {
    let planner = Planner::new(&options()).need(Ability::Exclude);
    let hash = options().hasher().hash("2001:db8::1");
    let mut builder = planner.builder().unwrap();
    builder.insert_many(&["192.0.2.1", "unknown"]).unwrap();
    builder.insert_many(&[hash]).unwrap();
    let mut builder = builder.excluding(0).unwrap();
    builder.exclude_many(&["2001:db8::1", "unknown", "192.0.2.1", "192.0.2.2"]).unwrap();
    assert_eq!(builder.conflicts(), 3);
    let filter = builder.finish().unwrap();
    assert_eq!(
        filter.contains_many(&["2001:db8::1", "unknown", "192.0.2.1", "192.0.2.2"]),
        [true, true, true, false]
    );
    assert!(matches!(Ranges::build(&["unknown"], &[""; 0], &options()), Err(Error::Key { .. })));
}

#[test]
fn a_hash_is_answered_if_it_tells_its_address_and_is_never_missed() {
    let hash = |key: &str| options().hasher().hash(key);
    let ipv4 = Ranges::build(&["192.0.2.0/24"], &[""; 0], &options()).unwrap();
    assert_eq!(
        ipv4.contains_many(&["192.0.2.9", "192.0.3.9", "::1"].map(hash)),
        [true, false, false]
    );
    assert!(Ranges::build(&["::/120"], &[""; 0], &options()).unwrap().contains(hash("::1")));
}

#[test]
fn an_ipv6_range_has_ipv4_addresses_only_if_it_has_no_others() {
    let has = |range: &str, key: &str| {
        Ranges::build(&[range], &[""; 0], &options()).unwrap().contains(key)
    };
    assert!(!has("::/0", "192.0.2.1") && !has("::/8", "0.0.0.0") && !has("0.0.0.0/0", "::1"));
    assert!(
        has("::/0", "::1") && has("::/8", "::1:0:0:0") && has("::ffff:192.0.2.0/120", "192.0.2.1")
    );
    let all = Ranges::build(&["::/0", "0.0.0.0/0"], &[""; 0], &options()).unwrap();
    assert_eq!(
        (all.addresses(), all.info().known_keys(), all.ranges().count()),
        (u128::MAX, None, 3)
    );
}

#[test]
fn conflicts_are_the_addresses_that_the_policy_had_to_settle() {
    let (members, excluded) = (["10.0.0.0/24", "10.0.1.0/30"], ["10.0.0.0/28", "10.0.1.0/24"]);
    for (policy, conflicts, keys, barred) in [
        (OnConflict::Nearest, 4, 244, 268),
        (OnConflict::Member, 20, 260, 252),
        (OnConflict::Exclude, 20, 240, 272),
    ] {
        let planner =
            Planner::new(&options().on_conflict(policy)).need(Ability::Exclude).only(Kind::Ranges);
        let mut builder = planner.builder().unwrap();
        builder.insert_many(&members).unwrap();
        let mut builder = builder.excluding(0).unwrap();
        builder.exclude_many(&excluded).unwrap();
        assert_eq!(builder.conflicts(), conflicts);
        let info = builder.finish().unwrap().info();
        assert_eq!((info.keys, info.excluded, info.expected_fpr), (keys, barred, 0.0));
    }
    let strict = Ranges::build(&members, &excluded, &options().on_conflict(OnConflict::Error));
    assert!(matches!(strict, Err(Error::Conflict { count: 20, .. })));
}

/// Follows docs/kinds/ranges.md.
#[test]
fn the_file_is_as_its_page_says() {
    let file = Ranges::build(&["::/127", "0.0.0.4/30", "0.0.1.11"], &[""; 0], &options())
        .unwrap()
        .to_bytes();
    let parameter =
        |index: usize| u64::from_le_bytes(file[64 + 8 * index..][..8].try_into().unwrap());
    let (mut bytes, mut edges) =
        (file[128..][..parameter(1) as usize].iter(), vec![0u128; parameter(0) as usize]);
    while let Some(&first) = bytes.next() {
        let (mut rest, mut shift, mut byte) = (0, 0, first);
        while byte >= 128 {
            byte = *bytes.next().unwrap();
            (rest, shift) = (rest | u128::from(byte & 127) << shift, shift + 7);
        }
        edges.push(edges.last().unwrap_or(&0) + ((2 * rest + 1) << (first & 127)));
    }
    assert_eq!(edges, [0, 2, IPV4 + 4, IPV4 + 8, IPV4 + 267, IPV4 + 268]);
}

#[test]
fn an_address_in_several_excluded_ranges_counts_once() {
    let span = |first, last| (IPV4 + first, IPV4 + last);
    let excluded = [span(90, 199), span(150, 299), span(150, 299), span(200, 200)];
    let planner = Planner::new(&options()).only(Kind::Ranges);
    let info = build(planner, [&[span(0, 999)][..], &[], &excluded]).unwrap().info();
    assert_eq!((info.keys, info.excluded), (790, 210));
    let info =
        build(Planner::new(&options()), [&[span(1000, 9999)][..], &[], &excluded]).unwrap().info();
    assert_eq!((info.keys, info.excluded), (9000, 210));
}

#[test]
fn ranges_that_outgrow_the_memory_limit_are_listed() {
    let spans: Vec<Span> =
        (0..400_000).map(|index| (IPV4 + 4 * index, IPV4 + 4 * index + 1)).collect();
    let planner = Planner::new(&options().fpr(0.01).max_memory(32 << 20));
    let filter = build(planner.clone(), [&spans, &[], &[]]).unwrap();
    let members: Vec<IpAddr> =
        spans.iter().flat_map(|span| [span.0, span.1]).map(address).collect();
    assert_eq!((filter.info().keys, matches(&filter, &members)), (800_000, 800_000));
    // Listing would lose the hole.
    let holed = build(planner, [&spans, &[(IPV4, IPV4)], &[]]);
    assert!(matches!(holed, Err(Error::MemoryLimit { .. })));
}
