//! A reader written from the format pages, one bit at a time and with none of the library's code.
//! It is the naive version that every kernel must agree with, and it keeps those pages true.

use tamis::{Exact, Filter, KeyType, Kind, Options, prelude::*};
use xxhash_rust::xxh3::{xxh3_64, xxh3_128_with_seed};

use crate::support::*;

const GOLDEN: u64 = 0x9e3779b97f4a7c15;
const SECOND: u64 = 0x1c69b3f74ac4ae35;

fn stir(x: u64) -> u64 {
    let y = (x ^ (x >> 27)).wrapping_mul(0x3c79ac492ba7b653);
    y ^ (y >> 33)
}

pub fn mix(x: u64) -> u64 {
    let y = stir(x).wrapping_mul(SECOND);
    y ^ (y >> 27)
}

fn number(bytes: &[u8], offset: usize, len: usize) -> u64 {
    bytes[offset..offset + len].iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

fn bit(bytes: &[u8], index: u64) -> u64 {
    u64::from(bytes[index as usize / 8] >> (index % 8) & 1)
}

/// The primary and the secondary word.
type Hash = (u64, u64);

struct Cursor<'a> {
    file: &'a [u8],
    parameter: usize,
    section: usize,
}

impl<'a> Cursor<'a> {
    fn parameter(&mut self) -> u64 {
        self.parameter += 8;
        number(self.file, self.parameter - 8, 8)
    }

    fn pair(&mut self) -> (u64, u64) {
        let value = self.parameter();
        (value % (1 << 32), value >> 32)
    }

    fn section(&mut self, len: u64) -> &'a [u8] {
        let start = self.section.next_multiple_of(64);
        self.section = start + len as usize;
        &self.file[start..self.section]
    }
}

fn hash_of(file: &[u8], key: u64, is_integer: bool) -> Hash {
    let seed = number(file, 24, 8);
    if is_integer {
        let x = stir(key.wrapping_add(mix(seed.wrapping_add(GOLDEN))));
        let y = x.wrapping_mul(GOLDEN);
        (x.wrapping_mul(SECOND), y ^ (y >> 32))
    } else {
        let wide = xxh3_128_with_seed(key.to_string().as_bytes(), seed);
        (wide as u64, (wide >> 64) as u64)
    }
}

/// For an `exact` filter with groups.
pub fn group_answer_by_the_book(file: &[u8], group: u64, key: u64) -> Option<bool> {
    let ((gp, gs), (p, s)) = (hash_of(file, group, false), hash_of(file, key, true));
    let cursor =
        &mut Cursor { file, parameter: 64, section: 64 + 8 * number(file, 20, 4) as usize };
    let (flags, (groups, salt)) = (cursor.parameter(), cursor.pair());
    let buckets = groups.div_ceil(16).max(1);
    let directory = cursor.section(4 * buckets + 5 * groups);
    let word = |index: u64| number(directory, 4 * index as usize, 4);
    let a = mix(gp ^ mix(salt));
    let bucket = ((u128::from(a) * u128::from(buckets)) >> 64) as u64;
    let mut entries = (if bucket == 0 { 0 } else { word(bucket - 1) })..word(bucket);
    let check = mix(gs.wrapping_add(a)) % (1 << 32);
    let Some(entry) = entries.find(|entry| word(buckets + entry) == check) else {
        return (flags & 1 == 0).then_some(false);
    };
    let route = u64::from(directory[(4 * (buckets + groups) + entry) as usize]);
    let p = mix(p ^ gp);
    let low = mix(s.wrapping_add(p)) >> 24;
    let hash = (p, low | (mix(p ^ low) ^ entry) << 40);
    let sieves: Vec<bool> =
        (0..cursor.parameter()).map(|_| retrieval(cursor, hash, false)).collect();
    let verdict = retrieval(cursor, hash, true);
    assert_eq!(cursor.section, file.len() - 8);
    let passes = match route % 128 {
        0 => false,
        1 => true,
        way => sieves[way as usize - 2],
    };
    Some((passes && verdict) != (route >= 128))
}

fn matches_by_the_book(file: &[u8], key: u64) -> bool {
    let hash = hash_of(file, key, number(file, 14, 2) == 2);
    let cursor =
        &mut Cursor { file, parameter: 64, section: 64 + 8 * number(file, 20, 4) as usize };
    let answer = match number(file, 12, 2) {
        1 => retrieval(cursor, hash, false),
        2 => {
            let flags = cursor.parameter();
            let passes = flags & 4 == 0 || retrieval(cursor, hash, false);
            (passes & retrieval(cursor, hash, true)) != (flags & 2 != 0)
        }
        3 => blocked(cursor, hash),
        4..=6 => return crate::bloom_support::file_matches(file, hash),
        kind => panic!("kind {kind} is not described"),
    };
    assert_eq!(cursor.section, file.len() - 8);
    answer
}

fn blocked(cursor: &mut Cursor<'_>, (p, s): Hash) -> bool {
    let ((blocks, k), _capacity) = (cursor.pair(), cursor.parameter());
    let table = cursor.section(64 * blocks);
    let block = ((u128::from(p) * u128::from(blocks)) >> 64) as u64;
    let words =
        [s, mix(p.wrapping_add(1)) ^ s, mix(p.wrapping_add(2)) ^ s, mix(p.wrapping_add(3)) ^ s];
    let picks = words.map(u64::to_le_bytes).concat();
    let (field, lane) = (if k < 8 { 2 } else { 1 }, 512 / k);
    (0..k).all(|i| {
        bit(table, 512 * block + i * lane + number(&picks, i as usize * field, field) % lane) == 1
    })
}

