//! The two exact lists: members that the guard matches, and keys that are denied.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, Hasher, RandomState};

use crate::file::format::{Decoder, Encoder};
use crate::{FormatError, KeyHash};

/// The header counts parameters in 32 bits, and an entry takes up to three.
const MAX_ENTRIES: usize = 1 << 30;

/// Whether a key is excluded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Excluded {
    No,
    /// The guard matches it, as it does other keys at its rate.
    Probably,
    Surely,
}

#[derive(Clone, Debug)]
pub(crate) struct Lists {
    /// The side set: how often each key is a member.
    side: HashMap<u128, u64, Folder>,
    denied: HashSet<u128, Folder>,
}

impl Lists {
    pub fn new() -> Self {
        let folder = Folder::random();
        Self { side: HashMap::with_hasher(folder), denied: HashSet::with_hasher(folder) }
    }

    /// The parameters that [`encode`](Self::encode) writes while no key is denied.
    pub fn parameters(side_keys: u64) -> u64 {
        side_keys.saturating_mul(3).saturating_add(2)
    }

    pub fn side_keys(&self) -> u64 {
        self.side.len() as u64
    }

    pub fn denied_keys(&self) -> u64 {
        self.denied.len() as u64
    }

    /// How many more entries a file can hold.
    pub fn room(&self) -> usize {
        MAX_ENTRIES.saturating_sub(self.side.len() + self.denied.len())
    }

    /// Whether a key may match, given whether the guard does.
    #[inline]
    pub fn admit(&self, hash: KeyHash, guarded: bool) -> bool {
        let bits = hash.to_bits();
        (!guarded || self.side.contains_key(&bits))
            && (self.denied.is_empty() || !self.denied.contains(&bits))
    }

    /// Why the key may not match, given whether the guard does.
    pub fn exclusion(&self, hash: KeyHash, guarded: bool) -> Excluded {
        match (self.admit(hash, false), self.admit(hash, guarded)) {
            (false, _) => Excluded::Surely,
            (true, false) => Excluded::Probably,
            (true, true) => Excluded::No,
        }
    }

    /// Notes that the key has become a member once more, and returns whether it was denied.
    #[inline]
    pub fn note_insert(&mut self, hash: KeyHash, guarded: bool) -> bool {
        if guarded {
            let copies = self.side.entry(hash.to_bits()).or_default();
            *copies = copies.saturating_add(1);
        }
        !self.denied.is_empty() && self.denied.remove(&hash.to_bits())
    }

    /// Notes that one copy of the key goes; or returns false, if the key may not match.
    #[inline]
    pub fn note_removal(&mut self, hash: KeyHash, guarded: bool) -> bool {
        let admitted = self.admit(hash, guarded);
        if admitted && guarded {
            match self.side.get_mut(&hash.to_bits()) {
                Some(copies @ 2..) => *copies -= 1,
                _ => _ = self.side.remove(&hash.to_bits()),
            }
        }
        admitted
    }

    pub fn drop_members(&mut self) {
        self.side.clear();
    }

    pub fn denies_the_same(&self, other: &Self) -> bool {
        self.denied == other.denied
    }

    pub fn add_members(&mut self, other: &Self) {
        for (&bits, &more) in &other.side {
            let copies = self.side.entry(bits).or_default();
            *copies = copies.saturating_add(more);
        }
    }

    /// Returns whether the key was not denied before.
    pub fn deny(&mut self, hash: KeyHash) -> bool {
        self.denied.insert(hash.to_bits())
    }

    pub fn encode(&self, encoder: &mut Encoder<'_>) {
        let mut side: Vec<_> = self.side.iter().map(|(&bits, &n)| (bits, Some(n))).collect();
        let mut denied: Vec<_> = self.denied.iter().map(|&bits| (bits, None)).collect();
        for list in [&mut side, &mut denied] {
            list.sort_unstable();
            encoder.parameter(list.len() as u64);
            for &(bits, copies) in &*list {
                let words = [(bits >> 64) as u64, bits as u64].into_iter().chain(copies);
                words.for_each(|word| encoder.parameter(word));
            }
        }
    }

    pub fn decode(decoder: &mut Decoder<'_>) -> Result<Self, FormatError> {
        let mut lists = Self::new();
        for is_side in [true, false] {
            let mut previous = None;
            for _ in 0..decoder.parameter()? {
                let (primary, secondary) = (decoder.parameter()?, decoder.parameter()?);
                let bits = KeyHash { primary, secondary }.to_bits();
                FormatError::unless(previous < Some(bits), "a list of keys is out of order")?;
                previous = Some(bits);
                if is_side {
                    let copies = decoder.parameter()?;
                    FormatError::unless(copies > 0, "its side set has a key with no copies")?;
                    lists.side.insert(bits, copies);
                } else {
                    lists.denied.insert(bits);
                }
            }
        }
        Ok(lists)
    }
}

/// Hashes a hash with one wide product. Its keys are random, so that no file can be made to
/// collide in a map; the order of a map never reaches a result.
#[derive(Clone, Copy, Debug)]
struct Folder([u64; 2]);

impl Folder {
    fn random() -> Self {
        let random = RandomState::new();
        Self([0, 1].map(|index| random.hash_one(index)))
    }
}

impl BuildHasher for Folder {
    type Hasher = Self;

    fn build_hasher(&self) -> Self {
        *self
    }
}

impl Hasher for Folder {
    #[inline]
    fn write_u128(&mut self, bits: u128) {
        let [low, high] = [self.0[0] ^ bits as u64, self.0[1] ^ (bits >> 64) as u64];
        let product = u128::from(low) * u128::from(high);
        self.0[0] = product as u64 ^ (product >> 64) as u64;
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u128(byte.into()));
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0[0]
    }
}
