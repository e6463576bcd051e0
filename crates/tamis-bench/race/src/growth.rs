//! The size of a filter that grows from a few keys to many.

use anyhow::Result;

use crate::keys::Group;

/// The keys that a filter has room for at first.
pub const START: u64 = 1000;
pub const FIRST_SAMPLE: usize = 100_000;
pub const SAMPLES: i32 = 40;

/// Bits per key, over counts that are spread evenly on a log scale.
pub struct Sizes {
    pub mean: f64,
    pub worst: f64,
}

/// The counts at which the size is taken.
pub fn samples(keys: usize) -> Vec<usize> {
    let step = (keys as f64 / FIRST_SAMPLE as f64).powf(1.0 / f64::from(SAMPLES - 1));
    let count = |sample| keys.min((FIRST_SAMPLE as f64 * step.powi(sample)).round() as usize);
    (0..SAMPLES).map(count).collect()
}

/// Gives `keys` integers to `insert`, which returns the filter's bytes at each of the [`samples`].
pub fn measure(keys: usize, mut insert: impl FnMut(&[u64]) -> Result<usize>) -> Result<Sizes> {
    const BATCH: usize = 8192;
    let (mut count, mut bytes, mut sizes) = (0, 0, Sizes { mean: 0.0, worst: 0.0 });
    for until in samples(keys) {
        while count < until {
            let indices = count..until.min(count + BATCH);
            count = indices.end;
            bytes =
                insert(&indices.map(|index| Group::Members.integer(index)).collect::<Vec<_>>())?;
        }
        let bits = 8.0 * bytes as f64 / count as f64;
        sizes.mean += bits / f64::from(SAMPLES);
        sizes.worst = sizes.worst.max(bits);
    }
    Ok(sizes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_that_doubles_is_between_full_and_half_empty() {
        let mut count = 0;
        let sizes = measure(800_000, |keys| {
            count += keys.len();
            Ok(count.next_power_of_two())
        });
        let Sizes { mean, worst } = sizes.unwrap();
        assert_eq!(count, 800_000);
        // Over whole doublings the mean is 8 / ln 2 and the worst 16. Samples are 5.5% apart.
        assert!((mean * 2f64.ln() / 8.0 - 1.0).abs() < 0.03, "{mean}");
        assert!((16.0 / 1.055..16.0).contains(&worst), "{worst}");
    }
}
