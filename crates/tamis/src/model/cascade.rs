//! The rate of three Bloom layers on known negatives: Equation 12 of Duong et al., "FeCBF".

use libm::{exp, log, log1p};

use crate::base::check_fpr;
use crate::{Error, Result};

/// The paper's rate of a Bloom filter with one bit for each key and a real-valued k.
const BASE: f64 = 0.6185;

/// The optimisers try the shares in steps of one over this, as the paper does.
const STEPS: u32 = 100;

/// Beyond this the logarithm of the rate's logarithm overflows too.
const MAX_BITS_PER_KEY: f64 = 1000.0;

/// A [`Cascade`](crate::Cascade) as its paper models it, with a real-valued k in each layer.
/// [`CascadeLayers`](super::CascadeLayers) is the same with whole k.
///
/// With C = 0.6185^bits, chi negatives for each member, and shares alpha and beta of the bits in
/// the first two layers, the rate on those negatives is
/// C^(alpha + (1 - alpha - beta) C^(-beta / (chi C^alpha))).
///
/// ```
/// use tamis::model::CascadeModel;
///
/// let model = CascadeModel::for_bits_per_key(23.0, 4294.0)?;
/// assert_eq!((model.alpha(), model.beta()), (0.89, 0.09));
/// assert!(model.fpr() < 3e-12);
/// assert!(CascadeModel::for_rate(3e-12, 4294.0)?.bits_per_key() <= 23.0);
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CascadeModel {
    bits_per_key: f64,
    ratio: f64,
    alpha: f64,
    beta: f64,
}

impl CascadeModel {
    /// A cascade of so many bits for each member, with `ratio` negatives for each member, and
    /// these shares of the bits in its first two layers.
    pub fn new(bits_per_key: f64, ratio: f64, alpha: f64, beta: f64) -> Result<Self> {
        check_size(bits_per_key)?;
        check_ratio(ratio)?;
        if !(alpha >= 0.0 && beta >= 0.0 && alpha + beta <= 1.0) {
            let allowed = "shares that add up to at most 1";
            return Err(Error::parameter("alpha and beta", (alpha, beta), allowed));
        }
        Ok(Self { bits_per_key, ratio, alpha, beta })
    }

    /// The shares with the least rate at this size: the paper's Algorithm 2.
    pub fn for_bits_per_key(bits_per_key: f64, ratio: f64) -> Result<Self> {
        let mut best = Self::new(bits_per_key, ratio, 1.0, 0.0)?;
        let (mut best_depth, share) = (best.depth(), |steps| f64::from(steps) / f64::from(STEPS));
        for first in 1..STEPS {
            for second in 1..STEPS - first {
                let model = Self { alpha: share(first), beta: share(second), ..best };
                let depth = model.depth();
                if depth > best_depth {
                    (best, best_depth) = (model, depth);
                }
            }
        }
        Ok(best)
    }

    /// The least size with at most this rate: the paper's Algorithm 1.
    pub fn for_rate(fpr: f64, ratio: f64) -> Result<Self> {
        check_fpr(fpr)?;
        // One layer alone is the worst that the best shares can be.
        let mut enough = Self::for_bits_per_key(log(fpr) / log(BASE) * (1.0 + 1e-12), ratio)?;
        let mut too_few = 0.0f64;
        while enough.bits_per_key - too_few > 1e-6 * enough.bits_per_key {
            match Self::for_bits_per_key(too_few.midpoint(enough.bits_per_key), ratio)? {
                model if model.fpr() <= fpr => enough = model,
                model => too_few = model.bits_per_key,
            }
        }
        Ok(enough)
    }

    /// The bits of all three layers, for each member.
    pub fn bits_per_key(self) -> f64 {
        self.bits_per_key
    }

    /// The first layer's share of the bits.
    pub fn alpha(self) -> f64 {
        self.alpha
    }

    /// The second layer's share of the bits.
    pub fn beta(self) -> f64 {
        self.beta
    }

    /// The rate on the known negatives. It soon underflows to 0: see [`ln_fpr`](Self::ln_fpr).
    pub fn fpr(self) -> f64 {
        exp(self.ln_fpr())
    }

    /// The natural logarithm of [`fpr`](Self::fpr).
    pub fn ln_fpr(self) -> f64 {
        -exp(self.depth())
    }

    /// The rate of one Bloom filter of the same size, which is C.
    pub fn bloom_fpr(self) -> f64 {
        exp(self.bits_per_key * log(BASE))
    }

    /// ln(-ln(rate)), which is finite even where the rate's logarithm is not.
    fn depth(self) -> f64 {
        let whole = -self.bits_per_key * log(BASE);
        let second = exp(log(self.beta * whole) - log(self.ratio) + self.alpha * whole);
        let first = log(self.alpha);
        let third = log((1.0 - self.alpha - self.beta).max(0.0)) + second;
        let (low, high) = (first.min(third), first.max(third));
        if high == f64::NEG_INFINITY {
            return high;
        }
        log(whole) + high + log1p(exp(low - high))
    }
}

pub(super) fn check_size(bits_per_key: f64) -> Result<()> {
    if bits_per_key > 0.0 && bits_per_key <= MAX_BITS_PER_KEY {
        return Ok(());
    }
    let allowed = format!("above 0 and at most {MAX_BITS_PER_KEY}");
    Err(Error::parameter("the bits per key", bits_per_key, allowed))
}

pub(super) fn check_ratio(ratio: f64) -> Result<()> {
    if (1e-15..=1e15).contains(&ratio) {
        return Ok(());
    }
    Err(Error::parameter("the ratio of negatives to members", ratio, "from 1e-15 to 1e15"))
}
