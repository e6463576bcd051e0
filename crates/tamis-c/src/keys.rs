//! Keys of text or bytes, read where the caller has them.

use std::ffi::c_void;
use std::slice;

use tamis::{KeyHasher, KeyRef, KeyType};

use crate::arguments::{array, check_array};
use crate::status::{Failure, Result, TAMIS_ERROR_KEY};

/// One key of a batch: text or other bytes, which need no zero at their end.
#[repr(C)]
pub struct Key {
    bytes: *const c_void,
    length: usize,
}

// SAFETY: the bytes are only read, and the caller leaves them alone during the call.
unsafe impl Sync for Key {}

impl Key {
    /// # Safety
    ///
    /// `bytes` must be null, or point to `length` bytes that outlive the key.
    #[inline(always)]
    pub(crate) unsafe fn new(bytes: *const c_void, length: usize) -> Result<Self> {
        check_array(bytes.cast::<u8>(), length, "bytes").map(|()| Self { bytes, length })
    }

    /// # Safety
    ///
    /// As for [`array`], and for each key as for [`Key::new`].
    pub(crate) unsafe fn batch<'a>(keys: *const Self, count: usize) -> Result<&'a [Self]> {
        // SAFETY: the caller's promise.
        let keys = unsafe { array(keys, count, "keys") }?;
        for key in keys {
            check_array(key.bytes.cast::<u8>(), key.length, "the member bytes of a key")?;
        }
        Ok(keys)
    }

    #[inline(always)]
    fn as_bytes(&self) -> &[u8] {
        if self.length == 0 {
            return &[];
        }
        // SAFETY: every key comes from `new` or `batch`, which have checked it.
        unsafe { slice::from_raw_parts(self.bytes.cast(), self.length) }
    }
}

impl tamis::Key for Key {
    #[inline(always)]
    fn key(&self) -> KeyRef<'_> {
        KeyRef::Bytes(self.as_bytes())
    }
}

/// Refuses text that is not of the key type. The library would take it as mere bytes, so that
/// `10.0.0.0/8` would go in and none of its addresses match.
pub fn check_valid(hasher: KeyHasher, keys: &[Key]) -> Result {
    let takes_any_bytes = hasher.key_type() == KeyType::Text
        && hasher.value_type().is_none()
        && hasher.key_bits().is_none();
    if takes_any_bytes {
        return Ok(());
    }
    for (index, key) in keys.iter().map(Key::as_bytes).enumerate() {
        if let Err(fault) = hasher.try_hash(key) {
            let start = String::from_utf8_lossy(&key[..key.len().min(80)]);
            let place = if keys.len() > 1 { format!(" at index {index}") } else { String::new() };
            let message = format!("the key {start:?}{place} is refused: {fault}");
            return Err(Failure { code: TAMIS_ERROR_KEY, message });
        }
    }
    Ok(())
}
