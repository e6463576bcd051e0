//! Any rate from two whole widths.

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

/// For each block of a shard, the share of unknown keys whose equation starts in it.
pub(super) fn block_shares(shape: &Shape, codes: &[u8]) -> Vec<f64> {
    let mut shares = vec![0.0; shape.blocks as usize];
    let mut spread = |slots: std::ops::Range<usize>, each: f64| {
        let mut slot = slots.start;
        while slot < slots.end {
            let end = (slot + 1).next_multiple_of(SPAN).min(slots.end);
            shares[slot / SPAN] += each * (end - slot) as f64;
            slot = end;
        }
    };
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
    shares
}

/// The most blocks that can stay narrow while the rest get at least `wide_share` of the queries.
pub(super) fn narrow_blocks(shape: &Shape, codes: &[u8], wide_share: f64) -> u32 {
    if wide_share == 0.0 {
        return shape.blocks;
    }
    let mut wide = 0.0;
    let enough = block_shares(shape, codes).iter().rposition(|share| {
        wide += share;
        wide >= wide_share
    });
    enough.unwrap_or(0) as u32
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
