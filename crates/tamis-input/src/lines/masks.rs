//! Classes of bytes as bits, 64 bytes at a time.

/// Calls `each` with the offset of every 64 bytes of the text. Spaces fill the last.
#[inline(always)]
pub fn each_chunk<E>(
    text: &[u8],
    mut each: impl FnMut(usize, &[u8; 64]) -> Result<(), E>,
) -> Result<(), E> {
    let (chunks, tail) = text.as_chunks::<64>();
    let mut padded_tail = [b' '; 64];
    padded_tail[..tail.len()].copy_from_slice(tail);
    for index in 0..=chunks.len() {
        each(index * 64, chunks.get(index).unwrap_or(&padded_tail))?;
    }
    Ok(())
}

/// One bit for each byte from `first` to `last`.
#[inline(always)]
pub fn mask(chunk: &[u8; 64], first: u8, last: u8) -> u64 {
    let mut mask = 0;
    for (index, part) in chunk.as_chunks::<16>().0.iter().enumerate() {
        mask |= u64::from(within(*part, first, last - first)) << (16 * index);
    }
    mask
}

/// `wide` gives the same instructions, but takes long to compile.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn within(bytes: [u8; 16], first: u8, span: u8) -> u16 {
    use safe_arch::{cmp_eq_mask_i8_m128i, m128i, min_u8_m128i, move_mask_i8_m128i, sub_i8_m128i};
    let above = sub_i8_m128i(m128i::from(bytes), m128i::from([first; 16]));
    let least = min_u8_m128i(above, m128i::from([span; 16]));
    move_mask_i8_m128i(cmp_eq_mask_i8_m128i(least, above)) as u16
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn within(bytes: [u8; 16], first: u8, span: u8) -> u16 {
    let above = wide::u8x16::new(bytes) - wide::u8x16::splat(first);
    above.min(wide::u8x16::splat(span)).simd_eq(above).to_bitmask() as u16
}
