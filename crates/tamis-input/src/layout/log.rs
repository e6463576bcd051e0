//! Lines of any shape, whose keys the user has pointed out.

use anyhow::{Result, bail};

use crate::lines::Unreadable;
use crate::options::{Field, InputOptions, Pattern};

/// Enough to tell UTF-16 by.
const FIRST_BYTES: usize = 64;

pub struct Log {
    pub keys: LogKeys,
    /// A CR by itself ends a line. As a rule it is inside one, where a program has shown its progress.
    pub ends_at_cr: bool,
}

pub enum LogKeys {
    /// With the delimiter, unless runs of blanks separate them.
    Fields(Vec<Field>, Option<u8>),
    Matched(Pattern),
    /// Every key, wherever it stands.
    Found,
}

impl Log {
    /// `None` if the input, which starts so, is not read as a log.
    pub fn of(options: &InputOptions, start: &[u8]) -> Option<Log> {
        let delimiter = options.delimiter.map(|delimiter| delimiter.0);
        let keys = match &options.regex {
            _ if options.find => LogKeys::Found,
            Some(pattern) => LogKeys::Matched(pattern.clone()),
            None if options.fields.is_empty() => return None,
            None => LogKeys::Fields(options.fields.clone(), delimiter),
        };
        let ends_at_cr =
            !start.contains(&b'\n') && memchr::memchr_iter(b'\r', start).nth(1).is_some();
        Some(Log { keys, ends_at_cr })
    }

    /// A log may have NUL bytes, as after a crash. In UTF-16 they are every other byte, and no key
    /// would be found.
    pub fn check_encoding(start: &[u8]) -> Result<()> {
        let pairs = start[..start.len().min(FIRST_BYTES)].as_chunks::<2>().0;
        let halves = pairs.iter().filter(|[first, second]| (*first == 0) != (*second == 0));
        if pairs.len() > 1 && 4 * halves.count() >= 3 * pairs.len() {
            bail!("{}", Unreadable::Nul);
        }
        Ok(())
    }
}
