//! The filters of other systems, with those systems' own hashes, sizes and files.
//!
//! A key becomes the bytes of a value (`value`), and a `Format` turns those into bits. `Wrapped`
//! makes a kind of any format. `docs/interop.md` gives the layouts.

#[macro_use]
mod declare;

mod classic;
mod dcso;
mod guava;
mod mlbf;
mod modulus;
mod native;
mod parquet;
mod spark;
mod value;
mod wrapped;

pub use dcso::Dcso;
pub use guava::Guava;
pub use mlbf::Mlbf;
pub use parquet::Parquet;
pub use spark::Spark;
