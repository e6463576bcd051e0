//! The hashes of a build's members, split by their top bits.

mod chunk;
mod disk;
mod index;
mod partition;
mod shards;
#[cfg(test)]
mod tests;
mod upkeep;

use std::fmt;
use std::sync::Arc;

pub(crate) use crate::file::storage::CHUNK;
pub(crate) use chunk::Run;
use disk::Desk;
pub(crate) use index::KeyIndex;
use partition::{PARTITION_BITS, Partition};
pub(crate) use shards::{Runs, Shards};

use crate::file::storage::Slabs;
use crate::machine::lanes::GROUP;
use crate::machine::simd::Cpu;
use crate::options::budget::Budget;
use crate::tables::batch::{Keys, Source, for_each_group};
use crate::tables::spill::Spill;
use crate::{Key, KeyHash, Options, Result};

const PARTITIONS: usize = 1 << PARTITION_BITS;

/// Repeats are not worth looking for until there are this many hashes.
const FIRST_REVIEW: usize = 1 << 20;

#[inline(always)]
fn partition_of(hash: KeyHash) -> usize {
    (hash.primary >> (64 - PARTITION_BITS)) as usize
}

/// Collects the members of a build as they arrive, at 7 bytes for each integer or IPv4 address, and
/// 15 for any other key, whatever its length.
///
/// Repeats count once, and are dropped before they take much memory.
///
/// ```
/// use tamis::{KeySet, KeyType, Options, Ribbon, prelude::*};
///
/// let mut members = KeySet::new(&Options::new(KeyType::Text))?;
/// members.insert_many(&["ant", "bee"]);
/// members.insert("ant");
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
    /// The sizes at which to look for repeats, and at which to do that or to spill.
    next_sample: usize,
    next_review: usize,
    /// Only a [`Builder`](crate::Builder) gives a set one, since it must then [`check`](Self::check).
    spill: Option<Arc<Spill>>,
    /// About how many of the hashes held are on disk.
    spilled: usize,
    /// More hashes than this go to disk, even if the limit has room for them.
    most_in_memory: usize,
}

impl KeySet {
    /// An empty set, for a build with these options.
    pub fn new(options: &Options) -> Result<Self> {
        Self::spilling(options, None)
    }

    /// Adds a key.
    pub fn insert(&mut self, key: impl Key) {
        let hash = self.options.hasher().hash(key);
        self.partitions[partition_of(hash)].push(hash, &mut self.slabs);
        self.grew_by(1);
    }

