//! What a program keeps when features are off. `scripts/test-features` runs it with each alone.

use std::fs;

use tamis::{Error, Filter, FormatError, Ribbon, prelude::*};

fn golden(name: &str) -> Vec<u8> {
    fs::read(format!("{}/tests/golden/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn lacked_feature<T>(opened: Result<T, Error>) -> Option<&'static str> {
    match opened {
        Ok(_) => None,
        Err(Error::Feature(name) | Error::Format(FormatError::Feature(name))) => Some(name),
        Err(other) => panic!("{other}"),
    }
}

#[test]
fn a_file_opens_whole_unless_it_needs_a_feature_that_is_off() {
    let names = fs::read_dir(format!("{}/tests/golden", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let names = names.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut opened = 0;
    for name in names.filter(|name| name.ends_with(".tamis")) {
        let bytes = golden(&name);
        // The header has the kind's code at 12, and the rule `normalize` as bit 2 at 16.
        let expected = match bytes[12] {
            _ if bytes[16] & 4 != 0 && !cfg!(feature = "unicode") => Some("unicode"),
            14 if !cfg!(feature = "h3") => Some("h3"),
            15..=19 if !cfg!(feature = "foreign") => Some("foreign"),
            _ => None,
        };
        assert_eq!(lacked_feature(Filter::from_bytes(&bytes)), expected, "{name}");
        if let Ok(filter) = Filter::from_bytes(&bytes) {
            assert!(filter.to_bytes() == bytes, "{name}");
            opened += 1;
        }
    }
    assert!(opened > 50);
}

#[test]
fn names_and_addresses_get_the_same_answers() {
    for name in
        ["lists/exceptions", "lists/suffixes", "lists/ranges", "patches/names", "patches/ranges"]
    {
        let bytes = golden(&format!("{name}.tamis"));
        let filter = Filter::from_bytes(&bytes).unwrap();
        let answers = String::from_utf8(golden(&format!("{name}.answers"))).unwrap();
        for (answer, key) in answers.lines().map(|line| line.split_once(' ').unwrap()) {
            assert_eq!(filter.contains(key), answer == "yes", "{name}: {key}");
        }
    }
}

#[test]
fn a_name_that_cannot_be_read_is_never_missed() {
    let (bytes, name) = (golden("domains-unicode.tamis"), "n\u{f8}t-listed.example");
    let (filter, is_blind) = (Filter::from_bytes(&bytes).unwrap(), !cfg!(feature = "unicode"));
    assert_eq!(filter.contains(name), is_blind);
    assert_eq!(filter.contains(filter.hasher().hash(name)), is_blind);
    assert_eq!(filter.contains_many(&[name, "not-listed.example"]), [is_blind, false]);
    assert_eq!(filter.hasher().try_hash(name.as_bytes()).is_err(), is_blind);
    assert_eq!(lacked_feature(Ribbon::from_bytes(&bytes)), is_blind.then_some("unicode"));
}

#[cfg(feature = "build")]
#[test]
fn a_build_works_or_names_what_it_lacks() {
    use tamis::{KeyType, Kind, Options, Planner};

    let keys: Vec<u64> = (0..40_000).collect();
    let mut builder = Planner::new(&Options::new(KeyType::U64).threads(2)).builder().unwrap();
    builder.insert_many(&keys).unwrap();
    assert!(builder.finish().unwrap().contains_many(&keys).iter().all(|&found| found));

    let text = Options::new(KeyType::Text);
    for (planner, feature, is_on) in [
        (Planner::new(&Options::new(KeyType::Domain)), "unicode", cfg!(feature = "unicode")),
        (Planner::new(&text.clone().normalize(true)), "unicode", cfg!(feature = "unicode")),
        (Planner::new(&text).only(Kind::Guava), "foreign", cfg!(feature = "foreign")),
        (Planner::new(&text).only(Kind::H3), "h3", cfg!(feature = "h3")),
    ] {
        assert_eq!(lacked_feature(planner.builder()), (!is_on).then_some(feature));
    }
    let limited = Planner::new(&text.max_memory(1 << 30)).builder();
    assert_eq!(limited.is_err_and(|e| e.to_string().contains("files")), !cfg!(feature = "files"));
}

#[test]
fn a_patch_is_applied_with_no_builder() {
    for name in ["patches/names", "patches/ranges"] {
        let [base, patch, patched] =
            ["base", "patch", "tamis"].map(|ending| golden(&format!("{name}.{ending}")));
        let filter = Filter::from_bytes(&base).unwrap().patched(&patch).unwrap();
        assert!(filter.to_bytes() == patched, "{name}");
    }
}
