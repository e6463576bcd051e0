//! Hashes on which no two members collide.
//!
//! A linear hash is injective on a set exactly when its kernel holds no XOR of two members, and each
//! vector that joins the kernel takes one bit off the output. Call a vector *free* if it is no such
//! XOR. While free vectors are common, any will do. The last few are chosen together, by a search
//! among all that are free.

use super::completion::apply;
use super::members::Random;
use super::{MAX_EXACT_MEMBERS, Matrices, low_bits};
use crate::machine::lanes::set_bits;
use crate::{Error, Result};

/// Free vectors count as common if `COMMON` turn up among `SAMPLES` random ones. With fewer, a
/// list of them all takes less room than the hash's table will.
const SAMPLES: u32 = 256;
const COMMON: u32 = 21;

/// The vectors that one search looks at, beside one for every sixteen pairs of members.
const LEAST_EFFORT: u64 = 1 << 19;

/// Small sets get several fresh starts, for as long as those take no more than so many pairs.
const RESTART_PAIRS: u64 = 1 << 21;
const MOST_STARTS: u64 = 4;

/// Distinct keys of one width, in ascending order of their words.
pub(crate) struct MemberSet<'k> {
    key_bits: u32,
    keys: Vec<&'k [u64]>,
}

impl<'k> MemberSet<'k> {
    /// `words` has one key after another, and may repeat some.
    pub fn new(key_bits: u32, words: &'k [u64]) -> Self {
        let mut keys: Vec<&[u64]> = words.chunks(key_bits.div_ceil(64) as usize).collect();
        keys.sort_unstable();
        keys.dedup();
        Self { key_bits, keys }
    }

    pub fn len(&self) -> u64 {
        self.keys.len() as u64
    }

    pub fn keys(&self) -> impl Iterator<Item = &'k [u64]> {
        self.keys.iter().copied()
    }

    pub fn retain(&mut self, keeps: impl Fn(&[u64]) -> bool) {
        self.keys.retain(|key| keeps(key));
    }

    /// Succeeds if a search can take so many members.
    pub fn check_len(members: u64) -> Result<()> {
        if members <= MAX_EXACT_MEMBERS {
            return Ok(());
        }
        Err(Error::Parameter {
            what: "the members of an H3 hash without collisions",
            value: format!(
                "{members}: for more, kind cascade with key-bits has H3 hashes, and no false \
                 positive among the keys or the universe that it excludes"
            ),
            allowed: format!("at most {MAX_EXACT_MEMBERS}"),
        })
    }

    /// The y that a search seldom exceeds for so many members.
    pub fn usual_hash_bits(members: u64, key_bits: u32) -> u32 {
        let gain = bits_for(members).div_ceil(2).min(5);
        bits_for(pairs(members)).saturating_sub(gain).max(bits_for(members + 1)).min(key_bits)
    }

    /// Uniform hashes, each injective on the set: of `hash_bits` bits, or of as few as can be found.
    pub fn hashes(&self, hash_bits: Option<u32>, hashes: u32, seed: u64) -> Result<Matrices> {
        Self::check_len(self.len())?;
        let (mut random, mut chains) = (Random::new(seed), Vec::new());
        // No hash need be narrower than the widest of them.
        let mut width = hash_bits.unwrap_or(0).max(bits_for(self.len()));
        for _ in 0..hashes {
            let mut best = self.descend(width, &mut random);
            for _ in 1..(RESTART_PAIRS / pairs(self.len()).max(1)).min(MOST_STARTS) {
                if best.last_bits() > width {
                    let other = self.descend(width, &mut random);
                    best = std::cmp::min_by_key(best, other, Chain::last_bits);
                }
            }
            width = width.max(best.last_bits());
            chains.push(best);
        }
        if let Some(asked) = hash_bits.filter(|&asked| asked < width) {
            let allowed = format!("at least {width}, the least that was found for these members");
            return Err(Error::parameter("the bits of a hash (y)", asked, allowed));
        }
        let rows: Vec<Vec<u32>> = chains.into_iter().map(|chain| chain.rows_at(width)).collect();
        Matrices::from_rows(self.key_bits, width, &rows)
    }

    /// Narrows an injective hash as far as it can, but not below `floor` bits.
    fn descend(&self, floor: u32, random: &mut Random) -> Chain {
        let (mut chain, mut images) = self.start(floor, random);
        while chain.last_bits() > floor {
            let Some(vector) = common_free_vector(&images, chain.last_bits(), random) else {
                let kernel = Search::run(&images, chain.last_bits(), chain.last_bits() - floor);
                chain.extend(kernel);
                break;
            };
            images.iter_mut().for_each(|image| *image = fold(*image, vector));
            images.sort_unstable();
            chain.kernel.push(vector);
        }
        chain
    }

    /// A random hash of full rank, wide enough to be injective three times in four, and the sorted
    /// images of the members.
    fn start(&self, floor: u32, random: &mut Random) -> (Chain, Vec<u32>) {
        let bits = (2 * bits_for(self.len()) + 1).max(floor).min(self.key_bits);
        loop {
            let row =
                |row: u32| if row < bits { 1u64 << row } else { random.word() & low_bits(bits) };
            let rows: Vec<u32> = (0..self.key_bits).map(row).map(|row| row as u32).collect();
            let mut images: Vec<u32> = self.keys.iter().map(|key| apply(&rows, key)).collect();
            images.sort_unstable();
            if images.is_sorted_by(|a, b| a < b) {
                return (Chain { rows, bits, kernel: Vec::new() }, images);
            }
        }
    }
}

/// A hash, and the vectors that narrow it one after another.
struct Chain {
    rows: Vec<u32>,
    bits: u32,
    /// Each is in the outputs that those before it leave.
    kernel: Vec<u32>,
}

