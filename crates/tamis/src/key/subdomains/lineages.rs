//! Hashes many names and their parents.
//!
//! The processor can guess neither how many parents a name has, nor which formula of the hash the
//! length of each calls for. So a group of names is first copied and cut, with no branch on either,
//! and the suffixes of each class of lengths are then hashed together.

use std::ops::Range;

use super::{Subdomains, as_short};
use crate::key::Normal;
use crate::key::domain::SHORT;
use crate::machine::lanes::{GROUP, bit_mask, set_bits};
use crate::machine::simd::Cpu;
use crate::{Key, KeyHash, KeyHasher};

/// The suffixes of a name that are written at a time, whether or not it has so many.
const STRIDE: usize = 4;

/// For each of some names, its hash and then those of its parents.
#[derive(Default)]
pub(crate) struct Lineages {
    pub hashes: Vec<KeyHash>,
    ends: Vec<usize>,
}

impl Lineages {
    #[inline]
    pub fn range(&self, name: usize) -> Range<usize> {
        name.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[name]
    }

    /// The range of each name.
    #[inline]
    pub fn ranges(&self) -> impl Iterator<Item = Range<usize>> {
        self.ends.iter().scan(0, |start, &end| Some(std::mem::replace(start, end)..end))
    }

    /// The name that `hashes[index]` belongs to.
    pub fn name_of(&self, index: usize) -> usize {
        self.ends.partition_point(|&end| end <= index)
    }

    /// Replaces its names.
    pub fn fill<K: Key>(&mut self, cpu: Cpu, reach: Subdomains, hasher: &KeyHasher, names: &[K]) {
        self.hashes.clear();
        self.hashes.reserve(3 * names.len());
        self.ends.resize(names.len(), 0);
        let mut waiting = Suffixes { rows: [0; _], starts: [0; _] };
        for (names, ends) in names.chunks(GROUP).zip(self.ends.chunks_mut(GROUP)) {
            let mut done = 0;
            while done < names.len() {
                let (rest, before) = ((&names[done..], &mut ends[done..]), self.hashes.len());
                let (short_names, suffixes) = cpu.run(
                    #[inline(always)]
                    |cpu| waiting.cut(cpu, reach, hasher, rest, before),
                );
                self.hashes.resize(before + suffixes, KeyHash::default());
                waiting.hash(cpu, hasher, &mut self.hashes[before..]);
                done += short_names;
                if let Some(other) = names.get(done) {
                    reach.add_lineage(hasher, other.key(), &mut self.hashes);
                    ends[done] = self.hashes.len();
                    done += 1;
                }
            }
        }
    }
}

/// A group of short names and their parents, which wait to be hashed.
#[repr(align(64))]
struct Suffixes {
    /// Each name ends where its row of [`SHORT`] bytes does, so a suffix is known by its start.
    rows: [u8; (GROUP + 1) * SHORT],
    starts: [u16; GROUP * SHORT / 2 + GROUP],
}

impl Suffixes {
    /// Takes names up to the first that is not short and valid, and counts them and their suffixes.
    /// The `ends` of their lineages count from `before`.
    #[inline(always)]
    fn cut<K: Key>(
        &mut self,
        cpu: Cpu,
        reach: Subdomains,
        hasher: &KeyHasher,
        (names, ends): (&[K], &mut [usize]),
        before: usize,
    ) -> (usize, usize) {
        let (hasher, mut count) = (*hasher, 0);
        for (row, (name, end)) in (0..GROUP).zip(names.iter().zip(ends)) {
            let Some(name) = as_short(&hasher, name.key()) else { return (row, count) };
            let first = (row + 1) * SHORT - name.text.len();
            let normal = self.rows[first..].first_chunk_mut().expect("there is a spare row");
            let Some(labels) = name.read(cpu, normal) else { return (row, count) };
            let (mut starts, mut written) = (labels.starts, count);
            count += reach.lookups(starts.count_ones()) as usize;
            while written < count {
                for start in &mut self.starts[written..written + STRIDE] {
                    *start = first as u16 + starts.trailing_zeros() as u16;
                    starts &= starts.wrapping_sub(1);
                }
                written += STRIDE;
            }
            *end = before + count;
        }
        (names.len(), count)
    }

