//! The hashes of a build's members, split by their top bits.

mod index;
mod partition;
mod shards;

use std::fmt;

pub(crate) use crate::storage::CHUNK;
pub(crate) use index::KeyIndex;
use partition::{PARTITION_BITS, Partition, Scratch};
pub(crate) use shards::{Runs, Shards};

use crate::batch::{GROUP, Keys, for_each_group};
use crate::simd::Cpu;
use crate::storage::Slabs;
use crate::workers::ScratchPool;
use crate::{Key, KeyHash, Options, Result};

const PARTITIONS: usize = 1 << PARTITION_BITS;

/// Repeats are not worth looking for until there are this many hashes.
const FIRST_REVIEW: usize = 1 << 20;

#[inline(always)]
fn partition_of(hash: KeyHash) -> usize {
    (hash.primary >> (64 - PARTITION_BITS)) as usize
}

/// Collects the members of a build as they arrive, at 16 bytes for each, whatever their length.
///
/// Repeats count once, and are dropped before they take much memory.
///
/// ```
/// use tamis::{KeySet, KeyType, Options, Ribbon, prelude::*};
///
/// let mut members = KeySet::new(&Options::new(KeyType::Text))?;
/// members.add_many(&["ant", "bee"]);
/// members.add("ant");
/// assert_eq!(Ribbon::from_set(members)?.info().keys, 2);
/// # Ok::<(), tamis::Error>(())
/// ```
pub struct KeySet {
    options: Options,
    cpu: Cpu,
    partitions: Box<[Partition; PARTITIONS]>,
    slabs: Slabs,
    /// The hashes held, repeats included.
    held: usize,
    may_have_repeats: bool,
    next_review: usize,
}

impl KeySet {
    /// An empty set, for a build with these options.
    pub fn new(options: &Options) -> Result<Self> {
        Ok(Self::empty(options.clone(), options.checked_cpu()?))
    }

    /// Adds a key.
    pub fn add(&mut self, key: impl Key) {
        let hash = self.options.hasher().hash(key);
        self.partitions[partition_of(hash)].push(hash, &mut self.slabs);
        self.grew_by(1);
    }

    /// Adds many keys, on several threads if there are millions.
    pub fn add_many<K: Key>(&mut self, keys: &[K]) {
        // Each thread's own set starts with 256 small lists, which only a long run pays for.
        let threads = self.options.workers.threads_for(keys.len()).min(keys.len() >> 19);
        if threads <= 1 {
            return self.add_on_this_thread(keys);
        }
        let shares = keys.chunks(keys.len().div_ceil(threads));
        let sets = self.options.workers.map(keys.len(), shares, |keys| {
            let mut set = Self::empty(self.options.clone().threads(1), self.cpu);
            set.add_on_this_thread(keys);
            set
        });
        sets.into_iter().for_each(|set| self.absorb(set));
    }

    /// Takes over the keys of a set with the same key type and seed, without copying them. Use it
    /// to join sets that several threads filled.
    pub fn append(&mut self, other: Self) -> Result<()> {
        self.options.hasher().check_same(&other.options.hasher())?;
        self.absorb(other);
        Ok(())
    }

    /// The number of distinct keys so far.
    pub fn count(&mut self) -> usize {
        if self.may_have_repeats {
            let scratch = ScratchPool::default();
            self.change_partitions(|part| scratch.with(|scratch| part.drop_repeats(scratch)));
            self.may_have_repeats = false;
        }
        self.held
    }

    pub(crate) fn of<K: Key>(keys: &[K], options: &Options) -> Result<Self> {
        let mut set = Self::new(options)?;
        set.add_many(keys);
        Ok(set)
    }

    /// An empty set with the same options.
    pub(crate) fn sibling(&self) -> Self {
        Self::empty(self.options.clone(), self.cpu)
    }

    pub(crate) fn options(&self) -> &Options {
        &self.options
    }

    pub(crate) fn cpu(&self) -> Cpu {
        self.cpu
    }

    /// The hashes held, which may include repeats until [`count`](Self::count) is called.
    pub(crate) fn held(&self) -> usize {
        self.held
    }

    /// Keeps the hashes for which `decide` writes true.
    pub(crate) fn retain(&mut self, decide: impl Fn(&[KeyHash], &mut [bool]) + Sync) {
        self.change_partitions(|partition| partition.retain(&decide));
    }

    /// The hashes of one shard among 2^`bits`, for `bits` up to [`Self::SPLIT_BITS`].
    pub(crate) fn shard(&self, bits: u32, shard: usize) -> impl Iterator<Item = &[KeyHash]> {
        let width = PARTITIONS >> bits;
        self.partitions[shard * width..][..width].iter().flat_map(Partition::chunks)
    }

