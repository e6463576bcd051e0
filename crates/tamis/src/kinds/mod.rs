//! The filters, one module for each kind.
//!
//! A kind implements [`Variant`] and the public traits of its abilities, and has one line in the
//! registry.

#[macro_use]
mod forward;

pub(crate) mod autoscaling;
pub(crate) mod blocked;
pub(crate) mod bloom;
pub(crate) mod cascade;
pub(crate) mod counting;
pub(crate) mod cuckoo;
pub(crate) mod exact;
pub(crate) mod foreign;
pub(crate) mod fuse;
pub(crate) mod guarded;
pub(crate) mod h3;
pub(crate) mod ranges;
pub(crate) mod ribbon;
pub(crate) mod scalable;
pub(crate) mod seesaw;
pub(crate) mod xor;

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use crate::budget::{Counts, Estimate};
use crate::format::{Codec, Decoder, Encoder};
use crate::simd::Cpu;
use crate::streamed::Screener;
use crate::subdomains::{Overrides, Subdomains};
use crate::{
    Ability, Error, Exclusions, FormatError, Info, Key, KeyHash, KeyHasher, KeySet, Kind, Options,
    Result, Setting,
};

/// What every filter has besides its tables.
#[derive(Clone, Debug)]
pub(crate) struct Core {
    pub hasher: KeyHasher,
    pub subdomains: Option<Subdomains>,
    pub overrides: Option<Arc<Overrides>>,
    pub cpu: Cpu,
    pub format_version: u32,
    pub keys: u64,
    pub excluded: u64,
    pub target_fpr: Option<f64>,
}

impl Core {
    pub fn new(options: &Options, keys: usize) -> Result<Self> {
        Ok(Self {
            hasher: options.hasher(),
            subdomains: None,
            overrides: None,
            cpu: options.checked_cpu()?,
            format_version: crate::FORMAT_VERSION,
            keys: keys as u64,
            excluded: 0,
            target_fpr: Some(options.fpr),
        })
    }
}

/// The inserts into a filter that threads share. On a cache line of its own, so that counting does
/// not evict the fields that all threads read.
#[derive(Default)]
#[repr(align(64))]
pub(crate) struct Tally(pub AtomicU64);

/// One kind, as the registry and the file format see it. The defaults suit a static kind.
pub(crate) trait Variant<'a>: Sized {
    const KIND: Kind;
    const ABILITIES: &'static [Ability] = &[];
    const SETTINGS: &'static [Setting] = &[];
    /// False for a kind with hash functions of its own.
    const TAKES_HASHES: bool = true;
    /// Whether it is solved shard by shard, so that its table can go to disk during the build.
    const IS_SHARDED: bool = false;
    /// Whether [`screener`](Self::screener) sizes it by the count of excluded keys.
    const NEEDS_EXCLUDED_COUNT: bool = false;

    /// Refuses options that no build of this kind can have, before any key is read.
    fn check(_options: &Options) -> Result<()> {
        Ok(())
    }

    /// Whether the planner may pick it without being told to. Not if it would break a promise that
    /// the other kinds keep.
    fn is_safe_pick(_options: &Options, _has_exclusions: bool) -> bool {
        Self::TAKES_HASHES
    }

    /// The width beyond which a build refuses a key, or 0 for none.
    fn key_bits(options: &Options) -> u32 {
        options.tuning.key_bits.unwrap_or(0)
    }

    /// What the keys of a build stand for, if it is another system's filter.
    fn values(_options: &Options) -> Option<crate::ValueType> {
        None
    }

    /// The options that use `budget` bytes, for a kind whose size does not follow from a rate.
    fn spend(_options: &Options, _budget: u64) -> Option<Result<Options>> {
        None
    }

    /// The size and rate of a build with `options`, which have a rate and no budget.
    fn estimate(counts: Counts, options: &Options) -> Result<Estimate>;

    fn shared_core(&self) -> &Core;

    fn shared_core_mut(&mut self) -> &mut Core;

    /// Renews whatever depends on the kernel, besides the core.
    fn use_cpu(&mut self, _cpu: Cpu) {}

    /// Whether the key was excluded in a way that overrides a parent's membership.
    fn denies(&self, _hash: KeyHash) -> bool {
        false
    }

    /// Fills in the rate, and whatever else the header does not give.
    fn fill_info(&self, info: &mut Info);

    fn encode_body<'s>(&'s self, encoder: &mut Encoder<'s>);

    /// Reads what `encode_body` wrote. It must reject anything that could make a query panic.
    fn decode_body(core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError>;

    fn from_set(_members: KeySet) -> Result<Self> {
        Err(Error::NeedsKeys)
    }

    /// Starts a static build whose excluded keys, about so many, arrive as a stream.
    fn screener(_members: KeySet, _excluded: u64) -> Result<Box<dyn Screener>> {
        Err(Error::Unable { kind: Self::KIND, ability: Ability::Exclude })
    }

    fn with_capacity(_capacity: u64, _options: &Options) -> Result<Self> {
        Err(Error::Unable { kind: Self::KIND, ability: Ability::Insert })
    }

    /// An empty filter that knows these keys, for a kind that takes both adds and exclusions.
    fn with_exclusions(_capacity: u64, _excluded: &Exclusions, _options: &Options) -> Result<Self> {
        let ability = if Self::ABILITIES.contains(&Ability::Insert) {
            Ability::Exclude
        } else {
            Ability::Insert
        };
        Err(Error::Unable { kind: Self::KIND, ability })
    }

    fn try_exclude<K: Key>(&mut self, _keys: &[K]) -> Result<()> {
        Err(Error::Unable { kind: Self::KIND, ability: Ability::ExcludeLater })
    }

    fn try_insert<K: Key>(&mut self, _keys: &[K]) -> Result<()> {
        Err(Error::Unable { kind: Self::KIND, ability: Ability::Insert })
    }

    fn try_remove<K: Key>(&mut self, _keys: &[K]) -> Result<usize> {
        Err(Error::Unable { kind: Self::KIND, ability: Ability::Remove })
    }

    fn try_merge(&mut self, _other: &Self) -> Result<()> {
        Err(Error::Unable { kind: Self::KIND, ability: Ability::Merge })
    }
}

impl<'a, V: Variant<'a>> Codec<'a> for V {
    fn kind(&self) -> Kind {
        V::KIND
    }

    fn core(&self) -> &Core {
        self.shared_core()
    }

    fn core_mut(&mut self) -> &mut Core {
        self.shared_core_mut()
    }

    fn set_cpu(&mut self, cpu: Cpu) {
        self.shared_core_mut().cpu = cpu;
        self.use_cpu(cpu);
    }

    fn describe(&self, info: &mut Info) {
        self.fill_info(info);
    }

    fn encode<'s>(&'s self, encoder: &mut Encoder<'s>) {
        self.encode_body(encoder);
    }

    fn decode(kind: Kind, core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        if kind != V::KIND {
            return Err(FormatError::WrongKind { expected: V::KIND, found: kind });
        }
        if core.subdomains.is_some() {
            return Err(FormatError::Subdomains);
        }
        V::decode_body(core, decoder)
    }
}
