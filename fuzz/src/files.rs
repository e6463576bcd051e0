//! The readers of filter files, patches and other systems' files.

use std::sync::LazyLock;
use std::time::Duration;

use tamis::{Filter, KeyType, Kind, Options, ValueType, prelude::*};

use crate::kernel_for;

/// The file with its length and checksum mended, so that damage gets past them.
pub fn sealed(data: &[u8]) -> Vec<u8> {
    let mut file = data.to_vec();
    if let Some(patch) = patch_inside(&mut file) {
        seal(patch);
    }
    seal(&mut file);
    file
}

fn seal(file: &mut [u8]) {
    if let Some(end) = file.len().checked_sub(8).filter(|&end| end >= 64) {
        file[56..64].copy_from_slice(&(end as u64 + 8).to_le_bytes());
        let checksum = xxhash_rust::xxh3::xxh3_64(&file[..end]);
        file[end..].copy_from_slice(&checksum.to_le_bytes());
    }
}

/// The last section of a patched file, whose length is the last parameter.
fn patch_inside(file: &mut [u8]) -> Option<&mut [u8]> {
    file.get(16).filter(|&flags| flags & 64 != 0)?;
    let parameters = u32::from_le_bytes(*file.get(20..)?.first_chunk()?) as usize;
    let length = u64::from_le_bytes(*file.get(56 + 8 * parameters..)?.first_chunk()?);
    let end = file.len() - 8;
    file.get_mut(end.checked_sub(length as usize)?..end)
}

/// A filter file of any kind, which is also what `dedup` has for its state.
pub fn filter(data: &[u8]) {
    if let Ok(filter) = Filter::from_bytes(&sealed(data)) {
        exercise(filter, data);
    }
}

/// A patch, made to name each golden base of its key type.
pub fn patch(data: &[u8]) {
    static BASES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../crates/tamis/tests/golden/patches");
        let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
        let bases = paths.filter(|path| path.extension() == Some("base".as_ref()));
        bases.map(|path| std::fs::read(path).unwrap()).collect()
    });
    for base in BASES.iter().filter(|base| data.get(14).is_none_or(|&code| code == base[14])) {
        let mut patch = data.to_vec();
        if let Some(checksum) = patch.get_mut(72..80) {
            checksum.copy_from_slice(&base[base.len() - 8..]);
        }
        seal(&mut patch);
        if let Ok(patched) = Filter::from_bytes(base).unwrap().patched(&patch) {
            // The counts in the header are the patch's word.
            let body = 64..base.len() - 8;
            assert!(patched.unpatched().to_bytes()[body.clone()] == base[body]);
            exercise(patched, data);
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
    exercise(filter, data);
}

/// Enough for more than one group of a batch, with members of the golden files among them.
fn keys_of(key_type: KeyType) -> Vec<String> {
    let parents = ["a.example", "ok.a.example", "ads.example", "pay.shop.example", "co.uk"];
    let key = |index: usize| match key_type {
        KeyType::Domain if index < 5 => parents[index].to_owned(),
        KeyType::Domain => format!("n{index}.{}", parents[index % 5]),
        KeyType::Ip if index.is_multiple_of(2) => format!("{}.0.2.{index}", 3 * index + 10),
        KeyType::Ip => format!("{:x}:db8::{index}", 0x2000 + index % 3),
        KeyType::Uuid => format!("{index:032x}"),
        _ => index.to_string(),
    };
    (0..70).map(key).collect()
}

/// Does all that a user can with a filter whose tables may be nonsense.
fn exercise(mut filter: Filter, data: &[u8]) {
    filter.set_kernel(kernel_for(data)).unwrap();
    let keys = keys_of(filter.hasher().key_type());
    let singly: Vec<bool> = keys.iter().map(|key| filter.contains(key)).collect();
    assert_eq!(filter.contains_many(&keys), singly);
    assert!((0.0..=1.0).contains(&filter.info().expected_fpr));
    let saved = filter.to_bytes();
    assert_eq!(Filter::from_bytes(&saved).unwrap().contains_many(&keys), singly);
    exercise_kind(&mut filter, &keys);

    let _ = filter.clone().merge(&filter);
    let _ = filter.exclude_many(&keys[..3]);
    let _ = filter.remove_many(&keys[3..20]);
    let _ = filter.shrink();
    let _ = filter.insert_new_many(&keys[10..30]);
    if filter.insert_many(&keys).is_ok() && !filter.kind().can_miss() {
        assert!(!filter.contains_many(&keys).contains(&false));
    }
    assert!(Filter::from_bytes(&filter.to_bytes()).is_ok());
}

/// The calls that only one kind has.
fn exercise_kind(filter: &mut Filter, keys: &[String]) {
    match filter {
        Filter::Exact(exact) if exact.groups().is_some() => {
            let groups = Vec::from_iter((0..keys.len()).map(|index| index % 12));
            let singly = groups.iter().zip(keys).map(|(group, key)| exact.contains_in(group, key));
            assert_eq!(exact.contains_in_many(&groups, keys), Vec::from_iter(singly));
        }
        Filter::Ranges(ranges) => {
            for range in ranges.ranges().take(20) {
                assert!(ranges.contains(range.first()) && ranges.contains(range.last()));
                assert!(ranges.overlaps(range));
            }
        }
        Filter::Growing(growing) => {
            keys.iter().take(4).for_each(|key| _ = growing.count_of(key));
            growing.set_max_memory(1 << 20);
        }
        Filter::Autoscaling(counters) => drop(counters.freeze()),
        Filter::Expiring(expiring) => {
            let (later, mut answers) = (expiring.time() + expiring.window() / 2, [false; 70]);
            filter.contains_into_at(later, keys, &mut answers);
            let _ = filter.set_time(later);
            let _ = filter.clone().set_time(later + Duration::from_secs(1 << 20));
        }
        _ => {}
    }
}
