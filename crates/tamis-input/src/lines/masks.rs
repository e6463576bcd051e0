//! Classes of bytes as bits, 64 bytes at a time.

/// One bit for each byte from `first` to `last`.
#[inline(always)]
pub fn mask(chunk: &[u8; 64], first: u8, last: u8) -> u64 {
    let mut mask = 0;
    for (index, part) in chunk.as_chunks::<16>().0.iter().enumerate() {
        mask |= u64::from(within(*part, first, last)) << (16 * index);
    }
    mask
}

/// The same for 16 bytes. `wide` gives the same instructions, but takes long to compile.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn within(bytes: [u8; 16], first: u8, last: u8) -> u16 {
    use safe_arch::{cmp_eq_mask_i8_m128i, m128i, min_u8_m128i, move_mask_i8_m128i, sub_i8_m128i};
    if first == last {
        return move_mask_i8_m128i(cmp_eq_mask_i8_m128i(bytes.into(), [first; 16].into())) as u16;
    }
    let above = sub_i8_m128i(m128i::from(bytes), m128i::from([first; 16]));
    let least = min_u8_m128i(above, m128i::from([last - first; 16]));
    move_mask_i8_m128i(cmp_eq_mask_i8_m128i(least, above)) as u16
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
pub fn within(bytes: [u8; 16], first: u8, last: u8) -> u16 {
    let above = wide::u8x16::new(bytes) - wide::u8x16::splat(first);
    above.min(wide::u8x16::splat(last - first)).simd_eq(above).to_bitmask() as u16
}
