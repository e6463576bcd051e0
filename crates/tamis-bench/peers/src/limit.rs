//! The least that any query can do: one cheap hash, and a few random cache lines.

use anyhow::Result;
use memmap2::MmapMut;

use crate::key::Key;
use crate::{Keys, with_keys};

const GROUP: usize = 64;
const HUGE_PAGE: usize = 2 << 20;

/// How a line is asked for before it is read.
#[derive(Clone, Copy, PartialEq)]
pub enum Hint {
    None,
    FirstLevel,
    SecondLevel,
}

/// A table on huge pages.
pub struct Lines {
    pages: MmapMut,
    bytes: usize,
}

impl Lines {
    pub fn new(bytes: usize) -> Result<Self> {
        let mut pages = MmapMut::map_anon(bytes + 2 * HUGE_PAGE)?;
        #[cfg(target_os = "linux")]
        pages.advise(memmap2::Advice::HugePage)?;
        pages.fill(1);
        Ok(Self { pages, bytes })
    }

    /// Reads `lines` (1, 2, 3 or 7) random bytes for each key.
    #[inline(never)]
    pub fn read(&self, lines: usize, hint: Hint, keys: Keys, answers: &mut [bool]) {
        let start = self.pages.as_ptr().align_offset(HUGE_PAGE);
        let table = &self.pages[start..][..self.bytes];
        with_keys!(keys, keys => match lines {
            1 => read::<1>(table, hint, keys, answers),
            2 => read::<2>(table, hint, keys, answers),
            3 => read::<3>(table, hint, keys, answers),
            _ => read::<7>(table, hint, keys, answers),
        });
    }
}

#[inline(always)]
fn read<const LINES: usize>(table: &[u8], hint: Hint, keys: &[impl Key], answers: &mut [bool]) {
    let places = |hash: u64| -> [usize; LINES] {
        let bits = |line: usize| u64::from(hash.rotate_left(21 * line as u32) as u32);
        std::array::from_fn(|line| ((bits(line) * table.len() as u64) >> 32) as usize)
    };
    let answer = |places: [usize; LINES]| places.iter().fold(0, |all, &at| all ^ table[at]) == 1;
    if hint == Hint::None {
        for (key, found) in keys.iter().zip(answers) {
            *found = answer(places(key.hashed()));
        }
        return;
    }
    // Each key is read a group after it was asked for.
    let mut waiting = [[0; LINES]; GROUP];
    for (index, (key, found)) in keys.iter().zip(answers).enumerate() {
        let next = places(key.hashed());
        next.iter().for_each(|&at| prefetch(hint, table.as_ptr().wrapping_add(at)));
        *found = answer(std::mem::replace(&mut waiting[index % GROUP], next));
    }
}

#[inline(always)]
#[allow(unsafe_code, unused_variables)]
fn prefetch(hint: Hint, address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch never faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        match hint {
            Hint::FirstLevel => _mm_prefetch::<_MM_HINT_T0>(address.cast()),
            _ => _mm_prefetch::<_MM_HINT_T1>(address.cast()),
        }
    }
}

/// Hashes each key as the peers do, and does nothing else.
#[inline(never)]
pub fn hash_only(keys: Keys) {
    with_keys!(keys, keys => keys.iter().for_each(|key| _ = std::hint::black_box(key.hashed())));
}
