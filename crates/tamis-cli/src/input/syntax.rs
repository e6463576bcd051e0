//! What a line of a list means for each key type: a key, nothing, or a mistake.

use tamis::{InvalidKey, KeyHash, KeyHasher, KeyType};

/// Joining files that each start with a byte-order mark leaves marks at the start of lines.
const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// The hash of the line's key, or `None` for a blank line or a comment.
#[inline(always)]
pub fn hash_line(hasher: &KeyHasher, line: &[u8]) -> Result<Option<KeyHash>, InvalidKey> {
    let key = key_text(hasher.key_type(), line);
    if key.is_empty() {
        return Ok(None);
    }
    match hasher.key_type() {
        // Any bytes are a text key, and the call that cannot fail is inlined.
        KeyType::Text => Ok(Some(hasher.hash(key))),
        _ => hasher.try_hash(key).map(Some),
    }
}

/// The part of a line that spells its key; empty if there is none.
#[inline(always)]
pub fn key_text(key_type: KeyType, line: &[u8]) -> &[u8] {
    let line = line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line);
    match key_type {
        KeyType::Text => line,
        KeyType::Domain | KeyType::Ip => without_comment(line).trim_ascii(),
        _ => line.trim_ascii(),
    }
}

fn without_comment(line: &[u8]) -> &[u8] {
    let Some(at) = memchr::memchr(b'#', line) else {
        return line;
    };
    let (name, comment) = line.split_at(at);
    // The adblock rule `example.com##.banner` (or `#@#`, `#?#`, `#$#`) hides part of a page.
    // Cut at the `#`, it would block the whole site.
    let touches_name = name.last().is_some_and(|byte| !byte.is_ascii_whitespace());
    let is_adblock_rule = touches_name && comment[1..].iter().take(3).any(|&byte| byte == b'#');
    if is_adblock_rule { line } else { name }
}
