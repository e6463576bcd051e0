//! A filter to and from its file.

use super::Core;
use super::patch::{Applied, Patch};
use crate::file::format::{Decoder, Encoder, Header};
use crate::file::storage::Table;
use crate::machine::simd::Cpu;
use crate::tables::overrides::Overrides;
use crate::{Checksum, FormatError, Info, KeyHash, Kind};

/// One kind, as the file format sees it.
pub(crate) trait Storable<'a>: Sized {
    const KIND: Kind;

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
}

/// What a file can hold: one kind, or the enum of all of them.
pub(crate) trait Codec<'a>: Sized {
    /// Whether its answers take account of a patch.
    const READS_PATCHES: bool = false;

    fn kind(&self) -> Kind;

    fn core(&self) -> &Core;

    fn core_mut(&mut self) -> &mut Core;

    fn set_cpu(&mut self, cpu: Cpu);

    fn describe(&self, info: &mut Info);

    fn encode<'s>(&'s self, encoder: &mut Encoder<'s>);

    fn decode(kind: Kind, core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError>;
}

impl<'a, V: Storable<'a>> Codec<'a> for V {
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
        if core.hasher.lacks_unicode() {
            return Err(FormatError::Feature("unicode"));
        }
        V::decode_body(core, decoder)
    }
}

pub(crate) fn encode<'a, 's>(filter: &'s impl Codec<'a>) -> Encoder<'s> {
    let mut encoder = Encoder::new(Header::new(filter.kind(), filter.core()));
    filter.encode(&mut encoder);
    if let Some(overrides) = &filter.core().overrides {
        overrides.encode(&mut encoder);
    }
    if let Some(applied) = &filter.core().patch {
        encoder.parameter(applied.bytes.len() as u64);
        encoder.section(&applied.bytes);
    }
    encoder
}

pub(super) fn decode<'a, F: Codec<'a>>(file: Table<'a>, check: Checksum) -> Result<F, FormatError> {
    let (header, mut decoder) = Decoder::open(file, check)?;
    let mut filter = F::decode(header.kind()?, header.core()?, &mut decoder)?;
    if header.has_overrides() {
        filter.core_mut().overrides = Some(Overrides::decode(&mut decoder)?.into());
    }
    if header.has_patch() {
        if !F::READS_PATCHES {
            return Err(FormatError::Patched);
        }
        let length = decoder.parameter()?;
        let bytes = Table::shared(decoder.section(length, 1)?.to_vec());
        let patch = Patch::decode(bytes.clone())?;
        filter.core_mut().patch = Some(Applied::new(filter.kind(), filter.core(), bytes, patch)?);
    }
    decoder.finish().map(|()| filter)
}
