//! The exact false-positive rate.
//!
//! A key collides, under one hash, with the keys that differ from it by a null vector of the
//! matrix. It matches if each hash's collision class holds a member, so by inclusion and exclusion
//!
//! ```text
//! rate = sum over subsets T of (-1)^|T| P(no member is in the union of T's classes)
//! ```
//!
//! The classes of a subset of rank r have 2^(w-r) - 1 keys in common, which gives the size of each
//! union in turn. A million terms near 1 cancel down to the rate, so the sum is in fixed point.

use std::collections::HashMap;

use num_bigint::BigInt;

use super::{Matrices, low_bits, rank};
use crate::{Error, Result};

/// The low bits of the sum that rounding can reach: 2^20 terms, each after up to 2^20 steps.
const NOISE_BITS: u64 = 44;

/// The bits of the rate that must lie above the noise.
const SIGNIFICANT_BITS: u64 = 53;

/// Enough for rates down to 1e-38, so that a second pass is rare.
const USUAL_PRECISION: u64 = 224;

impl Matrices {
    /// The chance that a key that is no member matches, when the members are `keys` distinct keys
    /// drawn at random. It is correct to 15 digits however small it is.
    ///
    /// The time doubles with each hash, to a few seconds for 20.
    pub fn exact_fpr(&self, keys: u64) -> Result<f64> {
        self.check_keys(keys)?;
        Ok(self.fpr_of_ranks(&rank::of_subsets(&self.all_columns()), keys))
    }

    pub(crate) fn check_keys(&self, keys: u64) -> Result<()> {
        let most = low_bits(self.key_bits());
        if keys > most {
            let allowed = format!("at most {most}, to leave a key of {} bits out", self.key_bits());
            return Err(Error::parameter("the number of keys", keys, allowed));
        }
        Ok(())
    }

    pub(crate) fn fpr_of_ranks(&self, ranks: &[u16], keys: u64) -> f64 {
        let unions = signed_unions(self.key_bits(), ranks);
        let others = (BigInt::from(1) << self.key_bits()) - 1;
        // A rate that is not zero is at least 2^-(y+1) for each hash.
        let least_rate_bits = u64::from(self.hashes() * (self.hash_bits() + 1));
        let full = least_rate_bits + NOISE_BITS + SIGNIFICANT_BITS + 1;
        for precision in [USUAL_PRECISION.min(full), full] {
            let rate = alternating_sum(&unions, &others, keys, precision);
            if rate.bits() >= NOISE_BITS + SIGNIFICANT_BITS {
                return to_float(&rate, precision).min(1.0);
            }
        }
        0.0
    }
}

/// The sizes that a union of collision classes has, in order, each with the number of even
/// subsets that have it less the number of odd ones.
fn signed_unions(key_bits: u32, ranks: &[u16]) -> Vec<(BigInt, i64)> {
    let is_odd = |subset: usize| subset.count_ones() % 2 == 1;
    let signed_intersection = |(subset, &rank): (usize, &u16)| {
        let size: BigInt = (BigInt::from(1) << (key_bits - u32::from(rank))) - 1;
        if is_odd(subset) { size } else { -size }
    };
    let mut sizes: Vec<BigInt> = ranks.iter().enumerate().map(signed_intersection).collect();
    sizes[0] = BigInt::ZERO;
    // Each becomes the sum over its subsets, in k 2^k steps where the thesis takes 3^k.
    for hash in 0..ranks.len().ilog2() {
        for block in sizes.chunks_exact_mut(2 << hash) {
            let (without, with) = block.split_at_mut(1 << hash);
            with.iter_mut().zip(without).for_each(|(with, without)| *with += &*without);
        }
    }
    let mut counts = HashMap::new();
    for (subset, size) in sizes.into_iter().enumerate() {
        *counts.entry(size).or_insert(0) += if is_odd(subset) { -1 } else { 1 };
    }
    let mut unions: Vec<_> = counts.into_iter().filter(|&(_, count)| count != 0).collect();
    unions.sort_unstable();
    unions
}

/// The rate times 2^`precision`. Members that avoid one size avoid the next if they also avoid the
/// difference, so the more sizes there are, the shorter is the series for each.
fn alternating_sum(unions: &[(BigInt, i64)], others: &BigInt, keys: u64, precision: u64) -> BigInt {
    let (mut sum, mut avoided) = (BigInt::ZERO, &BigInt::ZERO);
    let mut chance = BigInt::from(1) << precision;
    for (size, count) in unions {
        let step = chance_to_avoid(&(size - avoided), &(others - avoided), keys, precision);
        chance = (chance * step) >> precision;
        if chance <= BigInt::ZERO {
            break;
        }
        sum += &chance * count;
        avoided = size;
    }
    sum
}

/// The chance, times 2^`precision`, that `keys` distinct draws from `pool` keys miss `marked` of
/// them. It is the sum over m of (-1)^m C(keys, m) C(marked, m) / C(pool, m).
fn chance_to_avoid(marked: &BigInt, pool: &BigInt, keys: u64, precision: u64) -> BigInt {
    // The chance is below e^-mean, and the terms stay below e^mean.
    let mean = u64::try_from(marked * keys / pool).unwrap_or(u64::MAX);
    if mean > precision || marked + keys > *pool {
        return BigInt::ZERO;
    }
    let guard = 2 * mean + 16;
    let mut term = BigInt::from(1) << (precision + guard);
    let mut sum = term.clone();
    for drawn in 0..keys {
        term = -(term * ((marked - drawn) * (keys - drawn)) / ((pool - drawn) * (drawn + 1)));
        if term == BigInt::ZERO {
            break;
        }
        sum += &term;
    }
    sum >> guard
}

fn to_float(fixed: &BigInt, precision: u64) -> f64 {
    let dropped = fixed.bits().saturating_sub(64);
    let top = (fixed.magnitude() >> dropped).iter_u64_digits().next().unwrap_or(0);
    libm::scalbn(top as f64, dropped as i32 - precision as i32)
}
