//! Other systems' kinds. The command line's tests compare them with the real producers.

use tamis::prelude::*;
use tamis::{Error, Filter, KeyRef, KeyType, Kind, Options, Parquet, ValueType};

use crate::support::{assert_binomial, integers, kernels, matches, reseal};

const WRITABLE: [Kind; 4] = [Kind::Parquet, Kind::Guava, Kind::Spark, Kind::Dcso];

fn text() -> Options {
    Options::new(KeyType::Text)
}

fn keys(range: std::ops::Range<u32>) -> Vec<String> {
    range.map(|index| format!("key{index}")).collect()
}

fn filled(kind: Kind, count: u32, options: &Options) -> Filter<'static> {
    let mut filter = Filter::with_capacity(kind, count.into(), options).unwrap();
    filter.insert_many(&keys(0..count)).unwrap();
    filter
}

fn native(filter: &Filter) -> Vec<u8> {
    let mut bytes = Vec::new();
    filter.export(&mut bytes).unwrap();
    bytes
}

/// A cascade of patterned layers, whose sizes are not whole bytes.
fn cascade(algorithm: u8, inverted: u8, layers: u8) -> Vec<u8> {
    let mut file = vec![2, 0, inverted, 0];
    for level in 1..=layers {
        file.extend([algorithm, 61, 0, 0, 0, 2, 0, 0, 0, level]);
        file.extend((0..8).map(|index: u8| index.wrapping_mul(37 * level) | 0xa8));
    }
    file
}

/// A small file of each format and variant.
fn small_files() -> Vec<(Kind, Vec<u8>)> {
    let mut files = WRITABLE.map(|kind| (kind, native(&filled(kind, 30, &text())))).to_vec();
    files.push((Kind::Spark, native(&filled(Kind::Spark, 30, &text().spark_version(1)))));
    files.extend([(Kind::Mlbf, cascade(1, 0, 1)), (Kind::Mlbf, cascade(2, 1, 1))]);
    files.push((Kind::Mlbf, cascade(3, 0, 1)));
    files
}

fn exercise(mut filter: Filter) {
    assert!((0.0..=1.0).contains(&filter.info().expected_fpr));
    filter.contains_many(&["a", "1"]);
    if filter.insert("1").is_ok() {
        assert!(filter.contains("1"));
    }
    let _ = filter.export(std::io::sink());
}

#[test]
fn batches_single_calls_and_saved_files_agree_on_every_kernel() {
    let asked = keys(0..1000);
    let deep = [(Kind::Mlbf, cascade(1, 1, 4)), (Kind::Mlbf, cascade(2, 0, 3))];
    for (kind, file) in small_files().into_iter().chain(deep) {
        let imported = Filter::import(kind, &file, &text()).unwrap();
        let expected: Vec<bool> = asked.iter().map(|key| imported.contains(key)).collect();
        assert!(expected.contains(&true) && expected.contains(&false));
        let unaligned = [&[0], &imported.to_bytes()[..]].concat();
        let mut opened = Filter::from_bytes(&unaligned[1..]).unwrap();
        for kernel in kernels() {
            opened.set_kernel(kernel).unwrap();
            for len in [0, 1, 63, 64, 65, 1000] {
                assert_eq!(opened.contains_many(&asked[..len]), expected[..len], "{kind}");
            }
        }
    }
    for kind in WRITABLE {
        // Large enough for inserts to prefetch.
        let empty = |kernel| Filter::with_capacity(kind, 1 << 20, &text().kernel(kernel)).unwrap();
        for kernel in kernels() {
            let (mut singly, mut batched) = (empty(tamis::Kernel::Portable), empty(kernel));
            asked.iter().for_each(|key| singly.insert(key).unwrap());
            batched.insert_many(&asked).unwrap();
            assert!(singly.to_bytes() == batched.to_bytes(), "{kind}");
        }
    }
}

