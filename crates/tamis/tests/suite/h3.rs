//! The `h3` kind, and the cascade with H3 hashes.

mod exact;

use std::net::Ipv6Addr;

use tamis::h3::{Circuit, Dependence, Matrices};
use tamis::prelude::*;
use tamis::{
    Ability, Bloom, Cascade, Checksum, Error, Filter, H3, InvalidKey, KeyType, Kind, OnConflict,
    Options, Planner,
};

use crate::h3_model::naive_hash;
use crate::support::*;

/// Reads a file as its pages in the docs describe it.
struct Reader<'a> {
    file: &'a [u8],
    section: usize,
}

impl<'a> Reader<'a> {
    fn new(file: &'a [u8]) -> Self {
        Self { file, section: 64 + 8 * usize::from(file[20]) }
    }

    /// The next layer, as a test of a big-endian key.
    fn layer(&mut self, y_at: usize, k_at: usize) -> impl Fn(&[u8]) -> bool + use<'a> {
        let w = usize::from(u16::from_le_bytes([self.file[18], self.file[19]]));
        let (y, k) = (usize::from(self.file[y_at]), usize::from(self.file[k_at]));
        let [rows, bits] = [4 * k * w, 8 * (k << y).div_ceil(64)].map(|len| {
            self.section = self.section.next_multiple_of(64) + len;
            &self.file[self.section - len..self.section]
        });
        let rows: Vec<u32> = rows.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
        move |key| {
            let bit = |i: usize| key.iter().rev().nth(i / 8).is_some_and(|b| b >> (i % 8) & 1 == 1);
            rows.chunks(w).enumerate().all(|(hash, rows)| {
                let cell = (hash << y) + naive_hash(rows, bit) as usize;
                bits[cell / 8] >> (cell % 8) & 1 == 1
            })
        }
    }
}

fn byte_keys(stream: u64, count: usize, key_bits: u32) -> Vec<Vec<u8>> {
    let key = |words: &[u64]| {
        let mut bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        bytes.truncate(key_bits.div_ceil(8) as usize);
        bytes[0] >>= key_bits.wrapping_neg() % 8;
        bytes
    };
    random_keys(stream, 8 * count).chunks(8).map(key).collect()
}

#[test]
fn every_kernel_and_call_agrees_with_a_naive_reader() {
    let shapes =
        [(3, 1, 2), (20, 7, 20), (32, 9, 4), (33, 16, 5), (64, 22, 3), (65, 8, 2), (512, 10, 7)];
    for (w, y, k) in shapes {
        let keys = byte_keys(w.into(), 700, w);
        let members = &keys[..300.min(1 << (y - 1))];
        let options = Options::new(KeyType::Text).matrices(Matrices::generate(w, y, k, 1).unwrap());
        let mut singly = H3::with_capacity(members.len() as u64, &options).unwrap();
        members.iter().for_each(|key| singly.insert(key).unwrap());
        let file = singly.to_bytes();
        let expected: Vec<bool> =
            keys.iter().map(|key| &key[..]).map(Reader::new(&file).layer(64, 68)).collect();
        assert!(!expected[..members.len()].contains(&false) && expected.contains(&false));
        for kernel in kernels() {
            let filter = H3::build(members, &options.clone().kernel(kernel)).unwrap();
            assert!(filter.to_bytes() == file);
            assert_eq!(filter.contains_many(&keys), expected);
        }
        let opened = Filter::from_bytes(&file).unwrap();
        assert!(keys.iter().zip(&expected).all(|(key, &answer)| opened.contains(key) == answer));
    }
}

