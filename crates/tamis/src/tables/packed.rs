//! Fields of any width up to 57 bits, packed end to end in little-endian order.

/// Bytes after the last field, so that any field can be read as part of a whole word.
const PADDING: u64 = 7;

/// The bytes that hold this many bits of fields.
pub(crate) const fn bytes_for(bits: u64) -> u64 {
    bits.div_ceil(8) + PADDING
}

/// The bits from `bit` on, lowest first. At least 57 are real; mask off those not wanted.
#[inline(always)]
pub(crate) fn read(bytes: &[u8], bit: u64) -> u64 {
    // As a range, it has one bounds check and not two.
    let first = (bit / 8) as usize;
    u64::from_le_bytes(bytes[first..first + 8].try_into().expect("it has 8 bytes")) >> (bit % 8)
}

/// XORs `change`, of at most 57 bits, into the bits from `bit` on.
#[inline(always)]
pub(crate) fn toggle(bytes: &mut [u8], bit: u64, change: u64) {
    let first = (bit / 8) as usize;
    let word: &mut [u8; 8] = (&mut bytes[first..first + 8]).try_into().expect("it has 8 bytes");
    *word = (u64::from_le_bytes(*word) ^ change << (bit % 8)).to_le_bytes();
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::mix;

    #[test]
    fn fields_of_every_width_keep_to_themselves() {
        for width in 1..=57 {
            let (mask, mut bytes) = ((1 << width) - 1, vec![0; bytes_for(50 * width) as usize]);
            (0..50).for_each(|field| toggle(&mut bytes, field * width, mix(field) & mask));
            assert!((0..50).all(|field| read(&bytes, field * width) & mask == mix(field) & mask));
        }
    }
}
