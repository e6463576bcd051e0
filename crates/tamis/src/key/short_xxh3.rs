//! XXH3-128 for the usual lengths of a key. The `xxhash-rust` crate gives the same hashes, but only
//! LTO can inline it.

use crate::base::product;

const PRIME_1: u64 = 0x9e37_79b1_85eb_ca87;
const PRIME_2: u64 = 0xc2b2_ae3d_27d4_eb4f;
const PRIME_4: u64 = 0x85eb_ca77_c2b2_ae63;
const NARROW_PRIME_2: u64 = 0x85eb_ca77;

/// The first words of the default secret.
const SECRET: [u64; 8] = [
    0xbe4b_a423_396c_feb8,
    0x1cad_21f7_2c81_017c,
    0xdb97_9083_e96d_d4de,
    0x1f67_b3b7_a4a4_4072,
    0x78e5_c0cc_4ee6_79cb,
    0x2172_ffcc_7dd0_5a82,
    0x8e24_43f7_7446_08b8,
    0x4c26_3a81_e690_35e0,
];

/// The low and the high word of the hash of 9 to 16 bytes.
#[inline(always)]
pub(super) fn up_to_16(bytes: &[u8], seed: u64) -> (u64, u64) {
    let (first, last) = (word(bytes, 0), word(bytes, bytes.len() - 8));
    let (low, high) = product(first ^ last ^ (SECRET[4] ^ SECRET[5]).wrapping_sub(seed), PRIME_1);
    let last = last ^ (SECRET[6] ^ SECRET[7]).wrapping_add(seed);
    let high = high.wrapping_add(last).wrapping_add(u64::from(last as u32) * (NARROW_PRIME_2 - 1));
    let low = low.wrapping_add((bytes.len() as u64 - 1) << 54) ^ high.swap_bytes();
    let (low, carried) = product(low, PRIME_2);
    (avalanche(low), avalanche(carried.wrapping_add(high.wrapping_mul(PRIME_2))))
}

/// The same for 17 to 32 bytes.
#[inline(always)]
pub(super) fn up_to_32(bytes: &[u8], seed: u64) -> (u64, u64) {
    let len = bytes.len();
    let (head, tail) =
        ([word(bytes, 0), word(bytes, 8)], [word(bytes, len - 16), word(bytes, len - 8)]);
    let low = (len as u64).wrapping_mul(PRIME_1).wrapping_add(fold(head, 0, seed));
    let low = low ^ tail[0].wrapping_add(tail[1]);
    let high = fold(tail, 2, seed) ^ head[0].wrapping_add(head[1]);
    let weighted = low
        .wrapping_mul(PRIME_1)
        .wrapping_add(high.wrapping_mul(PRIME_4))
        .wrapping_add((len as u64).wrapping_sub(seed).wrapping_mul(PRIME_2));
    (avalanche(low.wrapping_add(high)), avalanche(weighted).wrapping_neg())
}

/// Mixes two words with the two of the secret from `first` on.
#[inline(always)]
fn fold([left, right]: [u64; 2], first: usize, seed: u64) -> u64 {
    let (low, high) = product(
        left ^ SECRET[first].wrapping_add(seed),
        right ^ SECRET[first + 1].wrapping_sub(seed),
    );
    low ^ high
}

#[inline(always)]
fn word(bytes: &[u8], start: usize) -> u64 {
    u64::from_le_bytes(*bytes[start..].first_chunk().expect("the caller checked the length"))
}

#[inline(always)]
fn avalanche(word: u64) -> u64 {
    let word = (word ^ (word >> 37)).wrapping_mul(0x1656_6791_9e37_79f9);
    word ^ (word >> 32)
}

#[cfg(test)]
mod tests {
    use xxhash_rust::xxh3::xxh3_128_with_seed;

    use super::*;
    use crate::base::mix;

    #[test]
    fn agrees_with_the_crate() {
        for round in 0..1000 {
            let bytes: Vec<u8> = (0..32).map(|index| mix(round << 8 | index) as u8).collect();
            let seed = mix(round);
            for len in 9..=32 {
                let bytes = &bytes[..len];
                let (low, high) =
                    if len <= 16 { up_to_16(bytes, seed) } else { up_to_32(bytes, seed) };
                assert_eq!(
                    u128::from(high) << 64 | u128::from(low),
                    xxh3_128_with_seed(bytes, seed)
                );
            }
        }
    }
}
