//! A group's places in a table, whose bounds are checked all at once.

use std::marker::PhantomData;

use crate::machine::lanes::{GROUP, Lanes};
use crate::machine::simd::Words;

/// For each lane, `N` bytes somewhere in a table.
///
/// Setting a lane costs a vector minimum, and reading one costs nothing. A bounds check at each
/// read would be a quarter of a query's instructions.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Windows<'a, const N: usize> {
    /// Each is followed by `N` bytes of the table.
    addresses: Lanes<u64>,
    table: *const u8,
    last_offset: u64,
    borrow: PhantomData<&'a [u8]>,
}

impl<'a, const N: usize> Windows<'a, N> {
    /// All lanes at the start of `table`, which must have at least `N` bytes.
    #[inline(always)]
    pub fn new(table: &'a [u8]) -> Self {
        let last_offset = table.len().checked_sub(N).expect("a table has a whole window") as u64;
        let (table, borrow) = (table.as_ptr(), PhantomData);
        Self { addresses: [table.addr() as u64; GROUP], table, last_offset, borrow }
    }

    /// Moves one vector of lanes from `lane` on to these offsets, whose windows must lie in the table.
    #[inline(always)]
    pub fn set<W: Words>(&mut self, lane: usize, offsets: W) {
        if cfg!(debug_assertions) {
            let mut lanes = [0; 8];
            offsets.store(&mut lanes, 0);
            assert!(lanes.iter().all(|&offset| offset <= self.last_offset));
        }
        let offsets = (offsets & W::splat(u64::MAX >> 1)).least(W::splat(self.last_offset));
        offsets.plus(W::splat(self.table.addr() as u64)).store(&mut self.addresses, lane);
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> &'a [u8; N] {
        // SAFETY: every address is at most `last_offset` into the table, which is borrowed for `'a`.
        unsafe { &*self.table.with_addr(self.addresses[lane] as usize).cast() }
    }

    /// A window of 1, 2 or 8 bytes as a little-endian number.
    #[inline(always)]
    pub fn number(&self, lane: usize) -> u64 {
        #[repr(C, packed)]
        struct Unaligned<T>(T);

        const { assert!(matches!(N, 1 | 2 | 8)) };
        let start = self.get(lane).as_ptr();
        // SAFETY: the window is in the table, and each type has `N` bytes and no alignment. The
        // reads are volatile because the compiler would join them into gathers, which are slower.
        unsafe {
            match N {
                1 => start.read_volatile().into(),
                2 => u16::from_le(start.cast::<Unaligned<u16>>().read_volatile().0).into(),
                _ => u64::from_le(start.cast::<Unaligned<u64>>().read_volatile().0),
            }
        }
    }
}
