//! Bisection over whole numbers.

use std::ops::RangeInclusive;

/// The least number in `range` that is `enough`, where all above such a number are enough too.
pub(super) fn least(range: RangeInclusive<u64>, enough: impl Fn(u64) -> bool) -> Option<u64> {
    let (mut low, mut high) = range.into_inner();
    if low > high || !enough(high) {
        return None;
    }
    while low < high {
        let middle = low.midpoint(high);
        if enough(middle) { high = middle } else { low = middle + 1 }
    }
    Some(high)
}
