//! Hashes a group of texts in vectors.
//!
//! XXH3 has a formula for each range of lengths, and on real keys the processor guesses wrongly which
//! comes next. Here each formula that any lane needs runs on the whole vector.

use super::short_xxh3::{Rounds, up_to_8, up_to_16};
use super::{HashWords, Key, KeyRef, hash};
use crate::machine::lanes::{GROUP, Hashes, Lanes, set_bits};
use crate::machine::simd::{Cpu, Prefetch, TextWords, TextWork, Words};

/// So few keys of over 32 bytes in a group are hashed sooner one by one.
const FEW_LONG: u64 = 8;

/// Gives each of the first group of keys the hash that [`hash::of_bytes`] does, and prefetches later
/// ones. Returns false, and does nothing, unless the group is whole and all text, and the kernel can.
#[inline]
pub(super) fn hash_texts<K: Key>(cpu: Cpu, keys: &[K], seed: u64, hashes: &mut Hashes) -> bool {
    keys.split_first_chunk().is_some_and(|(group, rest): (&Lanes<K>, _)| {
        let later = rest.first_chunk().unwrap_or(group);
        group.iter().all(|key| matches!(key.key(), KeyRef::Bytes(_)))
            && cpu.run_on_texts(Work { group, later, seed, hashes })
    })
}

struct Work<'a, K> {
    group: &'a Lanes<K>,
    later: &'a Lanes<K>,
    seed: u64,
    hashes: &'a mut Hashes,
}

#[inline(always)]
fn text(key: &impl Key) -> &[u8] {
    if let KeyRef::Bytes(text) = key.key() { text } else { &[] }
}

#[repr(align(64))]
struct Lengths(Lanes<u64>);

impl<K: Key> TextWork for Work<'_, K> {
    #[inline(always)]
    fn run<W: TextWords>(mut self) {
        let (mut lens, mut long) = (Lengths([0; GROUP]), 0);
        for (len, key) in lens.0.iter_mut().zip(self.group) {
            *len = text(key).len() as u64;
            long += u64::from(*len > 32);
        }
        // Two loops, since the one for long keys has more values than there are registers.
        let left = match long > FEW_LONG {
            true => self.hash_up_to::<W, 128>(&lens),
            false => self.hash_up_to::<W, 32>(&lens),
        };
        for lane in set_bits(left) {
            self.hashes.set(lane, hash::of_any_bytes(text(&self.group[lane]), self.seed));
        }
    }
}

impl<K: Key> Work<'_, K> {
    /// Hashes the keys of 4 to `LONGEST` bytes, and returns a bit for each of the others.
    #[inline(always)]
    fn hash_up_to<W: TextWords, const LONGEST: u64>(&mut self, lens: &Lengths) -> u64 {
        let mut done = 0;
        for first in (0..GROUP / W::LANES).map(|vector| vector * W::LANES) {
            // Between the arithmetic, these hints cost nothing. In one burst they would stall.
            for offset in 0..W::LANES {
                let later = text(&self.later[first + offset]).as_ptr_range();
                Prefetch::Near.line(later.start);
                if LONGEST > 32 {
                    Prefetch::Near.line(later.end.wrapping_sub(1));
                }
                if (offset * size_of::<K>()) % 64 < size_of::<K>() {
                    Prefetch::Near.line(self.later.as_ptr().wrapping_add(GROUP + first + offset));
                }
            }
            let (keys, len) = (&self.group[first..first + W::LANES], W::load(&lens.0, first));
            let hash = hash_vector::<W, K, LONGEST>(keys, len, self.seed);
            hash.primary.store(&mut self.hashes.primary, first);
            hash.secondary.store(&mut self.hashes.secondary, first);
            done |= between(len, 4, LONGEST).sign_bits() << first;
        }
        !done
    }
}

