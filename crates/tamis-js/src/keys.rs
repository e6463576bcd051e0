//! The keys that `js/keys.js` has laid out.

use std::slice;

use tamis::{InvalidKey, KeyHasher, KeyRef, KeyType};

/// In place of a length: the key is an integer of 8 bytes.
const UNSIGNED: u32 = u32::MAX;
const SIGNED: u32 = u32::MAX - 1;

/// One key, by its length or its tag.
///
/// # Safety
///
/// `bytes` has that many bytes, or 8 for an integer, which do not change during `'a`.
#[inline(always)]
pub unsafe fn one<'a>(bytes: *const u8, len: u32) -> KeyRef<'a> {
    // SAFETY: the caller's promise.
    unsafe {
        match len {
            UNSIGNED => KeyRef::Unsigned(bytes.cast::<u64>().read_unaligned()),
            SIGNED => KeyRef::Signed(bytes.cast::<i64>().read_unaligned()),
            len => KeyRef::Bytes(slice::from_raw_parts(bytes, len as usize)),
        }
    }
}

/// A batch: `count` lengths or tags, and then the keys one after another.
///
/// # Safety
///
/// `batch` is aligned and has all that, which does not change during `'a`.
pub unsafe fn many<'a>(batch: *const u32, count: usize) -> Vec<KeyRef<'a>> {
    // SAFETY: the caller's promise.
    unsafe {
        let mut next = batch.add(count).cast::<u8>();
        let read = |&len: &u32| {
            let key = one(next, len);
            next = next.add(if len >= SIGNED { 8 } else { len as usize });
            key
        };
        slice::from_raw_parts(batch, count).iter().map(read).collect()
    }
}

/// Fails for a key that the command would refuse.
pub fn check(hasher: &KeyHasher, key: KeyRef) -> Result<(), InvalidKey> {
    let is_restricted = hasher.key_bits().is_some() || hasher.value_type().is_some();
    match key {
        KeyRef::Bytes(_) if hasher.is_verbatim() => Ok(()),
        KeyRef::Bytes(text) => hasher.try_hash(text).map(drop),
        _ if !is_restricted || hasher.key_type() == KeyType::Ip => Ok(()),
        integer => hasher.try_hash(spelling(integer).as_bytes()).map(drop),
    }
}

/// The key, or the start of a long one, for a message.
pub fn spelling(key: KeyRef) -> String {
    match key {
        KeyRef::Bytes(text) => String::from_utf8_lossy(&text[..text.len().min(80)]).into(),
        KeyRef::Unsigned(integer) => integer.to_string(),
        KeyRef::Signed(integer) => integer.to_string(),
        _ => String::new(),
    }
}

#[cfg(feature = "full")]
pub fn refused(hasher: &KeyHasher, key: KeyRef, fault: impl ToString) -> crate::reply::Failure {
    let (key, key_type, fault) = (spelling(key), hasher.key_type(), fault.to_string());
    crate::reply::Failure(crate::reply::Code::Key, format!("{key:?} is no {key_type} key: {fault}"))
}
