//! Text rules, hexadecimal keys and Unicode names, in every kind and through a file.

use tamis::{Ability, Filter, KeyType, Kind, Options, Planner, prelude::*};

fn build(kind: Kind, keys: &[String], options: &Options) -> Filter<'static> {
    let mut builder = Planner::new(&options.clone().fpr(1e-7)).only(kind).builder().unwrap();
    builder.insert_many(keys).unwrap();
    builder.finish().unwrap()
}

#[test]
fn every_spelling_of_a_key_matches_in_every_kind() {
    let text = Options::new(KeyType::Text).trim(true).ignore_case(true).normalize(true);
    let keys = |pattern: &str| -> Vec<String> {
        (100..300).map(|index| pattern.replace('*', &index.to_string())).collect()
    };
    for (options, written, same, other) in [
        (text.clone(), "caf\u{e9} *", "\tCAFE\u{301} *\u{a0}", "cafe *"),
        (text, "Key*", " kEY* ", "key *"),
        (Options::new(KeyType::Hex), "00ab*", " 0x00AB*", "ab*"),
        (Options::new(KeyType::Domain), "xn--bcher-kva.n*", "B\u{dc}cher\u{3002}n*.", "bucher.n*"),
    ] {
        for &kind in crate::support::sure_kinds() {
            let bytes = build(kind, &keys(written), &options).to_bytes();
            assert!(bytes == build(kind, &keys(same), &options).to_bytes(), "{kind}: {same}");
            let mut filter = Filter::from_bytes(&bytes).unwrap();
            assert_eq!(filter.contains_many(&keys(same)), [true; 200], "{kind}: {same}");
            assert!(keys(same).iter().all(|key| filter.contains(key)), "{kind}: {same}");
            assert_eq!(filter.contains_many(&keys(other)), [false; 200], "{kind}: {other}");
            if filter.info().abilities().contains(&Ability::Remove) {
                assert_eq!(filter.remove_many(&keys(same)).unwrap(), 200, "{kind}: {same}");
            }
        }
    }
}

#[test]
fn filters_with_other_rules_do_not_merge() {
    let (keys, exact) = (["a".to_owned()], Options::new(KeyType::Text));
    let trimmed = build(Kind::Bloom, &keys, &exact.clone().trim(true));
    let error = build(Kind::Bloom, &keys, &exact).merge(&trimmed).unwrap_err();
    assert_eq!(error.to_string(), "the reading of text differs: exact and trim");
}
