//! Hosts files, and plain and wildcard names.

use std::net::IpAddr;

use super::{
    Form, InvalidEntry, OnName, Reading, Remark, is_digits, is_one_of, label_count, words,
};

/// What operating systems put in every hosts file.
const BOILERPLATE: &[&str] = &[
    "0.0.0.0",
    "broadcasthost",
    "local",
    "localhost",
    "localhost.",
    "localhost.localdomain",
    "localhost4",
    "localhost4.localdomain4",
    "localhost6",
    "localhost6.localdomain6",
    "loopback",
];

/// An address and then names.
pub(super) fn read(line: &[u8], take: &mut OnName) -> Option<Reading> {
    let (address, names) = line.split_at(line.iter().position(|byte| b" \t".contains(byte))?);
    if !is_address(address) {
        return None;
    }
    let mut names = words(names).filter(|name| !is_boilerplate(name));
    // A stray space, as in `ads.example .ch`, must not block a whole suffix.
    let is_suffix =
        |name: &[u8]| name.starts_with(b".") || name.starts_with(b"*.") && label_count(name) < 3;
    if names.clone().any(is_suffix) {
        const SUFFIX: &str =
            "a name in a hosts line cannot start with a dot, or be *. and one label";
        return Some(Err(InvalidEntry::Syntax(SUFFIX)));
    }
    Some(names.try_fold(None, |remark, name| Ok(read_one(name, take)?.or(remark))))
}

/// Names side by side.
pub(super) fn read_several(line: &[u8], take: &mut OnName) -> Option<Reading> {
    // Without this, a sentence would make keys of its words, and a score a key of its digits.
    (words(line).nth(1).is_some() && words(line).all(is_full_name))
        .then(|| words(line).try_for_each(|name| take(name, Form::Key)).map(|()| None))
}

pub(super) fn is_full_name(name: &[u8]) -> bool {
    let mut labels = name.strip_suffix(b".").unwrap_or(name).rsplit(|&byte| byte == b'.');
    labels.next().is_some_and(|last| !is_digits(last)) && labels.next().is_some()
}

/// `name`; or `*.name` or `.name`, which in a list of wildcards stand for the name itself too.
pub(super) fn read_one(word: &[u8], take: &mut OnName) -> Reading {
    const ONE_LABEL: &str = "a dot and one label may be the end of a file's name: to list a whole \
        top-level domain, write *. before it";
    match word {
        // An adblock rule for a part of an address, such as `.ads.`.
        [b'.', .., b'.'] if label_count(word) > 0 => Ok(Some(Remark::Skipped)),
        [b'.', ..] if label_count(word) == 1 => Err(InvalidEntry::Syntax(ONE_LABEL)),
        [b'*', b'.', name @ ..] | [b'.', name @ ..] if !name.is_empty() => {
            take(name, Form::Key).map(|()| Some(Remark::CoversSubdomains))
        }
        name => take(name, Form::Key).map(|()| None),
    }
}

pub(super) fn is_address(word: &[u8]) -> bool {
    // The commonest come first; some lists save space with a bare 0.
    matches!(word, b"0.0.0.0" | b"127.0.0.1" | b"0") || {
        let without_zone = word.split(|&byte| byte == b'%').next().unwrap_or(word);
        str::from_utf8(without_zone).is_ok_and(|text| text.parse::<IpAddr>().is_ok())
    }
}

fn is_boilerplate(name: &[u8]) -> bool {
    is_one_of(name, BOILERPLATE)
        || ((name.starts_with(b"ip6-") || name.starts_with(b"ipv6-")) && !name.contains(&b'.'))
}
