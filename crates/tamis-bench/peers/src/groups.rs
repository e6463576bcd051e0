//! clubcard on keys that come in groups.

use std::hash::BuildHasher;
use std::ops::Range;

use clubcard::builder::ClubcardBuilder;
use clubcard::{AsQuery, Equation, Filterable, Queryable};
use foldhash::quality::FixedState;
use tamis_race::groups::Group;

/// Words per ribbon row. The crate's fixed 2% of spare slots is chosen for this width.
const WIDTH: usize = 4;

/// The bytes of its tables and exceptions, without its index of the groups or any framing.
pub fn clubcard_in_groups(groups: &[Group]) -> usize {
    let mut builder = ClubcardBuilder::<WIDTH, Item>::new();
    let items = |group: &Group, keys: &Range<u64>, is_member| {
        let name = group.name;
        keys.clone().map(move |key| Item { name, key: key.to_le_bytes(), is_member })
    };
    let sieve = |group: &Group| {
        let mut sieve = builder.new_approx_builder(&group.name);
        sieve.set_universe_size((group.excluded.end - group.members.start) as usize);
        items(group, &group.members, true).for_each(|item| sieve.insert(item));
        sieve.into()
    };
    let sieves = groups.iter().map(sieve).collect();
    builder.collect_approx_ribbons(sieves);
    let verdict = |group: &Group| {
        let mut verdict = builder.new_exact_builder(&group.name);
        let all = items(group, &group.members, true).chain(items(group, &group.excluded, false));
        all.for_each(|item| verdict.insert(item));
        verdict.into()
    };
    let verdicts = groups.iter().map(verdict).collect();
    builder.collect_exact_ribbons(verdicts);

    let card = builder.build::<Item>((), ());
    let tables = card.approx_filter.iter().chain([&card.exact_filter]);
    let exceptions = card.index.values().flat_map(|block| &block.exceptions);
    8 * tables.map(Vec::len).sum::<usize>() + exceptions.map(Vec::len).sum::<usize>()
}

struct Item {
    name: [u8; 8],
    key: [u8; 8],
    is_member: bool,
}

impl AsQuery<WIDTH> for Item {
    fn as_query(&self, slots: usize) -> Equation<WIDTH> {
        let hash = |lane: usize| {
            let seed = (lane as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            FixedState::with_seed(seed).hash_one(u64::from_le_bytes(self.key))
        };
        let mut a: [u64; WIDTH] = std::array::from_fn(hash);
        a[0] |= 1;
        Equation { s: ((u128::from(hash(WIDTH)) * slots as u128) >> 64) as usize, a, b: 0 }
    }

    fn block(&self) -> &[u8] {
        &self.name
    }

    fn discriminant(&self) -> &[u8] {
        &self.key
    }
}

impl Filterable<WIDTH> for Item {
    fn included(&self) -> bool {
        self.is_member
    }
}

impl Queryable<WIDTH> for Item {
    type UniverseMetadata = ();
    type PartitionMetadata = ();

    fn in_universe(&self, _: &()) -> bool {
        true
    }
}
