//! The last step of a build, and what it has to say of its rules.

use std::sync::Arc;

use super::names::Ruling;
use crate::key::Subdomains;
use crate::kinds::Codec;
use crate::tables::overrides::{Override, Overrides};
use crate::{Filter, KeyHash, Planner, Query, Result};

/// What became of the [rules](crate::lists::Rule) of a build, from
/// [`Builder::finish_and_report`](crate::Builder::finish_and_report).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RuleReport {
    /// Blocked names that are no members, because an exception beats them or their rule is cancelled.
    pub overruled: u64,
    /// Exceptions that have no effect, because a block of the same name or an important one beats them.
    pub void_exceptions: u64,
    /// Exceptions that match all the same. Only a filter without subdomains can have any, if its kind
    /// cannot rule a key out.
    pub matching_exceptions: u64,
    /// Whether the size asked for had no room to rule out the public suffixes, so that each matches at
    /// the filter's rate.
    pub suffixes_may_match: bool,
}

/// Holds a finished build against its plan.
pub(super) fn checked(
    planner: &Planner,
    shapes: crate::key::Shapes,
    (mut filter, report): (Filter<'static>, RuleReport),
) -> Result<(Filter<'static>, RuleReport)> {
    let core = filter.core_mut();
    core.hasher = core.hasher.with_shape(shapes.common());
    planner.check_size(&filter)?;
    Ok((filter, RuleReport { suffixes_may_match: planner.spares_suffixes, ..report }))
}

/// Gives the table of a build its subdomains and its exceptions. Any of the names that are
/// `no_members` and that it matches is marked as that.
pub(super) fn complete(
    mut filter: Filter<'static>,
    subdomains: Option<Subdomains>,
    ruling: Ruling,
    no_members: &[KeyHash],
) -> (Filter<'static>, RuleReport) {
    let Ruling { mut overrides, allowed, overruled, void, .. } = ruling;
    let mut report = RuleReport { overruled, void_exceptions: void, ..RuleReport::default() };
    if subdomains.is_none() {
        if filter.kind().takes_hashes() {
            report.matching_exceptions = matching(&filter, &allowed).count() as u64;
        }
        return (filter, report);
    }
    // A kind with an exact list of its own has these already.
    overrides.retain(|&(hash, steps)| steps != Override::EXCEPTION || !filter.denies(hash));
    overrides.extend(matching(&filter, no_members).map(|hash| (hash, Override::NO_MEMBER)));
    let core = filter.core_mut();
    (core.subdomains, core.overrides) = (subdomains, Overrides::new(overrides).map(Arc::new));
    (filter, report)
}

pub(super) fn matching(filter: &Filter<'_>, hashes: &[KeyHash]) -> impl Iterator<Item = KeyHash> {
    let answers = hashes.iter().zip(filter.contains_many(hashes));
    answers.filter(|(_, matches)| *matches).map(|(&hash, _)| hash)
}
