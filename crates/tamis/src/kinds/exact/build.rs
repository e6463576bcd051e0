//! Its constructors, and what it tells the planner.

use super::Exact;
use super::groups::Groups;
use super::screener::ExactScreener;
use super::sizing::{self};
use crate::kinds::streamed::exclude_keys;
use crate::kinds::{Core, Plannable};
use crate::options::budget::{Counts, Estimate};
use crate::tables::retrieval::Retrieval;
use crate::{Key, KeySet, Options, Result};

impl Exact<'static> {
    /// Builds a filter of `members` that no key of `excluded` matches. A key on both lists is
    /// settled by [`Options::on_conflict`].
    pub fn build<M: Key, X: Key>(members: &[M], excluded: &[X], options: &Options) -> Result<Self> {
        let mut builder = ExactScreener::new(KeySet::of(members, options)?)?;
        exclude_keys(&mut builder, excluded, &mut |_| ())?;
        builder.finish()
    }

    pub(crate) fn from_set(members: KeySet) -> Result<Self> {
        ExactScreener::new(members)?.finish()
    }

    pub(crate) fn screener(members: KeySet, _excluded: u64) -> Result<ExactScreener> {
        ExactScreener::new(members)
    }

    pub(crate) fn of_tables(
        mut core: Core,
        options: &Options,
        swapped: bool,
        sieve: Option<Retrieval<'static>>,
        verdict: Retrieval<'static>,
    ) -> Self {
        core.target_fpr = core.target_fpr.filter(|_| !options.closed_universe);
        Self {
            core,
            closed_universe: options.closed_universe,
            swapped,
            sieve,
            verdict,
            groups: None,
        }
    }

    pub(super) fn of_groups(mut core: Core, options: &Options, groups: Groups<'static>) -> Self {
        core.target_fpr = core.target_fpr.filter(|_| !options.closed_universe);
        Self::with_groups(core, options.closed_universe, groups)
    }
}

impl Plannable for Exact<'static> {
    const QUERY_COST: u32 = 50;
    const IS_COMPACT: bool = true;
    const IS_SHARDED: bool = true;

    fn estimate(counts: Counts, options: &Options) -> Result<Estimate> {
        Ok(sizing::estimate(counts, options))
    }
}
