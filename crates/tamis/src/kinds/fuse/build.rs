//! Its constructors, and what it tells the planner.

use super::Fuse;
use crate::kinds::{Plannable, peeled};
use crate::model::PeelingModel;
use crate::options::budget::{Counts, Estimate};
use crate::tables::peeling::{Design, Shape};
use crate::{Key, KeySet, Options, Result};

impl Fuse<'static> {
    /// Builds a filter of these keys. Their order and any repeats make no difference.
    pub fn build<K: Key>(keys: &[K], options: &Options) -> Result<Self> {
        Self::from_set(KeySet::of(keys, options)?)
    }

    /// Builds a filter of keys that were collected as a stream.
    pub fn from_set(members: KeySet) -> Result<Self> {
        peeled::build::<Self>(members, design).map(|(core, table)| Self { core, table })
    }
}

impl Plannable for Fuse<'static> {
    const QUERY_COST: u32 = 20;
    const IS_SHARDED: bool = true;

    fn estimate(counts: Counts, options: &Options) -> Result<Estimate> {
        design(counts.keys, options)?.estimate()
    }
}

fn design(keys: u64, options: &Options) -> Result<Design> {
    let model = PeelingModel::fuse(keys, options.tuning.hashes.unwrap_or(3))?;
    let segment_len = model.segment_len().expect("a fuse filter has segments");
    Design::new(model, Shape::Fuse { hashes: model.hashes(), segment_len }, options)
}
