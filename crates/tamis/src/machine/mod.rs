//! The processor: its vector instructions and its cores.

pub(crate) mod lanes;
#[allow(unsafe_code)]
pub(crate) mod simd;
pub(crate) mod workers;