fn retrieval(cursor: &mut Cursor<'_>, (p, s): Hash, verdict: bool) -> bool {
    let (shard_count, base) = cursor.pair();
    let shards: Vec<_> =
        (0..shard_count).map(|_| (cursor.pair(), cursor.pair(), cursor.parameter())).collect();
    let buckets = |starts: u64| starts.div_ceil(256).max(1);
    // The solution words and the code bytes of the first so many shards.
    let sizes = |count: u64| {
        shards[..count as usize].iter().fold(
            (0, 0),
            |(words, codes), &((n0, n1), (blocks, narrow), _)| {
                (
                    words + blocks * (base + 1) - narrow,
                    codes + (buckets(n0) + buckets(n1)).div_ceil(4),
                )
            },
        )
    };
    let (all_words, all_codes) = sizes(shard_count);
    let table = cursor.section(8 * all_words + all_codes.max(8 * (base + 8)));
    if shard_count == 0 {
        return false;
    }

    let shard = ((u128::from(p) * u128::from(shard_count)) >> 64) as u64;
    let ((n0, n1), (blocks, narrow), salt) = shards[shard as usize];
    let (first_word, first_code) = sizes(shard);
    let (position_factor, fingerprint_factor) = if verdict {
        (0xd6e8feb86659fd93, 0x94d049bb133111eb)
    } else {
        (shard_count, 0xbf58476d1ce4e5b9)
    };
    let redraw = |salt: u64| {
        let a = mix(p ^ mix(salt));
        let b = mix(s.wrapping_add(a));
        (a ^ b, b | 1)
    };
    let layers = [
        (n0, (p.wrapping_mul(position_factor), s | 1)),
        (n1, redraw(1)),
        (64 * blocks - 63 - n0 - n1, redraw(salt)),
    ];
    let (mut first_slot, mut first_bucket) = (0, 0);
    for (depth, (starts, (position, coefficients))) in layers.into_iter().enumerate() {
        let start = ((position >> 32) * starts) >> 32;
        let at = 8 * (8 * all_words + first_code) + 2 * (first_bucket + start / 256);
        if depth < 2
            && start % 256 < [0, 19, 43, 256][(bit(table, at) + 2 * bit(table, at + 1)) as usize]
        {
            (first_slot, first_bucket) = (first_slot + starts, first_bucket + buckets(starts));
            continue;
        }
        let slot = first_slot + start;
        let fingerprint = (p ^ s).wrapping_mul(fingerprint_factor).rotate_left(32);
        let solution = |slot: u64, column: u64| {
            let word = first_word + slot / 64 * base + (slot / 64).saturating_sub(narrow) + column;
            bit(table, 64 * word + slot % 64)
        };
        return (0..base + u64::from(slot / 64 >= narrow)).all(|column| {
            let picked = (0..64).filter(|i| coefficients >> i & 1 == 1);
            picked.fold(0, |sum, i| sum ^ solution(slot + i, column)) == fingerprint >> column & 1
        });
    }
    unreachable!("the tail bumps no key")
}

fn assert_read_alike(mut filter: Filter<'_>, asked: &[u64]) {
    let file = filter.to_bytes();
    assert_eq!(&file[..12], b"\x89TAMIS\r\n\x01\0\0\0");
    assert_eq!(number(&file, 56, 8), file.len() as u64);
    assert_eq!(number(&file, file.len() - 8, 8), xxh3_64(&file[..file.len() - 8]));
    let expected: Vec<bool> = asked.iter().map(|&key| matches_by_the_book(&file, key)).collect();
    for kernel in kernels() {
        filter.set_kernel(kernel).unwrap();
        let singly: Vec<bool> = asked.iter().map(|key| filter.contains(key)).collect();
        let alike = filter.contains_many(asked) == expected && singly == expected;
        assert!(alike, "{kernel}: {:?}", filter.info());
    }
}

/// Small enough for an emulator. The rates give a `blocked` filter 4, 8, 16 and 32 hashes.
#[test]
fn small_filters_answer_like_the_description() {
    let asked = random_keys(1, 600);
    for &kind in &Kind::ALL[..6] {
        for fpr in [0.06, 0.01, 1e-5, 1e-12] {
            assert_read_alike(build(kind, &asked[..400], &integers().fpr(fpr)), &asked);
        }
    }
}

#[test]
fn every_kernel_answers_like_the_description() {
    let keys = random_keys(1, 140_000);
    let asked = [&keys[..2000], &random_keys(2, 2000)].concat();
    // The other kinds have their readers beside their own tests.
    for &kind in &Kind::ALL[..6] {
        for count in [0, 30, 2000, 140_000] {
            for fpr in [0.7, 0.5, 0.25, 0.06, 0.01, 0.003, 1e-5, 1e-12] {
                assert_read_alike(
                    build(kind, &keys[..count], &integers().fpr(fpr).seed(7)),
                    &asked,
                );
            }
        }
        assert_read_alike(build(kind, &keys[..1000], &Options::new(KeyType::Text).seed(7)), &asked);
    }
    for excluded in [100, 200_000, 900_000] {
        let filter =
            Exact::build(&keys, &random_keys(3, excluded), &integers().closed_universe(true));
        assert_read_alike(filter.unwrap().into(), &asked);
    }
}