#[test]
fn the_reported_rate_is_the_measured_one() {
    let unknown = keys(1_000_000..1_200_000);
    let check = |filter: &Filter| {
        let info = filter.info();
        let case = format!("{} {:?}", info.kind, info.details);
        assert_binomial(matches(filter, &unknown), unknown.len(), info.expected_fpr, &case);
        info.expected_fpr
    };
    for kind in WRITABLE {
        check(&filled(kind, 13_000, &text()));
    }
    for kind in [Kind::Guava, Kind::Spark] {
        // So small that double hashing multiplies the rate, which the report only approximates.
        let filter = filled(kind, 30, &text().fpr(1e-5));
        let measured = matches(&filter, &unknown) as f64 / unknown.len() as f64;
        let ratio = measured / filter.info().expected_fpr;
        assert!(measured > 1e-4 && (0.5..2.0).contains(&ratio), "{kind}: {measured}, {ratio}");
    }
    check(&filled(Kind::Spark, 13_000, &text().spark_version(1)));
    // 8192 bits, where one position decides the others.
    assert!(check(&filled(Kind::Dcso, 855, &text().fpr(0.010015))) > 0.1);
    for inverted in [0, 1] {
        check(&Filter::import(Kind::Mlbf, &cascade(2, inverted, 4), &text()).unwrap());
    }
}

#[test]
fn a_file_of_the_wrong_length_is_an_error() {
    for (kind, file) in small_files() {
        for len in 0..file.len() {
            let refusal = Filter::import(kind, &file[..len], &text()).unwrap_err();
            assert!(matches!(refusal, Error::Import { .. }), "{kind} of {len} bytes: {refusal}");
        }
        let longer = Filter::import(kind, &[&file[..], &[0]].concat(), &text());
        assert_eq!(longer.is_ok(), kind == Kind::Dcso, "{kind}");
    }
}

#[test]
fn absurd_headers_name_their_fault() {
    let dcso =
        |hashes: u64, bits: u64| [1, 1, 0, hashes, bits, 0, 0].map(u64::to_le_bytes).concat();
    let spark = |fields: [u32; 5]| fields.map(u32::to_be_bytes).concat();
    for (kind, file, fault) in [
        (Kind::Dcso, dcso(1, u64::MAX), "truncated"),
        (Kind::Dcso, dcso(1, 0), "no bits"),
        (Kind::Dcso, dcso(1 << 32 | 1, 64), "4294967297 hashes"),
        (Kind::Dcso, vec![0x1f, 0x8b, 8], "gzip"),
        (Kind::Spark, spark([1, 0, 1, 0, 0]), "0 hashes"),
        (Kind::Spark, spark([1, 1 << 30, 1, 0, 0]), "hashes"),
        (Kind::Spark, spark([3, 1, 1, 0, 0]), "version is 3"),
        (Kind::Guava, vec![1, 7, 0x7f, 0xff, 0xff, 0xff], "truncated"),
        (Kind::Guava, vec![1, 7, 0, 0, 0, 0], "no bits"),
        (Kind::Guava, vec![0, 7, 0, 0, 0, 0], "strategy is 0"),
        (Kind::Parquet, vec![0x15, 0xff, 0xff, 0xff, 0xff, 0xff], "blocks"),
        (Kind::Mlbf, cascade(4, 0, 1), "hash is 4"),
        (Kind::Mlbf, [&cascade(3, 0, 1)[..], &cascade(2, 0, 2)[22..]].concat(), "only some"),
        (Kind::Dcso, vec![2, 1, 0, 0, 0, 0, 0, 0], "poppy create --version 1"),
        (Kind::Mlbf, vec![2, 0, 0, 0, 1, 8, 0, 0, 0, 0, 0, 0, 1, 1, 255], "hashes"),
        (Kind::Ribbon, vec![], "parquet, guava, spark, dcso, mlbf"),
    ] {
        let refusal = Filter::import(kind, &file, &text()).unwrap_err().to_string();
        assert!(refusal.contains(fault), "{refusal}");
    }
}

#[test]
fn no_flipped_bit_causes_a_panic_or_gets_past_the_checksum() {
    fn flips(file: &[u8]) -> impl Iterator<Item = Vec<u8>> {
        (0..8 * file.len()).map(|bit| {
            let mut damaged = file.to_vec();
            damaged[bit / 8] ^= 1 << (bit % 8);
            damaged
        })
    }
    for (kind, file) in small_files() {
        flips(&file).filter_map(|bad| Filter::import(kind, &bad, &text()).ok()).for_each(exercise);
        let wrapped = Filter::import(kind, &file, &text()).unwrap().to_bytes();
        assert!((0..wrapped.len()).all(|len| Filter::from_bytes(&wrapped[..len]).is_err()));
        for mut damaged in flips(&wrapped) {
            assert!(Filter::from_bytes(&damaged).is_err());
            reseal(&mut damaged);
            Filter::from_bytes(&damaged).into_iter().for_each(exercise);
        }
    }
}

