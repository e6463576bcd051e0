//! The filters, one module for each kind.
//!
//! A kind has a row in the table of kinds, and implements one trait for each job: [`Storable`] for its
//! file, [`Plannable`] for its size and rate, and the public traits of its abilities for changes.

mod codec;
#[cfg(feature = "build")]
mod exclusions;
pub(crate) mod exports;
#[cfg(feature = "build")]
mod filling;
pub(crate) mod fresh;
mod header;
mod info;
#[cfg(feature = "files")]
mod locked;
mod matching;
pub(crate) mod patch;
mod peeled;
#[cfg(feature = "build")]
mod plannable;
mod stored;
#[cfg(feature = "build")]
pub(crate) mod streamed;
pub(crate) mod traits;

pub(crate) mod autoscaling;
pub(crate) mod blocked;
pub(crate) mod bloom;
pub(crate) mod cascade;
pub(crate) mod counting;
pub(crate) mod cuckoo;
pub(crate) mod exact;
pub(crate) mod expiring;
#[cfg(feature = "foreign")]
pub(crate) mod foreign;
pub(crate) mod fuse;
pub(crate) mod growing;
pub(crate) mod guarded;
#[cfg(feature = "h3")]
pub(crate) mod h3;
pub(crate) mod ranges;
pub(crate) mod ribbon;
pub(crate) mod scalable;
pub(crate) mod seesaw;
pub(crate) mod xor;

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

pub(crate) use codec::{Codec, Storable, encode};
#[cfg(feature = "build")]
pub(crate) use filling::{filled, insert_members};
#[cfg(feature = "build")]
pub(crate) use plannable::Plannable;

use crate::key::Subdomains;
use crate::machine::simd::Cpu;
use crate::tables::overrides::Overrides;
use crate::{KeyHasher, Options, Result};

/// What every filter has besides its tables.
#[derive(Clone, Debug)]
pub(crate) struct Core {
    pub hasher: KeyHasher,
    pub subdomains: Option<Subdomains>,
    pub overrides: Option<Arc<Overrides>>,
    pub patch: Option<Arc<patch::Applied>>,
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
            patch: None,
            cpu: options.checked_cpu()?,
            format_version: crate::FORMAT_VERSION,
            keys: keys as u64,
            excluded: 0,
            target_fpr: Some(options.fpr),
        })
    }

    /// How a name and its parents are looked up, with any patch.
    pub fn name_rules(&self) -> (Option<Subdomains>, Option<&Overrides>) {
        match &self.patch {
            Some(applied) => (applied.patch.today.subdomains, applied.overrides.as_ref()),
            None => (self.subdomains, self.overrides.as_deref()),
        }
    }

    /// Whether the table's answer for a key is the filter's.
    #[inline]
    pub fn is_direct(&self) -> bool {
        self.subdomains.is_none() && self.corrections().is_none()
    }

    /// What a patch puts right of the table's answers.
    #[inline]
    pub fn corrections(&self) -> Option<&patch::Corrections> {
        self.patch.as_ref()?.corrections()
    }
}

/// The inserts into a filter that threads share. On a cache line of its own, so that counting does
/// not evict the fields that all threads read.
#[derive(Default)]
#[repr(align(64))]
pub(crate) struct InsertCount(pub AtomicU64);