impl Chain {
    fn last_bits(&self) -> u32 {
        self.bits - self.kernel.len() as u32
    }

    /// Adds independent vectors that are all in the present outputs.
    fn extend(&mut self, mut vectors: Vec<u32>) {
        while let Some(vector) = vectors.pop() {
            vectors.iter_mut().for_each(|other| *other = fold(*other, vector));
            self.kernel.push(vector);
        }
    }

    fn rows_at(self, bits: u32) -> Vec<u32> {
        let kernel = &self.kernel[..(self.bits - bits) as usize];
        self.rows.iter().map(|&row| kernel.iter().copied().fold(row, fold)).collect()
    }
}

/// A depth-first search for the largest space whose vectors are all free.
struct Search {
    /// A bit for each vector: whether it is the XOR of two members.
    taken: Vec<u64>,
    basis: Vec<u32>,
    /// Every XOR of some of the basis.
    span: Vec<u32>,
    best: Vec<u32>,
    enough: usize,
    effort: u64,
}

impl Search {
    /// The basis of such a space, of up to `enough` vectors.
    fn run(images: &[u32], bits: u32, enough: u32) -> Vec<u32> {
        let taken = differences(images, bits);
        let (basis, span, best) = (Vec::new(), vec![0], Vec::new());
        let effort = LEAST_EFFORT + pairs(images.len() as u64) / 16;
        let mut search = Self { taken, basis, span, best, enough: enough as usize, effort };
        let words = search.taken.iter().zip((0..).step_by(64));
        let free = words.flat_map(|(&word, first): (_, u64)| {
            set_bits(!word).map(move |bit| first + bit as u64)
        });
        let free = free.filter(|vector| (1..1 << bits).contains(vector));
        let free: Vec<u32> = free.map(|vector| vector as u32).collect();
        search.extend(&free);
        search.best
    }

    /// `candidates` ascend, and each could join the basis. A space is reached only by its basis of
    /// ascending vectors in which none has the top bit of another.
    fn extend(&mut self, candidates: &[u32]) {
        if self.basis.len() > self.best.len() {
            self.best.clone_from(&self.basis);
        }
        for (index, &vector) in candidates.iter().enumerate() {
            let (later, wanted) = (&candidates[index + 1..], self.best.len() + 1);
            let is_hopeless = later.len() + 2 < 1 << (wanted - self.basis.len());
            let is_tired = self.effort == 0 && self.basis.len() < self.best.len();
            if is_hopeless || is_tired || wanted > self.enough {
                return;
            }
            self.effort = self.effort.saturating_sub(later.len() as u64);
            let (top, known) = (1 << vector.ilog2(), self.span.len());
            self.span.extend_from_within(..);
            self.span[known..].iter_mut().for_each(|sum| *sum ^= vector);
            let fits = |other: &u32| {
                other & top == 0 && self.span[known..].iter().all(|sum| self.is_free(sum ^ other))
            };
            let fitting: Vec<u32> = later.iter().copied().filter(fits).collect();
            self.basis.push(vector);
            self.extend(&fitting);
            self.basis.pop();
            self.span.truncate(known);
        }
    }

    fn is_free(&self, vector: u32) -> bool {
        self.taken[vector as usize / 64] >> (vector % 64) & 1 == 0
    }
}

/// A bit for the XOR of each pair of the sorted images.
fn differences(images: &[u32], bits: u32) -> Vec<u64> {
    /// Images that agree above this bit form a group. The XORs of two groups stay within 32 KB.
    const NEAR_BITS: u32 = 18;
    let mut taken = vec![0u64; 1 << bits.saturating_sub(6)];
    let groups: Vec<&[u32]> = images.chunk_by(|a, b| (a ^ b) >> NEAR_BITS == 0).collect();
    let mut by_top = vec![&[][..]; 1 << bits.saturating_sub(NEAR_BITS)];
    groups.iter().for_each(|group| by_top[(group[0] >> NEAR_BITS) as usize] = group);
    for difference in 0..by_top.len() {
        for group in &groups {
            let top = (group[0] >> NEAR_BITS) as usize;
            for (index, &image) in group.iter().enumerate().filter(|_| top ^ difference <= top) {
                let others =
                    if difference == 0 { &group[..index] } else { by_top[top ^ difference] };
                for vector in others.iter().map(|other| other ^ image) {
                    taken[vector as usize / 64] |= 1 << (vector % 64);
                }
            }
        }
    }
    taken
}

/// A random free vector, if they are common.
fn common_free_vector(images: &[u32], bits: u32, random: &mut Random) -> Option<u32> {
    let is_free = |vector: &u32| {
        *vector != 0 && images.iter().all(|image| images.binary_search(&(image ^ vector)).is_err())
    };
    let vectors = (0..SAMPLES).map(|_| (random.word() & low_bits(bits)) as u32);
    // Where the pairs could not take most vectors even if they all differed, one is proof enough.
    let needed = if pairs(images.len() as u64) < 1 << (bits - 1) { 1 } else { COMMON };
    vectors.filter(is_free).nth(needed as usize - 1)
}

/// The linear map onto one bit fewer whose kernel is `vector`.
fn fold(value: u32, vector: u32) -> u32 {
    let top = vector.ilog2();
    let (value, below) = (value ^ ((value >> top & 1) * vector), (1 << top) - 1);
    value & below | value >> 1 & !below
}

fn pairs(members: u64) -> u64 {
    members * members.saturating_sub(1) / 2
}

/// The bits that tell so many things apart, and at least one.
fn bits_for(count: u64) -> u32 {
    (count.max(2) - 1).ilog2() + 1
}
