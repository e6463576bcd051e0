//! The rate of three Bloom layers on known negatives: Equation 12 of Duong et al., "FeCBF".

use libm::{exp, log, log1p};

use crate::base::check_fpr;
use crate::{Error, Result};

/// The paper's rate of a Bloom filter with one bit for each key and a real-valued k.
const BASE: f64 = 0.6185;

/// The optimisers try the shares in steps of one over this, as the paper does.
const STEPS: u32 = 100;

/// The most that the first two layers can take. Rounding must not pass for a third layer.
const MOST_SHARED: f64 = 1.0 - 1e-9;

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
    pub(crate) const MAX_BITS_PER_KEY: f64 = MAX_BITS_PER_KEY;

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
        Self::best(bits_per_key, ratio, [None; 2])
    }

    /// The least size with at most this rate: the paper's Algorithm 1.
    pub fn for_rate(fpr: f64, ratio: f64) -> Result<Self> {
        Self::least(fpr, Self::fpr, ratio, [None; 2])
    }

    /// The least size with at most this [normalized rate](Self::normalized_fpr), which is the other
    /// target that Algorithm 1 can have.
    pub fn for_normalized_rate(rate: f64, ratio: f64) -> Result<Self> {
        Self::least(rate, Self::normalized_fpr, ratio, [None; 2])
    }

    /// Algorithm 2, for those of alpha and beta that are not `fixed`.
    pub(crate) fn best(bits_per_key: f64, ratio: f64, fixed: [Option<f64>; 2]) -> Result<Self> {
        Self::check_shares(fixed)?;
        let [alpha, beta] = match fixed {
            [None, None] => [1.0, 0.0],
            [alpha, beta] => {
                let half_the_rest = (1.0 - alpha.or(beta).unwrap_or(0.0)) / 2.0;
                [alpha, beta].map(|share| share.unwrap_or(half_the_rest))
            }
        };
        let mut best = Self::new(bits_per_key, ratio, alpha, beta)?;
        let mut best_depth = best.depth();
        let [alphas, betas] = fixed.map(|share| match share {
            Some(share) => vec![share],
            None => (1..STEPS).map(|steps| f64::from(steps) / f64::from(STEPS)).collect(),
        });
        for alpha in alphas {
            for &beta in betas.iter().take_while(|&beta| alpha + beta <= MOST_SHARED) {
                let model = Self { alpha, beta, ..best };
                let depth = model.depth();
                if depth > best_depth {
                    (best, best_depth) = (model, depth);
                }
            }
        }
        Ok(best)
    }

    /// Algorithm 1, for a `target` of either `rate`.
    pub(crate) fn least(
        target: f64,
        rate: fn(Self) -> f64,
        ratio: f64,
        fixed: [Option<f64>; 2],
    ) -> Result<Self> {
        check_fpr(target)?;
        let at = |bits_per_key| Self::best(bits_per_key, ratio, fixed);
        let one_layer = log(target) / log(BASE) * (1.0 + 1e-12);
        let bits = least_size(one_layer, &|bits| Ok(rate(at(bits)?) <= target))?;
        at(bits)
    }

    /// Succeeds if those of alpha and beta that are given leave each layer some bits.
    pub(crate) fn check_shares(fixed: [Option<f64>; 2]) -> Result<()> {
        for (what, share) in ["alpha", "beta"].into_iter().zip(fixed) {
            if let Some(share) = share.filter(|&share| !(share > 0.0 && share <= MOST_SHARED)) {
                return Err(Error::parameter(what, share, "above 0 and below 1"));
            }
        }
        match fixed {
            [Some(alpha), Some(beta)] if alpha + beta > MOST_SHARED => {
                let allowed = "shares that add up to less than 1";
                Err(Error::parameter("alpha and beta", (alpha, beta), allowed))
            }
            _ => Ok(()),
        }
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

    /// The rate over that of one Bloom filter of the same size.
    pub fn normalized_fpr(self) -> f64 {
        exp(self.ln_fpr() - self.bits_per_key * log(BASE))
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

/// The least bits for each key that are `enough`, to a millionth, by bisection from a `guess`.
pub(super) fn least_size(guess: f64, is_enough: &dyn Fn(f64) -> Result<bool>) -> Result<f64> {
    let (mut too_few, mut enough) = (0.0f64, guess);
    while !is_enough(enough)? {
        if enough >= MAX_BITS_PER_KEY {
            return Err(Error::Parameter {
                what: "the bits per key that reach this rate",
                value: "more: give other shares or a higher rate".to_owned(),
                allowed: format!("at most {MAX_BITS_PER_KEY}"),
            });
        }
        (too_few, enough) = (enough, (2.0 * enough).min(MAX_BITS_PER_KEY));
    }
    while enough - too_few > 1e-6 * enough {
        let middle = too_few.midpoint(enough);
        *(if is_enough(middle)? { &mut enough } else { &mut too_few }) = middle;
    }
    Ok(enough)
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
