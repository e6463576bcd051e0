//! Balls thrown into bins: the arithmetic behind the Bloom filter's rate.

use libm::{exp, expm1, log, log1p};

/// With this many balls for each bin, the chance that any of 1,024 bins is empty is below 2^-54.
const SATURATING_LOAD: f64 = 45.0;

/// The chance that a given bin is hit.
pub(super) fn hit_chance(bins: u64, balls: f64) -> f64 {
    if balls == 0.0 { 0.0 } else { -expm1(balls * log1p(-1.0 / bins as f64)) }
}

/// The variance of the number of bins that are hit.
pub(super) fn hit_variance(bins: u64, balls: f64) -> f64 {
    if bins == 1 || balls == 0.0 {
        return 0.0;
    }
    let (hit, others) = (hit_chance(bins, balls), (bins - 1) as f64);
    // How much less likely two bins are to stay empty together than if they were independent.
    let repulsion = expm1(balls * log1p(-1.0 / (others * others)));
    (bins as f64 * (1.0 - hit) * (hit + others * (1.0 - hit) * repulsion)).max(0.0)
}

/// The chance that `probes` random bins have all been hit.
///
/// The probes touch at most `probes` bins, so by symmetry only a window of that many matters. The
/// number of balls in the window is binomial, and the bins that they cover follow a short
/// recurrence. Every term is positive, so nothing cancels, and the cost does not depend on `bins`.
pub(super) fn all_hit_chance(bins: u64, balls: f64, probes: u32) -> f64 {
    if balls >= SATURATING_LOAD * bins as f64 {
        return 1.0;
    }
    let window = bins.min(probes.into());
    let passes = pass_chances(bins, window as usize, probes);
    let mut covered = Occupancy::new(window, window as usize);
    if window == bins {
        (0..balls as u64).for_each(|_| covered.throw());
        return covered.mean_of(&passes).min(1.0);
    }

    let share = window as f64 / bins as f64;
    let odds = window as f64 / (bins - window) as f64;
    // In logarithms, since the first weights underflow in a crowded table.
    let mut log_weight = balls * log1p(-share);
    let (mut sum, mut total, mut inside) = (0.0, 0.0, 0.0);
    loop {
        let weight = exp(log_weight);
        if weight > 0.0 {
            sum += weight * covered.mean_of(&passes);
            total += weight;
        }
        if inside >= balls || (inside > balls * share && weight <= 1e-18 * sum) {
            return (sum / total).min(1.0);
        }
        log_weight += log(odds * (balls - inside) / (inside + 1.0));
        inside += 1.0;
        covered.throw();
    }
}

/// For each number of hit bins in the window, the chance that the probes find only those.
fn pass_chances(bins: u64, window: usize, probes: u32) -> Vec<f64> {
    let mut distinct = Occupancy::new(bins, window);
    (0..probes).for_each(|_| distinct.throw());
    let pass_chance = |hit: usize| {
        let (mut sum, mut all_hit) = (0.0, 1.0);
        for before in 0..hit {
            all_hit *= (hit - before) as f64 / (window - before) as f64;
            sum += distinct.chances[before + 1] * all_hit;
        }
        sum
    };
    (0..=window).map(pass_chance).collect()
}

/// The distribution of the number of bins that have been hit.
struct Occupancy {
    bin_share: f64,
    chances: Vec<f64>,
    /// Smaller numbers have no chance left that a float can hold.
    fewest: usize,
}

impl Occupancy {
    fn new(bins: u64, most: usize) -> Self {
        let mut chances = vec![0.0; most + 1];
        chances[0] = 1.0;
        Self { bin_share: 1.0 / bins as f64, chances, fewest: 0 }
    }

    fn throw(&mut self) {
        let mut moving_up = 0.0;
        for (hit, chance) in self.chances.iter_mut().enumerate().skip(self.fewest) {
            let repeat = hit as f64 * self.bin_share;
            (*chance, moving_up) = (*chance * repeat + moving_up, *chance * (1.0 - repeat));
        }
        // Arithmetic on subnormal numbers is many times slower.
        while self.chances[self.fewest] < f64::MIN_POSITIVE {
            self.chances[self.fewest] = 0.0;
            self.fewest += 1;
        }
    }

    fn mean_of(&self, values: &[f64]) -> f64 {
        let pairs = self.chances.iter().zip(values).skip(self.fewest);
        pairs.map(|(chance, value)| chance * value).sum()
    }
}
