//! What the header of a file says of its filter.

use std::num::NonZeroU8;

use super::Core;
use super::patch::PATCH_CODE;
use crate::file::format::Header;
use crate::key::Subdomains;
use crate::machine::simd::Cpu;
use crate::{FormatError, KeyHasher, KeyShape, KeyType, Kind, Setting, TextRules};

/// In the byte of the text rules: the last parameters list names that override the table.
const HAS_OVERRIDES: u8 = 128;

/// In the same byte: the last parameter and section are a patch.
const HAS_PATCH: u8 = 64;

impl Header {
    pub(super) fn new(kind: Kind, core: &Core) -> Self {
        let [low, high] = (core.hasher.key_bits().unwrap_or(0) as u16).to_le_bytes();
        let shape = core.hasher.shape().map_or(0, |shape| shape.to_byte(core.hasher.key_type()));
        Self {
            version: core.format_version,
            kind: kind as u16,
            key_type: core.hasher.key_type() as u16,
            normalisation: u32::from_le_bytes([
                core.hasher.text_rules().to_bits()
                    | if core.overrides.is_some() { HAS_OVERRIDES } else { 0 }
                    | if core.patch.is_some() { HAS_PATCH } else { 0 },
                core.subdomains.map_or(shape, |labels| labels.0.get()),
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

    pub(super) fn kind(&self) -> Result<Kind, FormatError> {
        if self.kind == PATCH_CODE {
            return Err(FormatError::Patch);
        }
        let known = Kind::ALL.iter().find(|&&kind| kind as u16 == self.kind);
        known.copied().ok_or(FormatError::Unknown { what: "kind", code: self.kind.into() })
    }

    pub(super) fn has_overrides(&self) -> bool {
        let [rules, labels, ..] = self.normalisation.to_le_bytes();
        rules & HAS_OVERRIDES != 0 && labels > 0 && self.key_type == KeyType::Domain as u16
    }

    pub(super) fn has_patch(&self) -> bool {
        self.normalisation as u8 & HAS_PATCH != 0
    }

    pub(super) fn core(&self) -> Result<Core, FormatError> {
        let known = KeyType::ALL.iter().find(|&&key_type| key_type as u16 == self.key_type);
        let unknown = FormatError::Unknown { what: "key type", code: self.key_type.into() };
        let key_type = *known.ok_or(unknown)?;
        let [rules, labels, key_bits @ ..] = self.normalisation.to_le_bytes();
        let rules = if self.has_overrides() { rules & !HAS_OVERRIDES } else { rules } & !HAS_PATCH;
        let key_bits = u32::from(u16::from_le_bytes(key_bits));
        let shape = KeyShape::from_byte(key_type, labels);
        let labels = if shape.is_some() { 0 } else { labels };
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
        let hasher = KeyHasher::new(key_type, self.seed).with_rules(rules);
        Ok(Core {
            hasher: hasher.with_key_bits(key_bits).with_shape(shape),
            subdomains: NonZeroU8::new(labels).map(Subdomains),
            overrides: None,
            patch: None,
            cpu: Cpu::preferred(),
            format_version: self.version,
            keys: self.keys,
            excluded: self.excluded,
            target_fpr: (self.target_fpr > 0.0).then_some(self.target_fpr),
        })
    }
}