#[test]
fn each_key_type_becomes_the_number_it_stands_for() {
    let input = |key_type, key: &str| {
        let options = Options::new(key_type).key_bits(128);
        let filter = Filter::with_capacity(Kind::H3, 1, &options).unwrap();
        let words = Circuit::of(&filter).unwrap().input(key)?;
        Some(u128::from(words[1]) << 64 | u128::from(words[0]))
    };
    assert_eq!(input(KeyType::U64, "258"), Some(258));
    assert_eq!(input(KeyType::Ip, "10.0.1.2"), Some(0x0a00_0102));
    assert_eq!(input(KeyType::Ip, "2001:db8::7"), Some(0x2001_0db8 << 96 | 7));
    assert_eq!(input(KeyType::Hex, "0x00aBc0123456789deF0"), Some(0xa_bc01_2345_6789_def0));
    assert_eq!(input(KeyType::Text, "abcdefghi"), Some(0x61_6263_6465_6667_6869));
    assert_eq!(input(KeyType::Domain, "A.b."), Some(0x61_2e62));
    assert_eq!(input(KeyType::Text, "seventeen letters"), None);
}

#[test]
fn a_key_that_is_too_wide_or_hashed_is_refused_and_loses_no_member() {
    let mut filter = H3::with_capacity(400, &integers().key_bits(20)).unwrap();
    let mut keys: Vec<u64> = (0..400).collect();
    keys[300] = 1 << 20;
    assert!(matches!(filter.insert_many(&keys), Err(Error::Key { .. })));
    assert_eq!(filter.info().keys, 300);
    let answers = filter.contains_many(&keys);
    assert!(!answers[..300].contains(&false) && !answers[300] && !filter.contains(1 << 20));

    let hasher = Filter::from_bytes(&filter.to_bytes()).unwrap().hasher();
    assert_eq!(hasher.try_hash(b"1048576"), Err(InvalidKey::TooWide { bits: 21, most: 20 }));
    let hashes = [hasher.try_hash(b"1048575").unwrap(); 20];
    assert!(matches!(filter.insert(hashes[0]), Err(Error::NeedsKeys)));
    assert_eq!(matches(&filter, &hashes), 20);

    // A kind without the setting ignores it, and its file stays readable.
    let bloom = Bloom::build(&keys, &integers().key_bits(20)).unwrap().to_bytes();
    assert!(Filter::from_bytes(&bloom).unwrap().contains(1 << 20));
}

#[test]
fn random_queries_match_at_the_rate_reported_whatever_the_members() {
    for (key_bits, fpr) in [(64, 0.5), (64, 0.01), (32, 0.002), (24, 0.01)] {
        let narrow = |keys: Vec<u64>| keys.iter().map(|key| key >> (64 - key_bits)).collect();
        for count in [0, 1, 5, 1000, 16_384] {
            for members in [narrow(random_keys(1, count)), (0..count as u64).collect::<Vec<_>>()] {
                let options = integers().key_bits(key_bits).fpr(fpr);
                let mut filter = H3::build(&members, &options).unwrap();
                filter.insert_many(&members).unwrap();
                assert_eq!(matches(&filter, &members), count);
                let known: std::collections::HashSet<_> = members.iter().collect();
                let mut others: Vec<u64> = narrow(random_keys(2, 60_000));
                others.retain(|key| !known.contains(key));
                let (rate, case) =
                    (filter.info().expected_fpr, format!("{key_bits} {fpr} {count}"));
                assert!(rate <= fpr, "{case}: {rate}");
                assert_binomial(matches(&filter, &others), others.len(), rate, &case);
            }
        }
    }
}

#[test]
fn a_run_of_members_that_fills_half_the_tables_keeps_its_rate_on_the_keys_after_it() {
    let (members, after): (Vec<u32>, Vec<u32>) =
        ((0..1 << 10).collect(), (1 << 10..1 << 17).collect());
    for seed in 0..10 {
        let filter = H3::build(&members, &integers().hashes(5).fpr(1.0 / 32.0).seed(seed)).unwrap();
        assert_eq!(filter.matrices().hash_bits(), 11);
        assert_eq!(matches(&filter, &after[..31 << 10]), 0);
        assert_eq!(matches(&filter, &after), 3 << 10);
    }
}

