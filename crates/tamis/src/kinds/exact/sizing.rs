//! How wide the sieve should be, and what the filter then costs.

use crate::Options;
use crate::file::format::file_len;
use crate::options::budget::{Counts, Estimate};
use crate::tables::retrieval::{MAX_BASE_WIDTH, Retrieval, Role, Width};

/// The narrowest sieve that gives the rate, which the verdict then halves.
pub(crate) fn least_width(options: &Options) -> Width {
    Width::for_rate(if options.closed_universe { 1.0 } else { 2.0 * options.fpr })
}

/// With more survivors than this, the next whole width is smaller: each bit added to a member must
/// take more than one survivor out of the verdict.
pub(crate) fn survivor_limit(width: Width, members: usize) -> usize {
    ((2.0 - width.wide_share) * members as f64) as usize
}

/// For two whole lists of a closed universe: whether they should change places, and the best sieve.
pub(crate) fn closed_sieve(members: u64, excluded: u64) -> (bool, Width) {
    let swapped = members > 2 * excluded;
    let (sieved, others) = if swapped { (excluded, members) } else { (members, excluded) };
    (swapped, Width::whole(others.div_ceil(2 * sieved.max(1)).next_power_of_two().ilog2()))
}

/// The best sieve of so many keys that keeps the rate, if so many others must be told from them.
pub(super) fn open_sieve(sieved: u64, others: u64, options: &Options) -> Width {
    let mut width = least_width(options);
    while sieved > 0
        && others as f64 * width.rate() > survivor_limit(width, sieved as usize) as f64
        && width.base < MAX_BASE_WIDTH
    {
        width = Width::whole(width.base + 1);
    }
    width
}

/// The size of the file, given how many keys the sieve holds and how many others pass it.
pub(super) fn bytes(width: Width, sieved: u64, survivors: u64) -> u64 {
    let sieve = (width.bits() > 0.0 || sieved == 0)
        .then(|| Retrieval::estimate(Role::Filter, sieved, width));
    // The verdict is built last, too late to make up for bad luck, so it is given room for some.
    let verdict =
        Retrieval::estimate(Role::Verdict, sieved.saturating_add(survivors), Width::whole(1));
    let verdict = (
        verdict.0,
        verdict.1.saturating_add(if sieved.saturating_add(survivors) > 500 { 96 } else { 0 }),
    );
    let tables = || sieve.into_iter().chain([verdict]);
    file_len(1 + tables().map(|table| table.0).sum::<u64>(), tables().map(|table| table.1))
}

/// A count that a random one with this mean hardly ever exceeds.
pub(crate) fn at_most(mean: f64) -> u64 {
    (mean + 4.0 * mean.sqrt()) as u64
}

pub(super) fn estimate(Counts { keys, excluded }: Counts, options: &Options) -> Estimate {
    let swapped = options.closed_universe && keys > excluded.saturating_mul(2);
    let (sieved, others) = if swapped { (excluded, keys) } else { (keys, excluded) };
    let width = open_sieve(sieved, others, options);
    let survivors = if sieved == 0 { 0.0 } else { others as f64 * width.rate() };
    let rate = if sieved == 0 { 0.0 } else { width.rate() / 2.0 };
    Estimate {
        bytes: bytes(width, sieved, at_most(survivors).min(others)),
        fpr: if swapped { 1.0 - rate } else { rate },
    }
}
