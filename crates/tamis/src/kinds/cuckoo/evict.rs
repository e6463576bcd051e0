//! Makes room for a key whose buckets are both full.

use super::buckets::{Buckets, Place};
use crate::tables::packed;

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
        let room = match buckets.size {
            4 => self.find_room::<WHOLE, 4>(buckets, bytes, place),
            1 => self.find_room::<WHOLE, 1>(buckets, bytes, place),
            2 => self.find_room::<WHOLE, 2>(buckets, bytes, place),
            _ => self.find_room::<WHOLE, 8>(buckets, bytes, place),
        };
        let Some((mut node, found)) = room else { return false };
        // A shortest chain has no bucket twice, so no move disturbs a later one.
        let mut hole = buckets.found_start(self.nodes[node], found);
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

    /// A node with an empty slot, and what [`Buckets::find`] says of it.
    #[inline(always)]
    fn find_room<const WHOLE: bool, const SIZE: usize>(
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
            let (mut children, mut best) = ([[0; SIZE]; 2], u32::MAX);
            for (side, children) in children.iter_mut().enumerate() {
                let bucket = self.nodes[parent + side];
                let fingerprints = buckets.read_all::<WHOLE, SIZE>(bytes, bucket);
                for slot in 0..SIZE {
                    children[slot] = buckets.other(bucket, fingerprints[slot]);
                    let found = buckets.find::<WHOLE>(bytes, children[slot], 0);
                    best = best.min(found << 8 | (side * SIZE + slot) as u32);
                }
            }
            let first_child = self.nodes.len();
            self.nodes.extend_from_slice(children.as_flattened());
            if best >> 8 < buckets.bucket_bits {
                return Some((first_child + usize::from(best as u8), best >> 8));
            }
            parent += 2;
        }
        None
    }
}
