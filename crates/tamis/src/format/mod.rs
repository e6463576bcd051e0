//! The file format: a header, the kind's parameters, its aligned sections and a checksum.
//!
//! `docs/format.md` gives every field.

mod atomic;
mod decoder;
mod encoder;
mod error;
mod file;
mod header;

pub use atomic::write_atomically;
pub(crate) use decoder::{Decoder, decode};
pub(crate) use encoder::{Encoder, encode, file_len};
pub use error::FormatError;
pub(crate) use file::{decode_file, map_file, read_file};

use crate::kinds::Core;
use crate::simd::Cpu;
use crate::{Info, Kind};

/// The version of the file format of the filters that this release builds. It reads all up to this.
pub const FORMAT_VERSION: u32 = 1;

const CHECKSUM_LEN: usize = 8;

/// Whether opening a filter reads all of it to check its checksum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Checksum {
    /// Any damage is an error. The checksum guards against accidents, not against an attacker.
    #[default]
    Verify,
    /// Only the structure is checked. Damage still cannot cause a panic, but can change answers.
    Skip,
}

/// What a file can hold: one kind, or the enum of all of them.
pub(crate) trait Codec<'a>: Sized {
    fn kind(&self) -> Kind;

    fn core(&self) -> &Core;

    fn core_mut(&mut self) -> &mut Core;

    fn set_cpu(&mut self, cpu: Cpu);

    fn describe(&self, info: &mut Info);

    fn encode<'s>(&'s self, encoder: &mut Encoder<'s>);

    fn decode(kind: Kind, core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError>;
}
