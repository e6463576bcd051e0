//! The order of the candidates: by merit, and then by four rules.

use super::{Candidate, Planner, Prefer};
use crate::base::MIN_FPR;
use crate::{Ability, Kind};

/// Moves the kinds that it favours ahead of the others, and keeps the order among each.
struct Rule {
    /// Whether it favours a candidate, given the one that leads so far.
    favours: fn(&Planner, &Candidate, &Candidate) -> bool,
    /// Why a kind that it puts first is the pick.
    reason: &'static str,
}

/// From the weakest to the strongest.
const RULES: [Rule; 4] = [
    Rule {
        favours: Planner::suits_repeats,
        reason: "repeats take no room in it, and it is the best such kind",
    },
    Rule {
        favours: Planner::stays_compact,
        reason: "it stays small and fast as it grows, so it is the best kind",
    },
    Rule {
        favours: Planner::is_compact_for_job,
        reason: "for most sizes and rates it is the smallest kind",
    },
    Rule {
        favours: Planner::is_exact_at_no_cost,
        reason: "it has no false positive, and is small enough to be the best kind",
    },
];

/// A table this many times the size of another is no faster, since it misses the caches.
const CACHE_MARGIN: u64 = 8;

impl Planner {
    /// Sorts the candidates, and says what makes the first one the pick.
    pub(super) fn rank(&self, candidates: &mut [Candidate]) -> String {
        let mut reason = self.sort_by_merit(candidates);
        for rule in RULES {
            let leader = candidates[0];
            candidates.sort_by_key(|candidate| !(rule.favours)(self, candidate, &leader));
            if candidates[0].kind != leader.kind {
                reason = rule.reason;
            }
        }
        let needs: Vec<_> = self.needs.iter().map(|ability| ability.phrase()).collect();
        match &needs[..] {
            [] => format!("{reason} for this job"),
            needs => format!("{reason} that can {}", needs.join(" and ")),
        }
    }

    fn sort_by_merit(&self, candidates: &mut [Candidate]) -> &'static str {
        match self.prefer {
            _ if candidates.len() == 1 => "it is the only kind",
            Prefer::Speed => {
                candidates.sort_by_key(|candidate| candidate.kind.query_cost());
                "it has the fastest queries of any kind"
            }
            Prefer::Size if self.options.budget.is_some() => {
                candidates.sort_by(|a, b| a.fpr.total_cmp(&b.fpr));
                "it has the lowest rate in that size of any kind"
            }
            Prefer::Size => {
                candidates.sort_by_key(|candidate| candidate.bytes);
                "it is the smallest kind"
            }
        }
    }

    /// Kinds that remove keys store every repeat, which can fill them up unasked.
    fn suits_repeats(&self, candidate: &Candidate, _leader: &Candidate) -> bool {
        self.needs(Ability::Remove) || !candidate.kind.can(Ability::Remove)
    }

    /// A plan gives the size before any growth, which flatters `scalable`.
    fn stays_compact(&self, candidate: &Candidate, _leader: &Candidate) -> bool {
        self.needs(Ability::Grow) && candidate.kind == Kind::Growing
    }

    /// For a few keys, padding decides the size, and the kind should not change with that. So a
    /// compact kind with just the abilities of the job leads, unless that doubles the rate.
    fn is_compact_for_job(
        &self,
        &Candidate { kind, fpr, .. }: &Candidate,
        leader: &Candidate,
    ) -> bool {
        let excludes = self.excludes() || self.suffixes() > 0 && kind.is_static();
        self.prefer == Prefer::Size
            && kind.is_compact()
            && kind.can(Ability::Exclude) == excludes
            && kind.can(Ability::Remove) == leader.kind.can(Ability::Remove)
            && (self.options.budget.is_none() || fpr <= 2.0 * leader.fpr.max(MIN_FPR))
    }

    fn is_exact_at_no_cost(&self, candidate: &Candidate, leader: &Candidate) -> bool {
        candidate.kind == Kind::Ranges
            && match self.prefer {
                Prefer::Size => self.options.budget.is_some() || candidate.bytes < leader.bytes,
                Prefer::Speed => candidate.bytes.saturating_mul(CACHE_MARGIN) < leader.bytes,
            }
    }
}
