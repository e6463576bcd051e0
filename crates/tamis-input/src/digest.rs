//! The digests in which lists of passwords and files are published.

use std::fmt;

use sha2::Digest as _;

/// Turns a plain key into the `hex` key that stands for it.
///
/// ```
/// let mut digits = Vec::new();
/// tamis_input::Digest::Sha1.hex_of(b"123456", &mut digits);
/// assert_eq!(digits, b"7c4a8d09ca3762af61e59520943dc26494f8941b");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Digest {
    /// MD5.
    Md5,
    /// SHA-1.
    Sha1,
    /// SHA-256.
    Sha256,
    /// Windows' NT hash: MD4 of the text in UTF-16. A key that is not UTF-8 is read as Latin-1.
    Ntlm,
}

impl Digest {
    /// Every digest.
    pub const ALL: &[Digest] = &[Self::Md5, Self::Sha1, Self::Sha256, Self::Ntlm];

    /// Its name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Md5 => "md5",
            Self::Sha1 => "sha1",
            Self::Sha256 => "sha256",
            Self::Ntlm => "ntlm",
        }
    }

    /// A [name](Self::name) in any letter case, with or without a hyphen.
    pub fn parse(name: &str) -> Result<Digest, &'static str> {
        let name = name.replace('-', "");
        let known = Self::ALL.iter().find(|digest| digest.name().eq_ignore_ascii_case(&name));
        known.copied().ok_or("expected md5, sha1, sha256 or ntlm")
    }

    /// Its length in hexadecimal digits.
    pub fn digits(self) -> usize {
        match self {
            Self::Md5 | Self::Ntlm => 32,
            Self::Sha1 => 40,
            Self::Sha256 => 64,
        }
    }

    /// Appends the key's digest to `digits`, in lower case.
    pub fn hex_of(self, key: &[u8], digits: &mut Vec<u8>) {
        match self {
            Self::Md5 => write_hex(&md5::Md5::digest(key), digits),
            Self::Sha1 => write_hex(&sha1::Sha1::digest(key), digits),
            Self::Sha256 => write_hex(&sha2::Sha256::digest(key), digits),
            Self::Ntlm => {
                let start = digits.len();
                match str::from_utf8(key) {
                    Ok(text) => digits.extend(text.encode_utf16().flat_map(u16::to_le_bytes)),
                    Err(_) => digits.extend(key.iter().flat_map(|&byte| [byte, 0])),
                }
                let digest = md4::Md4::digest(&digits[start..]);
                digits.truncate(start);
                write_hex(&digest, digits);
            }
        }
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

pub(crate) fn write_hex(bytes: &[u8], digits: &mut Vec<u8>) {
    let digit = |value: u8| b"0123456789abcdef"[usize::from(value)];
    digits.extend(bytes.iter().flat_map(|byte| [digit(byte >> 4), digit(byte & 15)]));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digests_have_their_published_values() {
        for (digest, key, expected) in [
            (Digest::Md5, "abc", "900150983cd24fb0d6963f7d28e17f72"),
            (Digest::Sha1, "abc", "a9993e364706816aba3e25717850c26c9cd0d89d"),
            (
                Digest::Sha256,
                "abc",
                "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad",
            ),
            (Digest::Ntlm, "password", "8846f7eaee8fb117ad06bdd830b7586c"),
        ] {
            let mut digits = b"kept".to_vec();
            digest.hex_of(key.as_bytes(), &mut digits);
            assert_eq!(digits, format!("kept{expected}").as_bytes());
            assert_eq!(digest.digits(), expected.len());
        }
        let [mut latin, mut unicode] = [Vec::new(), Vec::new()];
        Digest::Ntlm.hex_of(b"caf\xe9", &mut latin);
        Digest::Ntlm.hex_of("café".as_bytes(), &mut unicode);
        assert_eq!(latin, unicode);
    }
}
