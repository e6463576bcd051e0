//! Calls with one key, and batches of text, have short cuts of their own. All give the same answers.

use tamis::{Blocked, Filter, Fuse, KeyType, Options, prelude::*};

use crate::support::*;

#[test]
fn every_way_to_insert_into_blocked_gives_the_same_bytes() {
    let keys: Vec<i64> =
        random_keys(1, 700).into_iter().map(|key| key as i64 >> (key % 64)).collect();
    for (kernel, fpr) in kernels().into_iter().flat_map(|kernel| [(kernel, 0.01), (kernel, 1e-6)]) {
        for key_type in [KeyType::U64, KeyType::Ip, KeyType::Text, KeyType::Hex] {
            let options = Options::new(key_type).fpr(fpr).seed(7).kernel(kernel);
            let empty = Blocked::with_capacity(700, &options).unwrap();
            let (mut batch, bytes) = (empty.clone(), empty.to_bytes());
            batch.insert_many(&keys).unwrap();

            // A borrowed table must be copied before the first write.
            for start in [empty, Blocked::from_bytes(&bytes).unwrap()] {
                let (mut singly, mut lent) = (start.clone(), start.clone());
                let mut inserter = lent.inserter().unwrap();
                for &key in &keys {
                    singly.insert(key).unwrap();
                    if key % 2 == 0 {
                        inserter.insert(key)
                    } else {
                        inserter.insert(key.to_string())
                    }
                }
                drop(inserter);
                assert!(singly.to_bytes() == batch.to_bytes(), "{kernel}, {key_type}");
                assert!(lent.to_bytes() == batch.to_bytes(), "{kernel}, {key_type}");
                assert!(keys.iter().all(|key| singly.contains(key) && !start.contains(key)));
            }
        }
    }
}

#[test]
fn fuse_answers_one_key_as_it_does_a_batch_at_every_width() {
    let keys = random_keys(2, 4000);
    for (bits, members) in (1..=32).flat_map(|bits| [(bits, 1), (bits, 2000)]) {
        for key_type in [KeyType::U64, KeyType::Text] {
            let options = Options::new(key_type).fpr(0.5f64.powi(bits)).seed(bits as u64);
            let fuse = Fuse::build(&keys[..members], &options).unwrap();
            let (expected, any) = (fuse.contains_many(&keys), Filter::from(fuse.clone()));
            assert!(!expected[..members].contains(&false));
            assert!(
                keys.iter().map(|key| fuse.contains(key)).eq(expected.iter().copied()),
                "{bits}"
            );
            assert!(keys.iter().map(|key| any.contains(key)).eq(expected), "{bits}");
        }
    }
}

#[test]
fn text_of_mixed_lengths_is_the_same_key_alone_and_in_a_batch() {
    let text = |word: u64, longest: u64| {
        format!("{word:x}").repeat(20)[..(word % longest) as usize].to_owned()
    };
    for (kernel, longest) in kernels().into_iter().flat_map(|kernel| [(kernel, 36), (kernel, 280)])
    {
        let keys: Vec<String> =
            random_keys(3, 1000).into_iter().map(|word| text(word, longest)).collect();
        let options = Options::new(KeyType::Text).fpr(1e-9).seed(5).kernel(kernel);
        let mut filter = Blocked::with_capacity(1000, &options).unwrap();
        keys[..500].iter().try_for_each(|key| filter.insert(key)).unwrap();
        let expected = keys.iter().map(|key| keys[..500].contains(key));
        assert!(expected.eq(filter.contains_many(&keys)), "{kernel}, {longest}");
    }
}