#[test]
fn the_rate_of_supplied_matrices_counts_their_flaws() {
    let flaws = [Dependence::new(&[0, 1], 12), Dependence::new(&[2], 1)];
    let matrices = Matrices::with_dependence(64, 13, 3, &flaws, 0).unwrap();
    let options = integers().matrices(matrices.clone());
    let filter = H3::build(&random_keys(1, 1500), &options).unwrap();
    let info = filter.info();
    assert!(info.expected_fpr > 4.0 * matrices.legacy_fpr(1500));
    assert!(Some(info.expected_fpr) <= info.target_fpr);
    assert_binomial(matches(&filter, &random_keys(2, 100_000)), 100_000, info.expected_fpr, "");
    for clash in [options.clone().key_bits(32), options.hashes(4)] {
        assert!(matches!(H3::with_capacity(1, &clash), Err(Error::Mismatch { .. })));
    }
}

#[test]
fn sizes_are_as_planned_and_impossible_ones_are_errors() {
    for options in [integers().fpr(1e-18), integers().size(5000), integers().key_bits(10).hashes(2)]
    {
        let planned = Planner::new(&options).only(Kind::H3).plan(900, 0).unwrap().candidates[0];
        assert_eq!(H3::with_capacity(900, &options).unwrap().info().bytes, planned.bytes);
    }
    assert!(matches!(H3::with_capacity(u64::MAX, &integers()), Err(Error::Capacity { .. })));
    for options in [integers().key_bits(0), integers().key_bits(513), integers().hashes(21)] {
        assert!(matches!(H3::with_capacity(1, &options), Err(Error::Parameter { .. })));
    }
    let mut overfull = H3::with_capacity(10, &integers()).unwrap();
    overfull.insert_many(&random_keys(1, 30_000)).unwrap();
    assert!(overfull.info().is_saturated());
}

#[test]
fn a_merge_is_the_union_of_filters_with_the_same_matrices() {
    let keys = random_keys(1, 600);
    let of = |keys: &[u64], seed| {
        let options = integers().matrices(Matrices::generate(64, 11, 3, seed).unwrap());
        let mut filter = H3::with_capacity(600, &options).unwrap();
        filter.insert_many(keys).map(|()| filter).unwrap()
    };
    let mut merged = of(&keys[..200], 0);
    assert!(matches!(merged.merge(&of(&keys, 1)), Err(Error::Mismatch { .. })));
    merged.merge(&of(&keys[200..], 0)).unwrap();
    assert!(merged.to_bytes() == of(&keys, 0).to_bytes());
}

fn small_files() -> [Vec<u8>; 2] {
    let (members, excluded): (Vec<u32>, Vec<u32>) =
        ((0..300).map(|key| 7 * key).collect(), (5000..9000).collect());
    let options = integers().key_bits(24);
    let cascade = Cascade::build(&members, &excluded, &options).unwrap();
    [H3::build(&members, &options).unwrap().to_bytes(), cascade.to_bytes()]
}

#[test]
fn both_files_are_pinned() {
    let pins = small_files().map(|file| {
        let filter = Filter::from_bytes(&file).unwrap();
        let positives: Vec<u32> = (9000..).filter(|key| filter.contains(key)).take(10).collect();
        (file.len(), u64::from_le_bytes(*file.last_chunk().unwrap()), positives)
    });
    let h3 = vec![9008, 9044, 9248, 9384, 9392, 9402, 9513, 9531, 9643, 9679];
    let cascade = vec![9170, 9531, 10192, 10378, 10907, 12822, 13387, 13397, 13509, 13826];
    assert_eq!(pins, [(1032, 14833219290616095707, h3), (1256, 3667326113136344130, cascade)]);
}

#[test]
fn damage_to_the_fields_never_panics() {
    for file in small_files() {
        for (at, value) in (12..200).flat_map(|at| [0, 1, 33, 65, 255].map(|value| (at, value))) {
            let mut damaged = file.clone();
            damaged[at] = value;
            if let Ok(filter) = Filter::from_bytes_with(&damaged, Checksum::Skip) {
                assert!((0.0..=1.0).contains(&filter.info().expected_fpr), "{at} {value}");
                filter.contains_many(&[u64::MAX, 7].repeat(10));
            }
        }
    }
}

