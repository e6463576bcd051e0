//! GF(2^y), and the matrices that evaluate a polynomial over it.

/// Polynomials over GF(2), modulo the least irreducible one of degree y.
pub(super) struct Field {
    pub degree: u32,
    modulus: u64,
}

impl Field {
    pub fn new(degree: u32) -> Self {
        let has_factor = |number| (2..2 << (degree / 2)).any(|by| remainder(number, by) == 0);
        let mut modulus = 1 << degree;
        while has_factor(modulus) {
            modulus += 1;
        }
        Self { degree, modulus }
    }

    /// One matrix for each point.
    pub fn matrices(&self, key_bits: u32, points: &[u64]) -> Vec<Vec<u32>> {
        points.iter().map(|&point| self.rows(key_bits, point)).collect()
    }

    fn multiply(&self, left: u64, right: u64) -> u64 {
        let terms = (0..self.degree).map(|bit| (right >> bit & 1) * (left << bit));
        remainder(terms.fold(0, |sum, term| sum ^ term), self.modulus)
    }

    /// The matrix that evaluates a key at `point`, reading each y bits as one coefficient.
    fn rows(&self, key_bits: u32, point: u64) -> Vec<u32> {
        let powers = std::iter::successors(Some(1), |&power| Some(self.multiply(power, point)));
        let rows = |power| (0..self.degree).map(move |bit| self.multiply(power, 1 << bit) as u32);
        powers.flat_map(rows).take(key_bits as usize).collect()
    }
}

fn remainder(mut polynomial: u64, divisor: u64) -> u64 {
    while polynomial.leading_zeros() <= divisor.leading_zeros() {
        polynomial ^= divisor << (divisor.leading_zeros() - polynomial.leading_zeros());
    }
    polynomial
}
