//! Where a key's equation lies. The solver and the query share these rules, and the file format
//! fixes them.

use crate::KeyHash;
use crate::key::HashWords;
use crate::machine::simd::Words;

/// The slots that an equation spans, and the slots in a block.
pub(super) const SPAN: usize = 64;

/// Start positions that share one threshold.
pub(super) const BUCKET: usize = 256;

/// A bucket's two-bit code picks one of these, and keys that start below it are bumped.
///
/// With [`LOAD`] they were chosen by simulation: 3.2% of keys are bumped and 0.25% of slots stay
/// empty. Buckets of 128 would leave fewer empty, but their codes cost 1.6% of a one-bit table.
pub(super) const THRESHOLDS: [usize; 4] = [0, 19, 43, BUCKET];

/// Keys offered to each start position of a bumping layer.
pub(super) const LOAD: f64 = 1.03;

/// The layers that can bump a key. The last layer, the tail, takes whatever is left.
pub(super) const BUMPING_LAYERS: usize = 2;

/// Two tables over the same keys must not share positions or fingerprints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// Lets members through, and other keys at the table's rate.
    Filter,
    /// One bit that tells accepted keys from rejected ones.
    Verdict,
}

/// How a table turns a hash into a shard, an equation and a fingerprint.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scheme {
    pub shard_bits: u32,
    position_factor: u64,
    fingerprint_factor: u64,
}

/// A row of the linear system, before it has a place.
#[derive(Clone, Copy)]
pub(super) struct Draw<W = u64> {
    /// A fraction of 2^32 along the layer.
    pub position: W,
    pub coefficients: W,
}

impl<W: Words> Draw<W> {
    #[inline(always)]
    pub fn start(self, starts: impl Into<W>) -> W {
        self.position.times_narrow(starts.into()) >> 32
    }
}

impl Scheme {
    pub fn new(role: Role, shard_bits: u32) -> Self {
        let (position_factor, fingerprint_factor) = match role {
            Role::Filter => (1 << shard_bits, 0xbf58_476d_1ce4_e5b9),
            Role::Verdict => (0xd6e8_feb8_6659_fd93, 0x94d0_49bb_1331_11eb),
        };
        Self { shard_bits, position_factor, fingerprint_factor }
    }

    /// The same equations, in a table that has only the shard of the keys that it is asked.
    pub fn of_one_shard(self) -> Self {
        Self { shard_bits: 0, ..self }
    }

    #[inline(always)]
    pub fn shard(self, hash: KeyHash) -> usize {
        self.shards(hash.words()) as usize
    }

    #[inline(always)]
    pub fn shards<W: Words>(self, hash: HashWords<W>) -> W {
        hash.primary >> 32 >> (32 - self.shard_bits)
    }

    #[inline(always)]
    pub fn fingerprint<W: Words>(self, hash: HashWords<W>) -> W {
        let product = (hash.primary ^ hash.secondary).times(W::splat(self.fingerprint_factor));
        product << 32 | product >> 32
    }

    /// The equation in layer 0, which 97% of keys stay in, so it costs one multiplication.
    #[inline(always)]
    pub fn first_draw<W: Words>(self, hash: HashWords<W>) -> Draw<W> {
        let position = hash.primary.times(W::splat(self.position_factor)) >> 32;
        Draw { position, coefficients: hash.secondary | W::splat(1) }
    }

    /// A fresh equation from all 128 bits, so that any two distinct hashes part under some salt.
    /// Layer 1 has salt 1, and the tail has the shard's own.
    #[inline(always)]
    pub fn later_draw(hash: KeyHash, salt: u64) -> Draw {
        let (first, second) = hash.remix(salt);
        Draw { position: (first ^ second) >> 32, coefficients: second | 1 }
    }
}

/// The sizes of one shard. Its layers follow each other in one run of slots, so that only the
/// last has a ragged end.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Shape {
    /// The start positions of each bumping layer. A layer with none bumps every key.
    pub starts: [u32; BUMPING_LAYERS],
    pub blocks: u32,
    /// The first so many blocks have the table's base width, and the others one column more.
    pub narrow_blocks: u32,
    pub tail_salt: u64,
}

impl Shape {
    pub fn tail_slot(&self) -> u64 {
        self.starts.iter().copied().map(u64::from).sum()
    }

    /// Whether the tail has a start position, and all sizes fit the types that hold them.
    pub fn is_valid(&self) -> bool {
        let slots = u64::from(self.blocks) * SPAN as u64;
        let fits = (self.tail_slot() + SPAN as u64..=u32::MAX.into()).contains(&slots);
        fits && self.narrow_blocks <= self.blocks
    }

    pub fn tail_starts(&self) -> u32 {
        self.blocks * SPAN as u32 - self.tail_slot() as u32 - (SPAN as u32 - 1)
    }

    /// Bytes of threshold codes, four to a byte.
    pub fn code_bytes(&self) -> usize {
        self.starts.iter().map(|&starts| buckets(starts)).sum::<usize>().div_ceil(4)
    }

    pub fn words(&self, base_width: u32) -> u64 {
        u64::from(self.blocks) * u64::from(base_width) + u64::from(self.blocks - self.narrow_blocks)
    }
}

/// Even an empty layer has a bucket, whose code bumps all, so that queries need no special case.
#[inline(always)]
pub(super) fn buckets(starts: u32) -> usize {
    (starts as usize).div_ceil(BUCKET).max(1)
}

#[inline(always)]
pub(super) fn threshold(codes: &[u8], bucket: usize) -> usize {
    THRESHOLDS[usize::from(codes[bucket / 4] >> (bucket % 4 * 2) & 3)]
}

/// How far a start, counted from the shard's first bucket, lies beyond its bucket's threshold, given
/// the byte with that bucket's code. It is below zero if the key is bumped.
#[inline(always)]
pub(super) fn margin<W: Words>(codes: W, start: W) -> W {
    const FIELDS: u64 = {
        let [a, b, c, d] = THRESHOLDS;
        (a as u64) | (b as u64) << 16 | (c as u64) << 32 | (d as u64) << 48
    };
    let code = codes.shift_right(start >> (BUCKET.ilog2() - 1) & W::splat(6)) & W::splat(3);
    let threshold = W::splat(FIELDS).shift_right(code << 4) & W::splat(0xffff);
    (start & W::splat(BUCKET as u64 - 1)).minus(threshold)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_margin_is_the_distance_to_the_threshold() {
        for (codes, start) in
            (0..=u8::MAX).flat_map(|codes| (0..4 * BUCKET).map(move |start| (codes, start)))
        {
            let expected = (start % BUCKET) as i64 - threshold(&[codes], start / BUCKET) as i64;
            assert_eq!(margin(u64::from(codes), start as u64) as i64, expected);
        }
    }
}
