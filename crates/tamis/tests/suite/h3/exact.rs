//! Hashes without collisions, and the exact filter on one of them.

use std::collections::HashSet;
use std::path::PathBuf;
use std::{env, fs};

use tamis::h3::{Generator, MAX_EXACT_MEMBERS, Matrices};
use tamis::prelude::*;
use tamis::{Error, Filter, H3, KeyType, Kind, Options, Planner};

use super::byte_keys;
use crate::h3_model::naive_hash;
use crate::support::*;

fn exact(key_bits: u32) -> Options {
    integers().key_bits(key_bits).exact(true)
}

fn narrow_keys(stream: u64, count: usize, key_bits: u32) -> Vec<u64> {
    random_keys(stream, count).into_iter().map(|key| key >> (64 - key_bits)).collect()
}

fn matching(filter: &impl Query, key_bits: u32) -> HashSet<u64> {
    let universe: Vec<u64> = (0..1 << key_bits).collect();
    let answers = filter.contains_many(&universe);
    universe.into_iter().filter(|&key| answers[key as usize]).collect()
}

/// Reads a file as its page describes it, into a test of a big-endian key.
fn by_the_book(file: &[u8]) -> impl Fn(&[u8]) -> bool {
    let (w, y) = (usize::from(u16::from_le_bytes([file[18], file[19]])), file[64]);
    assert_eq!((file[20], file[68]), (3, 0));
    let rows: Vec<u32> =
        file[128..][..4 * w].as_chunks().0.iter().map(|row| u32::from_le_bytes(*row)).collect();
    let (mut span, mut kept) = (HashSet::from([0]), Vec::new());
    for (bit, row) in rows.iter().enumerate() {
        match span.contains(row) {
            true => kept.push(bit),
            false => span.extend(span.clone().iter().map(|sum| sum ^ row)),
        }
    }
    let slots = &file[(128 + 4 * w).next_multiple_of(64)..file.len() - 8];
    assert_eq!(slots.len(), ((1 + kept.len()) << y).div_ceil(8) + 7);
    move |key| {
        let bit = |i: usize| key.iter().rev().nth(i / 8).is_some_and(|b| b >> (i % 8) & 1 == 1);
        let start = naive_hash(&rows, bit) as usize * (1 + kept.len());
        let stored = |i: usize| slots[(start + i) / 8] >> ((start + i) % 8) & 1 == 1;
        stored(0) && kept.iter().enumerate().all(|(i, &place)| stored(1 + i) == bit(place))
    }
}

#[test]
fn no_two_members_collide_and_y_is_small() {
    let random = narrow_keys(1, 1000, 32);
    let spaced: Vec<u64> = (0..1024).map(|index| index << 17 | 5).collect();
    for (members, hashes, most) in [(&random, 1, 15), (&random, 2, 15), (&spaced, 3, 10)] {
        let generated = Generator::new(32, hashes).for_members(KeyType::U64, members).unwrap();
        let matrices = generated.matrices;
        assert!(matrices.hash_bits() <= most && matrices.hashes() == hashes, "{matrices:?}");
        for (index, rows) in matrices.rows().enumerate() {
            let hash = |key: &u64| naive_hash(rows, |bit| key >> bit & 1 == 1);
            assert_eq!(members.iter().map(hash).collect::<HashSet<_>>().len(), members.len());
            assert!(matrices.is_uniform(index).unwrap());
        }
        if matrices.is_independent() {
            let filter = H3::build(members, &integers().matrices(matrices)).unwrap();
            let hits = matches(&filter, &narrow_keys(2, 100_000, 32));
            assert_binomial(hits, 100_000, generated.fpr, "a Bloom filter of these hashes");
        }
    }
    let with = |bits| Generator::new(32, 1).hash_bits(bits).for_members(KeyType::U64, &random);
    for bits in [16, 25, 32] {
        assert_eq!(with(bits).unwrap().matrices.hash_bits(), bits);
    }
    assert!(with(11).unwrap_err().to_string().contains("the least that was found"));
    assert!(Generator::new(8, 1).for_members(KeyType::U64, &[256u64]).is_err());
}

#[test]
fn no_answer_is_wrong_over_a_whole_universe() {
    for (key_bits, count) in [(20, 1000), (1, 0), (1, 1), (2, 30), (9, 2), (9, 400), (14, 40)] {
        let members = narrow_keys(key_bits.into(), count, key_bits);
        let file = H3::build(&members, &exact(key_bits)).unwrap().to_bytes();
        let (filter, members) = (Filter::from_bytes(&file).unwrap(), HashSet::from_iter(members));
        assert!(matching(&filter, key_bits) == members, "{key_bits} bits, {count} keys");
        assert!(!members.iter().any(|key| filter.contains(key | 1 << key_bits)));
        assert_eq!((filter.info().keys, filter.info().expected_fpr), (members.len() as u64, 0.0));
    }
}