    /// Calls `each` with runs of the hashes in ascending order, for kinds whose bytes depend on
    /// the order of their inserts.
    pub(crate) fn for_each_sorted(
        &self,
        mut each: impl FnMut(&[KeyHash]) -> Result<()>,
    ) -> Result<()> {
        let (mut grouped, mut ends) = (Vec::new(), Vec::new());
        self.partitions.iter().filter(|partition| partition.len() > 0).try_for_each(|partition| {
            partition.group(
                (partition.len() / 4).next_power_of_two().ilog2(),
                &mut grouped,
                &mut ends,
            );
            let mut start = 0;
            for &end in &ends {
                grouped[start..end].sort_unstable_by_key(|hash| hash.to_bits());
                start = end;
            }
            each(&grouped)
        })
    }

    /// Makes [`shard`](Self::shard) and [`Shards`] give the hashes in the order of their top bits,
    /// until the set next changes.
    pub(crate) fn order_by_top_bits(&mut self, bits: u32) {
        if bits > PARTITION_BITS {
            let (bits, scratch) = (bits - PARTITION_BITS, ScratchPool::default());
            self.change_partitions(|part| drop(scratch.with(|scratch| part.index(bits, scratch))));
        }
    }

    /// The set is kept in this many top bits' worth of parts.
    pub(crate) const SPLIT_BITS: u32 = PARTITION_BITS;

    fn empty(options: Options, cpu: Cpu) -> Self {
        let partitions = Box::new(std::array::from_fn(|_| Partition::default()));
        Self {
            options,
            cpu,
            partitions,
            slabs: Slabs::default(),
            held: 0,
            may_have_repeats: false,
            next_review: FIRST_REVIEW,
        }
    }

    fn add_on_this_thread<K: Key>(&mut self, keys: &[K]) {
        for_each_group(self.cpu, &Keys { hasher: self.options.hasher(), keys }, |hashes, count| {
            for hash in (0..count.min(GROUP)).map(|lane| hashes.get(lane)) {
                self.partitions[partition_of(hash)].push(hash, &mut self.slabs);
            }
            self.grew_by(count);
        });
    }

    fn absorb(&mut self, other: Self) {
        for (ours, theirs) in self.partitions.iter_mut().zip(*other.partitions) {
            ours.append(theirs, &mut self.slabs);
        }
        self.grew_by(other.held);
    }

    #[inline]
    fn grew_by(&mut self, added: usize) {
        self.held += added;
        self.may_have_repeats = true;
        if self.held >= self.next_review {
            self.review();
        }
    }

    /// Drops repeats if one partition, a fair sample, shows that they are a tenth of the memory.
    #[cold]
    fn review(&mut self) {
        let sample = &mut self.partitions[0];
        let before = sample.len();
        sample.drop_repeats(&mut Scratch::default());
        let (dropped, distinct) = (before - sample.len(), sample.len() * PARTITIONS);
        self.held -= dropped;
        if self.held > distinct + distinct / 10 {
            self.count();
        }
        self.next_review = (self.held + self.held / 8).max(FIRST_REVIEW);
    }

    fn change_partitions(&mut self, change: impl Fn(&mut Partition) + Sync) {
        let sizes = self.options.workers.map(self.held, self.partitions.iter_mut(), |partition| {
            change(partition);
            partition.len()
        });
        self.held = sizes.iter().sum();
    }
}

impl Clone for KeySet {
    fn clone(&self) -> Self {
        let mut copy = self.sibling();
        self.shard(0, 0).for_each(|hashes| {
            hashes
                .iter()
                .for_each(|&hash| copy.partitions[partition_of(hash)].push(hash, &mut copy.slabs));
        });
        Self {
            held: self.held,
            may_have_repeats: self.may_have_repeats,
            next_review: self.next_review,
            ..copy
        }
    }
}

impl fmt::Debug for KeySet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("KeySet").field("held", &self.held).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::KeyType;

    #[test]
    fn repeats_do_not_pile_up() {
        for distinct in [1, 1000, 1_200_000] {
            let keys: Vec<u64> = (0..1_200_000).map(|key| key % distinct).collect();
            let mut set = KeySet::new(&Options::new(KeyType::U64)).unwrap();
            for _ in 0..4 {
                set.add_many(&keys);
                assert!(set.held() <= FIRST_REVIEW.max(distinct as usize * 3 / 2));
            }
            assert_eq!((set.clone().count(), set.count()), (distinct as usize, distinct as usize));
        }
    }

    #[test]
    fn the_index_finds_exactly_the_keys() {
        let options = Options::new(KeyType::U64);
        for count in [0, 1, 300, 400_000] {
            let evens: Vec<u64> = (0..count).map(|key| 2 * key).collect();
            let index = KeyIndex::new(KeySet::of(&evens, &options).unwrap());
            let asked: Vec<_> = (0..2 * count + 9).map(|key| options.hasher().hash(key)).collect();
            let mut found = vec![false; asked.len()];
            index.contains_into(&asked, &mut found);
            assert!(
                (0..).zip(found).all(|(key, found)| found == (key % 2 == 0 && key < 2 * count))
            );
        }
    }
}
