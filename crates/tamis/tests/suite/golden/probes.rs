//! Files whose keys are spelled out in `probes.txt`: those that pin how keys are read, and those
//! whose false positives are too rare to find.

use tamis::{Filter, KeyType, Kind, Options, Planner, prelude::*};

use super::{bless, built_from, file, listed};

/// The keys of a file that have this role, with each `%XX` turned into its byte.
fn probes(name: &str, role: &str) -> Vec<Vec<u8>> {
    let unescaped = |key: &str| {
        let mut pieces = key.split('%');
        let mut bytes = pieces.next().unwrap().as_bytes().to_vec();
        for piece in pieces {
            bytes.push(u8::from_str_radix(&piece[..2], 16).unwrap());
            bytes.extend(piece[2..].bytes());
        }
        bytes
    };
    let lines = listed("probes.txt");
    let keys = lines.iter().filter(|line| line.0 == name).filter_map(|line| {
        line.1.split_once(' ').filter(|(found, _)| *found == role).map(|(_, key)| key)
    });
    keys.map(unescaped).collect()
}

fn names() -> Vec<String> {
    let mut names: Vec<String> = listed("probes.txt").into_iter().map(|line| line.0).collect();
    names.dedup();
    names
}

fn planner(name: &str) -> Planner {
    let of = |key_type| Options::new(key_type).fpr(1e-9);
    let (text, domains) = (of(KeyType::Text), of(KeyType::Domain));
    let values = |values: &str| {
        let key_type = if values == "binary" { KeyType::Hex } else { KeyType::Text };
        of(key_type).value_type(values.parse().unwrap())
    };
    let (kind, options) = match name.split_once('-').unwrap() {
        ("rules", "trim") => (Kind::Ribbon, text.trim(true)),
        ("rules", "case") => (Kind::Ribbon, text.ignore_case(true)),
        ("rules", "normalize") => (Kind::Ribbon, text.normalize(true)),
        ("rules", "all") => (Kind::Ribbon, text.trim(true).ignore_case(true).normalize(true)),
        ("domains", "unicode") => (Kind::Ribbon, domains),
        ("subdomains", "denied") => (Kind::Guarded, domains.fpr(1e-6)),
        ("ribbon", "wide") => (Kind::Ribbon, text.fpr(1e-18)),
        ("blocked", "32") => (Kind::Blocked, text.fpr(1e-12)),
        ("scalable", "parts") => (Kind::Scalable, text.fpr(1e-12)),
        ("value", "guava-int32") => (Kind::Guava, values("int32")),
        ("value", "guava-int64") => (Kind::Guava, values("int64")),
        ("value", "spark-int64") => (Kind::Spark, values("int64")),
        ("value", value_type) => (Kind::Parquet, values(value_type).fpr(1e-4)),
        _ => panic!("{name} has no recipe"),
    };
    let planner = Planner::new(&options).only(kind).subdomains(name.starts_with("subdomains"));
    if kind == Kind::Scalable { planner.capacity(1) } else { planner }
}

#[test]
fn the_same_probes_still_give_the_same_bytes() {
    // That one does not rule out the public suffixes.
    for name in names().into_iter().filter(|name| name != "subdomains-parents") {
        let mut filter = built_from(planner(&name), &probes(&name, "member"), &[]);
        let denied = probes(&name, "denied");
        if !denied.is_empty() {
            filter.exclude_many(&denied).unwrap();
        }
        bless(&name, &filter.to_bytes());
        assert!(file(&name) == filter.to_bytes(), "{name}");
    }
}

#[test]
fn every_probe_gets_its_answer() {
    let mut asked = 0;
    for name in names() {
        let bytes = file(&name);
        let filter = Filter::from_bytes(&bytes).unwrap();
        for (role, answer) in [("member", true), ("yes", true), ("denied", false), ("no", false)] {
            let keys = probes(&name, role);
            for (key, in_batch) in keys.iter().zip(filter.contains_many(&keys)) {
                let answers = [filter.contains(key), in_batch];
                assert_eq!(answers, [answer; 2], "{name}: {}", key.escape_ascii());
            }
            asked += keys.len();
        }
    }
    assert_eq!(asked, listed("probes.txt").len(), "a line has an unknown role");
}
