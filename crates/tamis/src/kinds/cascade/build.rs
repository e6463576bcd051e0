//! Its constructors, and what it tells the planner.

use super::screener::CascadeScreener;
use super::sizing::Demand;
use super::{Cascade, check_settings};
use crate::kinds::Plannable;
use crate::kinds::streamed::exclude_keys;
use crate::options::budget::{Counts, Estimate};
use crate::{Key, KeySet, Options, Result};

impl Cascade<'static> {
    /// Builds a filter of `members` that is fitted to `excluded`. A key on both lists is settled
    /// by [`Options::on_conflict`].
    pub fn build<M: Key, X: Key>(members: &[M], excluded: &[X], options: &Options) -> Result<Self> {
        let members = KeySet::of(members, options)?;
        let mut builder = CascadeScreener::new(members, excluded.len() as u64)?;
        exclude_keys(&mut builder, excluded, &mut |_| ())?;
        builder.finish()
    }

    pub(crate) fn from_set(members: KeySet) -> Result<Self> {
        CascadeScreener::new(members, 0)?.finish()
    }

    pub(crate) fn screener(members: KeySet, excluded: u64) -> Result<CascadeScreener> {
        CascadeScreener::new(members, excluded)
    }
}

impl Plannable for Cascade<'static> {
    const QUERY_COST: u32 = 55;
    const NEEDS_EXCLUDED_COUNT: bool = true;

    fn check(options: &Options) -> Result<()> {
        check_settings(options)
    }

    /// It has no rate for unknown keys.
    fn is_safe_pick(_: &Options, _: bool) -> bool {
        false
    }

    fn estimate(counts: Counts, options: &Options) -> Result<Estimate> {
        check_settings(options)?;
        Ok(Demand::new(counts, options).design(options.fpr)?.estimate)
    }
}
