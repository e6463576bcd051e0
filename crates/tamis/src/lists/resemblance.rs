//! Tells lists that should not be read as text.

use std::fmt;

use super::reader::{digest, trim, without_mark};
use super::{Dialect, Form, ListReader, Remark, hosts};
use crate::{KeyHasher, KeyShape, KeyType};

/// What a list plainly is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Resemblance {
    /// Addresses, each with names after it.
    Hosts,
    /// Adblock rules, wildcards, or a resolver's file.
    NameRules,
    /// Addresses, some of them as ranges.
    Prefixes,
    /// Digests, perhaps with counts or file names.
    Digests,
}

impl Resemblance {
    /// The key type that reads it.
    pub fn key_type(self) -> KeyType {
        match self {
            Self::Hosts | Self::NameRules => KeyType::Domain,
            Self::Prefixes => KeyType::Ip,
            Self::Digests => KeyType::Hex,
        }
    }
}

impl fmt::Display for Resemblance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Hosts => "a hosts file",
            Self::NameRules => "a list of blocking rules",
            Self::Prefixes => "a list of address prefixes",
            Self::Digests => "a list of digests",
        })
    }
}

/// What the first lines of a list show it to be, if whole lines as `text` keys would be a misreading.
///
/// ```
/// use tamis::lists::{Resemblance, resemblance};
///
/// assert_eq!(resemblance(&["# ads", "0.0.0.0 ads.example"]), Some(Resemblance::Hosts));
/// assert_eq!(resemblance(&["ads.example", "192.0.2.1"]), None);
/// ```
pub fn resemblance(lines: &[impl AsRef<[u8]>]) -> Option<Resemblance> {
    let lines = lines.iter().map(|line| without_mark(line.as_ref()));
    let lines: Vec<&[u8]> = lines.filter(|line| !trim(line).is_empty()).collect();
    let all =
        [Resemblance::Hosts, Resemblance::NameRules, Resemblance::Prefixes, Resemblance::Digests];
    all.into_iter().find(|&resemblance| fits(resemblance, &lines))
}

/// Whether nine lines in ten are valid, and some are such as text keys would get wrong.
fn fits(resemblance: Resemblance, lines: &[&[u8]]) -> bool {
    let key_type = resemblance.key_type();
    let dialect = Dialect::of(key_type, lines.first().copied().unwrap_or_default());
    let mut reader = ListReader::new(KeyHasher::new(key_type, 0), dialect);
    let (mut listing, mut telling, mut odd) = (0, 0, 0);
    for &line in lines {
        let (mut has_entry, mut has_dot, mut has_range) = (false, false, false);
        let reading = reader.read(line, &mut |entry, _| {
            has_entry = true;
            has_dot |= entry.text.contains(&b'.');
            has_range |= matches!(entry.form, Form::Range(_)) && entry.text.contains(&b'/');
        });
        let is_telling = match resemblance {
            Resemblance::Hosts => has_dot && hosts::read(trim(line), &mut |_, _| Ok(())).is_some(),
            Resemblance::NameRules => has_dot && reading == Ok(Some(Remark::CoversSubdomains)),
            Resemblance::Prefixes => has_range || has_entry && line.starts_with(b"add "),
            Resemblance::Digests => KeyShape::DIGEST_LENGTHS.contains(&digest(trim(line)).len()),
        };
        match reading {
            Ok(Some(Remark::Skipped)) if dialect == Dialect::Adblock => {}
            Err(_) | Ok(Some(Remark::Skipped | Remark::SkippedSetting)) => odd += 1,
            Ok(_) if has_entry => {
                (listing, telling) = (listing + 1, telling + usize::from(is_telling))
            }
            Ok(_) => {}
        }
    }
    // A feed of addresses may have few ranges, and none of those would be found as text.
    let enough = if resemblance == Resemblance::Prefixes { 1 } else { listing.max(3) / 3 };
    telling >= enough && 9 * odd <= listing
}
