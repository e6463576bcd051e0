//! The rules of [`find_keys`](super::find_keys) once more, with no hints and no regard for speed.
//! Tests and fuzzing compare the two.

use std::net::Ipv6Addr;
use std::sync::LazyLock;

use regex::bytes::Regex;
use tamis::{KeyHasher, KeyShape, KeyType};

use super::digests::USUAL_DIGITS;
use super::known_digits;
use super::names::is_punctuation;

macro_rules! pattern {
    ($pattern:literal) => {{
        static PATTERN: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(concat!("(?s-u)", $pattern)).expect("a valid pattern"));
        &*PATTERN
    }};
}

/// The keys of one line, as they are written.
#[doc(hidden)]
pub fn naive_keys(line: &[u8], hasher: &KeyHasher) -> Vec<Vec<u8>> {
    let tokens = match hasher.key_type() {
        KeyType::Ip => pattern!(r"(:|[[:alnum:]]+(\.[[:alnum:]]+)*)+"),
        KeyType::Domain => pattern!(r"[-\w\x80-\xff]+(\.[-\w\x80-\xff]+)*"),
        KeyType::Hex => pattern!("[[:alnum:]]+"),
        _ => pattern!("[-[:alnum:]]+"),
    };
    let mut keys = Vec::new();
    for found in tokens.find_iter(line) {
        let (before, after) = (&line[..found.start()], &line[found.end()..]);
        let escape = match before.last() {
            Some(b'%') => Some(pattern!("^(25)?[[:xdigit:]]{2}")),
            Some(b'\\') => Some(pattern!("^([nrt]|x[[:xdigit:]]{2}|u[[:xdigit:]]{4})")),
            Some(b'#') => Some(pattern!("^0[0-3][0-7]")),
            _ => pattern!(r"\x1b\[([0-9;]{0,39};)?$")
                .is_match(before)
                .then(|| pattern!("^[0-9]*[mK]")),
        };
        let token = found.as_bytes();
        let rest = &token[escape.and_then(|it| it.find(token)).map_or(0, |it| it.len())..];
        let is_endpoint = after.starts_with(b" > ") || rest == token && before.ends_with(b" > ");
        let host = pattern!(r"^((\d{1,3}\.){3}\d{1,3}|.*:.*)\.[[:alnum:]]+:?$").captures(rest);
        let host = host.map(|parts| parts[1].to_vec()).filter(|host| hasher.try_hash(host).is_ok());
        match hasher.key_type() {
            KeyType::Ip if is_endpoint && host.is_some() => keys.extend(host),
            KeyType::Ip => keys.extend(addresses(str::from_utf8(rest).expect("ASCII"), hasher)),
            KeyType::Domain if rest != token && pattern!(r"[\\#]$").is_match(before) => {
                keys.extend([token, rest].into_iter().flat_map(|token| names(token, after)));
            }
            KeyType::Domain => keys.extend(names(rest, after)),
            KeyType::Hex => keys.extend(is_digest(rest, hasher).then(|| rest.to_vec())),
            KeyType::Uuid => keys.extend(uuids(rest)),
            _ => {}
        }
    }
    keys.retain(|key| hasher.try_hash(key).is_ok());
    keys
}

fn addresses(token: &str, hasher: &KeyHasher) -> Vec<Vec<u8>> {
    let is_group = |piece: &&str| pattern!("^[[:xdigit:]]{0,4}$").is_match(piece.as_bytes());
    let ipv6 = |pieces: &[&str]| {
        let text = pieces.join(":");
        let starts = pattern!("^:([^:]|::)").is_match(text.as_bytes());
        let text = &text[usize::from(starts)..];
        let text =
            &text[..text.len() - usize::from(pattern!("([^:]|::):$").is_match(text.as_bytes()))];
        let is_valid = text.parse::<Ipv6Addr>().is_ok() && hasher.try_hash(text.as_bytes()).is_ok();
        (is_valid && text != "::").then(|| text.as_bytes().to_vec())
    };
    let pieces: Vec<&str> = token.split(':').collect();
    let mut keys = Vec::new();
    for run in pieces.split_inclusive(|piece| !is_group(piece)) {
        let (groups, last) = run.split_at(run.iter().take_while(|piece| is_group(piece)).count());
        let ipv4 =
            last.iter().find(|last| pattern!(r"^(\d{1,3}\.){3}\d{1,3}$").is_match(last.as_bytes()));
        if let Some(key) = ipv4.and_then(|_| ipv6(run)) {
            keys.push(key);
            continue;
        }
        let without_port = || {
            let (port, address) = groups.strip_suffix(&[""]).unwrap_or(groups).split_last()?;
            port.parse::<u16>().ok().and_then(|_| ipv6(address))
        };
        keys.extend(ipv6(groups).or_else(without_port));
        keys.extend(ipv4.map(|key| key.as_bytes().to_vec()));
    }
    keys
}

fn names(token: &[u8], after: &[u8]) -> Vec<Vec<u8>> {
    let text = String::from_utf8_lossy(token);
    let mut words: Vec<&str> = text.split(is_punctuation).collect();
    if pattern!(r"^@[[:alpha:]\x80-\xff]").is_match(after) {
        words.pop();
    }
    let is_name = |name: &&[u8]| {
        name.contains(&b'.')
            && (!pattern!(r"\.\d*$").is_match(name) || pattern!(r"^(\d*\.){3}\d*$").is_match(name))
    };
    let names = words.iter().map(|word| word.trim_matches(['-', '.']).as_bytes());
    names.filter(is_name).map(<[u8]>::to_vec).collect()
}

fn is_digest(word: &[u8], hasher: &KeyHasher) -> bool {
    let digits = pattern!("^0[xX]").replace(word, b"").len();
    match known_digits(hasher) {
        Some(known) => digits == known || KeyShape::DIGEST_LENGTHS.contains(&digits),
        None => USUAL_DIGITS.contains(&digits),
    }
}

fn uuids(token: &[u8]) -> Vec<Vec<u8>> {
    let uuid = pattern!(r"^((0[xX])?\w{32}|\w{8}(-\w{4}){3}-\w{12})(-|$)");
    let starts = (0..token.len()).filter(|&at| at == 0 || token[at - 1] == b'-');
    starts.filter_map(|at| Some(uuid.captures(&token[at..])?[1].to_vec())).collect()
}
