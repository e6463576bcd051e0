use super::*;
use crate::KeyType;

#[test]
fn repeats_do_not_pile_up() {
    for distinct in [1, 1000, 1_200_000] {
        let keys: Vec<u64> = (0..1_200_000).map(|key| key % distinct).collect();
        let mut set = KeySet::new(&Options::new(KeyType::U64)).unwrap();
        for _ in 0..4 {
            set.insert_many(&keys);
            assert!(set.held() <= FIRST_REVIEW.max(distinct as usize * 3 / 2));
        }
        assert_eq!((set.clone().count(), set.count()), (distinct as usize, distinct as usize));
    }
}

#[test]
fn a_set_that_spills_keeps_little_in_memory_or_in_any_partition() {
    let spill = Spill::new(Some(32 << 20), std::env::temp_dir()).unwrap();
    let most = spill.limit.share(8) + PARTITIONS * CHUNK + GROUP;
    let mut set = KeySet::spilling(&Options::new(KeyType::U64), Some(spill)).unwrap();
    for round in 0..2u64 {
        // One key in twenty is the same, which is too few for the sample to notice.
        for start in (0..900_000).step_by(50_000) {
            let key = |index| if index % 20 == 0 { 0 } else { round << 32 | index };
            set.insert_many(&(start..start + 50_000).map(key).collect::<Vec<u64>>());
            let chunks = set.partitions.iter().flat_map(Partition::runs);
            assert!(chunks.map(Run::len).sum::<usize>() <= most);
        }
        let on_disk = |partition: &Partition| partition.shelf.as_ref().unwrap().len();
        assert!(set.partitions.iter().map(on_disk).max() < Some(5000));
        set.retain(|_, keep| keep.fill(false));
    }
}

#[test]
fn the_index_finds_exactly_the_keys() {
    let options = Options::new(KeyType::U64);
    for count in [0, 1, 300, 400_000] {
        let evens: Vec<u64> = (0..count).map(|key| 2 * key).collect();
        let index = KeyIndex::new(KeySet::of(&evens, &options).unwrap());
        let asked: Vec<_> = (0..2 * count + 9).map(|key| options.hasher().hash(key)).collect();
        let mut found = vec![false; asked.len()];
        index.contains_into(&asked, &mut found);
        assert!((0..).zip(found).all(|(key, found)| found == (key % 2 == 0 && key < 2 * count)));
    }
}

/// Enough for two chunks in each partition.
const MANY: u64 = 300_000;

/// Hashes of IPv4 addresses, and of IPv6 ones where `is_wide` says so.
fn addresses(is_wide: fn(u64) -> bool) -> Vec<KeyHash> {
    let hasher = Options::new(KeyType::Ip).hasher();
    let wide = |index: u64| std::net::Ipv6Addr::from_bits(1 << 125 | u128::from(index));
    let hash = |index| if is_wide(index) { hasher.hash(wide(index)) } else { hasher.hash(index) };
    (0..MANY).map(hash).collect()
}

fn sorted(set: &KeySet) -> Vec<KeyHash> {
    let mut hashes = Vec::new();
    set.for_each_in(0, 0, |run| hashes.extend(run));
    hashes.sort_unstable();
    hashes
}

#[test]
fn every_mix_of_integers_and_other_keys_comes_back_whole() {
    let mixes: [fn(u64) -> bool; 4] =
        [|_| false, |_| true, |index| index % 1000 == 0, |index| index > MANY * 2 / 3];
    for (is_wide, limit) in mixes.into_iter().flat_map(|mix| [(mix, None), (mix, Some(4 << 20))]) {
        let mut hashes = addresses(is_wide);
        let spill = limit.map(|limit| Spill::new(Some(limit), std::env::temp_dir()).unwrap());
        let mut set = KeySet::spilling(&Options::new(KeyType::Ip), spill).unwrap();
        let mut repeats = set.sibling();
        set.insert_many(&hashes);
        repeats.insert_many(&hashes[MANY as usize / 2..]);
        set.append(repeats).unwrap();
        assert_eq!(set.count(), hashes.len());

        let index = KeyIndex::new(set);
        // A primary word alone does not make a member.
        let twin = |hash: KeyHash| KeyHash { secondary: hash.secondary ^ 1, ..hash };
        let asked: Vec<_> =
            hashes.iter().step_by(29).flat_map(|&hash| [hash, twin(hash)]).collect();
        let mut found = vec![false; asked.len()];
        index.contains_into(&asked, &mut found);
        assert!(found.chunks(2).all(|pair| pair == [true, false]));

        let mut set = index.into_set();
        hashes.sort_unstable();
        assert!(sorted(&set) == hashes);
        let is_kept = |hash: &KeyHash| !hash.secondary.is_multiple_of(3);
        set.retain(|run, keep| run.iter().zip(keep).for_each(|(hash, keep)| *keep = is_kept(hash)));
        hashes.retain(is_kept);
        assert!(sorted(&set) == hashes && set.check().is_ok());
    }
}

#[test]
fn integers_store_no_secondary_words_in_whatever_form_they_come() {
    let options = Options::new(KeyType::U64).seed(7);
    let integers: Vec<u64> = (0..MANY).collect();
    let (hashed, rest) = integers.split_at(100_000);
    let (spelt, plain) = rest.split_at(100_000);
    let mut set = KeySet::of(&options.hasher().hash_all(hashed), &options).unwrap();
    set.insert_many(&spelt.iter().map(u64::to_string).collect::<Vec<_>>());
    plain.iter().for_each(|key| set.insert(key));
    assert_eq!(set.hash_bytes(), 8);
    let mut expected = options.hasher().hash_all(&integers);
    expected.sort_unstable();
    assert!(sorted(&set) == expected);

    set.insert_many(&integers.iter().map(|key| format!("no {key}")).collect::<Vec<_>>());
    assert_eq!(set.hash_bytes(), 16);
}

#[test]
fn a_hash_that_shares_an_integers_primary_word_is_another_key() {
    let options = Options::new(KeyType::U64);
    let mut hashes = options.hasher().hash_all(&Vec::from_iter(0..MANY));
    let mut set = KeySet::of(&hashes, &options).unwrap();
    let twin = |hash: &KeyHash| KeyHash { secondary: !hash.secondary, ..*hash };
    let twins: Vec<_> = hashes.iter().step_by(100).map(twin).collect();
    set.insert_many(&twins);
    set.insert_many(&hashes);
    hashes.extend(twins);
    hashes.sort_unstable();
    assert!(set.count() == hashes.len() && sorted(&set) == hashes);
}

#[test]
fn integers_go_to_disk_at_twice_the_count_of_other_keys() {
    let spilled = |is_wide| {
        let spill = Spill::new(Some(MANY * 12 * 8), std::env::temp_dir()).unwrap();
        let mut set = KeySet::spilling(&Options::new(KeyType::Ip), Some(spill)).unwrap();
        set.insert_many(&addresses(is_wide));
        set.spilled
    };
    assert_eq!(spilled(|_| false), 0);
    assert!(spilled(|_| true) > 0);
}
