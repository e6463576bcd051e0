//! Its constructors, and what it tells the planner.

use super::Xor;
use crate::kinds::{Plannable, peeled};
use crate::model::PeelingModel;
use crate::options::budget::{Counts, Estimate};
use crate::tables::peeling::{Design, Shape};
use crate::{Key, KeySet, Layout, Options, Result};

impl Xor<'static> {
    /// Builds a filter of these keys. Their order and any repeats make no difference.
    pub fn build<K: Key>(keys: &[K], options: &Options) -> Result<Self> {
        Self::from_set(KeySet::of(keys, options)?)
    }

    /// Builds a filter of keys that were collected as a stream.
    pub fn from_set(members: KeySet) -> Result<Self> {
        peeled::build::<Self>(members, design).map(|(core, table)| Self { core, table })
    }
}

impl Plannable for Xor<'static> {
    const QUERY_COST: u32 = 22;
    const IS_SHARDED: bool = true;

    fn estimate(counts: Counts, options: &Options) -> Result<Estimate> {
        design(counts.keys, options)?.estimate()
    }
}

fn design(keys: u64, options: &Options) -> Result<Design> {
    let shape = match options.tuning.layout {
        None | Some(Layout::Partitioned) => Shape::Partitioned,
        Some(Layout::Shared) => Shape::Shared,
    };
    Design::new(PeelingModel::xor(keys)?, shape, options)
}
