//! A damaged file is an error: never a panic, a large allocation or a wrong answer.

use proptest::prelude::*;
use tamis::{Checksum, Error, Exact, Filter, FormatError, Kind, Ribbon, prelude::*};

use crate::golden;
use crate::support::*;

/// Small files of every kind and form.
fn files() -> Vec<Vec<u8>> {
    let keys = random_keys(1, 700);
    let mut files = Vec::new();
    for (count, fpr) in [(0, 0.01), (700, 0.7), (700, 0.1), (20, 1e-9)] {
        let file = |&kind| build(kind, &keys[..count], &integers().fpr(fpr)).to_bytes();
        files.extend(sure_kinds().iter().map(file));
    }
    let swapped = Exact::build(&keys, &random_keys(2, 50), &integers().closed_universe(true));
    files.push(swapped.unwrap().to_bytes());
    // More value types add nothing but time, and a threshold above 0 misses new members.
    let is_wanted = |name: &str| {
        name == "value-double" || !name.starts_with("value-") && name != "autoscaling-theta"
    };
    let golden = golden::files().into_iter().filter(|(name, _)| is_wanted(name));
    let golden = golden.map(|(_, file)| file);
    let is_new = |file: &Vec<u8>| {
        Filter::from_bytes(file).is_ok_and(|filter| {
            !filter.takes_hashes()
                || filter.kind().can_miss()
                || filter.hasher().key_bits().is_some()
        })
    };
    files.extend(golden.filter(is_new));
    files.extend(
        [
            "expiring",
            "expiring-spare",
            "growing",
            "cuckoo-stash",
            "cascade-checklist",
            "xor-rehashed",
        ]
        .map(golden::file),
    );
    files
}

fn fault(bytes: &[u8]) -> FormatError {
    match Filter::from_bytes(bytes) {
        Err(Error::Format(fault)) => fault,
        other => panic!("expected a format error, not {other:?}"),
    }
}

/// A copy with these bytes at the offset, and a checksum that fits.
fn edited(file: &[u8], offset: usize, bytes: &[u8]) -> Vec<u8> {
    let mut file = file.to_vec();
    file[offset..][..bytes.len()].copy_from_slice(bytes);
    reseal(&mut file);
    file
}

/// Does all that a user can with a file that may be nonsense, and returns whether it opened.
fn exercise(bytes: &[u8]) -> bool {
    let Ok(mut filter) = Filter::from_bytes_with(bytes, Checksum::Skip) else { return false };
    let keys = random_keys(1, 300);
    let singly: Vec<bool> = keys.iter().map(|key| filter.contains(key)).collect();
    assert_eq!(filter.contains_many(&keys), singly);
    assert!((0.0..=1.0).contains(&filter.info().expected_fpr));
    assert_eq!(filter.to_bytes().len(), bytes.len());
    // Damage can raise the threshold of a kind that may miss members.
    if filter.insert_many(&keys).is_ok() && !filter.kind().can_miss() {
        assert_eq!(matches(&filter, &keys), keys.len());
    }
    true
}

#[test]
fn every_truncation_and_extension_is_an_error() {
    for file in files() {
        assert_eq!(fault(&[]), FormatError::Foreign);
        for len in 1..file.len() {
            assert!(matches!(fault(&file[..len]), FormatError::Truncated { .. }), "{len}");
        }
        assert!(matches!(fault(&[&file[..], &[0]].concat()), FormatError::Damaged(_)));
    }
}

#[test]
fn every_flipped_bit_is_an_error() {
    for mut file in files() {
        for bit in 0..8 * file.len() {
            file[bit / 8] ^= 1 << (bit % 8);
            assert!(Filter::from_bytes(&file).is_err(), "bit {bit}");
            file[bit / 8] ^= 1 << (bit % 8);
        }
    }
}

#[test]
fn no_flipped_bit_panics_when_the_checksum_is_skipped() {
    for mut file in files() {
        let mut opened = 0;
        for bit in 0..8 * file.len().min(320) {
            file[bit / 8] ^= 1 << (bit % 8);
            opened += usize::from(exercise(&file));
            file[bit / 8] ^= 1 << (bit % 8);
        }
        assert!(opened > 0, "the damage never got past the header");
    }
}

#[test]
fn no_mix_of_extreme_fields_panics() {
    let files = files();
    let extreme =
        prop_oneof![0..70u32, Just(u32::MAX), (0..32u32).prop_map(|bit| 1 << bit), any::<u32>()];
    let edits = prop::collection::vec((3..40usize, extreme), 1..4);
    proptest!(seeded(20_000), |(file in 0..files.len(), edits in edits)| {
        let mut file = files[file].clone();
        for (field, value) in edits {
            if let Some(bytes) = file.get_mut(4 * field..4 * field + 4) {
                bytes.copy_from_slice(&value.to_le_bytes());
            }
        }
        exercise(&file);
    });
}

/// Blocks of no columns take no room, so 16,384 shards can claim 2^26 of them each.
#[test]
fn slots_that_take_no_room_take_no_time_or_memory() {
    let mut file = build(Kind::Ribbon, &[1], &integers()).to_bytes()[..64].to_vec();
    let (shards, blocks) = (1u64 << 14, (1u64 << 26) - 1);
    let shapes = [0, blocks | (blocks - 1) << 32, 2].repeat(shards as usize);
    file.extend([shards].iter().chain(&shapes).flat_map(|parameter| parameter.to_le_bytes()));
    file.resize(file.len().next_multiple_of(64) + 9 * shards as usize + 8, 0);
    let len = file.len() as u64;
    file[20..24].copy_from_slice(&(1 + 3 * shards as u32).to_le_bytes());
    file[56..64].copy_from_slice(&len.to_le_bytes());
    assert!(exercise(&file));
}

