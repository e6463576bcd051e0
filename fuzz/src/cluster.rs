//! The messages of a cluster build, with their checksums mended.

use tamis::cluster::{Driver, Round};
use tamis::{KeyHash, KeyType, Kind, Options, prelude::*};
use xxhash_rust::xxh3::xxh3_64_with_seed;

fn sealed(body: &[u8], topic: u64) -> Vec<u8> {
    let seed = xxh3_64_with_seed(env!("CARGO_PKG_VERSION").as_bytes(), topic);
    [body, &xxh3_64_with_seed(body, seed).to_le_bytes()].concat()
}

/// The bytes are read as a round, and are also laid over the last reply of a true build.
pub fn messages(data: &[u8]) {
    if let Ok(round) = Round::from_bytes(&sealed(data, 0)) {
        assert_eq!(Round::from_bytes(&round.to_bytes()).unwrap(), round);
    }

    let options = Options::new(KeyType::U64).threads(1);
    let members: Vec<KeyHash> = (0..20).map(|key| options.hasher().hash(key)).collect();
    let mut driver = Driver::new(Kind::Ribbon, &options, 0).unwrap();
    let (mut census_bytes, mut is_changed) = (None, false);
    while let Some(round) = driver.round() {
        let mut reply = round.run(0, &members, &[]).unwrap();
        reply.truncate(reply.len() - 8);
        // Every reply starts as the first does.
        let start = *census_bytes.get_or_insert(reply.len());
        for (byte, change) in reply[start..].iter_mut().zip(data) {
            (*byte, is_changed) = (*byte ^ change, is_changed || *change != 0);
        }
        let reply = sealed(&reply, xxh3_64_with_seed(&round.to_bytes(), 0));
        if driver.end_round([(0, reply)]).is_err() {
            return assert!(is_changed);
        }
    }
    let filter = driver.finish().unwrap();
    assert!(is_changed | !filter.contains_many(&members).contains(&false));
    assert!(tamis::Filter::from_bytes(&filter.to_bytes()).is_ok());
}
