//! The first 64 bytes of every file.

use std::num::NonZeroU8;

use super::{CHECKSUM_LEN, FORMAT_VERSION, FormatError};
use crate::kinds::Core;
use crate::simd::Cpu;
use crate::subdomains::Subdomains;
use crate::{KeyHasher, KeyType, Kind, Setting, TextRules};

/// The first byte is not text, and the last two catch a transfer that rewrote line endings.
const MAGIC: [u8; 8] = *b"\x89TAMIS\r\n";

pub(super) const HEADER_LEN: usize = 64;

/// In the byte of the text rules: the last parameters list names that override the table.
const HAS_OVERRIDES: u8 = 128;

pub(super) struct Header {
    version: u32,
    kind: u16,
    key_type: u16,
    /// The text rules in its low byte, the labels of the shortest member in the next if subdomains
    /// match, and the key width of H3 hashes in the top two. A reader that ignored any other bit
    /// would miss members, so it refuses them.
    normalisation: u32,
    pub parameters: u32,
    seed: u64,
    keys: u64,
    excluded: u64,
    /// Zero if no rate was asked for.
    target_fpr: f64,
    pub file_len: u64,
}

impl Header {
    pub fn new(kind: Kind, core: &Core) -> Self {
        let [low, high] = (core.hasher.key_bits().unwrap_or(0) as u16).to_le_bytes();
        Self {
            version: core.format_version,
            kind: kind as u16,
            key_type: core.hasher.key_type() as u16,
            normalisation: u32::from_le_bytes([
                core.hasher.text_rules().to_bits()
                    | if core.overrides.is_some() { HAS_OVERRIDES } else { 0 },
                core.subdomains.map_or(0, |labels| labels.0.get()),
                low,
                high,
            ]),
            parameters: 0,
            seed: core.hasher.seed(),
            keys: core.keys,
            excluded: core.excluded,
            target_fpr: core.target_fpr.unwrap_or(0.0),
            file_len: 0,
        }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        [
            &MAGIC[..],
            &self.version.to_le_bytes(),
            &self.kind.to_le_bytes(),
            &self.key_type.to_le_bytes(),
            &self.normalisation.to_le_bytes(),
            &self.parameters.to_le_bytes(),
            &self.seed.to_le_bytes(),
            &self.keys.to_le_bytes(),
            &self.excluded.to_le_bytes(),
            &self.target_fpr.to_le_bytes(),
            &self.file_len.to_le_bytes(),
        ]
        .concat()
    }

    /// Checks only what must hold before the checksum can be found.
    pub fn parse(bytes: &[u8]) -> Result<Self, FormatError> {
        let start = &bytes[..bytes.len().min(MAGIC.len())];
        if start.is_empty() || !MAGIC.starts_with(start) {
            return Err(FormatError::Foreign);
        }
        let shortest = (HEADER_LEN + CHECKSUM_LEN) as u64;
        let Some(header) = bytes.first_chunk() else {
            return Err(FormatError::Truncated { expected: shortest, found: bytes.len() as u64 });
        };
        let version = match u32::from_le_bytes(field(header, 8)) {
            0 => return Err(FormatError::Damaged("its format version is 0")),
            found if found > FORMAT_VERSION => return Err(FormatError::NewerVersion { found }),
            known => known,
        };
        let header = Self {
            version,
            kind: u16::from_le_bytes(field(header, 12)),
            key_type: u16::from_le_bytes(field(header, 14)),
            normalisation: u32::from_le_bytes(field(header, 16)),
            parameters: u32::from_le_bytes(field(header, 20)),
            seed: u64::from_le_bytes(field(header, 24)),
            keys: u64::from_le_bytes(field(header, 32)),
            excluded: u64::from_le_bytes(field(header, 40)),
            target_fpr: f64::from_le_bytes(field(header, 48)),
            file_len: u64::from_le_bytes(field(header, 56)),
        };
        let fits = header.file_len >= shortest + 8 * u64::from(header.parameters);
        FormatError::unless(fits, "its parameters do not fit in its length")?;
        Ok(header)
    }

    pub fn kind(&self) -> Result<Kind, FormatError> {
        let known = Kind::ALL.iter().find(|&&kind| kind as u16 == self.kind);
        known.copied().ok_or(FormatError::Unknown { what: "kind", code: self.kind.into() })
    }

    pub fn has_overrides(&self) -> bool {
        let [rules, labels, ..] = self.normalisation.to_le_bytes();
        rules & HAS_OVERRIDES != 0 && labels > 0
    }

    pub fn core(&self) -> Result<Core, FormatError> {
        let known = KeyType::ALL.iter().find(|&&key_type| key_type as u16 == self.key_type);
        let unknown = FormatError::Unknown { what: "key type", code: self.key_type.into() };
        let key_type = *known.ok_or(unknown)?;
        let [rules, labels, key_bits @ ..] = self.normalisation.to_le_bytes();
        let rules = if self.has_overrides() { rules & !HAS_OVERRIDES } else { rules };
        let key_bits = u32::from(u16::from_le_bytes(key_bits));
        let fits = (rules == 0 || key_type == KeyType::Text)
            && (labels == 0 || key_type == KeyType::Domain)
            && (key_bits == 0 || self.kind()?.accepts(Setting::KeyBits));
        let Some(rules) = TextRules::from_bits(rules).filter(|_| fits) else {
            return Err(FormatError::Unknown {
                what: "normalisation",
                code: self.normalisation.into(),
            });
        };
        FormatError::unless((0.0..1.0).contains(&self.target_fpr), "its rate is out of range")?;
        Ok(Core {
            hasher: KeyHasher::new(key_type, self.seed).with_rules(rules).with_key_bits(key_bits),
            subdomains: NonZeroU8::new(labels).map(Subdomains),
            overrides: None,
            cpu: Cpu::preferred(),
            format_version: self.version,
            keys: self.keys,
            excluded: self.excluded,
            target_fpr: (self.target_fpr > 0.0).then_some(self.target_fpr),
        })
    }
}

fn field<const N: usize>(header: &[u8; HEADER_LEN], offset: usize) -> [u8; N] {
    std::array::from_fn(|index| header[offset + index])
}
