//! The forms that a kind takes only with unusual settings or keys.

use tamis::prelude::*;
use tamis::{Detail, Filter, Fuse, Key, KeyHash, KeyRef, KeyType, Kind, Options, Planner};

use super::{EXCLUDED, Recipe, built, built_from, file, key, keys};
use crate::support::{integers, matches};

pub fn recipes() -> Vec<Recipe> {
    let rate = |fpr| integers().fpr(fpr).seed(42);
    let only = |kind, options: Options| Planner::new(&options).only(kind);
    let mut recipes = Vec::new();
    let mut add = |name: &str, members, filter| recipes.push((name.to_owned(), members, filter));

    for (name, kind, options, members, excluded) in [
        ("blocked-1", Kind::Blocked, rate(0.75), 600, 0),
        ("blocked-2", Kind::Blocked, rate(0.6), 200, 0),
        ("blocked-4", Kind::Blocked, rate(0.08), 200, 0),
        ("counting-8", Kind::Counting, rate(0.02).counter_bits(8), 100, 0),
        ("counting-16", Kind::Counting, rate(0.02).counter_bits(16), 100, 0),
        ("cuckoo-1", Kind::Cuckoo, rate(0.02).bucket_size(1), 200, 0),
        ("cuckoo-2", Kind::Cuckoo, rate(0.02).bucket_size(2), 200, 0),
        ("cuckoo-8", Kind::Cuckoo, rate(0.02).bucket_size(8), 200, 0),
        ("cascade-checklist", Kind::Cascade, rate(0.05).trials(1), 50, 30_000),
        ("cascade-no-checklist", Kind::Cascade, rate(0.05).checklist(false), 200, 3000),
        ("cascade-shares", Kind::Cascade, integers().size(1200).alpha(0.3).beta(0.2), 200, 3000),
        ("cascade-closed", Kind::Cascade, rate(0.05).closed_universe(true), 200, 3000),
        ("seesaw-share", Kind::Seesaw, rate(0.05).modulator_share(0.3), 200, 400),
        ("spark-seed", Kind::Spark, rate(0.02), 200, 0),
        ("h3-u64", Kind::H3, rate(0.1).key_bits(32).hashes(3), 200, 0),
        ("h3-hex", Kind::H3, Options::new(KeyType::Hex).fpr(0.1).key_bits(32), 200, 0),
        ("h3-ip", Kind::H3, Options::new(KeyType::Ip).fpr(0.1), 200, 0),
    ] {
        add(name, members, built(only(kind, options), members, excluded));
    }

    // Linear hashes tell two runs of integers apart in one layer, so scattered ones are added.
    let scattered = (1..=950u32).map(|index| index.wrapping_mul(0x9e37_79b9));
    let members: Vec<u32> = (0..50).chain(scattered).collect();
    let excluded: Vec<u32> = (EXCLUDED..EXCLUDED + 1000).collect();
    let planner = only(Kind::Cascade, rate(0.02).key_bits(32).trials(1));
    add("cascade-h3-layers", 50, built_from(planner, &members, &excluded));

    // Two buckets cannot hold so many copies of a key.
    let repeats: Vec<u32> = (0..200).chain([7, 8].repeat(20)).collect();
    let mut stashing = Filter::with_capacity(Kind::Cuckoo, 300, &rate(0.02)).unwrap();
    stashing.insert_many(&repeats).unwrap();
    add("cuckoo-stash", 200, stashing);

    // These two hashes have the same slots under every seed.
    let twins = [0, 1].map(|bits| KeyRef::Hashed(KeyHash::from_bits(bits)));
    let members = keys(KeyType::U64, 0, 200);
    let members: Vec<KeyRef> = members.iter().map(Key::key).chain(twins).collect();
    add("xor-rehashed", 200, built_from(only(Kind::Xor, rate(0.02)), &members, &[]));
    add("fuse-rehashed", 200, built_from(only(Kind::Fuse, rate(0.02)), &members, &[]));

    // It misses some of its 200 members, so only those before the first miss are listed.
    let options = rate(0.02).min_tpr(0.95).counters(2000).hashes(40).counter_bits(4);
    let missing = built(only(Kind::Autoscaling, options), 200, 0);
    let members = (0..200).take_while(|&i| missing.contains(key(KeyType::U64, i))).count() as u32;
    let Filter::Autoscaling(counters) = &missing else { unreachable!() };
    add("autoscaling-theta-frozen", members, counters.freeze().unwrap().into());
    add("autoscaling-theta", members, missing);
    recipes
}

#[test]
fn each_file_has_the_form_that_it_is_for() {
    for (name, detail, allowed) in [
        ("blocked-1", "hashes", 1..=1),
        ("blocked-2", "hashes", 2..=2),
        ("blocked-4", "hashes", 4..=4),
        ("blocked-32", "hashes", 32..=32),
        ("cuckoo-stash", "stashed", 2..=40),
        ("cascade-checklist", "checklist_keys", 2..=3000),
        ("cascade-h3-layers", "layer_3_hashes", 1..=20),
        ("cascade-h3-layers", "checklist_keys", 1..=1000),
        ("autoscaling-theta", "theta", 1..=14),
        ("scalable-parts", "stages", 2..=64),
        ("subdomains-denied", "denied_keys", 1..=10),
        ("parquet-row-groups", "row_groups", 3..=3),
        ("mlbf-1", "layers", 3..=255),
        ("mlbf-inverted", "layers", 3..=255),
        ("mlbf-sha256", "layers", 3..=255),
        ("mlbf-stream", "layers", 3..=255),
        ("mlbf-open", "layers", 3..=255),
        ("cascade-shares", "layer_3_hashes", 1..=1024),
        ("forms/growing-guarded", "side_keys", 1..=10),
        ("forms/growing-guarded", "denied_keys", 1..=10),
        ("forms/growing-guarded", "counted_entries", 1..=10),
        ("forms/growing-uneven", "segments", 3..=3),
        ("forms/expiring-dated", "fingerprint_bits", 17..=51),
    ] {
        let found = Filter::from_bytes(&file(name)).unwrap().info().detail(detail);
        assert!(
            matches!(found, Some(Detail::Count(n)) if allowed.contains(&n)),
            "{name} {found:?}"
        );
    }
    // The rehashes, and the parts of the first stage.
    for (name, offset, least) in
        [("xor-rehashed", 80, 1), ("fuse-rehashed", 80, 1), ("scalable-parts", 84, 2)]
    {
        assert!(file(name)[offset] >= least, "{name}");
    }
}

/// The smallest such file has 270 KB, so its checksum stands for it.
#[test]
fn a_fuse_filter_of_two_shards_keeps_its_bytes() {
    let members: Vec<u32> = (0..1_900_001).collect();
    let bytes = Fuse::build(&members, &integers().fingerprint_bits(1)).unwrap().to_bytes();
    assert_eq!(bytes[72], 2);
    assert_eq!(u64::from_le_bytes(*bytes.last_chunk().unwrap()), 0x8b4a_18c4_4a12_8a87);
    let sample: Vec<u32> = members.into_iter().step_by(100).collect();
    assert_eq!(matches(&Fuse::from_bytes(&bytes).unwrap(), &sample), sample.len());
}
