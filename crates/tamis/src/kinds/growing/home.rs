//! A line of the directory, in two words so that a vector of keys can look theirs up at once.

use super::store::Spot;
use crate::machine::simd::Words;
use crate::model::GrowingModel;

/// A segment, as the directory knows it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Home {
    pub spot: Spot,
    /// Its taken slots, kept up only in its first line of the directory. A damaged file may have it
    /// wrong, so no index rests on it.
    pub filled: u16,
    /// In each bucket.
    pub slots: u8,
    /// The bits that all its paths start with.
    pub depth: u8,
}

/// The spot's offset and chunk; and from the lowest bit, the bytes of a bucket (7 bits), the depth
/// (5), the slots (4), the taken slots (16) and the spot's index.
pub(super) type Line = [u64; 2];

/// The fields of one line, or of one in each lane.
#[derive(Clone, Copy)]
pub(super) struct Fields<W>(pub [W; 2]);

impl<W: Words> Fields<W> {
    #[inline(always)]
    pub fn offset(self) -> W {
        self.0[0] & W::splat((1 << Spot::OFFSET_BITS) - 1)
    }

    #[inline(always)]
    pub fn chunk(self) -> W {
        self.0[0] >> Spot::OFFSET_BITS
    }

    #[inline(always)]
    pub fn bucket_bytes(self) -> W {
        self.0[1] & W::splat(127)
    }

    #[inline(always)]
    pub fn depth(self) -> W {
        (self.0[1] >> 7) & W::splat(31)
    }

    #[inline(always)]
    pub fn slots(self) -> W {
        (self.0[1] >> 12) & W::splat(15)
    }
}

impl Home {
    #[inline(always)]
    pub fn of(line: Line) -> Self {
        let (fields, index) = (Fields(line), (line[1] >> 32) as u32);
        Self {
            spot: Spot { chunk: fields.chunk() as u32, offset: fields.offset(), index },
            filled: (line[1] >> 16) as u16,
            slots: fields.slots() as u8,
            depth: fields.depth() as u8,
        }
    }

    pub fn to_line(self, model: GrowingModel) -> Line {
        let Self { spot, filled, slots, depth } = self;
        let shape = model.bucket_bytes(slots.into()) as u64
            | u64::from(depth) << 7
            | u64::from(slots) << 12;
        let counts = u64::from(filled) << 16 | u64::from(spot.index) << 32;
        [spot.offset | u64::from(spot.chunk) << Spot::OFFSET_BITS, shape | counts]
    }

    #[inline(always)]
    pub fn set_filled(line: &mut Line, filled: u16) {
        line[1] = line[1] & !(0xffff << 16) | u64::from(filled) << 16;
    }
}
