//! Any rate from two whole widths.

use std::ops::Range;

use super::layout::{BUCKET, SPAN, Shape, buckets, threshold};

/// Columns for each slot: `base`, or one more for the `wide_share` of queries.
///
/// The rate is 2^-base (1 - wide_share / 2), which costs at most 0.09 bits over its logarithm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Width {
    pub base: u32,
    pub wide_share: f64,
}

impl Width {
    pub const fn whole(base: u32) -> Self {
        Self { base, wide_share: 0.0 }
    }

    /// The least width with at most this rate, which is above zero.
    pub fn for_rate(fpr: f64) -> Self {
        let (mut base, mut scaled) = (0, fpr.min(1.0));
        while scaled <= 0.5 {
            (base, scaled) = (base + 1, scaled * 2.0);
        }
        Self { base, wide_share: 2.0 * (1.0 - scaled) }
    }

    pub fn rate(self) -> f64 {
        libm::scalbn(1.0 - self.wide_share / 2.0, -(self.base as i32))
    }

    pub fn bits(self) -> f64 {
        f64::from(self.base) + self.wide_share
    }
}

/// Calls `spread` with runs of slots, and the share of unknown keys whose equation starts at each.
fn for_each_run(shape: &Shape, codes: &[u8], mut spread: impl FnMut(Range<usize>, f64)) {
    let (mut arriving, mut first_slot, mut first_bucket) = (1.0, 0, 0);
    for starts in shape.starts {
        if starts == 0 {
            first_bucket += 1;
            continue;
        }
        let (each, mut bumped) = (arriving / f64::from(starts), 0);
        for bucket in 0..buckets(starts) {
            let size = (starts as usize - bucket * BUCKET).min(BUCKET);
            let threshold = threshold(codes, first_bucket + bucket).min(size);
            let slot = first_slot + bucket * BUCKET;
            spread(slot + threshold..slot + size, each);
            bumped += threshold;
        }
        arriving = each * bumped as f64;
        first_slot += starts as usize;
        first_bucket += buckets(starts);
    }
    let starts = shape.tail_starts();
    spread(first_slot..first_slot + starts as usize, arriving / f64::from(starts));
}

/// The share of unknown keys whose equation starts in a wide block.
pub(super) fn wide_share(shape: &Shape, codes: &[u8]) -> f64 {
    if shape.narrow_blocks == 0 {
        return 1.0;
    }
    let (first_wide, mut share) = (shape.narrow_blocks as usize * SPAN, 0.0);
    for_each_run(shape, codes, |slots, each| {
        share += each * (slots.start.max(first_wide)..slots.end).len() as f64
    });
    share
}

/// The most blocks that can stay narrow while the rest get the `wanted` share of the queries.
pub(super) fn narrow_blocks(shape: &Shape, codes: &[u8], wanted: f64) -> u32 {
    if wanted == 0.0 {
        return shape.blocks;
    }
    let (mut enough, mut too_many) = (0, shape.blocks);
    while too_many - enough > 1 {
        let narrow_blocks = enough.midpoint(too_many);
        let is_enough = wide_share(&Shape { narrow_blocks, ..*shape }, codes) >= wanted;
        *(if is_enough { &mut enough } else { &mut too_many }) = narrow_blocks;
    }
    enough
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_width_has_the_rate_that_it_was_made_for() {
        for fpr in [1.0, 0.99, 0.5, 0.3, 0.01, 1.0 / 128.0, 1e-12, 1e-18] {
            let width = Width::for_rate(fpr);
            assert_eq!(width.rate(), fpr);
            assert!((0.0..0.09).contains(&(width.bits() + fpr.log2())), "{fpr}");
        }
        assert_eq!(Width::for_rate(1.0 / 128.0), Width::whole(7));
    }
}
