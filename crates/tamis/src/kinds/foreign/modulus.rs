//! The remainder that these formats ask for, without a division.

/// A divisor with its reciprocal, for Barrett reduction.
#[derive(Clone, Copy, Debug)]
pub(super) struct Modulus {
    divisor: u64,
    reciprocal: u64,
}

impl Modulus {
    pub fn new(divisor: u64) -> Self {
        Self { divisor, reciprocal: u64::MAX / divisor }
    }

    #[inline(always)]
    pub fn reduce(self, value: u64) -> u64 {
        // The quotient is the true one, or one less.
        let quotient = ((u128::from(value) * u128::from(self.reciprocal)) >> 64) as u64;
        let rest = value - quotient * self.divisor;
        rest.min(rest.wrapping_sub(self.divisor))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::mix;

    #[test]
    fn it_is_the_remainder_for_every_size_of_divisor() {
        let near_powers = (1..64).flat_map(|bit| [(1 << bit) - 1, 1 << bit, (1 << bit) + 1]);
        for divisor in near_powers.chain([3 << 29, u64::MAX]) {
            let last_multiple = u64::MAX / divisor * divisor;
            let edges = [0, divisor - 1, divisor, last_multiple - 1, last_multiple, u64::MAX];
            for value in (0..1000).map(mix).chain(edges) {
                assert_eq!(Modulus::new(divisor).reduce(value), value % divisor);
            }
        }
    }
}