#[test]
fn every_spelling_of_a_value_is_one_key() {
    use KeyRef::{Bytes, Signed, Unsigned};
    let typed = |values| text().value_type(values);
    let uuid = Bytes(b"123E4567-e89b-12d3-a456-426614174000");
    let cases: [(Options, &[KeyRef], &[KeyRef]); 8] = [
        (typed(ValueType::Int32), &[Signed(-5), Bytes(b" -05")], &[Signed(1 << 31), Bytes(b"5.0")]),
        (typed(ValueType::Int64), &[Unsigned(5), Signed(5), Bytes(b"+5")], &[Unsigned(u64::MAX)]),
        (typed(ValueType::Uint32), &[Bytes(b"4294967295"), Signed(u32::MAX.into())], &[Signed(-1)]),
        (integers(), &[Signed(-1), Unsigned(u64::MAX), Bytes(b"-1")], &[Bytes(b"x")]),
        (typed(ValueType::Float), &[Bytes(b"-0.0"), Bytes(b"0"), Signed(0)], &[Bytes(b"1e39")]),
        (typed(ValueType::Double), &[Bytes(b"25e-1"), Bytes(b"2.50")], &[Bytes(b"2,5")]),
        (typed(ValueType::Uuid), &[uuid, Bytes(b"123e4567e89b12d3a456426614174000")], &[Signed(1)]),
        (Options::new(KeyType::Hex), &[Bytes(b"0xFF"), Bytes(b"ff")], &[Bytes(b"fff")]),
    ];
    for (options, spellings, invalid) in cases {
        for &member in spellings {
            let mut filter = Parquet::with_capacity(100, &options).unwrap();
            assert_eq!(matches(&filter, spellings), 0);
            for &key in invalid {
                assert!(filter.insert_many(&[member, key]).is_err(), "{key:?}");
                assert!(!filter.contains(key) && matches(&filter, &[key]) == 0);
                assert!(!matches!(key, Bytes(text) if filter.hasher().try_hash(text).is_ok()));
            }
            assert_eq!(matches(&filter, spellings), spellings.len(), "{member:?}");
            assert!(spellings.iter().all(|key| filter.contains(key)));
        }
    }
}

#[test]
fn a_hash_always_matches_and_is_no_member() {
    for (kind, file) in small_files() {
        let mut filter = Filter::import(kind, &file, &text()).unwrap();
        let hashes: Vec<_> = keys(100..200).iter().map(|key| filter.hasher().hash(key)).collect();
        assert_eq!(matches(&filter, &hashes), hashes.len());
        assert!(kind == Kind::Mlbf || matches!(filter.insert(hashes[0]), Err(Error::NeedsKeys)));
    }
}

#[test]
fn unlike_filters_do_not_merge() {
    let empty = |kind, capacity, options| Filter::with_capacity(kind, capacity, &options).unwrap();
    for (kind, capacity, options, difference) in [
        (Kind::Spark, 100, text().spark_version(1), "Spark version"),
        (Kind::Spark, 100, text().seed(1), "seed"),
        (Kind::Guava, 100, text().value_type(ValueType::Int64), "value type"),
        (Kind::Dcso, 101, text(), "size in bits"),
        (Kind::Parquet, 1000, text(), "number of blocks"),
    ] {
        let refusal = empty(kind, 100, text()).merge(&empty(kind, capacity, options)).unwrap_err();
        assert!(refusal.to_string().contains(difference), "{refusal}");
    }
}

#[test]
fn the_wrapped_files_are_pinned() {
    let checksum = |(kind, file): &(Kind, Vec<u8>)| {
        let wrapped = Filter::import(*kind, file, &text()).unwrap().to_bytes();
        u64::from_le_bytes(*wrapped.last_chunk().unwrap())
    };
    let pinned = [
        11207044789810849982,
        3507721803986097842,
        6847165695235330938,
        10250558677231129877,
        3389901890019195796,
        18015252720201458512,
        1491826980832583238,
        17627442605611433743,
    ];
    assert_eq!(small_files().iter().map(checksum).collect::<Vec<_>>(), pinned);
}
