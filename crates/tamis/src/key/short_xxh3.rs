//! XXH3-128 for the usual lengths of a key, of one key or of one in each lane of a vector. The
//! `xxhash-rust` crate gives the same hashes, but only LTO can inline it.

use super::HashWords;
use crate::machine::simd::Words;

const PRIME_1: u64 = 0x9e37_79b1_85eb_ca87;
const PRIME_2: u64 = 0xc2b2_ae3d_27d4_eb4f;
const PRIME_4: u64 = 0x85eb_ca77_c2b2_ae63;
const NARROW_PRIME_2: u64 = 0x85eb_ca77;

/// The first words of the default secret.
const SECRET: [u64; 16] = [
    0xbe4b_a423_396c_feb8,
    0x1cad_21f7_2c81_017c,
    0xdb97_9083_e96d_d4de,
    0x1f67_b3b7_a4a4_4072,
    0x78e5_c0cc_4ee6_79cb,
    0x2172_ffcc_7dd0_5a82,
    0x8e24_43f7_7446_08b8,
    0x4c26_3a81_e690_35e0,
    0xcb00_c391_bb52_283c,
    0xa32e_531b_8b65_d088,
    0x4ef9_0da2_9748_6471,
    0xd8ac_dea9_46ef_1938,
    0x3f34_9ce3_3f76_faa8,
    0x1d4f_0bc7_c7bb_dcf9,
    0x3159_b4cd_4be0_518a,
    0x6473_78d9_c97e_9fc8,
];

/// The hash of 4 to 8 bytes, given the first four in the low half of a word and the last four in
/// the high half.
#[inline(always)]
pub(super) fn up_to_8<W: Words>(ends: W, len: W, seed: u64) -> HashWords<W> {
    let seed = seed ^ u64::from((seed as u32).swap_bytes()) << 32;
    let keyed = ends ^ W::splat((SECRET[2] ^ SECRET[3]).wrapping_add(seed));
    let (low, high) = keyed.product(W::splat(PRIME_1).plus(len << 2));
    let high = high.plus(low << 1);
    let low = low ^ (high >> 3);
    let low = (low ^ (low >> 35)).times(W::splat(0x9fb2_1c65_1e98_df25));
    HashWords { primary: low ^ (low >> 28), secondary: avalanche(high) }
}

/// The hash of 9 to 16 bytes, given the first eight and the last eight.
#[inline(always)]
pub(super) fn up_to_16<W: Words>([first, last]: [W; 2], len: W, seed: u64) -> HashWords<W> {
    let keyed = first ^ last ^ W::splat((SECRET[4] ^ SECRET[5]).wrapping_sub(seed));
    let (low, high) = keyed.product(W::splat(PRIME_1));
    let last = last ^ W::splat((SECRET[6] ^ SECRET[7]).wrapping_add(seed));
    let high = high.plus(last).plus(last.times_narrow(W::splat(NARROW_PRIME_2 - 1)));
    let low = low.plus(len.minus(W::splat(1)) << 54) ^ high.swap_bytes();
    let (low, carried) = low.product(W::splat(PRIME_2));
    let high = carried.plus(high.times(W::splat(PRIME_2)));
    HashWords { primary: avalanche(low), secondary: avalanche(high) }
}

/// The hash of 17 to 128 bytes, on its way. Each round takes 16 bytes from the front and 16 from
/// the back, from the innermost round to round 0.
#[derive(Clone, Copy)]
pub(super) struct Rounds<W> {
    pub low: W,
    pub high: W,
}

impl<W: Words> Rounds<W> {
    #[inline(always)]
    pub fn new(len: W) -> Self {
        Self { low: len.times(W::splat(PRIME_1)), high: W::splat(0) }
    }

    #[inline(always)]
    pub fn mixed(self, round: usize, [head, tail]: [[W; 2]; 2], seed: u64) -> Self {
        Self {
            low: self.low.plus(fold(head, 4 * round, seed)) ^ tail[0].plus(tail[1]),
            high: self.high.plus(fold(tail, 4 * round + 2, seed)) ^ head[0].plus(head[1]),
        }
    }

    #[inline(always)]
    pub fn finish(self, len: W, seed: u64) -> HashWords<W> {
        let weighted = (self.low.times(W::splat(PRIME_1)))
            .plus(self.high.times(W::splat(PRIME_4)))
            .plus(len.minus(W::splat(seed)).times(W::splat(PRIME_2)));
        HashWords {
            primary: avalanche(self.low.plus(self.high)),
            secondary: W::splat(0).minus(avalanche(weighted)),
        }
    }
}

/// What a round takes of a text, which must be longer than 16 bytes and than 32 for each round before.
#[inline(always)]
fn ends_of_round(bytes: &[u8], round: usize) -> [[u64; 2]; 2] {
    let (head, tail) = (16 * round, bytes.len() - 16 * round - 16);
    [[word(bytes, head), word(bytes, head + 8)], [word(bytes, tail), word(bytes, tail + 8)]]
}

/// The hash of a text of 9 to 32 bytes.
#[inline(always)]
pub(super) fn of_usual(bytes: &[u8], seed: u64) -> Option<HashWords<u64>> {
    let len = bytes.len() as u64;
    match bytes.len() {
        17..=32 => Some(Rounds::new(len).mixed(0, ends_of_round(bytes, 0), seed).finish(len, seed)),
        9..=16 => Some(up_to_16([word(bytes, 0), word(bytes, bytes.len() - 8)], len, seed)),
        _ => None,
    }
}

/// The hash of a text of 4 to 8 bytes, or of 33 to 128.
#[inline(always)]
pub(super) fn of_less_usual(bytes: &[u8], seed: u64) -> Option<HashWords<u64>> {
    let len = bytes.len() as u64;
    if let (Some(&first), Some(&last), ..=8) = (bytes.first_chunk(), bytes.last_chunk(), len) {
        let [first, last] = [u32::from_le_bytes(first), u32::from_le_bytes(last)];
        return Some(up_to_8(u64::from(first) | u64::from(last) << 32, len, seed));
    }
    if !(33..=128).contains(&len) {
        return None;
    }
    let mut rounds = Rounds::new(len);
    for round in [3, 2, 1, 0] {
        if bytes.len() > 32 * round {
            rounds = rounds.mixed(round, ends_of_round(bytes, round), seed);
        }
    }
    Some(rounds.finish(len, seed))
}

/// Mixes two words with the two of the secret from `first` on.
#[inline(always)]
fn fold<W: Words>([left, right]: [W; 2], first: usize, seed: u64) -> W {
    let left = left ^ W::splat(SECRET[first].wrapping_add(seed));
    let (low, high) = left.product(right ^ W::splat(SECRET[first + 1].wrapping_sub(seed)));
    low ^ high
}

#[inline(always)]
fn word(bytes: &[u8], start: usize) -> u64 {
    u64::from_le_bytes(*bytes[start..].first_chunk().expect("the caller checked the length"))
}

#[inline(always)]
fn avalanche<W: Words>(word: W) -> W {
    let word = (word ^ (word >> 37)).times(W::splat(0x1656_6791_9e37_79f9));
    word ^ (word >> 32)
}