    /// Adds many keys, on several threads if there are millions.
    pub fn insert_many<K: Key>(&mut self, keys: &[K]) {
        // Each thread's own set starts with 256 small lists, which only a long run pays for.
        let threads = self.options.workers.threads_for(keys.len()).min(keys.len() >> 19);
        let must_watch = |spill: &Spill| !spill.limit.admits_at_once(keys.len());
        if threads <= 1 || self.spill().is_some_and(must_watch) {
            return self.add_on_this_thread(keys);
        }
        let shares = keys.chunks(keys.len().div_ceil(threads));
        let sets = self.options.workers.map(keys.len(), shares, |keys| {
            let mut set = Self::empty(self.options.clone().threads(1), self.cpu, None);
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
            let cpu = self.cpu;
            self.change_partitions(|part, scratch| (false, part.drop_repeats(cpu, scratch)));
            self.may_have_repeats = false;
        }
        self.held
    }

    pub(crate) fn spilling(options: &Options, spill: Option<Arc<Spill>>) -> Result<Self> {
        Ok(Self::empty(options.clone(), options.checked_cpu()?, spill))
    }

    pub(crate) fn spill(&self) -> Option<&Spill> {
        self.spill.as_deref()
    }

    /// Fails if the build is to stop, or has lost hashes to a disk's failure.
    pub(crate) fn check(&self) -> Result<()> {
        self.options.progress.check()?;
        self.spill().map_or(Ok(()), Spill::check)
    }

    /// Fails unless the memory limit has room to work on the set beside `fixed` bytes.
    pub(crate) fn check_fits(&self, fixed: u64) -> Result<()> {
        self.spill().map_or(Ok(()), |spill| spill.limit.check_fits(self.held / PARTITIONS, fixed))
    }

    pub(crate) fn of<K: Key>(keys: &[K], options: &Options) -> Result<Self> {
        let mut set = Self::new(options)?;
        set.insert_many(keys);
        Ok(set)
    }

    /// An empty set with the same options.
    pub(crate) fn sibling(&self) -> Self {
        Self::empty(self.options.clone(), self.cpu, self.spill.clone())
    }

    pub(crate) fn options(&self) -> &Options {
        &self.options
    }

    pub(crate) fn keep_at_most(&mut self, hashes: usize) {
        self.most_in_memory = hashes;
    }

    pub(crate) fn set_budget(&mut self, budget: Option<Budget>) {
        self.options.budget = budget;
    }

    pub(crate) fn expect_late_costs(&mut self) {
        self.options.has_late_costs = true;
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
        self.change_partitions(|partition, _| (false, partition.retain(&decide)));
    }

    /// Calls `each` with runs of the hashes of one shard among 2^`bits`, for `bits` up to
    /// [`Self::SPLIT_BITS`].
    pub(crate) fn for_each_in(&self, bits: u32, shard: usize, mut each: impl FnMut(&[KeyHash])) {
        self.shard(bits, shard).iter().for_each(|partition| partition.for_each_run(&mut each));
    }

    /// Hands one of the 2^[`SPLIT_BITS`](Self::SPLIT_BITS) parts to batch calls, in as few as it can.
    pub(crate) fn for_each_batch_in(&self, part: usize, mut each: impl FnMut(&dyn Source)) {
        let partition = &self.partitions[part];
        if let Some(shelf) = &partition.shelf {
            shelf.read(|chunk| each(&&chunk[..]));
        }
        each(partition);
    }

    /// Calls `each` with runs of all the hashes, until it fails.
    pub(crate) fn try_for_each(
        &self,
        mut each: impl FnMut(&[KeyHash]) -> Result<()>,
    ) -> Result<()> {
        let mut result = Ok(());
        self.for_each_in(0, 0, |run| {
            if result.is_ok() {
                result = each(run);
            }
        });
        result
    }

    fn shard(&self, bits: u32, shard: usize) -> &[Partition] {
        let width = PARTITIONS >> bits;
        &self.partitions[shard * width..][..width]
    }

    /// Calls `each` with runs of the hashes in ascending order, for kinds whose bytes depend on
    /// the order of their inserts.
    pub(crate) fn for_each_sorted(
        &self,
        mut each: impl FnMut(&[KeyHash]) -> Result<()>,
    ) -> Result<()> {
        let (mut grouped, mut ends, mut desk) = (Vec::new(), Vec::new(), Desk::default());
        self.partitions.iter().filter(|partition| partition.len() > 0).try_for_each(|partition| {
            desk.view(partition).group(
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

    /// Makes [`Shards`] give the hashes in the order of their top bits,
    /// until the set next changes.
    pub(crate) fn order_by_top_bits(&mut self, bits: u32) {
        if bits > PARTITION_BITS {
            let bits = bits - PARTITION_BITS;
            self.change_partitions(|part, scratch| (true, drop(part.index(bits, scratch))));
        }
    }

    /// The set is kept in this many top bits' worth of parts.
    pub(crate) const SPLIT_BITS: u32 = PARTITION_BITS;

    fn empty(options: Options, cpu: Cpu, spill: Option<Arc<Spill>>) -> Self {
        let partitions = Box::new(std::array::from_fn(|_| Partition::default()));
        Self {
            options,
            cpu,
            partitions,
            slabs: Slabs::default(),
            held: 0,
            may_have_repeats: false,
            next_sample: FIRST_REVIEW,
            next_review: 0,
            spill,
            spilled: 0,
            most_in_memory: usize::MAX,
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
        self.spilled += other.spilled;
        self.grew_by(other.held);
    }
}

impl Clone for KeySet {
    fn clone(&self) -> Self {
        let mut copy = self.sibling();
        self.for_each_in(0, 0, |hashes| copy.add_on_this_thread(hashes));
        copy.may_have_repeats = self.may_have_repeats;
        copy
    }
}

impl fmt::Debug for KeySet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("KeySet").field("held", &self.held).finish_non_exhaustive()
    }
}
