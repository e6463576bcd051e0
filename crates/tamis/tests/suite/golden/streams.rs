//! Filters for streams, after the changes that give them their other forms.

use std::time::Duration;

use tamis::{Expiring, Growing, KeyType, Options, prelude::*};

use super::{Recipe, UNKNOWN, keys};

pub fn recipes() -> Vec<Recipe> {
    let options = Options::new(KeyType::U64).fpr(0.002).deletes(true);
    let mut split = Growing::with_capacity(0, &options).unwrap();
    for (first, count) in [(0, 9000), (0, 3), (0, 3)] {
        split.insert_many(&keys(KeyType::U64, first, count)).unwrap();
    }
    split.remove_many(&keys(KeyType::U64, 8000, 1000)).unwrap();
    split.exclude_many(&keys(KeyType::U64, UNKNOWN, 5)).unwrap();

    let options = Options::new(KeyType::U64).fpr(0.002).window(Duration::from_secs(140));
    let mut burst = Expiring::with_capacity(100, &options).unwrap();
    for (seconds, first) in [(1_800_000_000, 0), (1_800_000_141, 100)] {
        burst.set_time(Duration::from_secs(seconds)).unwrap();
        burst.insert_many(&keys(KeyType::U64, first, 100)).unwrap();
    }
    vec![
        ("growing-split".to_owned(), 8000, split.into()),
        ("expiring-spare".to_owned(), 200, burst.into()),
    ]
}