#[inline(always)]
fn hash_vector<W: TextWords, K: Key, const LONGEST: u64>(
    keys: &[K],
    len: W,
    seed: u64,
) -> HashWords<W> {
    let mut rounds = Rounds::new(len);
    for round in (1..LONGEST as usize / 32).rev() {
        let lanes = between(len, 32 * round as u64 + 1, LONGEST);
        if lanes.sign_bits() != 0 {
            let (whole, skip) = (|lane: usize| text(&keys[lane]), 16 * round);
            let head = W::ends::<false>(|lane| &whole(lane)[skip.min(whole(lane).len())..]);
            let tail =
                W::ends::<true>(|lane| &whole(lane)[..whole(lane).len().saturating_sub(skip)]);
            let Rounds { low, high } = rounds.mixed(round, [head, tail], seed);
            rounds =
                Rounds { low: pick(lanes, low, rounds.low), high: pick(lanes, high, rounds.high) };
        }
    }
    let head = W::ends::<false>(|lane| text(&keys[lane]));
    let tail = W::ends::<true>(|lane| text(&keys[lane]));
    let mut hash = HashWords { primary: len, secondary: len };
    if between(len, 17, LONGEST).sign_bits() != 0 {
        hash = rounds.mixed(0, [head, tail], seed).finish(len, seed);
    }
    let lanes = between(len, 9, 16);
    if lanes.sign_bits() != 0 {
        hash = choose(lanes, up_to_16([head[0], tail[1]], len, seed), hash);
    }
    let lanes = between(len, 4, 8);
    if lanes.sign_bits() != 0 {
        let ends = head[0] & W::splat(0xffff_ffff) | tail[1] & W::splat(0xffff_ffff << 32);
        hash = choose(lanes, up_to_8(ends, len, seed), hash);
    }
    hash
}

/// A word whose sign is set in the lanes with a length from `shortest` to `longest`.
#[inline(always)]
fn between<W: Words>(len: W, shortest: u64, longest: u64) -> W {
    W::splat(shortest - 1).minus(len) & len.minus(W::splat(longest + 1))
}

/// `new` in the lanes whose sign is set, and `old` in the others.
#[inline(always)]
fn pick<W: Words>(lanes: W, new: W, old: W) -> W {
    old ^ (old ^ new) & lanes.signs()
}

#[inline(always)]
fn choose<W: Words>(lanes: W, new: HashWords<W>, old: HashWords<W>) -> HashWords<W> {
    HashWords {
        primary: pick(lanes, new.primary, old.primary),
        secondary: pick(lanes, new.secondary, old.secondary),
    }
}

#[cfg(test)]
mod tests {
    use xxhash_rust::xxh3::xxh3_128_with_seed;

    use super::*;
    use crate::Kernel;
    use crate::base::mix;

    #[test]
    fn every_mix_of_lengths_agrees_with_the_crate() {
        let bounds = [0, 3, 4, 8, 9, 16, 17, 32, 33, 64, 65, 96, 97, 128, 129, 255, 256, 276, 530];
        let (cpu, mut hashes) = (Cpu::new(Kernel::best()).unwrap(), Hashes::new());
        for round in 0..1500 {
            let draw = |index: u64| mix(mix(round) ^ index);
            // One to three ranges of lengths.
            let texts: Lanes<Vec<u8>> = std::array::from_fn(|lane| {
                let chance = draw(100 + lane as u64);
                let range = [0, 0, 0, 1, 1, 2][chance as usize % 6].min(round % 3);
                let first = draw(range) as usize % (bounds.len() - 1);
                let spread = bounds[first + 1] - bounds[first] + 1;
                let len = bounds[first] + (chance >> 32) % spread;
                (0..len).map(|index| mix(chance ^ index) as u8).collect()
            });
            let seed = if round % 5 == 0 { 0 } else { draw(7) };
            let has_run = hash_texts(cpu, &texts, seed, &mut hashes);
            assert_eq!(has_run, Kernel::best() == Kernel::Avx512);
            for (lane, text) in texts.iter().enumerate().filter(|_| has_run) {
                let expected = xxh3_128_with_seed(text, seed).rotate_left(64);
                assert_eq!(hashes.get(lane).to_bits(), expected, "{} bytes", text.len());
            }
        }
    }
}
