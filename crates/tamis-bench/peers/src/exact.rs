//! Exact sets over a closed universe.

use std::hash::BuildHasher;

use anyhow::anyhow;
use clubcard::builder::ClubcardBuilder;
use clubcard::{AsQuery, Clubcard, Equation, Filterable, Queryable};
use foldhash::fast::FixedState;
use rust_cascade::{Cascade, CascadeBuilder, CascadeError, HashAlgorithm};

use crate::key::{Key, OneLoop, SingleKey, Singly};
use crate::{Contender, Input, Keys, with_keys};

/// Words per ribbon row. The crate's fixed 2% of spare slots is chosen for this width.
const WIDTH: usize = 4;
/// All keys go in one partition.
const BLOCK: &[u8] = &[];

/// Mozilla's two-stage ribbon, with five multiplications in place of the usual SHA-256.
#[inline(never)]
pub fn clubcard() -> Contender {
    Contender::new("clubcard", |Input { members, excluded }| {
        let mut builder = ClubcardBuilder::<WIDTH, Item>::new();

        let inverted = members.count() > excluded.count();
        let mut approximate = builder.new_approx_builder(BLOCK);
        approximate.set_universe_size(members.count() + excluded.count());
        approximate.set_inverted(inverted);
        let fewer = if inverted { excluded } else { members };
        for_items(fewer, !inverted, |item| approximate.insert(item));
        builder.collect_approx_ribbons(vec![approximate.into()]);

        let mut exact = builder.new_exact_builder(BLOCK);
        for_items(members, true, |item| exact.insert(item));
        for_items(excluded, false, |item| exact.insert(item));
        let exact = exact.into();
        builder.collect_exact_ribbons(vec![exact]);

        Ok(OneLoop(builder.build::<Item>((), ())))
    })
}

impl SingleKey for Clubcard<WIDTH, (), ()> {
    /// The tables and exceptions alone, without the index or any framing.
    fn size(&self) -> usize {
        let tables = self.approx_filter.iter().chain([&self.exact_filter]);
        let exceptions = self.index.values().flat_map(|block| &block.exceptions);
        8 * tables.map(Vec::len).sum::<usize>() + exceptions.map(Vec::len).sum::<usize>()
    }

    #[inline(always)]
    fn has(&self, key: impl Key) -> bool {
        self.unchecked_contains(&Item::new(key, false))
    }
}

struct Item {
    word: [u8; 8],
    is_member: bool,
}

impl Item {
    #[inline(always)]
    fn new(key: impl Key, is_member: bool) -> Self {
        let word = key.word().to_le_bytes();
        Item { word, is_member }
    }
}

fn for_items(keys: Keys, are_members: bool, mut take: impl FnMut(Item)) {
    with_keys!(keys, keys => keys.iter().for_each(|&key| take(Item::new(key, are_members))));
}

impl AsQuery<WIDTH> for Item {
    #[inline(always)]
    fn as_query(&self, slots: usize) -> Equation<WIDTH> {
        let hash = |lane: usize| {
            let seed = (lane as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            FixedState::with_seed(seed).hash_one(u64::from_le_bytes(self.word))
        };
        let mut a: [u64; WIDTH] = std::array::from_fn(hash);
        a[0] |= 1;
        let s = ((u128::from(hash(WIDTH)) * slots as u128) >> 64) as usize;
        // The row is aligned already, so the constructor's work would be wasted.
        Equation { s, a, b: 0 }
    }

    fn block(&self) -> &[u8] {
        BLOCK
    }

    fn discriminant(&self) -> &[u8] {
        &self.word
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

/// A cascade of Bloom filters, with MurmurHash3, the fastest of its three hashes.
#[inline(never)]
pub fn rust_cascade() -> Contender {
    Contender::new("rust_cascade", |input| {
        build_cascade(input).map(Singly).map_err(|error| anyhow!("{error}"))
    })
}

fn build_cascade(Input { members, excluded }: Input) -> Result<Cascade, CascadeError> {
    let hash = HashAlgorithm::MurmurHash3;
    let mut builder = CascadeBuilder::new(hash, vec![], members.count(), excluded.count());
    with_keys!(members, keys => keys.iter().try_for_each(|key| builder.include(key.to_bytes())))?;
    with_keys!(excluded, keys => keys.iter().try_for_each(|key| builder.exclude(key.to_bytes())))?;
    Ok(*builder.finalize()?)
}

impl SingleKey for Cascade {
    fn size(&self) -> usize {
        self.approximate_size_of()
    }

    #[inline(always)]
    fn has(&self, key: impl Key) -> bool {
        Cascade::has(self, key.to_bytes())
    }
}
