//! One key is one hash, in whatever form it is given.

use tamis::{Filter, KeyHasher, KeySet, KeyType, Options, prelude::*};

use crate::support::*;

#[test]
fn an_integer_and_its_spelling_are_one_key_in_every_key_type() {
    for &key_type in KeyType::ALL {
        let hasher = KeyHasher::new(key_type, 3);
        let hash = hasher.hash("42");
        assert_eq!(
            [hasher.hash(42u16), hasher.hash(42i32), hasher.hash(42u64), hasher.hash(b"42")],
            [hash; 4]
        );
        assert_eq!(hasher.hash(-42), hasher.hash("-42"), "{key_type}");
        assert_eq!(hasher.hash(u64::MAX), hasher.hash("18446744073709551615"), "{key_type}");
        assert_ne!(hasher.hash(-42), hash);
    }
}

#[test]
fn text_is_exact_bytes() {
    let hasher = KeyHasher::new(KeyType::Text, 0);
    for other in ["Key", "key ", "key\0", "key.", ""] {
        assert_ne!(hasher.hash(other), hasher.hash("key"), "{other:?}");
    }
}

#[test]
fn the_key_type_travels_with_the_file() {
    let names: Vec<String> = (0..200).map(|index| format!("Host{index}.Example.")).collect();
    let asked: Vec<String> = (0..200).map(|index| format!("hOST{index}.example")).collect();
    for &kind in sure_kinds() {
        let bytes = build(kind, &names, &Options::new(KeyType::Domain).seed(9)).to_bytes();
        let filter = Filter::from_bytes(&bytes).unwrap();
        assert_eq!(matches(&filter, &asked), 200, "{kind}");
        assert!(filter.contains("HOST7.EXAMPLE"));
        assert_eq!(filter.hasher(), KeyHasher::new(KeyType::Domain, 9));
    }
}

#[test]
fn keys_hashed_ahead_build_the_same_filter() {
    let (keys, options) = (random_keys(1, 1000), integers().seed(5));
    let hashes: Vec<_> = keys.iter().map(|key| options.hasher().hash(key)).collect();
    for &kind in sure_kinds() {
        let filter = build(kind, &hashes, &options);
        assert!(filter.to_bytes() == build(kind, &keys, &options).to_bytes(), "{kind}");
        assert_eq!(matches(&filter, &hashes), hashes.len());
    }
}

#[test]
fn unlike_key_sets_do_not_join() {
    let set = |options: Options| KeySet::new(&options).unwrap();
    let error = |other| set(integers()).append(set(other)).unwrap_err().to_string();
    assert_eq!(error(integers().seed(2)), "the seed differs: 0 and 2");
    assert_eq!(error(Options::new(KeyType::Text)), "the key type differs: u64 and text");
}
