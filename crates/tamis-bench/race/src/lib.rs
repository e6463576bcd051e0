//! What the benchmarks ask of a filter, whoever wrote it: the keys, the calls and the checks.
//!
//! Nothing here depends on Tamis or on a peer, so each side can be compiled with flags of its own.

mod checks;
mod contender;
pub mod groups;
pub mod growth;
pub mod keys;
mod process;
pub mod worker;

pub use checks::{RATE_PROBES, check, check_answers, check_rate, timed};
pub use contender::{Build, Built, Contender, Input, Keys};
pub use process::{cores, cpu_model, proc_field, resident_bytes};

/// One million.
pub const M: usize = 1_000_000;

/// The widest vector instructions that the calling crate was compiled to assume.
#[macro_export]
macro_rules! assumed_instructions {
    () => {
        if cfg!(target_feature = "avx512f") {
            "AVX-512"
        } else if cfg!(target_feature = "avx2") {
            "AVX2"
        } else {
            "baseline"
        }
    };
}
