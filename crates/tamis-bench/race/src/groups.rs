//! A closed universe whose keys come in groups.
//!
//! The data is synthetic: the groups have Zipf sizes, and shares of members that are spread evenly on
//! a log scale from 0.03% to 50%, whatever their size.

use std::ops::Range;

pub const GROUPS: u64 = 800;

pub struct Group {
    pub name: [u8; 8],
    pub members: Range<u64>,
    pub excluded: Range<u64>,
}

/// About so many keys in all.
pub fn groups(keys: u64) -> Vec<Group> {
    let harmonic: f64 = (1..=GROUPS).map(|rank| 1.0 / rank as f64).sum();
    let group = |rank: u64| {
        let size = (keys as f64 / harmonic / rank as f64).round();
        // Steps of the golden ratio leave no part of the scale out, even among the few large groups.
        let place = (rank as f64 * 0.618_033_988_749_895).fract();
        let members = (size * 0.0003 * (0.5f64 / 0.0003).powf(place)).round() as u64;
        let first = rank << 40;
        let (members, excluded) = (first..first + members, first + members..first + size as u64);
        Group { name: rank.to_le_bytes(), members, excluded }
    };
    (1..=GROUPS).map(group).collect()
}
