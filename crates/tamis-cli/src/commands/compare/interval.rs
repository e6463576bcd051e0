//! A measured rate, and how far it can be trusted.

use tamis::model::wilson_interval;

/// The normal quantile that leaves 2.5% on each side.
const Z: f64 = 1.959_964;

#[derive(Clone, Copy, Default)]
pub struct MeasuredRate {
    pub asked: u64,
    pub matched: u64,
}

impl MeasuredRate {
    pub fn rate(self) -> f64 {
        self.matched as f64 / self.asked.max(1) as f64
    }

    /// Wilson's 95% interval with the continuity correction, which holds for few matches or none.
    pub fn interval(self) -> (f64, f64) {
        let shifted = |matches: f64| {
            wilson_interval((self.matched as f64 + matches) / self.asked as f64, self.asked, Z)
        };
        (*shifted(-0.5).start(), *shifted(0.5).end())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_covers_the_true_rate_95_times_in_100() {
        let asked = 1000;
        for rate in [1e-6, 1.5e-4, 1e-3, 0.003, 0.01, 0.2, 0.5f64] {
            let (mut chance, mut covered) = ((1.0 - rate).powi(asked as i32), 0.0);
            for matched in 0..=asked {
                let (low, high) = MeasuredRate { asked, matched }.interval();
                covered += if (low..=high).contains(&rate) { chance } else { 0.0 };
                chance *= rate / (1.0 - rate) * (asked - matched) as f64 / (matched + 1) as f64;
            }
            assert!(covered >= 0.95 && (rate < 0.01 || covered < 0.98), "{covered} at {rate}");
        }
    }
}
