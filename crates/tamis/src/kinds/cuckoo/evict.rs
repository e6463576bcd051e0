//! Makes room for a key whose buckets are both full.

use super::buckets::{Buckets, Place};
use crate::packed;

/// The most buckets that one search reads.
const SEARCH_LIMIT: usize = 4096;

/// A breadth-first search for the shortest chain of moves that ends in an empty slot. Nothing
/// moves until one is found, and the reads of a level do not wait for each other.
#[derive(Clone, Debug, Default)]
pub(super) struct Search {
    /// A tree of buckets, kept to spare an allocation. It starts with the key's two, and the
    /// fingerprint in slot s of node n can move to node 2 + n b + s.
    nodes: Vec<u64>,
}

impl Search {
    /// Stores the key's fingerprint, or returns false and changes nothing.
    #[inline(always)]
    pub fn insert<const WHOLE: bool>(
        &mut self,
        buckets: &Buckets,
        bytes: &mut [u8],
        place: Place,
    ) -> bool {
        let Some((mut node, offset)) = self.find_room::<WHOLE>(buckets, bytes, place) else {
            return false;
        };
        // A shortest chain has no bucket twice, so no move disturbs a later one.
        let mut hole = buckets.start(self.nodes[node]) + u64::from(offset);
        while let Some(child) = node.checked_sub(2) {
            node = child >> buckets.size.trailing_zeros();
            let from = buckets.slot_start(self.nodes[node], child as u32 & (buckets.size - 1));
            let moved = buckets.read(bytes, from).into();
            packed::toggle(bytes, hole, moved);
            packed::toggle(bytes, from, moved);
            hole = from;
        }
        packed::toggle(bytes, hole, place.fingerprint.into());
        true
    }

    /// A node with an empty slot, and how many bits into the bucket that is.
    #[inline(always)]
    fn find_room<const WHOLE: bool>(
        &mut self,
        buckets: &Buckets,
        bytes: &[u8],
        place: Place,
    ) -> Option<(usize, u32)> {
        self.nodes.clear();
        self.nodes.extend(place.buckets);
        let mut parent = 0;
        while self.nodes.len() < SEARCH_LIMIT {
            // Two parents are always on one level. Their emptiest child wins, without a branch.
            let mut best = u32::MAX;
            for parent in [parent, parent + 1] {
                let bucket = self.nodes[parent];
                for slot in 0..buckets.size {
                    let fingerprint = buckets.read(bytes, buckets.slot_start(bucket, slot));
                    let child = buckets.other(bucket, fingerprint);
                    let offset = buckets.find::<WHOLE>(bytes, child, 0);
                    best = best.min(offset << 16 | self.nodes.len() as u32);
                    self.nodes.push(child);
                }
            }
            if best >> 16 < buckets.bucket_bits {
                return Some((usize::from(best as u16), best >> 16));
            }
            parent += 2;
        }
        None
    }
}
