//! The start of an input, by which it is judged.

use std::path::Path;

use crate::bytes::SAMPLE_BYTES;

/// The rows that are looked at, apart from comments.
pub const ROWS: usize = 30;

/// The whole lines that have arrived.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub text: &'a [u8],
    /// Waiting would bring no more.
    pub is_all: bool,
    /// That of the file's name, under any `.gz`, in lower case.
    pub extension: &'a str,
}

impl<'a> Sample<'a> {
    /// Those that are not blank.
    pub fn lines(self) -> impl Iterator<Item = &'a [u8]> {
        let lines = self.text.split(|byte| b"\n\r".contains(byte));
        lines.map(<[u8]>::trim_ascii).filter(|line| !line.is_empty())
    }

    /// Whether more lines would change nothing.
    pub fn is_enough(self) -> bool {
        self.is_all
            || self.text.len() >= SAMPLE_BYTES
            || self.lines().filter(|line| !line.starts_with(b"#")).nth(ROWS).is_some()
    }
}

pub fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let extensions = name.split('.').skip(1).filter(|part| !["gz", "zst", "zstd"].contains(part));
    extensions.last().unwrap_or_default().to_owned()
}