#[test]
fn every_call_agrees_with_a_naive_reader_on_members_and_their_neighbours() {
    for key_bits in [5, 32, 33, 57, 64, 65, 131, 512] {
        let members = byte_keys(key_bits.into(), 60, key_bits);
        let mut keys = members.clone();
        for (member, bit) in members.iter().cycle().zip(0..4 * key_bits) {
            let (mut key, bit) = (member.clone(), (bit % key_bits) as usize);
            key[member.len() - 1 - bit / 8] ^= 1 << (bit % 8);
            keys.push(key);
        }
        let expected: Vec<bool> = keys.iter().map(|key| members.contains(key)).collect();
        let options = Options::new(KeyType::Text).key_bits(key_bits).exact(true);
        let mut filter = H3::build(&members[..30], &options).unwrap();
        filter.merge(&H3::build(&members[20..], &options).unwrap()).unwrap();
        let file = filter.to_bytes();
        assert_eq!(
            Vec::from_iter(keys.iter().map(|key| &key[..]).map(by_the_book(&file))),
            expected
        );
        assert_eq!(Vec::from_iter(keys.iter().map(|key| filter.contains(key))), expected);
        assert_eq!(H3::from_bytes(&file).unwrap().contains_many(&keys), expected);
    }
}

#[test]
fn adds_keep_it_exact_and_a_given_hash_refuses_a_collision() {
    let members = narrow_keys(3, 120, 14);
    let mut filter = H3::with_capacity(0, &exact(14)).unwrap();
    members.iter().for_each(|key| filter.insert(key).unwrap());
    assert!(matching(&filter, 14) == members.iter().copied().collect());
    assert!(filter.merge(&H3::build(&members, &integers().key_bits(14)).unwrap()).is_err());
    assert!(matches!(filter.insert_many(&[1u64, 1 << 14]), Err(Error::Key { accepted: 1, .. })));
    assert!(filter.contains(1u64));
    filter.clear().unwrap();
    assert!(matching(&filter, 14).is_empty());

    // This hash is not uniform, and its first row is no use.
    let given = Matrices::from_rows(4, 3, &[[0, 3, 3, 4]]).unwrap();
    let file = H3::build(&[2u64, 9], &exact(4).matrices(given)).unwrap().to_bytes();
    let mut filter = H3::from_bytes(&file).unwrap();
    for colliding in [&[4u64][..], &[0, 7]] {
        assert!(matches!(filter.insert_many(colliding), Err(Error::Full { accepted: 0, .. })));
        assert!(filter.to_bytes() == file);
    }
    filter.insert_many(&[2u64, 7]).unwrap();
    let mut union = H3::build(&[15u64], &exact(4)).unwrap();
    union.merge(&filter).unwrap();
    assert_eq!(matching(&union, 4), HashSet::from([2, 7, 9, 15]));
}

#[test]
fn too_many_members_are_refused_with_a_way_out() {
    let keys: Vec<u64> = (0..=MAX_EXACT_MEMBERS).collect();
    let planner = Planner::new(&exact(32)).only(Kind::H3);
    for error in [
        H3::build(&keys, &exact(32)).unwrap_err(),
        planner.plan(keys.len() as u64, 0).unwrap_err(),
        Generator::new(32, 1).for_members(KeyType::U64, &keys).unwrap_err(),
    ] {
        let message = error.to_string();
        assert!(message.contains(&MAX_EXACT_MEMBERS.to_string()) && message.contains("cascade"));
    }
    assert!(H3::build(&[1u64], &exact(32).hashes(2)).is_err());
}

#[test]
fn the_plan_foresees_the_size_and_the_order_of_keys_does_not_matter() {
    for count in [3, 20, 150, 1000] {
        let mut members = narrow_keys(count, count as usize, 40);
        let file = H3::build(&members, &exact(40)).unwrap().to_bytes();
        let plan = Planner::new(&exact(40)).only(Kind::H3).plan(count, 0).unwrap();
        let planned = plan.candidates[0].bytes as usize;
        assert!((file.len()..2 * file.len()).contains(&planned), "{count}: {planned}");
        members.reverse();
        assert!(H3::build(&members, &exact(40)).unwrap().to_bytes() == file);
    }
}

/// It is not among the other golden files, whose test lists false positives.
#[test]
fn the_golden_file_keeps_its_answers_and_no_damage_to_it_panics() {
    let path = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/golden/papers/h3-exact.tamis");
    let members = narrow_keys(5, 40, 16);
    let built = H3::build(&members, &exact(16).seed(42)).unwrap().to_bytes();
    if env::var_os("TAMIS_BLESS").is_some() && !path.exists() {
        fs::write(&path, &built).unwrap();
    }
    let file = fs::read(path).unwrap();
    assert!(file == built);
    assert!(matching(&H3::from_bytes(&file).unwrap(), 16) == members.iter().copied().collect());
    for (place, change) in (0..file.len() - 8).flat_map(|place| [(place, 1), (place, 0x90)]) {
        let mut damaged = file.clone();
        damaged[place] ^= change;
        reseal(&mut damaged);
        if let Ok(mut filter) = Filter::from_bytes(&damaged) {
            _ = (filter.contains_many(&members), filter.info());
            if place % 16 == 0 {
                _ = filter.insert_many(&[members[0] ^ 0x8000, 1, 2, 3]);
            }
        }
    }
}
