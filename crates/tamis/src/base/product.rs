//! The whole product of two words.

/// Its low and its high word.
#[inline(always)]
pub(crate) fn product(left: u64, right: u64) -> (u64, u64) {
    // WebAssembly has no such instruction, and would call a routine for 128 bits by 128.
    if cfg!(target_arch = "wasm32") && !super::SMALL {
        return by_halves(left, right);
    }
    let product = u128::from(left) * u128::from(right);
    (product as u64, (product >> 64) as u64)
}

#[inline(always)]
fn by_halves(left: u64, right: u64) -> (u64, u64) {
    let halves = |word: u64| (word & 0xffff_ffff, word >> 32);
    let ((left_low, left_high), (right_low, right_high)) = (halves(left), halves(right));
    let (middle, carry) = halves(left_high * right_low + ((left_low * right_low) >> 32));
    let high = left_high * right_high + carry + ((left_low * right_high + middle) >> 32);
    (left.wrapping_mul(right), high)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::mix;

    #[test]
    fn halves_give_the_whole_product() {
        let words = || [0, 1, 0xffff_ffff, 1 << 32, u64::MAX].into_iter().chain((1..100).map(mix));
        for (left, right) in words().flat_map(|left| words().map(move |right| (left, right))) {
            let whole = u128::from(left) * u128::from(right);
            assert_eq!(by_halves(left, right), (whole as u64, (whole >> 64) as u64));
        }
    }
}
