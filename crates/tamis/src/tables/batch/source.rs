//! Turns keys into hashes, a group at a time.

use crate::file::storage::LINE;
use crate::machine::lanes::{GROUP, Hashes, Lanes};
use crate::machine::simd::{Cpu, Prefetch};
use crate::{Key, KeyHash, KeyHasher, KeyRef, KeyType};

/// Keys of any type, so that the code that probes them is compiled only once.
pub(crate) trait Source {
    fn len(&self) -> usize;

    /// Hashes up to a group of keys from `first` on.
    fn fill(&self, cpu: Cpu, first: usize, hashes: &mut Hashes);

    /// The same, or returns true and leaves the work to the caller: the primary words then hold
    /// what [`HashWords::of_seeded`](crate::key::HashWords::of_seeded) takes.
    fn fill_lazily(&self, cpu: Cpu, first: usize, hashes: &mut Hashes) -> bool {
        self.fill(cpu, first, hashes);
        false
    }
}

pub(crate) struct Keys<'a, K> {
    pub hasher: KeyHasher,
    pub keys: &'a [K],
}

impl<K: Key> Source for Keys<'_, K> {
    fn len(&self) -> usize {
        self.keys.len()
    }

    fn fill(&self, cpu: Cpu, first: usize, hashes: &mut Hashes) {
        // The hashes are an argument, so the compiler knows that writing them changes no key.
        #[inline(always)]
        fn hash_group<K: Key>(keys: &[K], hashes: &mut Hashes, hash: impl Fn(KeyRef) -> KeyHash) {
            for (lane, key) in keys.iter().take(GROUP).enumerate() {
                // Text lies apart from its slice. In one burst these hints would stall.
                if let Some(KeyRef::Bytes(later)) = keys.get(lane + GROUP).map(K::key) {
                    Prefetch::Near.line(later.as_ptr());
                }
                hashes.set(lane, hash(key.key()));
            }
        }
        if self.hasher.is_verbatim() && self.hasher.hash_texts(cpu, &self.keys[first..], hashes) {
            return;
        }
        cpu.run(
            #[inline(always)]
            move |_| {
                let (hasher, keys) = (self.hasher, &self.keys[first..]);
                prefetch_ahead(keys);
                macro_rules! hash_with {
                    ($keys:expr, $hasher:expr, $method:ident) => {{
                        let hasher = $hasher;
                        hash_group(
                            $keys,
                            hashes,
                            #[inline(always)]
                            |key| hasher.$method(key),
                        )
                    }};
                }
                match (hasher.key_type(), keys.first_chunk::<GROUP>()) {
                    (KeyType::U64, Some(keys)) => {
                        hash_with!(keys, hasher.known_as(KeyType::U64), hash)
                    }
                    (KeyType::Ip, Some(keys)) => {
                        hash_with!(keys, hasher.known_as(KeyType::Ip), hash)
                    }
                    (KeyType::Domain, _) => hash_with!(keys, hasher, hash_name),
                    _ if hasher.is_verbatim() => {
                        hash_with!(keys, hasher.known_as(KeyType::Text), hash)
                    }
                    _ => hash_with!(keys, hasher, hash),
                }
            },
        );
    }

    fn fill_lazily(&self, cpu: Cpu, first: usize, hashes: &mut Hashes) -> bool {
        #[inline(always)]
        fn seed_all<K: Key>(hasher: KeyHasher, keys: &Lanes<K>, words: &mut Lanes<u64>) -> bool {
            for (word, key) in words.iter_mut().zip(keys) {
                let Some(seeded) = hasher.seeded(key.key()) else { return false };
                *word = seeded;
            }
            prefetch_ahead(keys);
            true
        }
        let (hasher, words) = (self.hasher, &mut hashes.primary);
        let is_seeded = self.keys[first..].first_chunk().is_some_and(|keys| {
            hasher.seeded(keys[0].key()).is_some()
                && cpu.run(
                    #[inline(always)]
                    move |_| match hasher.key_type() {
                        KeyType::Ip => seed_all(hasher.known_as(KeyType::Ip), keys, words),
                        _ => seed_all(hasher.known_as(KeyType::U64), keys, words),
                    },
                )
        });
        if !is_seeded {
            self.fill(cpu, first, hashes);
        }
        is_seeded
    }
}

/// The table's misses crowd out the processor's own prefetches of the keys.
#[inline(always)]
fn prefetch_ahead<K>(keys: &[K]) {
    let later = keys.as_ptr().wrapping_add(2 * GROUP).cast::<u8>();
    for offset in (0..GROUP * size_of::<K>()).step_by(LINE) {
        Prefetch::Near.line(later.wrapping_add(offset));
    }
}

impl Source for &[KeyHash] {
    fn len(&self) -> usize {
        <[KeyHash]>::len(self)
    }

    fn fill(&self, cpu: Cpu, first: usize, hashes: &mut Hashes) {
        Keys { hasher: KeyHasher::new(KeyType::U64, 0), keys: self }.fill(cpu, first, hashes);
    }
}

/// Calls `each` with every group of hashes and its length.
#[inline]
pub(crate) fn for_each_group(cpu: Cpu, source: &dyn Source, mut each: impl FnMut(&Hashes, usize)) {
    let mut hashes = Hashes::new();
    for first in (0..source.len()).step_by(GROUP) {
        source.fill(cpu, first, &mut hashes);
        each(&hashes, GROUP.min(source.len() - first));
    }
}
