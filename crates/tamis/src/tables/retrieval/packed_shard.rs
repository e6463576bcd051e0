//! What most queries need to know of a shard, in two words so that a lookup is one load.

use super::Shard;
use crate::machine::simd::Words;

/// The low bits of each word hold a size within the shard, and the others a place in the table.
const SIZE_BITS: u32 = 24;

#[derive(Clone, Copy)]
pub(super) struct PackedShard<W = u64>(pub [W; 2]);

impl PackedShard {
    /// There is none beyond a terabyte, or for a shard that hashes made to collide have swollen.
    pub fn new(shard: &Shard) -> Option<Self> {
        let word = |place: usize, size: u32| {
            let fits = (place as u64) < 1 << (64 - SIZE_BITS) && size < 1 << SIZE_BITS;
            fits.then_some((place as u64) << SIZE_BITS | u64::from(size))
        };
        Some(Self([
            word(shard.first_code, shard.shape.starts[0])?,
            word(shard.first_word, shard.shape.narrow_blocks)?,
        ]))
    }
}

impl<W: Words> PackedShard<W> {
    #[inline(always)]
    pub fn first_code(self) -> W {
        self.0[0] >> SIZE_BITS
    }

    /// The start positions of the first layer.
    #[inline(always)]
    pub fn starts(self) -> W {
        self.0[0] & W::splat((1 << SIZE_BITS) - 1)
    }

    #[inline(always)]
    pub fn first_word(self) -> W {
        self.0[1] >> SIZE_BITS
    }

    #[inline(always)]
    pub fn narrow_blocks(self) -> W {
        self.0[1] & W::splat((1 << SIZE_BITS) - 1)
    }
}
