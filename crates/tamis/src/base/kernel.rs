//! The names of the instruction sets that the library is compiled for.

use super::names::named_choices;

/// A set of processor instructions. All kernels build the same bytes and give the same answers.
///
/// The fastest that the processor has is used, unless [`Options::kernel`](crate::Options::kernel),
/// [`Stored::set_kernel`](crate::Stored::set_kernel) or the environment variable `TAMIS_KERNEL`
/// forces another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kernel {
    /// Any processor.
    Portable,
    /// x86-64 with AVX2 and BMI2: Haswell, Zen and later.
    Avx2,
    /// x86-64 with AVX-512 F, BW, DQ, VL, VBMI2 and VPOPCNTDQ: Ice Lake, Zen 4 and later.
    Avx512,
    /// 64-bit ARM.
    Neon,
    /// WebAssembly, if the program is compiled with `-C target-feature=+simd128`.
    Simd128,
}

named_choices!(Kernel, "kernel", {
    Portable => "portable",
    Avx2 => "avx2",
    Avx512 => "avx512",
    Neon => "neon",
    Simd128 => "simd128",
});
