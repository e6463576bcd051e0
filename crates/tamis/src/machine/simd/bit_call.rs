//! A Bloom filter's operations for one key at a time.
//!
//! Their speed is their number of instructions, so the common shapes get functions of their own:
//! unrolled for their k, with the shifts of BMI2, and without bounds checks.

#[cfg(target_arch = "x86_64")]
use super::Kernel;
use super::{Cpu, Prefetch};
use crate::KeyHash;
use crate::base::advance;

type Word = [u8; 8];

#[derive(Clone, Copy, Debug)]
pub(crate) struct BitCalls {
    has: unsafe fn(&[Word], KeyHash) -> bool,
    set: unsafe fn(&mut [Word], KeyHash),
}

impl BitCalls {
    /// The calls for a shared array of whole words, with no more hashes than a rate of 1e-6 takes.
    pub fn new(cpu: Cpu, bits: u64, hashes: u32) -> Option<Self> {
        if crate::base::SMALL || !bits.is_multiple_of(64) {
            return None;
        }
        let bytes = usize::try_from(bits / 8).ok()?;
        let is_cached = Prefetch::for_table(bytes) == Prefetch::Near;
        macro_rules! for_hashes {
            ($($k:literal)+) => {
                match hashes {
                    $($k => Some(Self::unrolled::<$k>(cpu, is_cached)),)+
                    _ => None,
                }
            };
        }
        for_hashes!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20)
    }

    fn unrolled<const K: usize>(cpu: Cpu, is_cached: bool) -> Self {
        macro_rules! calls {
            ($($features:literal)?) => {{
                $(#[target_feature(enable = $features)])?
                unsafe fn has<const K: usize, const AT_ONCE: usize>(
                    words: &[Word],
                    hash: KeyHash,
                ) -> bool {
                    // SAFETY: the caller has checked that there is a word.
                    unsafe { has_bits::<K, AT_ONCE>(words, hash) }
                }
                $(#[target_feature(enable = $features)])?
                unsafe fn set<const K: usize>(words: &mut [Word], hash: KeyHash) {
                    // SAFETY: as above.
                    unsafe { set_bits::<K>(words, hash) }
                }
                // A branch on one bit of a half-full array cannot be predicted, and one on four
                // can. But a needless line from memory costs more than a wrong guess.
                Self { has: if is_cached { has::<K, 4> } else { has::<K, 1> }, set: set::<K> }
            }};
        }
        match cpu.0 {
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2 | Kernel::Avx512 => calls!("bmi1,bmi2"),
            _ => calls!(),
        }
    }

    /// Whether the key's bits are set.
    #[inline(always)]
    pub fn has(self, words: &[Word], hash: KeyHash) -> bool {
        assert!(!words.is_empty(), "a table has at least one word");
        // SAFETY: there is a word, and `new` chose the function for a supported kernel.
        unsafe { (self.has)(words, hash) }
    }

    /// Sets the key's bits.
    #[inline(always)]
    pub fn set(self, words: &mut [Word], hash: KeyHash) {
        assert!(!words.is_empty(), "a table has at least one word");
        // SAFETY: as in `has`.
        unsafe { (self.set)(words, hash) }
    }
}

/// The word, which is below `len` unless that is 0, and the bit of the key's next position.
#[inline(always)]
fn next_place(hash: &mut KeyHash, len: usize) -> (usize, u32) {
    let scaled = u128::from(hash.primary) * len as u128;
    hash.primary = advance(hash.primary, hash.secondary);
    ((scaled >> 64) as usize, (scaled as u64 >> 58) as u32)
}

/// # Safety
///
/// `words` must not be empty.
#[inline(always)]
unsafe fn has_bits<const K: usize, const AT_ONCE: usize>(
    words: &[Word],
    mut hash: KeyHash,
) -> bool {
    let mut all = 1;
    for count in 1..K + 1 {
        let (word, bit) = next_place(&mut hash, words.len());
        // SAFETY: `next_place` stays below the length.
        all &= u64::from_le_bytes(*unsafe { words.get_unchecked(word) }) >> bit;
        if count < K && count.is_multiple_of(AT_ONCE) && all == 0 {
            return false;
        }
    }
    all != 0
}

/// # Safety
///
/// `words` must not be empty.
#[inline(always)]
unsafe fn set_bits<const K: usize>(words: &mut [Word], mut hash: KeyHash) {
    for _ in 0..K {
        let (word, bit) = next_place(&mut hash, words.len());
        // SAFETY: `next_place` stays below the length.
        let word = unsafe { words.get_unchecked_mut(word) };
        *word = (u64::from_le_bytes(*word) | 1 << bit).to_le_bytes();
    }
}
