//! Processor features, chosen at run time, and the few operations written for each.
//!
//! An algorithm is written once, in safe code, and passed to [`Cpu::run`], which compiles it for
//! every kernel. Inside, the kernel is a constant, so the `match` of each operation folds away.
//! [`Cpu::run_vectors`] also gives it the kernel's vector of [`Words`].
//!
//! NEON and SIMD128 need no such copy, since the whole program may use their instructions. There the
//! algorithm is compiled once, which keeps WebAssembly small, and each operation keeps its `match`.

mod address;
mod bit_call;
mod count;
mod heads;
mod line;
mod line_call;
mod name;
#[cfg(target_arch = "aarch64")]
mod neon;
mod parity;
mod prefetch;
#[cfg(target_feature = "simd128")]
mod simd128;
mod words;

use std::sync::OnceLock;

pub(crate) use address::{GroupedText, places_of};
pub(crate) use bit_call::BitCalls;
pub(crate) use heads::Heads;
pub(crate) use line::{Line, line_picks};
pub(crate) use line_call::LineCalls;
pub(crate) use name::are_plain_labels;
pub(crate) use prefetch::Prefetch;
pub(crate) use words::{TextWords, TextWork, VectorWork, Words};

use crate::{Error, Kernel, Result};

impl Kernel {
    /// Whether this processor can run the kernel.
    pub fn is_supported(self) -> bool {
        #[cfg(target_arch = "x86_64")]
        {
            macro_rules! detected {
                ($($feature:tt),+) => { $(std::is_x86_feature_detected!($feature))&&+ };
            }
            let avx2 = detected!("avx2", "bmi1", "bmi2", "lzcnt", "popcnt", "fma", "f16c");
            match self {
                Self::Portable => true,
                Self::Avx2 => avx2,
                Self::Avx512 => {
                    avx2 && detected!("avx512f", "avx512bw", "avx512dq", "avx512vl")
                        && detected!("avx512vbmi2", "avx512vpopcntdq")
                }
                Self::Neon | Self::Simd128 => false,
            }
        }
        #[cfg(not(target_arch = "x86_64"))]
        match self {
            Self::Portable => true,
            Self::Avx2 | Self::Avx512 => false,
            Self::Neon => {
                cfg!(all(
                    target_arch = "aarch64",
                    target_feature = "neon",
                    target_endian = "little"
                ))
            }
            Self::Simd128 => cfg!(target_feature = "simd128"),
        }
    }

    /// The fastest kernel that this processor can run.
    pub fn best() -> Self {
        Self::ALL.iter().copied().rfind(|kernel| kernel.is_supported()).unwrap_or(Self::Portable)
    }

    /// The kernel that `TAMIS_KERNEL` names, or the best one if it is unset or empty.
    ///
    /// Filters ignore a value that is an error here, so call this to report it.
    pub fn from_env() -> Result<Self> {
        match std::env::var_os("TAMIS_KERNEL").filter(|name| !name.is_empty()) {
            Some(name) => Ok(Cpu::new(name.to_string_lossy().parse()?)?.0),
            None => Ok(Self::best()),
        }
    }
}

/// A kernel that this processor is known to support.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cpu(Kernel);

impl Cpu {
    pub fn new(kernel: Kernel) -> Result<Self> {
        if kernel.is_supported() { Ok(Self(kernel)) } else { Err(Error::Kernel(kernel)) }
    }

    pub fn preferred() -> Self {
        static PREFERRED: OnceLock<Cpu> = OnceLock::new();
        *PREFERRED.get_or_init(|| Self(Kernel::from_env().unwrap_or_else(|_| Kernel::best())))
    }

    /// Whether its [`Words`] have several lanes.
    #[inline]
    pub fn has_vectors(self) -> bool {
        cfg!(target_arch = "x86_64") && self.0 != Kernel::Portable
    }

    /// Every kernel that can be tested on this processor.
    #[cfg(test)]
    pub fn all() -> impl Iterator<Item = Self> {
        Kernel::ALL.iter().filter_map(|&kernel| Self::new(kernel).ok())
    }

    /// Runs `work` with this kernel's instructions. Only code that is inlined gets them, so mark
    /// the closure and what it calls `#[inline(always)]`.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce(Self) -> R) -> R {
        match self.0 {
            // SAFETY: a `Cpu` exists only for a supported kernel.
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx512 => unsafe { run_avx512(work) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2 => unsafe { run_avx2(work) },
            #[cfg(target_arch = "x86_64")]
            _ => run_portable(work),
            #[cfg(not(target_arch = "x86_64"))]
            _ => run_any(self, work),
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
#[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,avx512vbmi2,avx512vpopcntdq")]
fn run_avx512<R>(work: impl FnOnce(Cpu) -> R) -> R {
    work(Cpu(Kernel::Avx512))
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
fn run_avx2<R>(work: impl FnOnce(Cpu) -> R) -> R {
    work(Cpu(Kernel::Avx2))
}

// Out of line, as it would only crowd the caller that runs another kernel.
#[cfg(target_arch = "x86_64")]
#[inline(never)]
fn run_portable<R>(work: impl FnOnce(Cpu) -> R) -> R {
    work(Cpu(Kernel::Portable))
}

// A function of its own, so that the compiler decides whether `work` is inlined in the caller.
#[cfg(not(target_arch = "x86_64"))]
fn run_any<R>(cpu: Cpu, work: impl FnOnce(Cpu) -> R) -> R {
    work(cpu)
}
