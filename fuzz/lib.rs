//! The library's parsers. Those of the command line are in `tamis_cli::fuzz`.

use tamis::{Filter, KeyType, Kind, Options, ValueType, prelude::*};

/// The file with its length and checksum mended, so that damage gets past them.
fn sealed(data: &[u8]) -> Vec<u8> {
    let mut file = data.to_vec();
    if let Some(end) = file.len().checked_sub(8).filter(|&end| end >= 64) {
        file[56..64].copy_from_slice(&(data.len() as u64).to_le_bytes());
        let checksum = xxhash_rust::xxh3::xxh3_64(&file[..end]);
        file[end..].copy_from_slice(&checksum.to_le_bytes());
    }
    file
}

/// A filter file.
pub fn filter(data: &[u8]) {
    if let Ok(filter) = Filter::from_bytes(&sealed(data)) {
        exercise(filter);
    }
}

/// A patch, for either of the golden bases.
pub fn patch(data: &[u8]) {
    const BASES: [&[u8]; 2] = [
        include_bytes!("../crates/tamis/tests/golden/patches/names.base"),
        include_bytes!("../crates/tamis/tests/golden/patches/ranges.base"),
    ];
    for base in BASES {
        if let Ok(patched) = Filter::from_bytes(base).unwrap().patched(&sealed(data)) {
            drop(patched.unpatched());
            exercise(patched);
        }
    }
}

/// Another system's file, after a byte for the format and one for the value type. The same bytes
/// are also read as the text of a value.
pub fn foreign(data: &[u8]) {
    let [kind, values, file @ ..] = data else { return };
    let kinds: Vec<Kind> = Kind::ALL.iter().copied().filter(|kind| kind.can_import()).collect();
    let kind = kinds[usize::from(*kind) % kinds.len()];
    let values = ValueType::ALL[usize::from(*values) % ValueType::ALL.len()];
    let options = Options::new(KeyType::Text).value_type(values);
    let _ = options.hasher().try_hash(file);
    let Ok(filter) = Filter::import(kind, file, &options) else { return };
    let mut exported = Vec::new();
    if filter.export(&mut exported).is_ok() {
        let again = Filter::import(kind, &exported, &options).unwrap();
        assert!(again.to_bytes() == filter.to_bytes());
    }
    exercise(filter);
}

/// Does all that a user can with a filter whose tables may be nonsense.
fn exercise(mut filter: Filter) {
    let keys: Vec<String> = (0..70).map(|key| key.to_string()).collect();
    let singly: Vec<bool> = keys.iter().map(|key| filter.contains(key)).collect();
    assert_eq!(filter.contains_many(&keys), singly);
    assert!((0.0..=1.0).contains(&filter.info().expected_fpr));
    let saved = filter.to_bytes();
    assert_eq!(Filter::from_bytes(&saved).unwrap().contains_many(&keys), singly);

    let _ = filter.clone().merge(&filter);
    let _ = filter.exclude_many(&keys[..3]);
    let _ = filter.remove_many(&keys[3..20]);
    if filter.insert_many(&keys).is_ok() && !filter.kind().can_miss() {
        assert!(!filter.contains_many(&keys).contains(&false));
    }
    assert!(Filter::from_bytes(&filter.to_bytes()).is_ok());
}
