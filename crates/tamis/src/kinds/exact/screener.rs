//! Streams excluded keys through the sieve, and keeps only those that get through.
//!
//! The best width of the sieve depends on how many keys are excluded, which a stream does not say.
//! So the sieve starts as narrow as the rate allows, and is rebuilt one bit wider whenever that
//! would save space. A wider sieve passes a subset of what the narrower one passed, so no key that
//! was let go is ever needed again, and the result does not depend on the order of the stream.

use super::{Exact, sizing};
use crate::kinds::Plannable;
use crate::kinds::streamed::{Finish, Screener, Screening, Settled};
use crate::kinds::{Core, encode};
use crate::options::budget::lowest_rate;
use crate::tables::batch::Gate;
use crate::tables::retrieval::{MAX_BASE_WIDTH, Retrieval, Role, Width};
use crate::{Error, KeySet, Kind, Result};

/// So few survivors over the limit are not worth a count.
const FEW_SURVIVORS: usize = 1 << 14;

/// However many keys are excluded, it holds at most about two of them for each member.
#[derive(Debug)]
pub(crate) struct ExactScreener {
    screening: Screening,
    width: Width,
    sieve: Option<Retrieval<'static>>,
}

impl ExactScreener {
    pub(super) fn new(members: KeySet) -> Result<Self> {
        let screening = Screening::new(members);
        let (set, options) = (screening.members(), screening.options());
        let mut width = sizing::least_width(&Exact::fitted(options, set.held() as u64)?);
        if options.budget.is_some() && options.has_late_costs {
            width = Width::whole(0);
        } else if options.budget.is_some() {
            // Survivors may take two bits of each member's share, and the sieve cannot narrow later.
            width = Width::whole(width.base.saturating_sub(3));
        }
        let sieve = sieve_of(set, width)?;
        Ok(Self { screening, width, sieve })
    }

    pub fn finish(mut self) -> Result<Exact<'static>> {
        let (options, reserved) = (self.screening.options().clone(), self.screening.reserved);
        self.screening.close()?;
        self.widen()?;
        let budget =
            options.budget.map(|budget| budget.bytes(self.screening.members().held() as u64));
        if let Some(budget) = budget.filter(|_| !options.closed_universe) {
            self.fill_budget(budget.saturating_sub(reserved))?;
        }
        let rate = if budget.is_some() { self.width.rate() / 2.0 } else { options.fpr };

        let Settled { mut members, mut survivors, excluded, .. } = self.screening.settle()?;
        let mut sieve = self.sieve;
        let core =
            Core { excluded, target_fpr: Some(rate), ..Core::new(&options, members.count())? };

        // With no sieve every excluded key is still here, so the best one can be chosen afresh.
        let mut swapped = false;
        if options.closed_universe && sieve.is_none() {
            let width;
            (swapped, width) =
                sizing::closed_sieve(members.count() as u64, survivors.count() as u64);
            if swapped {
                std::mem::swap(&mut members, &mut survivors);
            }
            sieve = sieve_of(&members, width)?;
            keep_passing(&mut survivors, sieve.as_ref());
        }
        survivors.count();
        let verdict = Retrieval::verdict(&members, &survivors)?;
        let filter = Exact::of_tables(core, &options, swapped, sieve, verdict);
        let smallest = encode(&filter).file_len() as u64 + reserved;
        match budget {
            Some(budget) if smallest > budget => {
                Err(Error::Budget { kind: Kind::Exact, budget, smallest })
            }
            _ => Ok(filter),
        }
    }

    fn survivor_limit(&self) -> usize {
        sizing::survivor_limit(self.width, self.screening.members().held())
    }

    /// Widens the sieve as far as a file of `budget` bytes allows.
    fn fill_budget(&mut self, budget: u64) -> Result<()> {
        let (members, survivors) =
            (self.screening.members(), self.screening.survivors.held() as u64);
        let (keys, narrowest) = (members.held() as u64, self.width);
        let bytes = |width: Width| {
            let left = sizing::at_most(survivors as f64 * width.rate() / narrowest.rate());
            sizing::bytes(width, keys, left.min(survivors))
        };
        let mut aim = budget;
        while bytes(narrowest) <= aim {
            let fits = |rate| bytes(Width::for_rate(rate)) <= aim;
            let width = Width::for_rate(lowest_rate(narrowest.rate(), fits));
            let sieve = sieve_of(members, width)?;
            let estimated = Retrieval::estimate(Role::Filter, keys, width).1;
            let excess =
                sieve.as_ref().map_or(0, |sieve| sieve.table_bytes().saturating_sub(estimated));
            if excess == 0 || bytes(width) + excess.next_multiple_of(64) <= budget {
                (self.sieve, self.width) = (sieve, width);
                keep_passing(&mut self.screening.survivors, self.sieve.as_ref());
                break;
            }
            aim = aim.saturating_sub(excess.next_multiple_of(64));
        }
        Ok(())
    }

    fn widen(&mut self) -> Result<()> {
        while self.screening.survivors.count() > self.survivor_limit()
            && self.width.base < MAX_BASE_WIDTH
        {
            let width = Width::whole(self.width.base + 1);
            (self.sieve, self.width) = (sieve_of(self.screening.members(), width)?, width);
            keep_passing(&mut self.screening.survivors, self.sieve.as_ref());
        }
        Ok(())
    }
}

impl Screener for ExactScreener {
    fn parts(&mut self) -> (&mut Screening, Option<&dyn Gate>) {
        (&mut self.screening, self.sieve.as_ref().map(|sieve| sieve as &dyn Gate))
    }

    fn review(&mut self) -> Result<()> {
        // The margin spares a stream of repeats from a count after every round.
        let limit = self.survivor_limit();
        if self.screening.survivors.held() > limit + limit / 8 + FEW_SURVIVORS {
            self.widen()?;
        }
        Ok(())
    }
}

impl<F: From<Exact<'static>>> Finish<F> for ExactScreener {
    fn into_filter(self: Box<Self>) -> Result<F> {
        self.finish().map(F::from)
    }
}

/// No bits need no table, except that an empty one stops every key for free.
fn sieve_of(keys: &KeySet, width: Width) -> Result<Option<Retrieval<'static>>> {
    (width.bits() > 0.0 || keys.held() == 0).then(|| Retrieval::filter(keys, width)).transpose()
}

fn keep_passing(keys: &mut KeySet, sieve: Option<&Retrieval<'_>>) {
    if let (Some(sieve), cpu) = (sieve, keys.cpu()) {
        keys.retain(|hashes, keep| sieve.match_all(cpu, &hashes, keep));
    }
}