#[test]
fn a_cascade_is_exact_in_its_universe_for_any_members() {
    let spread = |count| random_keys(1, count).iter().map(|key| key >> 50).collect::<Vec<_>>();
    for (key_bits, members) in [
        (14, spread(900)),
        (32, spread(3000)),
        (64, (0..2048).collect()),
        (40, (0..256).map(|key| key << 6).collect()),
        (1, vec![1]),
        (14, vec![]),
    ] {
        let planner = Planner::new(&integers().key_bits(key_bits)).only(Kind::Cascade);
        let mut builder = planner.need(Ability::Exclude).builder().unwrap();
        builder.insert_many(&members).unwrap();
        let mut builder = builder.excluding(1 << 14).unwrap();
        builder.exclude_range(0..1 << 14).unwrap();
        let file = builder.finish().unwrap().to_bytes();
        let filter = Filter::from_bytes(&file).unwrap();
        let mut expected = vec![false; 1 << 14];
        members.iter().for_each(|&key| expected[key as usize] = true);
        assert!(
            filter.contains_many(&(0..1 << 14).collect::<Vec<u64>>()) == expected,
            "{key_bits}"
        );
    }
}

#[test]
fn a_cascade_agrees_with_a_naive_reader_and_keeps_its_rate() {
    let keys: Vec<u64> = random_keys(1, 14_000).iter().map(|key| key >> 16).collect();
    let (members, excluded) = (&keys[..3000], &keys[2990..12_000]);
    for has_checklist in [true, false] {
        let options = integers().key_bits(48).checklist(has_checklist).fpr(0.005);
        let options = options.on_conflict(OnConflict::Exclude);
        let file = Cascade::build(members, excluded, &options).unwrap().to_bytes();
        let mut filter = Filter::from_bytes(&file).unwrap();
        let mut reader = Reader::new(&file);
        let [first, second, third] = [88, 104, 120].map(|at| reader.layer(at, at + 8));
        let checklist = Circuit::of(&filter).unwrap().checklist().to_vec();
        let answer = |key: &u64| {
            let bytes = &key.to_be_bytes()[..];
            first(bytes) && (!second(bytes) || third(bytes)) && !checklist.contains(key)
        };
        let expected: Vec<bool> = keys.iter().map(answer).collect();
        assert!(!expected[..2990].contains(&false) && !expected[2990..3000].contains(&true));
        assert!(matches(&filter, excluded) <= if has_checklist { 0 } else { 45 });
        assert!(keys.iter().zip(&expected).all(|(key, &answer)| filter.contains(key) == answer));
        for kernel in kernels() {
            filter.set_kernel(kernel).unwrap();
            assert!(filter.contains_many(&keys) == expected);
        }
        let unknown: Vec<u64> = random_keys(2, 20_000).iter().map(|key| key >> 16).collect();
        assert_binomial(matches(&filter, &unknown), 20_000, filter.info().expected_fpr, "unknown");
        assert_eq!(
            matches(&filter, &members.iter().map(|key| key | 1 << 48).collect::<Vec<_>>()),
            0
        );
    }
}

#[test]
fn a_cascade_refuses_members_that_are_no_narrow_integers() {
    let addresses = Options::new(KeyType::Ip).key_bits(64);
    for built in [
        Cascade::build(&[1 << 20], &[1], &integers().key_bits(20)),
        Cascade::build(&[Ipv6Addr::LOCALHOST], &[1], &addresses),
        Cascade::build(&[1], &[2], &integers().key_bits(65)),
        Cascade::build(&["a"], &["b"], &Options::new(KeyType::Text).key_bits(32)),
    ] {
        assert!(matches!(built, Err(Error::Parameter { .. })));
    }
}
