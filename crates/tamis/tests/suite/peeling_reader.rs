//! A reader written from `docs/kinds/xor.md` and `fuse.md`, one bit at a time.

use tamis::{KeyHash, Options};

fn mix(x: u64) -> u64 {
    let x = (x ^ (x >> 27)).wrapping_mul(0x3c79ac492ba7b653);
    let x = (x ^ (x >> 33)).wrapping_mul(0x1c69b3f74ac4ae35);
    x ^ (x >> 27)
}

pub struct Shard {
    slots: u64,
    pub seed: u64,
}

pub struct File<'a> {
    is_fuse: bool,
    shape: (u64, u64),
    width: u64,
    pub rehashes: u64,
    pub shards: Vec<Shard>,
    table: &'a [u8],
}

impl<'a> File<'a> {
    pub fn new(file: &'a [u8]) -> Self {
        let half = |at: usize| u64::from(u32::from_le_bytes(*file[at..].first_chunk().unwrap()));
        let pair = |parameter: usize| (half(64 + 8 * parameter), half(68 + 8 * parameter));
        let (shards, width) = (pair(1).0 as usize, pair(1).1);
        Self {
            is_fuse: file[12] == 9,
            shape: pair(0),
            width,
            rehashes: pair(2).0,
            shards: (3..3 + shards).map(pair).map(|(slots, seed)| Shard { slots, seed }).collect(),
            table: &file[(64 + 8 * (3 + shards)).next_multiple_of(64)..],
        }
    }

    /// The key's slots in the table, and its fingerprint.
    pub fn place(&self, hash: KeyHash) -> (Vec<u64>, u64) {
        let (mut p, mut s) = ((hash.to_bits() >> 64) as u64, hash.to_bits() as u64);
        for round in 1..=self.rehashes {
            let t = mix(p ^ mix(round));
            s = mix(s.wrapping_add(t));
            p = mix(t ^ s);
        }
        let count = self.shards.len();
        let shard = ((u128::from(p) * count as u128) >> 64) as usize;
        let Shard { slots: m, seed } = self.shards[shard];
        let x = p.wrapping_mul(if seed == 0 { count as u64 } else { mix(seed) | 1 });
        let scale = |fraction: u64, range: u64| (fraction % (1 << 32) * range) >> 32;
        let fractions = [x >> 32, x, (x ^ s) >> 32];
        let slots: Vec<u64> = match self.shape {
            (k, len) if self.is_fuse => {
                let first = scale(x >> 32, m - (k - 1) * len);
                (0..k)
                    .zip([0, s >> 32, s >> 48, p >> 20])
                    .map(|(i, r)| (first + i * len) ^ (r % len))
                    .collect()
            }
            (0, _) => fractions.map(|fraction| scale(fraction, m)).into(),
            _ => (0..)
                .zip(fractions)
                .map(|(i, fraction)| i * m / 3 + scale(fraction, m / 3))
                .collect(),
        };
        let before: u64 = self.shards[..shard].iter().map(|shard| shard.slots).sum();
        (slots.into_iter().map(|slot| before + slot).collect(), s)
    }

    pub fn matches(&self, hash: KeyHash) -> bool {
        if self.shards.is_empty() {
            return false;
        }
        let (slots, fingerprint) = self.place(hash);
        let bit = |index: u64| u64::from(self.table[index as usize / 8] >> (index % 8) & 1);
        (0..self.width).all(|column| {
            let ones: u64 = slots.iter().map(|slot| bit(slot * self.width + column)).sum();
            ones % 2 == fingerprint >> column & 1
        })
    }

    pub fn answers<K: tamis::Key>(&self, keys: &[K], options: &Options) -> Vec<bool> {
        keys.iter().map(|key| self.matches(options.hasher().hash(key))).collect()
    }
}
