//! The first 64 bytes of every file.

use super::CHECKSUM_LEN;
use crate::{FORMAT_VERSION, FormatError};

/// The first byte is not text, and the last two catch a transfer that rewrote line endings.
const MAGIC: [u8; 8] = *b"\x89TAMIS\r\n";

pub(super) const HEADER_LEN: usize = 64;

#[derive(Clone, Copy)]
pub(crate) struct Header {
    pub version: u32,
    pub kind: u16,
    pub key_type: u16,
    /// The text rules in its low byte, the labels of the shortest member in the next if subdomains
    /// match, and the key width of H3 hashes in the top two. A reader that ignored any other bit
    /// would miss members, so it refuses them.
    pub normalisation: u32,
    pub parameters: u32,
    pub seed: u64,
    pub keys: u64,
    pub excluded: u64,
    /// Zero if no rate was asked for.
    pub target_fpr: f64,
    pub file_len: u64,
}

impl Header {
    pub fn to_bytes(self) -> Vec<u8> {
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
}

fn field<const N: usize>(header: &[u8; HEADER_LEN], offset: usize) -> [u8; N] {
    std::array::from_fn(|index| header[offset + index])
}
