//! What has changed since a static filter was built: its file, and its hold on that filter.
//!
//! A patch names its base by checksum, and is always against that base. A patched filter keeps the
//! patch whole beside its table, so that a later one can take its place.

mod corrections;

use std::io::{self, Write};
use std::sync::Arc;

pub(crate) use corrections::{Corrections, Gate, Passed};

use super::{Core, Storable};
use crate::file::format::{Decoder, Encoder, Header};
use crate::file::storage::Table;
use crate::tables::overrides::Overrides;
use crate::{Checksum, Detail, FormatError, Info, Kind, Ranges};

/// In the header, in place of a kind.
pub(super) const PATCH_CODE: u16 = 256;

const OF_RANGES: u64 = 1;

#[derive(Debug)]
pub(crate) struct Patch {
    pub base_checksum: u64,
    /// The members and the excluded keys of the base.
    pub base_counts: (u64, u64),
    /// The counts and the subdomains of today's lists, with the overrides that the base lacks.
    pub today: Core,
    /// The places of the base's overrides that no longer hold, in rising order.
    pub dropped: Vec<u32>,
    /// The keys that match only with the patch, and only without it.
    pub changed: (u64, u64),
    pub change: Change,
}

#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "a filter has only one")]
pub(crate) enum Change {
    Keys(Corrections),
    /// The addresses whose answer is now the opposite.
    Ranges(Ranges<'static>),
}

impl Patch {
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut encoder =
            Encoder::new(Header { kind: PATCH_CODE, ..Header::new(Kind::Exact, &self.today) });
        encoder.parameter(if matches!(self.change, Change::Ranges(_)) { OF_RANGES } else { 0 });
        let ((members, excluded), (added, withdrawn)) = (self.base_counts, self.changed);
        let dropped = self.dropped.len() as u64;
        for parameter in [self.base_checksum, members, excluded, added, withdrawn, dropped] {
            encoder.parameter(parameter);
        }
        for places in self.dropped.chunks(2) {
            encoder.pair(places[0], places.get(1).copied().unwrap_or(0));
        }
        match &self.change {
            Change::Keys(corrections) => corrections.encode(&mut encoder),
            Change::Ranges(ranges) => ranges.encode_body(&mut encoder),
        }
        self.today.overrides.iter().for_each(|overrides| overrides.encode(&mut encoder));
        encoder.to_vec()
    }

    pub fn decode(bytes: Table<'static>) -> Result<Self, FormatError> {
        let (header, mut decoder) =
            Decoder::open(bytes, Checksum::Verify).map_err(|error| match error {
                FormatError::Foreign => FormatError::NotPatch,
                other => other,
            })?;
        if header.kind != PATCH_CODE || header.has_patch() {
            return Err(FormatError::NotPatch);
        }
        let mut today = header.core()?;
        let is_of_ranges = decoder.flags(OF_RANGES)? != 0;
        let base_checksum = decoder.parameter()?;
        let base_counts = (decoder.parameter()?, decoder.parameter()?);
        let changed = (decoder.parameter()?, decoder.parameter()?);
        let (count, mut dropped) = (decoder.parameter()?, Vec::new());
        while (dropped.len() as u64) < count {
            let (first, second) = decoder.pair()?;
            dropped.push(first);
            dropped.extend(((dropped.len() as u64) < count).then_some(second));
        }
        FormatError::unless(
            dropped.is_sorted_by(|one, next| one < next),
            "a list of names is out of order",
        )?;
        let change = match is_of_ranges {
            true => Change::Ranges(Ranges::decode_body(today.clone(), &mut decoder)?),
            false => Change::Keys(Corrections::decode(&today, &mut decoder)?),
        };
        if header.has_overrides() {
            today.overrides = Some(Overrides::decode(&mut decoder)?.into());
        }
        decoder.finish().map(|()| Self {
            base_checksum,
            base_counts,
            today,
            dropped,
            changed,
            change,
        })
    }
}

/// A patch as the [`Core`] of its base holds it. The rest of that core is still the base's, and so
/// is the table, except that `ranges` has taken the change in.
#[derive(Debug)]
pub(crate) struct Applied {
    pub bytes: Table<'static>,
    pub patch: Patch,
    /// All of today's.
    pub overrides: Option<Overrides>,
}

impl Applied {
    pub fn new(
        kind: Kind,
        base: &Core,
        bytes: Table<'static>,
        patch: Patch,
    ) -> Result<Arc<Self>, FormatError> {
        let (today, known) =
            (&patch.today, base.overrides.as_deref().map_or(&[][..], Overrides::entries));
        let fits = kind.can_patch()
            && (kind == Kind::Ranges) == matches!(patch.change, Change::Ranges(_))
            && today.hasher.key_type() == base.hasher.key_type()
            && today.subdomains.is_some() == base.subdomains.is_some()
            && patch.dropped.last().is_none_or(|&last| (last as usize) < known.len());
        FormatError::unless(fits, "its patch does not fit its table")?;
        let kept =
            (0..).zip(known).filter(|(place, _)| patch.dropped.binary_search(place).is_err());
        let new = today.overrides.iter().flat_map(|overrides| overrides.entries());
        let overrides = Overrides::new(kept.map(|(_, entry)| entry).chain(new).copied().collect());
        Ok(Arc::new(Self { bytes, patch, overrides }))
    }

    #[inline]
    pub fn corrections(&self) -> Option<&Corrections> {
        match &self.patch.change {
            Change::Keys(corrections) => Some(corrections),
            Change::Ranges(_) => None,
        }
    }

    /// Brings the description of the base up to date.
    pub fn describe(&self, info: &mut Info) {
        let Patch { today, changed, .. } = &self.patch;
        (info.keys, info.excluded, info.parents) = (today.keys, today.excluded, today.subdomains);
        info.exceptions = self.overrides.as_ref().map_or(0, Overrides::exceptions);
        info.expected_fpr = self.corrections().map_or(0.0, |keys| keys.rate(info.expected_fpr));
        info.details.extend([
            ("patch_bytes", Detail::Count(self.bytes.len() as u64)),
            ("patch_added", Detail::Count(changed.0)),
            ("patch_withdrawn", Detail::Count(changed.1)),
        ]);
    }
}

impl Kind {
    /// Whether a filter of this kind can be the base of a [patch](crate::Filter::patched).
    pub fn can_patch(self) -> bool {
        self.is_static() && !self.can_import()
    }
}

/// The checksum that ends the file, without the memory for all of it.
pub(crate) fn checksum_of(file: &Encoder<'_>) -> u64 {
    struct LastWord(u64);

    impl Write for LastWord {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            let last = &bytes[bytes.len().saturating_sub(8)..];
            self.0 = last.iter().fold(self.0, |word, &byte| word >> 8 | u64::from(byte) << 56);
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let mut last = LastWord(0);
    file.write_to(&mut last).expect("nothing is written");
    last.0
}