    /// Not generic, so that the kernels are compiled once.
    fn hash(&self, cpu: Cpu, hasher: &KeyHasher, hashes: &mut [KeyHash]) {
        cpu.run(
            #[inline(always)]
            |_| {
                let hasher = *hasher;
                for (hashes, starts) in hashes.chunks_mut(GROUP).zip(self.starts.as_chunks().0) {
                    let mut left = u64::MAX >> (GROUP - hashes.len());
                    self.hash_up_to::<8>(&hasher, starts, &mut left, hashes);
                    self.hash_up_to::<16>(&hasher, starts, &mut left, hashes);
                    self.hash_up_to::<32>(&hasher, starts, &mut left, hashes);
                    self.hash_up_to::<SHORT>(&hasher, starts, &mut left, hashes);
                }
            },
        );
    }

    /// Hashes those of the lanes `left` that have at most so many bytes, and takes them out.
    #[inline(always)]
    fn hash_up_to<const BYTES: usize>(
        &self,
        hasher: &KeyHasher,
        starts: &[u16; GROUP],
        left: &mut u64,
        hashes: &mut [KeyHash],
    ) {
        let len = |start: u16| SHORT - usize::from(start) % SHORT;
        let mut fits = [false; GROUP];
        fits.iter_mut().zip(starts).for_each(|(fits, &start)| *fits = len(start) <= BYTES);
        let lanes = bit_mask(&fits) & *left;
        *left ^= lanes;
        for lane in set_bits(lanes) {
            // The remainder changes nothing, and saves the checks of bounds.
            let suffix = &self.rows[usize::from(starts[lane]) % (GROUP * SHORT)..];
            hashes[lane] = hasher.hash_normal(Normal::Bytes(&suffix[..len(starts[lane])]));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::num::NonZeroU8;

    use super::*;
    use crate::base::mix;
    use crate::{KeyRef, KeyType};

    /// Valid or not, of any length up to beyond the longest, with labels of one byte or of many.
    fn odd_name(round: u64) -> Vec<u8> {
        let len = mix(round) % [12, 40, 70, 70, 70, 300][round as usize % 6];
        let label = 1 + mix(!round) % [1, 4, 20, 80][round as usize / 6 % 4];
        let byte = |at: u64| match mix(round << 9 | at) % 400 {
            _ if at % (label + 1) == label => &b"."[..],
            draw @ 0..6 => ["ü", ".", " ", "\0", "/", "\u{3002}"][draw as usize].as_bytes(),
            draw @ ..30 => &b"AMZ"[draw as usize % 3..][..1],
            draw => &b"amz09-_"[draw as usize % 7..][..1],
        };
        (0..len).flat_map(byte).copied().collect()
    }

    fn naive(hasher: &KeyHasher, labels: usize, text: &[u8]) -> Vec<KeyHash> {
        let name = hasher.normal_name(KeyRef::Bytes(text)).unwrap();
        let parts = Vec::from_iter(name.split(|&byte| byte == b'.'));
        let verbatim = KeyHasher::new(KeyType::Text, hasher.seed());
        let suffix = |first: usize| verbatim.hash(parts[first..].join(&b'.'));
        (0..=parts.len().saturating_sub(labels)).map(suffix).collect()
    }

    #[test]
    fn every_kernel_gives_the_naive_hashes_alone_and_in_a_batch() {
        let hasher = KeyHasher::new(KeyType::Domain, 7);
        // The first fill whole groups with the most suffixes that a short name can have.
        let densest = std::iter::repeat_n(b"a.".repeat(SHORT / 2), 2 * GROUP);
        let names = Vec::from_iter(densest.chain((0..6000).map(odd_name)));
        let valid = names.iter().filter(|name| hasher.try_hash(name).is_ok()).count();
        assert!((2000..5000).contains(&valid), "{valid}");

        let mut lineages = Lineages::default();
        for (cpu, labels) in Cpu::all().flat_map(|cpu| [1, 2, 5, 255].map(|labels| (cpu, labels))) {
            let reach = Subdomains(NonZeroU8::new(labels).unwrap());
            lineages.fill(cpu, reach, &hasher, &names);
            for (index, name) in names.iter().enumerate() {
                let (expected, mut walked) = (naive(&hasher, labels.into(), name), Vec::new());
                reach.walk(cpu, &hasher, name.key(), |hash, is_itself| {
                    assert_eq!(is_itself, walked.is_empty());
                    walked.push(hash);
                    None
                });
                let name = name.escape_ascii();
                assert_eq!(walked, expected, "{cpu:?}, {name}");
                assert_eq!(lineages.hashes[lineages.range(index)], expected, "{cpu:?}, {name}");
            }
        }
    }
}
