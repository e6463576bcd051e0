//! A layer of H3 hashes, for integer keys. The hash of an integer can be undone, so the builds and
//! queries of all cascades can pass hashes around.

use crate::base::mix;
use crate::machine::lanes::{GROUP, Hashes};
use crate::machine::simd::Cpu;
use crate::model::h3::Matrices;
use crate::tables::batch::Source;
use crate::tables::h3::{Partitions, Shape};
use crate::{Error, KeyHash, KeyHasher, Result};

/// Keys that are recovered from their hashes at a time.
const BATCH: usize = 4 * GROUP;

#[derive(Clone, Debug)]
pub(super) struct H3Layer<'a> {
    /// It knows the width of the keys.
    pub hasher: KeyHasher,
    pub partitions: Partitions<'a>,
}

impl H3Layer<'_> {
    pub fn empty(hasher: KeyHasher, shape: Shape, seed: u32) -> Result<Self> {
        let seed = mix(hasher.seed()).wrapping_add(seed.into());
        let matrices = Matrices::generate(shape.key_bits, shape.hash_bits, shape.hashes, seed)?;
        let hasher = hasher.with_key_bits(shape.key_bits);
        Ok(Self { hasher, partitions: Partitions::empty(&matrices)? })
    }

    pub fn insert_all(&mut self, cpu: Cpu, hashes: &[KeyHash]) -> Result<()> {
        let keys = hashes.iter().map(|&hash| self.hasher.narrow_integer(hash));
        let keys: Vec<u64> = keys.collect::<Option<_>>().ok_or_else(|| Error::Parameter {
            what: "every member of a cascade with H3 hashes",
            value: "a wider key".to_owned(),
            allowed: format!(
                "an integer of at most {} bits",
                self.partitions.matrices().key_bits()
            ),
        })?;
        self.partitions.insert_all(cpu, &keys)
    }

    #[inline(never)]
    pub fn passes(&self, hash: KeyHash) -> bool {
        self.hasher.narrow_integer(hash).is_some_and(|key| self.partitions.has(&[key]))
    }

    pub fn pass_all(&self, cpu: Cpu, source: &dyn Source, passes: &mut [bool]) {
        let (hasher, mut hashes) = (self.hasher, Hashes::new());
        let (mut keys, mut fits) = ([[0; GROUP]; BATCH / GROUP], [[false; GROUP]; BATCH / GROUP]);
        for (start, passes) in (0..).step_by(BATCH).zip(passes.chunks_mut(BATCH)) {
            let firsts = (start..start + passes.len()).step_by(GROUP);
            for ((first, keys), fits) in firsts.zip(&mut keys).zip(&mut fits) {
                source.fill(cpu, first, &mut hashes);
                cpu.run(
                    #[inline(always)]
                    |_| {
                        for lane in 0..GROUP {
                            (keys[lane], fits[lane]) = hasher.undo(hashes.get(lane));
                        }
                    },
                );
            }
            self.partitions.has_all(cpu, &keys.as_flattened()[..passes.len()], passes);
            passes.iter_mut().zip(fits.as_flattened()).for_each(|(passes, fits)| *passes &= fits);
        }
    }
}