#[test]
fn each_cause_is_named() {
    let file = build(Kind::Blocked, &[1], &integers()).to_bytes();
    let edited = |offset, bytes: &[u8]| fault(&edited(&file, offset, bytes));
    assert_eq!(fault(b"abcdef"), FormatError::Foreign);
    assert_eq!(fault(&[b'x'; 4096]), FormatError::Foreign);
    assert_eq!(edited(8, &[2]), FormatError::NewerVersion { found: 2 });
    assert_eq!(edited(12, &[200]), FormatError::Unknown { what: "kind", code: 200 });
    assert_eq!(edited(14, &[99]), FormatError::Unknown { what: "key type", code: 99 });
    assert_eq!(edited(16, &[32]), FormatError::Unknown { what: "normalisation", code: 32 });
    assert_eq!(
        edited(56, &u64::MAX.to_le_bytes()),
        FormatError::Truncated { expected: u64::MAX, found: file.len() as u64 }
    );
    assert_eq!(
        edited(64, &u32::MAX.to_le_bytes()),
        FormatError::Damaged("a table runs past its end")
    );
    assert_eq!(
        Ribbon::from_bytes(&file).unwrap_err().to_string(),
        "the file holds a filter of kind blocked, not ribbon"
    );
}

#[test]
fn a_variant_of_a_later_release_asks_for_an_upgrade() {
    for (name, offset, byte, what, code) in [
        ("exact", 64, 4 | 16, "flag bit", 4),
        ("exact", 71, 128, "flag bit", 63),
        ("cascade", 65, 1, "flag bit", 8),
        ("bloom", 76, 2, "layout", 2),
        ("xor", 64, 2, "layout", 2),
        ("xor", 68, 1, "layout", 1 << 32 | 1),
        ("fuse", 64, 5, "hash count", 5),
        ("blocked", 68, 64, "hash count", 64),
        ("cuckoo", 68, 3, "bucket size", 3),
        ("guarded", 68, 16, "bucket size", 16),
        ("counting", 76, 32, "counter width", 32),
        ("autoscaling", 76, 32, "counter width", 32),
        ("guava", 64, 10, "value type", 10),
        ("spark", 96, 3, "Spark version", 3),
        ("spark", 100, 1, "Spark version", 1 << 32 | 2),
        ("dcso", 96, 2, "DCSO version", 2),
        ("mlbf", 128, 3, "mlbf version", 3),
        ("mlbf-1", 130, 4, "mlbf hash", 4),
        ("mlbf-sha256", 135, 4, "mlbf hash", 4),
    ] {
        let fault = fault(&edited(&golden::file(name), offset, &[byte]));
        assert_eq!(fault, FormatError::Unknown { what, code }, "{name}");
    }
}

#[test]
fn fields_that_no_release_writes_are_refused() {
    let no_seed = "it has a seed, but its kind has none";
    for (name, offset, byte, why) in [
        ("parquet", 24, 1, no_seed),
        ("guava", 31, 1, no_seed),
        ("dcso", 24, 1, no_seed),
        ("mlbf", 24, 1, no_seed),
        ("spark-1", 24, 1, "no Spark filter of its version has its seed"),
        ("spark", 28, 1, "no Spark filter of its version has its seed"),
        ("mlbf", 141, 2, "its cascade is not valid"),
        ("exact", 64, 4 | 2, "its lists are swapped, but its universe is not closed"),
    ] {
        let fault = fault(&edited(&golden::file(name), offset, &[byte]));
        assert_eq!(fault, FormatError::Damaged(why), "{name}");
    }
}

#[test]
fn padding_must_be_zero() {
    let check = |name: &str, file: &[u8], end: usize| {
        for offset in end..end.next_multiple_of(64) {
            let why = FormatError::Damaged("the padding before a table is not zero");
            assert_eq!(fault(&edited(file, offset, &[1])), why, "{name} at {offset}");
        }
    };
    for (name, file) in golden::files() {
        check(&name, &file, 64 + 8 * u32::from_le_bytes(file[20..24].try_into().unwrap()) as usize);
    }
    check("between sections", &golden::file("dcso-trailer"), 192 + "trailer".len());
}

#[test]
fn a_checklist_out_of_order_is_refused_unless_the_tables_are_not_to_be_read() {
    let file = golden::file("cascade-checklist");
    let last_two = file.len() - 8 - 32;
    let swapped = [&file[last_two + 16..][..16], &file[last_two..][..16]].concat();
    let file = edited(&file, last_two, &swapped);
    assert_eq!(fault(&file), FormatError::Damaged("its checklist is out of order"));
    assert!(exercise(&file));
}

#[test]
fn a_cuckoo_filter_that_overstates_its_load_can_be_changed_and_opened_again() {
    let mut file = Filter::with_capacity(Kind::Cuckoo, 200, &integers()).unwrap().to_bytes();
    let slots = 4 * u64::from_le_bytes(file[72..80].try_into().unwrap());
    file[88..96].copy_from_slice(&slots.to_le_bytes());
    reseal(&mut file);
    let mut filter = Filter::from_bytes(&file).unwrap();
    filter.insert(7).unwrap();
    assert!(Filter::from_bytes(&filter.to_bytes()).unwrap().contains(7));
}
